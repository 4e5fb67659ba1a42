"""The secular method as a population takes it: with steps too long for one orbit, but not for their statistics."""

import math
from dataclasses import replace

from longarc.propagator.model.forces import Forces
from longarc.propagator.secular.world import World

_MOST_MONTHS = 8


def coarse_world(forces: Forces, start_tt_days: float) -> World:
    """Steps of up to eight months at the default resolution, which halve each time that it doubles."""
    months = max(_MOST_MONTHS >> max(math.floor(math.log2(forces.resolution)), 0), 1)
    return World.of(replace(forces, resolution=min(max(forces.resolution / 2, 0.5), 1.0)), start_tt_days, months=months)
