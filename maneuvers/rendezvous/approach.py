"""Series of burns, finite if the craft has an engine, that bring a near-circular orbit onto a goal in all six elements.

The linear theory about the last flight chooses the burns, and they are flown, until they nearly arrive. Their dates are
then kept, and Broyden's method [1] corrects their sizes.

[1] Broyden, A class of methods for solving nonlinear simultaneous equations, Mathematics of Computation 19 (1965).
"""

import math
from collections.abc import Sequence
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
from longarc.maneuvers.rendezvous.offsets import ELEMENT_WEIGHTS, LOG_A, PHASE, TimedImpulse, offset, unwrapped_rad
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator
from longarc.maneuvers.targeting.corrector import solve
from longarc.maneuvers.targeting.engine import MAX_BURNS, acceleration_m_s2, centred_burn, has_engine
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import A

_MAX_DESIGNS, _MAX_CORRECTIONS = 8, 25
_NEAR_SHARE, _NEAR_RAD = 0.02, 0.15  # of the ΔV, and in phase: a design that misses by less keeps its dates
_HOPELESS_SHARE = 0.3  # and one that still misses by this much is beyond the linear theory
_SPACING = 1.15  # of successive times of a track, counted from its nearer end


class Arrival(NamedTuple):
    burns: list[Burn]
    miss_km: float  # roughly, over the next revolution


@dataclass(frozen=True)
class Approach:
    """To be on the mean row `goal` at `last_days`, by burns from `first_days` on that follow the steps `before`."""

    propagator: RendezvousPropagator
    before: Sequence[Step]
    first_days: float
    last_days: float
    goal: np.ndarray
    close_km: float = 0.03
    most_burns: int = MAX_BURNS

    def arrival(self, like: Sequence[TimedImpulse] = ()) -> Arrival:
        """The burns. They follow the drift orbit of the impulses `like`, or else gain the turns that cost least."""
        middle_days = (self.first_days + self.last_days) / 2
        days, sizes = np.array([each.days for each in like]), np.array([each.dv_rtn_m_s for each in like])
        series, track = BurnSeries.of_impulses(days, sizes, middle_days), self._track(self.propagator.burns(like))
        miss = offset(track.end, self.goal)
        # Half of a change of size is best made at each end, which gains this much.
        swept_rad = track.swept_rad + unwrapped_rad(miss[PHASE], -0.75 * track.swept_rad * miss[LOG_A])
        for design in range(_MAX_DESIGNS + 1):
            theory = LinearBurnModel(track, series, acceleration_m_s2(self.propagator.craft), keeps_shape=bool(like))
            miss = offset(track.end, self.goal)
            miss[PHASE] = unwrapped_rad(miss[PHASE], swept_rad - track.swept_rad)
            missed_m_s, total_m_s = np.linalg.norm(theory.scaled(miss)), series.sizes_m_s.sum() + 0.05
            if design > 1 and missed_m_s > _HOPELESS_SHARE * total_m_s + 10:
                return Arrival(self._burns(series), math.inf)
            near = missed_m_s < _NEAR_SHARE * total_m_s
            if design == _MAX_DESIGNS or (design and near and abs(miss[PHASE]) < _NEAR_RAD):
                break
            series = theory.cheapest(miss, as_impulses=not design, most_burns=self.most_burns)
            track = self._track(self._burns(series))
        return self._corrected(replace(theory, keeps_shape=False), miss)

    @cached_property
    def _times(self) -> np.ndarray:
        period_days, half_days = self.propagator.circle(self.goal).period_days, (self.last_days - self.first_days) / 2
        later = _SPACING ** np.arange(1, math.log(half_days / period_days) / math.log(_SPACING))
        offsets = period_days * np.concatenate([np.linspace(0, 1, 5), later])
        offsets = offsets[offsets < half_days]
        return np.concatenate(
            [self.first_days + offsets, [self.first_days + half_days], self.last_days - offsets[::-1]]
        )

    def _track(self, burns: Sequence[Burn]) -> ReferenceTrajectory:
        return ReferenceTrajectory(
            self.propagator, self._times, self.propagator.lasting(self._times, [*self.before, *burns]).mean_equinoctial
        )

    def _burns(self, series: BurnSeries) -> list[Burn]:
        craft, tt_days, parts = self.propagator.craft, self.propagator.epoch_tt_days + series.days, series.parts_m_s
        if not has_engine(craft):  # the theory's normal part turns the velocity, as a finite burn does
            speed_m_s = self.propagator.circle(self.goal).speed_m_s
            turned = (speed_m_s + parts[:, 1]) * np.exp(1j * parts[:, 2] / speed_m_s) - speed_m_s
            parts = np.column_stack([parts[:, 0], turned.real, turned.imag])
        return [centred_burn(craft, tt_days[index], parts[index]) for index in np.argsort(tt_days)]

    def _miss_km(self, miss: np.ndarray) -> float:
        return float(np.linalg.norm(miss * ELEMENT_WEIGHTS) * self.goal[A])

    def _corrected(self, theory: LinearBurnModel, miss: np.ndarray) -> Arrival:
        """Large series take the large corrections."""
        series, sizes_m_s = theory.flown, theory.flown.sizes_m_s
        steps = minimum_norm_inverse(
            theory.columns(series, theory.track.places_rad), sizes_m_s + 0.02 * sizes_m_s.sum() + 1e-6
        )
        scales = theory.scaled(np.ones(6))

        def burns_for(change: np.ndarray) -> list[Burn]:
            return self._burns(replace(series, dv_rtn_m_s=series.dv_rtn_m_s + steps @ change))

        def scaled_residual(change: np.ndarray) -> np.ndarray:
            end = self.propagator.lasting([self.last_days], [*self.before, *burns_for(change)]).mean_equinoctial[0]
            return theory.scaled(offset(end, self.goal))

        best = solve(
            scaled_residual,
            np.zeros(6),
            -np.eye(6),  # each variable is the change in one scaled element that the linear theory predicts
            residual=theory.scaled(miss),
            error_of=lambda residual: self._miss_km(residual / scales),
            tolerance=self.close_km,
            max_iterations=_MAX_CORRECTIONS,
            monotone=False,
        )
        return Arrival(burns_for(best.solution), best.error)
