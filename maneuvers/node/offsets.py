"""How one orbit differs from another, in a form that no inclination or eccentricity makes singular.

An offset is six numbers without units: the logarithm of the ratio of the semi-major axes; the change in the
eccentricity vector; the rotation that takes the first plane to the second, in radians; and the second orbit's lead in
mean longitude. Vectors are along the first orbit's equinoctial axes, once the planes have been turned together.
"""

import math

import numpy as np

from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, A, H, K, classical

GROWTH, SHAPE, TURN, LEAD = 0, slice(1, 3), slice(3, 5), 5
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
    moved[A] *= math.exp(by[GROWTH])
    moved[[K, H]] += by[SHAPE]
    return elements.rotated(moved, axes.T @ _rotation(by[TURN]) @ axes, 1.0)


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
