"""A block of the revolution method's steps, and one of Cowell's."""

from typing import ClassVar

import numpy as np

from longarc.core.constants import REENTRY_KM, TAU
from longarc.ephemeris.bodies import EARTH
from longarc.propagator.averaging import far
from longarc.propagator.methods import unaveraged_kernel
from longarc.propagator.methods.arc import ROWS, Arc
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.methods.unaveraged_kernel import COLUMNS, DAYS, NODE_DAYS
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, A, H, K

_OUTLINE_DAYS = 0.5
_COSTLY_DEGREE = 50  # of the gravity field: beyond it blocks are shorter, so that progress is still told often


class _UnaveragedArc(Arc):
    """Its rows are osculating, and those of a hyperbola while a lunar flyby has the orbit unbound."""

    most_rows: ClassVar[int] = ROWS  # each starts a step of up to a day
    _by_panels: ClassVar[bool]

    def _advance(self, row: np.ndarray) -> None:
        affordable = int(ROWS * (_COSTLY_DEGREE / max(self._model["most_degree"], _COSTLY_DEGREE)) ** 2)
        block = np.empty((max(2, min(self.most_rows, affordable)), COLUMNS))
        block[0, : DAYS + 1] = (*row, elements.true_longitude(row) % TAU, self.start_days)
        block[0, A], block[0, LONGITUDE] = row[A] * (1 - (row[K] ** 2 + row[H] ** 2)), 0.0
        dip_km = REENTRY_KM if self.dynamics.body == EARTH else -np.inf
        count, self.outcome, self.end_days, self.first_dip_days = unaveraged_kernel.advance_unaveraged(
            self._model, self._tables, self._by_panels, dip_km, float(self.until_days), block
        )
        self._block = block[:count]

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        unaveraged_kernel.read_unaveraged(self._model, self._tables, self._block, days, out)
        out[:, A] /= 1 - (out[:, K] ** 2 + out[:, H] ** 2)
        out[:, LONGITUDE] = elements.mean_longitude(out[:, K], out[:, H], out[:, LONGITUDE])
        return out

    def outline(self, from_days: float, to_days: float) -> Segment:
        """Both ends, and the starts of some steps between, which cost nothing to read."""
        steps = self._block[:, DAYS]
        steps = steps[(from_days < steps) & (steps < to_days)]
        first_in_its_span = np.diff(np.floor((steps - from_days) / _OUTLINE_DAYS), prepend=0) > 0
        return self.at(np.concatenate([[from_days], steps[first_in_its_span], [to_days]]))

    def coarse_rows(self, to_days: float) -> Segment:
        rows = super().coarse_rows(to_days)
        return rows._replace(rows=far.closed(rows.rows))

    def node_days(self) -> np.ndarray:
        days = self._block[:, NODE_DAYS]
        return days[days <= self.end_days]


class RevolutionArc(_UnaveragedArc):
    _by_panels = True


class NumericalArc(_UnaveragedArc):
    _by_panels = False
