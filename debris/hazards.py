"""A population's collision rates by altitude, and a ranking of the inactive objects whose removal would prevent the
most debris.

An inactive object's score is the number of fragment-years that its collisions are expected to add to LEO. That is the
integral, along its own decay, of its collision rate with other inactive objects, times the number of fragments from
each collision, times the orbital lifetime of those fragments.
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
    difference_or_zero,
    flux_table,
    gather,
    moments,
    overlap,
    plane_factors,
    residence_by_shell,
)
from longarc.debris.risk import population_warnings
from longarc.propagator.assumptions import run_warnings
from longarc.propagator.forces.layout import RUNNING
from longarc.propagator.model.elements import from_classical_arrays
from longarc.propagator.model.forces import Forces
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import SecularStates

HORIZON_YEARS, _MONTHS = 200.0, 4
_EDGES_YEARS = np.array([0, 1, 2, 4, 8, 15, 25, 40, 60, 90, 120, 160, HORIZON_YEARS])
_IMPACT_KM_S = 10.0  # a typical impact speed in LEO
_MASS_EDGES_KG = 10.0 ** np.arange(-1, 4, 0.5)


@dataclass(frozen=True, eq=False, repr=False)
class Hazards(Viewable):
    """A population's collision rates by altitude, and its most hazardous inactive objects, without avoidance
    manoeuvres.

    Attributes
    ----------
    population
        The objects.
    altitude_km
        The central altitudes of shells 5 km thick, from 100 to 2,000 km.
    derelict_per_year, mixed_per_year, working_per_year
        Collisions per year in each shell: between two inactive objects, between an inactive object and an active
        satellite, and between two active satellites. The last is greatly overestimated, because the members of a
        constellation are kept apart.
    rate_per_year
        Each object's collisions per year with inactive objects.
    fragment_years
        For each inactive object, the expected total time in orbit of the fragments, 10 cm and larger, from its
        collisions in the next 200 years. It is zero for an active satellite.
    ranking
        The indices of the inactive objects in `population`, in decreasing order of `fragment_years`.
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
        """Warnings about properties of the population that are unknown, and about the space weather."""
        objects = self.population
        weather = run_warnings(self._forces, float(np.median(objects.tt_days)), HORIZON_YEARS, objects.perigee_km)
        return (*population_warnings(objects), *weather)

    @property
    def _by_pair(self) -> np.ndarray:
        return np.array([self.derelict_per_year, self.mixed_per_year, self.working_per_year])

    def __repr__(self) -> str:
        total = self.derelict_per_year.sum()
        return f"<Hazards of {len(self.population):,} objects: {total:.3g} collisions a year between inactive objects>"


def hazards_of(objects: Objects, forces: Forces) -> Hazards:
    a_km, e, bands, powers = objects.a_km, objects.e, band_of(objects.i_deg), moments(objects.diameter_m)
    present = residence_by_shell(a_km, e, bands + BANDS * objects.active, 2 * BANDS, powers).reshape(2, BANDS, 3, -1)
    flux = [np.tensordot(plane_factors(), each, 1) * SHELL_RATE for each in present]
    own = 4 * powers[2] * plane_factors()[bands, bands]  # each object's pair with itself
    with_itself = residence_by_shell(a_km, e, objects.active, 2, own[None], squared=True)[:, 0] * SHELL_RATE

    def between(one: int, other: int) -> np.ndarray:
        ordered = np.einsum("bms,bms,m->s", present[one], flux[other][:, ::-1], (1, 2, 1))
        return math.pi * (difference_or_zero(ordered, with_itself[one]) / 2 if one == other else ordered)

    met, alone = gather(a_km, e, bands, flux[0]), overlap((a_km, e), (a_km, e), SHELL_RATE)
    rate = math.pi * difference_or_zero(
        powers[2] * met[0] + 2 * powers[1] * met[1] + met[2], own * alone * ~objects.active
    )
    scores = np.zeros(len(objects))
    inactive = np.flatnonzero(~objects.active)
    if len(inactive):
        scores[inactive] = _fragment_years(objects[inactive], forces)
    return Hazards(
        population=objects,
        altitude_km=ALTITUDES_KM.copy(),
        derelict_per_year=between(0, 0),
        mixed_per_year=between(0, 1),
        working_per_year=between(1, 1),
        rate_per_year=rate,
        fragment_years=scores,
        ranking=inactive[np.argsort(-scores[inactive], kind="stable")],
        _forces=forces,
    )


def _fragment_years(inactive: Objects, forces: Forces) -> np.ndarray:
    """Score each inactive object by propagating its decay through the constant flux of all the inactive objects."""
    tt_days, mass_kg, powers = float(np.median(inactive.tt_days)), inactive.mass_kg, moments(inactive.diameter_m)
    environment = MonthlyEnvironment.of(forces, tt_days, months=_MONTHS)
    lifetimes_years = _fragment_lifetimes_years(environment, tt_days)
    _, classes, members = np.unique(np.digitize(mass_kg, _MASS_EDGES_KG), return_inverse=True, return_counts=True)
    first_km, first_e, first_deg = inactive.a_km, inactive.e, inactive.i_deg
    masks = classes == np.c_[: len(members)]
    tables = [flux_table(first_km[own], first_e[own], first_deg[own], powers[:, own]) for own in masks]
    table = np.concatenate(tables, axis=1) * lifetimes_years
    pieces = _fragments(mass_kg, (np.bincount(classes, mass_kg) / members)[:, None])  # (classes, objects)

    states = SecularStates.of(tt_days, inactive._rows, inactive.area_to_mass, cd=inactive._cd, cr=inactive._cr)
    scores = np.zeros(len(inactive))
    for first_years, last_years in pairwise(_EDGES_YEARS):
        states.advance(environment, tt_days + (first_years + last_years) / 2 * YEAR_DAYS)
        up = np.flatnonzero(states.outcome == RUNNING)
        now, bands = (states.a_km[up], states.e[up]), band_of(states.i_deg[up])
        count, radius, square = gather(*now, bands, table).reshape(len(members), 3, len(up)).transpose(1, 0, 2)
        made = ((powers[2, up] * count + 2 * powers[1, up] * radius + square) * pieces[:, up]).sum(axis=0)
        with_itself = overlap(
            now, (first_km[up], first_e[up]), SHELL_RATE * lifetimes_years
        )  # the flux includes itself
        own = 4 * powers[2, up] * plane_factors()[bands, band_of(first_deg[up])] * with_itself * pieces[classes[up], up]
        scores[up] += math.pi * difference_or_zero(made, own) * (last_years - first_years)
    return scores


def _fragments(mass_kg: np.ndarray, other_kg: np.ndarray) -> np.ndarray:
    """Return the number of fragments, 10 cm and larger, from one collision, by the NASA standard break-up model."""
    light_kg, heavy_kg = np.minimum(mass_kg, other_kg), np.maximum(mass_kg, other_kg)
    is_catastrophic = light_kg * (1000 * _IMPACT_KM_S) ** 2 / 2 >= 1000 * CATASTROPHIC_J_G * heavy_kg
    involved_kg = np.where(is_catastrophic, light_kg + heavy_kg, light_kg * _IMPACT_KM_S**2)
    return laws.collision_count(involved_kg) * TRACKED_M**-laws.COLLISION.size_power


def _fragment_lifetimes_years(environment: MonthlyEnvironment, tt_days: float) -> np.ndarray:
    """Return the orbital lifetime of a typical fragment released in each shell, capped at HORIZON_YEARS."""
    rows = from_classical_arrays(EARTH_RADIUS_KM + ALTITUDES_KM, 0.0, 80.0, 0.0, 0.0, 0.0)
    states = SecularStates.of(tt_days, rows, FRAGMENT_AREA_TO_MASS)
    states.advance(environment, tt_days + HORIZON_YEARS * YEAR_DAYS)
    return (states.tt_days - tt_days) / YEAR_DAYS
