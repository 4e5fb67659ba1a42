"""Observed orbital decays, as time spans over which an object's Cd·A/m can be estimated in any density model.

A table has a row for each object. Its columns are norad; two element sets, in line1 and line2 with or without the
prefix earlier_ or later_; and the outcome, as decay_date or as observed_a_km, the mean semi-major axis `days` after
the epoch of line1.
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

# At 120 km a low orbit has only minutes left, and they are the most expensive to propagate.
FORCES = Forces(density_correction=False, co2=True, reentry_km=120)
MAX_APOGEE_KM = 2500.0  # above this, the Sun and Moon move perigee too much for drag to be measured
NOISE_KM = 0.1
LOG_RATIO_RANGE = (-9.0, 3.0)


@dataclass(frozen=True)
class _TrialDynamics(Dynamics):
    """Dynamics whose atmospheric density table is replaced by a given one."""

    density: np.ndarray | None = None

    def for_span(self, first_days: float, last_days: float, drag_free: bool = False) -> tuple[Model, Tables]:
        model, tables = super().for_span(first_days, last_days, drag_free)
        return model, tables._replace(density=np.asarray(self.density, tables.density.dtype))


class DecaySpan(NamedTuple):
    """An orbit and its observed mean semi-major axis `days` later. `end_a_km` is None if it re-entered then."""

    orbit: Orbit
    days: float
    end_a_km: float | None

    @property
    def decay_km(self) -> float:
        return math.inf if self.end_a_km is None else self.orbit.a_km - self.end_a_km

    def residual(self, density: np.ndarray, log_ratio: float) -> float:
        """Return a residual that decreases with ln(A/m), and is zero where the propagation matches the observation."""
        craft = Spacecraft(area_to_mass=math.exp(log_ratio))
        dynamics = _TrialDynamics(self.orbit.tt_days, craft, FORCES, density=density)
        start = Segment(dynamics, np.zeros(1), self.orbit.equinoctial[None].copy(), True)
        end = propagate(start, Span("mean", self.days * (1.5 if self.end_a_km is None else 1), np.zeros(0))).end
        if self.end_a_km is None:
            return end.days[0] - self.days
        return end.rows[0, A] - self.end_a_km - (self.days - end.days[0])

    def log_ratio(self, density: np.ndarray, guess: float = -3.0, step: float = 1.0) -> float:
        """Return the ln(A/m) that reproduces the decay, bracketed outwards from `guess`, or NaN if none is
        plausible.
        """
        residual = partial(self.residual, density)
        side = math.copysign(1, residual(guess))
        while LOG_RATIO_RANGE[0] < guess < LOG_RATIO_RANGE[1]:
            if side * residual(beyond := guess + side * step) <= 0:
                return brentq(residual, guess, beyond, xtol=1e-3)
            guess = beyond
        return math.nan


class SpanPair(NamedTuple):
    """An object with two estimates of Cd·A/m: from the span between its element sets, and from the span after them."""

    table: str
    norad: int
    first: DecaySpan
    second: DecaySpan


def read_cases(path: Path) -> Iterator[SpanPair]:
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            prefixes = [prefix for prefix in ("earlier_", "", "later_") if row.get(f"{prefix}line1")]
            orbits = {prefix: Orbit.from_tle(row[f"{prefix}line1"], row[f"{prefix}line2"]) for prefix in prefixes}
            start, last = orbits[prefixes[0]], orbits[prefixes[-1]]
            first = _decay_span(start, last.tt_days, last.a_km)
            second = _outcome(row, orbits[""], last)
            if first and second and last.apogee_km < MAX_APOGEE_KM:
                yield SpanPair(path.stem, int(row["norad"]), first, second)


def _decay_span(orbit: Orbit, end_tt_days: float, end_a_km: float) -> DecaySpan | None:
    days = end_tt_days - orbit.tt_days
    return DecaySpan(orbit, days, end_a_km) if days > 0 and orbit.a_km - end_a_km > NOISE_KM else None


def _outcome(row: dict[str, str], dated_from: Orbit, last: Orbit) -> DecaySpan | None:
    if row["decay_date"]:
        days = to_tt_days(f"{row['decay_date']}T12:00") - last.tt_days
        return DecaySpan(last, days, None) if days > 0 else None
    return (
        _decay_span(last, dated_from.tt_days + float(row["days"]), float(row["observed_a_km"])) if row["days"] else None
    )
