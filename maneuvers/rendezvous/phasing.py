"""Planning a move to a slot: along the orbit, to another plane, or in phase, node, size and inclination at once.

The linear theory's design quantities, for one orbit.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from longarc.core.constants import ESCAPE_KM
from longarc.core.errors import InputError, expect, positive_within
from longarc.maneuvers.rendezvous import formulas
from longarc.maneuvers.rendezvous.formulas import PAPER_BODIES, OblateBody
from longarc.maneuvers.rendezvous.offsets import LEAD, offset
from longarc.maneuvers.rendezvous.transfer import MIN_REVS, TOLERANCE_KM, Slot, check_near_circular, rendezvous
from longarc.maneuvers.rendezvous.trials import (
    DriftGoal,
    TrialPropagator,
    days_allowed,
    finished,
    other_method_note,
    sample_days,
    stay_put,
)
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.plane_change import Transfer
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
    propagator = TrialPropagator.of(orbit, craft, forces, method)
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


def _transfer_between(start: np.ndarray, slot: np.ndarray, revs: float) -> Transfer:
    """What parts two mean rows of one date, in the linear theory's terms."""
    a_km, _, i_deg, raan_deg, argp_deg, anomaly_deg = np.subtract(classical(slot), classical(start)).tolist()
    shift_deg, phase_revs = math.remainder(raan_deg, 360), math.remainder(argp_deg + anomaly_deg, 360) / 360
    if any(abs(elements.inclination_deg(row) - 90) > 90 - _EQUATORIAL_DEG for row in (start, slot)):
        shift_deg, phase_revs = 0.0, float(offset(start, slot)[LEAD]) / math.tau
    return Transfer(revs, shift_deg, phase_revs, a_km if abs(a_km) > 0.5 else 0.0, i_deg if abs(i_deg) > 0.005 else 0.0)


def _slot(propagator: TrialPropagator, slot_propagator: TrialPropagator, days: float) -> Slot:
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


def _miss_unsteered_km(propagator: TrialPropagator, slot_propagator: TrialPropagator, days: float) -> float:
    times = days + np.linspace(0, propagator.circle(propagator.start).period_days, 13)
    own, slot = propagator.propagate(times), slot_propagator.whole(times)
    if own.outcome != "completed":
        return math.inf
    return float(np.linalg.norm(own.position_km - slot.position_km, axis=1).max())


def _described(plan: Plan, propagator: TrialPropagator, transfer: Transfer) -> PropagatedPlan:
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


_TIME_RANGE = (1e-6, 1e8)  # in revolutions or in days
_DEFAULT_REVS = 100.0


@dataclass(frozen=True)
class PhasingDesign:
    """Design quantities for phasing. One that does not exist for this orbit is None.

    Attributes
    ----------
    body, radius_km, altitude_km, i_deg
        The orbit. Altitudes count from `radius_km`, and the inclination is to the equator of date.
    revs, days
        The time allowed.
    half_orbit_delta_v_m_s
        The cost of moving half an orbit in that time.
    boundary_altitude_km
        Where that move is locally cheapest.
    compare_altitude_km, compromise_revs, compromise_days, second_crossing_revs
        From the compromise duration to the second crossing, phasing is cheaper at the higher of the two altitudes.
    largest_shift_deg, any_shift_revs
        The formal bound on a node change against the precession, and the time from which that bound is 180°.
    """

    body: str
    radius_km: float
    altitude_km: float
    i_deg: float
    revs: float
    days: float
    half_orbit_delta_v_m_s: float
    boundary_altitude_km: float | None
    compare_altitude_km: float
    compromise_revs: float | None
    compromise_days: float | None
    second_crossing_revs: float | None
    largest_shift_deg: float
    any_shift_revs: float | None
    _model: OblateBody = field(repr=False)
    _title: str = field(repr=False)


def phasing_design(
    orbit: Orbit,
    *,
    revs: float | None = None,
    within_days: float | None = None,
    compare_altitude_km: float | None = None,
    paper_constants: bool = False,
) -> PhasingDesign:
    """Which altitude is cheapest for phasing, how long to wait, and how far a node can be turned.

    Parameters
    ----------
    orbit
        A near-circular one, about any body.
    revs, within_days
        The time allowed, in revolutions or in days. By default it is 100 revolutions.
    compare_altitude_km
        The other altitude of the compromise, in km. By default it is 10 km higher.
    paper_constants
        Use the radii and constants that give the published tables, in place of ours.
    """
    if revs is not None and within_days is not None:
        raise InputError("revs and within_days both give the time. Keep one.", field=("revs", "within_days"))
    trials = TrialPropagator.of(orbit, None, None, "mean")
    check_near_circular(orbit, trials.start, "the orbit", "The design quantities are for circular orbits.")
    body, i_deg = trials.body, round(trials.tilt_of_date_deg(trials.start), 6)
    altitude_km = round(classical(trials.start)[0] - body.radius_km, 6)
    model = (
        PAPER_BODIES[body] if paper_constants else OblateBody(body.radius_km, trials.gm_km3_s2, trials.oblateness_km2)
    )
    circle = model.circle(altitude_km, i_deg)
    if within_days is not None:
        revs = positive_within("within_days", within_days, *_TIME_RANGE) / circle.period_days
    revs = _DEFAULT_REVS if revs is None else positive_within("revs", revs, *_TIME_RANGE)
    other_km = compare_altitude_km
    if other_km is not None:
        other_km = positive_within("compare_altitude_km", other_km, 0, ESCAPE_KM)
    if other_km == altitude_km:
        raise InputError("compare_altitude_km is the orbit's own altitude. Give another.", field="compare_altitude_km")
    title = f"Phasing about {body.name} at {altitude_km:,.0f} km and {i_deg:.4g}°, by the linear theory"
    figures = formulas.design_figures(model, altitude_km, i_deg, revs, other_km)
    return PhasingDesign(body.name.removeprefix("the "), model.radius_km, **figures, _model=model, _title=title)
