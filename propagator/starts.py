"""Setting many objects up at once: their mean rows, and the craft of each.

The result of a secular forecast, from the arrays that a swarm leaves.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from longarc.core.constants import END_KM, REENTRY_KM
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.hook import FIRST_DIP, Event
from longarc.propagator.events.propagation import StoredArc, Trajectory
from longarc.propagator.forces import layout
from longarc.propagator.forecast import Case, Times, start_of
from longarc.propagator.inferred_craft import crafts_from_element_sets
from longarc.propagator.mean.validity import VALID
from longarc.propagator.model.elements import MASS
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft, stand_in
from longarc.propagator.orbits.orbit import Orbit, rows_of
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import SecularArc, end_and_dip_days
from longarc.propagator.secular.states import SecularStates

_OF_NO_ORBIT = stand_in("SGP4 cannot use the element set")


class Starts(NamedTuple):
    """Objects at their epochs. A row is NaN where SGP4 cannot use the element set, and that orbit's `a_km` says why."""

    tt_days: np.ndarray
    rows: np.ndarray  # mean and equinoctial, in GCRF, with a mass of one
    crafts: list[Spacecraft]


def crafts_for(orbits: Sequence[Orbit], crafts: Sequence[Spacecraft | None], forces: Forces) -> list[Spacecraft]:
    """`craft_for` of each orbit, bit for bit."""
    rows, found = rows_of(orbits), [craft or orbit.craft for orbit, craft in zip(orbits, crafts, strict=True)]
    unknown = [index for index in np.flatnonzero(np.isfinite(rows[:, 0])).tolist() if found[index] is None]
    inferred = crafts_from_element_sets([orbits[index] for index in unknown], rows[unknown], forces)
    for index, craft in zip(unknown, inferred, strict=True):
        found[index] = craft
    return [craft or _OF_NO_ORBIT for craft in found]


def starts_of(orbits: Sequence[Orbit], crafts: Sequence[Spacecraft | None] | None, forces: Forces) -> Starts:
    """As a forecast would start each. A craft that is not given is the orbit's own, or is inferred."""
    found, rows = crafts_for(orbits, crafts or [None] * len(orbits), forces), rows_of(orbits)
    for index, orbit in enumerate(orbits):
        if orbit.elements != "mean":
            rows[index] = start_of(orbit, found[index], forces).mean()[0]
    rows[:, MASS] = 1.0
    return Starts(np.array([orbit.tt_days for orbit in orbits], float), rows, found)


def result_of(case: Case, times: Times, rows: np.ndarray, ended: SecularStates) -> Result:
    """What `case.forecast(times, "secular")` gives, for a case with no plan that was not handed over.

    `rows` are those that it reached of `times.days`, and `ended` holds it alone, as it ended. `times` has its step.
    """
    start, epoch_tt_days = start_of(case.orbit, case.craft, case.forces), case.orbit.tt_days
    dynamics, until_days = start.dynamics, times.end_days(epoch_tt_days)
    end_days, dip_days = end_and_dip_days(ended, epoch_tt_days, 0.0, until_days)
    rows = np.vstack([rows[~np.isnan(rows[:, 0])], ended.rows()])
    rows[:, MASS] = dynamics.start_mass
    every = Segment(dynamics, np.append(times.days(epoch_tt_days)[: len(rows) - 1], end_days), rows, True)
    asked, end = every.part(slice(-1)), every.part(slice(-1, None))
    stored = StoredArc(SecularArc, start, until_days, end_days, None, None, VALID, -math.inf)
    is_down = ended.outcome[0] == layout.REENTERED
    dip = State(end) if is_down or dip_days == end_days else None
    if dip_days < end_days:
        dip = State(stored.arc().at(np.array([dip_days])))
    events = [Event(FIRST_DIP, dip, direction=-1)] if dip and (case.forces.reentry_km or END_KM) < REENTRY_KM else []
    outcome = "reentered" if is_down else "completed"
    trajectory = Trajectory([stored], [asked], end, outcome, events, [], [start.part(slice(1)), every], dip, None)
    shown = [asked] if times.years is None else [asked.part(asked.days < end_days - 1e-9), end]
    return Result(case.orbit, "secular", dynamics, trajectory, shown)
