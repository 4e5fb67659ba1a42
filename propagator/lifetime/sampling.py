"""Flying many variants of one case, on threads.

Flying the Monte Carlo samples of a lifetime.

Monte Carlo samples by the secular method, flown as swarms.

Tabulating the air of one future costs as much as flying a thousand samples in it. So samples share futures, each of
which is a weather and a CO₂ trend, and differ within one in their drag and their orbit.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import NamedTuple, TypeVar

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.progress import Progress
from longarc.core.threads import cores
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.arcs import Method
from longarc.propagator.assumptions import handed_over_days
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import Case, Times, start_of
from longarc.propagator.lifetime.dispersions import Spread
from longarc.propagator.lifetime.statistics import FAN_SAMPLES, track_from, track_of
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import propagate_together
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.layout import DRAG_AREA
from longarc.propagator.secular.states import SecularStates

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


def future_of(index: int) -> int:
    """So the first n samples meet about the square root of 10 n futures, and none depends on how many follow it."""
    return math.isqrt(10 * index)


def secular_samples(
    cases: Sequence[LifetimeCase], spread: Spread, count: int, runner: Runner, fan_days: np.ndarray | None = None
) -> Iterator[Sample]:
    """In order. Samples are dealt out to the cases in turn, which differ only in their starts."""
    blocks = [list(indices) for _, indices in groupby(range(count), future_of)]
    is_plain = not (cases[0].hooks or cases[0].plan.burns) and cases[0].orbit.central_body == EARTH

    def samples_of(block: int) -> list[Sample]:
        indices, future = blocks[block], future_of(blocks[block][0])
        days = fan_days if indices[0] < FAN_SAMPLES else None
        found = _flown(cases, spread, indices, future, days) if is_plain else {}
        return [
            found.get(index) or sample_of(cases[index % len(cases)].sample(spread, index, future), days)
            for index in indices
        ]

    for samples in runner.map(samples_of, len(blocks), len):
        yield from samples


def _flown(
    cases: Sequence[LifetimeCase], spread: Spread, indices: list[int], future: int, fan_days: np.ndarray | None
) -> dict[int, Sample]:
    """By index, the samples of one future that were not handed over."""
    dealt = [[index for index in indices if index % len(cases) == turn] for turn in range(len(cases))]
    swarm = SecularStates.joined([_swarm_of(case, spread, own) for case, own in zip(cases, dealt, strict=True) if own])
    world = MonthlyEnvironment(spread.forces_of(future, cases[0].forces), cases[0].orbit.tt_days)
    ends = propagate_together(swarm, world, cases[0].max_years * YEAR_DAYS, fan_days)
    found = {}
    for place, index in enumerate(index for own in dealt for index in own):
        if ends.is_done[place]:
            is_down, track = ends.outcomes[place] == "reentered", None
            if fan_days is not None:
                rows = ends.rows[place, np.isfinite(ends.rows[place, :, 0])]
                radii_km = rows[:, elements.A] * (1 + np.array([[-1], [1]]) * elements.eccentricity(rows))
                track = track_from(radii_km - EARTH_RADIUS_KM, is_down)
            found[index] = Sample(ends.days[place] / YEAR_DAYS if is_down else np.inf, ends.outcomes[place], track)
    return found


def _swarm_of(case: LifetimeCase, spread: Spread, indices: list[int]) -> SecularStates:
    start, (drag_factors, rows) = start_of(case.orbit, case.craft, case.forces), spread.draws(indices, case.orbit)
    if rows is None:
        rows = np.repeat(start.mean(), len(indices), axis=0)
    else:
        rows[:, elements.MASS] = start.dynamics.start_mass
        rows = start._replace(days=np.zeros(len(rows)), rows=rows).mean()
    swarm = SecularStates.of_crafts(case.orbit.tt_days, rows, [case.craft])
    swarm.table[:, DRAG_AREA] *= drag_factors
    return swarm


_LARGEST_BLOCK, _MIN_BLOCKS = 8, 100  # a thread takes a few at a time, since each handing over of work costs time


def samples_of(
    cases: Sequence[LifetimeCase], spread: Spread, count: int, runner: Runner, fan_days: np.ndarray | None = None
) -> Iterator[Sample]:
    """In order. Samples are dealt out to the cases in turn, which differ only in their starts."""
    if cases[0].method == "secular":
        return secular_samples(cases, spread, count, runner, fan_days)

    size = min(max(count // _MIN_BLOCKS, 1), _LARGEST_BLOCK)

    def block(number: int) -> list[Sample]:
        indices = range(number * size, min((number + 1) * size, count))
        drawn = {index: cases[index % len(cases)].sample(spread, index) for index in indices}
        return [sample_of(case, fan_days if index < FAN_SAMPLES else None) for index, case in drawn.items()]

    blocks = runner.map(block, math.ceil(count / size), len)
    return chain.from_iterable(blocks)
