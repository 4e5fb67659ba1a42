"""Simulated annealing [1] over the routes of all the collectors, each route being priced at its best dates.

A move brings an object next to one of its neighbours, by trading pieces of two routes [2] or by rearranging one. The
costs of every route's beginnings and ends are kept, so that only the legs that a move changes are priced again, and
most moves are refused on a lower bound before that. All arithmetic is on whole numbers.

[1] Kirkpatrick, Gelatt and Vecchi, Optimization by simulated annealing, Science 220 (1983).
[2] Taillard et al., A tabu search heuristic for the vehicle routing problem with soft time windows, Transportation
    Science 31 (1997): the cross exchange.
[3] Marsaglia, Xorshift RNGs, Journal of Statistical Software 8 (2003).
"""

from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import entry, kernel, routine

INFEASIBLE = 1 << 50


class TimeConstraints(NamedTuple):
    """The price of a step, the least steps at an object, and the most steps from a collector's start to its end."""

    price: int
    stay: int
    life: int


@kernel
def start_row(row: np.ndarray, price: int) -> None:
    """The cost of being at the first object by each date."""
    for date in range(len(row)):
        row[date] = -price * date


@kernel
def advance(
    before: np.ndarray, leg: np.ndarray, after: np.ndarray, calendar: TimeConstraints, first: int, end: int
) -> int:
    """From the least cost of being at one object by each date, that of the next. Returns the cost of ending there."""
    best = ending = INFEASIBLE
    for date in range(first, min(first + calendar.stay, end)):
        after[date] = INFEASIBLE
    ready, fare, reached = before[first:], leg[first + calendar.stay : end], after[first + calendar.stay :]
    clock = calendar.price * (first + calendar.stay)
    for step in range(len(fare)):
        best = min(best, ready[step] + fare[step])
        reached[step] = best
        ending = min(ending, best + clock)
        clock += calendar.price
    return ending


@routine
def look_back(
    costs: np.ndarray, route: np.ndarray, calendar: TimeConstraints, rest: np.ndarray, least: np.ndarray
) -> None:
    """Fill in the cost of finishing from each object of the route on each date, and the least over the dates."""
    dates, last = costs.shape[2], len(route) - 1
    start_row(rest[last], -calendar.price)
    least[last] = 0
    for place in range(last - 1, -1, -1):
        leg = costs[route[place], route[place + 1]]
        best = starting = INFEASIBLE
        for date in range(dates - 1, -1, -1):
            if date + calendar.stay < dates:
                best = min(best, leg[date + calendar.stay] + rest[place + 1, date + calendar.stay])
            rest[place, date] = best
            starting = min(starting, best - calendar.price * date)
        least[place] = starting


@routine
def _cost_from(costs: np.ndarray, route: np.ndarray, calendar: TimeConstraints, first: int, reach: np.ndarray) -> int:
    """The least cost of the route within one life from the date `first`."""
    end, cost = min(first + calendar.life + 1, costs.shape[2]), 0
    start_row(reach[0], calendar.price)
    for place in range(1, len(route)):
        cost = advance(reach[place - 1], costs[route[place - 1], route[place]], reach[place], calendar, first, end)
    return cost


@routine
def best_life(
    costs: np.ndarray, route: np.ndarray, calendar: TimeConstraints, limit: int, rows: np.ndarray, least: np.ndarray
) -> tuple[int, int]:
    """The least cost of the route within any one life, and that life's first date; `limit` if none is cheaper.

    The cost with no limit on life is a lower bound for each first date, and rules out most of them.
    """
    reach, rest = rows[0], rows[1]
    look_back(costs, route, calendar, rest, least)
    best, best_first = limit, 0
    for promising_only in (True, False):
        for first in range(costs.shape[2]):
            bound = rest[0, first] - calendar.price * first
            if bound < best and (bound == least[0]) == promising_only:
                cost = _cost_from(costs, route, calendar, first, reach)
                if cost < best:
                    best, best_first = cost, first
    return best, best_first


@entry("the dating of a tour")
def _date_route(
    costs: np.ndarray,
    route: np.ndarray,
    calendar: TimeConstraints,
    rows: np.ndarray,
    least: np.ndarray,
    dates: np.ndarray,
) -> int:
    cost, first = best_life(costs, route, calendar, INFEASIBLE, rows, least)
    reach, last = rows[0], len(route) - 1
    _cost_from(costs, route, calendar, first, reach)
    date = first
    while reach[last, date] + calendar.price * date > cost:
        date += 1
    for place in range(last, 0, -1):
        while date > first and reach[place, date - 1] == reach[place, date]:
            date -= 1
        dates[place] = date
        date -= calendar.stay
    dates[0] = date
    return cost


def best_dates(legs: np.ndarray, calendar: TimeConstraints) -> tuple[int, list[int]]:
    """The least cost of making these legs in order, and the date of arrival at each object, the first included.

    `legs[k, t]` is the cost of leg k on date t. The legs' stays must fit in the calendar and in a life.
    """
    count, span = len(legs) + 1, legs.shape[1]
    if count == 1:
        return 0, [0]
    costs = np.broadcast_to(np.vstack([legs, np.zeros((1, span), legs.dtype)])[:, None], (count, count, span))
    rows, least, dates = np.zeros((2, count, span), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    return _date_route(costs, np.arange(count), calendar, rows, least, dates), dates.tolist()


OVER_BUDGET_PENALTY = 4  # what a route spends over its budget counts this many times more


class RoutingProblem(NamedTuple):
    costs: np.ndarray  # [from, to, date]
    cheapest: np.ndarray  # [from, to]: the least over the dates
    neighbours: np.ndarray  # [object, rank]
    calendar: TimeConstraints
    budget: int  # of one route


class AnnealingChain(NamedTuple):
    """One chain's state and working space. Make it with `new_chain`."""

    routes: np.ndarray  # [collector, place]
    sizes: np.ndarray
    totals: np.ndarray
    homes: np.ndarray  # [object]: its collector and place
    reach: np.ndarray  # [collector, place, date]: the cost of getting there
    rest: np.ndarray  # the cost of finishing from there
    least_reach: np.ndarray  # [collector, place]
    least_rest: np.ndarray
    trials: np.ndarray  # the two routes that a move proposes
    rows: np.ndarray
    least: np.ndarray
    random: np.ndarray


def new_chain(routes: list[list[int]], most: int, dates: int, random_state: int) -> AnnealingChain:
    """A chain that starts from these routes, none of which may grow past `most` objects."""
    count = len(routes)
    shapes = [(count, most), count, count, (sum(map(len, routes)), 2), *[(count, most, dates)] * 2]
    shapes += [(count, most), (count, most), (2, most), (2, most + 1, dates), most]
    fleet = AnnealingChain._make(
        [*(np.zeros(shape, np.int64) for shape in shapes), np.array([random_state | 1], np.uint64)]
    )
    for collector, route in enumerate(routes):
        fleet.routes[collector, : len(route)], fleet.sizes[collector] = route, len(route)
    return fleet


def routes_of(fleet: AnnealingChain) -> list[list[int]]:
    return [route[:size].tolist() for route, size in zip(fleet.routes, fleet.sizes, strict=True)]


@kernel
def _below(random: np.ndarray, count: int) -> int:
    """A random whole number from 0 to count - 1 [3]."""
    state = random[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    random[0] = state
    return (np.int64(state >> np.uint64(32)) * count) >> 32  # type: ignore[return-value]


@routine
def _adopt(problem: RoutingProblem, fleet: AnnealingChain, collector: int, route: np.ndarray, total: int) -> None:
    """Give the collector this route, and tabulate its beginnings and ends."""
    reach, dates = fleet.reach[collector], problem.costs.shape[2]
    fleet.sizes[collector], fleet.totals[collector] = len(route), total
    start_row(reach[0], problem.calendar.price)
    for place in range(len(route)):
        fleet.routes[collector, place] = route[place]
        fleet.homes[route[place], 0], fleet.homes[route[place], 1] = collector, place
        if place:
            leg = problem.costs[route[place - 1], route[place]]
            ending = advance(reach[place - 1], leg, reach[place], problem.calendar, 0, dates)
            fleet.least_reach[collector, place] = ending
    look_back(problem.costs, route, problem.calendar, fleet.rest[collector], fleet.least_rest[collector])


@kernel
def _bound(
    problem: RoutingProblem, fleet: AnnealingChain, collector: int, trial: np.ndarray, head: int, tail: int
) -> int:
    """A lower bound on the cost of a trial that keeps the collector's first `head` and last `tail` objects."""
    bound = fleet.least_reach[collector, max(head - 1, 0)]
    for place in range(max(head, 1), len(trial) - max(tail - 1, 0)):
        bound += problem.cheapest[trial[place - 1], trial[place]]
    return bound + fleet.least_rest[collector, fleet.sizes[collector] - max(tail, 1)]


@routine
def _price(
    problem: RoutingProblem,
    fleet: AnnealingChain,
    collector: int,
    trial: np.ndarray,
    head: int,
    tail: int,
    bound: int,
    limit: int,
) -> int:
    """The trial's cost with no limit on life, or NEVER as soon as it is sure to reach `limit`."""
    dates, kept = problem.costs.shape[2], max(head - 1, 0)
    row, to_come = fleet.reach[collector, kept], bound - fleet.least_reach[collector, kept]
    for place in range(kept + 1, len(trial) - max(tail - 1, 0)):
        origin, target, after = trial[place - 1], trial[place], fleet.rows[0, place & 1]
        to_come -= problem.cheapest[origin, target]
        if advance(row, problem.costs[origin, target], after, problem.calendar, 0, dates) + to_come >= limit:
            return INFEASIBLE
        row = after
    rest, cost = fleet.rest[collector, fleet.sizes[collector] - max(tail, 1)], INFEASIBLE
    for date in range(dates):
        cost = min(cost, row[date] + rest[date])
    return cost


@kernel
def _within_life(problem: RoutingProblem, fleet: AnnealingChain, trial: np.ndarray, cost: int, limit: int) -> int:
    """The cost once the collector's life is allowed for."""
    if cost >= limit or problem.calendar.life >= problem.costs.shape[2] - 1:
        return cost
    return best_life(problem.costs, trial, problem.calendar, limit, fleet.rows, fleet.least)[0]


@kernel
def _fined(problem: RoutingProblem, cost: int) -> int:
    return cost + OVER_BUDGET_PENALTY * max(cost - problem.budget, 0)


@kernel
def _copy(trial: np.ndarray, at: int, route: np.ndarray, first: int, count: int, backwards: bool) -> int:
    for step in range(count):
        trial[at + step] = route[first + count - 1 - step if backwards else first + step]
    return at + count


@kernel
def _piece(random: np.ndarray, room: int) -> int:
    """The length of a piece of route, from 0 to `room`: short ones and whole ends are the likeliest."""
    kind = _below(random, 4)
    return room if kind == 0 else _below(random, (room if kind == 1 else min(room, 2)) + 1)


@routine
def _trade(problem: RoutingProblem, fleet: AnnealingChain, mover: int, anchor: int, slack: int) -> None:
    """Try moving a piece that ends in `mover` next to `anchor`, on another route, in return for the piece there."""
    one, two, random = fleet.homes[mover, 0], fleet.homes[anchor, 0], fleet.random
    size_one, size_two, at_one, at_two = (
        fleet.sizes[one],
        fleet.sizes[two],
        fleet.homes[mover, 1],
        fleet.homes[anchor, 1],
    )
    onwards, behind = _below(random, 2) == 0, _below(random, 2) == 0
    given = 1 + _piece(random, size_one - 1 - at_one if onwards else at_one)
    taken = _piece(random, size_two - 1 - at_two if behind else at_two)
    new_one, new_two, most = size_one - given + taken, size_two - taken + given, fleet.routes.shape[1]
    if new_one < 1 or new_one > most or new_two > most:
        return
    head_one, head_two = at_one if onwards else at_one + 1 - given, at_two + 1 if behind else at_two - taken
    tail_one, tail_two = size_one - head_one - given, size_two - head_two - taken
    route_one, route_two = fleet.routes[one], fleet.routes[two]
    trial_one, trial_two = fleet.trials[0, :new_one], fleet.trials[1, :new_two]
    at = _copy(trial_one, 0, route_one, 0, head_one, False)
    at = _copy(trial_one, at, route_two, head_two, taken, _below(random, 2) == 0)
    _copy(trial_one, at, route_one, head_one + given, tail_one, False)
    at = _copy(trial_two, 0, route_two, 0, head_two, False)
    at = _copy(trial_two, at, route_one, head_one, given, onwards != behind)
    _copy(trial_two, at, route_two, head_two + taken, tail_two, False)

    limit = _fined(problem, fleet.totals[one]) + _fined(problem, fleet.totals[two]) + slack
    cost_one = _bound(problem, fleet, one, trial_one, head_one, tail_one)
    cost_two = _bound(problem, fleet, two, trial_two, head_two, tail_two)
    if cost_one + cost_two < limit:
        cost_one = _price(problem, fleet, one, trial_one, head_one, tail_one, cost_one, limit - cost_two)
    if cost_one + cost_two < limit:
        cost_two = _price(problem, fleet, two, trial_two, head_two, tail_two, cost_two, limit - cost_one)
    cost_one = _within_life(problem, fleet, trial_one, cost_one, limit - cost_two)
    cost_two = _within_life(problem, fleet, trial_two, cost_two, limit - cost_one)
    if _fined(problem, cost_one) + _fined(problem, cost_two) < limit:
        _adopt(problem, fleet, one, trial_one, cost_one)
        _adopt(problem, fleet, two, trial_two, cost_two)


@routine
def _rearrange(problem: RoutingProblem, fleet: AnnealingChain, mover: int, anchor: int, slack: int) -> None:
    """Try reversing the stretch between two objects of one route, or swapping its two parts, or reversing the route."""
    collector, random = fleet.homes[mover, 0], fleet.random
    size, route = fleet.sizes[collector], fleet.routes[collector]
    places = fleet.homes[mover, 1], fleet.homes[anchor, 1]
    head, end = min(places) + _below(random, 2), max(places) + _below(random, 2)
    if _below(random, 8) == 0:
        head, end = 0, size
    if end - head < 2:
        return
    cut = head + _piece(random, end - head - 1)
    if _below(random, 2):
        cut = head + end - cut
    trial, turned = fleet.trials[0, :size], _below(random, 3)
    whole = cut in (head, end)
    at = _copy(trial, 0, route, 0, head, False)
    at = _copy(trial, at, route, cut, end - cut, whole or turned == 1)
    at = _copy(trial, at, route, head, cut - head, whole or turned == 2)
    _copy(trial, at, route, end, size - end, False)

    limit = fleet.totals[collector] + slack
    cost = _bound(problem, fleet, collector, trial, head, size - end)
    if cost < limit:
        cost = _price(problem, fleet, collector, trial, head, size - end, cost, limit)
    cost = _within_life(problem, fleet, trial, cost, limit)
    if cost < limit:
        _adopt(problem, fleet, collector, trial, cost)


@entry("the search for a tour")
def anneal(problem: RoutingProblem, fleet: AnnealingChain, slacks: np.ndarray, moves: int) -> None:
    """Try so many moves at one temperature. Each is taken if it adds less than a random one of the `slacks`."""
    for collector in range(len(fleet.sizes)):
        route = fleet.routes[collector, : fleet.sizes[collector]]
        total = best_life(problem.costs, route, problem.calendar, INFEASIBLE, fleet.rows, fleet.least)[0]
        _adopt(problem, fleet, collector, route, total)
    count, near = problem.neighbours.shape
    for _ in range(moves):
        mover = _below(fleet.random, count)
        anchor = problem.neighbours[mover, _below(fleet.random, near)]
        if _below(fleet.random, 16) == 0:
            anchor = _below(fleet.random, count)
        slack = slacks[_below(fleet.random, len(slacks))]
        if fleet.homes[mover, 0] == fleet.homes[anchor, 0]:
            _rearrange(problem, fleet, mover, anchor, slack)
        else:
            _trade(problem, fleet, mover, anchor, slack)
