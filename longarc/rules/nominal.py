"""The nominal case of an assessment: the mission with its disposal, and the verdicts on it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.propagator.model.plan import Plan
from longarc.rules.budget import Budget
from longarc.rules.checks import judge
from longarc.rules.deadline import Deadline
from longarc.rules.disposal import with_strategy
from longarc.rules.flight import Flight
from longarc.rules.means import budget_of, judge_means, mission_failure
from longarc.rules.mission import Mission
from longarc.rules.rule_set import RuleSet
from longarc.rules.runs import Sampling
from longarc.rules.sample_count import samples_needed
from longarc.rules.verdict import MET, NOT_ASSESSED, NOT_MET, Verdict
from longarc.rules.working import why_unable_to_manoeuvre

_ALL_FORCES = {"sun": True, "moon": True, "srp": True, "drag": True, "tides": True}
_FULL_GRAVITY_DEGREE = 20  # the highest that is chosen by default


class Request(NamedTuple):
    """The arguments of `assess` that decide how a mission is ended and judged."""

    disposal: Plan | str | None
    within_years: float | None
    rule_sets: Sequence[RuleSet]
    probability: float | None
    manoeuvrable: bool | None


class Judged(NamedTuple):
    """`warnings` say where the mission or the sampling in `flight` differs from what was asked for."""

    flight: Flight
    verdicts: list[Verdict]
    budget: Budget
    warnings: list[str]


def judged(mission: Mission, request: Request, sampling: Sampling) -> Judged:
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
    verdicts += judge_means(flight, budget, request.probability)
    if failure:
        verdicts.append(mission_failure("disposal", "The disposal that is asked for can be planned.", failure))
    return Judged(flight, verdicts, budget, warnings)


def failures_with_all_forces(
    mission: Mission, request: Request, sampling: Sampling, verdicts: Sequence[Verdict]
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


def checked_in_free_orbit(
    mission: Mission, request: Request, sampling: Sampling, verdicts: Sequence[Verdict]
) -> list[Verdict]:
    """The verdicts, with none "met" only because an eccentric orbit was assumed to be maintained.

    The Sun and Moon move the perigee of such an orbit, and can lengthen its lifetime by decades.
    """
    if not mission.has_assumed_eccentric_orbit or all(verdict.status != MET for verdict in verdicts):
        return list(verdicts)
    known = {_name(each) for each in verdicts if each.status == NOT_MET}
    failed = [name for name in _not_met(replace(mission, held=False), request, sampling) if name not in known]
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


def _not_met(mission: Mission, request: Request, sampling: Sampling) -> list[str]:
    """The clauses that a variant of the mission fails. If the disposal does not fit it, it is judged with none."""
    try:
        verdicts = judged(mission, request, sampling).verdicts
    except InputError:  # as when the variant re-enters before a planned burn
        verdicts = judged(mission, request._replace(disposal=Plan(), within_years=None), sampling).verdicts
    return [_name(each) for each in verdicts if each.status == NOT_MET]


def _name(verdict: Verdict) -> str:
    return f"{verdict.rule} {verdict.clause}"


def _disposed(mission: Mission, request: Request, sampling: Sampling) -> tuple[Flight, str]:
    """The mission with its disposal, and the reason if a strategy gave no plan."""
    if isinstance(request.disposal, str):
        lifetimes = [each for rules in request.rule_sets for each in rules.requirements if each.check == "lifetime"]
        deadlines = list(dict.fromkeys(Deadline.of(each, mission) for each in lifetimes))
        return with_strategy(mission, request.disposal, request.within_years, deadlines, sampling)
    plan = (mission.orbit.plan or Plan()) if request.disposal is None else request.disposal
    mission.check_follows(plan, "Give a strategy in its place, to plan the disposal for that date.")
    mission.check_sail(plan)
    return Flight(mission, plan, sampling), ""


def _unused(mission: Mission, request: Request) -> list[str]:
    """A warning for each thing that was given and is overruled."""
    found = []
    if mission.craft.propellant_kg == 0 and (mission.years or request.manoeuvrable):
        found.append("The satellite is judged as unable to manoeuvre: it has no propellant.")
    if request.disposal == "sail" and mission.sail_m2 is not None and request.within_years is not None:
        found.append("within_years is not used: the sail has the area that sail_m2 gives.")
    if request.disposal is not None and mission.orbit.plan and mission.orbit.plan.burns:
        found.append("The manoeuvres in the orbit's file are left out: the disposal that is given takes their place.")
    return found
