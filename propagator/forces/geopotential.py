"""The zonal and tesseral accelerations of a spherical-harmonic gravity field, in a form with no polar singularity [1].

The zonal functions work in any axes. The tesseral functions take directions, and return accelerations, in the
non-rotating axes of the equator of date.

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
    """Set the gravity degree to the highest whose terms, at this radius, are attenuated by less than this factor.

    The attenuation is relative to degree 2. A degree that the user fixed is kept.
    """
    model.degree = model.max_degree
    if model.degree_follows_orbit:
        ln_attenuation_per_degree = math.log(max(radius_km / model.field_radius_km, 1.01))
        model.degree = min(model.max_degree, max(4, int(2 + math.log(attenuation) / ln_attenuation_per_degree)))


@kernel
def choose_degree(model: Model, semi_latus_km: float) -> None:
    """Set the degree of the gravity field for the mean method, unless the user fixed it.

    Terms are kept until distance has attenuated them a thousandfold relative to degree 2.
    """
    _truncate(model, semi_latus_km, 1e3)


@kernel
def choose_step_degree(model: Model, min_radius_km: float) -> None:
    """Set the degree of the gravity field for a step of the revolution or numerical method, unless the user fixed it.

    More terms are kept than in `choose_degree`, because a term that is switched on and off within a revolution changes
    the orbit's energy.
    """
    _truncate(model, min_radius_km, 3e4)


@kernel
def _next_derivative(n: int, sine: Lanes, derivative: Lanes, previous: Lanes) -> Lanes:
    """Return the derivative of the Legendre polynomial of degree n + 1, from those of degrees n and n - 1."""
    return ((2 + _INVERSES[n]) * sine) * derivative - (1 + _INVERSES[n]) * previous


@kernel
def zonal(model: Model, points: OrbitPoints, pole: Vector, degree: int) -> Vector:
    """Return the acceleration from J2 and the higher zonal harmonics, which is the order-zero part of [1]."""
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
    """Return the zonal potential in km²/s². Its gradient is the acceleration that `zonal` returns."""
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
    """Sum the gravity field's spherical harmonics of order m over all degrees, in Pines's formulation [1].

    Return three complex sums: that for the potential, one weighted for its radial gradient, and the derivative of the
    first along the pole.
    """
    z_ratio, square = direction.z * ratio, ratio * ratio
    value, earlier, derivative, earlier_derivative = splat(1.0), splat(0.0), splat(0.0), splat(0.0)
    c, s, derivative_c, derivative_s = splat(gravity[m, m, COSINE]), splat(gravity[m, m, SINE]), splat(0.0), splat(0.0)
    radial_c, radial_s = splat(gravity[m, m, RADIAL_COSINE]), splat(gravity[m, m, RADIAL_SINE])
    for n in range(m + 1, degree + 1):
        term = gravity[max(m, 0), max(n, 0)]  # `max` lets Numba omit its test for a negative index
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
    """Return the acceleration from the harmonics of order m, divided by gm/r².

    The result is linear in `phase`, which is exp(i m θ) for the Earth rotation angle θ. `sectoral` is the factor
    ratio**m (x + iy)**(m - 1), which `next_sectoral` advances from one order to the next.
    """
    lower = complex_mul(sectoral, (phase[0], -phase[1]))
    full = complex_mul(lower, (direction.x, direction.y))
    across = complex_mul(sums[0], lower)
    northward = complex_mul(sums[2], full)[0]
    inward = complex_mul(sums[1], full)[0] + direction.z * northward
    return vector(m * across[0], -m * across[1], northward) - inward * direction


@kernel
def next_sectoral(sectoral: Complex, direction: Vector, ratio: Lanes) -> Complex:
    """Advance the factor ratio**m (x + iy)**(m - 1) of the gravity harmonics from order m to order m + 1."""
    return complex_mul(sectoral, (ratio * direction.x, ratio * direction.y))


@routine
def tesseral(
    gravity: np.ndarray, degree: int, order_step: int, direction: Vector, ratio: Lanes, spin: Complex
) -> Vector:
    """Return the tesseral acceleration, divided by gm/r², from the orders that are multiples of `order_step`.

    `ratio` is the field's reference radius over r. `spin` is exp(i order_step θ) for the Earth rotation angle θ.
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
