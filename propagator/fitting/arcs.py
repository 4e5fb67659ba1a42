"""Flying from each observed orbit to the next, and measuring by how much the next one differs.

Every arc starts afresh from an observation, so errors do not pile up, and a fit works as well on a chaotic orbit or on
decades of data as on a month.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from longarc.ephemeris.atmosphere.terms import LOWEST_KM
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.forecast import start_of
from longarc.propagator.methods.dynamics import Dynamics, Segment
from longarc.propagator.model import elements
from longarc.propagator.model.elements import MASS, SENSE, A, H, K
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit

_NO_AREA = Spacecraft(area_to_mass=0.0)
_MOST_DENSITY_SAMPLES = 32


class Misses(NamedTuple):
    """Observed less forecast, at the end of each arc."""

    a_km: np.ndarray
    e: np.ndarray
    turn: np.ndarray  # of the eccentricity vector, at right angles to it
    i_deg: np.ndarray


class _Skimming(Dynamics):
    """The object is known to have survived each arc, so a perigee that dips below the re-entry height flies on."""

    def for_span(self, first_days: float, last_days: float, drag_free: bool = False) -> tuple[Model, Tables]:
        model, tables = super().for_span(first_days, last_days, drag_free)
        model["reentry_km"] = LOWEST_KM
        return model, tables


class Arcs:
    """The arcs that join some orbits, which are in order of date."""

    def __init__(self, orbits: Sequence[Orbit], forces: Forces, rows: np.ndarray | None = None) -> None:
        self.orbits, self.forces = orbits, forces
        self.tt_days = np.array([orbit._tt_days for orbit in orbits])
        self.days = np.diff(self.tt_days)
        self.rows = np.vstack([start_of(orbit, _NO_AREA, forces).mean() for orbit in orbits]) if rows is None else rows
        self.a_km, self.e = self.rows[:, A], elements.eccentricity(self.rows)

    def through(self, index: np.ndarray) -> "Arcs":
        """The arcs that join only these of the orbits."""
        return Arcs([self.orbits[each] for each in index], self.forces, self.rows[index])

    def misses(self, craft: Spacecraft) -> Misses:
        ends = np.array([self._end(craft, index) for index in range(len(self.days))])
        seen = self.rows[1:]
        seen_vector, end_vector = seen[:, K] + 1j * seen[:, H], ends[:, K] + 1j * ends[:, H]
        turn = -(end_vector * np.exp(-1j * np.angle(seen_vector))).imag
        return Misses(
            seen[:, A] - ends[:, A],
            self.e[1:] - elements.eccentricity(ends),
            np.where(seen[:, SENSE] == ends[:, SENSE], turn, 0.0),
            elements.inclination_deg(seen) - elements.inclination_deg(ends),
        )

    def _end(self, craft: Spacecraft, index: int) -> np.ndarray:
        dynamics, days = _Skimming(self.tt_days[index], craft, self.forces), float(self.days[index])
        row = self.rows[index : index + 1].copy()
        row[0, MASS] = dynamics.start_mass
        path = propagate(Segment(dynamics, np.zeros(1), row, True), Span("mean", days, np.zeros(0)))
        end = path.end.mean()[0].copy()
        if path.outcome != "completed":  # go on falling at the same mean rate, so that more drag always misses by more
            end[A] -= max(row[0, A] - end[A], 0) * (days / max(path.end.days[0], days / 100) - 1)
        return end

    def unit_decay_km(self, craft: Spacecraft) -> np.ndarray:
        """Roughly what drag takes from each arc for each m²/kg, along the observed path and so with nothing to fly."""
        dynamics = Dynamics(self.tt_days[0], Spacecraft(area_to_mass=1.0, cd=craft.cd, cr=0.0), self.forces)
        counts = np.clip(self.days // 2, 2, _MOST_DENSITY_SAMPLES).astype(int)
        arc = np.repeat(np.arange(len(counts)), counts)
        share = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        rows = self.rows[arc + (share > 0.5)]
        rows[:, MASS] = 1.0
        days = self.tt_days[arc] - self.tt_days[0] + share * self.days[arc]
        drag_free = Dynamics(self.tt_days[0], _NO_AREA, self.forces)
        rates = drag_free.mean_rates(days, rows)[:, A] - dynamics.mean_rates(days, rows)[:, A]
        return np.maximum(np.bincount(arc, rates) / counts * self.days, 0.0)

    @property
    def least_noise_km(self) -> np.ndarray:
        """About the scatter of good element sets in semi-major axis: 10 m in low orbit, and 400 m in GEO."""
        return 0.01 * (self.a_km[1:] / 7000) ** 2 * (1 + 5 * self.e[1:])

    @property
    def least_noise_e(self) -> np.ndarray:
        """The same in eccentricity."""
        return 3e-5 + 3e-4 * self.e[1:]
