"""The search for the cheapest debris-removal tour, which is the scheme "best".

It chooses the division of the objects among the servicing spacecraft, the order of the visits, and their dates. The
cost is the ΔV plus a charge for time. Several chains (independent runs) of simulated annealing use a coarse time grid,
which is adequate because the angle between two planes changes over years. The worse half of the chains is replaced by
the better half a few times during cooling, and the last stages (temperatures) use a finer grid. The resulting routes
are then scheduled on the full grid. Work is counted in moves and each chain has its own random state, so the result
does not depend on the number of threads.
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

_UNITS_PER_M_S = 100
_COARSE_DATES = 48
_MAX_COSTS = 50_000_000  # entries in the table of legs
_NEIGHBOURS = 16
_CHAINS = 16
_STAGES = 40
_CULLS = (20, 24, 28)  # the temperature stages before which the worse half of the annealing chains is replaced
_FINER_FROM = 32  # the first stage that uses the finer time grid
_FINER = 8  # the factor by which that grid is finer
_MOVES_PER_OBJECT = 600_000  # over all chains and stages
_FULL_EFFORT_OBJECTS = 60  # fewer objects need fewer moves each
_MAX_MOVES = 150_000_000
# The first and last temperatures, as fractions of the cost of a typical short leg.
_FIRST_TEMPERATURE = 0.5
_LAST_TEMPERATURE = 0.02
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


def best_routes(
    histories: ElementHistories,
    limits: TourLimits,
    year_cost_m_s: float,
    seed: int,
    effort: float,
    workers: int | None,
    progress: Callable[[int, int], object],
) -> list[Route]:
    """Return the routes that minimise the ΔV plus `year_cost_m_s` for each year of each spacecraft's operation."""
    count = len(histories.orbits)
    if count <= limits.collectors:
        return [Route([index], [0]) for index in range(count)]
    problem_on = partial(_coarse_problem, histories.leg_m_s, count, limits, year_cost_m_s, math.inf)
    found = _annealed(problem_on, count, limits, seed, effort, workers, progress)
    constraints = TimeConstraints(_price(year_cost_m_s, 1), limits.stay, limits.life)
    dated = {route: _dated(histories, route, constraints) for route in set().union(*found)}
    best = min(found, key=lambda routes: sum(dated[route][0] for route in routes))
    return sorted((Route(list(route), dated[route][1]) for route in best), key=lambda route: route.dates)


def arriving_routes(
    cost_model: LegCostModel, seed: int, effort: float, workers: int | None, progress: Callable[[int, int], object]
) -> list[DatedRoute]:
    """Return the cheapest routes with a full rendezvous at each object, within the ΔV budget if possible.

    The ΔV includes matching eccentricity and longitude, as well as the plane and semi-major axis.
    """
    count = len(cost_model.histories.orbits)
    limits = cost_model.limits
    budget_m_s = cost_model.budget_m_s
    if count <= limits.collectors:
        return [DatedRoute(Route([index], [0]), 0.0, 0.0) for index in range(count)]
    problem_on = partial(_coarse_problem, cost_model.expected_m_s, count, limits, cost_model.year_cost_m_s, budget_m_s)
    found = _annealed(problem_on, count, limits, seed, effort, workers, progress)
    dated = {route: cost_model.dated(route) for route in set().union(*found)}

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
    """Make several independent runs of simulated annealing, and return the final routes of each.

    `problem_on` builds the routing problem on a time grid with a given number of dates.
    """
    problem = problem_on(_COARSE_DATES)
    states = iter(np.random.SeedSequence(seed).generate_state(_CHAINS * _STAGES, np.uint64).tolist())

    def new_chains(starts: list[list[list[int]]]) -> list[AnnealingChain]:
        max_objects = min(limits.max_objects, count)
        dates = problem.costs.shape[2]
        return [new_chain(routes, max_objects, dates, next(states)) for routes in starts]

    first_order = _nearest_neighbour_chain(problem.cheapest)
    chains = new_chains([[part.tolist() for part in np.array_split(first_order, limits.collectors)]] * _CHAINS)
    work = min(_MAX_MOVES, _MOVES_PER_OBJECT * count * min(1, count / _FULL_EFFORT_OBJECTS))
    moves = math.ceil(effort * work / (_CHAINS * _STAGES))
    short_leg = max(1.0, float(np.take_along_axis(problem.cheapest, problem.neighbours[:, :3], axis=1).mean()))
    anneal(problem, chains[0], np.zeros(1, np.int64), 0)  # compiles the kernel before any threads start
    for stage, temperature in enumerate([*np.geomspace(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, _STAGES - 1), 0.0]):
        if stage in _CULLS:
            chains = new_chains(
                [routes_of(chain) for chain in sorted(chains, key=partial(_total, problem))[: _CHAINS // 2]] * 2
            )
        if stage == _FINER_FROM:
            problem = problem_on(_FINER * _COARSE_DATES)
            chains = new_chains([routes_of(chain) for chain in chains])
            moves = math.ceil(moves / 2)
        slacks = np.rint(temperature * short_leg * _EXPONENTIAL).astype(np.int64)
        in_threads(partial(anneal, problem, slacks=slacks, moves=moves), chains, workers)
        progress(stage + 1, _STAGES)
    return [[tuple(route) for route in routes_of(chain)] for chain in chains]


def _total(problem: RoutingProblem, chain: AnnealingChain) -> int:
    return int((chain.totals + OVER_BUDGET_PENALTY * np.maximum(chain.totals - problem.budget, 0)).sum())


def _price(year_cost_m_s: float, steps: int, units_per_m_s: int = 100 * _UNITS_PER_M_S) -> int:
    """Return the charge for this many time steps of operation, in integer units of ΔV.

    It is at least 1, so that the shorter of two tours with equal ΔV is preferred.
    """
    return max(1, round(year_cost_m_s * steps * STEP_DAYS / YEAR_DAYS * units_per_m_s))


def _dated(histories: ElementHistories, route: tuple[int, ...], constraints: TimeConstraints) -> tuple[int, list[int]]:
    """Return the route's minimum cost and its arrival dates on the full time grid.

    The cost is an integer, in units small enough to resolve the charge for one time step.
    """
    legs_m_s = np.reshape([histories.leg_m_s(*leg, slice(None)) for leg in pairwise(route)], (-1, len(histories.days)))
    return best_dates(100 * np.rint(legs_m_s * _UNITS_PER_M_S).astype(np.int64), constraints)


def _coarse_problem(
    leg_m_s: Callable[[int, slice, np.ndarray], np.ndarray],
    count: int,
    limits: TourLimits,
    year_cost_m_s: float,
    budget_m_s: float,
    max_dates: int,
) -> RoutingProblem:
    """Tabulate the cost of the transfer between every two objects, on a coarse grid of at most `max_dates` dates.

    The minimum time between arrivals is rounded down to whole coarse steps. The remainder is subtracted from the
    spacecraft's operating life and from the time span instead, so any route that is feasible here is also feasible on
    the full grid.
    """
    coarse_step = math.ceil((limits.last + 1) / max(4, min(max_dates, _MAX_COSTS // count**2)))
    stay, left_over = divmod(limits.stay, coarse_step)
    remainder = left_over * (min(limits.max_objects, count) - 1)
    dates = remainder // 2 + np.arange(0, limits.last - remainder + 1, coarse_step)
    costs = np.empty((count, count, len(dates)), np.int32)
    for origin in range(count):
        costs[origin] = np.rint(leg_m_s(origin, slice(None), dates) * _UNITS_PER_M_S)
    cheapest = costs.min(axis=2)
    ranked = np.argsort(np.where(np.eye(count, dtype=bool), -1, cheapest), axis=1, kind="stable")
    constraints = TimeConstraints(
        _price(year_cost_m_s, coarse_step, _UNITS_PER_M_S), stay, (limits.life - remainder) // coarse_step
    )
    budget = round(min(budget_m_s * _UNITS_PER_M_S, INFEASIBLE))
    return RoutingProblem(costs, cheapest, ranked[:, 1 : _NEIGHBOURS + 1].copy(), constraints, budget)


def _nearest_neighbour_chain(cheapest: np.ndarray) -> list[int]:
    """Return an initial order that starts at the most remote object and always moves to the nearest unvisited one."""
    chain = [int(cheapest.sum(axis=1).argmax())]
    unvisited = np.ones(len(cheapest), bool)
    while len(chain) < len(cheapest):
        unvisited[chain[-1]] = False
        chain.append(int(np.flatnonzero(unvisited)[cheapest[chain[-1], unvisited].argmin()]))
    return chain
