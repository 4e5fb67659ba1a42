"""The forecasts of one orbit and plan, each flown when it is first needed and then shared by every rule."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from longarc.core.progress import Stages
from longarc.debris.exposure import Exposure
from longarc.propagator.forecast import Times
from longarc.propagator.inferred_craft import craft_from_element_set
from longarc.propagator.lifetime.lifetime import lifetime
from longarc.propagator.lifetime.result import Lifetime, meets_atmosphere
from longarc.propagator.lifetime.sampling import LifetimeCase, Runner, years_of
from longarc.propagator.lifetime.variants import Sweep, postponed, sweep_delay_days, sweep_of
from longarc.propagator.model.forces import as_published, is_as_published
from longarc.propagator.orbits.orbit import element_set_of
from longarc.propagator.result import Result
from longarc.rules.chaos import Predictability

SWEEP_STARTS = 44  # one for each season of a solar cycle
SAMPLES_TO_INFORM = 200  # for a probability that is shown, but decides nothing


@dataclass(frozen=True)
class Sampling:
    """How samples are drawn. They are followed for `years` beyond the mission's end."""

    samples: int
    seed: int
    years: float
    orbit_sigma: Mapping[str, float] | None
    workers: int | None
    stages: Stages = field(compare=False)


class Runs:
    """The nominal flight of a case, to its `max_years`, and its samples, to `sampled_years`."""

    def __init__(self, case: LifetimeCase, sampling: Sampling, sampled_years: float) -> None:
        self.case, self.sampling, self.sampled_years = case, sampling, min(sampled_years, case.max_years)
        self._lives: dict[int, Lifetime] = {}
        self._sweeps: dict[int, Sweep] = {}
        self.exposures: dict[int, Exposure] = {}  # by the days for which the orbit was held first
        self.swept_exposures: dict[tuple[int, int], Exposure] = {}  # by those days and the number of the start
        self.predictabilities: dict[float, Predictability] = {}  # by the day on which the disposal ends

    def resampled(self, samples: int) -> "Runs":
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
        runner = Runner(self.sampling.workers, None, SWEEP_STARTS)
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
            spread = self._life(1)._spread
            runner = Runner(sampling.workers, sampling.stages.next(), runs)
            case = replace(self.case, max_years=self.sampled_years)
            self._sweeps[count] = sweep_of(case, SWEEP_STARTS, spread, count, runner)
        return self._sweeps[count]
