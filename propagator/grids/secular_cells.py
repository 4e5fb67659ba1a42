"""Flying a chunk of a grid's cells together by the secular method."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.ephemeris.atmosphere.terms import HIGHEST_KM
from longarc.ephemeris.time import to_datetime, to_mjd
from longarc.propagator.assumptions import air_warnings
from longarc.propagator.grids.cell_rows import rows_of_cells
from longarc.propagator.grids.cells import Cell, Cells
from longarc.propagator.methods.dynamics import Dynamics
from longarc.propagator.model.elements import A
from longarc.propagator.model.forces import Forces
from longarc.propagator.secular.cautions import cautions
from longarc.propagator.secular.swarm import Swarm
from longarc.propagator.secular.together import flown_together
from longarc.propagator.secular.world import World


def secular_notes(cells: Cells, chunk: Sequence[Cell], forces: Forces, years: float) -> dict[int, dict[str, Any]]:
    """By place, the note of each cell that a swarm can fly to its end. The others need a forecast of their own."""
    craft_of, crafts = cache(cells.craft_with), {}
    for place, cell in enumerate(chunk):
        with suppress(InputError):
            crafts[place] = craft_of(cell.get("area_to_mass"))
    tt_days, rows = rows_of_cells(cells, chunk)
    places = [place for place in np.flatnonzero(np.isfinite(rows[:, 0])).tolist() if place in crafts]
    if not places:
        return {}
    swarm = Swarm.of_crafts(tt_days[places], rows[places], [crafts[place] for place in places])
    ends = flown_together(swarm, World.of(forces), years * YEAR_DAYS)
    dynamics_of, first_rows, last_rows = cache(partial(Dynamics, 0.0, forces=forces)), rows[places], swarm.rows()
    meets_air = forces.drag & (first_rows[:, A] * (1 - swarm.largest_e) - EARTH_RADIUS_KM < HIGHEST_KM)
    epochs, flown_days, largest_e = (column.tolist() for column in (tt_days[places], ends.days, swarm.largest_e))
    notes = {}
    for index in np.flatnonzero(ends.is_done).tolist():
        craft, epoch, days = crafts[places[index]], epochs[index], flown_days[index]
        is_down, whole_years = ends.outcomes[index] == "reentered", min(math.ceil(days / YEAR_DAYS), years)
        of_method = cautions(dynamics_of(craft), first_rows[index], last_rows[index], days if is_down else None)
        of_weather = _weather_warnings(forces, epoch, whole_years) if meets_air[index] else ()
        notes[places[index]] = {
            "outcome": ends.outcomes[index],
            "reentry": to_datetime(epoch + days) if is_down else None,
            "lifetime_years": days / YEAR_DAYS if is_down else None,
            "largest_e": largest_e[index],
            "warnings": (*craft.warnings, *of_weather, *of_method),
        }
    return notes


@lru_cache(maxsize=1024)
def _weather_warnings(forces: Forces, epoch_tt_days: float, years: float) -> tuple[str, ...]:
    span = to_mjd(epoch_tt_days), to_mjd(epoch_tt_days + years * YEAR_DAYS)
    return *forces.weather.warnings(*span), *air_warnings(forces, span)
