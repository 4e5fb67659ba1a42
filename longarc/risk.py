"""The collision probability of one spacecraft, and the collision rates and hazard ranking of a whole population."""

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
from longarc.propagator.forecast import ForecastCase
from longarc.propagator.lifetime.sampling import LifetimeCase
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, is_default
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.rules.statements import labelled

_DEFAULT_YEARS = 100.0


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
    """Compute the probability of a collision in LEO along the forecast orbit, assuming no collision avoidance.

    Parameters
    ----------
    orbit, craft, plan, forces
        As in `forecast`. The spacecraft needs a mass, so that its cross-section is known.
    population
        The objects that the spacecraft may collide with. The default is the built-in `Population()`.
    smallest_m
        The size of the smallest object counted, in m. The result also holds the probabilities for 0.1 and 0.01 m.
    years
        The longest span counted, in years from the epoch. The default is until re-entry, up to 100 years.
    mission_years, mission, manoeuvrable
        As in `assess`. By default a manoeuvrable spacecraft maintains its orbit during the mission, and the orbit of
        any other decays.
    strategy, within_years
        A disposal to plan for the end of the mission, as in `plan_disposal`. Give this or `plan`, not both.
    """
    case = ForecastCase.checked(orbit, craft, forces, plan)
    objects = checked_population(population)
    if orbit.central_body != EARTH:
        raise InputError("collision risk is for orbits about the Earth.")
    if case.craft.mass_kg is None or is_default(case.craft):
        raise InputError(
            "the collision probability depends on the spacecraft's area, which is not known. Give mass_kg and area_m2.",
            field=("mass_kg", "area_m2"),
        )
    smallest_m = checked_size(objects, smallest_m)
    max_years = _DEFAULT_YEARS if years is None else positive("years", years)
    check_in_ephemeris("the end of the forecast", orbit.tt_days + max_years * YEAR_DAYS)
    inactive = Mission(
        orbit=orbit, craft=case.craft, forces=case.forces, years=0.0, is_maintained=False, manoeuvrable=False
    )
    resolved = resolve_mission(
        inactive, within("mission_years", mission_years, 0, max_years), mission, manoeuvrable, strategy
    )
    if strategy is not None:
        case = replace(case, plan=_disposal(resolved, plan, strategy, within_years))
    elif within_years is not None:
        raise InputError(
            "within_years is the target lifetime of a disposal that is to be planned. Give its strategy too.",
            field="within_years",
        )
    resolved.check_follows(case.plan, "Give a strategy instead of a plan, or leave out mission_years.")

    to_days = max_years * YEAR_DAYS
    unmaintained_years = max(to_days - resolved.maintained_days, 1e-3) / YEAR_DAYS
    steps_years = [
        (to_tt_days(step.epoch) - resolved.orbit_after_station_keeping.tt_days) / YEAR_DAYS + 1
        for step in case.plan.burns
    ]
    propagated_years = max([unmaintained_years, *steps_years])  # the whole plan is propagated, even if less is counted
    result = LifetimeCase(
        resolved.orbit_after_station_keeping,
        resolved.craft_after_station_keeping,
        case.forces,
        case.plan,
        propagated_years,
    ).propagate()
    path = resolved.path_with(result.trajectory.outlines())
    if not Exposure(path).reaches_leo:
        raise InputError(f"the orbit stays above 2,000 km for {max_years:g} years. {NOT_IN_LEO}")
    exposure = Exposure(path, alternative_decays(result, path, resolved.maintained_days, to_days)).between(0.0, to_days)
    sizes_m = sorted({smallest_m, TRACKED_M, MIN_M}, reverse=True)
    by_size = {size_m: exposure.estimate(objects, size_m) for size_m in sizes_m}
    caveats = [*population_warnings(objects), *sparseness(exposure, objects, by_size[smallest_m])]
    if resolved.station_keeping_result:
        caveats += labelled("During station-keeping", resolved.station_keeping_result.warnings, result.warnings)
    if resolved.station_keeping_failure:
        caveats.append(resolved.station_keeping_failure)
    return Risk(
        smallest_m=smallest_m,
        by_size=by_size,
        held_years=resolved.maintained_days / YEAR_DAYS,
        result=result,
        assumptions=(
            *flux_assumptions(objects, MIN_M),
            *_mission_assumptions(resolved, case.plan, result),
            *result.assumptions,
        ),
        warnings=(*_warnings(result, exposure, years is None), *caveats, *result.warnings),
        _inputs=case,
        _exposure=exposure,
        _population=objects,
    )


def collision_hazards(population: Population | None = None, *, forces: Forces | None = None) -> Hazards:
    """Compute a population's collision rate by altitude, and rank its inactive objects by the benefit of removing them.

    Parameters
    ----------
    population
        The default is the built-in `Population()`, whose objects are synthetic.
    forces
        The force model under which the inactive objects and their fragments decay.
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
    craft = mission.craft_after_station_keeping
    forces = mission.forces
    return plan_disposal(
        mission.orbit_at_mission_end, craft, strategy=strategy, within_years=within_years, forces=forces
    )


def _mission_assumptions(mission: Mission, plan: Plan, result: Result) -> list[str]:
    """List the assumptions about collision avoidance, station-keeping and the plan."""
    found = ["No collision avoidance is assumed, even if the spacecraft can manoeuvre."]
    if mission.years and mission.is_maintained:
        found.append(f"The orbit is maintained during the {mission.years:g}-year mission.")
    elif mission.years:
        found.append(
            f"The orbit decays during the {mission.years:g}-year mission. For station-keeping, give the mission as "
            '"held".'
        )
    if plan.burns:
        name = f'The plan (strategy "{plan.strategy}")' if plan.strategy else "The plan"
        cost = f", and uses {result.delta_v_m_s:,.2f} m/s of ΔV" if result.delta_v_m_s else ""
        found.append(f"{name} starts on {plan.burns[0].epoch:%Y-%m-%d}{cost}.")
    return found


def _warnings(result: Result, exposure: Exposure, is_default_span: bool) -> list[str]:
    found = []
    if exposure.unassessed_years:
        found.append(f"{NOT_IN_LEO} The probability excludes the {exposure.unassessed_years:.1f} years spent there.")
    if result.outcome == "completed" and is_default_span:
        found.append(
            f"The spacecraft is still in orbit after {_DEFAULT_YEARS:g} years, and the probability continues to grow. "
            "To count a longer span, give years."
        )
    elif result.outcome not in ("completed", "reentered"):
        found.append(
            f"The forecast ends early ({result.outcome}) on {result.final.epoch:%Y-%m-%d}, and nothing later is "
            "counted."
        )
    return found
