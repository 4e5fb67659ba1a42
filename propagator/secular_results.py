"""The result of a secular forecast, from the arrays that a swarm leaves."""

import math

import numpy as np

from longarc.core.constants import END_KM, REENTRY_KM
from longarc.propagator.averaging.validity import SOUND
from longarc.propagator.events.hook import FIRST_DIP, Event
from longarc.propagator.events.propagation import StoredArc, Trajectory
from longarc.propagator.forecast import Case, start_of
from longarc.propagator.methods import outcomes
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.model.elements import MASS
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import SecularArc, days_flown
from longarc.propagator.secular.swarm import Swarm
from longarc.propagator.times import Times


def result_of(case: Case, times: Times, rows: np.ndarray, ended: Swarm) -> Result:
    """What `case.forecast(times, "secular")` gives, for a case with no plan that was not handed over.

    `rows` are those that it reached of `times.days`, and `ended` holds it alone, as it ended. `times` has its step.
    """
    start, epoch_tt_days = start_of(case.orbit, case.craft, case.forces), case.orbit._tt_days
    dynamics, until_days = start.dynamics, times.end_days(epoch_tt_days)
    end_days, dip_days = days_flown(ended, epoch_tt_days, 0.0, until_days)
    rows = np.vstack([rows[~np.isnan(rows[:, 0])], ended.rows()])
    rows[:, MASS] = dynamics.start_mass
    every = Segment(dynamics, np.append(times.days(epoch_tt_days)[: len(rows) - 1], end_days), rows, True)
    asked, end = every.part(slice(-1)), every.part(slice(-1, None))
    stored = StoredArc(SecularArc, start, until_days, end_days, None, None, SOUND, -math.inf)
    is_down = ended.outcome[0] == outcomes.REENTERED
    dip = State(end) if is_down or dip_days == end_days else None
    if dip_days < end_days:
        dip = State(stored.arc().at(np.array([dip_days])))
    events = [Event(FIRST_DIP, dip, direction=-1)] if dip and (case.forces.reentry_km or END_KM) < REENTRY_KM else []
    outcome = "reentered" if is_down else "completed"
    trajectory = Trajectory([stored], [asked], end, outcome, events, [], [start.part(slice(1)), every], dip, None)
    shown = [asked] if times.years is None else [asked.part(asked.days < end_days - 1e-9), end]
    return Result(case.orbit, "secular", dynamics, trajectory, shown)
