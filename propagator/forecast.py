"""`longarc.forecast`: validating the inputs and output times of one propagation, and running it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, expect, finite_array, one_of, positive, within
from longarc.core.progress import Progress, checked_progress
from longarc.ephemeris.time import Duration, Epoch, check_in_ephemeris, each_tt_days, to_iso
from longarc.ephemeris.weather.weather import Weather, depends_on_object
from longarc.propagator.arcs import Method
from longarc.propagator.dynamics import Dynamics, Segment
from longarc.propagator.events.hook import Hook
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.inferred_craft import craft_from_element_set
from longarc.propagator.model.elements import MASS, from_cartesian, to_cartesian
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.plan import Plan, orbit_mismatch_warnings
from longarc.propagator.model.spacecraft import Spacecraft, drag_coefficient
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import METHODS

Dates = Epoch | Iterable[Epoch] | np.ndarray
Durations = Duration | Iterable[Duration] | np.ndarray
MAX_ROWS = 2_000_000
_ROUND_STEPS_DAYS = (1 / 1440, 1 / 144, 1 / 24, 0.25, 1.0, 5.0, 10.0, 30.0, 100.0)
_SAME_INSTANT_DAYS = 1e-9  # an epoch is shown to the microsecond, so as a date it may seem a little early


@dataclass(frozen=True, eq=False)
class OutputTimes:
    """The output times of a forecast: a span in years with an optional step, or days from the epoch, or
    absolute dates.
    """

    years: float | None = None
    step_days: float | None = None
    at_days: np.ndarray | None = None
    at_tt_days: np.ndarray | None = None

    @classmethod
    def checked(cls, years: Any, step_days: Any = None, at_days: Any = None, at: Any = None) -> "OutputTimes":
        if sum(each is not None for each in (years, at_days, at)) != 1 or (years is None and step_days is not None):
            raise InputError(
                "say which times you want: give exactly one of years (optionally with step_days), at_days and at.",
                field="step_days",
            )
        if at is not None:
            return cls(at_tt_days=_in_order("at", each_tt_days("at", at)))
        if at_days is not None:
            return cls(at_days=_in_order("at_days", _days_in(at_days)))
        return cls(within("years", years, 0, math.inf), None if step_days is None else positive("step_days", step_days))

    def end_days(self, epoch_tt_days: float) -> float:
        return float(self.days(epoch_tt_days)[-1]) if self.years is None else self.years * YEAR_DAYS

    def days(self, epoch_tt_days: float) -> np.ndarray:
        """Return the output times as days from the given epoch."""
        if self.at_days is not None:
            return self.at_days
        if self.at_tt_days is None:
            end_days = self.end_days(epoch_tt_days)
            return every(self.step_days or round_step(end_days), end_days)
        if self.at_tt_days[0] < epoch_tt_days - _SAME_INSTANT_DAYS:
            raise InputError(
                f"at starts on {to_iso(self.at_tt_days[0])}, before the orbit's epoch, {to_iso(epoch_tt_days)}. "
                "A forecast runs forwards."
            )
        return np.maximum(self.at_tt_days - epoch_tt_days, 0.0)


def every(step_days: float, end_days: float) -> np.ndarray:
    """Return equally spaced times from zero up to `end_days`."""
    if end_days / step_days > MAX_ROWS:
        raise InputError(
            f"step_days {step_days:g} gives {end_days / step_days:.3g} rows; the most is {MAX_ROWS:,}.",
            field="step_days",
        )
    return step_days * np.arange(int(end_days / step_days) + 1)


def round_step(end_days: float) -> float:
    """Choose a round output step that gives enough rows to plot. It is at least a day for spans of 100 days or more."""
    rows = 4000 if end_days >= 100 else 500
    steps = (step for step in _ROUND_STEPS_DAYS if end_days / step <= rows and (step >= 1 or end_days < 100))
    return next(steps, _ROUND_STEPS_DAYS[-1])


def _days_in(at_days: Any) -> np.ndarray:
    try:
        days = finite_array("at_days", at_days)
    except InputError as error:
        first = at_days[0] if isinstance(at_days, list | tuple) and at_days else at_days
        is_dates = "not a date" in str(error) or isinstance(first, str | date)
        advice = " It counts days from the orbit's epoch; for dates, use at=." if is_dates else ""
        raise InputError(f"{error}{advice}") from None
    if len(days) and days[0] < 0:
        raise InputError("at_days must start at zero or later: a forecast runs forwards from the epoch.")
    return days


def _in_order(name: str, times: np.ndarray) -> np.ndarray:
    if not 0 < len(times) <= MAX_ROWS:
        raise InputError(f"{name} must be a list of from 1 to {MAX_ROWS:,} times.", field=name)
    if (np.diff(times) < 0).any():
        raise InputError(f"{name} must be in order: a forecast runs forwards from the epoch.", field=name)
    return times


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
    """Propagate an orbit. Give the output times with one of `years`, `at_days` and `at`.

    Parameters
    ----------
    orbit
        The initial orbit.
    craft
        The spacecraft. By default, the one in the orbit's file; otherwise one whose drag matches the decay rate of its
        element set; otherwise one with an area-to-mass ratio of 0.01 m²/kg.
    years, step_days
        The span in years, and the days between rows. By default the step suits the span.
    at_days
        The time of each row, in days from the orbit's epoch, or as durations.
    at
        The date of each row, in any form that an epoch takes.
    forces
        The force model. By default, all forces, with the observed and then the predicted space weather.
    method
        "mean" averages the forces over each revolution. "revolution" steps from node to node under the full forces.
        "auto" uses "mean" where averaging is valid, and "revolution" elsewhere. "numerical" is Cowell's method.
        "secular" also averages over each month, for large surveys, and does not track the position along the orbit.
    hooks
        Event detectors: conditions to watch for, and the action to take when one occurs.
    plan
        The manoeuvres to execute. By default, any manoeuvres in the orbit's file.
    progress
        A function that is called with the work done so far and the total.
    """
    case = ForecastCase.checked(orbit, craft, forces, plan)
    times = OutputTimes.checked(years, step_days, at_days, at)
    return case.forecast(times, one_of("method", method, METHODS), checked_hooks(hooks), checked_progress(progress))


@dataclass(frozen=True)
class ForecastCase:
    """The validated inputs of a propagation, with every default filled in."""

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
        self, times: OutputTimes, method: Method = "auto", hooks: Sequence[Hook] = (), progress: Progress | None = None
    ) -> Result:
        tt_days = self.orbit.tt_days
        check_in_ephemeris("the end of the forecast", tt_days + (end_days := times.end_days(tt_days)))
        start = start_of(self.orbit, self.craft, self.forces)
        trajectory = propagate(start, Span(method, end_days, times.days(tt_days)), hooks, self.plan, progress)
        trajectory.notes.extend(orbit_mismatch_warnings(self.plan, self.orbit))
        rows = trajectory.rows
        if times.years is not None:
            propagated_days = float(trajectory.end.days[0])
            if times.step_days is None and propagated_days < end_days / 10:  # it ended early: use a finer step
                rows = trajectory.at(every(round_step(propagated_days), propagated_days))
            rows = [*(segment.part(segment.days < propagated_days - 1e-9) for segment in rows), trajectory.end]
        return Result(self.orbit, method, start.dynamics, trajectory._replace(last=None), rows)


def checked_hooks(hooks: Any) -> tuple[Hook, ...]:
    return tuple(expect("each hook", hook, Hook) for hook in (hooks if isinstance(hooks, Iterable) else [hooks]))


def craft_for(orbit: Orbit, craft: Spacecraft | None, forces: Forces) -> Spacecraft:
    """Choose the spacecraft: the user's, otherwise the file's, otherwise one inferred from the element set, otherwise a
    typical one.
    """
    if craft is not None:
        return expect("craft", craft, Spacecraft)
    return orbit.craft or craft_from_element_set(orbit, forces)


def start_of(orbit: Orbit, craft: Spacecraft, forces: Forces) -> Segment:
    """Return the initial state of a propagation: the orbit at its epoch, with the dynamics of this spacecraft and these
    forces.
    """
    dynamics = Dynamics(orbit.tt_days, craft, forces, orbit.central_body)
    rows = orbit.equinoctial[None].copy()
    if orbit.elements != "mean" and orbit._typed is None and dynamics.gm_km3_s2 != orbit.central_body.gm_km3_s2:
        # The gravity field has its own GM, so convert the elements to keep the position and velocity as given.
        rows[0] = from_cartesian(to_cartesian(rows[0], orbit.central_body.gm_km3_s2), dynamics.gm_km3_s2)
    rows[0, MASS] = dynamics.start_mass
    return Segment(dynamics, np.zeros(1), rows, orbit.elements == "mean")
