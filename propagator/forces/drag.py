"""Atmospheric drag, in an atmosphere that co-rotates with the Earth.

[1] Montenbruck and Gill, Satellite Orbits (2000), section 3.5.
[2] Long, General-altitude transformations between geocentric and geodetic coordinates, Celestial Mechanics 12 (1975).
"""

import numpy as np

from longarc.core.constants import EARTH_SPIN_RAD_S
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, sqrt
from longarc.core.simd.vector import Vector, cross, to_axes
from longarc.ephemeris.atmosphere.density import density_kg_m3
from longarc.ephemeris.sun_moon import mean_noon
from longarc.propagator.forces.layout import Model, OrbitPoints


@kernel
def geodetic_height_km(model: Model, points: OrbitPoints, pole: Vector) -> Lanes:
    """Return the height above the ellipsoid, to second order in the flattening [2]. The error is under a metre."""
    inverse, flattening = points.inverse_radius, model.flattening
    sine = (points.position @ pole) * inverse
    squared = sine * sine
    second = 2 * flattening * (model.radius_km * inverse - 0.25) * (1 - squared)
    return (points.position @ points.position) * inverse - model.radius_km * (1 - flattening * squared * (1 + second))


@kernel
def axes_at_noon(equator: tuple[Vector, Vector, Vector], noon: tuple[Lanes, Lanes]) -> tuple[Vector, Vector, Vector]:
    """Return the equatorial axes rotated about the pole to the meridian whose cosine and sine are `noon`."""
    cos, sin = noon
    return cos * equator[0] + sin * equator[1], cos * equator[1] - sin * equator[0], equator[2]


@kernel
def solar_axes(equator: tuple[Vector, Vector, Vector], tt_days: float) -> tuple[Vector, Vector, Vector]:
    """Return the unit vectors towards 12:00 and 18:00 mean local solar time on the equator, and towards the pole."""
    return axes_at_noon(equator, mean_noon(tt_days))


@kernel
def drag_at_density(model: Model, density_cd: Lanes, points: OrbitPoints, pole: Vector, mass: Lanes) -> Vector:
    """Return the drag acceleration ([1], equation 3.97), given the density in kg/m³ times the drag coefficient."""
    relative_velocity = points.velocity - EARTH_SPIN_RAD_S * cross(pole, points.position)
    return (
        -500 * model.drag_area / mass * density_cd * sqrt(relative_velocity @ relative_velocity)
    ) * relative_velocity  # the factor 500 is one half times 1000 m/km


@kernel
def drag(
    model: Model,
    density: np.ndarray,
    points: OrbitPoints,
    height_km: Lanes,
    solar: tuple[Vector, Vector, Vector],
    mass: Lanes,
) -> Vector:
    """Return the drag acceleration, with the density for the space weather last passed to `set_weather`."""
    density_cd = density_kg_m3(model, density, height_km, to_axes(solar, points.position) * points.inverse_radius)
    return drag_at_density(model, density_cd, points, solar[2], mass)
