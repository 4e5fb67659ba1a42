"""A population's collisions by altitude, and the derelicts whose removal would prevent the most debris.

A derelict's score is the fragment-years that its collisions are expected to leave in LEO: along its own decay, the rate
at which it meets other derelicts, times the fragments that each meeting makes, times the years that those stay up.
"""

import math
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.viewable import Viewable
from longarc.debris.breakups import laws
from longarc.debris.breakups.fragments import CATASTROPHIC_J_G
from longarc.debris.objects import Objects
from longarc.debris.properties import FRAGMENT_AREA_TO_MASS, TRACKED_M
from longarc.debris.rates import (
    ALTITUDES_KM,
    BANDS,
    SHELL_RATE,
    band_of,
    flux_table,
    gather,
    less,
    moments,
    overlap,
    plane_factors,
    spread,
)
from longarc.debris.risk import population_warnings
from longarc.propagator.assumptions import run_warnings
from longarc.propagator.forces.layout import RUNNING
from longarc.propagator.model.elements import rows_from_classical
from longarc.propagator.model.forces import Forces
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import SecularStates

HORIZON_YEARS, _MONTHS = 200.0, 4
_EDGES_YEARS = np.array([0, 1, 2, 4, 8, 15, 25, 40, 60, 90, 120, 160, HORIZON_YEARS])
_IMPACT_KM_S = 10.0  # a usual speed in LEO
_MASS_EDGES_KG = 10.0 ** np.arange(-1, 4, 0.5)
PAIRS = ("two derelicts", "a derelict and a working satellite", "two working satellites")


@dataclass(frozen=True, eq=False, repr=False)
class Hazards(Viewable):
    """Where a population's collisions happen, and which of its derelicts matter most. Nothing avoids anything.

    Attributes
    ----------
    population
        The objects.
    altitude_km
        The middles of shells 5 km thick, from 100 to 2,000 km.
    derelict_per_year, mixed_per_year, working_per_year
        Collisions a year in each shell: between two derelicts, a derelict and a working satellite, and two working
        satellites. Nearly all of the last kind are false, since the members of a constellation keep apart.
    rate_per_year
        Each object's collisions a year with derelicts.
    fragment_years
        For each derelict, the years that the fragments of its collisions, of 10 cm and up, are expected to spend in
        orbit, summed. The collisions are those of the next 200 years. It is zero for a working satellite.
    ranking
        The indices of the derelicts in `population`, from the greatest `fragment_years` down.
    """

    _view = "risk"

    _: KW_ONLY
    population: Objects
    altitude_km: np.ndarray
    derelict_per_year: np.ndarray
    mixed_per_year: np.ndarray
    working_per_year: np.ndarray
    rate_per_year: np.ndarray
    fragment_years: np.ndarray
    ranking: np.ndarray
    _forces: Forces

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on what is not known of the population, and on the weather."""
        objects = self.population
        weather = run_warnings(self._forces, float(np.median(objects.tt_days)), HORIZON_YEARS, objects.perigee_km)
        return (*population_warnings(objects), *weather)

    @property
    def _by_pair(self) -> np.ndarray:
        return np.array([self.derelict_per_year, self.mixed_per_year, self.working_per_year])

    def __repr__(self) -> str:
        total = self.derelict_per_year.sum()
        return f"<Hazards of {len(self.population):,} objects: {total:.3g} collisions a year between derelicts>"


def hazards_of(objects: Objects, forces: Forces) -> Hazards:
    a_km, e, bands, powers = objects.a_km, objects.e, band_of(objects.i_deg), moments(objects.diameter_m)
    present = spread(a_km, e, bands + BANDS * objects.active, 2 * BANDS, powers).reshape(2, BANDS, 3, -1)
    flux = [np.tensordot(plane_factors(), each, 1) * SHELL_RATE for each in present]
    own = 4 * powers[2] * plane_factors()[bands, bands]  # each object's pair with itself
    with_itself = spread(a_km, e, objects.active, 2, own[None], squared=True)[:, 0] * SHELL_RATE

    def between(one: int, other: int) -> np.ndarray:
        ordered = np.einsum("bms,bms,m->s", present[one], flux[other][:, ::-1], (1, 2, 1))
        return math.pi * (less(ordered, with_itself[one]) / 2 if one == other else ordered)

    met, alone = gather(a_km, e, bands, flux[0]), overlap((a_km, e), (a_km, e), SHELL_RATE)
    rate = math.pi * less(powers[2] * met[0] + 2 * powers[1] * met[1] + met[2], own * alone * ~objects.active)
    scores, derelicts = np.zeros(len(objects)), np.flatnonzero(~objects.active)
    if len(derelicts):
        scores[derelicts] = _fragment_years(objects[derelicts], forces)
    return Hazards(
        population=objects,
        altitude_km=ALTITUDES_KM.copy(),
        derelict_per_year=between(0, 0),
        mixed_per_year=between(0, 1),
        working_per_year=between(1, 1),
        rate_per_year=rate,
        fragment_years=scores,
        ranking=derelicts[np.argsort(-scores[derelicts], kind="stable")],
        _forces=forces,
    )


def _fragment_years(derelicts: Objects, forces: Forces) -> np.ndarray:
    """Each decays through the flux of all of them, which is held as it is."""
    tt_days, mass_kg, powers = float(np.median(derelicts.tt_days)), derelicts.mass_kg, moments(derelicts.diameter_m)
    world = MonthlyEnvironment.of(forces, tt_days, months=_MONTHS)
    stay_years = _stay_years(world, tt_days)
    _, classes, members = np.unique(np.digitize(mass_kg, _MASS_EDGES_KG), return_inverse=True, return_counts=True)
    first_km, first_e, first_deg = derelicts.a_km, derelicts.e, derelicts.i_deg
    masks = classes == np.c_[: len(members)]
    tables = [flux_table(first_km[own], first_e[own], first_deg[own], powers[:, own]) for own in masks]
    table = np.concatenate(tables, axis=1) * stay_years
    pieces = _fragments(mass_kg, (np.bincount(classes, mass_kg) / members)[:, None])  # (classes, objects)

    swarm = SecularStates.of(tt_days, derelicts._rows, derelicts.area_to_mass, cd=derelicts._cd, cr=derelicts._cr)
    scores = np.zeros(len(derelicts))
    for first_years, last_years in pairwise(_EDGES_YEARS):
        swarm.advance(world, tt_days + (first_years + last_years) / 2 * YEAR_DAYS)
        up = np.flatnonzero(swarm.outcome == RUNNING)
        now, bands = (swarm.a_km[up], swarm.e[up]), band_of(swarm.i_deg[up])
        count, radius, square = gather(*now, bands, table).reshape(len(members), 3, len(up)).transpose(1, 0, 2)
        made = ((powers[2, up] * count + 2 * powers[1, up] * radius + square) * pieces[:, up]).sum(axis=0)
        with_itself = overlap(now, (first_km[up], first_e[up]), SHELL_RATE * stay_years)  # the flux still holds it
        own = 4 * powers[2, up] * plane_factors()[bands, band_of(first_deg[up])] * with_itself * pieces[classes[up], up]
        scores[up] += math.pi * less(made, own) * (last_years - first_years)
    return scores


def _fragments(mass_kg: np.ndarray, other_kg: np.ndarray) -> np.ndarray:
    """Of 10 cm and up, from one collision, by the standard break-up model."""
    light_kg, heavy_kg = np.minimum(mass_kg, other_kg), np.maximum(mass_kg, other_kg)
    shatters = light_kg * (1000 * _IMPACT_KM_S) ** 2 / 2 >= 1000 * CATASTROPHIC_J_G * heavy_kg
    involved_kg = np.where(shatters, light_kg + heavy_kg, light_kg * _IMPACT_KM_S**2)
    return laws.collision_count(involved_kg) * TRACKED_M**-laws.COLLISION.size_power


def _stay_years(world: MonthlyEnvironment, tt_days: float) -> np.ndarray:
    """How long a typical fragment from each shell stays up, to the horizon."""
    rows = rows_from_classical(EARTH_RADIUS_KM + ALTITUDES_KM, 0.0, 80.0, 0.0, 0.0, 0.0)
    swarm = SecularStates.of(tt_days, rows, FRAGMENT_AREA_TO_MASS)
    swarm.advance(world, tt_days + HORIZON_YEARS * YEAR_DAYS)
    return (swarm.tt_days - tt_days) / YEAR_DAYS
