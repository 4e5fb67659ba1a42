"""The secular method's rates from the zonal harmonics, the Sun, the Moon and solar radiation pressure.

These are a fast, doubly averaged duplicate of `mean.rates.mean_rates`, without its tesseral terms and thrust.
tests/propagator/secular compares the two methods.

A harmonic whose angle advances by 2x in a step has a mean of sin(x)/x times its midpoint value. A fast term therefore
averages out, a resonant one is kept whole, and no term is aliased, however long the step.

In a high or eccentric orbit, the Sun, the Moon and radiation pressure act through Milankovitch's equations for the
vectors e and j = sqrt(1 - e²) n̂ [3]. The Moon is averaged over its month, as a ring: by the addition theorem, its term
of even degree n is Pn(0) times that of a mass on the ring's axis. In a low orbit J2 precession is too fast for that, so
only the terms that can resonate are kept, as harmonics.

The Moon's fortnightly terms move a transfer orbit's perigee by 2 km, and so change its drag by several percent. They
are removed from an object's elements before its first step, and restored in its output.

[1] Kaula, Theory of Satellite Geodesy (1966), chapter 3, with the eccentricity functions truncated after e².
[2] Brouwer, Solution of the problem of artificial satellite theory without drag, AJ 64 (1959).
[3] Tremaine, Touma and Namouni, Satellite dynamics on the Laplace surface, AJ 137 (2009), section 2.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import AU_KM, DAY_S, TAU, TROPICAL_YEAR_DAYS
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, absolute, splat, sqrt, where
from longarc.core.simd.memory import gather
from longarc.core.simd.vector import Vector, complex_mul, cross, phasor, vector
from longarc.ephemeris.gravity import MAX_DEGREE
from longarc.ephemeris.sun_moon import ephemeris_at, moon_km
from longarc.propagator.forces.geopotential import MAX_CHOSEN_DEGREE
from longarc.propagator.forces.layout import Model
from longarc.propagator.secular import layout
from longarc.propagator.secular.layout import (
    A_KM,
    ECCENTRICITY,
    EPHEMERIS_COLUMNS,
    MONTH_DAYS,
    NORMAL,
    TT_DAYS,
    StageTables,
)

# The entries of the table of forces that the secular method implements, here and in `secular.drag`.
SECULAR_FORCES = {"sun", "moon", "tides", "srp", "drag"}
Phasor = tuple[Lanes, Lanes]


def _legendre_at_zero() -> np.ndarray:
    """Tabulate the Legendre factors of the zonal harmonics' rates.

    They are Pn(0) for each even degree n, and Pn'(0) (n - 1)/(n (n + 1)) for each odd degree.
    """
    values = np.ones(MAX_DEGREE + 2)
    for n in range(2, MAX_DEGREE + 1, 2):
        values[n] = -values[n - 2] * (n - 1) / n
        values[n + 1] = values[n] * n / (n + 2)
    return values


_AT_ZERO = _legendre_at_zero()
_INVERSES = 1 / np.maximum(np.arange(MAX_DEGREE + 3), 1)


class SweptAngle(NamedTuple):
    """An angle that advances at a constant rate during a step."""

    middle: Phasor
    half: Phasor  # of the advance in half the step
    half_rad: Lanes


class OrbitPlane(NamedTuple):
    """An orbit plane, in the axes of the equator of date."""

    node: Vector
    antinode: Vector  # 90° ahead of the node
    sin_i: Lanes
    cos_i: Lanes


class ZonalRates(NamedTuple):
    """The secular and long-period rates due to the zonal harmonics.

    Let x and y be the components of the eccentricity vector along the ascending node and 90° ahead of it. In addition
    to their precession,

        dx/dt = forcing sin i + stretch y sin²i
        dy/dt = stretch x sin²i
    """

    node: Lanes
    perigee: Lanes
    anomaly: Lanes
    forcing: Lanes
    stretch: Lanes


@kernel
def conj(one: Phasor) -> Phasor:
    return one[0], -one[1]


@kernel
def plus(one: SweptAngle, other: SweptAngle) -> SweptAngle:
    return SweptAngle(
        complex_mul(one.middle, other.middle), complex_mul(one.half, other.half), one.half_rad + other.half_rad
    )


@kernel
def minus(one: SweptAngle, other: SweptAngle) -> SweptAngle:
    return plus(one, SweptAngle(conj(other.middle), conj(other.half), -other.half_rad))


@kernel
def averaging_factor(angle: SweptAngle) -> Lanes:
    """Return sin(x)/x, by which averaging over a step reduces a sinusoid whose angle advances by 2x in that step."""
    return where(absolute(angle.half_rad) > 1e-5, angle.half[1] / angle.half_rad, 1.0)


@kernel
def mean_of(angle: SweptAngle) -> Phasor:
    """Return the mean of exp(i angle) over the step."""
    factor = averaging_factor(angle)
    return factor * angle.middle[0], factor * angle.middle[1]


@kernel
def mean_of_twice(angle: SweptAngle, mean: Phasor) -> Phasor:
    """Return the mean of exp(2i angle) over the step, given that of exp(i angle)."""
    x, y = complex_mul(mean, angle.middle)
    return angle.half[0] * x, angle.half[0] * y


@kernel
def plane_of(normal: Vector) -> OrbitPlane:
    """Return the orbit plane with this unit normal. The node of an equatorial orbit is placed on the x axis."""
    sin_i = sqrt(normal.x * normal.x + normal.y * normal.y)
    inverse = 1 / sin_i
    node = vector(where(sin_i > 1e-12, -normal.y * inverse, 1.0), where(sin_i > 1e-12, normal.x * inverse, 0.0), 0.0)
    return OrbitPlane(node, cross(normal, node), sin_i, normal.z)


@kernel
def precessed(e: Vector, normal: Vector, perigee: Phasor, node: Phasor) -> tuple[Vector, Vector]:
    """Return the eccentricity vector and the normal after perigee precesses about the normal, and the node about the
    pole.
    """
    e = perigee[0] * e + perigee[1] * cross(normal, e)
    e_x, e_y = complex_mul((e.x, e.y), node)
    normal_x, normal_y = complex_mul((normal.x, normal.y), node)
    return vector(e_x, e_y, e.z), vector(normal_x, normal_y, normal.z)


@kernel
def zonal_rates(model: Model, a_km: Lanes, e: Lanes, cos_i: Lanes, motion: Lanes) -> ZonalRates:
    """Return the rates due to the zonal harmonics of every degree [1] and to J2² [2], in the units of `motion`."""
    ee = e * e
    zonals = model.zonals
    squared = 1 - ee
    eta = sqrt(squared)
    ratio = model.field_radius_km / (a_km * squared)
    previous = splat(1.0)
    value = cos_i
    derivative = splat(1.0)
    second_derivative = splat(0.0)
    power = ratio
    node, apsis, forcing, stretch = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for n in range(2, min(model.max_degree, MAX_CHOSEN_DEGREE) + 1):
        power *= ratio
        second_derivative = (n + 1) * derivative + cos_i * second_derivative
        derivative = n * value + cos_i * derivative
        previous, value = value, ((2 - _INVERSES[n]) * cos_i) * value - (1 - _INVERSES[n]) * previous
        size = (zonals[n] * _AT_ZERO[n]) * power
        if n % 2:
            forcing += size * derivative
        else:
            growth = (n - 1) * (n - 2) / 4
            node += size * derivative * (1 + growth * ee)
            apsis -= size * value * ((2 * n - 1 + 2 * growth) + ((2 * n - 3) * growth) * ee)
            stretch -= size * second_derivative * (0.5 - 2 * _INVERSES[n + 2])
    j2 = zonals[2] * ratio * ratio
    cc = cos_i * cos_i
    square = (3 / 128) * j2 * j2
    zeroth = -5 + cc * (10 + 35 * cc)
    first = 4 * (1 - 3 * cc) * (1 - 3 * cc)
    second = 5 + cc * (5 * cc - 18)
    node -= square * cos_i * (20 + 140 * cc - 48 * eta * (1 - 3 * cc) + squared * (20 * cc - 36))
    apsis += square * (7 * zeroth + eta * (6 * first + 5 * eta * second))
    stretch += square * (4 * (1 - 15 * cc) + 16 * (1 - 5 * cc) * (1 + 2 * eta) / ((1 + eta) * (1 + eta)))
    anomaly = 1 + 0.75 * j2 * eta * (3 * cc - 1)
    shape = squared * motion
    return ZonalRates(
        node * motion, (apsis - cos_i * node) * motion, anomaly * motion, forcing * shape, stretch * shape
    )


SUN_RAD_DAY = TAU / TROPICAL_YEAR_DAYS
_OBLIQUITY_RAD = math.radians(23.44)
_WITH, _AGAINST, _ACROSS = (
    math.cos(_OBLIQUITY_RAD / 2) ** 2,
    math.sin(_OBLIQUITY_RAD / 2) ** 2,
    math.sin(_OBLIQUITY_RAD),
)
# An eclipse of half-angle φ removes φ/π - sin 2φ/6π of the effect of radiation pressure on e in a near-circular orbit.
# Averaged over the Sun's angle to the plane, weighted by its contribution to a resonant term, that is within 0.03 of
# this constant times (R/a)².
SHADOW_LOSS = 0.35


@kernel
def ephemeris_vector(stage: StageTables, month: Lanes, column: int) -> Vector:
    """Look up a vector in the monthly ephemeris table, for each object's own month.

    Its three components are in consecutive columns, starting at `column`.
    """
    at = month * EPHEMERIS_COLUMNS
    return vector(
        gather(stage.ephemeris, at, column),
        gather(stage.ephemeris, at, column + 1),
        gather(stage.ephemeris, at, column + 2),
    )


@kernel
def _sunlit_factor(model: Model, a_km: Lanes) -> Lanes:
    """Return the average factor by which eclipses reduce the effect of solar radiation pressure."""
    return 1 - (SHADOW_LOSS * model.radius_km**2) / (a_km * a_km)


@kernel
def _tide_factor(model: Model, a_km: Lanes) -> Lanes:
    """Return the factor by which the solid tide strengthens a third body's degree-2 term, in a near-circular orbit."""
    ratio = model.field_radius_km / a_km
    return 1 + model.love_k2 * ratio * (ratio * ratio) * (ratio * ratio)


@routine
def high_orbit_rates(
    model: Model,
    stage: StageTables,
    month: Lanes,
    days: Lanes,
    a_km: Lanes,
    e: Vector,
    normal: Vector,
    srp_km_s2: Lanes,
) -> tuple[Vector, Vector]:
    """Return the daily rates of the eccentricity vector and the normal due to the Sun, the Moon and radiation pressure.

    `days` is the time from the middle of the month.
    """
    at = month * EPHEMERIS_COLUMNS
    ee = e @ e
    aa = a_km * a_km
    eta = sqrt(1 - ee)
    inverse_au = gather(stage.ephemeris, at, layout.SUN_INVERSE_AU)
    j = eta * normal
    (cos, sin) = phasor(SUN_RAD_DAY * inverse_au * inverse_au * days)
    sun = cos * ephemeris_vector(stage, month, layout.SUN) + sin * ephemeris_vector(stage, month, layout.SUN_AHEAD)
    axis = ephemeris_vector(stage, month, layout.MOON_NORMAL)
    moon_perigee = ephemeris_vector(stage, month, layout.MOON_PERIGEE)
    u, v, u_odd, v_odd = e @ axis, j @ axis, e @ moon_perigee, j @ moon_perigee
    uu = u * u
    vv = v * v
    scale = _tide_factor(model, a_km) * aa

    # The gradients below are those of these averaged potentials. u and v are the components of e and j along the Sun's
    # direction, or along the normal of the Moon's orbit (the axis):
    #   degree 2: 15u² - 3v² + 1 - 6e²
    #   degree 3: u (24e² - 3 - 35u² + 15v²), differentiated from the axis towards the Moon's perigee
    #   degree 4: 3 - 20e² + 80e⁴ + (70 - 700e²) u² + (100e² - 30) v² + 735u⁴ - 490u²v² + 35v⁴
    solar = (model.sun_gm / (4 * AU_KM**3)) * inverse_au * inverse_au * inverse_au * scale
    second = (-model.moon_gm / 8) * gather(stage.ephemeris, at, layout.MOON_CUBE) * scale
    third = (-5 / 64 * model.moon_gm) * aa * a_km
    fourth = (9 / 512 * model.moon_gm) * gather(stage.ephemeris, at, layout.MOON_FIFTH) * aa * aa
    e_axis = 30 * second * u + third * (30 * v * v_odd - 210 * u * u_odd)
    e_axis += fourth * u * (140 - 1400 * ee + 2940 * uu - 980 * vv)
    j_axis = 30 * third * (v * u_odd + u * v_odd) - 6 * second * v + fourth * v * (200 * ee - 60 - 980 * uu + 140 * vv)
    e_own = 48 * third * u_odd - 12 * (solar + second) + fourth * (320 * ee - 40 - 1400 * uu + 200 * vv)
    e_sun = 30 * solar * (e @ sun) + 1.5 * a_km * srp_km_s2 * inverse_au * inverse_au * _sunlit_factor(model, a_km)
    by_e = e_sun * sun + e_axis * axis + e_own * e + (third * (24 * ee - 3 - 105 * uu + 15 * vv)) * moon_perigee
    by_j = (-6 * solar * (j @ sun)) * sun + j_axis * axis + (30 * third * u * v) * moon_perigee

    per_momentum = DAY_S / sqrt(model.gm * a_km)
    j_rate = cross(j, by_j) + cross(e, by_e)
    normal_rate = (j_rate - (j_rate @ normal) * normal) * (per_momentum / eta)
    return (cross(j, by_e) + cross(e, by_j)) * per_momentum, normal_rate


@kernel
def low_orbit_srp_rate(
    model: Model,
    a_km: Lanes,
    plane: OrbitPlane,
    perigee: SweptAngle,
    node: SweptAngle,
    sun: SweptAngle,
    srp_km_s2: Lanes,
) -> Phasor:
    """Return the mean daily rate of the eccentricity vector due to solar radiation pressure, in a low orbit.

    Only the six terms that can resonate with J2 precession are kept. The components are along the ascending node and
    90° ahead of it, at mid-step. `perigee` holds only the precession of perigee, and is zero at mid-step.
    """
    direct = (1 + plane.cos_i) / 2
    retrograde = (1 - plane.cos_i) / 2
    across = (_ACROSS / 2) * plane.sin_i
    forward = plus(perigee, node)
    backward = minus(perigee, node)
    terms = (
        (_WITH * direct, mean_of(minus(sun, forward))),
        (_AGAINST * direct, conj(mean_of(plus(sun, forward)))),
        (_WITH * retrograde, conj(mean_of(plus(sun, backward)))),
        (_AGAINST * retrograde, mean_of(minus(sun, backward))),
        (across, mean_of(minus(sun, perigee))),
        (-across, conj(mean_of(plus(sun, perigee)))),
    )
    x, y = 0 * a_km, 0 * a_km
    for size, mean in terms:
        x, y = x + size * mean[0], y + size * mean[1]
    size = (1.5 * DAY_S) * srp_km_s2 * _sunlit_factor(model, a_km) * sqrt(a_km * (1 / model.gm))
    return complex_mul((x, y), (0 * size, size))


@kernel
def low_orbit_inclination_rate(model: Model, a_km: Lanes, plane: OrbitPlane, hour: SweptAngle) -> Lanes:
    """Return the mean daily rate of the inclination due to the Sun's gravity.

    The rate persists only if `hour`, the node's angle from mean noon, is nearly constant, as in a Sun-synchronous
    orbit.
    """
    strength = 0.75 * _WITH**2 * model.sun_gm * DAY_S / (AU_KM**3 * math.sqrt(model.gm))
    return (
        strength * _tide_factor(model, a_km) * a_km * sqrt(a_km) * plane.sin_i * mean_of_twice(hour, mean_of(hour))[1]
    )


FORTNIGHTLY_MIN_A_KM = 8500.0  # in a smaller orbit the fortnightly terms move perigee by under 0.1 km
_DISTANCE_KM = 384_400.0


@kernel
def vectors_of(state: np.ndarray) -> tuple[Vector, Vector]:
    """Return the eccentricity vector and the orbit normal from one object's row of a `SecularStates` table."""
    e = vector(state[ECCENTRICITY], state[ECCENTRICITY + 1], state[ECCENTRICITY + 2])
    return e, vector(state[NORMAL], state[NORMAL + 1], state[NORMAL + 2])


@routine
def with_fortnightly_terms(ephemeris: np.ndarray, state: np.ndarray, gm_ratio: float) -> tuple[Vector, Vector]:
    """Return the eccentricity vector and the normal with the Moon's fortnightly terms added.

    `gm_ratio` is the Moon's gm over the square root of the Earth's; its negative removes the terms. The oscillation of
    the tidal tensor about its mean has the integral -(d̂v̂ + v̂d̂)/4n, to which Milankovitch's equations are applied.
    """
    (e, normal) = vectors_of(state)
    a_km = state[A_KM]
    moon = moon_km(ephemeris_at(ephemeris, state[TT_DAYS]))
    ahead = cross(cross(moon, moon_km(ephemeris_at(ephemeris, state[TT_DAYS] + 1))), moon)
    size = -gm_ratio * a_km * math.sqrt(a_km) * (MONTH_DAYS * DAY_S / (16 * TAU * _DISTANCE_KM**3))
    size /= math.sqrt((moon @ moon) * (ahead @ ahead))
    j = math.sqrt(1 - e @ e) * normal
    by_e = (30 * size) * ((e @ moon) * ahead + (e @ ahead) * moon)
    by_j = (-6 * size) * ((j @ moon) * ahead + (j @ ahead) * moon)
    e, j = e + cross(j, by_e) + cross(e, by_j), j + cross(j, by_j) + cross(e, by_e)
    normal = j * (1 / math.sqrt(j @ j))
    return e - (e @ normal) * normal, normal
