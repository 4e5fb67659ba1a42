"""Propagating many objects together by the secular method, with the same results as one forecast of each.

`propagate_in_bulk` serves catalogues, grids and Monte Carlo samples alike. It leaves out any object for which the
secular method ceases to be valid, and `bulk_then_individually` then gives that object a forecast of its own.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from longarc.core.constants import END_KM, REENTRY_KM
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import ephemeris_span_tt_days
from longarc.ephemeris.weather.weather import depends_on_object
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.hook import FIRST_DIP, Event
from longarc.propagator.events.propagation import StoredArc, Trajectory
from longarc.propagator.forces import layout
from longarc.propagator.forecast import ForecastCase, OutputTimes, start_of
from longarc.propagator.inferred_craft import crafts_from_element_sets
from longarc.propagator.mean import validity
from longarc.propagator.mean.validity import VALID
from longarc.propagator.model.elements import MASS
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, default_spacecraft
from longarc.propagator.orbits.orbit import Orbit, equinoctial_of_orbits
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import SecularArc, end_and_dip_days
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import Numbers, SecularStates

_UNUSABLE_ORBIT_CRAFT = default_spacecraft("SGP4 cannot use the element set")
_OUTCOMES = {layout.RUNNING: "completed", layout.REENTERED: "reentered", layout.ESCAPED: "escaped"}


class InitialStates(NamedTuple):
    """The epoch, mean elements and spacecraft of each of many objects.

    A row is NaN if SGP4 cannot use the element set. Reading that orbit's `a_km` then raises an error with the cause.
    """

    tt_days: np.ndarray
    rows: np.ndarray  # mean equinoctial elements in GCRF, with a mass of one
    crafts: list[Spacecraft]


def crafts_for(orbits: Sequence[Orbit], crafts: Sequence[Spacecraft | None], forces: Forces) -> list[Spacecraft]:
    """Return the spacecraft that `craft_for` gives for each orbit, bit for bit, inferring the missing ones together."""
    rows = equinoctial_of_orbits(orbits)
    known = [craft or orbit.craft for orbit, craft in zip(orbits, crafts, strict=True)]
    missing = [index for index in np.flatnonzero(np.isfinite(rows[:, 0])).tolist() if known[index] is None]
    inferred = crafts_from_element_sets([orbits[index] for index in missing], rows[missing], forces)
    for index, craft in zip(missing, inferred, strict=True):
        known[index] = craft
    return [craft or _UNUSABLE_ORBIT_CRAFT for craft in known]


def starts_of(orbits: Sequence[Orbit], crafts: Sequence[Spacecraft | None] | None, forces: Forces) -> InitialStates:
    """Return the initial state that a forecast would use for each orbit.

    A spacecraft that is not given is the orbit's own, or else is inferred from its element set.
    """
    all_crafts = crafts_for(orbits, crafts or [None] * len(orbits), forces)
    rows = equinoctial_of_orbits(orbits)
    for index, orbit in enumerate(orbits):
        if orbit.elements != "mean":
            rows[index] = start_of(orbit, all_crafts[index], forces).mean()[0]
    rows[:, MASS] = 1.0
    return InitialStates(np.array([orbit.tt_days for orbit in orbits], float), rows, all_crafts)


class BulkOutcome(NamedTuple):
    """How the propagation of one object ended, when many were propagated together by the secular method."""

    position: int  # in the `SecularStates`
    outcome: str
    days: float  # from the object's epoch to its end
    rows: np.ndarray  # its mean equinoctial elements at those of the requested times that it reached

    @property
    def reentry_days(self) -> float | None:
        return self.days if self.outcome == "reentered" else None


def propagate_in_bulk(
    states: SecularStates, environment: MonthlyEnvironment, end_days: Numbers, at_days: np.ndarray | None = None
) -> Iterator[BulkOutcome]:
    """Advance the states in place, and return the outcome of each object that the secular method could finish.

    `end_days` and the output times `at_days` count from each object's own epoch.
    """
    epochs = states.tt_days.copy()
    until = epochs + end_days
    can_start = (until <= ephemeris_span_tt_days()[1]) & ~validity.reaches(states.rows(), validity.LUNAR_ENCOUNTER_KM)
    at_tt_days = None if at_days is None else epochs[:, None] + at_days
    rows = states.advance(environment, np.where(can_start, until, -np.inf), guarded=True, at_tt_days=at_tt_days)
    is_finished = can_start & (states.violation == 0) & np.isin(states.outcome, list(_OUTCOMES))
    codes = states.outcome.tolist()
    days = np.where(states.tt_days == until, end_days, states.tt_days - epochs).tolist()
    reached = np.isfinite(rows[..., 0]).sum(axis=1).tolist()
    return (
        BulkOutcome(position, _OUTCOMES[codes[position]], days[position], rows[position, : reached[position]])
        for position in np.flatnonzero(is_finished).tolist()
    )


class CompactForecast(NamedTuple):
    """One object's secular forecast as raw arrays. With the orbit, the forces and the times, it makes a `Result`."""

    craft: Spacecraft
    outcome: str
    reentry_days: float | None
    final_state: bytes  # the object's row of `SecularStates.table`
    rows: bytes

    def result(self, orbit: Orbit, forces: Forces, times: OutputTimes) -> Result:
        final = SecularStates(np.frombuffer(self.final_state)[None].copy())
        return result_of(
            ForecastCase(orbit, self.craft, forces, Plan()), times, np.frombuffer(self.rows).reshape(-1, 8), final
        )


def forecast_in_bulk(
    orbits: Sequence[Orbit], crafts: Sequence[Spacecraft], forces: Forces, times: OutputTimes
) -> dict[int, CompactForecast]:
    """Forecast the orbits together, and return the forecasts that could be finished, keyed by position in `orbits`."""
    first_tt_days = np.inf if times.at_tt_days is None else times.at_tt_days[0]
    eligible = [
        position
        for position, orbit in enumerate(orbits)
        if orbit.central_body == EARTH and orbit.plan is None and orbit.tt_days <= first_tt_days
    ]
    if not eligible or depends_on_object(forces.weather):
        return {}
    initial = starts_of([orbits[each] for each in eligible], [crafts[each] for each in eligible], forces)
    if times.at_tt_days is None:
        at_days = times.days(0.0)
        end_days = np.full(len(eligible), times.end_days(0.0))
    else:
        at_days = np.array([times.days(epoch) for epoch in initial.tt_days])
        end_days = at_days[:, -1]
    states = SecularStates.of_crafts(*initial)
    return {
        eligible[end.position]: CompactForecast(
            initial.crafts[end.position],
            end.outcome,
            end.reentry_days,
            states.table[end.position].tobytes(),
            end.rows.tobytes(),
        )
        for end in propagate_in_bulk(states, MonthlyEnvironment.of(forces), end_days, at_days)
    }


def result_of(case: ForecastCase, times: OutputTimes, rows: np.ndarray, final: SecularStates) -> Result:
    """Build the `Result` of an object with no plan that the secular method propagated to its end together with others.
    It is the same as that of `case.forecast(times, "secular")`.

    `rows` holds the elements at the `times.days` that the object reached, and `final` holds its final state alone. If
    `times` is a span, it must give the step.
    """
    start = start_of(case.orbit, case.craft, case.forces)
    dynamics = start.dynamics
    epoch_tt_days = case.orbit.tt_days
    until_days = times.end_days(epoch_tt_days)
    end_days, dip_days = end_and_dip_days(final, epoch_tt_days, 0.0, until_days)
    rows = np.vstack([rows[~np.isnan(rows[:, 0])], final.rows()])
    rows[:, MASS] = dynamics.start_mass
    all_rows = Segment(dynamics, np.append(times.days(epoch_tt_days)[: len(rows) - 1], end_days), rows, True)
    requested = all_rows.part(slice(-1))
    end = all_rows.part(slice(-1, None))
    stored = StoredArc(SecularArc, start, until_days, end_days, None, None, VALID, -math.inf)
    has_reentered = final.outcome[0] == layout.REENTERED
    dip = State(end) if has_reentered or dip_days == end_days else None
    if dip_days < end_days:
        dip = State(stored.arc().at(np.array([dip_days])))
    events = [Event(FIRST_DIP, dip, direction=-1)] if dip and (case.forces.reentry_km or END_KM) < REENTRY_KM else []
    outcome = "reentered" if has_reentered else "completed"
    trajectory = Trajectory(
        [stored], [requested], end, outcome, events, [], [start.part(slice(1)), all_rows], dip, None
    )
    output = [requested] if times.years is None else [requested.part(requested.days < end_days - 1e-9), end]
    return Result(case.orbit, "secular", dynamics, trajectory, output)
