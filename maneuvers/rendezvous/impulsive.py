"""From a drift orbit to dated burns that arrive.

Two burns leave for the drift orbit. A nudge to them, along the track, sets when the craft meets the slot. Two burns
then join the slot, with a trim among them, since a pair half a revolution apart cannot turn the plane every way.
Newton's method settles the nudge and the last three burns, on flights of the whole plan.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from longarc.core.constants import DAY_S
from longarc.maneuvers.rendezvous.drift_orbit import DriftOrbit
from longarc.maneuvers.rendezvous.offsets import (
    ELEMENT_WEIGHTS,
    PHASE,
    TimedImpulse,
    TwoImpulseTransfer,
    offset,
    two_impulse_transfer,
    unwrapped_rad,
)
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator, sample_days
from longarc.maneuvers.targeting.corrector import finite_differences, least_squares_step, solve
from longarc.maneuvers.targeting.trial import TrialEndedEarly
from longarc.propagator.model import elements

_SMALLEST_M_S = 0.05  # a burn below this is left out, if the plan arrives without it
AFTER_DAYS = 1e-6  # a row at the instant of a burn shows the orbit before it
_CLOSE_KM, _CLOSE_ENOUGH_KM = 0.001, 0.05
_DAMPING = 0.05  # a direction that the burns steer this weakly is left alone


@dataclass(frozen=True)
class DriftBurns:
    leaving: list[TimedImpulse]
    arriving: list[TimedImpulse]

    @property
    def impulses(self) -> list[TimedImpulse]:
        return [*self.leaving, *self.arriving]

    @property
    def delta_v_m_s(self) -> float:
        return sum(_size_m_s(impulse) for impulse in self.impulses)

    def changed(self, steps_m_s: np.ndarray) -> "DriftBurns":
        """With the first step shared as a nudge among the leaving burns, and three more for each arriving one."""
        nudge = np.array([0.0, steps_m_s[0] / len(self.leaving), 0.0])
        steps = steps_m_s[1:].reshape(-1, 3) if len(steps_m_s) > 1 else np.zeros((len(self.arriving), 3))
        arriving = [TimedImpulse(days, dv + step) for (days, dv), step in zip(self.arriving, steps, strict=True)]
        return DriftBurns([TimedImpulse(days, dv + nudge) for days, dv in self.leaving], arriving)


@dataclass(frozen=True)
class RendezvousProblem:
    """A craft that is to be in a slot after `days`. `slot_at` gives the slot's mean row within the last revolutions."""

    propagator: RendezvousPropagator
    slot_at: Callable[[float], np.ndarray]
    days: float

    def first_burns(self, wait: DriftOrbit) -> DriftBurns:
        """Burns by way of this drift orbit that come close to the slot."""
        propagator, goal = self.propagator, self.slot_at(self.days)
        period_days = propagator.circle(goal).period_days
        burns = DriftBurns(two_impulse_transfer(propagator.start, 0.0, wait.change, propagator.gm_km3_s2).impulses, [])
        middle_days = self.days - period_days / 2
        for _ in range(3):  # the nudge changes the orbit that the last burns start from
            change = offset(self.slot_at(middle_days), propagator.row(middle_days, burns.leaving))
            arrival = two_impulse_transfer(goal, self.days - AFTER_DAYS, change, propagator.gm_km3_s2, arriving=True)
            middle_days = float(np.mean([impulse.days for impulse in arrival.impulses]))
            burns = self._on_time(burns, arrival, wait.swept_rad + wait.lead_rad)
        trim = TimedImpulse(arrival.impulses[-1].days - period_days / 4, np.zeros(3))
        return DriftBurns(burns.leaving, [*arrival.impulses, trim])

    def settled(self, burns: DriftBurns, aim: np.ndarray | float = 0.0) -> DriftBurns:
        """The burns, corrected until the craft ends at the offset `aim` from the slot, less any that are needless."""
        burns, _ = self._newton(burns, aim)
        fewer = DriftBurns(
            [impulse for impulse in burns.leaving if _size_m_s(impulse) > _SMALLEST_M_S] or burns.leaving,
            [impulse for impulse in burns.arriving if _size_m_s(impulse) > _SMALLEST_M_S],
        )
        if len(fewer.impulses) < len(burns.impulses):
            fewer, miss_km = self._newton(fewer, aim)
            if miss_km < _CLOSE_ENOUGH_KM and fewer.delta_v_m_s < burns.delta_v_m_s + _SMALLEST_M_S:
                return fewer
        return burns

    def miss(self, burns: DriftBurns) -> np.ndarray:
        """The craft's offset from the slot at the end."""
        return offset(self.slot_at(self.days), self.propagator.row(self.days, burns.impulses))

    def _on_time(self, burns: DriftBurns, arrival: TwoImpulseTransfer, goal_rad: float) -> DriftBurns:
        """Nudge the leaving burns until the craft is in place for the first arriving one."""
        propagator, meet_days = self.propagator, arrival.impulses[0].days
        if meet_days <= burns.leaving[-1].days + 2 * AFTER_DAYS:
            raise TrialEndedEarly("there is no time between leaving and arriving.")
        slot, sign = self.slot_at(meet_days), float(propagator.start[elements.SENSE])
        latitude_rate, node_rate = propagator.rates_rad_day(slot)
        goal_rad += arrival.made[PHASE] - float(latitude_rate + sign * node_rate) * (self.days - meet_days)
        around_burns = [impulse.days + after for impulse in burns.leaving for after in (0.0, AFTER_DAYS)]
        times = np.sort([*sample_days(0.0, meet_days), *around_burns])

        def phase_residual_rad(along_track_m_s: np.ndarray) -> np.ndarray:
            result = propagator.whole(times, burns.changed(along_track_m_s).leaving)
            lead_rad = offset(slot, result.mean_equinoctial[-1])[PHASE] - arrival.made[PHASE]
            return np.array([unwrapped_rad(lead_rad, propagator.swept_rad(result, sign) - goal_rad)])

        jacobian = np.array([[-self._rad_per_m_s(burns, meet_days)]])
        best = solve(phase_residual_rad, np.zeros(1), jacobian, tolerance=1e-4, max_iterations=12, monotone=False)
        return burns.changed(best.solution)

    def _rad_per_m_s(self, burns: DriftBurns, days: float) -> float:
        """How far a nudge sets the craft back by then, in two-body motion."""
        waited_days = days - np.mean([impulse.days for impulse in burns.leaving])
        return float(3e-3 * waited_days * DAY_S / self.propagator.start[elements.A])

    def _newton(self, burns: DriftBurns, aim: np.ndarray | float) -> tuple[DriftBurns, float]:
        """The best burns found, and roughly how far off they end, in km. Large burns take the large corrections."""
        to_km = ELEMENT_WEIGHTS * self.propagator.start[elements.A]
        nudge_m_s = 1 / self._rad_per_m_s(burns, self.days)
        sizes = np.array([_size_m_s(impulse) for impulse in burns.arriving])
        freedom = np.concatenate([[1.0], np.repeat(np.sqrt((sizes + 1e-9) / (sizes.sum() + 1e-9) + 0.02), 3)])
        weak_km = _DAMPING * self.propagator.start[elements.A] / self.propagator.circle(self.propagator.start).speed_m_s
        steps_m_s = np.array([1e-4 * nudge_m_s, *np.full(3 * len(sizes), 0.01)])

        def residual_km(changes_m_s: np.ndarray) -> np.ndarray:
            return np.asarray((self.miss(burns.changed(changes_m_s)) - aim) * to_km)

        best = solve(
            residual_km,
            np.zeros(len(steps_m_s)),
            finite_differences(residual_km, steps_m_s),
            tolerance=_CLOSE_KM,
            acceptable=_CLOSE_ENOUGH_KM,
            max_iterations=15,
            step_rule=least_squares_step(freedom, damping=weak_km),
        )
        return burns.changed(best.solution), best.error


def _size_m_s(impulse: TimedImpulse) -> float:
    return math.hypot(*impulse.dv_rtn_m_s)
