"""How many Monte Carlo samples the rules need, where fewer would leave a requirement unjudged or flatter it.

Whether the satellite has the means for its mission: its budget, and the verdicts on its engine and its tank.

The nominal case of an assessment: the mission with its disposal, and the verdicts on it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.errors import InputError
from longarc.maneuvers.station_keeping.plan import propellant_depletion
from longarc.mission.budget import Budget, budget_of
from longarc.mission.disposal import plan_requested_disposal
from longarc.mission.engine import impossible_impulse
from longarc.mission.mission import Mission
from longarc.mission.samples import (
    CONFIDENCE,
    SWEEP_STARTS,
    SamplingSettings,
    min_samples,
    passes_needed,
)
from longarc.mission.trajectory import MissionTrajectory, why_unable_to_manoeuvre
from longarc.propagator.lifetime.statistics import wilson_interval
from longarc.propagator.model.force_table import FORCES
from longarc.propagator.model.plan import Plan
from longarc.rules.checks import CHECKS
from longarc.rules.conditions import why_not_applicable
from longarc.rules.rule_set import Requirement, RuleSet, deadline_of
from longarc.rules.verdict import MET, NOT_APPLICABLE, NOT_ASSESSED, NOT_MET, Verdict

_MIN_DRAWN = SWEEP_STARTS  # six samples can show a median, but only as the longest of their lifetimes
_EVEN_SWEEP_FROM = 5 * SWEEP_STARTS  # samples, from which one more at some of the start dates matters little


def samples_needed(rule_sets: Sequence[RuleSet], flight: MissionTrajectory) -> int:
    """The number of samples that was asked for, or more if a lifetime requirement that applies needs more."""
    count, is_swept = flight.propagations.sampling.samples, False
    for requirement in (each for rule_set in rule_sets for each in rule_set.requirements):
        if requirement.check != "lifetime" or why_not_applicable(requirement.applies, flight):
            continue
        deadline = deadline_of(requirement, flight.mission)
        if percentile := deadline.percentile_for(flight):
            is_swept = is_swept or requirement.sweep
            if count < (fewest := min_samples(percentile / 100)):
                count = max(fewest, _MIN_DRAWN)
    if is_swept and count < _EVEN_SWEEP_FROM:
        # Samples are dealt to the start dates in order, so an incomplete round favours one part of the solar cycle.
        count = SWEEP_STARTS * math.ceil(count / SWEEP_STARTS)
    return count


def judge(rule_set: RuleSet, flight: MissionTrajectory) -> tuple[Verdict, ...]:
    """A verdict for each requirement, in order.

    If the plan has steps after the disposal has ended, the rules must hold both before and after those steps, so that
    neither a late burn nor a token one can choose the date on which the orbit is judged.
    """
    verdicts = _judge_as_left(rule_set, flight)
    if (earlier := flight.before_late_steps()) is None:
        return verdicts
    pairs = list(zip(rule_set.requirements, verdicts, strict=True))
    # An option with a deadline counts from the end of the mission, so a delay is already in its figure.
    is_in_time = any(
        _is_met([pair for pair in pairs if pair[0].option == each.option])
        for each, verdict in pairs
        if each.option and each.check == "lifetime" and verdict.status == MET
    )
    return tuple(
        verdict if each.option and is_in_time else _graver(verdict, before, earlier)
        for (each, verdict), before in zip(pairs, _judge_as_left(rule_set, earlier), strict=True)
    )


def _graver(verdict: Verdict, before: Verdict, earlier: MissionTrajectory) -> Verdict:
    """The verdict after the last step, unless that on the orbit before the late steps is worse."""
    gravity = {NOT_APPLICABLE: 0, MET: 0, NOT_ASSESSED: 1, NOT_MET: 2}
    if gravity[before.status] <= gravity[verdict.status]:
        return verdict
    reason = (
        f"This is judged on the orbit of {earlier.disposal_state.epoch:%Y-%m-%d}, because the later steps are "
        "too late or too small to be part of the disposal. If the satellite is in service until then, "
        "give a longer mission."
    )
    return replace(before, reason=f"{before.reason} {reason}")


def _judge_as_left(rule_set: RuleSet, flight: MissionTrajectory) -> tuple[Verdict, ...]:
    """Once one option is met, those that fall short do not apply."""
    pairs = [(each, _verdict(rule_set, each, flight)) for each in rule_set.requirements]
    options = dict.fromkeys(each.option for each in rule_set.requirements if each.option)
    taken = [option for option in options if _is_met([pair for pair in pairs if pair[0].option == option])]
    return tuple(
        _waived(verdict, taken[0]) if taken and each.option not in ("", *taken) else verdict for each, verdict in pairs
    )


def _is_met(option: list[tuple[Requirement, Verdict]]) -> bool:
    """Whether all of an option that is modelled, and applies, is met. A risk that cannot be told is not modelled."""
    untold = ("not-modelled", "collision")
    statuses = {
        verdict.status for each, verdict in option if each.check not in untold or verdict.status != NOT_ASSESSED
    }
    return statuses - {NOT_APPLICABLE} == {MET}


def _waived(verdict: Verdict, taken: str) -> Verdict:
    if verdict.status == NOT_APPLICABLE:
        return verdict
    figures = ("figure", "figure_interval", "limit", "probability", "interval", "needed_probability", "due_years")
    blank = dict.fromkeys(figures)
    reason = f'The rule offers a choice, and its option "{taken}" is taken. {verdict.reason}'
    return replace(verdict, status=NOT_APPLICABLE, reason=reason, quantity="", unit="", **blank)  # type: ignore[arg-type]


def _verdict(rule_set: RuleSet, requirement: Requirement, flight: MissionTrajectory) -> Verdict:
    verdict = Verdict(
        rules=rule_set.name,
        rule=rule_set.title,
        edition=rule_set.edition,
        clause=requirement.clause,
        requirement=requirement.text,
        basis=requirement.basis,
        source=requirement.source,
        status=NOT_ASSESSED,
        reason=requirement.why,
    )
    if reason := why_not_applicable(requirement.applies, flight) or _other_shape(requirement, flight):
        return replace(verdict, status=NOT_APPLICABLE, reason=reason)
    if requirement.check == "not-modelled":
        return verdict
    if flight.validity_violation:
        return replace(verdict, reason=flight.validity_violation)
    return CHECKS[requirement.check](verdict, requirement, flight)


def _other_shape(requirement: Requirement, flight: MissionTrajectory) -> str:
    if requirement.e_from <= flight.disposal_state.e < requirement.e_below:
        return ""
    span = (
        f"e from {requirement.e_from:g}"
        if flight.disposal_state.e < requirement.e_from
        else f"e below {requirement.e_below:g}"
    )
    return f"This is for orbits with {span}, and the satellite is left with e = {flight.disposal_state.e:.3g}."


_ROUNDING = 1e-9  # of the mass: a plan may be made to burn the last drop
_OWN = Verdict(
    rules="mission",
    rule="Mission",
    edition="the operator's own figures",
    clause="",
    requirement="",
    basis="mission",
    source="",
    status=NOT_MET,
    reason="",
)


def mission_failure(clause: str, requirement: str, reason: str) -> Verdict:
    """A condition of the mission itself that is not met."""
    return replace(_OWN, clause=clause, requirement=requirement, reason=reason)


def judge_feasibility(flight: MissionTrajectory, budget: Budget, probability: float | None = None) -> list[Verdict]:
    """A verdict on the propellant if that is given, and one on anything that could not be flown."""
    mission, found = flight.mission, []
    if budget.aboard_kg is not None and (budget.total.delta_v_m_s or mission.maintained_days):
        found.append(_propellant(flight, budget, budget.aboard_kg, probability))
    events = (*(mission.station_keeping_result.events if mission.station_keeping_result else ()), *flight.result.events)
    engine_fault = flight.engine_failure or impossible_impulse(events, mission.craft)
    is_cut_short = flight.result.outcome in ("failed", "stopped")
    faults = [
        ("keeping", "The orbit can be held until the mission ends.", mission.station_keeping_failure),
        ("engine", "The engine can make the burns that are planned.", engine_fault),
        ("forecast", "The disposal can be forecast to its end.", flight.validity_violation if is_cut_short else ""),
    ]
    return found + [mission_failure(name, text, why) for name, text, why in faults if why]


def _propellant(flight: MissionTrajectory, budget: Budget, aboard_kg: float, probability: float | None) -> Verdict:
    text = "The propellant aboard pays for the station-keeping and the disposal."
    verdict = replace(_OWN, clause="propellant", requirement=text, status=NOT_ASSESSED)
    needed_kg, futures_kg, mission = budget.total.propellant_kg, budget.total.samples_propellant_kg, flight.mission
    if not aboard_kg and (needed_kg is None or (mission.maintained_days and not mission.station_keeping_result)):
        return replace(verdict, status=NOT_MET, reason="The mission needs burns, but there is no propellant aboard.")
    if needed_kg is None or futures_kg is None:
        return replace(verdict, reason="The propellant cannot be worked out without isp_s.")
    enough_kg = aboard_kg + _ROUNDING * (mission.craft.mass_kg or 0.0)
    reason = (
        f"In the nominal forecast keeping needs {budget.keeping.propellant_kg:.4g} kg and the disposal "
        f"{budget.disposal.propellant_kg:.4g} kg, of the {aboard_kg:g} kg aboard at the epoch."
    )
    if empty := mission.depletion_date:
        reason += (
            f" The tank is empty on {empty:%Y-%m-%d}. The other verdicts take the orbit as maintained until the "
            "mission ends, with no disposal burn."
        )
    elif event := propellant_depletion(flight.result):
        reason += f" The tank is empty on {event.epoch:%Y-%m-%d}, and no later burn is in the other verdicts."
    if needed_kg <= enough_kg and mission.maintained_days and not mission.station_keeping_result:
        return replace(verdict, reason=f"{reason} What it costs to hold this orbit is not known: give hooks.")
    if len(futures_kg) and np.ptp(futures_kg):
        passes = int(np.count_nonzero(futures_kg <= enough_kg))
        interval = wilson_interval(passes, len(futures_kg), CONFIDENCE)
        verdict = replace(verdict, probability=passes / len(futures_kg), interval=interval)
    quantity = "propellant needed"
    if probability and needed_kg <= enough_kg and (verdict.interval or not len(futures_kg)):
        if (passes := passes_needed(probability, len(futures_kg))) > len(futures_kg):
            return replace(verdict, reason=f"{reason} That probability takes {min_samples(probability)} samples.")
        needed_kg, quantity = float(np.sort(futures_kg)[passes - 1]), f"{quantity} at {100 * probability:g}%"
        verdict = replace(verdict, needed_probability=probability)
    figure = aboard_kg if math.isclose(needed_kg, aboard_kg, abs_tol=enough_kg - aboard_kg) else needed_kg
    status = MET if figure <= aboard_kg else NOT_MET
    return replace(verdict, status=status, reason=reason, quantity=quantity, figure=figure, limit=aboard_kg, unit="kg")


_ALL_FORCES = {force.field: True for force in FORCES if force.default}
_FULL_GRAVITY_DEGREE = 20  # the highest that is chosen by default


class AssessmentRequest(NamedTuple):
    """The arguments of `assess` that decide how a mission is ended and judged."""

    disposal: Plan | str | None
    within_years: float | None
    rule_sets: Sequence[RuleSet]
    probability: float | None
    manoeuvrable: bool | None


class JudgedMission(NamedTuple):
    """`warnings` say where the mission or the sampling in `flight` differs from what was asked for."""

    flight: MissionTrajectory
    verdicts: list[Verdict]
    budget: Budget
    warnings: list[str]


def judge_mission(mission: Mission, request: AssessmentRequest, sampling: SamplingSettings) -> JudgedMission:
    """The verdicts of each rule set in order, and then those on the mission's own means."""
    warnings = _unused(mission, request)
    flight, failure = _disposed(mission, request, sampling)
    if why := why_unable_to_manoeuvre(flight, request.manoeuvrable is not None):
        warnings.append(f"The satellite is judged as unable to manoeuvre: {why}.")
        mission = mission.unable_to_manoeuvre()
        flight, failure = _disposed(mission, request, sampling)
    asked = sampling.samples
    while (needed := samples_needed(request.rule_sets, flight)) > sampling.samples:
        sampling = replace(sampling, samples=needed)
        flight, failure = _disposed(mission, request, sampling)
    if sampling.samples > asked:
        warnings.append(
            f"{sampling.samples} samples are drawn in place of the {asked} asked for, as a lifetime requirement needs "
            "them."
        )
    verdicts = [verdict for rule_set in request.rule_sets for verdict in judge(rule_set, flight)]
    budget = budget_of(flight, sampling.samples, request.probability)
    verdicts += judge_feasibility(flight, budget, request.probability)
    if failure:
        verdicts.append(mission_failure("disposal", "The disposal that is asked for can be planned.", failure))
    return JudgedMission(flight, verdicts, budget, warnings)


def failures_with_all_forces(
    mission: Mission, request: AssessmentRequest, sampling: SamplingSettings, verdicts: Sequence[Verdict]
) -> list[Verdict]:
    """A verdict of "not met" if the mission passes only because the force model was simplified."""
    forces = mission.forces
    changes: dict[str, object] = {name: on for name, on in _ALL_FORCES.items() if not getattr(forces, name)}
    if forces.gravity_degree is not None and forces.gravity_degree < _FULL_GRAVITY_DEGREE:
        changes["gravity_degree"] = None
    if forces.resolution < 1:
        changes["resolution"] = 1.0
    if not changes or any(verdict.status == NOT_MET for verdict in verdicts):
        return []
    full = replace(mission, forces=replace(forces, **changes))  # type: ignore[arg-type]
    if not (clauses := "; ".join(_not_met(full, request, sampling))):
        return []
    reason = f"With the defaults for {', '.join(changes)}, these are not met: {clauses}."
    return [mission_failure("forces", "The verdicts hold with the full force model.", reason)]


def checked_without_station_keeping(
    mission: Mission, request: AssessmentRequest, sampling: SamplingSettings, verdicts: Sequence[Verdict]
) -> list[Verdict]:
    """The verdicts, with none "met" only because an eccentric orbit was assumed to be maintained.

    The Sun and Moon move the perigee of such an orbit, and can lengthen its lifetime by decades.
    """
    if not mission.has_assumed_eccentric_orbit or all(verdict.status != MET for verdict in verdicts):
        return list(verdicts)
    known = {_name(each) for each in verdicts if each.status == NOT_MET}
    failed = [name for name in _not_met(replace(mission, is_maintained=False), request, sampling) if name not in known]
    if not failed:
        return list(verdicts)
    doubt = "This is met only if the perigee and apogee are maintained until the mission ends."
    found = [
        replace(each, status=NOT_ASSESSED, reason=f"{doubt} {each.reason}")
        if each.status == MET and _name(each) in failed
        else each
        for each in verdicts
    ]
    reason = (
        f"If the orbit evolves freely during the mission, these are not met: {'; '.join(failed)}. Give "
        'mission="decaying" to see that case, or mission="held" if the perigee and apogee are maintained.'
    )
    requirement = "The verdicts hold without station-keeping that was only assumed."
    return [*found, mission_failure("free orbit", requirement, reason)]


def _not_met(mission: Mission, request: AssessmentRequest, sampling: SamplingSettings) -> list[str]:
    """The clauses that a variant of the mission fails. If the disposal does not fit it, it is judged with none."""
    try:
        verdicts = judge_mission(mission, request, sampling).verdicts
    except InputError:  # as when the variant re-enters before a planned burn
        verdicts = judge_mission(mission, request._replace(disposal=Plan(), within_years=None), sampling).verdicts
    return [_name(each) for each in verdicts if each.status == NOT_MET]


def _name(verdict: Verdict) -> str:
    return f"{verdict.rule} {verdict.clause}"


def _disposed(
    mission: Mission, request: AssessmentRequest, sampling: SamplingSettings
) -> tuple[MissionTrajectory, str]:
    """The mission with its disposal, and the reason if a strategy gave no plan."""
    if isinstance(request.disposal, str):
        lifetimes = [each for rules in request.rule_sets for each in rules.requirements if each.check == "lifetime"]
        deadlines = list(dict.fromkeys(deadline_of(each, mission) for each in lifetimes))
        return plan_requested_disposal(mission, request.disposal, request.within_years, deadlines, sampling)
    plan = (mission.orbit.plan or Plan()) if request.disposal is None else request.disposal
    mission.check_follows(plan, "Give a strategy in its place, to plan the disposal for that date.")
    mission.check_sail(plan)
    return MissionTrajectory(mission, plan, sampling), ""


def _unused(mission: Mission, request: AssessmentRequest) -> list[str]:
    """A warning for each thing that was given and is overruled."""
    found = []
    if mission.craft.propellant_kg == 0 and (mission.years or request.manoeuvrable):
        found.append("The satellite is judged as unable to manoeuvre: it has no propellant.")
    if request.disposal == "sail" and mission.sail_m2 is not None and request.within_years is not None:
        found.append("within_years is not used: the sail has the area that sail_m2 gives.")
    if request.disposal is not None and mission.orbit.plan and mission.orbit.plan.burns:
        found.append("The manoeuvres in the orbit's file are left out: the disposal that is given takes their place.")
    return found
