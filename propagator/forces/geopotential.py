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
from longarc.core.simd.vector import Vector, complex_mul, vector, zero_vector
from longarc.ephemeris.gravity import BACK, COSINE, MAX_DEGREE, RADIAL_COSINE, RADIAL_SINE, SINE
from longarc.propagator.forces.layout import Model, OrbitPoints

MAX_CHOSEN_DEGREE = 20
_INVERSES = 1 / np.maximum(np.arange(MAX_DEGREE + 1), 1)


@kernel
def _truncate(model: Model, radius_km: float, attenuation: float) -> None:
    model.degree = model.max_degree
    if model.degree_follows_orbit:
        ln_attenuation_per_degree = math.log(max(radius_km / model.field_radius_km, 1.01))
        model.degree = min(model.max_degree, max(4, int(2 + math.log(attenuation) / ln_attenuation_per_degree)))


@kernel
def choose_degree(model: Model, semi_latus_km: float) -> None:
    """Unless the user fixed it, keep the terms that distance has not weakened a thousandfold against the first."""
    _truncate(model, semi_latus_km, 1e3)


@kernel
def choose_step_degree(model: Model, min_radius_km: float) -> None:
    """The same for an unaveraged step. It keeps more, since a term that comes and goes in a revolution does work."""
    _truncate(model, min_radius_km, 3e4)


@kernel
def _next_derivative(n: int, sine: Lanes, derivative: Lanes, previous: Lanes) -> Lanes:
    """The derivative of the Legendre polynomial of degree n + 1, from those of degrees n and n - 1."""
    return ((2 + _INVERSES[n]) * sine) * derivative - (1 + _INVERSES[n]) * previous


@kernel
def zonal(model: Model, points: OrbitPoints, pole: Vector, degree: int) -> Vector:
    """The pull of J2 and the higher zonal terms: the order-zero part of [1]."""
    inverse, zonals = points.inverse_radius, model.zonals
    sine = (points.position @ pole) * inverse
    ratio = model.field_radius_km * inverse
    previous = splat(1.0)
    derivative = 3 * sine
    power = ratio
    outward, southward = splat(0.0), splat(0.0)
    for n in range(2, degree + 1):
        power *= ratio
        previous, derivative = derivative, _next_derivative(n, sine, derivative, previous)
        outward += (zonals[n] * power) * derivative
        southward += (zonals[n] * power) * previous
    central = model.gm * inverse * inverse
    return (central * outward * inverse) * points.position - (central * southward) * pole


@kernel
def zonal_potential(model: Model, points: OrbitPoints, pole: Vector) -> Lanes:
    """The potential, in km²/s², whose gradient is `zonal`."""
    inverse, zonals = points.inverse_radius, model.zonals
    sine = (points.position @ pole) * inverse
    ratio = model.field_radius_km * inverse
    previous = splat(1.0)
    derivative = 3 * sine
    power = ratio
    total = splat(0.0)
    for n in range(2, model.degree + 1):
        power *= ratio
        following = _next_derivative(n, sine, derivative, previous)
        total += zonals[n] / (2 * n + 1) * power * (following - previous)
        previous, derivative = derivative, following
    return -model.gm * inverse * total


Complex = tuple[Lanes, Lanes]


@kernel
def order_sums(gravity: np.ndarray, m: int, degree: int, direction: Vector, ratio: Lanes) -> tuple[Complex, ...]:
    """Sum one order's terms over degree: as they are, weighted for the radial gradient, and differentiated [1]."""
    z_ratio, square = direction.z * ratio, ratio * ratio
    value, earlier, derivative, earlier_derivative = splat(1.0), splat(0.0), splat(0.0), splat(0.0)
    c, s, derivative_c, derivative_s = splat(gravity[m, m, COSINE]), splat(gravity[m, m, SINE]), splat(0.0), splat(0.0)
    radial_c, radial_s = splat(gravity[m, m, RADIAL_COSINE]), splat(gravity[m, m, RADIAL_SINE])
    for n in range(m + 1, degree + 1):
        term = gravity[max(m, 0), max(n, 0)]  # which spares the test for an index from the end
        cosine = term[COSINE]
        sine = term[SINE]
        back = term[BACK] * square
        derivative, earlier_derivative = z_ratio * derivative + (ratio * value - back * earlier_derivative), derivative
        value, earlier = z_ratio * value - back * earlier, value
        c, s = c + cosine * value, s + sine * value
        radial_c, radial_s = radial_c + term[RADIAL_COSINE] * value, radial_s + term[RADIAL_SINE] * value
        derivative_c, derivative_s = derivative_c + cosine * derivative, derivative_s + sine * derivative
    return (c, -s), (radial_c, -radial_s), (derivative_c, -derivative_s)


@kernel
def order_acceleration(
    sums: tuple[Complex, ...], m: int, direction: Vector, sectoral: Complex, phase: Complex
) -> Vector:
    """One order's acceleration over gm/r². It is linear in `phase`, which is exp(i m spin) at an instant.

    `reach` is ratio**m (x + iy)**(m - 1); `next_sectoral` carries it from one order to the next.
    """
    lower = complex_mul(sectoral, (phase[0], -phase[1]))
    full = complex_mul(lower, (direction.x, direction.y))
    across = complex_mul(sums[0], lower)
    northward = complex_mul(sums[2], full)[0]
    inward = complex_mul(sums[1], full)[0] + direction.z * northward
    return vector(m * across[0], -m * across[1], northward) - inward * direction


@kernel
def next_sectoral(sectoral: Complex, direction: Vector, ratio: Lanes) -> Complex:
    return complex_mul(sectoral, (ratio * direction.x, ratio * direction.y))


@routine
def tesseral(
    gravity: np.ndarray, degree: int, order_step: int, direction: Vector, ratio: Lanes, spin: Complex
) -> Vector:
    """The acceleration over gm/r² from the orders that are multiples of `every`.

    `ratio` is the field's radius over r, and `spin` is exp(i every θ), for the Earth's rotation angle θ.
    """
    total = zero_vector()
    sectoral = (ratio, splat(0.0))
    phase = spin
    next_order = order_step
    for m in range(1, degree + 1):
        if m == next_order:
            total += order_acceleration(order_sums(gravity, m, degree, direction, ratio), m, direction, sectoral, phase)
            phase = complex_mul(phase, spin)
            next_order = next_order + order_step
        sectoral = next_sectoral(sectoral, direction, ratio)
    return total
