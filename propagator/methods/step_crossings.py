"""Finding where, within a Cartesian step, the path first crosses a height, the Moon's surface or a shadow's edge."""

from typing import cast

import numpy as np

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, choose, greatest, least, load, splat, sqrt
from longarc.core.simd.vector import Vector
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.layout import Model, Points
from longarc.propagator.forces.radiation import sun_clearance
from longarc.propagator.forces.total import MOON, SUN, body_km
from longarc.propagator.methods.collocation import Step, position_within

# What can be measured. They are NumPy's integers, since Numba would compile anew for each plain one.
HEIGHT, RADIUS, FROM_MOON, SUN_CLEARANCE, Y, Z = cast(list[int], np.arange(6))
_LANES = np.arange(float(WIDTH))
_NARROW = 1e-4  # of the step: a straight line then gives the crossing to about the square of this


@routine
def measured(model: Model, step: Step, powers: Vector, measure: int, share: Lanes) -> Lanes:
    """The measure at eight shares of the step."""
    position, from_middle_s = position_within(step, powers, share), (share - 0.5) * step.seconds
    if measure == SUN_CLEARANCE:
        return sun_clearance(model, position, body_km(model, step.middle, SUN, from_middle_s))
    if measure in (Y, Z):
        return position.y if measure == Y else position.z
    if measure == FROM_MOON:
        position -= body_km(model, step.middle, MOON, from_middle_s)
    radius_km = sqrt(position @ position)
    if measure == HEIGHT:
        return geodetic_height_km(model, Points(position, position, 1 / radius_km), step.middle.equator[2])
    return radius_km


@kernel
def _first_lane(mask: Lanes) -> int:
    """The first lane in which the mask holds, or WIDTH."""
    return int(least(choose(mask, load(_LANES, 0), WIDTH)))


@routine
def first_crossing(model: Model, step: Step, powers: Vector, measure: int, level: float, side: float) -> float:
    """The share of the step at which the measure first leaves this side (±1) of the level, or infinity.

    It closes in on a crossing, or on the nearest approach for as long as that might hide one.
    """
    early, late = 0.0, 1.0
    while True:
        stride = (late - early) / (WIDTH - 1)
        margin = side * (measured(model, step, powers, measure, early + stride * load(_LANES, 0)) - level)
        lane, lowest = _first_lane(margin < 0.0), least(margin)
        if lane == 0:
            return early
        if lane < WIDTH:
            early, late = early + stride * (lane - 1), early + stride * lane
            if stride < _NARROW:
                return early + stride * margin[lane - 1] / (margin[lane - 1] - margin[lane])
        elif stride > _NARROW and lowest < 0.2 * (greatest(margin) - lowest):
            lane = _first_lane(choose(margin > lowest, 0.0, 1.0) > splat(0.5))
            early, late = early + stride * max(lane - 1, 0), early + stride * min(lane + 1, WIDTH - 1)
        else:
            return np.inf
