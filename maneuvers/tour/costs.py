"""What a leg between two nearly geostationary orbits costs, to first order in their differences.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit, Keldysh Institute Preprints (2018), no. 190 (in Russian).
[2] Edelbaum, Minimum impulse transfers in the near vicinity of a circular orbit, Journal of the Astronautical Sciences
    14 (1967): the nodal, nondegenerate and singular cases.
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


def matching_m_s(
    turn_m_s: np.ndarray, along_line_m_s: np.ndarray, across_line_m_s: np.ndarray, size_m_s: np.ndarray
) -> np.ndarray:
    """The least that burns cost which turn the plane, and change the eccentricity vector and the size too [2].

    The change of eccentricity is V Δe along and across the line where the planes meet, and `size_m_s` is V Δa / a.
    """
    turn, along, across = turn_m_s**2, along_line_m_s**2, across_line_m_s**2
    size = np.maximum(size_m_s**2, along)  # burns that reshape the orbit along the line resize it for nothing
    root = np.sqrt((turn - along - across + size) ** 2 + 4 * turn * across)
    usual = (turn + along + across - size / 2 + root) / 2
    mixed = np.sqrt(turn * across / 3)
    singular = (turn <= 3 * across) & (size_m_s**2 <= along + across + 2 * mixed - turn)
    return np.sqrt(np.where(singular, (along + across + 3 * turn + 6 * mixed) / 4, usual))
