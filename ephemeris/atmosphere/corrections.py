"""A correction to NRLMSISE-00 in height, mean solar flux and Ap, fitted to real decays.

It is added to ln(density). It is a sum of height shapes times weather shapes, all of which the density table can hold
exactly, so the kernels know nothing of it. `scripts/fit_density_correction.py` finds the coefficients, and
docs/theory/atmospheres.md describes the data and how the overall level is pinned. It was fitted with the thinning
by CO₂ in force, and has no term in the date of its own.

The thinning of the upper air as CO₂ cools it: a formula fitted to the simulations of [1], in the scenarios of [2].

With x = ln(CO₂ / its value in 2000), and u the density table's measure of the mean solar flux,

    ln(density / that of the year 2000) = x (1 + k x) (A + B u)

A and B are linear in height between a few knots. x is a quadratic in the date until 2020, and then a polynomial for
each scenario. `scripts/fit_co2_cooling.py` finds the coefficients, and docs/theory/atmospheres.md gives the limits.

[1] Brown, Lewis, Kavanagh, Cnossen and Elvidge, Future climate change in the thermosphere under varying solar activity
    conditions, J. Geophys. Res. Space Physics 129 (2024).
[2] Meinshausen and others, The shared socio-economic pathway (SSP) greenhouse gas concentrations and their extensions
    to 2500, Geosci. Model Dev. 13 (2020).
"""

import json
import math
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.errors import InputError
from longarc.ephemeris.atmosphere.registry import bare
from longarc.ephemeris.atmosphere.table import (
    COOLING_FIRST_YEAR,
    COOLING_NODES,
    COOLING_STEP_YEARS,
    LEVEL_SIZE,
    LEVELS,
    LOWEST_KM,
    MEAN_FLUX_RANGE,
    WEATHER_TERMS,
    activity,
    density_table,
    in_python,
    level_heights_km,
    weather_terms,
)

COEFFICIENTS_FILE = Path(__file__).parents[1] / "data" / "density_correction.json"
KNOTS_KM = (200.0, 400.0, 550.0, 700.0, 850.0, 1000.0, 1500.0)  # it is zero at the first and last, and beyond
WEATHER_SHAPES = ("quiet Sun", "low Sun", "moderate Sun", "active Sun", "Ap")


@cache
def corrected_density_table() -> np.ndarray:
    """The density table with the fitted correction in it."""
    stored = json.loads(COEFFICIENTS_FILE.read_text(encoding="utf-8"))["coefficients"]
    return table_with(np.array([stored[name] for name in WEATHER_SHAPES]).T)


@cache
def last_fitted_day() -> date:
    """The latest date in the data behind the correction."""
    return date.fromisoformat(json.loads(COEFFICIENTS_FILE.read_text(encoding="utf-8"))["last_day"])


def table_with(coefficients: np.ndarray) -> np.ndarray:
    """The density table with these coefficients' correction in it."""
    plain = density_table()
    return (plain + correction_table(coefficients)).astype(plain.dtype)


def correction_table(coefficients: np.ndarray) -> np.ndarray:
    """What to add to the density table, from one coefficient for each inner knot (row) and weather shape (column)."""
    table = np.zeros((LEVELS, LEVEL_SIZE))
    # Every eighth entry belongs to the place term that is one everywhere. Taking the height shapes as the spline's own
    # coefficients rounds their corners, and leaves no ripple outside the knots.
    table[:, : 8 * WEATHER_TERMS : 8] = height_shapes(level_heights_km()) @ coefficients @ _shapes_in_weather_terms()
    return table


def height_shapes(heights_km: np.ndarray) -> np.ndarray:
    """A column for each inner knot, which is one there and falls to zero at its neighbours."""
    return np.column_stack([np.interp(heights_km, KNOTS_KM, peak) for peak in np.eye(len(KNOTS_KM))[1:-1]])


def weather_shapes(u: np.ndarray, w: np.ndarray) -> np.ndarray:
    """A column for each of WEATHER_SHAPES, from `activity`'s mean flux and Ap. All vanish at the highest flux."""
    lowest, highest = (in_python(activity)(flux, flux, 0.0)[0] for flux in MEAN_FLUX_RANGE)
    up = (u - lowest) / (highest - lowest)
    down = 1 - up
    bernstein = [down**4, 4 * down**3 * up, 6 * down**2 * up**2, 4 * down * up**3]
    return np.column_stack([*bernstein, down * w])


@cache
def _shapes_in_weather_terms() -> np.ndarray:
    """Each weather shape as a sum of the table's weather terms. The match is exact, so any spread of points serves."""
    year_rad = np.arange(4.0 * WEATHER_TERMS)
    u, v, w = np.sin(np.outer(np.sqrt([2, 3, 5]), year_rad))
    terms = np.column_stack(in_python(weather_terms)(u, v, w, np.cos(year_rad), np.sin(year_rad)))
    return np.linalg.lstsq(terms, weather_shapes(u, w))[0].T


COOLING_COEFFICIENTS_FILE = Path(__file__).parents[1] / "data" / "density_cooling.json"
SCENARIOS = ("ssp1-1.9", "ssp1-2.6", "ssp2-4.5", "ssp3-7.0", "ssp4-3.4", "ssp4-6.0", "ssp5-3.4-over", "ssp5-8.5")
DEFAULT_SCENARIO = "ssp2-4.5"
PPM_IN_2000, MAX_SIMULATED_PPM = 369.0, 890.0
COOLING_KNOTS_KM = (200.0, 400.0, 600.0, 1000.0)  # the effect fades to nothing at LOWEST_KM, and is held above the last
BRANCH_YEAR = 2020  # the scenarios share one history until then
PATH_DEGREE, _PATH_YEARS = 8, 150.0
NODE_YEARS = COOLING_FIRST_YEAR + COOLING_STEP_YEARS * np.arange(COOLING_NODES)

# One standard deviation of the logarithm of the trend's strength. It is a judgement, not a fit: real drag has fallen by
# about 7% a decade where [1] gives 4.5 to 7%, and earlier simulations gave about half the observed fall at solar
# minimum (Solomon, Qian and Roble, J. Geophys. Res. Space Physics 120, 2015). Half or double is 2.3 of these away.
CO2_SIGMA = 0.3
_MEASURED_UNTIL_YEAR = 2025.0  # real decays fix the density until then, so only the thinning to come is in doubt


@dataclass(frozen=True)
class Cooling:
    """A scenario, and a factor on the thinning that it has still to bring."""

    scenario: str
    factor: float = 1.0

    def __str__(self) -> str:
        return self.scenario if self.factor == 1 else f"{self.scenario} times {self.factor:.3g}"

    def strengths(self, start_year: float) -> np.ndarray:
        """x (1 + k x) at NODE_YEARS. The factor leaves the density at the start alone, to which drag may be fitted."""
        plain = _strengths(self.scenario)
        if self.factor == 1:
            return plain
        known = np.interp(min(start_year, _MEASURED_UNTIL_YEAR), NODE_YEARS, plain)
        return known + self.factor * (plain - known)


def checked_co2(co2: Any) -> Cooling | str | bool | None:
    """What a user gave for `co2`, as a scenario's own name, False for none, or None if it is left to the default."""
    if co2 is None or isinstance(co2, Cooling):
        return co2
    if isinstance(co2, bool | np.bool_):
        return DEFAULT_SCENARIO if co2 else False
    names: dict[str, str | bool] = {"none": False, "false": False, **{bare(name): name for name in SCENARIOS}}
    if isinstance(co2, str) and bare(co2) in names:
        return names[bare(co2)]
    raise InputError(f'co2 must be one of {", ".join(SCENARIOS)}, or "none", not {co2!r}.')


def co2_ppm(scenario: str, years: np.ndarray) -> np.ndarray:
    """The concentration at the ground. It is held before 1955 and after 2500."""
    years, stored = np.clip(years, NODE_YEARS[0], NODE_YEARS[-1]), _coefficients()
    return PPM_IN_2000 * np.exp(
        history_terms(years) @ stored["history"] + path_terms(years) @ stored["paths"][scenario]
    )


def history_terms(years: np.ndarray) -> np.ndarray:
    centuries = (np.minimum(years, BRANCH_YEAR) - 2000) / 100
    return np.stack([centuries, centuries**2], axis=-1)


def path_terms(years: np.ndarray) -> np.ndarray:
    """Chebyshev polynomials, less their values in BRANCH_YEAR, in a time that slows as the scenarios level off."""
    since = np.maximum(years - BRANCH_YEAR, 0.0)
    slowed, last = (span / (span + _PATH_YEARS) for span in (since, NODE_YEARS[-1] - BRANCH_YEAR))
    orders = np.arange(1, PATH_DEGREE + 1)
    return np.cos(orders * np.arccos(2 * slowed / last - 1)[..., None]) - (-1.0) ** orders


def strength(ppm: np.ndarray, curvature: float) -> np.ndarray:
    """x (1 + k x). Outside the simulations the bracket is held, so that density goes on as a power of CO₂."""
    x = np.log(ppm / PPM_IN_2000)
    return x * (1 + curvature * np.clip(x, 0, math.log(MAX_SIMULATED_PPM / PPM_IN_2000)))


def cooling_shape(heights_km: np.ndarray) -> np.ndarray:
    """A and B, in a row for each height."""
    stored = _coefficients()
    return np.column_stack(
        [np.interp(heights_km, (LOWEST_KM, *COOLING_KNOTS_KM), (0.0, *stored[name])) for name in "AB"]
    )


@cache
def year_beyond_simulations(scenario: str) -> float:
    """When CO₂ first passes the most that was simulated; infinite if it does not."""
    years = np.arange(NODE_YEARS[0], NODE_YEARS[-1])
    return float(min(years[co2_ppm(scenario, years) > MAX_SIMULATED_PPM], default=math.inf))


@cache
def _strengths(scenario: str) -> np.ndarray:
    return strength(co2_ppm(scenario, NODE_YEARS), _coefficients()["k"])


@cache
def _coefficients() -> dict[str, Any]:
    return json.loads(COOLING_COEFFICIENTS_FILE.read_text(encoding="utf-8"))
