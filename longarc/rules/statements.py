"""Saying what an assessment assumed, and what its reader should beware of.

The warnings of an assessment: those of every step that it ran, and those about the mission as it was given.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from longarc.core.constants import YEAR_DAYS
from longarc.debris.risk import flux_assumptions, population_warnings
from longarc.maneuvers.disposal.request import ECCENTRIC_FROM_E
from longarc.maneuvers.station_keeping.geostationary import is_geosynchronous
from longarc.maneuvers.station_keeping.plan import band_compliance
from longarc.mission.mission import Mission
from longarc.mission.station_keeping import default_bands, planned_m_s
from longarc.mission.trajectory import MissionTrajectory
from longarc.propagator.assumptions import atmosphere_phrase
from longarc.propagator.cautions import passages
from longarc.propagator.lifetime.result import Lifetime, meets_atmosphere
from longarc.propagator.lifetime.sampling import years_of
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.model.force_table import FORCES
from longarc.propagator.model.forces import Forces, as_published, is_as_published
from longarc.rules.rule_set import RuleSet
from longarc.rules.verdict import MET, NOT_ASSESSED, Case, Verdict

DEAD_ON_ARRIVAL = "The satellite fails at the epoch: there is no mission, no manoeuvre and no disposal."


def nominal_summary(flight: MissionTrajectory) -> str:
    """The nominal case, in short."""
    return f"{_mission(flight.mission)} {_disposal(flight)}"


def _mission(mission: Mission) -> str:
    if not mission.years:
        return "No mission length is given, so it is taken as zero: the mission ends at the epoch."
    span = f"The mission lasts {mission.years:g} year{'s' * (mission.years != 1)}"
    return f"{span}, in an orbit that {'is held' if mission.is_maintained else 'already decays'}."


def _disposal(flight: MissionTrajectory) -> str:
    plan, left = flight.plan, flight.disposal_state
    if not plan.burns:
        return "No disposal manoeuvre is made."
    areas = [_area_change(step, flight.mission) for step in plan.burns if isinstance(step, AreaChange)]
    if len(areas) == len(plan.burns):
        return " ".join(["No disposal burn is made.", *areas])
    name = f"The {plan.strategy} disposal" if plan.strategy else "The disposal"
    spent_m_s = planned_m_s(flight.result, flight.propagations.case)
    burns = (
        f"{name} starts on {plan.burns[0].epoch:%Y-%m-%d}, takes {spent_m_s:.2f} m/s, and leaves a "
        f"mean {left.perigee_km:,.0f} x {left.apogee_km:,.0f} km."
    )
    return " ".join([burns, *areas])


def _area_change(step: AreaChange, mission: Mission) -> str:
    craft, date = mission.craft_after_station_keeping, f"{step.epoch:%Y-%m-%d}"
    if craft.mass_kg is None:
        return f"On {date} the A/m becomes {step.area_to_mass:.4g} m²/kg."
    area_m2 = step.area_m2 or (step.area_to_mass or 0.0) * craft.mass_kg
    added_m2 = area_m2 - craft.area_to_mass * craft.mass_kg
    if added_m2 <= 0:
        return f"On {date} the mean area becomes {area_m2:.4g} m²."
    return f"On {date} a sail adds {added_m2:.4g} m² of mean area, for {area_m2:.4g} m² in all."


def assumptions(
    flight: MissionTrajectory, life: Lifetime, rule_sets: Sequence[RuleSet], verdicts: Sequence[Verdict]
) -> tuple[str, ...]:
    mission = flight.mission
    found = [f"The satellite is taken to be {'able' if mission.manoeuvrable else 'unable'} to avoid collisions."]
    if mission.maintained_days:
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
    ways = [f"its {band.name} within ±{band.half_width:g} {band.unit}" for band in mission.maintained_bands]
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


_NOTABLY_LONGER = 1.05  # of a lifetime: the margin that ISO 27852 puts on a semi-analytic one
_UNMAINTAINED = {
    "altitude_band_km": "altitude",
    "longitude_band_deg": "longitude",
    "latitude_band_deg": "latitude",
}


def step_warnings(flight: MissionTrajectory, life: Lifetime | None = None) -> list[str]:
    """The warnings of each step of one case: its station-keeping, its planner, its forecast and its samples.

    The nominal case, the case that is dead on arrival and each remedy are all read through this function.
    """
    mission, planned = flight.mission, flight.plan.result
    found = list(flight.result.warnings)
    if life is not None:
        # A stored satellite is meant to stay in orbit, and the verdicts count the samples that do.
        found += [each for each in life.warnings if "max_years" not in each]
    if mission.station_keeping_result:
        found += labelled("During station-keeping", mission.station_keeping_result.warnings, found)
    if planned is not None:
        found += labelled("In planning the disposal", planned.warnings, found)
    return found


def labelled(label: str, warnings: Iterable[str], given: Sequence[str]) -> list[str]:
    """The warnings that have not been given yet, each with the name of the step that it comes from."""
    new = [each for each in dict.fromkeys(warnings) if not any(old.endswith(each) for old in given)]
    return [f"{label}: {each}" for each in new]


def mission_warnings(flight: MissionTrajectory, verdicts: Sequence[Verdict], guessed_engine: bool) -> list[str]:
    """`guessed_engine` is whether the user left unsaid if the satellite can manoeuvre."""
    mission, found = flight.mission, []
    if flight.result.outcome == "reentered" and flight.end_days <= flight.mission_end_days and mission.years:
        found.append(f"It re-enters on {flight.result.reentry:%Y-%m-%d}, before the mission ends.")
    has_tank = mission.craft.propellant_kg is not None
    if mission.years and guessed_engine and not (mission.manoeuvrable or has_tank) and flight.result.delta_v_m_s:
        found.append("The plan has burns, but no engine is given. If it can avoid collisions, give manoeuvrable.")
    if mission.maintained_days:
        found += _of_station_keeping(mission)
    if mission.craft.source.startswith("inferred"):
        found.append(
            "The drag is inferred from one element set, which is wrong for a satellite that keeps its height. For a "
            "filing, give the mass and area."
        )
    expected = [force.field for force in FORCES if force.default and not force.needs_any_of]
    if off := [name for name in expected if not getattr(mission.forces, name)]:
        found.append(f"The verdicts rest on forecasts that leave out these forces: {', '.join(off)}.")
    if any(verdict.figure_interval for verdict in verdicts):
        found += population_warnings(mission.hazards)
    found += _favourable_atmosphere(flight, verdicts)
    found += _low_probability(flight, verdicts)
    if unassessed := [f"{each.rule} {each.clause}" for each in verdicts if each.status == NOT_ASSESSED]:
        found.append(f"Not assessed: {'; '.join(dict.fromkeys(unassessed))}.")
    return found


def _of_station_keeping(mission: Mission) -> list[str]:
    found = []
    if not mission.manoeuvrable and mission.craft.propellant_kg is None:
        found.append("The orbit is held, though the satellite cannot manoeuvre. Is the mission meant to be decaying?")
    if (
        mission.station_keeping_result
        and not mission.station_keeping_failure
        and (excursions := band_compliance(mission.station_keeping_result, mission.maintained_bands)[1])
    ):
        found.append(f"An assumed station-keeping band is left briefly. {excursions}")
    if mission.station_keeping_result and any(band.name == "local time" for band in mission.maintained_bands):
        found += [
            f"The orbit is maintained in the {each.revolutions}:1 resonance, which averaging leaves out, so holding "
            'its local time may take more ΔV than the budget shows. Check it with plan_keeping\'s "revolution" method.'
            for each in passages(mission.station_keeping_result.trajectory)
        ]
    if not mission.station_keeping_case.hooks:
        found.append(
            "Station-keeping is not modelled for this kind of orbit, so the budget has none, and the verdicts assume "
            "that the mission ends with the perigee and apogee that it began with. Give hooks."
        )
    elif mission.has_passive_hooks and mission.maintained_bands:
        found.append(
            "The hooks make no burn by themselves, so the usual station-keeping for this orbit is assumed as well. If "
            'there is none, give mission="decaying".'
        )
    elif mission.hooks:
        if mission.station_keeping_result and not mission.station_keeping_result.delta_v_m_s:
            found.append(
                "The hooks make no burn during the mission, and every sample starts from its nominal end. To sample "
                'the decay during the mission too, give mission="decaying".'
            )
    else:
        free = set(default_bands(mission.start).given) - set(mission.bands.given) if mission.bands.given else set()
        if is_geosynchronous(mission.start) and all(band.name != "latitude" for band in mission.maintained_bands):
            free.add("latitude_band_deg")
        found += [
            f"The {quantity} is not maintained, so the budget has no ΔV for it."
            for name, quantity in _UNMAINTAINED.items()
            if name in free
        ]
    return found


def _favourable_atmosphere(flight: MissionTrajectory, verdicts: Sequence[Verdict]) -> list[str]:
    """A warning if a lifetime is met in weather or an atmosphere that shortens it, compared with the defaults."""
    case, usual = flight.propagations.case, Forces()
    choices = {name: getattr(usual, name) for name in ("weather", "atmosphere", "density_correction", "co2")}
    forces, years = replace(case.forces, **choices), years_of(flight.result)
    is_met = any(each.status == MET and each.unit == "years" for each in verdicts)
    if forces == case.forces or not is_met or math.isinf(years) or case.craft.source.startswith("inferred"):
        return []
    usual_years = years_of(replace(case, forces=forces).propagate())
    if usual_years <= _NOTABLY_LONGER * years:
        return []
    longer = f"{usual_years:.2f}" if math.isfinite(usual_years) else f"over {case.max_years:.0f}"
    return [
        f"The chosen weather and atmosphere favour the verdicts: the nominal forecast lasts {years:.2f} years, "
        f"against {longer} with the defaults."
    ]


def _low_probability(flight: MissionTrajectory, verdicts: Sequence[Verdict]) -> list[str]:
    """A nominal forecast can be in time by luck, above all in an eccentric orbit."""
    least = 0.9 if flight.disposal_state.e >= ECCENTRIC_FROM_E else 0.5
    return [
        f"{each.rule} {each.clause} is met in the nominal forecast, but by only {each.probability:.0%} of the samples."
        for each in verdicts
        if each.status == MET and each.needed_probability is None and each.interval
        if each.interval[1] < (0.9 if each.unit == "kg" else least)
    ]
