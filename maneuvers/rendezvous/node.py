"""Planning a change in the right ascension of the ascending node, and the trade of its ΔV against the time allowed."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, checked_offset_km, within
from longarc.maneuvers.rendezvous.direct import direct_plan
from longarc.maneuvers.rendezvous.offsets import shifted
from longarc.maneuvers.rendezvous.transfer import MIN_REVS, Slot, check_near_circular, floor_km, rendezvous
from longarc.maneuvers.rendezvous.trials import (
    DriftGoal,
    RendezvousPropagator,
    days_allowed,
    empty_plan,
    finished,
    other_method_note,
    sample_days,
)
from longarc.maneuvers.targeting.engine import has_engine
from longarc.maneuvers.targeting.errors import NoPlanError, TrialEndedEarly
from longarc.maneuvers.targeting.formulas import without_propellant_limit
from longarc.maneuvers.targeting.plane_change import CircularOrbit, SlotOffset, direct_burn
from longarc.propagator.arcs import Method
from longarc.propagator.model.elements import classical
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.result import PropagatedPlan, Result

TOLERANCE_DEG = 0.01
_EQUATORIAL_DEG = 0.02
_POLAR_DEG = 0.05
_MANY_BURNS = 50
_WORTH_WAITING = 0.99  # a drift orbit is preferred only if it costs less than this fraction of the direct burn
_TIME_FACTORS = np.array([0.1, 0.15, 0.22, 0.33, 0.47, 0.68, 1.0, 1.4, 1.9, 2.5])  # for the trade of ΔV against time


def plan_node(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    shift_deg: float,
    within_days: float | None = None,
    delta_a_km: float = 0.0,
    delta_i_deg: float = 0.0,
    lowest_km: float | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
) -> PropagatedPlan:
    """Plan a shift of the ascending node, relative to where it would be at arrival without manoeuvres.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    shift_deg
        The shift in degrees, positive eastwards.
    within_days
        The time allowed, in days. Without it the plan is a single burn, for any eccentricity. With it, a near-circular
        orbit may use a drift orbit instead. The cheaper plan is returned, with the other in `alternatives`.
    delta_a_km, delta_i_deg
        Changes in semi-major axis and inclination to make as well, in km and degrees.
    lowest_km
        The minimum perigee altitude of a drift orbit, in km. The default is 200 about the Earth.
    method
        The propagation method with which the burns are corrected.
    """
    propagator = RendezvousPropagator.of(orbit, craft, forces, method)
    shift_deg = within("shift_deg", shift_deg, -360, 360)
    delta_a_km = checked_offset_km("delta_a_km", delta_a_km)
    delta_i_deg = within("delta_i_deg", delta_i_deg, -360, 360)
    change = SlotOffset(0.0, math.remainder(shift_deg, 360), 0.0, delta_a_km, delta_i_deg)
    within_days = None if within_days is None else days_allowed(propagator, within_days)
    floor_km(propagator, lowest_km)
    if change == SlotOffset(0.0):
        return empty_plan(
            propagator,
            "No change was requested, so no burn is needed.",
            {"shift_deg": shift_deg, "node_error_deg": 0.0},
        )
    _check_change(propagator, change, within_days)

    plans = []
    failures = []
    if within_days is not None:
        try:
            plans.append(_drift_plan(propagator, change, within_days, lowest_km))
        except NoPlanError as error:
            failures.append(error)
    if not delta_a_km and not _drift_is_far_cheaper(propagator, plans, change):
        try:
            plans.insert(0, direct_plan(propagator, change.shift_deg, change.delta_i_deg, within_days or math.inf))
        except NoPlanError as error:
            failures.insert(0, error)
    if not plans:
        raise failures[-1 if has_engine(propagator.craft) else 0]
    asked = {
        "shift_deg": shift_deg,
        "delta_a_km": delta_a_km,
        "delta_i_deg": change.delta_i_deg,
        "lowest_km": lowest_km,
    }
    title = f"Moving the node of {describe(orbit, where=False)} by {shift_deg:+g}°"
    goal = DriftGoal(title, within_days, partial(plan_node, **asked))  # type: ignore[arg-type]
    return finished(_chosen(propagator, plans, failures, change), propagator, goal)


def _drift_is_far_cheaper(propagator: RendezvousPropagator, plans: list[Plan], change: SlotOffset) -> bool:
    """Return whether a low-thrust plan by a drift orbit is so cheap that a direct plane change need not be tried.

    With so little thrust, the direct burn would be split over hundreds of revolutions.
    """
    a_km, e, i_deg, _, argp_deg, _ = classical(propagator.start)
    burn = direct_burn(a_km, e, i_deg, argp_deg, change.shift_deg, change.delta_i_deg, propagator.gm_km3_s2)
    cheaper = [plan for plan in plans if not _misses(plan) and plan.delta_v_m_s < 0.9 * burn.delta_v_m_s]
    return any(plan.strategy != "drift" or len(plan.burns) > _MANY_BURNS for plan in cheaper)


def _check_change(propagator: RendezvousPropagator, change: SlotOffset, within_days: float | None) -> None:
    """Raise an `InputError` if the requested change is undefined or impossible for this orbit."""
    a_km, e, i_deg, _, argp_deg, _ = classical(propagator.start)
    inclinations_deg = [i_deg, propagator.inclination_of_date_deg(propagator.start)]
    if (
        change.shift_deg
        and min(min(inclination, 180 - inclination) for inclination in inclinations_deg) < _EQUATORIAL_DEG
    ):
        raise InputError(
            "the orbit lies in the equator, so it has no node to move. To move it along its orbit, or into an "
            "inclined plane, plan phasing to a target there."
        )
    if not _EQUATORIAL_DEG <= i_deg + change.delta_i_deg <= 180 - _EQUATORIAL_DEG:
        raise InputError(
            f"delta_i_deg {change.delta_i_deg:g} takes the inclination to {i_deg + change.delta_i_deg:.3f}°, and only "
            "an orbit between 0° and 180° has a node. To reach the equator, plan phasing to a target there."
        )
    if (perigee_km := (a_km + change.delta_a_km) * (1 - e) - propagator.body.radius_km) < propagator.body.reentry_km:
        raise InputError(
            f"delta_a_km {change.delta_a_km:g} takes perigee to {perigee_km:.0f} km, which is too low for an orbit."
        )
    if within_days is None:
        if change.delta_a_km:
            raise InputError(
                "a single plane-change burn cannot also apply delta_a_km. Give within_days, to allow a drift orbit.",
                field="within_days",
            )
        return
    burn = direct_burn(a_km, e, i_deg, argp_deg, change.shift_deg, change.delta_i_deg, propagator.gm_km3_s2)
    advice = f"Leave out within_days to plan a single burn of {burn.delta_v_m_s:,.0f} m/s"
    check_near_circular(propagator.orbit, propagator.start, "the orbit", f"{advice}, which works for any e.")
    if (
        change.shift_deg
        and not change.delta_i_deg
        and min(abs(inclination - 90) for inclination in inclinations_deg) < _POLAR_DEG
    ):
        raise InputError(
            f"at i = 90° the node does not precess, so a higher or lower drift orbit cannot move it. {advice}, or "
            "plan phasing to a target in the other plane, which changes the inclination during the drift."
        )


def _drift_plan(
    propagator: RendezvousPropagator, change: SlotOffset, days: float, lowest_km: float | None
) -> PropagatedPlan:
    """Plan the node shift, and any change in a and i, by way of a drift orbit.

    The target is the unmanoeuvred orbit with the requested change applied, so the spacecraft gains a whole number of
    revolutions on it.
    """
    period_days = propagator.circle(propagator.start).period_days
    try:
        unmanoeuvred = propagator.coarse.completed((), sample_days(0.0, days))
    except TrialEndedEarly as error:
        raise NoPlanError(
            f"the orbit does not last {days:g} days without manoeuvres: {error} Allow less time."
        ) from None

    @cache
    def slot_propagator_for(method: Method) -> RendezvousPropagator:
        """Return a propagator for the target orbit, starting a few revolutions before arrival.

        At arrival, that orbit differs from the unmanoeuvred one by exactly the requested change.
        """
        own = replace(propagator, method=method)
        early_days = max(days - MIN_REVS * period_days, 0.0)
        return own.arriving_at(
            shifted(own.mean_at(days), change.shift_deg, 0, change.delta_a_km, change.delta_i_deg), days, early_days
        )

    # The linear theory needs the target's offset at the start, and the target has its own rates if a or i changes.
    orbits = np.array([propagator.start, shifted(propagator.start, 0, 0, change.delta_a_km, change.delta_i_deg)])
    gained_rad, precessed_rad = np.diff(propagator.rates_rad_day(orbits)).ravel() * days
    transfer = replace(
        change,
        revs=days / propagator.circle(orbits[1]).period_days,
        shift_deg=math.remainder(change.shift_deg - math.degrees(precessed_rad), 360),
        phase_revs=math.remainder(-gained_rad / math.tau, 1),
    )
    return rendezvous(
        propagator,
        Slot(transfer, days, propagator.swept_rad(unmanoeuvred, 0.0) + gained_rad, slot_propagator_for),
        lowest_km,
    )


def _misses(plan: Plan) -> bool:
    return bool(max(abs(plan.achieved["node_error_deg"]), abs(plan.achieved["i_error_deg"])) > TOLERANCE_DEG)


def _chosen(
    propagator: RendezvousPropagator, plans: list[Plan], failures: list[NoPlanError], change: SlotOffset
) -> PropagatedPlan:
    """Return the cheaper of the direct and drift-orbit plans that meet the tolerance, with notes on the other."""
    arriving = [plan for plan in plans if not _misses(plan)]
    best, *others = sorted(
        arriving or plans, key=lambda plan: plan.delta_v_m_s * (_WORTH_WAITING if plan.strategy == "direct" else 1)
    )
    achieved = {"shift_deg": change.shift_deg + best.achieved["node_error_deg"], **best.achieved}
    achieved |= {f"{plan.strategy}_delta_v_m_s": plan.delta_v_m_s for plan in arriving}
    other_strategy = "A drift orbit" if best.strategy == "direct" else "A single burn"
    notes = [*best.notes, *(f"{other_strategy} is not feasible: {failure}" for failure in failures)]
    if best.strategy == "direct" and others:
        notes += [f"A drift orbit needs {others[0].delta_v_m_s:,.1f} m/s, which saves less than 1%.", *others[0].notes]
    other = propagator.by_other_method.method
    if abs(error_deg := best.achieved.get(f"node_error_{other}_deg", math.inf)) > TOLERANCE_DEG:
        notes.append(
            other_method_note(
                propagator, f"has a final node error of {error_deg:+.3f}°" if error_deg < math.inf else None
            )
        )
    notes += _inclination_notes(propagator, best, change)
    plan = replace(best, achieved=achieved, notes=tuple(notes), alternatives=tuple(others))
    if not arriving:
        raise NoPlanError(f"the best plan found has a node error of {best.achieved['node_error_deg']:+.3f}°.", plan)
    return plan


def _inclination_notes(propagator: RendezvousPropagator, plan: Plan, change: SlotOffset) -> list[str]:
    """Return a note if the node shift changes the inclination to the equator of date.

    That can happen because the node is shifted about the GCRF pole, and not about the Earth's pole of date.
    """
    if plan.result is None:
        return []
    end = plan.result.final
    before_deg, after_deg = (
        propagator.inclination_of_date_deg(shifted(end.mean_equinoctial, by), end.days) for by in (-change.shift_deg, 0)
    )
    if abs(after_deg - before_deg) < 2 * TOLERANCE_DEG:
        return []
    return [
        "The plan preserves the inclination in GCRF. The inclination to the equator of date, which sets the nodal "
        f"precession, changes by {after_deg - before_deg:+.3f}°. To preserve that one instead, add "
        f"{before_deg - after_deg:+.3f} to delta_i_deg."
    ]


class TradePoint(NamedTuple):
    """A transfer's ΔV for one time limit, as propagated and as estimated by the linear J2 theory."""

    days: float
    propagated_m_s: float
    linear_m_s: float


class TimeTrade(NamedTuple):
    """The trade of ΔV against the time allowed."""

    points: list[TradePoint]
    obstacle: str  # the error message of the last time limit for which planning failed, if any


def _typical_drift_days(circle: CircularOrbit) -> float:
    """Return a time scale in days, at most four years, for shifting the node by J2 precession in a drift orbit.

    Given about this long, a drift orbit needs much less ΔV than a direct plane-change burn.
    """
    return min(
        circle.period_days / (circle.equatorial_node_rad_rev * math.sin(math.radians(circle.i_deg))), 4 * YEAR_DAYS
    )


def trade_of(result: Result, goal: DriftGoal) -> TimeTrade:
    """Return the ΔV against the time allowed, by planning the same transfer with shorter and longer time limits.

    `result` is the trajectory of the original plan.
    """
    orbit = result.orbit
    craft = without_propellant_limit(result.craft)
    forces = result.forces
    propagator = RendezvousPropagator.of(orbit, craft, forces, "auto")
    about_days = goal.within_days or _typical_drift_days(propagator.circle(propagator.start))
    points = []
    obstacle = ""
    for days in (about_days * _TIME_FACTORS).tolist():
        try:
            plan = goal.plan_again(orbit, craft, within_days=days, forces=forces)
        except (InputError, NoPlanError) as error:
            obstacle = str(error)
            continue
        for each in (plan, *plan.alternatives):
            if each.strategy.endswith("drift"):
                points.append(TradePoint(days, each.delta_v_m_s, each.achieved["linear_delta_v_m_s"]))
    return TimeTrade(points, obstacle)
