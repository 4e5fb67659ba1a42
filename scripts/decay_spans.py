"""Real decays, as spans of flight from which an object's Cd·A/m can be measured in any atmosphere.

A table has a row for each object: norad; two element sets, in line1 and line2 with or without the prefix
earlier_ or later_; and what became of it, as decay_date or as observed_a_km, the mean a so many days after line1.
"""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from longarc.ephemeris.time import to_tt_days
from longarc.propagator.dynamics import Dynamics, Segment
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.model.elements import A
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit

# At 120 km a low orbit has only minutes left, and they are the costliest to fly.
FORCES = Forces(density_correction=False, co2=True, reentry_km=120)
HIGHEST_APOGEE_KM = 2500.0  # above this, the Sun and Moon move perigee too much for drag to be measured
NOISE_KM = 0.1
LOG_RATIO_RANGE = (-9.0, 3.0)


@dataclass(frozen=True)
class _TrialDynamics(Dynamics):
    """Dynamics with a density table of our choosing."""

    density: np.ndarray | None = None

    def for_span(self, first_days: float, last_days: float, drag_free: bool = False) -> tuple[Model, Tables]:
        model, tables = super().for_span(first_days, last_days, drag_free)
        return model, tables._replace(density=np.asarray(self.density, tables.density.dtype))


class Decay(NamedTuple):
    """An orbit, and its mean a so many days later; or None for a, if that is when it came down."""

    orbit: Orbit
    days: float
    end_a_km: float | None

    @property
    def fall_km(self) -> float:
        return math.inf if self.end_a_km is None else self.orbit.a_km - self.end_a_km

    def miss(self, density: np.ndarray, log_ratio: float) -> float:
        """A number that falls as ln(A/m) grows, and is zero where the flight matches what happened."""
        craft = Spacecraft(area_to_mass=math.exp(log_ratio))
        dynamics = _TrialDynamics(self.orbit.tt_days, craft, FORCES, density=density)
        start = Segment(dynamics, np.zeros(1), self.orbit.equinoctial[None].copy(), True)
        end = propagate(start, Span("mean", self.days * (1.5 if self.end_a_km is None else 1), np.zeros(0))).end
        if self.end_a_km is None:
            return end.days[0] - self.days
        return end.rows[0, A] - self.end_a_km - (self.days - end.days[0])

    def log_ratio(self, density: np.ndarray, guess: float = -3.0, reach: float = 1.0) -> float:
        """The ln(A/m) that matches, sought outwards from a guess. NaN if no credible one does."""
        miss = partial(self.miss, density)
        side = math.copysign(1, miss(guess))
        while LOG_RATIO_RANGE[0] < guess < LOG_RATIO_RANGE[1]:
            if side * miss(beyond := guess + side * reach) <= 0:
                return brentq(miss, guess, beyond, xtol=1e-3)
            guess = beyond
        return math.nan


class Case(NamedTuple):
    """An object whose Cd·A/m is known twice: from between its element sets, and from what came after."""

    table: str
    norad: int
    first: Decay
    second: Decay


def read_cases(path: Path) -> Iterator[Case]:
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            prefixes = [prefix for prefix in ("earlier_", "", "later_") if row.get(f"{prefix}line1")]
            orbits = {prefix: Orbit.from_tle(row[f"{prefix}line1"], row[f"{prefix}line2"]) for prefix in prefixes}
            start, last = orbits[prefixes[0]], orbits[prefixes[-1]]
            first = _fall(start, last.tt_days, last.a_km)
            second = _outcome(row, orbits[""], last)
            if first and second and last.apogee_km < HIGHEST_APOGEE_KM:
                yield Case(path.stem, int(row["norad"]), first, second)


def _fall(orbit: Orbit, end_tt_days: float, end_a_km: float) -> Decay | None:
    days = end_tt_days - orbit.tt_days
    return Decay(orbit, days, end_a_km) if days > 0 and orbit.a_km - end_a_km > NOISE_KM else None


def _outcome(row: dict[str, str], dated_from: Orbit, last: Orbit) -> Decay | None:
    if row["decay_date"]:
        days = to_tt_days(f"{row['decay_date']}T12:00") - last.tt_days
        return Decay(last, days, None) if days > 0 else None
    return _fall(last, dated_from.tt_days + float(row["days"]), float(row["observed_a_km"])) if row["days"] else None
