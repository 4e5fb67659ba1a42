"""Running one job for every object of a catalogue, cell of a grid or Monte Carlo run, with checkpointed results."""

import hashlib
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from longarc.core.errors import InputError
from longarc.core.parallel import journal
from longarc.core.parallel.journal import ItemResult, Journal
from longarc.core.parallel.map import AbortRun, Failure, chunks_of, run_chunks
from longarc.core.parallel.workers import workers_for
from longarc.core.progress import Progress, checked_progress
from longarc.core.version import __version__
from longarc.ephemeris.weather import store
from longarc.propagator.assumptions import secular_sentence
from longarc.propagator.forecast import forecast
from longarc.propagator.orbits.orbit import Orbit

T = TypeVar("T")

# The key of the setting that holds a hash of the observed weather. Drag is inferred in that even under a scenario.
OBSERVED_WEATHER = "observed weather"
HANDED_OVER = "handed_over_days"  # the key in a record for the day on which another method replaced the secular one

_NUMBER = re.compile(r"[-+]?\d[\d,.e+-]*")
_MAX_KINDS_OF_WARNING = 8
_METHOD_COST = {"auto": 1, "mean": 1, "revolution": 1000, "numerical": 10_000}
_ROWS_PER_UNIT_COST = 1000
_SECULAR_COST = 0.012
_SECULAR_ROWS_PER_CENTURY = 200  # this many rows count as a century of propagation, mainly for their memory


def forecast_cost(years: float, rows: float = 0, method: str = "mean") -> float:
    """Estimate the computing cost of one forecast, for dividing work among workers. A century by the mean
    method is 1.
    """
    if method == "secular":
        return _SECULAR_COST * (1 + years / 100 + rows / _SECULAR_ROWS_PER_CENTURY)
    return 0.15 + _METHOD_COST[method] * years / 100 + rows / _ROWS_PER_UNIT_COST


class ExecutionOptions(NamedTuple):
    """The arguments of `forecast_many` that say where and how a run is executed. None of them changes a result."""

    workers: int | None = None
    executor: Any = None
    checkpoint: str | Path | None = None
    progress: Progress | None = None


@dataclass(frozen=True)
class Workload:
    """A list of items, and the job to run for each of them.

    `job` turns (index, item) into an `ItemResult` whose record has an "outcome". It must be picklable, as the workers
    may be remote. `label` gives the fields that identify an item in its record, and `item_cost` is in the unit of
    `forecast_cost`. A run resumes only if the `settings`, and the `content` of each item, are unchanged. `unread` lists
    the records of the input file that could not be read, and `noun` is what messages call an item.
    """

    items: Sequence[Any]
    job: Callable[[tuple[int, Any]], ItemResult]
    label: Callable[[Any], dict[str, Any]]
    item_cost: float
    settings: Mapping[str, Any]
    content: Callable[[Any], Any] = lambda item: item  # the part of an item that affects its result
    unread: Sequence[dict[str, Any]] = ()
    noun: str = "object"

    def identity(self) -> dict[str, str]:
        """Return longarc's version and a hash of each setting and of the items, which a checkpoint must match to
        resume.
        """
        settings = {name: _fingerprint([value]) for name, value in self.settings.items()}
        return {"longarc": __version__, **settings, f"{self.noun}s": _fingerprint(map(self.content, self.items))}

    def labelled(self, index: int, result: ItemResult | Failure) -> ItemResult:
        """Return a job's result with the item's index and label at the start of its record."""
        if isinstance(result, Failure):
            result = ItemResult({"outcome": "failed", "cause": result.cause})
        return result._replace(record={"index": index, **self.label(self.items[index]), **result.record})


def _fingerprint(values: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for value in values:
        digest.update(repr(value).encode(errors="replace"))
    return digest.hexdigest()[:20]


class Interrupted(KeyboardInterrupt):
    """Raised when Ctrl-C stops a run. `partial` is the result for the items that had finished."""

    def __init__(self, partial: Any) -> None:
        super().__init__()
        self.partial = partial


def execute(
    workload: Workload, options: ExecutionOptions, result_of: Callable[["BatchRun"], T], may_all_fail: bool = False
) -> T:
    """Run the job for every item that the checkpoint does not already hold, and return `result_of` the run.

    A run in which every item fails raises InputError, unless `may_all_fail`.
    """
    checked_progress(options.progress)
    folder = None if options.checkpoint is None else Path(options.checkpoint).expanduser()
    try:
        with ExitStack() as stack:
            results = Journal() if folder is None else stack.enter_context(journal.opened(folder, workload.identity()))
            try:
                _run_remaining_chunks(results, workload, options)
            except KeyboardInterrupt:
                raise Interrupted(result_of(BatchRun.of(workload, results))) from None
            except AbortRun as abort:
                abort.partial = result_of(BatchRun.of(workload, results))
                raise
    except OSError as error:
        message = f"{folder or tempfile.gettempdir()}: the run cannot be saved there: {error.strerror or error}."
        if folder is None:
            message += " Set TMPDIR to a folder with more room, or ask for fewer rows."
        raise InputError(message) from error
    run = BatchRun.of(workload, results)
    if not may_all_fail and run.outcomes["failed"] == run.total > 0:
        message = f"all {run.total:,} {run.noun}s failed. The first: {failure_message(next(run.records()))}"
        if folder:
            results.close()
            journal.remove(folder)
        raise InputError(message)
    return result_of(run)


def _run_remaining_chunks(results: Journal, workload: Workload, options: ExecutionOptions) -> None:
    total = len(workload.items)
    report = options.progress or (lambda *_: None)
    chunks = [chunk for chunk in chunks_of(total, workload.item_cost) if chunk not in results]
    if done := total - sum(map(len, chunks)):
        report(done, total)

    def item_at(index: int) -> tuple[int, Any]:
        return index, workload.items[index]

    # Drag is inferred in the default weather, whatever the run's own, and a worker's copy of that may be older.
    default_weather = partial(store.as_default, store.newest())
    with (
        workers_for((total - done) * workload.item_cost, options.workers, options.executor, _warm_up) as workers,
        closing(run_chunks(workload.job, item_at, chunks, *workers, default_weather)) as finished,
    ):
        for chunk, outputs in finished:
            results.add(chunk, [workload.labelled(index, each) for index, each in zip(chunk, outputs, strict=True)])
            done += len(chunk)
            report(done, total)


def _warm_up() -> None:
    """Make one short forecast, which compiles the kernels and builds the tables if they are not yet cached."""
    forecast(Orbit.from_altitudes("2020-01-01", 150, 150, 50), at_days=[0, 1])


@dataclass
class _RunSummary:
    """The totals of a run's outcomes, failures and warnings, gathered in one pass over the items' records.

    Warnings are grouped by kind, which is their text without the numbers.
    """

    outcomes: Counter[str] = field(default_factory=Counter)
    handed_over: dict[int, float] = field(default_factory=dict)
    failures: list[dict[str, Any]] = field(default_factory=list)
    warning_counts: Counter[str] = field(default_factory=Counter)
    first_warnings: dict[str, tuple[str, str]] = field(default_factory=dict)  # by kind, the item's name and the text


@dataclass(frozen=True)
class BatchRun:
    """The results of a parallel run's finished items, which are read on demand so that memory does not grow with them.

    `Batch`, `Survey`, `Grid` and `Future` are each a view of one of these.
    """

    journal: Journal
    total: int
    noun: str
    unread: Sequence[dict[str, Any]]
    labels: tuple[str, ...]
    observed_weather: str | None = None

    @classmethod
    def of(cls, workload: Workload, results: Journal) -> "BatchRun":
        labels = tuple(workload.label(workload.items[0]) if workload.items else ())
        observed_weather = workload.settings.get(OBSERVED_WEATHER)
        return cls(results, len(workload.items), workload.noun, workload.unread, labels, observed_weather)

    def records(self) -> Iterator[dict[str, Any]]:
        """Yield the record of each finished item, in the order of the items."""
        return (result.record for result in self.journal.results())

    @cached_property
    def _summary(self) -> _RunSummary:
        summary = _RunSummary(failures=list(self.unread))
        for record in self.records():
            summary.outcomes[record["outcome"]] += 1
            if HANDED_OVER in record:
                summary.handed_over[record["index"]] = record[HANDED_OVER]
            if "cause" in record:
                summary.failures.append({key: record[key] for key in ("index", *self.labels, "cause")})
            for warning in record.get("warnings", ()):
                kind = _NUMBER.sub("", warning)
                summary.warning_counts[kind] += 1
                summary.first_warnings.setdefault(kind, (object_name(record), warning))
        return summary

    @property
    def outcomes(self) -> Counter[str]:
        """The number of finished items with each outcome."""
        return self._summary.outcomes

    @property
    def complete(self) -> bool:
        """Whether every item has been run, successfully or not."""
        return self.outcomes.total() == self.total

    @cached_property
    def counts(self) -> dict[str, int]:
        """The total number of items, and how many had each outcome, failed, were unreadable or were not run."""
        return {
            "total": self.total + len(self.unread),
            **{name: count for name, count in self.outcomes.most_common() if name != "failed"},
            "failed": self.outcomes["failed"],
            "unreadable": len(self.unread),
            "not_run": self.total - self.outcomes.total(),
        }

    @property
    def handed_over(self) -> dict[int, float]:
        """For each item that the secular method could not finish, by index, the day when another method took over."""
        return self._summary.handed_over

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The label and the "cause" of each input record that was unreadable, and of each item that failed."""
        return self._summary.failures

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """One example of each of the commonest kinds of warning, with the number of other items that gave it."""
        counts = self._summary.warning_counts
        lines = []
        for kind, count in counts.most_common(_MAX_KINDS_OF_WARNING):
            name, warning = self._summary.first_warnings[kind]
            others = f", and {count - 1:,} more" if count > 1 else ""
            lines.append(f"{name}{others}: {warning}")
        if len(counts) > len(lines):
            lines.append(f"{len(counts) - len(lines):,} rarer kinds of warning are in each {self.noun}'s record.")
        return tuple(lines)

    def method_sentences(self, method: str | None) -> list[str]:
        """Return the sentences about the propagation method for a run's assumptions. Only the secular
        method has any.
        """
        return [secular_sentence(len(self.handed_over), self.total, self.noun)] if method == "secular" else []


def object_name(record: Mapping[str, Any]) -> str:
    """Return the name in an item's record, or else "object N" from its catalogue number or its index."""
    return record.get("name") or f"object {record.get('number') or record['index']}"


def failure_message(failure: Mapping[str, Any]) -> str:
    """Return a failure's cause, prefixed with the item's file position and name unless it already starts with them."""
    source = failure.get("source")
    name = failure.get("name")
    cause = failure["cause"]
    if source and cause.startswith(source):
        return cause
    return f"{source} ({name}): {cause}" if source and name else f"{source or object_name(failure)}: {cause}"
