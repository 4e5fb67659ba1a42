"""The flown plan that takes a craft to a slot by way of a drift orbit. Node changes and phasing both end here.

The steps by which a craft's own engine takes it to a slot: series of finite burns, or spirals of low thrust.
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
from longarc.ephemeris.time import to_iso, to_tt_days
from longarc.maneuvers.rendezvous.approach import Approach
from longarc.maneuvers.rendezvous.drift_orbit import DriftOrbitSearch, DriftSolution
from longarc.maneuvers.rendezvous.impulsive import AFTER_DAYS, DriftBurns, RendezvousProblem
from longarc.maneuvers.rendezvous.offsets import LOG_A, PHASE, offset
from longarc.maneuvers.rendezvous.spirals import SpiralSearch
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator, sample_days
from longarc.maneuvers.targeting.engine import MAX_BURNS, acceleration_m_s2, engine_in_words, has_engine
from longarc.maneuvers.targeting.errors import InsufficientThrust, NoPlanError
from longarc.maneuvers.targeting.plane_change import SlotOffset, best_drift
from longarc.maneuvers.targeting.trial import TrialEndedEarly, propagated_plan
from longarc.propagator.arcs import Method
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Step
from longarc.propagator.model.elements import classical
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import PropagatedPlan, Result

_FEW_BURNS = 200  # with more than these, spirals are tried first
_NEAR_IMPULSIVE = 1.5  # a way that costs more than this many times what impulses would is compared with the others
_MAX_CHOICES = 2


class DriftCandidate(NamedTuple):
    """Steps that lead to the slot."""

    steps: list[Step]
    strategy: str
    drifting_days: float  # when the drift orbit is reached
    choice: DriftSolution | None  # the drift orbit that impulses would use, if this follows it


def powered_ways(
    meeting: RendezvousProblem, search: DriftOrbitSearch, choices: list[DriftSolution]
) -> Iterator[DriftCandidate]:
    """Ways to try, the likeliest first."""
    near_m_s = _NEAR_IMPULSIVE * _impulsive_m_s(search, choices) if choices else math.inf
    sources = (
        _by_series(meeting, search, choices[:1], _FEW_BURNS),
        _by_spirals(search),
        _by_series(meeting, search, choices[:_MAX_CHOICES], MAX_BURNS),
    )
    dearer = []
    for way in chain(*sources):
        if Plan(way.steps).delta_v_m_s < near_m_s:
            yield way
        else:
            dearer.append(way)
    yield from sorted(dearer, key=lambda way: Plan(way.steps).delta_v_m_s)


def too_weak(search: DriftOrbitSearch, choices: list[DriftSolution]) -> NoPlanError:
    """Why an engine cannot follow a drift orbit that impulses could, and what would do."""
    craft, needed_m_s = search.propagator.craft, _impulsive_m_s(search, choices)
    return NoPlanError(
        f"no way was found for {engine_in_words(craft)} to get there in {search.days:g} days, above "
        f"{search.floor_km:.0f} km. Impulses would cost {needed_m_s:,.1f} m/s, which is "
        f"{needed_m_s / acceleration_m_s2(craft) / DAY_S:,.1f} days of its thrust, and spread out they cost more. "
        "Allow more time, or give more thrust."
    )


def _impulsive_m_s(search: DriftOrbitSearch, choices: list[DriftSolution]) -> float:
    return choices[0].wait.cost * search.propagator.circle(search.propagator.start).speed_m_s


def _by_series(
    meeting: RendezvousProblem, search: DriftOrbitSearch, choices: list[DriftSolution], most_burns: int
) -> Iterator[DriftCandidate]:
    propagator = search.propagator
    approach = Approach(propagator, [], 0.0, search.days, search.goal, most_burns=most_burns)
    for choice in choices:
        try:
            burns, _ = approach.arrival(like=meeting.first_burns(choice.wait).impulses)
        except (InsufficientThrust, TrialEndedEarly):
            continue
        days = np.array([to_tt_days(burn.epoch) - propagator.epoch_tt_days for burn in burns])
        left_days = days[days < search.days / 2].max(initial=0.0) + propagator.circle(search.goal).period_days / 4
        yield DriftCandidate([*burns], "drift", float(left_days), choice)


def _by_spirals(search: DriftOrbitSearch) -> Iterator[DriftCandidate]:
    try:
        found = SpiralSearch(search.propagator, search.goal, search.days, search.floor_km).spirals()
    except TrialEndedEarly:
        return
    if found:
        yield DriftCandidate(found.steps, "low-thrust drift", found.drifting_days, None)


MAX_E = 0.1
MIN_REVS = 3
TOLERANCE_KM = 1.0
_COMFORTABLE_KM = 0.7
_FLOORS_KM = {EARTH: 200.0, MARS: 150.0, MOON: 20.0}  # clear of the thick air, or of the mountains
_LINEAR_GROWTH = 0.1  # the linear theory is not to be trusted for a drift orbit further off than this
_ROWS_IN_A_REV = 25
_UNDER_FLOOR_KM = 1.0


@dataclass(frozen=True)
class Slot:
    """A place to arrive at after `days`, in which it sweeps `swept_rad` of argument of latitude.

    `flyer_under` gives what flies it, unsteered, under each method; it need only begin by the last revolution.
    """

    transfer: SlotOffset
    days: float
    swept_rad: float
    flyer_under: Callable[[Method], RendezvousPropagator]


@dataclass(frozen=True)
class _Arrival:
    """The slot's last revolutions and the one after, under one method."""

    propagator: RendezvousPropagator
    slot: Slot

    @cached_property
    def _unsteered(self) -> RendezvousPropagator:
        return self.slot.flyer_under(self.propagator.method)

    @cached_property
    def _after_days(self) -> np.ndarray:
        period_days = self.propagator.circle(self._unsteered.start).period_days
        return self.slot.days + np.linspace(0, period_days, _ROWS_IN_A_REV)

    @cached_property
    def _flown(self) -> Result:
        return self._unsteered.whole(self._after_days)

    @cached_property
    def meeting(self) -> RendezvousProblem:
        early_days = self.propagator.epoch_tt_days - self._unsteered.orbit.tt_days
        rows = {self.slot.days: self._flown.mean_equinoctial[0]}

        def slot_at(days: float) -> np.ndarray:
            if days not in rows:
                rows[days] = self._flown.state_at(days + early_days).mean_equinoctial
            return rows[days]

        return RendezvousProblem(self.propagator, slot_at, self.slot.days)

    def miss_km(self, steps: Iterable[Step]) -> float:
        """The greatest distance from the slot in the revolution after arriving."""
        flown = self.propagator.lasting(self._after_days, steps)
        return float(np.linalg.norm(flown.position_km - self._flown.position_km, axis=1).max())


def floor_km(propagator: RendezvousPropagator, lowest_km: float | None, *others: np.ndarray) -> float:
    """The lowest perigee for a drift orbit: the user's, else the body's own unless the orbits are already near it."""
    rows = np.array([propagator.start, *others])
    perigee_km = float((rows[:, elements.A] * (1 - elements.eccentricity(rows))).min()) - propagator.body.radius_km
    if lowest_km is None:
        return max(min(_FLOORS_KM[propagator.body], perigee_km - 20), propagator.body.reentry_km + 5)
    lowest_km = within("lowest_km", lowest_km, propagator.body.reentry_km, math.inf)
    if lowest_km > perigee_km:
        raise InputError(f"lowest_km is {lowest_km:g}, but the orbit or its slot comes down to {perigee_km:.1f} km.")
    return lowest_km


def check_near_circular(orbit: Orbit, row: np.ndarray, called: str, instead: str) -> None:
    if (e := float(elements.eccentricity(row))) > MAX_E:
        where = f"{orbit.origin}: " if orbit.origin else ""
        raise InputError(f"{where}{called} has e {e:.3g}, and a drift orbit is planned for e up to {MAX_E}. {instead}")


def rendezvous(propagator: RendezvousPropagator, slot: Slot, lowest_km: float | None) -> PropagatedPlan:
    """The cheapest plan found. Its "miss_km" says whether it arrives."""
    arrival = _Arrival(propagator, slot)
    try:
        goal = arrival.meeting.slot_at(slot.days)
    except TrialEndedEarly as lost:
        raise NoPlanError(f"the slot does not last {slot.days:g} days unsteered: {lost} Allow less time.") from None
    period_days = max(propagator.circle(row).period_days for row in (propagator.start, goal))
    if slot.days < MIN_REVS * period_days:
        raise NoPlanError(
            f"within_days {slot.days:g} is {slot.days / period_days:.1f} revolutions, and leaving and arriving take "
            f"{MIN_REVS}. Allow {math.ceil(100 * MIN_REVS * period_days) / 100:g} days or more."
        )
    search, plans = DriftOrbitSearch(propagator, goal, slot.days, floor_km(propagator, lowest_km, goal)), []
    choices, powered = search.choices(slot.transfer), has_engine(propagator.craft)
    other = _Arrival(propagator.by_other_method, slot)
    ways = powered_ways(arrival.meeting, search, choices) if powered else _by_impulses(arrival, other, choices)
    for way in ways:
        try:
            plan = _flown(arrival, other, search, way)
        except TrialEndedEarly:
            continue
        if powered and plan.achieved["lowest_perigee_km"] < search.floor_km - _UNDER_FLOOR_KM:
            continue
        plans.append(plan)
        if plan.achieved["miss_km"] <= TOLERANCE_KM:
            break
    if powered and choices and not plans:
        raise too_weak(search, choices)
    if not plans:
        raise NoPlanError(
            f"no drift orbit that stays above {search.floor_km:.0f} km gets there in {slot.days:g} days. "
            + _time_to_clear(search, slot.transfer)
        )
    return min(plans, key=lambda plan: plan.achieved["miss_km"])


def _by_impulses(arrival: _Arrival, other: _Arrival, choices: list[DriftSolution]) -> Iterator[DriftCandidate]:
    for choice in choices:
        try:
            burns = arrival.meeting.settled(arrival.meeting.first_burns(choice.wait))
        except TrialEndedEarly:
            continue
        with suppress(TrialEndedEarly):
            burns = _good_for_both(burns, arrival, other)
        yield DriftCandidate(
            [*arrival.propagator.burns(burns.impulses)], "drift", burns.leaving[-1].days + AFTER_DAYS, choice
        )


def _flown(arrival: _Arrival, other: _Arrival, search: DriftOrbitSearch, way: DriftCandidate) -> PropagatedPlan:
    propagator, slot, steps = arrival.propagator, arrival.slot, way.steps
    try:
        other_errors = _errors(
            other.propagator.lasting([slot.days], steps).mean_equinoctial[0], other.meeting.slot_at(slot.days)
        )
        checked = {
            f"miss_{other.propagator.method}_km": other.miss_km(steps),
            f"node_error_{other.propagator.method}_deg": other_errors["node_error_deg"],
        }
    except TrialEndedEarly:
        checked = {}
    step_days = [to_tt_days(step.epoch) - propagator.epoch_tt_days + AFTER_DAYS / 2 for step in steps]
    result = propagator.lasting(np.union1d(sample_days(0.0, slot.days), step_days), steps)
    achieved = {
        "arrival": to_iso(propagator.epoch_tt_days + slot.days),
        "method": propagator.method,
        "miss_km": arrival.miss_km(steps),
        **_errors(result.mean_equinoctial[-1], search.goal),
        **checked,
        **_drift_figures(search, slot, way.drifting_days, result),
    }
    return propagated_plan(
        steps, result, way.strategy, achieved, _notes(search, slot.transfer, way.choice) if way.choice else []
    )


def _good_for_both(burns: DriftBurns, own: _Arrival, other: _Arrival) -> DriftBurns:
    """The burns, aimed part of the way towards the other method's slot if that brings both well within tolerance."""
    other_km = other.miss_km(own.propagator.burns(burns.impulses))
    if not _COMFORTABLE_KM < other_km < 2 * TOLERANCE_KM:
        return burns
    share = min(0.5, 1 - _COMFORTABLE_KM / other_km)
    between = own.meeting.settled(burns, share * (own.meeting.miss(burns) - other.meeting.miss(burns)))
    steps = own.propagator.burns(between.impulses)
    return between if max(own.miss_km(steps), other.miss_km(steps)) < 0.99 * TOLERANCE_KM else burns


def _errors(row: np.ndarray, goal: np.ndarray) -> dict[str, float]:
    """The craft's mean elements less the slot's."""
    (a_km, _, i_deg, raan_deg, *_), (goal_a_km, _, goal_i_deg, goal_raan_deg, *_) = classical(row), classical(goal)
    return {
        "node_error_deg": math.remainder(raan_deg - goal_raan_deg, 360),
        "i_error_deg": i_deg - goal_i_deg,
        "a_error_km": a_km - goal_a_km,
        "phase_error_deg": math.degrees(offset(goal, row)[PHASE]),
    }


def _drift_figures(search: DriftOrbitSearch, slot: Slot, drifting_days: float, result: Result) -> dict[str, Any]:
    """The drift orbit as it was flown, beside what the linear theory expects."""
    propagator, transfer = search.propagator, slot.transfer
    drift, circle = result.state_at(drifting_days), propagator.circle(propagator.start)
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
    propagator, notes = search.propagator, []
    if choice.at_floor:
        notes.append(
            f"The cheapest drift orbit would dip below {search.floor_km:.0f} km"
            f"{'' if propagator.body == MOON else ', into the atmosphere'}, "
            "so this plan keeps above that and costs more. " + _time_to_clear(search, transfer)
        )
    if abs(choice.wait.change[LOG_A]) > _LINEAR_GROWTH:
        notes.append(
            f"The drift orbit's size differs by {abs(math.expm1(choice.wait.change[LOG_A])):.0%}, beyond the linear "
            "theory's range. The flown figures hold; its estimate may not."
        )
    return notes


def _time_to_clear(search: DriftOrbitSearch, transfer: SlotOffset) -> str:
    """Advice on the time in which the linear theory's drift orbit stays above the floor."""
    propagator = search.propagator
    circle = propagator.circle(propagator.start)
    spare_km = circle.a_km * (1 - elements.eccentricity(propagator.start)) - propagator.body.radius_km - search.floor_km
    for stretch in 1.25 ** np.arange(1, 20):
        drift = best_drift(circle, replace(transfer, revs=transfer.revs * stretch), "A")
        if -drift.delta_a_km < 0.7 * spare_km and abs(drift.delta_a_km) < _LINEAR_GROWTH * circle.a_km:
            return f"About {float(f'{search.days * stretch:.2g}'):g} days would allow a gentler one, drag permitting."
    return "A higher orbit to start from, or a smaller change, would allow a gentler one."
