"""Flying a chunk of objects together by the secular method, and keeping only arrays of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.weather.weather import depends_on_object
from longarc.propagator.forecast import Case, Times
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import propagate_together
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import SecularStates
from longarc.propagator.starts import result_of, starts_of


class Flown(NamedTuple):
    """All that a `Result` needs of an object that was not handed over, besides its orbit, the forces and the times."""

    craft: Spacecraft
    outcome: str
    reentry_days: float | None
    end: bytes  # its row of the swarm's table
    rows: bytes

    def result(self, orbit: Orbit, forces: Forces, times: Times) -> Result:
        ended, rows = SecularStates(np.frombuffer(self.end)[None].copy()), np.frombuffer(self.rows).reshape(-1, 8)
        return result_of(Case(orbit, self.craft, forces, Plan()), times, rows, ended)


def fly_chunk(orbits: Sequence[Orbit], crafts: Sequence[Spacecraft], forces: Forces, times: Times) -> dict[int, Flown]:
    """By place, each object that a swarm can fly to its end. The others need a forecast of their own."""
    first_tt_days = np.inf if times.at_tt_days is None else times.at_tt_days[0]
    places = [
        place
        for place, orbit in enumerate(orbits)
        if orbit.central_body == EARTH and orbit.plan is None and orbit.tt_days <= first_tt_days
    ]
    if not places or depends_on_object(forces.weather):
        return {}
    tt_days, rows, crafts = starts_of([orbits[each] for each in places], [crafts[each] for each in places], forces)
    if times.at_tt_days is None:
        days, end_days = times.days(0.0), np.full(len(places), times.end_days(0.0))
    else:
        days = np.array([times.days(epoch) for epoch in tt_days])
        end_days = days[:, -1]
    swarm = SecularStates.of_crafts(tt_days, rows, crafts)
    ends = propagate_together(swarm, MonthlyEnvironment.of(forces), end_days, days)
    reached, found = np.isfinite(ends.rows[..., 0]).sum(axis=1).tolist(), {}
    for index in np.flatnonzero(ends.is_done).tolist():
        outcome, kept = ends.outcomes[index], ends.rows[index, : reached[index]].tobytes()
        reentry_days = float(ends.days[index]) if outcome == "reentered" else None
        found[places[index]] = Flown(crafts[index], outcome, reentry_days, swarm.table[index].tobytes(), kept)
    return found
