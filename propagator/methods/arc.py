"""An arc: one block of a method's steps, which can be read at any time within it."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.propagator.averaging.validity import SOUND
from longarc.propagator.methods.dynamics import DRAG_FREE_KM, Dynamics, Segment
from longarc.propagator.methods.mean_steps import LONGEST_STEP_DAYS
from longarc.propagator.model import elements
from longarc.propagator.model.elements import A, H, K

ROWS = 4096
_SPACING_DAYS = 0.5  # of the times that follow the slow motion, where the steps themselves are much shorter


class Arc(ABC):
    """The steps from `start` until the block is full, `until_days` is passed, or the orbit ends."""

    is_mean: ClassVar[bool] = False
    outcome: int
    end_days: float
    first_dip_days: float = math.inf  # below REENTRY_KM, where the orbit ends lower than that
    doubt: int = SOUND  # why a mean arc went beyond averaging's range, or why an unaveraged one was called in
    doubt_days: float = -math.inf  # from when

    def __init__(self, start: Segment, until_days: float) -> None:
        self.start, self.until_days = start, until_days
        self.dynamics: Dynamics = start.dynamics
        self.start_days = float(start.days[0])
        row = (start.mean() if self.is_mean else start.osculating())[0]
        if row[elements.Q] ** 2 + row[elements.P] ** 2 > 1.5:
            row = elements.rotated(row, np.eye(3), self.dynamics.gm_km3_s2)
        last_days = self.start_days + ROWS * (
            LONGEST_STEP_DAYS / self.dynamics.forces.resolution if self.is_mean else 1
        )
        drag_free = self.is_mean and row[A] * (1 - math.hypot(row[K], row[H])) > EARTH_RADIUS_KM + DRAG_FREE_KM
        self._model, self._tables = self.dynamics.for_span(self.start_days, min(until_days, last_days), drag_free)
        self._advance(row)

    def at(self, days: np.ndarray) -> Segment:
        """The orbit at these times, which are in order."""
        days = np.ascontiguousarray(days, dtype=float)
        return Segment(self.dynamics, days, self._read(days, np.empty((len(days), 8))), self.is_mean)

    def outline(self, from_days: float, to_days: float) -> Segment:
        """The orbit often enough to follow its slow motion, both ends included."""
        count = int((to_days - from_days) / _SPACING_DAYS) + 2
        return self.at(np.linspace(from_days, to_days, count))

    def coarse_rows(self, to_days: float) -> Segment:
        """A few rows from the start up to a time, cheaply."""
        return self.at(np.linspace(self.start_days, to_days, 8))

    def node_days(self) -> np.ndarray:
        """When revolutions begin, if the method steps by them."""
        return np.empty(0)

    @abstractmethod
    def _advance(self, row: np.ndarray) -> None: ...

    @abstractmethod
    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray: ...
