"""The transfer by way of a drift orbit to a slot (a position on a target orbit), for node changes and phasing.

Candidates are tried in order of their expected cost until one arrives. They use impulses if the spacecraft has no
engine data, and otherwise series of finite burns or low-thrust spirals. Each is cross-checked with a second propagation
method.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError, within
from longarc.ephemeris.gravity import EARTH, MARS, MOON
from longarc.ephemeris.time import to_iso
from longarc.maneuvers.rendezvous.approach import Approach
from longarc.maneuvers.rendezvous.drift_orbit import DriftOrbitSearch, DriftSolution
from longarc.maneuvers.rendezvous.impulsive import DriftBurns, RendezvousProblem
from longarc.maneuvers.rendezvous.offsets import LOG_A, PHASE, offset
from longarc.maneuvers.rendezvous.spirals import SpiralSearch
from longarc.maneuvers.rendezvous.trials import JUST_AFTER_BURN_DAYS, RendezvousPropagator, sample_days
from longarc.maneuvers.targeting.engine import MAX_BURNS, acceleration_m_s2, engine_in_words, has_engine
from longarc.maneuvers.targeting.errors import InsufficientThrust, NoPlanError, TrialEndedEarly
from longarc.maneuvers.targeting.plane_change import SlotOffset, best_drift
from longarc.maneuvers.targeting.trial import propagated_plan
from longarc.propagator.arcs import Method
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Step
from longarc.propagator.model.elements import classical
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import PropagatedPlan, Result

MAX_E = 0.1
MIN_REVS = 3
TOLERANCE_KM = 1.0
_COMFORTABLE_KM = 0.7  # a miss distance that is well within the tolerance
_FLOORS_KM = {EARTH: 200.0, MARS: 150.0, MOON: 20.0}  # default minimum perigee: above dense atmosphere or terrain
_FLOOR_TOLERANCE_KM = 1.0
_MAX_LINEAR_LOG_A = 0.1  # the linear theory is unreliable for a drift orbit whose ln a differs by more than this
_OUTPUTS_PER_REV = 25
_FEW_BURNS = 200  # if more finite burns than this are needed, low-thrust spirals are tried first
_NEAR_IMPULSIVE = 1.5  # a candidate that costs more than this multiple of the impulsive ΔV is tried only after the rest
_MAX_CHOICES = 2


class DriftCandidate(NamedTuple):
    """A candidate transfer to the target orbit by way of a drift orbit.

    `steps` holds its burns and low-thrust phases.
    """

    steps: list[Step]
    strategy: str
    drifting_days: float  # when the drift orbit is reached
    choice: DriftSolution | None  # the impulsive solution's drift orbit, if the candidate uses it


@dataclass(frozen=True)
class Slot:
    """A position on a target orbit, which the spacecraft is to reach after `days`.

    Its argument of latitude advances by `swept_rad` in that time. `propagator_for` returns its propagator for a given
    propagation method. That propagator's orbit need only start before the last revolution of the transfer.
    """

    transfer: SlotOffset
    days: float
    swept_rad: float
    propagator_for: Callable[[Method], RendezvousPropagator]


@dataclass(frozen=True)
class _SlotArrival:
    """The target's trajectory around the time of arrival, as computed by one propagation method."""

    propagator: RendezvousPropagator
    slot: Slot

    @cached_property
    def _slot_propagator(self) -> RendezvousPropagator:
        return self.slot.propagator_for(self.propagator.method)

    @cached_property
    def _after_days(self) -> np.ndarray:
        period_days = self.propagator.circle(self._slot_propagator.start).period_days
        return self.slot.days + np.linspace(0, period_days, _OUTPUTS_PER_REV)

    @cached_property
    def _propagated(self) -> Result:
        return self._slot_propagator.completed((), self._after_days)

    @cached_property
    def problem(self) -> RendezvousProblem:
        early_days = self.propagator.epoch_tt_days - self._slot_propagator.orbit.tt_days
        orbits = {self.slot.days: self._propagated.mean_equinoctial[0]}

        def slot_at(days: float) -> np.ndarray:
            if days not in orbits:
                orbits[days] = self._propagated.state_at(days + early_days).mean_equinoctial
            return orbits[days]

        return RendezvousProblem(self.propagator, slot_at, self.slot.days)

    def miss_km(self, steps: Iterable[Step]) -> float:
        """Return the spacecraft's greatest distance from the target during the revolution after arrival."""
        trajectory = self.propagator.completed(steps, self._after_days)
        return float(np.linalg.norm(trajectory.position_km - self._propagated.position_km, axis=1).max())


def floor_km(propagator: RendezvousPropagator, lowest_km: float | None, *others: np.ndarray) -> float:
    """Return the minimum perigee altitude for a drift orbit.

    This is `lowest_km` if that is given. Otherwise it is the central body's default, reduced if the orbits are already
    near that altitude.
    """
    orbits = np.array([propagator.start, *others])
    perigee_km = float((orbits[:, elements.A] * (1 - elements.eccentricity(orbits))).min()) - propagator.body.radius_km
    if lowest_km is None:
        return max(min(_FLOORS_KM[propagator.body], perigee_km - 20), propagator.body.reentry_km + 5)
    lowest_km = within("lowest_km", lowest_km, propagator.body.reentry_km, math.inf)
    if lowest_km > perigee_km:
        raise InputError(f"lowest_km is {lowest_km:g}, but the orbit or its slot has perigee at {perigee_km:.1f} km.")
    return lowest_km


def check_near_circular(orbit: Orbit, mean: np.ndarray, label: str, instead: str) -> None:
    """Raise an `InputError` if the orbit is too eccentric for a drift orbit. `instead` is the advice to append."""
    if (e := float(elements.eccentricity(mean))) > MAX_E:
        where = f"{orbit.origin}: " if orbit.origin else ""
        raise InputError(f"{where}{label} has e {e:.3g}, but drift orbits require e of at most {MAX_E}. {instead}")


def slot_decays(days: float, cause: TrialEndedEarly) -> NoPlanError:
    """Return the error for a target orbit that ends, for example by re-entry, before the time of arrival."""
    return NoPlanError(f"the slot's orbit does not last {days:g} days without manoeuvres: {cause} Allow less time.")


def rendezvous(propagator: RendezvousPropagator, slot: Slot, lowest_km: float | None) -> PropagatedPlan:
    """Plan the cheapest transfer found that reaches a position on a target orbit by way of a drift orbit.

    If none arrives within the tolerance, the closest is returned, so the caller must check `achieved["miss_km"]`.
    """
    arrival = _SlotArrival(propagator, slot)
    try:
        goal = arrival.problem.slot_at(slot.days)
    except TrialEndedEarly as error:
        raise slot_decays(slot.days, error) from None
    period_days = max(propagator.circle(mean).period_days for mean in (propagator.start, goal))
    if slot.days < MIN_REVS * period_days:
        raise NoPlanError(
            f"within_days {slot.days:g} is {slot.days / period_days:.1f} revolutions, but the departure and "
            f"arrival burns need {MIN_REVS}. Allow {math.ceil(100 * MIN_REVS * period_days) / 100:g} days or more."
        )
    search = DriftOrbitSearch(propagator, goal, slot.days, floor_km(propagator, lowest_km, goal))
    plans = []
    choices = search.choices(slot.transfer)
    powered = has_engine(propagator.craft)
    other = _SlotArrival(propagator.by_other_method, slot)
    candidates = (
        _powered_candidates(arrival.problem, search, choices) if powered else _by_impulses(arrival, other, choices)
    )
    for candidate in candidates:
        try:
            plan = _propagated(arrival, other, search, candidate)
        except TrialEndedEarly:
            continue
        if powered and plan.achieved["lowest_perigee_km"] < search.floor_km - _FLOOR_TOLERANCE_KM:
            continue
        plans.append(plan)
        if plan.achieved["miss_km"] <= TOLERANCE_KM:
            break
    if powered and choices and not plans:
        raise _insufficient_thrust(search, choices)
    if not plans:
        raise NoPlanError(
            f"no drift orbit with perigee above {search.floor_km:.0f} km reaches the slot in {slot.days:g} days. "
            + _time_advice(search, slot.transfer)
        )
    return min(plans, key=lambda plan: plan.achieved["miss_km"])


def _by_impulses(arrival: _SlotArrival, other: _SlotArrival, choices: list[DriftSolution]) -> Iterator[DriftCandidate]:
    """Yield a candidate transfer for each drift orbit, with its impulses corrected to reach the target."""
    for choice in choices:
        try:
            burns = arrival.problem.corrected(arrival.problem.first_burns(choice.drift_orbit))
        except TrialEndedEarly:
            continue
        with suppress(TrialEndedEarly):
            burns = _aimed_between_methods(burns, arrival, other)
        yield DriftCandidate(
            [*arrival.propagator.burns(burns.impulses)], "drift", burns.leaving[-1].days + JUST_AFTER_BURN_DAYS, choice
        )


def _powered_candidates(
    problem: RendezvousProblem, search: DriftOrbitSearch, choices: list[DriftSolution]
) -> Iterator[DriftCandidate]:
    """Yield the candidate transfers that use finite burns or low thrust, with the most promising first."""
    near_m_s = _NEAR_IMPULSIVE * _impulsive_m_s(search, choices) if choices else math.inf
    sources = (
        _by_series(problem, search, choices[:1], _FEW_BURNS),
        _by_spirals(search),
        _by_series(problem, search, choices[:_MAX_CHOICES], MAX_BURNS),
    )
    costlier = []
    for candidate in chain(*sources):
        if Plan(candidate.steps).delta_v_m_s < near_m_s:
            yield candidate
        else:
            costlier.append(candidate)
    yield from sorted(costlier, key=lambda candidate: Plan(candidate.steps).delta_v_m_s)


def _insufficient_thrust(search: DriftOrbitSearch, choices: list[DriftSolution]) -> NoPlanError:
    """Return the error for an engine that is too weak for a transfer that impulses could make."""
    craft = search.propagator.craft
    needed_m_s = _impulsive_m_s(search, choices)
    return NoPlanError(
        f"no transfer was found with which {engine_in_words(craft)} reaches the slot in {search.days:g} days and "
        f"keeps perigee above {search.floor_km:.0f} km. Impulsive burns would need {needed_m_s:,.1f} m/s, which is "
        f"{needed_m_s / acceleration_m_s2(craft) / DAY_S:,.1f} days of continuous thrust, and finite burns need more. "
        "Allow more time, or give more thrust."
    )


def _impulsive_m_s(search: DriftOrbitSearch, choices: list[DriftSolution]) -> float:
    return choices[0].drift_orbit.cost * search.propagator.circle(search.propagator.start).speed_m_s


def _by_series(
    problem: RendezvousProblem, search: DriftOrbitSearch, choices: list[DriftSolution], max_burns: int
) -> Iterator[DriftCandidate]:
    propagator = search.propagator
    approach = Approach(propagator, [], 0.0, search.days, search.goal, max_burns=max_burns)
    for choice in choices:
        try:
            burns, _ = approach.arrival(like=problem.first_burns(choice.drift_orbit).impulses)
        except (InsufficientThrust, TrialEndedEarly):
            continue
        days = np.array([propagator.days_to(burn) for burn in burns])
        departed_days = days[days < search.days / 2].max(initial=0.0) + propagator.circle(search.goal).period_days / 4
        yield DriftCandidate([*burns], "drift", float(departed_days), choice)


def _by_spirals(search: DriftOrbitSearch) -> Iterator[DriftCandidate]:
    try:
        found = SpiralSearch(search.propagator, search.goal, search.days, search.floor_km).spirals()
    except TrialEndedEarly:
        return
    if found:
        yield DriftCandidate(found.steps, "low-thrust drift", found.drifting_days, None)


def _propagated(
    arrival: _SlotArrival, other: _SlotArrival, search: DriftOrbitSearch, candidate: DriftCandidate
) -> PropagatedPlan:
    """Propagate a candidate transfer, cross-check it with a second method, and return it as a plan."""
    propagator = arrival.propagator
    slot = arrival.slot
    steps = candidate.steps
    try:
        other_errors = _errors(other.propagator.mean_at(slot.days, steps), other.problem.slot_at(slot.days))
        checked = {
            f"miss_{other.propagator.method}_km": other.miss_km(steps),
            f"node_error_{other.propagator.method}_deg": other_errors["node_error_deg"],
        }
    except TrialEndedEarly:
        checked = {}
    step_days = [propagator.days_to(step) + JUST_AFTER_BURN_DAYS / 2 for step in steps]
    result = propagator.completed(steps, np.union1d(sample_days(0.0, slot.days), step_days))
    achieved = {
        "arrival": to_iso(propagator.epoch_tt_days + slot.days),
        "method": propagator.method,
        "miss_km": arrival.miss_km(steps),
        **_errors(result.mean_equinoctial[-1], search.goal),
        **checked,
        **_drift_figures(search, slot, candidate.drifting_days, result),
    }
    return propagated_plan(
        steps,
        result,
        candidate.strategy,
        achieved,
        _notes(search, slot.transfer, candidate.choice) if candidate.choice else [],
    )


def _aimed_between_methods(burns: DriftBurns, own: _SlotArrival, other: _SlotArrival) -> DriftBurns:
    """Adjust the burns to arrive within tolerance under both the planning and the cross-check propagation methods.

    The aim point is moved by up to half of the difference between the two methods' residuals. The burns are returned
    unchanged if that is unnecessary or does not succeed.
    """
    other_km = other.miss_km(own.propagator.burns(burns.impulses))
    if not _COMFORTABLE_KM < other_km < 2 * TOLERANCE_KM:
        return burns
    fraction = min(0.5, 1 - _COMFORTABLE_KM / other_km)
    between = own.problem.corrected(burns, fraction * (own.problem.residual(burns) - other.problem.residual(burns)))
    steps = own.propagator.burns(between.impulses)
    return between if max(own.miss_km(steps), other.miss_km(steps)) < 0.99 * TOLERANCE_KM else burns


def _errors(mean: np.ndarray, goal: np.ndarray) -> dict[str, float]:
    """Return the spacecraft's errors in node, inclination, semi-major axis and phase, relative to the target."""
    (a_km, _, i_deg, raan_deg, *_) = classical(mean)
    (goal_a_km, _, goal_i_deg, goal_raan_deg, *_) = classical(goal)
    return {
        "node_error_deg": math.remainder(raan_deg - goal_raan_deg, 360),
        "i_error_deg": i_deg - goal_i_deg,
        "a_error_km": a_km - goal_a_km,
        "phase_error_deg": math.degrees(offset(goal, mean)[PHASE]),
    }


def _drift_figures(search: DriftOrbitSearch, slot: Slot, drifting_days: float, result: Result) -> dict[str, Any]:
    """Return the properties of the propagated drift orbit, and the linear J2 theory's estimates for comparison."""
    propagator = search.propagator
    transfer = slot.transfer
    drift = result.state_at(drifting_days)
    circle = propagator.circle(propagator.start)
    figures = {
        "drift_perigee_km": drift.perigee_km,
        "drift_apogee_km": drift.apogee_km,
        "drift_delta_a_km": drift.a_km - circle.a_km,
        "drift_delta_i_deg": drift.i_deg - circle.i_deg,
        "lowest_perigee_km": result.perigee_km.min(),
    }
    gained_revs = (propagator.swept_rad(result, 0.0) - slot.swept_rad) / math.tau
    figures["extra_revs"] = round(gained_revs - transfer.phase_revs)
    linear = search.linear_drifts(transfer)[0][0]
    return figures | {"linear_delta_v_m_s": linear.delta_v_m_s, "linear_extra_revs": linear.extra_revs}


def _notes(search: DriftOrbitSearch, transfer: SlotOffset, choice: DriftSolution) -> list[str]:
    propagator = search.propagator
    notes = []
    if choice.at_floor:
        atmosphere = "" if propagator.body == MOON else ", in the atmosphere"
        notes.append(
            f"The cheapest drift orbit would have its perigee below {search.floor_km:.0f} km{atmosphere}, so this plan "
            "stays above that altitude and needs more ΔV. " + _time_advice(search, transfer)
        )
    if abs(choice.drift_orbit.change[LOG_A]) > _MAX_LINEAR_LOG_A:
        notes.append(
            "The drift orbit's semi-major axis differs from the initial one by "
            f"{abs(math.expm1(choice.drift_orbit.change[LOG_A])):.0%}, which is outside the range of the linear "
            "theory. The propagated results are valid, but the linear estimates may not be."
        )
    return notes


def _time_advice(search: DriftOrbitSearch, transfer: SlotOffset) -> str:
    """Return advice on how much time to allow so that the drift orbit's perigee stays above the minimum.

    The time is estimated by the linear J2 theory.
    """
    propagator = search.propagator
    circle = propagator.circle(propagator.start)
    spare_km = circle.a_km * (1 - elements.eccentricity(propagator.start)) - propagator.body.radius_km - search.floor_km
    for stretch in 1.25 ** np.arange(1, 20):
        drift = best_drift(circle, replace(transfer, revs=transfer.revs * stretch), "A")
        if -drift.delta_a_km < 0.7 * spare_km and abs(drift.delta_a_km) < _MAX_LINEAR_LOG_A * circle.a_km:
            days = float(f"{search.days * stretch:.2g}")
            return f"About {days:g} days would allow a drift orbit closer to the initial orbit, if drag permits."
    return "A higher initial orbit, or a smaller change, would allow a drift orbit with more clearance."
