"""The scheme "best": the order, the split among collectors and the dates that cost least, time included.

Chains of annealing run on a coarse calendar, since the angle between two planes changes over years. The worse half
of the chains is replaced by the better half a few times as they cool, and the last stages use a finer calendar. The
routes found are then dated on the full one. The work is counted in moves, and each chain has its own random state, so
threads do not change the answer.

What a leg that arrives is likely to cost, with planes, eccentricity and phasing together; and a route's best dates.

A leg starts a drift along the ring as it leaves, and ends it as it arrives. A burn t drifts by 3 t / a rad/s.
The two along-track burns count as one change of size, as large as both.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, GEO_RADIUS_KM, YEAR_DAYS
from longarc.core.threads import in_threads
from longarc.maneuvers.tour.annealing import FINE, Fleet, Problem, anneal, fleet_of, routes_of
from longarc.maneuvers.tour.costs import GEO_SPEED_M_S, along_track_m_s, matching_m_s
from longarc.maneuvers.tour.scheduling import NEVER, Calendar, Limits, Route, best_dates
from longarc.maneuvers.tour.tracks import STEP_DAYS, Tracks

# A longer drift saves next to nothing, and the equator's ellipticity bends it. Only a weak engine is given longer.
_DRIFT_DAYS, _LONGEST_DAYS = 150.0, 600.0
# A leg of 30 m/s that drifts for T days pays about 6,000 / T² m/s more, so at 10 m/s a year it is best this long.
_USUAL_DAYS, _USUAL_YEAR_M_S = 77.0, 10.0
_M_S_DAYS_PER_RAD = 1000 * GEO_RADIUS_KM / (3 * DAY_S)
_WAIT_DAYS = 0.5  # of a drift, lost in waiting for the places of the burns
_MIN_YEAR_M_S = 1e-3  # so that of two equal tours the shorter wins


class Dated(NamedTuple):
    """A route with its dates, its likely ΔV, and that plus the price of its time. Infinite if no dates will do."""

    route: Route
    delta_v_m_s: float
    cost_m_s: float


@dataclass(frozen=True)
class Pricing:
    """A collector stays `service_days` at an object, has `budget_m_s` for its legs, and can spend `m_s_per_day`."""

    tracks: Tracks
    limits: Limits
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

    def dated(self, objects: tuple[int, ...]) -> Dated:
        """The dates that cost least. Time is made dearer until they fit a life, and cheaper until the ΔV fits."""
        legs = [self._by_length_m_s(*leg) for leg in pairwise(objects)]
        year_m_s = max(self.year_cost_m_s, _MIN_YEAR_M_S)
        best = self._dates(objects, legs, year_m_s)
        while not self._fits_life(best):
            if (year_m_s := 2 * year_m_s + 1) > 1e8:
                return Dated(best.route, math.inf, math.inf)
            best = self._dates(objects, legs, year_m_s)
        while self.budget_m_s < best.delta_v_m_s < math.inf and (year_m_s := year_m_s / 3) > 0.1:
            if not self._fits_life(patient := self._dates(objects, legs, year_m_s)):
                break
            best = patient
        return best

    def _fits_life(self, dated: Dated) -> bool:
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

    def _dates(self, objects: tuple[int, ...], legs: list[np.ndarray], year_m_s: float) -> Dated:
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
            return Dated(Route(list(objects), [0] * len(objects)), math.inf, math.inf)
        for leg, before in zip(legs[::-1], reached[-2::-1], strict=True):
            left = np.arange(dates[0] - stay + 1)
            costs_m_s = leg[np.minimum(dates[0] - stay - left, len(leg) - 1), dates[0]]
            dates.insert(0, int((before[left] + costs_m_s).argmin()))
            delta_v_m_s += float(costs_m_s[dates[0]])
        years = (dates[-1] - dates[0]) * STEP_DAYS / YEAR_DAYS
        cost_m_s = delta_v_m_s + max(self.year_cost_m_s, _MIN_YEAR_M_S) * years
        return Dated(Route(list(objects), dates), delta_v_m_s, cost_m_s)


_UNITS_PER_M_S = 100
_COARSE_DATES = 48
_MAX_COSTS = 50_000_000  # entries in the table of legs
_NEIGHBOURS = 16
_CHAINS = 16
_STAGES = 40
_CULLS = (20, 24, 28)  # the stages before which the worse chains are replaced
_FINER_FROM, _FINER = 32, 8  # the last stages have this many times the dates
_MOVES_PER_OBJECT = 600_000  # over all chains and stages
_FULL_EFFORT_OBJECTS = 60  # fewer objects need fewer moves each
_MAX_MOVES = 150_000_000
_HOT, _COLD = 0.5, 0.02  # temperatures, as shares of the cost of a typical short leg
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


def best_routes(
    tracks: Tracks,
    limits: Limits,
    year_cost_m_s: float,
    seed: int,
    effort: float,
    workers: int | None,
    progress: Callable[[int, int], object],
) -> list[Route]:
    """The routes with the least ΔV plus `year_cost_m_s` for each year of each collector's work."""
    count = len(tracks.orbits)
    if count <= limits.collectors:
        return [Route([index], [0]) for index in range(count)]
    problem_on = partial(_coarse_problem, tracks.leg_m_s, count, limits, year_cost_m_s, math.inf)
    found = _annealed(problem_on, count, limits, seed, effort, workers, progress)
    calendar = Calendar(_price(year_cost_m_s, 1), limits.stay, limits.life)
    dated = {route: _dated(tracks, route, calendar) for route in set().union(*found)}
    best = min(found, key=lambda routes: sum(dated[route][0] for route in routes))
    return sorted((Route(list(route), dated[route][1]) for route in best), key=lambda route: route.dates)


def arriving_routes(
    pricing: Pricing, seed: int, effort: float, workers: int | None, progress: Callable[[int, int], object]
) -> list[Dated]:
    """The same for legs that match eccentricity and longitude too, and within each collector's budget if it can be."""
    count, limits, budget_m_s = len(pricing.tracks.orbits), pricing.limits, pricing.budget_m_s
    if count <= limits.collectors:
        return [Dated(Route([index], [0]), 0.0, 0.0) for index in range(count)]
    problem_on = partial(_coarse_problem, pricing.expected_m_s, count, limits, pricing.year_cost_m_s, budget_m_s)
    found = _annealed(problem_on, count, limits, seed, effort, workers, progress)
    dated = {route: pricing.dated(route) for route in set().union(*found)}

    def rank(routes: list[tuple[int, ...]]) -> tuple[float, float]:
        sizes_m_s = [dated[route].delta_v_m_s for route in routes]
        over_m_s = sum(size_m_s - budget_m_s for size_m_s in sizes_m_s if size_m_s > budget_m_s)
        return over_m_s, sum(dated[route].cost_m_s for route in routes)

    return sorted((dated[route] for route in min(found, key=rank)), key=lambda each: each.route.dates)


def _annealed(
    problem_on: Callable[[int], Problem],
    count: int,
    limits: Limits,
    seed: int,
    effort: float,
    workers: int | None,
    progress: Callable[[int, int], object],
) -> list[list[tuple[int, ...]]]:
    """The routes that each chain ends with. `problem_on` gives the problem on at most so many dates."""
    problem = problem_on(_COARSE_DATES)
    states = iter(np.random.SeedSequence(seed).generate_state(_CHAINS * _STAGES, np.uint64).tolist())

    def chains(starts: list[list[list[int]]]) -> list[Fleet]:
        most, dates = min(limits.most_objects, count), problem.costs.shape[2]
        return [fleet_of(routes, most, dates, next(states)) for routes in starts]

    first_order = _nearest_neighbour_chain(problem.cheapest)
    fleets = chains([[part.tolist() for part in np.array_split(first_order, limits.collectors)]] * _CHAINS)
    work = min(_MAX_MOVES, _MOVES_PER_OBJECT * count * min(1, count / _FULL_EFFORT_OBJECTS))
    moves = math.ceil(effort * work / (_CHAINS * _STAGES))
    short_leg = max(1.0, float(np.take_along_axis(problem.cheapest, problem.neighbours[:, :3], axis=1).mean()))
    anneal(problem, fleets[0], np.zeros(1, np.int64), 0)  # compiles, before there are threads
    for stage, share in enumerate([*np.geomspace(_HOT, _COLD, _STAGES - 1), 0.0]):
        if stage in _CULLS:
            fleets = chains(
                [routes_of(fleet) for fleet in sorted(fleets, key=partial(_total, problem))[: _CHAINS // 2]] * 2
            )
        if stage == _FINER_FROM:
            problem = problem_on(_FINER * _COARSE_DATES)
            fleets, moves = chains([routes_of(fleet) for fleet in fleets]), math.ceil(moves / 2)
        slacks = np.rint(share * short_leg * _EXPONENTIAL).astype(np.int64)
        in_threads(partial(anneal, problem, slacks=slacks, moves=moves), fleets, workers)
        progress(stage + 1, _STAGES)
    return [[tuple(route) for route in routes_of(fleet)] for fleet in fleets]


def _total(problem: Problem, fleet: Fleet) -> int:
    return int((fleet.totals + FINE * np.maximum(fleet.totals - problem.budget, 0)).sum())


def _price(year_cost_m_s: float, steps: int, units_per_m_s: int = 100 * _UNITS_PER_M_S) -> int:
    """What so many steps of the calendar cost. It is never nothing, so that of two equal tours the shorter wins."""
    return max(1, round(year_cost_m_s * steps * STEP_DAYS / YEAR_DAYS * units_per_m_s))


def _dated(tracks: Tracks, route: tuple[int, ...], calendar: Calendar) -> tuple[int, list[int]]:
    """The route's cost and dates on the full calendar, in units fine enough to price one step."""
    legs_m_s = np.reshape([tracks.leg_m_s(*leg, slice(None)) for leg in pairwise(route)], (-1, len(tracks.days)))
    return best_dates(100 * np.rint(legs_m_s * _UNITS_PER_M_S).astype(np.int64), calendar)


def _coarse_problem(
    leg_m_s: Callable[[int, slice, np.ndarray], np.ndarray],
    count: int,
    limits: Limits,
    year_cost_m_s: float,
    budget_m_s: float,
    most_dates: int,
) -> Problem:
    """Every leg's cost on a few dates.

    A stay is rounded down to whole coarse steps. What is rounded away is taken off the life and the span instead, so
    any route that fits here can be given true dates.
    """
    stride = math.ceil((limits.last + 1) / max(4, min(most_dates, _MAX_COSTS // count**2)))
    stay, left_over = divmod(limits.stay, stride)
    hidden = left_over * (min(limits.most_objects, count) - 1)
    dates = hidden // 2 + np.arange(0, limits.last - hidden + 1, stride)
    costs = np.empty((count, count, len(dates)), np.int32)
    for origin in range(count):
        costs[origin] = np.rint(leg_m_s(origin, slice(None), dates) * _UNITS_PER_M_S)
    cheapest = costs.min(axis=2)
    ranked = np.argsort(np.where(np.eye(count, dtype=bool), -1, cheapest), axis=1, kind="stable")
    calendar = Calendar(_price(year_cost_m_s, stride, _UNITS_PER_M_S), stay, (limits.life - hidden) // stride)
    budget = round(min(budget_m_s * _UNITS_PER_M_S, NEVER))
    return Problem(costs, cheapest, ranked[:, 1 : _NEIGHBOURS + 1].copy(), calendar, budget)


def _nearest_neighbour_chain(cheapest: np.ndarray) -> list[int]:
    """A first order: from the most remote object, always on to the nearest that is left."""
    chain, left = [int(cheapest.sum(axis=1).argmax())], np.ones(len(cheapest), bool)
    while len(chain) < len(cheapest):
        left[chain[-1]] = False
        chain.append(int(np.flatnonzero(left)[cheapest[chain[-1], left].argmin()]))
    return chain
