"""Flying a swarm as a forecast would fly each of its objects, and finding those that need a forecast of their own."""

from typing import NamedTuple

import numpy as np

from longarc.ephemeris.time import ephemeris_span_tt_days
from longarc.propagator.averaging import far
from longarc.propagator.methods.outcomes import ESCAPED, GOING, REENTERED
from longarc.propagator.secular.swarm import Numbers, Swarm
from longarc.propagator.secular.world import World

_OUTCOMES = {GOING: "completed", REENTERED: "reentered", ESCAPED: "escaped"}


class Ends(NamedTuple):
    """What became of each object. Only what `is_done` counts: the others are to be handed over, or are at fault."""

    is_done: np.ndarray
    outcomes: list[str]
    days: np.ndarray  # from each one's epoch to its end
    rows: np.ndarray  # (objects, times, 8), and NaN after its end


def flown_together(swarm: Swarm, world: World, end_days: Numbers, at_days: np.ndarray | None = None) -> Ends:
    """Advance the swarm in place. Days count from each object's own epoch."""
    epochs = swarm.tt_days.copy()
    until = epochs + end_days
    can_start = (until <= ephemeris_span_tt_days()[1]) & ~far.reaches(swarm.rows(), far.AMONG_THE_MOON_KM)
    at_tt_days = None if at_days is None else epochs[:, None] + at_days
    rows = swarm.advance(world, np.where(can_start, until, -np.inf), guarded=True, at_tt_days=at_tt_days)
    is_done = can_start & (swarm.doubt == 0) & np.isin(swarm.outcome, list(_OUTCOMES))
    outcomes = [_OUTCOMES.get(code, "failed") for code in swarm.outcome.tolist()]
    return Ends(is_done, outcomes, np.where(swarm.tt_days == until, end_days, swarm.tt_days - epochs), rows)
