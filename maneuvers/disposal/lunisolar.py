"""One burn of any size, direction, place and date, after which the Sun and Moon bring an eccentric orbit down.

Differential evolution scouts with the mean method. Its best burns are then made as large as they need be for their
neighbouring flights to be in time too, by the default method and with the craft's engine.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, TAU, YEAR_DAYS
from longarc.core.progress import Stages
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.disposal.descent import timely_plan
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.disposal.search import Trial
from longarc.maneuvers.disposal.timing import date_of, parts_for
from longarc.maneuvers.navigation.resonant_search import direct_m_s
from longarc.maneuvers.targeting.dispersions import neighbouring_trial, reenters_robustly
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Ellipse
from longarc.maneuvers.targeting.search import DifferentialEvolution
from longarc.maneuvers.targeting.trial import step_events
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import PropagatedPlan, Result

LONGEST_WAIT_YEARS = 1.0
# A point is five numbers from 0 to 1. The place is an eccentric anomaly. Pitch turns the burn within the plane.
_DATE, _PLACE, _PITCH, _YAW, _SIZE = range(5)
_WRAPS = np.array([False, True, True, False, False])
_AT_ONCE = 0.2  # this much of the axis of dates has no wait
_WAITING_COST = 0.05  # the longest wait must save this share of the ΔV
_MIN_SHARE = 0.01  # the smallest burn, as a share of the largest
_RANDOM_POINTS, _POPULATION, _GENERATIONS = 100, 20, 30
_LACK_WEIGHT = 2.0
_CANDIDATES, _APART = 4, 0.08
_GROWTHS = (1.0, 1.02, 1.05, 1.1, 1.17, 1.27, 1.4, 1.6)


class _Push(NamedTuple):
    wait_days: float
    place_deg: float  # from the node
    dv_rtn_m_s: np.ndarray


def plan_lunisolar(request: DisposalRequest, to_beat: Plan | None) -> PropagatedPlan:
    """The cheapest burn found that is surely in time, and costs less than a plan that is known already."""
    check_in_ephemeris(f"the end of within_years ({request.years:g})", request.orbit.tt_days + request.deadline_days)
    start = request.start
    direct = 1.05 * direct_m_s(Ellipse(float(start.a_km), float(start.e)), request.forces) + 1
    most_m_s = to_beat.delta_v_m_s if to_beat else direct
    stages = Stages(request.progress, _GENERATIONS + _CANDIDATES + 1)
    search, best = _Search(request, most_m_s), None
    for point in search.scouted(stages):
        best = search.made_sure(point, best.delta_v_m_s if best else most_m_s) or best
        stages.next()
    if best is None:
        raise NoPlanError(f'no burn under {most_m_s:.1f} m/s was found that is surely in time. "elliptic" is as cheap.')
    result = request.propagate([best], request.years)
    wait_days = step_events(result)[0].days
    notes = [f"The burn waits {wait_days:.0f} days. Plan again from a fresh orbit nearer the date."] * (wait_days > 10)
    trial = Trial(best.delta_v_m_s, result.reentry_days or math.inf, (best,), result)
    return timely_plan(request, trial, "lunisolar", {"wait_days": wait_days}, notes)


class _Search:
    def __init__(self, request: DisposalRequest, most_m_s: float) -> None:
        self._request, self._most_m_s = request, most_m_s
        self._sigma, self._days = request.burn_sigma or 0.0, request.deadline_days
        self._scout = replace(request.flights.coarse, forces=replace(request.forces, resolution=0.5))
        self._wait_days = YEAR_DAYS * min(LONGEST_WAIT_YEARS, request.years / 4)
        self._coast = request.flights.coarse.trajectory((), at_days=np.linspace(0, self._wait_days, 100))

    def scouted(self, stages: Stages) -> Iterator[np.ndarray]:
        """The best points that the mean method finds, each some way from the others."""
        rng = np.random.default_rng(self._request.seed)
        points = rng.random((_RANDOM_POINTS, 5))
        points[:, _YAW] = 0.5 + (points[:, _YAW] - 0.5) * rng.random(_RANDOM_POINTS)
        points[:, _SIZE] **= 0.25
        along = itertools.product([0], np.arange(4) / 4, [0, 0.5], [0.5], [0.35, 0.5, 0.65, 0.8, 0.9, 1])
        points = np.vstack([list(along), points])
        population = DifferentialEvolution(
            self._cost_m_s, points[np.argsort(points[:, _SIZE])], _POPULATION, _WRAPS, rng, True
        )
        for _ in range(_GENERATIONS):
            stages.next()
            population.advance()
        chosen: list[np.ndarray] = []
        for point in population.ranked:
            if len(chosen) < _CANDIDATES and all(np.abs(point - other).max() > _APART for other in chosen):
                chosen.append(point)
                yield point

    def made_sure(self, point: np.ndarray, to_beat_m_s: float) -> Burn | None:
        """The least burn of this kind that is surely in time, as the engine makes it."""
        request, push = self._request, self._push(point.tolist())
        for growth in _GROWTHS:
            if (size_m_s := growth * self._size_m_s(point.tolist())) >= to_beat_m_s:
                break
            burn = self._burn(push._replace(dv_rtn_m_s=growth * push.dv_rtn_m_s))
            burn = replace(burn, finite=request.burns != "impulsive", split=parts_for(request, size_m_s))
            if all(
                reenters_robustly(each, [burn], self._days, self._sigma)
                for each in (request.flights.coarse, request.flights)
            ):
                return burn
        return None

    def _size_m_s(self, point: Sequence[float]) -> float:
        return float(self._most_m_s * _MIN_SHARE ** (1 - point[_SIZE]))

    def _push(self, point: Sequence[float]) -> _Push:
        coast = self._coast
        row = round(max(point[_DATE] - _AT_ONCE, 0) / (1 - _AT_ONCE) * (len(coast.days) - 1))
        e, anomaly_rad = coast.e[row], TAU * point[_PLACE]
        true_rad = math.atan2(math.sqrt(1 - e * e) * math.sin(anomaly_rad), math.cos(anomaly_rad) - e)
        pitch_rad, yaw_rad = TAU * point[_PITCH], math.pi * (point[_YAW] - 0.5)
        in_plane = math.cos(yaw_rad)
        direction = np.array([in_plane * math.sin(pitch_rad), in_plane * math.cos(pitch_rad), math.sin(yaw_rad)])
        place_deg = float(coast.argp_deg[row] + math.degrees(true_rad)) % 360
        return _Push(float(coast.days[row]), place_deg, self._size_m_s(point) * direction)

    def _burn(self, push: _Push) -> Burn:
        return Burn(date_of(self._request, push.wait_days), push.dv_rtn_m_s, at=push.place_deg)

    def _cost_m_s(self, point: Sequence[float], to_beat_m_s: float) -> float:
        """The ΔV, and a penalty if the flight or its least favoured neighbour is late."""
        push = self._push(point)
        cost_m_s = self._size_m_s(point) * (1 + _WAITING_COST * math.sqrt(push.wait_days / self._wait_days))
        if cost_m_s >= to_beat_m_s:
            return math.inf
        burns = [self._burn(push)]
        for number in range(2):
            result = neighbouring_trial(self._scout, number, burns, self._days, self._sigma)
            if result.reentry_days is None:
                return 1.2 * cost_m_s + _LACK_WEIGHT * self._lack_m_s(result)
        return cost_m_s

    def _lack_m_s(self, result: Result) -> float:
        """The burn that would finish the job when perigee is lowest, and a little more."""
        if result.outcome != "completed":
            return math.inf
        a_km, lowest_km = float(result.final.a_km), result.trajectory.reach_km()[0]
        lowest = Ellipse(a_km, max(1 - (lowest_km + EARTH_RADIUS_KM) / a_km, 0.0))
        return direct_m_s(lowest, self._request.forces) + _MIN_SHARE * self._most_m_s
