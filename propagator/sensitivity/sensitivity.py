"""How a forecast depends on where it starts."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.progress import Progress, checked_progress
from longarc.ephemeris.time import Duration
from longarc.propagator.forecast import Case
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.model import elements
from longarc.propagator.model.elements import MASS, SENSE
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.result import Result
from longarc.propagator.sensitivity import horizon
from longarc.propagator.sensitivity.transition import differences, flown, in_sense, transitions, units
from longarc.propagator.times import Times, every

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
    transition = transitions(result._dynamics, days, rows, progress)
    return Sensitivity(result, days[: len(transition)], transition, rows[: len(transition)])


def _judged(result: Result, days: np.ndarray) -> np.ndarray:
    return days <= result.final.days * (1 - _LAST_SHARE * (result.outcome != "completed"))


def can_be_chaotic(result: Result) -> bool:
    """Whether the orbit reaches high enough for the Sun and Moon to make it chaotic."""
    return bool(result._trajectory.reach_km()[1] + result.orbit._body.radius_km >= _SMALL_KM)


@lru_cache(maxsize=1)  # a command asks for its words, its record and its plot
def horizon_of(result: Result) -> float:
    """The horizon of a forecast, in years, at little cost if it has none. None is sought after a burn, or in a year."""
    if any(event.burn for event in result.events) or result.final.days < YEAR_DAYS:
        return math.inf
    if not can_be_chaotic(result):
        return math.inf
    dynamics, (days, rows) = result._dynamics, _path(result, None)
    days, rows = days[_judged(result, days)], rows[_judged(result, days)]
    for signs in ((1, 1, 1, 1, 1, 1), (1, -1, 1, -1, 1, -1), (1, 1, -1, -1, -1, 1)):
        errors = np.pad(horizon.FIRST_SIGMAS * units(rows[0]) * signs, (0, 2))
        others = flown(dynamics, 0.0, rows[0] + errors, days)
        if len(others) < len(days) or np.abs(horizon.blur(dynamics, days, rows, others)).max() > _QUIET_SHARE:
            return sensitivity_of(result).horizon_years
    return math.inf


def _path(result: Result, step_days: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Days and mean rows, in the sense of the first wherever that is not near its singularity."""
    last_days = float(result.final.days)
    days = every(step_days or last_days / _ROWS, last_days) if last_days else np.zeros(1)
    days = np.append(days[days < last_days - 1e-6], [last_days] * (result.outcome == "completed" or not last_days))
    rows = np.vstack([segment.mean() for segment in result._trajectory.at(days)])
    i_deg = elements.inclination_deg(rows)
    return days, in_sense(rows, np.where(i_deg[0] > 90, np.where(i_deg < 10, 1, -1), np.where(i_deg > 170, -1, 1)))


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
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
        return float(np.log10(self._growth[_judged(self.result, self.days)].max()))

    @cached_property
    def _growth(self) -> np.ndarray:
        scale = units(self._rows[0])
        return np.linalg.norm((self.transition * scale / scale[:, None])[:, :5], 2, axis=(1, 2))

    @cached_property
    def horizon_years(self) -> float:
        """When errors like an element set's have grown to 0.01 in e, 1° in i or 2% of a; infinite if they do not."""
        early = _judged(self.result, self.days)
        return horizon.horizon_years(self.result._dynamics, self.days[early], self._rows[early], self.transition[early])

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
        dynamics, row = self.result._dynamics, self._rows[0]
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
