"""The objects of one run, as columns beside the swarm that moves them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from longarc.debris.evolution.draws import combined, key_of
from longarc.debris.objects import DEBRIS, PAYLOAD, STAGE, Objects
from longarc.propagator.model.spacecraft import DEFAULT_CD
from longarc.propagator.secular.swarm import Swarm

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

    def __init__(self, swarm: Swarm, traits: Traits) -> None:
        self.swarm, self.traits = swarm, traits
        self._room = [swarm.table, *traits]  # the same columns, with any spare rows

    @classmethod
    def of(cls, tt_days: Any, rows: np.ndarray, traits: Traits) -> "Bodies":
        days = np.full(len(rows), tt_days, float)
        return cls(Swarm.of(days, rows, traits.area_to_mass, cd=traits.cd, cr=traits.cr), traits)

    @classmethod
    def joined(cls, parts: Sequence["Bodies"]) -> "Bodies":
        if len(filled := [part for part in parts if len(part)]) < 2:
            return (filled or parts)[0]
        return cls(Swarm.joined([part.swarm for part in filled]), Traits.joined([part.traits for part in filled]))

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
        self.swarm, self.traits = Swarm(table), Traits(*traits)


def _with_rows(column: np.ndarray, count: int) -> np.ndarray:
    longer = np.empty((count, *column.shape[1:]), column.dtype)
    longer[: len(column)] = column
    return longer
