"""Planning a transfer to a slot, which is a position on a target orbit.

The slot may differ from the spacecraft's orbit in any of phase, node, semi-major axis and inclination.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from longarc.core.errors import InputError, expect
from longarc.maneuvers.rendezvous.offsets import PHASE, offset
from longarc.maneuvers.rendezvous.transfer import (
    MIN_REVS,
    TOLERANCE_KM,
    Slot,
    check_near_circular,
    rendezvous,
    slot_decays,
)
from longarc.maneuvers.rendezvous.trials import (
    DriftGoal,
    RendezvousPropagator,
    days_allowed,
    empty_plan,
    finished,
    other_method_note,
    sample_days,
)
from longarc.maneuvers.targeting.errors import NoPlanError, TrialEndedEarly
from longarc.maneuvers.targeting.plane_change import SlotOffset
from longarc.propagator.arcs import Method
from longarc.propagator.model import elements
from longarc.propagator.model.elements import classical
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.result import PropagatedPlan

_IN_SLOT_KM = 0.1
_EQUATORIAL_DEG = 1.0  # at a lower inclination, the phase is measured in mean longitude and not from the node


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
    """Plan a transfer to a slot (a position on a target orbit) by way of a drift orbit, arriving within 1 km.

    Both orbits must be near-circular.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    target
        The slot, which moves as the same spacecraft would without manoeuvres. `phasing_slot` builds one from offsets.
    within_days
        The time allowed from the orbit's epoch, in days.
    lowest_km
        The minimum perigee altitude of a drift orbit, in km. The default is 200 about the Earth.
    method
        The propagation method with which the burns are corrected.
    """
    propagator = RendezvousPropagator.of(orbit, craft, forces, method)
    days = days_allowed(propagator, within_days)
    slot_propagator = replace(propagator, orbit=expect("target", target, Orbit))
    try:
        slot = _slot(propagator, slot_propagator, days)
        if (miss_km := _coasting_miss_km(propagator, slot_propagator, days)) < _IN_SLOT_KM:
            return _described(
                empty_plan(propagator, "The spacecraft is already in its slot.", {"miss_km": miss_km}),
                propagator,
                slot.transfer,
            )
    except TrialEndedEarly as error:
        raise slot_decays(days, error) from None
    plan = _described(rendezvous(propagator, slot, lowest_km), propagator, slot.transfer)
    if plan.achieved["miss_km"] > TOLERANCE_KM:
        raise NoPlanError(
            f"the best plan found ends {plan.achieved['miss_km']:,.1f} km from the slot. More time would allow a drift "
            "orbit closer to the initial orbit.",
            plan,
        )
    title = f"Moving {describe(orbit, where=False)} to its slot"
    return finished(plan, propagator, DriftGoal(title, days, partial(plan_phasing, target=target, lowest_km=lowest_km)))


def _offset_between(start: np.ndarray, slot: np.ndarray, revs: float) -> SlotOffset:
    """Return the target's node, phase, a and i minus the spacecraft's, given their mean elements at one time."""
    a_km, _, i_deg, raan_deg, argp_deg, anomaly_deg = np.subtract(classical(slot), classical(start)).tolist()
    shift_deg = math.remainder(raan_deg, 360)
    phase_revs = math.remainder(argp_deg + anomaly_deg, 360) / 360
    if any(abs(elements.inclination_deg(mean) - 90) > 90 - _EQUATORIAL_DEG for mean in (start, slot)):
        shift_deg = 0.0
        phase_revs = float(offset(start, slot)[PHASE]) / math.tau
    return SlotOffset(
        revs, shift_deg, phase_revs, a_km if abs(a_km) > 0.5 else 0.0, i_deg if abs(i_deg) > 0.005 else 0.0
    )


def _slot(propagator: RendezvousPropagator, slot_propagator: RendezvousPropagator, days: float) -> Slot:
    """Validate the target orbit, and return it with its offset from the spacecraft and its motion until arrival."""
    target = slot_propagator.orbit
    if target.central_body != propagator.body:
        raise InputError(
            f"the orbit is about {propagator.body.name}, but the target is about {target.central_body.name}."
        )
    instead = "To change an eccentric orbit's plane, plan a node change, whose direct burn works for any e."
    check_near_circular(propagator.orbit, propagator.start, "the orbit", instead)
    check_near_circular(target, slot_propagator.start, "the target", instead)
    period_days = propagator.circle(slot_propagator.start).period_days
    first_days = target.tt_days - propagator.epoch_tt_days
    if first_days > max(days - MIN_REVS * period_days, 0.0):
        raise InputError(
            f"the target's epoch is {first_days:.6g} days after the orbit's, and it cannot be propagated backwards. "
            f"Give it an earlier epoch, or allow {math.ceil(first_days + MIN_REVS * period_days)} days or more."
        )
    first_days = max(first_days, 0.0)
    unmanoeuvred = slot_propagator.coarse.completed((), sample_days(first_days, days))
    swept_rad = propagator.swept_rad(unmanoeuvred, 0.0) + first_days * float(
        propagator.rates_rad_day(unmanoeuvred.mean_equinoctial[0])[0]
    )
    at_epoch = propagator.coasted_under_j2(propagator.of_date(unmanoeuvred.mean_equinoctial[0]), -first_days)
    transfer = _offset_between(propagator.of_date(propagator.start), at_epoch, days / period_days)
    return Slot(transfer, days, swept_rad, lambda method: replace(slot_propagator, method=method))


def _coasting_miss_km(propagator: RendezvousPropagator, slot_propagator: RendezvousPropagator, days: float) -> float:
    """Return the greatest distance from the target in the revolution after `days`, if no burn is made."""
    times = days + np.linspace(0, propagator.circle(propagator.start).period_days, 13)
    own = propagator.trajectory(at_days=times)
    slot = slot_propagator.completed((), times)
    if own.outcome != "completed":
        return math.inf
    return float(np.linalg.norm(own.position_km - slot.position_km, axis=1).max())


def _described(plan: Plan, propagator: RendezvousPropagator, transfer: SlotOffset) -> PropagatedPlan:
    """Return the plan with notes, and with the target's initial offset in node, phase, a and i in `achieved`.

    The offset is referred to the equator of date.
    """
    asked = {
        "phase_deg": 360 * transfer.phase_revs,
        "shift_deg": transfer.shift_deg,
        "delta_a_km": transfer.delta_a_km,
        "delta_i_deg": transfer.delta_i_deg,
    }
    notes = list(plan.notes)
    other = propagator.by_other_method.method
    if (other_km := plan.achieved.get(f"miss_{other}_km", math.inf)) > TOLERANCE_KM and plan.burns:
        notes.append(
            other_method_note(propagator, f"misses its slot by {other_km:,.1f} km" if other_km < math.inf else None)
        )
    if plan.burns and abs(transfer.shift_deg) > 0.1 and abs(propagator.circle(propagator.start).i_deg - 90) < 1:
        notes.append(
            "Near i = 90° the node hardly precesses, so a higher or lower drift orbit cannot move it. This plan "
            f"changes the inclination by {plan.achieved['drift_delta_i_deg']:+.2f}° for the duration of the drift."
        )
    return replace(plan, achieved={**asked, **plan.achieved}, notes=tuple(notes))
