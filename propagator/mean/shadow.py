"""The points at which an ellipse enters and leaves the Earth's shadow.

The positions with one value of `sun_clearance` form a cone, and the penumbra is a family of such cones. "Midnight" is
the point of the orbit opposite the Sun.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    hmax_no_nan,
    hmin_no_nan,
    lane_sums,
    load,
    splat,
    sqrt,
    where,
)
from longarc.core.simd.vector import LANE_NUMBERS, Vector, at_least, at_most
from longarc.propagator.forces.radiation import SUN_RADIUS_KM
from longarc.propagator.mean.quadrature import KeplerEllipse

AVERAGING_RAD = 2e-3  # the accuracy that an average needs in the shadow's edges
DEEP_ECLIPSE = -8.0  # below this `sun_clearance`, the penumbra changes the light lost by about 1/2000 or less
# The Sun's disc is divided into strips parallel to the Earth's limb. These are their positions, from the top, and their
# fractions of its light, by Gauss-Chebyshev quadrature of the second kind.
_STRIPS = np.cos(np.pi * np.arange(1, 9) / 9)
_STRIP_WEIGHTS = 2 / 9 * (1 - _STRIPS**2)
Direction = tuple[float, float]


class ShadowGeometry(NamedTuple):
    """The geometry of an ellipse relative to the axis of the Earth's shadow.

    Midnight is the point of the orbit opposite the Sun. If x and y are the cosine and sine of the angle from there, the
    Earth's radius divided by the satellite's distance is ratio + ratio_x x + ratio_y y.
    """

    midnight: Direction
    ratio: float
    ratio_x: float
    ratio_y: float
    sine: float  # of the Sun's angle from the plane
    cosine: float
    parallax: float  # the Earth's radius over the Sun's distance
    sun_rad: float  # the Sun's apparent radius


@kernel
def shadow_geometry(orbit: KeplerEllipse, sun_km: Vector, radius_km: float) -> ShadowGeometry:
    """Return the shadow geometry of an ellipse, given the Sun's position in the perifocal frame."""
    in_plane = sqrt(sun_km.x**2 + sun_km.y**2) + 1e-9
    per_distance = 1 / sqrt(sun_km @ sun_km)
    x = -sun_km.x / in_plane
    y = -sun_km.y / in_plane
    ratio = radius_km / (orbit.a * orbit.eta**2)
    sine = at_least(sun_km.z, -sun_km.z) * per_distance
    cosine = in_plane * per_distance
    ratio_x, ratio_y = ratio * orbit.e * x, -ratio * orbit.e * y
    return ShadowGeometry(
        (x, y), ratio, ratio_x, ratio_y, sine, cosine, radius_km * per_distance, SUN_RADIUS_KM * per_distance
    )


@kernel
def midnight_clearance(shadow: ShadowGeometry) -> float:
    """Return the Sun's approximate angle above the Earth's limb, in solar radii, at the orbit's point opposite the Sun.

    This is an upper bound on the minimum of that angle (`sun_clearance`) over the orbit.
    """
    return (shadow.sine - shadow.ratio - shadow.ratio_x) / (shadow.cosine * shadow.sun_rad)


@kernel
def may_enter(orbit: KeplerEllipse, shadow: ShadowGeometry, clearance: float) -> bool:
    """Return False if the Sun certainly stays more than `clearance` solar radii above the Earth's limb all orbit long.

    This quick test for an eclipse uses a circular orbit at perigee height.
    """
    return shadow.sine < shadow.ratio * (1 + orbit.e) + (shadow.parallax + clearance * shadow.sun_rad) * shadow.cosine


@kernel
def _edge_iteration(
    shadow: ShadowGeometry, ratio: float, ratio_x: float, y: float, secant: float, side: float
) -> tuple[float, float]:
    """Take one iteration towards the orbit's shadow entry (`side` -1) or exit (+1), by solving a quadratic.

    Return the quadratic's discriminant and, if that is positive, the improved y: the sine of the angle from the orbit's
    point opposite the Sun. `_edge` gives the equation.
    """
    out_of_plane = shadow.sine**2
    level = ratio + ratio_x * secant
    gradient = shadow.ratio_y - ratio_x * y * secant
    leading = 1 - out_of_plane - gradient * gradient
    rise = side * level * gradient
    discriminant = (1 - out_of_plane) * level * level - out_of_plane * leading
    root = sqrt(at_least(discriminant, 1e-300))
    # Where `rise` is negative, use the form of the root that stays stable as the leading coefficient passes through
    # zero.
    above = where(rise < 0, level * level - out_of_plane, root + rise)
    below = where(rise < 0, root - rise, at_least(leading, 1e-9))
    return discriminant, side * at_most(at_least(above / below, -0.995), 0.995)


@kernel
def _cone_coefficients(shadow: ShadowGeometry, clearance: float) -> tuple[float, float]:
    """Return the `ratio` and `ratio_x` of `ShadowGeometry`, adjusted for a conical shadow in place of a cylinder.

    On the cone, the Sun's centre is `clearance` solar radii above the Earth's limb.
    """
    flare = shadow.parallax + clearance * shadow.sun_rad
    return shadow.ratio * (1 + flare * flare / 2), shadow.ratio_x + flare * shadow.cosine


@kernel
def _edge(
    shadow: ShadowGeometry, ratio: float, ratio_x: float, y: float, side: float, tolerance: float
) -> tuple[bool, float]:
    """Return whether the orbit crosses a shadow cone at entry (`side` -1) or exit (+1), and y at the crossing.

    y is the sine of the angle from the orbit's point opposite the Sun, and the argument `y` is a first guess. With s
    the sine of the Sun's angle from the orbit plane, the crossing satisfies

        ratio + ratio_x sqrt(1 - y²) + ratio_y y = sqrt(s² + (1 - s²) y²)

    With the first root replaced by its tangent this is a quadratic, so solving it repeatedly converges as Newton's
    method does.
    """
    secant = 1 / math.sqrt(1 - y * y) if y else 1.0
    for _ in range(12):
        before = y
        discriminant, y = _edge_iteration(shadow, ratio, ratio_x, y, secant, side)
        if discriminant <= 0:
            return False, 0.0
        if abs(ratio_x) * ((y - before) * secant * secant) ** 2 < tolerance * ratio:
            break
        secant = 1 / math.sqrt(1 - y * y)
    return True, y


@kernel
def _is_hidden(shadow: ShadowGeometry, ratio: float, ratio_x: float) -> bool:
    """Return whether a search for the shadow's edges could miss an eclipse if it started opposite the Sun.

    That happens when the orbit's point opposite the Sun is sunlit and on the apogee side.
    """
    return at_least(ratio_x, ratio + ratio_x - shadow.sine) < 0


@kernel
def _deepest(shadow: ShadowGeometry, ratio_x: float, y: float) -> float:
    """Locate the deepest point of an eclipse that does not include the orbit's point opposite the Sun.

    Return the sine of the angle between those two points, as a first guess in the search for the eclipse's edges.
    """
    for _ in range(6):
        gradient = where(y * y < 0.99**2, shadow.ratio_y - ratio_x * y / sqrt(1 - y * y), shadow.ratio_y)
        y = shadow.sine * gradient / (shadow.cosine * sqrt(at_least(shadow.cosine**2 - gradient * gradient, 1e-9)))
        y = at_most(at_least(y, -0.995), 0.995)
    return y


@kernel
def _eight_edges(
    shadow: ShadowGeometry, ratio: Lanes, ratio_x: Lanes, y: Lanes, enters: Lanes, tolerance: float
) -> tuple[Lanes, ...]:
    """Find shadow entry and exit as `_edges` does, for eight orbits or shadow cones at once, where `enters` is 1.

    Return `enters`, set to 0 where there is no crossing, and y at entry and at exit. y is the sine of the angle from
    the orbit's point opposite the Sun, and the argument `y` is a first guess.
    """
    first = y
    last = y
    first_secant = 1 / sqrt(1 - y * y)
    last_secant = first_secant
    for _ in range(12):
        before, early = _edge_iteration(shadow, ratio, ratio_x, first, first_secant, -1.0)
        after, late = _edge_iteration(shadow, ratio, ratio_x, last, last_secant, 1.0)
        moved = at_least(((early - first) * first_secant**2) ** 2, ((late - last) * last_secant**2) ** 2)
        enters = where(at_most(before, after) > 0.0, enters, 0.0)
        first = early
        last = late
        if hmax_no_nan(enters * absolute(ratio_x) * moved - tolerance * ratio) < 0:
            break
        first_secant, last_secant = 1 / sqrt(1 - first * first), 1 / sqrt(1 - last * last)
    return where(first < last, enters, 0.0), first, last


@routine
def _edges(shadow: ShadowGeometry, clearance: float, tolerance: float) -> tuple[bool, float, float]:
    """Return whether the Sun sinks to `clearance` solar radii above the Earth's limb, and where that begins and ends.

    Each position is the sine of the angle from the orbit's point opposite the Sun.
    """
    ratio, ratio_x = _cone_coefficients(shadow, clearance)
    y = _deepest(shadow, ratio_x, math.copysign(0.995, shadow.ratio_y)) if _is_hidden(shadow, ratio, ratio_x) else 0.0
    enters, first = _edge(shadow, ratio, ratio_x, y, -1.0, tolerance)
    leaves, last = _edge(shadow, ratio, ratio_x, y, 1.0, tolerance)
    return enters and leaves and first < last, first, last


@kernel
def _anomaly(orbit: KeplerEllipse, midnight: Direction, y: float) -> Direction:
    """Return the cosine and sine of the eccentric anomaly at a point near the shadow.

    `y` is the sine of the point's angle from `midnight`, the direction in the orbit plane opposite the Sun.
    """
    x = sqrt(1 - y * y)
    cos, sin = midnight[0] * x - midnight[1] * y, midnight[1] * x + midnight[0] * y
    scale = 1 / (1 + orbit.e * cos)
    return (cos + orbit.e) * scale, orbit.eta * sin * scale


@routine
def cone_arc(
    orbit: KeplerEllipse, shadow: ShadowGeometry, clearance: float, tolerance: float
) -> tuple[bool, Direction, Direction]:
    """Return whether the Sun sinks to `clearance` solar radii above the Earth's limb, and where that begins and ends.

    Each position is the cosine and sine of the eccentric anomaly.
    """
    if may_enter(orbit, shadow, clearance):
        enters, first, last = _edges(shadow, clearance, tolerance)
        if enters:
            return True, _anomaly(orbit, shadow.midnight, first), _anomaly(orbit, shadow.midnight, last)
    return False, (1.0, 0.0), (1.0, 0.0)


@routine
def shadow_arc(
    orbit: KeplerEllipse, sun_km: Vector, radius_km: float, tolerance: float
) -> tuple[bool, Direction, Direction]:
    """Return whether there is an eclipse, and the eccentric anomalies of entry and exit.

    The anomalies are those of a sharp-edged shadow that blocks as much light as the umbra and penumbra do. The Sun's
    position is in the perifocal frame.
    """
    shadow = shadow_geometry(orbit, sun_km, radius_km)
    if not may_enter(orbit, shadow, 1.0):
        return False, (1.0, 0.0), (1.0, 0.0)
    if midnight_clearance(shadow) < DEEP_ECLIPSE:
        return cone_arc(orbit, shadow, 0.0, tolerance)
    strips = load(_STRIPS, 0)
    y = splat(0.0)
    ratio, ratio_x = _cone_coefficients(shadow, strips)
    hidden = where(_is_hidden(shadow, ratio, ratio_x), 1.0, 0.0)
    if hmax_no_nan(hidden) > 0:
        y = hidden * _deepest(shadow, ratio_x, splat(math.copysign(0.995, shadow.ratio_y)))
    enters, early, late = _eight_edges(shadow, ratio, ratio_x, y, splat(1.0), 1e-3 * tolerance)
    # Each strip casts a shadow cone. If the orbit misses one cone, it misses all those inside it.
    entered = hmin_no_nan(where(enters > 0.0, WIDTH, load(LANE_NUMBERS, 0)))
    if not entered > 0:
        return False, (1.0, 0.0), (1.0, 0.0)
    # The curvature of the Earth's limb shifts weight from the upper strips to the lower, here to first order.
    curve = min(shadow.sun_rad / max(shadow.ratio + shadow.ratio_x, 1e-9), 1.0)
    weight = where(load(LANE_NUMBERS, 0) < entered, load(_STRIP_WEIGHTS, 0) * (1 - curve / 2 * strips), 0.0)
    sums = lane_sums((weight * early, weight * late, weight))
    middle = 0.5 * (early + late)[int(entered) - 1]
    first, last = sums[0] + (1 - sums[2]) * middle, sums[1] + (1 - sums[2]) * middle
    return first < last, _anomaly(orbit, shadow.midnight, first), _anomaly(orbit, shadow.midnight, last)


@kernel
def deep_arcs(orbits: KeplerEllipse, shadow: ShadowGeometry, tolerance: float) -> tuple[Lanes, Direction, Direction]:
    """Find the eccentric anomalies of shadow entry and exit for eight orbits at once, ignoring the penumbra.

    The first result is 1 for each orbit whose eclipse is deep enough for that. The others need `shadow_arc`.
    """
    (ratio, ratio_x) = _cone_coefficients(shadow, 0.0)
    deep = where(midnight_clearance(shadow) < DEEP_ECLIPSE, 1.0, 0.0)
    deep, first, last = _eight_edges(shadow, ratio, ratio_x, splat(0.0), deep, tolerance)
    return deep, _anomaly(orbits, shadow.midnight, first), _anomaly(orbits, shadow.midnight, last)
