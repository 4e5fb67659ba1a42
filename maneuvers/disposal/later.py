"""A disposal that starts after a coast. It is planned from the orbit of that date, then flown from the first epoch."""

from collections.abc import Callable
from dataclasses import replace

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.ephemeris.time import Epoch, check_in_ephemeris, to_iso, to_tt_days
from longarc.maneuvers.disposal.request import Request
from longarc.maneuvers.disposal.timing import tied_to_places
from longarc.maneuvers.errors import NoPlanError
from longarc.maneuvers.flights import as_far_as_flown
from longarc.maneuvers.impulses import flown_plan
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import FlownPlan, Result

_SAME_INSTANT_DAYS = 1e-7


def plan_later(request: Request, start: Epoch, planner: Callable[[Request], FlownPlan]) -> FlownPlan:
    """The planner's plan, with its time counted from `start`."""
    try:
        tt_days = to_tt_days(start)
    except InputError as error:
        raise InputError(f"start: {error}") from None
    check_in_ephemeris("start", tt_days)
    orbit, wait_days = request.orbit, tt_days - request.orbit._tt_days
    if wait_days < -_SAME_INSTANT_DAYS:
        raise InputError(f"start is {to_iso(tt_days)}, before the orbit's epoch, {to_iso(orbit._tt_days)}.")
    if wait_days < _SAME_INSTANT_DAYS:
        return planner(request)
    coast = request.propagate((), wait_days / YEAR_DAYS)
    if coast.reentry_days is not None:
        note = f"No burn is planned: it re-enters on {coast.reentry:%Y-%m-%d}, before the start."
        return flown_plan((), coast, "none", {"reentry": to_iso(orbit._tt_days + coast.reentry_days)}, [note])
    if coast.outcome != "completed":
        raise NoPlanError(f"the forecast ends on {coast.final.epoch:%Y-%m-%d} ({coast.outcome}), before the start.")
    later = replace(request, orbit=replace(coast.final.orbit, name=orbit.name, number=orbit.number, plan=orbit.plan))
    try:
        return _from_first_epoch(request, later, planner(later))
    except NoPlanError as error:
        error.nearest = error.nearest and _from_first_epoch(request, later, error.nearest)
        raise


def _from_first_epoch(request: Request, later: Request, plan: Plan) -> FlownPlan:
    """The plan with its flight from the first epoch, unless that flight is late where its own is not."""
    assert plan.result is not None
    own, epoch_tt_days = plan.result, request.orbit._tt_days
    wait_days = later.orbit._tt_days - epoch_tt_days
    span_days = own.final.days if own.reentry_days is None else max(own.final.days, _allowed_days(later, plan)) + 30
    notes = [
        *plan.notes,
        f"Times count from the start, {later.orbit.epoch:%Y-%m-%d}, until which the orbit coasts in the nominal "
        "forecast. Plan again from a fresh orbit nearer the date.",
    ]
    figures = {**plan.achieved, "start": to_iso(later.orbit._tt_days)}
    alternatives = tuple(_from_first_epoch(request, later, other) for other in plan.alternatives)
    for steps in (tied_to_places(plan.burns, own, later.orbit.epoch), plan.burns):
        result = request.propagate(steps, request.years_on_record((wait_days + span_days) / YEAR_DAYS))
        if _is_as_good(later, plan, result, wait_days) and as_far_as_flown(steps, result) == tuple(steps):
            break
    else:
        raise NoPlanError(
            f"the {plan.strategy} plan is in time from the orbit of the start, but not when flown through the coast. "
            "Allow it a few days less."
        )
    if result.reentry_days is not None and own.reentry is not None:
        notes[0] = notes[0].replace(f"{own.reentry:%Y-%m-%d}", f"{result.reentry:%Y-%m-%d}")
        years = (result.reentry_days - wait_days) / YEAR_DAYS
        figures |= dict.fromkeys(figures.keys() & {"lifetime_years", "reentry_years"}, years)
        figures["reentry"] = to_iso(epoch_tt_days + result.reentry_days)
    return replace(
        flown_plan(steps, result, plan.strategy, figures, notes), alternatives=alternatives, _goal=plan._goal
    )


def _allowed_days(later: Request, plan: Plan) -> float:
    return later.resonant_years * YEAR_DAYS if plan.strategy == "resonant" else later.deadline_days


def _is_as_good(later: Request, plan: Plan, result: Result, wait_days: float) -> bool:
    assert plan.result is not None
    own_days, allowed_days = plan.result.reentry_days, _allowed_days(later, plan)
    if own_days is None or own_days > allowed_days:
        return True
    return result.reentry_days is not None and result.reentry_days - wait_days <= allowed_days
