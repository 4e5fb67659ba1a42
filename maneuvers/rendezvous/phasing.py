"""Planning a move to a slot: along the orbit, to another plane, or in phase, node, size and inclination at once.

The linear theory's design quantities, for one orbit.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from longarc.core.errors import InputError, expect
from longarc.maneuvers.rendezvous.offsets import PHASE, offset
from longarc.maneuvers.rendezvous.transfer import MIN_REVS, TOLERANCE_KM, Slot, check_near_circular, rendezvous
from longarc.maneuvers.rendezvous.trials import (
    DriftGoal,
    RendezvousPropagator,
    days_allowed,
    finished,
    other_method_note,
    sample_days,
    stay_put,
)
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.plane_change import SlotOffset
from longarc.maneuvers.targeting.trial import TrialEndedEarly
from longarc.propagator.arcs import Method
from longarc.propagator.model import elements
from longarc.propagator.model.elements import classical
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.result import PropagatedPlan

_THERE_KM = 0.1
_EQUATORIAL_DEG = 1.0  # nearer the equator than this, the phase is not counted from the node


def plan_phasing(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    target: Orbit,
    within_days: float,
    lowest_km: float | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
) -> PropagatedPlan:
    """Move to a slot by way of a drift orbit, and arrive within 1 km. Both orbits are near-circular.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    target
        The slot, which moves as the same craft would, unsteered. `phasing_slot` makes one from offsets.
    within_days
        The time allowed from the orbit's epoch, in days.
    lowest_km
        The lowest perigee for a drift orbit, in km: by default 200 about the Earth.
    method
        The method on whose forecasts the burns are corrected.
    """
    propagator = RendezvousPropagator.of(orbit, craft, forces, method)
    days = days_allowed(propagator, within_days)
    slot_propagator = replace(propagator, orbit=expect("target", target, Orbit))
    try:
        slot = _slot(propagator, slot_propagator, days)
        if (miss_km := _miss_unsteered_km(propagator, slot_propagator, days)) < _THERE_KM:
            return _described(
                stay_put(propagator, "The craft is already in its slot.", {"miss_km": miss_km}),
                propagator,
                slot.transfer,
            )
    except TrialEndedEarly as lost:
        raise NoPlanError(f"the slot does not last {days:g} days unsteered: {lost} Allow less time.") from None
    plan = _described(rendezvous(propagator, slot, lowest_km), propagator, slot.transfer)
    if plan.achieved["miss_km"] > TOLERANCE_KM:
        raise NoPlanError(
            f"the nearest plan ends {plan.achieved['miss_km']:,.1f} km from the slot. More time would allow a drift "
            "orbit closer to this one.",
            plan,
        )
    title = f"Moving {describe(orbit, where=False)} to its slot"
    return finished(plan, propagator, DriftGoal(title, days, partial(plan_phasing, target=target, lowest_km=lowest_km)))


def _transfer_between(start: np.ndarray, slot: np.ndarray, revs: float) -> SlotOffset:
    """What parts two mean rows of one date, in the linear theory's terms."""
    a_km, _, i_deg, raan_deg, argp_deg, anomaly_deg = np.subtract(classical(slot), classical(start)).tolist()
    shift_deg, phase_revs = math.remainder(raan_deg, 360), math.remainder(argp_deg + anomaly_deg, 360) / 360
    if any(abs(elements.inclination_deg(row) - 90) > 90 - _EQUATORIAL_DEG for row in (start, slot)):
        shift_deg, phase_revs = 0.0, float(offset(start, slot)[PHASE]) / math.tau
    return SlotOffset(
        revs, shift_deg, phase_revs, a_km if abs(a_km) > 0.5 else 0.0, i_deg if abs(i_deg) > 0.005 else 0.0
    )


def _slot(propagator: RendezvousPropagator, slot_propagator: RendezvousPropagator, days: float) -> Slot:
    target = slot_propagator.orbit
    if target.central_body != propagator.body:
        raise InputError(
            f"the orbit is about {propagator.body.name}, but the target is about {target.central_body.name}."
        )
    instead = "To turn an eccentric orbit's plane, plan a node change, whose direct burn works for any e."
    check_near_circular(propagator.orbit, propagator.start, "the orbit", instead)
    check_near_circular(target, slot_propagator.start, "the target", instead)
    period_days, first_days = (
        propagator.circle(slot_propagator.start).period_days,
        target.tt_days - propagator.epoch_tt_days,
    )
    if first_days > max(days - MIN_REVS * period_days, 0.0):
        raise InputError(
            f"the target is dated {first_days:.6g} days after the orbit, and a forecast runs forwards. Give it at an "
            f"earlier date, or allow {math.ceil(first_days + MIN_REVS * period_days)} days or more."
        )
    first_days = max(first_days, 0.0)
    alone = replace(slot_propagator, method="mean").whole(sample_days(first_days, days))
    swept_rad = propagator.swept_rad(alone, 0.0) + first_days * float(
        propagator.rates_rad_day(alone.mean_equinoctial[0])[0]
    )
    at_epoch = propagator.glided(propagator.of_date(alone.mean_equinoctial[0]), -first_days)
    transfer = _transfer_between(propagator.of_date(propagator.start), at_epoch, days / period_days)
    return Slot(transfer, days, swept_rad, lambda method: replace(slot_propagator, method=method))


def _miss_unsteered_km(propagator: RendezvousPropagator, slot_propagator: RendezvousPropagator, days: float) -> float:
    times = days + np.linspace(0, propagator.circle(propagator.start).period_days, 13)
    own, slot = propagator.propagate(times), slot_propagator.whole(times)
    if own.outcome != "completed":
        return math.inf
    return float(np.linalg.norm(own.position_km - slot.position_km, axis=1).max())


def _described(plan: Plan, propagator: RendezvousPropagator, transfer: SlotOffset) -> PropagatedPlan:
    """The plan with what parted the craft from its slot, on the equator of date."""
    asked = {
        "phase_deg": 360 * transfer.phase_revs,
        "shift_deg": transfer.shift_deg,
        "delta_a_km": transfer.delta_a_km,
        "delta_i_deg": transfer.delta_i_deg,
    }
    notes, other = list(plan.notes), propagator.by_other_method.method
    if (other_km := plan.achieved.get(f"miss_{other}_km", math.inf)) > TOLERANCE_KM and plan.burns:
        notes.append(other_method_note(propagator, f"ends {other_km:,.1f} km off" if other_km < math.inf else None))
    if plan.burns and abs(transfer.shift_deg) > 0.1 and abs(propagator.circle(propagator.start).i_deg - 90) < 1:
        notes.append(
            "Near i = 90° the node hardly precesses, so drifting higher or lower cannot move it. This plan tilts the "
            f"orbit by {plan.achieved['drift_delta_i_deg']:+.2f}° while it waits."
        )
    return replace(plan, achieved={**asked, **plan.achieved}, notes=tuple(notes))
