"""The sentences that accompany the verdicts: the summary of a mission, its assumptions and its warnings."""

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
from longarc.propagator.cautions import resonance_passages
from longarc.propagator.lifetime.result import Lifetime, meets_atmosphere
from longarc.propagator.lifetime.sampling import years_of
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.model.force_table import FORCES
from longarc.propagator.model.forces import Forces, as_published, is_as_published
from longarc.rules.rule_set import RuleSet
from longarc.rules.verdict import MET, NOT_ASSESSED, Case, Verdict

DEAD_ON_ARRIVAL = "The spacecraft fails at the epoch, so there is no mission, no manoeuvre and no disposal."

_NOTABLY_LONGER = 1.05  # a ratio of lifetimes: the margin that ISO 27852 applies to a semi-analytic estimate
_UNMAINTAINED = {
    "altitude_band_km": "altitude",
    "longitude_band_deg": "longitude",
    "latitude_band_deg": "latitude",
}


def nominal_summary(trajectory: MissionTrajectory) -> str:
    """Summarise the mission and its disposal in a few sentences."""
    return f"{_mission_sentence(trajectory.mission)} {_disposal_sentences(trajectory)}"


def _mission_sentence(mission: Mission) -> str:
    if not mission.years:
        return "No mission duration is given, so it is taken as zero: the mission ends at the epoch."
    unit = "year" if mission.years == 1 else "years"
    control = "with station-keeping" if mission.is_maintained else "with no station-keeping"
    return f"The mission lasts {mission.years:g} {unit}, {control}."


def _disposal_sentences(trajectory: MissionTrajectory) -> str:
    plan = trajectory.plan
    state = trajectory.disposal_state
    if not plan.burns:
        return "No disposal manoeuvre is made."
    areas = [_area_change(step, trajectory.mission) for step in plan.burns if isinstance(step, AreaChange)]
    if len(areas) == len(plan.burns):
        return " ".join(["No disposal burn is made.", *areas])
    if len(areas) + len(trajectory.burns_after_reentry) == len(plan.burns):
        return " ".join(["The spacecraft re-enters before its first disposal burn.", *areas])
    name = f'The disposal (strategy "{plan.strategy}")' if plan.strategy else "The disposal"
    spent_m_s = planned_m_s(trajectory.result, trajectory.propagations.case)
    burns = (
        f"{name} starts on {plan.burns[0].epoch:%Y-%m-%d}, uses {spent_m_s:.2f} m/s of ΔV, and ends in a mean orbit "
        f"of {state.perigee_km:,.0f} x {state.apogee_km:,.0f} km."
    )
    return " ".join([burns, *areas])


def _area_change(step: AreaChange, mission: Mission) -> str:
    craft = mission.craft_after_station_keeping
    date = f"{step.epoch:%Y-%m-%d}"
    if craft.mass_kg is None:
        return f"On {date} the area-to-mass ratio becomes {step.area_to_mass:.4g} m²/kg."
    area_m2 = step.area_m2 or (step.area_to_mass or 0.0) * craft.mass_kg
    added_m2 = area_m2 - craft.area_to_mass * craft.mass_kg
    if added_m2 <= 0:
        return f"On {date} the mean area becomes {area_m2:.4g} m²."
    return f"On {date} a drag sail adds {added_m2:.4g} m² of mean area, for a total of {area_m2:.4g} m²."


def assumptions(
    trajectory: MissionTrajectory, life: Lifetime, rule_sets: Sequence[RuleSet], verdicts: Sequence[Verdict]
) -> tuple[str, ...]:
    """List the assumptions behind the verdicts: those about the mission, the debris flux and the propagation."""
    mission = trajectory.mission
    found = [f"The spacecraft is assumed to be {'able' if mission.manoeuvrable else 'unable'} to avoid collisions."]
    if mission.maintained_days:
        found.append(
            f"{_station_keeping_sentences(mission)} The mass and propellant that were given apply at the epoch, and "
            "the spacecraft is described below as it is at the end of station-keeping."
        )
    elif mission.hooks:
        found.append(
            "The user's hooks (custom event handlers) are active throughout the propagation, in every Monte Carlo "
            "sample."
        )
    if trajectory.plan.burns:
        found.append("The disposal is executed exactly as planned, and is the same in every Monte Carlo sample.")
    found += [
        f'The rule set "{each.name}" was supplied by the user, in {each.file}.' for each in rule_sets if each.file
    ]
    if any(verdict.figure_interval for verdict in verdicts):
        sizes_m = [each.smallest_m for rule_set in rule_sets for each in rule_set.requirements]
        found += flux_assumptions(mission.hazards, min(sizes_m))
    return (*found, *life.assumptions)


def _station_keeping_sentences(mission: Mission) -> str:
    if not mission.is_propagated_to_end:
        return (
            "During the mission the orbit is assumed to keep its mean semi-major axis, eccentricity and inclination. "
            "Its node precesses, and so does its perigee if the orbit is eccentric."
        )
    controlled = [f"the {band.name} within ±{band.half_width:g} {band.unit}" for band in mission.maintained_bands]
    if mission.hooks:
        controlled.append("whatever the user's hooks (custom event handlers) control until the mission ends")
    end = "The disposal starts from the orbit at the end of station-keeping"
    if mission.top_of_band_km is not None:
        end += f", raised to the highest mean altitude at which it may end, {mission.top_of_band_km:,.1f} km"
    return f"Station-keeping maintains {' and '.join(controlled)}. {end}."


def atmosphere(case: Case) -> str:
    """Return text that names the atmosphere model, and gives the nominal lifetime with and without its corrections."""
    life = case.lifetime
    forces = case.result.forces
    model = atmosphere_phrase(forces)
    if not meets_atmosphere(life.result):
        return f"Drag does not act on this orbit, so the atmosphere model ({model}) has no effect."
    nominal = f"{life.years:.2f} years"
    if math.isinf(life.years):
        nominal = f"over {life.result.final.days / YEAR_DAYS:.0f} years"
    opening = f"Counted from {life.result.orbit.epoch:%Y-%m-%d}, the nominal lifetime is {nominal} using {model}"
    if is_as_published(forces):
        return f"{opening}, with no CO₂ trend."
    published = "longer than the time span propagated"
    if math.isfinite(case.published_years):
        published = f"{case.published_years:.2f} years"
    return f"{opening}. Using {atmosphere_phrase(as_published(forces))}, it is {published}."


def remedy_sentences(verdict: Verdict) -> list[str]:
    """List the summary of each remedy of a verdict, followed by its version for 90% probability if it has one."""
    pairs = [
        (remedy.summary, remedy.surer and f"To meet the limit with 90% probability: {remedy.surer.summary}")
        for remedy in verdict.remedies
    ]
    return [sentence for pair in pairs for sentence in pair if sentence]


def step_warnings(trajectory: MissionTrajectory, life: Lifetime | None = None) -> list[str]:
    """Collect the warnings from a mission's station-keeping, disposal planning, forecast and Monte Carlo samples.

    The nominal mission, the dead-on-arrival case (failure at the epoch) and every remedy all get their warnings from
    this function.
    """
    mission = trajectory.mission
    planned = trajectory.plan.result
    found = list(trajectory.result.warnings)
    if life is not None:
        # A spacecraft in a storage orbit is meant to stay up, and the verdicts already count the samples that do.
        found += [each for each in life.warnings if "max_years" not in each]
    if mission.station_keeping_result:
        found += labelled("During station-keeping", mission.station_keeping_result.warnings, found)
    if planned is not None:
        found += labelled("In planning the disposal", planned.warnings, found)
    return found


def labelled(label: str, warnings: Iterable[str], given: Sequence[str]) -> list[str]:
    """Return the warnings that are not yet in `given`, each prefixed with `label`, which says where it arose."""
    new = [each for each in dict.fromkeys(warnings) if not any(old.endswith(each) for old in given)]
    return [f"{label}: {each}" for each in new]


def mission_warnings(
    trajectory: MissionTrajectory, verdicts: Sequence[Verdict], manoeuvrable_by_default: bool
) -> list[str]:
    """Return the warnings about the mission as the user specified it, and about the reliability of its verdicts.

    `manoeuvrable_by_default` is whether the user did not say if the spacecraft can manoeuvre.
    """
    mission = trajectory.mission
    found = []
    if (
        trajectory.result.outcome == "reentered"
        and trajectory.end_days <= trajectory.mission_end_days
        and mission.years
    ):
        found.append(f"The spacecraft re-enters on {trajectory.result.reentry:%Y-%m-%d}, before the mission ends.")
    if missed := trajectory.burns_after_reentry:
        found.append(
            f"The spacecraft re-enters before the burn of {missed[0].epoch:%Y-%m-%d}, so the nominal forecast omits "
            "that burn and any later ones."
        )
    has_tank = mission.craft.propellant_kg is not None
    if (
        mission.years
        and manoeuvrable_by_default
        and not (mission.manoeuvrable or has_tank)
        and trajectory.result.delta_v_m_s
    ):
        found.append(
            "The plan has burns, but no engine is specified. If the spacecraft can avoid collisions, set manoeuvrable."
        )
    if mission.maintained_days:
        found += _station_keeping_warnings(mission)
    if mission.craft.source.startswith("inferred"):
        found.append(
            "The drag is inferred from a single element set, which gives a wrong value for a satellite that "
            "maintains its altitude. For a regulatory filing, give the mass and area."
        )
    expected = [force.field for force in FORCES if force.default and not force.needs_any_of]
    if off := [name for name in expected if not getattr(mission.forces, name)]:
        found.append(f"The verdicts are based on forecasts that omit these forces: {', '.join(off)}.")
    if any(verdict.figure_interval for verdict in verdicts):
        found += population_warnings(mission.hazards)
    found += _favourable_atmosphere(trajectory, verdicts)
    found += _low_probability(trajectory, verdicts)
    if unassessed := [f"{each.rule} {each.clause}" for each in verdicts if each.status == NOT_ASSESSED]:
        found.append(f"Not assessed: {'; '.join(dict.fromkeys(unassessed))}.")
    return found


def _station_keeping_warnings(mission: Mission) -> list[str]:
    found = []
    if not mission.manoeuvrable and mission.craft.propellant_kg is None:
        found.append(
            "The orbit is assumed to be maintained, although the spacecraft cannot manoeuvre. If it has no "
            'station-keeping, give mission="decaying".'
        )
    if (
        mission.station_keeping_result
        and not mission.station_keeping_failure
        and (excursions := band_compliance(mission.station_keeping_result, mission.maintained_bands)[1])
    ):
        found.append(f"The orbit briefly leaves a default station-keeping band. {excursions}")
    if mission.station_keeping_result and any(band.name == "local time" for band in mission.maintained_bands):
        found += [
            f"The orbit is maintained in the {each.revolutions}:1 resonance with the rotation of the Earth, which "
            "orbit averaging omits. Maintaining its local time may therefore take more ΔV than the budget shows. "
            'Check it with the "revolution" method of plan_keeping.'
            for each in resonance_passages(mission.station_keeping_result.trajectory)
        ]
    if not mission.station_keeping_case.hooks:
        found.append(
            "Station-keeping is not modelled for this kind of orbit. The budget therefore includes none, and the "
            "verdicts assume that the mission ends with its initial perigee and apogee. To model it, give hooks."
        )
    elif mission.has_passive_hooks and mission.maintained_bands:
        found.append(
            "The hooks execute no burn, so the default station-keeping for this orbit is assumed as well. If the "
            'mission has no station-keeping, give mission="decaying".'
        )
    elif mission.hooks:
        if mission.station_keeping_result and not mission.station_keeping_result.delta_v_m_s:
            found.append(
                "The hooks execute no burn during the mission, and every Monte Carlo sample starts from the nominal "
                'orbit at its end. To sample the decay during the mission too, give mission="decaying".'
            )
    else:
        unmaintained = (
            set(default_bands(mission.start).given) - set(mission.bands.given) if mission.bands.given else set()
        )
        if is_geosynchronous(mission.start) and all(band.name != "latitude" for band in mission.maintained_bands):
            unmaintained.add("latitude_band_deg")
        found += [
            f"The {quantity} is not maintained, so the budget has no ΔV for it."
            for name, quantity in _UNMAINTAINED.items()
            if name in unmaintained
        ]
    return found


def _favourable_atmosphere(trajectory: MissionTrajectory, verdicts: Sequence[Verdict]) -> list[str]:
    """Warn if a lifetime limit is met with a choice of space weather or atmosphere that shortens the lifetime.

    The comparison is with the default choices.
    """
    case = trajectory.propagations.case
    defaults = Forces()
    choices = {name: getattr(defaults, name) for name in ("weather", "atmosphere", "density_correction", "co2")}
    forces = replace(case.forces, **choices)
    years = years_of(trajectory.result)
    is_met = any(each.status == MET and each.unit == "years" for each in verdicts)
    if forces == case.forces or not is_met or math.isinf(years) or case.craft.source.startswith("inferred"):
        return []
    default_years = years_of(replace(case, forces=forces).propagate())
    if default_years <= _NOTABLY_LONGER * years:
        return []
    longer = f"{default_years:.2f}" if math.isfinite(default_years) else f"over {case.max_years:.0f}"
    return [
        f"The chosen space weather and atmosphere model favour the verdicts: the nominal lifetime is {years:.2f} "
        f"years, compared with {longer} years using the defaults."
    ]


def _low_probability(trajectory: MissionTrajectory, verdicts: Sequence[Verdict]) -> list[str]:
    """Warn of each requirement that the nominal forecast meets but too many Monte Carlo samples do not.

    This happens most often in eccentric orbits, whose lifetimes vary widely.
    """
    min_probability = 0.9 if trajectory.disposal_state.e >= ECCENTRIC_FROM_E else 0.5
    return [
        f"{each.rule} {each.clause} is met in the nominal forecast, but in only {each.probability:.0%} of the Monte "
        "Carlo samples."
        for each in verdicts
        if each.status == MET and each.needed_probability is None and each.interval
        if each.interval[1] < (0.9 if each.unit == "kg" else min_probability)
    ]
