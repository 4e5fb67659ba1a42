"""Conversions between classical elements, Cartesian states and the equinoctial rows that the methods carry.

A row is (a km, k, h, q, p, mean longitude rad, mass, sense), with k + ih = e exp(i(ω + Ω)) and
q + ip = tan(i/2) exp(iΩ) [1]. With sense -1 the elements refer to axes turned half a turn about x, in which a
retrograde orbit is direct, so that no inclination is singular. Functions take one row or an array of rows.

[1] Broucke and Cefola, On the equinoctial orbit elements, Celestial Mechanics 5 (1972).

Kepler's equation, written once for arrays and for kernels.

[1] Danby, The solution of Kepler's equation III, Celestial Mechanics 40 (1987): the starting value.

Equinoctial rows of open paths, such as a lunar flyby leaves for a while.

On a hyperbola a is negative and e exceeds one. The row's mean longitude is the longitude of perigee, from -π to π, plus
the hyperbolic mean anomaly, so whole turns cannot be taken off it.

[1] Danby, Fundamentals of Celestial Mechanics (1988), section 6.9.

Making and turning many equinoctial rows at once. No row's bits depend on the others.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, TAU


def kepler_solver(all_true: Callable[[Any], Any]) -> Callable[[Any, Any, Any], Any]:
    """Newton's method for the eccentric longitude. `all_true` is `np.all` for arrays, and `bool` in a kernel."""

    def solve(k: Any, h: Any, longitude: Any) -> Any:
        angle = longitude + np.copysign(0.85 * np.hypot(k, h), k * np.sin(longitude) - h * np.cos(longitude))  # [1]
        for _ in range(50):
            sin, cos = np.sin(angle), np.cos(angle)
            step = (angle + h * cos - k * sin - longitude) / (1 - h * sin - k * cos)
            angle = angle - step
            if all_true(np.abs(step) < 1e-10):
                break
        return angle

    return solve


eccentric_longitude = kepler_solver(np.all)


A, K, H, Q, P, LONGITUDE, MASS, SENSE = range(8)


def from_classical(
    a_km: float, e: float, i_deg: float, raan_deg: float, argp_deg: float, mean_anomaly_deg: float
) -> np.ndarray:
    """The row of these elements, with a mass of one."""
    sense = 1.0
    if i_deg > 90:
        sense, i_deg, raan_deg, argp_deg = -1.0, 180 - i_deg, 180 - raan_deg, argp_deg + 180
    node, perigee, tilt = math.radians(raan_deg), math.radians(raan_deg + argp_deg), math.tan(math.radians(i_deg) / 2)
    k, h, q, p = e * math.cos(perigee), e * math.sin(perigee), tilt * math.cos(node), tilt * math.sin(node)
    return np.array([a_km, k, h, q, p, (perigee + math.radians(mean_anomaly_deg)) % TAU, 1.0, sense])


def wrap_deg(angle_deg: Any) -> Any:
    """The angle from 0 up to 360. Rounding just below a whole turn gives 0."""
    return np.maximum(angle_deg - 360 * np.floor(angle_deg * (1 / 360) + 1e-14), 0.0)


def eccentricity(rows: np.ndarray) -> Any:
    return np.sqrt(rows.T[K] ** 2 + rows.T[H] ** 2)


def inclination_deg(rows: np.ndarray) -> Any:
    tilt_deg = np.arctan(np.sqrt(rows.T[Q] ** 2 + rows.T[P] ** 2)) * (360 / math.pi)
    return 90 * (1 - rows.T[SENSE]) + rows.T[SENSE] * tilt_deg


def raan_deg(rows: np.ndarray) -> Any:
    """The node; zero for an equatorial orbit."""
    return wrap_deg(np.degrees(np.arctan2(rows.T[P] + 0.0, rows.T[SENSE] * rows.T[Q] + 0.0)))


def argp_deg(rows: np.ndarray, node_deg: Any) -> Any:
    """The argument of perigee; zero for a circular orbit."""
    from_node_deg = np.degrees(np.arctan2(rows.T[H], rows.T[K])) - rows.T[SENSE] * node_deg
    return wrap_deg(from_node_deg * ((rows.T[K] != 0) | (rows.T[H] != 0)))


def mean_anomaly_deg(rows: np.ndarray, node_deg: Any, perigee_deg: Any) -> Any:
    return wrap_deg(np.degrees(rows.T[LONGITUDE]) - rows.T[SENSE] * node_deg - perigee_deg)


def classical(row: np.ndarray) -> tuple[float, float, float, float, float, float]:
    """One row as a, e, i, the node, the argument of perigee and the mean anomaly, in km and degrees."""
    node_deg = raan_deg(row)
    perigee_deg = argp_deg(row, node_deg)
    angles_deg = (inclination_deg(row), node_deg, perigee_deg, mean_anomaly_deg(row, node_deg, perigee_deg))
    return (float(row[A]), float(eccentricity(row)), *map(float, angles_deg))  # type: ignore[return-value]


def mean_from_true_deg(true_anomaly_deg: float, e: float) -> float:
    """The mean anomaly, by way of the eccentric one."""
    half = math.radians(true_anomaly_deg) / 2
    eccentric = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    return math.degrees(eccentric - e * math.sin(eccentric))


def period_days(a_km: np.ndarray | float, gm_km3_s2: float) -> np.ndarray:
    return TAU * np.sqrt(np.power(a_km, 3) / gm_km3_s2) / DAY_S


def pole(rows: np.ndarray) -> np.ndarray:
    """The direction of the angular momentum, components first."""
    q, p, sense = rows.T[Q], rows.T[P], rows.T[SENSE]
    return np.array([2 * p, -2 * q * sense, (1 - p * p - q * q) * sense]) / (1 + p * p + q * q)


def _plane_axes(q: np.ndarray, p: np.ndarray, sense: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two equinoctial axes in the orbit's plane, components first."""
    scale = 1 / (1 + p * p + q * q)
    f = np.array([1 - p * p + q * q, 2 * p * q * sense, -2 * p * sense])
    g = np.array([2 * p * q, (1 + p * p - q * q) * sense, 2 * q * sense])
    return f * scale, g * scale


def to_cartesian(rows: np.ndarray, gm_km3_s2: float) -> np.ndarray:
    """Position in km and velocity in km/s, six numbers to a row."""
    a, k, h, q, p, longitude, _, sense = rows.T
    if np.any(a < 0):
        return _cartesian_of_any_conic(rows, gm_km3_s2)
    angle = eccentric_longitude(k, h, np.remainder(longitude, TAU))
    sin, cos = np.sin(angle), np.cos(angle)
    b = 1 / (1 + np.sqrt(1 - k * k - h * h))
    kk, hh, hk = 1 - k * k * b, 1 - h * h * b, h * k * b
    speed = np.sqrt(gm_km3_s2 / a) / (1 - k * cos - h * sin)
    f, g = _plane_axes(q, p, sense)
    position = a * ((hh * cos + hk * sin - k) * f + (kk * sin + hk * cos - h) * g)
    velocity = speed * ((hk * cos - hh * sin) * f + (kk * cos - hk * sin) * g)
    return np.concatenate([position, velocity]).T


def _cartesian_of_any_conic(rows: np.ndarray, gm_km3_s2: float) -> np.ndarray:
    a, k, h, q, p, _, _, sense = rows.T
    true, semi_latus_km, (f, g) = true_longitude(rows), a * (1 - (k * k + h * h)), _plane_axes(q, p, sense)
    sin, cos = np.sin(true), np.cos(true)
    position = semi_latus_km / (1 + k * cos + h * sin) * (cos * f + sin * g)
    return np.concatenate([position, np.sqrt(gm_km3_s2 / semi_latus_km) * ((k + cos) * g - (h + sin) * f)]).T


def _by_conic(on_ellipse: Any, on_hyperbola: Any, k: np.ndarray, h: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """One function of k, h and an angle where the path is closed, and the other where it is open."""
    is_open = k * k + h * h > 1
    if not np.any(is_open):
        return on_ellipse(k, h, angle)
    with np.errstate(all="ignore"):
        return np.where(is_open, on_hyperbola(k, h, angle), on_ellipse(k, h, angle))


def is_bound(state: np.ndarray, gm_km3_s2: float) -> bool:
    """Whether one Cartesian state lies on an ellipse."""
    return math.hypot(*state[3:6]) < math.sqrt(2 * gm_km3_s2 / math.hypot(*state[:3]))


def from_cartesian(
    states: np.ndarray, gm_km3_s2: float, mass: np.ndarray | float = 1.0, sense: float | None = None
) -> np.ndarray:
    """The rows of these states. Each takes the sense that suits it, unless one is given."""
    x, y, z, vx, vy, vz = states.T[:6]
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    senses = np.where(hz < 0, -1.0, 1.0) if sense is None else sense + 0 * hz
    scale = 1 / (np.sqrt(hx * hx + hy * hy + hz * hz) + senses * hz)
    q, p = -senses * hy * scale, hx * scale
    f, g = _plane_axes(q, p, senses)
    along_f, along_g = x * f[0] + y * f[1] + z * f[2], x * g[0] + y * g[1] + z * g[2]
    speed_f, speed_g = vx * f[0] + vy * f[1] + vz * f[2], vx * g[0] + vy * g[1] + vz * g[2]
    radius, momentum = np.hypot(along_f, along_g), along_f * speed_g - along_g * speed_f
    a = 1 / (2 / radius - (speed_f**2 + speed_g**2) / gm_km3_s2)
    k = momentum * speed_g / gm_km3_s2 - along_f / radius
    h = -momentum * speed_f / gm_km3_s2 - along_g / radius
    longitude = mean_longitude(k, h, np.arctan2(along_g, along_f))
    return np.ascontiguousarray(np.array([a, k, h, q, p, longitude, mass + 0 * a, senses]).T)


def mean_longitude(k: np.ndarray, h: np.ndarray, true_longitude: np.ndarray) -> np.ndarray:
    """The mean longitude at a true one, on the same turn."""
    return _by_conic(_mean_longitude, hyperbolic_mean_longitude, k, h, true_longitude)


def _mean_longitude(k: np.ndarray, h: np.ndarray, true_longitude: np.ndarray) -> np.ndarray:
    sin, cos = np.sin(true_longitude), np.cos(true_longitude)
    e_sin, e_cos, root = k * sin - h * cos, k * cos + h * sin, np.sqrt(1 - k * k - h * h)
    return true_longitude - 2 * np.arctan2(e_sin, 1 + root + e_cos) - root * e_sin / (1 + e_cos)


def true_longitude(rows: np.ndarray) -> np.ndarray:
    """The true longitude, on the same turn as the row's mean one."""
    return _by_conic(_true_longitude, hyperbolic_true_longitude, rows.T[K], rows.T[H], rows.T[LONGITUDE])


def _true_longitude(k: np.ndarray, h: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    angle = eccentric_longitude(k, h, longitude)
    sin, cos = np.sin(angle), np.cos(angle)
    return angle + 2 * np.arctan2(k * sin - h * cos, 1 + np.sqrt(1 - k * k - h * h) - k * cos - h * sin)


def rotated(row: np.ndarray, rotation: np.ndarray, gm_km3_s2: float) -> np.ndarray:
    """One row, referred to other axes, with the sense that suits it there."""
    state = (to_cartesian(row, gm_km3_s2).reshape(2, 3) @ rotation.T).ravel()
    turned = from_cartesian(state, gm_km3_s2, row[MASS])
    if row[K] == row[H] == 0:  # rounding must not give a circle a perigee
        turned[[K, H]] = 0.0
    return turned


def local_axes(state: np.ndarray) -> np.ndarray:
    """The radial, transverse and normal directions at one Cartesian state, as rows."""
    radial = state[:3] / np.linalg.norm(state[:3])
    normal = np.cross(radial, state[3:6])
    normal /= np.linalg.norm(normal)
    return np.array([radial, np.cross(normal, radial), normal])


def hyperbolic_mean_longitude(k: np.ndarray, h: np.ndarray, true_longitude: np.ndarray) -> np.ndarray:
    """The mean longitude at a true one."""
    e, perigee = np.hypot(k, h), np.arctan2(h, k)
    true = true_longitude - perigee
    sinh = np.sqrt(k * k + h * h - 1) * np.sin(true) / (1 + e * np.cos(true))
    return perigee + e * sinh - np.arcsinh(sinh)


def hyperbolic_true_longitude(k: np.ndarray, h: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """The true longitude at a mean one. Newton's method starts beyond the root of e sinh F - F = M [1]."""
    e, perigee = np.hypot(k, h), np.arctan2(h, k)
    mean = np.abs(longitude - perigee)
    angle = np.arcsinh((mean + np.cbrt(6 * mean)) / e)
    for _ in range(50):
        step = (e * np.sinh(angle) - angle - mean) / (e * np.cosh(angle) - 1)
        angle = angle - step
        if not np.any(np.abs(step) > 1e-10):
            break
    true = 2 * np.arctan2((e + 1) * np.tanh(angle / 2), np.sqrt(k * k + h * h - 1))
    return perigee + np.copysign(true, longitude - perigee)


def rows_from_classical(
    a_km: Any, e: Any, i_deg: Any, raan_deg: Any, argp_deg: Any, mean_anomaly_deg: Any
) -> np.ndarray:
    """`elements.from_classical` for arrays."""
    is_retrograde = np.asarray(i_deg) > 90
    i_deg, raan_deg = np.where(is_retrograde, 180 - i_deg, i_deg), np.where(is_retrograde, 180 - raan_deg, raan_deg)
    node, perigee = np.radians(raan_deg), np.radians(raan_deg + (argp_deg + 180.0 * is_retrograde))
    tilt, longitude = np.tan(np.radians(i_deg) / 2), (perigee + np.radians(mean_anomaly_deg)) % TAU
    k, h, q, p = e * np.cos(perigee), e * np.sin(perigee), tilt * np.cos(node), tilt * np.sin(node)
    return np.column_stack(np.broadcast_arrays(a_km, k, h, q, p, longitude, 1.0, 1 - 2.0 * is_retrograde))


def each_rotated(rows: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """The rows referred to other axes, by one matrix or by one each, with the sense that suits them there."""
    a, k, h, q, p, longitude, mass, sense = rows.T
    columns = np.reshape(rotations, (-1, 3, 3)).T

    def turned(vector: np.ndarray) -> np.ndarray:
        return columns[0] * vector[0] + columns[1] * vector[1] + columns[2] * vector[2]

    old_f, (x, y, z) = turned(_plane_axes(q, p, sense)[0]), turned(pole(rows))
    sense = np.where(z < 0, -1.0, 1.0)
    q, p = -sense * y / (1 + sense * z), x / (1 + sense * z)
    cos, sin = (old_f[0] * axis[0] + old_f[1] * axis[1] + old_f[2] * axis[2] for axis in _plane_axes(q, p, sense))
    longitude = np.remainder(longitude + np.arctan2(sin, cos) + TAU / 2, TAU) - TAU / 2
    return np.column_stack([a, k * cos - h * sin, k * sin + h * cos, q, p, longitude, mass, sense])
