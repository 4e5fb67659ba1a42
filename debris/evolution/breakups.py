"""One year's collisions and explosions, and the fragments that they leave."""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.debris.breakups.fragments import Fragments, Sampling, collide, explode, is_catastrophic, kicked_rows
from longarc.debris.evolution.bodies import COLLISION_FRAGMENT, EXPLOSION_FRAGMENT, SMALLEST_M, Bodies, Traits
from longarc.debris.evolution.draws import Draws, combined, key_of
from longarc.debris.evolution.pairs import Targets, anomalies_rad, colliding_pairs
from longarc.debris.objects import STAGE
from longarc.debris.shells import HIGHEST_KM
from longarc.propagator.model import elements

CAUSES = ("catastrophic", "cratering", "explosion")
CATASTROPHIC, CRATERING, EXPLOSION = range(3)
LIGHTEST_EXPLODING_KG = 50.0
NO_OTHER = -1
# The heavier object comes first. An explosion has no other.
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
_SAMPLING = Sampling(smallest_m=SMALLEST_M)
_NODE_COSINES = np.cos((np.arange(360) + 0.5) * (math.pi / 360))


class _Cloud(NamedTuple):
    tt_days: float
    rows: np.ndarray
    traits: Traits


class Breakups:
    """They are drawn from the orbits at the year's start, and each is dated at random within the year."""

    def __init__(self, bodies: Bodies, gone: np.ndarray, draws: Draws, year: int, tt_days: float) -> None:
        """What is destroyed is marked in `gone`, and nothing that is marked there breaks up."""
        self._bodies, self._gone, self._draws, self._year, self._tt_days = bodies, gone, draws, year, tt_days
        self._clouds: list[_Cloud] = []
        self.events: list[tuple[float, ...]] = []
        self.made = self.destroyed = 0

    def collide(self, targets: Targets, avoidance: float, most_made: int) -> None:
        """Stops early once more than `most_made` fragments are made, when the run is lost anyway."""
        pairs = colliding_pairs(targets, avoidance, self._draws, self._year)
        if not len(pairs):
            return
        keys, mass_kg = targets.key[pairs.ravel()], self._bodies.traits.mass_kg
        rows = self._rows_at(pairs.ravel(), anomalies_rad(keys, self._draws, self._year)).reshape(-1, 2, 8)
        shares = self._draws.uniform("date", targets.key[pairs[:, 0]], self._year)
        for each in np.argsort(shares):
            if self.made > most_made:
                return
            if not self._gone[pairs[each]].any():
                order = np.argsort(-mass_kg[pairs[each]], kind="stable")
                self._collision(pairs[each, order], rows[each, order], targets, shares[each])

    def explode(self, targets: Targets, expected: float) -> None:
        """Every derelict that reaches LEO is as likely to."""
        traits, low = self._bodies.traits, targets.a_km * (1 - targets.e) < EARTH_RADIUS_KM + HIGHEST_KM
        able = np.flatnonzero(traits.is_derelict & (traits.mass_kg >= LIGHTEST_EXPLODING_KG) & low & ~self._gone)
        for index in able[self._draws.uniform("explode", traits.key[able], self._year) * len(able) < expected]:
            rng = self._draws.generator("explosion", traits.key[index], self._year)
            share, row = rng.random(), self._bodies.swarm[np.array([index])].rows()[0]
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
        return [Bodies.of(np.repeat(tt_days, list(map(len, rows))), np.concatenate(rows), Traits.joined(traits))]

    def _collision(self, pair: np.ndarray, rows: np.ndarray, targets: Targets, share: float) -> None:
        traits, radius_km = self._bodies.traits, _radius_km(rows[0])
        mass_kg, parents = traits.mass_kg[pair], (*self._described(pair[0]), *self._described(pair[1]))
        luck = self._draws.uniform("angle", traits.key[pair[:1]], self._year)[0]
        speed_km_s, made = impact_km_s(radius_km, targets.a_km[pair], targets.i_deg[pair], luck), 0
        for index, row, own_kg, other_kg in zip(pair, rows, mass_kg, mass_kg[::-1], strict=True):
            rng = self._draws.generator("collision", traits.key[index], self._year)
            fragments = collide(own_kg, traits.kind[index] == STAGE, other_kg, speed_km_s, rng, _SAMPLING)
            made += self._shed(index, row, fragments, COLLISION_FRAGMENT, share)
        cause = CATASTROPHIC if is_catastrophic(mass_kg[0], mass_kg[1], speed_km_s) else CRATERING
        self.events.append((self._year + share, cause, radius_km - EARTH_RADIUS_KM, speed_km_s, made, *parents))

    def _shed(self, index: int, row: np.ndarray, fragments: Fragments, kind: int, share: float) -> int:
        """Keep those that stay in orbit, and say how many they are."""
        traits = self._bodies.traits
        if fragments.remnant_kg > 0:
            traits.mass_kg[index] = fragments.remnant_kg
        else:
            self._gone[index] = True
            self.destroyed += 1
        if not len(fragments):
            return 0
        rows, stays = kicked_rows(row, fragments.kick_km_s)
        keys = combined(np.flatnonzero(stays), key_of(int(traits.key[index]), self._year, repr(float(share))))
        sizes = {name: getattr(fragments, name)[stays] for name in ("mass_kg", "diameter_m", "area_to_mass")}
        self._clouds.append(_Cloud(self._tt_days + share * YEAR_DAYS, rows, Traits.of(keys, kind=kind, **sizes)))
        self.made += len(rows)
        return len(rows)

    def _rows_at(self, indices: np.ndarray, eccentric_rad: np.ndarray) -> np.ndarray:
        rows = self._bodies.swarm[indices].rows()
        mean_rad = eccentric_rad - elements.eccentricity(rows) * np.sin(eccentric_rad)
        rows[:, elements.LONGITUDE] = np.arctan2(rows[:, elements.H], rows[:, elements.K]) + mean_rad
        return rows

    def _described(self, index: int) -> tuple[int, int, float]:
        traits = self._bodies.traits
        return traits.origin[index], traits.kind[index], traits.mass_kg[index]


def impact_km_s(radius_km: float, a_km: np.ndarray, i_deg: np.ndarray, luck: float) -> float:
    """The speed of a collision between two orbits. The angle I between their planes is weighted by 1 / cos(I/2)."""
    first, second = np.radians(i_deg)
    cosines = math.cos(first) * math.cos(second) + math.sin(first) * math.sin(second) * _NODE_COSINES
    weights = np.cumsum(1 / np.sqrt(np.maximum(1 + cosines, 1e-12)))
    cosine = cosines[np.searchsorted(weights, luck * weights[-1])]
    one, other = np.sqrt(EARTH_GM_KM3_S2 * np.maximum(2 / radius_km - 1 / a_km, 0))
    return math.sqrt(max(one**2 + other**2 - 2 * one * other * cosine, 0.0))


def _radius_km(row: np.ndarray) -> float:
    return math.hypot(*elements.to_cartesian(row, EARTH_GM_KM3_S2)[:3])
