"""The warnings of an assessment: those of every step that it ran, and those about the mission as it was given."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from longarc.debris.risk import population_warnings
from longarc.maneuvers.disposal.request import ECCENTRIC_FROM_E
from longarc.maneuvers.station_keeping.geostationary import is_geosynchronous
from longarc.maneuvers.station_keeping.plan import account
from longarc.propagator.cautions import passages
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.lifetime.sampling import years_of
from longarc.propagator.model.forces import Forces
from longarc.rules.flight import Flight
from longarc.rules.keeping import usual_bands
from longarc.rules.mission import Mission
from longarc.rules.verdict import MET, NOT_ASSESSED, Verdict

_NOTABLY_LONGER = 1.05  # of a lifetime: the margin that ISO 27852 puts on a semi-analytic one
_UNMAINTAINED = {
    "altitude_band_km": "altitude",
    "longitude_band_deg": "longitude",
    "latitude_band_deg": "latitude",
}


def step_warnings(flight: Flight, life: Lifetime | None = None) -> list[str]:
    """The warnings of each step of one case: its station-keeping, its planner, its forecast and its samples.

    The nominal case, the case that is dead on arrival and each remedy are all read through this function.
    """
    mission, planned = flight.mission, flight.plan.result
    found = list(flight.result.warnings)
    if life is not None:
        # A stored satellite is meant to stay in orbit, and the verdicts count the samples that do.
        found += [each for each in life.warnings if "max_years" not in each]
    if mission.kept:
        found += labelled("During station-keeping", mission.kept.warnings, found)
    if planned is not None:
        found += labelled("In planning the disposal", planned.warnings, found)
    return found


def labelled(label: str, warnings: Iterable[str], given: Sequence[str]) -> list[str]:
    """The warnings that have not been given yet, each with the name of the step that it comes from."""
    new = [each for each in dict.fromkeys(warnings) if not any(old.endswith(each) for old in given)]
    return [f"{label}: {each}" for each in new]


def mission_warnings(flight: Flight, verdicts: Sequence[Verdict], guessed_engine: bool) -> list[str]:
    """`guessed_engine` is whether the user left unsaid if the satellite can manoeuvre."""
    mission, found = flight.mission, []
    if flight.result.outcome == "reentered" and flight.end_days <= flight.mission_end_days and mission.years:
        found.append(f"It re-enters on {flight.result.reentry:%Y-%m-%d}, before the mission ends.")
    has_tank = mission.craft.propellant_kg is not None
    if mission.years and guessed_engine and not (mission.manoeuvrable or has_tank) and flight.result.delta_v_m_s:
        found.append("The plan has burns, but no engine is given. If it can avoid collisions, give manoeuvrable.")
    if mission.held_days:
        found += _of_station_keeping(mission)
    if mission.craft.source.startswith("inferred"):
        found.append(
            "The drag is inferred from one element set, which is wrong for a satellite that keeps its height. For a "
            "filing, give the mass and area."
        )
    if off := [name for name in ("sun", "moon", "srp", "drag") if not getattr(mission.forces, name)]:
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
    if mission.kept and not mission.keeping_fault and (excursions := account(mission.kept, mission.held_bands)[1]):
        found.append(f"An assumed station-keeping band is left briefly. {excursions}")
    if mission.kept and any(band.name == "local time" for band in mission.held_bands):
        found += [
            f"The orbit is maintained in the {each.revolutions}:1 resonance, which averaging leaves out, so holding "
            'its local time may take more ΔV than the budget shows. Check it with plan_keeping\'s "revolution" method.'
            for each in passages(mission.kept.trajectory)
        ]
    if not mission.keeping_case.hooks:
        found.append(
            "Station-keeping is not modelled for this kind of orbit, so the budget has none, and the verdicts assume "
            "that the mission ends with the perigee and apogee that it began with. Give hooks."
        )
    elif mission.has_passive_hooks and mission.held_bands:
        found.append(
            "The hooks make no burn by themselves, so the usual station-keeping for this orbit is assumed as well. If "
            'there is none, give mission="decaying".'
        )
    elif mission.hooks:
        if mission.kept and not mission.kept.delta_v_m_s:
            found.append(
                "The hooks make no burn during the mission, and every sample starts from its nominal end. To sample "
                'the decay during the mission too, give mission="decaying".'
            )
    else:
        free = set(usual_bands(mission.start).given) - set(mission.bands.given) if mission.bands.given else set()
        if is_geosynchronous(mission.start) and all(band.name != "latitude" for band in mission.held_bands):
            free.add("latitude_band_deg")
        found += [
            f"The {quantity} is not maintained, so the budget has no ΔV for it."
            for name, quantity in _UNMAINTAINED.items()
            if name in free
        ]
    return found


def _favourable_atmosphere(flight: Flight, verdicts: Sequence[Verdict]) -> list[str]:
    """A warning if a lifetime is met in weather or an atmosphere that shortens it, compared with the defaults."""
    case, usual = flight.runs.case, Forces()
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


def _low_probability(flight: Flight, verdicts: Sequence[Verdict]) -> list[str]:
    """A nominal forecast can be in time by luck, above all in an eccentric orbit."""
    least = 0.9 if flight.left.e >= ECCENTRIC_FROM_E else 0.5
    return [
        f"{each.rule} {each.clause} is met in the nominal forecast, but by only {each.probability:.0%} of the samples."
        for each in verdicts
        if each.status == MET and each.needed_probability is None and each.interval
        if each.interval[1] < (0.9 if each.unit == "kg" else least)
    ]
