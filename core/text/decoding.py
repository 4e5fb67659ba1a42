"""Loading a path, standard input or an open file, decompressing it, and decoding its bytes into lines of text.

The errors raised here do not name the file. The caller puts the name in front of the message.
"""

import codecs
import gzip
import io
import os
import re
import sys
import textwrap
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from longarc.core.errors import InputError, warn_user
from longarc.core.text import limits

Source = str | os.PathLike[str] | IO[Any]

_GZIP_SIGNATURE = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # tested before UTF-16, because it starts with UTF-16's mark
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 400  # examined to recognise UTF-16 that has no byte order mark
_UNSUPPORTED_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password. Save it as a plain .xlsx or as CSV",
    b"%PDF": "a PDF document. Copy the data into a text file",
    b"BZh91AY": "compressed with bzip2. Decompress it, or compress it with gzip",
    b"\xfd7zXZ": "compressed with xz. Decompress it, or compress it with gzip",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Decompress it, or compress it with gzip",
    b"DAF/SPK": "a SPICE kernel, which longarc does not read. Export its states as a CCSDS OEM",
    b"NAIF/DAF": "a SPICE kernel, which longarc does not read. Export its states as a CCSDS OEM",
    b"\x1f\x9d": "compressed with Unix compress (.Z). Decompress it, or compress it with gzip",
    b"\x89HDF": "an HDF5 file. Export its data as CSV",
    b"MATLAB ": "a MATLAB file. Export its data as CSV",
    b"{\\rtf": "rich text (RTF). Save it as plain text",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_INVALID_BYTES = re.compile("[\udc80-\udcff]+")  # as the "surrogateescape" error handler represents them
_WESTERN_CHARACTERS = re.compile("[À-ÿŠšŒœŽž°º²³µ±·§©®€–—‘’“”…\u00a0]{1,2}")
_COMMENT = re.compile(r"^(COMMENT|# )[^\r\n]*", re.MULTILINE)
_CODE_FENCE = re.compile(r"^[ \t]*```\w*[ \t]*$", re.MULTILINE)


def is_pasted(source: object) -> bool:
    """Return whether a source is the text of a file, such as the two lines of a TLE, and not a path."""
    return isinstance(source, str) and "\n" in source.strip()


def name_of(source: Source) -> str:
    """Return the name by which messages refer to a source."""
    if is_pasted(source):
        return "the text"
    if hasattr(source, "columns"):
        return "the table"
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the open file"


def load(source: Source, limit: limits.Limit | None = None) -> bytes | str:
    """Return the content of a source, decompressed if it is gzip. Pasted text and a file opened as text give a string.

    `limit` replaces the default limit on the number of bytes.
    """
    if isinstance(source, str) and is_pasted(source):
        return textwrap.dedent(source)
    limit = limit or limits.BYTES
    with _read_errors_reported():
        if source == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in. Pipe a file to the command, or give its path.")
            content = _read_all(getattr(sys.stdin, "buffer", sys.stdin), limit)
        elif isinstance(source, str | os.PathLike):
            with _open_path(Path(source)) as file:
                limit.check(os.fstat(file.fileno()).st_size)
                content = _read_all(file, limit)
        else:
            content = _read_all(source, limit)
    return decompress(content, limit)


def decompress(content: bytes | str, limit: limits.Limit) -> bytes | str:
    """Return the decompressed content if it is gzip data, and otherwise the content itself."""
    limit.check(len(content))
    if isinstance(content, str) or not content.startswith(_GZIP_SIGNATURE):
        return content
    try:
        return _read_all(gzip.open(io.BytesIO(content)), limit)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error}).") from None


def stream_lines(path: Path) -> Iterator[str]:
    """Yield the lines of a file of ASCII values that may be too large to hold in memory, such as a gravity field.

    Compression and encoding are recognised as in `load` and `decode`. An overlong line is yielded in pieces.
    """
    with _read_errors_reported(), _open_path(path) as raw:
        binary = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP_SIGNATURE) else raw
        encoding = unicode_encoding(binary.peek(_SAMPLE_BYTES)) or "utf-8-sig"
        with io.TextIOWrapper(binary, encoding, errors="replace") as text:
            yield from iter(lambda: text.readline(limits.LINE_LENGTH.maximum), "")


@contextmanager
def _read_errors_reported() -> Iterator[None]:
    """Turn any failure to open or read a file into an `InputError`."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except UnicodeError as error:
        raise InputError(f"it was opened in the wrong encoding ({error}). Give its path, or open it as 'rb'.") from None
    except InputError:
        raise
    except (OSError, ValueError, EOFError, RuntimeError, zlib.error) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', None) or error}.") from None


@contextmanager
def _open_path(path: Path) -> Iterator[io.BufferedReader]:
    with path.expanduser().open("rb") as file:
        if path.is_char_device() and not file.isatty() and file.peek(1):
            raise InputError("it is a device with no end, not a regular file or a pipe.")
        yield file


def _read_all(file: IO[Any] | gzip.GzipFile, limit: limits.Limit) -> bytes | str:
    pieces: list[Any] = [file.read(0)]
    size = 0
    while piece := file.read(1 << 22):
        size += len(piece)
        limit.check(size)
        pieces.append(piece)
    return pieces[0].join(pieces)


def decode(
    content: bytes | str,
    encoding: str | None = None,
    warn: Callable[[str], None] = warn_user,
    *,
    ascii_values: bool = False,
) -> str:
    """Return the content as text with LF line endings, without byte order marks or Markdown code fences.

    A byte order mark overrides `encoding`. `warn` is called if the encoding had to be guessed. `ascii_values` is for
    formats in which only ASCII text is ever used: other bytes can only be in titles, and are replaced with no warning.
    """
    text = content if isinstance(content, str) else _decode_bytes(content, encoding, warn, ascii_values)
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")
    limits.LINES.check(text.count("\n"))
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    if not text or text.isspace():
        raise InputError("it is empty.")
    return text


def split_lines(text: str) -> list[str]:
    """Return the lines of decoded text, after checking the limit on their length."""
    lines = text.split("\n")
    limits.LINE_LENGTH.check(max(map(len, lines)))
    return lines


def unicode_encoding(content: bytes) -> str | None:
    """Return the name of the encoding if the first bytes show the content to be UTF-16 or UTF-32."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a byte order mark, UTF-16 is recognised by the zero byte that accompanies each ASCII character.
    sample = content[:_SAMPLE_BYTES]
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(sample) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def _decode_bytes(content: bytes, encoding: str | None, warn: Callable[[str], None], ascii_values: bool) -> str:
    for signature, description in _UNSUPPORTED_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"it is {description}.")
    if ascii_values:
        return content.decode(unicode_encoding(content) or "utf-8", "replace").replace("\xa0", " ")
    if encoding := unicode_encoding(content) or encoding or _declared_encoding(content):
        try:
            return content.decode(encoding)
        except LookupError:
            raise InputError(f"the encoding {encoding[:60]!r} is unknown. Try utf-8, cp1252 or gbk.") from None
        except ValueError as error:
            raise InputError(f"it is not {encoding} text ({error}). Give --encoding (encoding= in Python).") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:1000])) > 10:
        raise InputError("it is not text, an .xlsx workbook, Parquet or gzip.")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return _decode_windows_1252(content, warn)


def _declared_encoding(content: bytes) -> str | None:
    """Return the encoding in an XML declaration, unless it is Unicode: an editor may have left a false "UTF-16"."""
    declared = _XML_ENCODING.match(content[:200])
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _decode_windows_1252(content: bytes, warn: Callable[[str], None]) -> str:
    """Decode the bytes that are not valid UTF-8 as Windows-1252, provided that they look like accented Latin text."""
    text = _COMMENT.sub(lambda line: _INVALID_BYTES.sub("?", line[0]), content.decode("utf-8", "surrogateescape"))
    advice = "Save it as UTF-8, or name its code page, as in --encoding cp1251 (encoding= in Python)."

    def line_number(invalid: re.Match[str]) -> int:
        return len(re.findall(r"\r\n?|\n", text[: invalid.start()])) + 1

    def decoded(invalid: re.Match[str]) -> str:
        characters = invalid[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
        if not _WESTERN_CHARACTERS.fullmatch(characters):
            raise InputError(f"line {line_number(invalid)} is not UTF-8, and the file states no encoding. {advice}")
        return characters

    if first := _INVALID_BYTES.search(text):
        warn(
            f"line {line_number(first)} is not UTF-8, and was read as Windows-1252, with '{decoded(first)}'. "
            f"Is that wrong? {advice}"
        )
    return _INVALID_BYTES.sub(decoded, text)
