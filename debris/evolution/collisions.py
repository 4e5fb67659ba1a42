"""Sampling one year's collisions and explosions, and generating their fragments.

Collisions are drawn at the rates of `debris/rates.py`, in a time that is linear in the number of objects. Each object
is placed at one random point of its orbit, and so in one shell. The probability that two objects share a shell is then
the product of their fractions of time there, as in their collision rate. Of a pair's cross-section π (r1 + r2)², the
part π r1 (r1 + r2) is assigned to the first object, so that the larger object's own random draw mostly decides whether
it is hit. That draw is first compared with an upper bound on the object's rate, and the exact sum over the shell is
computed only for the few that pass.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.simd.kernel import entry, kernel
from longarc.debris.breakups.fragments import (
    BreakupSettings,
    Fragments,
    collide,
    explode,
    fragment_elements,
    is_catastrophic,
)
from longarc.debris.evolution.bodies import (
    COLLISION_FRAGMENT,
    EXPLOSION_FRAGMENT,
    SMALLEST_M,
    Bodies,
    BodyProperties,
    Draws,
    combined,
    key_of,
    key_with,
    uniform,
)
from longarc.debris.objects import STAGE
from longarc.debris.rates import BANDS, HIGHEST_KM, LOWEST_KM, SHELL_KM, SHELL_RATE, SHELLS, plane_factors, speed_factor
from longarc.propagator.model import elements

PHASED_DEG = 1.0  # station-keeping satellites in one shell with inclinations this close count as one constellation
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
    """The properties of all objects that collision sampling needs, as contiguous arrays."""

    key: np.ndarray
    a_km: np.ndarray
    e: np.ndarray
    i_deg: np.ndarray
    diameter_m: np.ndarray
    held: np.ndarray


def anomalies_rad(keys: np.ndarray, draws: Draws, year: int) -> np.ndarray:
    """Return the random eccentric anomaly at which each object is placed in this year."""
    return math.tau * draws.uniform("place", keys, year)


def colliding_pairs(targets: Targets, avoidance: float, draws: Draws, year: int) -> np.ndarray:
    """Draw one year's collisions, and return the indices of the two objects in each, with shape (n, 2). An object may
    appear in several.
    """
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
    """Put each object at a random point of its orbit, and write the index of its altitude shell (or -1) to `shells`.

    The objects are counted for `_sort`, so that those of shell s will start at `starts[s + 1]`. The eccentric anomaly
    is drawn uniformly, so each object must be weighted by r/a, which is written to `stretches`.
    """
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
    """Copy the objects into `placed` in order of altitude shell, by a counting sort.

    Afterwards, the objects of shell s run from `starts[s]` to `starts[s + 1]`.
    """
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
    """Return the contribution of object `other` to the collision rate of object `one`, in the same altitude shell.

    Factors that are common to every pair in the shell are left out.
    """
    if one.index == other.index or (one.held and other.held and abs(one.i_deg - other.i_deg) < PHASED_DEG):
        return 0.0
    return other.weight * (one.radius_m + other.radius_m) * factors[one.band, other.band]


@kernel
def _partner(one: np.record, shell: np.ndarray, factors: np.ndarray, salt: np.uint64) -> int:
    """Return the index of the object in the same altitude shell with which object `one` collides, or -1 if none can.

    The pair with the shortest exponentially distributed waiting time is chosen. Each pair has its own random draw, so
    adding or removing other objects seldom changes the choice.
    """
    salt, soonest, found = key_with(one.key, salt), math.inf, -1
    for other in range(len(shell)):
        part, draw = _part(one, shell[other], factors), uniform(shell[other].key, salt)
        if part > 0 and draw < soonest * part:  # otherwise this pair cannot be the soonest, so skip the logarithm
            wait = -math.log1p(-draw) / part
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
            one, draw = shell[index], uniform(shell[index].key, hit_salt)
            scale = math.pi * shell_rate[level] * one.weight * one.radius_m
            if draw < scale * (one.radius_m * present + radii_m) * most_factors[one.band]:
                total = 0.0
                for other in range(len(shell)):
                    total += _part(one, shell[other], factors)
                if draw < -math.expm1(-scale * total):
                    pairs[found, 0], pairs[found, 1] = one.index, _partner(one, shell, factors, partner_salt)
                    found += 1
    return found


CAUSES = ("catastrophic", "cratering", "explosion")
CATASTROPHIC, CRATERING, EXPLOSION = range(3)
LIGHTEST_EXPLODING_KG = 50.0
NO_OTHER = -1
# The record of one break-up. The heavier object comes first, and an explosion has no second object.
EVENT = np.dtype(
    [
        ("years", float),
        ("cause", np.int8),
        ("altitude_km", float),
        ("impact_km_s", float),
        ("fragments", np.int64),
        ("origin", np.int32),
        ("kind", np.int8),
        ("mass_kg", float),
        ("other_origin", np.int32),
        ("other_kind", np.int8),
        ("other_mass_kg", float),
    ]
)
_SAMPLING = BreakupSettings(smallest_m=SMALLEST_M)
_NODE_COSINES = np.cos((np.arange(360) + 0.5) * (math.pi / 360))


class _Cloud(NamedTuple):
    tt_days: float
    rows: np.ndarray
    traits: BodyProperties


class Breakups:
    """One year's break-ups. They are sampled from the orbits at the start of the year, and dated at random
    within it.
    """

    def __init__(self, bodies: Bodies, gone: np.ndarray, draws: Draws, year: int, tt_days: float) -> None:
        """Start a year's break-ups. Objects in the mask `gone` cannot break up, and destroyed objects are
        added to it.
        """
        self._bodies, self._gone, self._draws, self._year, self.tt_days = bodies, gone, draws, year, tt_days
        self._clouds: list[_Cloud] = []
        self.events: list[tuple[float, ...]] = []
        self.made = self.destroyed = 0

    def collide(self, targets: Targets, avoidance: float, max_fragments: int) -> None:
        """Apply this year's collisions. Stop after `max_fragments` fragments, since the run then has too
        many objects.
        """
        pairs = colliding_pairs(targets, avoidance, self._draws, self._year)
        if not len(pairs):
            return
        keys, mass_kg = targets.key[pairs.ravel()], self._bodies.traits.mass_kg
        rows = self._rows_at(pairs.ravel(), anomalies_rad(keys, self._draws, self._year)).reshape(-1, 2, 8)
        shares = self._draws.uniform("date", targets.key[pairs[:, 0]], self._year)
        for each in np.argsort(shares):
            if self.made > max_fragments:
                return
            if not self._gone[pairs[each]].any():
                order = np.argsort(-mass_kg[pairs[each]], kind="stable")
                self._collision(pairs[each, order], rows[each, order], targets, shares[each])

    def explode(self, targets: Targets, expected: float) -> None:
        """Apply this year's explosions, of which `expected` is the mean number.

        Every sufficiently heavy inactive payload or rocket stage that reaches LEO is equally likely to explode.
        """
        traits, low = self._bodies.traits, targets.a_km * (1 - targets.e) < EARTH_RADIUS_KM + HIGHEST_KM
        able = np.flatnonzero(traits.is_inactive_intact & (traits.mass_kg >= LIGHTEST_EXPLODING_KG) & low & ~self._gone)
        for index in able[self._draws.uniform("explode", traits.key[able], self._year) * len(able) < expected]:
            rng = self._draws.generator("explosion", traits.key[index], self._year)
            share, row = rng.random(), self._bodies.states[np.array([index])].rows()[0]
            row[elements.LONGITUDE] = rng.uniform(0, math.tau)
            parent = self._described(index)
            fragments = explode(traits.mass_kg[index], traits.kind[index] == STAGE, rng, _SAMPLING)
            made = self._shed(index, row, fragments, EXPLOSION_FRAGMENT, share)
            altitude_km = _radius_km(row) - EARTH_RADIUS_KM
            other = (NO_OTHER, NO_OTHER, math.nan)
            self.events.append((self._year + share, EXPLOSION, altitude_km, math.nan, made, *parent, *other))

    def fragments(self) -> list[Bodies]:
        if not self._clouds:
            return []
        tt_days, rows, traits = zip(*self._clouds, strict=True)
        return [
            Bodies.of(np.repeat(tt_days, list(map(len, rows))), np.concatenate(rows), BodyProperties.joined(traits))
        ]

    def _collision(self, pair: np.ndarray, rows: np.ndarray, targets: Targets, share: float) -> None:
        traits, radius_km = self._bodies.traits, _radius_km(rows[0])
        mass_kg, parents = traits.mass_kg[pair], (*self._described(pair[0]), *self._described(pair[1]))
        draw = self._draws.uniform("angle", traits.key[pair[:1]], self._year)[0]
        speed_km_s, made = impact_km_s(radius_km, targets.a_km[pair], targets.i_deg[pair], draw), 0
        for index, row, own_kg, other_kg in zip(pair, rows, mass_kg, mass_kg[::-1], strict=True):
            rng = self._draws.generator("collision", traits.key[index], self._year)
            fragments = collide(own_kg, traits.kind[index] == STAGE, other_kg, speed_km_s, rng, _SAMPLING)
            made += self._shed(index, row, fragments, COLLISION_FRAGMENT, share)
        cause = CATASTROPHIC if is_catastrophic(mass_kg[0], mass_kg[1], speed_km_s) else CRATERING
        self.events.append((self._year + share, cause, radius_km - EARTH_RADIUS_KM, speed_km_s, made, *parents))

    def _shed(self, index: int, row: np.ndarray, fragments: Fragments, kind: int, share: float) -> int:
        """Apply a break-up to its parent, store the fragments that stay in orbit, and return their number."""
        traits = self._bodies.traits
        if fragments.remnant_kg > 0:
            traits.mass_kg[index] = fragments.remnant_kg
        else:
            self._gone[index] = True
            self.destroyed += 1
        if not len(fragments):
            return 0
        rows, stays = fragment_elements(row, fragments.kick_km_s)
        keys = combined(np.flatnonzero(stays), key_of(int(traits.key[index]), self._year, repr(float(share))))
        sizes = {name: getattr(fragments, name)[stays] for name in ("mass_kg", "diameter_m", "area_to_mass")}
        self._clouds.append(_Cloud(self.tt_days + share * YEAR_DAYS, rows, BodyProperties.of(keys, kind=kind, **sizes)))
        self.made += len(rows)
        return len(rows)

    def _rows_at(self, indices: np.ndarray, eccentric_rad: np.ndarray) -> np.ndarray:
        rows = self._bodies.states[indices].rows()
        mean_rad = eccentric_rad - elements.eccentricity(rows) * np.sin(eccentric_rad)
        rows[:, elements.LONGITUDE] = np.arctan2(rows[:, elements.H], rows[:, elements.K]) + mean_rad
        return rows

    def _described(self, index: int) -> tuple[int, int, float]:
        traits = self._bodies.traits
        return traits.origin[index], traits.kind[index], traits.mass_kg[index]


def impact_km_s(radius_km: float, a_km: np.ndarray, i_deg: np.ndarray, draw: float) -> float:
    """Draw the relative speed of a collision between two orbits. The angle I between their planes is weighted by 1 /
    cos(I/2).
    """
    first, second = np.radians(i_deg)
    cosines = math.cos(first) * math.cos(second) + math.sin(first) * math.sin(second) * _NODE_COSINES
    weights = np.cumsum(1 / np.sqrt(np.maximum(1 + cosines, 1e-12)))
    cosine = cosines[np.searchsorted(weights, draw * weights[-1])]
    one, other = np.sqrt(EARTH_GM_KM3_S2 * np.maximum(2 / radius_km - 1 / a_km, 0))
    return math.sqrt(max(one**2 + other**2 - 2 * one * other * cosine, 0.0))


def _radius_km(row: np.ndarray) -> float:
    return math.hypot(*elements.to_cartesian(row, EARTH_GM_KM3_S2)[:3])
