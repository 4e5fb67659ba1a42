"""What a leg between two nearly geostationary orbits costs, to first order in their differences.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit, Keldysh Institute Preprints (2018), no. 190 (in Russian).
[2] Edelbaum, Minimum impulse transfers in the near vicinity of a circular orbit, Journal of the Astronautical Sciences
    14 (1967): the nodal, nondegenerate and singular cases.

What the cost of the legs leaves out: eccentricity, phasing, and the way to the graveyard orbit.

These are estimates from Gauss's equations for a circular orbit of speed V. A burn (r, t) at the angle u changes a by
2 a t / V, and the eccentricity vector by (2 t cos u + r sin u, 2 t sin u - r cos u) / V.

[1] IADC Space Debris Mitigation Guidelines, IADC-02-01, section 5.3.1.1.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, GEO_RADIUS_KM, TAU
from longarc.maneuvers.disposal.graveyard import standard_height_km
from longarc.propagator.model.spacecraft import Spacecraft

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


_GAPS_RAD = TAU * (np.arange(72) + 0.5) / 72
_ANGLES_RAD = math.pi * (np.arange(180) + 0.5) / 180
_AIMS_RAD = np.linspace(0, math.pi / 2, 91)
# The most that thrust spread evenly round the orbit changes (Δa/a) cos(aim) + Δe sin(aim), for a ΔV of V.
_REACH = np.hypot(
    2 * np.cos(_AIMS_RAD)[:, None] + 2 * np.outer(np.sin(_AIMS_RAD), np.cos(_ANGLES_RAD)),
    np.outer(np.sin(_AIMS_RAD), np.sin(_ANGLES_RAD)),
).mean(axis=1)


def in_plane_m_s(change_km: float, change_e: float) -> float:
    """Two transverse burns that change a and the eccentricity vector: the larger change sets the cost."""
    return max(abs(float(along_track_m_s(change_km))), GEO_SPEED_M_S * abs(change_e) / 2)


def low_thrust_m_s(change_km: float, change_e: float) -> float:
    """The same change with an engine that never rests, steered in the best way."""
    wanted = abs(change_km) / GEO_RADIUS_KM * np.cos(_AIMS_RAD) + abs(change_e) * np.sin(_AIMS_RAD)
    return GEO_SPEED_M_S * float((wanted / _REACH).max())


def eccentricity_m_s(change_km: float, turn_m_s: float, e_along: float, e_across: float) -> float:
    """What matching eccentricity adds to a leg. Its change is given along and across the line where the planes meet.

    The cheaper is taken of two burns on that line, which do everything, and of a turn apart from two transverse burns.
    """
    on_the_line = math.hypot(in_plane_m_s(change_km, e_along), GEO_SPEED_M_S * e_across, turn_m_s)
    apart = turn_m_s + in_plane_m_s(change_km, math.hypot(e_along, e_across))
    return max(0.0, min(on_the_line, apart) - math.hypot(along_track_m_s(change_km), turn_m_s))


def phasing_m_s(change_km: float, turn_m_s: float, days: float) -> float:
    """What reaching the target's longitude within `days` adds to a leg, on average over the gap in longitude.

    Longitudes cannot be forecast for decades, so every gap is taken as equally likely. One burn starts a drift, east
    or west, and the leg's own burn ends it. A burn t drifts by 3 t / a radians a second.
    """
    along_m_s = along_track_m_s(change_km)
    drifts_m_s = np.array([_GAPS_RAD, _GAPS_RAD - TAU]) * 1000 * GEO_RADIUS_KM / (3 * days * DAY_S)
    costs_m_s = np.abs(drifts_m_s) + np.hypot(along_m_s - drifts_m_s, turn_m_s)
    return max(0.0, float(costs_m_s.min(axis=0).mean()) - math.hypot(along_m_s, turn_m_s))


def graveyard_m_s(a_km: float, e: float, craft: Spacecraft) -> tuple[float, float]:
    """The cost of a circular orbit 235 + 1000 Cr A/m km above GEO [1], with two burns and with low thrust."""
    radius_km = GEO_RADIUS_KM + standard_height_km(craft)
    if a_km * (1 - e) >= radius_km:
        return 0.0, 0.0
    return in_plane_m_s(radius_km - a_km, e), low_thrust_m_s(radius_km - a_km, e)
