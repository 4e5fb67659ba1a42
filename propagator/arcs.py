"""Arcs of the mean, revolution and numerical methods, and the rules for handing over between those methods.

An arc is the result of one call to a method's kernel: up to ROWS steps, which can be interpolated at any time within
them. A forecast is a sequence of arcs.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, Protocol

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, REENTRY_KM, TAU
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.dynamics import DRAG_FREE_KM, Dynamics, Segment
from longarc.propagator.forces import layout
from longarc.propagator.forces.total import UNAVERAGED_FORCES
from longarc.propagator.mean import adams, stepping, validity
from longarc.propagator.mean.block_rates import BLOCK_STEP_FORCES
from longarc.propagator.mean.rates import SINGLE_STEP_FORCES
from longarc.propagator.mean.stepping import LONGEST_STEP_DAYS
from longarc.propagator.mean.validity import VALID
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, A, H, K
from longarc.propagator.model.force_table import require_implemented, unimplemented
from longarc.propagator.numerical import integrator
from longarc.propagator.numerical.integrator import COLUMNS, DAYS, NODE_DAYS

Method = Literal["auto", "mean", "revolution", "numerical", "secular"]
ROWS = 4096
_SPACING_DAYS = 0.5  # between the samples of `Arc.outline`, where the steps themselves are much shorter


class Arc(ABC):
    """A part of a trajectory, integrated by one propagation method, that can be interpolated at any time within it.

    It runs from `start` until the integrator's table of steps is full, `until_days` is passed, or the orbit ends.
    """

    method: ClassVar[Method]
    implemented_forces: ClassVar[set[str]]  # fields of the table of forces; any other active force is refused
    is_mean: ClassVar[bool] = False
    outcome: int
    end_days: float
    first_dip_days: float = math.inf  # the first descent below REENTRY_KM, if the orbit ends lower than that
    # Why a mean arc was outside the range of averaging, or why an unaveraged arc was used instead.
    violation: int = VALID
    violation_days: float = -math.inf  # when the violation began

    def __init__(self, start: Segment, until_days: float) -> None:
        require_implemented(start.dynamics.active_forces, self.implemented_forces, self.method)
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
        """Return the elements at these times, which must be in ascending order."""
        days = np.ascontiguousarray(days, dtype=float)
        return Segment(self.dynamics, days, self._read(days, np.empty((len(days), 8))), self.is_mean)

    def outline(self, from_days: float, to_days: float) -> Segment:
        """Return the elements often enough to resolve their long-period motion, including both ends of the span."""
        count = int((to_days - from_days) / _SPACING_DAYS) + 2
        return self.at(np.linspace(from_days, to_days, count))

    def coarse_rows(self, to_days: float) -> Segment:
        """Return the elements at a few times from the start up to `to_days`, at little cost."""
        return self.at(np.linspace(self.start_days, to_days, 8))

    def node_days(self) -> np.ndarray:
        """Return the times at which revolutions begin. The array is empty unless the method steps by revolutions."""
        return np.empty(0)

    @abstractmethod
    def _advance(self, row: np.ndarray) -> None: ...

    @abstractmethod
    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray: ...


class MeanArc(Arc):
    """A part of a trajectory integrated in mean elements.

    If averaging ceases to be valid, the reason and time are recorded and the integration continues.
    """

    method = "mean"
    implemented_forces = SINGLE_STEP_FORCES
    is_mean = True
    guarded: ClassVar[bool] = False

    def _advance(self, row: np.ndarray) -> None:
        step_table = np.empty((ROWS, stepping.COLUMNS))
        self._model["guarded"] = self.guarded
        self._model["single_steps_only"] = bool(unimplemented(self.dynamics.active_forces, BLOCK_STEP_FORCES))
        count, self.outcome, self.end_days, self.first_dip_days, self.violation, self.violation_days = (
            adams.advance_mean(
                self._model, self._tables, self.start_days, np.ascontiguousarray(row), self.until_days, step_table
            )
        )
        self._step_table = step_table[:count]

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        first = np.searchsorted(self._step_table[:, stepping.DAYS], days[0]) - 1 if len(days) else 0
        stepping.read_mean(self._step_table[max(0, min(first, len(self._step_table) - 2)) :], days, out)
        return out

    def coarse_rows(self, to_days: float) -> Segment:
        rows = self._step_table[::64]
        rows = rows[rows[:, stepping.DAYS] <= to_days]
        return Segment(self.dynamics, rows[:, stepping.DAYS], rows[:, :8], True)

    def outline(self, from_days: float, to_days: float) -> Segment:
        """Return the mean elements at the integrator's own steps, and at both ends of the span."""
        steps = self._step_table[:, stepping.DAYS]
        first, last = np.searchsorted(steps, from_days, side="right"), np.searchsorted(steps, to_days)
        if first >= last:
            return self.at(np.array([from_days, to_days]))
        days = steps[first - 1 : last + 1].copy()
        rows = self._step_table[first - 1 : last + 1, :8]
        if days[0] != from_days or days[-1] != to_days:
            days[[0, -1]] = (from_days, to_days)
            rows = rows.copy()
            rows[[0, -1]] = self.at(days[[0, -1]]).rows
        return Segment(self.dynamics, days, rows, True)


class GuardedMeanArc(MeanArc):
    """A part of a trajectory integrated in mean elements, which ends where averaging ceases to be valid."""

    guarded = True


_COSTLY_DEGREE = 50  # above this gravity degree arcs are shorter, so that progress is still reported often


class _UnaveragedArc(Arc):
    """A part of a trajectory integrated without averaging, and read as osculating elements.

    The elements are hyperbolic while a lunar flyby leaves the orbit unbound.
    """

    max_rows: ClassVar[int] = ROWS  # each starts a step of up to a day
    _by_panels: ClassVar[bool]

    def _advance(self, row: np.ndarray) -> None:
        affordable = int(ROWS * (_COSTLY_DEGREE / max(self._model["max_degree"], _COSTLY_DEGREE)) ** 2)
        step_table = np.empty((max(2, min(self.max_rows, affordable)), COLUMNS))
        step_table[0, : DAYS + 1] = (*row, elements.true_longitude(row) % TAU, self.start_days)
        step_table[0, A] = row[A] * (1 - (row[K] ** 2 + row[H] ** 2))
        step_table[0, LONGITUDE] = 0.0
        dip_km = REENTRY_KM if self.dynamics.body == EARTH else -np.inf
        count, self.outcome, self.end_days, self.first_dip_days = integrator.advance_unaveraged(
            self._model, self._tables, self._by_panels, dip_km, float(self.until_days), step_table
        )
        self._step_table = step_table[:count]

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        integrator.read_unaveraged(self._model, self._tables, self._step_table, days, out)
        out[:, A] /= 1 - (out[:, K] ** 2 + out[:, H] ** 2)
        out[:, LONGITUDE] = elements.mean_longitude(out[:, K], out[:, H], out[:, LONGITUDE])
        return out

    def outline(self, from_days: float, to_days: float) -> Segment:
        """Return the elements at both ends of the span and at the starts of some steps, which need no interpolation."""
        steps = self._step_table[:, DAYS]
        steps = steps[(from_days < steps) & (steps < to_days)]
        first_in_its_span = np.diff(np.floor((steps - from_days) / _SPACING_DAYS), prepend=0) > 0
        return self.at(np.concatenate([[from_days], steps[first_in_its_span], [to_days]]))

    def coarse_rows(self, to_days: float) -> Segment:
        rows = super().coarse_rows(to_days)
        return rows._replace(rows=validity.as_bound_orbits(rows.rows))

    def node_days(self) -> np.ndarray:
        days = self._step_table[:, NODE_DAYS]
        return days[days <= self.end_days]


class RevolutionArc(_UnaveragedArc):
    """A part of a trajectory integrated in osculating equinoctial elements, from one ascending node to the next."""

    method = "revolution"
    implemented_forces = UNAVERAGED_FORCES
    _by_panels = True


class NumericalArc(_UnaveragedArc):
    """A part of a trajectory integrated in position and velocity, by Cowell's method."""

    method = "numerical"
    implemented_forces = UNAVERAGED_FORCES
    _by_panels = False


_LUNAR_APOGEE_KM = 100_000.0
_MIN_REVOLUTIONS = 10  # an orbit that ends sooner is not averaged, because the position along the orbit then matters


class ArcMaker(Protocol):
    """A callable that propagates the next part of a trajectory (an `Arc`). Every subclass of `Arc` is one."""

    @property
    def is_mean(self) -> bool: ...

    def __call__(self, start: Segment, until_days: float) -> Arc: ...


@dataclass(frozen=True)
class _MeanWherePossible:
    """Propagates the next part of a trajectory in mean elements where possible, or else by the revolution method."""

    mean: type[MeanArc]
    is_mean: bool = True

    def __call__(self, start: Segment, until_days: float) -> Arc:
        if self.mean.guarded and unimplemented(start.dynamics.active_forces, self.mean.implemented_forces):
            reason = validity.UNIMPLEMENTED_FORCE
        elif self.mean.guarded and not start.is_mean and _has_lunar_apogee(start):
            reason = validity.MOON
        else:
            arc = self.mean(start, until_days)
            if not (reason := _handover_reason(arc)):
                if arc.outcome == layout.FAILED:
                    arc.outcome = layout.RUNNING  # the steps so far are valid, and the next arc continues from them
                return arc
        unaveraged = RevolutionArc(start, until_days)
        unaveraged.violation = reason
        return unaveraged


def _has_lunar_apogee(start: Segment) -> bool:
    """Return whether an osculating apogee is so high that lunar perturbations may leave the mean elements undefined."""
    forces = start.dynamics.forces
    row = start.rows[0]
    apogee_km = row[elements.A] * (1 + elements.eccentricity(row))
    return start.dynamics.body == EARTH and (forces.moon or forces.sun) and not 0 < apogee_km < _LUNAR_APOGEE_KM


def _handover_reason(arc: MeanArc) -> int:
    """Return why this part of a trajectory must be propagated again without averaging, or VALID if it can be used."""
    elapsed_days = arc.end_days - arc.start_days
    if arc.outcome == layout.RUNNING:
        return validity.VALID if elapsed_days else arc.violation
    period_days = elements.period_days(arc.start.rows[0, elements.A], arc.dynamics.gm_km3_s2)
    if arc.outcome == layout.REENTERED and elapsed_days <= _MIN_REVOLUTIONS * period_days * arc.guarded:
        return validity.LAST_REVOLUTIONS
    if arc.outcome == layout.FAILED and not elapsed_days > period_days:
        return validity.TOO_FAST
    return validity.VALID


METHODS: dict[Method, ArcMaker] = {
    "auto": _MeanWherePossible(GuardedMeanArc),
    "mean": _MeanWherePossible(MeanArc),
    "revolution": RevolutionArc,
    "numerical": NumericalArc,
}
