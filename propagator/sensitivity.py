"""The sensitivity of a forecast to its initial orbit: the state transition matrix, and the predictability horizon.

The matrix is found by finite differences between neighbouring trajectories. Over the whole span of a chaotic orbit the
differences would leave the linear range. The span is therefore cut into legs that each stay linear, and the legs'
matrices are multiplied, as in Benettin's method for Lyapunov exponents [1]. The horizon is the time at which typical
tracking errors have grown large enough to make the semi-major axis, eccentricity or inclination unpredictable.

[1] Benettin, Galgani and Strelcyn, Kolmogorov entropy and numerical experiments, Physical Review A 14 (1976).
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
from longarc.propagator.forecast import ForecastCase, OutputTimes, every
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A, eccentricity
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.orbits.states import States
from longarc.propagator.result import Result

# Initial errors, by convention of the order of an element set's: a fraction of a, then k, h, q, p, and λ in radians.
INITIAL_SIGMAS = np.array([1e-5, 1e-4, 1e-4, 1e-4, 1e-4, 1e-3])
_HORIZON_LIMITS = np.array([0.02, 0.01, 1.0])  # a fraction of a; e; and the inclination of date in degrees
_NEGLIGIBLE_FRACTION = 0.05  # of those limits: if perturbed trial orbits stay this close, the horizon is not computed
_MIN_CHAOTIC_RADIUS_KM = 25_000.0  # with a smaller apogee radius, lunisolar perturbations are too weak to cause chaos
_FINAL_FRACTION = 0.1  # in this last part of a lifetime, a slightly early re-entry looks like a large error in a and e
_DEFAULT_ROWS = 400

# The finite-difference step, as a fraction of a or in the other elements' own units. It is far above both rounding
# error and the single precision of the density table.
_PERTURBATION = 2e-8
_MAX_PERTURBATION = 1e-5
_RETRY_SHIFT = 3e-7  # moves the reference trajectory of a leg whose differences are not smooth
_MAX_SEPARATION = 3e-4  # of a neighbour within the linear range, in the five slow elements
_MAX_SEPARATION_RAD = 0.1  # and in mean longitude
_MAX_NONLINEARITY = 0.01
_FIRST_LEG_ROWS = 32
_MAX_HALVINGS = 6  # the most times that an output interval is halved to keep the differences linear
_MAX_MATRIX_ENTRY = 1e100  # a matrix that grows beyond this is scaled back to it, so that covariances stay finite


def sensitivity(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    years: Duration,
    step_days: Duration | None = None,
    forces: Forces | None = None,
    progress: Progress | None = None,
) -> "Sensitivity":
    """Compute how errors in the initial orbit grow, and for how long a single forecast of the orbit stays meaningful.

    Manoeuvres are not executed. The cost is that of about ten forecasts. The spacecraft and the space weather are taken
    as known: use `lifetime` with samples for their uncertainty.

    Parameters
    ----------
    orbit, craft, forces, progress
        As in `forecast`.
    years, step_days
        The span in years, and the days between rows.
    """
    case = ForecastCase.checked(orbit, craft, forces, Plan())
    times = OutputTimes.checked(years, step_days)
    result = case.forecast(times)
    return _sensitivity_along(result, *_reference_trajectory(result, times.step_days), checked_progress(progress))


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Viewable):
    """The state transition matrices of a forecast, in mean equinoctial elements (a in km, k, h, q, p, λ in radians).

    k + ih = e exp(i(ω + Ω)), q + ip = tan(i/2) exp(iΩ) and λ = M + ω + Ω, in GCRF. For an orbit that starts
    retrograde, the axes are first rotated by 180° about x.

    Attributes
    ----------
    result
        The forecast of the unperturbed orbit.
    days
        The time of each matrix, in days from the epoch. If the orbit ends early, the times stop just before its end.
    transition
        The Jacobian of the elements at each time with respect to the initial elements, shaped (rows, 6, 6).
    """

    _view = "sensitivity"

    result: Result
    days: NDArray[np.float64]
    transition: NDArray[np.float64]
    _rows: np.ndarray

    @cached_property
    def fli(self) -> float:
        """The fast Lyapunov indicator: log10 of the largest factor by which an error has grown in a, k, h, q and p.

        Errors in a are taken as a fraction of a. The indicator rises with the logarithm of the span in a regular orbit,
        and linearly with the span in a chaotic one (Froeschlé, Lega and Gonczi, Celestial Mechanics 67, 1997).
        """
        return float(np.log10(self.error_growth[_before_final_decay(self.result, self.days)].max()))

    @cached_property
    def error_growth(self) -> np.ndarray:
        """The largest factor by which an initial error has grown in the five slow elements, at each of the `days`."""
        scale = _element_scales(self._rows[0])
        return np.linalg.norm((self.transition * scale / scale[:, None])[:, :5], 2, axis=(1, 2))

    @cached_property
    def horizon_years(self) -> float:
        """The years until errors typical of an element set grow to 0.01 in e, 1° in i or 2% of a, or else infinity."""
        early = _before_final_decay(self.result, self.days)
        return _horizon_years(self.result.dynamics, self.days[early], self._rows[early], self.transition[early])

    def covariance(self, first: ArrayLike | None = None, *, cartesian: bool = False) -> NDArray[np.float64]:
        """Return the covariance of the mean equinoctial elements at each of the `days`, shaped (rows, 6, 6).

        The propagation is linear, so it is valid only while the errors are small.

        Parameters
        ----------
        first
            The initial covariance, 6 by 6, or six standard deviations. By default, the one in the orbit's OPM.
        cartesian
            Whether `first` is of the position and velocity in GCRF, in km and km/s, and not of the elements.
        """
        if first is None:
            first, cartesian = self.result.orbit.covariance, True
            if first is None:
                raise InputError(f"{describe(self.result.orbit)} came with no covariance, so give one as `first`.")
        matrices = self.transition @ self._cartesian_jacobian() if cartesian else self.transition
        return matrices @ _checked_covariance(first) @ matrices.transpose(0, 2, 1)

    def _cartesian_jacobian(self) -> np.ndarray:
        """Return the Jacobian of the initial mean elements with respect to the initial position and velocity."""
        dynamics = self.result.dynamics
        row = self._rows[0]
        state = elements.to_cartesian(
            Segment(dynamics, np.zeros(1), row[None], True).osculating()[0], dynamics.gm_km3_s2
        )
        perturbations = 1e-6 * np.repeat(np.linalg.norm(state.reshape(2, 3), axis=1), 3)
        states = state + np.vstack([np.diag(perturbations), -np.diag(perturbations)])
        rows = elements.from_cartesian(states, dynamics.gm_km3_s2, np.full(12, row[MASS]), row[SENSE])
        means = Segment(dynamics, np.zeros(12), rows, False).mean()
        return _element_differences(means[6:], means[:6]).T / (2 * perturbations)

    def __repr__(self) -> str:
        years = self.horizon_years
        words = "no horizon within the span" if math.isinf(years) else f"horizon {years:.3g} years"
        return f"<Sensitivity of {describe(self.result.orbit, where=False)}: FLI {self.fli:.2f}, {words}>"


def _checked_covariance(given: Any) -> np.ndarray:
    """Return the user's covariance, or six standard deviations, as a validated 6 by 6 matrix."""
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


def sensitivity_of(result: Result) -> Sensitivity:
    """Compute the state transition matrices of a forecast that has no manoeuvres.

    If the orbit ended early, the last tenth of its span is left out, as it is for the fast Lyapunov indicator and the
    predictability horizon.
    """
    days, rows = _reference_trajectory(result, None)
    early = _before_final_decay(result, days)
    return _sensitivity_along(result, days[early], rows[early], None)


def can_be_chaotic(result: Result) -> bool:
    """Return whether the orbit reaches high enough for lunisolar perturbations to make it chaotic."""
    return bool(result.trajectory.reach_km()[1] + result.orbit.central_body.radius_km >= _MIN_CHAOTIC_RADIUS_KM)


@lru_cache(maxsize=1)  # a command needs it for the summary, the JSON document and the plot
def horizon_of(result: Result) -> float:
    """Return a forecast's predictability horizon in years, or infinity if it has none.

    Three neighbouring trajectories are tried first, so the answer is cheap for a regular orbit. No horizon is sought
    for a forecast that has a burn or is shorter than a year.
    """
    return sensitivity_of(result).horizon_years if amplifies_errors(result) else math.inf


@lru_cache(maxsize=1)
def amplifies_errors(result: Result) -> bool:
    """Return whether any of three neighbouring trajectories departs by a notable fraction of the horizon's limits."""
    if any(event.burn for event in result.events) or result.final.days < YEAR_DAYS or not can_be_chaotic(result):
        return False
    dynamics = result.dynamics
    days, rows = _reference_trajectory(result, None)
    early = _before_final_decay(result, days)
    days, rows = days[early], rows[early]
    for signs in ((1, 1, 1, 1, 1, 1), (1, -1, 1, -1, 1, -1), (1, 1, -1, -1, -1, 1)):
        errors = np.pad(INITIAL_SIGMAS * _element_scales(rows[0]) * signs, (0, 2))
        others = _propagate_mean(dynamics, 0.0, rows[0] + errors, days)
        if len(others) < len(days) or np.abs(_scaled_errors(dynamics, days, rows, others)).max() > _NEGLIGIBLE_FRACTION:
            return True
    return False


def horizon_error_km(a_km: float) -> float:
    """Return the error in perigee or apogee that a forecast may have just before its predictability horizon."""
    return float(a_km * (_HORIZON_LIMITS[0] + _HORIZON_LIMITS[1]))


def _sensitivity_along(result: Result, days: np.ndarray, rows: np.ndarray, progress: Progress | None) -> Sensitivity:
    transition = _transition_matrices(result.dynamics, days, rows, progress)
    return Sensitivity(result, days[: len(transition)], transition, rows[: len(transition)])


def _before_final_decay(result: Result, days: np.ndarray) -> np.ndarray:
    """Return a mask of the days on which error growth is judged: all, less the last tenth if the orbit ended early."""
    excluded = 0.0 if result.outcome == "completed" else _FINAL_FRACTION
    return days <= result.final.days * (1 - excluded)


def _reference_trajectory(result: Result, step_days: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Return evenly spaced days of a forecast, and its mean equinoctial elements on those days.

    The elements keep the prograde or retrograde form of the first day, except within 10° of that form's singularity.
    """
    last_days = float(result.final.days)
    days = every(step_days or last_days / _DEFAULT_ROWS, last_days) if last_days else np.zeros(1)
    days = days[days < last_days - 1e-6]
    if result.outcome == "completed" or not last_days:
        days = np.append(days, last_days)
    rows = np.vstack([segment.mean() for segment in result.trajectory.at(days)])
    i_deg = elements.inclination_deg(rows)
    return days, _with_sense(rows, np.where(i_deg[0] > 90, np.where(i_deg < 10, 1, -1), np.where(i_deg > 170, -1, 1)))


def _horizon_years(dynamics: Dynamics, days: np.ndarray, rows: np.ndarray, transition: np.ndarray) -> float:
    """Return the predictability horizon: the years until the standard deviation of a, e or i reaches its limit.

    The limits are _HORIZON_LIMITS. The result is infinite if none is reached.
    """
    scales = _element_scales(rows[0])
    variance = np.zeros((len(days), 3))
    for errors in (transition * (INITIAL_SIGMAS * scales)).transpose(2, 0, 1):
        factor = 1e-8 / np.maximum(np.abs(errors / scales)[:, :5].max(axis=1, keepdims=True), 1e-30)
        variance += (
            _scaled_errors(dynamics, days, rows, rows + np.pad(errors * factor, ((0, 0), (0, 2)))) / factor
        ) ** 2
    # An element that never varies by its limit cannot be in error by that much, however large the linear estimate.
    varies = np.ptp(_scaled_elements(dynamics, days, rows), axis=0) > 1
    unpredictable_days = days[(variance * varies).max(axis=1) > 1]
    return float(unpredictable_days[0]) / YEAR_DAYS if len(unpredictable_days) else math.inf


def _scaled_elements(dynamics: Dynamics, days: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return ln a, e and the inclination of date on each day, each in units of the error that makes it
    unpredictable.
    """
    i_deg = States([Segment(dynamics, days, rows, True)]).i_of_date_deg
    return np.column_stack([np.log(rows[:, A]), eccentricity(rows), i_deg]) / _HORIZON_LIMITS


def _scaled_errors(dynamics: Dynamics, days: np.ndarray, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return `others` minus `rows` in a, e and i, each in units of the error that makes that element unpredictable."""
    return _scaled_elements(dynamics, days, others) - _scaled_elements(dynamics, days, rows)


def _transition_matrices(
    dynamics: Dynamics, days: np.ndarray, rows: np.ndarray, progress: Progress | None
) -> np.ndarray:
    """Return the state transition matrix from the first of these mean states to each of them.

    The list stops at the first state that a neighbouring trajectory does not reach, as happens near re-entry.
    """
    cumulative = [np.eye(6)]
    leg_rows = _FIRST_LEG_ROWS
    while len(cumulative) < len(days):
        first = len(cumulative) - 1
        if progress:
            progress(TICKS * first // len(days), TICKS)
        leg = slice(first + 1, first + 1 + leg_rows)
        matrices, linear_rows, _ = _leg(dynamics, days[first], rows[first], days[leg], rows[leg, SENSE], cumulative[-1])
        if linear_rows:
            matrices = matrices[:linear_rows]
        else:
            matrices = _subdivided_leg(dynamics, days[first], rows[first], days[first + 1], rows[first + 1, SENSE])
            if not len(matrices):
                break
        products = matrices @ cumulative[-1]
        largest = np.abs(products).max(axis=(1, 2), keepdims=True)
        cumulative += list(products / np.maximum(largest / _MAX_MATRIX_ENTRY, 1))
        leg_rows = 2 * leg_rows if linear_rows == leg_rows else max(linear_rows, leg_rows // 2, 1)
    if progress:
        progress(TICKS, TICKS)
    return np.array(cumulative)


def _leg(
    dynamics: Dynamics, first_days: float, row: np.ndarray, days: np.ndarray, sense: np.ndarray, cumulative: np.ndarray
) -> tuple[np.ndarray, int, np.ndarray]:
    """Compute state transition matrices over one leg (a part of the span), by finite differences about `row`, the mean
    state at its start.

    A reference trajectory and seven perturbed ones are propagated. `cumulative` is the matrix up to the start of the
    leg. Return the leg's transition matrix to each day that all the trajectories reach, how many of the first matrices
    are in the linear range, and the reference trajectory on those days.
    """
    scales = _element_scales(row)
    perturbations = _perturbations(cumulative, row)
    offsets = np.pad([np.zeros(6), *perturbations, -perturbations.sum(axis=0)], ((0, 0), (0, 2)))
    for shift in (0.0, _RETRY_SHIFT):  # a round initial value may lie exactly between two choices of integration step
        reference_row = row + np.pad(shift * scales * (1, 1, 0.6, 0.4, 0.7, 0), (0, 2))
        paths = [_propagate_mean(dynamics, first_days, reference_row + offset, days) for offset in offsets]
        count = min(len(path) for path in paths)
        reference, *neighbours = (_with_sense(path[:count], sense[:count]) for path in paths)
        differences = _element_differences(reference, np.array(neighbours))
        is_smooth = _differences_cancel((differences / scales)[..., :LONGITUDE])
        if is_smooth[:1].all():
            break
    separation = np.abs(differences / scales).max(axis=0)
    is_linear = separation[:, :LONGITUDE].max(axis=1) < _MAX_SEPARATION
    is_linear &= separation[:, LONGITUDE] < _MAX_SEPARATION_RAD
    is_linear[1:] &= is_smooth[1:]
    matrices = differences[:6].transpose(1, 2, 0) @ np.linalg.inv(perturbations.T)
    return matrices, int(np.cumprod(is_linear).sum()), reference


def _subdivided_leg(dynamics: Dynamics, days: float, row: np.ndarray, last_days: float, sense: float) -> np.ndarray:
    """Return the state transition matrix across one output interval, as a product over shorter intervals in each of
    which the finite differences stay linear.

    The result is an array of one matrix, or an empty array if the orbit ends within the interval.
    """
    matrix = np.eye(6)
    step_days = (last_days - days) / 2
    min_step_days = (last_days - days) / 2**_MAX_HALVINGS
    while days < last_days:
        next_days = min(days + step_days, last_days)
        matrices, linear_rows, reached = _leg(dynamics, days, row, np.array([next_days]), np.array([sense]), np.eye(6))
        if not linear_rows and step_days > 1.5 * min_step_days:
            step_days /= 2
        elif len(matrices):
            matrix = matrices[0] @ matrix
            days, row = next_days, reached[0]
        else:
            return matrices
    return matrix[None]


def _perturbations(cumulative: np.ndarray, row: np.ndarray) -> np.ndarray:
    """Return the initial offsets of six neighbouring trajectories for finite differences, one in each row.

    They lie along the singular vectors of the state transition matrix so far, and are larger where errors have grown
    more. The growth of the largest error over the next part of the span is then measured directly, and not as a small
    difference of large numbers.
    """
    scales = _element_scales(row)
    directions, growths, _ = np.linalg.svd((cumulative * scales / scales[:, None])[:LONGITUDE])
    offsets = np.eye(6) * _PERTURBATION
    sizes = np.clip(_PERTURBATION * growths, _PERTURBATION, _MAX_PERTURBATION)
    offsets[:LONGITUDE, :LONGITUDE] = (directions * sizes).T
    return offsets * scales


def _differences_cancel(differences: np.ndarray) -> np.ndarray:
    """Return, for each day, whether the finite differences are smooth enough to give a Jacobian.

    `differences` holds the offsets of seven perturbed trajectories from the reference trajectory. The seventh starts at
    minus the sum of the other six, so the offsets sum to zero while the propagation is linear. They stop doing so once
    one trajectory takes different integration steps from the rest, because that displaces it by the truncation error of
    a step.
    """
    size = np.abs(differences).sum(axis=0)
    tolerance = _MAX_NONLINEARITY * (_PERTURBATION + size) + 10 * size.max(axis=1, keepdims=True) ** 2 * (0, 1, 1, 1, 1)
    return (np.abs(differences.sum(axis=0)) < tolerance).all(axis=1)


def _propagate_mean(dynamics: Dynamics, first_days: float, row: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Propagate a mean state, and return its mean elements on each of these days until the orbit ends."""
    start = Segment(dynamics, np.array([first_days]), row[None], True)
    segments = propagate(start, Span("auto", float(days[-1]), days)).rows
    return np.vstack([np.empty((0, 8)), *(segment.mean() for segment in segments)])


def _with_sense(rows: np.ndarray, sense: np.ndarray | float) -> np.ndarray:
    """Return a copy of equinoctial states, each converted to the prograde (+1) or retrograde (-1) form given."""
    rows = rows.copy()
    sense = np.broadcast_to(sense, len(rows))
    for index in np.flatnonzero(rows[:, SENSE] != sense):
        state = elements.to_cartesian(rows[index], 1.0)
        rows[index] = elements.from_cartesian(state, 1.0, rows[index, MASS], sense[index])
    return rows


def _element_differences(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the six elements of `others` minus those of `rows`, with the longitude's difference wrapped to ±π."""
    differences = others[..., :6] - rows[..., :6]
    differences[..., LONGITUDE] -= TAU * np.round(differences[..., LONGITUDE] / TAU)
    return differences


def _element_scales(row: np.ndarray) -> np.ndarray:
    """Return the divisors that make the six equinoctial elements dimensionless."""
    return np.array([row[A], 1, 1, 1, 1, 1])
