"""Where an ellipse enters and leaves the Earth's shadow."""

import math

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.vector import Vector
from longarc.propagator.averaging.ellipse import Ellipse

AVERAGING_RAD = 2e-3  # how well the edges need be known for an average
Direction = tuple[float, float]


@kernel
def _edge(
    ratio: float, e_cos: float, e_sin: float, out_of_plane: float, side: float, tolerance: float
) -> tuple[bool, float]:
    """The sine y of the angle from midnight at which R/r equals the sine of the angle from the shadow's axis.

    That is ratio (1 + e_cos sqrt(1 - y²) + e_sin y) = sqrt(out_of_plane + (1 - out_of_plane) y²). With the first
    root replaced by its tangent this is a quadratic, so solving it repeatedly converges as Newton's method does.
    """
    y, secant = 0.0, 1.0
    for _ in range(12):
        level, slope = ratio * (1 + e_cos * secant), ratio * (e_sin - e_cos * y * secant)
        leading = 1 - out_of_plane - slope * slope
        discriminant = (1 - out_of_plane) * level * level - out_of_plane * leading
        if discriminant <= 0:
            return False, 0.0
        before, rise = y, side * level * slope
        if rise < 0:  # the form of the root that stays sound as the leading coefficient passes through zero
            y = (level * level - out_of_plane) / (math.sqrt(discriminant) - rise)
        else:
            y = (math.sqrt(discriminant) + rise) / max(leading, 1e-9)
        y = side * min(max(y, -0.995), 0.995)
        if abs(e_cos) * (y - before) ** 2 < tolerance:
            break
        secant = 1 / math.sqrt(1 - y * y)
    return True, y


@kernel
def _anomaly(orbit: Ellipse, midnight: Direction, y: float) -> Direction:
    x = math.sqrt(1 - y * y)
    cos, sin = midnight[0] * x - midnight[1] * y, midnight[1] * x + midnight[0] * y
    scale = 1 / (1 + orbit.e * cos)
    return (cos + orbit.e) * scale, orbit.eta * sin * scale


@routine
def shadow_arc(orbit: Ellipse, sun_km: Vector, radius_km: float, tolerance: float) -> tuple[bool, Direction, Direction]:
    """Whether there is an eclipse, and its first and last eccentric anomalies. The Sun is along the ellipse's axes."""
    in_plane = sun_km.x**2 + sun_km.y**2
    out_of_plane = sun_km.z**2 / (in_plane + sun_km.z**2)
    if out_of_plane * (orbit.a * (1 - orbit.e)) ** 2 < radius_km**2 and out_of_plane < 0.999:
        midnight = (-sun_km.x / math.sqrt(in_plane), -sun_km.y / math.sqrt(in_plane))
        ratio, e_cos, e_sin = radius_km / (orbit.a * orbit.eta**2), orbit.e * midnight[0], -orbit.e * midnight[1]
        enters, first = _edge(ratio, e_cos, e_sin, out_of_plane, -1.0, tolerance)
        leaves, last = _edge(ratio, e_cos, e_sin, out_of_plane, 1.0, tolerance)
        if enters and leaves and first < last:
            return True, _anomaly(orbit, midnight, first), _anomaly(orbit, midnight, last)
    return False, (1.0, 0.0), (1.0, 0.0)
