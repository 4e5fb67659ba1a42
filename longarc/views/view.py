"""The base class of the views, which present a result as JSON, a table, a terminal summary and a figure.

The forms in which a view hands its result to a file format or to pandas are here too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from longarc.core.errors import InputError
from longarc.core.text.output import html_lines
from longarc.propagator.orbits.orbit import Orbit, describe

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from longarc.propagator.orbits.states import State
    from longarc.propagator.result import Result

# What a result offers to a file format. "states" may be those of many objects; "ephemeris" and "state" are of one.
Holding = Literal["record", "table", "states", "ephemeris", "state", "report", "figure"]
Encode = Callable[["Result", int], bytes]  # encodes one object's part of a file, from its forecast and its index
Shown = TypeVar("Shown")

_DATE_COLUMNS = ("epoch", "reentry")


class Table(NamedTuple):
    """Column names, and rows that may be a generator and so can be read only once."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


@dataclass(frozen=True)
class Contents:
    """Everything that a file format may write for one result.

    Attributes
    ----------
    thing
        The result itself.
    record
        The JSON document that describes the result and how it was made.
    header, rows
        The table.
    parts
        In place of `rows` for many forecasts: each object's rows, already encoded by the format's own `encode`.
    objects
        One line of JSON for each object of a catalogue.
    record_alone
        Whether a JSON file leaves the table out.
    beside
        Further files, by the text that is appended to the file's stem.
    state
        A function that returns the orbit which names the object, and the one state that represents the result.
    """

    thing: Any
    record: Mapping[str, Any]
    header: Sequence[str] = ()
    rows: Iterable[Sequence[Any]] = ()
    parts: Iterable[bytes] | None = None
    objects: Iterable[str] | None = None
    record_alone: bool = False
    beside: Mapping[str, Contents] = field(default_factory=dict)
    state: Callable[[], tuple[Orbit, State]] | None = None

    @property
    def lists(self) -> dict[str, Iterable[str]]:
        """The long lists that are written item by item after the result's JSON document, by their JSON key."""
        return {} if self.objects is None else {"objects": self.objects}


class View(Generic[Shown]):
    """Every presentation of one result. A subclass sets `kind` and defines `record`, `table`, `summary` and `figure`.

    The other methods derive from those four, and a subclass overrides them only where its result differs.
    """

    kind: ClassVar[type]
    holds: ClassVar[tuple[Holding, ...]] = ("record", "table", "figure")  # decides which file formats are allowed
    no_figure_advice: ClassVar[str] = ""

    def __init__(self, result: Shown, output: Path | None = None, **display: Any) -> None:
        self.result = result
        self.output = output
        self.display = display

    @classmethod
    def applies_to(cls, result: Any) -> bool:
        return isinstance(result, cls.kind)

    def record(self) -> dict[str, Any]:
        """Return the JSON document that is saved with the table: the inputs, the outcome and the assumptions."""
        raise NotImplementedError

    def table(self) -> Table:
        """Return the table that goes into a CSV or Parquet file and into a DataFrame."""
        raise NotImplementedError

    def summary(self) -> list[str]:
        """Return the lines that the terminal shows."""
        return [repr(self.result).strip("<>")]

    def figure(self) -> Figure:
        """Draw the result's figure, or raise InputError if it has none."""
        raise InputError(f"longarc cannot draw this {type(self.result).__name__}. {self.no_figure_advice}".rstrip())

    def document(self) -> dict[str, Any]:
        """Return the JSON document that `--json` prints."""
        return self.record()

    def streamed_lists(self) -> dict[str, Iterable[str]]:
        """Return the long lists that `--json` prints after the document, by key. Each item is a line of JSON."""
        return {}

    def warnings(self) -> Sequence[str]:
        """Return the warnings that a command prints to standard error."""
        return self.record().get("warnings", ())

    def notebook_table(self) -> str:
        """Return the HTML that a notebook shows."""
        return html_lines(self.summary(), self.warnings())

    def contents(self, encode: Encode | None) -> Contents:
        """Return the data that a file writer needs: the result, its JSON record and its table, if it has one.

        `encode` is the file format's function for encoding one object's forecast. It is unused here, and is passed for
        the view of many forecasts, which overrides this method.
        """
        if "table" not in self.holds:
            return Contents(self.result, self.record(), record_alone=True)
        return Contents(self.result, self.record(), *self.table())

    def dataframe(self) -> pandas.DataFrame:
        """Return the table as a DataFrame, with its epochs and re-entry dates as UTC datetimes."""
        pandas = import_pandas()
        header, rows = self.table()
        frame = pandas.DataFrame(list(rows), columns=list(header))
        for name in _DATE_COLUMNS:
            if name in frame:
                dates = pandas.to_datetime(frame[name].astype(object), format="ISO8601", utc=True)
                frame[name] = dates.dt.as_unit("us")
        return frame


def display_name(orbit: Orbit) -> str:
    """Return the object's name as it opens a title or a sentence."""
    name = describe(orbit, where=False)
    return name[:1].upper() + name[1:]


def import_pandas() -> ModuleType:
    """Import pandas, which is an optional dependency, or raise InputError that says how to install it."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_pandas needs pandas: pip install 'longarc[pandas]'.") from None
    return pandas
