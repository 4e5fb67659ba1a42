"""Flying from each observed orbit to the next, and measuring by how much the next one differs.

Every arc starts afresh from an observation, so errors do not pile up, and a fit works as well on a chaotic orbit or on
decades of data as on a month.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.forecast import start_of
from longarc.propagator.methods.dynamics import Dynamics, Segment
from longarc.propagator.model import elements
from longarc.propagator.model.elements import MASS, SENSE, A, H, K
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit

_NO_AREA = Spacecraft(area_to_mass=0.0)
_MOST_DENSITY_SAMPLES = 32
_LEAST_OVERSHOOT_KM = 300.0


class Misses(NamedTuple):
    """Observed less forecast, at the end of each arc."""

    a_km: np.ndarray
    e: np.ndarray
    turn: np.ndarray  # of the eccentricity vector, at right angles to it
    i_deg: np.ndarray


class Arcs:
    """The arcs that join some orbits, which are in order of date."""

    def __init__(self, orbits: Sequence[Orbit], forces: Forces, rows: np.ndarray | None = None) -> None:
        self.orbits, self.forces = orbits, forces
        self.tt_days = np.array([orbit._tt_days for orbit in orbits])
        self.days = np.diff(self.tt_days)
        self.rows = np.vstack([start_of(orbit, _NO_AREA, forces).mean() for orbit in orbits]) if rows is None else rows
        self.a_km, self.e = self.rows[:, A], elements.eccentricity(self.rows)
        self.perigee_km = self.a_km * (1 - self.e) - EARTH_RADIUS_KM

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
        # The object is known to have survived the arc, so a dip below any height that the user names does not end it.
        forces = self.forces if self.forces.reentry_km is None else replace(self.forces, reentry_km=None)
        dynamics, days = Dynamics(self.tt_days[index], craft, forces), float(self.days[index])
        row = self.rows[index : index + 1].copy()
        row[0, MASS] = dynamics.start_mass
        path = propagate(Segment(dynamics, np.zeros(1), row, True), Span("mean", days, np.zeros(0)))
        end = path.end.mean()[0].copy()
        if path.outcome != "completed":  # go on falling at the same mean rate, so that more drag always misses by more
            end[A] -= max(row[0, A] - end[A], 0) * (days / max(path.end.days[0], days / 100) - 1)
            # But by no more than the fall that was seen, or one orbit whose perigee is too low would rule a whole fit.
            end[A] = max(end[A], self.a_km[index + 1] - max(row[0, A] - self.a_km[index + 1], _LEAST_OVERSHOOT_KM))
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
