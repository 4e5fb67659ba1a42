"""Third-body gravity of the Sun and Moon, and the solid Earth tides that they raise.

[1] Montenbruck and Gill, Satellite Orbits (2000), sections 3.3 and 3.7.2.
"""

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, sqrt
from longarc.core.simd.vector import Vector, zero_vector
from longarc.propagator.forces.layout import Model, OrbitPoints


@kernel
def distance_ratio_cubed(points: OrbitPoints, body_km: Vector, far: bool) -> Lanes:
    """Return the cube of the body's distance from the Earth divided by its distance from each point.

    For a `far` body, a binomial series is exact to rounding error and avoids a slow division.
    """
    if far:
        x = (points.position @ (points.position - 2 * body_km)) * (1 / (body_km @ body_km))
        return 1 + x * (-1.5 + x * (15 / 8 + x * (-35 / 16 + x * (315 / 128 - x * (693 / 256)))))
    square = (body_km @ body_km) / ((body_km - points.position) @ (body_km - points.position))
    return square * sqrt(square)


@kernel
def third_body(model: Model, points: OrbitPoints, body_km: Vector, gm_km3_s2: float, far: bool) -> Vector:
    """Return the body's attraction on the satellite minus that on the Earth ([1], equation 3.37), plus its tide."""
    body_square = body_km @ body_km
    tidal_scale = gm_km3_s2 / (body_square * sqrt(body_square))
    acceleration = tidal_scale * (distance_ratio_cubed(points, body_km, far) * (body_km - points.position) - body_km)
    if model.love_k2:
        # The gradient of k2 (gm/d³) (R⁵/r³) P2(cos ψ), the degree-two tide with no lag.
        inverse = points.inverse_radius
        ratio = model.field_radius_km * points.inverse_radius
        projection = (points.position @ body_km) * (1 / body_square)
        size = model.love_k2 * tidal_scale * (ratio * ratio) * (ratio * ratio) * ratio
        cosine_squared = projection * projection * body_square * inverse * inverse
        acceleration += (size * (1.5 - 7.5 * cosine_squared)) * points.position + (3 * size * projection) * body_km
    return acceleration


@kernel
def sun_and_moon(model: Model, points: OrbitPoints, sun_km: Vector, moon_km: Vector) -> Vector:
    """Return the sum of the third-body accelerations of the Sun and the Moon, where they are switched on."""
    total = zero_vector()
    if model.sun_gm:
        total += third_body(model, points, sun_km, model.sun_gm, True)
    if model.moon_gm:
        total += third_body(model, points, moon_km, model.moon_gm, False)
    return total
