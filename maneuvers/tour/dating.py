"""The best dates for one collector's route, by dynamic programming.

Everything here is a whole number, so that no rounding can differ between machines. `costs[x, y, t]` is the cost of the
leg from object x to object y on date t. Each step of the calendar that the collector spends costs `price`. The price
is booked as -price × t on the date that it starts and +price × t on the date that it ends, so waiting in between needs
no term of its own.
"""

from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import entry, kernel, routine

NEVER = 1 << 50


class Calendar(NamedTuple):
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
def advance(before: np.ndarray, leg: np.ndarray, after: np.ndarray, calendar: Calendar, first: int, end: int) -> int:
    """From the least cost of being at one object by each date, that of the next. Returns the cost of ending there."""
    best = ending = NEVER
    for date in range(first, min(first + calendar.stay, end)):
        after[date] = NEVER
    ready, fare, reached = before[first:], leg[first + calendar.stay : end], after[first + calendar.stay :]
    clock = calendar.price * (first + calendar.stay)
    for step in range(len(fare)):
        best = min(best, ready[step] + fare[step])
        reached[step] = best
        ending = min(ending, best + clock)
        clock += calendar.price
    return ending


@routine
def look_back(costs: np.ndarray, route: np.ndarray, calendar: Calendar, rest: np.ndarray, least: np.ndarray) -> None:
    """Fill in the cost of finishing from each object of the route on each date, and the least over the dates."""
    dates, last = costs.shape[2], len(route) - 1
    start_row(rest[last], -calendar.price)
    least[last] = 0
    for place in range(last - 1, -1, -1):
        leg = costs[route[place], route[place + 1]]
        best = starting = NEVER
        for date in range(dates - 1, -1, -1):
            if date + calendar.stay < dates:
                best = min(best, leg[date + calendar.stay] + rest[place + 1, date + calendar.stay])
            rest[place, date] = best
            starting = min(starting, best - calendar.price * date)
        least[place] = starting


@routine
def _cost_from(costs: np.ndarray, route: np.ndarray, calendar: Calendar, first: int, reach: np.ndarray) -> int:
    """The least cost of the route within one life from the date `first`."""
    end, cost = min(first + calendar.life + 1, costs.shape[2]), 0
    start_row(reach[0], calendar.price)
    for place in range(1, len(route)):
        cost = advance(reach[place - 1], costs[route[place - 1], route[place]], reach[place], calendar, first, end)
    return cost


@routine
def best_life(
    costs: np.ndarray, route: np.ndarray, calendar: Calendar, limit: int, rows: np.ndarray, least: np.ndarray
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
    costs: np.ndarray, route: np.ndarray, calendar: Calendar, rows: np.ndarray, least: np.ndarray, dates: np.ndarray
) -> int:
    cost, first = best_life(costs, route, calendar, NEVER, rows, least)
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


def best_dates(legs: np.ndarray, calendar: Calendar) -> tuple[int, list[int]]:
    """The least cost of making these legs in order, and the date of arrival at each object, the first included.

    `legs[k, t]` is the cost of leg k on date t. The legs' stays must fit in the calendar and in a life.
    """
    count, span = len(legs) + 1, legs.shape[1]
    if count == 1:
        return 0, [0]
    costs = np.broadcast_to(np.vstack([legs, np.zeros((1, span), legs.dtype)])[:, None], (count, count, span))
    rows, least, dates = np.zeros((2, count, span), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    return _date_route(costs, np.arange(count), calendar, rows, least, dates), dates.tolist()
