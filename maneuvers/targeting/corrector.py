"""Differential correction: adjusting a first guess until its propagated trajectory meets the goal.

`correct_aim` serves a planner that has an approximate inverse, such as a two-body formula that turns a target orbit
into burns. `solve` serves one that has only free variables and a residual. Both return the best attempt, whether or
not it converged, so the planner must compare its `error` with the accuracy that it promises.

SciPy's solvers do not serve, because each residual costs a propagation. `root` needs as many variables as residuals,
and a rendezvous has more. `least_squares` recomputes the Jacobian at every step, and cannot update a matrix supplied by
a linear theory. On a 30-day phasing in low orbit it needed 93 propagations for impulses and 15 for finite burns, where
`solve` needs 27 and 8 for the same ΔV.

[1] Broyden, A class of methods for solving nonlinear simultaneous equations, Mathematics of Computation 19 (1965).
"""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from longarc.maneuvers.targeting.errors import TrialEndedEarly
from longarc.maneuvers.targeting.formulas import Ellipse

Aim = TypeVar("Aim")
Solution = TypeVar("Solution")
ResidualFunction = Callable[[np.ndarray], np.ndarray]
JacobianFunction = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of the variables and the residual there
StepRule = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of the Jacobian and the residual

_STEP_FRACTIONS = (1.0, 0.4, 0.1)  # tried in turn by the backtracking line search
_SLOW_RATIO = 0.3  # the Jacobian is recomputed after a step that leaves more than this fraction of the error
_STALLED_RATIO = 0.9  # the iteration has stalled if a step with a new Jacobian leaves more than this fraction


class Attempt(NamedTuple, Generic[Solution]):
    """A trial solution, its residual, and the size of that residual in the norm that the tolerance applies to."""

    solution: Solution
    residual: np.ndarray
    error: float


def correct_aim(
    attempt_at: Callable[[Aim], Attempt[Solution]],
    aim: Aim,
    move: Callable[[Aim, np.ndarray], Aim | None],
    *,
    tolerance: float,
    max_iterations: int,
    max_growth: float = math.inf,
) -> Attempt[Solution]:
    """Correct a design by fixed-point iteration on its aim point, and return the attempt with the smallest error.

    The aim point is the target given to an approximate design method. Each iteration moves it by the amount by which
    the propagated result missed the goal.

    Parameters
    ----------
    attempt_at
        Designs the burns for an aim point and propagates them. The residual is the goal minus what was reached.
    aim
        The first aim point, which is usually the goal itself.
    move
        Returns the aim point moved by a residual, or None to stop the iteration. See `move_ellipse`.
    tolerance, max_iterations
        The iteration stops once the error is within the tolerance, or after this many attempts.
    max_growth
        The iteration is abandoned as divergent once the error exceeds this multiple of the first attempt's error.
    """
    attempts = []
    for _ in range(max_iterations):
        attempt = attempt_at(aim)
        attempts.append(attempt)
        if attempt.error <= tolerance or attempt.error > max_growth * attempts[0].error:
            break
        moved = move(aim, attempt.residual)
        if moved is None:
            break
        aim = moved
    return min(attempts, key=lambda each: each.error)


def ellipse_attempt(solution: Solution, goal: Ellipse, reached: Ellipse) -> Attempt[Solution]:
    """Pair a trial solution with its residual: the goal minus the orbit reached, in a (km) and eccentricity vector.

    The error is the root sum square of the relative residual in a and the residual in the eccentricity vector.
    """
    delta_a_km = goal.a_km - reached.a_km
    delta_e = goal.e_vector - reached.e_vector
    residual = np.array([delta_a_km, delta_e.real, delta_e.imag])
    return Attempt(solution, residual, math.hypot(delta_a_km / goal.a_km, abs(delta_e)))


def move_ellipse(aim: Ellipse, residual: np.ndarray) -> Ellipse | None:
    """Add a residual in a (km) and the eccentricity vector to the orbit `aim`, or return None if it becomes unbound."""
    delta_a_km, delta_k, delta_h = residual.tolist()
    moved = Ellipse(aim.a_km + delta_a_km, aim.e_vector + complex(delta_k, delta_h), aim.gm_km3_s2)
    return moved if moved.e < 1 and moved.a_km > 0 else None


def finite_differences(residual_of: ResidualFunction, steps: np.ndarray) -> JacobianFunction:
    """Return a function that computes the Jacobian by forward differences, with the given step in each variable."""

    def jacobian(variables: np.ndarray, residual: np.ndarray) -> np.ndarray:
        return np.transpose([residual_of(variables + step) - residual for step in np.diag(steps)]) / steps

    return jacobian


def least_squares_step(scales: np.ndarray | float = 1.0, damping: float = 0.0, rcond: float = 1e-15) -> StepRule:
    """Return a function that computes the minimum-norm Newton step from a Jacobian and a residual.

    The norm is taken after each variable is divided by its scale.

    A direction is suppressed if its singular value is small compared with `damping` (Tikhonov regularisation), and is
    dropped if that value is below `rcond` times the largest one.
    """

    def step(jacobian: np.ndarray, residual: np.ndarray) -> np.ndarray:
        left, singular, right = np.linalg.svd(jacobian * scales, full_matrices=False)
        kept = singular > rcond * singular[0]
        inverse = singular[kept] / (singular[kept] ** 2 + damping**2)
        return np.asarray(-scales * (residual @ left[:, kept] * inverse @ right[kept]))

    return step


def solve(
    residual_of: ResidualFunction,
    guess: np.ndarray,
    jacobian: JacobianFunction | np.ndarray,
    *,
    tolerance: float,
    max_iterations: int,
    residual: np.ndarray | None = None,
    error_of: Callable[[np.ndarray], float] = lambda residual: float(np.linalg.norm(residual)),
    step_rule: StepRule | None = None,
    monotone: bool = True,
    acceptable: float = 0.0,
) -> Attempt[np.ndarray]:
    """Return the variables with the smallest residual that Newton's or Broyden's method finds from a first guess.

    Parameters
    ----------
    residual_of
        Propagates a trial and returns its residual. If it raises `TrialEndedEarly`, the step is shortened.
    guess, residual
        The first guess, and its residual if that is already known.
    jacobian
        A function selects Newton's method, which reuses each Jacobian for as long as convergence is fast. A matrix
        selects Broyden's method [1], which starts from that matrix and updates it after each step.
    tolerance, max_iterations
        The iteration stops once the error is within the tolerance, or after this many steps.
    error_of, step_rule
        The norm of a residual, and the rule that gives the step. The default rule is `least_squares_step()`.
    monotone
        Whether every step must reduce the error. Otherwise any step whose trial completes is taken, which suits a
        residual with a phase angle that gets worse before it gets better.
    acceptable
        A looser tolerance, within which the iteration stops if convergence has become slow.
    """

    def attempt_at(variables: np.ndarray, known: np.ndarray | None = None) -> Attempt[np.ndarray]:
        value = residual_of(variables) if known is None else known
        return Attempt(variables, value, error_of(value))

    step_rule = step_rule or least_squares_step()
    best = current = attempt_at(guess, residual)
    matrix = np.empty(0) if callable(jacobian) else jacobian
    recompute = True
    for _ in range(max_iterations):
        if best.error <= tolerance:
            break
        if recompute and callable(jacobian):
            matrix = jacobian(current.solution, current.residual)
        trial = _line_search(attempt_at, current, step_rule(matrix, current.residual), monotone)
        ratio = trial.error / current.error
        best = min(best, trial, key=lambda each: each.error)
        stalled = trial is current or (monotone and ratio > _STALLED_RATIO)
        if (stalled and recompute) or (ratio > _SLOW_RATIO and best.error < acceptable):
            break
        if callable(jacobian):
            recompute = ratio > _SLOW_RATIO
        else:
            step = trial.solution - current.solution
            matrix = matrix + np.outer(trial.residual - current.residual - matrix @ step, step) / (step @ step)
        current = trial
    return best


def _line_search(
    attempt_at: Callable[[np.ndarray], Attempt[np.ndarray]],
    current: Attempt[np.ndarray],
    step: np.ndarray,
    monotone: bool,
) -> Attempt[np.ndarray]:
    """Backtrack along a Newton step, and return the first acceptable attempt, or `current` if there is none.

    An attempt is acceptable if its propagation completes and, with `monotone`, if it also reduces the error.
    """
    for fraction in _STEP_FRACTIONS:
        variables = current.solution + fraction * step
        if np.array_equal(variables, current.solution):
            break
        try:
            trial = attempt_at(variables)
        except TrialEndedEarly:
            continue
        if trial.error < (current.error if monotone else math.inf):
            return trial
    return current
