"""Relative orbital elements, and two-impulse transfers expressed in them.

The elements are non-singular at any inclination and eccentricity.

An offset is six dimensionless numbers that describe a second orbit relative to a first: the logarithm of the ratio of
the semi-major axes (`LOG_A`), the change in the eccentricity vector (`ECCENTRICITY`), the rotation vector from the
first plane to the second (`PLANE`), and the second orbit's lead in mean longitude (`PHASE`). Vectors are resolved along
the first orbit's equinoctial axes, after the planes have been rotated into coincidence.

The transfers use Gauss's equations for a circular orbit. In units of the circular speed, a burn (r, t, n) at the unit
position vector d adds 2t to ln a, adds 2t d minus r times the direction of motion to the eccentricity vector, and adds
n d to the rotation of the plane.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.maneuvers.targeting.corrector import Attempt, correct_aim
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, A, H, K, classical

LOG_A = 0
ECCENTRICITY = slice(1, 3)
PLANE = slice(3, 5)
PHASE = 5
# The displacement that a unit of each relative element causes within one revolution, in units of the semi-major axis.
ELEMENT_WEIGHTS = np.array([10.0, 2, 2, 1, 1, 1])
_LOCATIONS_RAD = np.linspace(0, math.tau, 1440, endpoint=False)
_REFINEMENTS = 6


def offset(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the six relative elements of the second orbit with respect to the first, from equinoctial elements.

    They are the change in ln a, the change in the eccentricity vector (two), the rotation vector of the plane (two),
    and the lead in mean longitude.
    """
    relative = _axes(first) @ _axes(second).T
    x, y, z = relative[:, 2]
    sine = math.hypot(x, y)
    rotation = np.array([-y, x]) * (math.atan2(sine, z) / sine if sine else 0.0)
    flat = (_rotation(-rotation) @ relative)[:2, :2]
    delta_e = flat @ second[[K, H]] - first[[K, H]]
    lead = second[LONGITUDE] + math.atan2(flat[1, 0], flat[0, 0]) - first[LONGITUDE]
    return np.array([math.log(second[A] / first[A]), *delta_e, *rotation, math.remainder(lead, math.tau)])


def displaced(mean: np.ndarray, by: np.ndarray) -> np.ndarray:
    """Return the equinoctial elements of the orbit at the relative elements `by` from `mean`, ignoring the phase."""
    moved = mean.copy()
    axes = _axes(mean)
    moved[A] *= math.exp(by[LOG_A])
    moved[[K, H]] += by[ECCENTRICITY]
    return elements.rotated(moved, axes.T @ _rotation(by[PLANE]) @ axes, 1.0)


def shifted(
    mean: np.ndarray, shift_deg: float = 0.0, phase_deg: float = 0.0, delta_a_km: float = 0.0, delta_i_deg: float = 0.0
) -> np.ndarray:
    """Return the elements with these changes in node, mean argument of latitude, semi-major axis and inclination."""
    a_km, e, i_deg, raan_deg, argp_deg, anomaly_deg = classical(mean)
    return elements.from_classical(
        a_km + delta_a_km, e, i_deg + delta_i_deg, raan_deg + shift_deg, argp_deg, anomaly_deg + phase_deg
    )


def _axes(mean: np.ndarray) -> np.ndarray:
    """Return a matrix whose rows are the two equinoctial axes and the orbit normal."""
    q = mean[elements.Q]
    p = mean[elements.P]
    sense = mean[elements.SENSE]
    tan_half_i = math.hypot(q, p)
    rotation = np.array([q, p]) * (2 * math.atan(tan_half_i) / tan_half_i if tan_half_i else 0.0)
    return _rotation(rotation).T * [1.0, sense, sense]


def _rotation(rotation: np.ndarray) -> np.ndarray:
    """Return the rotation matrix, by Rodrigues's formula, for a rotation vector in the plane of the first two axes."""
    angle = math.hypot(*rotation)
    x, y = rotation / angle if angle else (0.0, 0.0)
    cross = np.array([[0.0, 0.0, y], [0.0, 0.0, -x], [-y, x, 0.0]])
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross


class TimedImpulse(NamedTuple):
    """An impulse in radial, transverse and normal components, at a time in days from the start of the plan."""

    days: float
    dv_rtn_m_s: np.ndarray


class TwoImpulseTransfer(NamedTuple):
    """Two impulses in time order, and the orbit that they produce, in elements relative to the unmanoeuvred one.

    The relative phase is taken at the last burn propagated, which is the earlier burn if time runs backwards.
    """

    impulses: list[TimedImpulse]
    produced: np.ndarray


class _ImpulsePair(NamedTuple):
    locations_rad: np.ndarray  # true longitudes
    rtn: np.ndarray  # one row for each burn, in units of the circular speed


def transfer_cost(change: np.ndarray) -> float:
    """Estimate the ΔV of two impulses that make this change in relative elements, in units of the circular speed.

    The same burns change both a and the eccentricity vector, so the larger of those changes dominates the cost.
    """
    in_plane = (change[LOG_A] ** 4 + (change[ECCENTRICITY] @ change[ECCENTRICITY]) ** 2) ** 0.25 / 2
    return math.hypot(in_plane, *change[PLANE])


def two_impulse_transfer(
    mean: np.ndarray, days: float, change: np.ndarray, gm_km3_s2: float, *, arriving: bool = False
) -> TwoImpulseTransfer:
    """Return two impulses that change the orbit by the relative elements `change`, in two-body motion.

    They fall in the revolution after `days`. If `arriving`, they instead fall in the revolution before `days`, and
    bring a spacecraft that has these relative elements onto the orbit.
    """
    goal = change[:PHASE]

    def attempt_at(aim: np.ndarray) -> Attempt[TwoImpulseTransfer]:
        transfer = _executed(mean, days, _cheapest_pair(aim), gm_km3_s2, -1 if arriving else 1)
        residual = goal - transfer.produced[:PHASE]
        return Attempt(transfer, residual, float(np.linalg.norm(residual)))

    return correct_aim(attempt_at, goal, np.add, tolerance=0.0, max_iterations=_REFINEMENTS).solution


def _cheapest_pair(change: np.ndarray) -> _ImpulsePair:
    pairs = (_on_the_crossing_line(change), _without_radial_parts(change))
    costs = [np.linalg.norm(pair.rtn, axis=1).sum() for pair in pairs]
    return pairs[1] if costs[1] < 0.999 * costs[0] else pairs[0]


def _on_the_crossing_line(change: np.ndarray) -> _ImpulsePair:
    """Return an impulse at each intersection of the old and new planes, which is optimal if e changes little."""
    location_rad = math.atan2(change[PLANE][1], change[PLANE][0])
    cos, sin = math.cos(location_rad), math.sin(location_rad)
    along_line = change[ECCENTRICITY] @ [cos, sin]
    across_line = change[ECCENTRICITY] @ [-sin, cos]
    transverse = np.array([change[LOG_A] + along_line, change[LOG_A] - along_line]) / 4
    magnitudes = np.abs(transverse) + 1e-15
    fractions = magnitudes / magnitudes.sum() * [1, -1]
    rtn = np.column_stack([-across_line * fractions, transverse, math.hypot(*change[PLANE]) * fractions])
    return _ImpulsePair(np.array([location_rad, location_rad + math.pi]), rtn)


def _without_radial_parts(change: np.ndarray) -> _ImpulsePair:
    """Return the cheapest two impulses with no radial components that make this change in relative elements.

    The first impulse's location determines everything else, so it is scanned around the orbit.
    """
    delta_log_a = change[LOG_A]
    delta_e = complex(*change[ECCENTRICITY])
    rotation = complex(*change[PLANE])
    first = np.exp(1j * _LOCATIONS_RAD)
    with np.errstate(all="ignore"):
        along_1 = (abs(delta_e) ** 2 - delta_log_a**2) / (4 * ((delta_e / first).real - delta_log_a))
        along_2 = delta_log_a / 2 - along_1
        second = (delta_e / 2 - along_1 * first) / along_2
        across_1 = (rotation / second).imag / (first / second).imag
        across_2 = (rotation / first).imag / (second / first).imag
        costs = np.hypot(along_1, across_1) + np.hypot(along_2, across_2)
    best = np.argmin(np.nan_to_num(costs, nan=np.inf))
    rtn = np.array([[0.0, along_1[best], across_1[best]], [0.0, along_2[best], across_2[best]]])
    return _ImpulsePair(np.angle([first[best], second[best]]), rtn)


def _executed(
    start: np.ndarray, start_days: float, pair: _ImpulsePair, gm_km3_s2: float, direction: int
) -> TwoImpulseTransfer:
    """Apply a pair of impulses in two-body motion, forwards or backwards in time, and return the resulting transfer."""
    speed_km_s = math.sqrt(gm_km3_s2 / start[A]) * math.exp(-pair.rtn[:, 1].sum() / 2)
    ahead_rad = direction * (pair.locations_rad - elements.true_longitude(start)) % math.tau
    mean = start.copy()
    days = start_days
    swept_rad = 0.0
    impulses = []
    for index in np.argsort(ahead_rad):
        location_rad = elements.true_longitude(mean) + direction * (ahead_rad[index] - swept_rad)
        longitude_rad = elements.mean_longitude(mean[K], mean[H], location_rad)
        days += float((longitude_rad - mean[LONGITUDE]) / math.tau * elements.period_days(mean[A], gm_km3_s2))
        mean[LONGITUDE] = longitude_rad
        swept_rad = ahead_rad[index]
        before = elements.to_cartesian(mean, gm_km3_s2)
        after = _after_impulse(before, pair.rtn[index], speed_km_s)
        earlier, later = (before, after)[::direction]
        impulses.append(TimedImpulse(days, 1e3 * elements.local_axes(earlier) @ (later - earlier)[3:]))
        mean = elements.from_cartesian(after, gm_km3_s2)
    coasting = start.copy()
    coasting[LONGITUDE] += math.tau * (days - start_days) / elements.period_days(start[A], gm_km3_s2)
    return TwoImpulseTransfer(impulses[::direction], offset(coasting, mean))


def _after_impulse(state: np.ndarray, rtn: np.ndarray, speed_km_s: float) -> np.ndarray:
    """Return the Cartesian state after an impulse, given in units of `speed_km_s`.

    The normal component is applied as an angle of rotation about the radius vector, so large plane changes are exact.
    """
    axes = elements.local_axes(state)
    radial, transverse = axes[:2] @ state[3:] + speed_km_s * rtn[:2]
    return np.concatenate([state[:3], [radial, transverse * math.cos(rtn[2]), transverse * math.sin(rtn[2])] @ axes])


def unwrapped_rad(phase_rad: float, estimate_rad: float) -> float:
    """Return the angle that equals `phase_rad` modulo 2π and is nearest to `estimate_rad`."""
    return estimate_rad + math.remainder(phase_rad - estimate_rad, math.tau)


def wrapped_rad(angles_rad: np.ndarray) -> np.ndarray:
    """Return the angles wrapped to the interval from -π to π."""
    return (angles_rad + math.pi) % math.tau - math.pi
