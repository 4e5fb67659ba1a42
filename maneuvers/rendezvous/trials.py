"""The propagator with which the rendezvous planners try their burns, and the checks and notes that they share.

Throughout this package, an orbit held as an array is a set of mean equinoctial elements.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from longarc.core.errors import InputError, one_of, positive
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.gravity import EARTH, Body
from longarc.ephemeris.time import check_in_ephemeris, to_datetime, to_tt_days
from longarc.maneuvers.rendezvous.offsets import ELEMENT_WEIGHTS, PHASE, TimedImpulse, displaced, offset, shifted
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim
from longarc.maneuvers.targeting.engine import check_impulses_will_do, check_propellant
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import j2_rates, oblateness_of
from longarc.maneuvers.targeting.plane_change import CircularOrbit
from longarc.maneuvers.targeting.trial import TrialPropagator, body_notes, propagated_plan
from longarc.propagator.arcs import METHODS, Method
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe, orbit_from_equinoctial
from longarc.propagator.result import PropagatedPlan, Result

JUST_AFTER_BURN_DAYS = 1e-6  # output at the exact time of a burn shows the orbit before the burn
_SLOT_TOLERANCE_KM = 1e-5


class DriftGoal(NamedTuple):
    """The request behind a plan, kept so that it can be planned again with a different time limit."""

    title: str
    within_days: float | None
    plan_again: Callable[..., Plan]  # takes the orbit, the spacecraft and `within_days`


@dataclass(frozen=True)
class RendezvousPropagator(TrialPropagator):
    """A propagator of candidate plans, with the mean-element geometry that a rendezvous needs.

    Days count from `epoch_tt_days`, the start of the plan, so that the spacecraft, its target and its drift orbit share
    one time scale even if their orbits have different epochs.
    """

    epoch_tt_days: float = field(kw_only=True)

    @classmethod
    def of(cls, orbit: Orbit, craft: Spacecraft | None, forces: Forces | None, method: Method) -> Self:
        """Validate a planner's arguments, and return the propagator for them."""
        checked = TrialPropagator.checked(orbit, craft, forces)
        method = one_of("method", method, METHODS)
        propagator = cls(orbit, checked.craft, checked.forces, method, epoch_tt_days=orbit.tt_days)
        at_epoch = propagator.trial((), 0.0)
        if at_epoch.outcome != "completed" or at_epoch.final.perigee_km < orbit.central_body.reentry_km:
            raise InputError(f"{describe(orbit)} has already re-entered at its epoch, so there is nothing to plan.")
        return propagator

    def trajectory(self, steps: Iterable[Step] = (), **options: Any) -> Result:
        """Propagate with these manoeuvres, with output at `at_days`, which count from the start of the plan."""
        at_days = np.asarray(options.pop("at_days")) + (self.epoch_tt_days - self.orbit.tt_days)
        return super().trajectory(steps, at_days=np.maximum(at_days, 0.0), **options)

    def days_to(self, step: Step) -> float:
        """Return the time from the start of the plan to a manoeuvre's epoch."""
        return to_tt_days(step.epoch) - self.epoch_tt_days

    def burns(self, impulses: Iterable[TimedImpulse]) -> list[Burn]:
        """Return the impulses as dated burns."""
        return [Burn(to_datetime(self.epoch_tt_days + impulse.days), impulse.dv_rtn_m_s) for impulse in impulses]

    def mean_at(self, days: float, steps: Iterable[Step] = ()) -> np.ndarray:
        """Return the mean elements at this time, if the spacecraft executes these manoeuvres."""
        return self.completed(steps, [days]).mean_equinoctial[0]

    @cached_property
    def start(self) -> np.ndarray:
        """The mean elements at the orbit's own epoch."""
        return self.mean_at(self.orbit.tt_days - self.epoch_tt_days)

    @property
    def body(self) -> Body:
        return self.orbit.central_body

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.epoch_tt_days, self.craft, self.forces, self.body)

    @property
    def gm_km3_s2(self) -> float:
        return self.dynamics.gm_km3_s2

    @cached_property
    def oblateness_km2(self) -> float:
        """The value of 1.5 J2 R² for the gravity field that is propagated."""
        return oblateness_of(self.dynamics)

    @property
    def by_other_method(self) -> Self:
        """A copy with a second propagation method, against which a finished plan is cross-checked."""
        return replace(self, method="revolution" if self.method in ("auto", "mean") else "mean")

    def on_orbit(self, mean: np.ndarray, days: float = 0.0) -> Self:
        """Return a propagator for the same spacecraft, starting from these mean elements at this time."""
        return replace(self, orbit=orbit_from_equinoctial(self.epoch_tt_days + days, mean, True, self.body))

    def arriving_at(self, goal: np.ndarray, days: float, from_days: float) -> Self:
        """Return a propagator whose orbit starts at `from_days` and coasts to the mean elements `goal` at `days`."""

        def attempt_at(mean: np.ndarray) -> Attempt[Self]:
            propagator = self.on_orbit(mean, from_days)
            residual = offset(propagator.mean_at(days), goal)
            return Attempt(propagator, residual, float(np.linalg.norm(residual * ELEMENT_WEIGHTS) * goal[elements.A]))

        def move(mean: np.ndarray, residual: np.ndarray) -> np.ndarray:
            moved = displaced(mean, residual)
            moved[elements.LONGITUDE] += residual[PHASE]
            return moved

        guess = self.coasted_under_j2(goal, from_days - days)
        return correct_aim(attempt_at, guess, move, tolerance=_SLOT_TOLERANCE_KM, max_iterations=4).solution

    def circle(self, mean: np.ndarray) -> CircularOrbit:
        """Return the circular orbit with the same semi-major axis and inclination, for the linear J2 theory."""
        i_deg = float(elements.inclination_deg(mean))
        return CircularOrbit(float(mean[elements.A]), i_deg, self.gm_km3_s2, self.oblateness_km2)

    def to_equator(self, days: float = 0.0) -> np.ndarray:
        """Return the rotation from the frame of the elements to the equator of date, about whose pole nodes precess."""
        return rotation_to_gcrf("TOD", self.epoch_tt_days + days).T if self.body == EARTH else np.eye(3)

    def of_date(self, mean: np.ndarray, days: float = 0.0) -> np.ndarray:
        """Return the elements referred to the equator of date."""
        return elements.rotated(mean, self.to_equator(days), self.gm_km3_s2)

    def inclination_of_date_deg(self, mean: np.ndarray, days: float = 0.0) -> float:
        return float(elements.inclination_deg(self.of_date(mean, days)))

    def rates_rad_day(self, mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the secular J2 rates of the argument of latitude and of the node, for one set of elements or many."""
        cos_i = np.cos(np.radians(elements.inclination_deg(mean)))
        rates = j2_rates(mean.T[elements.A], elements.eccentricity(mean), cos_i, self.gm_km3_s2, self.oblateness_km2)
        return rates.latitude, rates.node

    def coasted_under_j2(self, mean: np.ndarray, days: float) -> np.ndarray:
        """Estimate a near-circular orbit's elements after this many days, which may be negative, under J2 alone."""
        latitude_deg, node_deg = np.degrees(self.rates_rad_day(mean)) * days
        return shifted(mean, node_deg, latitude_deg)

    def swept_rad(self, result: Result, node_sign: float) -> float:
        """Estimate the angle swept along a trajectory, from the secular J2 rates, in order to count its revolutions.

        The angle is the argument of latitude plus `node_sign` times the node.
        """
        latitude_rate, node_rate = self.rates_rad_day(result.mean_equinoctial)
        rates = latitude_rate + node_sign * node_rate
        return float(np.diff(result.days) @ (rates[1:] + rates[:-1]) / 2)


def days_allowed(propagator: RendezvousPropagator, within_days: float) -> float:
    """Return `within_days` after checking that it is positive and ends within the span of the ephemeris."""
    days = positive("within_days", within_days)
    check_in_ephemeris("the end of within_days", propagator.epoch_tt_days + days)
    return days


def sample_days(first_days: float, last_days: float) -> np.ndarray:
    """Return output times that are close enough together to follow a decaying orbit."""
    return np.linspace(first_days, last_days, int(np.clip(last_days - first_days, 16, 1000)))


def empty_plan(propagator: RendezvousPropagator, reason: str, achieved: dict[str, float]) -> PropagatedPlan:
    """Return a plan with no burns, with a note that gives the reason."""
    return propagated_plan([], propagator.trial((), 0.0), "none", achieved, [reason])


def other_method_note(propagator: RendezvousPropagator, ending: str | None) -> str:
    """Return the note for a plan that misses its target when cross-checked with the second propagation method.

    `ending` says how it misses. None means that the spacecraft re-enters before it arrives.
    """
    other = propagator.by_other_method.method
    accuracy = ", which is more accurate," if other == "revolution" else ""
    return (
        f'The burns were corrected with the "{propagator.method}" method. With the "{other}" method{accuracy} the '
        f"spacecraft {ending or 're-enters before it arrives'}. To obtain burns for that method, "
        f'plan with method "{other}".'
    )


def finished(plan: Plan, propagator: RendezvousPropagator, goal: DriftGoal) -> PropagatedPlan:
    """Return the plan with notes on its model's limits, after checking the spacecraft's thrust and propellant."""
    notes = [*plan.notes, *body_notes(propagator.body)]
    if propagator.orbit.plan and propagator.orbit.plan.burns:
        notes.append("The manoeuvres in the orbit's file are ignored, because this plan replaces them.")
    largest_m_s = max((burn.delta_v_m_s or 0.0 for burn in plan.burns), default=0.0)
    check_impulses_will_do(propagator.craft, largest_m_s, propagator.circle(propagator.start).period_days)
    try:
        return check_propellant(replace(plan, notes=tuple(notes), _goal=goal), propagator.craft)
    except NoPlanError as error:
        raise NoPlanError(f"{error} Allowing more time (within_days) may reduce the ΔV.", error.nearest) from None
