"""Where an ellipse enters and leaves the Earth's shadow.

The places from which the Sun has one `sun_clearance` form a cone, and the penumbra is a stack of such cones.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    greatest_number,
    hmin_no_nan,
    load,
    splat,
    sqrt,
    totals,
    where,
)
from longarc.core.simd.vector import LANE_NUMBERS, Vector, at_least, at_most
from longarc.propagator.forces.radiation import SUN_RADIUS_KM
from longarc.propagator.mean.quadrature import Ellipse

AVERAGING_RAD = 2e-3  # how well the edges need be known for an average
DEEP = -8.0  # with the Sun's clearance below this, the penumbra changes the light lost by about 1/2000 or less
# Strips of the Sun's disc and their shares of its light, from the top: Gauss-Chebyshev quadrature of the second kind.
_STRIPS = np.cos(np.pi * np.arange(1, 9) / 9)
_SHARES = 2 / 9 * (1 - _STRIPS**2)
Direction = tuple[float, float]


class Night(NamedTuple):
    """An ellipse as it lies to the shadow's axis. With x and y the cosine and sine of the angle from midnight,
    the Earth's radius over the satellite's is ratio + bow x + lean y."""

    midnight: Direction
    ratio: float
    bow: float
    lean: float
    sine: float  # of the Sun's angle from the plane
    cosine: float
    parallax: float  # the Earth's radius over the Sun's distance
    sun_rad: float  # the Sun's apparent radius


@kernel
def night_of(orbit: Ellipse, sun_km: Vector, radius_km: float) -> Night:
    """The Sun is along the ellipse's axes."""
    in_plane, per_distance = sqrt(sun_km.x**2 + sun_km.y**2) + 1e-9, 1 / sqrt(sun_km @ sun_km)
    x, y, ratio = -sun_km.x / in_plane, -sun_km.y / in_plane, radius_km / (orbit.a * orbit.eta**2)
    sine, cosine = at_least(sun_km.z, -sun_km.z) * per_distance, in_plane * per_distance
    bow, lean = ratio * orbit.e * x, -ratio * orbit.e * y
    return Night((x, y), ratio, bow, lean, sine, cosine, radius_km * per_distance, SUN_RADIUS_KM * per_distance)


@kernel
def midnight_clearance(night: Night) -> float:
    """About the Sun's clearance at midnight. The least on the revolution is no greater."""
    return (night.sine - night.ratio - night.bow) / (night.cosine * night.sun_rad)


@kernel
def may_enter(orbit: Ellipse, night: Night, clearance: float) -> bool:
    """False if not even a circle at the height of perigee would enter this cone."""
    return night.sine < night.ratio * (1 + orbit.e) + (night.parallax + clearance * night.sun_rad) * night.cosine


@kernel
def _nearer_edge(night: Night, ratio: float, bow: float, y: float, secant: float, side: float) -> tuple[float, float]:
    """One step of `_edge`: the quadratic's discriminant, and its root on this side if that is positive."""
    out_of_plane, level, slope = night.sine**2, ratio + bow * secant, night.lean - bow * y * secant
    leading, rise = 1 - out_of_plane - slope * slope, side * level * slope
    discriminant = (1 - out_of_plane) * level * level - out_of_plane * leading
    root = sqrt(at_least(discriminant, 1e-300))
    # Where `rise` is negative, the form of the root that stays sound as the leading coefficient passes through zero.
    above = where(rise < 0, level * level - out_of_plane, root + rise)
    below = where(rise < 0, root - rise, at_least(leading, 1e-9))
    return discriminant, side * at_most(at_least(above / below, -0.995), 0.995)


@kernel
def _flared(night: Night, clearance: float) -> tuple[float, float]:
    """The ratio and the bow that stand for this cone."""
    flare = night.parallax + clearance * night.sun_rad
    return night.ratio * (1 + flare * flare / 2), night.bow + flare * night.cosine


@kernel
def _edge(night: Night, ratio: float, bow: float, y: float, side: float, tolerance: float) -> tuple[bool, float]:
    """The y, searched for from this one, at which the sine of the angle from the shadow's axis is the cone's.

    That is ratio + bow sqrt(1 - y²) + lean y = sqrt(out_of_plane + (1 - out_of_plane) y²). With the first root
    replaced by its tangent this is a quadratic, so solving it repeatedly converges as Newton's method does.
    """
    secant = 1 / math.sqrt(1 - y * y) if y else 1.0
    for _ in range(12):
        before = y
        discriminant, y = _nearer_edge(night, ratio, bow, y, secant, side)
        if discriminant <= 0:
            return False, 0.0
        if abs(bow) * ((y - before) * secant * secant) ** 2 < tolerance * ratio:
            break
        secant = 1 / math.sqrt(1 - y * y)
    return True, y


@kernel
def _is_hidden(night: Night, ratio: float, bow: float) -> bool:
    """Whether midnight is lit and on apogee's side, where a tangent can hide an eclipse."""
    return at_least(bow, ratio + bow - night.sine) < 0


@kernel
def _deepest(night: Night, bow: float, y: float) -> float:
    """The y of such an eclipse's deepest place, from which to search for its edges."""
    for _ in range(6):
        slope = where(y * y < 0.99**2, night.lean - bow * y / sqrt(1 - y * y), night.lean)
        y = night.sine * slope / (night.cosine * sqrt(at_least(night.cosine**2 - slope * slope, 1e-9)))
        y = at_most(at_least(y, -0.995), 0.995)
    return y


@kernel
def _eight_edges(
    night: Night, ratio: Lanes, bow: Lanes, y: Lanes, enters: Lanes, tolerance: float
) -> tuple[Lanes, ...]:
    """`_edges` in the lanes where `enters` is one, searched for from this y. It is cleared where there are none."""
    first, last, first_secant = y, y, 1 / sqrt(1 - y * y)
    last_secant = first_secant
    for _ in range(12):
        before, early = _nearer_edge(night, ratio, bow, first, first_secant, -1.0)
        after, late = _nearer_edge(night, ratio, bow, last, last_secant, 1.0)
        moved = at_least(((early - first) * first_secant**2) ** 2, ((late - last) * last_secant**2) ** 2)
        enters, first, last = where(at_most(before, after) > 0.0, enters, 0.0), early, late
        if greatest_number(enters * absolute(bow) * moved - tolerance * ratio) < 0:
            break
        first_secant, last_secant = 1 / sqrt(1 - first * first), 1 / sqrt(1 - last * last)
    return where(first < last, enters, 0.0), first, last


@routine
def _edges(night: Night, clearance: float, tolerance: float) -> tuple[bool, float, float]:
    """Whether the ellipse enters this cone, and y at either edge."""
    ratio, bow = _flared(night, clearance)
    y = _deepest(night, bow, math.copysign(0.995, night.lean)) if _is_hidden(night, ratio, bow) else 0.0
    enters, first = _edge(night, ratio, bow, y, -1.0, tolerance)
    leaves, last = _edge(night, ratio, bow, y, 1.0, tolerance)
    return enters and leaves and first < last, first, last


@kernel
def _anomaly(orbit: Ellipse, midnight: Direction, y: float) -> Direction:
    x = sqrt(1 - y * y)
    cos, sin = midnight[0] * x - midnight[1] * y, midnight[1] * x + midnight[0] * y
    scale = 1 / (1 + orbit.e * cos)
    return (cos + orbit.e) * scale, orbit.eta * sin * scale


@routine
def cone_arc(orbit: Ellipse, night: Night, clearance: float, tolerance: float) -> tuple[bool, Direction, Direction]:
    """Whether the Sun's clearance falls below this, and the first and last eccentric anomalies at which it does."""
    if may_enter(orbit, night, clearance):
        enters, first, last = _edges(night, clearance, tolerance)
        if enters:
            return True, _anomaly(orbit, night.midnight, first), _anomaly(orbit, night.midnight, last)
    return False, (1.0, 0.0), (1.0, 0.0)


@routine
def shadow_arc(orbit: Ellipse, sun_km: Vector, radius_km: float, tolerance: float) -> tuple[bool, Direction, Direction]:
    """Whether there is an eclipse, and the eccentric anomalies of the sharp one that takes away as much light.

    The Sun is along the ellipse's axes.
    """
    night = night_of(orbit, sun_km, radius_km)
    if not may_enter(orbit, night, 1.0):
        return False, (1.0, 0.0), (1.0, 0.0)
    if midnight_clearance(night) < DEEP:
        return cone_arc(orbit, night, 0.0, tolerance)
    strips, y = load(_STRIPS, 0), splat(0.0)
    ratio, bow = _flared(night, strips)
    hidden = where(_is_hidden(night, ratio, bow), 1.0, 0.0)
    if greatest_number(hidden) > 0:
        y = hidden * _deepest(night, bow, splat(math.copysign(0.995, night.lean)))
    enters, early, late = _eight_edges(night, ratio, bow, y, splat(1.0), 1e-3 * tolerance)
    entered = hmin_no_nan(where(enters > 0.0, WIDTH, load(LANE_NUMBERS, 0)))  # no cone inside one that is missed
    if not entered > 0:
        return False, (1.0, 0.0), (1.0, 0.0)
    # The limb's curve moves light from the upper strips to the lower, here to first order.
    curve = min(night.sun_rad / max(night.ratio + night.bow, 1e-9), 1.0)
    share = where(load(LANE_NUMBERS, 0) < entered, load(_SHARES, 0) * (1 - curve / 2 * strips), 0.0)
    sums, middle = totals((share * early, share * late, share)), 0.5 * (early + late)[int(entered) - 1]
    first, last = sums[0] + (1 - sums[2]) * middle, sums[1] + (1 - sums[2]) * middle
    return first < last, _anomaly(orbit, night.midnight, first), _anomaly(orbit, night.midnight, last)


@kernel
def deep_arcs(orbits: Ellipse, night: Night, tolerance: float) -> tuple[Lanes, Direction, Direction]:
    """`shadow_arc` for eight ellipses. It serves those whose eclipse is deep, which are marked with a one."""
    (ratio, bow), deep = _flared(night, 0.0), where(midnight_clearance(night) < DEEP, 1.0, 0.0)
    deep, first, last = _eight_edges(night, ratio, bow, splat(0.0), deep, tolerance)
    return deep, _anomaly(orbits, night.midnight, first), _anomaly(orbits, night.midnight, last)
