"""What a result offers to be written, and what a format must offer to write it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from longarc.core.files import replacing
from longarc.core.json_text import stream_json
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.orbits.states import State
from longarc.surveys.forecasts import Encode

Holding = Literal["record", "table", "states", "ephemeris", "state", "report", "figure"]
OF_ONE_OBJECT: tuple[Holding, ...] = ("ephemeris", "state")  # "states" may be of many


@dataclass(frozen=True)
class Contents:
    """`record` says how `thing` was made, and `objects` adds a line of JSON for each object.

    A table is the `header` and `rows`, or for many forecasts `parts`, which the format's own `encode` made. With
    `record_alone`, a JSON file leaves the table out. `beside` holds more files, by what is added to the name.
    `state` gives the orbit that names the object, and the one state that stands for the result.
    """

    thing: Any
    record: Mapping[str, Any]
    header: Sequence[str] = ()
    rows: Iterable[Sequence[Any]] = ()
    parts: Iterable[bytes] | None = None
    objects: Iterable[str] | None = None
    record_alone: bool = False
    beside: Mapping[str, "Contents"] = field(default_factory=dict)
    state: Callable[[], tuple[Orbit, State]] | None = None

    @property
    def lists(self) -> dict[str, Iterable[str]]:
        return {} if self.objects is None else {"objects": self.objects}


class Kind(NamedTuple):
    """A kind of result. `contents` is given the format's `encode`, which only many forecasts need."""

    applies: Callable[[Any], bool]
    holds: set[Holding]
    contents: Callable[[Any, Encode | None], Contents]


class Format(NamedTuple):
    """`write` takes a scratch file to fill, and the path that this will take. `check` refuses a missing library."""

    suffixes: tuple[str, ...]
    needs: Holding
    write: Callable[[Contents, Path, Path], None]
    encode: Encode | None = None
    check: Callable[[], object] = lambda: None


def sidecar_of(path: str | Path) -> Path:
    """Where the record of how a table was made goes: table.csv.json."""
    return Path(f"{path}.json")


def write_sidecar(contents: Contents, path: Path) -> None:
    with replacing(sidecar_of(path)) as scratch, scratch.open("w", encoding="utf-8") as file:
        stream_json(file, contents.record, **contents.lists)
