"""The search for changes that would meet a failed requirement: a disposal burn, a drag sail or a lower orbit.

Each remedy is propagated, and judged in the same way as the mission itself.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

from longarc.core.errors import InputError
from longarc.debris.risk import interval_words, scientific
from longarc.maneuvers.disposal.request import DESCENTS
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.mission.budget import budget_of
from longarc.mission.disposal import (
    Deadline,
    cause_of,
    default_strategy,
    expires_during_mission,
    lower_for_deadline,
    plan_for_deadlines,
    plan_with_strategy,
)
from longarc.mission.mission import Mission
from longarc.mission.samples import INFORMATIVE_SAMPLES, SamplingSettings, min_samples
from longarc.mission.trajectory import MissionTrajectory
from longarc.rules.judging import judge
from longarc.rules.rule_set import Requirement, RuleSet, deadline_of, with_min_probability
from longarc.rules.statements import step_warnings
from longarc.rules.verdict import MET, NOT_APPLICABLE, NOT_MET, Remedy, Verdict

_REMEDY_NAMES = {"burn": "disposal burn", "sail": "drag sail", "altitude": "lower initial orbit"}
_HIGH_PROBABILITY = 0.9  # the probability for which a second, more conservative remedy is sized
_DESCENT_YEARS = (25.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.1)
# A descent is skipped if it is this many times too long, assuming that the risk is proportional to its duration.
_SKIP_FACTOR = 1.5


class RemedyFinder:
    """Finds remedies for one mission: a disposal burn, drag sail or lower orbit that would meet a failed requirement.

    Each is computed once, however many requirements need it.
    """

    def __init__(self, mission: Mission, sampling: SamplingSettings) -> None:
        self._mission = mission
        self._sampling = sampling
        self._trajectories: dict[Hashable, MissionTrajectory | str] = {}
        self.warnings: list[tuple[str, str]] = []  # the name of an offered remedy, and a warning about it

    def added_to_all(self, rule_sets: Sequence[RuleSet], verdicts: Sequence[Verdict]) -> list[Verdict]:
        """Return the verdicts of all the rule sets, with remedies added to those that are not met.

        `verdicts` must be in the order of `rule_sets`, with any that belong to no rule set last.
        """
        found: list[Verdict] = []
        for rule_set in rule_sets:
            found += self.added(rule_set, tuple(verdicts[len(found) : len(found) + len(rule_set.requirements)]))
        return [*found, *verdicts[len(found) :]]

    def added(self, rule_set: RuleSet, verdicts: tuple[Verdict, ...]) -> tuple[Verdict, ...]:
        """Return one rule set's verdicts, with remedies added to those not met, or the reason why none was found."""
        return tuple(
            self._searched(rule_set, index, verdict) if verdict.status == NOT_MET else verdict
            for index, verdict in enumerate(verdicts)
        )

    def _searched(self, rule_set: RuleSet, index: int, verdict: Verdict) -> Verdict:
        """Add remedies to one verdict. If the search fails, the verdict keeps its status and gains the reason."""
        try:
            return self._remedied(rule_set, index, verdict)
        except (NoPlanError, InputError) as error:
            return replace(verdict, reason=f"{verdict.reason} No remedy was found: {cause_of(error)}")

    def _offered(self, kind: str, trajectory: MissionTrajectory, before: Verdict, after: Verdict) -> Remedy:
        self.warnings += [(_REMEDY_NAMES[kind], warning) for warning in step_warnings(trajectory)]
        return _remedy(kind, trajectory, before, after)

    def _remedied(self, rule_set: RuleSet, index: int, verdict: Verdict) -> Verdict:
        requirement = rule_set.requirements[index]
        mission = self._mission
        if requirement.check == "lifetime" and expires_during_mission(deadline_of(requirement, mission), mission):
            advice = "The time limit expires before the mission ends, so no disposal can meet it. Shorten the mission"
            advice += (
                ", or give the spacecraft the ability to manoeuvre." if requirement.clock == "manoeuvre-end" else "."
            )
            return replace(verdict, reason=f"{verdict.reason} {advice}")
        if requirement.check == "collision":
            return self._with_collision_remedy(rule_set, index, verdict)
        remedies = []
        sentences = [verdict.reason]
        for kind, find in self._candidates(rule_set, requirement, self._sampling).items():
            trajectory = find()
            if isinstance(trajectory, str):
                sentences.append(f"No {_REMEDY_NAMES[kind]} was found that meets the requirement: {trajectory}")
            elif after := _verdict_if_met(rule_set, index, trajectory):
                remedy = self._offered(kind, trajectory, verdict, after)
                if self._needs_surer_remedy(after):
                    remedy = replace(remedy, surer=self._surer(kind, rule_set, index, verdict, sentences))
                remedies.append(remedy)
            else:
                sentences.append(
                    f"The standard {_REMEDY_NAMES[kind]} for this orbit was propagated, and does not meet the "
                    "requirement."
                )
        return replace(verdict, reason=" ".join(sentences), remedies=tuple(remedies))

    def _with_collision_remedy(self, rule_set: RuleSet, index: int, verdict: Verdict) -> Verdict:
        """Return the verdict with a disposal that brings its collision probability below the limit, if one is found.

        The descent times in _DESCENT_YEARS are tried from the longest to the shortest, skipping those estimated to be
        too long. The remedy is the first for which the probability's whole uncertainty interval is below the limit.
        """
        mission = self._mission
        alone = replace(rule_set, requirements=(rule_set.requirements[index],))
        strategy = default_strategy(mission)
        why = "even with the fastest descent, the upper end of the uncertainty interval exceeds the limit."
        if strategy not in DESCENTS:
            return verdict
        max_years = math.inf
        for years in _DESCENT_YEARS:
            if years > max_years and years != _DESCENT_YEARS[-1]:
                continue
            trajectory = self._cached(
                (strategy, years), partial(plan_with_strategy, mission, strategy, years, self._sampling)
            )
            if isinstance(trajectory, str):
                why = trajectory
                break
            (after,) = judge(alone, trajectory)
            if after.status == MET:
                return replace(verdict, remedies=(self._offered("burn", trajectory, verdict, after),))
            if not (after.figure_interval and after.limit):
                return verdict
            max_years = _SKIP_FACTOR * years * after.limit / after.figure_interval[1]
        return replace(verdict, reason=f"{verdict.reason} No disposal burn was found that meets the requirement: {why}")

    def _needs_surer_remedy(self, after: Verdict) -> bool:
        """Whether to search for a more conservative remedy, given the verdict `after` the first one is applied.

        That is so if the Monte Carlo samples do not demonstrate a probability of 0.9, but are enough in number to do
        so.
        """
        return bool(
            after.interval
            and after.interval[0] < _HIGH_PROBABILITY
            and self._sampling.samples >= min_samples(_HIGH_PROBABILITY)
        )

    def _surer(self, kind: str, rule_set: RuleSet, index: int, verdict: Verdict, sentences: list[str]) -> Remedy | None:
        """Find a remedy of this kind that succeeds with a probability of 0.9, or append the reason to `sentences`."""
        stricter = with_min_probability(rule_set, _HIGH_PROBABILITY)
        sampling = replace(self._sampling, samples=min(self._sampling.samples, INFORMATIVE_SAMPLES))
        trajectory = self._candidates(stricter, stricter.requirements[index], sampling)[kind]()
        if not isinstance(trajectory, str) and (after := _verdict_if_met(stricter, index, trajectory)):
            return self._offered(kind, trajectory, verdict, after)
        why = (
            trajectory
            if isinstance(trajectory, str)
            else "the candidate that was propagated does not reach that probability."
        )
        sentences.append(
            f"No {_REMEDY_NAMES[kind]} was found that succeeds with {_HIGH_PROBABILITY:.0%} probability: {why}"
        )
        return None

    def _candidates(
        self, rule_set: RuleSet, requirement: Requirement, sampling: SamplingSettings
    ) -> dict[str, Callable[[], MissionTrajectory | str]]:
        """Return a search function for each kind of remedy that suits the orbit and the requirement."""
        mission = self._mission
        strategy = default_strategy(mission)
        own = [requirement] if requirement.check == "lifetime" and not requirement.option else rule_set.requirements
        deadlines = tuple(deadline_of(each, mission) for each in own if each.check == "lifetime")
        if strategy not in DESCENTS or not deadlines:
            return {
                "burn": partial(self._cached, strategy, partial(plan_with_strategy, mission, strategy, None, sampling))
            }
        deadlines = (min(deadlines, key=lambda deadline: deadline.due_years),)
        searches = {"burn": partial(plan_for_deadlines, mission, strategy, deadlines, sampling)}
        if mission.orbit.regime == "leo":
            searches["sail"] = partial(plan_for_deadlines, mission, "sail", deadlines, sampling)
        if mission.orbit.regime == "leo" and not mission.hooks:  # hooks would maintain the original altitude
            searches["altitude"] = partial(_lower_initial_orbit, mission, deadlines[0], sampling)
        return {
            kind: partial(self._cached, (kind, deadlines, sampling.samples), search)
            for kind, search in searches.items()
        }

    def _cached(self, key: Hashable, find: Callable[[], MissionTrajectory]) -> MissionTrajectory | str:
        """Run a search, or recall its result. Return the trajectory, or the reason why none was found."""
        if key not in self._trajectories:
            try:
                self._trajectories[key] = find()
            except (NoPlanError, InputError) as error:
                self._trajectories[key] = cause_of(error)
        return self._trajectories[key]


def _lower_initial_orbit(mission: Mission, deadline: Deadline, sampling: SamplingSettings) -> MissionTrajectory:
    """Find a lower initial orbit that meets the deadline, and check that the spacecraft can maintain it."""
    trajectory = lower_for_deadline(mission, deadline, sampling)
    lower = trajectory.mission
    craft = mission.craft
    height = f"at {lower.start.perigee_km:,.0f} km"
    if lower.station_keeping_failure:
        raise NoPlanError(f"the orbit cannot be maintained {height}.")
    if craft.propellant_kg is not None and ((budget := budget_of(trajectory, 0)).margin_kg or 0.0) < 0:
        raise NoPlanError(
            f"maintaining the orbit {height} needs {budget.keeping.propellant_kg:.4g} kg of propellant, which is too "
            "much for the amount on board."
        )
    return trajectory


def _verdict_if_met(rule_set: RuleSet, index: int, trajectory: MissionTrajectory) -> Verdict | None:
    """Judge a changed mission against requirement `index`, and return the verdict if it is met, or else None.

    If the mission complies with one of the rule's alternative options instead, that option's verdict is returned.
    """
    sampling = trajectory.propagations.sampling
    if not any(each.percentile or each.eccentric_percentile for each in rule_set.requirements):
        trajectory = trajectory.resampled(min(sampling.samples, INFORMATIVE_SAMPLES))
    # A collision limit has its own remedies, so it is judged here only if it is part of an option.
    judged = [each for each in rule_set.requirements if each.check != "collision" or each.option]
    verdicts = judge(replace(rule_set, requirements=tuple(judged)), trajectory)
    index = judged.index(rule_set.requirements[index])
    if verdicts[index].status == MET:
        return verdicts[index]
    if verdicts[index].status == NOT_APPLICABLE and all(verdict.status != NOT_MET for verdict in verdicts):
        return next((verdict for verdict in verdicts if verdict.status == MET), None)
    return None


def _remedy(kind: str, trajectory: MissionTrajectory, before: Verdict, after: Verdict) -> Remedy:
    """Describe a remedy and its effect, from the verdicts without it and with it."""
    figures, change = {"burn": _describe_burn, "sail": _describe_sail, "altitude": _describe_altitude}[kind](trajectory)
    figures |= {"clause": after.clause, "figure": after.figure, "unit": after.unit, "probability": after.probability}
    sampled = (
        "" if after.probability is None else f", and {after.probability:.0%} of the Monte Carlo samples meet the limit"
    )
    met = "the requirement" if after.clause == before.clause else f"clause {after.clause} instead"
    outcome = f"This meets {met}: the {after.quantity} is then {_amount(after)}{sampled}."
    if kind == "altitude":
        return Remedy(kind, f"{change} {outcome}", figures, orbit=trajectory.mission.orbit)
    return Remedy(kind, f"{change} {outcome}", figures, plan=trajectory.plan)


def _amount(verdict: Verdict) -> str:
    if verdict.figure_interval and verdict.figure is not None:
        return f"{scientific(verdict.figure)} ({interval_words(verdict.figure_interval)})"
    decimals = {"years": 2, "km": 1}.get(verdict.unit, 5)
    return f"{verdict.figure:,.{decimals}f} {verdict.unit}".rstrip()


def _describe_burn(trajectory: MissionTrajectory) -> tuple[dict[str, object], str]:
    plan = trajectory.plan
    state = trajectory.disposal_state
    figures: dict[str, object] = {"strategy": plan.strategy, "delta_v_m_s": plan.achieved.get("delta_v_m_s", 0.0)}
    figures |= {"perigee_km": float(state.perigee_km), "apogee_km": float(state.apogee_km)}
    if not trajectory.result.delta_v_m_s:
        return figures, "Omit the given disposal."
    propellant = ""
    if "propellant_kg" in plan.achieved:
        figures["propellant_kg"] = plan.achieved["propellant_kg"]
        propellant = f" ({plan.achieved['propellant_kg']:.3g} kg of propellant)"
    return figures, (
        f"Burn {_round_up(plan.achieved['delta_v_m_s']):g} m/s{propellant} at the end of the mission, to reach an "
        f'orbit of {state.perigee_km:,.0f} x {state.apogee_km:,.0f} km (strategy "{plan.strategy}").'
    )


def _describe_sail(trajectory: MissionTrajectory) -> tuple[dict[str, object], str]:
    achieved = trajectory.plan.achieved
    figures = {key: achieved[key] for key in ("area_to_mass", "sail_area_m2") if key in achieved}
    if "area_to_mass" not in achieved:
        return {"strategy": "sail", **figures}, "Omit the given disposal."
    if own_m2 := trajectory.mission.sail_m2:
        figures["sail_area_m2"] += own_m2
    ratio = f"an area-to-mass ratio of {_round_up(achieved['area_to_mass']):g} m²/kg"
    size = (
        f"adds {_round_up(figures['sail_area_m2']):g} m² of mean area, giving"
        if "sail_area_m2" in achieved
        else "gives"
    )
    how = "give it as sail_m2" if own_m2 else 'strategy "sail"'
    return {
        "strategy": "sail",
        **figures,
    }, f"At the end of the mission, deploy a drag sail that {size} {ratio} ({how})."


def _describe_altitude(trajectory: MissionTrajectory) -> tuple[dict[str, object], str]:
    start = trajectory.mission.start
    perigee_km, apogee_km = round(float(start.perigee_km), 6), round(float(start.apogee_km), 6)
    heights = f"{perigee_km:,.0f}" + (f" x {math.floor(apogee_km):,}" if apogee_km - perigee_km >= 1 else "")
    figures: dict[str, object] = {"perigee_km": perigee_km, "apogee_km": apogee_km}
    return (
        figures,
        f"Start the mission at a mean altitude of no more than {heights} km. No disposal burn is then needed.",
    )


def _round_up(value: float) -> float:
    """Round up to three significant figures, so that the value shown is sufficient."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return math.ceil(value / step) * step
