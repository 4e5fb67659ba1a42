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
from functools import partial
from itertools import pairwise

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.parallel.map import in_threads
from longarc.maneuvers.tour.annealing import (
    INFEASIBLE,
    OVER_BUDGET_PENALTY,
    AnnealingChain,
    RoutingProblem,
    TimeConstraints,
    anneal,
    best_dates,
    new_chain,
    routes_of,
)
from longarc.maneuvers.tour.histories import STEP_DAYS, ElementHistories
from longarc.maneuvers.tour.pricing import DatedRoute, LegCostModel
from longarc.maneuvers.tour.scheduling import Route, TourLimits

# A longer drift saves next to nothing, and the equator's ellipticity bends it. Only a weak engine is given longer.
# A leg of 30 m/s that drifts for T days pays about 6,000 / T² m/s more, so at 10 m/s a year it is best this long.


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
    tracks: ElementHistories,
    limits: TourLimits,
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
    calendar = TimeConstraints(_price(year_cost_m_s, 1), limits.stay, limits.life)
    dated = {route: _dated(tracks, route, calendar) for route in set().union(*found)}
    best = min(found, key=lambda routes: sum(dated[route][0] for route in routes))
    return sorted((Route(list(route), dated[route][1]) for route in best), key=lambda route: route.dates)


def arriving_routes(
    pricing: LegCostModel, seed: int, effort: float, workers: int | None, progress: Callable[[int, int], object]
) -> list[DatedRoute]:
    """The same for legs that match eccentricity and longitude too, and within each collector's budget if it can be."""
    count, limits, budget_m_s = len(pricing.tracks.orbits), pricing.limits, pricing.budget_m_s
    if count <= limits.collectors:
        return [DatedRoute(Route([index], [0]), 0.0, 0.0) for index in range(count)]
    problem_on = partial(_coarse_problem, pricing.expected_m_s, count, limits, pricing.year_cost_m_s, budget_m_s)
    found = _annealed(problem_on, count, limits, seed, effort, workers, progress)
    dated = {route: pricing.dated(route) for route in set().union(*found)}

    def rank(routes: list[tuple[int, ...]]) -> tuple[float, float]:
        sizes_m_s = [dated[route].delta_v_m_s for route in routes]
        over_m_s = sum(size_m_s - budget_m_s for size_m_s in sizes_m_s if size_m_s > budget_m_s)
        return over_m_s, sum(dated[route].cost_m_s for route in routes)

    return sorted((dated[route] for route in min(found, key=rank)), key=lambda each: each.route.dates)


def _annealed(
    problem_on: Callable[[int], RoutingProblem],
    count: int,
    limits: TourLimits,
    seed: int,
    effort: float,
    workers: int | None,
    progress: Callable[[int, int], object],
) -> list[list[tuple[int, ...]]]:
    """The routes that each chain ends with. `problem_on` gives the problem on at most so many dates."""
    problem = problem_on(_COARSE_DATES)
    states = iter(np.random.SeedSequence(seed).generate_state(_CHAINS * _STAGES, np.uint64).tolist())

    def chains(starts: list[list[list[int]]]) -> list[AnnealingChain]:
        most, dates = min(limits.most_objects, count), problem.costs.shape[2]
        return [new_chain(routes, most, dates, next(states)) for routes in starts]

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


def _total(problem: RoutingProblem, fleet: AnnealingChain) -> int:
    return int((fleet.totals + OVER_BUDGET_PENALTY * np.maximum(fleet.totals - problem.budget, 0)).sum())


def _price(year_cost_m_s: float, steps: int, units_per_m_s: int = 100 * _UNITS_PER_M_S) -> int:
    """What so many steps of the calendar cost. It is never nothing, so that of two equal tours the shorter wins."""
    return max(1, round(year_cost_m_s * steps * STEP_DAYS / YEAR_DAYS * units_per_m_s))


def _dated(tracks: ElementHistories, route: tuple[int, ...], calendar: TimeConstraints) -> tuple[int, list[int]]:
    """The route's cost and dates on the full calendar, in units fine enough to price one step."""
    legs_m_s = np.reshape([tracks.leg_m_s(*leg, slice(None)) for leg in pairwise(route)], (-1, len(tracks.days)))
    return best_dates(100 * np.rint(legs_m_s * _UNITS_PER_M_S).astype(np.int64), calendar)


def _coarse_problem(
    leg_m_s: Callable[[int, slice, np.ndarray], np.ndarray],
    count: int,
    limits: TourLimits,
    year_cost_m_s: float,
    budget_m_s: float,
    most_dates: int,
) -> RoutingProblem:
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
    calendar = TimeConstraints(_price(year_cost_m_s, stride, _UNITS_PER_M_S), stay, (limits.life - hidden) // stride)
    budget = round(min(budget_m_s * _UNITS_PER_M_S, INFEASIBLE))
    return RoutingProblem(costs, cheapest, ranked[:, 1 : _NEIGHBOURS + 1].copy(), calendar, budget)


def _nearest_neighbour_chain(cheapest: np.ndarray) -> list[int]:
    """A first order: from the most remote object, always on to the nearest that is left."""
    chain, left = [int(cheapest.sum(axis=1).argmax())], np.ones(len(cheapest), bool)
    while len(chain) < len(cheapest):
        left[chain[-1]] = False
        chain.append(int(np.flatnonzero(left)[cheapest[chain[-1], left].argmin()]))
    return chain
