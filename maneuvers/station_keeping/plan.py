"""The station-keeping planner, and the control bands that it maintains about a mission's initial orbit.

The orbit is propagated with each band's control law as a hook (event handler), and the burns that they make become the
plan. The plan is then propagated without the hooks, and that trajectory is checked against each band.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import TROPICAL_YEAR_DAYS, YEAR_DAYS
from longarc.core.errors import InputError, one_of, positive, within
from longarc.core.progress import Progress, Stages, checked_progress
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import Duration, Epoch, check_in_ephemeris, to_datetime
from longarc.maneuvers.station_keeping import control, geostationary, low_orbit
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import propellant_kg, without_propellant_limit
from longarc.propagator.arcs import METHODS, Method
from longarc.propagator.events.executor import TANK_EMPTY
from longarc.propagator.events.hook import Event, Hook
from longarc.propagator.forecast import ForecastCase, OutputTimes, start_of
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.orbits.states import State, States
from longarc.propagator.result import PropagatedPlan, Result

_SYNCHRONOUS_WITHIN = 0.03  # of the Sun's rate: about a quarter of a degree of inclination
_GEO_ACQUISITION_DAYS = 14.0  # a typical control cycle
_MAX_YEARS = 100.0
_SETTLING_DAYS = 45.0  # allowed for an orbit that starts off station


class Band(NamedTuple):
    """The station-keeping tolerance on one quantity, such as altitude, with the event handler that maintains it.

    `edges` gives the smallest and largest offset from the band's centre within each revolution. An orbit that is
    outside the band within `acquisition_days`, before the first correction can take effect, counts as starting off
    station.
    """

    name: str
    unit: str
    half_width: float
    hook: Hook
    edges: Callable[[States], tuple[np.ndarray, np.ndarray]]
    acquisition_days: float = 0.0

    def departure(self, states: States) -> np.ndarray:
        """The largest absolute offset from the band's centre within each state's revolution."""
        return np.abs(self.edges(states)).max(axis=0)


@dataclass(frozen=True)
class Bands:
    """The half-widths of the station-keeping tolerance bands. A quantity whose half-width is None is not maintained."""

    altitude_band_km: float | None = None
    ltan_band_min: float | None = None
    longitude_band_deg: float | None = None
    latitude_band_deg: float | None = None

    @property
    def given(self) -> dict[str, float]:
        """The half-widths that are not None, by argument name."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def about(self, start: State, until: Epoch) -> tuple[Band, ...]:
        """Build each band, centred on the initial orbit. Raise `InputError` if a band does not suit that orbit."""
        if self.given and start.dynamics.body != EARTH:
            raise InputError(f"station-keeping is for orbits about the Earth, not {start.dynamics.body.name}.")
        return tuple(_BAND_BUILDERS[name](start, half_width, until) for name, half_width in self.given.items())


def is_sun_synchronous(start: State) -> bool:
    """Whether the orbit is retrograde and its node follows the mean Sun, to within 3% of the Sun's rate."""
    states = control.coast(start, np.array([0.0, 30.0]), drag=False)
    sun_min = 1440 * (states.days[1] - states.days[0]) / TROPICAL_YEAR_DAYS
    error_min = low_orbit.local_time_error_min(states, start.ltan_hours)[1]
    return bool(start.i_deg > 90 and abs(error_min) < _SYNCHRONOUS_WITHIN * sun_min)


def _unsuitable_orbit_error(name: str, kind: str, start: State, advice: str = "") -> InputError:
    orbit = f"{start.perigee_km:,.0f} x {start.apogee_km:,.0f} km at {start.i_of_date_deg:.2f}°"
    return InputError(f"{name} is for {kind}, but this one is {orbit}.{advice}", field=name)


def _altitude_band(start: State, band_km: float, until: Epoch) -> Band:
    if geostationary.is_geosynchronous(start):
        raise _unsuitable_orbit_error("altitude_band_km", "an orbit that decays", start, " Give longitude_band_deg.")
    if start.e > low_orbit.MAX_E:
        raise _unsuitable_orbit_error("altitude_band_km", f"an orbit with e up to {low_orbit.MAX_E:g}", start)
    altitude_km = float(start.altitude_km)
    band_km = within("altitude_band_km", band_km, low_orbit.MIN_BAND_KM, altitude_km / 4)
    hook = low_orbit.keep_altitude(altitude_km, band_km, until=until)
    return Band("altitude", "km", band_km, hook, lambda states: (states.altitude_km - altitude_km,) * 2)


def _local_time_band(start: State, band_min: float, until: Epoch) -> Band:
    if not is_sun_synchronous(start):
        raise _unsuitable_orbit_error("ltan_band_min", "a Sun-synchronous orbit", start)
    hours = float(start.ltan_hours)
    band_min = within("ltan_band_min", band_min, *low_orbit.BANDS_MIN)
    hook = low_orbit.keep_local_time(hours, band_min, until=until)
    return Band(
        "local time",
        "min",
        band_min,
        hook,
        lambda states: (low_orbit.local_time_error_min(states, hours),) * 2,
        low_orbit.MAX_CORRECTION_DAYS,
    )


def _longitude_band(start: State, band_deg: float, until: Epoch) -> Band:
    if not geostationary.is_geosynchronous(start):
        raise _unsuitable_orbit_error("longitude_band_deg", "a near-circular geosynchronous orbit", start)
    longitude_deg = float(start.longitude_deg)
    band_deg = within("longitude_band_deg", band_deg, *geostationary.LONGITUDE_BANDS_DEG)

    def edges(states: States) -> tuple[np.ndarray, np.ndarray]:
        mean_deg = geostationary.longitude_error_deg(states, longitude_deg)
        libration_deg = np.degrees(2 * states.e)
        return mean_deg - libration_deg, mean_deg + libration_deg

    return Band(
        "longitude",
        "deg",
        band_deg,
        geostationary.keep_longitude(longitude_deg, band_deg, until=until),
        edges,
        _GEO_ACQUISITION_DAYS,
    )


def _latitude_band(start: State, band_deg: float, until: Epoch) -> Band:
    if not geostationary.is_geosynchronous(start):
        raise _unsuitable_orbit_error("latitude_band_deg", "a near-circular geosynchronous orbit", start)
    band_deg = within("latitude_band_deg", band_deg, *geostationary.LATITUDE_BANDS_DEG)
    if start.i_of_date_deg > band_deg + geostationary.MAX_OUTSIDE_DEG:
        raise _unsuitable_orbit_error(
            "latitude_band_deg", "an orbit near the equator", start, " For an inclined one, leave it out."
        )
    hook = geostationary.keep_latitude(band_deg, until=until)
    return Band(
        "latitude",
        "deg",
        band_deg,
        hook,
        lambda states: (-states.i_of_date_deg, states.i_of_date_deg),
        _GEO_ACQUISITION_DAYS,
    )


_BAND_BUILDERS = {
    "altitude_band_km": _altitude_band,
    "ltan_band_min": _local_time_band,
    "longitude_band_deg": _longitude_band,
    "latitude_band_deg": _latitude_band,
}


class StationKeepingGoal(NamedTuple):
    """The bands that a station-keeping plan was requested to maintain."""

    bands: tuple[Band, ...]


def plan_keeping(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    years: Duration,
    altitude_band_km: float | None = None,
    ltan_band_min: float | None = None,
    longitude_band_deg: float | None = None,
    latitude_band_deg: float | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
    progress: Progress | None = None,
) -> PropagatedPlan:
    """Plan the burns that maintain an orbit within its control bands, with the spacecraft's engine, and propagate them.

    Bands are half-widths about the orbit's initial values. If the orbit leaves a band, or the propellant runs out,
    NoPlanError is raised with the plan that was attempted.

    Parameters
    ----------
    orbit, craft, forces, method
        As in `forecast`. With no `thrust_n`, the burns are impulses.
    years
        The duration of station-keeping, in years.
    altitude_band_km, ltan_band_min
        For the mean altitude, in km, and for a Sun-synchronous orbit's local time, in minutes.
    longitude_band_deg, latitude_band_deg
        For a geostationary orbit, in degrees. The longitude includes the daily libration that eccentricity causes.
    progress
        Called with the work done and its total.
    """
    case = ForecastCase.checked(orbit, craft, forces, Plan())
    method = one_of("method", method, METHODS)
    years = within("years", positive("years", years), 0, _MAX_YEARS)
    requested = Bands(altitude_band_km, ltan_band_min, longitude_band_deg, latitude_band_deg)
    if not requested.given:
        raise InputError(f"no control band is given. Give one or more of {', '.join(vars(requested))}.")
    for name in ("thrust_n", "propellant_kg"):
        if getattr(case.craft, name) is not None and case.craft.isp_s is None:
            raise InputError(
                f"{name} cannot be used without the engine's specific impulse. Give isp_s.", field=(name, "isp_s")
            )
    check_in_ephemeris("the end of station-keeping", end_tt_days := orbit.tt_days + years * YEAR_DAYS)
    bands = requested.about(State(start_of(orbit, case.craft, case.forces)), to_datetime(end_tt_days))
    hooks = [band.hook for band in bands]
    times = OutputTimes(years)
    stages = Stages(checked_progress(progress), 2)

    steps = [event.burn for event in case.forecast(times, method, hooks, stages.next()).events if event.burn]
    result = replace(case, plan=Plan(steps)).forecast(times, method, (), stages.next())
    stages.finish()
    notes, fault = band_compliance(result, bands)
    if orbit.plan and orbit.plan.burns:
        notes.append("The manoeuvres in the orbit's file are left out: this plan takes their place.")
    figures = {
        "years": years,
        **{name: float(band.half_width) for name, band in zip(requested.given, bands, strict=True)},
    }
    plan = Plan(
        steps,
        strategy="keeping",
        achieved=figures | _figures(result, bands),
        notes=[*filter(None, [fault]), *notes],
        result=result,
        _goal=StationKeepingGoal(bands),
    )
    if propellant_depletion(result):
        needed_m_s = (
            replace(case, craft=without_propellant_limit(case.craft)).forecast(times, method, hooks).delta_v_m_s
        )
        raise NoPlanError(
            f"station-keeping needs {needed_m_s:.2f} m/s and {propellant_kg(case.craft, needed_m_s):.4g} kg of "
            f"propellant. {fault}",
            replace(plan, achieved={**plan.achieved, "needed_delta_v_m_s": needed_m_s}),
        )
    if fault:
        raise NoPlanError(f"the orbit is not maintained within its bands. {fault}", plan)
    return plan


def propellant_depletion(result: Result) -> Event | None:
    """The event at which the propellant ran out, if it did."""
    return next((event for event in result.events if event.name == TANK_EMPTY), None)


def integration_states(result: Result) -> States:
    """The state at every integration step of a trajectory."""
    return States(list(result.trajectory.outlines()))


def band_compliance(result: Result, bands: tuple[Band, ...]) -> tuple[list[str], str]:
    """Return a note for each band that was maintained, and a description of every failure (empty if there is none)."""
    states = integration_states(result)
    notes = []
    faults = []
    if depletion := propellant_depletion(result):
        faults.append(
            f"The {result.craft.propellant_kg:g} kg of propellant aboard run out on {depletion.epoch:%Y-%m-%d}."
        )
    for band in bands:
        limit = f"±{band.half_width:g} {band.unit}"
        excess = band.departure(states) - band.half_width
        outside = excess > 0
        starts_off_station = outside[states.days <= band.acquisition_days].any()
        settled_days = min(_SETTLING_DAYS, result.final.days / 2) if starts_off_station else 0.0
        breaches = np.flatnonzero(outside & (states.days > settled_days))
        if len(breaches):
            advice = "" if depletion else " The band may be too narrow, or the engine too weak."
            date = to_datetime(result.orbit.tt_days + _start_of_breach_days(states.days, excess, breaches[0]))
            faults.append(f"The {band.name} is outside {limit} on {date:%Y-%m-%d}.{advice}")
        elif outside.any():
            days = np.ceil(states.days[outside][-1])
            notes.append(
                f"The orbit starts off station: the {band.name} stays within {limit} only from day {days:.0f}."
            )
        else:
            notes.append(f"The {band.name} stays within {limit}.")
    if result.outcome != "completed":
        faults.append(f"The forecast ends on {result.final.epoch:%Y-%m-%d} ({result.outcome}).")
    return notes, " ".join(faults)


def _start_of_breach_days(days: np.ndarray, excess: np.ndarray, index: int) -> float:
    """The time at which the orbit left its control band, in the excursion that includes sample `index`.

    It is interpolated between samples. `excess` is the distance outside the band at each of `days`.
    """
    inside = np.flatnonzero(excess[:index] <= 0)
    if not len(inside):
        return float(days[0])
    pair = slice(inside[-1], inside[-1] + 2)
    return float(np.interp(0.0, excess[pair], days[pair]))


def out_of_plane_m_s(result: Result) -> float:
    """The total ΔV of the burns that are directed mostly along the orbit normal."""
    burns = [(event.burn, event.delta_v_m_s) for event in result.events if isinstance(event.burn, Burn)]
    return float(sum(size for burn, size in burns if abs(burn.dv_rtn_m_s[2]) > burn.delta_v_m_s / 2))


def _figures(result: Result, bands: tuple[Band, ...]) -> dict[str, float]:
    states = integration_states(result)
    total_m_s = result.delta_v_m_s
    normal_m_s = out_of_plane_m_s(result)
    figures = {
        f"largest_{band.name.replace(' ', '_')}_offset_{band.unit}": float(band.departure(states).max())
        for band in bands
    }
    figures |= {
        "largest_e": float(states.e.max()),
        "in_plane_delta_v_m_s": max(total_m_s - normal_m_s, 0.0),
        "out_of_plane_delta_v_m_s": normal_m_s,
        "yearly_delta_v_m_s": total_m_s * YEAR_DAYS / max(float(result.final.days), 1e-9),
        "delta_v_m_s": total_m_s,
    }
    if thrust_days := sum(event.duration_days for event in result.events):
        figures["thrusting_days"] = thrust_days
    if (used_kg := propellant_kg(result.craft, total_m_s)) is not None:
        figures["propellant_kg"] = used_kg
    return figures
