"""Refit ephemeris/data/density_correction.json:  python scripts/fit_density_correction.py TABLE.csv

Each object of the table gives its Cd·A/m twice: from the decay between its two element sets, and from the time that it
then took to come down. The two spans differ in height and in weather, so they agree only if the density is right. The
correction is the one that brings them closest, and it leaves the mean density over whole solar cycles as it was.
"""

import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pymsis
from reentry_table import Reentry, read_reentries
from scipy.linalg import null_space
from scipy.optimize import brentq, least_squares

from longarc.ephemeris.atmosphere.correction import (
    COEFFICIENTS_FILE,
    KNOTS_KM,
    WEATHER_SHAPES,
    table_with,
    weather_shapes,
)
from longarc.ephemeris.atmosphere.table import density_table, in_python
from longarc.ephemeris.atmosphere.terms import activity
from longarc.ephemeris.weather.days import mjd_of
from longarc.ephemeris.weather.weather import CYCLE_STARTS, Weather
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.methods.dynamics import Dynamics, Segment
from longarc.propagator.model.elements import A
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit

SHAPE = (len(KNOTS_KM) - 2, len(WEATHER_SHAPES))
TYPICAL_MISS = 0.07  # in ln(Cd·A/m); larger misses count in proportion, not by their square
SIZE_PENALTY, ROUGHNESS_PENALTY = 0.03, 0.2  # near the best when each year of element sets is left out in turn
NUDGE = 0.02
FORCES = Forces()

Miss = Callable[[Reentry, np.ndarray, float], float]


@dataclass(frozen=True)
class TrialDynamics(Dynamics):
    """Dynamics in an atmosphere of our choosing."""

    density: np.ndarray | None = None

    def for_span(self, first_days: float, last_days: float, drag_free: bool = False) -> tuple[Model, Tables]:
        model, tables = super().for_span(first_days, last_days, drag_free)
        return model, tables._replace(density=np.asarray(self.density, tables.density.dtype))


def flown(orbit: Orbit, density: np.ndarray, log_ratio: float, days: float) -> Segment:
    dynamics = TrialDynamics(orbit._tt_days, Spacecraft(area_to_mass=math.exp(log_ratio)), FORCES, density=density)
    start = Segment(dynamics, np.zeros(1), orbit._row[None].copy(), True)
    return propagate(start, Span("mean", days, np.zeros(0))).end


def miss_between_sets(case: Reentry, density: np.ndarray, log_ratio: float) -> float:
    days = case.later._tt_days - case.earlier._tt_days
    end = flown(case.earlier, density, log_ratio, days)
    return end.rows[0, A] - case.later.a_km - (days - end.days[0])


def miss_of_reentry(case: Reentry, density: np.ndarray, log_ratio: float) -> float:
    return flown(case.later, density, log_ratio, 1.5 * case.days).days[0] - case.days


def log_ratios(miss: Miss, cases: list[Reentry], density: np.ndarray) -> np.ndarray:
    """Each object's ln(A/m) at which the miss is zero."""
    return np.array([brentq(partial(miss, case, density), -9, 4, xtol=1e-4) for case in cases])


def shares(miss: Miss, cases: list[Reentry]) -> np.ndarray:
    """How much each coefficient does for each object's decay, as against the same change in ln(A/m)."""
    density, rows = density_table(), []
    nudged = [table_with(NUDGE * unit.reshape(SHAPE)) for unit in np.eye(math.prod(SHAPE))]
    for case, found in zip(cases, log_ratios(miss, cases, density), strict=True):
        changes = np.array([miss(case, table, found) for table in nudged]) - (before := miss(case, density, found))
        rows.append(changes / (miss(case, density, found + NUDGE) - before))
    return np.array(rows)


def disagreements(cases: list[Reentry], coefficients: np.ndarray) -> np.ndarray:
    density = table_with(coefficients.reshape(SHAPE))
    return log_ratios(miss_of_reentry, cases, density) - log_ratios(miss_between_sets, cases, density)


def level_weights() -> np.ndarray:
    """What each coefficient adds, to first order, to ln(mean density over cycles 20 to 24), summed over the knots."""
    first, last = (date(*CYCLE_STARTS[number], 1) for number in (20, 25))
    flux, mean_flux, ap = Weather().daily(mjd_of(first), (last - first).days).T
    u, _, w = in_python(activity)(flux, mean_flux, ap)
    count = np.arange(len(flux))
    longitude_deg, latitude_deg = 137.5 * count % 360, np.degrees(np.arcsin(2 * (count * math.sqrt(2) % 1) - 1))
    weights = []
    for height_km in KNOTS_KM[1:-1]:
        place = (np.datetime64(first) + count, longitude_deg, latitude_deg, np.full(len(flux), height_km))
        density = pymsis.calculate(*place, flux, mean_flux, np.repeat(ap[:, None], 7, axis=1), version=0)
        weights.append(np.average(weather_shapes(u, w), axis=0, weights=density[:, pymsis.Variable.MASS_DENSITY]))
    return np.ravel(weights)


def best(design: np.ndarray, wanted: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The sum of the allowed columns that best gives what is wanted, while staying small and smooth in height."""
    steps = np.kron(np.diff(np.eye(SHAPE[0]), axis=0), np.eye(SHAPE[1]))
    penalty = np.vstack([math.sqrt(SIZE_PENALTY) * np.eye(math.prod(SHAPE)), math.sqrt(ROUGHNESS_PENALTY) * steps])

    def misses(free: np.ndarray) -> np.ndarray:
        miss = design @ allowed @ free - wanted
        softened = miss * np.sqrt(2 / (1 + np.hypot(1, miss / TYPICAL_MISS)))
        return np.concatenate([softened, penalty @ allowed @ free])

    return allowed @ least_squares(misses, np.zeros(allowed.shape[1])).x


def report(name: str, misses: np.ndarray) -> None:
    median, ninetieth = np.percentile(np.abs(misses), [50, 90])
    print(f"{name:22} miss in ln(Cd·A/m): median {median:.3f}, 90th percentile {ninetieth:.3f}", flush=True)


def main(table: Path) -> None:
    cases = read_reentries(table)
    design = shares(miss_of_reentry, cases) - shares(miss_between_sets, cases)
    allowed = null_space(level_weights()[None])
    coefficients = np.zeros(math.prod(SHAPE))
    misses = disagreements(cases, coefficients)
    report("uncorrected", misses)
    for _ in range(2):
        wanted = misses + design @ coefficients
        coefficients = best(design, wanted, allowed).round(3)
        misses = disagreements(cases, coefficients)
    report("corrected", misses)

    years = np.array([case.later.epoch.year for case in cases])
    for left_out in (years == year for year in np.unique(years)):
        misses[left_out] = wanted[left_out] - design[left_out] @ best(design[~left_out], wanted[~left_out], allowed)
    report("each year left out", misses)

    stored = {
        "source": f"scripts/fit_density_correction.py, on {len(cases)} objects of the US space surveillance catalogue",
        "heights_km": KNOTS_KM[1:-1],
        "coefficients": dict(zip(WEATHER_SHAPES, coefficients.reshape(SHAPE).T.tolist(), strict=True)),
    }
    COEFFICIENTS_FILE.write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
