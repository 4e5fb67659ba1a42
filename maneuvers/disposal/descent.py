"""Plans that bring an orbit down into the air by a deadline.

A controlled re-entry: one burn that puts perigee deep in the air, so that the next pass is the last.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, EARTH_RADIUS_KM, TAU, YEAR_DAYS
from longarc.ephemeris.sun_moon import rotation_angle_rad
from longarc.ephemeris.time import to_iso
from longarc.maneuvers.disposal.families import (
    DEEPEST_AIM_KM,
    LOWEST_PERIGEE_KM,
    ApogeeArcs,
    DescentFamily,
    Sail,
    Spiral,
    family_for,
)
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.disposal.search import SMALL_JUMP, Trial
from longarc.maneuvers.disposal.timing import Coast, arc_deg, burn_at, running_days
from longarc.maneuvers.disposal.trials import Trials
from longarc.maneuvers.targeting.dispersions import (
    ERROR_SAMPLES,
    UNDERBURN,
    BurnErrorTally,
    robustness_note,
    with_error,
)
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Ellipse, Impulse
from longarc.maneuvers.targeting.trial import executed_steps, propagated_plan, steps_end_days
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import LONGITUDE, A
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan, Result

_LONGEST_YEARS = 300.0  # for which a plan that misses is followed
_MAX_WAITS, _LONGEST_WAIT_DAYS = 4, 7.0
_MAX_EXTENSIONS = 5  # of a scale whose largest burn leaves perigee too high
_SWAYED_DRAWS = 40  # these flights are dear


def plan_nothing(request: DisposalRequest) -> PropagatedPlan | None:
    """The empty plan, if the orbit comes down in time by itself."""
    trials = Trials(request, None, lambda _: (request.orbit, ()))
    trial = trials.judged(0.0)
    if trial.days > request.deadline_days:
        return None
    note = f"No burn is needed: the orbit already complies. {_outcome(request, trial)}"
    return propagated_plan((), trial.result, "none", _figures(request, trial), [note, *_cautions(request)])


def plan_descent(request: DisposalRequest, strategy: str) -> PropagatedPlan:
    """The "elliptic", "circular" or "sail" plan for an orbit that does not comply, whatever it costs."""
    family = family_for(request, strategy)
    _check_time_to_burn(family)
    trial, flights = _searched(family)
    for _ in range(_MAX_EXTENSIONS):
        if trial.days <= request.deadline_days or not (extended := _extended(family, trial.result)):
            break
        family = extended
        trial, more_flights = _searched(family)
        flights += more_flights
    if trial.days > request.deadline_days:
        nearest = _miss(family, trial.setting)
        most = f"{trial.setting:g} m²/kg" if isinstance(family, Sail) else f"{nearest.delta_v_m_s:.1f} m/s"
        most = "the engine always on" if isinstance(family, Spiral) else most
        raise NoPlanError(
            f"no {family.strategy} plan comes down within {_goal(request)}, even with {most}. {nearest.notes[0]}",
            nearest,
        )
    notes = []
    if not (trial.life or request.swayed) and trial.days < request.deadline_days - request.early_days:
        notes.append(
            f"That is {request.deadline_days - trial.days:,.1f} days early. The forecast lifetime jumps past the "
            "limit near here, so a little less would be late."
        )
    if isinstance(family, Sail):
        notes.append("Areas are means, as the air meets them. A flat sail that tumbles needs twice the area.")
    figures = _sail_figures(family, trial)
    if not (trial.life or request.swayed):
        figures["propagations"] = flights + 1  # with the one that showed a plan to be needed
    return timely_plan(request, trial, family.strategy, figures, notes)


def timely_plan(
    request: DisposalRequest, trial: Trial, strategy: str, figures: dict[str, Any], notes: list[str]
) -> PropagatedPlan:
    """The plan of a trial that is in time, with a planner's own figures and notes."""
    sigma, years = request.burn_sigma, request.years_on_record(1.4 * request.years)
    if sigma:  # the trial's burns may have been flown short
        trial = trial._replace(result=request.propagate(trial.steps, years))
    if (steps := executed_steps(trial.steps, trial.result)) != trial.steps:
        trial = trial._replace(steps=steps, result=request.propagate(steps, years))
    if sigma and strategy != "sail":
        is_down = partial(request.flights.reenters, days=request.deadline_days)
        tally = BurnErrorTally.of(
            is_down, steps, sigma, request.seed, _SWAYED_DRAWS if request.swayed else ERROR_SAMPLES
        )
        figures, notes = figures | tally.figures, [*notes, tally.note("re-enter in time")]
    notes = [_outcome(request, trial), *_cautions(request), *notes]
    return propagated_plan(trial.steps, trial.result, strategy, _figures(request, trial) | figures, notes)


def affordable_descent(request: DisposalRequest, strategy: str) -> PropagatedPlan:
    """The plan that spends the ΔV available, and comes down as soon as that allows."""
    from scipy.optimize import brentq

    family, budget_m_s = family_for(request, strategy), request.available_m_s * (1 - 1e-9)
    lowest_km = DEEPEST_AIM_KM if family.aims_at_perigee else float(family.scale.settings[0])
    if family.cost_m_s(family.perigee_km) > budget_m_s:  # too little even to make the orbit round
        family = family_for(request, "elliptic")
        lowest_km = float(family.scale.settings[0])
    if family.cost_m_s(lowest_km) <= budget_m_s:
        return _miss(family, lowest_km)
    return _miss(family, brentq(lambda km: family.cost_m_s(km) - budget_m_s, lowest_km, family.perigee_km, xtol=1e-12))


def trade_off(request: DisposalRequest, strategy: str, points: int = 30) -> tuple[np.ndarray, np.ndarray]:
    """Flown lifetimes in years, from about a fiftieth of the time allowed to four times it, and their ΔV in m/s."""
    family, years = family_for(request, strategy), request.years_on_record(4 * request.years)
    for _ in range(_MAX_EXTENSIONS):
        largest = request.flights.coarse.trial(family.steps(family.scale.settings[0]), request.deadline_days)
        if not (extended := _extended(family, largest)):
            break
        family = extended
    places = np.log(request.deadline_days * np.geomspace(1 / 50, 8, points))
    if request.swayed:  # the estimate knows nothing of the Sun and Moon
        places = np.linspace(places[0], family.scale.log_days[-1], 3 * points)
    flown = []
    for setting in sorted({family.scale.setting_at(place) for place in places}):
        result = request.flights.coarse.trial(family.steps(setting), years * YEAR_DAYS)
        if result.reentry_days and result.reentry_days > request.deadline_days / 200:
            flown.append((result.reentry_days / YEAR_DAYS, result.delta_v_m_s))
    lifetimes_years, costs_m_s = np.reshape(flown, (-1, 2)).T
    return lifetimes_years, costs_m_s


def _extended(family: DescentFamily, largest: Result) -> DescentFamily | None:
    """A family that allows larger burns, if its largest one is complete in time but does not cause re-entry.

    A scale ends where a two-body formula puts perigee deep in the atmosphere. Long thrust arcs do less than the formula
    says, above all on an eccentric orbit, so the scale is extended by more than the measured shortfall.
    """
    end_days, first_km = steps_end_days(largest), float(family.scale.settings[0])
    if not family.aims_at_perigee or first_km <= DEEPEST_AIM_KM + 1:
        return None
    if end_days >= min(family.request.deadline_days, largest.final.days) - 1e-6:
        return None
    excess_km = _orbit_reached(largest)["perigee_km"] - LOWEST_PERIGEE_KM
    return family.aimed_lower(2 * excess_km) if excess_km > LOWEST_PERIGEE_KM / 2 else None


def _check_time_to_burn(family: DescentFamily) -> None:
    request = family.request
    if isinstance(family, Sail | Spiral | ApogeeArcs) or family.parts == 1:
        return
    revolutions = family.parts * len(family.sizes_m_s(family.perigee_km))
    if revolutions * Coast.of(family.start).period_days > request.deadline_days:
        raise NoPlanError(f"the {family.strategy} burns take {revolutions} revolutions, longer than {_goal(request)}.")


def _searched(family: DescentFamily) -> tuple[Trial, int]:
    """The best trial, and the flights that it took.

    A forecast's lifetime has small jumps, where the method changes its steps. If one straddles the deadline no size of
    burn is within a day, but making the burn a little later moves the jump.
    """
    request, trials, wait_days = family.request, _trials(family), 0.0
    may_wait = request.probability is None and not request.swayed
    best, flights = trials.search(family.scale, stop_at_small_jump=may_wait), trials.flights
    for _ in range(_MAX_WAITS if may_wait else 0):
        early_days = request.deadline_days - best.days
        if not request.early_days < early_days < SMALL_JUMP * request.deadline_days:
            break
        wait_days += min(early_days, _LONGEST_WAIT_DAYS)
        later = type(family)(replace(request, progress=None), wait_days)
        later = later.aimed_lower(max(later.scale.settings[0] - family.scale.settings[0], 0.0))
        trials = _trials(later)
        trial = trials.search(later.scale, best.setting, stop_at_small_jump=True)
        flights += trials.flights
        if best.days < trial.days <= request.deadline_days:
            best = trial
    return best, flights


def _trials(family: DescentFamily) -> Trials:
    return Trials(family.request, family.estimate, lambda setting: (family.request.orbit, family.steps(setting)))


def _miss(family: DescentFamily, setting: float) -> PropagatedPlan:
    """A plan that is late, flown on to see by how much."""
    request = family.request
    steps = tuple(step for step in family.steps(setting) if isinstance(family, Sail) or step.delta_v_m_s)
    life = _trials(family).sampled(setting).life if request.probability else None
    result = request.propagate(steps, request.years_on_record(max(_LONGEST_YEARS, 2 * request.years)))
    trial = Trial(setting, np.inf, steps, result, life)
    figures = _figures(request, trial) | _sail_figures(family, trial)
    return propagated_plan(steps, result, family.strategy, figures, [_outcome(request, trial)])


def _goal(request: DisposalRequest) -> str:
    odds = "" if request.probability is None else f" with probability {request.probability:g}"
    return f"{request.years:.4g} year{'s' * (request.years != 1)}{odds}"


def _outcome(request: DisposalRequest, trial: Trial) -> str:
    result = trial.result
    if result.outcome not in ("completed", "reentered"):
        text = f"Its forecast ends on {result.final.epoch:%Y-%m-%d} with no re-entry ({result.outcome})"
    elif result.reentry_days is None:
        text = f"It is still in orbit after {result.final.days / YEAR_DAYS:.3g} years"
    else:
        days = result.reentry_days
        after = f"{days / YEAR_DAYS:.2f} years" if days >= YEAR_DAYS else f"{days:.1f} days"
        text = f"It re-enters on {result.reentry:%Y-%m-%d}, after {after}"
    if trial.life is None:
        return f"{text}; the limit is {_goal(request)}."
    share = trial.life.probability_within(request.years)
    return (
        f"{text}, in the nominal forecast. Of {request.samples:,} samples, {share:.1%} are down in time; "
        f"the limit is {_goal(request)}."
    )


def _cautions(request: DisposalRequest) -> list[str]:
    if request.probability is not None or not request.swayed:
        return []
    return [f"{robustness_note()} For the weather to come, ask for a probability, such as 0.9."]


def _figures(request: DisposalRequest, trial: Trial) -> dict[str, Any]:
    result, days = trial.result, trial.result.reentry_days
    figures = {
        "within_years": request.years,
        "lifetime_years": None if days is None else days / YEAR_DAYS,
        "reentry": None if days is None else to_iso(request.orbit.tt_days + days),
        **_orbit_reached(result),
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
    """The mean orbit just after the last step."""
    end_days = steps_end_days(result)
    start = next((arc.start for arc in result.trajectory.arcs if arc.end_days > end_days + 1e-6), None)
    state = State(start) if start else result.final  # `state_at` would fly the whole arc again
    return {"perigee_km": state.perigee_km, "apogee_km": state.apogee_km}


def _sail_figures(family: DescentFamily, trial: Trial) -> dict[str, float]:
    craft = family.request.craft
    if not isinstance(family, Sail):
        return {}
    if craft.mass_kg is None:
        return {"area_to_mass": trial.setting}
    area_m2, own_m2 = trial.setting * craft.mass_kg, craft.area_to_mass * craft.mass_kg
    return {"area_to_mass": trial.setting, "area_m2": area_m2, "sail_area_m2": area_m2 - own_m2}


PERIGEE_KM = 40.0  # above the equatorial radius, as if there were no air
_ENTRY_KM = 120.0
_CLOSE_KM, _MAX_CORRECTIONS = 0.5, 12
_LONGEST_ARC_DEG = 120.0
_WORTH_WAITING = 0.95  # over half a revolution for apogee, if that brings the cost down to this share


def plan_direct(request: DisposalRequest) -> PropagatedPlan:
    """The braking burn after which the orbit re-enters within one revolution."""
    coast, sigma = Coast.of(request.start), request.burn_sigma or 0.0
    place_rad, aim_km, days = _place_rad(request, coast), PERIGEE_KM, 2.2 * coast.period_days
    for _ in range(_MAX_CORRECTIONS):
        burn = _burn(request, coast, place_rad, aim_km)
        over_km = _entry_perigee_km(request, with_error([burn], UNDERBURN, sigma), days) - PERIGEE_KM
        if abs(over_km) < _CLOSE_KM or (over_km < 0 and not burn.delta_v_m_s):
            break
        aim_km -= over_km
    steps = [burn] if burn.delta_v_m_s else []
    result = request.propagate(steps, days / YEAR_DAYS)
    plan = propagated_plan(steps, result, "direct", _direct_figures(request, result) if result.reentry_days else {})
    limit_days = steps_end_days(result) + coast.period_days
    if result.reentry_days is None or result.reentry_days > limit_days:
        raise NoPlanError("no single braking burn was found that re-enters within a revolution.", plan)
    notes = [
        f"It re-enters on {result.reentry:%Y-%m-%d %H:%M} UTC, within a revolution of the burn.",
        "The burn is not aimed at an ocean. To move the place of re-entry, move the start by whole revolutions.",
    ]
    if sigma and steps:
        tally = BurnErrorTally.of(partial(request.flights.reenters, days=limit_days), steps, sigma, request.seed)
        plan = replace(plan, achieved={**plan.achieved, **tally.figures})
        notes.append(tally.note("re-enter within a revolution"))
    return replace(plan, notes=tuple(notes))


def _size_m_s(coast: Coast, place_rad: float, perigee_km: float) -> float:
    """The transverse burn at this place that brings perigee down to this height, in two-body motion."""
    from scipy.optimize import brentq

    ellipse = Ellipse(float(coast.row[A]), coast.eccentricity)

    def over_km(size_m_s: float) -> float:
        return ellipse.after(Impulse(place_rad, size_m_s)).perigee_radius_km - EARTH_RADIUS_KM - perigee_km

    most_m_s = -0.99 * ellipse.velocity_m_s(place_rad)[0]
    return 0.0 if over_km(0.0) <= 0 else most_m_s if over_km(most_m_s) >= 0 else brentq(over_km, most_m_s, 0.0)


def _place_rad(request: DisposalRequest, coast: Coast) -> float:
    """Apogee; or the first place to hand, if apogee is over half a revolution away and saves little."""
    apogee_rad, row = coast.perigee_rad + math.pi, coast.row.copy()
    least_m_s = -_size_m_s(coast, apogee_rad, PERIGEE_KM)
    lead_days = 0.6 * running_days(request, least_m_s / _WORTH_WAITING) + 1 / DAY_S
    if coast.on_to(apogee_rad, coast.days + lead_days).days - coast.days <= coast.period_days / 2:
        return apogee_rad
    row[LONGITUDE] += TAU * lead_days / coast.period_days
    soonest_rad = float(elements.true_longitude(row))
    return apogee_rad if least_m_s < -_WORTH_WAITING * _size_m_s(coast, soonest_rad, PERIGEE_KM) else soonest_rad


def _burn(request: DisposalRequest, coast: Coast, place_rad: float, perigee_km: float) -> Burn:
    size_m_s = _size_m_s(coast, place_rad, perigee_km)
    if (arc := arc_deg(request, size_m_s)) > _LONGEST_ARC_DEG:
        raise NoPlanError(
            f"a direct re-entry takes about {-size_m_s:.0f} m/s in one burn, for which thrust_n "
            f"{request.craft.thrust_n:g} would run for {arc / 360:.3g} revolutions. The most is a third of one."
        )
    return burn_at(request, coast, place_rad, size_m_s, 1)[0]


def _entry_perigee_km(request: DisposalRequest, steps: list[Step], days: float) -> float:
    """The perigee with which the flight meets the air, or the lowest that it gets on its first pass if it does not."""
    flights = replace(request.flights, forces=replace(request.forces, drag=False, reentry_km=_ENTRY_KM))
    result = flights.trial(steps, days)
    end_days = steps_end_days(result)
    after = Coast.of(result.state_at(min(end_days + 1e-6, result.final.days)))
    row = result.state_at(min(after.on_to(after.perigee_rad, after.days).days, result.final.days))._osculating
    return float(row[A] * (1 - elements.eccentricity(row)) - EARTH_RADIUS_KM)


def _direct_figures(request: DisposalRequest, result: Result) -> dict[str, float | str]:
    end = result.final
    tt_days, (x_km, y_km, z_km) = request.orbit.tt_days + end.days, end.position_km
    east_deg = math.degrees(math.atan2(y_km, x_km) - float(rotation_angle_rad(np.array([tt_days]))[0]))
    return {
        "reentry": to_iso(tt_days),
        "lifetime_years": end.days / YEAR_DAYS,
        "reentry_latitude_deg": math.degrees(math.atan2(z_km, math.hypot(x_km, y_km))),
        "reentry_longitude_deg": east_deg % 360,
    }
