"""Collision rates in LEO, with nodes and perigees taken as uniform.

Two orbits that are in the same thin shell for shares p1 and p2 of their time collide at the rate

    σ V p1 p2 ⟨1 / cos(I/2)⟩ / (2π² r² Δr),

where V is the circular speed, I the angle between their planes, and the mean is over the difference of their nodes
(Öpik's and Kessler's theory: see docs/theory/collisions.md). The cross-section σ = π (r1 + r2)² splits into three
moments of the radius, so with shells and bands of inclination the cost is linear in the objects.
"""

import math
from functools import cache

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.debris.shells import ALTITUDES_KM, SHELL_KM, gather, overlap, spread

BANDS = 180  # of one degree
RADII_KM = EARTH_RADIUS_KM + ALTITUDES_KM
# All of the rate but σ, the shares and the planes: per m² and year.
SHELL_RATE = np.sqrt(EARTH_GM_KM3_S2 / RADII_KM) / (2 * math.pi**2 * RADII_KM**2 * SHELL_KM) * 1e-6 * DAY_S * YEAR_DAYS
_POINTS_IN_BAND = (4, 5)  # unequal, so that no two of them are exactly head-on


def band_of(i_deg: np.ndarray) -> np.ndarray:
    return np.clip(np.asarray(i_deg).astype(np.int64), 0, BANDS - 1)


@cache
def plane_factors() -> np.ndarray:
    """⟨1 / cos(I/2)⟩ between each two bands.

    For two inclinations it is one over the arithmetic-geometric mean of |cos((i1 ± i2)/2)|. That has a logarithmic
    peak where they add up to 180°, so it is averaged over points within the bands.
    """
    first, second = (np.radians((np.arange(BANDS * points) + 0.5) / points) for points in _POINTS_IN_BAND)
    high, low = (np.abs(np.cos((first[:, None] + sign * second) / 2)) for sign in (-1, 1))
    for _ in range(6):
        high, low = (high + low) / 2, np.sqrt(high * low)
    factors = (1 / high).reshape(BANDS, _POINTS_IN_BAND[0], BANDS, _POINTS_IN_BAND[1]).mean(axis=(1, 3))
    return (factors + factors.T) / 2


def moments(diameter_m: np.ndarray, exposure: np.ndarray | None = None) -> np.ndarray:
    """The powers 0, 1 and 2 of each radius in m, as (3, n)."""
    radius_m = np.asarray(diameter_m) / 2
    return np.array([np.ones(len(radius_m)), radius_m, radius_m**2]) * (1.0 if exposure is None else exposure)


def flux_table(a_km: np.ndarray, e: np.ndarray, i_deg: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The flux of each kind of weight on a circular orbit, per m² and year, as (BANDS, kinds, SHELLS)."""
    present = spread(a_km, e, band_of(i_deg), BANDS, weights)
    return np.tensordot(plane_factors(), present, 1) * SHELL_RATE


def flux_on(a_km: np.ndarray, e: np.ndarray, i_deg: np.ndarray, altitude_km: float, target_i_deg: float) -> float:
    """The flux of these objects on one circular orbit, per m² and year."""
    factors = plane_factors()[band_of(np.array(target_i_deg)), band_of(i_deg)]
    by_shell = spread(a_km, e, np.zeros(len(a_km)), 1, factors[None])[0, 0] * SHELL_RATE
    return float(np.interp(altitude_km, ALTITUDES_KM, by_shell))


def collision_rates(
    a_km: np.ndarray, e: np.ndarray, i_deg: np.ndarray, diameter_m: np.ndarray, exposure: np.ndarray | None = None
) -> np.ndarray:
    """Each object's collisions a year with all the others. `exposure` scales an object's part in each of its pairs."""
    powers, bands = moments(diameter_m, exposure), band_of(i_deg)
    flux, own = gather(a_km, e, bands, flux_table(a_km, e, i_deg, powers)), overlap((a_km, e), (a_km, e), SHELL_RATE)
    with_all = powers[2] * flux[0] + 2 * powers[1] * flux[1] + powers[0] * flux[2]
    with_itself = 4 * powers[1] ** 2 * own * plane_factors()[bands, bands]
    return math.pi * less(with_all, with_itself)


def less(total: np.ndarray, part: np.ndarray) -> np.ndarray:
    """The difference, which is zero where rounding is all that is left."""
    return np.where(total - part > 1e-12 * total, total - part, 0.0)
