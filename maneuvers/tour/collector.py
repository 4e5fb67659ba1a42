"""Flying a collector: from object to object, each met in all six elements, and then to the graveyard orbit.

From a route to its visits: each leg as a dated burn, flown through the propagator, and what it leaves out.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.maneuvers.disposal.plan import plan_disposal
from longarc.maneuvers.rendezvous.approach import Approach, Arrival
from longarc.maneuvers.rendezvous.correction import AFTER_DAYS
from longarc.maneuvers.rendezvous.linear_theory import TooWeak
from longarc.maneuvers.rendezvous.offsets import LEAD, TURN, leg, offset
from longarc.maneuvers.rendezvous.trials import TrialPropagator, checked_trial
from longarc.maneuvers.targeting.engine import engine_in_words, has_engine
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import (
    burn_duration_s,
    delta_v_aboard_m_s,
    propagated_plan,
    without_propellant_limit,
)
from longarc.maneuvers.targeting.trial import TrialEndedEarly
from longarc.maneuvers.tour import costs
from longarc.maneuvers.tour.costs import GEO_SPEED_M_S, along_track_m_s, angle_deg, out_of_plane_m_s, pole
from longarc.maneuvers.tour.scheduling import Route
from longarc.maneuvers.tour.search import Pricing
from longarc.maneuvers.tour.tour import Collector, Leg, Visit
from longarc.maneuvers.tour.tracks import STEP_DAYS, Tracks
from longarc.propagator.events.detection import angle_past
from longarc.propagator.forecast import forecast
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_of_row
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan, Result

TOLERANCE_KM = 10.0
_CLOSE_KM = 1.0
_LAST_SHARE, _MIN_DAYS = 0.2, 4.0  # of a leg, for a second approach


class TooSoon(NoPlanError):
    """The engine cannot make a leg by its date."""


def flown_collector(collector: Collector, craft: Spacecraft, pricing: Pricing, forces: Forces) -> Collector:
    """The collector with its plan and its kits'. If the propellant would run out, it is flown as if there were more."""
    visits, service_days = collector.visits, pricing.service_days
    objects = [_object_at(visit, pricing, forces) for visit in visits]
    first_tt_days = to_tt_days(visits[0].epoch)
    orbit = orbit_of_row(
        first_tt_days, objects[0].mean_equinoctial[0], True, craft=craft, name=f"collector from {visits[0].name}"
    )
    days = [to_tt_days(visit.epoch) - first_tt_days for visit in visits]
    whole = TrialPropagator(orbit, without_propellant_limit(craft), forces, "auto", first_tt_days)

    # A forecast starts afresh at each burn, so the trials of a leg may start from the last burn before it.
    propagator, legs = whole, list[list[Burn]]()
    for place, (origin, target) in enumerate(pairwise(visits), 1):
        before = legs[-1][-1:] if legs else []
        leaving_days = max(
            days[place - 1] + service_days, days[place] - pricing.longest_days(origin.index, target.index)
        )
        approach = Approach(propagator, before, leaving_days, days[place], objects[place].mean_equinoctial[0])
        legs.append(_leg_burns(approach, origin, target, partial(_row_before, target, pricing, forces)))
        events = propagator.lasting([days[place]], [*before, *legs[-1]]).events
        last = next(event.state.orbit for event in events if event.burn is legs[-1][-1])
        propagator = replace(whole, orbit=last, craft=last.craft or whole.craft)

    burns: list[Step] = [burn for burns in legs for burn in burns]
    done = propagator.lasting([days[-1] + service_days], burns[-1:]).final
    disposal = _own_disposal(done, craft, forces)
    ends = [to_tt_days(step["end"]) - first_tt_days for step in disposal.achieved["flown"]]
    spent_m_s = Plan(burns).delta_v_m_s + disposal.achieved["delta_v_m_s"]
    plan = Plan([*burns, *disposal.burns])
    flown_craft = craft if spent_m_s <= delta_v_aboard_m_s(craft) else whole.craft
    times = [*days, max([days[-1] + service_days, *ends]) + 1]
    result = checked_trial(forecast(orbit, flown_craft, at_days=times, forces=forces, plan=plan))
    flown = [
        replace(
            visit,
            transfer_m_s=Plan(own).delta_v_m_s,
            miss_km=float(np.linalg.norm(position_km - there.position_km[0])),
            kit_plan=_kit_plan(there.final.orbit, forces),
        )
        for visit, own, position_km, there in zip(visits, [[], *legs], result.position_km, objects, strict=False)
    ]
    achieved = {"objects": len(visits), "worst_miss_km": max(visit.miss_km or 0.0 for visit in flown)}
    plan = propagated_plan(plan.burns, result, "rendezvous", achieved, disposal.notes)
    return replace(collector, visits=tuple(flown), orbit=orbit, plan=plan, disposal=disposal)


def _object_at(visit: Visit, pricing: Pricing, forces: Forces) -> Result:
    """The object on arrival and when its kit is fitted, forecast from its own epoch."""
    days = max(to_tt_days(visit.epoch) - visit.orbit.tt_days, 0.0)
    craft = pricing.tracks.crafts[visit.index]
    return checked_trial(forecast(visit.orbit, craft, at_days=[days, days + pricing.service_days], forces=forces))


def _row_before(visit: Visit, pricing: Pricing, forces: Forces, days: float) -> np.ndarray:
    """The object's mean row so many days before the visit."""
    at_days = [to_tt_days(visit.epoch) - visit.orbit.tt_days - days]
    return np.asarray(
        forecast(visit.orbit, pricing.tracks.crafts[visit.index], at_days=at_days, forces=forces).mean_equinoctial[0]
    )


def _leg_burns(
    approach: Approach, origin: Visit, target: Visit, row_before: Callable[[float], np.ndarray]
) -> list[Burn]:
    called = f"the leg from {origin.name} to {target.name}"
    days = approach.last_days - approach.first_days
    try:
        burns, miss_km = approach.arrival()
        if miss_km > _CLOSE_KM and not has_engine(approach.propagator.craft):
            burns, miss_km = _turning_first(approach)
        elif _CLOSE_KM < miss_km < math.inf and days > 2 * _MIN_DAYS:
            burns, miss_km = _in_two_stages(approach, row_before)
    except TooWeak as weak:
        needs = f"{called} needs about {weak.delta_v_m_s:,.0f} m/s, and {engine_in_words(approach.propagator.craft)}"
        if weak.too_many:
            raise NoPlanError(f"{needs} would take over {approach.most_burns:,} burns. Give more thrust.") from None
        raise TooSoon(f"{needs} cannot give that in {days:g} days. Allow more time, or give more thrust.") from None
    except TrialEndedEarly as lost:
        raise NoPlanError(f"{called} cannot be flown in {days:g} days: {lost}") from None
    if miss_km > TOLERANCE_KM:
        turn_deg = target.leg.angle_deg if target.leg else 0.0
        raise NoPlanError(
            f"no burns were found that end {called}, a turn of {turn_deg:.1f}°, within {TOLERANCE_KM:g} km. "
            "Leave one of the two out, or use more collectors."
        )
    return burns


def _turning_first(approach: Approach) -> Arrival:
    """For a turn too large for the linear theory: impulses make it exactly in the first revolution."""
    propagator = approach.propagator
    start, end = propagator.lasting([approach.first_days, approach.last_days], approach.before).mean_equinoctial
    change = np.zeros(LEAD)
    change[TURN] = offset(end, approach.goal)[TURN]
    impulses = leg(start, approach.first_days, change, propagator.gm_km3_s2).impulses
    return _after(propagator.burns(impulses), impulses[-1].days + AFTER_DAYS, approach)


def _in_two_stages(approach: Approach, row_before: Callable[[float], np.ndarray]) -> Arrival:
    """The same with an engine: a first approach comes near the object early, and a second takes up its miss."""
    early_days = max(_LAST_SHARE * (approach.last_days - approach.first_days), _MIN_DAYS)
    first = replace(approach, last_days=approach.last_days - early_days, goal=row_before(early_days))
    return _after(first.arrival().burns, first.last_days, approach)


def _after(burns: list[Burn], days: float, approach: Approach) -> Arrival:
    rest = replace(approach, before=[*approach.before, *burns], first_days=days).arrival()
    return Arrival([*burns, *rest.burns], rest.miss_km)


def _own_disposal(done: State, craft: Spacecraft, forces: Forces) -> PropagatedPlan:
    """The height depends on the dry mass, so the propellant that is left is stated if it is enough."""
    orbit = done.orbit
    free = orbit.craft or craft
    left_kg = (craft.propellant_kg or 0.0) - ((craft.mass_kg or 0.0) - (done.mass_kg or 0.0))
    if craft.propellant_kg is not None and left_kg > 0:
        try:
            return plan_disposal(orbit, replace(free, propellant_kg=left_kg), strategy="graveyard", forces=forces)
        except NoPlanError:
            pass
    try:
        return plan_disposal(orbit, free, strategy="graveyard", forces=forces)
    except NoPlanError as error:
        raise NoPlanError(f"a collector cannot reach the graveyard orbit: {error}") from None


def _kit_plan(orbit: Orbit, forces: Forces) -> PropagatedPlan | None:
    try:
        return plan_disposal(orbit, strategy="graveyard", forces=forces)
    except NoPlanError:
        return None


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
    kit_m_s, low_thrust_m_s = costs.graveyard_m_s(a_km, e, craft)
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
    burn = Burn(to_datetime(start.tt_days + burn_days), _components_m_s(change_km, turn_m_s, side))
    times, craft = [burn_days + _CHECKED_AFTER_DAYS], without_propellant_limit(tracks.crafts[origin])
    flown = checked_trial(forecast(start, craft, at_days=times, forces=forces, plan=Plan([burn]))).final
    wanted = forecast(goal, at_days=times, forces=forces).final
    return Leg(
        burn=burn,
        angle_deg=float(angle_deg(*poles)),
        along_track_m_s=float(along_track_m_s(change_km)),
        out_of_plane_m_s=turn_m_s,
        eccentricity_m_s=costs.eccentricity_m_s(change_km, turn_m_s, e_along, e_across),
        phasing_m_s=costs.phasing_m_s(change_km, turn_m_s, stay_days or _days_of_first_stay(tracks, date)),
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
    period_days = float(elements.period_days(orbit.a_km, orbit.central_body.gm_km3_s2))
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
