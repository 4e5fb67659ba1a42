"""What every reader shares: the user's options, where a record stands in its file, and why one was left out.

How much a file may hold. Each limit is far above real use, and is checked before the work that it bounds.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from longarc.core.errors import warn_user
from longarc.core.text.strings import quoted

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


class Place(NamedTuple):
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
        return f"{Place(self.file, self.line, self.counting)}{name}: {self.cause}"


def listing(rejections: Iterable[Rejection]) -> str:
    """Return the first few rejections, a line each, to follow the opening words of a warning."""
    lines = list(rejections)
    rest = f"\n  and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return "".join(f"\n  {line}" for line in lines[:5]) + rest
