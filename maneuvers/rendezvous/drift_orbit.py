"""The search for the cheapest drift orbit under the full force model.

A drift orbit is a temporary orbit whose different period and nodal precession carry the spacecraft to its target. The
linear J2 theory gives first guesses. Each is optimised by propagating mean elements, with the Sun, the Moon and drag.
Without a constraint on phase, the optimum gains a fractional number of revolutions on the target, so the whole numbers
on either side of it are then compared.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from longarc.maneuvers.rendezvous.offsets import LOG_A, PHASE, displaced, offset, shifted, transfer_cost, unwrapped_rad
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator, sample_days
from longarc.maneuvers.targeting.plane_change import LinearDrift, SlotOffset, as_published, best_drift
from longarc.propagator.model import elements

_BOUNDS = np.array([(-0.7, 0.7), (-0.2, 0.2), (-0.2, 0.2), (-1.2, 1.2), (-1.2, 1.2)])
_MAX_GUESSES = 3
_WORTH_TRYING = 1.3  # a guess is skipped if its estimated cost exceeds the best so far by this factor
_DIFFERENCE_STEP = 2e-7  # about a metre
_FLOOR_TOLERANCE_KM = 0.5


class DriftOrbit(NamedTuple):
    """A trial drift orbit: its offset from the initial orbit, and the result of propagating it for the time allowed."""

    change: np.ndarray
    costs: tuple[float, float]  # the ΔV of departure and of arrival, in units of the initial circular speed
    phase_rad: float  # the angle by which the target leads the spacecraft at the end
    swept_rad: float
    lowest_km: float

    @property
    def cost(self) -> float:
        return sum(self.costs)


class DriftSolution(NamedTuple):
    """A drift orbit on which the spacecraft arrives in phase with its target."""

    drift_orbit: DriftOrbit
    at_floor: bool  # whether the minimum perigee altitude ruled out a cheaper, lower orbit


@dataclass(frozen=True)
class DriftOrbitSearch:
    """The search for a drift orbit that leads to the mean elements `goal` after `days`.

    Its perigee altitude must stay above `floor_km`.
    """

    propagator: RendezvousPropagator
    goal: np.ndarray
    days: float
    floor_km: float

    @property
    def node_sign(self) -> float:
        """The sign (1 or -1) with which the node enters the mean longitude.

        Unlike the argument of latitude, that longitude is well defined even for an equatorial orbit.
        """
        return float(self.propagator.start[elements.SENSE])

    def choices(self, transfer: SlotOffset) -> list[DriftSolution]:
        """Return the drift orbits on which the spacecraft arrives in phase with the target, cheapest first."""
        found: list[DriftSolution] = []
        for estimate, guess in self._guesses(transfer):
            if estimate > _WORTH_TRYING * _min_cost(found):
                continue
            unconstrained = self._optimised(guess, None)
            for turns in (0, -math.copysign(1, unconstrained.phase_rad)):
                goal_rad = unconstrained.swept_rad + unconstrained.phase_rad + turns * math.tau
                min_cost = (
                    2 * abs(goal_rad - unconstrained.swept_rad) / (3 * unconstrained.swept_rad) - unconstrained.cost
                )
                if min_cost > _WORTH_TRYING * _min_cost(found):
                    continue
                drift_orbit = self._optimised(unconstrained, goal_rad)
                phase_error_rad = unwrapped_rad(drift_orbit.phase_rad, goal_rad - drift_orbit.swept_rad)
                if abs(phase_error_rad) < 0.5 and self._is_above_floor(drift_orbit):
                    at_floor = min(drift_orbit.lowest_km, unconstrained.lowest_km) < self.floor_km + _FLOOR_TOLERANCE_KM
                    found.append(DriftSolution(drift_orbit, at_floor))
        return sorted(found, key=lambda choice: choice.drift_orbit.cost)

    def _is_above_floor(self, drift_orbit: DriftOrbit) -> bool:
        return drift_orbit.lowest_km > self.floor_km - _FLOOR_TOLERANCE_KM

    def linear_drifts(self, transfer: SlotOffset) -> list[list[LinearDrift]]:
        """Return the linear J2 theory's drift orbits, cheapest first, for node shifts that differ by multiples of 360°.

        Each inner list is for one node shift, and has a solution from `model_a` and, where it applies, from `model_b`.
        The first assumes that the initial and final orbits have the same a and i, so the ΔV to change them is added to
        it.
        """
        start = self.propagator.start
        circle = self.propagator.circle(self.propagator.start)
        transfer = as_published(circle, transfer)
        change = math.hypot(transfer.delta_a_km / (2 * circle.a_km), math.radians(transfer.delta_i_deg))
        _, node_rates = self.propagator.rates_rad_day(np.array([start, self.goal]))
        free_turns = round(float(node_rates[0] - node_rates[1]) * self.days / math.tau)
        options = []
        for turns in range(min(free_turns, 0) - 1, max(free_turns, 0) + 2) if circle.is_inclined else [0]:
            option = replace(transfer, shift_deg=transfer.shift_deg + 360 * turns)
            drift = best_drift(circle, option, "A")
            drifts = [replace(drift, delta_v_m_s=drift.delta_v_m_s + change * circle.speed_m_s)]
            if change and circle.is_inclined:
                drifts.append(best_drift(circle, option, "B"))
            options.append(sorted(drifts, key=lambda each: each.delta_v_m_s))
        return sorted(options, key=lambda drifts: drifts[0].delta_v_m_s)

    def _guesses(self, transfer: SlotOffset) -> Iterator[tuple[float, DriftOrbit]]:
        """Yield pairs of an estimated lowest ΔV and a first guess at the drift orbit.

        The ΔV is in units of the circular speed. The last guess is the initial orbit itself.
        """
        start = self.propagator.start
        speed_m_s = self.propagator.circle(self.propagator.start).speed_m_s
        options = self.linear_drifts(transfer)[:_MAX_GUESSES]
        for option in options:
            orbits = [shifted(start, 0, 0, drift.delta_a_km, drift.delta_i_deg) for drift in option]
            drift_orbits = [self._above_floor(np.clip(offset(start, mean)[:PHASE], *_BOUNDS.T)) for mean in orbits]
            yield option[0].delta_v_m_s / speed_m_s, min(drift_orbits, key=lambda drift_orbit: drift_orbit.cost)
        yield options[0][0].delta_v_m_s / speed_m_s * _WORTH_TRYING**2, self._above_floor(np.zeros(PHASE))

    def _above_floor(self, change: np.ndarray) -> DriftOrbit:
        """Return the drift orbit at this offset from the initial orbit, raised if its perigee would fall too low."""
        drift_orbit = self._propagated(change)
        for _ in range(40):
            if self._is_above_floor(drift_orbit):
                break
            rise_km = min(max(self.floor_km - drift_orbit.lowest_km, 2.0), 20.0)
            min_delta_log_a = math.log(
                (self.propagator.body.radius_km + self.floor_km) / self.propagator.start[elements.A]
            )
            delta_log_a = max(drift_orbit.change[LOG_A], min_delta_log_a) + rise_km / self.propagator.start[elements.A]
            drift_orbit = self._propagated(np.array([delta_log_a, *change[1:]]))
        return drift_orbit

    def _propagated(self, change: np.ndarray) -> DriftOrbit:
        """Propagate the drift orbit at this offset from the initial orbit, and estimate its entry and exit ΔV."""
        start = self.propagator.start
        mean = displaced(self.propagator.start, change)
        leaving = transfer_cost(change) * math.exp(-change[LOG_A] / 4)
        perigee_km = float(mean[elements.A] * (1 - elements.eccentricity(mean))) - self.propagator.body.radius_km
        result = None
        if perigee_km > self.propagator.body.reentry_km:
            result = self.propagator.on_orbit(mean).coarse.trajectory(at_days=sample_days(0.0, self.days))
        if result is None or result.outcome != "completed":  # an earlier re-entry counts as a lower perigee
            fraction_remaining = 1 - (result.final.days / self.days if result else 0.0)
            lowest_km = min(perigee_km, self.propagator.body.reentry_km) - 100 * fraction_remaining
            return DriftOrbit(
                change, (leaving, 10.0), 0.0, self.days * float(self.propagator.rates_rad_day(mean)[0]), lowest_km
            )
        end = result.mean_equinoctial[-1]
        residual = offset(end, self.goal)
        arriving = (
            transfer_cost(residual) * math.sqrt(start[elements.A] / end[elements.A]) * math.exp(-residual[LOG_A] / 4)
        )
        swept_rad = self.propagator.swept_rad(result, self.node_sign)
        return DriftOrbit(change, (leaving, arriving), residual[PHASE], swept_rad, float(result.perigee_km.min()))

    def _optimised(self, guess: DriftOrbit, goal_rad: float | None) -> DriftOrbit:
        """Return the drift orbit with the least ΔV whose perigee stays above the minimum, starting from a guess.

        If `goal_rad` is given, the spacecraft's mean longitude must advance by that angle during the transfer.
        """
        from scipy.optimize import minimize

        first = guess.change.copy()
        if goal_rad is not None:
            first[LOG_A] -= 2 * (goal_rad - guess.swept_rad) / (3 * guess.swept_rad)
            guess = self._above_floor(np.clip(first, *_BOUNDS.T))
        scale = max(min(guess.cost, 0.3), 1e-5)
        a_km = self.propagator.start[elements.A]

        @cache
        def wait_at(*scaled: float) -> DriftOrbit:
            return self._propagated(scale * np.array(scaled))

        def cost(scaled: np.ndarray) -> float:
            return sum(math.hypot(part / scale, 0.003) for part in wait_at(*scaled).costs)  # smooth at zero

        def clearance(scaled: np.ndarray) -> float:
            return (wait_at(*scaled).lowest_km - self.floor_km) / (a_km * scale)

        def phase_residual(scaled: np.ndarray) -> float:
            drift_orbit = wait_at(*scaled)
            return unwrapped_rad(drift_orbit.phase_rad, (goal_rad or 0.0) - drift_orbit.swept_rad) / (
                guess.swept_rad * scale
            )

        constraints = [{"type": "ineq", "fun": clearance}, {"type": "eq", "fun": phase_residual}]
        best = minimize(
            cost,
            guess.change / scale,
            method="SLSQP",
            bounds=_BOUNDS / scale,
            constraints=constraints[: 1 if goal_rad is None else 2],
            options={"eps": _DIFFERENCE_STEP / scale, "ftol": 1e-5, "maxiter": 40},
        )
        drift_orbit = wait_at(*best.x)
        return (
            guess
            if goal_rad is None and (drift_orbit.cost > guess.cost or not self._is_above_floor(drift_orbit))
            else drift_orbit
        )


def _min_cost(choices: list[DriftSolution]) -> float:
    return min((choice.drift_orbit.cost for choice in choices), default=math.inf)
