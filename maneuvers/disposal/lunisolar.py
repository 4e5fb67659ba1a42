"""Lunisolar disposal: one burn, after which the Sun and Moon lower an eccentric orbit's perigee into the atmosphere.

The burn's size, direction, location and date are all free. Differential evolution searches them with the fast,
orbit-averaged "mean" method. Its best burns are then enlarged until the nominal trajectory and slightly perturbed ones
all re-enter in time by the default propagation method too, with the spacecraft's engine.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import TAU, YEAR_DAYS
from longarc.core.progress import Stages
from longarc.ephemeris.time import check_in_ephemeris, to_datetime
from longarc.maneuvers.disposal.descent import timely_plan
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.disposal.trials import DescentTrial
from longarc.maneuvers.targeting.dispersions import neighbouring_trial, reenters_robustly
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Ellipse
from longarc.maneuvers.targeting.search import DifferentialEvolution
from longarc.maneuvers.targeting.trial import direct_reentry_m_s, remaining_reentry_m_s, step_events
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import PropagatedPlan, Result

MAX_WAIT_YEARS = 1.0
# A point of the search is five numbers from 0 to 1. The anomaly is the eccentric anomaly of the burn. Pitch rotates the
# burn within the orbital plane, and yaw out of it.
_DATE, _ANOMALY, _PITCH, _YAW, _SIZE = range(5)
_PERIODIC = np.array([False, True, True, False, False])
_NO_WAIT_FRACTION = 0.2  # this much of the date axis maps to an immediate burn
_WAIT_PENALTY = 0.05  # the longest wait must save this fraction of the ΔV
_MIN_SIZE_FRACTION = 0.01  # the smallest burn, as a fraction of the largest
_RANDOM_POINTS = 100
_POPULATION = 20
_GENERATIONS = 30
_SHORTFALL_WEIGHT = 2.0
_CANDIDATES = 4
_MIN_SEPARATION = 0.08  # between candidates, along at least one axis
_ENLARGEMENTS = (1.0, 1.02, 1.05, 1.1, 1.17, 1.27, 1.4, 1.6)


class _CandidateBurn(NamedTuple):
    wait_days: float
    latitude_argument_deg: float
    dv_rtn_m_s: np.ndarray


def plan_lunisolar(request: DisposalRequest, to_beat: Plan | None) -> PropagatedPlan:
    """Plan the cheapest single burn found after which the Sun and Moon lower perigee to re-entry by the deadline.

    Slightly perturbed trajectories must re-enter in time too, and the burn must cost less than the plan `to_beat`.
    """
    check_in_ephemeris(f"the end of within_years ({request.years:g})", request.orbit.tt_days + request.deadline_days)
    start = request.start
    direct_m_s = 1.05 * direct_reentry_m_s(Ellipse(float(start.a_km), float(start.e)), request.forces) + 1
    max_m_s = to_beat.delta_v_m_s if to_beat else direct_m_s
    stages = Stages(request.progress, _GENERATIONS + _CANDIDATES + 1)
    search = _LunisolarSearch(request, max_m_s)
    best = None
    for point in search.coarse_candidates(stages):
        best = search.robust_burn(point, best.delta_v_m_s if best else max_m_s) or best
        stages.next()
    if best is None:
        raise NoPlanError(
            f'no burn under {max_m_s:.1f} m/s was found that reliably re-enters in time. "elliptic" costs no more.'
        )
    result = request.propagate([best], request.years)
    wait_days = step_events(result)[0].days
    notes = []
    if wait_days > 10:
        notes.append(
            f"The burn is {wait_days:.0f} days after the start. Plan again from a fresh orbit nearer the date."
        )
    trial = DescentTrial(best.delta_v_m_s, result.reentry_days or math.inf, (best,), result)
    return timely_plan(request, trial, "lunisolar", {"wait_days": wait_days}, notes)


class _LunisolarSearch:
    """The search for one burn of up to `max_m_s`, after which the Sun and Moon cause re-entry by the deadline."""

    def __init__(self, request: DisposalRequest, max_m_s: float) -> None:
        self._request = request
        self._max_m_s = max_m_s
        self._sigma = request.burn_sigma or 0.0
        self._deadline_days = request.deadline_days
        self._coarse = replace(request.propagator.coarse, forces=replace(request.forces, resolution=0.5))
        self._max_wait_days = YEAR_DAYS * min(MAX_WAIT_YEARS, request.years / 4)
        self._coast = request.propagator.coarse.trajectory((), at_days=np.linspace(0, self._max_wait_days, 100))

    def coarse_candidates(self, stages: Stages) -> Iterator[np.ndarray]:
        """Yield the best distinct burns that differential evolution finds with orbit-averaged propagation.

        Each is a point of five search variables from 0 to 1: date, anomaly, pitch, yaw and size.
        """
        rng = np.random.default_rng(self._request.seed)
        points = rng.random((_RANDOM_POINTS, 5))
        points[:, _YAW] = 0.5 + (points[:, _YAW] - 0.5) * rng.random(_RANDOM_POINTS)
        points[:, _SIZE] **= 0.25
        transverse = itertools.product([0], np.arange(4) / 4, [0, 0.5], [0.5], [0.35, 0.5, 0.65, 0.8, 0.9, 1])
        points = np.vstack([list(transverse), points])
        points = points[np.argsort(points[:, _SIZE])]
        population = DifferentialEvolution(self._cost_m_s, points, _POPULATION, _PERIODIC, rng, parallel=True)
        for _ in range(_GENERATIONS):
            stages.next()
            population.advance()
        chosen: list[np.ndarray] = []
        for point in population.ranked:
            if len(chosen) < _CANDIDATES and all(np.abs(point - other).max() > _MIN_SEPARATION for other in chosen):
                chosen.append(point)
                yield point

    def robust_burn(self, point: np.ndarray, to_beat_m_s: float) -> Burn | None:
        """Enlarge a candidate burn until the nominal trajectory and slightly perturbed ones all re-enter in time.

        The burn is executed with the spacecraft's engine. Return None if its ΔV reaches `to_beat_m_s` first.
        """
        request = self._request
        candidate = self._candidate(point.tolist())
        for factor in _ENLARGEMENTS:
            if (size_m_s := factor * self._size_m_s(point.tolist())) >= to_beat_m_s:
                break
            burn = self._burn(candidate._replace(dv_rtn_m_s=factor * candidate.dv_rtn_m_s))
            burn = replace(burn, finite=request.burns != "impulsive", split=request.scheduler.parts_for(size_m_s))
            propagators = request.propagator.coarse, request.propagator
            if all(reenters_robustly(each, [burn], self._deadline_days, self._sigma) for each in propagators):
                return burn
        return None

    def _size_m_s(self, point: Sequence[float]) -> float:
        return float(self._max_m_s * _MIN_SIZE_FRACTION ** (1 - point[_SIZE]))

    def _candidate(self, point: Sequence[float]) -> _CandidateBurn:
        """Convert five search variables, each from 0 to 1, into a burn's delay, argument of latitude and ΔV vector."""
        coast = self._coast
        index = round(max(point[_DATE] - _NO_WAIT_FRACTION, 0) / (1 - _NO_WAIT_FRACTION) * (len(coast.days) - 1))
        e = coast.e[index]
        eccentric_rad = TAU * point[_ANOMALY]
        true_rad = math.atan2(math.sqrt(1 - e * e) * math.sin(eccentric_rad), math.cos(eccentric_rad) - e)
        pitch_rad, yaw_rad = TAU * point[_PITCH], math.pi * (point[_YAW] - 0.5)
        in_plane = math.cos(yaw_rad)
        direction = np.array([in_plane * math.sin(pitch_rad), in_plane * math.cos(pitch_rad), math.sin(yaw_rad)])
        latitude_argument_deg = float(coast.argp_deg[index] + math.degrees(true_rad)) % 360
        return _CandidateBurn(float(coast.days[index]), latitude_argument_deg, self._size_m_s(point) * direction)

    def _burn(self, candidate: _CandidateBurn) -> Burn:
        epoch = to_datetime(self._request.orbit.tt_days + candidate.wait_days)
        return Burn(epoch, candidate.dv_rtn_m_s, at=candidate.latitude_argument_deg)

    def _cost_m_s(self, point: Sequence[float], to_beat_m_s: float) -> float:
        """The search's objective: a burn's ΔV, with penalties for delaying it and for a late re-entry.

        Re-entry is tested on two slightly perturbed trajectories.
        """
        candidate = self._candidate(point)
        cost_m_s = self._size_m_s(point) * (1 + _WAIT_PENALTY * math.sqrt(candidate.wait_days / self._max_wait_days))
        if cost_m_s >= to_beat_m_s:
            return math.inf
        burns = [self._burn(candidate)]
        for number in range(2):
            result = neighbouring_trial(self._coarse, number, burns, self._deadline_days, self._sigma)
            if result.reentry_days is None:
                return 1.2 * cost_m_s + _SHORTFALL_WEIGHT * self._shortfall_m_s(result)
        return cost_m_s

    def _shortfall_m_s(self, result: Result) -> float:
        """The further ΔV that a trajectory which misses the deadline needs to re-enter from its lowest perigee.

        A small margin is added.
        """
        if result.outcome != "completed":
            return math.inf
        lowest_km = result.trajectory.reach_km()[0]
        remaining_m_s = remaining_reentry_m_s(float(result.final.a_km), lowest_km, self._request.forces)
        return remaining_m_s + _MIN_SIZE_FRACTION * self._max_m_s
