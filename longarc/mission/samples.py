"""The nominal forecast and the Monte Carlo samples of a mission, each propagated once and shared by all rules.

`Propagations` holds the samples that the user asks for. `Predictability` finds the chaos horizon, the time after which
small initial errors make a single forecast unreliable (docs/theory/sensitivity.md), and draws the samples that confirm
a result beyond it. Their number is fixed, so that no option can leave a chaotic forecast unconfirmed. `ZoneHistory`
measures any of these forecasts against the protected zones.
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
from longarc.core.errors import InputError
from longarc.core.progress import Stages
from longarc.debris.exposure import Exposure
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.dynamics import Segment
from longarc.propagator.forecast import OutputTimes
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
from longarc.propagator.sensitivity import INITIAL_SIGMAS, amplifies_errors, can_be_chaotic, horizon_of

CONFIRMING_SAMPLES = 20  # if all pass, the 95% Wilson interval of the probability has a lower end above 0.8
_SAMPLE_STEP_DAYS = 10.0
SWEEP_STARTS = 44  # start dates: one for each quarter of a year in an 11-year solar cycle
INFORMATIVE_SAMPLES = 200  # for a probability that is reported but decides no verdict
CONFIDENCE = 0.95


class ProtectedZone(NamedTuple):
    """A region that a rule protects, with the words by which a verdict names it."""

    title: str
    region: Region


ZONES = {
    "leo": ProtectedZone("the LEO region", REGIONS["leo"]),
    "meo": ProtectedZone("the altitude band at 20,182 ± 300 km", REGIONS["meo"]),
    "geo": ProtectedZone("the GEO region", REGIONS["geo"]),
    "geo-and-above": ProtectedZone("the altitudes above 35,586 km", Region(REGIONS["geo"].lowest_km, math.inf)),
    "geo-and-below": ProtectedZone("the altitudes below 35,986 km", Region(-math.inf, REGIONS["geo"].highest_km)),
}


class ZoneHistory:
    """The mean elements of one forecast over time, from which its time in each protected zone is measured.

    They are computed once and cached, since many requirements need them. With `step_days`, numerically integrated
    segments are first thinned to that interval, since converting them to mean elements is slow.
    """

    def __init__(self, result: Result, step_days: float | None = None) -> None:
        self.result = result
        self._step_days = step_days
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
        """Return the time spent in a protected zone and the clearance from it, between two times.

        Only the part of that span which the forecast covers is counted.
        """
        from_days, to_days = (
            min(max(float(days), 0.0), float(self.result.final.days)) for days in (from_days, to_days)
        )
        if (key := (zone, from_days, to_days)) not in self._stays:
            self._stays[key] = stays(self.between(from_days, to_days), {zone: ZONES[zone].region})[zone]
        return self._stays[key]

    def between(self, from_days: float, to_days: float) -> Iterator[Segment]:
        """Yield the segments of the trajectory between two times, including the states at both ends."""
        yield from self.result.state_at(from_days).segments
        for index, segment in enumerate(self.outlines):
            if (inside := (segment.days > from_days) & (segment.days < to_days)).any():
                if index not in self._means:
                    self._means[index] = segment._replace(rows=segment.mean(), is_mean=True)
                yield self._means[index].part(inside)
        yield from self.result.state_at(to_days).segments


class Predictability:
    """The chaos horizon of a nominal forecast, and perturbed samples that branch from it when the disposal ends.

    The horizon is the time after which small initial errors make a single forecast unreliable. `start_days` is the end
    of the disposal. `last_step_days` is later than that if the plan has further burns or area changes. All times count
    from the start of the nominal forecast.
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
        self._case = case
        self._nominal = nominal
        self._last_step_days = last_step_days
        self._seed = seed
        self._workers = workers
        self._horizon_days = math.inf
        self._amplifies_errors = False
        self._searched_to_days = -math.inf
        self._samples: list[ZoneHistory] = []
        self._sampled_to_days = -math.inf

    def horizon_before(self, to_days: float) -> float | None:
        """Return the day on which chaos makes the nominal forecast unreliable, or None if not before `to_days`."""
        to_days = min(to_days, float(self._nominal.final.days))
        if math.isinf(self._horizon_days) and to_days > self._searched_to_days:
            starts_days = {self.start_days, self._last_step_days}
            self._horizon_days = min(self._coast_horizon_days(days, to_days) for days in starts_days)
            self._searched_to_days = to_days
        return self._horizon_days if self._horizon_days < to_days else None

    def errors_grow(self, to_days: float) -> bool:
        """Whether small initial errors grow severalfold by `to_days`, or by a later time that was already searched."""
        return self.horizon_before(to_days) is not None or self._amplifies_errors

    def samples(self, to_days: float) -> list[ZoneHistory]:
        """Propagate samples with perturbed orbit, drag and space weather to `to_days` or beyond.

        Day 0 of each sample is `start_days` of the nominal forecast.
        """
        to_days = min(to_days, self._case.max_years * YEAR_DAYS)
        if to_days > self._sampled_to_days:
            case = self._case_from(self.start_days, to_days)
            spread = dispersions_of(self._nominal.dynamics, self._seed, None, _orbit_sigma(case.orbit.a_km))
            runner = SampleRunner(self._workers, None, CONFIRMING_SAMPLES)
            results = runner.map(lambda index: _propagated(case.sample(spread, index)), CONFIRMING_SAMPLES)
            self._samples = [ZoneHistory(result, _SAMPLE_STEP_DAYS) for result in results]
            self._sampled_to_days = to_days
        return self._samples

    def reentry_years(self, to_years: float) -> list[float]:
        """Return the re-entry time of each sample in years, or infinity where that is after `to_years`."""
        samples = self.samples(to_years * YEAR_DAYS)
        found = (self.start_days / YEAR_DAYS + years_of(each.result) for each in samples)
        return [years if years <= to_years else math.inf for years in found]

    def _coast_horizon_days(self, from_days: float, to_days: float) -> float:
        if to_days - from_days < YEAR_DAYS or not can_be_chaotic(self._nominal):
            return math.inf
        # Go past a nominal re-entry, so that this coast re-enters too and its final descent is not taken for chaos.
        end_days = to_days + YEAR_DAYS if self._nominal.reentry_days == to_days else to_days
        case = replace(self._case_from(from_days, min(end_days, self._case.max_years * YEAR_DAYS)), plan=Plan())
        coast = case.forecast(OutputTimes(case.max_years))
        self._amplifies_errors |= amplifies_errors(coast)
        return from_days + horizon_of(coast) * YEAR_DAYS

    def _case_from(self, from_days: float, to_days: float) -> LifetimeCase:
        """Return the inputs that continue the nominal forecast from `from_days`, with the burns that remain."""
        case = replace(self._case, max_years=max(to_days - from_days, 1.0) / YEAR_DAYS)
        if not from_days:
            return case
        orbit = self._nominal.state_at(from_days).orbit
        later = [step for step in case.plan.burns if to_tt_days(step.epoch) > orbit.tt_days]
        return replace(case, orbit=orbit, craft=orbit.craft or case.craft, plan=Plan(later))


def _propagated(case: LifetimeCase) -> Result:
    """Propagate one perturbed sample.

    `forecast` keeps the trajectory, so it is used unless there are burns: only `propagate` accepts a re-entry before a
    planned burn.
    """
    return case.propagate() if case.plan.burns else case.forecast(OutputTimes(case.max_years), hooks=case.hooks)


def _orbit_sigma(a_km: float) -> dict[str, float]:
    """Return the standard deviations of the initial classical elements whose growth defines the chaos horizon."""
    a_fraction, e, _, half_i_rad, _, along_rad = map(float, INITIAL_SIGMAS)
    angles_deg = dict.fromkeys(("i_deg", "raan_deg", "argp_deg"), math.degrees(2 * half_i_rad))
    return {"a_km": a_fraction * a_km, "e": e, "mean_anomaly_deg": math.degrees(along_rad), **angles_deg}


@dataclass(frozen=True)
class SamplingSettings:
    """The settings of the Monte Carlo samples. Each is propagated for `years` beyond the end of the mission."""

    samples: int
    seed: int
    years: float
    orbit_sigma: Mapping[str, float] | None
    workers: int | None
    stages: Stages = field(compare=False)


class Propagations:
    """The nominal forecast and the Monte Carlo samples of one orbit, spacecraft and plan, computed on demand.

    The nominal forecast runs to `case.max_years`, and the samples to `sampled_years`.
    """

    def __init__(self, case: LifetimeCase, sampling: SamplingSettings, sampled_years: float) -> None:
        self.case = case
        self.sampling = sampling
        self.sampled_years = min(sampled_years, case.max_years)
        self._lifetimes: dict[int, Lifetime] = {}
        self._sweeps: dict[int, Sweep] = {}
        self.exposures: dict[int, Exposure] = {}  # keyed by the days of station-keeping
        self.swept_exposures: dict[tuple[int, int], Exposure] = {}  # keyed by those days and the start's index
        self.predictabilities: dict[float, Predictability] = {}  # keyed by the day on which the disposal ends

    def resampled(self, samples: int) -> "Propagations":
        """Return a copy with another number of samples. The two share their caches of Monte Carlo samples."""
        other = copy.copy(self)
        other.sampling = replace(self.sampling, samples=samples)
        return other

    @cached_property
    def _propagated_case(self) -> tuple[LifetimeCase, Result]:
        """The case, with its burns made optional if the spacecraft re-enters before one of them, and its forecast."""
        case = self.case
        times = OutputTimes(case.max_years)
        try:
            return case, case.forecast(times, hooks=case.hooks)
        except InputError:
            if not case.plan.burns:
                raise
        case = case.with_optional_burns()
        return case, case.forecast(times, hooks=case.hooks)  # any other error is raised again

    @property
    def nominal(self) -> Result:
        return self._propagated_case[1]

    @cached_property
    def published_years(self) -> float:
        """The nominal lifetime with the atmosphere model as published: no density correction and no CO₂ trend.

        A ballistic coefficient that was inferred from an element set is inferred again with that model.
        """
        case = self.case
        published = as_published(self.case.forces)
        if is_as_published(case.forces) or not meets_atmosphere(self.nominal):
            return years_of(self.nominal)
        is_inferred = case.craft.source.startswith("inferred") and element_set_of(case.orbit)
        craft = craft_from_element_set(case.orbit, published) if is_inferred else case.craft
        return years_of(replace(case, craft=craft, forces=published).propagate())

    def swept_case(self, number: int) -> LifetimeCase:
        """Return the forecast's inputs, postponed to start date `number` of those spread over a solar cycle."""
        case = postponed(self.case, sweep_delay_days(number, SWEEP_STARTS))
        return replace(case, max_years=self.sampled_years)

    @cached_property
    def swept_years(self) -> np.ndarray:
        """The nominal lifetime from each of the start dates that are spread over a solar cycle."""
        if self._sweeps:
            return next(iter(self._sweeps.values())).years
        runner = SampleRunner(self.sampling.workers, None, SWEEP_STARTS)
        return np.fromiter(
            runner.map(lambda number: years_of(self.swept_case(number).propagate()), SWEEP_STARTS), float
        )

    def samples_years(self, count: int, swept: bool) -> np.ndarray:
        """Return the lifetimes of the first `count` samples. With `swept`, their start dates span a solar cycle."""
        return (self._sweep(count) if swept else self._cached_lifetime(count)).samples_years

    def lifetime(self) -> Lifetime:
        """Return the nominal lifetime, with the samples and solar-cycle start dates if a rule needed them."""
        count = self.sampling.samples
        if count not in self._lifetimes and count not in self._sweeps:
            return self._compute_lifetime(0, self.case.max_years)
        return replace(self._cached_lifetime(count), sweep=self._sweeps.get(count))

    def _cached_lifetime(self, count: int) -> Lifetime:
        if count not in self._lifetimes:
            self._lifetimes[count] = self._compute_lifetime(count, self.sampled_years)
        return self._lifetimes[count]

    def _compute_lifetime(self, count: int, years: float) -> Lifetime:
        case = self._propagated_case[0]
        sampling = self.sampling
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
            sampling = self.sampling
            run_count = SWEEP_STARTS + count
            spread = self._cached_lifetime(1).dispersions
            runner = SampleRunner(sampling.workers, sampling.stages.next(), run_count)
            case = replace(self.case, max_years=self.sampled_years)
            self._sweeps[count] = sweep_of(case, SWEEP_STARTS, spread, count, runner)
        return self._sweeps[count]


def passes_needed(probability: float, samples: int) -> int:
    """Return how many of the samples must pass for the lower confidence bound to reach `probability`.

    The result is greater than `samples` if that is impossible.
    """
    counts = range(1, samples + 1)
    return 1 + bisect.bisect_left(counts, probability, key=lambda n: wilson_interval(n, samples, CONFIDENCE)[0])


def min_samples(probability: float) -> int:
    """Return the smallest number of samples that can demonstrate `probability` at 95% confidence, if all pass."""
    counts = range(1, 1_000_000)
    return 1 + bisect.bisect_left(counts, probability, key=lambda n: wilson_interval(n, n, CONFIDENCE)[0])
