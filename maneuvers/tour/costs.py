"""The ΔV of a leg (a transfer between two near-geostationary orbits), to first order in their differences.

The published cost [1] covers only the plane and the semi-major axis. The estimates for eccentricity, phasing and
disposal come from Gauss's equations for a circular orbit of speed V: a burn (r, t) at the argument of latitude u
changes a by 2 a t / V, and the eccentricity vector by (2 t cos u + r sin u, 2 t sin u - r cos u) / V.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit, Keldysh Institute Preprints (2018), no. 190 (in Russian).
[2] Edelbaum, Minimum impulse transfers in the near vicinity of a circular orbit, Journal of the Astronautical Sciences
    14 (1967): the nodal, nondegenerate and singular cases.
[3] IADC Space Debris Mitigation Guidelines, IADC-02-01, section 5.3.1.1.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, GEO_RADIUS_KM, TAU
from longarc.maneuvers.targeting.formulas import standard_height_km
from longarc.propagator.model.spacecraft import Spacecraft

GEO_SPEED_M_S = 1000 * math.sqrt(EARTH_GM_KM3_S2 / GEO_RADIUS_KM)
_GAPS_RAD = TAU * (np.arange(72) + 0.5) / 72
_ANGLES_RAD = math.pi * (np.arange(180) + 0.5) / 180
_DIRECTIONS_RAD = np.linspace(0, math.pi / 2, 91)
# For each direction x, the largest (Δa/a) cos x + Δe sin x that a ΔV of V in continuous thrust gives.
_MAX_CHANGE = np.hypot(
    2 * np.cos(_DIRECTIONS_RAD)[:, None] + 2 * np.outer(np.sin(_DIRECTIONS_RAD), np.cos(_ANGLES_RAD)),
    np.outer(np.sin(_DIRECTIONS_RAD), np.sin(_ANGLES_RAD)),
).mean(axis=1)


def pole(i_deg: np.ndarray | float, raan_deg: np.ndarray | float) -> np.ndarray:
    """Return the unit normal of an orbital plane, along a new last axis."""
    i = np.radians(i_deg)
    raan = np.radians(raan_deg)
    return np.stack([np.sin(i) * np.sin(raan), -np.sin(i) * np.cos(raan), np.cos(i)], axis=-1)


def angle_deg(from_pole: np.ndarray, to_pole: np.ndarray) -> np.ndarray:
    """Return the angle between two orbital planes, given their unit normals."""
    return np.degrees(2 * np.arcsin(np.minimum(1, np.linalg.norm(to_pole - from_pole, axis=-1) / 2)))


def along_track_m_s(change_km: np.ndarray | float) -> np.ndarray | float:
    """Return the signed along-track ΔV that changes the semi-major axis by this amount [1]."""
    return GEO_SPEED_M_S * change_km / (2 * GEO_RADIUS_KM)


def out_of_plane_m_s(from_pole: np.ndarray, to_pole: np.ndarray) -> np.ndarray:
    """Return the ΔV that rotates one plane into the other through the angle γ, which is 2 V sin(γ/2) [1]."""
    return GEO_SPEED_M_S * np.linalg.norm(to_pole - from_pole, axis=-1)


def leg_m_s(from_pole: np.ndarray, to_pole: np.ndarray, change_km: np.ndarray | float) -> np.ndarray:
    """Return the ΔV of one burn that changes both the plane and a. Eccentricity and phase are ignored, as in [1]."""
    return np.hypot(along_track_m_s(change_km), out_of_plane_m_s(from_pole, to_pole))


def matching_m_s(
    plane_change_m_s: np.ndarray, along_line_m_s: np.ndarray, across_line_m_s: np.ndarray, size_m_s: np.ndarray
) -> np.ndarray:
    """Return the minimum ΔV that changes the plane, the eccentricity vector and the semi-major axis together [2].

    The arguments are the plane change's ΔV, V Δe along and across the planes' line of intersection, and V Δa / a.
    """
    plane = plane_change_m_s**2
    along = along_line_m_s**2
    across = across_line_m_s**2
    size = np.maximum(size_m_s**2, along)  # burns that change e along the line also change a at no extra cost
    root = np.sqrt((plane - along - across + size) ** 2 + 4 * plane * across)
    usual = (plane + along + across - size / 2 + root) / 2
    mixed = np.sqrt(plane * across / 3)
    singular = (plane <= 3 * across) & (size_m_s**2 <= along + across + 2 * mixed - plane)
    return np.sqrt(np.where(singular, (along + across + 3 * plane + 6 * mixed) / 4, usual))


def in_plane_m_s(change_km: float, change_e: float) -> float:
    """Return the ΔV of two transverse burns that change a and the eccentricity vector. The larger change sets it."""
    return max(abs(float(along_track_m_s(change_km))), GEO_SPEED_M_S * abs(change_e) / 2)


def low_thrust_m_s(change_km: float, change_e: float) -> float:
    """Return the ΔV to change a and the eccentricity vector by continuous, optimally steered thrust."""
    wanted = abs(change_km) / GEO_RADIUS_KM * np.cos(_DIRECTIONS_RAD) + abs(change_e) * np.sin(_DIRECTIONS_RAD)
    return GEO_SPEED_M_S * float((wanted / _MAX_CHANGE).max())


def eccentricity_m_s(change_km: float, plane_change_m_s: float, e_along: float, e_across: float) -> float:
    """Return the ΔV that matching the eccentricity vector adds to a transfer that changes only the plane and a.

    Its change is resolved along and across the planes' line of intersection. The cheaper of two strategies is taken:
    two combined burns on that line, or a separate plane change and two transverse burns.
    """
    on_the_line = math.hypot(in_plane_m_s(change_km, e_along), GEO_SPEED_M_S * e_across, plane_change_m_s)
    apart = plane_change_m_s + in_plane_m_s(change_km, math.hypot(e_along, e_across))
    return max(0.0, min(on_the_line, apart) - math.hypot(along_track_m_s(change_km), plane_change_m_s))


def phasing_m_s(change_km: float, plane_change_m_s: float, days: float) -> float:
    """Return the mean ΔV that reaching the target's longitude within `days` adds to a transfer near GEO.

    Longitudes cannot be predicted for decades, so every difference in longitude is taken as equally likely. One burn
    starts an eastward or westward drift, and the burn that changes the plane and a stops it. A transverse burn t causes
    a drift of 3 t / a rad/s.
    """
    along_m_s = along_track_m_s(change_km)
    drifts_m_s = np.array([_GAPS_RAD, _GAPS_RAD - TAU]) * 1000 * GEO_RADIUS_KM / (3 * days * DAY_S)
    costs_m_s = np.abs(drifts_m_s) + np.hypot(along_m_s - drifts_m_s, plane_change_m_s)
    return max(0.0, float(costs_m_s.min(axis=0).mean()) - math.hypot(along_m_s, plane_change_m_s))


def graveyard_m_s(a_km: float, e: float, craft: Spacecraft) -> tuple[float, float]:
    """Return the ΔV to a circular orbit 235 + 1000 Cr A/m km above GEO [3], with two burns and with low thrust."""
    radius_km = GEO_RADIUS_KM + standard_height_km(craft)
    if a_km * (1 - e) >= radius_km:
        return 0.0, 0.0
    return in_plane_m_s(radius_km - a_km, e), low_thrust_m_s(radius_km - a_km, e)
