"""Closed-form averages over one revolution, and the closed-form terms in J2.

The averages cover the zonal harmonics, the Sun, the Moon, their tides and solar radiation pressure. Block steps use
them in place of the quadrature in `rates`, and a test compares each with that quadrature. Each force has a potential
that is symmetric about an axis. If that axis is (x, y, c) in the perifocal frame, the addition theorem of spherical
harmonics makes the average a series: the sum over m of C_m(a, e², c) Re (e x + i e y)**m.

The terms in J2² and J2's effect on the radius are used by single steps too, because quadrature would need a second
pass. Brouwer's [1] mean elements leave short-period terms whose average is not zero. The terms named "centring" convert
to elements whose short-period terms average to zero [2], as those of the quadrature do.

Every `pole` here is in the perifocal frame.

[1] Brouwer, Solution of the problem of artificial satellite theory without drag, AJ 64 (1959).
[2] Kozai, Second-order solution of artificial satellite theory without air drag, AJ 67 (1962).
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, hmin, load, pack, splat, sqrt, store
from longarc.core.simd.vector import Vector, complex_mul
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.layout import Model
from longarc.propagator.mean.quadrature import KeplerEllipse, Moments, QuadratureNodes, ring_nodes

MAX_ZONAL_DEGREE, MAX_THIRD_BODY_DEGREE = 25, 8
_PACKS = 3  # groups of eight orders m, which go up to the degree minus two
SERIES_ROWS = 4 * _PACKS


class PotentialPartials(NamedTuple):
    """The partial derivatives of an orbit-averaged, axially symmetric potential with respect to ln(a), e², c and w.

    The axis of symmetry is (x, y, c) in the perifocal frame, and w is the complex number e x + i e y.
    """

    by_log_a: Lanes
    by_e2: Lanes
    by_c: Lanes
    by_w: tuple[Lanes, Lanes]  # the complex derivative with respect to w = e x + i e y


def _derivative(n: int, m: int, power: int = 0) -> float:
    """Return a coefficient of the mth derivative of the Legendre polynomial of degree n, by Rodrigues's formula."""
    k, odd = divmod(n - m - power, 2)
    return 0.0 if odd else (-1) ** k * math.comb(n, k) * math.comb(2 * (n - k), n) * math.perm(m + power, m) / 2**n


def _addition_weight(n: int, m: int) -> float:
    """Return the weight of degree n and order m in the addition theorem of spherical harmonics.

    One of the theorem's two directions lies on the equator, and its Legendre factor is included.
    """
    return (2 if m else 1) * math.factorial(n - m) / math.factorial(n + m) * _derivative(n, m)


def _third_body_terms() -> np.ndarray:
    """Tabulate the polynomials in the orbit average of a third body's potential, for each degree n and order m.

    One is the Legendre factor, in c², where c is the cosine of the body's angle from the orbit normal. The other, in
    e², is the mean of (r/a)**n cos(m f)/e**m, where f is the true anomaly.
    """
    table = np.zeros((MAX_THIRD_BODY_DEGREE + 1, MAX_THIRD_BODY_DEGREE + 1, MAX_THIRD_BODY_DEGREE // 2 + 1, 2))
    for n in range(2, MAX_THIRD_BODY_DEGREE + 1):
        for m in range(n % 2, n + 1, 2):
            hansen = (-0.5) ** m * math.comb(n + m + 1, m)  # a terminating hypergeometric series
            for power in range((n - m) // 2 + 1):
                table[n, m, power] = _addition_weight(n, m) * _derivative(n, m, 2 * power), hansen
                hansen *= ((m - n - 1) / 2 + power) * ((m - n) / 2 + power) / ((m + 1 + power) * (power + 1))
    return table


def _zonal_recurrences() -> np.ndarray:
    """Tabulate the recurrences in degree n that give the orbit average of the zonal harmonics, one order m per lane.

    The rows are the two coefficients and the seed for the Legendre derivative, the same three for the mean of (1 + e
    cos f)**(n - 1) cos(m f)/e**m, and the weight of their product.
    """
    table = np.zeros((MAX_ZONAL_DEGREE + 1, 7, _PACKS * WIDTH))
    for n in range(MAX_ZONAL_DEGREE + 1):
        for m in range(min(n + 1, _PACKS * WIDTH)):
            k = n - 1
            table[n, :3, m] = ((2 * n - 1) / (n - m), (n + m - 1) / (n - m), 0) if n > m else (0, 0, _derivative(m, m))
            if k > m:
                table[n, 3:5, m] = np.array([2 * k - 1, k - 1]) * k / (k * k - m * m)
            table[n, 5:, m] = 0.5**m * (k == m), _addition_weight(n, m) * (n > 2)
    return np.ascontiguousarray(table.reshape(-1, 7, _PACKS, WIDTH).transpose(2, 0, 1, 3))


_THIRD_BODY, _ZONAL = _third_body_terms(), _zonal_recurrences()


@kernel
def _moments(orbit: KeplerEllipse, axis: Vector, partials: PotentialPartials) -> Moments:
    """Convert the partials of an averaged potential to the six orbit averages of force defined in `moment_parts`.

    This is equivalent to applying Lagrange's planetary equations. The torque is the derivative of the potential with
    respect to a rotation of the orbit.
    """
    factor = orbit.eta * orbit.motion * orbit.a
    tipping = axis.z * orbit.e
    stretching, swinging = complex_mul(partials.by_w, (axis.x, axis.y))
    x_fz = tipping * partials.by_w[0] - axis.x * partials.by_c
    y_fz = -tipping * partials.by_w[1] - axis.y * partials.by_c
    return (
        splat(0.0),
        -factor * swinging,
        factor * (2 * orbit.e * partials.by_e2 + stretching),
        partials.by_log_a,
        x_fz,
        y_fz,
    )


@kernel
def _quadrupole(orbit: KeplerEllipse, c: Lanes, strength: Lanes) -> PotentialPartials:
    """Return the partials of the averaged potential `strength` P2/r³, which is the form of J2 and of a solid tide."""
    inverse = 1 / (orbit.a * orbit.eta)
    scale = 0.25 * strength * inverse * inverse * inverse
    potential = scale * (1 - 3 * c * c)
    return PotentialPartials(
        -3 * potential, 1.5 * potential * (orbit.a * inverse) ** 2, -6 * scale * c, (splat(0.0), splat(0.0))
    )


@kernel
def zonal_orders(model: Model, e: float) -> int:
    """Return how many terms (orders m) to keep in the series in eccentricity for the averaged zonal harmonics.

    The terms' rates fall as (degree e/2)**m/m!, and are kept down to 1e-5 of the first.
    """
    return max(0, min(model.degree - 1, int(4 + 5 * math.sqrt(model.degree * e))))


@routine
def fill_zonal_series(model: Model, a_km: float, e2: float, c: float, orders: int, series: np.ndarray) -> None:
    """Compute the series for the orbit-averaged potential of the zonal harmonics above J2.

    The coefficient C_m of each order, and its partials with respect to ln(a), e² and c, are written into SERIES_ROWS
    rows of `series`. `c` is the cosine of the inclination. The coefficients change only slowly, so they can serve
    several steps.
    """
    eta2 = 1 - e2
    ratio = model.field_radius_km / (a_km * eta2)
    for part in range((orders + WIDTH - 1) // WIDTH):
        zero = splat(0.0)
        power = -model.gm / a_km * math.sqrt(eta2)
        legendre, legendre_before, by_c, by_c_before = zero, zero, zero, zero
        mean, mean_before, by_e2, by_e2_before = zero, zero, zero, zero
        total, total_n, total_e2, total_c = zero, zero, zero, zero
        for n in range(model.degree + 1):
            at = 7 * WIDTH * (part * (MAX_ZONAL_DEGREE + 1) + n)
            up, back = load(_ZONAL, at), load(_ZONAL, at + 8)
            by_c, by_c_before = up * (legendre + c * by_c) - back * by_c_before, by_c
            legendre, legendre_before = (up * c) * legendre + (load(_ZONAL, at + 16) - back * legendre_before), legendre
            up, back = load(_ZONAL, at + 24), load(_ZONAL, at + 32)
            by_e2, by_e2_before = up * by_e2 + back * (mean_before - eta2 * by_e2_before), by_e2
            mean, mean_before = up * mean + (load(_ZONAL, at + 40) - (back * eta2) * mean_before), mean
            weight = (model.zonals[n] * power) * load(_ZONAL, at + 48)
            term = (weight * legendre) * mean
            total = total + term
            total_n = total_n + n * term
            total_e2, total_c = total_e2 + (weight * legendre) * by_e2, total_c + (weight * mean) * by_c
            power *= ratio
        sums = total, -total - total_n, total_e2 + (total_n - 0.5 * total) * (1 / eta2), total_c
        for row in range(4):
            store(series, WIDTH * (4 * part + row), sums[row])


@kernel
def zonal_moments(model: Model, orbit: KeplerEllipse, pole: Vector, orders: int, series: np.ndarray) -> Moments:
    """Return the orbit-averaged inputs to Gauss's equations (moments) from the zonal harmonics, in closed form.

    J2 is included to first order. The higher terms come from `series`, which `fill_zonal_series` writes.
    """
    by_log_a, by_e2, by_c, by_w = _quadrupole(orbit, pole.z, -model.gm * model.zonals[2] * model.field_radius_km**2)
    w = (orbit.e * pole.x, orbit.e * pole.y)
    power = (splat(1.0), splat(0.0))
    lower = by_w
    for m in range(orders):
        row = 4 * (m >> 3)
        lane = m & 7
        by_w = by_w[0] + (m * series[row, lane]) * lower[0], by_w[1] + (m * series[row, lane]) * lower[1]
        by_log_a, by_e2 = by_log_a + series[row + 1, lane] * power[0], by_e2 + series[row + 2, lane] * power[0]
        by_c = by_c + series[row + 3, lane] * power[0]
        lower = power
        power = complex_mul(power, w)
    return _moments(orbit, pole, PotentialPartials(by_log_a, by_e2, by_c, by_w))


@kernel
def third_body_moments(
    model: Model, orbit: KeplerEllipse, body_km: Vector, gm: float, srp: float, degree: int
) -> Moments:
    """Return the orbit-averaged inputs to Gauss's equations (moments) from the Sun or the Moon, in closed form.

    They cover the body's gravity up to this degree, its solid tide, and its radiation pressure. The acceleration from
    radiation pressure is `srp` divided by the square of the distance.
    """
    per_distance = 1 / sqrt(body_km @ body_km)
    axis, distance_ratio, per_square = body_km * per_distance, orbit.a * per_distance, per_distance * per_distance
    tide = (model.love_k2 * gm * model.field_radius_km**5) * per_square * per_distance
    by_log_a, by_e2, by_c, _ = _quadrupole(orbit, axis.z, tide)
    w = (orbit.e * axis.x, orbit.e * axis.y)
    c2 = axis.z * axis.z
    e2 = orbit.e * orbit.e
    distance_ratio2 = distance_ratio * distance_ratio
    srp_term, zero = (1.5 * srp) * orbit.a * per_square, splat(0.0)  # the mean position is 1.5 a e towards apogee
    by_log_a = by_log_a + srp_term * w[0]
    by_c2 = zero
    by_w = (srp_term, zero)
    power = (splat(1.0), zero)
    lower = (zero, zero)
    first_scale = (gm - srp) * per_distance
    for m in range(degree + 1):
        scale, first = (first_scale * distance_ratio2, m + 2) if m < 2 else (first_scale, m)
        total, total_n, total_e2, total_c2 = zero, zero, zero, zero
        for n in range(first, degree + 1, 2):
            top = (n - m) >> 1
            legendre = splat(_THIRD_BODY[n, m, top, 0])
            mean = splat(_THIRD_BODY[n, m, top, 1])
            legendre_derivative = zero
            mean_derivative = zero
            for below in range(top - 1, -1, -1):
                legendre_derivative, mean_derivative = legendre_derivative * c2 + legendre, mean_derivative * e2 + mean
                legendre, mean = legendre * c2 + _THIRD_BODY[n, m, below, 0], mean * e2 + _THIRD_BODY[n, m, below, 1]
            term = (scale * legendre) * mean
            total = total + term
            total_n = total_n + n * term
            total_e2 = total_e2 + (scale * legendre) * mean_derivative
            total_c2 = total_c2 + (scale * mean) * legendre_derivative
            scale *= distance_ratio2
        by_w = by_w[0] + (m * total) * lower[0], by_w[1] + (m * total) * lower[1]
        by_log_a, by_e2, by_c2 = by_log_a + total_n * power[0], by_e2 + total_e2 * power[0], by_c2 + total_c2 * power[0]
        lower = power
        power = complex_mul(power, w)
        first_scale = first_scale * distance_ratio
    return _moments(orbit, axis, PotentialPartials(by_log_a, by_e2, by_c + 2 * axis.z * by_c2, by_w))


@kernel
def _strength(model: Model, orbit: KeplerEllipse) -> float:
    """Return J2 (R/p)², where p is the semi-latus rectum."""
    return model.zonals[2] * (model.field_radius_km / (orbit.a * orbit.eta**2)) ** 2


@kernel
def secular_rates(model: Model, orbit: KeplerEllipse, cos_i: float) -> tuple[float, float, float]:
    """Return the first-order J2 rates of the node, the argument of perigee and the mean anomaly, in rad/s."""
    rate = 0.75 * orbit.motion * _strength(model, orbit)
    return -2 * rate * cos_i, rate * (5 * cos_i**2 - 1), orbit.motion + rate * orbit.eta * (3 * cos_i**2 - 1)


@kernel
def second_order_parts(model: Model, orbit: KeplerEllipse, pole: Vector) -> tuple[float, tuple[float, ...]]:
    """Return Brouwer's averaged potential of order J2² ([1], F2*) in km²/s², and its effect on the elements.

    The effect is given as the six inputs to Gauss's equations (moments) of the equivalent force.
    """
    e = orbit.e
    eta = orbit.eta
    c = pole.z
    cc = c * c
    per_sum = 1 / (1 + eta)
    scale = 3 / 128 * model.gm / orbit.a * _strength(model, orbit) ** 2 * eta  # varies as a**-5 eta**-7
    zeroth = -5 + cc * (10 + 35 * cc)
    first = 4 * (1 - 3 * cc) ** 2
    second = 5 + cc * (5 * cc - 18)
    secular_c = c * (20 + 140 * cc - 48 * eta * (1 - 3 * cc) + eta**2 * (20 * cc - 36))
    centring = (1 + 2 * eta) * per_sum**2
    slow = 2 * (1 - 15 * cc) + 8 * (1 - 5 * cc) * centring
    slow_c = -c * (60 + 80 * centring)
    slow_eta = -16 * (1 - 5 * cc) * eta * per_sum**2 * per_sum
    angle = 1 - cc - 2 * pole.x**2  # sin²i cos 2ω
    shape = zeroth + eta * (first + eta * second) + slow * e * e * angle

    by_c = scale * (secular_c + e * e * (slow_c * angle - 2 * c * slow))
    by_x_over_e = -4 * scale * slow * e * pole.x
    by_eta = first + 2 * eta * second + slow_eta * e * e * angle - 7 * shape / eta
    by_e = scale * e * (2 * slow * angle - by_eta / eta)
    # Lagrange's equations: the torque is the potential's derivative with respect to a rotation of the orbit.
    factor = eta * orbit.motion * orbit.a
    x_fz = c * e * by_x_over_e - pole.x * by_c
    y_fz = -pole.y * by_c
    return scale * shape, (0 * scale, -factor * pole.y * by_x_over_e, factor * by_e, -5 * scale * shape, x_fz, y_fz)


@kernel
def second_order(model: Model, orbit: KeplerEllipse, pole: Vector) -> tuple[float, Lanes]:
    """Return one orbit's averaged J2² potential and, as a SIMD vector, its six inputs to Gauss's equations."""
    potential, parts = second_order_parts(model, orbit, pole)
    return potential, pack(parts)


@kernel
def osculating_height_km(model: Model, orbit: KeplerEllipse, nodes: QuadratureNodes, pole: Vector) -> Lanes:
    """Return the geodetic height at points of the mean ellipse, including J2's short-period change in radius [1]."""
    points, eta = nodes.points, orbit.eta
    cos, sin = points.position.x * points.inverse_radius, points.position.y * points.inverse_radius
    quarter = orbit.a * eta**2 * _strength(model, orbit) / 4
    sin2_i = 1 - pole.z**2
    sin_latitude = pole.x * cos + pole.y * sin
    bulge = 1 + orbit.e / (1 + eta) * cos + 2 / eta * (1 - orbit.e * nodes.anomaly[0])
    centring = orbit.e * (1 + 2 * eta) / (1 + eta) ** 2 * ((pole.y**2 - pole.x**2) * cos - 2 * pole.x * pole.y * sin)
    shift_km = quarter * ((3 * sin2_i - 2) * bulge + sin2_i - 2 * sin_latitude * sin_latitude + centring)
    return geodetic_height_km(model, points, pole) + shift_km


@kernel
def lowest_height_km(model: Model, orbit: KeplerEllipse, pole: Vector) -> float:
    """Return the minimum geodetic height over one revolution."""
    lowest = orbit.a
    for index in range(4):
        lowest = min(lowest, hmin(osculating_height_km(model, orbit, ring_nodes(orbit, 4, index, orbit.e), pole)))
    return lowest
