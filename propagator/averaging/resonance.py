"""Tesseral terms that do not average out, because the ground track repeats.

When p revolutions take q days, the orders that are multiples of p see the same Earth on every revolution [1]. They
are averaged with the Earth turning q/p of a turn while the satellite goes round once.

[1] Kaula, Theory of Satellite Geodesy (1966), section 3.6.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S, TAU
from longarc.core.simd.functions import along, from_axes, phasor, turn
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, splat
from longarc.core.simd.vector import Vector
from longarc.propagator.averaging.ellipse import Ellipse, halfway_crowding, moments, ring, ring_packs
from longarc.propagator.averaging.oblateness import secular_rates
from longarc.propagator.forces.layout import Model
from longarc.propagator.forces.tesseral import tesseral

SLOW_RAD_S = TAU / (15 * DAY_S)  # a term slower than this is part of the mean motion; a faster one is short-period
MOST_REVOLUTIONS, MOST_DAYS, MOST_RESONANT_DEGREE = 8, 4, 12


@kernel
def track_rates(model: Model, orbit: Ellipse, cos_i: float) -> tuple[float, float]:
    """The rates of the satellite and of the Earth, both measured from the node, in rad/s."""
    node, perigee, anomaly = secular_rates(model, orbit, cos_i)
    return perigee + anomaly, EARTH_SPIN_RAD_S - node


@kernel
def choose_resonance(model: Model, orbit: Ellipse, cos_i: float) -> float:
    """Note the simplest resonance that the orbit is near, if any, and return its angle's rate in rad/s."""
    model.resonant_revolutions = 0
    motion, spin = track_rates(model, orbit, cos_i)
    degree = min(model.degree, MOST_RESONANT_DEGREE) if model.tesserals else 0
    for revolutions in range(1, min(degree, MOST_REVOLUTIONS) + 1):
        days = int(revolutions * spin / motion + 0.5)
        rate = abs(days * motion - revolutions * spin)
        if 1 <= days <= MOST_DAYS and rate < SLOW_RAD_S:
            model.resonant_revolutions, model.resonant_days = revolutions, days
            harmonics = degree + 1.5 + days * (degree // revolutions)
            model.resonant_packs = ring_packs(orbit, harmonics, model.fineness)
            return rate
    return 0.0


@routine
def resonant_moments(
    model: Model, gravity: np.ndarray, orbit: Ellipse, equator: tuple[Vector, Vector, Vector], angle_rad: float
) -> Lanes:
    """The averaged moments, where `angle_rad` is p times the Earth's rotation angle less q times the mean longitude."""
    start, total = (splat(math.cos(angle_rad)), splat(math.sin(angle_rad))), splat(0.0)
    degree = min(model.degree, MOST_RESONANT_DEGREE)
    for index in range(model.resonant_packs):
        nodes = ring(orbit, model.resonant_packs, index, halfway_crowding(orbit))
        longitude, spin = turn(turn(nodes.anomaly, orbit.perigee), phasor(-orbit.e * nodes.anomaly[1])), start
        for _ in range(model.resonant_days):
            spin = turn(spin, longitude)
        inverse = nodes.points.inverse_radius
        direction, ratio = along(equator, nodes.points.position) * inverse, model.field_radius_km * inverse
        pull = tesseral(gravity, degree, model.resonant_revolutions, direction, ratio, spin)
        total += moments(orbit, nodes, from_axes(equator, pull) * (model.gm * inverse * inverse))
    return total
