"""Saying what an assessment assumed, and what its reader should beware of."""

import math
from collections.abc import Sequence

from longarc.core.constants import YEAR_DAYS
from longarc.debris.risk import flux_assumptions
from longarc.propagator.assumptions import atmosphere_phrase
from longarc.propagator.lifetime.result import Lifetime, meets_atmosphere
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.model.forces import as_published, is_as_published
from longarc.rules.findings import Case
from longarc.rules.flight import Flight
from longarc.rules.keeping import planned_m_s
from longarc.rules.mission import Mission
from longarc.rules.rule_set import RuleSet
from longarc.rules.verdict import Verdict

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
    areas = [_area_change(step, flight.mission) for step in plan.burns if isinstance(step, AreaChange)]
    if len(areas) == len(plan.burns):
        return " ".join(["No disposal burn is made.", *areas])
    name = f"The {plan.strategy} disposal" if plan.strategy else "The disposal"
    spent_m_s = planned_m_s(flight.result, flight.runs.case)
    burns = (
        f"{name} starts on {plan.burns[0].epoch:%Y-%m-%d}, takes {spent_m_s:.2f} m/s, and leaves a "
        f"mean {left.perigee_km:,.0f} x {left.apogee_km:,.0f} km."
    )
    return " ".join([burns, *areas])


def _area_change(step: AreaChange, mission: Mission) -> str:
    craft, date = mission.craft_left, f"{step.epoch:%Y-%m-%d}"
    if craft.mass_kg is None:
        return f"On {date} the A/m becomes {step.area_to_mass:.4g} m²/kg."
    area_m2 = step.area_m2 or (step.area_to_mass or 0.0) * craft.mass_kg
    added_m2 = area_m2 - craft.area_to_mass * craft.mass_kg
    if added_m2 <= 0:
        return f"On {date} the mean area becomes {area_m2:.4g} m²."
    return f"On {date} a sail adds {added_m2:.4g} m² of mean area, for {area_m2:.4g} m² in all."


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
    if not mission.is_propagated_to_end:
        return (
            "The maintained orbit keeps its mean size, shape and inclination, while its node precesses, as does its "
            "perigee if it is eccentric."
        )
    ways = [f"its {band.name} within ±{band.half_width:g} {band.unit}" for band in mission.held_bands]
    ways += ["whatever the user's own hooks hold, which act until the mission ends"] * bool(mission.hooks)
    end = "The disposal starts from the orbit as station-keeping leaves it"
    if mission.top_of_band_km is not None:
        end += f", but at the highest mean altitude that it reached, {mission.top_of_band_km:,.1f} km"
    return f"Station-keeping maintains {' and '.join(ways)}. {end}."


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


def remedy_sentences(verdict: Verdict) -> list[str]:
    """Each remedy, and after it the surer one of its kind."""
    pairs = [(remedy.summary, remedy.surer and f"For 90%: {remedy.surer.summary}") for remedy in verdict.remedies]
    return [sentence for pair in pairs for sentence in pair if sentence]
