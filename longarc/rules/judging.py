"""Judging a whole mission: against each rule set, against its own propellant and engine, and under other assumptions.

`judge` gives the verdicts of one rule set. `judge_mission` plans the disposal and collects all of the verdicts.
`failures_with_all_forces` and `checked_without_station_keeping` make sure that a mission does not pass only because of
a simplifying assumption.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.errors import InputError
from longarc.maneuvers.station_keeping.low_orbit import MAX_E
from longarc.maneuvers.station_keeping.plan import propellant_depletion
from longarc.maneuvers.targeting.engine import impossible_impulse
from longarc.mission.budget import Budget, budget_of
from longarc.mission.disposal import plan_requested_disposal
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
from longarc.propagator.model.burns import LowThrust
from longarc.propagator.model.force_table import FORCES
from longarc.propagator.model.plan import Plan
from longarc.rules.checks import CHECKS
from longarc.rules.conditions import why_not_applicable
from longarc.rules.rule_set import Requirement, RuleSet, deadline_of
from longarc.rules.verdict import MET, NOT_APPLICABLE, NOT_ASSESSED, NOT_MET, Verdict

_MIN_SAMPLES = SWEEP_STARTS  # six samples can bound a median, but only by the longest of their lifetimes
_EVEN_SWEEP_FROM = 5 * SWEEP_STARTS  # samples; with this many, one extra sample at some start dates matters little

_MASS_TOLERANCE = 1e-9  # a tolerance, as a fraction of the mass, since a plan may use exactly all of the propellant
_MISSION_VERDICT = Verdict(
    rules="mission",
    rule="Mission",
    edition="feasibility, from the operator's own figures",
    clause="",
    requirement="",
    basis="mission",
    source="",
    status=NOT_MET,
    reason="",
)
_PLAN_CLAUSE = "plan"
_ALL_FORCES = {force.field: force.default for force in FORCES if force.default}
_FULL_GRAVITY_DEGREE = 20  # the highest degree that is chosen by default


def samples_needed(rule_sets: Sequence[RuleSet], trajectory: MissionTrajectory) -> int:
    """Return the number of Monte Carlo samples that was requested, or more if a lifetime requirement needs more."""
    count = trajectory.propagations.sampling.samples
    is_swept = False
    for requirement in (each for rule_set in rule_sets for each in rule_set.requirements):
        if requirement.check != "lifetime" or why_not_applicable(requirement.applies, trajectory):
            continue
        deadline = deadline_of(requirement, trajectory.mission)
        if percentile := deadline.percentile_for(trajectory):
            is_swept = is_swept or requirement.sweep
            if count < (fewest := min_samples(percentile / 100)):
                count = max(fewest, _MIN_SAMPLES)
    if is_swept and count < _EVEN_SWEEP_FROM:
        # Samples are assigned to the start dates in turn, so an incomplete round favours one part of the solar cycle.
        count = SWEEP_STARTS * math.ceil(count / SWEEP_STARTS)
    return count


def judge(rule_set: RuleSet, trajectory: MissionTrajectory) -> tuple[Verdict, ...]:
    """Return the verdict on each requirement of a rule set, in order.

    If the plan has burns or area changes after the disposal has ended, the rules must hold both before and after them,
    so that neither a late burn nor a negligible one can choose the date on which the orbit is judged.
    """
    verdicts = _judge_disposal_orbit(rule_set, trajectory)
    if (earlier := trajectory.before_late_steps()) is None:
        return verdicts
    pairs = list(zip(rule_set.requirements, verdicts, strict=True))
    # An option with a deadline counts from the end of the mission, so its lifetime already includes any delay.
    is_in_time = any(
        _is_met([pair for pair in pairs if pair[0].option == each.option])
        for each, verdict in pairs
        if each.option and each.check == "lifetime" and verdict.status == MET
    )
    return tuple(
        verdict if each.option and is_in_time else _worse_verdict(verdict, before, earlier)
        for (each, verdict), before in zip(pairs, _judge_disposal_orbit(rule_set, earlier), strict=True)
    )


def _worse_verdict(verdict: Verdict, before: Verdict, earlier: MissionTrajectory) -> Verdict:
    """Return the worse of two verdicts on one requirement, or `verdict` if they are equally bad.

    `verdict` judges the orbit after the whole plan. `before` judges it before any burns too late or too small to count
    as disposal.
    """
    severity = {NOT_APPLICABLE: 0, MET: 0, NOT_ASSESSED: 1, NOT_MET: 2}
    if severity[before.status] <= severity[verdict.status]:
        return verdict
    reason = (
        f"The orbit of {earlier.disposal_state.epoch:%Y-%m-%d} is the one judged, because the later steps of the plan "
        "are too late or too small to count as part of the disposal. If the spacecraft is in service until those "
        "steps, give a longer mission."
    )
    return replace(before, reason=f"{before.reason} {reason}")


def _judge_disposal_orbit(rule_set: RuleSet, trajectory: MissionTrajectory) -> tuple[Verdict, ...]:
    """Judge each requirement on the trajectory's disposal orbit.

    Where a rule offers alternative options and one of them is met, the options that are not met do not apply.
    """
    pairs = [(each, _verdict(rule_set, each, trajectory)) for each in rule_set.requirements]
    options = dict.fromkeys(each.option for each in rule_set.requirements if each.option)
    taken = [option for option in options if _is_met([pair for pair in pairs if pair[0].option == option])]
    return tuple(
        _waived(verdict, taken[0]) if taken and each.option not in ("", *taken) else verdict for each, verdict in pairs
    )


def _is_met(option: list[tuple[Requirement, Verdict]]) -> bool:
    """Whether every applicable requirement of an option (one of a rule's alternative ways to comply) is met.

    Requirements that are not modelled, and collision probabilities that could not be assessed, are ignored.
    """
    unassessable = ("not-modelled", "collision")
    statuses = {
        verdict.status for each, verdict in option if each.check not in unassessable or verdict.status != NOT_ASSESSED
    }
    return statuses - {NOT_APPLICABLE} == {MET}


def _waived(verdict: Verdict, taken: str) -> Verdict:
    """Mark a verdict as not applicable, because the rule's alternative option `taken` is met."""
    if verdict.status == NOT_APPLICABLE:
        return verdict
    figures = ("figure", "figure_interval", "limit", "probability", "interval", "needed_probability", "due_years")
    blank = dict.fromkeys(figures)
    reason = f'The rule offers alternatives, and the mission meets the "{taken}" option instead. {verdict.reason}'
    return replace(verdict, status=NOT_APPLICABLE, reason=reason, quantity="", unit="", **blank)  # type: ignore[arg-type]


def _verdict(rule_set: RuleSet, requirement: Requirement, trajectory: MissionTrajectory) -> Verdict:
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
    if reason := why_not_applicable(requirement.applies, trajectory) or _why_eccentricity_excludes(
        requirement, trajectory
    ):
        return replace(verdict, status=NOT_APPLICABLE, reason=reason)
    if requirement.check == "not-modelled":
        return verdict
    if trajectory.validity_violation:
        return replace(verdict, reason=trajectory.validity_violation)
    return CHECKS[requirement.check](verdict, requirement, trajectory)


def _why_eccentricity_excludes(requirement: Requirement, trajectory: MissionTrajectory) -> str:
    """Return the reason why the disposal orbit's eccentricity is outside the requirement's scope, or ""."""
    e = trajectory.disposal_state.e
    if requirement.e_from <= e < requirement.e_below:
        return ""
    scope = f"of {requirement.e_from:g} or more" if e < requirement.e_from else f"below {requirement.e_below:g}"
    return f"This applies to orbits with an eccentricity {scope}, and that of the disposal orbit is {e:.3g}."


def mission_failure(clause: str, requirement: str, reason: str) -> Verdict:
    """Return a verdict of "not met" on the mission's own feasibility or assumptions, as opposed to a rule."""
    return replace(_MISSION_VERDICT, clause=clause, requirement=requirement, reason=reason)


def judge_feasibility(trajectory: MissionTrajectory, budget: Budget, probability: float | None = None) -> list[Verdict]:
    """Judge whether the mission can be carried out, whatever the rules require.

    There is a verdict on the propellant if its mass is given, and one for each failure: of the station-keeping, the
    engine or the propagation, or by re-entry before a planned burn.
    """
    mission = trajectory.mission
    found = []
    if budget.aboard_kg is not None and (budget.total.delta_v_m_s or mission.maintained_days):
        found.append(_propellant(trajectory, budget, budget.aboard_kg, probability))
    events = (
        *(mission.station_keeping_result.events if mission.station_keeping_result else ()),
        *trajectory.result.events,
    )
    engine_failure = trajectory.engine_failure or impossible_impulse(events, mission.craft)
    is_cut_short = trajectory.result.outcome in ("failed", "stopped")
    failures = [
        ("keeping", "The orbit can be maintained until the mission ends.", mission.station_keeping_failure),
        ("engine", "The engine can execute the planned burns.", engine_failure),
        (
            "forecast",
            "The disposal can be propagated to its end.",
            trajectory.validity_violation if is_cut_short else "",
        ),
        (_PLAN_CLAUSE, "The spacecraft stays in orbit until its planned burns.", _missed_burn(trajectory)),
    ]
    return found + [mission_failure(name, text, why) for name, text, why in failures if why]


def _missed_burn(trajectory: MissionTrajectory) -> str:
    """Return a reason if the spacecraft re-enters before a burn that could lengthen its life, or else ""."""
    for step in trajectory.burns_after_reentry:
        is_braking = step.steering == "lower" if isinstance(step, LowThrust) else step.dv_rtn_m_s[1] < 0
        if not is_braking:
            return (
                f"In the nominal forecast the spacecraft re-enters on {trajectory.result.reentry:%Y-%m-%d}, before the "
                f"burn of {step.epoch:%Y-%m-%d}. With less drag it could make that burn and stay in orbit for longer "
                "than the other verdicts show."
            )
    return ""


def _propellant(trajectory: MissionTrajectory, budget: Budget, aboard_kg: float, probability: float | None) -> Verdict:
    """Judge whether the propellant on board is sufficient, in the nominal forecast or with the given probability."""
    text = "The propellant on board is sufficient for the station-keeping and the disposal."
    verdict = replace(_MISSION_VERDICT, clause="propellant", requirement=text, status=NOT_ASSESSED)
    mission = trajectory.mission
    needed_kg = budget.total.propellant_kg
    samples_kg = budget.total.samples_propellant_kg
    if not aboard_kg and (needed_kg is None or (mission.maintained_days and not mission.station_keeping_result)):
        return replace(verdict, status=NOT_MET, reason="The mission needs burns, but there is no propellant on board.")
    if needed_kg is None or samples_kg is None:
        return replace(
            verdict, reason="The propellant needed cannot be computed without the specific impulse. Give isp_s."
        )
    enough_kg = aboard_kg + _MASS_TOLERANCE * (mission.craft.mass_kg or 0.0)
    reason = (
        f"In the nominal forecast, station-keeping needs {budget.keeping.propellant_kg:.4g} kg and the disposal needs "
        f"{budget.disposal.propellant_kg:.4g} kg. There are {aboard_kg:g} kg on board at the epoch."
    )
    if depletion_date := mission.depletion_date:
        reason += (
            f" The tank is empty on {depletion_date:%Y-%m-%d}. The other verdicts assume that the orbit is maintained "
            "until the mission ends, and that no disposal burn is made."
        )
    elif event := propellant_depletion(trajectory.result):
        reason += f" The tank is empty on {event.epoch:%Y-%m-%d}, and the other verdicts exclude all later burns."
    if needed_kg <= enough_kg and mission.maintained_days and not mission.station_keeping_result:
        return replace(
            verdict,
            reason=(
                f"{reason} Station-keeping is not modelled for this kind of orbit, so its cost is unknown. Give hooks "
                "that perform it."
            ),
        )
    if len(samples_kg) and np.ptp(samples_kg):
        passes = int(np.count_nonzero(samples_kg <= enough_kg))
        interval = wilson_interval(passes, len(samples_kg), CONFIDENCE)
        verdict = replace(verdict, probability=passes / len(samples_kg), interval=interval)
    quantity = "propellant needed"
    if probability and needed_kg <= enough_kg and (verdict.interval or not len(samples_kg)):
        if (passes := passes_needed(probability, len(samples_kg))) > len(samples_kg):
            return replace(
                verdict,
                reason=(
                    f"{reason} At least {min_samples(probability)} Monte Carlo samples are needed to demonstrate the "
                    "requested probability."
                ),
            )
        needed_kg = float(np.sort(samples_kg)[passes - 1])
        quantity = f"{quantity} at {100 * probability:g}%"
        verdict = replace(verdict, needed_probability=probability)
    figure = aboard_kg if math.isclose(needed_kg, aboard_kg, abs_tol=enough_kg - aboard_kg) else needed_kg
    status = MET if figure <= aboard_kg else NOT_MET
    return replace(verdict, status=status, reason=reason, quantity=quantity, figure=figure, limit=aboard_kg, unit="kg")


class AssessmentRequest(NamedTuple):
    """The arguments of `assess` that determine how a mission is disposed of and judged."""

    disposal: Plan | str | None
    within_years: float | None
    rule_sets: Sequence[RuleSet]
    probability: float | None
    manoeuvrable: bool | None


class JudgedMission(NamedTuple):
    """A mission's trajectory, verdicts and budget. `warnings` report where the request had to be adjusted."""

    trajectory: MissionTrajectory
    verdicts: list[Verdict]
    budget: Budget
    warnings: list[str]


def judge_mission(mission: Mission, request: AssessmentRequest, sampling: SamplingSettings) -> JudgedMission:
    """Plan the disposal and judge the mission: against each rule set in order, and then for its feasibility."""
    warnings = _overridden_inputs(mission, request)
    trajectory, failure = _disposed(mission, request, sampling)
    if why := why_unable_to_manoeuvre(trajectory, request.manoeuvrable is not None):
        warnings.append(f"The spacecraft is judged as unable to manoeuvre: {why}.")
        mission = mission.unable_to_manoeuvre()
        trajectory, failure = _disposed(mission, request, sampling)
    asked = sampling.samples
    while (needed := samples_needed(request.rule_sets, trajectory)) > sampling.samples:
        sampling = replace(sampling, samples=needed)
        trajectory, failure = _disposed(mission, request, sampling)
    if sampling.samples > asked:
        warnings.append(
            f"{sampling.samples} samples are drawn instead of the {asked} requested, because a lifetime requirement "
            "needs that many."
        )
    verdicts = [verdict for rule_set in request.rule_sets for verdict in judge(rule_set, trajectory)]
    budget = budget_of(trajectory, sampling.samples, request.probability)
    verdicts += judge_feasibility(trajectory, budget, request.probability)
    if failure:
        verdicts.append(mission_failure("disposal", "The requested disposal can be planned.", failure))
    return JudgedMission(trajectory, verdicts, budget, warnings)


def failures_with_all_forces(
    mission: Mission, request: AssessmentRequest, sampling: SamplingSettings, verdicts: Sequence[Verdict]
) -> list[Verdict]:
    """Return a verdict of "not met" if the mission passes only because the force model was simplified."""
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
    reason = f"With the default settings for {', '.join(changes)}, these requirements are not met: {clauses}."
    return [mission_failure("forces", "The verdicts remain valid with the full force model.", reason)]


def checked_without_station_keeping(
    mission: Mission, request: AssessmentRequest, sampling: SamplingSettings, plan: Plan, verdicts: Sequence[Verdict]
) -> list[Verdict]:
    """Withdraw each verdict of "met" that holds only because the orbit was assumed to be maintained.

    Lunisolar perturbations move the perigee of an eccentric orbit, which can lengthen its lifetime by decades. In a
    high near-circular orbit they set the eccentricity vector, on which the later growth of eccentricity depends.
    `plan` is the disposal that was judged.
    """
    if not mission.has_assumed_orbit or all(verdict.status != MET for verdict in verdicts):
        return list(verdicts)
    if not plan.burns:  # the assessment says that no burn is made, so the variant may not plan one
        request = request._replace(disposal=Plan(), within_years=None)
    elif isinstance(request.disposal, str) and mission.start.e <= MAX_E:
        return list(verdicts)  # the strategy would choose a new orbit from wherever the mission ends
    known = {_name(each) for each in verdicts if each.status == NOT_MET}
    failed = [name for name in _not_met(replace(mission, is_maintained=False), request, sampling) if name not in known]
    if not failed:
        return list(verdicts)
    caveat = "This is met only if the perigee and apogee are maintained until the mission ends."
    found = [
        replace(each, status=NOT_ASSESSED, reason=f"{caveat} {each.reason}")
        if each.status == MET and _name(each) in failed
        else each
        for each in verdicts
    ]
    reason = (
        f"Without station-keeping during the mission, these requirements are not met: {'; '.join(failed)}. Give "
        'mission="decaying" to see that case, or mission="held" if the perigee and apogee are maintained.'
    )
    requirement = "The verdicts remain valid without the station-keeping that was assumed by default."
    return [*found, mission_failure("free orbit", requirement, reason)]


def _not_met(mission: Mission, request: AssessmentRequest, sampling: SamplingSettings) -> list[str]:
    """Judge a variant of the mission, and return the names of the rule clauses that it fails.

    If the requested disposal cannot be applied to the variant, it is judged with no disposal.
    """
    try:
        verdicts = judge_mission(mission, request, sampling).verdicts
    except InputError:  # as when the strategy does not suit the variant's orbit
        verdicts = judge_mission(mission, request._replace(disposal=Plan(), within_years=None), sampling).verdicts
    # A variant that re-enters before a burn is judged on that re-entry. The plan was not made for it.
    return [_name(each) for each in verdicts if each.status == NOT_MET and each.clause != _PLAN_CLAUSE]


def _name(verdict: Verdict) -> str:
    return f"{verdict.rule} {verdict.clause}"


def _disposed(
    mission: Mission, request: AssessmentRequest, sampling: SamplingSettings
) -> tuple[MissionTrajectory, str]:
    """Return the trajectory of the mission with its disposal, and the reason if the strategy gave no plan."""
    if isinstance(request.disposal, str):
        lifetimes = [each for rules in request.rule_sets for each in rules.requirements if each.check == "lifetime"]
        deadlines = list(dict.fromkeys(deadline_of(each, mission) for each in lifetimes))
        return plan_requested_disposal(mission, request.disposal, request.within_years, deadlines, sampling)
    plan = (mission.orbit.plan or Plan()) if request.disposal is None else request.disposal
    mission.check_follows(plan, "Give a strategy instead of a plan, so that the disposal is planned for that date.")
    mission.check_sail(plan)
    return MissionTrajectory(mission, plan, sampling), ""


def _overridden_inputs(mission: Mission, request: AssessmentRequest) -> list[str]:
    """Return a warning for each input that was given but is overridden."""
    found = []
    if mission.craft.propellant_kg == 0 and (mission.years or request.manoeuvrable):
        found.append("The spacecraft is judged as unable to manoeuvre: it has no propellant.")
    if request.disposal == "sail" and mission.sail_m2 is not None and request.within_years is not None:
        found.append("within_years is ignored, because sail_m2 fixes the area of the sail.")
    if request.disposal is not None and mission.orbit.plan and mission.orbit.plan.burns:
        found.append("The manoeuvres in the orbit file are ignored, because the given disposal replaces them.")
    return found
