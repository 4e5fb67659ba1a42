"""An arc: one block of a method's steps, which can be read at any time within it."""

import math
from abc import ABC, abstractmethod
from functools import cache
from typing import ClassVar, Literal

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, TAU
from longarc.propagator.methods import mean_kernel, numerical_kernel, revolution_kernel
from longarc.propagator.methods.dynamics import DRAG_FREE_KM, Dynamics, Segment
from longarc.propagator.methods.mean_steps import LONGEST_STEP_DAYS
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A, H, K

_ROWS = 4096
_SPACING_DAYS = 0.5  # of the times that follow the slow motion, where the steps themselves are much shorter


class Arc(ABC):
    """The steps from `start` until the block is full, `until_days` is passed, or the orbit ends."""

    is_mean: ClassVar[bool] = False
    outcome: int
    end_days: float

    def __init__(self, start: Segment, until_days: float) -> None:
        self.start, self.until_days = start, until_days
        self.dynamics: Dynamics = start.dynamics
        self.start_days = float(start.days[0])
        row = (start.mean() if self.is_mean else start.osculating())[0]
        if row[elements.Q] ** 2 + row[elements.P] ** 2 > 1.5:
            row = elements.rotated(row, np.eye(3), self.dynamics.gm_km3_s2)
        last_days = self.start_days + _ROWS * (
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

    def coarse_rows(self, to_days: float) -> np.ndarray:
        """A few rows from the start up to a time, cheaply."""
        return self.at(np.linspace(self.start_days, to_days, 8)).rows

    def node_days(self) -> np.ndarray:
        """When revolutions begin, if the method steps by them."""
        return np.empty(0)

    @abstractmethod
    def _advance(self, row: np.ndarray) -> None: ...

    @abstractmethod
    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray: ...


class MeanArc(Arc):
    is_mean = True

    def _advance(self, row: np.ndarray) -> None:
        block = np.empty((_ROWS, mean_kernel.COLUMNS))
        count, self.outcome, self.end_days = mean_kernel.advance_mean(
            self._model, self._tables, self.start_days, np.ascontiguousarray(row), self.until_days, block
        )
        self._block = block[:count]

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        first = np.searchsorted(self._block[:, mean_kernel.DAYS], days[0]) - 1 if len(days) else 0
        mean_kernel.read_mean(self._block[max(0, min(first, len(self._block) - 2)) :], days, out)
        return out

    def coarse_rows(self, to_days: float) -> np.ndarray:
        rows = self._block[::64]
        return rows[rows[:, mean_kernel.DAYS] <= to_days, :8]

    def outline(self, from_days: float, to_days: float) -> Segment:
        """The method's own steps."""
        steps = self._block[:, mean_kernel.DAYS]
        first, last = np.searchsorted(steps, from_days, side="right"), np.searchsorted(steps, to_days)
        if first >= last:
            return self.at(np.array([from_days, to_days]))
        days, rows = steps[first - 1 : last + 1].copy(), self._block[first - 1 : last + 1, :8]
        if days[0] != from_days or days[-1] != to_days:
            days[[0, -1]], rows = (from_days, to_days), rows.copy()
            rows[[0, -1]] = self.at(days[[0, -1]]).rows
        return Segment(self.dynamics, days, rows, True)


class RevolutionArc(Arc):
    def _advance(self, row: np.ndarray) -> None:
        block = np.empty((_ROWS, revolution_kernel.COLUMNS))
        row = row.copy()
        row[LONGITUDE] %= TAU
        block[0] = (*row, elements.true_longitude(row), self.start_days, 0.0)
        block[0, A], block[0, LONGITUDE] = row[A] * (1 - row[K] ** 2 - row[H] ** 2), 0.0
        count, self.outcome, self.end_days = revolution_kernel.advance_revolution(
            self._model, self._tables, self.until_days, block
        )
        self._block = block[:count]

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        revolution_kernel.read_revolution(self._model, self._tables, self._block, days, out)
        out[:, A] /= 1 - out[:, K] ** 2 - out[:, H] ** 2
        out[:, LONGITUDE] = elements.mean_longitude(out[:, K], out[:, H], out[:, LONGITUDE])
        return out

    def node_days(self) -> np.ndarray:
        return self._block[self._block[:, revolution_kernel.AT_NODE] == 1, revolution_kernel.DAYS]


class NumericalArc(Arc):
    def _advance(self, row: np.ndarray) -> None:
        block = np.empty((_ROWS, 8))
        block[0] = (*elements.to_cartesian(row, self.dynamics.gm_km3_s2), row[MASS], self.start_days)
        semi_latus_km = float(row[A] * (1 - row[K] ** 2 - row[H] ** 2))
        count, self.outcome, self.end_days = numerical_kernel.advance_numerical(
            self._model, self._tables, _tableau(), semi_latus_km, self.until_days, block
        )
        self._block, self._sense = block[:count], row[SENSE]

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        numerical_kernel.read_numerical(self._model, self._tables, _tableau(), self._block, days, out)
        return elements.from_cartesian(out, self.dynamics.gm_km3_s2, out[:, 6], self._sense)


@cache
def _tableau() -> np.ndarray:
    from scipy.integrate import DOP853

    return np.ascontiguousarray(np.vstack([DOP853.A, DOP853.B, DOP853.E5[:-1], DOP853.E3[:-1]]))


Method = Literal["mean", "revolution", "numerical"]
METHODS: dict[Method, type[Arc]] = {
    "mean": MeanArc,
    "revolution": RevolutionArc,
    "numerical": NumericalArc,
}
