"""Trial flights: one craft under one set of forces, flown just as a user would fly it.

[1] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6: the secular rates from J2.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longarc.core.errors import InputError, one_of, positive
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.gravity import EARTH, Body
from longarc.ephemeris.time import check_in_ephemeris, to_datetime
from longarc.maneuvers.rendezvous.offsets import ELEMENT_WEIGHTS, PHASE, TimedImpulse, displaced, offset, shifted
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim
from longarc.maneuvers.targeting.engine import check_impulses_will_do
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import (
    delta_v_aboard_m_s,
    j2_rates,
    oblateness_of,
    propellant_kg,
    without_propellant_limit,
)
from longarc.maneuvers.targeting.plane_change import CircularOrbit
from longarc.maneuvers.targeting.trial import TrialEndedEarly, body_notes, propagated_plan
from longarc.propagator.arcs import METHODS, Method
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.forecast import Case, forecast
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe, orbit_of_row
from longarc.propagator.result import PropagatedPlan, Result


class DriftGoal(NamedTuple):
    """What was asked for, so that it can be planned again with other times allowed."""

    title: str
    within_days: float | None
    plan_again: Callable[..., Plan]  # of the orbit, the craft, and `within_days`


@dataclass(frozen=True)
class RendezvousPropagator:
    """Flies trials from `orbit`. Times are days from `epoch_tt_days`, the epoch of the orbit being planned for."""

    orbit: Orbit
    craft: Spacecraft
    forces: Forces
    method: Method
    epoch_tt_days: float

    @classmethod
    def of(
        cls, orbit: Orbit, craft: Spacecraft | None, forces: Forces | None, method: Method
    ) -> "RendezvousPropagator":
        """From a planner's arguments, which it checks."""
        case = Case.checked(orbit, craft, forces)
        propagator = cls(orbit, case.craft, case.forces, one_of("method", method, METHODS), orbit.tt_days)
        now = propagator.propagate([0.0])
        if now.outcome != "completed" or now.final.perigee_km < orbit.central_body.reentry_km:
            raise InputError(f"{describe(orbit)} has already come down at its epoch, so there is nothing to plan.")
        return propagator

    @property
    def body(self) -> Body:
        return self.orbit.central_body

    @property
    def gm_km3_s2(self) -> float:
        return self.dynamics.gm_km3_s2

    @cached_property
    def oblateness_km2(self) -> float:
        """1.5 J2 R² of the field that is flown."""
        return oblateness_of(self.dynamics)

    @cached_property
    def start(self) -> np.ndarray:
        """The mean row at the orbit's own epoch."""
        return self.row(self.orbit.tt_days - self.epoch_tt_days)

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.epoch_tt_days, self.craft, self.forces, self.body)

    def circle(self, row: np.ndarray) -> CircularOrbit:
        """The circular orbit that the linear theory takes this one for."""
        a_km, i_deg = float(row[elements.A]), float(elements.inclination_deg(row))
        return CircularOrbit(a_km, i_deg, self.gm_km3_s2, self.oblateness_km2)

    @property
    def by_other_method(self) -> "RendezvousPropagator":
        """The flyer that a plan is checked with."""
        return replace(self, method="revolution" if self.method in ("auto", "mean") else "mean")

    def to_equator(self, days: float = 0.0) -> np.ndarray:
        """The rotation from the axes of the elements to the equator of date, about which planes precess."""
        return rotation_to_gcrf("TOD", self.epoch_tt_days + days).T if self.body == EARTH else np.eye(3)

    def of_date(self, row: np.ndarray, days: float = 0.0) -> np.ndarray:
        """The row, referred to the equator of date."""
        return elements.rotated(row, self.to_equator(days), self.gm_km3_s2)

    def tilt_of_date_deg(self, row: np.ndarray, days: float = 0.0) -> float:
        return float(elements.inclination_deg(self.of_date(row, days)))

    def from_row(self, row: np.ndarray, days: float = 0.0) -> "RendezvousPropagator":
        """The same craft on another mean orbit."""
        return replace(self, orbit=orbit_of_row(self.epoch_tt_days + days, row, True, self.body))

    def reaching(self, goal: np.ndarray, days: float, from_days: float) -> "RendezvousPropagator":
        """The craft on the orbit that, from a few revolutions before, comes to the mean row `goal` at `days`."""

        def attempt_at(row: np.ndarray) -> Attempt["RendezvousPropagator"]:
            propagator = self.from_row(row, from_days)
            residual = offset(propagator.row(days), goal)
            return Attempt(propagator, residual, float(np.linalg.norm(residual * ELEMENT_WEIGHTS) * goal[elements.A]))

        def move(row: np.ndarray, residual: np.ndarray) -> np.ndarray:
            moved = displaced(row, residual)
            moved[elements.LONGITUDE] += residual[PHASE]
            return moved

        guess = self.glided(goal, from_days - days)
        return correct_aim(attempt_at, guess, move, tolerance=1e-5, max_iterations=4).solution

    def glided(self, row: np.ndarray, days: float) -> np.ndarray:
        """Roughly where a near-circular orbit is after these days, or was before, with J2 alone."""
        latitude_deg, node_deg = np.degrees(self.rates_rad_day(row)) * days
        return shifted(row, node_deg, latitude_deg)

    def burns(self, impulses: Iterable[TimedImpulse]) -> list[Burn]:
        return [Burn(to_datetime(self.epoch_tt_days + impulse.days), impulse.dv_rtn_m_s) for impulse in impulses]

    def propagate(self, days: Sequence[float] | np.ndarray, burns: Iterable[Step] = ()) -> Result:
        """A forecast with a row at each time. It is not held to the propellant aboard."""
        at_days = np.maximum(np.asarray(days) + (self.epoch_tt_days - self.orbit.tt_days), 0.0)
        plan = Plan(burns)
        craft = (
            self.craft if plan.delta_v_m_s < delta_v_aboard_m_s(self.craft) else without_propellant_limit(self.craft)
        )
        try:
            result = forecast(self.orbit, craft, at_days=at_days, forces=self.forces, method=self.method, plan=plan)
        except InputError as error:
            if plan.burns:  # one comes after re-entry, or takes all the mass
                raise TrialEndedEarly(str(error)) from None
            raise
        return checked_trial(result)

    def whole(self, days: Sequence[float] | np.ndarray, impulses: Iterable[TimedImpulse] = ()) -> Result:
        """The same, if it lasts to the end."""
        return self.lasting(days, self.burns(impulses))

    def lasting(self, days: Sequence[float] | np.ndarray, steps: Iterable[Step]) -> Result:
        """The same, with steps of any kind."""
        result = self.propagate(days, steps)
        if result.outcome != "completed":
            ending = "comes down" if result.outcome == "reentered" else "is lost"
            raise TrialEndedEarly(f"it {ending} on {result.final.epoch:%Y-%m-%d}.")
        return result

    def row(self, days: float, impulses: Iterable[TimedImpulse] = ()) -> np.ndarray:
        """The mean row at one time."""
        return self.whole([days], impulses).mean_equinoctial[0]

    def rates_rad_day(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The secular rates of the argument of latitude and of the node [1]."""
        rates = j2_rates(
            rows.T[elements.A], elements.eccentricity(rows), _cos_i(rows), self.gm_km3_s2, self.oblateness_km2
        )
        return rates.latitude, rates.node

    def swept_rad(self, result: Result, node_sign: float) -> float:
        """The argument of latitude gone through, plus the node's motion times a sign. It is for counting turns."""
        latitude, node = self.rates_rad_day(result.mean_equinoctial)
        rates = latitude + node_sign * node
        return float(np.diff(result.days) @ (rates[1:] + rates[:-1]) / 2)


def checked_trial(result: Result) -> Result:
    """A flight that the method could not finish says nothing of the plan, so it is not taken for a miss."""
    if result.outcome == "failed":
        raise InputError(
            f'the "{result.method}" method could not follow a trial of {describe(result.orbit)} past '
            f"{result.final.epoch:%Y-%m-%d %H:%M}, so whether there is a plan is not known. Try another method."
        )
    return result


def days_allowed(propagator: RendezvousPropagator, within_days: float) -> float:
    """A user's `within_days`, checked."""
    days = positive("within_days", within_days)
    check_in_ephemeris("the end of within_days", propagator.epoch_tt_days + days)
    return days


def sample_days(first_days: float, last_days: float) -> np.ndarray:
    """Times close enough together to follow a decaying orbit."""
    return np.linspace(first_days, last_days, int(np.clip(last_days - first_days, 16, 1000)))


def stay_put(propagator: RendezvousPropagator, why: str, achieved: dict[str, float]) -> PropagatedPlan:
    """The plan with no burns."""
    return propagated_plan([], propagator.propagate([0.0]), "none", achieved, [why])


def other_method_note(propagator: RendezvousPropagator, ending: str | None) -> str:
    """What to tell a user whose plan does not arrive under the other method. With no `ending` it comes down."""
    other = propagator.by_other_method.method
    exact = ", which is the more exact," if other == "revolution" else ""
    return (
        f'The burns are corrected under the "{propagator.method}" method. Under "{other}"{exact} the craft '
        f'{ending or "comes down first"}; to fly it that way, plan with method "{other}".'
    )


def finished(plan: Plan, propagator: RendezvousPropagator, goal: DriftGoal) -> PropagatedPlan:
    """The plan with the limits of its flight noted, if the craft has the propellant for it."""
    craft, notes = propagator.craft, [*plan.notes, *body_notes(propagator.body)]
    if propagator.orbit.plan and propagator.orbit.plan.burns:
        notes.append("The manoeuvres in the orbit's file are not flown: this plan takes their place.")
    largest_m_s = max((burn.delta_v_m_s or 0.0 for burn in plan.burns), default=0.0)
    check_impulses_will_do(craft, largest_m_s, propagator.circle(propagator.start).period_days)
    plan = replace(plan, notes=tuple(notes), _goal=goal)
    if plan.delta_v_m_s > delta_v_aboard_m_s(craft):
        raise NoPlanError(
            f"the plan needs {plan.delta_v_m_s:,.1f} m/s, or {propellant_kg(craft, plan.delta_v_m_s):.4g} kg of "
            f"propellant, and the craft has {craft.propellant_kg:g} kg. More time (within_days) may cost less.",
            plan,
        )
    return plan


def _cos_i(rows: np.ndarray) -> np.ndarray:
    return np.cos(np.radians(elements.inclination_deg(rows)))
