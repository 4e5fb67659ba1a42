"""Geostationary station-keeping: east-west and north-south corrections, one in each control cycle of fixed length.

Each correction is computed from a propagation of the coming cycle, so that it allows for every force.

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
from longarc.maneuvers.station_keeping.control import is_first_check, periodic_trigger, station_keeping_hook
from longarc.maneuvers.targeting.engine import MAX_SINGLE_ARC_DEG
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.events.hook import Hook
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Step
from longarc.propagator.orbits.states import Quantities, State, States

LONGITUDE, LATITUDE = "keep longitude", "keep latitude"
LONGITUDE_BANDS_DEG, LATITUDE_BANDS_DEG = (0.02, 10.0), (0.01, 10.0)
MAX_OUTSIDE_DEG = 0.5  # how far outside its latitude band an orbit may start
_SPEED_M_S = 3074.7
_SUN_RAD_DAY = TAU / TROPICAL_YEAR_DAYS
_MAX_A_OFFSET_KM, _MAX_E = 300.0, 0.01  # within which an orbit counts as geosynchronous
_MIN_CYCLE_DAYS = 2.0
_FORTNIGHT_DAYS = 13.66  # a cycle of whole fortnights spends no ΔV on the Moon's periodic effects
_MAX_ACCELERATION_DEG_DAY2 = 0.002  # in longitude, from the Earth's tesseral field, at 117° east [1]
_MAX_INCLINATION_DEG_DAY = 0.0036  # the lunisolar drift of the inclination, averaged over a fortnight
_OSCILLATION_DEG = 0.006  # the daily and fortnightly lunisolar oscillation of the longitude
_FRACTION_FOR_E = 0.55  # of the longitude band, reserved for the daily libration of 2e
_OSCILLATION_E = 5e-5  # the monthly oscillation of e that the Moon causes
_MAX_DRIFT_DEG_DAY = 1.5  # towards a distant station; a then differs by 117 km from the geostationary radius


def keep_longitude(longitude_deg: float, band_deg: float, *, until: Epoch | None = None) -> Hook:
    """Return a hook (event handler) that maintains a geostationary satellite's longitude by east-west burns.

    It also controls the eccentricity that solar radiation pressure causes.

    The band contains the mean longitude and the daily libration of 2e about it. Perigee is kept towards the Sun.

    Parameters
    ----------
    longitude_deg, band_deg
        The centre of the band, east of Greenwich, and its half-width, in degrees.
    until
        The date on which station-keeping ends, if it does.
    """
    longitude_deg = checked_angle_deg("longitude_deg", longitude_deg)
    band_deg = within("band_deg", band_deg, *LONGITUDE_BANDS_DEG)
    max_e = math.radians(_FRACTION_FOR_E * (band_deg - _OSCILLATION_DEG)) / 2
    # Under an acceleration g, a drift parabola that fills a band of ±w lasts 4√(w/g) [1]. A burn may have to wait a day
    # for its location.
    drift_days = 4 * math.sqrt((1 - _FRACTION_FOR_E) * (band_deg - _OSCILLATION_DEG) / _MAX_ACCELERATION_DEG_DAY2) - 3

    def cycle_days(states: Quantities[Any]) -> float:
        e_days = 0.6 * max_e / max(_natural_e(states.dynamics) * _SUN_RAD_DAY, 1e-12)
        return max(min(drift_days, e_days, 2 * _FORTNIGHT_DAYS), _MIN_CYCLE_DAYS)

    def law(state: State, _: float) -> list[Step]:
        if not _can_be_maintained(state):
            return []
        return _east_west_burns(state, longitude_deg, band_deg, max_e, cycle_days(state))

    return station_keeping_hook(
        LONGITUDE, lambda states: periodic_trigger(states, cycle_days(states)), law, until, _MIN_CYCLE_DAYS / 3
    )


def _natural_e(dynamics: Dynamics) -> float:
    """The radius of the yearly circle around which solar radiation pressure drives the eccentricity vector [1]."""
    acceleration_m_s2 = SOLAR_PRESSURE_N_M2 * dynamics.craft.cr * dynamics.craft.srp_area_to_mass * dynamics.forces.srp
    return 1.5 * acceleration_m_s2 * DAY_S / (_SPEED_M_S * _SUN_RAD_DAY)


def longitude_error_deg(states: Quantities[Any], longitude_deg: float) -> Any:
    """The mean longitude minus the station's longitude, positive to the east, from -180° to 180°."""
    return (states.longitude_deg - longitude_deg + 180) % 360 - 180


def _east_west_burns(
    state: State, longitude_deg: float, band_deg: float, max_e: float, cycle_days: float
) -> list[Step]:
    """The east-west station-keeping burns for one control cycle.

    There is one burn if that controls the eccentricity well enough, or else two half a day apart. A transverse burn v
    at right ascension θ changes the longitude drift by -3v/V revolutions a day, and the eccentricity vector by (2v/V)
    exp(iθ), where V is the orbital speed [1].
    """
    days = np.linspace(0, cycle_days + 1, 16)
    period_days = control.period_days(state)
    # The longitude should end the cycle where a parabola centred in the band would end.
    predicted = control.coast(state, days)
    error_deg = np.unwrap(longitude_error_deg(predicted, longitude_deg), period=360)
    residual_deg = np.polyfit(days / days[-1], error_deg, 2)[0] / 8 - error_deg[-1]
    location_rad, min_m_s, best_m_s, max_m_s = _eccentricity_correction(predicted, max_e)
    deg_day_m_s = -3 * 360 / period_days / _SPEED_M_S

    arc_deg_m_s = control.burn_arc_deg(state, 1.0)
    largest_m_s = MAX_SINGLE_ARC_DEG / arc_deg_m_s if arc_deg_m_s else math.inf
    # Approach a distant station no faster than half the engine's authority can stop: v² = 2 g d.
    braking_deg_day2 = min(largest_m_s * -deg_day_m_s, _MAX_DRIFT_DEG_DAY) / cycle_days / 2
    max_drift_deg_day = min(math.sqrt(2 * braking_deg_day2 * abs(error_deg[0])), _MAX_DRIFT_DEG_DAY)
    if abs(error_deg[0]) > max(max_drift_deg_day * days[-1], band_deg):
        residual_deg = error_deg[0] - math.copysign(max_drift_deg_day * days[-1], error_deg[0]) - error_deg[-1]
    guess_m_s = min(2 * max(abs(residual_deg / deg_day_m_s / cycle_days), min_m_s), largest_m_s)
    lead_days = control.MIN_DELAY_DAYS + control.half_burn_days(state, guess_m_s)
    revolutions = (location_rad - predicted.mean_equinoctial[0, elements.LONGITUDE]) / TAU + np.array([0, 0.5])
    at_days = lead_days + (revolutions * period_days - lead_days) % period_days
    partials = deg_day_m_s * (days[-1] - at_days)  # of the final longitude, for a burn at the location and one opposite

    sizes_m_s = np.zeros(2)
    single = int(residual_deg / deg_day_m_s < 0)
    sizes_m_s[single] = residual_deg / partials[single]
    if not min_m_s <= abs(sizes_m_s[single]) <= max_m_s:
        difference_m_s = min_m_s if abs(sizes_m_s[single]) < min_m_s else best_m_s
        sizes_m_s = np.linalg.solve([partials, [1, -1]], [residual_deg, difference_m_s])
    return [
        control.burn_after(state, max(centre - control.half_burn_days(state, size), control.MIN_DELAY_DAYS), size)
        for centre, size in zip(at_days.tolist(), np.clip(sizes_m_s, -largest_m_s, largest_m_s).tolist(), strict=True)
        if size
    ]


def _eccentricity_correction(predicted: States, max_e: float) -> tuple[float, float, float, float]:
    """The longitude and ΔV of the prograde burn that moves the eccentricity vector to its Sun-pointing target.

    The ΔV is given as the smallest acceptable, the ideal and the largest acceptable value, in m/s.
    """
    natural = _natural_e(predicted.dynamics)
    radius = min(natural, max(0.8 * max_e - _OSCILLATION_E, 0.0))
    wanted = radius * np.exp(1j * np.radians(mean_sun_deg(predicted.tt_days)))
    residual = complex(
        (wanted - predicted.mean_equinoctial[:, elements.K] - 1j * predicted.mean_equinoctial[:, elements.H]).mean()
    )
    slack = 0.6 * max(max_e - _OSCILLATION_E - radius, 0.2 * max_e)
    # Opposed burns shift the longitude between them, so a large error is taken out over several cycles.
    smallest = min(max(abs(residual) - slack, 0.0), 0.15 * max_e + natural * _SUN_RAD_DAY * np.ptp(predicted.days))
    half_m_s = _SPEED_M_S / 2
    return cmath.phase(residual), half_m_s * smallest, half_m_s * abs(residual), half_m_s * (abs(residual) + slack)


def keep_latitude(band_deg: float, *, until: Epoch | None = None) -> Hook:
    """Return a hook (event handler) that maintains a geostationary satellite's latitude by north-south burns.

    It controls the inclination to the equator of date.

    Parameters
    ----------
    band_deg
        The half-width of the band about the equator, in degrees.
    until
        The date on which station-keeping ends, if it does.
    """
    cycle_days = within("band_deg", band_deg, *LATITUDE_BANDS_DEG) / _MAX_INCLINATION_DEG_DAY
    if cycle_days > _FORTNIGHT_DAYS:
        cycle_days = _FORTNIGHT_DAYS * min(cycle_days // _FORTNIGHT_DAYS, 4)

    def law(state: State, remaining_days: float) -> list[Step]:
        if not _can_be_maintained(state):
            return []
        predicted = control.coast(state, np.linspace(0, min(cycle_days, remaining_days) + 0.5, 16))
        inclination_vector = elements.pole(predicted.mean_equinoctial) - axes_of_date(predicted.tt_days)[1]
        if (
            np.linalg.norm(inclination_vector, axis=0).max() < math.radians(0.8 * band_deg)
            and remaining_days < cycle_days
        ):
            return []
        centre = inclination_vector.mean(axis=1)
        centre *= max(1 - _unused_band_rad(band_deg, cycle_days) / max(float(np.linalg.norm(centre)), 1e-12), 0.0)
        angle_rad = float(np.linalg.norm(centre))
        if not angle_rad:
            return []
        return [*control.plane_change_burns(state, lambda _: -centre, angle_rad, cycle_days)]

    return station_keeping_hook(
        LATITUDE, lambda states: periodic_trigger(states, cycle_days), law, until, cycle_days / 4
    )


def _unused_band_rad(band_deg: float, cycle_days: float) -> float:
    """The inclination that may be left uncorrected, because one control cycle's drift keeps it in the latitude band."""
    return math.radians(max(0.9 * (band_deg - _MAX_INCLINATION_DEG_DAY * cycle_days), 0.0))


def is_geosynchronous(state: State) -> bool:
    """Whether the orbit is prograde, near-circular, and within 300 km of the geostationary radius."""
    return bool(abs(state.a_km - GEO_RADIUS_KM) < _MAX_A_OFFSET_KM and state.e < _MAX_E and state.i_deg < 90)


def _can_be_maintained(state: State) -> bool:
    """Whether the orbit is still geosynchronous. If it is not geosynchronous at the epoch, this raises `InputError`."""
    if is_first_check(state) and not is_geosynchronous(state):
        raise InputError(
            "longitude and latitude can be maintained only in a near-circular geosynchronous orbit, but this one is "
            f"{state.perigee_km:,.0f} x {state.apogee_km:,.0f} km."
        )
    return is_geosynchronous(state)
