"""Flying many variants of one case, on threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.progress import Progress
from longarc.core.threads import cores
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import Case
from longarc.propagator.lifetime.fan import track_of
from longarc.propagator.lifetime.spread import Spread
from longarc.propagator.methods.choice import Method
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import Result
from longarc.propagator.stretches import handed_over_days
from longarc.propagator.times import Times

T = TypeVar("T")

_QUEUED = 512
_AT_ONCE_DAYS = 1e-9


@dataclass(frozen=True)
class LifetimeCase(Case):
    """All that one run depends on."""

    max_years: float
    hooks: tuple[Hook, ...] = ()
    method: Method = "auto"

    def sample(self, spread: Spread, index: int, future: int | None = None) -> "LifetimeCase":
        orbit, craft, forces = spread.sample(index, self.orbit, self.craft, self.forces, future)
        return replace(self, orbit=orbit, craft=craft, forces=forces)

    def propagate(self, at_days: np.ndarray | None = None) -> Result:
        """The forecast to `max_years`. To come down before a planned burn is a re-entry like any other."""
        times = Times(at_days=np.array([self.max_years * YEAR_DAYS]) if at_days is None else at_days)
        try:
            return self.forecast(times, self.method, self.hooks)
        except InputError:
            if not self.plan.burns:
                raise
        # Unlike a plan's burns, a hook's may be left unflown. Any other fault in them is raised again.
        hook = Hook(lambda states: states.days - _AT_ONCE_DAYS, lambda _: self.plan)
        return replace(self, plan=Plan()).forecast(times, self.method, [*self.hooks, hook])


def years_of(result: Result) -> float:
    """The time to re-entry, which is infinite if the forecast ended in any other way."""
    return np.inf if result.reentry_days is None else result.reentry_days / YEAR_DAYS


class Sample(NamedTuple):
    """All that is kept of one run."""

    years: float
    outcome: str
    track: np.ndarray | None  # for the fan
    is_handed_over: bool = False


def sample_of(case: LifetimeCase, fan_days: np.ndarray | None) -> Sample:
    result = case.propagate(fan_days)
    is_handed_over = case.method == "secular" and handed_over_days(result.methods) is not None
    return Sample(years_of(result), result.outcome, None if fan_days is None else track_of(result), is_handed_over)


class Runner:
    """Runs jobs on threads, in order of their index, and counts them towards one total."""

    def __init__(self, workers: int | None, progress: Progress | None, total: int) -> None:
        self._workers = workers or cores()
        self._progress, self._total, self._done = progress, total, 0

    def map(self, job: Callable[[int], T], count: int, runs_in: Callable[[T], int] = lambda _: 1) -> Iterator[T]:
        pool = ThreadPoolExecutor(self._workers)
        try:
            for first in range(0, count, _QUEUED):
                for answer in pool.map(job, range(first, min(first + _QUEUED, count))):
                    self.advance(runs_in(answer))
                    yield answer
        finally:
            pool.shutdown(cancel_futures=True)

    def advance(self, runs: int) -> None:
        self._done += runs
        if self._progress:
            self._progress(self._done, self._total)
