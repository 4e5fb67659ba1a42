"""The density table: a least-squares fit to a published atmosphere model, which is itself too slow for an inner loop.

At each of LEVELS heights, ln(density) is a sum of products of a position term and a space-weather term. The first eight
position terms multiply every weather term. The next sixteen, which are symmetric about the equator, multiply the first
sixteen weather terms. The last sixteen, which are antisymmetric, multiply the sixteen seasonal ones. A quadratic
B-spline interpolates between the levels.

Space weather outside the range of the fit is clamped to that range, which `clamped_weather_sentences` reports.
"""

from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from longarc.core.cache import fingerprint, table
from longarc.core.constants import TAU, TROPICAL_YEAR_DAYS
from longarc.core.simd.kernel import kernel
from longarc.ephemeris.atmosphere.registry import DEFAULT_ATMOSPHERE, Atmosphere, Conditions, atmosphere_named
from longarc.ephemeris.weather.record import WeatherRecord
from longarc.ephemeris.weather.sources import Constant, Recorded
from longarc.ephemeris.weather.weather import Weather

LEVELS = 34
LOWEST_KM, HIGHEST_KM = 100.0, 2500.0  # below the first a fixed profile is used; above the second the density is zero
POSITION_TERMS, WEATHER_TERMS, MINOR_WEATHER_TERMS = 40, 56, 16
FIRST_SEASONAL_TERM = 12
LEVEL_SIZE = 8 * WEATHER_TERMS + (POSITION_TERMS - 8) * MINOR_WEATHER_TERMS

# The range of the fit. Indices outside it are clamped.
MEAN_FLUX_RANGE, FLUX_RATIO_RANGE, AP_RANGE = (60.0, 300.0), (0.6, 1.7), (0.0, 250.0)

# CO₂ cooling is tabulated from 1955 to 2500 and over this range of mean flux, and is clamped beyond them.
COOLING_FIRST_YEAR, COOLING_STEP_YEARS, COOLING_NODES = 1955, 5, 110
COOLING_FLUX_RANGE = (70.0, 200.0)

_SPREAD_KM = 130.0  # levels are evenly spaced in 1/(height + this): 8 km apart at 120 km, and 45 km at 450 km
_LEVELS_KM = (LEVELS - 3) / (1 / (LOWEST_KM + _SPREAD_KM) - 1 / (HIGHEST_KM + _SPREAD_KM))


@kernel
def level_at(height_km: Any) -> Any:
    """Convert a height to a fractional row (level) of the density table: 1 at LOWEST_KM, LEVELS - 2 at HIGHEST_KM."""
    return (1 + _LEVELS_KM / (LOWEST_KM + _SPREAD_KM)) - _LEVELS_KM / (height_km + _SPREAD_KM)


def height_of_level_km(level: Any) -> Any:
    """Return the height of a row (level) of the density table. This is the inverse of `level_at`."""
    return _LEVELS_KM / (1 + _LEVELS_KM / (LOWEST_KM + _SPREAD_KM) - level) - _SPREAD_KM


@kernel
def activity(flux: Any, mean_flux: Any, ap: Any) -> tuple[Any, Any, Any]:
    """Return the mean flux, the daily excess over it, and Ap, each transformed so that ln(density) is nearly linear in
    it.
    """
    return (
        2.6 * (mean_flux - 134) / (mean_flux + 134),
        4 * (flux - mean_flux) / (flux + mean_flux),
        (ap - 15) / (ap + 45),
    )


@kernel
def weather_terms(u: Any, v: Any, w: Any, cos: Any, sin: Any) -> tuple[Any, ...]:
    """Return the density table's basis functions of space weather and season.

    u, v and w are the normalised indices from `activity`. `cos` and `sin` are those of the time of year as an angle.
    """
    uu, uv, uw, vv, ww = u * u, u * v, u * w, v * v, w * w
    cos2, sin2 = cos * cos - sin * sin, 2 * sin * cos
    # fmt: off
    return (
        v, w, uu, uw, ww, uu * u, uv, cos2, sin2, u * cos2, uu * w, w * cos2,
        1 + 0 * u, u, cos, sin,
        u * cos, u * sin, w * cos, w * sin, uu * cos, uu * sin, uw * cos, ww * cos,
        v * cos, uu * u * cos, uu * w * cos, u * ww * cos,
        uu * uu, uu * v, vv, u * vv, v * w, ww * w, u * ww, uu * uu * u,
        uu * uw, uu * uv, uu * ww, uv * w, vv * v, ww * ww,
        uw * ww, uw * sin, v * sin, u * sin2, uu * cos2, uu * sin2, w * sin2, v * cos2, uu * u * sin, uv * cos, uu * vv,
        ww * ww * w, uu * uu * uu, v * ww,
    )
    # fmt: on


@kernel
def position_terms(x: Any, y: Any, z: Any) -> tuple[Any, ...]:
    """Return the density table's basis functions of latitude and local time: surface harmonics of a unit vector.

    x points to mean noon on the equator, and z to the north.
    """
    z2 = z * z
    cos2 = x * x - y * y
    sin2 = 2 * x * y
    cos3 = x * cos2 - y * sin2
    sin3 = x * sin2 + y * cos2
    cos4 = cos2 * cos2 - sin2 * sin2
    sin4 = 2 * cos2 * sin2
    z3, z4 = z2 * z, z2 * z2
    z5 = z4 * z
    # fmt: off
    return (
        1 + 0 * x, z, z2, x, y, cos2, sin2, z4,
        z4 * z2, x * z2, y * z2, x * z4, y * z4, cos2 * z2, sin2 * z2, cos3,
        sin3, cos3 * z2, sin3 * z2, cos4, sin4, cos4 * z2, sin4 * z2, cos2 * z4,
        z3, z5, x * z, y * z, x * z3, y * z3, x * z5, y * z5,
        cos2 * z, sin2 * z, cos2 * z3, sin2 * z3, cos3 * z, sin3 * z, cos3 * z3, sin3 * z3,
    )
    # fmt: on


_SAMPLES = 2**15


@cache
def density_table(name: str = DEFAULT_ATMOSPHERE) -> np.ndarray:
    """Return an atmosphere model's fitted table: a row of spline coefficients of ln(density in kg/m³) per height."""
    atmosphere = atmosphere_named(name)
    key = fingerprint(__name__, fingerprint(atmosphere.density_kg_m3.__module__))
    return table(f"air.{name}", key, f"fitting {atmosphere.title}", partial(_build, atmosphere)).reshape(LEVELS, -1)


def level_heights_km() -> np.ndarray:
    """Return the height of each row (level) of the density table.

    The first and last rows only end the spline, and repeat their neighbours' heights.
    """
    return height_of_level_km(np.clip(np.arange(LEVELS), 1, LEVELS - 2))


def in_python(kernel: Any) -> Any:
    """Return the uncompiled function of a kernel that uses only plain arithmetic, so that it can be applied
    to arrays.
    """
    return kernel.py_func


def _build(atmosphere: Atmosphere) -> np.ndarray:
    """Fit the table to an atmosphere model, at quasi-random samples of position, season and space weather."""
    from scipy.stats import qmc

    north, hour, season, level, excess, storm, meridian = qmc.Sobol(7, scramble=False).random(_SAMPLES).T
    # Samples are densest at typical latitudes and space weather, and sparser towards the extremes.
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

    from_noon_rad = TAU * (hour - 0.5)
    year_rad = TAU * day / TROPICAL_YEAR_DAYS
    x, y = np.cos(latitude_rad) * np.cos(from_noon_rad), np.cos(latitude_rad) * np.sin(from_noon_rad)
    harmonics = np.array(in_python(position_terms)(x, y, np.sin(latitude_rad)))
    measures = in_python(activity)(flux, mean_flux, ap)
    weather = np.array(in_python(weather_terms)(*measures, np.cos(year_rad), np.sin(year_rad)))
    normal, projected = np.zeros((LEVEL_SIZE, LEVEL_SIZE)), np.zeros((LEVEL_SIZE, len(heights_km)))
    for part in np.array_split(np.arange(_SAMPLES), 16):
        major = weather[:, None, part] * harmonics[None, :8, part]
        symmetric = weather[:MINOR_WEATHER_TERMS, None, part] * harmonics[None, 8:24, part]
        antisymmetric = weather[FIRST_SEASONAL_TERM:][:MINOR_WEATHER_TERMS, None, part] * harmonics[None, 24:, part]
        terms = np.vstack([block.reshape(-1, len(part)) for block in (major, symmetric, antisymmetric)])
        normal += terms @ terms.T
        projected += terms @ np.log(density[:, part]).T
    return _spline_through(_solve(normal, projected).T)


def _solve(system: np.ndarray, right_side: np.ndarray) -> np.ndarray:
    """Solve a linear system that needs no pivoting, by Gaussian elimination.

    LAPACK is avoided because the last bits of its result depend on its number of threads.
    """
    rows = np.hstack([system, right_side])
    size = len(system)
    for index in range(size):
        rows[index, index:] /= rows[index, index]
        rows[index + 1 :, index:] -= np.outer(rows[index + 1 :, index], rows[index, index:])
    for index in reversed(range(size)):
        rows[:index, size:] -= np.outer(rows[:index, index], rows[index, size:])
    return rows[:, size:]


def _spline_through(values: np.ndarray) -> np.ndarray:
    """Return the coefficients of the quadratic B-spline that takes these values at the density table's inner heights.

    The end conditions are that the third difference of the coefficients is zero.
    """
    system = 0.75 * np.eye(LEVELS) + 0.125 * (np.eye(LEVELS, k=1) + np.eye(LEVELS, k=-1))
    system[0, :4] = system[-1, -4:] = (1, -3, 3, -1)
    return _solve(system, np.pad(values, ((1, 1), (0, 0))))


_NOTABLE_FRACTION = 0.01  # of the days in the span: rarer extremes have no effect on a forecast, and are not reported
_CLAMPS = (
    f"the mean flux was limited to the range {MEAN_FLUX_RANGE[0]:g} to {MEAN_FLUX_RANGE[1]:g}",
    f"the daily flux was limited to between {FLUX_RATIO_RANGE[0]:g} and {FLUX_RATIO_RANGE[1]:g} times its mean",
    f"Ap was limited to {AP_RANGE[1]:g}",
)


def clamped_weather_sentences(weather: Weather, first_mjd: int, last_mjd: int) -> list[str]:
    """Return warnings about space-weather indices on these days that were clamped to the range of the density table."""
    source = weather._source
    if isinstance(source, Constant):
        if source.ap > AP_RANGE[1]:
            return [f"Ap {source.ap:.4g} was limited to {AP_RANGE[1]:g}, the most that the density table covers."]
        return []
    if not isinstance(source, Recorded):
        return []
    first_mjd, last_mjd = sorted((first_mjd, last_mjd))
    counts = [np.count_nonzero((days >= first_mjd) & (days <= last_mjd)) for days in _days_beyond(source.record)]
    return [
        f"On {count:,} of these days the space weather is outside the range of the density table, so {clamp}."
        for count, clamp in zip(counts, _CLAMPS, strict=True)
        if count > _NOTABLE_FRACTION * (last_mjd - first_mjd + 1)
    ]


@lru_cache(maxsize=8)
def _days_beyond(record: WeatherRecord) -> list[np.ndarray]:
    """Return the MJDs on which the mean flux, the daily flux and Ap are each outside the density table's range."""
    flux, mean_flux, ap = Recorded(record, "file").daily(record.first_mjd, record.stop_mjd - record.first_mjd).T
    clamped_mean = np.clip(mean_flux, *MEAN_FLUX_RANGE)
    ratio = flux / clamped_mean
    beyond = (clamped_mean != mean_flux, ratio != np.clip(ratio, *FLUX_RATIO_RANGE), ap > AP_RANGE[1])
    return [record.first_mjd + np.flatnonzero(each) for each in beyond]
