"""The velocity in an ephemeris that gives only positions, from the polynomial through the nearest ones."""

import numpy as np
from numpy.polynomial import chebyshev

from longarc.core.constants import EARTH_SPIN_RAD_S
from longarc.core.errors import InputError

_POINTS, _FEWEST = 11, 4
_MOST_DOUBT_KM_S = 5e-5  # which is 100 m in the size of a low orbit


def neighbours(index: int, count: int) -> range:
    first = max(0, min(index - _POINTS // 2, count - _POINTS))
    return range(first, min(first + _POINTS, count))


def velocity_km_s(seconds: list[float], positions_km: list[list[float]], earth_fixed: bool) -> list[float]:
    """Return the velocity at second zero. Leaving out the farthest point shows how well it is known."""
    times, (x, y, z) = np.array(seconds), np.array(positions_km).T
    cause = "it gives no velocities, and its positions are too few, too far apart or too uneven to show them."
    if len(set(seconds)) < max(_FEWEST, len(seconds)) or not 1e-3 < np.abs(times).max() < 1e8:
        raise InputError(cause)
    spin_rad_s = EARTH_SPIN_RAD_S * earth_fixed  # the path is smoother in axes that do not turn
    with np.errstate(all="ignore"):
        turned = (x + 1j * y) * np.exp(1j * spin_rad_s * times)
        order = np.argsort(np.abs(times))
        times, points = times[order], np.column_stack([turned.real, turned.imag, z])[order]
        slope, rougher = _slope(times, points), _slope(times[:-1], points[:-1])
        if not np.linalg.norm(slope - rougher) < _MOST_DOUBT_KM_S:
            raise InputError(cause)
    return (slope - np.cross([0, 0, spin_rad_s], points[0])).tolist()


def _slope(times: np.ndarray, points: np.ndarray) -> np.ndarray:
    middle, half = (times.max() + times.min()) / 2, np.ptp(times) / 2 or 1.0
    terms = np.linalg.pinv(chebyshev.chebvander((times - middle) / half, len(times) - 1)) @ points
    return chebyshev.chebval(-middle / half, chebyshev.chebder(terms)) / half
