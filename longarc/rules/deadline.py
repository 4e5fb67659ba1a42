"""A limit on lifetime as it binds one mission, and the lifetime that counts against it."""

import bisect
import math
from dataclasses import dataclass, replace

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.propagator.lifetime.sampling import years_of
from longarc.propagator.lifetime.statistics import percentile_of, wilson_interval
from longarc.rules.flight import Flight, lowest_km
from longarc.rules.mission import Mission
from longarc.rules.rule_set import Requirement
from longarc.rules.verdict import CONFIDENCE

_MAX_OVERRUN_YEARS = 25.0
_DRAG_ACTS_BELOW_KM = 600.0  # of perigee: above it, samples that differ only in drag stay together for years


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
    nominal_too: bool = False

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
            requirement.nominal_too,
        )

    def in_flight(self, flight: Flight) -> "Deadline":
        """With the clock put off to the end of a powered descent, if the rule allows that."""
        if not self.powered_descent:
            return self
        return replace(self, start_years=self.start_years + flight.descent_years, powered_descent=False)

    @property
    def due_years(self) -> float:
        """When the satellite must be down, counted from the orbit's release."""
        return self.start_years + self.limit_years / (1 + self.margin)

    def counted(self, down_years: float) -> float:
        """What the rule makes of a re-entry so long after the release."""
        return max(down_years - self.start_years, 0.0) * (1 + self.margin)

    def percentile_for(self, flight: Flight) -> float | None:
        """None where the nominal forecast decides."""
        return self.eccentric_percentile if self._is_eccentric(flight) else self.percentile

    def _is_eccentric(self, flight: Flight) -> bool:
        return flight.e_from(self.start_years) >= self.eccentric_from_e

    def binds_nominal(self, flight: Flight) -> bool:
        """Whether the rule itself is on the nominal forecast. A probability that the user adds does not lift that."""
        return self.percentile_for(flight) is None or (self.nominal_too and not self._is_eccentric(flight))

    def doubts_nominal(self, flight: Flight) -> bool:
        """Whether the nominal forecast is in time only after a graze, which it may have survived more than it shows."""
        return flight.grazes and years_of(flight.result) <= self._due_in(flight)

    def nominal_years(self, flight: Flight) -> float:
        """The nominal re-entry. After a graze, the latest of that, the published atmosphere's and the samples' 90%."""
        if not self.doubts_nominal(flight):
            return years_of(flight.result)
        sampled_years = percentile_of(np.array(self.confirming_years(flight)), 90)
        return max(years_of(flight.result), flight.runs.published_years, sampled_years)

    def sampled_years(self, flight: Flight, count: int | None = None) -> float | None:
        """The upper confidence bound on the percentile of re-entry, or None if none is asked or samples are too few."""
        if (percentile := self.percentile_for(flight)) is None:
            return None
        samples = flight.runs.sampling.samples
        if (passes := passes_needed(percentile / 100, samples)) > samples:
            return None
        count = min(count or samples, samples)
        return float(np.sort(flight.runs.samples_years(count, self.sweep))[math.ceil(passes * count / samples) - 1])

    def judged_years(self, flight: Flight, count: int | None = None) -> float | None:
        """The re-entry that is judged, or None if there are too few samples. A smaller `count` gives an estimate."""
        sampled_years = self.sampled_years(flight, count)
        if not self.binds_nominal(flight):
            return sampled_years
        nominal_years = self.nominal_years(flight)
        if sampled_years is not None:
            return max(nominal_years, sampled_years)
        is_decided = self.percentile_for(flight) is None or nominal_years > self._due_in(flight)
        return nominal_years if is_decided else None

    def horizon_days(self, flight: Flight) -> float | None:
        """The chaos horizon, if re-entry lies beyond it and the rule's own samples do not allow for that."""
        if not self.binds_nominal(flight) and lowest_km(flight.left) < _DRAG_ACTS_BELOW_KM:
            return None
        return flight.predictability.horizon_before(self._due_in(flight) * YEAR_DAYS)

    def confirming_years(self, flight: Flight) -> list[float]:
        """The re-entries of the samples that confirm the nominal forecast, followed for some time past the deadline."""
        return flight.predictability.reentry_years(self._due_in(flight) + min(self.limit_years, _MAX_OVERRUN_YEARS))

    def down_years(self, flight: Flight, count: int | None = None) -> float | None:
        """The re-entry that must be in time for a verdict of "met": the one judged, and any that must confirm it."""
        years = self.judged_years(flight, count)
        if years is None or years > self._due_in(flight) or self.horizon_days(flight) is None:
            return years
        return max(years, *self.confirming_years(flight))

    def _due_in(self, flight: Flight) -> float:
        return self.in_flight(flight).due_years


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
