"""The acceleration from an engine, and the steering laws that direct it.

[1] Pollard, Simplified analysis of low-thrust orbital maneuvers, Aerospace Corporation TR-2000(8565)-10 (2000).
"""

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, splat, sqrt, where
from longarc.core.simd.vector import Vector, cross, vector
from longarc.propagator.forces.layout import Model, OrbitPoints

# The steering laws. A negative thrust reverses the direction of the last three.
FIXED, ALONG_VELOCITY, ECCENTRICITY, INCLINATION = range(4)
_REVERSAL = 0.1  # an inclination burn reverses direction within about this many radians of the highest latitude
_TIE_BREAKER = 1e-9  # defines a line of apsides for a circular orbit, and a line of nodes for an equatorial one
# Braking can bring a distant spacecraft to rest, where the direction is undefined. Thrust fades out below this speed.
_STALLED_KM_S = 1e-3
_VANISHING = 5e-5  # thrust also fades out as it reduces e or sin i below this, to avoid chattering about zero


@kernel
def _unit(v: Vector, shortest: Lanes) -> Vector:
    """Return the unit vector, scaled down in proportion to the vector's length where that is under `shortest`."""
    length = sqrt(v @ v)
    return v * (1 / where(length > shortest, length, shortest))


@routine
def thrust(model: Model, points: OrbitPoints, axes: tuple[Vector, Vector, Vector], mass: Lanes) -> Vector:
    """Return the thrust acceleration under the model's steering law.

    `axes` are the GCRF axes, expressed in the frame of `points`. Inclination steering refers to their equator.
    """
    radial = points.position * points.inverse_radius
    momentum = cross(points.position, points.velocity)
    normal = _unit(momentum * points.inverse_radius, _STALLED_KM_S)
    if model.steering == FIXED:
        rtn = model.thrust_rtn
        direction = rtn[0] * radial + rtn[1] * cross(normal, radial) + rtn[2] * normal
    elif model.steering == ALONG_VELOCITY:
        direction = _unit(points.velocity, _STALLED_KM_S)
    elif model.steering == ECCENTRICITY:  # perpendicular to the line of apsides, which leaves a unchanged [1]
        perigee = cross(points.velocity, momentum) * (1 / model.gm) - radial
        perigee += _TIE_BREAKER * (axes[0] + 0.5 * axes[1] + 0.25 * axes[2])
        shortest = splat(_VANISHING if model.thrust < 0 else _TIE_BREAKER**2)
        direction = cross(normal, _unit(perigee - (perigee @ normal) * normal, shortest))
    else:
        shortest = where(model.thrust * (axes[2] @ normal) < 0.0, _VANISHING, _TIE_BREAKER**2)
        from_node = _unit(cross(axes[2], normal) + _TIE_BREAKER * axes[0], shortest) @ radial
        direction = normal * (from_node / sqrt(from_node * from_node + _REVERSAL**2))
    return direction * (model.thrust / mass)


@kernel
def gcrf_axes() -> tuple[Vector, Vector, Vector]:
    """Return the GCRF unit vectors, for a caller that works in GCRF."""
    return vector(1.0, 0.0, 0.0), vector(0.0, 1.0, 0.0), vector(0.0, 0.0, 1.0)
