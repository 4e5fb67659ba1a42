"""Choosing the drift orbit under the full forces.

The linear theory gives first guesses. Each is improved by flying the wait itself with the mean method, which brings in
the Sun, the Moon and drag. The cost is least at some fractional number of revolutions; the whole numbers on either
side of it are then compared.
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
_WORTH_TRYING = 1.3  # a guess is followed unless its estimate is this many times the best cost so far
_PROBE = 2e-7  # the step of the finite differences: about a metre
_FLOOR_SLACK_KM = 0.5


class DriftOrbit(NamedTuple):
    """A trial drift orbit: its offset from the starting orbit, and what waiting on it leads to."""

    change: np.ndarray
    costs: tuple[float, float]  # of leaving and of arriving, in units of the starting speed
    lead_rad: float  # of the slot at the end
    swept_rad: float
    lowest_km: float

    @property
    def cost(self) -> float:
        return sum(self.costs)


class DriftSolution(NamedTuple):
    wait: DriftOrbit
    at_floor: bool  # a lower orbit would have been cheaper


@dataclass(frozen=True)
class DriftOrbitSearch:
    """The search for a drift orbit that ends at the mean row `goal` after `days`, with perigee above `floor_km`."""

    propagator: RendezvousPropagator
    goal: np.ndarray
    days: float
    floor_km: float

    @property
    def node_sign(self) -> float:
        """With this sign the swept angle is a longitude, which stays meaningful on the equator."""
        return float(self.propagator.start[elements.SENSE])

    def choices(self, transfer: SlotOffset) -> list[DriftSolution]:
        """The drift orbits that arrive in phase, the cheapest first."""
        found: list[DriftSolution] = []
        for estimate, guess in self._guesses(transfer):
            if estimate > _WORTH_TRYING * _least_cost(found):
                continue
            free = self._improved(guess, None)
            for turns in (0, -math.copysign(1, free.lead_rad)):
                goal_rad = free.swept_rad + free.lead_rad + turns * math.tau
                least = 2 * abs(goal_rad - free.swept_rad) / (3 * free.swept_rad) - free.cost
                if least > _WORTH_TRYING * _least_cost(found):
                    continue
                wait = self._improved(free, goal_rad)
                if abs(unwrapped_rad(wait.lead_rad, goal_rad - wait.swept_rad)) < 0.5 and self._is_clear(wait):
                    at_floor = min(wait.lowest_km, free.lowest_km) < self.floor_km + _FLOOR_SLACK_KM
                    found.append(DriftSolution(wait, at_floor))
        return sorted(found, key=lambda choice: choice.wait.cost)

    def _is_clear(self, wait: DriftOrbit) -> bool:
        return wait.lowest_km > self.floor_km - _FLOOR_SLACK_KM

    def linear_drifts(self, transfer: SlotOffset) -> list[list[LinearDrift]]:
        """For each way round the pole, the linear theory's answer under each model that applies; cheapest first.

        Model A keeps a and i, so it is charged for changing them separately.
        """
        start, circle = self.propagator.start, self.propagator.circle(self.propagator.start)
        transfer = as_published(circle, transfer)
        change = math.hypot(transfer.delta_a_km / (2 * circle.a_km), math.radians(transfer.delta_i_deg))
        _, node_rates = self.propagator.rates_rad_day(np.array([start, self.goal]))
        free_turns = round(float(node_rates[0] - node_rates[1]) * self.days / math.tau)
        ways = []
        for turns in range(min(free_turns, 0) - 1, max(free_turns, 0) + 2) if circle.is_inclined else [0]:
            way = replace(transfer, shift_deg=transfer.shift_deg + 360 * turns)
            drift = best_drift(circle, way, "A")
            drifts = [replace(drift, delta_v_m_s=drift.delta_v_m_s + change * circle.speed_m_s)]
            if change and circle.is_inclined:
                drifts.append(best_drift(circle, way, "B"))
            ways.append(sorted(drifts, key=lambda each: each.delta_v_m_s))
        return sorted(ways, key=lambda drifts: drifts[0].delta_v_m_s)

    def _guesses(self, transfer: SlotOffset) -> Iterator[tuple[float, DriftOrbit]]:
        """Drift orbits to start from, each with the least that it is likely to cost. The last is the orbit itself."""
        start, speed_m_s = self.propagator.start, self.propagator.circle(self.propagator.start).speed_m_s
        ways = self.linear_drifts(transfer)[:_MAX_GUESSES]
        for way in ways:
            rows = [shifted(start, 0, 0, drift.delta_a_km, drift.delta_i_deg) for drift in way]
            waits = [self._cleared(np.clip(offset(start, row)[:PHASE], *_BOUNDS.T)) for row in rows]
            yield way[0].delta_v_m_s / speed_m_s, min(waits, key=lambda wait: wait.cost)
        yield ways[0][0].delta_v_m_s / speed_m_s * _WORTH_TRYING**2, self._cleared(np.zeros(PHASE))

    def _cleared(self, change: np.ndarray) -> DriftOrbit:
        """The wait on this orbit, raised if need be until it stays above the floor."""
        wait = self._wait(change)
        for _ in range(40):
            if self._is_clear(wait):
                break
            rise_km = min(max(self.floor_km - wait.lowest_km, 2.0), 20.0)
            lowest_growth = math.log(
                (self.propagator.body.radius_km + self.floor_km) / self.propagator.start[elements.A]
            )
            growth = max(wait.change[LOG_A], lowest_growth) + rise_km / self.propagator.start[elements.A]
            wait = self._wait(np.array([growth, *change[1:]]))
        return wait

    def _wait(self, change: np.ndarray) -> DriftOrbit:
        start, row = self.propagator.start, displaced(self.propagator.start, change)
        leaving = transfer_cost(change) * math.exp(-change[LOG_A] / 4)
        perigee_km = float(row[elements.A] * (1 - elements.eccentricity(row))) - self.propagator.body.radius_km
        result = None
        if perigee_km > self.propagator.body.reentry_km:
            result = replace(self.propagator.from_row(row), method="mean").propagate(sample_days(0.0, self.days))
        if result is None or result.outcome != "completed":  # the sooner it comes down, the further it is from clear
            unflown = 1 - (result.final.days / self.days if result else 0.0)
            lowest_km = min(perigee_km, self.propagator.body.reentry_km) - 100 * unflown
            return DriftOrbit(
                change, (leaving, 10.0), 0.0, self.days * float(self.propagator.rates_rad_day(row)[0]), lowest_km
            )
        end = result.mean_equinoctial[-1]
        left = offset(end, self.goal)
        arriving = transfer_cost(left) * math.sqrt(start[elements.A] / end[elements.A]) * math.exp(-left[LOG_A] / 4)
        swept_rad = self.propagator.swept_rad(result, self.node_sign)
        return DriftOrbit(change, (leaving, arriving), left[PHASE], swept_rad, float(result.perigee_km.min()))

    def _improved(self, guess: DriftOrbit, goal_rad: float | None) -> DriftOrbit:
        """The cheapest wait near the guess that stays above the floor and, if one is given, sweeps this angle."""
        from scipy.optimize import minimize

        first = guess.change.copy()
        if goal_rad is not None:
            first[LOG_A] -= 2 * (goal_rad - guess.swept_rad) / (3 * guess.swept_rad)
            guess = self._cleared(np.clip(first, *_BOUNDS.T))
        scale, a_km = max(min(guess.cost, 0.3), 1e-5), self.propagator.start[elements.A]

        @cache
        def wait_at(*scaled: float) -> DriftOrbit:
            return self._wait(scale * np.array(scaled))

        def cost(scaled: np.ndarray) -> float:
            return sum(math.hypot(part / scale, 0.003) for part in wait_at(*scaled).costs)  # no corner at zero

        def clearance(scaled: np.ndarray) -> float:
            return (wait_at(*scaled).lowest_km - self.floor_km) / (a_km * scale)

        def lateness(scaled: np.ndarray) -> float:
            wait = wait_at(*scaled)
            return unwrapped_rad(wait.lead_rad, (goal_rad or 0.0) - wait.swept_rad) / (guess.swept_rad * scale)

        constraints = [{"type": "ineq", "fun": clearance}, {"type": "eq", "fun": lateness}]
        best = minimize(
            cost,
            guess.change / scale,
            method="SLSQP",
            bounds=_BOUNDS / scale,
            constraints=constraints[: 1 if goal_rad is None else 2],
            options={"eps": _PROBE / scale, "ftol": 1e-5, "maxiter": 40},
        )
        wait = wait_at(*best.x)
        return guess if goal_rad is None and (wait.cost > guess.cost or not self._is_clear(wait)) else wait


def _least_cost(choices: list[DriftSolution]) -> float:
    return min((choice.wait.cost for choice in choices), default=math.inf)
