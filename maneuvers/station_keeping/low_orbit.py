"""Holding a low orbit's altitude against drag, and its node's local time against the Sun's pull on its inclination.

[1] Wertz and Larson, Space Mission Analysis and Design (1999), sections 6.2 and 6.3.
"""

import math
from typing import Any

import numpy as np

from longarc.core.constants import ESCAPE_KM, TAU, TROPICAL_YEAR_DAYS
from longarc.core.errors import InputError, positive_within, within
from longarc.ephemeris.frames import axes_of_date
from longarc.ephemeris.time import Epoch
from longarc.maneuvers.station_keeping import control
from longarc.maneuvers.station_keeping.control import is_first_review, keeping_hook, tick
from longarc.propagator.events.hook import Hook, LevelHook
from longarc.propagator.model import elements
from longarc.propagator.model.burns import LowThrust, Step
from longarc.propagator.orbits.construction import LocalTime, hours_of
from longarc.propagator.orbits.states import Quantities, State, States

ALTITUDE, LOCAL_TIME = "keep altitude", "keep local time"
MAX_E, MIN_BAND_KM, BANDS_MIN = 0.1, 0.05, (0.5, 120.0)
_ACTS_AT, _AIMS_AT = 0.8, 0.7  # shares of the band; the rest is for the drift while the engine works
_SAMPLE_DAYS = 1.0
_MAX_LOWERING_DAYS = 1.0  # of low thrust, before the altitude is measured again
_LONGEST_ARC_RAD = math.radians(175)
_REVIEW_DAYS, TURN_DAYS = 30.0, 10.0  # between looks at the local time, and the most that one correction takes
_LOOK_AHEAD_DAYS = 1500.0
_MAX_TURN_RAD = math.radians(0.5)


def keep_altitude(altitude_km: float, band_km: float, *, until: Epoch | None = None) -> Hook:
    """Holds the mean altitude of a nearly round orbit, by raising it whenever it nears the floor of its band.

    Parameters
    ----------
    altitude_km, band_km
        The middle of the band and its half-width, in km.
    until
        The date on which keeping ends, if it does.
    """
    altitude_km = positive_within("altitude_km", altitude_km, 1, ESCAPE_KM)
    band_km = within("band_km", band_km, MIN_BAND_KM, altitude_km / 4)

    def when(states: Quantities[Any]) -> Any:
        return np.abs(states.altitude_km - altitude_km) - _ACTS_AT * band_km

    def law(state: State, left_days: float) -> list[Step]:
        running = state.dynamics.engine
        if running and not running.rtn[2]:  # it is being raised already
            return []
        aim_km = altitude_km + _AIMS_AT * band_km * (state.altitude_km < altitude_km)
        if left_days < TROPICAL_YEAR_DAYS and state.altitude_km < altitude_km:  # no more than will last to the end
            lost_km = state.altitude_km - control.coast(state, np.array([left_days])).altitude_km[0]
            aim_km = min(aim_km, altitude_km - _AIMS_AT * band_km + max(lost_km, 0.0))
        return _raised(state, aim_km - state.altitude_km, left_days)

    return keeping_hook(ALTITUDE, when, law, until, _SAMPLE_DAYS, LevelHook)


def _raised(state: State, by_km: float, left_days: float) -> list[Step]:
    """Two equal burns half a revolution apart, or thrust for whole revolutions. Neither changes e [1]."""
    size_m_s, period_days = control.speed_m_s(state) * by_km / (2 * state.a_km), control.period_days(state)
    arc_rad = control.arc_rad(state, size_m_s)
    if arc_rad < TAU:
        each_m_s = size_m_s / 2 / max(1.0, arc_rad / 2 / _LONGEST_ARC_RAD)
        return [control.burn_from(state, control.SOON_DAYS + days, each_m_s) for days in (0, period_days / 2)]
    needed_days = period_days * arc_rad / TAU
    days = min(needed_days, left_days)
    if by_km < 0:  # drag lowers the orbit too, and a weak engine might never recover from an overshoot
        days = min(days, max(_MAX_LOWERING_DAYS, period_days))
        decay_km = max(state.altitude_km - control.coast(state, np.array([days])).altitude_km[0], 0.0)
        days = min(days, max(days * -by_km / (-by_km * days / needed_days + decay_km), period_days))
    revolutions = math.floor(days / period_days + 1e-9)
    if not revolutions:
        return []
    whole_m_s = abs(size_m_s) * revolutions * TAU / arc_rad
    start = control.date_after(state, control.SOON_DAYS)
    return [LowThrust(start, "raise" if by_km > 0 else "lower", delta_v_m_s=whole_m_s)]


def keep_local_time(ltan: LocalTime, band_min: float, *, until: Epoch | None = None) -> Hook:
    """Holds the mean local time of a Sun-synchronous orbit's ascending node, by small changes of inclination.

    Parameters
    ----------
    ltan
        The middle of the band, as "10:30" or in hours.
    band_min
        Its half-width, in minutes.
    until
        The date on which keeping ends, if it does.
    """
    ltan_hours, band_min = hours_of("ltan", ltan), within("band_min", band_min, *BANDS_MIN)

    def law(state: State, left_days: float) -> list[Step]:
        days = np.linspace(0, 2 * _REVIEW_DAYS, 13)
        late_min = late_minutes(control.coast(state, np.minimum(days, left_days)), ltan_hours)
        worst = np.abs(late_min).argmax()
        if abs(late_min[worst]) < _ACTS_AT * band_min:
            return []
        side = math.copysign(1.0, late_min[worst])
        rate_min_day = -side * _inward_min_day(state, ltan_hours, band_min, side, left_days)
        # The node's rate goes as cos i, and is one turn a year [1].
        angle_rad = -rate_min_day * TROPICAL_YEAR_DAYS / 1440 / math.tan(math.radians(state.i_of_date_deg))
        if abs(angle_rad) > _MAX_TURN_RAD and is_first_review(state):
            raise InputError(
                f"to hold the local time would change the inclination of {state.i_of_date_deg:.2f}° by over "
                f"{math.degrees(_MAX_TURN_RAD):g}°. Is the orbit Sun-synchronous, and at that local time?"
            )

        def toward(path: States) -> np.ndarray:
            return -math.copysign(1.0, angle_rad) * np.asarray(_northward(path))

        return [*control.turn_plane(state, toward, min(abs(angle_rad), _MAX_TURN_RAD), TURN_DAYS)]

    return keeping_hook(LOCAL_TIME, lambda states: tick(states, _REVIEW_DAYS), law, until, _REVIEW_DAYS / 4)


def late_minutes(states: Quantities[Any], ltan_hours: float) -> Any:
    return 60 * ((states.ltan_hours - ltan_hours + 12) % 24 - 12)


def _inward_min_day(state: State, ltan_hours: float, band_min: float, side: float, left_days: float) -> float:
    """The change of drift that keeps the local time off this edge to the end, or else for as long as can be."""
    days = np.linspace(0, min(left_days, _LOOK_AHEAD_DAYS), 101)[1:]
    path = control.coast(state, days, drag=False)
    out_min = side * np.unwrap([late_minutes(state, ltan_hours), *late_minutes(path, ltan_hours)], period=1440)[1:]
    elapsed_days = np.maximum(path.days - state.days, _REVIEW_DAYS)
    needed = (out_min - _AIMS_AT * band_min) / elapsed_days
    allowed = ((out_min + _AIMS_AT * band_min) / elapsed_days).min()
    at_once = needed[days <= max(2 * _REVIEW_DAYS, days[0])].max()
    return float(max(at_once, min(needed.max(), allowed), 0.0))


def _northward(path: States) -> Any:
    """The direction in which the orbit's pole moves as the inclination falls."""
    pole, north = elements.pole(path.mean_equinoctial), axes_of_date(path.tt_days)[1]
    return north - pole * (pole * north).sum(axis=0)
