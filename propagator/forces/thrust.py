"""An engine's thrust, and the laws that point it.

[1] Pollard, Simplified analysis of low-thrust orbital maneuvers, Aerospace Corporation TR-2000(8565)-10 (2000).
"""

from longarc.core.simd.functions import cross
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, sqrt
from longarc.core.simd.vector import Vector, vector
from longarc.propagator.forces.layout import Model, Points

# A negative thrust reverses the last three.
FIXED, ALONG_VELOCITY, ECCENTRICITY, INCLINATION = range(4)
_REVERSAL = 0.1  # an inclination burn swings round within about this many radians of the highest latitude
_SEED = 1e-9  # gives a line of apsides to a circular orbit, and a line of nodes to an equatorial one


@kernel
def _unit(v: Vector) -> Vector:
    return v * (1 / sqrt(v @ v))


@routine
def thrust(model: Model, points: Points, axes: tuple[Vector, Vector, Vector], mass: Lanes) -> Vector:
    """The acceleration while the engine runs. `axes` are those of GCRF, to which the inclination refers."""
    radial, momentum = points.position * points.inverse_radius, cross(points.position, points.velocity)
    normal = _unit(momentum)
    if model.steering == FIXED:
        rtn = model.thrust_rtn
        direction = rtn[0] * radial + rtn[1] * cross(normal, radial) + rtn[2] * normal
    elif model.steering == ALONG_VELOCITY:
        direction = _unit(points.velocity)
    elif model.steering == ECCENTRICITY:  # across the line of apsides, which leaves a as it is [1]
        perigee = cross(points.velocity, momentum) * (1 / model.gm) - radial
        direction = _unit(cross(normal, perigee + _SEED * (axes[0] + 0.5 * axes[1] + 0.25 * axes[2])))
    else:
        from_node = _unit(cross(axes[2], normal) + _SEED * axes[0]) @ radial
        direction = normal * (from_node / sqrt(from_node * from_node + _REVERSAL**2))
    return direction * (model.thrust / mass)


@kernel
def gcrf_axes() -> tuple[Vector, Vector, Vector]:
    return vector(1.0, 0.0, 0.0), vector(0.0, 1.0, 0.0), vector(0.0, 0.0, 1.0)
