"""The searches that planners share: a bracketing search for a deadline, and differential evolution.

The bracketing search finds the value of one design variable at which re-entry comes just before a deadline, in few
propagations. Its coordinate is the logarithm of a rough estimate of the lifetime, against which the logarithm of the
propagated lifetime has a slope near 1. It takes secant steps, and falls back on bisection, because the solar cycle
makes the lifetime rise in steps.

Differential evolution minimises a non-smooth, expensive cost over the unit cube. SciPy's version does not tell the
cost function what a candidate has to beat. This one does, so most candidates are rejected after one propagation or
none, and burn errors are propagated only for those that would survive.

[1] Zhang and Sanderson, JADE: adaptive differential evolution with optional external archive, IEEE Transactions on
    Evolutionary Computation 13 (2009): the current-to-pbest mutation.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from longarc.core.parallel.map import in_threads

SMALL_JUMP = 0.02  # a discontinuity in the lifetime counts as small below this fraction of it
_MAX_TRIALS = 40
_SLOPE_LIMITS = (0.4, 4.0)  # on the secant's slope, until the deadline is bracketed

# A function of a point and of the cost to beat. It may return early once the point is known not to beat that cost.
CostFunction = Callable[[list[float], float], float]
_LEADING_FRACTION = 0.25
_CROSSOVER_PROBABILITY = 0.8


class HasLifetime(Protocol):
    """A propagated candidate plan with an orbital lifetime, which is all that `search_for_deadline` needs."""

    @property
    def days(self) -> float:
        """The candidate's orbital lifetime, in days."""


Trial = TypeVar("Trial", bound=HasLifetime)


class LifetimeScale(NamedTuple):
    """Values of a design variable (`settings`) and the logarithms of their estimated lifetimes, shortest first."""

    settings: np.ndarray
    log_days: np.ndarray

    @classmethod
    def of(cls, settings: np.ndarray, log_days: np.ndarray) -> "LifetimeScale":
        """Build the table from values of the design variable and their log lifetimes, made strictly increasing."""
        return cls(settings, log_days[0] + np.cumsum(np.maximum(np.diff(log_days, prepend=log_days[0]), 1e-6)))

    def setting_at(self, log_days: float) -> float:
        """The value of the design variable whose estimated lifetime has this logarithm."""
        return float(np.interp(log_days, self.log_days, self.settings))

    def setting_at_fraction(self, fraction: float) -> float:
        """The value of the design variable this far through the table, from 0 (shortest lifetime) to 1 (longest)."""
        return float(np.interp(fraction, np.linspace(0, 1, len(self.settings)), self.settings))

    def log_days_at(self, setting: float) -> float:
        """The logarithm of the estimated lifetime at this value of the design variable."""
        order = np.argsort(self.settings)
        return float(np.interp(setting, self.settings[order], self.log_days[order]))


class _SearchPoint(NamedTuple):
    position: float  # the logarithm of the estimated lifetime
    residual: float  # the logarithm of the propagated lifetime over the target lifetime


class _Bracket(NamedTuple):
    width: float
    rise: float  # of the residual across the bracket


def search_for_deadline(
    propagate: Callable[[float], Trial],
    scale: LifetimeScale,
    deadline_days: float,
    tolerance_days: float,
    resolution: float,
    *,
    guess: float | None = None,
    stop_at_small_jump: bool = False,
) -> Trial:
    """Vary one design variable to find a trial that re-enters by the deadline, and at most `tolerance_days` early.

    `propagate` makes the trial for a value of the variable, `scale` tabulates rough lifetimes against it, and `guess`
    is a value to start at. If the lifetime jumps across the deadline within `resolution`, measured in the logarithm of
    the rough lifetime, the last trial before the jump is returned. If even the value with the shortest lifetime
    re-enters late, that late trial is returned.
    """
    target_days = deadline_days - tolerance_days / 2
    first, last = scale.log_days[[0, -1]]
    position = float(np.clip(math.log(target_days), first, last)) if guess is None else scale.log_days_at(guess)
    points: list[_SearchPoint] = []
    brackets: list[_Bracket] = []
    best = None
    early = late = None
    while True:
        trial = propagate(scale.setting_at(position))
        points.append(_SearchPoint(position, math.log(max(trial.days, 1e-3 * target_days) / target_days)))
        if trial.days <= deadline_days:
            best = trial
            early = points[-1]
            if trial.days >= deadline_days - tolerance_days or position >= last:
                return trial
        else:
            late = points[-1]
            if position <= first:
                return trial
        if early and late and best:
            brackets.append(_Bracket(abs(late.position - early.position), late.residual - early.residual))
            at_jump = stop_at_small_jump and _contains_small_jump(brackets)
            if at_jump or brackets[-1].width <= resolution or len(points) >= _MAX_TRIALS:
                return best
            position = _next_within_bracket(points, early, late)
        else:
            position = float(np.clip(_next_by_extrapolation(points), first, last))


def _contains_small_jump(brackets: list[_Bracket]) -> bool:
    """Whether the lifetime appears to have a small discontinuity within the search's bracket.

    The sign of one is that the bracket has narrowed threefold, while the small difference in lifetime across it has
    hardly decreased.
    """
    width, rise = brackets[-1]
    return rise < SMALL_JUMP and any(old.width > 3 * width and rise > 0.7 * old.rise for old in brackets)


def _next_by_extrapolation(points: list[_SearchPoint]) -> float:
    """The next point to try, by secant extrapolation, while all trials re-enter on the same side of the deadline.

    A point is the logarithm of an estimated lifetime. After four trials, the step doubles with each further one.
    """
    newest = points[-1]
    slope = 1.0 if len(points) == 1 else float(np.clip(_secant_slope(points[-2], newest), *_SLOPE_LIMITS))
    return newest.position - newest.residual / slope * 2.0 ** max(0, len(points) - 4)


def _next_within_bracket(points: list[_SearchPoint], early: _SearchPoint, late: _SearchPoint) -> float:
    """The next point to try between a trial that re-enters in time and one that re-enters late.

    It comes from the secant through the two smallest residuals, or else from bisection.
    """
    low, high = sorted((early.position, late.position))
    errors = [abs(point.residual) for point in points]
    stalled = len(points) > 3 and min(errors[-2:]) > 0.6 * min(errors[:-2])
    if not stalled:
        nearest, second = sorted(points, key=lambda point: abs(point.residual))[:2]
        for one, other in ((nearest, second), (early, late)):
            slope = _secant_slope(one, other)
            if slope and low < (position := one.position - one.residual / slope) < high:
                return position
    return (low + high) / 2


def _secant_slope(one: _SearchPoint, other: _SearchPoint) -> float:
    if other.position == one.position:
        return 0.0
    return (other.residual - one.residual) / (other.position - one.position)


class DifferentialEvolution:
    """Minimises a cost over the unit cube by differential evolution, starting from the `size` cheapest of `points`.

    An axis for which `periodic` is true is an angle, and wraps around. The other axes are clipped to 0 and 1.
    """

    def __init__(
        self,
        cost: CostFunction,
        points: np.ndarray,
        size: int,
        periodic: np.ndarray,
        rng: np.random.Generator,
        parallel: bool,
    ) -> None:
        self._cost = cost
        self._periodic = periodic
        self._rng = rng
        self._parallel = parallel
        self._points = points[:0]
        self._costs = np.empty(0)
        for first in range(0, len(points), size):
            batch = points[first : first + size]
            to_beat = self._costs[-1] if first else math.inf
            costs = np.concatenate([self._costs, self._costs_of(batch, np.full(len(batch), to_beat))])
            kept = np.argsort(costs, kind="stable")[:size]
            self._points = np.vstack([self._points, batch])[kept]
            self._costs = costs[kept]

    @property
    def ranked(self) -> np.ndarray:
        """The points of the population, cheapest first."""
        return self._points[np.argsort(self._costs, kind="stable")]

    def advance(self) -> None:
        """Evolve the population by one generation [1].

        All candidates are drawn before any is evaluated, so the result does not depend on the number of threads.
        """
        rng = self._rng
        points = self._points
        count = len(points)
        leaders = points[rng.choice(np.argsort(self._costs)[: math.ceil(_LEADING_FRACTION * count)], count)]
        differences = self._displacement(points[rng.permutation(count)], points[rng.permutation(count)])
        mutations = rng.uniform(0.3, 0.9, (count, 1)) * (self._displacement(points, leaders) + differences)
        candidates = points + mutations * (rng.random(points.shape) < _CROSSOVER_PROBABILITY)
        candidates = np.where(self._periodic, candidates % 1, candidates.clip(0, 1))
        costs = self._costs_of(candidates, self._costs)
        better = costs < self._costs
        self._points[better] = candidates[better]
        self._costs[better] = costs[better]

    def _displacement(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The vector from start to end, which takes the short way around a periodic axis."""
        return end - start - self._periodic * np.rint(end - start)

    def _costs_of(self, points: np.ndarray, to_beat: np.ndarray) -> np.ndarray:
        pairs = zip(points.tolist(), to_beat.tolist(), strict=True)
        return np.array(list((in_threads if self._parallel else map)(lambda pair: self._cost(*pair), pairs)))
