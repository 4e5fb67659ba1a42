"""What the cost of the legs leaves out: eccentricity, phasing, and the way to the graveyard orbit.

These are estimates from Gauss's equations for a circular orbit of speed V. A burn (r, t) at the angle u changes a by
2 a t / V, and the eccentricity vector by (2 t cos u + r sin u, 2 t sin u - r cos u) / V.

[1] IADC Space Debris Mitigation Guidelines, IADC-02-01, section 5.3.1.1.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, GEO_RADIUS_KM, TAU
from longarc.maneuvers.disposal.graveyard import standard_height_km
from longarc.maneuvers.tour.costs import GEO_SPEED_M_S, along_track_m_s
from longarc.propagator.model.spacecraft import Spacecraft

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
