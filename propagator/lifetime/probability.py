"""Percentiles of lifetimes that may be infinite, and the confidence interval of a probability.

[1] Newcombe, Two-sided confidence intervals for the single proportion, Statistics in Medicine 17 (1998), method 4.
"""

import math
from statistics import NormalDist

import numpy as np

from longarc.core.errors import InputError, finite, within


def percentile_of(years: np.ndarray, percent: float) -> float:
    """Linear between the sorted values, as NumPy's is, but infinite wherever it leans on an infinite one."""
    ordered = np.sort(years)
    rank = within("the percentile", percent, 0, 100) * (len(ordered) - 1) / 100
    below, above = float(ordered[math.floor(rank)]), float(ordered[math.ceil(rank)])
    return above if math.isinf(above) else below + (above - below) * (rank % 1)


def wilson_interval(passes: int, runs: int, confidence: float = 0.95) -> tuple[float, float]:
    """Wilson's two-sided interval with continuity correction [1]."""
    if not 0 < finite("confidence", confidence) < 1:
        raise InputError(f"confidence must be between 0 and 1, as in 0.95, not {confidence}.")
    z = NormalDist().inv_cdf((1 + float(confidence)) / 2)

    def lower_bound(count: int) -> float:
        if count == 0:
            return 0.0
        root = math.sqrt(z**2 - 2 - 1 / runs + 4 * count / runs * (runs - count + 1))
        return (2 * count + z**2 - 1 - z * root) / (2 * (runs + z**2))

    return lower_bound(passes), 1 - lower_bound(runs - passes)
