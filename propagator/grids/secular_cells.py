"""Flying a chunk of a grid's cells together by the secular method."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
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
from longarc.propagator.model.forces import Forces
from longarc.propagator.secular.swarm import Swarm
from longarc.propagator.secular.together import flown_together
from longarc.propagator.secular.world import World

_SAMPLES = 500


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
    ends = flown_together(swarm, World.of(forces), years * YEAR_DAYS, np.linspace(0, years * YEAR_DAYS, _SAMPLES))
    largest_e = np.fmax(np.fmax.reduce(np.hypot(ends.rows[..., 1], ends.rows[..., 2]), axis=1), swarm.e)
    meets_air = forces.drag & (rows[places, 0] * (1 - largest_e) - EARTH_RADIUS_KM < HIGHEST_KM)

    @cache
    def weather_warnings(epoch: float, whole_years: int) -> tuple[str, ...]:
        span = to_mjd(epoch), to_mjd(epoch + min(whole_years, years) * YEAR_DAYS)
        return *forces.weather.warnings(*span), *air_warnings(Dynamics(epoch, cells.craft, forces), span)

    notes, columns = {}, (ends.is_done, tt_days[places], ends.days, largest_e, meets_air)
    for place, outcome, is_done, epoch, days, e, is_low in zip(
        places, ends.outcomes, *(column.tolist() for column in columns), strict=True
    ):
        if is_done:
            is_down, of_weather = (
                outcome == "reentered",
                is_low and weather_warnings(epoch, math.ceil(days / YEAR_DAYS)),
            )
            notes[place] = {
                "outcome": outcome,
                "reentry": to_datetime(epoch + days) if is_down else None,
                "lifetime_years": days / YEAR_DAYS if is_down else None,
                "largest_e": e,
                "warnings": (*crafts[place].warnings, *(of_weather or ())),
            }
    return notes
