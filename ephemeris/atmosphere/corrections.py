"""Two corrections to the tabulated atmospheric density: a fit to real decays, and the long-term trend from CO₂ cooling.

The fitted correction to NRLMSISE-00 is added to ln(density). It is a sum of products of basis functions in height and
in space weather (mean solar flux and Ap). The density table represents these exactly, so the kernels need no separate
term. `scripts/fit_density_correction.py` fits the coefficients, and docs/theory/atmospheres.md describes the data and
how the overall level is fixed. The fit was made with the CO₂ trend applied, and has no term in the date.

The CO₂ trend is a formula fitted to the simulations of [1], for the emission scenarios of [2]. With x = ln(CO₂ / its
value in 2000), and u the density table's normalised mean solar flux,

    ln(density / density in the year 2000) = x (1 + k x) (A + B u)

A and B are piecewise linear in height. x is a quadratic in the date until 2020, and then a polynomial for each
scenario. `scripts/fit_co2_cooling.py` fits the coefficients, and docs/theory/atmospheres.md gives the limits.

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
from longarc.ephemeris.atmosphere.registry import normalised_name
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
KNOTS_KM = (200.0, 400.0, 550.0, 700.0, 850.0, 1000.0, 1500.0)  # the correction is zero at both ends and beyond
WEATHER_SHAPES = ("quiet Sun", "low Sun", "moderate Sun", "active Sun", "Ap")


@cache
def corrected_density_table() -> np.ndarray:
    """Return the NRLMSISE-00 density table with the fitted correction added."""
    stored = json.loads(COEFFICIENTS_FILE.read_text(encoding="utf-8"))["coefficients"]
    return density_table_with_correction(np.array([stored[name] for name in WEATHER_SHAPES]).T)


@cache
def last_fitted_day() -> date:
    """Return the latest date in the observed decays to which the density correction was fitted."""
    return date.fromisoformat(json.loads(COEFFICIENTS_FILE.read_text(encoding="utf-8"))["last_day"])


def density_table_with_correction(coefficients: np.ndarray) -> np.ndarray:
    """Return the density table with the correction that these coefficients define added to it."""
    plain = density_table()
    return (plain + correction_table(coefficients)).astype(plain.dtype)


def correction_table(coefficients: np.ndarray) -> np.ndarray:
    """Compute the increment to the table of ln(density) that a fitted correction makes.

    `coefficients` has a row for each interior height of KNOTS_KM, and a column for each of WEATHER_SHAPES.
    """
    table = np.zeros((LEVELS, LEVEL_SIZE))
    # Every eighth entry multiplies the spatial basis function that is constant. Using the height functions directly as
    # spline coefficients smooths their corners, and avoids oscillation outside the knots.
    table[:, : 8 * WEATHER_TERMS : 8] = height_shapes(level_heights_km()) @ coefficients @ _shapes_in_weather_terms()
    return table


def height_shapes(heights_km: np.ndarray) -> np.ndarray:
    """Evaluate the density correction's triangular basis functions at these heights.

    There is one column for each interior height of KNOTS_KM, equal to 1 there and 0 at its neighbours.
    """
    return np.column_stack([np.interp(heights_km, KNOTS_KM, peak) for peak in np.eye(len(KNOTS_KM))[1:-1]])


def weather_shapes(u: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Evaluate the density correction's space-weather basis functions, one column for each of WEATHER_SHAPES.

    `u` and `w` are the normalised mean flux and Ap from `activity`. Every function is zero at the highest flux.
    """
    lowest, highest = (in_python(activity)(flux, flux, 0.0)[0] for flux in MEAN_FLUX_RANGE)
    up = (u - lowest) / (highest - lowest)
    down = 1 - up
    bernstein = [down**4, 4 * down**3 * up, 6 * down**2 * up**2, 4 * down * up**3]
    return np.column_stack([*bernstein, down * w])


@cache
def _shapes_in_weather_terms() -> np.ndarray:
    """Return the matrix that expresses the density correction's space-weather basis in that of the density table.

    Each of the correction's functions (`weather_shapes`) is a linear combination of the table's (`weather_terms`). The
    coefficients are found by least squares. The fit is exact, so the choice of sample points does not matter.
    """
    year_rad = np.arange(4.0 * WEATHER_TERMS)
    u, v, w = np.sin(np.outer(np.sqrt([2, 3, 5]), year_rad))
    terms = np.column_stack(in_python(weather_terms)(u, v, w, np.cos(year_rad), np.sin(year_rad)))
    return np.linalg.lstsq(terms, weather_shapes(u, w))[0].T


COOLING_COEFFICIENTS_FILE = Path(__file__).parents[1] / "data" / "density_cooling.json"
SCENARIOS = ("ssp1-1.9", "ssp1-2.6", "ssp2-4.5", "ssp3-7.0", "ssp4-3.4", "ssp4-6.0", "ssp5-3.4-over", "ssp5-8.5")
DEFAULT_SCENARIO = "ssp2-4.5"
PPM_IN_2000, MAX_SIMULATED_PPM = 369.0, 890.0
COOLING_KNOTS_KM = (200.0, 400.0, 600.0, 1000.0)  # zero at LOWEST_KM, and constant above the last knot
BRANCH_YEAR = 2020  # the scenarios share one history until then
PATH_DEGREE, _PATH_YEARS = 8, 150.0
NODE_YEARS = COOLING_FIRST_YEAR + COOLING_STEP_YEARS * np.arange(COOLING_NODES)

# One standard deviation of the logarithm of the trend's strength. It is a judgement, not a fit: real drag has fallen by
# about 7% a decade where [1] gives 4.5 to 7%, and earlier simulations gave about half the observed fall at solar
# minimum (Solomon, Qian and Roble, J. Geophys. Res. Space Physics 120, 2015). A factor of 2 is 2.3 sigma.
CO2_SIGMA = 0.3
_MEASURED_UNTIL_YEAR = 2025.0  # real decays fix the density until then, so only the later trend is uncertain


@dataclass(frozen=True)
class Cooling:
    """A CO₂ emission scenario, and a scale factor on the future part of its density trend."""

    scenario: str
    factor: float = 1.0

    def __str__(self) -> str:
        return self.scenario if self.factor == 1 else f"{self.scenario} times {self.factor:.3g}"

    def strengths(self, start_year: float) -> np.ndarray:
        """Return the strength of the density trend from CO₂ (see `strength`) at each of NODE_YEARS.

        `factor` scales the change from `start_year`, or from _MEASURED_UNTIL_YEAR if that is earlier. The density in
        that year, to which drag may have been fitted, is therefore unchanged.
        """
        plain = _strengths(self.scenario)
        if self.factor == 1:
            return plain
        known = np.interp(min(start_year, _MEASURED_UNTIL_YEAR), NODE_YEARS, plain)
        return known + self.factor * (plain - known)


def checked_co2(co2: Any) -> Cooling | str | bool | None:
    """Validate the `co2` argument. Return a scenario's canonical name, False for no trend, or None for the default."""
    if co2 is None or isinstance(co2, Cooling):
        return co2
    if isinstance(co2, bool | np.bool_):
        return DEFAULT_SCENARIO if co2 else False
    names: dict[str, str | bool] = {
        "none": False,
        "false": False,
        **{normalised_name(name): name for name in SCENARIOS},
    }
    if isinstance(co2, str) and normalised_name(co2) in names:
        return names[normalised_name(co2)]
    raise InputError(f'co2 must be one of {", ".join(SCENARIOS)}, or "none", not {co2!r}.', field="co2")


def co2_ppm(scenario: str, years: np.ndarray) -> np.ndarray:
    """Return the CO₂ concentration at ground level. It is constant before 1955 and after 2500."""
    years, stored = np.clip(years, NODE_YEARS[0], NODE_YEARS[-1]), _coefficients()
    return PPM_IN_2000 * np.exp(
        history_terms(years) @ stored["history"] + path_terms(years) @ stored["paths"][scenario]
    )


def history_terms(years: np.ndarray) -> np.ndarray:
    centuries = (np.minimum(years, BRANCH_YEAR) - 2000) / 100
    return np.stack([centuries, centuries**2], axis=-1)


def path_terms(years: np.ndarray) -> np.ndarray:
    """Evaluate the basis functions in which each emission scenario's ln(CO₂) is fitted after BRANCH_YEAR.

    They are Chebyshev polynomials, minus their values in BRANCH_YEAR. Their argument compresses late dates, when the
    scenarios level off.
    """
    since = np.maximum(years - BRANCH_YEAR, 0.0)
    slowed, last = (span / (span + _PATH_YEARS) for span in (since, NODE_YEARS[-1] - BRANCH_YEAR))
    orders = np.arange(1, PATH_DEGREE + 1)
    return np.cos(orders * np.arccos(2 * slowed / last - 1)[..., None]) - (-1.0) ** orders


def strength(ppm: np.ndarray, curvature: float) -> np.ndarray:
    """Return the factor by which the change in ln(density) since 2000 depends on the CO₂ concentration.

    It is x (1 + k x), where x = ln(CO₂ / its value in 2000) and k is `curvature`. Outside the range of the simulations
    that were fitted, the bracket is constant, so density continues as a power of CO₂.
    """
    x = np.log(ppm / PPM_IN_2000)
    return x * (1 + curvature * np.clip(x, 0, math.log(MAX_SIMULATED_PPM / PPM_IN_2000)))


def cooling_shape(heights_km: np.ndarray) -> np.ndarray:
    """Return the height dependence of the density trend from CO₂, as one row (A, B) for each height.

    The trend adds `strength` times (A + B u) to ln(density), where u is the normalised mean solar flux.
    """
    stored = _coefficients()
    return np.column_stack(
        [np.interp(heights_km, (LOWEST_KM, *COOLING_KNOTS_KM), (0.0, *stored[name])) for name in "AB"]
    )


@cache
def year_beyond_simulations(scenario: str) -> float:
    """Return the first year in which this scenario's CO₂ exceeds the range that the density trend was fitted to.

    The result is infinity if it never does.
    """
    years = np.arange(NODE_YEARS[0], NODE_YEARS[-1])
    return float(min(years[co2_ppm(scenario, years) > MAX_SIMULATED_PPM], default=math.inf))


@cache
def _strengths(scenario: str) -> np.ndarray:
    return strength(co2_ppm(scenario, NODE_YEARS), _coefficients()["k"])


@cache
def _coefficients() -> dict[str, Any]:
    return json.loads(COOLING_COEFFICIENTS_FILE.read_text(encoding="utf-8"))
