"""Reading a space weather file in any supported format, as published or as saved again by a spreadsheet or
an editor.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from longarc.core.errors import InputError
from longarc.core.registry import members
from longarc.core.text.decoding import decode, decompress, load
from longarc.core.text.limits import Limit
from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.days import iso
from longarc.ephemeris.weather.formats.common import WeatherFile
from longarc.ephemeris.weather.record import MISSING, FileDates, WeatherRecord, merged_records, supplied_spans
from longarc.ephemeris.weather.sources import Recorded, Source

LARGEST_FILE_BYTES = 64 * 2**20  # twenty times the whole record
_SIZE_LIMIT = Limit(LARGEST_FILE_BYTES, "bytes in the space weather file")
_UNSUPPORTED = {  # other space weather files that users may have, by a pattern in their content
    r"F10\s+F81c\s+S10": "JB2008's SOLFSMY, which has no Ap",
    r"^DTC \d{4}": "JB2008's DTCFILE, which has no F10.7",
    r"fluxobsflux": "Penticton's table of three readings a day, which has no Ap",
    r"27-day Space Weather Outlook|45.DAY AP (AND F10|FORECAST)": "one of SWPC's short outlooks",
    r"^\d{4};\d\d;(\d\d;)?\d{4}\.\d{3};": "SILSO's sunspot numbers, which cannot replace F10.7",
}


def read_file(path: Path, percentile: float | None = None, timing: str | None = None) -> Source:
    """Return the space weather in a file. The default record supplies the days before the file begins."""
    with _errors_naming(str(path)):
        content = load(path, _SIZE_LIMIT)
    found = parse(content, str(path), path.name, percentile, timing)
    if not isinstance(found, WeatherRecord):
        return found
    newest = store.newest()
    record = merged_records(newest.record, found)
    if record.observed_days == 0:
        raise InputError(f"{path}: a forecast cannot start before observations do, on {iso(newest.record.first_mjd)}.")
    if (record.ap_tenths == MISSING).all():
        raise InputError(f"{path}: the file holds no Ap values.")
    return Recorded(
        record, "file", load_warnings=newest.load_warnings, file=FileDates(path.name, supplied_spans(found))
    )


@contextmanager
def _errors_naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def parse(
    content: bytes | str, name: str, credit: str, percentile: float | None = None, timing: str | None = None
) -> WeatherRecord | Source:
    """Return the record of published data, or the saved weather, that the content of a file holds.

    `name` identifies the file in error messages, and `credit` in the record's list of sources.
    """
    with _errors_naming(name):
        text = decode(decompress(content, _SIZE_LIMIT), ascii_values=True)
    file = WeatherFile(text, name, credit, percentile, timing)
    formats = members("longarc.ephemeris.weather.formats", "FORMAT")
    for each in formats:
        if (found := each.read(file)) is not None:
            for choice in ("percentile", "timing"):
                if getattr(file, choice) is not None and choice not in each.choices:
                    offering = " or ".join(other.name for other in formats if choice in other.choices)
                    raise InputError(f"{name}: {choice} cannot be chosen in {each.name}, only in {offering}.")
            return found
    raise InputError(f"{name}: {_why_unsupported(file)}. Give one of: {'; '.join(each.name for each in formats)}.")


def _why_unsupported(file: WeatherFile) -> str:
    """Return the reason why a file that no format recognised cannot be read."""
    if "solarflux" in file.name.lower() and "\0" in file.text:
        return "this looks like DAS's binary table, and only its text form is read"
    for pattern, description in _UNSUPPORTED.items():
        if re.search(pattern, file.text[:10_000], re.IGNORECASE | re.MULTILINE):
            return f"this is {description}, and is not read"
    return "not a known kind of space weather file"
