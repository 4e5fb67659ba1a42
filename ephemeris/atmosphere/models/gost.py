"""The Russian standard atmosphere for flight dynamics [1], which THEONA uses, with the daily Kp.

Its density jumps where the mean flux passes from one reference flux to the next. The fitted table smooths the jumps.

[1] GOST R 25645.166-2004, Earth upper atmosphere: density model for ballistic support of flights of artificial Earth
    satellites.
[2] Meeus, Astronomical Algorithms, 2nd edition (1998), chapters 25 and 28.
"""

import csv
import math
from functools import cache
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

from longarc.ephemeris.atmosphere.registry import Atmosphere, Conditions, Daily

REFERENCE_FLUXES = np.array([75.0, 100.0, 125.0, 150.0, 175.0, 200.0, 250.0])
LOWEST_KM, HIGHEST_KM = 120.0, 1500.0
_COEFFICIENTS_FILE = Path(__file__).parents[2] / "data" / "density_gost.csv"
_NIGHT_KG_M3 = 1.58868e-8
_MIN_BRACKET = 0.25  # our floor under 1 + K1 + K2 + K3 + K4, which turns negative on quiet July nights
_AP_STEPS = (  # at Kp = 0, 1/3, 2/3 ... 9
    0, 2, 3, 4, 5, 6, 7, 9, 12, 15, 18, 22, 27, 32, 39, 48, 56, 67, 80, 94, 111, 132, 154, 179, 207, 236, 300, 400,
)  # fmt: skip
_MEAN_WEIGHTS = 1 - np.arange(81) / 160  # of the flux today, yesterday and so on


@cache
def _coefficients() -> dict[tuple[str, str], np.ndarray]:
    """Read the GOST model's coefficients, keyed by height band and name, with one value for each reference F10.7."""
    lines = [line for line in _COEFFICIENTS_FILE.read_text(encoding="utf-8").splitlines() if line[0] != "#"]
    return {(band, name): np.array(values, float) for band, name, *values in csv.reader(lines[1:])}


def _series(band: str, family: str, powers: range) -> np.ndarray:
    return np.array([_coefficients()[band, f"{family}{power}"] for power in powers])


def height_factor(family: str, height_km: float) -> np.ndarray:
    """Evaluate one of the GOST model's polynomials in height, for each reference F10.7.

    `family` is the letter by which the standard names the polynomial's coefficients: a, b, c, d, e or l.
    """
    low, high = (
        polyval(height_km, _series(band, family, range(7 if family == "a" else 5))) for band in ("low", "high")
    )
    return np.where(height_km > _coefficients()["high", f"{family}_h"], high, low)


def night_kg_m3(height_km: float) -> np.ndarray:
    """Return the GOST model's night-time density at this height, for each reference F10.7."""
    return _NIGHT_KG_M3 * np.exp(height_factor("a", height_km))


def geomagnetic_factor(kp: np.ndarray, column: np.ndarray) -> np.ndarray:
    return polyval(kp, _series("low", "e", range(5, 9))[:, column], tensor=False)


def standard_kg_m3(
    height_km: float, cos_bulge: np.ndarray, day: np.ndarray, flux: np.ndarray, mean_flux: np.ndarray, kp: np.ndarray
) -> np.ndarray:
    """Evaluate the density formula of GOST R 25645.166-2004, which is valid from 120 to 1,500 km."""
    column = _column(mean_flux)
    factor = {family: height_factor(family, height_km)[column] for family in "bcdel"}
    power = polyval(height_km, _series("low", "n", range(3))[:, 0])
    cycle = 1 + factor["l"] * (mean_flux / REFERENCE_FLUXES[column] - 1)
    bulge = factor["c"] * np.maximum((1 + cos_bulge) / 2, 0) ** (power / 2)
    season = factor["d"] * polyval(day, _series("all", "A", range(9))[:, 0])
    daily = factor["b"] * (flux - mean_flux) / (mean_flux + np.abs(flux - mean_flux))
    storm = factor["e"] * geomagnetic_factor(kp, column)
    return night_kg_m3(height_km)[column] * cycle * np.maximum(1 + bulge + season + daily + storm, _MIN_BRACKET)


def density_kg_m3(height_km: float, at: Conditions) -> np.ndarray:
    if height_km < LOWEST_KM:  # the standard's annex
        return np.full(len(at.day), 3.66e-7 * math.exp(polyval(height_km - 100, (0, -0.18553, 1.5397e-3))))
    capped_km, kp = min(height_km, HIGHEST_KM), np.interp(at.ap, _AP_STEPS, np.arange(len(_AP_STEPS)) / 3)
    inside = standard_kg_m3(capped_km, _cos_bulge(at), at.day + 0.5, at.flux, at.mean_flux, kp)
    fall_per_km = night_kg_m3(HIGHEST_KM) / night_kg_m3(HIGHEST_KM - 1)  # extrapolates above 1,500 km
    return inside * fall_per_km[_column(at.mean_flux)] ** (height_km - capped_km)


def _column(mean_flux: np.ndarray) -> np.ndarray:
    """Return the index of the GOST model's reference F10.7 that is nearest to each mean flux."""
    return np.searchsorted((REFERENCE_FLUXES[1:] + REFERENCE_FLUXES[:-1]) / 2, mean_flux)


def _cos_bulge(at: Conditions) -> np.ndarray:
    """Return the cosine of the angle from the diurnal bulge, which lags the true Sun. The Sun's position is from [2],
    to 0.3°.
    """
    mean_rad, anomaly_rad = (np.radians(start + 0.98565 * at.day) for start in (280.7, 357.8))
    true_rad, obliquity_rad = mean_rad + np.radians(1.915) * np.sin(anomaly_rad), math.radians(23.44)
    declination_rad = np.arcsin(math.sin(obliquity_rad) * np.sin(true_rad))
    ahead_rad = np.arctan2(math.cos(obliquity_rad) * np.sin(true_rad), np.cos(true_rad)) - mean_rad
    east_rad = np.radians(15 * (at.hour - 12)) - ahead_rad - _coefficients()["low", "phi1"][_column(at.mean_flux)]
    north_rad = np.radians(at.latitude_deg)
    return np.sin(north_rad) * np.sin(declination_rad) + np.cos(north_rad) * np.cos(declination_rad) * np.cos(east_rad)


def indices(daily: Daily, first_mjd: int, days: int) -> np.ndarray:
    """Return the model's inputs at each noon: the flux 1.7 days earlier, its weighted mean over the 81 days before
    that, and Ap 0.6 day earlier.

    A row of `daily` has the flux measured at 20 h on the day before, so the row before it has that of 1.67 days ago.
    """
    flux, _, ap = daily(first_mjd - len(_MEAN_WEIGHTS), days + len(_MEAN_WEIGHTS)).T
    mean_flux = np.convolve(flux[:-1], _MEAN_WEIGHTS / _MEAN_WEIGHTS.sum(), "valid")
    return np.column_stack([flux[-days - 1 : -1], mean_flux, 0.6 * ap[-days - 1 : -1] + 0.4 * ap[-days:]])


ATMOSPHERE = Atmosphere("gost", "GOST R 25645.166-2004", density_kg_m3, indices)
