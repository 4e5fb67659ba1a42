"""Following every fragment of a cloud by the secular method."""

from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.progress import Progress
from longarc.debris.objects import Objects, changed
from longarc.debris.rates import flux_on
from longarc.propagator.methods.outcomes import GOING
from longarc.propagator.model.forces import Forces
from longarc.propagator.secular import layout
from longarc.propagator.secular.swarm import Swarm
from longarc.propagator.secular.world import World

_INTERVALS = 200  # they lengthen steadily, since a young cloud changes fastest


class Target(NamedTuple):
    """The circular orbit on which the flux is found."""

    altitude_km: float
    i_deg: float


class Decay(NamedTuple):
    years: np.ndarray
    flux: np.ndarray | None  # at each of those times, per m² and year
    lifetime_years: np.ndarray  # of each fragment; infinite if it is still in orbit
    remaining: Objects
    doubtful: int  # fragments that went beyond where the method is known to hold


def follow(
    cloud: Objects, tt_days: float, span_years: float, forces: Forces, target: Target | None, progress: Progress | None
) -> Decay:
    """The decay of fragments that all start on one date."""
    years = span_years * np.linspace(0, 1, _INTERVALS + 1) ** 2
    swarm = Swarm.of(tt_days, cloud._rows, cloud.area_to_mass, cd=cloud._cd, cr=cloud._cr)
    world = World.of(forces, tt_days, tt_days + span_years * YEAR_DAYS)
    flux, doubted = np.zeros(len(years)), np.zeros(len(cloud), bool)
    for index, until_tt_days in enumerate(tt_days + years * YEAR_DAYS):
        swarm.advance(world, until_tt_days, guarded=True)
        if (stopped := swarm.doubt != 0).any():
            doubted |= stopped
            swarm.table[:, layout.DOUBT] = 0
            swarm.advance(world, until_tt_days)
        if target:
            up = swarm[swarm.outcome == GOING]
            flux[index] = flux_on(up.a_km, up.e, up.i_deg, *target)
        if progress:
            progress(index, _INTERVALS)
    is_up = swarm.outcome == GOING
    lifetime_years = np.where(is_up, np.inf, (swarm.tt_days - tt_days) / YEAR_DAYS)
    remaining = changed(cloud[is_up], _tt_days=swarm.tt_days[is_up], _rows=swarm[is_up].rows())
    return Decay(years, flux if target else None, lifetime_years, remaining, int(doubted.sum()))
