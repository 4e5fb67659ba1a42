"""Equinoctial rows of open paths, such as a lunar flyby leaves for a while.

On a hyperbola a is negative and e exceeds one. The row's mean longitude is the longitude of perigee, from -π to π, plus
the hyperbolic mean anomaly, so whole turns cannot be taken off it.

[1] Danby, Fundamentals of Celestial Mechanics (1988), section 6.9.
"""

import numpy as np


def mean_longitude(k: np.ndarray, h: np.ndarray, true_longitude: np.ndarray) -> np.ndarray:
    """The mean longitude at a true one."""
    e, perigee = np.hypot(k, h), np.arctan2(h, k)
    true = true_longitude - perigee
    sinh = np.sqrt(k * k + h * h - 1) * np.sin(true) / (1 + e * np.cos(true))
    return perigee + e * sinh - np.arcsinh(sinh)


def true_longitude(k: np.ndarray, h: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """The true longitude at a mean one. Newton's method starts beyond the root of e sinh F - F = M [1]."""
    e, perigee = np.hypot(k, h), np.arctan2(h, k)
    mean = np.abs(longitude - perigee)
    angle = np.arcsinh((mean + np.cbrt(6 * mean)) / e)
    for _ in range(50):
        step = (e * np.sinh(angle) - angle - mean) / (e * np.cosh(angle) - 1)
        angle = angle - step
        if not np.any(np.abs(step) > 1e-10):
            break
    true = 2 * np.arctan2((e + 1) * np.tanh(angle / 2), np.sqrt(k * k + h * h - 1))
    return perigee + np.copysign(true, longitude - perigee)
