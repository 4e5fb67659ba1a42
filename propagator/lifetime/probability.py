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


def independent_runs(passed: np.ndarray, groups: np.ndarray) -> float:
    """How many independent runs would tell as much as these, of which those in one group are alike.

    It is the binomial variance of one run over the variance that the scatter among the groups shows. Where all runs
    agree, nothing shows that a group's runs differ, and each group counts as one.
    """
    sizes, share = np.bincount(groups), passed.mean()
    count = np.count_nonzero(sizes)
    if count == 1 or share in (0, 1):
        return float(count)
    scatter = count / (count - 1) * ((np.bincount(groups, passed) - share * sizes) ** 2).sum() / len(passed) ** 2
    return float(np.clip(share * (1 - share) / max(scatter, 1e-300), count, len(passed)))


def wilson_interval(passes: float, runs: float, confidence: float = 0.95) -> tuple[float, float]:
    """Wilson's two-sided interval with continuity correction [1]."""
    if not 0 < finite("confidence", confidence) < 1:
        raise InputError(f"confidence must be between 0 and 1, as in 0.95, not {confidence}.")
    z = NormalDist().inv_cdf((1 + float(confidence)) / 2)

    def lower_bound(count: float) -> float:
        if count <= 0.5:  # the correction for continuity takes half a run
            return 0.0
        root = math.sqrt(z**2 - 2 - 1 / runs + 4 * count / runs * (runs - count + 1))
        return (2 * count + z**2 - 1 - z * root) / (2 * (runs + z**2))

    return lower_bound(passes), 1 - lower_bound(runs - passes)
