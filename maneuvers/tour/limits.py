"""What a tour may use, and the routes that a scheme proposes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from longarc.maneuvers.tour.tracks import STEP_DAYS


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
