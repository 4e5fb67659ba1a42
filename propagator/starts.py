"""Setting many objects up at once: their mean rows, and the craft of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from longarc.propagator.forecast import start_of
from longarc.propagator.inferred_craft import crafts_from_element_sets
from longarc.propagator.model.elements import MASS
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft, stand_in
from longarc.propagator.orbits.orbit import Orbit, rows_of

_OF_NO_ORBIT = stand_in("SGP4 cannot use the element set")


class Starts(NamedTuple):
    """Objects at their epochs. A row is NaN where SGP4 cannot use the element set, and that orbit's `a_km` says why."""

    tt_days: np.ndarray
    rows: np.ndarray  # mean and equinoctial, in GCRF, with a mass of one
    crafts: list[Spacecraft]


def crafts_for(orbits: Sequence[Orbit], crafts: Sequence[Spacecraft | None], forces: Forces) -> list[Spacecraft]:
    """`craft_for` of each orbit, bit for bit."""
    rows, found = rows_of(orbits), [craft or orbit.craft for orbit, craft in zip(orbits, crafts, strict=True)]
    unknown = [index for index in np.flatnonzero(np.isfinite(rows[:, 0])).tolist() if found[index] is None]
    inferred = crafts_from_element_sets([orbits[index] for index in unknown], rows[unknown], forces)
    for index, craft in zip(unknown, inferred, strict=True):
        found[index] = craft
    return [craft or _OF_NO_ORBIT for craft in found]


def starts_of(orbits: Sequence[Orbit], crafts: Sequence[Spacecraft | None] | None, forces: Forces) -> Starts:
    """As a forecast would start each. A craft that is not given is the orbit's own, or is inferred."""
    found, rows = crafts_for(orbits, crafts or [None] * len(orbits), forces), rows_of(orbits)
    for index, orbit in enumerate(orbits):
        if orbit.elements != "mean":
            rows[index] = start_of(orbit, found[index], forces).mean()[0]
    rows[:, MASS] = 1.0
    return Starts(np.array([orbit._tt_days for orbit in orbits], float), rows, found)
