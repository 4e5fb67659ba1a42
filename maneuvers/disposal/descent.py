"""Disposal plans that end in re-entry: uncontrolled decay by a deadline, or direct re-entry within one revolution."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, EARTH_RADIUS_KM, TAU, YEAR_DAYS
from longarc.ephemeris.daily_table import rotation_angle_rad
from longarc.ephemeris.time import to_iso
from longarc.maneuvers.disposal.families import (
    DEEPEST_AIM_KM,
    LOWEST_PERIGEE_KM,
    ApogeeArcDescent,
    DescentFamily,
    SailDescent,
    SpiralDescent,
    family_for,
)
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.disposal.trials import OVERRUN, DeadlineSearch, DescentTrial
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim
from longarc.maneuvers.targeting.dispersions import (
    ERROR_SAMPLES,
    UNDERBURN,
    BurnErrorTally,
    robustness_note,
    with_error,
)
from longarc.maneuvers.targeting.engine import MAX_SINGLE_ARC_DEG
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Impulse
from longarc.maneuvers.targeting.search import SMALL_JUMP
from longarc.maneuvers.targeting.timing import TwoBodyCoast
from longarc.maneuvers.targeting.trial import executed_steps, propagated_plan, steps_end_days
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import LONGITUDE, A
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan, Result

_LATE_PLAN_YEARS = 300.0  # how long a plan that misses the deadline is propagated
_MAX_DELAYS = 4
_MAX_DELAY_DAYS = 7.0
_MAX_EXTENSIONS = 5  # of the range searched, when its largest burn leaves perigee too high
_ECCENTRIC_ERROR_SAMPLES = 40  # fewer than usual, since eccentric orbits are slow to propagate

DIRECT_PERIGEE_KM = 40.0  # the vacuum perigee of a direct re-entry, above the equatorial radius
_ENTRY_INTERFACE_KM = 120.0
_DIRECT_TOLERANCE_KM = 0.5
_MAX_CORRECTIONS = 12
_WORTH_WAITING = 0.95  # wait over half a revolution for apogee only if that reduces the ΔV to this fraction


def plan_natural_decay(request: DisposalRequest) -> PropagatedPlan | None:
    """Return the plan with no burns if the orbit decays by the deadline unaided, and otherwise None."""
    trial = DeadlineSearch(request, None, lambda _: (request.orbit, ())).judged(0.0)
    if trial.days > request.deadline_days:
        return None
    note = f"No burn is needed: the orbit already complies. {_outcome_note(request, trial)}"
    return propagated_plan((), trial.result, "none", _figures(request, trial), [note, *_robustness_notes(request)])


def plan_descent(request: DisposalRequest, strategy: str) -> PropagatedPlan:
    """Plan the "elliptic", "circular" or "sail" descent of an orbit that would decay too late, with no limit on ΔV."""
    family = family_for(request, strategy)
    _check_time_to_burn(family)
    trial, propagations = _best_trial(family)
    for _ in range(_MAX_EXTENSIONS):
        if trial.days <= request.deadline_days or not (extended := _extended(family, trial.result)):
            break
        family = extended
        trial, more_propagations = _best_trial(family)
        propagations += more_propagations
    if trial.days > request.deadline_days:
        raise _no_plan_error(family, trial.setting)
    notes = []
    figures = _sail_figures(family, trial)
    if not (trial.life or request.has_lunisolar_perigee):
        figures["propagations"] = propagations + 1  # including the one that showed that a plan is needed
        if trial.days < request.deadline_days - request.early_days:
            notes.append(
                f"That is {request.deadline_days - trial.days:,.1f} days early. The propagated lifetime jumps past the "
                "limit near this plan, so a slightly smaller one would re-enter late."
            )
    if isinstance(family, SailDescent):
        notes.append("The areas are mean cross-sections for drag. A flat sail that tumbles needs twice the area.")
    return timely_plan(request, trial, family.strategy, figures, notes)


def timely_plan(
    request: DisposalRequest, trial: DescentTrial, strategy: str, figures: dict[str, Any], notes: list[str]
) -> PropagatedPlan:
    """Build the disposal plan from a trial propagation that re-enters by the deadline.

    `figures` and `notes` are the calling planner's own numerical results and remarks, which are added to the plan.
    """
    sigma = request.burn_sigma
    years = request.years_in_ephemeris(OVERRUN * request.years)
    if sigma:  # the trial may have been propagated with undersized burns, to allow for execution errors
        trial = trial._replace(result=request.propagate(trial.steps, years))
    if (steps := executed_steps(trial.steps, trial.result)) != trial.steps:
        trial = trial._replace(steps=steps, result=request.propagate(steps, years))
    if sigma and strategy != "sail":
        reenters = partial(request.propagator.reenters, days=request.deadline_days)
        samples = _ECCENTRIC_ERROR_SAMPLES if request.has_lunisolar_perigee else ERROR_SAMPLES
        tally = BurnErrorTally.of(reenters, steps, sigma, request.seed, samples)
        figures = figures | tally.figures
        notes = [*notes, tally.note("re-enter in time")]
    notes = [_outcome_note(request, trial), *_robustness_notes(request), *notes]
    return propagated_plan(trial.steps, trial.result, strategy, _figures(request, trial) | figures, notes)


def affordable_descent(request: DisposalRequest, strategy: str) -> PropagatedPlan:
    """Plan the descent that spends all the ΔV available, and so re-enters as soon as that ΔV allows."""
    from scipy.optimize import brentq

    family = family_for(request, strategy)
    budget_m_s = request.available_m_s * (1 - 1e-9)
    lowest_km = DEEPEST_AIM_KM if family.aims_at_perigee else float(family.scale.settings[0])
    if family.cost_m_s(family.perigee_km) > budget_m_s:  # too little even to circularise the orbit
        family = family_for(request, "elliptic")
        lowest_km = float(family.scale.settings[0])
    if family.cost_m_s(lowest_km) <= budget_m_s:
        return _late_plan(family, lowest_km)
    setting = brentq(lambda km: family.cost_m_s(km) - budget_m_s, lowest_km, family.perigee_km, xtol=1e-12)
    return _late_plan(family, setting)


def trade_off(request: DisposalRequest, strategy: str, points: int = 30) -> tuple[np.ndarray, np.ndarray]:
    """Return the curve of lifetime against ΔV for a descent strategy, as two arrays in years and m/s.

    The lifetimes are propagated, and range from about 1/50 to 4 times the time allowed for re-entry.
    """
    family = family_for(request, strategy)
    propagator = request.propagator.coarse
    years = request.years_in_ephemeris(4 * request.years)
    for _ in range(_MAX_EXTENSIONS):
        largest = propagator.trial(family.steps(family.scale.settings[0]), request.deadline_days)
        if not (extended := _extended(family, largest)):
            break
        family = extended
    log_days = np.log(request.deadline_days * np.geomspace(1 / 50, 8, points))
    if request.has_lunisolar_perigee:  # the estimate ignores the Sun and Moon, so cover the whole range
        log_days = np.linspace(log_days[0], family.scale.log_days[-1], 3 * points)
    curve = []
    for setting in sorted(set(map(family.scale.setting_at, log_days))):
        result = propagator.trial(family.steps(setting), years * YEAR_DAYS)
        if result.reentry_days and result.reentry_days > request.deadline_days / 200:
            curve.append((result.reentry_days / YEAR_DAYS, result.delta_v_m_s))
    lifetimes_years, costs_m_s = np.reshape(curve, (-1, 2)).T
    return lifetimes_years, costs_m_s


def _extended(family: DescentFamily, largest: Result) -> DescentFamily | None:
    """Extend a descent search to lower target perigees, if its largest burn finishes in time but gives no re-entry.

    The range normally ends where a two-body formula puts perigee deep in the atmosphere. Long thrust arcs lower perigee
    less than the formula predicts, above all on an eccentric orbit, so the range is extended by more than the measured
    shortfall.
    """
    if not family.aims_at_perigee or family.scale.settings[0] <= DEEPEST_AIM_KM + 1:
        return None
    if steps_end_days(largest) >= min(family.request.deadline_days, largest.final.days) - 1e-6:
        return None
    excess_km = _orbit_reached(largest)["perigee_km"] - LOWEST_PERIGEE_KM
    return family.aimed_lower(2 * excess_km) if excess_km > LOWEST_PERIGEE_KM / 2 else None


def _check_time_to_burn(family: DescentFamily) -> None:
    """Raise `NoPlanError` if the parts of the split burns cannot all be executed before the deadline."""
    request = family.request
    if isinstance(family, SailDescent | SpiralDescent | ApogeeArcDescent) or family.parts == 1:
        return
    revolutions = family.parts * len(family.sizes_m_s(family.perigee_km))
    if revolutions * TwoBodyCoast.of(family.start).period_days > request.deadline_days:
        raise NoPlanError(
            f"the {family.strategy} burns take {revolutions} revolutions, longer than {_deadline_in_words(request)}."
        )


def _best_trial(family: DescentFamily) -> tuple[DescentTrial, int]:
    """Search over the size of a descent's burn or sail for the plan that re-enters just before the deadline.

    Return its trial propagation, and the number of propagations that the search needed.

    The propagated lifetime has small jumps where the integrator changes its steps. If one straddles the deadline, no
    size of burn is within the tolerance, but delaying the burn a little moves the jump.
    """
    request = family.request
    may_delay = request.probability is None and not request.has_lunisolar_perigee
    search = _search_of(family)
    best = search.search(family.scale, stop_at_small_jump=may_delay)
    propagations = search.propagations
    delay_days = 0.0
    for _ in range(_MAX_DELAYS if may_delay else 0):
        early_days = request.deadline_days - best.days
        if not request.early_days < early_days < SMALL_JUMP * request.deadline_days:
            break
        delay_days += min(early_days, _MAX_DELAY_DAYS)
        delayed = type(family)(replace(request, progress=None), delay_days)
        delayed = delayed.aimed_lower(max(delayed.scale.settings[0] - family.scale.settings[0], 0.0))
        search = _search_of(delayed)
        trial = search.search(delayed.scale, best.setting, stop_at_small_jump=True)
        propagations += search.propagations
        if best.days < trial.days <= request.deadline_days:
            best = trial
    return best, propagations


def _search_of(family: DescentFamily) -> DeadlineSearch:
    request = family.request
    return DeadlineSearch(request, family.estimate, lambda setting: (request.orbit, family.steps(setting)))


def _late_plan(family: DescentFamily, setting: float) -> PropagatedPlan:
    """Build a descent plan that misses the deadline, and propagate it long enough to show by how much."""
    request = family.request
    steps = tuple(step for step in family.steps(setting) if isinstance(family, SailDescent) or step.delta_v_m_s)
    life = _search_of(family).sampled(setting).life if request.probability else None
    result = request.propagate(steps, request.years_in_ephemeris(max(_LATE_PLAN_YEARS, 2 * request.years)))
    trial = DescentTrial(setting, np.inf, steps, result, life)
    figures = _figures(request, trial) | _sail_figures(family, trial)
    return propagated_plan(steps, result, family.strategy, figures, [_outcome_note(request, trial)])


def _no_plan_error(family: DescentFamily, setting: float) -> NoPlanError:
    """Return the error to raise when even a strategy's fastest descent, given by `setting`, misses the deadline."""
    nearest = _late_plan(family, setting)
    if isinstance(family, SailDescent):
        effort = f"{setting:g} m²/kg"
    elif isinstance(family, SpiralDescent):
        effort = "the engine always on"
    else:
        effort = f"{nearest.delta_v_m_s:.1f} m/s"
    deadline = _deadline_in_words(family.request)
    return NoPlanError(
        f"no {family.strategy} plan re-enters within {deadline}, even with {effort}. {nearest.notes[0]}", nearest
    )


def _deadline_in_words(request: DisposalRequest) -> str:
    span = f"{request.years:.4g} {'year' if request.years == 1 else 'years'}"
    return span if request.probability is None else f"{span} with probability {request.probability:g}"


def _outcome_note(request: DisposalRequest, trial: DescentTrial) -> str:
    """The sentence that says when the trial re-enters, and what the deadline is."""
    result = trial.result
    if result.outcome not in ("completed", "reentered"):
        text = f"The propagation ends on {result.final.epoch:%Y-%m-%d} with no re-entry ({result.outcome})"
    elif result.reentry_days is None:
        text = f"The spacecraft is still in orbit after {result.final.days / YEAR_DAYS:.3g} years"
    else:
        days = result.reentry_days
        after = f"{days / YEAR_DAYS:.2f} years" if days >= YEAR_DAYS else f"{days:.1f} days"
        text = f"The spacecraft re-enters on {result.reentry:%Y-%m-%d}, after {after}"
    if trial.life is not None:
        fraction = trial.life.probability_within(request.years)
        text += (
            f", in the nominal forecast. Of {request.samples:,} Monte Carlo samples, {fraction:.1%} re-enter in time"
        )
    return f"{text}; the limit is {_deadline_in_words(request)}."


def _robustness_notes(request: DisposalRequest) -> list[str]:
    if request.probability is not None or not request.has_lunisolar_perigee:
        return []
    return [f"{robustness_note()} To allow for uncertain future space weather, ask for a probability, such as 0.9."]


def _figures(request: DisposalRequest, trial: DescentTrial) -> dict[str, Any]:
    """The results that every descent reports in `Plan.achieved`: lifetime, orbit reached and any probability."""
    days = trial.result.reentry_days
    figures = {
        "within_years": request.years,
        "lifetime_years": None if days is None else days / YEAR_DAYS,
        "reentry": None if days is None else to_iso(request.orbit.tt_days + days),
        **_orbit_reached(trial.result),
    }
    if trial.life is None:
        return figures
    return figures | {
        "probability": trial.life.probability_within(request.years),
        "probability_interval": list(trial.life.probability_interval(request.years)),
        "samples": request.samples,
        "seed": request.seed,
    }


def _orbit_reached(result: Result) -> dict[str, float]:
    """The mean perigee and apogee altitudes just after the plan's last burn or sail deployment."""
    end_days = steps_end_days(result)
    start = next((arc.start for arc in result.trajectory.arcs if arc.end_days > end_days + 1e-6), None)
    state = State(start) if start else result.final  # `state_at` would propagate the whole arc again
    return {"perigee_km": state.perigee_km, "apogee_km": state.apogee_km}


def _sail_figures(family: DescentFamily, trial: DescentTrial) -> dict[str, float]:
    craft = family.request.craft
    if not isinstance(family, SailDescent):
        return {}
    if craft.mass_kg is None:
        return {"area_to_mass": trial.setting}
    area_m2 = trial.setting * craft.mass_kg
    stowed_m2 = craft.area_to_mass * craft.mass_kg
    return {"area_to_mass": trial.setting, "area_m2": area_m2, "sail_area_m2": area_m2 - stowed_m2}


def plan_direct(request: DisposalRequest) -> PropagatedPlan:
    """Plan the single retrograde burn after which the spacecraft re-enters within one revolution."""
    coast = TwoBodyCoast.of(request.start)
    sigma = request.burn_sigma or 0.0
    longitude_rad = _direct_longitude_rad(request, coast)
    days = 2.2 * coast.period_days

    def attempt_at(aim_km: float) -> Attempt[Burn]:
        burn = _direct_burn(request, coast, longitude_rad, aim_km)
        residual_km = DIRECT_PERIGEE_KM - _vacuum_perigee_km(request, with_error([burn], UNDERBURN, sigma), days)
        is_already_low = residual_km > 0 and not burn.delta_v_m_s
        return Attempt(burn, np.array([residual_km]), 0.0 if is_already_low else abs(residual_km))

    burn = correct_aim(
        attempt_at,
        DIRECT_PERIGEE_KM,
        lambda aim_km, residual: aim_km + float(residual[0]),
        tolerance=_DIRECT_TOLERANCE_KM,
        max_iterations=_MAX_CORRECTIONS,
    ).solution
    steps = [burn] if burn.delta_v_m_s else []
    result = request.propagate(steps, days / YEAR_DAYS)
    plan = propagated_plan(steps, result, "direct", _direct_figures(request, result) if result.reentry_days else {})
    limit_days = steps_end_days(result) + coast.period_days
    if result.reentry_days is None or result.reentry_days > limit_days:
        raise NoPlanError("no single retrograde burn was found that causes re-entry within a revolution.", plan)
    notes = [
        f"The spacecraft re-enters on {result.reentry:%Y-%m-%d %H:%M} UTC, within a revolution of the burn.",
        "The burn is not aimed at an ocean. To move the re-entry location, shift the start by whole revolutions.",
    ]
    if sigma and steps:
        tally = BurnErrorTally.of(partial(request.propagator.reenters, days=limit_days), steps, sigma, request.seed)
        plan = replace(plan, achieved={**plan.achieved, **tally.figures})
        notes.append(tally.note("re-enter within a revolution"))
    return replace(plan, notes=tuple(notes))


def _deorbit_impulse_m_s(coast: TwoBodyCoast, longitude_rad: float, perigee_km: float) -> float:
    """The transverse impulse at this longitude that lowers perigee to this altitude, in two-body motion."""
    from scipy.optimize import brentq

    ellipse = coast.ellipse

    def excess_km(size_m_s: float) -> float:
        return ellipse.after(Impulse(longitude_rad, size_m_s)).perigee_radius_km - EARTH_RADIUS_KM - perigee_km

    if excess_km(0.0) <= 0:
        return 0.0
    largest_m_s = -0.99 * ellipse.velocity_m_s(longitude_rad)[0]
    return largest_m_s if excess_km(largest_m_s) >= 0 else float(brentq(excess_km, largest_m_s, 0.0))


def _direct_longitude_rad(request: DisposalRequest, coast: TwoBodyCoast) -> float:
    """The true longitude of the burn for a direct re-entry.

    It is apogee, or the earliest possible point if apogee is over half a revolution away and saves little ΔV.
    """
    apogee_rad = coast.perigee_rad + math.pi
    at_apogee_m_s = -_deorbit_impulse_m_s(coast, apogee_rad, DIRECT_PERIGEE_KM)
    lead_days = 0.6 * request.scheduler.burn_days(at_apogee_m_s / _WORTH_WAITING) + 1 / DAY_S
    if coast.advanced_to(apogee_rad, coast.days + lead_days).days - coast.days <= coast.period_days / 2:
        return apogee_rad
    soonest = coast.equinoctial.copy()
    soonest[LONGITUDE] += TAU * lead_days / coast.period_days
    soonest_rad = float(elements.true_longitude(soonest))
    soonest_m_s = -_deorbit_impulse_m_s(coast, soonest_rad, DIRECT_PERIGEE_KM)
    return apogee_rad if at_apogee_m_s < _WORTH_WAITING * soonest_m_s else soonest_rad


def _direct_burn(request: DisposalRequest, coast: TwoBodyCoast, longitude_rad: float, perigee_km: float) -> Burn:
    size_m_s = _deorbit_impulse_m_s(coast, longitude_rad, perigee_km)
    if (arc_deg := request.scheduler.arc_deg(size_m_s)) > MAX_SINGLE_ARC_DEG:
        raise NoPlanError(
            f"a direct re-entry takes about {-size_m_s:.0f} m/s in one burn, for which thrust_n "
            f"{request.craft.thrust_n:g} would run for {arc_deg / 360:.3g} revolutions. The burn may last a third of a "
            "revolution at most."
        )
    return request.scheduler.burn_at(coast, longitude_rad, size_m_s, 1)[0]


def _vacuum_perigee_km(request: DisposalRequest, steps: list[Step], days: float) -> float:
    """The osculating perigee altitude after the de-orbit burn, from a propagation without drag.

    It is evaluated at the entry interface (120 km), or at the first perigee passage if that is higher.
    """
    vacuum = replace(request.forces, drag=False, reentry_km=_ENTRY_INTERFACE_KM)
    result = replace(request.propagator, forces=vacuum).trial(steps, days)
    after = TwoBodyCoast.of(result.state_at(min(steps_end_days(result) + 1e-6, result.final.days)))
    perigee_days = after.advanced_to(after.perigee_rad, after.days).days
    osculating = result.state_at(min(perigee_days, result.final.days))._osculating
    return float(osculating[A] * (1 - elements.eccentricity(osculating)) - EARTH_RADIUS_KM)


def _direct_figures(request: DisposalRequest, result: Result) -> dict[str, float | str]:
    """The time, latitude and longitude of a direct re-entry, as entries of `Plan.achieved`."""
    end = result.final
    tt_days = request.orbit.tt_days + end.days
    x_km, y_km, z_km = end.position_km
    east_deg = math.degrees(math.atan2(y_km, x_km) - float(rotation_angle_rad(np.array([tt_days]))[0]))
    return {
        "reentry": to_iso(tt_days),
        "lifetime_years": end.days / YEAR_DAYS,
        "reentry_latitude_deg": math.degrees(math.atan2(z_km, math.hypot(x_km, y_km))),
        "reentry_longitude_deg": east_deg % 360,
    }
