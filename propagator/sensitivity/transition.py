"""The transition matrix along a forecast, from neighbours that are drawn in again whenever they stray.

Differences over the whole span would leave the linear range in a chaotic orbit. So the span is cut into legs, each
short enough to stay within it, and their matrices are multiplied, as in Benettin's method for Lyapunov exponents [1].

[1] Benettin, Galgani and Strelcyn, Kolmogorov entropy and numerical experiments, Physical Review A 14 (1976).
"""

import numpy as np

from longarc.core.constants import TAU
from longarc.core.progress import TICKS, Progress
from longarc.propagator.events.propagation import Span, propagate
from longarc.propagator.methods.dynamics import Dynamics, Segment
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A

_NUDGE = 2e-8  # of a, or in the other elements: far above rounding, and the density table's single precision
_MOST_NUDGE, _ASIDE = 1e-5, 3e-7
_MOST_APART, _MOST_APART_RAD = 3e-4, 0.1  # how far a neighbour may stray in the slow elements, and along the orbit
_MOST_MISMATCH = 0.01
_FIRST_LEG_ROWS = 32
_MOST_HALVINGS = 6  # of the time between two rows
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
    nudges[:LONGITUDE, :LONGITUDE] = (directions * np.clip(_NUDGE * growths, _NUDGE, _MOST_NUDGE)).T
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
    linear = (furthest[:, :LONGITUDE].max(axis=1) < _MOST_APART) & (furthest[:, LONGITUDE] < _MOST_APART_RAD)
    linear[1:] &= smooth[1:]
    return apart[:6].transpose(1, 2, 0) @ np.linalg.inv(nudges.T), int(np.cumprod(linear).sum()), middle


def _add_up(apart: np.ndarray) -> np.ndarray:
    """Whether, at each day, the seventh neighbour undoes the other six, as it did at the start.

    It does not once one of them has taken other steps than the rest, which moves it by a step's own error.
    """
    size = np.abs(apart).sum(axis=0)
    allowed = _MOST_MISMATCH * (_NUDGE + size) + 10 * size.max(axis=1, keepdims=True) ** 2 * (0, 1, 1, 1, 1)
    return (np.abs(apart.sum(axis=0)) < allowed).all(axis=1)


def _by_halves(dynamics: Dynamics, days: float, row: np.ndarray, last_days: float, sense: float) -> np.ndarray:
    """One matrix across a gap that is too long for one leg; none if the orbit ends in it."""
    matrix, step_days, shortest_days = np.eye(6), (last_days - days) / 2, (last_days - days) / 2**_MOST_HALVINGS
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
