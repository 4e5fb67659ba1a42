"""Forecasting one orbit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from longarc.core.errors import expect, one_of
from longarc.core.progress import Progress, checked_progress
from longarc.ephemeris.time import Duration, check_in_ephemeris
from longarc.ephemeris.weather.weather import Weather, depends_on_object
from longarc.propagator.events.hook import Hook
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.inferred_craft import craft_from_element_set
from longarc.propagator.methods.choice import Method
from longarc.propagator.methods.dynamics import Dynamics, Segment
from longarc.propagator.model.elements import MASS, from_cartesian, to_cartesian
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.plan import Plan, doubts_about
from longarc.propagator.model.spacecraft import Spacecraft, drag_coefficient
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import METHODS
from longarc.propagator.times import Dates, Durations, Times, every, round_step


def forecast(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    years: Duration | None = None,
    step_days: Duration | None = None,
    at_days: Durations | None = None,
    at: Dates | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
    hooks: Iterable[Hook] = (),
    plan: Plan | None = None,
    progress: Progress | None = None,
) -> Result:
    """Forecast an orbit. Say which times you want with one of `years`, `at_days` and `at`.

    Parameters
    ----------
    orbit
        Where it starts.
    craft
        By default, that of the orbit's file, else the one that decays as its element set does, else 0.01 m²/kg.
    years, step_days
        The span in years, and the days between rows. By default the step suits the span.
    at_days
        The time of each row, in days from the orbit's epoch, or as durations.
    at
        The date of each row, in any form that an epoch takes.
    forces
        By default, all of them, in the observed and forecast weather.
    method
        "mean" averages the forces over each revolution. "revolution" steps from node to node under the full forces.
        "auto" is the first wherever averaging holds, and the second elsewhere. "numerical" is Cowell's method.
        "secular" averages over the month too, for surveys, and does not follow the satellite's place on its orbit.
    hooks
        Conditions to watch for, and what to do then.
    plan
        Burns to fly. By default, any manoeuvres in the orbit's file.
    progress
        Called with the work done and its total.
    """
    case = Case.checked(orbit, craft, forces, plan)
    times = Times.checked(years, step_days, at_days, at)
    return case.forecast(times, one_of("method", method, METHODS), checked_hooks(hooks), checked_progress(progress))


@dataclass(frozen=True)
class Case:
    """What is propagated, with every default filled in."""

    orbit: Orbit
    craft: Spacecraft
    forces: Forces
    plan: Plan

    @classmethod
    def checked(cls, orbit: Any, craft: Any = None, forces: Any = None, plan: Any = None) -> Self:
        orbit, forces = expect("orbit", orbit, Orbit), checked_forces(forces)
        plan = (orbit.plan or Plan()) if plan is None else expect("plan", plan, Plan)
        craft = craft_for(orbit, craft, forces)
        if depends_on_object(forces.weather):
            ballistic = float(drag_coefficient(craft, np.array(orbit.perigee_km))) * craft.area_to_mass
            forces = replace(
                forces, weather=Weather.stela_equivalent(cd_area_to_mass=ballistic, apogee_km=orbit.apogee_km)
            )
        return cls(orbit, craft, forces, plan)

    def forecast(
        self, times: Times, method: Method = "auto", hooks: Sequence[Hook] = (), progress: Progress | None = None
    ) -> Result:
        tt_days = self.orbit._tt_days
        check_in_ephemeris("the end of the forecast", tt_days + (end_days := times.end_days(tt_days)))
        start = start_of(self.orbit, self.craft, self.forces)
        trajectory = propagate(start, Span(method, end_days, times.days(tt_days)), hooks, self.plan, progress)
        trajectory.notes.extend(doubts_about(self.plan, self.orbit))
        rows = trajectory.rows
        if times.years is not None:
            flown_days = float(trajectory.end.days[0])
            if times.step_days is None and flown_days < end_days / 10:  # it ended so early that there would be few rows
                rows = trajectory.at(every(round_step(flown_days), flown_days))
            rows = [*(segment.part(segment.days < flown_days - 1e-9) for segment in rows), trajectory.end]
        return Result(self.orbit, method, start.dynamics, trajectory._replace(last=None), rows)


def checked_hooks(hooks: Any) -> tuple[Hook, ...]:
    return tuple(expect("each hook", hook, Hook) for hook in (hooks if isinstance(hooks, Iterable) else [hooks]))


def craft_for(orbit: Orbit, craft: Spacecraft | None, forces: Forces) -> Spacecraft:
    """The user's craft, else the file's, else the one that decays as the element set does, else a typical one."""
    if craft is not None:
        return expect("craft", craft, Spacecraft)
    return orbit.craft or craft_from_element_set(orbit, forces)


def start_of(orbit: Orbit, craft: Spacecraft, forces: Forces) -> Segment:
    """The orbit at its epoch, under these dynamics."""
    dynamics = Dynamics(orbit._tt_days, craft, forces, orbit._body)
    rows = orbit._row[None].copy()
    if orbit.elements != "mean" and orbit._typed is None and dynamics.gm_km3_s2 != orbit._body.gm_km3_s2:
        rows[0] = from_cartesian(to_cartesian(rows[0], orbit._body.gm_km3_s2), dynamics.gm_km3_s2)  # the state as given
    rows[0, MASS] = dynamics.start_mass
    return Segment(dynamics, np.zeros(1), rows, orbit.elements == "mean")
