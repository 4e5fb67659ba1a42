"""Station-keeping in low orbit, of the altitude and of the local time of the ascending node.

Drag lowers the altitude. The Sun's gravity changes the inclination, which makes the local time drift.

[1] Wertz and Larson, Space Mission Analysis and Design (1999), sections 6.2 and 6.3.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from longarc.core.constants import ESCAPE_KM, TROPICAL_YEAR_DAYS
from longarc.core.errors import InputError, positive_within, within
from longarc.ephemeris.frames import axes_of_date
from longarc.ephemeris.time import Epoch, to_tt_days
from longarc.maneuvers.station_keeping import control
from longarc.maneuvers.station_keeping.control import is_first_check, periodic_trigger, station_keeping_hook
from longarc.propagator.events.hook import Hook, LevelHook
from longarc.propagator.model import elements
from longarc.propagator.model.burns import LowThrust, Step
from longarc.propagator.orbits.construction import LocalTime, hours_of
from longarc.propagator.orbits.states import Quantities, State, States
from longarc.propagator.result import Result

ALTITUDE, LOCAL_TIME = "keep altitude", "keep local time"
MAX_E = 0.1
MIN_BAND_KM = 0.05
BANDS_MIN = (0.5, 120.0)  # the range of half-widths in local time, in minutes
# A correction is triggered at the first fraction of the half-width, and aims at the second. The rest of the band allows
# for the drift during the correction.
_TRIGGER_FRACTION, _TARGET_FRACTION = 0.8, 0.7
_SAMPLE_DAYS = 1.0
_MAX_LOWERING_DAYS = 1.0  # of low thrust, before the altitude is measured again
# Two equal and opposite burns raise the orbit equally well over any arc, so they need only avoid overlapping.
_MAX_RAISING_ARC_DEG = 175.0
_CHECK_DAYS = 30.0  # between checks of the local time
MAX_CORRECTION_DAYS = 10.0  # the longest that one correction of the local time may take
_LOOK_AHEAD_DAYS = 1500.0
_MAX_PLANE_CHANGE_RAD = math.radians(0.5)


@dataclass(frozen=True, kw_only=True)
class AltitudeHook(LevelHook):
    """The hook of `keep_altitude`, with the band that it maintains and the time at which it ends."""

    altitude_km: float
    band_km: float
    end_tt_days: float

    def last_state(self, result: Result) -> State:
        """The state in this forecast at which the station-keeping ends."""
        return result.state_at(min(max(self.end_tt_days - result.orbit.tt_days, 0.0), float(result.final.days)))

    def headroom_km(self, result: Result) -> float:
        """How much higher the orbit could be when this station-keeping ends, had its last raise come at the end.

        The last raise is cut short before an end date, but an operator may make it in full. A full raise is allowed for
        unless the orbit would need none even with twice the drag, or the hook did not bring it into the band.
        """
        end = self.last_state(result)
        end_km = float(end.altitude_km)
        states = States(list(result.trajectory.outlines()))
        altitudes_km = np.append(states.altitude_km[states.days <= end.days], end_km)
        in_band_km = altitudes_km[np.abs(altitudes_km - self.altitude_km) <= self.band_km]
        if not (end.days and len(in_band_km)):
            return 0.0
        highest_km = float(in_band_km.max())
        if 2 * (self.altitude_km - altitudes_km.min()) >= _TRIGGER_FRACTION * self.band_km:
            highest_km = max(highest_km, self.altitude_km + _TARGET_FRACTION * self.band_km)
        return max(highest_km - end_km, 0.0)


def keep_altitude(altitude_km: float, band_km: float, *, until: Epoch | None = None) -> Hook:
    """Return a hook (event handler) that maintains a near-circular orbit's mean altitude within a band.

    It makes a correction whenever the altitude nears an edge of the band.

    Parameters
    ----------
    altitude_km, band_km
        The centre of the band and its half-width, in km.
    until
        The date on which station-keeping ends, if it does.
    """
    altitude_km = positive_within("altitude_km", altitude_km, 1, ESCAPE_KM)
    band_km = within("band_km", band_km, MIN_BAND_KM, altitude_km / 4)

    def trigger(states: Quantities[Any]) -> Any:
        return np.abs(states.altitude_km - altitude_km) - _TRIGGER_FRACTION * band_km

    def law(state: State, remaining_days: float) -> list[Step]:
        running = state.dynamics.engine
        if running and not running.rtn[2]:  # an in-plane burn is already in progress
            return []
        aim_km = altitude_km + _TARGET_FRACTION * band_km * (state.altitude_km < altitude_km)
        if (
            remaining_days < TROPICAL_YEAR_DAYS and state.altitude_km < altitude_km
        ):  # raise the orbit only enough to last until station-keeping ends
            decay_km = state.altitude_km - control.coast(state, np.array([remaining_days])).altitude_km[0]
            aim_km = min(aim_km, altitude_km - _TARGET_FRACTION * band_km + max(decay_km, 0.0))
        return _altitude_correction(state, aim_km - state.altitude_km, remaining_days)

    end_tt_days = math.inf if until is None else to_tt_days(until)
    kind = partial(AltitudeHook, altitude_km=altitude_km, band_km=band_km, end_tt_days=end_tt_days)
    return station_keeping_hook(ALTITUDE, trigger, law, until, _SAMPLE_DAYS, kind)


def _altitude_correction(state: State, by_km: float, remaining_days: float) -> list[Step]:
    """Return the two equal burns half a revolution apart, or whole revolutions of thrust, that change the altitude.

    Neither changes the eccentricity [1].
    """
    size_m_s = control.circular_speed_m_s(state) * by_km / (2 * state.a_km)
    period_days = control.period_days(state)
    arc_deg = control.burn_arc_deg(state, size_m_s)
    if arc_deg < 360:
        each_m_s = size_m_s / 2 / max(1.0, arc_deg / 2 / _MAX_RAISING_ARC_DEG)
        return [control.burn_after(state, control.MIN_DELAY_DAYS + days, each_m_s) for days in (0, period_days / 2)]
    needed_days = period_days * arc_deg / 360
    days = min(needed_days, remaining_days)
    if by_km < 0:  # drag lowers the orbit too, and a weak engine might never recover from an overshoot
        days = min(days, max(_MAX_LOWERING_DAYS, period_days))
        decay_km = max(state.altitude_km - control.coast(state, np.array([days])).altitude_km[0], 0.0)
        days = min(days, max(days * -by_km / (-by_km * days / needed_days + decay_km), period_days))
    revolutions = math.floor(days / period_days + 1e-9)
    if not revolutions:
        return []
    delta_v_m_s = abs(size_m_s) * revolutions * 360 / arc_deg
    start = control.date_after(state, control.MIN_DELAY_DAYS)
    return [LowThrust(start, "raise" if by_km > 0 else "lower", delta_v_m_s=delta_v_m_s)]


def keep_local_time(ltan: LocalTime, band_min: float, *, until: Epoch | None = None) -> Hook:
    """Return a hook (event handler) that maintains the mean local time of a Sun-synchronous orbit's ascending node.

    It does so by small changes of inclination.

    Parameters
    ----------
    ltan
        The centre of the band, as "10:30" or in hours.
    band_min
        Its half-width, in minutes.
    until
        The date on which station-keeping ends, if it does.
    """
    ltan_hours = hours_of("ltan", ltan)
    band_min = within("band_min", band_min, *BANDS_MIN)

    def law(state: State, remaining_days: float) -> list[Step]:
        days = np.linspace(0, 2 * _CHECK_DAYS, 13)
        error_min = local_time_error_min(control.coast(state, np.minimum(days, remaining_days)), ltan_hours)
        worst = np.abs(error_min).argmax()
        if abs(error_min[worst]) < _TRIGGER_FRACTION * band_min:
            return []
        side = math.copysign(1.0, error_min[worst])
        rate_min_day = -side * _drift_correction_min_day(state, ltan_hours, band_min, side, remaining_days)
        # The node's rate is proportional to cos i, and is one revolution a year [1].
        angle_rad = -rate_min_day * TROPICAL_YEAR_DAYS / 1440 / math.tan(math.radians(state.i_of_date_deg))
        if abs(angle_rad) > _MAX_PLANE_CHANGE_RAD and is_first_check(state):
            raise InputError(
                f"maintaining the local time would change the inclination of {state.i_of_date_deg:.2f}° by over "
                f"{math.degrees(_MAX_PLANE_CHANGE_RAD):g}°. Is the orbit Sun-synchronous, and at that local time?"
            )

        def toward(predicted: States) -> np.ndarray:
            return -math.copysign(1.0, angle_rad) * _toward_north_pole(predicted)

        return [
            *control.plane_change_burns(state, toward, min(abs(angle_rad), _MAX_PLANE_CHANGE_RAD), MAX_CORRECTION_DAYS)
        ]

    return station_keeping_hook(
        LOCAL_TIME, lambda states: periodic_trigger(states, _CHECK_DAYS), law, until, _CHECK_DAYS / 4
    )


def local_time_error_min(states: Quantities[Any], ltan_hours: float) -> Any:
    """The local time of the ascending node minus its target, in minutes, from -12 to 12 hours."""
    return 60 * ((states.ltan_hours - ltan_hours + 12) % 24 - 12)


def _drift_correction_min_day(
    state: State, ltan_hours: float, band_min: float, side: float, remaining_days: float
) -> float:
    """The change in the drift rate of the node's local time, in minutes per day, that keeps it within its band.

    `side` is +1 or -1 for the edge that is being approached. The local time stays inside that edge until
    station-keeping ends, or for as long as possible.
    """
    days = np.linspace(0, min(remaining_days, _LOOK_AHEAD_DAYS), 101)[1:]
    predicted = control.coast(state, days, drag=False)
    outward_min = (
        side
        * np.unwrap(
            [local_time_error_min(state, ltan_hours), *local_time_error_min(predicted, ltan_hours)], period=1440
        )[1:]
    )
    elapsed_days = np.maximum(predicted.days - state.days, _CHECK_DAYS)
    needed = (outward_min - _TARGET_FRACTION * band_min) / elapsed_days
    allowed = ((outward_min + _TARGET_FRACTION * band_min) / elapsed_days).min()
    urgent = needed[days <= max(2 * _CHECK_DAYS, days[0])].max()
    return float(max(urgent, min(needed.max(), allowed), 0.0))


def _toward_north_pole(predicted: States) -> np.ndarray:
    """The direction in which the orbit's pole moves as the inclination falls."""
    pole = elements.pole(predicted.mean_equinoctial)
    north = axes_of_date(predicted.tt_days)[1]
    return np.asarray(north - pole * (pole * north).sum(axis=0))
