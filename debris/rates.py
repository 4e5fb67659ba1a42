"""Collision rates in LEO, for uniformly distributed nodes and arguments of perigee.

LEO is divided into thin spherical shells. By Kepler's equation, an orbit spends the fraction (E - e sin E)/π of its
time below the radius r = a (1 - e cos E). Differences of that fraction give the time in each shell, without the
singularity that Kessler's spatial density [1] has at the apsides.

Two orbits that spend the fractions p1 and p2 of their time in the same shell collide there at the rate

    σ V p1 p2 ⟨1 / cos(I/2)⟩ / (2π² r² Δr),

where V is the circular speed, I is the angle between their planes, and the mean is over the difference of their nodes
(the theory of Öpik and Kessler: see docs/theory/collisions.md). The cross-section σ = π (r1 + r2)² separates into three
moments of the radius. With objects binned by shell and inclination, the cost is therefore linear in their number.

[1] Kessler, Derivation of the collision probability between orbiting objects, Icarus 48 (1981). Not opened.
[2] Abramowitz and Stegun, Handbook of Mathematical Functions, 4.4.46.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.simd.kernel import entry, kernel
from longarc.core.simd.lanes import WIDTH, Lanes, absolute, load, pack, splat, sqrt, store, where
from longarc.core.simd.vector import clamp

# Thicker shells smear a constellation: at 25 km, half of the collisions at 500 to 600 km are lost.
LOWEST_KM, HIGHEST_KM, SHELL_KM = 100.0, 2000.0, 5.0
SHELLS = round((HIGHEST_KM - LOWEST_KM) / SHELL_KM)
ALTITUDES_KM = LOWEST_KM + SHELL_KM * (np.arange(SHELLS) + 0.5)  # at the centre of each shell
_FLOOR_KM = EARTH_RADIUS_KM + LOWEST_KM
_PADDED = SHELLS + 2 * WIDTH  # a row's length, so that SIMD access to its last shells stays inside it
_MIN_SWING_KM = 1e-6  # the smallest a·e used, to avoid division by zero for a circular orbit


def share_between(a_km: Any, e: Any, low_km: Any, high_km: Any) -> Any:
    """Return the fraction of its time that each orbit spends between two altitudes."""

    def below(altitude_km: Any) -> Any:
        cos = np.clip((a_km - EARTH_RADIUS_KM - altitude_km) / np.maximum(a_km * e, _MIN_SWING_KM), -1, 1)
        return (np.arccos(cos) - e * np.sqrt(1 - cos * cos)) / math.pi

    return below(high_km) - below(low_km)


def residence_by_shell(
    a_km: np.ndarray, e: np.ndarray, groups: np.ndarray, count: int, weights: np.ndarray, squared: bool = False
) -> np.ndarray:
    """Sum the weighted residence of orbits in every altitude shell, separately for each of `count` groups of orbits.

    An orbit's residence ("presence") in a shell is the fraction of its time there, multiplied by its `speed_factor`.
    With `squared`, the square of that is summed. `groups` gives each orbit's group. `weights` has one row for each kind
    of weight, and one column for each orbit. The result has shape (count, weights, SHELLS).
    """
    table = np.zeros((count, len(weights), _PADDED))
    _spread(
        _plain(a_km), _plain(e), _plain(weights), np.array(groups, np.int64), squared, table, np.zeros((2, _PADDED))
    )
    return table[..., :SHELLS]


def gather(a_km: np.ndarray, e: np.ndarray, groups: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Average quantities that are tabulated by altitude shell, such as fluxes, around each orbit.

    `table` has shape (groups, quantities, SHELLS), and `groups` gives each orbit's index into it, such as its
    inclination band. A shell is weighted by the fraction of the orbit's time in it, times its `speed_factor`. The
    result has shape (quantities, orbits).
    """
    sums, scratch = np.zeros((table.shape[1], len(a_km))), np.zeros((2, _PADDED))
    _gather(_plain(a_km), _plain(e), _plain(table), np.array(groups, np.int64), sums, scratch)
    return sums


def overlap(
    first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray], weights: np.ndarray
) -> np.ndarray:
    """Return how much each pair of orbits, given as (a, e), shares the same altitudes, for their collision rate.

    This is the sum over altitude shells of `weights` times the product of the two orbits' residences. A residence is
    the fraction of time spent in the shell, times the orbit's `speed_factor`.
    """
    sums, (a_km, e), (other_km, other_e) = np.zeros(len(first[0])), map(_plain, first), map(_plain, second)
    _overlap(a_km, e, other_km, other_e, _plain(weights), sums, np.zeros((3, _PADDED)))
    return sums


def speed_factor(a_km: Any, radius_km: Any) -> Any:
    """Return the ratio of an orbit's encounter speed with a circular orbit to that between two circular orbits. It is
    exact for perpendicular planes.
    """
    return np.sqrt(np.maximum(1.5 - 0.5 * radius_km / a_km, 0.5))


def _plain(array: np.ndarray) -> np.ndarray:
    """Return a contiguous, writable float array, so that each kernel is compiled for only one signature."""
    return np.require(array, float, ["C", "W"])


@kernel
def share_below(e: Lanes, cos_anomaly: Lanes) -> Lanes:
    """Return the fraction of time spent below a radius r, given cos E = (a - r)/(a e). Values beyond ±1 are clamped."""
    cos = clamp(cos_anomaly, -1.0, 1.0)
    x = absolute(cos)
    series = -0.0170881256 + x * (0.0066700901 - x * 0.0012624911)  # the arc cosine to 2e-8 [2]
    series = 0.0889789874 + x * (-0.0501743046 + x * (0.0308918810 + x * series))
    angle = sqrt(1 - x) * (math.pi / 2 + x * (-0.2145988016 + x * series))
    return (where(cos < 0, math.pi - angle, angle) - e * sqrt((1 - x) * (1 + x))) * (1 / math.pi)


@kernel
def _presence(lower: Lanes, upper: Lanes, radius_over_a: Lanes) -> Lanes:
    return clamp(upper - lower, 0.0, 1.0) * sqrt(clamp(1.5 - 0.5 * radius_over_a, 0.5, 1.5))


@kernel
def _fill(a_km: float, e: float, below: np.ndarray, presence: np.ndarray) -> tuple[int, int]:
    """Write to `presence` the fraction of one orbit's time in each altitude shell, times its `speed_factor`.

    The values start at the lowest shell that the orbit crosses, and are padded to whole SIMD vectors. Return the index
    of that shell, and the number of shells crossed.
    """
    swing_km = max(a_km * e, _MIN_SWING_KM)
    low, high = (a_km - swing_km - _FLOOR_KM) / SHELL_KM, (a_km + swing_km - _FLOOR_KM) / SHELL_KM
    if not (a_km > 0 and low < SHELLS and high >= 0):
        return 0, 0
    first = int(max(low, 0.0))
    count = int(min(high, SHELLS - 1.0)) + 1 - first
    edges_km = _FLOOR_KM + SHELL_KM * (first + pack((0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0)))
    per_swing_km, per_a_km = 1 / swing_km, 1 / a_km
    for edge in range(0, count + 1, WIDTH):
        store(below, edge, share_below(splat(e), (a_km - SHELL_KM * edge - edges_km) * per_swing_km))
    store(below, (count // WIDTH + 1) * WIDTH, splat(0.0))
    for shell in range(0, count, WIDTH):
        middles = (edges_km + SHELL_KM * (shell + 0.5)) * per_a_km
        store(presence, shell, _presence(load(below, shell), load(below, shell + 1), middles))
    return first, count


@entry("collision rates")
def _spread(
    a_km: np.ndarray,
    e: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    squared: bool,
    table: np.ndarray,
    scratch: np.ndarray,
) -> None:
    below, presence = scratch[0], scratch[1]
    for index in range(len(a_km)):
        first, count = _fill(a_km[index], e[index], below, presence)
        for shell in range(0, count * squared, WIDTH):
            store(presence, shell, load(presence, shell) * load(presence, shell))
        for kind in range(len(weights)):
            weight, at = weights[kind, index], (groups[index] * len(weights) + kind) * _PADDED + first
            for shell in range(0, count, WIDTH):
                store(table, at + shell, load(table, at + shell) + weight * load(presence, shell))


@entry("collision rates")
def _gather(
    a_km: np.ndarray,
    e: np.ndarray,
    table: np.ndarray,
    groups: np.ndarray,
    sums: np.ndarray,
    scratch: np.ndarray,
) -> None:
    presence, kinds = scratch[1], table.shape[1]
    for index in range(len(a_km)):
        first, count = _fill(a_km[index], e[index], scratch[0], presence)
        for kind in range(kinds):
            total, row = 0.0, table[groups[index], kind, first:]
            for shell in range(count):
                total += row[shell] * presence[shell]
            sums[kind, index] = total


@entry("collision rates")
def _overlap(
    a_km: np.ndarray,
    e: np.ndarray,
    other_km: np.ndarray,
    other_e: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
    scratch: np.ndarray,
) -> None:
    for index in range(len(a_km)):
        first, count = _fill(a_km[index], e[index], scratch[0], scratch[1])
        other, other_count = _fill(other_km[index], other_e[index], scratch[0], scratch[2])
        for shell in range(max(first, other), min(first + count, other + other_count)):
            sums[index] += weights[shell] * scratch[1, shell - first] * scratch[2, shell - other]


BANDS = 180  # inclination bands, each one degree wide
RADII_KM = EARTH_RADIUS_KM + ALTITUDES_KM
# The factor V / (2π² r² Δr) of the collision rate, per m² and year.
SHELL_RATE = np.sqrt(EARTH_GM_KM3_S2 / RADII_KM) / (2 * math.pi**2 * RADII_KM**2 * SHELL_KM) * 1e-6 * DAY_S * YEAR_DAYS
_POINTS_IN_BAND = (4, 5)  # inclinations sampled in two bands; unequal, so that no pair is exactly head-on


def band_of(i_deg: np.ndarray) -> np.ndarray:
    return np.clip(np.asarray(i_deg).astype(np.int64), 0, BANDS - 1)


@cache
def plane_factors() -> np.ndarray:
    """Return the factor by which the angle I between two orbit planes scales their collision rate, for every pair of
    inclination bands. It is the mean of 1 / cos(I/2) over the difference of their nodes.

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
    """Return the powers 0, 1 and 2 of each object's radius in m, from which collision cross-sections are formed.

    The shape is (3, n). `exposure`, if given, is a factor on each object's collision rate, and multiplies all three.
    """
    radius_m = np.asarray(diameter_m) / 2
    return np.array([np.ones(len(radius_m)), radius_m, radius_m**2]) * (1.0 if exposure is None else exposure)


def flux_table(a_km: np.ndarray, e: np.ndarray, i_deg: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Tabulate the flux of these objects on circular orbits, per m² and year, by inclination band and altitude shell.

    Each row of `weights` gives a weight for every object. The result has shape (BANDS, weights, SHELLS).
    """
    present = residence_by_shell(a_km, e, band_of(i_deg), BANDS, weights)
    return np.tensordot(plane_factors(), present, 1) * SHELL_RATE


def flux_on(a_km: np.ndarray, e: np.ndarray, i_deg: np.ndarray, altitude_km: float, target_i_deg: float) -> float:
    """Return the flux of these objects on one circular orbit, per m² and year."""
    factors = plane_factors()[band_of(np.array(target_i_deg)), band_of(i_deg)]
    by_shell = residence_by_shell(a_km, e, np.zeros(len(a_km)), 1, factors[None])[0, 0] * SHELL_RATE
    return float(np.interp(altitude_km, ALTITUDES_KM, by_shell))


def collision_rates(
    a_km: np.ndarray, e: np.ndarray, i_deg: np.ndarray, diameter_m: np.ndarray, exposure: np.ndarray | None = None
) -> np.ndarray:
    """Return each object's yearly rate of collisions with all the others.

    `exposure`, if given, holds a factor for each object. A pair's rate is multiplied by the factors of both.
    """
    powers, bands = moments(diameter_m, exposure), band_of(i_deg)
    flux, own = gather(a_km, e, bands, flux_table(a_km, e, i_deg, powers)), overlap((a_km, e), (a_km, e), SHELL_RATE)
    with_all = powers[2] * flux[0] + 2 * powers[1] * flux[1] + powers[0] * flux[2]
    with_itself = 4 * powers[1] ** 2 * own * plane_factors()[bands, bands]
    return math.pi * difference_or_zero(with_all, with_itself)


def difference_or_zero(total: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Subtract `part` from `total`, and return zero where the difference is only rounding error."""
    return np.where(total - part > 1e-12 * total, total - part, 0.0)
