"""`forecast_many` and its result, `Batch`. Each orbit gets the same result as a single forecast of it."""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, overload

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.parallel.journal import ItemResult
from longarc.core.progress import Progress
from longarc.core.viewable import Viewable
from longarc.ephemeris.time import Duration
from longarc.propagator.arcs import Method
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import Dates, Durations, ForecastCase, OutputTimes, checked_hooks
from longarc.propagator.many.objects import Crafts, PreparedObject, hand_over_fields, listed_orbits, object_workload
from longarc.propagator.many.packing import packed, unpacked
from longarc.propagator.many.run import BatchRun, ExecutionOptions, Workload, execute, forecast_cost
from longarc.propagator.many.secular import CompactForecast, forecast_in_bulk
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import checked_method

_STEPS_DAYS = (1 / 1440, 1 / 144, 1 / 24, 0.25, 1.0, 5.0, YEAR_DAYS / 12, YEAR_DAYS / 4)
_MAX_DEFAULT_ROWS = 125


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
    _recorder: "Callable[[Sequence[Orbit], OutputTimes], Recorder] | None" = None,
) -> "Batch":
    """Forecast every orbit from its own epoch, as `forecast` would. An orbit that fails does not stop the others.

    Parameters
    ----------
    orbits
        A list of orbits, such as `read` returns.
    craft
        One spacecraft for all orbits, a list with one (or None) for each orbit, or a function of the orbit.
    years, step_days, at_days, at, forces, method, hooks
        As in `forecast`, with the span in years and the rest in days. With no `step_days` the rows are sparser than a
        single forecast's: one a year over a century. `method="secular"` propagates many objects at once, unless
        there are hooks.
    workers
        The number of threads or processes. By default, one for each core.
    executor
        By default the workers are threads. "processes" needs your script to be under `if __name__ == "__main__":`.
        It may also be the address of a Dask scheduler, a Dask `Client`, or any executor from `concurrent.futures`.
    checkpoint
        A folder in which results are saved as they finish. Repeating the call resumes from there, after any kind of
        stop. Delete the folder when you no longer need it.
    progress
        Called with the number of objects done and the total.
    """
    settings = ForecastSettings.checked(OutputTimes.checked(years, step_days, at_days, at), forces, method)
    hooks = checked_hooks(hooks)
    if hooks and checkpoint is not None:
        raise InputError("a run with hooks cannot have a checkpoint, as a change to a hook could not be detected.")
    orbits = orbits if hasattr(orbits, "rejected") else listed_orbits(orbits)  # a catalogue lists its unread records
    listed = listed_orbits(orbits)
    recorder = _recorder(listed, settings.times) if _recorder else None
    workload = settings.workload(orbits, craft, hooks, recorder)

    def batch_of(run: BatchRun) -> Batch:
        return Batch(listed, run, settings, getattr(orbits, "source", None), recorder, checkpoint is not None)

    options = ExecutionOptions(workers, executor, checkpoint, progress)
    return execute(workload, options, batch_of, may_all_fail=recorder is None)


class Recorder(Protocol):
    """Reduces each forecast, on its worker, to a JSON summary record and to rows in the format of an output file.

    The `forecast` command gives one to `forecast_many`, so that encoding runs in parallel and no `Result` is kept. Such
    a batch can be written, summarised and plotted, but not indexed.
    """

    @property
    def encoding(self) -> str | None:
        """The name of the rows' encoding, which must be unchanged for a run to resume."""

    def __call__(self, index: int, result: Result) -> ItemResult: ...


@dataclass(frozen=True)
class ForecastSettings:
    """The settings that all forecasts of a run share, checked once so that a mistake does not fail every object."""

    times: OutputTimes
    forces: Forces
    method: Method

    @classmethod
    def checked(cls, times: OutputTimes, forces: Any, method: Any) -> "ForecastSettings":
        """Check the forces and the method, and choose a step if the times are a span without one."""
        if times.years is not None and times.step_days is None:
            steps = (step for step in _STEPS_DAYS if times.end_days(0) / step <= _MAX_DEFAULT_ROWS)
            times = replace(times, step_days=next(steps, YEAR_DAYS))
        forces = checked_forces(forces)
        return cls(times, forces, checked_method(method, forces))

    def in_bulk(self, objects: Sequence[PreparedObject]) -> dict[int, CompactForecast]:
        """Forecast the objects together by the secular method, and return those that it finishes, keyed by position.

        The result is empty if these settings select another method.
        """
        if self.method != "secular":
            return {}
        orbits = [each.orbit for each in objects]
        return forecast_in_bulk(orbits, [each.craft for each in objects], self.forces, self.times)

    def results_in_bulk(self, objects: Sequence[PreparedObject]) -> Iterator[tuple[int, Result]]:
        """Forecast the objects together as `in_bulk` does, and yield each one's position and full `Result` in turn."""
        for position, compact in self.in_bulk(objects).items():
            yield position, compact.result(objects[position].orbit, self.forces, self.times)

    def workload(
        self, orbits: Iterable[Orbit], craft: Crafts, hooks: Sequence[Hook], recorder: Recorder | None
    ) -> Workload:
        """Build the workload that forecasts each orbit with these settings."""
        times = self.times
        days = times.days(0 if times.at_tt_days is None else times.at_tt_days[0])
        cost = forecast_cost(times.years or days[-1] / YEAR_DAYS, len(days), self.method)
        settings = {name: np.array(value).tolist() for name, value in vars(times).items()}
        settings |= {"forces": self.forces, "method": self.method, "rows": recorder.encoding if recorder else "results"}
        return object_workload(orbits, craft, _ForecastTask(self, hooks, recorder), cost, settings)


@dataclass(frozen=True)
class _ForecastTask:
    """Forecasts objects on a worker. It keeps each whole result or, given a `Recorder`, only a summary and
    table rows.
    """

    settings: ForecastSettings
    hooks: Sequence[Hook]
    recorder: Recorder | None

    def __call__(self, index: int, orbit: Orbit, craft: Spacecraft | None) -> ItemResult:
        settings = self.settings
        result = ForecastCase.checked(orbit, craft, settings.forces).forecast(
            settings.times, settings.method, self.hooks
        )
        if self.recorder:
            return self.recorder(index, result)
        record = {"outcome": result.outcome, "reentry_days": result.reentry_days}
        return ItemResult(record | hand_over_fields(result), packed(result))

    def in_bulk(self, objects: Sequence[PreparedObject]) -> dict[int, ItemResult]:
        if self.hooks:
            return {}
        if self.recorder:
            results = self.settings.results_in_bulk(objects)
            return {position: self.recorder(objects[position].run_index, result) for position, result in results}
        return {
            position: ItemResult({"outcome": each.outcome, "reentry_days": each.reentry_days}, packed(tuple(each)))
            for position, each in self.settings.in_bulk(objects).items()
        }


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Viewable):
    """The results of `forecast_many`. `batch[k]` is the `Result` of `orbits[k]`, and raises InputError if that failed.

    `failures`, `outcomes` and `reentry_days` summarise all the objects without loading their results.
    """

    _view = "many"

    orbits: tuple[Orbit, ...]
    run: BatchRun
    forecast_settings: ForecastSettings
    catalog_source: str | None
    recorder: Recorder | None
    _is_from_checkpoint: bool

    @property
    def failures(self) -> Mapping[int, str]:
        """The cause of each failure, by the index of the object that has no result."""
        return self._endings[0]

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The `outcome` of each object's result, or "failed" where there is no result."""
        return self._endings[1]

    @property
    def reentry_days(self) -> np.ndarray:
        """Days from each epoch to re-entry: infinite if there is none in the span, and NaN if there is no result."""
        return self._endings[2]

    @cached_property
    def _endings(self) -> tuple[dict[int, str], tuple[str, ...], np.ndarray]:
        failures = dict.fromkeys(range(len(self)), "the run was stopped before it reached this object.")
        outcomes = ["failed"] * len(self)
        reentry_days = np.full(len(self), np.nan)
        for record in self.run.records():
            index = record["index"]
            if "cause" in record:
                failures[index] = record["cause"]
            else:
                del failures[index]
                outcomes[index] = record["outcome"]
                reentry_days[index] = np.inf if record["reentry_days"] is None else record["reentry_days"]
        return failures, tuple(outcomes), reentry_days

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
        assert self.recorder is None, "a batch made with a recorder keeps no results"
        forces = self.forecast_settings.forces
        stored = unpacked(self.run.journal.rows_of(index), forces, self._is_from_checkpoint)
        if isinstance(stored, Result):
            return stored
        return CompactForecast(*stored).result(self.orbits[index], forces, self.forecast_settings.times)

    @property
    def handed_over(self) -> Mapping[int, float]:
        """For each object that the secular method could not finish, by index, the day when the mean method
        took over.
        """
        return self.run.handed_over

    def __iter__(self) -> Iterator[Result]:
        return (self[index] for index in range(len(self)))

    def items(self) -> Iterator[tuple[int, Result]]:
        """Yield the index and the result of each object that did not fail."""
        return ((index, self[index]) for index in range(len(self)) if index not in self.failures)

    def __repr__(self) -> str:
        counts = "".join(f", {count:,} {outcome}" for outcome, count in Counter(self.outcomes).most_common())
        return f"<Batch of {len(self):,} object{'s' * (len(self) != 1)}{counts}>"
