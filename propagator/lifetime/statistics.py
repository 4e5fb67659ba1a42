"""Percentiles of lifetimes that may be infinite, and the confidence interval of a probability.

[1] Newcombe, Two-sided confidence intervals for the single proportion, Statistics in Medicine 17 (1998), method 4.

The fan: percentiles of the samples' altitudes through time, in memory that has a fixed bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from longarc.core.errors import InputError, finite, within
from longarc.propagator.result import Result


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


FAN_SAMPLES = 2000  # the fan is made of the first so many
FAN_PERCENTS = (5, 25, 50, 75, 95)
_TIMES = 160  # to the nominal end, and again to each factor of e beyond it
_SHORTEST_DAYS = 0.01


@dataclass(frozen=True, eq=False)
class Fan:
    """Mean altitudes at `days`, by percentile: `perigee_km[50]` is the median. A sample that is down counts as 0 km.

    `altitude_km` is that of the semi-major axis, halfway between perigee and apogee.
    """

    days: np.ndarray
    perigee_km: dict[int, np.ndarray]
    apogee_km: dict[int, np.ndarray]
    altitude_km: dict[int, np.ndarray]


def fan_days(nominal_days: float, end_days: float) -> np.ndarray:
    """Even times up to the nominal end. Beyond it they thin out, since few samples last much longer."""
    nominal_days = min(max(nominal_days, _SHORTEST_DAYS), end_days)
    later = np.geomspace(nominal_days, end_days, math.ceil(_TIMES * math.log(end_days / nominal_days)) + 1)
    return np.concatenate([np.linspace(0, nominal_days, _TIMES, endpoint=False), later])


def track_of(result: Result) -> np.ndarray:
    """All that the fan keeps of a sample: perigee and apogee at the fan's times. It ends in zeros if it came down."""
    return track_from(np.array([result.perigee_km, result.apogee_km]), result.outcome == "reentered")


def track_from(apsides_km: np.ndarray, is_down: bool) -> np.ndarray:
    return np.hstack([apsides_km, np.zeros((2, int(is_down)))], dtype=np.float32)


def fan_of(days: np.ndarray, tracks: Sequence[np.ndarray]) -> Fan:
    """The percentiles, until the last sample is down. One that escaped or failed stays where it was last seen."""
    count = min(len(days), max(track.shape[1] for track in tracks))
    filled = np.array([track[:, np.minimum(np.arange(count), track.shape[1] - 1)] for track in tracks])

    def percentiles(values_km: np.ndarray) -> dict[int, np.ndarray]:
        rows = np.percentile(values_km, FAN_PERCENTS, axis=0, method="nearest").astype(float)
        return dict(zip(FAN_PERCENTS, rows, strict=True))

    return Fan(days[:count], percentiles(filled[:, 0]), percentiles(filled[:, 1]), percentiles(filled.mean(axis=1)))
