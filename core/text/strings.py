"""Text for and from people: keeping a name from running as a spreadsheet formula, and tidying what was typed or pasted.

[1] OWASP, CSV Injection: the characters with which a formula can start.

ASCII for the signs that our sentences use, where a stream or a format takes nothing else.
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
_NOTHING = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "<na>"})


def as_text(name: str) -> str:
    """Return `name` as a CSV cell that a spreadsheet shows and does not run."""
    return f"'{name}" if name.startswith(_NEEDS_QUOTE) else name


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_NEEDS_QUOTE) else cell


def tidy(text: str) -> str:
    """Return `text` on one line, trimmed, with composed accents and nothing that a terminal would act on."""
    if text.isascii() and text.isprintable():
        return text.strip()
    visible = _INVISIBLE.sub("", _TERMINAL_CODE.sub("", text))
    return unicodedata.normalize("NFC", _CONTROL_OR_SPACE.sub(" ", visible)).strip()


def plain(text: str) -> str:
    """Tidy a number, date or keyword, and put ASCII in place of full-width letters and typographic dashes."""
    if text.isascii():
        return tidy(text)
    return unicodedata.normalize("NFKC", tidy(text).replace("º", "°")).translate(_DASHES)


def comparable(name: str) -> str:
    """Return a name in the form in which two are compared: letter case and runs of spaces do not count."""
    return " ".join(plain(name).casefold().split())


def is_blank(cell: object) -> bool:
    """Say whether a cell holds nothing, or one of the marks that people and programs put for nothing."""
    if isinstance(cell, str):
        return tidy(cell).lower() in _NOTHING
    return cell is None or cell != cell


def quoted(cell: object) -> str:
    """Return a cell as a message shows it: in quotes, and cut short if it is long."""
    text = tidy(str(cell))
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def duration(days: float) -> str:
    """A time as a person would say it."""
    if days < 2:
        return f"{days * 24:.1f} hours"
    return f"{days:.1f} days" if days < 365.25 else f"{days / 365.25:.2f} years"


def spelt(names: Iterable[str]) -> str:
    """Python names as the flags that carry them."""
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)


def clock(hours: float) -> str:
    """A time of day, with its seconds if it has any."""
    minutes, seconds = divmod(round(hours * 3600) % 86400, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)


def choice(text: str | None) -> Any:
    """A choice among names, however it was typed."""
    return text and text.strip().lower().replace("_", "-")


_SPELLINGS = {"Δ": "d", "°": " deg", "×": "x", "±": "+/-", "·": "*", "√": "sqrt", "µ": "u", "§": "s."}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "≈": "~", "→": "->"} | dict.fromkeys("\u2212\u2013\u2014", "-")
_SPELLINGS |= dict.fromkeys("\u2018\u2019", "'") | dict.fromkeys("\u201c\u201d", '"')


def spelt_in_ascii(letter: str) -> str:
    """A sign as it is typed, a Greek letter by its name, any other without its accent, or else a question mark."""
    if letter in _SPELLINGS:
        return _SPELLINGS[letter]
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[3].capitalize() if letter.isupper() else words[3].lower()
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"


def canonical_key(text: str) -> str:
    """Reduce a column name or a unit to lower-case letters and digits."""
    return re.sub(r"[\W_]", "", plain(text).casefold().replace("/", "per").replace("°", "deg"))
