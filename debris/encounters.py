"""Drawing the pairs that collide, at the rates of `rates.py`.

Candidates are drawn in each shell as if all planes met at the worst angle, which needs only the shell's three moments.
Each is then kept with the probability that its own planes give. Such thinning leaves an exact Poisson process.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2
from longarc.debris.rates import BANDS, RADII_KM, SHELL_RATE, band_of, moments, plane_factors
from longarc.debris.shells import SHELL_KM, presence_in, speed_factor, spread

_NODE_DIFFERENCES = (np.arange(256) + 0.5) * (math.pi / 256)


class Collisions(NamedTuple):
    """One entry for each collision, in random order. An object may be in more than one."""

    first: np.ndarray
    second: np.ndarray
    radius_km: np.ndarray
    speed_km_s: np.ndarray


def draw_collisions(
    a_km: np.ndarray,
    e: np.ndarray,
    i_deg: np.ndarray,
    diameter_m: np.ndarray,
    years: float,
    rng: np.random.Generator,
    exposure: np.ndarray | None = None,
) -> Collisions:
    """The collisions of so many years on these orbits. `exposure` scales an object's part in each of its pairs."""
    powers, bands = moments(diameter_m, exposure), band_of(i_deg)
    occupied = np.bincount(bands, minlength=BANDS) > 0
    worst = plane_factors()[occupied][:, occupied].max(initial=0.0)
    count, radius, square = spread(a_km, e, np.zeros(len(a_km)), 1, powers)[0]
    # Half the sum of (r1 + r2)² over ordered pairs has two terms: r1² with any partner, and r1 r2.
    candidates = rng.poisson(years * worst * math.pi * SHELL_RATE * np.array([square * count, radius * radius]))
    found = [np.empty((3, 0), np.int64)]
    for shell in np.flatnonzero(candidates.any(axis=0)):
        presence = presence_in(int(shell), a_km, e)
        inside = np.flatnonzero(presence)
        cumulative = np.cumsum(powers[:, inside] * presence[inside], axis=1)
        for drawn, pair in zip(candidates[:, shell], ((2, 0), (1, 1)), strict=True):
            if drawn and len(inside) > 1:
                first, second = (inside[_draw(cumulative[power], drawn, rng)] for power in pair)
                kept = (first != second) & (worst * rng.random(drawn) < plane_factors()[bands[first], bands[second]])
                found.append(np.array([first, second, np.full(drawn, shell)])[:, kept])
    first, second, shells = rng.permutation(np.concatenate(found, axis=1), axis=1)
    radius_km = RADII_KM[shells] + SHELL_KM * (rng.random(len(shells)) - 0.5)
    faster = speed_factor(a_km[first], radius_km) * speed_factor(a_km[second], radius_km)
    sines = np.array(
        [_half_angle_sine(i_deg[one], i_deg[other], rng) for one, other in zip(first, second, strict=True)]
    )
    return Collisions(first, second, radius_km, 2 * np.sqrt(EARTH_GM_KM3_S2 / radius_km) * faster * sines)


def _draw(cumulative: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.minimum(np.searchsorted(cumulative, cumulative[-1] * rng.random(count), "right"), len(cumulative) - 1)


def _half_angle_sine(first_deg: float, second_deg: float, rng: np.random.Generator) -> float:
    """sin(I/2) between two planes whose objects have collided. Each difference of the nodes weighs 1 / cos(I/2)."""
    one, other = math.radians(first_deg), math.radians(second_deg)
    cos = math.cos(one) * math.cos(other) + math.sin(one) * math.sin(other) * np.cos(_NODE_DIFFERENCES)
    chosen = _draw(np.cumsum(1 / np.sqrt(np.maximum(1 + cos, 1e-12))), 1, rng)[0]
    return math.sqrt(max(1 - cos[chosen], 0.0) / 2)
