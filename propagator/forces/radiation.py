"""The pressure of sunlight on a sphere, and the Earth's shadow as a cylinder.

[1] Montenbruck and Gill, Satellite Orbits (2000), section 3.4.
"""

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, choose, sqrt
from longarc.core.simd.vector import Vector
from longarc.propagator.forces.layout import Model, Points
from longarc.propagator.forces.third_body import nearness


@kernel
def radiation(model: Model, points: Points, sun_km: Vector, mass: Lanes) -> Vector:
    """The push in full sunlight ([1], equation 3.75)."""
    square = sun_km @ sun_km
    return (model.srp / (mass * square * sqrt(square)) * nearness(points, sun_km, True)) * (points.position - sun_km)


@kernel
def sunlit(model: Model, points: Points, sun_km: Vector) -> Lanes:
    """One in sunlight and zero in shadow. The edge is where the Sun's centre sets, halfway through the penumbra."""
    sunward = points.position @ sun_km
    clear = (points.position @ points.position - model.radius_km**2) * (sun_km @ sun_km) > sunward * sunward
    return choose(sunward > 0.0, 1.0, choose(clear, 1.0, 0.0))
