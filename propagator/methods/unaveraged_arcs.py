"""A block of the revolution method's steps, and one of Cowell's."""

from functools import cache

import numpy as np

from longarc.core.constants import TAU
from longarc.propagator.methods import numerical_kernel, revolution_kernel
from longarc.propagator.methods.arc import ROWS, Arc
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A, H, K


class RevolutionArc(Arc):
    def _advance(self, row: np.ndarray) -> None:
        block = np.empty((ROWS, revolution_kernel.COLUMNS))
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
        block = np.empty((ROWS, 8))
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
