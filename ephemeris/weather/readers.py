"""Space weather files as they are published, or as a spreadsheet or an editor saved them again."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from longarc.core.errors import InputError
from longarc.core.registry import members
from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.days import iso
from longarc.ephemeris.weather.formats.common import WeatherFile
from longarc.ephemeris.weather.record import MISSING, Record, laid_over
from longarc.ephemeris.weather.sources import Recorded, Source

LARGEST_FILE_BYTES = 64 * 2**20  # twenty times the whole record


def read_file(path: Path) -> Source:
    """The weather in a file. The default record supplies the days before it."""
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(LARGEST_FILE_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}.") from error
    found = parse(content, str(path), credit=path.name)
    if not isinstance(found, Record):
        return found
    newest = store.newest()
    record = laid_over(newest.record, found)
    if record.observed_days == 0:
        raise InputError(f"{path}: a forecast must start after {iso(newest.record.first_mjd)}, as observations do.")
    if (record.ap_tenths == MISSING).all():
        raise InputError(f"{path}: the file holds no Ap values.")
    return Recorded(record, "file", trouble=newest.trouble)


def parse(content: bytes, name: str, credit: str) -> Record | Source:
    """A published record, or saved weather. `name` goes into errors, and `credit` into the record's sources."""
    file, formats = (
        WeatherFile(_text(content, name), name, credit),
        members("longarc.ephemeris.weather.formats", "FORMAT"),
    )
    for each in formats:
        if (found := each.read(file)) is not None:
            return found
    cause = "not a known kind of space weather file" if file.text.strip() else "the file is empty"
    raise InputError(f"{name}: {cause}. Give one of: {', '.join(each.name for each in formats)}.")


def _text(content: bytes, name: str) -> str:
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name}: the gzip file is damaged: {error}.") from error
    if len(content) > LARGEST_FILE_BYTES:
        raise InputError(f"{name}: over {LARGEST_FILE_BYTES // 2**20} MB, too large to be a space weather file.")
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"  # the values are ASCII, so a title in another code page does no harm
    return content.decode(encoding, "replace").replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a\0")
