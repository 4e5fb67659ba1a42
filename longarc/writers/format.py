"""What a result offers to be written, and what a format must offer to write it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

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
    """`write` fills the scratch file that it is given, and no other. `check` refuses a missing library.

    `sidecar` says when the record goes into FILE.json: always, only if it lists many objects, or never.
    """

    suffixes: tuple[str, ...]
    needs: Holding
    write: Callable[[Contents, Path], None]
    encode: Encode | None = None
    check: Callable[[], object] = lambda: None
    sidecar: Literal["always", "many", "never"] = "never"

    def sidecars(self, path: Path, lists_objects: bool) -> list[Path]:
        """Where the record of how a table was made goes, such as table.csv.json, if it has a file of its own."""
        has_one = self.sidecar == "always" or (self.sidecar == "many" and lists_objects)
        return [Path(f"{path}.json")] if has_one else []
