"""The end of a mission: perigee is lowered until the orbit would decay in the time allowed.

The perigee is planned as an operator would plan it, for that year, with drag alone and in the nominal weather. Each
run's own weather then makes the decay sooner or later.
"""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.debris.evolution.stepping import coarse_world
from longarc.debris.shells import HIGHEST_KM
from longarc.propagator.methods.outcomes import REENTERED
from longarc.propagator.model import elements
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_CD
from longarc.propagator.secular.swarm import Swarm

_RISES_KM = np.array([0, 30, 80, 160, 300, 550, 1000, 2000, 5000, 15_000, 45_000.0])  # of apogee above perigee
_AREAS_TO_MASS = np.geomspace(0.001, 1, 7)
_LOWEST_KM, _HALVINGS = 100.0, 11  # to within 1 km
_PLANE = elements.from_classical(1, 0, 82, 0, 0, 0)  # polar, and clear of the Sun-synchronous and critical ones
_TABULATING = threading.Lock()  # so that threads share a table, and do not each make it


class Planner:
    """Plans for each year from a start."""

    def __init__(self, forces: Forces, start_tt_days: float) -> None:
        self._setting = replace(forces, sun=False, moon=False, srp=False), start_tt_days

    def lowered(self, rows: np.ndarray, drag_area_to_mass: np.ndarray, year: int, within_years: float) -> np.ndarray:
        """The orbits after disposal, for A/m at the default Cd. One that decays in time, or clears LEO, is kept."""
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
    """The same planes and lines of apsides, with these altitudes."""
    rows, a_km = rows.copy(), EARTH_RADIUS_KM + (perigee_km + apogee_km) / 2
    e, towards = (apogee_km - perigee_km) / (2 * a_km), np.arctan2(rows[:, elements.H], rows[:, elements.K])
    rows[:, elements.A], rows[:, elements.K], rows[:, elements.H] = a_km, e * np.cos(towards), e * np.sin(towards)
    return rows


@lru_cache(maxsize=8192)
def _highest_perigees_km(forces: Forces, start_tt_days: float, year: int, within_years: float) -> np.ndarray:
    """By A/m and rise, the highest perigee from which an orbit of the middle of this year re-enters in time."""
    area_to_mass, rise_km = (each.ravel() for each in np.meshgrid(_AREAS_TO_MASS, _RISES_KM, indexing="ij"))
    world, count = coarse_world(forces, start_tt_days), len(rise_km)
    tt_days, planes = np.full(count, start_tt_days + (year + 0.5) * YEAR_DAYS), np.tile(_PLANE, (count, 1))
    perigee_km, step_km = np.full(count, _LOWEST_KM), HIGHEST_KM - _LOWEST_KM
    for _ in range(_HALVINGS):
        step_km /= 2
        rows = _between(planes, perigee_km + step_km, perigee_km + step_km + rise_km)
        swarm = Swarm.of(tt_days, rows, area_to_mass, cd=DEFAULT_CD)
        swarm.advance(world, tt_days + within_years * YEAR_DAYS)
        perigee_km += step_km * (swarm.outcome == REENTERED)
    return perigee_km.reshape(len(_AREAS_TO_MASS), -1)
