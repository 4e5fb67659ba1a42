"""Forecasting many orbits, each by the same code as a single forecast."""

import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.progress import Progress
from longarc.core.text.output import MAX_ROWS, html_table
from longarc.ephemeris.time import Duration
from longarc.propagator.arcs import Method
from longarc.propagator.batch.jobs import effort_of
from longarc.propagator.batch.journal import Answer
from longarc.propagator.batch.objects import Crafts, Ready, Task, hand_over_note, work_on
from longarc.propagator.batch.packing import packed, unpacked
from longarc.propagator.batch.run import Execution, Run, Work, carry_out
from longarc.propagator.batch.swarms import Flown, fly_chunk
from longarc.propagator.events.hook import Hook
from longarc.propagator.final_descent import apsides_text
from longarc.propagator.forecast import Case, Dates, Durations, Times, checked_hooks
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import COLUMNS, Result
from longarc.propagator.secular.arc import checked_method

if TYPE_CHECKING:
    import pandas

_STEPS_DAYS = (1 / 1440, 1 / 144, 1 / 24, 0.25, 1.0, 5.0, YEAR_DAYS / 12, YEAR_DAYS / 4)
_USUAL_ROWS = 125


def forecast_many(
    orbits: Iterable[Orbit],
    craft: Crafts = None,
    *,
    years: Duration | None = None,
    step_days: Duration | None = None,
    at_days: Durations | None = None,
    at: Dates | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
    hooks: Iterable[Hook] = (),
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
) -> "Batch":
    """Forecast every orbit from its own epoch, as `forecast` would. One that fails does not stop the rest.

    Parameters
    ----------
    orbits
        A list of them, such as `read` gives.
    craft
        One for all, one (or None) for each, or a function of the orbit.
    years, step_days, at_days, at, forces, method, hooks
        As in `forecast`, with the span in years and the rest in days. With no `step_days` the rows are sparser than a
        single forecast's: one a year over a century. `method="secular"` flies many objects at once, unless there
        are hooks.
    workers
        How many work at once. By default, one for each core.
    executor
        By default the workers are threads. "processes" needs your script to be under `if __name__ == "__main__":`.
        It may also be the address of a Dask scheduler, a Dask `Client`, or any executor from `concurrent.futures`.
    checkpoint
        A folder in which finished objects are kept. The same call then goes on from there, after any kind of stop.
        Delete the folder when you have no more use for it.
    progress
        Called with the objects done and their total.
    """
    task, hooks = (
        ForecastEach.checked(Times.checked(years, step_days, at_days, at), forces, method),
        checked_hooks(hooks),
    )
    if hooks and checkpoint is not None:
        raise InputError("a run with hooks cannot have a checkpoint, as nothing would show that a hook had changed.")
    work = task.work(orbits, craft, _Packing(task, hooks), rows="results")
    listed = tuple(orbit for orbit, _ in work.items)

    def batch_of(run: Run) -> Batch:
        outcomes, reentry_days = ["failed"] * run.total, np.full(run.total, np.nan)
        failures = dict.fromkeys(range(run.total), "the run was stopped before it.")
        for note in run.notes():
            if "cause" in note:
                failures[note["index"]] = note["cause"]
            else:
                del failures[index := note["index"]]
                outcomes[index], reentry_days[index] = note["outcome"], np.inf if note["days"] is None else note["days"]
        source = getattr(orbits, "source", None)
        return Batch(listed, failures, tuple(outcomes), reentry_days, run, task, source, checkpoint is not None)

    return carry_out(work, Execution(workers, executor, checkpoint, progress), batch_of, may_all_fail=True)


@dataclass(frozen=True)
class ForecastEach:
    """What the forecasts of a run share, checked once so that a slip does not fail every object in turn."""

    times: Times
    forces: Forces
    method: Method

    @classmethod
    def checked(cls, times: Times, forces: Any, method: Any) -> "ForecastEach":
        if times.years is not None and times.step_days is None:
            steps = (step for step in _STEPS_DAYS if times.end_days(0) / step <= _USUAL_ROWS)
            times = replace(times, step_days=next(steps, YEAR_DAYS))
        forces = checked_forces(forces)
        return cls(times, forces, checked_method(method, forces))

    def forecast(self, orbit: Orbit, craft: Spacecraft | None, hooks: Sequence[Hook] = ()) -> Result:
        return Case.checked(orbit, craft, self.forces).forecast(self.times, self.method, hooks)

    def flown(self, chunk: Sequence[Ready]) -> dict[int, Flown]:
        """By place in the chunk, those that could be flown together."""
        if self.method != "secular":
            return {}
        return fly_chunk([each.orbit for each in chunk], [each.craft for each in chunk], self.forces, self.times)

    def results(self, chunk: Sequence[Ready]) -> dict[int, Result]:
        flown = self.flown(chunk).items()
        return {place: each.result(chunk[place].orbit, self.forces, self.times) for place, each in flown}

    def work(self, orbits: Iterable[Orbit], craft: Crafts, task: Task, rows: str | None) -> Work:
        """`rows` names the form in which the task gives them."""
        times = self.times
        days = times.days(0 if times.at_tt_days is None else times.at_tt_days[0])
        effort = effort_of(times.years or days[-1] / YEAR_DAYS, len(days), self.method)
        settings = {name: np.array(value).tolist() for name, value in vars(times).items()}
        return work_on(
            orbits, craft, task, effort, settings | {"forces": self.forces, "method": self.method, "rows": rows}
        )


@dataclass(frozen=True)
class _Packing:
    each: ForecastEach
    hooks: Sequence[Hook]

    def __call__(self, _: int, orbit: Orbit, craft: Spacecraft | None) -> Answer:
        result = self.each.forecast(orbit, craft, self.hooks)
        return Answer({"outcome": result.outcome, "days": result.reentry_days} | hand_over_note(result), packed(result))

    def prepared(self, chunk: Sequence[Ready]) -> list[Any]:
        found: list[Any] = list(chunk)
        for place, flown in ({} if self.hooks else self.each.flown(chunk)).items():
            found[place] = Answer({"outcome": flown.outcome, "days": flown.reentry_days}, packed(tuple(flown)))
        return found


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The results of `forecast_many`. `batch[k]` is that of `orbits[k]`, and raises InputError if it failed.

    `failures` maps the index of each object that has no result to the cause. `outcomes` holds each result's `outcome`,
    and `reentry_days` its re-entry: infinite where there is none in the span, and NaN where there is no result.
    """

    orbits: tuple[Orbit, ...]
    failures: Mapping[int, str]
    outcomes: tuple[str, ...]
    reentry_days: np.ndarray
    _run: Run
    _task: ForecastEach
    _source: str | None
    _from_file: bool

    def __len__(self) -> int:
        return len(self.orbits)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"index {index} is outside this batch of {len(self):,} objects.")
        index %= len(self)
        if index in self.failures:
            raise InputError(self.failures[index])
        kept, task = unpacked(self._run.journal.rows_of(index), self._task.forces, self._from_file), self._task
        return kept if isinstance(kept, Result) else Flown(*kept).result(self.orbits[index], task.forces, task.times)

    @property
    def handed_over(self) -> Mapping[int, float]:
        """By index, the day from which the mean method took an object over from the secular one."""
        return self._run.handed_over

    def __iter__(self) -> Iterator[Result]:
        return (self[index] for index in range(len(self)))

    def items(self) -> Iterator[tuple[int, Result]]:
        """The index and the result of each object that did not fail."""
        return ((index, self[index]) for index in range(len(self)) if index not in self.failures)

    def to_pandas(self) -> "pandas.DataFrame":
        """Every result's rows, as `longarc forecast --output` writes them, with each object's `number` and `index`."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas: pip install 'longarc[pandas]'.") from None

        blocks, epochs, counts = [np.empty((0, len(COLUMNS)))], [np.empty(0, "datetime64[us]")], [0] * len(self)
        for index, result in self.items():
            blocks.append(np.column_stack([getattr(result, name) for name in COLUMNS]))
            epochs.append(result.epochs)
            counts[index] = len(result.days)
        indices = np.repeat(np.arange(len(self)), counts)
        table = pandas.DataFrame(np.concatenate(blocks), columns=COLUMNS)
        table.insert(0, "name", np.array([getattr(orbit, "name", "") for orbit in self.orbits], object)[indices])
        table.insert(1, "epoch", pandas.DatetimeIndex(np.concatenate(epochs), tz="UTC"))
        table.insert(2, "elements", Result.elements)
        table["number"] = pandas.array([getattr(orbit, "number", None) for orbit in self.orbits], "Int64")[indices]
        table["index"] = indices
        return table

    def __repr__(self) -> str:
        counts = "".join(f", {count:,} {outcome}" for outcome, count in Counter(self.outcomes).most_common())
        return f"<Batch of {len(self):,} object{'s' * (len(self) != 1)}{counts}>"

    def _repr_html_(self) -> str:
        def row(index: int) -> tuple[object, ...]:
            name = getattr(self.orbits[index], "name", "")
            if index in self.failures:
                return index, name, "failed", "", ""
            final = self[index].final
            shape = apsides_text(final, ",.1f", " × ")
            return index, name, self.outcomes[index], f"{final.epoch:%Y-%m-%d}", shape

        title = repr(self).strip("<>") + f": the first {MAX_ROWS}" * (len(self) > MAX_ROWS)
        header = ("", "Name", "Outcome", "On", "Mean perigee × apogee then")
        return html_table(title, [row(index) for index in range(len(self))[:MAX_ROWS]], header, self.failures.values())
