"""From a route to its visits: each leg as a dated burn, flown through the propagator, and what it leaves out."""

import math

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.impulses import burn_duration_s, without_propellant_limit
from longarc.maneuvers.node.trials import checked_trial
from longarc.maneuvers.tour import extras
from longarc.maneuvers.tour.costs import GEO_SPEED_M_S, along_track_m_s, angle_deg, out_of_plane_m_s, pole
from longarc.maneuvers.tour.limits import Route
from longarc.maneuvers.tour.tour import Collector, Leg, Visit
from longarc.maneuvers.tour.tracks import STEP_DAYS, Tracks
from longarc.propagator.events.places import angle_past
from longarc.propagator.forecast import forecast
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit

_CHECKED_AFTER_DAYS = 1.0


def collector_of(tracks: Tracks, route: Route, forces: Forces) -> Collector:
    """The collector that follows this route."""
    visits = []
    for place, (index, date) in enumerate(zip(*route, strict=True)):
        leg = None
        if place:
            stay_days = float(tracks.days[date] - tracks.days[route.dates[place - 1]])
            leg = _leg(tracks, route.objects[place - 1], index, date, stay_days, forces)
        visits.append(_visit(tracks, index, date, leg))
    return Collector(tuple(visits), disposal_m_s=visits[-1].kit_m_s)


def _visit(tracks: Tracks, index: int, date: int, leg: Leg | None) -> Visit:
    a_km, e, i_deg, raan_deg = tracks.elements[index, date, :4].tolist()
    craft, days = tracks.crafts[index], float(tracks.days[date])
    kit_m_s, low_thrust_m_s = extras.graveyard_m_s(a_km, e, craft)
    thrust_s = burn_duration_s(craft, low_thrust_m_s)
    return Visit(
        index=index,
        orbit=tracks.orbits[index],
        days=days,
        epoch=to_datetime(tracks.start_tt_days + days),
        a_km=a_km,
        e=e,
        i_deg=i_deg,
        raan_deg=raan_deg,
        leg=leg,
        kit_m_s=kit_m_s,
        kit_low_thrust_m_s=low_thrust_m_s,
        kit_low_thrust_days=None if thrust_s is None else thrust_s / DAY_S,
    )


def _leg(tracks: Tracks, origin: int, target: int, date: int, stay_days: float, forces: Forces) -> Leg:
    poles = tracks.poles[origin, date], tracks.poles[target, date]
    change_km = float(tracks.a_km[target, date] - tracks.a_km[origin, date])
    turn_m_s, line = float(out_of_plane_m_s(*poles)), _line_of_nodes(*poles)
    change_e = _eccentricity_vector(tracks, target, date) - _eccentricity_vector(tracks, origin, date)
    e_along, e_across = float(change_e @ line), float(change_e @ np.cross(poles[0], line))

    earlier = max(date - 1, 0)
    start, goal = tracks.orbit_at(origin, earlier), tracks.orbit_at(target, earlier)
    burn_days, side = _crossing(start, float(tracks.days[date] - tracks.days[earlier]), line, forces)
    burn = Burn(to_datetime(start._tt_days + burn_days), _components_m_s(change_km, turn_m_s, side))
    times, craft = [burn_days + _CHECKED_AFTER_DAYS], without_propellant_limit(tracks.crafts[origin])
    flown = checked_trial(forecast(start, craft, at_days=times, forces=forces, plan=Plan([burn]))).final
    wanted = forecast(goal, at_days=times, forces=forces).final
    return Leg(
        burn=burn,
        angle_deg=float(angle_deg(*poles)),
        along_track_m_s=float(along_track_m_s(change_km)),
        out_of_plane_m_s=turn_m_s,
        eccentricity_m_s=extras.eccentricity_m_s(change_km, turn_m_s, e_along, e_across),
        phasing_m_s=extras.phasing_m_s(change_km, turn_m_s, stay_days or _days_of_first_stay(tracks, date)),
        plane_miss_deg=float(angle_deg(pole(flown.i_deg, flown.raan_deg), pole(wanted.i_deg, wanted.raan_deg))),
        a_miss_km=float(flown.a_km - wanted.a_km),
    )


def _days_of_first_stay(tracks: Tracks, date: int) -> float:
    """The published accounting gives the first object no stay. The collector can be there from the start."""
    return max(float(tracks.days[date]), STEP_DAYS)


def _line_of_nodes(from_pole: np.ndarray, to_pole: np.ndarray) -> np.ndarray:
    """Where a burn along the pole turns the first plane into the second. Any line will do if they are one."""
    line = np.cross(from_pole, to_pole)
    if np.linalg.norm(line) < 1e-12:
        line = np.cross(from_pole, np.eye(3)[np.abs(from_pole).argmin()])
    return line / np.linalg.norm(line)


def _eccentricity_vector(tracks: Tracks, index: int, date: int) -> np.ndarray:
    e, _, raan_deg, argp_deg = tracks.elements[index, date, 1:5]
    raan, argp = math.radians(raan_deg), math.radians(argp_deg)
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    return e * (math.cos(argp) * node + math.sin(argp) * np.cross(tracks.poles[index, date], node))


def _crossing(orbit: Orbit, by_days: float, line: np.ndarray, forces: Forces) -> tuple[float, int]:
    """The last time up to `by_days` at which the orbit crosses the line, and on which side: 1 or -1."""
    period_days = float(elements.period_days(orbit.a_km, orbit._body.gm_km3_s2))
    result, past = forecast(orbit, at_days=[by_days + period_days], forces=forces), angle_past(line)
    days = by_days - past(result.state_at(by_days)) % math.pi / math.tau * period_days
    if days < 0.1 * period_days:  # on the tour's first day there is no earlier crossing
        days += period_days / 2 if days > -0.4 * period_days else period_days
    for _ in range(2):
        days -= math.remainder(past(result.state_at(days)), math.pi) / math.tau * period_days
    return float(days), 1 if math.cos(past(result.state_at(days))) > 0 else -1


def _components_m_s(change_km: float, turn_m_s: float, side: int) -> tuple[float, float, float]:
    """The burn that turns the velocity and changes its size, scaled to the leg's first-order cost."""
    along_m_s, angle_rad = along_track_m_s(change_km), 2 * math.asin(min(1.0, turn_m_s / (2 * GEO_SPEED_M_S)))
    after_m_s = GEO_SPEED_M_S + along_m_s
    transverse, normal = after_m_s * math.cos(angle_rad) - GEO_SPEED_M_S, side * after_m_s * math.sin(angle_rad)
    scale = math.hypot(along_m_s, turn_m_s) / (math.hypot(transverse, normal) or 1.0)
    return 0.0, scale * transverse, scale * normal
