"""Holding a geostationary satellite in its box, by a correction in each of a steady cycle of days.

Each correction is worked out from a forecast of the coming cycle, so that it allows for every force.

[1] Soop, Handbook of Geostationary Orbits (1994), chapters 3 to 7.
"""

import cmath
import math
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, GEO_RADIUS_KM, SOLAR_PRESSURE_N_M2, TAU, TROPICAL_YEAR_DAYS
from longarc.core.errors import InputError, checked_angle_deg, within
from longarc.ephemeris.frames import axes_of_date, mean_sun_deg
from longarc.ephemeris.time import Epoch
from longarc.maneuvers.station_keeping import control
from longarc.maneuvers.station_keeping.control import is_first_review, keeping_hook, tick
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.events.hook import Hook
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Step
from longarc.propagator.orbits.states import Quantities, State, States

LONGITUDE, LATITUDE = "keep longitude", "keep latitude"
LONGITUDE_BANDS_DEG, LATITUDE_BANDS_DEG = (0.02, 10.0), (0.01, 10.0)
MAX_OUTSIDE_DEG = 0.5  # of its band in latitude, from which a plan will bring an orbit in
_SPEED_M_S, _SUN_RAD_DAY = 3074.7, TAU / TROPICAL_YEAR_DAYS
_NEAR_KM, _MAX_E = 300.0, 0.01
_SHORTEST_DAYS, _FORTNIGHT_DAYS = 2.0, 13.66  # in a cycle of whole fortnights, the Moon's swings are not paid for
_MAX_PULL_DEG_DAY2 = 0.002  # of the Earth's tesseral field on the longitude, at 117° east [1]
_MAX_TILT_DEG_DAY = 0.0036  # of the Sun and Moon on the inclination, over a fortnight
_WOBBLE_DEG = 0.006  # of the longitude, by the Sun and Moon, within a day and within a fortnight
_SHARE_FOR_E = 0.55  # of the band in longitude, for the daily swing of 2e
_WOBBLE_E = 5e-5  # the Moon's monthly swing of e
_LONGEST_ARC_RAD = math.radians(120)
_MAX_DRIFT_DEG_DAY = 1.5  # towards a distant station; this is 117 km from the geostationary radius


def keep_longitude(longitude_deg: float, band_deg: float, *, until: Epoch | None = None) -> Hook:
    """Holds a geostationary satellite's longitude, and with it the eccentricity that radiation pressure drives.

    The band holds the mean longitude and the daily swing of 2e about it. Perigee is kept towards the Sun.

    Parameters
    ----------
    longitude_deg, band_deg
        The middle of the band, east of Greenwich, and its half-width, in degrees.
    until
        The date on which keeping ends, if it does.
    """
    longitude_deg = checked_angle_deg("longitude_deg", longitude_deg)
    band_deg = within("band_deg", band_deg, *LONGITUDE_BANDS_DEG)
    most_e = math.radians(_SHARE_FOR_E * (band_deg - _WOBBLE_DEG)) / 2
    # A parabola that fills a band ±w under a pull g lasts 4√(w/g) [1]. A burn may wait a day for its place.
    drift_days = 4 * math.sqrt((1 - _SHARE_FOR_E) * (band_deg - _WOBBLE_DEG) / _MAX_PULL_DEG_DAY2) - 3

    def cycle_days(states: Quantities[Any]) -> float:
        e_days = 0.6 * most_e / max(_natural_e(states.dynamics) * _SUN_RAD_DAY, 1e-12)
        return max(min(drift_days, e_days, 2 * _FORTNIGHT_DAYS), _SHORTEST_DAYS)

    def law(state: State, _: float) -> list[Step]:
        if not _can_be_maintained(state):
            return []
        return _east_west(state, longitude_deg, band_deg, most_e, cycle_days(state))

    return keeping_hook(LONGITUDE, lambda states: tick(states, cycle_days(states)), law, until, _SHORTEST_DAYS / 3)


def _natural_e(dynamics: Dynamics) -> float:
    """The radius of the circle round which radiation pressure takes the eccentricity vector in a year [1]."""
    push_m_s2 = SOLAR_PRESSURE_N_M2 * dynamics.craft.cr * dynamics.craft.srp_area_to_mass * dynamics.forces.srp
    return 1.5 * push_m_s2 * DAY_S / (_SPEED_M_S * _SUN_RAD_DAY)


def east_deg(states: Quantities[Any], longitude_deg: float) -> Any:
    return (states.longitude_deg - longitude_deg + 180) % 360 - 180


def _east_west(state: State, longitude_deg: float, band_deg: float, most_e: float, cycle_days: float) -> list[Step]:
    """One burn if that steers e well enough, and else two, half a day apart.

    A transverse burn v at right ascension θ changes the drift by -3v/V turns a day, and e by (2v/V) exp(iθ) [1].
    """
    days, period_days = np.linspace(0, cycle_days + 1, 16), control.period_days(state)
    path = control.coast(state, days)
    off_deg = np.unwrap(east_deg(path, longitude_deg), period=360)
    short_deg = np.polyfit(days / days[-1], off_deg, 2)[0] / 8 - off_deg[-1]  # of the end of a centred parabola
    place_rad, least_m_s, best_m_s, most_m_s = _steering_of_e(path, most_e)
    deg_day_m_s = -3 * 360 / period_days / _SPEED_M_S

    arc_rad_m_s = control.arc_rad(state, 1.0)
    largest_m_s = _LONGEST_ARC_RAD / arc_rad_m_s if arc_rad_m_s else math.inf
    # Approach a distant station no faster than half the engine's authority can stop: v² = 2 g d.
    braking_deg_day2 = min(largest_m_s * -deg_day_m_s, _MAX_DRIFT_DEG_DAY) / cycle_days / 2
    max_drift_deg_day = min(math.sqrt(2 * braking_deg_day2 * abs(off_deg[0])), _MAX_DRIFT_DEG_DAY)
    if abs(off_deg[0]) > max(max_drift_deg_day * days[-1], band_deg):
        short_deg = off_deg[0] - math.copysign(max_drift_deg_day * days[-1], off_deg[0]) - off_deg[-1]
    guess_m_s = min(2 * max(abs(short_deg / deg_day_m_s / cycle_days), least_m_s), largest_m_s)
    lead_days = control.SOON_DAYS + control.half_burn_days(state, guess_m_s)
    turns = (place_rad - path.mean_equinoctial[0, elements.LONGITUDE]) / TAU + np.array([0, 0.5])
    at_days = lead_days + (turns * period_days - lead_days) % period_days
    gains = deg_day_m_s * (days[-1] - at_days)  # of a forward burn at the place, and of one opposite it

    sizes_m_s, alone = np.zeros(2), int(short_deg / deg_day_m_s < 0)
    sizes_m_s[alone] = short_deg / gains[alone]
    if not least_m_s <= abs(sizes_m_s[alone]) <= most_m_s:
        apart_m_s = least_m_s if abs(sizes_m_s[alone]) < least_m_s else best_m_s
        sizes_m_s = np.linalg.solve([gains, [1, -1]], [short_deg, apart_m_s])
    return [
        control.burn_from(state, max(middle - control.half_burn_days(state, size), control.SOON_DAYS), size)
        for middle, size in zip(at_days.tolist(), np.clip(sizes_m_s, -largest_m_s, largest_m_s).tolist(), strict=True)
        if size
    ]


def _steering_of_e(path: States, most_e: float) -> tuple[float, float, float, float]:
    """Where a forward burn takes the eccentricity vector towards the Sun, and its least, best and greatest size."""
    natural = _natural_e(path.dynamics)
    radius = min(natural, max(0.8 * most_e - _WOBBLE_E, 0.0))
    wanted = radius * np.exp(1j * np.radians(mean_sun_deg(path.tt_days)))
    short = complex((wanted - path.mean_equinoctial[:, elements.K] - 1j * path.mean_equinoctial[:, elements.H]).mean())
    slack = 0.6 * max(most_e - _WOBBLE_E - radius, 0.2 * most_e)
    # Opposed burns shift the longitude between them, so a large error is taken out over several cycles.
    least = min(max(abs(short) - slack, 0.0), 0.15 * most_e + natural * _SUN_RAD_DAY * np.ptp(path.days))
    half_m_s = _SPEED_M_S / 2
    return cmath.phase(short), half_m_s * least, half_m_s * abs(short), half_m_s * (abs(short) + slack)


def keep_latitude(band_deg: float, *, until: Epoch | None = None) -> Hook:
    """Holds a geostationary satellite's latitude, which is to hold its inclination to the equator of date.

    Parameters
    ----------
    band_deg
        The half-width of the band about the equator, in degrees.
    until
        The date on which keeping ends, if it does.
    """
    cycle_days = within("band_deg", band_deg, *LATITUDE_BANDS_DEG) / _MAX_TILT_DEG_DAY
    if cycle_days > _FORTNIGHT_DAYS:
        cycle_days = _FORTNIGHT_DAYS * min(cycle_days // _FORTNIGHT_DAYS, 4)

    def law(state: State, left_days: float) -> list[Step]:
        if not _can_be_maintained(state):
            return []
        path = control.coast(state, np.linspace(0, min(cycle_days, left_days) + 0.5, 16))
        tilt = elements.pole(path.mean_equinoctial) - axes_of_date(path.tt_days)[1]
        if np.linalg.norm(tilt, axis=0).max() < math.radians(0.8 * band_deg) and left_days < cycle_days:
            return []
        middle = tilt.mean(axis=1)
        middle *= max(1 - _idle_rad(band_deg, cycle_days) / max(float(np.linalg.norm(middle)), 1e-12), 0.0)
        angle_rad = float(np.linalg.norm(middle))
        if not angle_rad:
            return []
        return [*control.turn_plane(state, lambda _: -middle, angle_rad, cycle_days)]

    return keeping_hook(LATITUDE, lambda states: tick(states, cycle_days), law, until, cycle_days / 4)


def _idle_rad(band_deg: float, cycle_days: float) -> float:
    """The part of a wide band that a cycle's drift does not need."""
    return math.radians(max(0.9 * (band_deg - _MAX_TILT_DEG_DAY * cycle_days), 0.0))


def is_geosynchronous(state: State) -> bool:
    return bool(abs(state.a_km - GEO_RADIUS_KM) < _NEAR_KM and state.e < _MAX_E and state.i_deg < 90)


def _can_be_maintained(state: State) -> bool:
    """Whether the orbit is still geosynchronous. One that is not so at the epoch is refused."""
    if is_first_review(state) and not is_geosynchronous(state):
        raise InputError(
            "longitude and latitude are held only in a nearly round geosynchronous orbit, but this one is "
            f"{state.perigee_km:,.0f} x {state.apogee_km:,.0f} km."
        )
    return is_geosynchronous(state)
