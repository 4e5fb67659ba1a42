"""Routes, the limits on a debris-removal tour, and the two schemes that [1] publishes for ordering its visits.

Both schemes time each transfer for when the orbital planes pass near the equator. Each builds one sequence of all the
objects, which is then cut into consecutive groups, one for each servicing spacecraft.

[1] Baranov, Grishko, Ryltsova, Garanin and Rzaev, Flights between space debris objects in the vicinity of the
    geostationary orbit, Keldysh Institute Preprints (2018), no. 190 (in Russian).
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.tour.histories import STEP_DAYS, ElementHistories

# The Sun makes every plane oscillate twice a year, so the date of minimum inclination is uncertain by this much.
_TIE_DAYS = 30


class Route(NamedTuple):
    """The objects that one servicing spacecraft visits, as indices, and the time-grid index of each arrival."""

    objects: list[int]
    dates: list[int]


@dataclass(frozen=True)
class TourLimits:
    """The number of servicing spacecraft, the disposal kits on each (one per object), and the time limits in days."""

    collectors: int
    kits: int
    within_days: float
    min_stay_days: float
    life_days: float | None

    @property
    def last(self) -> int:
        """The last date allowed, in steps of the time grid."""
        return int(self.within_days // STEP_DAYS)

    @property
    def stay(self) -> int:
        """The minimum time between two arrivals, in steps of the time grid."""
        return max(1, math.ceil(self.min_stay_days / STEP_DAYS))

    @property
    def life(self) -> int:
        """The longest time for which a servicing spacecraft can operate, in steps of the time grid."""
        return self.last if self.life_days is None else min(self.last, int(self.life_days // STEP_DAYS))

    @property
    def max_objects(self) -> int:
        """The most objects that one servicing spacecraft can visit, given its disposal kits and operating life."""
        return min(self.kits, self.life // self.stay + 1)


def lowest_dates(histories: ElementHistories) -> np.ndarray:
    """Return the date of each object's minimum inclination."""
    return histories.i_deg.argmin(axis=1)


def min_inclination_chain(histories: ElementHistories, limits: TourLimits, break_ties: bool = True) -> Route:
    """Return one route through all the objects, which reaches each on the date of its minimum inclination.

    With `break_ties`, objects whose minima are within 30 days of each other are swapped if that saves ΔV.
    """
    lowest = lowest_dates(histories)
    order = np.argsort(lowest, kind="stable").tolist()
    dates = lowest[order].tolist()

    def cost_m_s(objects: list[int], first: int) -> float:
        return sum(
            float(histories.leg_m_s(*leg, dates[position])) for position, leg in enumerate(pairwise(objects), first + 1)
        )

    swapped = break_ties
    while swapped:
        swapped = False
        for position in range(len(order) - 1):
            if abs(lowest[order[position]] - lowest[order[position + 1]]) * STEP_DAYS > _TIE_DAYS:
                continue
            first = max(position - 1, 0)
            pair = order[position : position + 2]
            before = order[first:position]
            after = order[position + 2 : position + 3]
            if cost_m_s(before + pair[::-1] + after, first) < cost_m_s(before + pair + after, first) - 1e-6:
                order[position : position + 2] = pair[::-1]
                swapped = True
    return Route(order, _spaced(dates, limits))


def equal_inclination_chain(histories: ElementHistories, limits: TourLimits) -> Route:
    """Return one route through all the objects, with each transfer made when the two inclinations are equal.

    The objects are visited in order of the dates of their minimum inclinations. At a transfer, the inclination of the
    current object is therefore rising and that of the next is falling. If the two never become equal, [1] skips an
    object, whereas this function visits it on the date when they are closest.
    """
    lowest = lowest_dates(histories)
    order = np.argsort(lowest, kind="stable").tolist()
    dates = [int(lowest[order[0]])]
    for origin, target in pairwise(order):
        between = slice(lowest[origin], lowest[target] + 1)
        dates.append(
            between.start + int(np.abs(histories.i_deg[origin, between] - histories.i_deg[target, between]).argmin())
        )
    return Route(order, _spaced(dates, limits))


def _spaced(wanted: list[int], limits: TourLimits) -> list[int]:
    """Return the arrival dates, delayed to keep the minimum time between them, or advanced to meet the last date.

    The first servicing spacecraft's operating time starts at its first transfer, as in [1]. The minimum time applies
    only between arrivals of the same spacecraft.
    """
    gaps = [limits.stay if position % limits.kits else 0 for position in range(len(wanted))]
    dates = [0, *wanted[1:]]
    for position in range(1, len(dates)):
        dates[position] = max(dates[position], dates[position - 1] + gaps[position])
    latest = limits.last
    for position in range(len(dates) - 1, 0, -1):
        dates[position] = min(dates[position], latest)
        latest = dates[position] - gaps[position] if gaps[position] else limits.last
    dates[0] = dates[1] if len(dates) > 1 else wanted[0]
    return dates


def cut(chain: Route, kits: int) -> list[Route]:
    """Split one route through all the objects into routes of `kits` objects, one for each servicing spacecraft.

    The transfer between two routes is not executed, but the next spacecraft's operating time starts on its date.
    """
    starts = range(0, len(chain.objects), kits)
    return [Route(chain.objects[start : start + kits], chain.dates[start : start + kits]) for start in starts]


def with_first_stay(route: Route, limits: TourLimits) -> Route:
    """Return the route with the minimum time between arrivals also applied between its first two objects.

    The schemes of [1] allow no time there, but a rendezvous needs it for the first transfer.
    """
    dates = list(route.dates)
    if len(dates) > 1:
        dates[0] = max(min(dates[0], dates[1] - limits.stay), 0)
    for position in range(1, len(dates)):
        dates[position] = max(dates[position], dates[position - 1] + limits.stay)
    if dates[-1] > limits.last:
        raise NoPlanError(
            f"with a stay at its first object, a collector ends on day {dates[-1] * STEP_DAYS:g}, but within_days is "
            f"{limits.within_days:g}. Allow that long."
        )
    return Route(route.objects, dates)
