"""The weights of a six-step Adams method [1], in two sets.

The usual set is exact for polynomials. In a round, high orbit nothing changes quickly but the Moon's pull, at twice and
three times its mean motion. The lunar set is exact at those two frequencies [2], and so takes a longer step as well.

[1] Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I (1993), section III.1.
[2] Gautschi, Numerical integration of ordinary differential equations based on trigonometric polynomials, Numerische
    Mathematik 3 (1961).
"""

from collections.abc import Callable

import numpy as np

from longarc.core.constants import TAU

ORDER = 6
USUAL, LUNAR = range(2)
LUNAR_STEP_DAYS = 3.0
# A set's rows. Histories run back from the present, and collocation points ahead of it, a step apart.
PREDICT, EXTRAPOLATE, CORRECT, COLLOCATE, LOOK_BACK, HALVE = 0, 1, 2, 3, 3 + ORDER, 3 + 2 * ORDER

_SIDEREAL_MONTH_DAYS = 27.321661
_AHEAD = np.arange(ORDER, dtype=float)
Basis = Callable[[np.ndarray], np.ndarray]


def _powers(x: np.ndarray) -> np.ndarray:
    return x[..., None] ** np.arange(ORDER + 1)


def _lunar_waves(x: np.ndarray) -> np.ndarray:
    angle = TAU * LUNAR_STEP_DAYS / _SIDEREAL_MONTH_DAYS * x
    return np.stack([x**0, x, np.cos(2 * angle), np.sin(2 * angle), np.cos(3 * angle), np.sin(3 * angle), x**2], -1)


def _weights(basis: Basis) -> np.ndarray:
    """A set that is exact for the basis's first six functions, with a corrector that is for the seventh too."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    integrals = _AHEAD[:, None] / 2 * (weights @ basis(_AHEAD[:, None] * (nodes + 1) / 2))  # from 0 to each point ahead

    def giving(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
        return wanted[..., :ORDER] @ np.linalg.inv(basis(known)[:, :ORDER])

    following, seventh = basis(np.array(1.0)), basis(-_AHEAD)[:, ORDER]
    predict, extrapolate = giving(integrals[1], -_AHEAD), giving(following, -_AHEAD)
    correct = (integrals[1, ORDER] - predict @ seventh) / (following[ORDER] - extrapolate @ seventh)
    resampling = giving(basis(-_AHEAD), _AHEAD), giving(basis(-_AHEAD / 2), -_AHEAD)
    return np.vstack([predict, extrapolate, np.full(ORDER, correct), giving(integrals, _AHEAD), *resampling])


WEIGHTS = np.array([_weights(_powers), _weights(_lunar_waves)])
TRAPEZOID = (np.tri(ORDER) + np.tri(ORDER, k=-1) - (_AHEAD == 0)) / 2


def _stride(corrector: np.ndarray) -> np.ndarray:
    """What the rate at each step of the last stride and of this one adds to each step of this, by one corrector.

    Every step has the same weights, so a periodic force cannot beat against the stride and leave a drift.
    """
    return np.cumsum(sum(weight * np.eye(16, 8, back - 8) for back, weight in enumerate(corrector)), axis=1)


STRIDE = np.array([_stride(np.r_[w[CORRECT, 0], w[PREDICT] - w[CORRECT] * w[EXTRAPOLATE]]) for w in WEIGHTS])
STRIDE_TRAPEZOID = _stride(np.array([0.5, 0.5]))
STRIDE_BACK = STRIDE_TRAPEZOID[8:] - STRIDE_TRAPEZOID[8:, 7:]  # from a stride's last step to the others
