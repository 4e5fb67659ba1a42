"""One case of an evolution study (the population, the traffic and the forces), and its model of post-mission disposal.

At the end of a mission, perigee is lowered until the orbit would decay within the time allowed. That perigee is planned
as an operator would plan it: for the year in question, with drag only and in the nominal space weather. Each run's own
space weather then makes the decay faster or slower.

Populations are propagated by the secular method with long steps, which are too coarse for one orbit but adequate for
statistics.
"""

import hashlib
import math
import threading
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.debris.evolution.bodies import SMALLEST_M
from longarc.debris.evolution.traffic import LONG_LIVED_YEARS, Schedule, Traffic, schedules
from longarc.debris.objects import COLUMNS, Objects
from longarc.debris.rates import HIGHEST_KM
from longarc.ephemeris.time import check_in_ephemeris
from longarc.ephemeris.weather.weather import depends_on_object
from longarc.propagator.forces.layout import REENTERED
from longarc.propagator.model import elements
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_CD
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import SecularStates

# The secular method's longest step and its resolution, when `Forces.resolution` has its default value.
_MAX_MONTHS, _FINENESS = 8, 0.25  # docs/theory/evolution.md gives the error that they cause


@lru_cache(maxsize=8)
def coarse_environment(forces: Forces, start_tt_days: float) -> MonthlyEnvironment:
    """Build the secular method's environment tables, set for the long time steps that suit a whole population.

    The steps halve each time `forces.resolution` doubles, and equal the usual steps at a resolution of 8.
    """
    months = _MAX_MONTHS >> max(math.floor(math.log2(forces.resolution)), 0)
    environment = MonthlyEnvironment(forces, start_tt_days, months)
    environment.model["resolution"] = min(_FINENESS * max(forces.resolution, 1.0), 1.0)
    return environment


_RISES_KM = np.array([0, 30, 80, 160, 300, 550, 1000, 2000, 5000, 15_000, 45_000.0])  # of apogee above perigee
_AREAS_TO_MASS = np.geomspace(0.001, 1, 7)
_LOWEST_KM, _HALVINGS = 100.0, 11  # the bisection for perigee converges to within 1 km
_PLANE = elements.from_classical(1, 0, 82, 0, 0, 0)  # near-polar, but neither Sun-synchronous nor critical
_TABULATING = threading.Lock()  # so that threads share a table, and do not each make it


class DisposalModel:
    """Chooses the disposal orbits of the objects whose missions end in a given year."""

    def __init__(self, forces: Forces, start_tt_days: float) -> None:
        self._setting = replace(forces, sun=False, moon=False, srp=False), start_tt_days

    def lowered(self, rows: np.ndarray, drag_area_to_mass: np.ndarray, year: int, within_years: float) -> np.ndarray:
        """Return each object's elements with perigee lowered so that it re-enters within `within_years`.

        `drag_area_to_mass` is its A/m at the default Cd. Orbits that already decay in time, or stay above LEO, are
        unchanged.
        """
        with _TABULATING:
            table_km = _highest_perigees_km(*self._setting, year, within_years)
        place = np.interp(np.log(drag_area_to_mass), np.log(_AREAS_TO_MASS), np.arange(len(_AREAS_TO_MASS)))
        below = np.minimum(place.astype(int), len(_AREAS_TO_MASS) - 2)
        limits_km = table_km[below] + (place - below)[:, None] * (table_km[below + 1] - table_km[below])

        a_km, e = rows[:, elements.A], elements.eccentricity(rows)
        perigee_km, apogee_km = a_km * (1 - e) - EARTH_RADIUS_KM, a_km * (1 + e) - EARTH_RADIUS_KM
        apogees_km, each = limits_km + _RISES_KM, np.arange(len(rows))
        left = np.clip((apogees_km < apogee_km[:, None]).sum(axis=1) - 1, 0, len(_RISES_KM) - 2)
        low, high = (each, left), (each, left + 1)
        share = np.clip((apogee_km - apogees_km[low]) / np.maximum(apogees_km[high] - apogees_km[low], 1e-9), 0, 1)
        limit_km = limits_km[low] + share * (limits_km[high] - limits_km[low])
        moves = (perigee_km > limit_km) & (perigee_km < HIGHEST_KM)
        return np.where(moves[:, None], _between(rows, np.minimum(limit_km, perigee_km), apogee_km), rows)


def _between(rows: np.ndarray, perigee_km: np.ndarray, apogee_km: np.ndarray) -> np.ndarray:
    """Return the elements with a new perigee and apogee altitude, and the same plane and line of apsides."""
    rows, a_km = rows.copy(), EARTH_RADIUS_KM + (perigee_km + apogee_km) / 2
    e, towards = (apogee_km - perigee_km) / (2 * a_km), np.arctan2(rows[:, elements.H], rows[:, elements.K])
    rows[:, elements.A], rows[:, elements.K], rows[:, elements.H] = a_km, e * np.cos(towards), e * np.sin(towards)
    return rows


@lru_cache(maxsize=8192)
def _highest_perigees_km(forces: Forces, start_tt_days: float, year: int, within_years: float) -> np.ndarray:
    """Tabulate the highest perigee that gives re-entry in time, against A/m and apogee minus perigee, for a disposal in
    the middle of this year.
    """
    area_to_mass, rise_km = (each.ravel() for each in np.meshgrid(_AREAS_TO_MASS, _RISES_KM, indexing="ij"))
    environment, count = coarse_environment(forces, start_tt_days), len(rise_km)
    tt_days, planes = np.full(count, start_tt_days + (year + 0.5) * YEAR_DAYS), np.tile(_PLANE, (count, 1))
    perigee_km, step_km = np.full(count, _LOWEST_KM), HIGHEST_KM - _LOWEST_KM
    for _ in range(_HALVINGS):
        step_km /= 2
        rows = _between(planes, perigee_km + step_km, perigee_km + step_km + rise_km)
        states = SecularStates.of(tt_days, rows, area_to_mass, cd=DEFAULT_CD)
        states.advance(environment, tt_days + within_years * YEAR_DAYS)
        perigee_km += step_km * (states.outcome == REENTERED)
    return perigee_km.reshape(len(_AREAS_TO_MASS), -1)


@dataclass(frozen=True, eq=False)
class EvolutionCase:
    name: str
    population: Objects
    traffic: Traffic
    forces: Forces
    years: int

    def __post_init__(self) -> None:
        if not isinstance(self.population, Objects):
            raise InputError(
                f"population must be a longarc.Population, not {type(self.population).__name__}. "
                "Population() is the built-in one, and Population.read reads a file.",
                field="population",
            )
        if not len(self.population):
            raise InputError("the population is empty, so it gives no date to start from.", field="population")
        if depends_on_object(self.forces.weather):
            raise InputError(
                'the weather "stela" differs for each object, but a population must share one weather. Choose another.',
                field="weather",
            )
        check_in_ephemeris("the end of the run", self.tt_days(self.years))
        if self.schedules or self.population.active.any():
            planned_years = max(years for _, years in self.policies)
            check_in_ephemeris("the end of the last disposal", self.tt_days(self.years + planned_years))
        if self.traffic.removals_per_year:
            check_in_ephemeris("the look ahead from the last removal", self.tt_days(self.years + LONG_LIVED_YEARS))

    @cached_property
    def start_tt_days(self) -> float:
        """The latest epoch in the population. Older orbits are propagated forward to it."""
        return float(self.population.tt_days.max())

    def tt_days(self, years: float) -> float:
        return self.start_tt_days + years * YEAR_DAYS

    @cached_property
    def is_counted(self) -> np.ndarray:
        return self.population.diameter_m >= SMALLEST_M

    @cached_property
    def schedules(self) -> tuple[Schedule, ...]:
        return tuple(schedules(self.population, self.traffic, self.start_tt_days))

    @cached_property
    def policies(self) -> list[tuple[float, float]]:
        """The disposal success rate and disposal lifetime: first the default pair, and then one for each
        constellation.
        """
        success, years = self.traffic.disposal_success, self.traffic.disposal_years
        own = ((each.disposal_success, each.disposal_years) for each in self.traffic.constellations)
        return [(success, years), *((success if s is None else s, years if y is None else y) for s, y in own)]

    @cached_property
    def planner(self) -> DisposalModel:
        return DisposalModel(self.forces, self.start_tt_days)

    @property
    def identity(self) -> dict[str, Any]:
        """Every input that affects a run, used to verify that a checkpoint belongs to this case."""
        traffic = {each.name: getattr(self.traffic, each.name) for each in fields(self.traffic)}
        values = {"population": self.population, "years": self.years, "forces": self.forces, **traffic}
        return {name: _digest(value) if isinstance(value, Objects) else value for name, value in values.items()}


def _digest(objects: Objects) -> str:
    digest = hashlib.sha256()
    for column in (getattr(objects, name) for name in COLUMNS if name != "name"):
        digest.update(column.tobytes())
    return digest.hexdigest()
