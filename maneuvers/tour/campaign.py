"""Flying a collector: from object to object, each met in all six elements, and then to the graveyard orbit.

From a route to its visits: each leg as a dated burn, flown through the propagator, and what it leaves out.

A tour that arrives: its routes are found, flown, and found again if the engine or the propellant falls short.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.progress import Progress
from longarc.ephemeris.time import to_tt_days
from longarc.maneuvers.disposal.plan import plan_disposal
from longarc.maneuvers.rendezvous.approach import Approach, Arrival
from longarc.maneuvers.rendezvous.impulsive import AFTER_DAYS
from longarc.maneuvers.rendezvous.offsets import PHASE, PLANE, offset, two_impulse_transfer
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator, checked_trial
from longarc.maneuvers.targeting.engine import acceleration_m_s2, engine_in_words, has_engine
from longarc.maneuvers.targeting.errors import InsufficientThrust, NoPlanError
from longarc.maneuvers.targeting.formulas import (
    delta_v_aboard_m_s,
    propellant_kg,
    without_propellant_limit,
)
from longarc.maneuvers.targeting.trial import TrialEndedEarly, propagated_plan
from longarc.maneuvers.tour import costs
from longarc.maneuvers.tour.histories import ElementHistories
from longarc.maneuvers.tour.pricing import DatedRoute, LegCostModel
from longarc.maneuvers.tour.scheduling import Route, TourLimits
from longarc.maneuvers.tour.search import arriving_routes
from longarc.maneuvers.tour.tour import (
    Collector,
    Tour,
    Visit,
    collector_of,
)
from longarc.propagator.forecast import forecast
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


class LegTooShort(NoPlanError):
    """The engine cannot make a leg by its date."""


def flown_collector(collector: Collector, craft: Spacecraft, pricing: LegCostModel, forces: Forces) -> Collector:
    """The collector with its plan and its kits'. If the propellant would run out, it is flown as if there were more."""
    visits, service_days = collector.visits, pricing.service_days
    objects = [_object_at(visit, pricing, forces) for visit in visits]
    first_tt_days = to_tt_days(visits[0].epoch)
    orbit = orbit_of_row(
        first_tt_days, objects[0].mean_equinoctial[0], True, craft=craft, name=f"collector from {visits[0].name}"
    )
    days = [to_tt_days(visit.epoch) - first_tt_days for visit in visits]
    whole = RendezvousPropagator(orbit, without_propellant_limit(craft), forces, "auto", first_tt_days)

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


def _object_at(visit: Visit, pricing: LegCostModel, forces: Forces) -> Result:
    """The object on arrival and when its kit is fitted, forecast from its own epoch."""
    days = max(to_tt_days(visit.epoch) - visit.orbit.tt_days, 0.0)
    craft = pricing.tracks.crafts[visit.index]
    return checked_trial(forecast(visit.orbit, craft, at_days=[days, days + pricing.service_days], forces=forces))


def _row_before(visit: Visit, pricing: LegCostModel, forces: Forces, days: float) -> np.ndarray:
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
    except InsufficientThrust as weak:
        needs = f"{called} needs about {weak.delta_v_m_s:,.0f} m/s, and {engine_in_words(approach.propagator.craft)}"
        if weak.too_many:
            raise NoPlanError(f"{needs} would take over {approach.most_burns:,} burns. Give more thrust.") from None
        raise LegTooShort(f"{needs} cannot give that in {days:g} days. Allow more time, or give more thrust.") from None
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
    change = np.zeros(PHASE)
    change[PLANE] = offset(end, approach.goal)[PLANE]
    impulses = two_impulse_transfer(start, approach.first_days, change, propagator.gm_km3_s2).impulses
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


_DUTY = 0.16  # the share of a leg for which an engine can be counted on, since it burns only near a few places
_MAX_FLIGHTS, _MAX_SEARCHES = 4, 6


@dataclass(frozen=True)
class RendezvousCampaign:
    """Collectors that are each a `craft`. With `more_allowed`, there may be more of them than `limits` says."""

    tracks: ElementHistories
    limits: TourLimits
    craft: Spacecraft
    forces: Forces
    service_days: float
    more_allowed: bool
    progress: Progress

    def following(self, routes: list[Route]) -> list[Collector]:
        """The collectors that keep to these routes and dates."""
        return self._flown(routes, self._pricing(0.0))

    def searched(self, year_cost_m_s: float, **search: Any) -> list[Collector]:
        """The best collectors found. They may need more propellant than there is."""
        pricing, aboard_m_s = self._pricing(year_cost_m_s), delta_v_aboard_m_s(self.craft)
        for flights_left in reversed(range(_MAX_FLIGHTS)):
            pricing, dated = self._within_budget(
                pricing, lambda each: arriving_routes(each, progress=self.progress, **search)
            )
            try:
                collectors = self._flown([each.route for each in dated], pricing)
            except LegTooShort:
                if not flights_left:
                    raise
                pricing = replace(pricing, m_s_per_day=pricing.m_s_per_day / 1.5)
                continue
            # Where the flight cost more than was reckoned and there is, the budget is cut by the difference.
            budgets_m_s = [
                each.delta_v_m_s - 1.5 * (spent_m_s(collector) - aboard_m_s)
                for each, collector in zip(dated, collectors, strict=True)
                if spent_m_s(collector) > aboard_m_s
            ]
            hopeless = max(each.delta_v_m_s for each in dated) > pricing.budget_m_s
            if not budgets_m_s or hopeless:
                break
            pricing = replace(pricing, budget_m_s=min(budgets_m_s))
        return collectors

    def _pricing(self, year_cost_m_s: float) -> LegCostModel:
        starts = self.tracks.elements[:, 0, :2].tolist()
        disposal_m_s = sum(costs.graveyard_m_s(a_km, e, self.craft)[0] for a_km, e in starts) / len(starts)
        budget_m_s = max(delta_v_aboard_m_s(self.craft) - disposal_m_s, 0.0)
        m_s_per_day = _DUTY * acceleration_m_s2(self.craft) * DAY_S
        return LegCostModel(self.tracks, self.limits, year_cost_m_s, self.service_days, budget_m_s, m_s_per_day)

    def _within_budget(
        self, pricing: LegCostModel, search: Callable[[LegCostModel], list[DatedRoute]]
    ) -> tuple[LegCostModel, list[DatedRoute]]:
        """Routes whose likely ΔV fits: with more collectors if that is allowed, and else with cheaper time."""
        for searches_left in reversed(range(_MAX_SEARCHES)):
            dated, collectors = search(pricing), pricing.limits.collectors
            if (most_m_s := max(each.delta_v_m_s for each in dated)) == math.inf:
                raise NoPlanError(
                    f"with {engine_in_words(self.craft)} the legs do not fit in the time. Give more thrust or more "
                    "collectors, or allow more within_days or life_days."
                )
            if most_m_s <= pricing.budget_m_s or not searches_left:
                break
            if self.more_allowed:
                short = sum(each.delta_v_m_s for each in dated) / (pricing.budget_m_s + 1) / collectors
                collectors = min(max(collectors + 1, int(collectors * math.sqrt(short))), len(self.tracks.orbits))
                pricing = replace(pricing, limits=replace(pricing.limits, collectors=collectors))
            elif pricing.year_cost_m_s > 1:
                pricing = replace(pricing, year_cost_m_s=min(pricing.year_cost_m_s / 10, 1.0))
            else:
                break
        return pricing, dated

    def _flown(self, routes: list[Route], pricing: LegCostModel) -> list[Collector]:
        collectors = []
        for route in routes:
            planned = collector_of(self.tracks, route, self.forces)
            collectors.append(flown_collector(planned, self.craft, pricing, self.forces))
            self.progress(len(collectors), len(routes))
        return collectors


def spent_m_s(collector: Collector) -> float:
    """On its legs and its own disposal, as flown."""
    return float(collector.plan.achieved["delta_v_m_s"]) if collector.plan else 0.0


def check_flights(tour: Tour, craft: Spacecraft) -> None:
    """Refuse a tour that misses an object, or needs more propellant than a collector has."""
    if (miss_km := tour.achieved["worst_miss_km"]) > TOLERANCE_KM:
        raise NoPlanError(f"flown whole, a collector's plan passes {miss_km:,.0f} km from one of its objects.", tour)
    if (most_m_s := max(map(spent_m_s, tour.collectors))) > (aboard_m_s := delta_v_aboard_m_s(craft)):
        raise NoPlanError(
            f"in the best tour found, one of the {len(tour.collectors)} collectors needs {most_m_s:,.1f} m/s with its "
            f"own disposal, or {propellant_kg(craft, most_m_s):.4g} kg of propellant. The {craft.propellant_kg:g} kg "
            f"aboard give {aboard_m_s:,.1f} m/s. Carry more, or use more collectors.",
            tour,
        )


def flight_notes(fleet: list[Collector], craft: Spacecraft) -> list[str]:
    notes = []
    if craft.isp_s is None and (craft.thrust_n or craft.propellant_kg):
        notes.append("With no isp_s, the collectors' burns are impulses and their propellant is not counted.")
    if stuck := [visit.name for collector in fleet for visit in collector.visits if visit.kit_plan is None]:
        notes.append(f"No climb to the graveyard was found for the kits on {', '.join(stuck)}; their cost is left out.")
    return [
        *notes,
        "The plans meet the objects as forecast. Real longitudes cannot be known for years ahead, so plan each leg "
        "again from fresh orbits.",
    ]
