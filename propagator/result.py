"""The result of a forecast."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

import numpy as np

from longarc.core.errors import InputError, within
from longarc.core.viewable import Viewable
from longarc.ephemeris.daily_table import rotation_angle_rad
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import Duration, to_datetime
from longarc.propagator.arcs import Method
from longarc.propagator.assumptions import MethodSpan, assumptions, method_spans
from longarc.propagator.cautions import warnings
from longarc.propagator.dynamics import Dynamics, Segment
from longarc.propagator.events.hook import FIRST_DIP, Event
from longarc.propagator.events.propagation import Trajectory
from longarc.propagator.final_descent import apsides_text, in_final_descent
from longarc.propagator.model import elements
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.orbits.states import State, States
from longarc.propagator.regions import Stay, stays
from longarc.propagator.secular.arc import ASSUMPTION

CLASSICAL_ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
APSIS_ALTITUDES = ("perigee_km", "apogee_km")
COLUMNS = ("days", *CLASSICAL_ELEMENTS, *APSIS_ALTITUDES, "longitude_deg")  # the numeric columns of a forecast's table


class Result(Viewable, States):
    """The result of a forecast: the arrays of `States` at the output times, and the outcome and events. The elements
    are mean elements, whatever the method.

    Attributes
    ----------
    outcome
        "completed", "reentered", "stopped" (by a hook), "escaped", "lunar_impact", or "failed" if the
        integration could not continue.
    orbit, craft, forces, method
        The inputs, with every default filled in.
    events
        The hook events, the executed manoeuvres and the "first dip" below 120 km, in time order.
    """

    _view = "forecast"

    elements = "mean"
    orbit: Orbit
    method: Method
    craft: Spacecraft
    forces: Forces
    outcome: str
    events: tuple[Event, ...]

    def __init__(
        self, orbit: Orbit, method: Method, dynamics: Dynamics, trajectory: Trajectory, rows: Sequence[Segment]
    ) -> None:
        super().__init__(rows or [trajectory.end.part(slice(0))])
        self.dynamics, self.trajectory = dynamics, trajectory
        self.orbit, self.method, self.craft, self.forces = orbit, method, dynamics.craft, dynamics.forces
        self.outcome, self.events = trajectory.outcome, tuple(trajectory.events)

    @property
    def reentry_days(self) -> float | None:
        return float(self.trajectory.end.days[0]) if self.outcome == "reentered" else None

    @property
    def reentry(self) -> datetime | None:
        """The UTC date on which the height falls below 80 km (or the forces' `reentry_km`), or None if it does not."""
        return None if self.reentry_days is None else to_datetime(self.dynamics.epoch_tt_days + self.reentry_days)

    @property
    def first_dip(self) -> State | None:
        """The state at which the height first falls below 120 km, or None. An eccentric orbit may survive that for
        decades.
        """
        return self.trajectory.first_dip

    @cached_property
    def methods(self) -> tuple[MethodSpan, ...]:
        """The spans propagated by each method. Each has `method`, `first_days`, `last_days` and `reason`."""
        return method_spans(self.trajectory)

    @property
    def final(self) -> State:
        """The state in which the forecast ended."""
        return State(self.trajectory.end)

    def state_at(self, days: Duration) -> State:
        """Return the state at any time within the propagated span.

        Parameters
        ----------
        days
            The time, in days from the orbit's epoch.
        """
        return State(self.trajectory.at(np.array([within("days", days, 0, self.trajectory.end.days[0])]))[0])

    @property
    def delta_v_m_s(self) -> float:
        """The total ΔV of all executed burns, including those commanded by hooks."""
        return float(sum(event.delta_v_m_s for event in self.events))

    @property
    def _actions(self) -> tuple[Event, ...]:
        """The events of hooks that fired, and of the manoeuvres and changes of area that were executed."""
        return tuple(event for event in self.events if event.name != FIRST_DIP)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences that describe the spacecraft, the forces, and the source of the space weather for each span of
        dates.
        """
        found = assumptions(self.dynamics, self.trajectory)
        return (*found, ASSUMPTION) if self.method == "secular" else found

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return warnings(self.dynamics, self.trajectory, self.method == "secular")

    @cached_property
    def regions(self) -> dict[str, Stay]:
        """The time spent in the protected regions "leo", "meo" and "geo", evaluated at every integration step."""
        return stays(self.trajectory.outlines()) if self.dynamics.body == EARTH else {}

    @cached_property
    def extremes(self) -> dict[str, dict[str, float]]:
        """The "least" and "greatest" values of perigee_km, apogee_km, e, i_deg and i_of_date_deg, over every
        integration step and output time.
        """
        return self._extremes[0]

    @cached_property
    def _extremes(self) -> tuple[dict[str, dict[str, float]], dict[str, dict[str, float]]]:
        """The extremes over the whole forecast, and those before its final descent. The two are the same if it starts
        in that descent.
        """
        steps = States([*self.trajectory.outlines(), self.trajectory.end])
        parts = [steps, self] if len(self.days) else [steps]
        in_orbit = ~np.concatenate([in_final_descent(part) for part in parts])
        whole, before_descent = {}, {}
        for name in ("perigee_km", "apogee_km", "e", "i_deg", "i_of_date_deg"):
            values = np.concatenate([getattr(part, name) for part in parts])
            whole[name] = _least_and_greatest(values)
            before_descent[name] = _least_and_greatest(values[in_orbit] if in_orbit.any() else values)
        return whole, before_descent

    @cached_property
    def nodes(self) -> np.recarray:
        """A table of the ascending node crossings: their number, time in days, Earth-fixed longitude and osculating
        elements.
        """
        if self.method != "revolution":
            raise InputError('the table of nodes comes from method="revolution". Otherwise use the hook at_place.')
        states = States(
            [stored.nodes for stored in self.trajectory.arcs if stored.nodes] or [self.trajectory.end.part(slice(0))]
        )
        osculating = States([Segment(self.dynamics, states.days, states._osculating, True)])
        x_km, y_km, _ = states.position_km.T
        east_rad = np.arctan2(y_km, x_km) - rotation_angle_rad(self.dynamics.epoch_tt_days + states.days)
        columns = {"number": np.arange(1, len(x_km) + 1), "longitude_deg": elements.wrap_deg(np.degrees(east_rad))}
        columns |= {name: getattr(osculating, name) for name in ("days", *CLASSICAL_ELEMENTS)}
        names = ["number", "days", "longitude_deg", *CLASSICAL_ELEMENTS]
        return np.rec.fromarrays([columns[name] for name in names], [(name, columns[name].dtype) for name in names])

    def __repr__(self) -> str:
        final = self.final
        return (
            f"<Result for {describe(self.orbit, where=False)}: {self.outcome} on {final.epoch:%Y-%m-%d}, mean "
            f"{apsides_text(final, '.0f')}, {len(self.days)} rows>"
        )


def _least_and_greatest(values: np.ndarray) -> dict[str, float]:
    return {"least": float(values.min()), "greatest": float(values.max())}


PropagatedPlan = Plan[Result]  # what a planner returns
