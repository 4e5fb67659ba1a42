"""The burns that match a near-circular target orbit in all six elements.

The burns are finite if the spacecraft has an engine, and are otherwise impulses. They are chosen by a model linearised
about the last propagated trajectory, and propagated again, until the spacecraft nearly reaches the target. Their times
are then frozen, and Broyden's method corrects their sizes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longarc.maneuvers.rendezvous.linear_theory import (
    BurnSeries,
    LinearBurnModel,
    ReferenceTrajectory,
    minimum_norm_inverse,
)
from longarc.maneuvers.rendezvous.offsets import (
    ELEMENT_WEIGHTS,
    LOG_A,
    PHASE,
    PLANE,
    TimedImpulse,
    offset,
    two_impulse_transfer,
    unwrapped_rad,
)
from longarc.maneuvers.rendezvous.trials import JUST_AFTER_BURN_DAYS, RendezvousPropagator
from longarc.maneuvers.targeting.corrector import solve
from longarc.maneuvers.targeting.engine import MAX_BURNS, acceleration_m_s2, centred_burn, has_engine
from longarc.maneuvers.targeting.trial import TrialPropagator
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import A

_MAX_DESIGNS = 8
_MAX_CORRECTIONS = 25
# The burn times are frozen once the ΔV to remove the residual is below this fraction of the total ΔV, and the phase
# residual is below this angle.
_NEAR_FRACTION = 0.02
_NEAR_PHASE_RAD = 0.15
_DIVERGED_FRACTION = 0.3  # a residual that stays above this fraction of the ΔV is beyond the linear theory
_SPACING = 1.15  # the ratio of successive output times, measured from the nearer end of the transfer
_RETRY_MISS_KM = 1.0  # after a larger miss distance, the approach is planned again in two stages
_SECOND_STAGE_FRACTION = 0.2  # of the time allowed
_MIN_STAGE_DAYS = 4.0


class Arrival(NamedTuple):
    """The burns that reach a target orbit, and the approximate miss distance in the revolution after arrival."""

    burns: list[Burn]
    miss_km: float


def plan_approach(
    propagator: TrialPropagator,
    before: Sequence[Step],
    first_days: float,
    last_days: float,
    target_before: Callable[[float], np.ndarray],
) -> Arrival:
    """Return the burns that match a target in all six elements. This is the entry point for other planners.

    Raises `InsufficientThrust` if the engine cannot execute the burns, and `TrialEndedEarly` if the orbit ends first.

    Parameters
    ----------
    propagator, before
        The spacecraft, and the manoeuvres that it executes before the approach.
    first_days, last_days
        The earliest time for a burn, and the time of arrival, from the epoch of the propagator's orbit.
    target_before
        Returns the target's mean elements at a given number of days before the arrival.
    """
    orbit = propagator.orbit
    own = RendezvousPropagator(
        orbit, propagator.craft, propagator.forces, propagator.method, epoch_tt_days=orbit.tt_days
    )
    approach = Approach(own, before, first_days, last_days, target_before(0.0))
    arrival = approach.arrival()
    if arrival.miss_km > _RETRY_MISS_KM and not has_engine(propagator.craft):
        return _with_plane_change_first(approach)
    if _RETRY_MISS_KM < arrival.miss_km < math.inf and last_days - first_days > 2 * _MIN_STAGE_DAYS:
        return _in_two_stages(approach, target_before)
    return arrival


@dataclass(frozen=True)
class Approach:
    """The problem of reaching the mean elements `goal` at `last_days`, with burns from `first_days` onwards.

    The spacecraft executes the manoeuvres in `before` first.
    """

    propagator: RendezvousPropagator
    before: Sequence[Step]
    first_days: float
    last_days: float
    goal: np.ndarray
    tolerance_km: float = 0.03
    max_burns: int = MAX_BURNS

    def arrival(self, like: Sequence[TimedImpulse] = ()) -> Arrival:
        """Solve for the burns that reach the goal, and return them with their miss distance.

        If an impulsive solution `like` is given, its drift orbit is kept. Otherwise the minimum-ΔV drift orbit is used.
        """
        middle_days = (self.first_days + self.last_days) / 2
        days = np.array([each.days for each in like])
        sizes = np.array([each.dv_rtn_m_s for each in like])
        series = BurnSeries.of_impulses(days, sizes, middle_days)
        reference = self._reference(self.propagator.burns(like))
        residual = offset(reference.end, self.goal)
        # A change in semi-major axis is best made half at departure and half at arrival. Estimate the phase that
        # this gains, to choose the whole number of revolutions.
        swept_rad = reference.swept_rad + unwrapped_rad(residual[PHASE], -0.75 * reference.swept_rad * residual[LOG_A])
        for design in range(_MAX_DESIGNS + 1):
            theory = LinearBurnModel(
                reference, series, acceleration_m_s2(self.propagator.craft), keeps_eccentricity=bool(like)
            )
            residual = offset(reference.end, self.goal)
            residual[PHASE] = unwrapped_rad(residual[PHASE], swept_rad - reference.swept_rad)
            residual_m_s = np.linalg.norm(theory.scaled(residual))
            total_m_s = series.sizes_m_s.sum() + 0.05
            if design > 1 and residual_m_s > _DIVERGED_FRACTION * total_m_s + 10:
                return Arrival(self._burns(series), math.inf)
            near = residual_m_s < _NEAR_FRACTION * total_m_s
            if design == _MAX_DESIGNS or (design and near and abs(residual[PHASE]) < _NEAR_PHASE_RAD):
                break
            series = theory.cheapest(residual, as_impulses=not design, max_burns=self.max_burns)
            reference = self._reference(self._burns(series))
        return self._corrected(replace(theory, keeps_eccentricity=False), residual)

    @cached_property
    def _times(self) -> np.ndarray:
        """The output times of the reference trajectory, which are closest together near its ends, where the
        burns are.
        """
        period_days = self.propagator.circle(self.goal).period_days
        half_days = (self.last_days - self.first_days) / 2
        later = _SPACING ** np.arange(1, math.log(half_days / period_days) / math.log(_SPACING))
        offsets = period_days * np.concatenate([np.linspace(0, 1, 5), later])
        offsets = offsets[offsets < half_days]
        return np.concatenate(
            [self.first_days + offsets, [self.first_days + half_days], self.last_days - offsets[::-1]]
        )

    def _reference(self, burns: Sequence[Burn]) -> ReferenceTrajectory:
        return ReferenceTrajectory(
            self.propagator,
            self._times,
            self.propagator.completed([*self.before, *burns], self._times).mean_equinoctial,
        )

    def _burns(self, series: BurnSeries) -> list[Burn]:
        """Convert burn series (burns repeated on successive revolutions) to single dated burns in time order."""
        craft = self.propagator.craft
        tt_days = self.propagator.epoch_tt_days + series.days
        parts = series.parts_m_s
        if not has_engine(craft):  # in the theory the normal component rotates the velocity, as a finite burn does
            speed_m_s = self.propagator.circle(self.goal).speed_m_s
            rotated = (speed_m_s + parts[:, 1]) * np.exp(1j * parts[:, 2] / speed_m_s) - speed_m_s
            parts = np.column_stack([parts[:, 0], rotated.real, rotated.imag])
        return [centred_burn(craft, tt_days[index], parts[index]) for index in np.argsort(tt_days)]

    def _miss_km(self, residual: np.ndarray) -> float:
        return float(np.linalg.norm(residual * ELEMENT_WEIGHTS) * self.goal[A])

    def _corrected(self, theory: LinearBurnModel, residual: np.ndarray) -> Arrival:
        """Correct the burn sizes by Broyden's method until the propagated orbit matches the goal.

        Each series (a burn repeated on successive revolutions) takes a share of the correction that grows with its ΔV.
        """
        series = theory.executed
        sizes_m_s = theory.executed.sizes_m_s
        inverse = minimum_norm_inverse(
            theory.jacobian(series, theory.reference.locations_rad), sizes_m_s + 0.02 * sizes_m_s.sum() + 1e-6
        )
        scales = theory.scaled(np.ones(6))

        def burns_for(change: np.ndarray) -> list[Burn]:
            return self._burns(replace(series, dv_rtn_m_s=series.dv_rtn_m_s + inverse @ change))

        def scaled_residual(change: np.ndarray) -> np.ndarray:
            end = self.propagator.mean_at(self.last_days, [*self.before, *burns_for(change)])
            return theory.scaled(offset(end, self.goal))

        best = solve(
            scaled_residual,
            np.zeros(6),
            -np.eye(6),  # each variable is the change in one scaled element that the linear theory predicts
            residual=theory.scaled(residual),
            error_of=lambda residual: self._miss_km(residual / scales),
            tolerance=self.tolerance_km,
            max_iterations=_MAX_CORRECTIONS,
            monotone=False,
        )
        return Arrival(burns_for(best.solution), best.error)


def _with_plane_change_first(approach: Approach) -> Arrival:
    """Plan an approach whose plane change is too large to linearise, by first making it with two impulses."""
    propagator = approach.propagator
    start, end = propagator.completed(approach.before, [approach.first_days, approach.last_days]).mean_equinoctial
    change = np.zeros(PHASE)
    change[PLANE] = offset(end, approach.goal)[PLANE]
    impulses = two_impulse_transfer(start, approach.first_days, change, propagator.gm_km3_s2).impulses
    return _continued(propagator.burns(impulses), impulses[-1].days + JUST_AFTER_BURN_DAYS, approach)


def _in_two_stages(approach: Approach, target_before: Callable[[float], np.ndarray]) -> Arrival:
    """Plan a first approach that comes near the target early, and a second that removes the remaining residual."""
    early_days = max(_SECOND_STAGE_FRACTION * (approach.last_days - approach.first_days), _MIN_STAGE_DAYS)
    first = replace(approach, last_days=approach.last_days - early_days, goal=target_before(early_days))
    return _continued(first.arrival().burns, first.last_days, approach)


def _continued(burns: list[Burn], days: float, approach: Approach) -> Arrival:
    """Return these burns, followed by those that complete the approach from the time `days` onwards."""
    rest = replace(approach, before=[*approach.before, *burns], first_days=days).arrival()
    return Arrival([*burns, *rest.burns], rest.miss_km)
