"""Station-keeping during a mission: the default tolerance bands, when one counts as violated, and the sampled ΔV."""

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

_ALTITUDE_BAND_KM = 2.0
_LOCAL_TIME_BAND_MIN = 5.0
_HIGH_DRAG_BELOW_KM = 500.0
_HIGH_DRAG_BAND_KM = 5.0  # where drag is high, a wider band costs the same ΔV in far fewer burns
_GEO_BAND_DEG = 0.1  # the tolerance in longitude of the ITU's Radio Regulations, article 22
_ON_STATION_KM = 50.0
_MAX_EXCURSION = 5  # in half-widths of a default band
_MAX_EXCURSION_DAYS = 90.0  # outside a default band: three times the longest interval between corrections in LEO
_SETTLING_DAYS = 45.0  # allowed for an orbit that starts outside its band


def default_bands(start: State) -> Bands:
    """Return the station-keeping bands that are assumed for this orbit when the user gives none.

    They are empty unless the orbit is geosynchronous and on station, or a near-circular LEO.
    """
    if is_geosynchronous(start) and abs(start.a_km - GEO_RADIUS_KM) < _ON_STATION_KM:
        longitude_deg = max(_GEO_BAND_DEG, round(math.degrees(4 * start.e), 2))
        return Bands(longitude_band_deg=longitude_deg, latitude_band_deg=_default_latitude_band_deg(start))
    if start.perigee_km < REGIONS["leo"].highest_km and start.e <= MAX_E:
        altitude_km = _ALTITUDE_BAND_KM if start.perigee_km >= _HIGH_DRAG_BELOW_KM else _HIGH_DRAG_BAND_KM
        return Bands(altitude_km, _LOCAL_TIME_BAND_MIN if is_sun_synchronous(start) else None)
    return Bands()


def _default_latitude_band_deg(start: State) -> float | None:
    """Return the default half-width in latitude of a geosynchronous orbit, or None if the orbit is inclined.

    An orbit that is equatorial in GCRF counts as equatorial, although precession tilts it against the equator of date.
    """
    if min(start.i_deg, start.i_of_date_deg) > _GEO_BAND_DEG + MAX_OUTSIDE_DEG:
        return None
    return max(_GEO_BAND_DEG, math.ceil(100 * (start.i_of_date_deg - MAX_OUTSIDE_DEG)) / 100)


def band_is_violated(band: Band, result: Result) -> bool:
    """Whether the orbit goes far outside a default station-keeping band, or stays outside it for a long time.

    A brief excursion, as in a geomagnetic storm, does not fail a mission whose user never asked for the band.
    """
    states = integration_states(result)
    departure = band.departure(states)
    is_settled = states.days > min(_SETTLING_DAYS, result.final.days / 2)
    inside_days = np.concatenate([[0.0], states.days[departure <= band.half_width], [result.final.days]])
    is_far = (departure[is_settled] > _MAX_EXCURSION * band.half_width).any()
    return bool(is_far or np.diff(inside_days).max() > _MAX_EXCURSION_DAYS)


def drag_makeup_samples_m_s(
    case: LifetimeCase, nominal: Result, spread: Dispersions, count: int, runner: SampleRunner
) -> np.ndarray:
    """Estimate the ΔV that maintains the altitude in each Monte Carlo sample, without propagating the samples.

    It is the nominal ΔV, plus the difference between the sample's drag and the nominal drag along the nominal
    trajectory.
    """
    days = np.linspace(0, nominal.final.days, 2 * math.ceil(nominal.final.days) + 1)[1::2]  # the middle of each day
    equinoctial = States(nominal.trajectory.at(days)).mean_equinoctial
    a_km = equinoctial[:, elements.A]
    m_s_per_km = 500 * np.sqrt(nominal.dynamics.gm_km3_s2 / a_km) / a_km

    def drag_loss_m_s(each: LifetimeCase) -> float:
        rates = Dynamics(case.orbit.tt_days, each.craft, each.forces).mean_rates(days, equinoctial)
        return float(-np.mean(rates[:, elements.A] * m_s_per_km) * nominal.final.days)

    sampled = np.fromiter(runner.map(lambda index: drag_loss_m_s(case.sample(spread, index)), count), float)
    return np.maximum(nominal.delta_v_m_s + sampled - drag_loss_m_s(case), out_of_plane_m_s(nominal))


def propagated_samples_m_s(case: LifetimeCase, spread: Dispersions, count: int, runner: SampleRunner) -> np.ndarray:
    """Return the station-keeping ΔV of each Monte Carlo sample, by propagating it with its control laws."""

    def spent_m_s(index: int) -> float:
        result = replace(case.sample(spread, index), orbit=case.orbit).propagate()
        return result.delta_v_m_s - planned_m_s(result, case)

    return np.fromiter(runner.map(spent_m_s, count), float)


def planned_m_s(result: Result, case: LifetimeCase) -> float:
    """Return the ΔV that a propagation spent on planned burns, excluding those that event handlers commanded."""
    steps = set(case.plan.burns)
    return float(sum(event.delta_v_m_s for event in result.events if event.burn in steps))
