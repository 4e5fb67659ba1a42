"""A correction to NRLMSISE-00 in height, mean solar flux and Ap, fitted to real decays.

It is added to ln(density). It is a sum of height shapes times weather shapes, all of which the density table can hold
exactly, so the kernels know nothing of it. `scripts/fit_density_correction.py` finds the coefficients, and
docs/theory/atmospheres.md describes the data and how the overall level is pinned. It was fitted with the thinning
by CO₂ in force, and has no term in the date of its own.
"""

import json
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from longarc.ephemeris.atmosphere.table import density_table, in_python, level_heights_km
from longarc.ephemeris.atmosphere.terms import (
    LEVEL_SIZE,
    LEVELS,
    MEAN_FLUX_RANGE,
    WEATHER_TERMS,
    activity,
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
