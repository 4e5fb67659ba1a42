"""pricing."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, GEO_RADIUS_KM, YEAR_DAYS
from longarc.maneuvers.tour.costs import GEO_SPEED_M_S, along_track_m_s, matching_m_s
from longarc.maneuvers.tour.histories import STEP_DAYS, ElementHistories
from longarc.maneuvers.tour.scheduling import Route, TourLimits

_DRIFT_DAYS, _LONGEST_DAYS = 150.0, 600.0


_USUAL_DAYS, _USUAL_YEAR_M_S = 77.0, 10.0


_M_S_DAYS_PER_RAD = 1000 * GEO_RADIUS_KM / (3 * DAY_S)


_WAIT_DAYS = 0.5  # of a drift, lost in waiting for the places of the burns


_MIN_YEAR_M_S = 1e-3  # so that of two equal tours the shorter wins


class DatedRoute(NamedTuple):
    """A route with its dates, its likely ΔV, and that plus the price of its time. Infinite if no dates will do."""

    route: Route
    delta_v_m_s: float
    cost_m_s: float


@dataclass(frozen=True)
class LegCostModel:
    """A collector stays `service_days` at an object, has `budget_m_s` for its legs, and can spend `m_s_per_day`."""

    tracks: ElementHistories
    limits: TourLimits
    year_cost_m_s: float
    service_days: float
    budget_m_s: float
    m_s_per_day: float

    def expected_m_s(self, origin: int, target: int | slice, dates: np.ndarray) -> np.ndarray:
        """A leg's cost before its length is known, with the root mean square of all gaps in longitude."""
        turn_m_s, on_line_m_s, off_line_m_s, along_m_s = self._parts_m_s(origin, target, dates)
        drift_m_s = math.pi / math.sqrt(3) * _M_S_DAYS_PER_RAD / self._usual_days
        return matching_m_s(turn_m_s, on_line_m_s, off_line_m_s, 2 * np.maximum(np.abs(along_m_s), 2 * drift_m_s))

    def longest_days(self, origin: int, target: int) -> float:
        """The longest that this leg is under way. After a longer stay, the collector leaves this long before."""
        if self.m_s_per_day == math.inf:
            return _DRIFT_DAYS
        least_m_s = float(self.expected_m_s(origin, target, np.arange(0, len(self.tracks.days), 10)).min())
        days = STEP_DAYS * math.ceil(1.5 * least_m_s / self.m_s_per_day / STEP_DAYS)
        return min(max(days, _DRIFT_DAYS), _LONGEST_DAYS)

    def dated(self, objects: tuple[int, ...]) -> DatedRoute:
        """The dates that cost least. Time is made dearer until they fit a life, and cheaper until the ΔV fits."""
        legs = [self._by_length_m_s(*leg) for leg in pairwise(objects)]
        year_m_s = max(self.year_cost_m_s, _MIN_YEAR_M_S)
        best = self._dates(objects, legs, year_m_s)
        while not self._fits_life(best):
            if (year_m_s := 2 * year_m_s + 1) > 1e8:
                return DatedRoute(best.route, math.inf, math.inf)
            best = self._dates(objects, legs, year_m_s)
        while self.budget_m_s < best.delta_v_m_s < math.inf and (year_m_s := year_m_s / 3) > 0.1:
            if not self._fits_life(patient := self._dates(objects, legs, year_m_s)):
                break
            best = patient
        return best

    def _fits_life(self, dated: DatedRoute) -> bool:
        return dated.route.dates[-1] - dated.route.dates[0] <= self.limits.life

    @cached_property
    def _usual_days(self) -> float:
        limits, legs = self.limits, math.ceil(len(self.tracks.orbits) / self.limits.collectors) - 1
        days = _USUAL_DAYS * (_USUAL_YEAR_M_S / max(self.year_cost_m_s, _MIN_YEAR_M_S)) ** (1 / 3)
        days = max(min(days, limits.life * STEP_DAYS / max(legs, 1)), limits.stay * STEP_DAYS)
        return min(days - self.service_days, _DRIFT_DAYS)

    @cached_property
    def _shapes_m_s(self) -> np.ndarray:
        """V times each eccentricity vector."""
        e, angles_rad = self.tracks.elements[..., 1:2], np.radians(self.tracks.elements[..., 3:5])
        raan_rad, argp_rad = angles_rad[..., 0], angles_rad[..., 1]
        node = np.stack([np.cos(raan_rad), np.sin(raan_rad), np.zeros_like(raan_rad)], axis=-1)
        ahead = np.cross(self.tracks.poles, node)
        return GEO_SPEED_M_S * e * (np.cos(argp_rad)[..., None] * node + np.sin(argp_rad)[..., None] * ahead)

    def _parts_m_s(
        self, origin: int, target: int | slice, dates: np.ndarray | slice
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The turn, the change of shape along and across the line where the planes meet, and the burn that resizes."""
        poles, a_km = self.tracks.poles, self.tracks.a_km
        tilt, shape = (
            poles[target, dates] - poles[origin, dates],
            self._shapes_m_s[target, dates] - self._shapes_m_s[origin, dates],
        )
        turn = np.linalg.norm(tilt, axis=-1)
        across_m_s = (shape * tilt).sum(axis=-1) / (turn + 1e-15)
        along_m_s = np.sqrt(np.maximum((shape**2).sum(axis=-1) - across_m_s**2, 0.0))
        resizing_m_s = np.asarray(along_track_m_s(a_km[target, dates] - a_km[origin, dates]))
        return GEO_SPEED_M_S * turn, along_m_s, across_m_s, resizing_m_s

    def _by_length_m_s(self, origin: int, target: int) -> np.ndarray:
        """[steps over the least stay, date of arrival]: the leg's cost. The last row serves for every longer stay."""
        turn_m_s, on_line_m_s, off_line_m_s, along_m_s = self._parts_m_s(origin, target, slice(None))
        gap_rad = np.radians(
            self.tracks.elements[target, :, 3:].sum(axis=1) - self.tracks.elements[origin, :, 3:].sum(axis=1)
        )
        longest_days = self.longest_days(origin, target)
        most = max(self.limits.stay, math.ceil((longest_days + self.service_days) / STEP_DAYS))
        stays_days = STEP_DAYS * np.arange(self.limits.stay, most + 1)[:, None]
        days = np.minimum(stays_days - self.service_days, longest_days) - _WAIT_DAYS

        def cost_m_s(drift_days: np.ndarray) -> np.ndarray:
            m_s_per_rad = 2 * _M_S_DAYS_PER_RAD / drift_days
            left_rad = (gap_rad + along_m_s / m_s_per_rad + math.pi) % math.tau - math.pi
            size_m_s = 2 * np.maximum(np.abs(along_m_s), m_s_per_rad * np.abs(left_rad))
            return matching_m_s(turn_m_s, on_line_m_s, off_line_m_s, size_m_s)

        costs_m_s = cost_m_s(days)
        if self.m_s_per_day == math.inf:
            return costs_m_s
        costs_m_s = cost_m_s(days - np.minimum(costs_m_s / self.m_s_per_day, days) / 2)
        return np.where(costs_m_s <= self.m_s_per_day * days, costs_m_s, np.inf)

    def _dates(self, objects: tuple[int, ...], legs: list[np.ndarray], year_m_s: float) -> DatedRoute:
        """Dynamic programming over the date of each arrival and the stay before it."""
        span, stay = len(self.tracks.days), self.limits.stay
        clock_m_s = year_m_s * self.tracks.days / YEAR_DAYS
        reached = [-clock_m_s]
        for leg in legs:
            before, best = reached[-1], np.full(span, np.inf)
            for extra, costs_m_s in enumerate(leg[: max(span - stay, 0)]):
                steps = stay + extra
                ready = np.minimum.accumulate(before) if extra == len(leg) - 1 else before
                best[steps:] = np.minimum(best[steps:], ready[:-steps] + costs_m_s[steps:])
            reached.append(best)
        dates, delta_v_m_s = [int((reached[-1] + clock_m_s).argmin())], 0.0
        if reached[-1][dates[0]] == np.inf:
            return DatedRoute(Route(list(objects), [0] * len(objects)), math.inf, math.inf)
        for leg, before in zip(legs[::-1], reached[-2::-1], strict=True):
            left = np.arange(dates[0] - stay + 1)
            costs_m_s = leg[np.minimum(dates[0] - stay - left, len(leg) - 1), dates[0]]
            dates.insert(0, int((before[left] + costs_m_s).argmin()))
            delta_v_m_s += float(costs_m_s[dates[0]])
        years = (dates[-1] - dates[0]) * STEP_DAYS / YEAR_DAYS
        cost_m_s = delta_v_m_s + max(self.year_cost_m_s, _MIN_YEAR_M_S) * years
        return DatedRoute(Route(list(objects), dates), delta_v_m_s, cost_m_s)
