"""`longarc.collision_risk`."""



from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, positive, within
from longarc.debris.decays import other_decays
from longarc.debris.exposure import Exposure
from longarc.debris.flux import LEAST_M, checked_size
from longarc.debris.properties import TRACKED_M
from longarc.debris.risk import NOT_IN_LEO, Risk, flux_assumptions, population_warnings
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.time import check_in_ephemeris
from longarc.populations.population import Population, checked_population
from longarc.propagator.forecast import Case
from longarc.propagator.lifetime.runs import LifetimeCase
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, is_default
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.rules.mission import Mission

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
    mission_years
        The orbit is held for so many years from the epoch, as in `assess`. The plan and the decay follow.
    """
    case, objects = Case.checked(orbit, craft, forces, plan), checked_population(population)
    if orbit._body != EARTH:
        raise InputError("collision risk is for orbits about the Earth.")
    if case.craft.mass_kg is None or is_default(case.craft):
        raise InputError("the risk grows with the spacecraft's area, which is not known. Give mass_kg and area_m2.")
    smallest_m, most_years = (
        checked_size(objects, smallest_m),
        _USUAL_YEARS if years is None else positive("years", years),
    )
    check_in_ephemeris("the end of the forecast", orbit._tt_days + most_years * YEAR_DAYS)
    held_years = within("mission_years", mission_years, 0, most_years)
    mission = Mission(orbit=orbit, craft=case.craft, forces=case.forces, years=held_years, held=True, manoeuvrable=True)
    mission.check_follows(case.plan, "Plan the disposal for that date, or leave out mission_years.")

    to_days = most_years * YEAR_DAYS
    free_years = max(to_days - mission.held_days, 1.0) / YEAR_DAYS
    result = LifetimeCase(mission.released, case.craft, case.forces, case.plan, free_years).propagate()
    path = mission.path_with(result._trajectory.outlines())
    if not Exposure(path).reaches_leo:
        raise InputError(f"the orbit stays above 2,000 km for {most_years:g} years. {NOT_IN_LEO}")
    exposure = Exposure(path, other_decays(result, path, mission.held_days, to_days)).between(0.0, to_days)
    sizes_m = sorted({smallest_m, TRACKED_M, LEAST_M}, reverse=True)
    held = [f"The orbit is held as it starts for {held_years:g} years, whatever that costs."] * bool(mission.held_days)
    return Risk(
        smallest_m=smallest_m,
        by_size={size_m: exposure.estimate(objects, size_m) for size_m in sizes_m},
        mission_years=held_years,
        result=result,
        assumptions=(*flux_assumptions(objects, LEAST_M), *held, *result.assumptions),
        warnings=(*_warnings(result, exposure, years is None), *population_warnings(objects), *result.warnings),
        _inputs=case,
        _exposure=exposure,
        _population=objects,
    )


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
