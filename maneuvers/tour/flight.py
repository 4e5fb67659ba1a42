"""Flying a collector: from object to object, each met in all six elements, and then to the graveyard orbit."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from longarc.ephemeris.time import to_tt_days
from longarc.maneuvers.disposal.plan import plan_disposal
from longarc.maneuvers.errors import NoPlanError
from longarc.maneuvers.impulses import delta_v_aboard_m_s, flown_plan, without_propellant_limit
from longarc.maneuvers.node.approach import Approach, Arrival
from longarc.maneuvers.node.correction import AFTER_DAYS
from longarc.maneuvers.node.engine import engine_in_words, has_engine
from longarc.maneuvers.node.legs import leg
from longarc.maneuvers.node.offsets import LEAD, TURN, offset
from longarc.maneuvers.node.series import TooWeak
from longarc.maneuvers.node.trials import Lost, TrialPropagator, checked_trial
from longarc.maneuvers.tour.pricing import Pricing
from longarc.maneuvers.tour.tour import Collector, Visit
from longarc.propagator.forecast import forecast
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_of_row
from longarc.propagator.orbits.states import State
from longarc.propagator.result import FlownPlan, Result

TOLERANCE_KM = 10.0
_CLOSE_KM = 1.0
_LAST_SHARE, _LEAST_DAYS = 0.2, 4.0  # of a leg, for a second approach


class TooSoon(NoPlanError):
    """The engine cannot make a leg by its date."""


def flown_collector(collector: Collector, craft: Spacecraft, pricing: Pricing, forces: Forces) -> Collector:
    """The collector with its plan and its kits'. If the propellant would run out, it is flown as if there were more."""
    visits, service_days = collector.visits, pricing.service_days
    objects = [_object_at(visit, pricing, forces) for visit in visits]
    first_tt_days = to_tt_days(visits[0].epoch)
    orbit = orbit_of_row(first_tt_days, objects[0]._mean[0], True, craft=craft, name=f"collector from {visits[0].name}")
    days = [to_tt_days(visit.epoch) - first_tt_days for visit in visits]
    whole = TrialPropagator(orbit, without_propellant_limit(craft), forces, "auto", first_tt_days)

    # A forecast starts afresh at each burn, so the trials of a leg may start from the last burn before it.
    propagator, legs = whole, list[list[Burn]]()
    for place, (origin, target) in enumerate(pairwise(visits), 1):
        before = legs[-1][-1:] if legs else []
        leaving_days = max(
            days[place - 1] + service_days, days[place] - pricing.longest_days(origin.index, target.index)
        )
        approach = Approach(propagator, before, leaving_days, days[place], objects[place]._mean[0])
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
    plan = flown_plan(plan.burns, result, "rendezvous", achieved, disposal.notes)
    return replace(collector, visits=tuple(flown), orbit=orbit, plan=plan, disposal=disposal)


def _object_at(visit: Visit, pricing: Pricing, forces: Forces) -> Result:
    """The object on arrival and when its kit is fitted, forecast from its own epoch."""
    days = max(to_tt_days(visit.epoch) - visit.orbit._tt_days, 0.0)
    craft = pricing.tracks.crafts[visit.index]
    return checked_trial(forecast(visit.orbit, craft, at_days=[days, days + pricing.service_days], forces=forces))


def _row_before(visit: Visit, pricing: Pricing, forces: Forces, days: float) -> np.ndarray:
    """The object's mean row so many days before the visit."""
    at_days = [to_tt_days(visit.epoch) - visit.orbit._tt_days - days]
    return np.asarray(
        forecast(visit.orbit, pricing.tracks.crafts[visit.index], at_days=at_days, forces=forces)._mean[0]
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
        elif _CLOSE_KM < miss_km < math.inf and days > 2 * _LEAST_DAYS:
            burns, miss_km = _in_two_stages(approach, row_before)
    except TooWeak as weak:
        needs = f"{called} needs about {weak.delta_v_m_s:,.0f} m/s, and {engine_in_words(approach.propagator.craft)}"
        if weak.too_many:
            raise NoPlanError(f"{needs} would take over {approach.most_burns:,} burns. Give more thrust.") from None
        raise TooSoon(f"{needs} cannot give that in {days:g} days. Allow more time, or give more thrust.") from None
    except Lost as lost:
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
    start, end = propagator.lasting([approach.first_days, approach.last_days], approach.before)._mean
    change = np.zeros(LEAD)
    change[TURN] = offset(end, approach.goal)[TURN]
    impulses = leg(start, approach.first_days, change, propagator.gm_km3_s2).impulses
    return _after(propagator.burns(impulses), impulses[-1].days + AFTER_DAYS, approach)


def _in_two_stages(approach: Approach, row_before: Callable[[float], np.ndarray]) -> Arrival:
    """The same with an engine: a first approach comes near the object early, and a second takes up its miss."""
    early_days = max(_LAST_SHARE * (approach.last_days - approach.first_days), _LEAST_DAYS)
    first = replace(approach, last_days=approach.last_days - early_days, goal=row_before(early_days))
    return _after(first.arrival().burns, first.last_days, approach)


def _after(burns: list[Burn], days: float, approach: Approach) -> Arrival:
    rest = replace(approach, before=[*approach.before, *burns], first_days=days).arrival()
    return Arrival([*burns, *rest.burns], rest.miss_km)


def _own_disposal(done: State, craft: Spacecraft, forces: Forces) -> FlownPlan:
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


def _kit_plan(orbit: Orbit, forces: Forces) -> FlownPlan | None:
    try:
        return plan_disposal(orbit, strategy="graveyard", forces=forces)
    except NoPlanError:
        return None
