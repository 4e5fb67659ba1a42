"""Propagating the Monte Carlo samples of a lifetime, on threads.

By the secular method, samples are propagated in bulk. Tabulating the density for one space-weather history costs as
much as propagating a thousand samples in it, so those samples share environments. An environment is one draw of the
space weather and of the CO₂ trend. The samples that share it differ in their drag and their orbit.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple, TypeVar

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.parallel.map import bulk_then_individually, iterate_in_threads
from longarc.core.parallel.workers import cores
from longarc.core.progress import Progress
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.arcs import Method
from longarc.propagator.assumptions import handed_over_days
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import ForecastCase, OutputTimes, start_of
from longarc.propagator.lifetime.dispersions import Dispersions
from longarc.propagator.lifetime.statistics import FAN_SAMPLES, track_from, track_of
from longarc.propagator.many.secular import propagate_in_bulk
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import Result
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.layout import DRAG_AREA
from longarc.propagator.secular.states import SecularStates

T = TypeVar("T")

_IMMEDIATE_DAYS = 1e-9
_MAX_BLOCK_SAMPLES = 8  # a thread takes several samples at a time, since dispatching each call costs time
_MIN_BLOCKS = 100


@dataclass(frozen=True)
class LifetimeCase(ForecastCase):
    """Everything that one propagation to re-entry depends on: the forecast's inputs, its time limit, hooks
    and method.
    """

    max_years: float
    hooks: tuple[Hook, ...] = ()
    method: Method = "auto"

    def sample(self, dispersions: Dispersions, index: int, environment: int | None = None) -> "LifetimeCase":
        """Return this case with the orbit, spacecraft and forces of one Monte Carlo sample."""
        orbit, craft, forces = dispersions.sample(index, self.orbit, self.craft, self.forces, environment)
        return replace(self, orbit=orbit, craft=craft, forces=forces)

    def propagate(self, at_days: np.ndarray | None = None) -> Result:
        """Forecast the case to `max_years`. A re-entry before a planned burn counts as a re-entry, and not
        as an error.
        """
        times = OutputTimes(at_days=np.array([self.max_years * YEAR_DAYS]) if at_days is None else at_days)
        try:
            return self.forecast(times, self.method, self.hooks)
        except InputError:
            if not self.plan.burns:
                raise
        case = self.with_optional_burns()
        return case.forecast(times, case.method, case.hooks)  # any other error is raised again

    def with_optional_burns(self) -> "LifetimeCase":
        """Return this case with its plan issued by a hook, so that a re-entry before a burn is not an error."""
        hook = Hook(lambda states: states.days - _IMMEDIATE_DAYS, lambda _: self.plan)
        return replace(self, plan=Plan(), hooks=(*self.hooks, hook))


def years_of(result: Result) -> float:
    """Return a forecast's time to re-entry in years, or infinity if it ended in any other way."""
    return np.inf if result.reentry_days is None else result.reentry_days / YEAR_DAYS


class SampleOutcome(NamedTuple):
    """The values that are kept from the propagation of one Monte Carlo sample."""

    years: float
    outcome: str
    track: np.ndarray | None  # perigee and apogee altitudes at the times of the altitude percentiles (`Fan`)
    is_handed_over: bool = False


def sample_of(case: LifetimeCase, fan_days: np.ndarray | None) -> SampleOutcome:
    """Propagate one Monte Carlo sample. Keep its perigee and apogee altitudes at the times `fan_days`, if given."""
    result = case.propagate(fan_days)
    is_handed_over = case.method == "secular" and handed_over_days(result.methods) is not None
    return SampleOutcome(
        years_of(result), result.outcome, None if fan_days is None else track_of(result), is_handed_over
    )


class SampleRunner:
    """Runs the propagations of one lifetime calculation on threads, and reports progress against their total."""

    def __init__(self, workers: int | None, progress: Progress | None, total: int) -> None:
        self._workers = workers or cores()
        self._progress = progress
        self._total = total
        self._done = 0

    def map(self, job: Callable[[int], T], count: int, runs_in: Callable[[T], int] = lambda _: 1) -> Iterator[T]:
        """Yield `job(index)` for each index below `count`, in order. `runs_in` counts the propagations in a result."""
        with closing(iterate_in_threads(job, range(count), self._workers)) as results:
            for result in results:
                self.advance(runs_in(result))
                yield result

    def advance(self, runs: int) -> None:
        """Report that this many more propagations are done."""
        self._done += runs
        if self._progress:
            self._progress(self._done, self._total)


def samples_of(
    cases: Sequence[LifetimeCase],
    dispersions: Dispersions,
    count: int,
    runner: SampleRunner,
    fan_days: np.ndarray | None = None,
) -> Iterator[SampleOutcome]:
    """Propagate `count` Monte Carlo samples, and yield them in order.

    Sample k perturbs `cases[k % len(cases)]`, and the cases must differ only in their initial orbits and epochs. The
    first samples also record their altitudes at `fan_days`.
    """
    if cases[0].method == "secular":
        blocks: list[Sequence[int]] = [list(indices) for _, indices in groupby(range(count), environment_of)]
        propagate_block = _secular_block
    else:
        size = min(max(count // _MIN_BLOCKS, 1), _MAX_BLOCK_SAMPLES)
        blocks = [range(first, min(first + size, count)) for first in range(0, count, size)]
        propagate_block = _independent_block
    results = runner.map(lambda number: propagate_block(cases, dispersions, fan_days, blocks[number]), len(blocks), len)
    return chain.from_iterable(results)


def environment_of(index: int) -> int:
    """Return which draw of the space weather and CO₂ trend the secular method uses for this Monte Carlo sample.

    Samples share these draws. The first n samples use about √(10 n) of them, and no sample depends on how many follow
    it.
    """
    return math.isqrt(10 * index)


def _independent_block(
    cases: Sequence[LifetimeCase], dispersions: Dispersions, fan_days: np.ndarray | None, indices: Sequence[int]
) -> list[SampleOutcome]:
    """Propagate these Monte Carlo samples one by one, each with its own draw of the space weather and CO₂ trend."""
    return [
        sample_of(cases[index % len(cases)].sample(dispersions, index), fan_days if index < FAN_SAMPLES else None)
        for index in indices
    ]


def _secular_block(
    cases: Sequence[LifetimeCase], dispersions: Dispersions, fan_days: np.ndarray | None, indices: Sequence[int]
) -> list[SampleOutcome]:
    """Propagate Monte Carlo samples that share one draw of the space weather and CO₂ trend, by the secular method.

    They are propagated together where possible, and the rest one by one.
    """
    days = fan_days if indices[0] < FAN_SAMPLES else None

    def individually(index: int) -> SampleOutcome:
        return sample_of(cases[index % len(cases)].sample(dispersions, index, environment_of(index)), days)

    return bulk_then_individually(partial(_samples_in_bulk, cases, dispersions, days), individually, indices)


def _samples_in_bulk(
    cases: Sequence[LifetimeCase], dispersions: Dispersions, fan_days: np.ndarray | None, indices: Sequence[int]
) -> dict[int, SampleOutcome]:
    """Propagate together, by the secular method, Monte Carlo samples that share their space weather and CO₂ trend.

    Return the outcomes of those that it could finish, keyed by position in `indices`.
    """
    first = cases[0]
    if first.hooks or first.plan.burns or first.orbit.central_body != EARTH:
        return {}
    positions: list[int] = []
    parts = []
    for number, case in enumerate(cases):
        if own := [position for position, index in enumerate(indices) if index % len(cases) == number]:
            positions += own
            parts.append(_initial_states(case, dispersions, [indices[position] for position in own]))
    environment = MonthlyEnvironment(
        dispersions.forces_of(environment_of(indices[0]), first.forces), first.orbit.tt_days
    )
    samples = {}
    for end in propagate_in_bulk(SecularStates.joined(parts), environment, first.max_years * YEAR_DAYS, fan_days):
        has_reentered = end.outcome == "reentered"
        track = None
        if fan_days is not None:
            radii_km = end.rows[:, elements.A] * (1 + np.array([[-1], [1]]) * elements.eccentricity(end.rows))
            track = track_from(radii_km - EARTH_RADIUS_KM, has_reentered)
        samples[positions[end.position]] = SampleOutcome(
            end.days / YEAR_DAYS if has_reentered else np.inf, end.outcome, track
        )
    return samples


def _initial_states(case: LifetimeCase, dispersions: Dispersions, indices: list[int]) -> SecularStates:
    """Return the initial secular states of these samples of a case, with their orbit and drag errors applied."""
    start = start_of(case.orbit, case.craft, case.forces)
    drag_factors, rows = dispersions.draws(indices, case.orbit)
    if rows is None:
        rows = np.repeat(start.mean(), len(indices), axis=0)
    else:
        rows[:, elements.MASS] = start.dynamics.start_mass
        rows = start._replace(days=np.zeros(len(rows)), rows=rows).mean()
    states = SecularStates.of_crafts(case.orbit.tt_days, rows, [case.craft])
    states.table[:, DRAG_AREA] *= drag_factors
    return states
