"""One case of a study: a population, what is done to it, and the forces. It is all that a run needs but its draws."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.debris.evolution.bodies import SMALLEST_M
from longarc.debris.evolution.disposal import Planner
from longarc.debris.evolution.launches import Schedule, schedules
from longarc.debris.evolution.traffic import LINGERING_YEARS, Traffic
from longarc.debris.objects import COLUMNS, Objects
from longarc.ephemeris.time import check_in_ephemeris
from longarc.ephemeris.weather.weather import depends_on_object
from longarc.propagator.model.forces import Forces


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    population: Objects
    traffic: Traffic
    forces: Forces
    years: int

    def __post_init__(self) -> None:
        if not isinstance(self.population, Objects):
            raise InputError(
                f"population must be a longarc.Population, not {type(self.population).__name__}. "
                "Population() is the shipped one, and Population.read reads a file."
            )
        if not len(self.population):
            raise InputError("the population is empty, so it gives no date to start from.")
        if depends_on_object(self.forces.weather):
            raise InputError('the weather "stela" differs for each object, and a population has one sky. Pick another.')
        check_in_ephemeris("the end of the run", self.tt_days(self.years))
        if self.schedules or self.population.active.any():
            planned_years = max(years for _, years in self.policies)
            check_in_ephemeris("the end of the last disposal", self.tt_days(self.years + planned_years))
        if self.traffic.removals_per_year:
            check_in_ephemeris("the look ahead from the last removal", self.tt_days(self.years + LINGERING_YEARS))

    @cached_property
    def start_tt_days(self) -> float:
        """The latest epoch in the population. Older orbits are brought forward to it."""
        return float(self.population._tt_days.max())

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
        """The success and the years of disposal: for all others, and then for each constellation."""
        success, years = self.traffic.disposal_success, self.traffic.disposal_years
        own = ((each.disposal_success, each.disposal_years) for each in self.traffic.constellations)
        return [(success, years), *((success if s is None else s, years if y is None else y) for s, y in own)]

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.forces, self.start_tt_days)

    @property
    def identity(self) -> dict[str, Any]:
        """All that bears on a run, for telling whether a checkpoint is of this case."""
        traffic = {each.name: getattr(self.traffic, each.name) for each in fields(self.traffic)}
        values = {"population": self.population, "years": self.years, "forces": self.forces, **traffic}
        return {name: _digest(value) if isinstance(value, Objects) else value for name, value in values.items()}


def _digest(objects: Objects) -> str:
    digest = hashlib.sha256()
    for column in (getattr(objects, name) for name in COLUMNS if name != "name"):
        digest.update(column.tobytes())
    return digest.hexdigest()
