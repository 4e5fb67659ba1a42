"""The compiled search for the routes of a debris-removal tour.

Simulated annealing [1] chooses the order in which each collector (servicing spacecraft) visits its objects, and dynamic
programming chooses the dates. A date is an index into a time grid.

All arithmetic is in integers, so results cannot differ between machines. `costs[x, y, t]` is the cost of the leg from
object x to object y on date t. Each time step that a collector operates costs `price`. This is charged as -price × t on
its start date and +price × t on its end date, so waiting in between needs no separate term.

A move brings an object next to one of its neighbours, by exchanging segments of two routes [2] or by rearranging one
route. The costs of every route's prefixes and suffixes are stored, so only the legs that a move changes are evaluated
again, and most moves are rejected on a lower bound before that.

[1] Kirkpatrick, Gelatt and Vecchi, Optimization by simulated annealing, Science 220 (1983).
[2] Taillard et al., A tabu search heuristic for the vehicle routing problem with soft time windows, Transportation
    Science 31 (1997): the cross exchange.
[3] Marsaglia, Xorshift RNGs, Journal of Statistical Software 8 (2003).
"""

from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import entry, kernel, routine

INFEASIBLE = 1 << 50
OVER_BUDGET_PENALTY = 4  # the extra weight on the part of a route's cost that exceeds its budget


class TimeConstraints(NamedTuple):
    """The cost of time and the limits on it for a servicing spacecraft's route, in steps of the time grid.

    `price` is the cost of one step, `stay` the minimum time between arrivals, and `life` the longest operating time.
    """

    price: int
    stay: int
    life: int


@kernel
def start_row(row: np.ndarray, price: int) -> None:
    """Fill `row` with the cost of starting a route on each date, which is the time credit -price × date."""
    for date in range(len(row)):
        row[date] = -price * date


@kernel
def advance(
    before: np.ndarray, leg: np.ndarray, after: np.ndarray, constraints: TimeConstraints, first: int, end: int
) -> int:
    """Extend the dynamic programme for a route's dates by one transfer, whose cost on each date is in `leg`.

    `before` holds the minimum cost of reaching one object by each date, and `after` receives that of the next object.
    Returns the minimum cost of a route that ends at the next object.
    """
    best = ending = INFEASIBLE
    for date in range(first, min(first + constraints.stay, end)):
        after[date] = INFEASIBLE
    ready, leg_costs, reached = before[first:], leg[first + constraints.stay : end], after[first + constraints.stay :]
    clock = constraints.price * (first + constraints.stay)
    for step in range(len(leg_costs)):
        best = min(best, ready[step] + leg_costs[step])
        reached[step] = best
        ending = min(ending, best + clock)
        clock += constraints.price
    return ending


@routine
def look_back(
    costs: np.ndarray, route: np.ndarray, constraints: TimeConstraints, rest: np.ndarray, minima: np.ndarray
) -> None:
    """Run the backward pass of the dynamic programme for the dates of a route.

    `rest` receives the minimum cost of completing the route from each object on each date. `minima` receives the
    minimum over the dates for each object, including the charge for time.
    """
    dates, last = costs.shape[2], len(route) - 1
    start_row(rest[last], -constraints.price)
    minima[last] = 0
    for position in range(last - 1, -1, -1):
        leg = costs[route[position], route[position + 1]]
        best = starting = INFEASIBLE
        for date in range(dates - 1, -1, -1):
            if date + constraints.stay < dates:
                best = min(best, leg[date + constraints.stay] + rest[position + 1, date + constraints.stay])
            rest[position, date] = best
            starting = min(starting, best - constraints.price * date)
        minima[position] = starting


@routine
def _cost_from(
    costs: np.ndarray, route: np.ndarray, constraints: TimeConstraints, first: int, reach: np.ndarray
) -> int:
    """Return the route's minimum cost if the spacecraft's limited operating life starts on the date `first`."""
    end, cost = min(first + constraints.life + 1, costs.shape[2]), 0
    start_row(reach[0], constraints.price)
    for position in range(1, len(route)):
        cost = advance(
            reach[position - 1], costs[route[position - 1], route[position]], reach[position], constraints, first, end
        )
    return cost


@routine
def best_life(
    costs: np.ndarray, route: np.ndarray, constraints: TimeConstraints, limit: int, rows: np.ndarray, minima: np.ndarray
) -> tuple[int, int]:
    """Find the start date that minimises a route's cost, given the servicing spacecraft's limited operating life.

    Return that cost, capped at `limit`, and the start date. The cost with an unlimited life is a lower bound for each
    start date, which eliminates most of them.
    """
    reach, rest = rows[0], rows[1]
    look_back(costs, route, constraints, rest, minima)
    best, best_first = limit, 0
    for promising_only in (True, False):
        for first in range(costs.shape[2]):
            bound = rest[0, first] - constraints.price * first
            if bound < best and (bound == minima[0]) == promising_only:
                cost = _cost_from(costs, route, constraints, first, reach)
                if cost < best:
                    best, best_first = cost, first
    return best, best_first


@entry("the scheduling of a tour")
def _date_route(
    costs: np.ndarray,
    route: np.ndarray,
    constraints: TimeConstraints,
    rows: np.ndarray,
    minima: np.ndarray,
    dates: np.ndarray,
) -> int:
    """Return the route's minimum cost, and fill in its dates by backtracking through the cost table."""
    cost, first = best_life(costs, route, constraints, INFEASIBLE, rows, minima)
    reach, last = rows[0], len(route) - 1
    _cost_from(costs, route, constraints, first, reach)
    date = first
    while reach[last, date] + constraints.price * date > cost:
        date += 1
    for position in range(last, 0, -1):
        while date > first and reach[position, date - 1] == reach[position, date]:
            date -= 1
        dates[position] = date
        date -= constraints.stay
    dates[0] = date
    return cost


def best_dates(legs: np.ndarray, constraints: TimeConstraints) -> tuple[int, list[int]]:
    """Return the minimum cost of a sequence of transfers, and the arrival date at each object, including the first.

    `legs[k, t]` is the cost of transfer k on date t. The minimum times between arrivals must together fit within both
    the time grid and the spacecraft's operating life.
    """
    count, span = len(legs) + 1, legs.shape[1]
    if count == 1:
        return 0, [0]
    costs = np.broadcast_to(np.vstack([legs, np.zeros((1, span), legs.dtype)])[:, None], (count, count, span))
    rows, minima, dates = np.zeros((2, count, span), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    return _date_route(costs, np.arange(count), constraints, rows, minima, dates), dates.tolist()


class RoutingProblem(NamedTuple):
    """The integer cost of the transfer between every two objects on every date, and the constraints on a route."""

    costs: np.ndarray  # [from, to, date]
    cheapest: np.ndarray  # [from, to]: the minimum over the dates
    neighbours: np.ndarray  # [object, rank]
    constraints: TimeConstraints
    budget: int  # the ΔV budget of one route, in units of cost


class AnnealingChain(NamedTuple):
    """The current routes and the workspace of one independent run of simulated annealing. See `new_chain`."""

    routes: np.ndarray  # [collector, position]
    sizes: np.ndarray
    totals: np.ndarray
    positions: np.ndarray  # [object]: its collector and its position in the route
    reach: np.ndarray  # [collector, position, date]: the minimum cost of getting there
    rest: np.ndarray  # the minimum cost of finishing from there
    min_reach: np.ndarray  # [collector, position]
    min_rest: np.ndarray
    trials: np.ndarray  # the two routes that a move proposes
    rows: np.ndarray
    minima: np.ndarray
    random: np.ndarray


def new_chain(routes: list[list[int]], max_objects: int, dates: int, random_state: int) -> AnnealingChain:
    """Return an annealing run that starts from these routes, none of which may grow beyond `max_objects` objects."""
    count = len(routes)
    shapes = [(count, max_objects), count, count, (sum(map(len, routes)), 2), *[(count, max_objects, dates)] * 2]
    shapes += [(count, max_objects), (count, max_objects), (2, max_objects), (2, max_objects + 1, dates), max_objects]
    chain = AnnealingChain._make(
        [*(np.zeros(shape, np.int64) for shape in shapes), np.array([random_state | 1], np.uint64)]
    )
    for collector, route in enumerate(routes):
        chain.routes[collector, : len(route)], chain.sizes[collector] = route, len(route)
    return chain


def routes_of(chain: AnnealingChain) -> list[list[int]]:
    return [route[:size].tolist() for route, size in zip(chain.routes, chain.sizes, strict=True)]


@kernel
def _random_below(random: np.ndarray, count: int) -> int:
    """Return a random integer from 0 to count - 1, from a xorshift generator [3]."""
    state = random[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    random[0] = state
    return (np.int64(state >> np.uint64(32)) * count) >> 32  # type: ignore[return-value]


@routine
def _adopt(problem: RoutingProblem, chain: AnnealingChain, collector: int, route: np.ndarray, total: int) -> None:
    """Assign a route to a servicing spacecraft, and tabulate the costs of reaching and finishing from each object."""
    reach, dates = chain.reach[collector], problem.costs.shape[2]
    chain.sizes[collector], chain.totals[collector] = len(route), total
    start_row(reach[0], problem.constraints.price)
    for position in range(len(route)):
        chain.routes[collector, position] = route[position]
        chain.positions[route[position], 0], chain.positions[route[position], 1] = collector, position
        if position:
            leg = problem.costs[route[position - 1], route[position]]
            ending = advance(reach[position - 1], leg, reach[position], problem.constraints, 0, dates)
            chain.min_reach[collector, position] = ending
    look_back(problem.costs, route, problem.constraints, chain.rest[collector], chain.min_rest[collector])


@kernel
def _bound(
    problem: RoutingProblem, chain: AnnealingChain, collector: int, trial: np.ndarray, head: int, tail: int
) -> int:
    """Return a lower bound on the cost of a trial route.

    The trial keeps the first `head` and the last `tail` objects of the spacecraft's current route.
    """
    bound = chain.min_reach[collector, max(head - 1, 0)]
    for position in range(max(head, 1), len(trial) - max(tail - 1, 0)):
        bound += problem.cheapest[trial[position - 1], trial[position]]
    return bound + chain.min_rest[collector, chain.sizes[collector] - max(tail, 1)]


@routine
def _price(
    problem: RoutingProblem,
    chain: AnnealingChain,
    collector: int,
    trial: np.ndarray,
    head: int,
    tail: int,
    bound: int,
    limit: int,
) -> int:
    """Return the trial route's cost, ignoring the limit on the spacecraft's operating life.

    INFEASIBLE is returned as soon as the cost is certain to reach `limit`.
    """
    dates, kept = problem.costs.shape[2], max(head - 1, 0)
    row, to_come = chain.reach[collector, kept], bound - chain.min_reach[collector, kept]
    for position in range(kept + 1, len(trial) - max(tail - 1, 0)):
        origin, target, after = trial[position - 1], trial[position], chain.rows[0, position & 1]
        to_come -= problem.cheapest[origin, target]
        if advance(row, problem.costs[origin, target], after, problem.constraints, 0, dates) + to_come >= limit:
            return INFEASIBLE
        row = after
    rest, cost = chain.rest[collector, chain.sizes[collector] - max(tail, 1)], INFEASIBLE
    for date in range(dates):
        cost = min(cost, row[date] + rest[date])
    return cost


@kernel
def _within_life(problem: RoutingProblem, chain: AnnealingChain, trial: np.ndarray, cost: int, limit: int) -> int:
    """Return the trial route's cost within the spacecraft's operating life, given its `cost` without that limit."""
    if cost >= limit or problem.constraints.life >= problem.costs.shape[2] - 1:
        return cost
    return best_life(problem.costs, trial, problem.constraints, limit, chain.rows, chain.minima)[0]


@kernel
def _penalised(problem: RoutingProblem, cost: int) -> int:
    """Return a route's cost plus a penalty on the part that exceeds one spacecraft's ΔV budget."""
    return cost + OVER_BUDGET_PENALTY * max(cost - problem.budget, 0)


@kernel
def _copy(trial: np.ndarray, at: int, route: np.ndarray, first: int, count: int, backwards: bool) -> int:
    for step in range(count):
        trial[at + step] = route[first + count - 1 - step if backwards else first + step]
    return at + count


@kernel
def _segment_length(random: np.ndarray, room: int) -> int:
    """Return a random number of consecutive objects to move, from 0 to `room`.

    Short segments are favoured, as are those that reach the end of the route.
    """
    kind = _random_below(random, 4)
    return room if kind == 0 else _random_below(random, (room if kind == 1 else min(room, 2)) + 1)


@routine
def _exchange(problem: RoutingProblem, chain: AnnealingChain, mover: int, anchor: int, slack: int) -> None:
    """Try an annealing move that exchanges segments between two routes, to bring the object `mover` next to `anchor`.

    The move is accepted if it adds less than `slack` to the cost.
    """
    one, two, random = chain.positions[mover, 0], chain.positions[anchor, 0], chain.random
    size_one, size_two, at_one, at_two = (
        chain.sizes[one],
        chain.sizes[two],
        chain.positions[mover, 1],
        chain.positions[anchor, 1],
    )
    onwards, behind = _random_below(random, 2) == 0, _random_below(random, 2) == 0
    given = 1 + _segment_length(random, size_one - 1 - at_one if onwards else at_one)
    taken = _segment_length(random, size_two - 1 - at_two if behind else at_two)
    new_one, new_two, max_objects = size_one - given + taken, size_two - taken + given, chain.routes.shape[1]
    if new_one < 1 or new_one > max_objects or new_two > max_objects:
        return
    head_one, head_two = at_one if onwards else at_one + 1 - given, at_two + 1 if behind else at_two - taken
    tail_one, tail_two = size_one - head_one - given, size_two - head_two - taken
    route_one, route_two = chain.routes[one], chain.routes[two]
    trial_one, trial_two = chain.trials[0, :new_one], chain.trials[1, :new_two]
    at = _copy(trial_one, 0, route_one, 0, head_one, False)
    at = _copy(trial_one, at, route_two, head_two, taken, _random_below(random, 2) == 0)
    _copy(trial_one, at, route_one, head_one + given, tail_one, False)
    at = _copy(trial_two, 0, route_two, 0, head_two, False)
    at = _copy(trial_two, at, route_one, head_one, given, onwards != behind)
    _copy(trial_two, at, route_two, head_two + taken, tail_two, False)

    limit = _penalised(problem, chain.totals[one]) + _penalised(problem, chain.totals[two]) + slack
    cost_one = _bound(problem, chain, one, trial_one, head_one, tail_one)
    cost_two = _bound(problem, chain, two, trial_two, head_two, tail_two)
    if cost_one + cost_two < limit:
        cost_one = _price(problem, chain, one, trial_one, head_one, tail_one, cost_one, limit - cost_two)
    if cost_one + cost_two < limit:
        cost_two = _price(problem, chain, two, trial_two, head_two, tail_two, cost_two, limit - cost_one)
    cost_one = _within_life(problem, chain, trial_one, cost_one, limit - cost_two)
    cost_two = _within_life(problem, chain, trial_two, cost_two, limit - cost_one)
    if _penalised(problem, cost_one) + _penalised(problem, cost_two) < limit:
        _adopt(problem, chain, one, trial_one, cost_one)
        _adopt(problem, chain, two, trial_two, cost_two)


@routine
def _rearrange(problem: RoutingProblem, chain: AnnealingChain, mover: int, anchor: int, slack: int) -> None:
    """Try an annealing move within one route, on the segment between the objects `mover` and `anchor`.

    The move reverses that segment, swaps its two parts, or reverses the whole route. It is accepted if it adds less
    than `slack` to the cost.
    """
    collector, random = chain.positions[mover, 0], chain.random
    size, route = chain.sizes[collector], chain.routes[collector]
    positions = chain.positions[mover, 1], chain.positions[anchor, 1]
    head, end = min(positions) + _random_below(random, 2), max(positions) + _random_below(random, 2)
    if _random_below(random, 8) == 0:
        head, end = 0, size
    if end - head < 2:
        return
    cut = head + _segment_length(random, end - head - 1)
    if _random_below(random, 2):
        cut = head + end - cut
    trial, turned = chain.trials[0, :size], _random_below(random, 3)
    whole = cut in (head, end)
    at = _copy(trial, 0, route, 0, head, False)
    at = _copy(trial, at, route, cut, end - cut, whole or turned == 1)
    at = _copy(trial, at, route, head, cut - head, whole or turned == 2)
    _copy(trial, at, route, end, size - end, False)

    limit = chain.totals[collector] + slack
    cost = _bound(problem, chain, collector, trial, head, size - end)
    if cost < limit:
        cost = _price(problem, chain, collector, trial, head, size - end, cost, limit)
    cost = _within_life(problem, chain, trial, cost, limit)
    if cost < limit:
        _adopt(problem, chain, collector, trial, cost)


@entry("the search for a tour")
def anneal(problem: RoutingProblem, chain: AnnealingChain, slacks: np.ndarray, moves: int) -> None:
    """Try this many random changes to the routes at one annealing temperature.

    A change is accepted if it adds less to the cost than a threshold drawn at random from `slacks`.
    """
    for collector in range(len(chain.sizes)):
        route = chain.routes[collector, : chain.sizes[collector]]
        total = best_life(problem.costs, route, problem.constraints, INFEASIBLE, chain.rows, chain.minima)[0]
        _adopt(problem, chain, collector, route, total)
    count, near = problem.neighbours.shape
    for _ in range(moves):
        mover = _random_below(chain.random, count)
        anchor = problem.neighbours[mover, _random_below(chain.random, near)]
        if _random_below(chain.random, 16) == 0:
            anchor = _random_below(chain.random, count)
        slack = slacks[_random_below(chain.random, len(slacks))]
        if chain.positions[mover, 0] == chain.positions[anchor, 0]:
            _rearrange(problem, chain, mover, anchor, slack)
        else:
            _exchange(problem, chain, mover, anchor, slack)
