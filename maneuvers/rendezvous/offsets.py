"""How one orbit differs from another, in a form that no inclination or eccentricity makes singular.

An offset is six numbers without units: the logarithm of the ratio of the semi-major axes; the change in the
eccentricity vector; the rotation that takes the first plane to the second, in radians; and the second orbit's lead in
mean longitude. Vectors are along the first orbit's equinoctial axes, once the planes have been turned together.

Two burns, within one revolution, that change a near-circular orbit's size, shape and plane. Two-body motion only.

The places and shares come from Gauss's equations for a circular orbit. With speeds in units of the circular speed, a
burn (r, t, n) in the direction d adds 2t to the growth, 2t d less r times the direction of motion to the eccentricity
vector, and n d to the turn of the plane.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, A, H, K, classical

LOG_A, ECCENTRICITY, PLANE, PHASE = 0, slice(1, 3), slice(3, 5), 5
ELEMENT_WEIGHTS = np.array([10.0, 2, 2, 1, 1, 1])  # how far each part takes the craft in a revolution


def offset(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The second equinoctial row, less the first."""
    relative = _axes(first) @ _axes(second).T
    x, y, z = relative[:, 2]
    sine = math.hypot(x, y)
    turn = np.array([-y, x]) * (math.atan2(sine, z) / sine if sine else 0.0)
    flat = (_rotation(-turn) @ relative)[:2, :2]
    shape = flat @ second[[K, H]] - first[[K, H]]
    lead = second[LONGITUDE] + math.atan2(flat[1, 0], flat[0, 0]) - first[LONGITUDE]
    return np.array([math.log(second[A] / first[A]), *shape, *turn, math.remainder(lead, math.tau)])


def displaced(row: np.ndarray, by: np.ndarray) -> np.ndarray:
    """The row that has this offset from `row`, and no lead."""
    moved, axes = row.copy(), _axes(row)
    moved[A] *= math.exp(by[LOG_A])
    moved[[K, H]] += by[ECCENTRICITY]
    return elements.rotated(moved, axes.T @ _rotation(by[PLANE]) @ axes, 1.0)


def shifted(
    row: np.ndarray, shift_deg: float = 0.0, phase_deg: float = 0.0, delta_a_km: float = 0.0, delta_i_deg: float = 0.0
) -> np.ndarray:
    """The row with its node, mean argument of latitude, size and inclination changed by these amounts."""
    a_km, e, i_deg, raan_deg, argp_deg, anomaly_deg = classical(row)
    return elements.from_classical(
        a_km + delta_a_km, e, i_deg + delta_i_deg, raan_deg + shift_deg, argp_deg, anomaly_deg + phase_deg
    )


def _axes(row: np.ndarray) -> np.ndarray:
    """The two equinoctial axes and the pole, as rows."""
    q, p, sense = row[elements.Q], row[elements.P], row[elements.SENSE]
    half_turn = math.hypot(q, p)
    turn = np.array([q, p]) * (2 * math.atan(half_turn) / half_turn if half_turn else 0.0)
    return _rotation(turn).T * [1.0, sense, sense]


def _rotation(turn: np.ndarray) -> np.ndarray:
    """Rodrigues's matrix for a rotation vector that lies in the plane of the first two axes."""
    angle = math.hypot(*turn)
    x, y = turn / angle if angle else (0.0, 0.0)
    cross = np.array([[0.0, 0.0, y], [0.0, 0.0, -x], [-y, x, 0.0]])
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross


_PLACES_RAD = np.linspace(0, math.tau, 1440, endpoint=False)
_REFINEMENTS = 6


class TimedImpulse(NamedTuple):
    days: float
    dv_rtn_m_s: np.ndarray


class TwoImpulseTransfer(NamedTuple):
    """The burns in order of date, and the offset that they make, whose lead is at the burn furthest from the start."""

    impulses: list[TimedImpulse]
    made: np.ndarray


class _Pair(NamedTuple):
    places_rad: np.ndarray  # true longitudes
    rtn: np.ndarray  # a row for each burn


def transfer_cost(change: np.ndarray) -> float:
    """Roughly what a leg costs, in units of the circular speed. The burns that resize an orbit also reshape it."""
    in_plane = (change[LOG_A] ** 4 + (change[ECCENTRICITY] @ change[ECCENTRICITY]) ** 2) ** 0.25 / 2
    return math.hypot(in_plane, *change[PLANE])


def two_impulse_transfer(
    row: np.ndarray, days: float, change: np.ndarray, gm_km3_s2: float, *, arriving: bool = False
) -> TwoImpulseTransfer:
    """The burns that give the orbit `row` this offset, in the revolution after `days`.

    If `arriving`, they are those that bring a craft with this offset onto the orbit, in the revolution before.
    """
    aim, tries = change[:PHASE].copy(), []
    for _ in range(_REFINEMENTS):  # the equations are linear, so aim off by what the last try missed
        tries.append(_flown(row, days, _cheapest_pair(aim), gm_km3_s2, -1 if arriving else 1))
        aim += change[:PHASE] - tries[-1].made[:PHASE]
    return min(tries, key=lambda each: float(np.linalg.norm(each.made[:PHASE] - change[:PHASE])))


def _cheapest_pair(change: np.ndarray) -> _Pair:
    pairs = (_on_the_crossing_line(change), _without_radial_parts(change))
    costs = [np.linalg.norm(pair.rtn, axis=1).sum() for pair in pairs]
    return pairs[1] if costs[1] < 0.999 * costs[0] else pairs[0]


def _on_the_crossing_line(change: np.ndarray) -> _Pair:
    """Burns at both places where the planes cross. It is the best pair when the shape changes little."""
    place_rad = math.atan2(change[PLANE][1], change[PLANE][0])
    cos, sin = math.cos(place_rad), math.sin(place_rad)
    along_line, across_line = change[ECCENTRICITY] @ [cos, sin], change[ECCENTRICITY] @ [-sin, cos]
    transverse = np.array([change[LOG_A] + along_line, change[LOG_A] - along_line]) / 4
    sizes = np.abs(transverse) + 1e-15
    shares = sizes / sizes.sum() * [1, -1]
    rtn = np.column_stack([-across_line * shares, transverse, math.hypot(*change[PLANE]) * shares])
    return _Pair(np.array([place_rad, place_rad + math.pi]), rtn)


def _without_radial_parts(change: np.ndarray) -> _Pair:
    """With no radial parts, the first place settles everything else. Try every place."""
    growth, shape, turn = change[LOG_A], complex(*change[ECCENTRICITY]), complex(*change[PLANE])
    first = np.exp(1j * _PLACES_RAD)
    with np.errstate(all="ignore"):
        along_1 = (abs(shape) ** 2 - growth**2) / (4 * ((shape / first).real - growth))
        along_2 = growth / 2 - along_1
        second = (shape / 2 - along_1 * first) / along_2
        across_1, across_2 = (turn / second).imag / (first / second).imag, (turn / first).imag / (second / first).imag
        costs = np.hypot(along_1, across_1) + np.hypot(along_2, across_2)
    best = np.argmin(np.nan_to_num(costs, nan=np.inf))
    rtn = np.array([[0.0, along_1[best], across_1[best]], [0.0, along_2[best], across_2[best]]])
    return _Pair(np.angle([first[best], second[best]]), rtn)


def _flown(start: np.ndarray, start_days: float, pair: _Pair, gm_km3_s2: float, direction: int) -> TwoImpulseTransfer:
    """Make the burns on Kepler orbits, going forwards or backwards in time."""
    speed_km_s = math.sqrt(gm_km3_s2 / start[A]) * math.exp(-pair.rtn[:, 1].sum() / 2)
    ahead_rad = direction * (pair.places_rad - elements.true_longitude(start)) % math.tau
    row, days, swept_rad, impulses = start.copy(), start_days, 0.0, []
    for index in np.argsort(ahead_rad):
        place_rad = elements.true_longitude(row) + direction * (ahead_rad[index] - swept_rad)
        longitude_rad = elements.mean_longitude(row[K], row[H], place_rad)
        days += float((longitude_rad - row[LONGITUDE]) / math.tau * elements.period_days(row[A], gm_km3_s2))
        row[LONGITUDE], swept_rad = longitude_rad, ahead_rad[index]
        before = elements.to_cartesian(row, gm_km3_s2)
        after = _kicked(before, pair.rtn[index], speed_km_s)
        earlier, later = (before, after)[::direction]
        impulses.append(TimedImpulse(days, 1e3 * elements.local_axes(earlier) @ (later - earlier)[3:]))
        row = elements.from_cartesian(after, gm_km3_s2)
    unsteered = start.copy()
    unsteered[LONGITUDE] += math.tau * (days - start_days) / elements.period_days(start[A], gm_km3_s2)
    return TwoImpulseTransfer(impulses[::direction], offset(unsteered, row))


def _kicked(state: np.ndarray, rtn: np.ndarray, speed_km_s: float) -> np.ndarray:
    """The state after a burn, whose normal part is taken as an angle so that large turns are exact."""
    axes = elements.local_axes(state)
    radial, transverse = axes[:2] @ state[3:] + speed_km_s * rtn[:2]
    return np.concatenate([state[:3], [radial, transverse * math.cos(rtn[2]), transverse * math.sin(rtn[2])] @ axes])


def unwrapped_rad(lead_rad: float, roughly_rad: float) -> float:
    """A lead that is known exactly but for whole turns, with the turns that a rough count gives."""
    return roughly_rad + math.remainder(lead_rad - roughly_rad, math.tau)


def wrapped_rad(angles_rad: np.ndarray) -> np.ndarray:
    """From -π up to π."""
    return (angles_rad + math.pi) % math.tau - math.pi
