"""The secular method as a population takes it: with steps too long for one orbit, but not for their statistics."""

import math
from functools import lru_cache

from longarc.propagator.model.forces import Forces
from longarc.propagator.secular.world import World

_MOST_MONTHS, _FINENESS = 8, 0.25  # at the default resolution; docs/theory/evolution.md has what they cost


@lru_cache(maxsize=8)
def coarse_world(forces: Forces, start_tt_days: float) -> World:
    """The steps halve each time that the resolution doubles, until at 8 they are the method's own."""
    months = _MOST_MONTHS >> max(math.floor(math.log2(forces.resolution)), 0)
    world = World(forces, start_tt_days, months)
    world.model["fineness"] = min(_FINENESS * max(forces.resolution, 1.0), 1.0)
    return world
