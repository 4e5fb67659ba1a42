"""Impulsive burns that take a spacecraft to a drift orbit, and from there to its slot (a position on a target orbit).

Two departure burns enter the drift orbit, and a small along-track adjustment to them sets the phase at arrival. Two
arrival burns then match the slot. A third trims the plane, because two burns half a revolution apart can rotate it
about only one axis. Newton's method solves for the adjustment and the three arrival burns, propagating the whole plan
for each residual.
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
from longarc.maneuvers.rendezvous.trials import JUST_AFTER_BURN_DAYS, RendezvousPropagator, sample_days
from longarc.maneuvers.targeting.corrector import finite_differences, least_squares_step, solve
from longarc.maneuvers.targeting.errors import TrialEndedEarly
from longarc.propagator.model import elements

_MIN_BURN_M_S = 0.05  # a smaller burn is omitted if the plan arrives without it
_TOLERANCE_KM = 0.001
_ACCEPTABLE_KM = 0.05
_DAMPING = 0.05  # suppresses corrections in directions over which the burns have this little control


@dataclass(frozen=True)
class DriftBurns:
    """The impulses that enter a drift orbit, and those that leave it for the target orbit."""

    leaving: list[TimedImpulse]
    arriving: list[TimedImpulse]

    @property
    def impulses(self) -> list[TimedImpulse]:
        return [*self.leaving, *self.arriving]

    @property
    def delta_v_m_s(self) -> float:
        return sum(_size_m_s(impulse) for impulse in self.impulses)

    def changed(self, steps_m_s: np.ndarray) -> "DriftBurns":
        """Return the burns with corrections added.

        The first value is an along-track ΔV that the departure burns share. Any others are three components for each
        arrival burn.
        """
        adjustment = np.array([0.0, steps_m_s[0] / len(self.leaving), 0.0])
        steps = steps_m_s[1:].reshape(-1, 3) if len(steps_m_s) > 1 else np.zeros((len(self.arriving), 3))
        arriving = [TimedImpulse(days, dv + step) for (days, dv), step in zip(self.arriving, steps, strict=True)]
        return DriftBurns([TimedImpulse(days, dv + adjustment) for days, dv in self.leaving], arriving)


@dataclass(frozen=True)
class RendezvousProblem:
    """The problem of reaching a slot (a position on a target orbit) after `days`, by impulses.

    `slot_at` gives the slot's mean elements at any time in the last few revolutions before arrival.
    """

    propagator: RendezvousPropagator
    slot_at: Callable[[float], np.ndarray]
    days: float

    def first_burns(self, drift_orbit: DriftOrbit) -> DriftBurns:
        """Return a first guess: burns that use this drift orbit and end close to the target."""
        propagator = self.propagator
        goal = self.slot_at(self.days)
        period_days = propagator.circle(goal).period_days
        burns = DriftBurns(
            two_impulse_transfer(propagator.start, 0.0, drift_orbit.change, propagator.gm_km3_s2).impulses, []
        )
        middle_days = self.days - period_days / 2
        for _ in range(3):  # the phasing adjustment changes the orbit from which the arrival burns start
            change = offset(self.slot_at(middle_days), propagator.mean_at(middle_days, propagator.burns(burns.leaving)))
            arrival = two_impulse_transfer(
                goal, self.days - JUST_AFTER_BURN_DAYS, change, propagator.gm_km3_s2, arriving=True
            )
            middle_days = float(np.mean([impulse.days for impulse in arrival.impulses]))
            burns = self._phased(burns, arrival, drift_orbit.swept_rad + drift_orbit.phase_rad)
        trim = TimedImpulse(arrival.impulses[-1].days - period_days / 4, np.zeros(3))
        return DriftBurns(burns.leaving, [*arrival.impulses, trim])

    def corrected(self, burns: DriftBurns, aim: np.ndarray | float = 0.0) -> DriftBurns:
        """Correct the burns until the spacecraft ends at the relative elements `aim` from the target.

        Burns of negligible size are dropped if the spacecraft arrives without them.
        """
        burns, _ = self._newton(burns, aim)
        fewer = DriftBurns(
            [impulse for impulse in burns.leaving if _size_m_s(impulse) > _MIN_BURN_M_S] or burns.leaving,
            [impulse for impulse in burns.arriving if _size_m_s(impulse) > _MIN_BURN_M_S],
        )
        if len(fewer.impulses) < len(burns.impulses):
            fewer, miss_km = self._newton(fewer, aim)
            if miss_km < _ACCEPTABLE_KM and fewer.delta_v_m_s < burns.delta_v_m_s + _MIN_BURN_M_S:
                return fewer
        return burns

    def residual(self, burns: DriftBurns) -> np.ndarray:
        """Return the spacecraft's elements relative to the target's at arrival, as defined by `offset`."""
        return offset(
            self.slot_at(self.days), self.propagator.mean_at(self.days, self.propagator.burns(burns.impulses))
        )

    def _phased(self, burns: DriftBurns, arrival: TwoImpulseTransfer, goal_rad: float) -> DriftBurns:
        """Adjust the departure burns' along-track ΔV so that the first arrival burn is reached in phase."""
        propagator = self.propagator
        meet_days = arrival.impulses[0].days
        if meet_days <= burns.leaving[-1].days + 2 * JUST_AFTER_BURN_DAYS:
            raise TrialEndedEarly("the departure and arrival burns would overlap.")
        slot = self.slot_at(meet_days)
        sign = float(propagator.start[elements.SENSE])
        latitude_rate, node_rate = propagator.rates_rad_day(slot)
        goal_rad += arrival.produced[PHASE] - float(latitude_rate + sign * node_rate) * (self.days - meet_days)
        around_burns = [impulse.days + after for impulse in burns.leaving for after in (0.0, JUST_AFTER_BURN_DAYS)]
        times = np.sort([*sample_days(0.0, meet_days), *around_burns])

        def phase_residual_rad(along_track_m_s: np.ndarray) -> np.ndarray:
            result = propagator.completed(propagator.burns(burns.changed(along_track_m_s).leaving), times)
            phase_rad = offset(slot, result.mean_equinoctial[-1])[PHASE] - arrival.produced[PHASE]
            return np.array([unwrapped_rad(phase_rad, propagator.swept_rad(result, sign) - goal_rad)])

        jacobian = np.array([[-self._rad_per_m_s(burns, meet_days)]])
        best = solve(phase_residual_rad, np.zeros(1), jacobian, tolerance=1e-4, max_iterations=12, monotone=False)
        return burns.changed(best.solution)

    def _rad_per_m_s(self, burns: DriftBurns, days: float) -> float:
        """Return the two-body phase lag at `days` that results from 1 m/s added along the track to the
        departure burns.
        """
        drift_days = days - np.mean([impulse.days for impulse in burns.leaving])
        return float(3e-3 * drift_days * DAY_S / self.propagator.start[elements.A])

    def _newton(self, burns: DriftBurns, aim: np.ndarray | float) -> tuple[DriftBurns, float]:
        """Correct the burns by damped Newton steps, and return them with their approximate miss distance in km.

        Each correction is weighted by the size of its burn, so that the large burns absorb most of the change.
        """
        to_km = ELEMENT_WEIGHTS * self.propagator.start[elements.A]
        m_s_per_rad = 1 / self._rad_per_m_s(burns, self.days)
        sizes = np.array([_size_m_s(impulse) for impulse in burns.arriving])
        scales = np.concatenate([[1.0], np.repeat(np.sqrt((sizes + 1e-9) / (sizes.sum() + 1e-9) + 0.02), 3)])
        damping_km = (
            _DAMPING * self.propagator.start[elements.A] / self.propagator.circle(self.propagator.start).speed_m_s
        )
        steps_m_s = np.array([1e-4 * m_s_per_rad, *np.full(3 * len(sizes), 0.01)])

        def residual_km(changes_m_s: np.ndarray) -> np.ndarray:
            return np.asarray((self.residual(burns.changed(changes_m_s)) - aim) * to_km)

        best = solve(
            residual_km,
            np.zeros(len(steps_m_s)),
            finite_differences(residual_km, steps_m_s),
            tolerance=_TOLERANCE_KM,
            acceptable=_ACCEPTABLE_KM,
            max_iterations=15,
            step_rule=least_squares_step(scales, damping=damping_km),
        )
        return burns.changed(best.solution), best.error


def _size_m_s(impulse: TimedImpulse) -> float:
    return math.hypot(*impulse.dv_rtn_m_s)
