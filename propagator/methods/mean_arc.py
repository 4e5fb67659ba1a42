"""A block of the mean method's steps."""

from typing import ClassVar

import numpy as np

from longarc.propagator.methods import mean_block, mean_kernel
from longarc.propagator.methods.arc import ROWS, Arc
from longarc.propagator.methods.dynamics import Segment


class MeanArc(Arc):
    is_mean = True
    guarded: ClassVar[bool] = False

    def _advance(self, row: np.ndarray) -> None:
        block = np.empty((ROWS, mean_block.COLUMNS))
        self._model["guarded"] = self.guarded
        count, self.outcome, self.end_days, self.first_dip_days, self.doubt, self.doubt_days = mean_kernel.advance_mean(
            self._model, self._tables, self.start_days, np.ascontiguousarray(row), self.until_days, block
        )
        self._block = block[:count]

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        first = np.searchsorted(self._block[:, mean_block.DAYS], days[0]) - 1 if len(days) else 0
        mean_block.read_mean(self._block[max(0, min(first, len(self._block) - 2)) :], days, out)
        return out

    def coarse_rows(self, to_days: float) -> Segment:
        rows = self._block[::64]
        rows = rows[rows[:, mean_block.DAYS] <= to_days]
        return Segment(self.dynamics, rows[:, mean_block.DAYS], rows[:, :8], True)

    def outline(self, from_days: float, to_days: float) -> Segment:
        """The method's own steps."""
        steps = self._block[:, mean_block.DAYS]
        first, last = np.searchsorted(steps, from_days, side="right"), np.searchsorted(steps, to_days)
        if first >= last:
            return self.at(np.array([from_days, to_days]))
        days, rows = steps[first - 1 : last + 1].copy(), self._block[first - 1 : last + 1, :8]
        if days[0] != from_days or days[-1] != to_days:
            days[[0, -1]], rows = (from_days, to_days), rows.copy()
            rows[[0, -1]] = self.at(days[[0, -1]]).rows
        return Segment(self.dynamics, days, rows, True)


class GuardedMeanArc(MeanArc):
    """One that ends where averaging ceases to hold."""

    guarded = True
