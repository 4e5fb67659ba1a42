"""The time that orbits spend in each spherical shell of LEO.

An orbit spends the share (E - e sin E)/π of its time below the radius r = a (1 - e cos E), by Kepler's equation.
Differences of that share have no singularity at the apsides, as the density of Kessler [1] has.

[1] Kessler, Derivation of the collision probability between orbiting objects, Icarus 48 (1981). Not opened.
[2] Abramowitz and Stegun, Handbook of Mathematical Functions, 4.4.46.
"""

import math
from typing import Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.simd.functions import clamp
from longarc.core.simd.kernel import entry, kernel
from longarc.core.simd.lanes import WIDTH, Lanes, absolute, choose, load, pack, splat, sqrt, store

# Thicker shells smear a constellation: at 25 km, half of the collisions at 500 to 600 km are lost.
LOWEST_KM, HIGHEST_KM, SHELL_KM = 100.0, 2000.0, 5.0
SHELLS = round((HIGHEST_KM - LOWEST_KM) / SHELL_KM)
ALTITUDES_KM = LOWEST_KM + SHELL_KM * (np.arange(SHELLS) + 0.5)  # of their middles
_FLOOR_KM = EARTH_RADIUS_KM + LOWEST_KM
_PADDED = SHELLS + 2 * WIDTH  # so that the last lanes of a row stay inside it
_LEAST_SWING_KM = 1e-6  # a circle is taken as this far from round, so that nothing is divided by zero


def share_between(a_km: Any, e: Any, low_km: Any, high_km: Any) -> Any:
    """The share of its time that each orbit spends between two altitudes."""

    def below(altitude_km: Any) -> Any:
        cos = np.clip((a_km - EARTH_RADIUS_KM - altitude_km) / np.maximum(a_km * e, _LEAST_SWING_KM), -1, 1)
        return (np.arccos(cos) - e * np.sqrt(1 - cos * cos)) / math.pi

    return below(high_km) - below(low_km)


def spread(
    a_km: np.ndarray, e: np.ndarray, groups: np.ndarray, count: int, weights: np.ndarray, squared: bool = False
) -> np.ndarray:
    """The sums of presence times weight, as (count of groups, kinds of weight, SHELLS). Weights are (kinds, n).

    An orbit's presence in a shell is its share of time there, times its `speed_factor`. It may be `squared`.
    """
    table = np.zeros((count, len(weights), _PADDED))
    _spread(
        _plain(a_km), _plain(e), _plain(weights), np.array(groups, np.int64), squared, table, np.zeros((2, _PADDED))
    )
    return table[..., :SHELLS]


def gather(a_km: np.ndarray, e: np.ndarray, groups: np.ndarray, table: np.ndarray) -> np.ndarray:
    """For each orbit, the sums over shells of presence times each row of its group's table."""
    sums, scratch = np.zeros((table.shape[1], len(a_km))), np.zeros((2, _PADDED))
    _gather(_plain(a_km), _plain(e), _plain(table), np.array(groups, np.int64), sums, scratch)
    return sums


def overlap(
    first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray], weights: np.ndarray
) -> np.ndarray:
    """For each pair of orbits, given as a and e, the weighted sum over shells of one presence times the other."""
    sums, (a_km, e), (other_km, other_e) = np.zeros(len(first[0])), map(_plain, first), map(_plain, second)
    _overlap(a_km, e, other_km, other_e, _plain(weights), sums, np.zeros((3, _PADDED)))
    return sums


def speed_factor(a_km: Any, radius_km: Any) -> Any:
    """How much faster an orbit meets a circular one than another circular one would. Exact at right angles."""
    return np.sqrt(np.maximum(1.5 - 0.5 * radius_km / a_km, 0.5))


def _plain(array: np.ndarray) -> np.ndarray:
    """Contiguous and writable, so that each kernel is compiled for one signature."""
    return np.require(array, float, ["C", "W"])


@kernel
def share_below(e: Lanes, cos_anomaly: Lanes) -> Lanes:
    """The share of time below the radius r, from (a - r)/(a e). That may lie beyond ±1."""
    cos = clamp(cos_anomaly, -1.0, 1.0)
    x = absolute(cos)
    series = -0.0170881256 + x * (0.0066700901 - x * 0.0012624911)  # the arc cosine to 2e-8 [2]
    series = 0.0889789874 + x * (-0.0501743046 + x * (0.0308918810 + x * series))
    angle = sqrt(1 - x) * (math.pi / 2 + x * (-0.2145988016 + x * series))
    return (choose(cos < 0, math.pi - angle, angle) - e * sqrt((1 - x) * (1 + x))) * (1 / math.pi)


@kernel
def _presence(lower: Lanes, upper: Lanes, radius_over_a: Lanes) -> Lanes:
    return clamp(upper - lower, 0.0, 1.0) * sqrt(clamp(1.5 - 0.5 * radius_over_a, 0.5, 1.5))


@kernel
def _fill(a_km: float, e: float, below: np.ndarray, presence: np.ndarray) -> tuple[int, int]:
    """Write one orbit's presence, in whole lanes. Returns its first shell, and how many it reaches."""
    swing_km = max(a_km * e, _LEAST_SWING_KM)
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
