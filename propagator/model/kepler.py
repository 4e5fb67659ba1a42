"""Kepler's equation, written once for arrays and for kernels.

[1] Danby, The solution of Kepler's equation III, Celestial Mechanics 40 (1987): the starting value.
"""

from collections.abc import Callable
from typing import Any

import numpy as np


def kepler_solver(all_true: Callable[[Any], Any]) -> Callable[[Any, Any, Any], Any]:
    """Newton's method for the eccentric longitude. `all_true` is `np.all` for arrays, and `bool` in a kernel."""

    def solve(k: Any, h: Any, longitude: Any) -> Any:
        angle = longitude + np.copysign(0.85 * np.hypot(k, h), k * np.sin(longitude) - h * np.cos(longitude))  # [1]
        for _ in range(50):
            sin, cos = np.sin(angle), np.cos(angle)
            step = (angle + h * cos - k * sin - longitude) / (1 - h * sin - k * cos)
            angle = angle - step
            if all_true(np.abs(step) < 1e-10):
                break
        return angle

    return solve


eccentric_longitude = kepler_solver(np.all)
