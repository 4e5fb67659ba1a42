"""`longarc.collision_risk` and `longarc.collision_hazards`."""

from dataclasses import replace

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, one_of, positive, within
from longarc.debris.exposure import MIN_M, Exposure, alternative_decays, checked_size
from longarc.debris.hazards import HORIZON_YEARS, Hazards, hazards_of
from longarc.debris.objects import as_kind
from longarc.debris.properties import TRACKED_M
from longarc.debris.risk import NOT_IN_LEO, Risk, flux_assumptions, population_warnings, sparseness
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import check_in_ephemeris, to_tt_days
from longarc.maneuvers.disposal.plan import plan_disposal
from longarc.maneuvers.disposal.request import STRATEGIES, Strategy
from longarc.mission.mission import Mission, MissionKind, resolve_mission
from longarc.populations.population import Population, checked_population
from longarc.propagator.forecast import Case
from longarc.propagator.lifetime.sampling import LifetimeCase
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, is_default
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.rules.statements import labelled

_USUAL_YEARS = 100.0


def collision_risk(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    plan: Plan | None = None,
    population: Population | None = None,
    smallest_m: float = 0.1,
    *,
    years: float | None = None,
    mission_years: float = 0,
    mission: MissionKind | None = None,
    manoeuvrable: bool | None = None,
    strategy: Strategy | None = None,
    within_years: float | None = None,
    forces: Forces | None = None,
) -> Risk:
    """Find the probability of a collision in LEO along the forecast orbit, with no credit for avoidance.

    Parameters
    ----------
    orbit, craft, plan, forces
        As in `forecast`. The craft needs its mass, so that its area is known.
    population
        What it may hit. By default, the shipped `Population()`.
    smallest_m
        The smallest size that counts, in m. The result also holds the figures from 0.1 and from 0.01.
    years
        The most years to count, from the epoch. By default, up to re-entry or for 100 years.
    mission_years, mission, manoeuvrable
        As in `assess`: a satellite that can manoeuvre holds its orbit through the mission, and any other decays.
    strategy, within_years
        In place of a plan, a disposal to plan for the mission's end, as in `plan_disposal`.
    """
    case, objects = Case.checked(orbit, craft, forces, plan), checked_population(population)
    if orbit.central_body != EARTH:
        raise InputError("collision risk is for orbits about the Earth.")
    if case.craft.mass_kg is None or is_default(case.craft):
        raise InputError(
            "the risk grows with the spacecraft's area, which is not known. Give mass_kg and area_m2.",
            field=("mass_kg", "area_m2"),
        )
    smallest_m, most_years = (
        checked_size(objects, smallest_m),
        _USUAL_YEARS if years is None else positive("years", years),
    )
    check_in_ephemeris("the end of the forecast", orbit.tt_days + most_years * YEAR_DAYS)
    idle = Mission(
        orbit=orbit, craft=case.craft, forces=case.forces, years=0.0, is_maintained=False, manoeuvrable=False
    )
    working = resolve_mission(
        idle, within("mission_years", mission_years, 0, most_years), mission, manoeuvrable, strategy
    )
    if strategy is not None:
        case = replace(case, plan=_disposal(working, plan, strategy, within_years))
    elif within_years is not None:
        raise InputError(
            "within_years is the aim of a disposal that is to be planned. Give its strategy too.", field="within_years"
        )
    working.check_follows(case.plan, "Give a strategy in its place, or leave out mission_years.")

    to_days = most_years * YEAR_DAYS
    free_years = max(to_days - working.maintained_days, 1e-3) / YEAR_DAYS
    steps_years = [
        (to_tt_days(step.epoch) - working.orbit_after_station_keeping.tt_days) / YEAR_DAYS + 1
        for step in case.plan.burns
    ]
    flown_years = max([free_years, *steps_years])  # a plan is flown whole, though only its start may be counted
    result = LifetimeCase(
        working.orbit_after_station_keeping, working.craft_after_station_keeping, case.forces, case.plan, flown_years
    ).propagate()
    path = working.path_with(result.trajectory.outlines())
    if not Exposure(path).reaches_leo:
        raise InputError(f"the orbit stays above 2,000 km for {most_years:g} years. {NOT_IN_LEO}")
    exposure = Exposure(path, alternative_decays(result, path, working.maintained_days, to_days)).between(0.0, to_days)
    sizes_m = sorted({smallest_m, TRACKED_M, MIN_M}, reverse=True)
    by_size = {size_m: exposure.estimate(objects, size_m) for size_m in sizes_m}
    doubts = [*population_warnings(objects), *sparseness(exposure, objects, by_size[smallest_m])]
    if working.station_keeping_result:
        doubts += labelled("During station-keeping", working.station_keeping_result.warnings, result.warnings)
    if working.station_keeping_failure:
        doubts.append(working.station_keeping_failure)
    return Risk(
        smallest_m=smallest_m,
        by_size=by_size,
        held_years=working.maintained_days / YEAR_DAYS,
        result=result,
        assumptions=(*flux_assumptions(objects, MIN_M), *_story(working, case.plan, result), *result.assumptions),
        warnings=(*_warnings(result, exposure, years is None), *doubts, *result.warnings),
        _inputs=case,
        _exposure=exposure,
        _population=objects,
    )


def collision_hazards(population: Population | None = None, *, forces: Forces | None = None) -> Hazards:
    """Find a population's collisions a year by altitude, and rank the derelicts whose removal would help most.

    Parameters
    ----------
    population
        By default, the shipped `Population()`, whose objects are not real ones.
    forces
        Those under which the derelicts and their fragments decay.
    """
    objects = checked_population(population)
    check_in_ephemeris("the end of the ranking's span", float(objects.tt_days.max()) + HORIZON_YEARS * YEAR_DAYS)
    return hazards_of(
        objects if isinstance(objects, Population) else as_kind(Population, objects), checked_forces(forces)
    )


def _disposal(mission: Mission, plan: Plan | None, strategy: Strategy, within_years: float | None) -> Plan:
    if plan is not None:
        raise InputError("plan and strategy each give the disposal. Keep one.", field=("plan", "strategy"))
    one_of("strategy", strategy, STRATEGIES)
    if mission.orbit_at_mission_end is None:
        return Plan()
    craft, forces = mission.craft_after_station_keeping, mission.forces
    return plan_disposal(
        mission.orbit_at_mission_end, craft, strategy=strategy, within_years=within_years, forces=forces
    )


def _story(mission: Mission, plan: Plan, result: Result) -> list[str]:
    found = ["Nothing is avoided, whatever the satellite can do."]
    if mission.years:
        kind = "is held" if mission.is_maintained else 'already decays. To hold it, give the mission as "held"'
        found.append(f"For the mission's {mission.years:g} years the orbit {kind}.")
    if plan.burns:
        cost = f", and takes {result.delta_v_m_s:,.2f} m/s" * bool(result.delta_v_m_s)
        found.append(
            f"The {plan.strategy + ' ' if plan.strategy else ''}plan starts on {plan.burns[0].epoch:%Y-%m-%d}{cost}."
        )
    return found


def _warnings(result: Result, exposure: Exposure, is_usual_span: bool) -> list[str]:
    found = []
    if exposure.unassessed_years:
        found.append(f"{NOT_IN_LEO} The probability leaves out {exposure.unassessed_years:.1f} years there.")
    if result.outcome == "completed" and is_usual_span:
        found.append(
            f"It is still in orbit after {_USUAL_YEARS:g} years, and the risk goes on. Give years to count more."
        )
    elif result.outcome not in ("completed", "reentered"):
        found.append(
            f"The forecast ends early ({result.outcome}), on {result.final.epoch:%Y-%m-%d}. No more is counted."
        )
    return found
