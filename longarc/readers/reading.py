"""What every reader shares: the user's options, where a record stands in its file, and why one was left out.

How much a file may hold. Each limit is far above real use, and is checked before the work that it bounds.

Accounting for every key and column of a file: it is used, listed as irrelevant, or named in a warning.

A reader passes `account` the keys that it did not use. The default for a key is therefore to be named, and only an
explicit list can silence one.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from longarc.core.errors import warn_user
from longarc.core.text.strings import canonical_key, quoted

_MAX_NAMED = 12


@dataclass(frozen=True)
class Reading:
    """One pass over one file. `notes` gathers what was assumed, and `unused` the keys and columns that were not used.

    Both are given as warnings at the end.
    """

    file: str
    mean: bool = False
    day_first: bool | None = None
    decimal_comma: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    state: Any = None
    checksums: bool = True
    epoch: Any = None  # in UTC, for a table that has none
    traits: dict[str, dict[str, Any]] | None = None  # if given, it gathers each row's `traits` by its place
    notes: list[str] = field(default_factory=list)
    unused: dict[str, None] = field(default_factory=dict)  # an ordered set
    used_options: set[str] = field(default_factory=set)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self) -> None:
        """Give the notes as warnings, from the user's own line."""
        notes = list(dict.fromkeys(self.notes))
        unused = [
            key for key in map(quoted, self.unused) if not any(f"{key} is not used" in note for note in notes[:9])
        ]
        if len(notes) > 10:
            notes[9:] = [f"{len(notes) - 9:,} more warnings are not shown."]
        if unused:
            more = f" and {len(unused) - _MAX_NAMED:,} more" if len(unused) > _MAX_NAMED else ""
            notes.append(f"longarc does not use {', '.join(unused[:_MAX_NAMED])}{more}.")
        for text in notes:
            warn_user(f"{self.file}: {text}")


class Location(NamedTuple):
    """Where a record starts. `counting` is "line", or "row" or "record" in a format that has no lines."""

    file: str
    line: int
    counting: str = "line"

    def __str__(self) -> str:
        return f"{self.file}, {self.counting} {self.line}"

    def reject(self, name: str | None, cause: object) -> "Rejection":
        return Rejection(self.file, self.line, name, str(cause), self.counting)


@dataclass(frozen=True)
class Rejection:
    """A record that could not be used. `str()` gives the whole message."""

    file: str
    line: int
    name: str | None
    cause: str
    counting: str = field(default="line", repr=False)

    def __str__(self) -> str:
        name = f" ({self.name})" if self.name else ""
        return f"{Location(self.file, self.line, self.counting)}{name}: {self.cause}"


def list_rejections(rejections: Iterable[Rejection]) -> str:
    """Return the first few rejections, a line each, to follow the opening words of a warning."""
    lines = list(rejections)
    rest = f"\n  and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return "".join(f"\n  {line}" for line in lines[:5]) + rest


def key_pattern(words: str) -> re.Pattern[str]:
    """Return a list of keys. Each word is a regular expression for a whole key, spelt as `squash` leaves it."""
    return re.compile("|".join(words.split()))


# Irrelevant in any format: bookkeeping, and the descriptions and derived values that public catalogues add.
_BOOKKEEPING = key_pattern(
    r"""
    longarc warnings comments? notes? remarks? description index unnamed\d+ format version count total page source
    (tle|data)source updated created(at)? creationdate originator messageid ccsds\w+vers classification(type)?
    elementset(no)? revatepoch epochrev checksum satid gpid file country(code)? owner operator (launch)?site
    launchdate decay(date|ed) objecttype rcssize (orbital)?period(min|minutes|s)? semimajoraxis apoapsis periapsis
    tleline[012] earthmodel
    """
)
_QUANTITY = re.compile(r"""[\["' ]*[-+]?\.?\d[\d.,]*([eE][-+]?\d+)?( ?[\[(]?[A-Za-z°%][\w/^*²]{0,9})?[\])"' ]*""")


class TrackedKeywords(dict[str, str]):
    """A file's keys and values, which remembers the keys that were looked up with `[]` or `get`."""

    def __init__(self, *values: Any) -> None:
        super().__init__(*values)
        self._used: set[str] = set()

    def __getitem__(self, key: str) -> str:
        self._used.add(key)
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self._used.add(key)
        return super().get(key, default)

    def unused(self) -> list[str]:
        """Return the keys that have a value and were never looked up."""
        return [key for key, value in self.items() if value and key not in self._used]


def report_unused(
    reading: Reading, unused: Iterable[str], irrelevant: re.Pattern[str] | None = None, of: str = ""
) -> None:
    """Record the unused keys for the reading's warning, except the irrelevant ones. `of` names their owner."""
    for key in unused:
        if not _is_irrelevant(key[:100], irrelevant):
            reading.unused[f"{of}.{key}" if of else key] = None


@lru_cache(maxsize=4096)
def _is_irrelevant(key: str, irrelevant: re.Pattern[str] | None) -> bool:
    spelling = canonical_key(key)
    return bool(_BOOKKEEPING.fullmatch(spelling) or (irrelevant and irrelevant.fullmatch(spelling)))


def is_quantity(text: str) -> bool:
    """Return whether text is a number with an optional unit. In a title, that tells a stated value from prose."""
    return len(text) < 60 and bool(_QUANTITY.fullmatch(text))


_TOML_SECTION = re.compile(r"^[ \t]*\[[ \t]*[a-z]+[ \t]*\][ \t]*(#.*)?$", re.MULTILINE)
_TOML_VERSION = re.compile(r"^[ \t]*version[ \t]*=", re.MULTILINE)


def is_scenario_text(text: str) -> bool:
    return bool(_TOML_SECTION.search(text) and _TOML_VERSION.search(text))
