"""The zones that rules protect, and the time that a propagated orbit spends in them.

How far the nominal forecast can be trusted after a disposal, and the samples that stand in for it beyond that.

docs/theory/sensitivity.md defines the horizon. The samples do not depend on how many the user asks for, so that no
setting can leave a chaotic forecast unconfirmed.

The forecasts of one orbit and plan, each flown when it is first needed and then shared by every rule.
"""

import bisect
import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.progress import Stages
from longarc.debris.exposure import Exposure
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.dynamics import Segment
from longarc.propagator.forecast import Times
from longarc.propagator.inferred_craft import craft_from_element_set
from longarc.propagator.lifetime.dispersions import dispersions_of
from longarc.propagator.lifetime.lifetime import lifetime
from longarc.propagator.lifetime.result import Lifetime, meets_atmosphere
from longarc.propagator.lifetime.sampling import LifetimeCase, SampleRunner, years_of
from longarc.propagator.lifetime.statistics import wilson_interval
from longarc.propagator.lifetime.variants import Sweep, postponed, sweep_delay_days, sweep_of
from longarc.propagator.model.forces import as_published, is_as_published
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import element_set_of
from longarc.propagator.regions import REGIONS, Region, Stay, stays
from longarc.propagator.result import Result
from longarc.propagator.sensitivity import INITIAL_SIGMAS, can_be_chaotic, horizon_of


class ProtectedZone(NamedTuple):
    title: str
    region: Region


ZONES = {
    "leo": ProtectedZone("the LEO region", REGIONS["leo"]),
    "meo": ProtectedZone("the band at 20,182 ± 300 km", REGIONS["meo"]),
    "geo": ProtectedZone("the GEO region", REGIONS["geo"]),
    "geo-and-above": ProtectedZone("the altitudes above 35,586 km", Region(REGIONS["geo"].lowest_km, math.inf)),
    "geo-and-below": ProtectedZone("the altitudes below 35,986 km", Region(-math.inf, REGIONS["geo"].highest_km)),
}


class OrbitHistory:
    """One forecast's mean elements through time. They are converted once, since each clause asks for them again.

    With `step_days`, unaveraged stretches are thinned to that step first, since their conversion is slow.
    """

    def __init__(self, result: Result, step_days: float | None = None) -> None:
        self.result, self._step_days = result, step_days
        self._stays: dict[tuple[str, float, float], Stay] = {}
        self._means: dict[int, Segment] = {}

    @cached_property
    def outlines(self) -> list[Segment]:
        return [self._thinned(segment) for segment in self.result.trajectory.outlines()]

    def _thinned(self, segment: Segment) -> Segment:
        if self._step_days is None or segment.is_mean or not len(segment.days):
            return segment
        firsts = np.unique(segment.days // self._step_days, return_index=True)[1]
        return segment.part(np.union1d(firsts, [len(segment.days) - 1]))

    def stay(self, zone: str, from_days: float, to_days: float) -> Stay:
        """The time in a zone and the clearance from it, over as much of a span as the forecast covers."""
        from_days, to_days = (
            min(max(float(days), 0.0), float(self.result.final.days)) for days in (from_days, to_days)
        )
        if (key := (zone, from_days, to_days)) not in self._stays:
            self._stays[key] = stays(self.between(from_days, to_days), {zone: ZONES[zone].region})[zone]
        return self._stays[key]

    def between(self, from_days: float, to_days: float) -> Iterator[Segment]:
        yield from self.result.state_at(from_days).segments
        for index, segment in enumerate(self.outlines):
            if (inside := (segment.days > from_days) & (segment.days < to_days)).any():
                if index not in self._means:
                    self._means[index] = segment._replace(rows=segment.mean(), is_mean=True)
                yield self._means[index].part(inside)
        yield from self.result.state_at(to_days).segments


CONFIRMING_SAMPLES = 20  # if all pass, the 95% Wilson interval of the probability starts at 0.8
_SAMPLE_STEP_DAYS = 10.0


class Predictability:
    """The horizon of a nominal forecast, and samples that branch from it at `start_days`, when the disposal ends.

    `last_step_days` is later than that if the plan has late steps. Times are on the nominal forecast's clock.
    """

    def __init__(
        self,
        case: LifetimeCase,
        nominal: Result,
        start_days: float,
        last_step_days: float,
        seed: int,
        workers: int | None,
    ) -> None:
        self.start_days = start_days
        self._case, self._nominal, self._last_step_days = case, nominal, last_step_days
        self._seed, self._workers = seed, workers
        self._horizon_days, self._searched_to_days = math.inf, -math.inf
        self._samples: list[OrbitHistory] = []
        self._sampled_to_days = -math.inf

    def horizon_before(self, to_days: float) -> float | None:
        """The day of the horizon, if the forecast reaches it before `to_days`."""
        to_days = min(to_days, float(self._nominal.final.days))
        if math.isinf(self._horizon_days) and to_days > self._searched_to_days:
            starts_days = {self.start_days, self._last_step_days}
            self._horizon_days = min(self._coast_horizon_days(days, to_days) for days in starts_days)
            self._searched_to_days = to_days
        return self._horizon_days if self._horizon_days < to_days else None

    def samples(self, to_days: float) -> list[OrbitHistory]:
        """Forecasts up to `to_days` or later, with errors in the orbit, drag and weather. Each starts at its day 0."""
        to_days = min(to_days, self._case.max_years * YEAR_DAYS)
        if to_days > self._sampled_to_days:
            case = self._case_from(self.start_days, to_days)
            spread = dispersions_of(self._nominal.dynamics, self._seed, None, _orbit_sigma(case.orbit.a_km))
            runner = SampleRunner(self._workers, None, CONFIRMING_SAMPLES)
            results = runner.map(lambda index: _propagated(case.sample(spread, index)), CONFIRMING_SAMPLES)
            self._samples = [OrbitHistory(result, _SAMPLE_STEP_DAYS) for result in results]
            self._sampled_to_days = to_days
        return self._samples

    def reentry_years(self, to_years: float) -> list[float]:
        """When each sample re-enters. It is infinite if that is after `to_years`."""
        samples = self.samples(to_years * YEAR_DAYS)
        found = (self.start_days / YEAR_DAYS + years_of(each.result) for each in samples)
        return [years if years <= to_years else math.inf for years in found]

    def _coast_horizon_days(self, from_days: float, to_days: float) -> float:
        if to_days - from_days < YEAR_DAYS or not can_be_chaotic(self._nominal):
            return math.inf
        # A coast that runs on past a re-entry also re-enters, so that its last plunge is not taken for chaos.
        end_days = to_days + YEAR_DAYS if self._nominal.reentry_days == to_days else to_days
        case = replace(self._case_from(from_days, min(end_days, self._case.max_years * YEAR_DAYS)), plan=Plan())
        return from_days + horizon_of(case.forecast(Times(case.max_years))) * YEAR_DAYS

    def _case_from(self, from_days: float, to_days: float) -> LifetimeCase:
        case = replace(self._case, max_years=max(to_days - from_days, 1.0) / YEAR_DAYS)
        if not from_days:
            return case
        orbit = self._nominal.state_at(from_days).orbit
        later = [step for step in case.plan.burns if to_tt_days(step.epoch) > orbit.tt_days]
        return replace(case, orbit=orbit, craft=orbit.craft or case.craft, plan=Plan(later))


def _propagated(case: LifetimeCase) -> Result:
    """A plain forecast keeps its outline, but only `propagate` allows for a re-entry before a planned burn."""
    return case.propagate() if case.plan.burns else case.forecast(Times(case.max_years), hooks=case.hooks)


def _orbit_sigma(a_km: float) -> dict[str, float]:
    """The errors with which the horizon starts, in classical elements."""
    a_share, e, _, half_i_rad, _, along_rad = map(float, INITIAL_SIGMAS)
    angles_deg = dict.fromkeys(("i_deg", "raan_deg", "argp_deg"), math.degrees(2 * half_i_rad))
    return {"a_km": a_share * a_km, "e": e, "mean_anomaly_deg": math.degrees(along_rad), **angles_deg}


SWEEP_STARTS = 44  # one for each season of a solar cycle
INFORMATIVE_SAMPLES = 200  # for a probability that is shown, but decides nothing


@dataclass(frozen=True)
class SamplingSettings:
    """How samples are drawn. They are followed for `years` beyond the mission's end."""

    samples: int
    seed: int
    years: float
    orbit_sigma: Mapping[str, float] | None
    workers: int | None
    stages: Stages = field(compare=False)


class Propagations:
    """The nominal flight of a case, to its `max_years`, and its samples, to `sampled_years`."""

    def __init__(self, case: LifetimeCase, sampling: SamplingSettings, sampled_years: float) -> None:
        self.case, self.sampling, self.sampled_years = case, sampling, min(sampled_years, case.max_years)
        self._lives: dict[int, Lifetime] = {}
        self._sweeps: dict[int, Sweep] = {}
        self.exposures: dict[int, Exposure] = {}  # by the days for which the orbit was held first
        self.swept_exposures: dict[tuple[int, int], Exposure] = {}  # by those days and the number of the start
        self.predictabilities: dict[float, Predictability] = {}  # by the day on which the disposal ends

    def resampled(self, samples: int) -> "Propagations":
        """The same runs, to be judged on another number of samples. What either flies, both keep."""
        other = copy.copy(self)
        other.sampling = replace(self.sampling, samples=samples)
        return other

    @cached_property
    def nominal(self) -> Result:
        return self.case.forecast(Times(self.case.max_years), hooks=self.case.hooks)

    @cached_property
    def published_years(self) -> float:
        """The nominal lifetime in the atmosphere as it was published. Drag that was inferred is inferred again."""
        case, plain = self.case, as_published(self.case.forces)
        if is_as_published(case.forces) or not meets_atmosphere(self.nominal):
            return years_of(self.nominal)
        is_inferred = case.craft.source.startswith("inferred") and element_set_of(case.orbit)
        craft = craft_from_element_set(case.orbit, plain) if is_inferred else case.craft
        return years_of(replace(case, craft=craft, forces=plain).propagate())

    def swept_case(self, number: int) -> LifetimeCase:
        """The case at one of the starts that are spread over a solar cycle."""
        case = postponed(self.case, sweep_delay_days(number, SWEEP_STARTS))
        return replace(case, max_years=self.sampled_years)

    @cached_property
    def swept_years(self) -> np.ndarray:
        """The nominal lifetime from each of those starts."""
        if self._sweeps:
            return next(iter(self._sweeps.values())).years
        runner = SampleRunner(self.sampling.workers, None, SWEEP_STARTS)
        return np.fromiter(
            runner.map(lambda number: years_of(self.swept_case(number).propagate()), SWEEP_STARTS), float
        )

    def samples_years(self, count: int, swept: bool) -> np.ndarray:
        """The lifetimes of the first so many samples, from the epoch or from starts spread over a solar cycle."""
        return (self._sweep(count) if swept else self._life(count)).samples_years

    def lifetime(self) -> Lifetime:
        """All that has been flown, with the samples and the sweep if any rule called for them."""
        count = self.sampling.samples
        if count not in self._lives and count not in self._sweeps:
            return self._flown(0, self.case.max_years)
        return replace(self._life(count), sweep=self._sweeps.get(count))

    def _life(self, count: int) -> Lifetime:
        if count not in self._lives:
            self._lives[count] = self._flown(count, self.sampled_years)
        return self._lives[count]

    def _flown(self, count: int, years: float) -> Lifetime:
        case, sampling = self.case, self.sampling
        return lifetime(
            case.orbit,
            case.craft,
            forces=case.forces,
            plan=case.plan,
            hooks=case.hooks,
            max_years=years,
            samples=count,
            seed=sampling.seed,
            orbit_sigma=sampling.orbit_sigma if count else None,
            workers=sampling.workers,
            progress=sampling.stages.next() if count else None,
        )

    def _sweep(self, count: int) -> Sweep:
        if count not in self._sweeps:
            sampling, runs = self.sampling, SWEEP_STARTS + count
            spread = self._life(1).dispersions
            runner = SampleRunner(sampling.workers, sampling.stages.next(), runs)
            case = replace(self.case, max_years=self.sampled_years)
            self._sweeps[count] = sweep_of(case, SWEEP_STARTS, spread, count, runner)
        return self._sweeps[count]


CONFIDENCE = 0.95


def passes_needed(probability: float, samples: int) -> int:
    """The fewest passes whose confidence interval lies above the probability; more than `samples` if none does."""
    counts = range(1, samples + 1)
    return 1 + bisect.bisect_left(counts, probability, key=lambda n: wilson_interval(n, samples, CONFIDENCE)[0])


def min_samples(probability: float) -> int:
    """The fewest that can show the probability, if all pass."""
    counts = range(1, 1_000_000)
    return 1 + bisect.bisect_left(counts, probability, key=lambda n: wilson_interval(n, n, CONFIDENCE)[0])
