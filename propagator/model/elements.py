"""Conversions between classical elements, Cartesian states and the equinoctial elements that are propagated.

An equinoctial state is eight numbers: (a in km, k, h, q, p, mean longitude in rad, mass, sense), where
k + ih = e exp(i(ω + Ω)) and q + ip = tan(i/2) exp(iΩ) [1]. The sense is 1 or -1. With -1, the elements refer to axes
rotated by 180° about x, in which a retrograde orbit is prograde, so that no inclination is singular. Unless its
docstring says otherwise, a function takes either one state or an array with one state in each row.

Hyperbolic orbits, which occur temporarily after a lunar flyby, have a < 0 and e > 1. Their mean longitude is the
longitude of perigee (from -π to π) plus the hyperbolic mean anomaly, so it must not be reduced modulo 2π.

[1] Broucke and Cefola, On the equinoctial orbit elements, Celestial Mechanics 5 (1972).
[2] Danby, The solution of Kepler's equation III, Celestial Mechanics 40 (1987): the starting value.
[3] Danby, Fundamentals of Celestial Mechanics (1988), section 6.9.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, TAU

A, K, H, Q, P, LONGITUDE, MASS, SENSE = range(8)  # indices into an equinoctial state


def kepler_solver(all_true: Callable[[Any], Any]) -> Callable[[Any, Any, Any], Any]:
    """Build a function that solves Kepler's equation for the eccentric longitude by Newton's method.

    `all_true` reduces the convergence test to one value: pass `np.all` for NumPy arrays, and `bool` in a compiled
    kernel.
    """

    def solve(k: Any, h: Any, longitude: Any) -> Any:
        angle = longitude + np.copysign(0.85 * np.hypot(k, h), k * np.sin(longitude) - h * np.cos(longitude))  # [2]
        for _ in range(50):
            sin, cos = np.sin(angle), np.cos(angle)
            step = (angle + h * cos - k * sin - longitude) / (1 - h * sin - k * cos)
            angle = angle - step
            if all_true(np.abs(step) < 1e-10):
                break
        return angle

    return solve


eccentric_longitude = kepler_solver(np.all)


def from_classical(
    a_km: float, e: float, i_deg: float, raan_deg: float, argp_deg: float, mean_anomaly_deg: float
) -> np.ndarray:
    """Convert one set of classical elements to an equinoctial state, with a mass of one."""
    sense = 1.0
    if i_deg > 90:
        sense, i_deg, raan_deg, argp_deg = -1.0, 180 - i_deg, 180 - raan_deg, argp_deg + 180
    node, perigee, tan_half_i = (
        math.radians(raan_deg),
        math.radians(raan_deg + argp_deg),
        math.tan(math.radians(i_deg) / 2),
    )
    k, h, q, p = e * math.cos(perigee), e * math.sin(perigee), tan_half_i * math.cos(node), tan_half_i * math.sin(node)
    return np.array([a_km, k, h, q, p, (perigee + math.radians(mean_anomaly_deg)) % TAU, 1.0, sense])


def wrap_deg(angle_deg: Any) -> Any:
    """Reduce an angle to [0°, 360°). A value within rounding error below 360° becomes 0."""
    return np.maximum(angle_deg - 360 * np.floor(angle_deg * (1 / 360) + 1e-14), 0.0)


def eccentricity(equinoctial: np.ndarray) -> Any:
    return np.sqrt(equinoctial.T[K] ** 2 + equinoctial.T[H] ** 2)


def inclination_deg(equinoctial: np.ndarray) -> Any:
    direct_i_deg = np.arctan(np.sqrt(equinoctial.T[Q] ** 2 + equinoctial.T[P] ** 2)) * (360 / math.pi)
    return 90 * (1 - equinoctial.T[SENSE]) + equinoctial.T[SENSE] * direct_i_deg


def raan_deg(equinoctial: np.ndarray) -> Any:
    """Return the right ascension of the ascending node, which is defined as zero for an equatorial orbit."""
    return wrap_deg(np.degrees(np.arctan2(equinoctial.T[P] + 0.0, equinoctial.T[SENSE] * equinoctial.T[Q] + 0.0)))


def argp_deg(equinoctial: np.ndarray, node_deg: Any) -> Any:
    """Return the argument of perigee, which is defined as zero for a circular orbit."""
    from_node_deg = np.degrees(np.arctan2(equinoctial.T[H], equinoctial.T[K])) - equinoctial.T[SENSE] * node_deg
    return wrap_deg(from_node_deg * ((equinoctial.T[K] != 0) | (equinoctial.T[H] != 0)))


def mean_anomaly_deg(equinoctial: np.ndarray, node_deg: Any, perigee_deg: Any) -> Any:
    return wrap_deg(np.degrees(equinoctial.T[LONGITUDE]) - equinoctial.T[SENSE] * node_deg - perigee_deg)


def classical(equinoctial: np.ndarray) -> tuple[float, float, float, float, float, float]:
    """Convert one equinoctial state to a (km), e, i, RAAN, argument of perigee and mean anomaly (degrees)."""
    node_deg = raan_deg(equinoctial)
    perigee_deg = argp_deg(equinoctial, node_deg)
    angles_deg = (
        inclination_deg(equinoctial),
        node_deg,
        perigee_deg,
        mean_anomaly_deg(equinoctial, node_deg, perigee_deg),
    )
    return (float(equinoctial[A]), float(eccentricity(equinoctial)), *map(float, angles_deg))  # type: ignore[return-value]


def mean_from_true_deg(true_anomaly_deg: float, e: float) -> float:
    """Convert a true anomaly to the mean anomaly, through the eccentric anomaly."""
    half = math.radians(true_anomaly_deg) / 2
    eccentric = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    return math.degrees(eccentric - e * math.sin(eccentric))


def period_days(a_km: np.ndarray | float, gm_km3_s2: float) -> np.ndarray:
    return TAU * np.sqrt(np.power(a_km, 3) / gm_km3_s2) / DAY_S


def pole(equinoctial: np.ndarray) -> np.ndarray:
    """Return the unit vector along the orbital angular momentum. The first array axis is x, y, z."""
    q, p, sense = equinoctial.T[Q], equinoctial.T[P], equinoctial.T[SENSE]
    return np.array([2 * p, -2 * q * sense, (1 - p * p - q * q) * sense]) / (1 + p * p + q * q)


def _plane_axes(q: np.ndarray, p: np.ndarray, sense: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the equinoctial basis vectors f and g, in the orbit plane. The first array axis is x, y, z."""
    scale = 1 / (1 + p * p + q * q)
    f = np.array([1 - p * p + q * q, 2 * p * q * sense, -2 * p * sense])
    g = np.array([2 * p * q, (1 + p * p - q * q) * sense, 2 * q * sense])
    return f * scale, g * scale


def to_cartesian(equinoctial: np.ndarray, gm_km3_s2: float) -> np.ndarray:
    """Convert each equinoctial state to six numbers: position in km and velocity in km/s."""
    a, k, h, q, p, longitude, _, sense = equinoctial.T
    if np.any(a < 0):
        return _cartesian_of_any_conic(equinoctial, gm_km3_s2)
    angle = eccentric_longitude(k, h, np.remainder(longitude, TAU))
    sin, cos = np.sin(angle), np.cos(angle)
    b = 1 / (1 + np.sqrt(1 - k * k - h * h))
    kk, hh, hk = 1 - k * k * b, 1 - h * h * b, h * k * b
    speed = np.sqrt(gm_km3_s2 / a) / (1 - k * cos - h * sin)
    f, g = _plane_axes(q, p, sense)
    position = a * ((hh * cos + hk * sin - k) * f + (kk * sin + hk * cos - h) * g)
    velocity = speed * ((hk * cos - hh * sin) * f + (kk * cos - hk * sin) * g)
    return np.concatenate([position, velocity]).T


def _cartesian_of_any_conic(equinoctial: np.ndarray, gm_km3_s2: float) -> np.ndarray:
    a, k, h, q, p, _, _, sense = equinoctial.T
    true, semi_latus_km, (f, g) = true_longitude(equinoctial), a * (1 - (k * k + h * h)), _plane_axes(q, p, sense)
    sin, cos = np.sin(true), np.cos(true)
    position = semi_latus_km / (1 + k * cos + h * sin) * (cos * f + sin * g)
    return np.concatenate([position, np.sqrt(gm_km3_s2 / semi_latus_km) * ((k + cos) * g - (h + sin) * f)]).T


def _by_conic(on_ellipse: Any, on_hyperbola: Any, k: np.ndarray, h: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """Evaluate `on_ellipse(k, h, angle)` for elliptic orbits and `on_hyperbola(k, h, angle)` for the others."""
    is_open = k * k + h * h > 1
    if not np.any(is_open):
        return on_ellipse(k, h, angle)
    with np.errstate(all="ignore"):
        return np.where(is_open, on_hyperbola(k, h, angle), on_ellipse(k, h, angle))


def is_bound(state: np.ndarray, gm_km3_s2: float) -> bool:
    """Return whether the speed of one Cartesian state is below the escape speed."""
    return math.hypot(*state[3:6]) < math.sqrt(2 * gm_km3_s2 / math.hypot(*state[:3]))


def from_cartesian(
    states: np.ndarray, gm_km3_s2: float, mass: np.ndarray | float = 1.0, sense: float | None = None
) -> np.ndarray:
    """Convert Cartesian states to equinoctial states.

    `sense` is +1 for the prograde form of the elements, and -1 for the retrograde form. By default it follows the
    orbit.
    """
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
    """Convert a true longitude to the mean longitude, keeping the number of whole revolutions."""
    return _by_conic(_mean_longitude, hyperbolic_mean_longitude, k, h, true_longitude)


def _mean_longitude(k: np.ndarray, h: np.ndarray, true_longitude: np.ndarray) -> np.ndarray:
    sin, cos = np.sin(true_longitude), np.cos(true_longitude)
    e_sin, e_cos, root = k * sin - h * cos, k * cos + h * sin, np.sqrt(1 - k * k - h * h)
    return true_longitude - 2 * np.arctan2(e_sin, 1 + root + e_cos) - root * e_sin / (1 + e_cos)


def true_longitude(equinoctial: np.ndarray) -> np.ndarray:
    """Return the true longitude, with the same number of whole revolutions as the mean longitude."""
    return _by_conic(
        _true_longitude, hyperbolic_true_longitude, equinoctial.T[K], equinoctial.T[H], equinoctial.T[LONGITUDE]
    )


def _true_longitude(k: np.ndarray, h: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    angle = eccentric_longitude(k, h, longitude)
    sin, cos = np.sin(angle), np.cos(angle)
    return angle + 2 * np.arctan2(k * sin - h * cos, 1 + np.sqrt(1 - k * k - h * h) - k * cos - h * sin)


def rotated(equinoctial: np.ndarray, rotation: np.ndarray, gm_km3_s2: float) -> np.ndarray:
    """Transform one equinoctial state to another frame, in the prograde or retrograde form that suits it there."""
    state = (to_cartesian(equinoctial, gm_km3_s2).reshape(2, 3) @ rotation.T).ravel()
    result = from_cartesian(state, gm_km3_s2, equinoctial[MASS])
    if equinoctial[K] == equinoctial[H] == 0:  # keep a circular orbit exactly circular, despite rounding
        result[[K, H]] = 0.0
    return result


def local_axes(state: np.ndarray) -> np.ndarray:
    """Return the matrix whose rows are the radial, transverse and normal unit vectors at one Cartesian state."""
    radial = state[:3] / np.linalg.norm(state[:3])
    normal = np.cross(radial, state[3:6])
    normal /= np.linalg.norm(normal)
    return np.array([radial, np.cross(normal, radial), normal])


def hyperbolic_mean_longitude(k: np.ndarray, h: np.ndarray, true_longitude: np.ndarray) -> np.ndarray:
    """Convert a true longitude to the mean longitude on a hyperbolic orbit."""
    e, perigee = np.hypot(k, h), np.arctan2(h, k)
    true = true_longitude - perigee
    sinh = np.sqrt(k * k + h * h - 1) * np.sin(true) / (1 + e * np.cos(true))
    return perigee + e * sinh - np.arcsinh(sinh)


def hyperbolic_true_longitude(k: np.ndarray, h: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Convert a mean longitude to the true longitude on a hyperbolic orbit.

    Kepler's equation e sinh F - F = M is solved by Newton's method, from a starting value above the root [3].
    """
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


def from_classical_arrays(
    a_km: Any, e: Any, i_deg: Any, raan_deg: Any, argp_deg: Any, mean_anomaly_deg: Any
) -> np.ndarray:
    """Convert arrays of classical elements to equinoctial states, with a mass of one.

    Every operation is elementwise, so each result is identical to the bit whatever the other entries are.
    """
    is_retrograde = np.asarray(i_deg) > 90
    i_deg, raan_deg = np.where(is_retrograde, 180 - i_deg, i_deg), np.where(is_retrograde, 180 - raan_deg, raan_deg)
    node, perigee = np.radians(raan_deg), np.radians(raan_deg + (argp_deg + 180.0 * is_retrograde))
    tan_half_i, longitude = np.tan(np.radians(i_deg) / 2), (perigee + np.radians(mean_anomaly_deg)) % TAU
    k, h, q, p = e * np.cos(perigee), e * np.sin(perigee), tan_half_i * np.cos(node), tan_half_i * np.sin(node)
    return np.column_stack(np.broadcast_arrays(a_km, k, h, q, p, longitude, 1.0, 1 - 2.0 * is_retrograde))


def each_rotated(equinoctial: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """Transform many equinoctial states to another frame, by one rotation matrix or by one for each state.

    Each takes the prograde or retrograde form according to its inclination in the new frame, and no result depends on
    the other states.
    """
    a, k, h, q, p, longitude, mass, sense = equinoctial.T
    columns = np.reshape(rotations, (-1, 3, 3)).T

    def rotate(vector: np.ndarray) -> np.ndarray:
        return columns[0] * vector[0] + columns[1] * vector[1] + columns[2] * vector[2]

    old_f, (x, y, z) = rotate(_plane_axes(q, p, sense)[0]), rotate(pole(equinoctial))
    sense = np.where(z < 0, -1.0, 1.0)
    q, p = -sense * y / (1 + sense * z), x / (1 + sense * z)
    cos, sin = (old_f[0] * axis[0] + old_f[1] * axis[1] + old_f[2] * axis[2] for axis in _plane_axes(q, p, sense))
    longitude = np.remainder(longitude + np.arctan2(sin, cos) + TAU / 2, TAU) - TAU / 2
    return np.column_stack([a, k * cos - h * sin, k * sin + h * cos, q, p, longitude, mass, sense])
