"""Checking whether a propagated disposal plan still reaches the goal that its planner stored with it.

A saved plan can miss its goal when the space weather, the forces or the spacecraft differ from those that it was
planned for. The stored figures can come from an edited file, so one that is missing or malformed sets no goal.
"""

from collections.abc import Mapping
from typing import Any

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.events.executor import TANK_EMPTY
from longarc.propagator.events.propagation import Trajectory
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.regions import KEPT_CLEAR, stays

_ADVICE = "The spacecraft, weather or forces may differ from those that it was planned with. Plan it again."
_KEPT_CLEAR_BY = {"graveyard": ("GEO",), "lowest-graveyard": ("GEO",), "stable": tuple(KEPT_CLEAR)}
_ROUNDING_DAYS = 1e-6


def missed_goals(trajectory: Trajectory) -> list[str]:
    """A warning for each goal of the trajectory's plan that the propagated span shows to be missed."""
    plan = trajectory.plan
    if plan is None:
        return []
    misses = (_late_reentry(plan, trajectory), _missed_entry(plan, trajectory), _lost_clearance(plan, trajectory))
    return [f"The plan misses its goal {miss}. {_ADVICE}" for miss in misses if miss]


def _late_reentry(plan: Plan, trajectory: Trajectory) -> str:
    goal_years = _number(plan.achieved, "within_years")
    # If the plan's probability of re-entry in time is 0.5 or less, a late nominal re-entry is to be expected.
    if goal_years is None or (_number(plan.achieved, "probability") or 1.0) <= 0.5:
        return ""
    start_tt_days = _date(plan.achieved, "start")
    if start_tt_days is None:
        start_tt_days = plan._made_for.tt_days if plan._made_for else trajectory.end.dynamics.epoch_tt_days
    days = _end_tt_days(trajectory) - start_tt_days
    if days <= goal_years * YEAR_DAYS + _ROUNDING_DAYS:
        return ""
    goal = f"of re-entry within {goal_years:.2f} years"
    if trajectory.outcome != "reentered":
        return f"{goal}: it has not re-entered after {days / YEAR_DAYS:.2f} years"
    return f"{goal}: it re-enters after {days / YEAR_DAYS:.2f} years, {days - goal_years * YEAR_DAYS:,.1f} days late"


def _missed_entry(plan: Plan, trajectory: Trajectory) -> str:
    """Describe how a direct re-entry misses its goal, or return "" if it does not.

    It has missed the planned perigee pass if it is still in orbit half a revolution after the planned re-entry time.
    """
    planned_tt_days, orbit = _date(plan.achieved, "reentry"), plan._made_for
    if plan.strategy != "direct" or planned_tt_days is None or orbit is None:
        return ""
    a_km = EARTH_RADIUS_KM + max(orbit.perigee_km + orbit.apogee_km, 0.0) / 2
    if _end_tt_days(trajectory) <= planned_tt_days + elements.period_days(a_km, EARTH_GM_KM3_S2) / 2:
        return ""
    return "of a direct re-entry: it is still in orbit after the perigee pass on which it was to re-enter"


def _lost_clearance(plan: Plan, trajectory: Trajectory) -> str:
    names = _KEPT_CLEAR_BY.get(plan.strategy)
    span_years = _number(plan.achieved, "span_years") or _number(plan.achieved, "flown_years")
    executed = [event for event in trajectory.events if event.burn is not None]
    is_cut_short = any(event.name == TANK_EMPTY for event in trajectory.events)
    if not names or span_years is None or (trajectory.unfinished_steps and not is_cut_short):
        return ""
    from_days = max((event.days + event.duration_days for event in executed), default=0.0)
    start_tt_days = _date(plan.achieved, "start") or trajectory.end.dynamics.epoch_tt_days
    until_days = start_tt_days - trajectory.end.dynamics.epoch_tt_days + span_years * YEAR_DAYS
    stored = [
        outline.part(outline.days <= until_days)
        for outline in trajectory.outlines()
        if from_days - _ROUNDING_DAYS <= outline.days[0] <= until_days and outline.days[-1] > from_days + _ROUNDING_DAYS
    ]
    if not stored:
        return ""
    found = stays(stored, {name: KEPT_CLEAR[name] for name in names})
    closest = min(found, key=lambda name: found[name].clearance_km)
    clearance_km, goal_km = found[closest].clearance_km, _number(plan.achieved, "min_clearance_km") or 0.0
    if clearance_km >= goal_km:
        return ""
    goal = f"of staying {f'{goal_km:g} km ' if goal_km else ''}clear of the {closest} region for {span_years:.0f} years"
    if clearance_km < 0:
        return f"{goal}: it reaches {-clearance_km:,.1f} km into it"
    return f"{goal}: it comes within {clearance_km:,.1f} km"


def _end_tt_days(trajectory: Trajectory) -> float:
    return float(trajectory.end.dynamics.epoch_tt_days + trajectory.end.days[0])


def _number(figures: Mapping[str, Any], name: str) -> float | None:
    value = figures.get(name)
    return float(value) if isinstance(value, int | float) and 0 < value < 1e9 else None


def _date(figures: Mapping[str, Any], name: str) -> float | None:
    try:
        return to_tt_days(figures[name]) if isinstance(figures.get(name), str) else None
    except InputError:
        return None
