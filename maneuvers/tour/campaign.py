"""A debris-removal tour with a full rendezvous at every object.

Each collector (servicing spacecraft) matches its objects in all six elements, and then moves to a graveyard orbit.

Routes are found with estimated costs, and their burns are then planned and propagated. If the thrust or the propellant
proves insufficient, the search is repeated with tighter limits.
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
from longarc.maneuvers.rendezvous.approach import plan_approach
from longarc.maneuvers.targeting.engine import MAX_BURNS, acceleration_m_s2, engine_in_words
from longarc.maneuvers.targeting.errors import InsufficientThrust, NoPlanError, TrialEndedEarly
from longarc.maneuvers.targeting.formulas import delta_v_aboard_m_s, propellant_kg, without_propellant_limit
from longarc.maneuvers.targeting.trial import TrialPropagator, propagated_plan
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
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_from_equinoctial
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan, Result

TOLERANCE_KM = 10.0
_DUTY_CYCLE = 0.16  # the fraction of a leg for which the engine can be assumed to run, as it burns at few locations
_MAX_ATTEMPTS = 4
_MAX_SEARCHES = 6


class LegTooShort(NoPlanError):
    """The engine cannot deliver the ΔV of a transfer between two objects in the time available."""


@dataclass(frozen=True)
class RendezvousCampaign:
    """The planner of a tour in which servicing spacecraft of the type `craft` rendezvous with each object.

    With `more_allowed`, it may use more of these spacecraft than `limits` says.
    """

    histories: ElementHistories
    limits: TourLimits
    craft: Spacecraft
    forces: Forces
    service_days: float
    more_allowed: bool
    progress: Progress

    def following(self, routes: list[Route]) -> list[Collector]:
        """Return the servicing spacecraft that follow these routes and dates, each with its propagated plan."""
        return self._propagated(routes, self._pricing(0.0))

    def searched(self, year_cost_m_s: float, **search: Any) -> list[Collector]:
        """Return the servicing spacecraft of the best tour found, which may need more propellant than they carry."""
        cost_model = self._pricing(year_cost_m_s)
        aboard_m_s = delta_v_aboard_m_s(self.craft)
        for attempts_left in reversed(range(_MAX_ATTEMPTS)):
            cost_model, dated = self._within_budget(
                cost_model, lambda each: arriving_routes(each, progress=self.progress, **search)
            )
            try:
                collectors = self._propagated([each.route for each in dated], cost_model)
            except LegTooShort:
                if not attempts_left:
                    raise
                cost_model = replace(cost_model, m_s_per_day=cost_model.m_s_per_day / 1.5)
                continue
            # If a collector needs more ΔV than it carries, search again with a budget reduced by the excess.
            budgets_m_s = [
                each.delta_v_m_s - 1.5 * (spent_m_s(collector) - aboard_m_s)
                for each, collector in zip(dated, collectors, strict=True)
                if spent_m_s(collector) > aboard_m_s
            ]
            over_budget = max(each.delta_v_m_s for each in dated) > cost_model.budget_m_s
            if not budgets_m_s or over_budget:
                break
            cost_model = replace(cost_model, budget_m_s=min(budgets_m_s))
        return collectors

    def _pricing(self, year_cost_m_s: float) -> LegCostModel:
        starts = self.histories.elements[:, 0, :2].tolist()
        disposal_m_s = sum(costs.graveyard_m_s(a_km, e, self.craft)[0] for a_km, e in starts) / len(starts)
        budget_m_s = max(delta_v_aboard_m_s(self.craft) - disposal_m_s, 0.0)
        m_s_per_day = _DUTY_CYCLE * acceleration_m_s2(self.craft) * DAY_S
        return LegCostModel(self.histories, self.limits, year_cost_m_s, self.service_days, budget_m_s, m_s_per_day)

    def _within_budget(
        self, cost_model: LegCostModel, search: Callable[[LegCostModel], list[DatedRoute]]
    ) -> tuple[LegCostModel, list[DatedRoute]]:
        """Repeat the route search until each servicing spacecraft's estimated ΔV fits its budget, if it can.

        Each repeat adds spacecraft if that is allowed, or else lowers the ΔV that a year of operation is worth.
        """
        for searches_left in reversed(range(_MAX_SEARCHES)):
            dated = search(cost_model)
            collectors = cost_model.limits.collectors
            if (max_m_s := max(each.delta_v_m_s for each in dated)) == math.inf:
                raise NoPlanError(
                    f"with {engine_in_words(self.craft)} the legs do not fit in the time. Give more thrust or more "
                    "collectors, or allow more within_days or life_days."
                )
            if max_m_s <= cost_model.budget_m_s or not searches_left:
                break
            if self.more_allowed:
                shortfall = sum(each.delta_v_m_s for each in dated) / (cost_model.budget_m_s + 1) / collectors
                collectors = min(
                    max(collectors + 1, int(collectors * math.sqrt(shortfall))), len(self.histories.orbits)
                )
                cost_model = replace(cost_model, limits=replace(cost_model.limits, collectors=collectors))
            elif cost_model.year_cost_m_s > 1:
                cost_model = replace(cost_model, year_cost_m_s=min(cost_model.year_cost_m_s / 10, 1.0))
            else:
                break
        return cost_model, dated

    def _propagated(self, routes: list[Route], cost_model: LegCostModel) -> list[Collector]:
        collectors = []
        for route in routes:
            planned = collector_of(self.histories, route, self.forces)
            collectors.append(propagated_collector(planned, self.craft, cost_model, self.forces))
            self.progress(len(collectors), len(routes))
        return collectors


def spent_m_s(collector: Collector) -> float:
    """Return the propagated ΔV of a servicing spacecraft's transfers and of its own disposal."""
    return float(collector.plan.achieved["delta_v_m_s"]) if collector.plan else 0.0


def check_rendezvous_plans(tour: Tour, craft: Spacecraft) -> None:
    """Raise `NoPlanError` if a servicing spacecraft misses an object, or needs more propellant than it carries."""
    if (miss_km := tour.achieved["worst_miss_km"]) > TOLERANCE_KM:
        raise NoPlanError(f"when propagated in full, a collector's plan misses an object by {miss_km:,.0f} km.", tour)
    if (max_m_s := max(map(spent_m_s, tour.collectors))) > (aboard_m_s := delta_v_aboard_m_s(craft)):
        raise NoPlanError(
            f"in the best tour found, one of the {len(tour.collectors)} collectors needs {max_m_s:,.1f} m/s with its "
            f"own disposal, or {propellant_kg(craft, max_m_s):.4g} kg of propellant. The {craft.propellant_kg:g} kg "
            f"aboard give {aboard_m_s:,.1f} m/s. Carry more propellant, or use more collectors.",
            tour,
        )


def rendezvous_notes(fleet: list[Collector], craft: Spacecraft) -> list[str]:
    """Return the notes on the assumptions and limits of the rendezvous plans."""
    notes = []
    if craft.isp_s is None and (craft.thrust_n or craft.propellant_kg):
        notes.append("With no isp_s, the collectors' burns are impulses and their propellant is not counted.")
    if unplanned := [visit.name for collector in fleet for visit in collector.visits if visit.kit_plan is None]:
        notes.append(
            f"No transfer to a graveyard orbit was found for the disposal kits on {', '.join(unplanned)}, so their ΔV "
            "is not included."
        )
    return [
        *notes,
        "Each rendezvous is with the object's predicted position. Longitudes cannot be predicted years ahead, so "
        "plan each leg again from up-to-date orbits before executing it.",
    ]


def propagated_collector(
    collector: Collector, craft: Spacecraft, cost_model: LegCostModel, forces: Forces
) -> Collector:
    """Plan and propagate a servicing spacecraft's transfers and disposal, and return it with that plan.

    Each visit also gets the plan by which the disposal kit (a propulsion unit fitted to the object) reaches a graveyard
    orbit. The propellant limit is not applied here.
    """
    visits = collector.visits
    service_days = cost_model.service_days
    objects = [_object_at(visit, cost_model, forces) for visit in visits]
    first_tt_days = to_tt_days(visits[0].epoch)
    orbit = orbit_from_equinoctial(
        first_tt_days, objects[0].mean_equinoctial[0], True, craft=craft, name=f"collector from {visits[0].name}"
    )
    days = [to_tt_days(visit.epoch) - first_tt_days for visit in visits]
    whole = TrialPropagator(orbit, craft, forces)

    # The integration restarts at each burn, so the trials of a leg can start from the last burn before that leg.
    propagator = replace(whole, craft=without_propellant_limit(craft))
    restart_days = 0.0
    burns: list[Step] = []
    legs: list[list[Burn]] = []
    for position, (origin, target) in enumerate(pairwise(visits), 1):
        longest_days = cost_model.longest_days(origin.index, target.index)
        leaving_days = max(days[position - 1] + service_days, days[position] - longest_days) - restart_days
        arrival_days = days[position] - restart_days
        target_before = partial(_elements_before, target, objects[position], cost_model, forces)
        approach = partial(plan_approach, propagator, burns[-1:], leaving_days, arrival_days, target_before)
        legs.append(_leg_burns(approach, craft, arrival_days - leaving_days, origin, target))
        events = propagator.completed([*burns[-1:], *legs[-1]], [arrival_days]).events
        burns += legs[-1]
        restart = next(event.state.orbit for event in events if event.burn is burns[-1])
        propagator = replace(propagator, orbit=restart, craft=restart.craft or propagator.craft)
        restart_days = restart.tt_days - first_tt_days

    done = propagator.completed(burns[-1:], [days[-1] + service_days - restart_days]).final
    disposal = _own_disposal(done, craft, forces)
    ends = [to_tt_days(step["end"]) - first_tt_days for step in disposal.achieved["flown"]]
    plan = Plan([*burns, *disposal.burns])
    times = [*days, max([days[-1] + service_days, *ends]) + 1]
    result = whole.trajectory(plan.burns, at_days=times)
    visited = [
        replace(
            visit,
            transfer_m_s=Plan(own).delta_v_m_s,
            miss_km=float(np.linalg.norm(position_km - at_visit.position_km[0])),
            kit_plan=_kit_plan(at_visit.final.orbit, forces),
        )
        for visit, own, position_km, at_visit in zip(visits, [[], *legs], result.position_km, objects, strict=False)
    ]
    achieved = {"objects": len(visits), "worst_miss_km": max(visit.miss_km or 0.0 for visit in visited)}
    plan = propagated_plan(plan.burns, result, "rendezvous", achieved, disposal.notes)
    return replace(collector, visits=tuple(visited), orbit=orbit, plan=plan, disposal=disposal)


def _object_at(visit: Visit, cost_model: LegCostModel, forces: Forces) -> Result:
    """Propagate a visited object from its own epoch, with output at the start and the end of its servicing."""
    days = max(to_tt_days(visit.epoch) - visit.orbit.tt_days, 0.0)
    craft = cost_model.histories.crafts[visit.index]
    return TrialPropagator(visit.orbit, craft, forces).trajectory(at_days=[days, days + cost_model.service_days])


def _elements_before(
    visit: Visit, at_visit: Result, cost_model: LegCostModel, forces: Forces, days: float
) -> np.ndarray:
    """Return the object's mean elements this many days before the visit. `at_visit` is from `_object_at`."""
    if not days:
        return np.asarray(at_visit.mean_equinoctial[0])
    propagator = TrialPropagator(visit.orbit, cost_model.histories.crafts[visit.index], forces)
    return np.asarray(propagator.trial((), to_tt_days(visit.epoch) - visit.orbit.tt_days - days).mean_equinoctial[0])


def _leg_burns(
    approach: Callable[[], tuple[list[Burn], float]], craft: Spacecraft, days: float, origin: Visit, target: Visit
) -> list[Burn]:
    """Return the burns that `approach` plans between two objects, or raise an error that names the transfer."""
    label = f"the leg from {origin.name} to {target.name}"
    try:
        burns, miss_km = approach()
    except InsufficientThrust as error:
        needs = f"{label} needs about {error.delta_v_m_s:,.0f} m/s, and {engine_in_words(craft)}"
        if error.too_many:
            raise NoPlanError(f"{needs} would take over {MAX_BURNS:,} burns. Give more thrust.") from None
        raise LegTooShort(
            f"{needs} cannot deliver that in {days:g} days. Allow more time, or give more thrust."
        ) from None
    except TrialEndedEarly as error:
        raise NoPlanError(f"{label} cannot be completed in {days:g} days: {error}") from None
    if miss_km > TOLERANCE_KM:
        angle_deg = target.leg.angle_deg if target.leg else 0.0
        raise NoPlanError(
            f"no burns were found that complete {label}, a plane change of {angle_deg:.1f}°, to within "
            f"{TOLERANCE_KM:g} km. Leave one of the two objects out, or use more collectors."
        )
    return burns


def _own_disposal(done: State, craft: Spacecraft, forces: Forces) -> PropagatedPlan:
    """Plan the servicing spacecraft's own transfer to a graveyard orbit.

    The required altitude depends on the dry mass, so the remaining propellant is specified whenever it is sufficient.
    """
    orbit = done.orbit
    unlimited = orbit.craft or craft
    left_kg = (craft.propellant_kg or 0.0) - ((craft.mass_kg or 0.0) - (done.mass_kg or 0.0))
    if craft.propellant_kg is not None and left_kg > 0:
        try:
            return plan_disposal(orbit, replace(unlimited, propellant_kg=left_kg), strategy="graveyard", forces=forces)
        except NoPlanError:
            pass
    try:
        return plan_disposal(orbit, unlimited, strategy="graveyard", forces=forces)
    except NoPlanError as error:
        raise NoPlanError(f"a collector cannot reach the graveyard orbit: {error}") from None


def _kit_plan(orbit: Orbit, forces: Forces) -> PropagatedPlan | None:
    try:
        return plan_disposal(orbit, strategy="graveyard", forces=forces)
    except NoPlanError:
        return None
