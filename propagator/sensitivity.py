"""How a forecast depends on where it starts.

The transition matrix along a forecast, from neighbours that are drawn in again whenever they stray.

Differences over the whole span would leave the linear range in a chaotic orbit. So the span is cut into legs, each
short enough to stay within it, and their matrices are multiplied, as in Benettin's method for Lyapunov exponents [1].

[1] Benettin, Galgani and Strelcyn, Kolmogorov entropy and numerical experiments, Physical Review A 14 (1976).

The horizon: when the errors that a tracked orbit starts with have grown to blur its size, shape or tilt.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longarc.core.constants import TAU, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.progress import TICKS, Progress, checked_progress
from longarc.core.viewable import Viewable
from longarc.ephemeris.time import Duration
from longarc.propagator.dynamics import Dynamics, Segment
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.forecast import Case, Times, every
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A, eccentricity
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.orbits.states import States
from longarc.propagator.result import Result

_NUDGE = 2e-8  # of a, or in the other elements: far above rounding, and the density table's single precision
_MAX_NUDGE, _ASIDE = 1e-5, 3e-7
_MAX_APART, _MAX_APART_RAD = 3e-4, 0.1  # how far a neighbour may stray in the slow elements, and along the orbit
_MAX_MISMATCH = 0.01
_FIRST_LEG_ROWS = 32
_MAX_HALVINGS = 6  # of the time between two rows
_LARGEST = 1e100  # a matrix that outgrows this is held there, so that covariances stay finite


def transitions(dynamics: Dynamics, days: np.ndarray, rows: np.ndarray, progress: Progress | None) -> np.ndarray:
    """The matrix from the first of these mean rows to each. It stops short at a row that no neighbour reaches."""
    found, leg_rows = [np.eye(6)], _FIRST_LEG_ROWS
    while len(found) < len(days):
        first = len(found) - 1
        if progress:
            progress(TICKS * first // len(days), TICKS)
        leg = slice(first + 1, first + 1 + leg_rows)
        matrices, linear, _ = _leg(dynamics, days[first], rows[first], days[leg], rows[leg, SENSE], found[-1])
        if linear:
            matrices = matrices[:linear]
        else:
            matrices = _by_halves(dynamics, days[first], rows[first], days[first + 1], rows[first + 1, SENSE])
            if not len(matrices):
                break
        reached = matrices @ found[-1]
        found += list(reached / np.maximum(np.abs(reached).max(axis=(1, 2), keepdims=True) / _LARGEST, 1))
        leg_rows = 2 * leg_rows if linear == leg_rows else max(linear, leg_rows // 2, 1)
    if progress:
        progress(TICKS, TICKS)
    return np.array(found)


def in_sense(rows: np.ndarray, sense: np.ndarray | float) -> np.ndarray:
    """The rows, with any that are in the other sense turned to this one."""
    rows, sense = rows.copy(), np.broadcast_to(sense, len(rows))
    for index in np.flatnonzero(rows[:, SENSE] != sense):
        state = elements.to_cartesian(rows[index], 1.0)
        rows[index] = elements.from_cartesian(state, 1.0, rows[index, MASS], sense[index])
    return rows


def differences(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The six elements of `others` less those of `rows`, with the longitudes within half a turn."""
    apart = others[..., :6] - rows[..., :6]
    apart[..., LONGITUDE] -= TAU * np.round(apart[..., LONGITUDE] / TAU)
    return apart


def units(row: np.ndarray) -> np.ndarray:
    """What makes the six elements pure numbers."""
    return np.array([row[A], 1, 1, 1, 1, 1])


def flown(dynamics: Dynamics, first_days: float, row: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The mean rows at as many of these days as the orbit lasts for."""
    start = Segment(dynamics, np.array([first_days]), row[None], True)
    segments = propagate(start, Span("auto", float(days[-1]), days)).rows
    return np.vstack([np.empty((0, 8)), *(segment.mean() for segment in segments)])


def _nudges(so_far: np.ndarray, row: np.ndarray) -> np.ndarray:
    """Six neighbours' offsets, as rows. They lie along the directions in which errors have grown, and go further there.

    What the next leg does to the greatest error is then measured by itself, and not as a small difference of others.
    """
    directions, growths, _ = np.linalg.svd((so_far * units(row) / units(row)[:, None])[:LONGITUDE])
    nudges = np.eye(6) * _NUDGE
    nudges[:LONGITUDE, :LONGITUDE] = (directions * np.clip(_NUDGE * growths, _NUDGE, _MAX_NUDGE)).T
    return nudges * units(row)


def _leg(
    dynamics: Dynamics, first_days: float, row: np.ndarray, days: np.ndarray, sense: np.ndarray, so_far: np.ndarray
) -> tuple[np.ndarray, int, np.ndarray]:
    """The matrix to each day that all reach, how many of them are in the linear range, and the rows there."""
    nudges = _nudges(so_far, row)
    offsets = np.pad([np.zeros(6), *nudges, -nudges.sum(axis=0)], ((0, 0), (0, 2)))
    for aside in (0.0, _ASIDE):  # a round number may lie on the very edge between two choices of step
        middle_row = row + np.pad(aside * units(row) * (1, 1, 0.6, 0.4, 0.7, 0), (0, 2))
        paths = [flown(dynamics, first_days, middle_row + offset, days) for offset in offsets]
        count = min(len(path) for path in paths)
        middle, *others = (in_sense(path[:count], sense[:count]) for path in paths)
        apart = differences(middle, np.array(others))
        smooth = _add_up((apart / units(row))[..., :LONGITUDE])
        if smooth[:1].all():
            break
    furthest = np.abs(apart / units(row)).max(axis=0)
    linear = (furthest[:, :LONGITUDE].max(axis=1) < _MAX_APART) & (furthest[:, LONGITUDE] < _MAX_APART_RAD)
    linear[1:] &= smooth[1:]
    return apart[:6].transpose(1, 2, 0) @ np.linalg.inv(nudges.T), int(np.cumprod(linear).sum()), middle


def _add_up(apart: np.ndarray) -> np.ndarray:
    """Whether, at each day, the seventh neighbour undoes the other six, as it did at the start.

    It does not once one of them has taken other steps than the rest, which moves it by a step's own error.
    """
    size = np.abs(apart).sum(axis=0)
    allowed = _MAX_MISMATCH * (_NUDGE + size) + 10 * size.max(axis=1, keepdims=True) ** 2 * (0, 1, 1, 1, 1)
    return (np.abs(apart.sum(axis=0)) < allowed).all(axis=1)


def _by_halves(dynamics: Dynamics, days: float, row: np.ndarray, last_days: float, sense: float) -> np.ndarray:
    """One matrix across a gap that is too long for one leg; none if the orbit ends in it."""
    matrix, step_days, shortest_days = np.eye(6), (last_days - days) / 2, (last_days - days) / 2**_MAX_HALVINGS
    while days < last_days:
        then = min(days + step_days, last_days)
        matrices, linear, reached = _leg(dynamics, days, row, np.array([then]), np.array([sense]), np.eye(6))
        if not linear and step_days > 1.5 * shortest_days:
            step_days /= 2
        elif len(matrices):
            matrix, days, row = matrices[0] @ matrix, then, reached[0]
        else:
            return matrices
    return matrix[None]


_ROWS = 400  # where the user gives no step
_LAST_SHARE = 0.1  # in this much of a life that ends, a slightly early fall looks like a great error in a and e
_QUIET_SHARE = 0.05  # of the horizon's limits: neighbours that stay this close need no closer look
_SMALL_KM = 25_000.0  # an orbit whose apogee radius is less feels the Sun and Moon too little to be chaotic


def sensitivity(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    years: Duration,
    step_days: Duration | None = None,
    forces: Forces | None = None,
    progress: Progress | None = None,
) -> "Sensitivity":
    """Find how errors in an orbit grow, and how long one forecast of it means anything. No manoeuvres are flown.

    It costs about ten forecasts. The spacecraft and the weather are taken as known: `lifetime` spreads those.

    Parameters
    ----------
    orbit, craft, forces, progress
        As in `forecast`.
    years, step_days
        The span in years, and the days between rows.
    """
    case, times = Case.checked(orbit, craft, forces, Plan()), Times.checked(years, step_days)
    result = case.forecast(times)
    return _along(result, *_path(result, times.step_days), checked_progress(progress))


def sensitivity_of(result: Result) -> "Sensitivity":
    """Along a forecast that flew no steps, as far as the indicator and the horizon look."""
    days, rows = _path(result, None)
    return _along(result, days[_judged(result, days)], rows[_judged(result, days)], None)


def _along(result: Result, days: np.ndarray, rows: np.ndarray, progress: Progress | None) -> "Sensitivity":
    transition = transitions(result.dynamics, days, rows, progress)
    return Sensitivity(result, days[: len(transition)], transition, rows[: len(transition)])


def _judged(result: Result, days: np.ndarray) -> np.ndarray:
    return days <= result.final.days * (1 - _LAST_SHARE * (result.outcome != "completed"))


def can_be_chaotic(result: Result) -> bool:
    """Whether the orbit reaches high enough for the Sun and Moon to make it chaotic."""
    return bool(result.trajectory.reach_km()[1] + result.orbit.central_body.radius_km >= _SMALL_KM)


@lru_cache(maxsize=1)  # a command asks for its words, its record and its plot
def horizon_of(result: Result) -> float:
    """The horizon of a forecast, in years, at little cost if it has none. None is sought after a burn, or in a year."""
    if any(event.burn for event in result.events) or result.final.days < YEAR_DAYS:
        return math.inf
    if not can_be_chaotic(result):
        return math.inf
    dynamics, (days, rows) = result.dynamics, _path(result, None)
    days, rows = days[_judged(result, days)], rows[_judged(result, days)]
    for signs in ((1, 1, 1, 1, 1, 1), (1, -1, 1, -1, 1, -1), (1, 1, -1, -1, -1, 1)):
        errors = np.pad(INITIAL_SIGMAS * units(rows[0]) * signs, (0, 2))
        others = flown(dynamics, 0.0, rows[0] + errors, days)
        if len(others) < len(days) or np.abs(blur(dynamics, days, rows, others)).max() > _QUIET_SHARE:
            return sensitivity_of(result).horizon_years
    return math.inf


def _path(result: Result, step_days: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Days and mean rows, in the sense of the first wherever that is not near its singularity."""
    last_days = float(result.final.days)
    days = every(step_days or last_days / _ROWS, last_days) if last_days else np.zeros(1)
    days = np.append(days[days < last_days - 1e-6], [last_days] * (result.outcome == "completed" or not last_days))
    rows = np.vstack([segment.mean() for segment in result.trajectory.at(days)])
    i_deg = elements.inclination_deg(rows)
    return days, in_sense(rows, np.where(i_deg[0] > 90, np.where(i_deg < 10, 1, -1), np.where(i_deg > 170, -1, 1)))


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Viewable):
    """How errors grow along one forecast, in the mean equinoctial elements (a in km, k, h, q, p, λ in radians).

    k + ih = e exp(i(ω + Ω)), q + ip = tan(i/2) exp(iΩ) and λ = M + ω + Ω, in GCRF. For an orbit that starts
    retrograde, the axes are first turned half a turn about x.

    Attributes
    ----------
    result
        The forecast.
    days
        The time of each row. If the orbit ends, they stop just short of that.
    transition
        Shaped (rows, 6, 6): the change in each element then, for a unit change in each at the start.
    """

    _view = "sensitivity"

    result: Result
    days: NDArray[np.float64]
    transition: NDArray[np.float64]
    _rows: np.ndarray

    @cached_property
    def fli(self) -> float:
        """The fast Lyapunov indicator: log10 of the most that any error has grown in the five slow elements.

        Errors in a count as a share of a. It rises as the logarithm of the span in a regular orbit, and in step
        with the span in a chaotic one (Froeschlé, Lega and Gonczi, Celestial Mechanics 67, 1997).
        """
        return float(np.log10(self.error_growth[_judged(self.result, self.days)].max()))

    @cached_property
    def error_growth(self) -> np.ndarray:
        scale = units(self._rows[0])
        return np.linalg.norm((self.transition * scale / scale[:, None])[:, :5], 2, axis=(1, 2))

    @cached_property
    def horizon_years(self) -> float:
        """When errors like an element set's have grown to 0.01 in e, 1° in i or 2% of a; infinite if they do not."""
        early = _judged(self.result, self.days)
        return horizon_years(self.result.dynamics, self.days[early], self._rows[early], self.transition[early])

    def covariance(self, first: ArrayLike | None = None, *, cartesian: bool = False) -> NDArray[np.float64]:
        """The covariance of the mean equinoctial elements at each row, shaped (rows, 6, 6).

        It is linear, so it holds only while the errors are small.

        Parameters
        ----------
        first
            The covariance at the start, 6 by 6, or six sigmas. By default, the one in the orbit's OPM.
        cartesian
            Whether `first` is of the position and velocity in GCRF, in km and km/s, and not of the elements.
        """
        if first is None:
            first, cartesian = self.result.orbit.covariance, True
            if first is None:
                raise InputError(f"{describe(self.result.orbit)} came with no covariance, so give one as `first`.")
        matrices = self.transition @ self._from_cartesian() if cartesian else self.transition
        return matrices @ _checked_covariance(first) @ matrices.transpose(0, 2, 1)

    def _from_cartesian(self) -> np.ndarray:
        """The change in the first mean elements with the first position and velocity."""
        dynamics, row = self.result.dynamics, self._rows[0]
        state = elements.to_cartesian(
            Segment(dynamics, np.zeros(1), row[None], True).osculating()[0], dynamics.gm_km3_s2
        )
        nudges = 1e-6 * np.repeat(np.linalg.norm(state.reshape(2, 3), axis=1), 3)
        states = state + np.vstack([np.diag(nudges), -np.diag(nudges)])
        rows = elements.from_cartesian(states, dynamics.gm_km3_s2, np.full(12, row[MASS]), row[SENSE])
        means = Segment(dynamics, np.zeros(12), rows, False).mean()
        return differences(means[6:], means[:6]).T / (2 * nudges)

    def __repr__(self) -> str:
        years = self.horizon_years
        words = "no horizon within the span" if math.isinf(years) else f"horizon {years:.3g} years"
        return f"<Sensitivity of {describe(self.result.orbit, where=False)}: FLI {self.fli:.2f}, {words}>"


def _checked_covariance(given: Any) -> np.ndarray:
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        matrix = np.empty(0)
    if matrix.shape not in ((6,), (6, 6)) or not np.isfinite(matrix).all():
        raise InputError("first must be a covariance of 6 by 6 finite numbers, or six sigmas.")
    if (matrix if matrix.ndim == 1 else matrix.diagonal()).min() < 0:
        raise InputError("first has a negative variance or sigma.")
    if matrix.ndim == 1:
        return np.diag(matrix**2)
    sigmas = np.sqrt(matrix.diagonal()) + 1e-150
    correlation = matrix / sigmas / sigmas[:, None]
    if np.abs(correlation - correlation.T).max() > 1e-6 or np.linalg.eigvalsh(correlation).min() < -1e-4:
        raise InputError("first is not a covariance: it must be symmetric and positive semi-definite.")
    return matrix


# A convention, of the order of an element set's errors: a share of a, then k, h, q, p, and the longitude in radians.
INITIAL_SIGMAS = np.array([1e-5, 1e-4, 1e-4, 1e-4, 1e-4, 1e-3])
_LIMITS = np.array([0.02, 0.01, 1.0])  # a share of a; e; the inclination of date in degrees


def _measures(dynamics: Dynamics, days: np.ndarray, rows: np.ndarray) -> np.ndarray:
    tilt_deg = States([Segment(dynamics, days, rows, True)]).i_of_date_deg
    return np.column_stack([np.log(rows[:, A]), eccentricity(rows), tilt_deg]) / _LIMITS


def blur(dynamics: Dynamics, days: np.ndarray, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How far `others` are from `rows` in size, shape and tilt, each as a share of its limit."""
    return _measures(dynamics, days, others) - _measures(dynamics, days, rows)


def horizon_years(dynamics: Dynamics, days: np.ndarray, rows: np.ndarray, transition: np.ndarray) -> float:
    """When one sigma first reaches a limit, or infinity."""
    variance = np.zeros((len(days), 3))
    for errors in (transition * (INITIAL_SIGMAS * units(rows[0]))).transpose(2, 0, 1):
        small = 1e-8 / np.maximum(np.abs(errors / units(rows[0]))[:, :5].max(axis=1, keepdims=True), 1e-30)
        variance += (blur(dynamics, days, rows, rows + np.pad(errors * small, ((0, 0), (0, 2)))) / small) ** 2
    # An element that never moves by its limit cannot be out by it, however far a linear error runs on.
    moves = np.ptp(_measures(dynamics, days, rows), axis=0) > 1
    blurred_days = days[(variance * moves).max(axis=1) > 1]
    return float(blurred_days[0]) / YEAR_DAYS if len(blurred_days) else math.inf
