"""Solar radiation pressure on a sphere, and the shadow of a spherical Earth, including its penumbra.

[1] Montenbruck and Gill, Satellite Orbits (2000), section 3.4.
[2] IAU 2015 Resolution B3.
"""

import math

import numpy as np

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, absolute, hmin, load, sqrt, where
from longarc.core.simd.vector import Vector
from longarc.propagator.forces.layout import Model, OrbitPoints
from longarc.propagator.forces.third_body import distance_ratio_cubed

SUN_RADIUS_KM = 695_700.0  # [2]
_NEAREST_LIMB_KM = 100.0  # defines a horizon for a point inside the sphere, such as one low over a pole
_ONE_LANE = np.eye(WIDTH)


@kernel
def radiation(model: Model, points: OrbitPoints, sun_km: Vector, mass: Lanes) -> Vector:
    """Return the acceleration from solar radiation pressure with no shadow ([1], equation 3.75)."""
    square = sun_km @ sun_km
    return (model.srp / (mass * square * sqrt(square)) * distance_ratio_cubed(points, sun_km, True)) * (
        points.position - sun_km
    )


@kernel
def _to_limb_km(model: Model, position: Vector) -> Lanes:
    """Return the distance from each position to the Earth's limb."""
    square = position @ position - model.radius_km**2
    return sqrt(where(square > _NEAREST_LIMB_KM**2, square, _NEAREST_LIMB_KM**2))


@kernel
def sun_clearance(model: Model, position: Vector, sun_km: Vector) -> Lanes:
    """Return the angle of the Sun's centre above the Earth's limb, in solar radii. The penumbra spans -1 to 1."""
    to_sun = sun_km - position
    square = position @ position
    toward = where(position @ to_sun < 0.0, -1 * (position @ to_sun), 0.0)
    across = sqrt(absolute(square * (to_sun @ to_sun) - toward * toward))
    return (across * _to_limb_km(model, position) - toward * model.radius_km) / (square * SUN_RADIUS_KM)


@routine
def _visible_fraction(clearance: float, earth: float) -> float:
    """Return the fraction of a unit disc that a disc of radius `earth` leaves visible ([1], equations 3.92 to 3.94)."""
    separation = max(earth + clearance, 1e-9)
    x = (clearance * (separation + earth) + 1) / (2 * separation)
    y = math.sqrt(max(1 - x * x, 0.0))
    return 1 - (math.atan2(y, x) + earth * earth * math.atan2(y, separation - x) - separation * y) / math.pi


@kernel
def sunlit_fraction(model: Model, points: OrbitPoints, sun_km: Vector) -> Lanes:
    """Return the fraction of the Sun's disc that is visible from each point.

    If `model.sharp_shadow` is set, the penumbra is ignored: the result is 1 where the Sun's centre is visible, and 0
    elsewhere.
    """
    clearance = sun_clearance(model, points.position, sun_km)
    lit = where(clearance > 0.0, 1.0, 0.0)
    if not model.sharp_shadow and hmin(absolute(clearance)) < 1:
        to_sun = sun_km - points.position
        earth = sqrt(to_sun @ to_sun) * (model.radius_km / SUN_RADIUS_KM) / _to_limb_km(model, points.position)
        for lane in range(WIDTH):
            if abs(clearance[lane]) < 1:
                lit += (_visible_fraction(clearance[lane], earth[lane]) - lit[lane]) * load(_ONE_LANE, WIDTH * lane)
    return lit


@kernel
def shadow_jump_km_s2(model: Model, sun_km: Vector, mass: float) -> float:
    """Return the acceleration lost on entering the shadow: radiation pressure, and any thrust that needs sunlight."""
    return (model.srp / (sun_km @ sun_km) + abs(model.thrust) * model.sunlit_only) / mass
