"""A planner's trial flights, and the neighbouring ones that show whether a re-entry can be relied on.

The Sun and Moon can lift an eccentric orbit's perigee out of the air again, and can make years of its lifetime turn on
a kilometre. So one timely forecast of such an orbit proves little.

The error that a planner raises when the goal is out of reach.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import END_KM
from longarc.core.errors import InputError
from longarc.maneuvers.targeting.burn_errors import DESIGN_SIGMAS, with_error
from longarc.propagator.arcs import Method
from longarc.propagator.events.hook import Event, Hook
from longarc.propagator.forecast import forecast
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import A, H, K
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, with_drag_scaled
from longarc.propagator.orbits.orbit import Orbit, orbit_of_row
from longarc.propagator.result import PropagatedPlan, Result

# Neighbours lie within these of the nominal flight. They are margins by choice, about the size of the models' errors.
NEAR_DRAG, NEAR_PERIGEE_KM, NEAR_BURN = 0.2, 3.0, 0.001
_TRANSFER_A_KM = 25_000.0  # beyond a transfer orbit's size, the margin in perigee grows as the square of a
SCOUTED_NEIGHBOURS, FLOWN_NEIGHBOURS = 24, 6  # by the mean method, and by the default one
_SPACING = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])  # multiples of these fill a cube evenly (Kronecker's sequence)
_AT_ONCE_DAYS = 1e-9
_RETRIES: tuple[Method, ...] = ("revolution", "numerical")


@dataclass(frozen=True)
class Flights:
    """An orbit, a craft and forces, through which steps are flown: by the default method, or a quick one to scout."""

    orbit: Orbit
    craft: Spacecraft
    forces: Forces
    scouting: bool = False

    @property
    def scout(self) -> "Flights":
        return replace(self, scouting=True)

    def flown(self, steps: Iterable[Step], **times: Any) -> Result:
        """A forecast that has not failed. One that does is flown again by a surer method."""
        plan = Plan(steps)
        for method in ("mean" if self.scouting else None, *_RETRIES):
            result = self._forecast(plan, times | ({"method": method} if method else {}))
            if result.outcome != "failed":
                return result
        raise InputError(
            f"a trial's forecast fails on {result.final.epoch:%Y-%m-%d} by every method, so whether there is a plan "
            "is not known."
        )

    def trial(self, steps: Iterable[Step], days: float) -> Result:
        """A flight with a single row."""
        return self.flown(steps, at_days=[days])

    def is_down(self, steps: Iterable[Step], days: float) -> bool:
        return self.trial(steps, days).reentry_days is not None

    def neighbour(self, number: int, steps: Iterable[Step], days: float, burn_sigma: float = 0.0) -> Result:
        """A trial with another perigee, drag and burn. The first is the highest, with least of both."""
        offsets = 2 * ((number * _SPACING) % 1) - 1 if number else np.array([1.0, -1, -1, 0, 0, -1, 0, 0])
        row = self.orbit.equinoctial.copy()
        rise_km = offsets[0] * NEAR_PERIGEE_KM * max(1.0, row[A] / _TRANSFER_A_KM) ** 2
        if (half_gap_km := row[A] * elements.eccentricity(row)) > abs(rise_km):
            row[[K, H]] *= 1 - rise_km / half_gap_km
        orbit = orbit_of_row(self.orbit.tt_days, row, self.orbit.elements == "mean")
        near = replace(self, orbit=orbit, craft=with_drag_scaled(self.craft, 1 + NEAR_DRAG * offsets[1]))
        reach = NEAR_BURN + DESIGN_SIGMAS * burn_sigma
        return near.trial(with_error(steps, offsets[2:].reshape(2, 3), reach), days)

    def is_surely_down(self, steps: Sequence[Step], days: float, burn_sigma: float = 0.0) -> bool:
        """Whether this flight and all its neighbours re-enter within so many days."""
        count = SCOUTED_NEIGHBOURS if self.scouting else FLOWN_NEIGHBOURS
        near = (self.neighbour(number, steps, days, burn_sigma) for number in range(count))
        return all(result.reentry_days is not None for result in near) and self.is_down(steps, days)

    def _forecast(self, plan: Plan, options: dict[str, Any]) -> Result:
        try:
            return forecast(self.orbit, self.craft, forces=self.forces, plan=plan, **options)
        except InputError:
            if not plan.burns:
                raise
        # It may have come down before a burn. A hook's burns may be left unflown; any other fault is raised again.
        hook = Hook(lambda states: states.days - _AT_ONCE_DAYS, lambda _: plan)
        return forecast(self.orbit, self.craft, forces=self.forces, plan=Plan(), hooks=[hook], **options)


def end_km(forces: Forces) -> float:
    """The height at which a forecast ends."""
    return forces.reentry_km or END_KM


def step_events(result: Result) -> list[Event]:
    """The events that are a plan's steps."""
    return [event for event in result.events if event.burn is not None]


def steps_end_days(result: Result) -> float:
    """When the last step was over."""
    return max((event.days + event.duration_days for event in step_events(result)), default=0.0)


def as_far_as_flown(steps: Iterable[Step], result: Result) -> tuple[Step, ...]:
    """The steps, without the burns and the parts of burns that re-entry came before."""
    kept = []
    for step in steps:
        parts = sum(event.burn is step for event in result.events)
        if isinstance(step, Burn) and 0 < parts < step.split:
            step = replace(step, dv_rtn_m_s=np.array(step.dv_rtn_m_s) * parts / step.split, split=parts)
        kept += [step] * bool(parts)
    return tuple(kept)


def margin_note() -> str:
    return (
        "The lifetime of so eccentric an orbit turns on small changes, so it is also in time in neighbouring flights "
        f"that differ by up to {NEAR_DRAG:.0%} in drag and {NEAR_PERIGEE_KM:g} km or more in perigee."
    )


if TYPE_CHECKING:  # so that the command can catch it without loading Numba
    from longarc.propagator.result import PropagatedPlan


class NoPlanError(Exception):
    """No plan meets the goal within the limits given.

    Parameters
    ----------
    message, nearest
        The cause, and the plan that came closest if there is one.
    """

    def __init__(self, message: str, nearest: "PropagatedPlan | None" = None) -> None:
        super().__init__(message)
        self.nearest = nearest


class TrialEndedEarly(Exception):
    """A trial did not last to its end."""
