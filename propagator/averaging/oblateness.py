"""Closed forms in J2, where nodes would cost a second pass: its square, and its effect on the radius.

Brouwer's [1] mean elements leave short-period terms whose average is not zero. The terms marked "centring" move to
elements whose short-period terms average to zero [2], as the quadrature's do. `pole` is along the ellipse's axes.

[1] Brouwer, Solution of the problem of artificial satellite theory without drag, AJ 64 (1959).
[2] Kozai, Second-order solution of artificial satellite theory without air drag, AJ 67 (1962).
"""

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, least, pack
from longarc.core.simd.vector import Vector
from longarc.propagator.averaging.ellipse import Ellipse, Nodes, ring
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.layout import Model


@kernel
def _strength(model: Model, orbit: Ellipse) -> float:
    """J2 (R/p)²."""
    return model.zonals[2] * (model.field_radius_km / (orbit.a * orbit.eta**2)) ** 2


@kernel
def secular_rates(model: Model, orbit: Ellipse, cos_i: float) -> tuple[float, float, float]:
    """The first-order rates of the node, the argument of perigee and the mean anomaly, in rad/s."""
    rate = 0.75 * orbit.motion * _strength(model, orbit)
    return -2 * rate * cos_i, rate * (5 * cos_i**2 - 1), orbit.motion + rate * orbit.eta * (3 * cos_i**2 - 1)


@kernel
def second_order_parts(model: Model, orbit: Ellipse, pole: Vector) -> tuple[float, tuple[float, ...]]:
    """The averaged potential of order J2² ([1], F2*), in km²/s², and the moments that it is equal to."""
    e, eta, c = orbit.e, orbit.eta, pole.z
    cc, per_sum = c * c, 1 / (1 + eta)
    scale = 3 / 128 * model.gm / orbit.a * _strength(model, orbit) ** 2 * eta  # varies as a**-5 eta**-7
    zeroth, first, second = -5 + cc * (10 + 35 * cc), 4 * (1 - 3 * cc) ** 2, 5 + cc * (5 * cc - 18)
    secular_c = c * (20 + 140 * cc - 48 * eta * (1 - 3 * cc) + eta**2 * (20 * cc - 36))
    centring = (1 + 2 * eta) * per_sum**2
    slow = 2 * (1 - 15 * cc) + 8 * (1 - 5 * cc) * centring
    slow_c, slow_eta = -c * (60 + 80 * centring), -16 * (1 - 5 * cc) * eta * per_sum**2 * per_sum
    angle = 1 - cc - 2 * pole.x**2  # sin²i cos 2ω
    shape = zeroth + eta * (first + eta * second) + slow * e * e * angle

    by_c = scale * (secular_c + e * e * (slow_c * angle - 2 * c * slow))
    by_x_over_e = -4 * scale * slow * e * pole.x
    by_eta = first + 2 * eta * second + slow_eta * e * e * angle - 7 * shape / eta
    by_e = scale * e * (2 * slow * angle - by_eta / eta)
    # Lagrange's equations: the torque is the potential's derivative with respect to a rotation of the orbit.
    factor = eta * orbit.motion * orbit.a
    x_fz, y_fz = c * e * by_x_over_e - pole.x * by_c, -pole.y * by_c
    return scale * shape, (0 * scale, -factor * pole.y * by_x_over_e, factor * by_e, -5 * scale * shape, x_fz, y_fz)


@kernel
def second_order(model: Model, orbit: Ellipse, pole: Vector) -> tuple[float, Lanes]:
    """The same for one ellipse, with the moments in lanes."""
    potential, parts = second_order_parts(model, orbit, pole)
    return potential, pack(parts)


@kernel
def osculating_height_km(model: Model, orbit: Ellipse, nodes: Nodes, pole: Vector) -> Lanes:
    """The geodetic height at which the satellite really passes each node of its mean ellipse [1]."""
    points, eta = nodes.points, orbit.eta
    cos, sin = points.position.x * points.inverse_radius, points.position.y * points.inverse_radius
    quarter, sin2_i = orbit.a * eta**2 * _strength(model, orbit) / 4, 1 - pole.z**2
    sin_latitude = pole.x * cos + pole.y * sin
    bulge = 1 + orbit.e / (1 + eta) * cos + 2 / eta * (1 - orbit.e * nodes.anomaly[0])
    centring = orbit.e * (1 + 2 * eta) / (1 + eta) ** 2 * ((pole.y**2 - pole.x**2) * cos - 2 * pole.x * pole.y * sin)
    shift_km = quarter * ((3 * sin2_i - 2) * bulge + sin2_i - 2 * sin_latitude * sin_latitude + centring)
    return geodetic_height_km(model, points, pole) + shift_km


@kernel
def lowest_height_km(model: Model, orbit: Ellipse, pole: Vector) -> float:
    """The least geodetic height on the revolution."""
    lowest = orbit.a
    for index in range(4):
        lowest = min(lowest, least(osculating_height_km(model, orbit, ring(orbit, 4, index, orbit.e), pole)))
    return lowest
