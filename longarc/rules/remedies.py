"""What would meet a requirement that is not met. Each remedy is flown, and judged like the mission itself."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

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

_CALLED = {"burn": "burn", "sail": "sail", "altitude": "lower start"}
SURER = 0.9
_DESCENT_YEARS = (25.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.1)
_HOPE = 1.5  # a descent is passed over if it is so many times too long, were the risk in proportion to its length


class RemedyFinder:
    """Finds the remedies for one mission, each once however many requirements call for it."""

    def __init__(self, mission: Mission, sampling: SamplingSettings) -> None:
        self._mission, self._sampling = mission, sampling
        self._flights: dict[Hashable, MissionTrajectory | str] = {}
        self.warnings: list[tuple[str, str]] = []  # the name of each remedy that is offered, and a warning about it

    def added_to_all(self, rule_sets: Sequence[RuleSet], verdicts: Sequence[Verdict]) -> list[Verdict]:
        """The verdicts, which are those of the rule sets in order and then the mission's own, with their remedies."""
        found: list[Verdict] = []
        for rule_set in rule_sets:
            found += self.added(rule_set, tuple(verdicts[len(found) : len(found) + len(rule_set.requirements)]))
        return [*found, *verdicts[len(found) :]]

    def added(self, rule_set: RuleSet, verdicts: tuple[Verdict, ...]) -> tuple[Verdict, ...]:
        """The rule set's verdicts, with remedies on those not met, or the reason why there is none."""
        return tuple(
            self._searched(rule_set, index, verdict) if verdict.status == NOT_MET else verdict
            for index, verdict in enumerate(verdicts)
        )

    def _searched(self, rule_set: RuleSet, index: int, verdict: Verdict) -> Verdict:
        """A search that fails leaves the verdict as it is, and says why."""
        try:
            return self._remedied(rule_set, index, verdict)
        except (NoPlanError, InputError) as error:
            return replace(verdict, reason=f"{verdict.reason} No remedy is offered: {cause_of(error)}")

    def _offered(self, kind: str, flight: MissionTrajectory, before: Verdict, after: Verdict) -> Remedy:
        self.warnings += [(_CALLED[kind], warning) for warning in step_warnings(flight)]
        return _remedy(kind, flight, before, after)

    def _remedied(self, rule_set: RuleSet, index: int, verdict: Verdict) -> Verdict:
        requirement, mission = rule_set.requirements[index], self._mission
        if requirement.check == "lifetime" and expires_during_mission(deadline_of(requirement, mission), mission):
            advice = (
                "The time allowed runs out before the mission ends, so no disposal can meet it. Shorten the mission"
            )
            advice += ", or give the satellite the means to manoeuvre." if requirement.clock == "manoeuvre-end" else "."
            return replace(verdict, reason=f"{verdict.reason} {advice}")
        if requirement.check == "collision":
            return self._made_safer(rule_set, index, verdict)
        remedies, sentences = [], [verdict.reason]
        for kind, find in self._candidates(rule_set, requirement, self._sampling).items():
            flight = find()
            if isinstance(flight, str):
                sentences.append(f"No {_CALLED[kind]} is offered: {flight}")
            elif after := _if_cured(rule_set, index, flight):
                remedy = self._offered(kind, flight, verdict, after)
                if self._is_chancy(after):
                    remedy = replace(remedy, surer=self._surer(kind, rule_set, index, verdict, sentences))
                remedies.append(remedy)
            else:
                sentences.append(f"The usual {_CALLED[kind]} was flown, and does not meet it.")
        return replace(verdict, reason=" ".join(sentences), remedies=tuple(remedies))

    def _made_safer(self, rule_set: RuleSet, index: int, verdict: Verdict) -> Verdict:
        """With the slowest descent, of a few round lengths, whose whole interval is under the limit."""
        mission, alone = self._mission, replace(rule_set, requirements=(rule_set.requirements[index],))
        strategy, why = default_strategy(mission), "even the quickest descent leaves the interval over the limit."
        if strategy not in DESCENTS:
            return verdict
        most_years = math.inf
        for years in _DESCENT_YEARS:
            if years > most_years and years != _DESCENT_YEARS[-1]:
                continue
            flight = self._once(
                (strategy, years), partial(plan_with_strategy, mission, strategy, years, self._sampling)
            )
            if isinstance(flight, str):
                why = flight
                break
            (after,) = judge(alone, flight)
            if after.status == MET:
                return replace(verdict, remedies=(self._offered("burn", flight, verdict, after),))
            if not (after.figure_interval and after.limit):
                return verdict
            most_years = _HOPE * years * after.limit / after.figure_interval[1]
        return replace(verdict, reason=f"{verdict.reason} No burn is offered: {why}")

    def _is_chancy(self, after: Verdict) -> bool:
        """Whether the samples leave a remedy short of SURER, and are enough to show one that is not."""
        return bool(after.interval and after.interval[0] < SURER and self._sampling.samples >= min_samples(SURER))

    def _surer(self, kind: str, rule_set: RuleSet, index: int, verdict: Verdict, sentences: list[str]) -> Remedy | None:
        """The remedy at SURER. If there is none, `sentences` gains the reason."""
        stricter = with_min_probability(rule_set, SURER)
        sampling = replace(self._sampling, samples=min(self._sampling.samples, INFORMATIVE_SAMPLES))
        flight = self._candidates(stricter, stricter.requirements[index], sampling)[kind]()
        if not isinstance(flight, str) and (after := _if_cured(stricter, index, flight)):
            return self._offered(kind, flight, verdict, after)
        why = flight if isinstance(flight, str) else "the one that was flown falls short."
        sentences.append(f"No {_CALLED[kind]} is offered at {SURER:.0%}: {why}")
        return None

    def _candidates(
        self, rule_set: RuleSet, requirement: Requirement, sampling: SamplingSettings
    ) -> dict[str, Callable[[], MissionTrajectory | str]]:
        mission, strategy = self._mission, default_strategy(self._mission)
        own = [requirement] if requirement.check == "lifetime" and not requirement.option else rule_set.requirements
        deadlines = tuple(deadline_of(each, mission) for each in own if each.check == "lifetime")
        if strategy not in DESCENTS or not deadlines:
            return {
                "burn": partial(self._once, strategy, partial(plan_with_strategy, mission, strategy, None, sampling))
            }
        deadlines = (min(deadlines, key=lambda deadline: deadline.due_years),)
        ways = {"burn": partial(plan_for_deadlines, mission, strategy, deadlines, sampling)}
        if mission.orbit.regime == "leo":
            ways["sail"] = partial(plan_for_deadlines, mission, "sail", deadlines, sampling)
        if mission.orbit.regime == "leo" and not mission.hooks:  # which would hold it where it was
            ways["altitude"] = partial(_started_lower, mission, deadlines[0], sampling)
        return {kind: partial(self._once, (kind, deadlines, sampling.samples), way) for kind, way in ways.items()}

    def _once(self, key: Hashable, find: Callable[[], MissionTrajectory]) -> MissionTrajectory | str:
        """The flight, or why there is none."""
        if key not in self._flights:
            try:
                self._flights[key] = find()
            except (NoPlanError, InputError) as error:
                self._flights[key] = cause_of(error)
        return self._flights[key]


def _started_lower(mission: Mission, deadline: Deadline, sampling: SamplingSettings) -> MissionTrajectory:
    """A lower orbit costs more to hold, which the satellite must be able to do."""
    flight = lower_for_deadline(mission, deadline, sampling)
    lower, craft = flight.mission, mission.craft
    height = f"at {lower.start.perigee_km:,.0f} km"
    if lower.station_keeping_failure:
        raise NoPlanError(f"the orbit cannot be held {height}.")
    if craft.propellant_kg is not None and ((budget := budget_of(flight, 0)).margin_kg or 0.0) < 0:
        raise NoPlanError(f"to hold the orbit {height} takes {budget.keeping.propellant_kg:.4g} kg of propellant.")
    return flight


def _if_cured(rule_set: RuleSet, index: int, flight: MissionTrajectory) -> Verdict | None:
    """The verdict with the remedy: this requirement's if it is met, else that of the option met in its place."""
    sampling = flight.propagations.sampling
    if not any(each.percentile or each.eccentric_percentile for each in rule_set.requirements):
        flight = flight.resampled(min(sampling.samples, INFORMATIVE_SAMPLES))
    # A limit on collisions has remedies of its own, so it is judged here only as a part of an option.
    kept = [each for each in rule_set.requirements if each.check != "collision" or each.option]
    verdicts = judge(replace(rule_set, requirements=tuple(kept)), flight)
    index = kept.index(rule_set.requirements[index])
    if verdicts[index].status == MET:
        return verdicts[index]
    if verdicts[index].status == NOT_APPLICABLE and all(verdict.status != NOT_MET for verdict in verdicts):
        return next((verdict for verdict in verdicts if verdict.status == MET), None)
    return None


def _remedy(kind: str, flight: MissionTrajectory, before: Verdict, after: Verdict) -> Remedy:
    figures, change = {"burn": _burn, "sail": _sail, "altitude": _altitude}[kind](flight)
    figures |= {"clause": after.clause, "figure": after.figure, "unit": after.unit, "probability": after.probability}
    odds = "" if after.probability is None else f", with {after.probability:.0%} of samples in time"
    met = "it" if after.clause == before.clause else f"{after.clause} instead"
    outcome = f"Flown, that meets {met}: {after.quantity} {_amount(after)}{odds}."
    if kind == "altitude":
        return Remedy(kind, f"{change} {outcome}", figures, orbit=flight.mission.orbit)
    return Remedy(kind, f"{change} {outcome}", figures, plan=flight.plan)


def _amount(verdict: Verdict) -> str:
    if verdict.figure_interval and verdict.figure is not None:
        return f"{scientific(verdict.figure)} ({interval_words(verdict.figure_interval)})"
    decimals = {"years": 2, "km": 1}.get(verdict.unit, 5)
    return f"{verdict.figure:,.{decimals}f} {verdict.unit}".rstrip()


def _burn(flight: MissionTrajectory) -> tuple[dict[str, object], str]:
    plan, left = flight.plan, flight.disposal_state
    figures: dict[str, object] = {"strategy": plan.strategy, "delta_v_m_s": plan.achieved.get("delta_v_m_s", 0.0)}
    figures |= {"perigee_km": float(left.perigee_km), "apogee_km": float(left.apogee_km)}
    if not flight.result.delta_v_m_s:
        return figures, "Leave out the disposal given."
    propellant = ""
    if "propellant_kg" in plan.achieved:
        figures["propellant_kg"] = plan.achieved["propellant_kg"]
        propellant = f" ({plan.achieved['propellant_kg']:.3g} kg of propellant)"
    return figures, (
        f"Burn {_up(plan.achieved['delta_v_m_s']):g} m/s{propellant} at the end of the mission, to "
        f'{left.perigee_km:,.0f} x {left.apogee_km:,.0f} km (strategy "{plan.strategy}").'
    )


def _sail(flight: MissionTrajectory) -> tuple[dict[str, object], str]:
    achieved = flight.plan.achieved
    figures: dict[str, Any] = {"strategy": "sail"}
    figures |= {key: achieved[key] for key in ("area_to_mass", "sail_area_m2") if key in achieved}
    if "area_to_mass" not in achieved:
        return dict(figures), "Leave out the disposal given."
    if own_m2 := flight.mission.sail_m2:
        figures["sail_area_m2"] += own_m2
    ratio = f"an A/m of {_up(achieved['area_to_mass']):g} m²/kg"
    size = f"adds {_up(figures['sail_area_m2']):g} m² of mean area, for" if "sail_area_m2" in achieved else "gives"
    how = "give it as sail_m2" if own_m2 else 'strategy "sail"'
    return dict(figures), f"Open a sail at the end of the mission that {size} {ratio} ({how})."


def _altitude(flight: MissionTrajectory) -> tuple[dict[str, object], str]:
    start = flight.mission.start
    perigee_km, apogee_km = round(float(start.perigee_km), 6), round(float(start.apogee_km), 6)
    heights = f"{perigee_km:,.0f}" + (f" x {math.floor(apogee_km):,}" if apogee_km - perigee_km >= 1 else "")
    figures: dict[str, object] = {"perigee_km": perigee_km, "apogee_km": apogee_km}
    return figures, f"Start no higher than a mean {heights} km, with no disposal burn."


def _up(value: float) -> float:
    """Rounded up to three figures, so that the number shown is enough."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return math.ceil(value / step) * step
