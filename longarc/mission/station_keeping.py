"""The station-keeping of a held mission: what is held, its flight, and what it costs in other solar futures."""

import math
from dataclasses import replace

import numpy as np

from longarc.core.constants import GEO_RADIUS_KM
from longarc.maneuvers.station_keeping.geostationary import MAX_OUTSIDE_DEG, is_geosynchronous
from longarc.maneuvers.station_keeping.low_orbit import MAX_E
from longarc.maneuvers.station_keeping.plan import Band, Bands, integration_states, is_sun_synchronous, out_of_plane_m_s
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.lifetime.dispersions import Dispersions
from longarc.propagator.lifetime.sampling import LifetimeCase, SampleRunner
from longarc.propagator.model import elements
from longarc.propagator.orbits.states import State, States
from longarc.propagator.regions import REGIONS
from longarc.propagator.result import Result

_ALTITUDE_KM, _LOCAL_TIME_MIN = 2.0, 5.0
_THICK_AIR_KM, _ALTITUDE_THERE_KM = 500.0, 5.0  # below it a wider band costs the same, in far fewer burns
_GEO_DEG = 0.1  # the tolerance in longitude of the ITU's Radio Regulations, article 22
_ON_STATION_KM = 50.0
_LOST_BEYOND = 5  # times the half-width of a band that was only assumed
_LOST_AFTER_DAYS = 90.0  # outside such a band: three of the longest cycle of corrections in LEO
_SETTLING_DAYS = 45.0  # allowed for an orbit that starts off station


def default_bands(start: State) -> Bands:
    """What a mission in this orbit is taken to hold, if it does not say. For some orbits that is not known."""
    if is_geosynchronous(start) and abs(start.a_km - GEO_RADIUS_KM) < _ON_STATION_KM:
        longitude_deg = max(_GEO_DEG, round(math.degrees(4 * start.e), 2))
        return Bands(longitude_band_deg=longitude_deg, latitude_band_deg=_usual_latitude_band_deg(start))
    if start.perigee_km < REGIONS["leo"].highest_km and start.e <= MAX_E:
        altitude_km = _ALTITUDE_KM if start.perigee_km >= _THICK_AIR_KM else _ALTITUDE_THERE_KM
        return Bands(altitude_km, _LOCAL_TIME_MIN if is_sun_synchronous(start) else None)
    return Bands()


def _usual_latitude_band_deg(start: State) -> float | None:
    """None for an inclined orbit. One that is equatorial in GCRF counts as equatorial, in spite of precession."""
    if min(start.i_deg, start.i_of_date_deg) > _GEO_DEG + MAX_OUTSIDE_DEG:
        return None
    return max(_GEO_DEG, math.ceil(100 * (start.i_of_date_deg - MAX_OUTSIDE_DEG)) / 100)


def band_is_violated(band: Band, result: Result) -> bool:
    """Whether the orbit strays far outside a band that was only assumed, or stays outside it for long.

    A brief excursion, as in a storm, does not fail a mission that never asked for the band.
    """
    path = integration_states(result)
    departure = band.departure(path)
    is_settled = path.days > min(_SETTLING_DAYS, result.final.days / 2)
    inside_days = np.concatenate([[0.0], path.days[departure <= band.half_width], [result.final.days]])
    is_far = (departure[is_settled] > _LOST_BEYOND * band.half_width).any()
    return bool(is_far or np.diff(inside_days).max() > _LOST_AFTER_DAYS)


def drag_makeup_samples_m_s(
    case: LifetimeCase, flown: Result, spread: Dispersions, count: int, runner: SampleRunner
) -> np.ndarray:
    """The ΔV of holding an altitude in each sample: the flight's, and whatever more drag takes along the same path."""
    days = np.linspace(0, flown.final.days, 2 * math.ceil(flown.final.days) + 1)[1::2]  # the middle of each day
    rows = States(flown.trajectory.at(days)).mean_equinoctial
    a_km = rows[:, elements.A]
    m_s_per_km = 500 * np.sqrt(flown.dynamics.gm_km3_s2 / a_km) / a_km

    def taken_m_s(each: LifetimeCase) -> float:
        rates = Dynamics(case.orbit.tt_days, each.craft, each.forces).mean_rates(days, rows)
        return float(-np.mean(rates[:, elements.A] * m_s_per_km) * flown.final.days)

    sampled = np.fromiter(runner.map(lambda index: taken_m_s(case.sample(spread, index)), count), float)
    return np.maximum(flown.delta_v_m_s + sampled - taken_m_s(case), out_of_plane_m_s(flown))


def propagated_samples_m_s(case: LifetimeCase, spread: Dispersions, count: int, runner: SampleRunner) -> np.ndarray:
    """The ΔV that the hooks spend in each sample."""

    def spent_m_s(index: int) -> float:
        result = replace(case.sample(spread, index), orbit=case.orbit).propagate()
        return result.delta_v_m_s - planned_m_s(result, case)

    return np.fromiter(runner.map(spent_m_s, count), float)


def planned_m_s(result: Result, case: LifetimeCase) -> float:
    """The part of a flight's ΔV that its plan spent, and not its hooks."""
    steps = set(case.plan.burns)
    return float(sum(event.delta_v_m_s for event in result.events if event.burn in steps))
