"""The estimated ΔV of legs (transfers between objects) that end in a rendezvous, and a route's cheapest dates.

The estimate covers the plane, eccentricity and phase together. A leg starts a drift in longitude at departure and stops
it at arrival, and a transverse burn t causes a drift of 3 t / a rad/s. The two along-track burns are treated as one
change in semi-major axis of their combined size.
"""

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

# A longer drift saves almost no ΔV, and is perturbed by the equator's ellipticity. Only low thrust may take longer.
_DRIFT_DAYS = 150.0
_LONGEST_DAYS = 600.0
# Phasing in T days adds about 6,000 / T² m/s to a leg of 30 m/s, so this is the best T if a year is worth 10 m/s.
_USUAL_DAYS = 77.0
_USUAL_YEAR_M_S = 10.0
_M_S_DAYS_PER_RAD = 1000 * GEO_RADIUS_KM / (3 * DAY_S)
_WAIT_DAYS = 0.5  # the drift time that is lost in waiting for the burn locations
_MIN_YEAR_M_S = 1e-3  # makes the shorter of two tours with equal ΔV the cheaper


class DatedRoute(NamedTuple):
    """A servicing spacecraft's route, its estimated ΔV, and that ΔV plus a charge for its duration.

    Both figures are infinite if no dates are feasible.
    """

    route: Route
    delta_v_m_s: float
    cost_m_s: float


@dataclass(frozen=True)
class LegCostModel:
    """The estimated ΔV and cost of time for a servicing spacecraft that must rendezvous with each object.

    The spacecraft spends `service_days` at each object, has `budget_m_s` for all its transfers, and can deliver
    `m_s_per_day` of ΔV each day. A year of its time is worth `year_cost_m_s`.
    """

    histories: ElementHistories
    limits: TourLimits
    year_cost_m_s: float
    service_days: float
    budget_m_s: float
    m_s_per_day: float

    def expected_m_s(self, origin: int, target: int | slice, dates: np.ndarray) -> np.ndarray:
        """Return a transfer's ΔV on each date, for a typical duration and the RMS of a random gap in longitude."""
        plane_change_m_s, on_line_m_s, off_line_m_s, along_m_s = self._parts_m_s(origin, target, dates)
        drift_m_s = math.pi / math.sqrt(3) * _M_S_DAYS_PER_RAD / self._usual_days
        return matching_m_s(
            plane_change_m_s, on_line_m_s, off_line_m_s, 2 * np.maximum(np.abs(along_m_s), 2 * drift_m_s)
        )

    def longest_days(self, origin: int, target: int) -> float:
        """Return the longest transfer time between two objects. Given more time, the spacecraft departs later."""
        if self.m_s_per_day == math.inf:
            return _DRIFT_DAYS
        min_m_s = float(self.expected_m_s(origin, target, np.arange(0, len(self.histories.days), 10)).min())
        days = STEP_DAYS * math.ceil(1.5 * min_m_s / self.m_s_per_day / STEP_DAYS)
        return min(max(days, _DRIFT_DAYS), _LONGEST_DAYS)

    def dated(self, objects: tuple[int, ...]) -> DatedRoute:
        """Return the route through these objects, in this order, with the arrival dates that minimise its cost.

        The ΔV that a year is worth is raised until the route fits the spacecraft's operating life, and then lowered
        until the route's ΔV fits the budget.
        """
        legs = [self._by_length_m_s(*leg) for leg in pairwise(objects)]
        year_m_s = max(self.year_cost_m_s, _MIN_YEAR_M_S)
        best = self._dates(objects, legs, year_m_s)
        while not self._fits_life(best):
            if (year_m_s := 2 * year_m_s + 1) > 1e8:
                return DatedRoute(best.route, math.inf, math.inf)
            best = self._dates(objects, legs, year_m_s)
        while self.budget_m_s < best.delta_v_m_s < math.inf and (year_m_s := year_m_s / 3) > 0.1:
            if not self._fits_life(slower := self._dates(objects, legs, year_m_s)):
                break
            best = slower
        return best

    def _fits_life(self, dated: DatedRoute) -> bool:
        return dated.route.dates[-1] - dated.route.dates[0] <= self.limits.life

    @cached_property
    def _usual_days(self) -> float:
        limits = self.limits
        legs = math.ceil(len(self.histories.orbits) / self.limits.collectors) - 1
        days = _USUAL_DAYS * (_USUAL_YEAR_M_S / max(self.year_cost_m_s, _MIN_YEAR_M_S)) ** (1 / 3)
        days = max(min(days, limits.life * STEP_DAYS / max(legs, 1)), limits.stay * STEP_DAYS)
        return min(days - self.service_days, _DRIFT_DAYS)

    @cached_property
    def _eccentricity_vectors_m_s(self) -> np.ndarray:
        """Each object's eccentricity vector on each date, multiplied by the geostationary speed."""
        e = self.histories.elements[..., 1:2]
        angles_rad = np.radians(self.histories.elements[..., 3:5])
        raan_rad = angles_rad[..., 0]
        argp_rad = angles_rad[..., 1]
        node = np.stack([np.cos(raan_rad), np.sin(raan_rad), np.zeros_like(raan_rad)], axis=-1)
        ahead = np.cross(self.histories.poles, node)
        return GEO_SPEED_M_S * e * (np.cos(argp_rad)[..., None] * node + np.sin(argp_rad)[..., None] * ahead)

    def _parts_m_s(
        self, origin: int, target: int | slice, dates: np.ndarray | slice
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the four components from which a transfer's ΔV is estimated.

        They are the plane-change ΔV, the circular speed times the change in eccentricity vector along and across the
        planes' line of intersection, and the ΔV that changes the semi-major axis.
        """
        poles = self.histories.poles
        a_km = self.histories.a_km
        delta_pole = poles[target, dates] - poles[origin, dates]
        delta_e = self._eccentricity_vectors_m_s[target, dates] - self._eccentricity_vectors_m_s[origin, dates]
        angle = np.linalg.norm(delta_pole, axis=-1)
        across_m_s = (delta_e * delta_pole).sum(axis=-1) / (angle + 1e-15)
        along_m_s = np.sqrt(np.maximum((delta_e**2).sum(axis=-1) - across_m_s**2, 0.0))
        delta_a_m_s = np.asarray(along_track_m_s(a_km[target, dates] - a_km[origin, dates]))
        return GEO_SPEED_M_S * angle, along_m_s, across_m_s, delta_a_m_s

    def _by_length_m_s(self, origin: int, target: int) -> np.ndarray:
        """Return a table of a transfer's ΔV, by the time since the previous arrival and by the arrival date.

        Row k is for k steps of the time grid beyond the minimum time between arrivals. The last row also covers all
        longer times.
        """
        plane_change_m_s, on_line_m_s, off_line_m_s, along_m_s = self._parts_m_s(origin, target, slice(None))
        gap_rad = np.radians(
            self.histories.elements[target, :, 3:].sum(axis=1) - self.histories.elements[origin, :, 3:].sum(axis=1)
        )
        longest_days = self.longest_days(origin, target)
        max_stay = max(self.limits.stay, math.ceil((longest_days + self.service_days) / STEP_DAYS))
        stays_days = STEP_DAYS * np.arange(self.limits.stay, max_stay + 1)[:, None]
        days = np.minimum(stays_days - self.service_days, longest_days) - _WAIT_DAYS

        def cost_m_s(drift_days: np.ndarray) -> np.ndarray:
            m_s_per_rad = 2 * _M_S_DAYS_PER_RAD / drift_days
            residual_rad = (gap_rad + along_m_s / m_s_per_rad + math.pi) % math.tau - math.pi
            size_m_s = 2 * np.maximum(np.abs(along_m_s), m_s_per_rad * np.abs(residual_rad))
            return matching_m_s(plane_change_m_s, on_line_m_s, off_line_m_s, size_m_s)

        costs_m_s = cost_m_s(days)
        if self.m_s_per_day == math.inf:
            return costs_m_s
        costs_m_s = cost_m_s(days - np.minimum(costs_m_s / self.m_s_per_day, days) / 2)
        return np.where(costs_m_s <= self.m_s_per_day * days, costs_m_s, np.inf)

    def _dates(self, objects: tuple[int, ...], legs: list[np.ndarray], year_m_s: float) -> DatedRoute:
        """Find a route's cheapest dates, by dynamic programming over each arrival date and the time since the last."""
        span = len(self.histories.days)
        stay = self.limits.stay
        clock_m_s = year_m_s * self.histories.days / YEAR_DAYS
        reached = [-clock_m_s]
        for leg in legs:
            before = reached[-1]
            best = np.full(span, np.inf)
            for extra, costs_m_s in enumerate(leg[: max(span - stay, 0)]):
                steps = stay + extra
                ready = np.minimum.accumulate(before) if extra == len(leg) - 1 else before
                best[steps:] = np.minimum(best[steps:], ready[:-steps] + costs_m_s[steps:])
            reached.append(best)
        dates = [int((reached[-1] + clock_m_s).argmin())]
        delta_v_m_s = 0.0
        if reached[-1][dates[0]] == np.inf:
            return DatedRoute(Route(list(objects), [0] * len(objects)), math.inf, math.inf)
        for leg, before in zip(legs[::-1], reached[-2::-1], strict=True):
            departures = np.arange(dates[0] - stay + 1)
            costs_m_s = leg[np.minimum(dates[0] - stay - departures, len(leg) - 1), dates[0]]
            dates.insert(0, int((before[departures] + costs_m_s).argmin()))
            delta_v_m_s += float(costs_m_s[dates[0]])
        years = (dates[-1] - dates[0]) * STEP_DAYS / YEAR_DAYS
        cost_m_s = delta_v_m_s + max(self.year_cost_m_s, _MIN_YEAR_M_S) * years
        return DatedRoute(Route(list(objects), dates), delta_v_m_s, cost_m_s)
