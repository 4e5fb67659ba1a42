"""A limit on lifetime as it binds one mission, and the lifetime that counts against it."""

import bisect
import math
from dataclasses import dataclass, replace

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.propagator.lifetime.probability import percentile_of, wilson_interval
from longarc.propagator.lifetime.runs import years_of
from longarc.rules.flight import Flight
from longarc.rules.mission import Mission
from longarc.rules.rule_set import Requirement
from longarc.rules.verdict import CONFIDENCE

GRAZE_SAMPLES = 20


@dataclass(frozen=True)
class Deadline:
    """The clock starts `start_years` after the orbit's release, which is negative if it runs through a held mission.

    Rule sets that ask the same thing have equal deadlines, and so share their remedies.
    """

    limit_years: float
    start_years: float
    margin: float
    percentile: float | None
    eccentric_percentile: float | None
    eccentric_from_e: float
    sweep: bool
    powered_descent: bool = False

    @classmethod
    def of(cls, requirement: Requirement, mission: Mission) -> "Deadline":
        limit_years = requirement.limit_years
        if requirement.times_mission is not None:
            limit_years = min(limit_years, max(requirement.least_years, requirement.times_mission * mission.years))
        start_years = -mission.held_days / YEAR_DAYS if from_injection(requirement, mission) else mission.free_years
        return cls(
            limit_years,
            start_years,
            requirement.margin,
            requirement.percentile,
            requirement.eccentric_percentile,
            requirement.eccentric_from_e,
            requirement.sweep,
            requirement.powered_descent and mission.manoeuvrable,
        )

    def in_flight(self, flight: Flight) -> "Deadline":
        """With the clock put off to the end of a powered descent, if the rule allows that."""
        return replace(self, start_years=self.start_years + flight.descent_years) if self.powered_descent else self

    @property
    def due_years(self) -> float:
        """When the satellite must be down, counted from the orbit's release."""
        return self.start_years + self.limit_years / (1 + self.margin)

    def counted(self, down_years: float) -> float:
        """What the rule makes of a re-entry so long after the release."""
        return max(down_years - self.start_years, 0.0) * (1 + self.margin)

    def percentile_for(self, flight: Flight) -> float | None:
        """None where the nominal forecast decides."""
        return self.eccentric_percentile if flight.left.e >= self.eccentric_from_e else self.percentile

    def doubts_nominal(self, flight: Flight) -> bool:
        """Whether the nominal forecast is in time only after a graze, which it may have survived more than it shows."""
        return flight.grazes and years_of(flight.result) <= self.in_flight(flight).due_years

    def down_years(self, flight: Flight, count: int | None = None) -> float | None:
        """The re-entry that decides, or None if there are too few samples. A smaller `count` gives an estimate."""
        if (percentile := self.percentile_for(flight)) is None:
            return _after_a_graze(flight) if self.doubts_nominal(flight) else years_of(flight.result)
        samples = flight.runs.sampling.samples
        if (passes := passes_needed(percentile / 100, samples)) > samples:
            return None
        count = min(count or samples, samples)
        return float(np.sort(flight.runs.samples_years(count, self.sweep))[math.ceil(passes * count / samples) - 1])


def _after_a_graze(flight: Flight) -> float:
    """The latest of the nominal lifetime, that in the published atmosphere, and a few samples' 90th percentile."""
    runs, count = flight.runs, min(flight.runs.sampling.samples, GRAZE_SAMPLES)
    sampled = [percentile_of(runs.samples_years(count, False), 90)] if count else []
    return max(years_of(flight.result), runs.published_years, *sampled)


def from_injection(requirement: Requirement, mission: Mission) -> bool:
    return requirement.clock == "injection" or (requirement.clock == "manoeuvre-end" and not mission.manoeuvrable)


def passes_needed(probability: float, samples: int) -> int:
    """The fewest passes whose confidence interval lies above the probability; more than `samples` if none does."""
    counts = range(1, samples + 1)
    return 1 + bisect.bisect_left(counts, probability, key=lambda n: wilson_interval(n, samples, CONFIDENCE)[0])


def fewest_samples(probability: float) -> int:
    """The fewest that can show the probability, if all pass."""
    counts = range(1, 1_000_000)
    return 1 + bisect.bisect_left(counts, probability, key=lambda n: wilson_interval(n, n, CONFIDENCE)[0])
