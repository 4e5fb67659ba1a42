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
from longarc.core.simd.kernel import entry, kernel

# Thicker shells smear a constellation: at 25 km, half of the collisions at 500 to 600 km are lost.
LOWEST_KM, HIGHEST_KM, SHELL_KM = 100.0, 2000.0, 5.0
SHELLS = round((HIGHEST_KM - LOWEST_KM) / SHELL_KM)
ALTITUDES_KM = LOWEST_KM + SHELL_KM * (np.arange(SHELLS) + 0.5)  # of their middles
_FLOOR_KM = EARTH_RADIUS_KM + LOWEST_KM
_LEAST_SWING_KM = 1e-6  # a circle is taken as this far from round, so that nothing is divided by zero


def share_between(a_km: Any, e: Any, low_km: Any, high_km: Any) -> Any:
    """The share of its time that each orbit spends between two altitudes."""

    def below(altitude_km: Any) -> Any:
        cos = np.clip((a_km - EARTH_RADIUS_KM - altitude_km) / np.maximum(a_km * e, _LEAST_SWING_KM), -1, 1)
        return (np.arccos(cos) - e * np.sqrt(1 - cos * cos)) / math.pi

    return below(high_km) - below(low_km)


def spread(a_km: np.ndarray, e: np.ndarray, groups: np.ndarray, count: int, weights: np.ndarray) -> np.ndarray:
    """The sums of presence times weight, as (count of groups, kinds of weight, SHELLS). Weights are (kinds, n)."""
    table = np.zeros((count, len(weights), SHELLS))
    _spread(*_plain(a_km, e, weights), np.array(groups, np.int64), table, np.empty((2, SHELLS + 1)))
    return table


def gather(a_km: np.ndarray, e: np.ndarray, groups: np.ndarray, table: np.ndarray, own: np.ndarray) -> np.ndarray:
    """For each orbit, the sums over shells of presence times each row of its group's table.

    One more row follows them: the sum of the presence squared times `own`, for an object's pair with itself.
    """
    sums = np.zeros((table.shape[1] + 1, len(a_km)))
    _gather(*_plain(a_km, e, table, own), np.array(groups, np.int64), sums, np.empty((2, SHELLS + 1)))
    return sums


def presence_in(shell: int, a_km: np.ndarray, e: np.ndarray) -> np.ndarray:
    """Each orbit's presence in one shell."""
    presence = np.empty(len(a_km))
    _presence_in(shell, *_plain(a_km, e), presence)
    return presence


def speed_factor(a_km: Any, radius_km: Any) -> Any:
    """How much faster an orbit meets a circular one than another circular one would. Exact at right angles."""
    return np.sqrt(np.maximum(1.5 - 0.5 * radius_km / a_km, 0.5))


def _plain(*arrays: np.ndarray) -> list[np.ndarray]:
    """Contiguous and writable, so that each kernel is compiled for one signature."""
    return [np.require(array, float, "CW") for array in arrays]


@kernel
def _share_below(a_km: float, e: float, per_swing_km: float, radius_km: float) -> float:
    cos = min(max((a_km - radius_km) * per_swing_km, -1.0), 1.0)
    x = abs(cos)
    series = -0.0170881256 + x * (0.0066700901 - x * 0.0012624911)  # the arc cosine to 2e-8 [2], which vectorises
    series = 0.0889789874 + x * (-0.0501743046 + x * (0.0308918810 + x * series))
    angle = math.sqrt(1 - x) * (math.pi / 2 + x * (-0.2145988016 + x * series))
    return ((angle if cos >= 0 else math.pi - angle) - e * math.sqrt((1 - x) * (1 + x))) * (1 / math.pi)


@kernel
def _speed_factor(per_a_km: float, radius_km: float) -> float:
    return math.sqrt(max(1.5 - 0.5 * radius_km * per_a_km, 0.5))


@kernel
def _fill(a_km: float, e: float, below: np.ndarray, presence: np.ndarray) -> tuple[int, int]:
    """Write one orbit's presence, its share of time times `speed_factor`. Returns its first shell, and how many."""
    swing_km = max(a_km * e, _LEAST_SWING_KM)
    low, high = (a_km - swing_km - _FLOOR_KM) / SHELL_KM, (a_km + swing_km - _FLOOR_KM) / SHELL_KM
    if not (a_km > 0 and low < SHELLS and high >= 0):
        return 0, 0
    first = int(max(low, 0.0))
    count = int(min(high, SHELLS - 1.0)) + 1 - first
    floor_km, per_swing_km, per_a_km = _FLOOR_KM + SHELL_KM * first, 1 / swing_km, 1 / a_km
    for edge in range(np.int32(count + 1)):
        below[edge] = _share_below(a_km, e, per_swing_km, floor_km + SHELL_KM * np.int32(edge))
    for shell in range(count):
        faster = _speed_factor(per_a_km, floor_km + SHELL_KM * (np.int32(shell) + 0.5))
        presence[shell] = max(below[shell + 1] - below[shell], 0.0) * faster
    return first, count


@entry("collision rates")
def _spread(
    a_km: np.ndarray, e: np.ndarray, weights: np.ndarray, groups: np.ndarray, table: np.ndarray, scratch: np.ndarray
) -> None:
    presence = scratch[1]
    for index in range(len(a_km)):
        first, count = _fill(a_km[index], e[index], scratch[0], presence)
        for kind in range(len(weights)):
            weight, row = weights[kind, index], table[groups[index], kind, first:]
            for shell in range(count):
                row[shell] += weight * presence[shell]


@entry("collision rates")
def _gather(
    a_km: np.ndarray,
    e: np.ndarray,
    table: np.ndarray,
    own: np.ndarray,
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
        for shell in range(count):
            sums[kinds, index] += own[first + shell] * presence[shell] ** 2


@entry("collision rates")
def _presence_in(shell: int, a_km: np.ndarray, e: np.ndarray, presence: np.ndarray) -> None:
    low_km = _FLOOR_KM + SHELL_KM * shell
    for index in range(len(a_km)):
        a, per_swing_km = a_km[index], 1 / max(a_km[index] * e[index], _LEAST_SWING_KM)
        above = _share_below(a, e[index], per_swing_km, low_km + SHELL_KM)
        share = (above - _share_below(a, e[index], per_swing_km, low_km)) * _speed_factor(1 / a, low_km + SHELL_KM / 2)
        presence[index] = share if share > 0 else 0.0
