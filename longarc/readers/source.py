"""From a path, standard input or an open file to bytes, and from bytes to lines of text."""

import codecs
import gzip
import io
import os
import re
import sys
import textwrap
import zlib
from pathlib import Path
from typing import IO, Any

from longarc.core.errors import InputError
from longarc.core.text.strings import quoted
from longarc.readers import reading as limits
from longarc.readers.reading import Reading

Source = str | os.PathLike[str] | IO[Any]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password. Save it as a plain .xlsx or as CSV",
    b"%PDF": "a PDF document. Copy the orbits into a text file",
    b"BZh91AY": "packed with bzip2. Unpack it, or pack it with gzip",
    b"\xfd7zXZ": "packed with xz. Unpack it, or pack it with gzip",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard. Unpack it, or pack it with gzip",
    b"DAF/SPK": "a SPICE kernel, which longarc does not read. Export its states as a CCSDS OEM",
    b"NAIF/DAF": "a SPICE kernel, which longarc does not read. Export its states as a CCSDS OEM",
    b"\x1f\x9d": "packed with compress (.Z). Unpack it, or pack it with gzip",
    b"\x89HDF": "an HDF5 file. Export its states as CSV",
    b"MATLAB ": "a MATLAB file. Export its states as CSV",
    b"{\\rtf": "rich text (RTF). Save it as plain text",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")  # as the "surrogateescape" handler keeps them
_WESTERN = re.compile("[À-ÿŠšŒœŽž°º²³µ±·§©®€–—‘’“”…\u00a0]{1,2}")
_COMMENT = re.compile(r"^(COMMENT|# )[^\r\n]*", re.MULTILINE)
_TOML_SECTION = re.compile(r"^[ \t]*\[[ \t]*[a-z]+[ \t]*\][ \t]*(#.*)?$", re.MULTILINE)
_TOML_VERSION = re.compile(r"^[ \t]*version[ \t]*=", re.MULTILINE)
_CODE_FENCE = re.compile(r"^[ \t]*```\w*[ \t]*$", re.MULTILINE)


def is_scenario_text(text: str) -> bool:
    return bool(_TOML_SECTION.search(text) and _TOML_VERSION.search(text))


def is_pasted(source: object) -> bool:
    """Say whether this is a file's own text, such as an element set's lines, and not its path."""
    return isinstance(source, str) and "\n" in source.strip()


def name_of(source: Source) -> str:
    """Return what messages call the source."""
    if is_pasted(source) or hasattr(source, "columns"):
        return "the text" if is_pasted(source) else "the table"
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the open file"


def load(source: Source) -> bytes | str:
    """Return the content, unpacked if it is gzip. A file opened as text gives text."""
    if isinstance(source, str) and is_pasted(source):
        return textwrap.dedent(source)
    try:
        if source == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in. Pipe a file to the command, or give its path.")
            content = _drain(getattr(sys.stdin, "buffer", sys.stdin))
        elif isinstance(source, str | os.PathLike):
            with Path(source).expanduser().open("rb") as file:
                limits.BYTES.check(os.fstat(file.fileno()).st_size)
                if Path(source).is_char_device() and not file.isatty() and file.peek(1):
                    raise InputError("it is a device with no end, not a regular file or a pipe.")
                content = _drain(file)
        else:
            content = _drain(source)
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except UnicodeError as error:
        raise InputError(f"it was opened in the wrong encoding ({error}). Give its path, or open it as 'rb'.") from None
    except InputError:
        raise
    except (OSError, ValueError, EOFError, RuntimeError, zlib.error) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if isinstance(content, bytes) and content.startswith(b"\x1f\x8b"):
        try:
            return _drain(gzip.open(io.BytesIO(content)))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error}).") from None
    return content


def _drain(file: Any) -> bytes | str:
    pieces, size = [file.read(0)], 0
    while piece := file.read(1 << 22):
        size += len(piece)
        limits.BYTES.check(size)
        pieces.append(piece)
    return pieces[0].join(pieces)


def decode(content: bytes | str, reading: Reading) -> str:
    """Return the content as text with plain line ends, less any marks that copying or joining files left in it."""
    text = content if isinstance(content, str) else _characters(content, reading)
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")
    limits.LINES.check(text.count("\n"))
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    if not text or text.isspace():
        raise InputError("it is empty.")
    return text


def split_lines(text: str) -> list[str]:
    lines = text.split("\n")
    limits.LINE_LENGTH.check(max(map(len, lines)))
    return lines


def _characters(content: bytes, reading: Reading) -> str:
    for start, what in _UNREAD_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"it is {what}.")
    if encoding := marked_encoding(content) or reading.encoding or _declared_encoding(content):
        try:
            return content.decode(encoding)
        except LookupError:
            raise InputError(f"the encoding {quoted(encoding)} is unknown. Try utf-8, cp1252 or gbk.") from None
        except ValueError as error:
            raise InputError(f"it is not {encoding} text ({error}). Give --encoding (encoding= in Python).") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:1000])) > 10:
        raise InputError("it is not text, an .xlsx workbook, Parquet or gzip.")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return _western_text(content, reading)


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte that goes with each ASCII letter.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if abs(even - odd) > len(content[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_encoding(content: bytes) -> str | None:
    """Return what an XML file declares. An editor that saves as UTF-8 leaves a false "UTF-16" behind."""
    declared = _XML_ENCODING.match(content[:200])
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _western_text(content: bytes, reading: Reading) -> str:
    """Read bytes that are not UTF-8 as Windows-1252, if they look like accents among Latin letters, and say so."""
    text = _COMMENT.sub(lambda line: _STRAY_BYTES.sub("?", line[0]), content.decode("utf-8", "surrogateescape"))
    fix = "Save it as UTF-8, or name its code page, as in --encoding cp1251 (encoding= in Python)."

    def line_of(stray: re.Match[str]) -> int:
        return len(re.findall(r"\r\n?|\n", text[: stray.start()])) + 1

    def accents(stray: re.Match[str]) -> str:
        letters = stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
        if not _WESTERN.fullmatch(letters):
            raise InputError(f"line {line_of(stray)} is not UTF-8, and the file does not say what it is. {fix}")
        return letters

    if first := _STRAY_BYTES.search(text):
        reading.note(
            f"line {line_of(first)} is not UTF-8, and was read as Windows-1252, with {quoted(accents(first))}. "
            f"Is that wrong? {fix}"
        )
    return _STRAY_BYTES.sub(accents, text)
