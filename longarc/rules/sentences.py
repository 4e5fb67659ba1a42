"""Saying what an assessment assumed, and what its reader should beware of."""

import math
from collections.abc import Sequence

from longarc.core.constants import YEAR_DAYS
from longarc.debris.risk import flux_assumptions, population_warnings
from longarc.maneuvers.disposal.trials import ECCENTRIC_FROM_E
from longarc.propagator.assumptions import atmosphere_phrase
from longarc.propagator.lifetime.answer import Lifetime
from longarc.propagator.lifetime.sentences import meets_atmosphere
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.model.forces import as_published, is_as_published
from longarc.rules.findings import Case
from longarc.rules.flight import Flight
from longarc.rules.keeping import planned_m_s
from longarc.rules.mission import Mission
from longarc.rules.rule_set import RuleSet
from longarc.rules.verdict import MET, NOT_ASSESSED, Verdict

DEAD_ON_ARRIVAL = "The satellite fails at the epoch: there is no mission, no manoeuvre and no disposal."


def story(flight: Flight) -> str:
    """The nominal case, in short."""
    return f"{_mission(flight.mission)} {_disposal(flight)}"


def _mission(mission: Mission) -> str:
    if not mission.years:
        return "No mission length is given, so it is taken as zero: the mission ends at the epoch."
    span = f"The mission lasts {mission.years:g} year{'s' * (mission.years != 1)}"
    return f"{span}, in an orbit that {'is held' if mission.held else 'already decays'}."


def _disposal(flight: Flight) -> str:
    plan, left = flight.plan, flight.left
    if not plan.burns:
        return "No disposal manoeuvre is made."
    name = f"The {plan.strategy} disposal" if plan.strategy else "The disposal"
    if all(isinstance(step, AreaChange) for step in plan.burns):
        return f"{name} changes the area on {plan.burns[0].epoch:%Y-%m-%d}."
    spent_m_s = planned_m_s(flight.result, flight.runs.case)
    return (
        f"{name} starts on {plan.burns[0].epoch:%Y-%m-%d}, takes {spent_m_s:.2f} m/s, and leaves a "
        f"mean {left.perigee_km:,.0f} x {left.apogee_km:,.0f} km."
    )


def assumptions(
    flight: Flight, life: Lifetime, rule_sets: Sequence[RuleSet], verdicts: Sequence[Verdict]
) -> tuple[str, ...]:
    mission = flight.mission
    found = [f"The satellite is taken to be {'able' if mission.manoeuvrable else 'unable'} to avoid collisions."]
    if mission.held_days:
        found.append(f"{_keeping(mission)} The mass and propellant given are those at the epoch.")
    elif mission.hooks:
        found.append("The user's own hooks are flown throughout, in every sample.")
    if flight.plan.burns:
        found.append("The disposal is carried out exactly as planned, and is the same in every sample.")
    found += [f'The rule set "{each.name}" is the user\'s own, from {each.file}.' for each in rule_sets if each.file]
    if any(verdict.figure_interval for verdict in verdicts):
        sizes_m = [each.smallest_m for rule_set in rule_sets for each in rule_set.requirements]
        found += flux_assumptions(mission.hazards, min(sizes_m))
    return (*found, *life.assumptions)


def _keeping(mission: Mission) -> str:
    if not mission.kept:
        return "The held orbit keeps its mean size, shape, inclination and perigee, while its node drifts."
    ways = [f"its {band.name} within ±{band.half_width:g} {band.unit}" for band in mission.held_bands]
    ways += ["whatever the user's own hooks hold, which act until the mission ends"] * bool(mission.hooks)
    left = "as the nominal keeping leaves it" if mission.is_left_as_flown else "in the middle of its bands"
    return f"Keeping holds {' and '.join(ways)}. The orbit is let go {left}."


def atmosphere(case: Case) -> str:
    """The atmosphere by name, and the nominal lifetime beside that in the atmosphere as it was published."""
    life, forces = case.lifetime, case.result.forces
    if not meets_atmosphere(life.result):
        return f"Drag does not act on this flight, so the atmosphere ({atmosphere_phrase(forces)}) has no bearing."
    ours, plain = (
        f"{years:.2f} years" if math.isfinite(years) else f"over {life.result.final.days / YEAR_DAYS:.0f} years"
        for years in (life.years, case.published_years)
    )
    if math.isinf(case.published_years):
        plain = "beyond the span flown"
    opening = (
        f"From {life.result.orbit.epoch:%Y-%m-%d}, the nominal forecast lasts {ours} in {atmosphere_phrase(forces)}"
    )
    if is_as_published(forces):
        return f"{opening}, with no CO₂ trend."
    return f"{opening}. In {atmosphere_phrase(as_published(forces))} it lasts {plain}."


def warnings(flight: Flight, life: Lifetime, verdicts: Sequence[Verdict], guessed_engine: bool) -> tuple[str, ...]:
    """`guessed_engine` is whether the user left unsaid if the satellite can manoeuvre."""
    mission, found = flight.mission, []
    if flight.result.outcome == "reentered" and flight.end_days <= flight.mission_end_days and mission.years:
        found.append(f"It re-enters on {flight.result.reentry:%Y-%m-%d}, before the mission ends.")
    if mission.years and guessed_engine and not mission.manoeuvrable and flight.result.delta_v_m_s:
        found.append("The plan has burns, but no engine is given. If it can avoid collisions, give manoeuvrable.")
    if mission.held_days and not mission.manoeuvrable:
        found.append("The orbit is held, though the satellite cannot manoeuvre. Is the mission meant to be decaying?")
    if mission.held_days and not mission.kept:
        found.append(
            "What it costs to hold this kind of orbit is not modelled, so the budget has no keeping. Give hooks."
        )
    if mission.craft.source.startswith("inferred"):
        found.append(
            "The drag is inferred from one element set, which is wrong for a satellite that keeps its height. For a "
            "filing, give the mass and area."
        )
    if off := [name for name in ("sun", "moon", "srp", "drag") if not getattr(mission.forces, name)]:
        found.append(f"The verdicts rest on forecasts that leave out these forces: {', '.join(off)}.")
    if any(verdict.figure_interval for verdict in verdicts):
        found += population_warnings(mission.hazards)
    found += _low_probability(flight, verdicts)
    if unassessed := [f"{each.rule} {each.clause}" for each in verdicts if each.status == NOT_ASSESSED]:
        found.append(f"Not assessed: {'; '.join(dict.fromkeys(unassessed))}.")
    # A stored satellite is meant to stay up, and the verdicts count the samples that do.
    flown = (*flight.result.warnings, *(each for each in life.warnings if "max_years" not in each))
    return tuple(dict.fromkeys((*found, *flown)))


def _low_probability(flight: Flight, verdicts: Sequence[Verdict]) -> list[str]:
    """A nominal forecast can be in time by luck, above all in an eccentric orbit."""
    least = 0.9 if flight.left.e >= ECCENTRIC_FROM_E else 0.5
    return [
        f"{each.rule} {each.clause} is met in the nominal forecast, but by only {each.probability:.0%} of the samples."
        for each in verdicts
        if each.status == MET and each.needed_probability is None and each.interval
        if each.interval[1] < (0.9 if each.unit == "kg" else least)
    ]


def remedy_sentences(verdict: Verdict) -> list[str]:
    """Each remedy, and after it the surer one of its kind."""
    pairs = [(remedy.summary, remedy.surer and f"For 90%: {remedy.surer.summary}") for remedy in verdict.remedies]
    return [sentence for pair in pairs for sentence in pair if sentence]
