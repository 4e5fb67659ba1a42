"""Differential evolution in the unit cube, for a cost that is rough, and dear to work out in full.

SciPy's does not tell the cost function what a trial has to beat. Knowing that, ours drops most trials after one
forecast or none, and flies the burn errors only for those that would survive.

[1] Zhang and Sanderson, JADE: adaptive differential evolution with optional external archive, IEEE Transactions on
    Evolutionary Computation 13 (2009): the current-to-pbest mutation.
"""

import math
from collections.abc import Callable

import numpy as np

from longarc.core.parallel.map import in_threads

Cost = Callable[[list[float], float], float]  # given a point and a cost to beat; may stop once it is known not to
_LEADING_SHARE = 0.25
_CROSSOVER = 0.8


class DifferentialEvolution:
    """The best `size` of some first points. An axis that `wraps` is an angle; the others end at 0 and 1."""

    def __init__(
        self, cost: Cost, points: np.ndarray, size: int, wraps: np.ndarray, rng: np.random.Generator, parallel: bool
    ) -> None:
        self._cost, self._wraps, self._rng, self._parallel = cost, wraps, rng, parallel
        self._points, self._costs = points[:0], np.empty(0)
        for first in range(0, len(points), size):
            batch, bar = points[first : first + size], self._costs[-1] if first else math.inf
            costs = np.concatenate([self._costs, self._costs_of(batch, np.full(len(batch), bar))])
            kept = np.argsort(costs, kind="stable")[:size]
            self._points, self._costs = np.vstack([self._points, batch])[kept], costs[kept]

    @property
    def ranked(self) -> np.ndarray:
        """The points, cheapest first."""
        return self._points[np.argsort(self._costs, kind="stable")]

    def advance(self) -> None:
        """One generation. Every trial is drawn before any is flown, so the answer does not depend on the threads."""
        rng, points, count = self._rng, self._points, len(self._points)
        leaders = points[rng.choice(np.argsort(self._costs)[: math.ceil(_LEADING_SHARE * count)], count)]
        others = self._between(points[rng.permutation(count)], points[rng.permutation(count)])
        moves = rng.uniform(0.3, 0.9, (count, 1)) * (self._between(points, leaders) + others)
        trials = points + moves * (rng.random(points.shape) < _CROSSOVER)
        trials = np.where(self._wraps, trials % 1, trials.clip(0, 1))
        costs = self._costs_of(trials, self._costs)
        better = costs < self._costs
        self._points[better], self._costs[better] = trials[better], costs[better]

    def _between(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return end - start - self._wraps * np.rint(end - start)

    def _costs_of(self, points: np.ndarray, bars: np.ndarray) -> np.ndarray:
        pairs = zip(points.tolist(), bars.tolist(), strict=True)
        return np.array(list((in_threads if self._parallel else map)(lambda pair: self._cost(*pair), pairs)))
