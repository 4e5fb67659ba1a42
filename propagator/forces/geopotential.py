"""The part of the gravity field that is symmetric about the pole.

[1] Pines, Uniform representation of the gravitational potential and its derivatives, AIAA Journal 11 (1973).

The part of the gravity field that turns with the Earth, in a form with no singularity at the poles.

Directions and accelerations here are along the equator's axes, which do not turn.

[1] Pines, Uniform representation of the gravitational potential and its derivatives, AIAA Journal 11 (1973).
"""

import math

import numpy as np

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, splat
from longarc.core.simd.vector import Vector, complex_mul, nothing, vector
from longarc.ephemeris.gravity import BACK, COSINE, MAX_DEGREE, RADIAL_COSINE, RADIAL_SINE, SINE
from longarc.propagator.forces.layout import Model, Points

MAX_CHOSEN_DEGREE = 20
_INVERSES = 1 / np.maximum(np.arange(MAX_DEGREE + 1), 1)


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


Complex = tuple[Lanes, Lanes]


@kernel
def order_sums(gravity: np.ndarray, m: int, degree: int, direction: Vector, ratio: Lanes) -> tuple[Complex, ...]:
    """Sum one order's terms over degree: as they are, weighted for the radial gradient, and differentiated [1]."""
    lean, square = direction.z * ratio, ratio * ratio
    value, earlier, slope, earlier_slope = splat(1.0), splat(0.0), splat(0.0), splat(0.0)
    c, s, slope_c, slope_s = splat(gravity[m, m, COSINE]), splat(gravity[m, m, SINE]), splat(0.0), splat(0.0)
    radial_c, radial_s = splat(gravity[m, m, RADIAL_COSINE]), splat(gravity[m, m, RADIAL_SINE])
    for n in range(m + 1, degree + 1):
        term = gravity[max(m, 0), max(n, 0)]  # which spares the test for an index from the end
        cosine, sine, back = term[COSINE], term[SINE], term[BACK] * square
        slope, earlier_slope = lean * slope + (ratio * value - back * earlier_slope), slope
        value, earlier = lean * value - back * earlier, value
        c, s = c + cosine * value, s + sine * value
        radial_c, radial_s = radial_c + term[RADIAL_COSINE] * value, radial_s + term[RADIAL_SINE] * value
        slope_c, slope_s = slope_c + cosine * slope, slope_s + sine * slope
    return (c, -s), (radial_c, -radial_s), (slope_c, -slope_s)


@kernel
def order_pull(sums: tuple[Complex, ...], m: int, direction: Vector, reach: Complex, phase: Complex) -> Vector:
    """One order's acceleration over gm/r². It is linear in `phase`, which is exp(i m spin) at an instant.

    `reach` is ratio**m (x + iy)**(m - 1); `next_reach` carries it from one order to the next.
    """
    lower = complex_mul(reach, (phase[0], -phase[1]))
    full = complex_mul(lower, (direction.x, direction.y))
    across, northward = complex_mul(sums[0], lower), complex_mul(sums[2], full)[0]
    inward = complex_mul(sums[1], full)[0] + direction.z * northward
    return vector(m * across[0], -m * across[1], northward) - inward * direction


@kernel
def next_reach(reach: Complex, direction: Vector, ratio: Lanes) -> Complex:
    return complex_mul(reach, (ratio * direction.x, ratio * direction.y))


@routine
def tesseral(gravity: np.ndarray, degree: int, every: int, direction: Vector, ratio: Lanes, spin: Complex) -> Vector:
    """The acceleration over gm/r² from the orders that are multiples of `every`.

    `ratio` is the field's radius over r, and `spin` is exp(i every θ), for the Earth's rotation angle θ.
    """
    total, reach, phase, wanted = nothing(), (ratio, splat(0.0)), spin, every
    for m in range(1, degree + 1):
        if m == wanted:
            total += order_pull(order_sums(gravity, m, degree, direction, ratio), m, direction, reach, phase)
            phase, wanted = complex_mul(phase, spin), wanted + every
        reach = next_reach(reach, direction, ratio)
    return total
