"""The objects of one run, as columns beside the swarm that moves them.

Random numbers that belong to an object, a purpose and a year, and not to a place in a sequence.

Every object has a 64-bit key that says where it came from. A draw is a hash of that key with the seed, the run, the
purpose and the year. So two cases give an object the same luck, whatever else has been launched or removed.

[1] Steele, Lea and Flood, Fast splittable pseudorandom number generators, OOPSLA (2014). Not opened: the constants are
    those of the public-domain SplitMix64.
"""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from longarc.core.simd.kernel import entry, kernel
from longarc.debris.objects import DEBRIS, PAYLOAD, STAGE, Objects
from longarc.propagator.model.spacecraft import DEFAULT_CD
from longarc.propagator.secular.states import SecularStates

_GOLDEN, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class Draws(NamedTuple):
    """The random numbers of one run."""

    seed: int
    run: int

    def salt(self, purpose: str, year: int = 0) -> np.uint64:
        return key_of(self.seed, self.run, purpose, year)

    def uniform(self, purpose: str, keys: np.ndarray, year: int = 0) -> np.ndarray:
        """One number from 0 up to 1 for each key."""
        return (combined(keys, self.salt(purpose, year)) >> np.uint64(11)) * 2.0**-53

    def generator(self, purpose: str, key: np.uint64, year: int) -> np.random.Generator:
        """As many numbers as one object's event may need."""
        return np.random.default_rng(int(key_of(self.seed, self.run, purpose, year, int(key))))


def key_of(*parts: int | str) -> np.uint64:
    digest = hashlib.blake2b("/".join(map(str, parts)).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def combined(keys: np.ndarray, others: np.ndarray | np.uint64) -> np.ndarray:
    """A new key from each pair of keys or counts."""
    found = np.array(keys, np.uint64)
    _combine(found, np.full(len(found), others, np.uint64))
    return found


@kernel
def _mixed(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(30))) * _FIRST  # [1]
    value = (value ^ (value >> np.uint64(27))) * _SECOND
    return value ^ (value >> np.uint64(31))


@kernel
def key_with(key: np.uint64, other: np.uint64) -> np.uint64:
    return _mixed(_mixed(other + _GOLDEN) + key * _GOLDEN)


@kernel
def uniform(key: np.uint64, salt: np.uint64) -> float:
    """What `Draws.uniform` gives for this key."""
    return np.int64(key_with(key, salt) >> np.uint64(11)) * 2.0**-53


@entry("the random draws")
def _combine(keys: np.ndarray, others: np.ndarray) -> None:
    for index in range(len(keys)):
        keys[index] = key_with(keys[index], others[index])


SMALLEST_M = 0.1
# A population's own kinds come first. "payload" is one that no longer works, and "debris" is what no run made.
KINDS = ("payload", "stage", "debris", "working", "collision_fragment", "explosion_fragment")
WORKING, COLLISION_FRAGMENT, EXPLOSION_FRAGMENT = range(DEBRIS + 1, len(KINDS))
_GROWTH = 1.5  # of the room for objects, when it runs out
NEW = -1  # the origin of what was not there at the start


class Traits(NamedTuple):
    """A column each."""

    key: np.ndarray  # see draws.py
    origin: np.ndarray  # the index in the population, or NEW
    kind: np.ndarray
    mass_kg: np.ndarray
    diameter_m: np.ndarray
    area_to_mass: np.ndarray
    cd: np.ndarray
    cr: np.ndarray
    end_tt_days: np.ndarray  # of its mission; infinite once it has none
    policy: np.ndarray  # which rule of disposal it follows
    held: np.ndarray  # it keeps its orbit, and avoids collisions

    @classmethod
    def of(cls, key: np.ndarray, **columns: Any) -> "Traits":
        """One value may stand for a column."""
        values = _DEFAULTS | columns
        return cls(key, *(np.full(len(key), values[name], _TYPES.get(name, float)) for name in cls._fields[1:]))

    @classmethod
    def of_objects(cls, objects: Objects, source: str, **columns: Any) -> "Traits":
        """`source` and an object's place in it make its key."""
        sizes = {name: getattr(objects, name) for name in ("mass_kg", "diameter_m", "area_to_mass")}
        key = combined(np.arange(len(objects)), key_of(source))
        return cls.of(key, **{"kind": objects._kinds, "cd": objects._cd, "cr": objects._cr} | sizes | columns)

    @classmethod
    def joined(cls, parts: Sequence["Traits"]) -> "Traits":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def picked(self, which: np.ndarray) -> "Traits":
        return Traits(*(column[which] for column in self))

    @property
    def drag_area_to_mass(self) -> np.ndarray:
        """The A/m that would give the same drag at the default Cd."""
        return self.area_to_mass * np.nan_to_num(self.cd / DEFAULT_CD, nan=1.0)

    @property
    def is_derelict(self) -> np.ndarray:
        return (self.kind == PAYLOAD) | (self.kind == STAGE)


_DEFAULTS = {"origin": NEW, "cd": DEFAULT_CD, "cr": 1.3, "end_tt_days": np.inf, "policy": 0, "held": False}
_TYPES = {"origin": np.int32, "kind": np.int8, "policy": np.int16, "held": bool}


class Bodies:
    """Objects with their orbits."""

    def __init__(self, swarm: SecularStates, traits: Traits) -> None:
        self.swarm, self.traits = swarm, traits
        self._room = [swarm.table, *traits]  # the same columns, with any spare rows

    @classmethod
    def of(cls, tt_days: Any, rows: np.ndarray, traits: Traits) -> "Bodies":
        days = np.full(len(rows), tt_days, float)
        return cls(SecularStates.of(days, rows, traits.area_to_mass, cd=traits.cd, cr=traits.cr), traits)

    @classmethod
    def joined(cls, parts: Sequence["Bodies"]) -> "Bodies":
        if len(filled := [part for part in parts if len(part)]) < 2:
            return (filled or parts)[0]
        return cls(
            SecularStates.joined([part.swarm for part in filled]), Traits.joined([part.traits for part in filled])
        )

    def __len__(self) -> int:
        return len(self.traits.key)

    def __getitem__(self, which: np.ndarray) -> "Bodies":
        """A copy of those that a mask or indices pick."""
        which = np.flatnonzero(which) if which.dtype == bool else which
        return Bodies(self.swarm[which], self.traits.picked(which))

    def renew(self, stays: np.ndarray, arrivals: "Bodies") -> None:
        """Drop some and add others in place, so that a year costs only what changes. The order is not kept."""
        old, new = len(self), np.count_nonzero(stays) + len(arrivals)
        if new > len(self._room[0]):
            self._room = [_with_rows(column[:old], int(_GROWTH * new)) for column in self._room]
        free = np.concatenate([np.flatnonzero(~stays[:new]), np.arange(old, new)])
        beyond = new + np.flatnonzero(stays[new:])
        for column, arriving in zip(self._room, [arrivals.swarm.table, *arrivals.traits], strict=True):
            column[free] = np.concatenate([column[beyond], arriving])
        table, *traits = (column[:new] for column in self._room)
        self.swarm, self.traits = SecularStates(table), Traits(*traits)


def _with_rows(column: np.ndarray, count: int) -> np.ndarray:
    longer = np.empty((count, *column.shape[1:]), column.dtype)
    longer[: len(column)] = column
    return longer
