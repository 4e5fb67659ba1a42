"""Normalising text that users typed or pasted, and formatting short values for messages and for CSV cells.

[1] OWASP, CSV Injection: the characters with which a spreadsheet formula can start.
"""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_NEEDS_QUOTE = ("=", "+", "-", "@", "\t", "\r", "'")  # [1], and the quote itself so that the pair is reversible
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff\ud800-\udfff]")
_CONTROL_OR_SPACE = re.compile(r"[^\S ]|[\x00-\x1f\x7f-\x9f]")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"))
_MISSING_MARKERS = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "<na>"}
)


def as_text(name: str) -> str:
    """Return a name as a CSV cell, with a leading quote if a spreadsheet would otherwise evaluate it as a formula."""
    return f"'{name}" if name.startswith(_NEEDS_QUOTE) else name


def from_text(cell: str) -> str:
    """Return a CSV cell without the protective quote that `as_text` added."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_NEEDS_QUOTE) else cell


def tidy(text: str) -> str:
    """Return text on one line, trimmed, in Unicode NFC form, and without control characters or terminal
    escape codes.
    """
    if text.isascii() and text.isprintable():
        return text.strip()
    visible = _INVISIBLE.sub("", _TERMINAL_CODE.sub("", text))
    return unicodedata.normalize("NFC", _CONTROL_OR_SPACE.sub(" ", visible)).strip()


def plain(text: str) -> str:
    """Return a number, date or keyword tidied, with ASCII in place of full-width characters and typographic dashes."""
    if text.isascii():
        return tidy(text)
    return unicodedata.normalize("NFKC", tidy(text).replace("º", "°")).translate(_DASHES)


def comparable(name: str) -> str:
    """Return a name normalised for comparison, so that letter case and repeated spaces make no difference."""
    return " ".join(plain(name).casefold().split())


def is_blank(cell: object) -> bool:
    """Return whether a cell is empty or holds a common marker of missing data, such as "n/a", "-" or NaN."""
    if isinstance(cell, str):
        return tidy(cell).lower() in _MISSING_MARKERS
    return cell is None or cell != cell


def quoted(cell: object) -> str:
    """Return a cell in quotation marks for use in a message, truncated if it is long."""
    text = tidy(str(cell))
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def duration(days: float) -> str:
    """Return a duration as text in hours, days or years, whichever suits its length."""
    if days < 2:
        return f"{days * 24:.1f} hours"
    return f"{days:.1f} days" if days < 365.25 else f"{days / 365.25:.2f} years"


def spelt(names: Iterable[str]) -> str:
    """Return argument names as a comma-separated list of the corresponding command-line flags."""
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)


def clock(hours: float) -> str:
    """Return a time of day as HH:MM, or as HH:MM:SS if the seconds are not zero."""
    minutes, seconds = divmod(round(hours * 3600) % 86400, 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text


def choice(text: str | None) -> Any:
    """Return the value of an enumerated option in canonical form: lower case, with hyphens in place of underscores."""
    return text and text.strip().lower().replace("_", "-")


_SPELLINGS = {"Δ": "d", "°": " deg", "×": "x", "±": "+/-", "·": "*", "√": "sqrt", "µ": "u", "§": "s."}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "≈": "~", "→": "->"} | dict.fromkeys("\u2212\u2013\u2014", "-")
_SPELLINGS |= dict.fromkeys("\u2018\u2019", "'") | dict.fromkeys("\u201c\u201d", '"')


def spelt_in_ascii(letter: str) -> str:
    """Return an ASCII substitute for a character, for streams and formats that accept nothing else.

    A symbol becomes its usual typed form, a Greek letter its name, and an accented letter the plain letter. Any other
    character becomes a question mark.
    """
    if letter in _SPELLINGS:
        return _SPELLINGS[letter]
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[3].capitalize() if letter.isupper() else words[3].lower()
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"


def canonical_key(text: str) -> str:
    """Return a heading, keyword or unit reduced to lower-case letters and digits, with "/" as "per" and "°"
    as "deg".
    """
    return re.sub(r"[\W_]", "", plain(text).casefold().replace("/", "per").replace("°", "deg"))
