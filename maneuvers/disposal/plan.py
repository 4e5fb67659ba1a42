"""The disposal planner's entry point: it plans the strategies that apply, chooses the cheapest, and applies ΔV limits.

A disposal with a later start is planned from the orbit predicted for that date, and is then propagated from the
original epoch.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.progress import Progress, Stages
from longarc.ephemeris.time import Duration, Epoch, check_in_ephemeris, to_iso, to_tt_days
from longarc.maneuvers.disposal.descent import affordable_descent, plan_descent, plan_direct, plan_natural_decay
from longarc.maneuvers.disposal.graveyard import (
    affordable_graveyard,
    plan_graveyard,
    plan_lowest_graveyard,
    plan_staying_below,
)
from longarc.maneuvers.disposal.request import (
    DESCENTS,
    GRAVEYARDS,
    SHOWN_ONLY,
    DisposalRequest,
    Strategy,
    check_applies,
    checked_request,
    passed_over,
    strategies_for,
)
from longarc.maneuvers.navigation.stable import Side, plan_stable
from longarc.maneuvers.targeting.engine import is_too_long_for_impulse
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import burn_duration_s, propellant_kg
from longarc.maneuvers.targeting.scheduler import Burns
from longarc.maneuvers.targeting.timing import triggered_by_location
from longarc.maneuvers.targeting.trial import executed_steps, propagated_plan
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import PropagatedPlan, Result

_SAME_INSTANT_DAYS = 1e-7


def plan_disposal(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    strategy: Strategy = "auto",
    within_years: float | None = None,
    forces: Forces | None = None,
    probability: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    burns: Burns = "auto",
    split: int | None = None,
    closed_loop: bool = False,
    max_delta_v_m_s: float | None = None,
    start: Epoch | None = None,
    burn_sigma: float | None = None,
    tolerance_days: Duration | None = None,
    graveyard_side: Side = "either",
    min_clearance_km: float = 0.0,
    progress: Progress | None = None,
) -> PropagatedPlan:
    """Find the cheapest disposal of an orbit, and propagate it. An orbit that already complies gets an empty plan.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    strategy
        "elliptic", "circular", "sail", "lunisolar" and "resonant" re-enter by the deadline, and "direct" within a
        revolution. "stable", "graveyard" and "lowest-graveyard" move the spacecraft to a storage orbit.
        "auto" plans all that apply, as `alternatives`, and takes the cheapest.
    within_years
        The time allowed from the start to re-entry, in years: by default 25, or 200 for "resonant".
    probability, samples, seed
        Meet the deadline with this probability, such as 0.9, as estimated from this many Monte Carlo samples (200 by
        default). This applies to "elliptic", "circular" and "sail".
    burns, split
        "impulsive", "finite" or "low-thrust"; and the number of revolutions over which to split each burn. "auto"
        models the spacecraft's engine if it has `mass_kg`, `thrust_n` and `isp_s`, and uses impulses if not.
    closed_loop
        Let "resonant" make further burns that maintain the resonance until re-entry.
    max_delta_v_m_s
        The limit on ΔV, in m/s. If the plan needs more, or more propellant than is aboard, NoPlanError is raised with
        the best plan within the limit.
    start
        The date on which the disposal starts, until which the spacecraft coasts. By default, the orbit's epoch.
    burn_sigma
        The standard deviation of burn execution errors to plan for: 0.01 is 1% in magnitude and 1° in pointing.
        By default there are none, but "resonant" takes 0.01.
    tolerance_days
        How long before the deadline a descent from low orbit may re-enter, in days: by default 1, and at least 0.01.
    graveyard_side, min_clearance_km
        For "stable": "above" or "below" the nearest navigation shell, or "either" for the cheaper; and the minimum
        distance to keep from every shell and protected region, in km. A shell is the band of altitudes within 300 km of
        a navigation constellation, so "above" alone stays at least 300 km above the nominal altitude.
    progress
        Called with the work done and its total.
    """
    request = checked_request(
        orbit,
        craft,
        forces=forces,
        within_years=within_years,
        probability=probability,
        samples=samples,
        seed=seed,
        burns=burns,
        split=split,
        closed_loop=closed_loop,
        max_delta_v_m_s=max_delta_v_m_s,
        burn_sigma=burn_sigma,
        tolerance_days=tolerance_days,
        graveyard_side=graveyard_side,
        min_clearance_km=min_clearance_km,
        progress=progress,
    )
    plan = (
        plan_for(request, strategy)
        if start is None
        else plan_later(request, start, partial(plan_for, strategy=strategy))
    )
    Stages(progress, 1).finish()
    return plan


def plan_for(request: DisposalRequest, strategy: str) -> PropagatedPlan:
    """Plan a disposal as `plan_disposal` does, for a request that is already validated."""
    check_applies(request, strategy)
    names = strategies_for(request) if strategy == "auto" else (strategy,)
    if names[0] in (*DESCENTS, "lunisolar") and (empty := plan_natural_decay(replace(request, progress=None))):
        return _with_general_notes(request, empty)
    if strategy == "auto" and names[0] in GRAVEYARDS and (empty := plan_staying_below(request)):
        return _with_general_notes(request, empty)
    plan = _cheapest(request, names) if strategy == "auto" else _plan_strategy(request, strategy, {})
    if plan.delta_v_m_s > request.available_m_s:
        raise _over_limit_error(replace(request, progress=None), plan)
    return _with_general_notes(request, plan)


def _plan_strategy(request: DisposalRequest, strategy: str, earlier: dict[str, Plan]) -> PropagatedPlan:
    """Plan one disposal strategy with no limit on ΔV.

    `earlier` holds the plans already found, with which some strategies compare their own.
    """
    if strategy in DESCENTS:
        return plan_descent(request, strategy)
    if strategy == "direct":
        return plan_direct(request)
    if strategy == "lunisolar":
        from longarc.maneuvers.disposal.lunisolar import plan_lunisolar

        return plan_lunisolar(request, earlier.get("elliptic"))
    if strategy == "graveyard":
        return plan_graveyard(request)
    if strategy == "lowest-graveyard":
        return plan_lowest_graveyard(request, earlier.get("graveyard") or plan_graveyard(request))
    scheduler = None if request.burns == "impulsive" and not request.split else request.scheduler
    if strategy == "stable":
        return plan_stable(
            request.orbit,
            request.trial_craft,
            forces=request.forces,
            placement=request.placement,
            burn_sigma=request.burn_sigma,
            seed=request.seed,
            scheduler=scheduler,
            progress=request.progress,
        )
    from longarc.maneuvers.navigation.resonant import plan_resonant

    return plan_resonant(
        request.orbit,
        request.trial_craft,
        forces=request.forces,
        within_years=request.resonant_years,
        closed_loop=request.closed_loop,
        seed=request.seed,
        burn_sigma=request.burn_sigma,
        scheduler=scheduler,
        progress=request.progress,
    )


def _cheapest(request: DisposalRequest, names: tuple[str, ...]) -> PropagatedPlan:
    """Plan every named disposal strategy, and return the cheapest plan other than "sail" and "lowest-graveyard".

    It lists all of the plans as its alternatives, and has a note on each strategy that failed.
    """
    plans: dict[str, Plan] = {}
    failures: dict[str, NoPlanError | InputError] = {}
    stages = Stages(request.progress, len(names))
    for name in names:
        try:
            plans[name] = _plan_strategy(replace(request, progress=stages.next()), name, plans)
        except (NoPlanError, InputError) as error:
            failures[name] = error
            continue
        if not plans[name].burns and name not in SHOWN_ONLY:
            return plans[name]
    alternatives = [_as_alternative(request, name, plan) for name, plan in plans.items()]
    alternatives.sort(key=lambda plan: (plan.strategy in SHOWN_ONLY, plan.delta_v_m_s))
    if not alternatives or alternatives[0].strategy in SHOWN_ONLY:
        first = failures[names[0]]
        if isinstance(first, NoPlanError) and first.nearest:
            first.nearest = replace(first.nearest, alternatives=tuple(alternatives))
        raise first
    best = alternatives[0]
    savings = [plan.notes[-1] for plan in alternatives if "saves_m_s" in plan.achieved]
    missing = [*(f'"{name}" is left out: {error}' for name, error in failures.items()), *passed_over(request)]
    return replace(best, notes=(*best.notes, *savings, *missing), alternatives=tuple(alternatives))


def _as_alternative(request: DisposalRequest, name: str, plan: Plan) -> PropagatedPlan:
    """The plan labelled with the strategy name that requests it, and marked if it exceeds the ΔV available."""
    over = {"within_limits": False} if plan.delta_v_m_s > request.available_m_s else {}
    return replace(plan, strategy=name, achieved={**plan.achieved, **over})


def _over_limit_error(request: DisposalRequest, needed: Plan) -> NoPlanError:
    """The error for a plan that needs too much ΔV. It carries the best plan that the ΔV available allows."""
    craft = request.craft
    needed_m_s = needed.delta_v_m_s
    if needed.strategy in DESCENTS:
        nearest = affordable_descent(request, needed.strategy)
    elif needed.strategy in GRAVEYARDS:
        nearest = affordable_graveyard(request, needed)
    else:
        nearest = needed
    if request.available_m_s == request.max_delta_v_m_s:
        limit = f", but the limit is {request.max_delta_v_m_s:g} m/s"
    else:
        limit = (
            f" and {propellant_kg(craft, needed_m_s):.4g} kg of propellant, but the {craft.propellant_kg:g} kg aboard "
            f"give {request.available_m_s:.2f} m/s"
        )
    message = f"the {needed.strategy} plan needs {needed_m_s:.2f} m/s{limit}."
    if nearest is not needed:
        message += f" The plan that comes closest uses {nearest.delta_v_m_s:.2f} m/s. {nearest.notes[0]}"
    achieved = {**nearest.achieved, "needed_delta_v_m_s": needed_m_s}
    return NoPlanError(message, replace(nearest, achieved=achieved, alternatives=needed.alternatives))


def _with_general_notes(request: DisposalRequest, plan: Plan) -> PropagatedPlan:
    """Add to a plan the notes that apply to any strategy, and attach the request, which is needed to plot the plan."""
    notes = list(plan.notes)
    if request.orbit.plan and request.orbit.plan.burns:
        notes.append("The manoeuvres in the orbit's file are left out: this plan takes their place.")
    if request.within_years and plan.strategy in ("stable", *GRAVEYARDS):
        notes.append("This plan ends in a graveyard orbit. within_years applies only to strategies that re-enter.")
    if request.burns == "impulsive" or plan.achieved.get("closed_loop"):
        sizes_m_s = [(step.delta_v_m_s or 0.0) / getattr(step, "split", 1) for step in plan.burns]
        largest_m_s = max(sizes_m_s, default=0.0)
        if is_too_long_for_impulse(request.craft, largest_m_s, request.scheduler.period_days):
            longest_s = burn_duration_s(request.craft, largest_m_s) or 0.0
            notes.append(
                f"The burns are modelled as impulses, but the largest needs {longest_s / 60:,.0f} minutes of thrust. "
                "Finite burns are modelled if isp_s is given, unless impulses or the closed loop are requested."
            )
    return replace(plan, notes=tuple(notes), _goal=replace(request, progress=None))


def plan_later(
    request: DisposalRequest, start: Epoch, planner: Callable[[DisposalRequest], PropagatedPlan]
) -> PropagatedPlan:
    """Plan a disposal that begins on the date `start`, from which the time allowed is counted."""
    try:
        tt_days = to_tt_days(start)
    except InputError as error:
        raise InputError(f"start: {error}", field="start") from None
    check_in_ephemeris("start", tt_days)
    orbit = request.orbit
    wait_days = tt_days - orbit.tt_days
    if wait_days < -_SAME_INSTANT_DAYS:
        raise InputError(
            f"start is {to_iso(tt_days)}, before the orbit's epoch, {to_iso(orbit.tt_days)}.", field="start"
        )
    if wait_days < _SAME_INSTANT_DAYS:
        return planner(request)
    coast = request.propagate((), wait_days / YEAR_DAYS)
    if coast.reentry_days is not None:
        note = f"No burn is planned: the spacecraft re-enters on {coast.reentry:%Y-%m-%d}, before the start."
        return propagated_plan((), coast, "none", {"reentry": to_iso(orbit.tt_days + coast.reentry_days)}, [note])
    if coast.outcome != "completed":
        raise NoPlanError(f"the forecast ends on {coast.final.epoch:%Y-%m-%d} ({coast.outcome}), before the start.")
    later = replace(request, orbit=replace(coast.final.orbit, name=orbit.name, number=orbit.number, plan=orbit.plan))
    try:
        return _from_first_epoch(request, later, planner(later))
    except NoPlanError as error:
        error.nearest = error.nearest and _from_first_epoch(request, later, error.nearest)
        raise


def _from_first_epoch(request: DisposalRequest, later: DisposalRequest, plan: Plan) -> PropagatedPlan:
    """Propagate from the orbit's original epoch a plan that was made from the orbit predicted for a later start.

    Raise `NoPlanError` if it then misses the deadline.
    """
    assert plan.result is not None
    own = plan.result
    epoch_tt_days = request.orbit.tt_days
    wait_days = later.orbit.tt_days - epoch_tt_days
    span_days = own.final.days if own.reentry_days is None else max(own.final.days, _allowed_days(later, plan)) + 30
    notes = [
        *plan.notes,
        f"Times count from the start, {later.orbit.epoch:%Y-%m-%d}, until which the spacecraft coasts as in the "
        "nominal forecast. Plan again from a fresh orbit nearer the date.",
    ]
    figures = {**plan.achieved, "start": to_iso(later.orbit.tt_days)}
    alternatives = tuple(_from_first_epoch(request, later, other) for other in plan.alternatives)
    for steps in (triggered_by_location(plan.burns, own, later.orbit.epoch), plan.burns):
        result = request.propagate(steps, request.years_in_ephemeris((wait_days + span_days) / YEAR_DAYS))
        if _still_meets_deadline(later, plan, result, wait_days) and executed_steps(steps, result) == tuple(steps):
            break
    else:
        raise NoPlanError(
            f"the {plan.strategy} plan meets the deadline from the orbit predicted for the start, but not when it is "
            "propagated from the original epoch. Make within_years a few days shorter."
        )
    if result.reentry_days is not None and own.reentry is not None:
        notes[0] = notes[0].replace(f"{own.reentry:%Y-%m-%d}", f"{result.reentry:%Y-%m-%d}")
        years = (result.reentry_days - wait_days) / YEAR_DAYS
        figures |= dict.fromkeys(figures.keys() & {"lifetime_years", "reentry_years"}, years)
        figures["reentry"] = to_iso(epoch_tt_days + result.reentry_days)
    return replace(
        propagated_plan(steps, result, plan.strategy, figures, notes), alternatives=alternatives, _goal=plan._goal
    )


def _allowed_days(later: DisposalRequest, plan: Plan) -> float:
    return later.resonant_years * YEAR_DAYS if plan.strategy == "resonant" else later.deadline_days


def _still_meets_deadline(later: DisposalRequest, plan: Plan, result: Result, wait_days: float) -> bool:
    """Whether a plan made for a later start still meets its deadline in `result`, propagated from the original epoch.

    It is also true if the plan never met the deadline.
    """
    assert plan.result is not None
    own_days = plan.result.reentry_days
    allowed_days = _allowed_days(later, plan)
    if own_days is None or own_days > allowed_days:
        return True
    return result.reentry_days is not None and result.reentry_days - wait_days <= allowed_days
