"""The state shared while one file is read: the user's options, the warnings, and the locations of rejected records.

Every key and column of a file is either used, explicitly listed as irrelevant, or named in a warning. A format passes
the keys that it did not use to `report_unused`, so that no stated value is ignored silently.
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
    """The options for reading one file, and the warnings collected while it is read.

    `notes` collects the assumptions that were made, and `unused` the keys and columns that were not used. `warn` issues
    both as warnings at the end.
    """

    file: str
    mean: bool = False
    day_first: bool | None = None
    decimal_comma: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    state: Any = None
    checksums: bool = True
    epoch: Any = None  # in UTC, for a table with no epoch column
    traits: dict[str, dict[str, Any]] | None = None  # if given, collects each row's traits by its location
    notes: list[str] = field(default_factory=list)
    unused: dict[str, None] = field(default_factory=dict)  # an ordered set
    used_options: set[str] = field(default_factory=set)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self) -> None:
        """Issue the collected notes and unused keys as warnings, attributed to the line of the user's program."""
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
    """The position at which a record starts. `counting` is "line", or "row" or "record" in a format that
    has no lines.
    """

    file: str
    line: int
    counting: str = "line"

    def __str__(self) -> str:
        return f"{self.file}, {self.counting} {self.line}"

    def reject(self, name: str | None, cause: object) -> "Rejection":
        return Rejection(self.file, self.line, name, str(cause), self.counting)


@dataclass(frozen=True)
class Rejection:
    """A record that could not be used, with its location and the cause. `str()` gives the complete message."""

    file: str
    line: int
    name: str | None
    cause: str
    counting: str = field(default="line", repr=False)

    def __str__(self) -> str:
        name = f" ({self.name})" if self.name else ""
        return f"{Location(self.file, self.line, self.counting)}{name}: {self.cause}"


def list_rejections(rejections: Iterable[Rejection]) -> str:
    """Return the first five rejections, each on an indented line, to be appended to a warning."""
    lines = list(rejections)
    rest = f"\n  and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return "".join(f"\n  {line}" for line in lines[:5]) + rest


def key_pattern(words: str) -> re.Pattern[str]:
    """Return a pattern that matches any of the space-separated words, each a regular expression for a
    `canonical_key`.
    """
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
    """A dictionary of a file's keywords that records which of them were looked up with `[]` or `get`."""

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
    """Add keys to the warning about unused input, unless they match `irrelevant` or are routine bookkeeping.

    `of` names the object that the keys belong to, such as a GMAT spacecraft.
    """
    for key in unused:
        if not _is_irrelevant(key[:100], irrelevant):
            reading.unused[f"{of}.{key}" if of else key] = None


@lru_cache(maxsize=4096)
def _is_irrelevant(key: str, irrelevant: re.Pattern[str] | None) -> bool:
    spelling = canonical_key(key)
    return bool(_BOOKKEEPING.fullmatch(spelling) or (irrelevant and irrelevant.fullmatch(spelling)))


def is_quantity(text: str) -> bool:
    """Return whether text is a number with an optional unit, which distinguishes a stated value from prose
    in a title.
    """
    return len(text) < 60 and bool(_QUANTITY.fullmatch(text))


_TOML_SECTION = re.compile(r"^[ \t]*\[[ \t]*[a-z]+[ \t]*\][ \t]*(#.*)?$", re.MULTILINE)
_TOML_VERSION = re.compile(r"^[ \t]*version[ \t]*=", re.MULTILINE)


def is_scenario_text(text: str) -> bool:
    """Return whether text looks like a scenario file: TOML with a section header and a version key."""
    return bool(_TOML_SECTION.search(text) and _TOML_VERSION.search(text))
