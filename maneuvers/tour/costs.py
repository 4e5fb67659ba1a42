"""What a leg between two nearly geostationary orbits costs, to first order in their differences.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit.
"""

import math

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, GEO_RADIUS_KM

GEO_SPEED_M_S = 1000 * math.sqrt(EARTH_GM_KM3_S2 / GEO_RADIUS_KM)


def pole(i_deg: np.ndarray | float, raan_deg: np.ndarray | float) -> np.ndarray:
    """The unit normal of an orbit's plane, along a new last axis."""
    i, raan = np.radians(i_deg), np.radians(raan_deg)
    return np.stack([np.sin(i) * np.sin(raan), -np.sin(i) * np.cos(raan), np.cos(i)], axis=-1)


def angle_deg(from_pole: np.ndarray, to_pole: np.ndarray) -> np.ndarray:
    """The angle between two planes."""
    return np.degrees(2 * np.arcsin(np.minimum(1, np.linalg.norm(to_pole - from_pole, axis=-1) / 2)))


def along_track_m_s(change_km: np.ndarray | float) -> np.ndarray | float:
    """The signed burn that changes the semi-major axis by so much [1]."""
    return GEO_SPEED_M_S * change_km / (2 * GEO_RADIUS_KM)


def out_of_plane_m_s(from_pole: np.ndarray, to_pole: np.ndarray) -> np.ndarray:
    """The burn that turns one plane into the other: 2 V sin(γ/2) [1]."""
    return GEO_SPEED_M_S * np.linalg.norm(to_pole - from_pole, axis=-1)


def leg_m_s(from_pole: np.ndarray, to_pole: np.ndarray, change_km: np.ndarray | float) -> np.ndarray:
    """One burn that does both. Eccentricity and phase are left out, as in [1]."""
    return np.hypot(along_track_m_s(change_km), out_of_plane_m_s(from_pole, to_pole))
