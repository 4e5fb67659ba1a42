"""What would meet a requirement that is not met. Each remedy is flown, and judged like the mission itself."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

from longarc.core.errors import InputError
from longarc.maneuvers.disposal.strategies import DESCENTS
from longarc.maneuvers.errors import NoPlanError
from longarc.rules.checks import judge
from longarc.rules.deadline import Deadline
from longarc.rules.disposal import in_time, planned, started_lower, usual_strategy
from longarc.rules.flight import Flight
from longarc.rules.mission import Mission
from longarc.rules.rule_set import Requirement, RuleSet
from longarc.rules.runs import SAMPLES_TO_INFORM, Sampling
from longarc.rules.verdict import MET, NOT_APPLICABLE, NOT_MET, Remedy, Verdict

_CALLED = {"burn": "burn", "sail": "sail", "altitude": "lower start"}


class Remedies:
    """Finds the remedies for one mission, each once however many requirements call for it."""

    def __init__(self, mission: Mission, sampling: Sampling) -> None:
        self._mission, self._sampling = mission, sampling
        self._flights: dict[Hashable, Flight | str] = {}

    def added(self, rule_set: RuleSet, verdicts: tuple[Verdict, ...]) -> tuple[Verdict, ...]:
        """The rule set's verdicts, with remedies on those not met, or the reason why there is none."""
        return tuple(
            self._remedied(rule_set, index, verdict) if verdict.status == NOT_MET else verdict
            for index, verdict in enumerate(verdicts)
        )

    def _remedied(self, rule_set: RuleSet, index: int, verdict: Verdict) -> Verdict:
        requirement, mission = rule_set.requirements[index], self._mission
        if requirement.check == "lifetime" and out_of_reach(Deadline.of(requirement, mission), mission):
            advice = (
                "The time allowed runs out before the mission ends, so no disposal can meet it. Shorten the mission"
            )
            advice += ", or give the satellite the means to manoeuvre." if requirement.clock == "manoeuvre-end" else "."
            return replace(verdict, reason=f"{verdict.reason} {advice}")
        remedies, sentences = [], [verdict.reason]
        for kind, flight in self._candidates(rule_set, requirement).items():
            if isinstance(flight, str):
                sentences.append(f"No {_CALLED[kind]} is offered: {flight}")
            elif after := _if_cured(rule_set, index, flight):
                remedies.append(_remedy(kind, flight, verdict, after))
            else:
                sentences.append(f"The usual {_CALLED[kind]} was flown, and does not meet it.")
        return replace(verdict, reason=" ".join(sentences), remedies=tuple(remedies))

    def _candidates(self, rule_set: RuleSet, requirement: Requirement) -> dict[str, Flight | str]:
        mission, sampling, strategy = self._mission, self._sampling, usual_strategy(self._mission)
        if strategy not in DESCENTS:
            return {"burn": self._once(strategy, partial(planned, mission, strategy, None, sampling))}
        own = [requirement] if requirement.check == "lifetime" and not requirement.option else rule_set.requirements
        deadlines = tuple(Deadline.of(each, mission) for each in own if each.check == "lifetime")
        if not deadlines:
            return {"burn": self._once(strategy, partial(planned, mission, strategy, None, sampling))}
        deadlines = (min(deadlines, key=lambda deadline: deadline.due_years),)
        ways = {"burn": partial(in_time, mission, strategy, deadlines, sampling)}
        if mission.orbit.regime == "leo":
            ways["sail"] = partial(in_time, mission, "sail", deadlines, sampling)
            ways["altitude"] = partial(started_lower, mission, deadlines[0], sampling)
        return {kind: self._once((kind, deadlines), way) for kind, way in ways.items()}

    def _once(self, key: Hashable, find: Callable[[], Flight]) -> Flight | str:
        """The flight, or why there is none."""
        if key not in self._flights:
            try:
                self._flights[key] = find()
            except (NoPlanError, InputError) as error:
                self._flights[key] = str(error)
        return self._flights[key]


def out_of_reach(deadline: Deadline, mission: Mission) -> bool:
    """Whether the satellite would have to be down before its mission is over."""
    return deadline.due_years <= mission.free_years


def _if_cured(rule_set: RuleSet, index: int, flight: Flight) -> Verdict | None:
    """The verdict with the remedy: this requirement's if it is met, else that of the option met in its place."""
    sampling = flight.runs.sampling
    if not any(each.percentile or each.eccentric_percentile for each in rule_set.requirements):
        flight = flight.resampled(min(sampling.samples, SAMPLES_TO_INFORM))
    verdicts = judge(rule_set, flight)
    if verdicts[index].status == MET:
        return verdicts[index]
    if verdicts[index].status == NOT_APPLICABLE and all(verdict.status != NOT_MET for verdict in verdicts):
        return next((verdict for verdict in verdicts if verdict.status == MET), None)
    return None


def _remedy(kind: str, flight: Flight, before: Verdict, after: Verdict) -> Remedy:
    figures, change = {"burn": _burn, "sail": _sail, "altitude": _altitude}[kind](flight)
    figures |= {"clause": after.clause, "figure": after.figure, "unit": after.unit, "probability": after.probability}
    odds = "" if after.probability is None else f", with {after.probability:.0%} of samples in time"
    met = "it" if after.clause == before.clause else f"{after.clause} instead"
    outcome = f"Flown, that meets {met}: {after.quantity} {_amount(after)}{odds}."
    if kind == "altitude":
        return Remedy(kind, f"{change} {outcome}", figures, orbit=flight.mission.orbit)
    return Remedy(kind, f"{change} {outcome}", figures, plan=flight.plan)


def _amount(verdict: Verdict) -> str:
    decimals = {"years": 2, "km": 1}.get(verdict.unit, 5)
    return f"{verdict.figure:,.{decimals}f} {verdict.unit}".rstrip()


def _burn(flight: Flight) -> tuple[dict[str, object], str]:
    plan, left = flight.plan, flight.left
    figures: dict[str, object] = {"strategy": plan.strategy, "delta_v_m_s": plan.delta_v_m_s}
    figures |= {"perigee_km": float(left.perigee_km), "apogee_km": float(left.apogee_km)}
    if not plan.burns:
        return figures, "Leave out the disposal given."
    propellant = ""
    if "propellant_kg" in plan.achieved:
        figures["propellant_kg"] = plan.achieved["propellant_kg"]
        propellant = f" ({plan.achieved['propellant_kg']:.3g} kg of propellant)"
    return figures, (
        f"Burn {_up(plan.delta_v_m_s):g} m/s{propellant} at the end of the mission, to {left.perigee_km:,.0f} x "
        f'{left.apogee_km:,.0f} km (strategy "{plan.strategy}").'
    )


def _sail(flight: Flight) -> tuple[dict[str, object], str]:
    achieved = flight.plan.achieved
    figures = {"strategy": "sail"} | {key: achieved[key] for key in ("area_to_mass", "sail_area_m2") if key in achieved}
    if not flight.plan.burns:
        return dict(figures), "Leave out the disposal given."
    ratio = f"an A/m of {_up(achieved['area_to_mass']):g} m²/kg"
    size = f"adds {_up(achieved['sail_area_m2']):g} m² of mean area, for" if "sail_area_m2" in achieved else "gives"
    return dict(figures), f'Open a sail at the end of the mission that {size} {ratio} (strategy "sail").'


def _altitude(flight: Flight) -> tuple[dict[str, object], str]:
    start = flight.mission.start
    perigee_km, apogee_km = round(float(start.perigee_km), 6), round(float(start.apogee_km), 6)
    heights = f"{perigee_km:,.0f}" + (f" x {math.floor(apogee_km):,}" if apogee_km - perigee_km >= 1 else "")
    figures: dict[str, object] = {"perigee_km": perigee_km, "apogee_km": apogee_km}
    return figures, f"Start no higher than a mean {heights} km, with no disposal."


def _up(value: float) -> float:
    """Rounded up to three figures, so that the number shown is enough."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return math.ceil(value / step) * step
