"""The best dates for one collector's route, by dynamic programming.

Everything here is a whole number, so that no rounding can differ between machines. `costs[x, y, t]` is the cost of the
leg from object x to object y on date t. Each step of the calendar that the collector spends costs `price`. The price
is booked as -price × t on the date that it starts and +price × t on the date that it ends, so waiting in between needs
no term of its own.

The two schemes of [1], which time each transfer for when the planes pass near the equator.

Each makes one chain of all the objects, which is then cut into consecutive groups, one for each collector.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit, Keldysh Institute Preprints (2018), no. 190 (in Russian).

What a tour may use, and the routes that a scheme proposes.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import entry, kernel, routine
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.tour.tracks import STEP_DAYS, Tracks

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


class Route(NamedTuple):
    """One collector's objects, as indices, and the date on which it reaches each."""

    objects: list[int]
    dates: list[int]


@dataclass(frozen=True)
class Limits:
    """The fleet, and the limits on time in days."""

    collectors: int
    kits: int
    within_days: float
    min_stay_days: float
    life_days: float | None

    @property
    def last(self) -> int:
        """The last date, in steps of the calendar."""
        return int(self.within_days // STEP_DAYS)

    @property
    def stay(self) -> int:
        """The least stay, in steps."""
        return max(1, math.ceil(self.min_stay_days / STEP_DAYS))

    @property
    def life(self) -> int:
        """The longest that a collector can work, in steps."""
        return self.last if self.life_days is None else min(self.last, int(self.life_days // STEP_DAYS))

    @property
    def most_objects(self) -> int:
        """As many as one collector has both kits and time for."""
        return min(self.kits, self.life // self.stay + 1)


# The Sun rocks every plane twice a year, so a least inclination is not dated better than this.
_TIE_DAYS = 30


def lowest_dates(tracks: Tracks) -> np.ndarray:
    """When each object's inclination is least."""
    return tracks.i_deg.argmin(axis=1)


def min_inclination_chain(tracks: Tracks, limits: Limits, break_ties: bool = True) -> Route:
    """Go to each object when its inclination is least. Of two that nearly tie, the cheaper order is taken."""
    lowest = lowest_dates(tracks)
    order = np.argsort(lowest, kind="stable").tolist()
    dates = lowest[order].tolist()

    def cost_m_s(objects: list[int], first: int) -> float:
        return sum(float(tracks.leg_m_s(*leg, dates[place])) for place, leg in enumerate(pairwise(objects), first + 1))

    swapped = break_ties
    while swapped:
        swapped = False
        for place in range(len(order) - 1):
            if abs(lowest[order[place]] - lowest[order[place + 1]]) * STEP_DAYS > _TIE_DAYS:
                continue
            first, pair = max(place - 1, 0), order[place : place + 2]
            before, after = order[first:place], order[place + 2 : place + 3]
            if cost_m_s(before + pair[::-1] + after, first) < cost_m_s(before + pair + after, first) - 1e-6:
                order[place : place + 2], swapped = pair[::-1], True
    return Route(order, _spaced(dates, limits))


def equal_inclination_chain(tracks: Tracks, limits: Limits) -> Route:
    """Leave each object when its rising inclination meets the next one's falling inclination.

    Where the two do not meet, [1] skips an object. Here every object is visited, when the two come closest.
    """
    lowest = lowest_dates(tracks)
    order = np.argsort(lowest, kind="stable").tolist()
    dates = [int(lowest[order[0]])]
    for origin, target in pairwise(order):
        between = slice(lowest[origin], lowest[target] + 1)
        dates.append(
            between.start + int(np.abs(tracks.i_deg[origin, between] - tracks.i_deg[target, between]).argmin())
        )
    return Route(order, _spaced(dates, limits))


def _spaced(wanted: list[int], limits: Limits) -> list[int]:
    """The dates, put off as far as the least stay needs, or brought forward to meet the last date.

    The first collector's clock starts at its first leg, as in [1]. Stays bind only within one collector's group.
    """
    gaps = [limits.stay if place % limits.kits else 0 for place in range(len(wanted))]
    dates = [0, *wanted[1:]]
    for place in range(1, len(dates)):
        dates[place] = max(dates[place], dates[place - 1] + gaps[place])
    latest = limits.last
    for place in range(len(dates) - 1, 0, -1):
        dates[place] = min(dates[place], latest)
        latest = dates[place] - gaps[place] if gaps[place] else limits.last
    dates[0] = dates[1] if len(dates) > 1 else wanted[0]
    return dates


def cut(chain: Route, kits: int) -> list[Route]:
    """Consecutive groups. Nobody flies the leg between two groups, but its date starts the next collector's clock."""
    starts = range(0, len(chain.objects), kits)
    return [Route(chain.objects[start : start + kits], chain.dates[start : start + kits]) for start in starts]


def with_first_stay(route: Route, limits: Limits) -> Route:
    """The route with a stay at its first object, which [1] does not count but a rendezvous needs for its first leg."""
    dates = list(route.dates)
    if len(dates) > 1:
        dates[0] = max(min(dates[0], dates[1] - limits.stay), 0)
    for place in range(1, len(dates)):
        dates[place] = max(dates[place], dates[place - 1] + limits.stay)
    if dates[-1] > limits.last:
        raise NoPlanError(
            f"with a stay at its first object, a collector ends on day {dates[-1] * STEP_DAYS:g}, but within_days is "
            f"{limits.within_days:g}. Allow that long."
        )
    return Route(route.objects, dates)
