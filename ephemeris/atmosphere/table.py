"""A published atmosphere, which is too slow for an inner loop, fitted once by least squares."""

from functools import cache, partial
from typing import Any

import numpy as np

from longarc.core.cache import fingerprint, table
from longarc.core.constants import TAU, TROPICAL_YEAR_DAYS
from longarc.ephemeris.atmosphere.atmosphere import Atmosphere, Conditions
from longarc.ephemeris.atmosphere.registry import DEFAULT_ATMOSPHERE, atmosphere_named
from longarc.ephemeris.atmosphere.terms import (
    AP_RANGE,
    FIRST_SEASONAL_TERM,
    FLUX_RATIO_RANGE,
    LEVEL_SIZE,
    LEVELS,
    MEAN_FLUX_RANGE,
    MINOR_WEATHER_TERMS,
    activity,
    height_of_level_km,
    place_terms,
    weather_terms,
)

_SAMPLES = 2**15


@cache
def density_table(name: str = DEFAULT_ATMOSPHERE) -> np.ndarray:
    """One row of spline coefficients for each level, giving ln(density in kg/m³)."""
    atmosphere = atmosphere_named(name)
    key = fingerprint(__name__, fingerprint(atmosphere.density_kg_m3.__module__))
    return table(f"air.{name}", key, f"fitting {atmosphere.title}", partial(_build, atmosphere)).reshape(LEVELS, -1)


def level_heights_km() -> np.ndarray:
    """The height of each level. The two outer ones only end the spline, and take their neighbours' heights."""
    return height_of_level_km(np.clip(np.arange(LEVELS), 1, LEVELS - 2))


def in_python(kernel: Any) -> Any:
    """A kernel of plain arithmetic, uncompiled, for use on arrays."""
    return kernel.py_func


def _build(atmosphere: Atmosphere) -> np.ndarray:
    from scipy.stats import qmc

    north, hour, season, level, excess, storm, meridian = qmc.Sobol(7, scramble=False).random(_SAMPLES).T
    # Samples lie closest where orbits and real weather mostly are, and thin out towards the extremes.
    latitude_rad = (np.arcsin(2 * north - 1) + np.pi * (north - 0.5)) / 2
    mean_flux = MEAN_FLUX_RANGE[0] * (MEAN_FLUX_RANGE[1] / MEAN_FLUX_RANGE[0]) ** level
    spread = 0.3 * (2 * excess - 1) + 0.7 * (2 * excess - 1) ** 5
    flux = mean_flux * np.where(spread < 0, FLUX_RATIO_RANGE[0], FLUX_RATIO_RANGE[1]) ** np.abs(spread)
    flux = np.clip(flux, 58, 350)
    ap = 30 * storm**1.5 + (AP_RANGE[1] - 30) * storm**16
    day = np.floor(365 * season)

    heights_km = level_heights_km()[1:-1]
    conditions = Conditions(np.degrees(latitude_rad), 360 * meridian, 24 * hour, day, flux, mean_flux, ap)
    density = np.array([atmosphere.density_kg_m3(height_km, conditions) for height_km in heights_km])

    from_noon_rad, year_rad = TAU * (hour - 0.5), TAU * day / TROPICAL_YEAR_DAYS
    x, y = np.cos(latitude_rad) * np.cos(from_noon_rad), np.cos(latitude_rad) * np.sin(from_noon_rad)
    places = np.array(in_python(place_terms)(x, y, np.sin(latitude_rad)))
    measures = in_python(activity)(flux, mean_flux, ap)
    weather = np.array(in_python(weather_terms)(*measures, np.cos(year_rad), np.sin(year_rad)))
    normal, projected = np.zeros((LEVEL_SIZE, LEVEL_SIZE)), np.zeros((LEVEL_SIZE, len(heights_km)))
    for part in np.array_split(np.arange(_SAMPLES), 16):
        major = weather[:, None, part] * places[None, :8, part]
        alike = weather[:MINOR_WEATHER_TERMS, None, part] * places[None, 8:24, part]
        opposite = weather[FIRST_SEASONAL_TERM:][:MINOR_WEATHER_TERMS, None, part] * places[None, 24:, part]
        terms = np.vstack([block.reshape(-1, len(part)) for block in (major, alike, opposite)])
        normal += terms @ terms.T
        projected += terms @ np.log(density[:, part]).T
    return _spline_through(_solved(normal, projected).T)


def _solved(system: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Gaussian elimination, for systems that need no pivoting. LAPACK's last bits depend on its count of threads."""
    rows, size = np.hstack([system, wanted]), len(system)
    for index in range(size):
        rows[index, index:] /= rows[index, index]
        rows[index + 1 :, index:] -= np.outer(rows[index + 1 :, index], rows[index, index:])
    for index in reversed(range(size)):
        rows[:index, size:] -= np.outer(rows[:index, index], rows[index, size:])
    return rows[:, size:]


def _spline_through(values: np.ndarray) -> np.ndarray:
    """The quadratic B-spline that takes these values at the inner levels, with no third difference at its ends."""
    system = 0.75 * np.eye(LEVELS) + 0.125 * (np.eye(LEVELS, k=1) + np.eye(LEVELS, k=-1))
    system[0, :4] = system[-1, -4:] = (1, -3, 3, -1)
    return _solved(system, np.pad(values, ((1, 1), (0, 0))))
