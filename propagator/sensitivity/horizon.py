"""The horizon: when the errors that a tracked orbit starts with have grown to blur its size, shape or tilt."""

import math

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.propagator.methods.dynamics import Dynamics, Segment
from longarc.propagator.model.elements import A, eccentricity
from longarc.propagator.orbits.states import States
from longarc.propagator.sensitivity.transition import units

# A convention, of the order of an element set's errors: a share of a, then k, h, q, p, and the longitude in radians.
FIRST_SIGMAS = np.array([1e-5, 1e-4, 1e-4, 1e-4, 1e-4, 1e-3])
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
    for errors in (transition * (FIRST_SIGMAS * units(rows[0]))).transpose(2, 0, 1):
        small = 1e-8 / np.maximum(np.abs(errors / units(rows[0]))[:, :5].max(axis=1, keepdims=True), 1e-30)
        variance += (blur(dynamics, days, rows, rows + np.pad(errors * small, ((0, 0), (0, 2)))) / small) ** 2
    # An element that never moves by its limit cannot be out by it, however far a linear error runs on.
    moves = np.ptp(_measures(dynamics, days, rows), axis=0) > 1
    blurred_days = days[(variance * moves).max(axis=1) > 1]
    return float(blurred_days[0]) / YEAR_DAYS if len(blurred_days) else math.inf
