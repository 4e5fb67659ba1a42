"""Making and turning many equinoctial rows at once. No row's bits depend on the others."""

from typing import Any

import numpy as np

from longarc.core.constants import TAU
from longarc.propagator.model.elements import _plane_axes, pole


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
