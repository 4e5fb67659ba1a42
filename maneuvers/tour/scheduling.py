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

from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.tour.histories import STEP_DAYS, ElementHistories


class Route(NamedTuple):
    """One collector's objects, as indices, and the date on which it reaches each."""

    objects: list[int]
    dates: list[int]


@dataclass(frozen=True)
class TourLimits:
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


def lowest_dates(tracks: ElementHistories) -> np.ndarray:
    """When each object's inclination is least."""
    return tracks.i_deg.argmin(axis=1)


def min_inclination_chain(tracks: ElementHistories, limits: TourLimits, break_ties: bool = True) -> Route:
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


def equal_inclination_chain(tracks: ElementHistories, limits: TourLimits) -> Route:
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


def _spaced(wanted: list[int], limits: TourLimits) -> list[int]:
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


def with_first_stay(route: Route, limits: TourLimits) -> Route:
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
