"""The zonal field's steady turning of an orbit, and the means of harmonics that turn through a step.

A term that turns by the angle 2x in a step has the mean sin(x)/x of its value at the middle. So a quick term averages
away, one in resonance stays whole, and none is mistaken for another however long the step is.

[1] Kaula, Theory of Satellite Geodesy (1966), chapter 3, with the eccentricity functions cut after e².
[2] Brouwer, Solution of the problem of artificial satellite theory without drag, AJ 64 (1959).
"""

from typing import NamedTuple

import numpy as np

from longarc.core.simd.functions import cross, turn
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, absolute, choose, splat, sqrt
from longarc.core.simd.vector import Vector, vector
from longarc.ephemeris.gravity import MOST_DEGREE
from longarc.propagator.forces.layout import Model
from longarc.propagator.forces.zonal import MOST_CHOSEN_DEGREE

Phasor = tuple[Lanes, Lanes]


def _legendre_at_zero() -> np.ndarray:
    """For an even degree n, the polynomial's value; for an odd one, its slope times (n - 1)/(n (n + 1))."""
    values = np.ones(MOST_DEGREE + 2)
    for n in range(2, MOST_DEGREE + 1, 2):
        values[n] = -values[n - 2] * (n - 1) / n
        values[n + 1] = values[n] * n / (n + 2)
    return values


_AT_ZERO = _legendre_at_zero()
_INVERSES = 1 / np.maximum(np.arange(MOST_DEGREE + 3), 1)


class Angle(NamedTuple):
    """An angle that grows steadily through a step."""

    middle: Phasor
    half: Phasor  # of the turn in half the step
    half_rad: Lanes


class Plane(NamedTuple):
    """An orbit's plane along the equator's axes."""

    node: Vector
    summit: Vector  # a quarter of a turn on from the node
    sin_i: Lanes
    cos_i: Lanes


class Zonal(NamedTuple):
    """The zonal field's rates. With x and y the parts of e along the node and the summit, besides their turning,
    dx/dt = push sin i + stretch y sin²i, and dy/dt = stretch x sin²i."""

    node: Lanes
    perigee: Lanes
    anomaly: Lanes
    push: Lanes
    stretch: Lanes


@kernel
def mirrored(one: Phasor) -> Phasor:
    return one[0], -one[1]


@kernel
def plus(one: Angle, other: Angle) -> Angle:
    return Angle(turn(one.middle, other.middle), turn(one.half, other.half), one.half_rad + other.half_rad)


@kernel
def minus(one: Angle, other: Angle) -> Angle:
    return plus(one, Angle(mirrored(other.middle), mirrored(other.half), -other.half_rad))


@kernel
def kept(angle: Angle) -> Lanes:
    """The share of a harmonic of this angle that its mean over the step keeps."""
    return choose(absolute(angle.half_rad) > 1e-5, angle.half[1] / angle.half_rad, 1.0)


@kernel
def mean_of(angle: Angle) -> Phasor:
    """The mean of exp(i angle) over the step."""
    share = kept(angle)
    return share * angle.middle[0], share * angle.middle[1]


@kernel
def mean_of_twice(angle: Angle, mean: Phasor) -> Phasor:
    """The mean of exp(2i angle), from that of exp(i angle)."""
    x, y = turn(mean, angle.middle)
    return angle.half[0] * x, angle.half[0] * y


@kernel
def plane_of(normal: Vector) -> Plane:
    sin_i = sqrt(normal.x * normal.x + normal.y * normal.y)
    inverse = 1 / sin_i
    node = vector(choose(sin_i > 1e-12, -normal.y * inverse, 1.0), choose(sin_i > 1e-12, normal.x * inverse, 0.0), 0.0)
    return Plane(node, cross(normal, node), sin_i, normal.z)


@kernel
def turned(e: Vector, normal: Vector, perigee: Phasor, node: Phasor) -> tuple[Vector, Vector]:
    """The two vectors after perigee has turned about the normal, and the plane about the pole."""
    e = perigee[0] * e + perigee[1] * cross(normal, e)
    e_x, e_y = turn((e.x, e.y), node)
    normal_x, normal_y = turn((normal.x, normal.y), node)
    return vector(e_x, e_y, e.z), vector(normal_x, normal_y, normal.z)


@kernel
def zonal_rates(model: Model, a_km: Lanes, e: Lanes, cos_i: Lanes, motion: Lanes) -> Zonal:
    """The rates of every degree [1] and of J2² [2], in the units of the mean `motion`."""
    ee, zonals = e * e, model.zonals
    squared = 1 - ee
    eta, ratio = sqrt(squared), model.field_radius_km / (a_km * squared)
    previous, value, slope, bend, power = splat(1.0), cos_i, splat(1.0), splat(0.0), ratio
    node, apsis, push, stretch = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for n in range(2, min(model.most_degree, MOST_CHOSEN_DEGREE) + 1):
        power *= ratio
        bend, slope = (n + 1) * slope + cos_i * bend, n * value + cos_i * slope
        previous, value = value, ((2 - _INVERSES[n]) * cos_i) * value - (1 - _INVERSES[n]) * previous
        size = (zonals[n] * _AT_ZERO[n]) * power
        if n % 2:
            push += size * slope
        else:
            growth = (n - 1) * (n - 2) / 4
            node += size * slope * (1 + growth * ee)
            apsis -= size * value * ((2 * n - 1 + 2 * growth) + ((2 * n - 3) * growth) * ee)
            stretch -= size * bend * (0.5 - 2 * _INVERSES[n + 2])
    j2, cc = zonals[2] * ratio * ratio, cos_i * cos_i
    square = (3 / 128) * j2 * j2
    zeroth, first, second = -5 + cc * (10 + 35 * cc), 4 * (1 - 3 * cc) * (1 - 3 * cc), 5 + cc * (5 * cc - 18)
    node -= square * cos_i * (20 + 140 * cc - 48 * eta * (1 - 3 * cc) + squared * (20 * cc - 36))
    apsis += square * (7 * zeroth + eta * (6 * first + 5 * eta * second))
    stretch += square * (4 * (1 - 15 * cc) + 16 * (1 - 5 * cc) * (1 + 2 * eta) / ((1 + eta) * (1 + eta)))
    anomaly, shape = 1 + 0.75 * j2 * eta * (3 * cc - 1), squared * motion
    return Zonal(node * motion, (apsis - cos_i * node) * motion, anomaly * motion, push * shape, stretch * shape)
