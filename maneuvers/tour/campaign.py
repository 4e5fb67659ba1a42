"""A tour that arrives: its routes are found, flown, and found again if the engine or the propellant falls short."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from longarc.core.constants import DAY_S
from longarc.core.progress import Progress
from longarc.maneuvers.targeting.engine import acceleration_m_s2, engine_in_words
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import delta_v_aboard_m_s, propellant_kg
from longarc.maneuvers.tour import costs
from longarc.maneuvers.tour.collector import TOLERANCE_KM, TooSoon, collector_of, flown_collector
from longarc.maneuvers.tour.scheduling import Limits, Route
from longarc.maneuvers.tour.search import Dated, Pricing, arriving_routes
from longarc.maneuvers.tour.tour import Collector, Tour
from longarc.maneuvers.tour.tracks import Tracks
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft

_DUTY = 0.16  # the share of a leg for which an engine can be counted on, since it burns only near a few places
_MAX_FLIGHTS, _MAX_SEARCHES = 4, 6


@dataclass(frozen=True)
class Campaign:
    """Collectors that are each a `craft`. With `more_allowed`, there may be more of them than `limits` says."""

    tracks: Tracks
    limits: Limits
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
            except TooSoon:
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

    def _pricing(self, year_cost_m_s: float) -> Pricing:
        starts = self.tracks.elements[:, 0, :2].tolist()
        disposal_m_s = sum(costs.graveyard_m_s(a_km, e, self.craft)[0] for a_km, e in starts) / len(starts)
        budget_m_s = max(delta_v_aboard_m_s(self.craft) - disposal_m_s, 0.0)
        m_s_per_day = _DUTY * acceleration_m_s2(self.craft) * DAY_S
        return Pricing(self.tracks, self.limits, year_cost_m_s, self.service_days, budget_m_s, m_s_per_day)

    def _within_budget(self, pricing: Pricing, search: Callable[[Pricing], list[Dated]]) -> tuple[Pricing, list[Dated]]:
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

    def _flown(self, routes: list[Route], pricing: Pricing) -> list[Collector]:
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
