"""Drawing a year's collisions at the smooth rates of `debris/rates.py`, in a time linear in the objects.

Each object is put at one random point of its orbit, and so in one shell. Two share a shell as often, on average, as
the product of their shares of time there, which is what their rate holds. Of a pair's cross-section π (r1 + r2)²,
the first object answers for π r1 (r1 + r2), so the larger one's own draw mostly settles whether it is hit. That draw is
first tried against a bound on its rate, and only the few that pass are summed over their shell.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.simd.kernel import entry, kernel
from longarc.debris.evolution.draws import Draws, key_with, uniform
from longarc.debris.rates import BANDS, SHELL_RATE, plane_factors
from longarc.debris.shells import LOWEST_KM, SHELL_KM, SHELLS, speed_factor

PHASED_DEG = 1.0  # held satellites of one shell, whose inclinations are this close, are taken as one constellation
_FLOOR_KM = EARTH_RADIUS_KM + LOWEST_KM
_PLACED = np.dtype(
    [
        ("index", np.int64),
        ("key", np.uint64),
        ("weight", float),
        ("radius_m", float),
        ("i_deg", float),
        ("band", np.int32),
        ("held", bool),
    ],
    align=True,
)


class Targets(NamedTuple):
    """Contiguous columns."""

    key: np.ndarray
    a_km: np.ndarray
    e: np.ndarray
    i_deg: np.ndarray
    diameter_m: np.ndarray
    held: np.ndarray


def anomalies_rad(keys: np.ndarray, draws: Draws, year: int) -> np.ndarray:
    """The eccentric anomalies at which these objects are put in this year."""
    return math.tau * draws.uniform("place", keys, year)


def colliding_pairs(targets: Targets, avoidance: float, draws: Draws, year: int) -> np.ndarray:
    """The indices of the two objects of each collision in one year, as (n, 2). An object may be in several."""
    count, factors = len(targets.key), plane_factors()
    shells, stretches, starts = np.empty(count, np.int32), np.empty(count), np.zeros(SHELLS + 2, np.int64)
    _place(*targets[:3], draws.salt("place", year), shells, stretches, starts)
    placed, weights = np.empty(starts[-1], _PLACED), stretches * speed_factor(1.0, stretches)
    _sort(targets.key, *targets[3:], 1 - avoidance, shells, weights, starts, placed)
    pairs, salts = np.empty((len(placed), 2), np.int64), (draws.salt("hit", year), draws.salt("partner", year))
    return pairs[: _draw(placed, starts, SHELL_RATE, factors, factors.max(axis=1), *salts, pairs)].copy()


@entry("the drawing of collisions")
def _place(
    keys: np.ndarray,
    a_km: np.ndarray,
    e: np.ndarray,
    salt: np.uint64,
    shells: np.ndarray,
    stretches: np.ndarray,
    starts: np.ndarray,
) -> None:
    """The eccentric anomaly is uniform, so the stretch r/a must weight it. Shell s will start at [s + 1]."""
    for index in range(len(keys)):
        stretches[index] = 1 - e[index] * math.cos(math.tau * uniform(keys[index], salt))
        place = (a_km[index] * stretches[index] - _FLOOR_KM) / SHELL_KM
        shells[index] = int(place) if 0 <= place < SHELLS else -1
        if shells[index] >= 0:
            starts[shells[index] + 2] += 1
    for shell in range(1, len(starts)):
        starts[shell] += starts[shell - 1]


@entry("the drawing of collisions")
def _sort(
    keys: np.ndarray,
    i_deg: np.ndarray,
    diameter_m: np.ndarray,
    held: np.ndarray,
    unavoided: float,
    shells: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    placed: np.ndarray,
) -> None:
    """A counting sort, after which shell s runs from starts[s] to starts[s + 1]."""
    for index in range(len(keys)):
        if shells[index] >= 0:
            entry = placed[starts[shells[index] + 1]]
            starts[shells[index] + 1] += 1
            entry.index, entry.key, entry.held = index, keys[index], held[index]
            entry.weight = weights[index] * (unavoided if held[index] else 1.0)
            entry.radius_m, entry.i_deg = diameter_m[index] / 2, i_deg[index]
            entry.band = min(max(int(i_deg[index]), 0), BANDS - 1)


@kernel
def _part(one: np.record, other: np.record, factors: np.ndarray) -> float:
    """What the other adds to the first one's rate, but for the factors that all of them share."""
    if one.index == other.index or (one.held and other.held and abs(one.i_deg - other.i_deg) < PHASED_DEG):
        return 0.0
    return other.weight * (one.radius_m + other.radius_m) * factors[one.band, other.band]


@kernel
def _partner(one: np.record, shell: np.ndarray, factors: np.ndarray, salt: np.uint64) -> int:
    """The first to ring of exponential clocks, one for each pair: so other objects coming or going seldom change it."""
    salt, soonest, found = key_with(one.key, salt), math.inf, -1
    for other in range(len(shell)):
        part, luck = _part(one, shell[other], factors), uniform(shell[other].key, salt)
        if part > 0 and luck < soonest * part:  # else the logarithm is not worth taking
            wait = -math.log1p(-luck) / part
            if wait < soonest:
                soonest, found = wait, shell[other].index
    return found


@entry("the drawing of collisions")
def _draw(
    placed: np.ndarray,
    starts: np.ndarray,
    shell_rate: np.ndarray,
    factors: np.ndarray,
    most_factors: np.ndarray,
    hit_salt: np.uint64,
    partner_salt: np.uint64,
    pairs: np.ndarray,
) -> int:
    found = 0
    for level in range(SHELLS):
        shell, present, radii_m = placed[starts[level] : starts[level + 1]], 0.0, 0.0
        for index in range(len(shell)):
            present += shell[index].weight
            radii_m += shell[index].weight * shell[index].radius_m
        for index in range(len(shell)):
            one, luck = shell[index], uniform(shell[index].key, hit_salt)
            scale = math.pi * shell_rate[level] * one.weight * one.radius_m
            if luck < scale * (one.radius_m * present + radii_m) * most_factors[one.band]:
                total = 0.0
                for other in range(len(shell)):
                    total += _part(one, shell[other], factors)
                if luck < -math.expm1(-scale * total):
                    pairs[found, 0], pairs[found, 1] = one.index, _partner(one, shell, factors, partner_salt)
                    found += 1
    return found
