"""The part of the gravity field that is symmetric about the pole.

[1] Pines, Uniform representation of the gravitational potential and its derivatives, AIAA Journal 11 (1973).
"""

import math

import numpy as np

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, splat
from longarc.core.simd.vector import Vector
from longarc.ephemeris.gravity import MOST_DEGREE
from longarc.propagator.forces.layout import Model, Points

MOST_CHOSEN_DEGREE = 20
_INVERSES = 1 / np.maximum(np.arange(MOST_DEGREE + 1), 1)


@kernel
def _keep_terms(model: Model, radius_km: float, weakening: float) -> None:
    model.degree = model.most_degree
    if model.degree_follows_orbit:
        fading = math.log(max(radius_km / model.field_radius_km, 1.01))
        model.degree = min(model.most_degree, max(4, int(2 + math.log(weakening) / fading)))


@kernel
def choose_degree(model: Model, semi_latus_km: float) -> None:
    """Unless the user fixed it, keep the terms that distance has not weakened a thousandfold against the first."""
    _keep_terms(model, semi_latus_km, 1e3)


@kernel
def choose_step_degree(model: Model, least_radius_km: float) -> None:
    """The same for an unaveraged step. It keeps more, since a term that comes and goes in a revolution does work."""
    _keep_terms(model, least_radius_km, 3e4)


@kernel
def _next_slope(n: int, sine: Lanes, slope: Lanes, previous: Lanes) -> Lanes:
    """The derivative of the Legendre polynomial of degree n + 1, from those of degrees n and n - 1."""
    return ((2 + _INVERSES[n]) * sine) * slope - (1 + _INVERSES[n]) * previous


@kernel
def zonal(model: Model, points: Points, pole: Vector, degree: int) -> Vector:
    """The pull of J2 and the higher zonal terms: the order-zero part of [1]."""
    inverse, zonals = points.inverse_radius, model.zonals
    sine, ratio = (points.position @ pole) * inverse, model.field_radius_km * inverse
    previous, slope, power = splat(1.0), 3 * sine, ratio
    outward, southward = splat(0.0), splat(0.0)
    for n in range(2, degree + 1):
        power *= ratio
        previous, slope = slope, _next_slope(n, sine, slope, previous)
        outward += (zonals[n] * power) * slope
        southward += (zonals[n] * power) * previous
    central = model.gm * inverse * inverse
    return (central * outward * inverse) * points.position - (central * southward) * pole


@kernel
def zonal_potential(model: Model, points: Points, pole: Vector) -> Lanes:
    """The potential, in km²/s², whose gradient is `zonal`."""
    inverse, zonals = points.inverse_radius, model.zonals
    sine, ratio = (points.position @ pole) * inverse, model.field_radius_km * inverse
    previous, slope, power, total = splat(1.0), 3 * sine, ratio, splat(0.0)
    for n in range(2, model.degree + 1):
        power *= ratio
        following = _next_slope(n, sine, slope, previous)
        total += zonals[n] / (2 * n + 1) * power * (following - previous)
        previous, slope = slope, following
    return -model.gm * inverse * total
