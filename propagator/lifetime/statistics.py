"""Statistics of Monte Carlo lifetimes: percentiles, the confidence interval of a probability, and altitude bands.

[1] Newcombe, Two-sided confidence intervals for the single proportion, Statistics in Medicine 17 (1998), method 4.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from longarc.core.errors import InputError, finite, within
from longarc.propagator.result import Result

FAN_SAMPLES = 2000  # the altitude percentiles use only this many of the first samples, to limit the memory used
FAN_PERCENTS = (5, 25, 50, 75, 95)
_FAN_TIMES = 160  # up to the nominal re-entry, and as many again for each factor of e in time beyond it
_MIN_FAN_DAYS = 0.01


def percentile_of(years: np.ndarray, percent: float) -> float:
    """Return a percentile of lifetimes by linear interpolation, as NumPy does, or infinity next to an
    infinite value.
    """
    ordered = np.sort(years)
    rank = within("the percentile", percent, 0, 100) * (len(ordered) - 1) / 100
    below, above = float(ordered[math.floor(rank)]), float(ordered[math.ceil(rank)])
    return above if math.isinf(above) else below + (above - below) * (rank % 1)


def independent_runs(passed: np.ndarray, groups: np.ndarray) -> float:
    """Return the effective sample size of pass-or-fail results that are correlated within their groups.

    It is the binomial variance of one result, divided by the variance of the mean that the scatter among the groups
    implies. If all results agree, nothing shows that those within a group are independent, so each group counts as one.
    """
    sizes = np.bincount(groups)
    fraction = passed.mean()
    count = np.count_nonzero(sizes)
    if count == 1 or fraction in (0, 1):
        return float(count)
    scatter = count / (count - 1) * ((np.bincount(groups, passed) - fraction * sizes) ** 2).sum() / len(passed) ** 2
    return float(np.clip(fraction * (1 - fraction) / max(scatter, 1e-300), count, len(passed)))


def wilson_interval(passes: float, runs: float, confidence: float = 0.95) -> tuple[float, float]:
    """Return Wilson's two-sided confidence interval, with continuity correction, for the proportion of passes [1]."""
    if not 0 < finite("confidence", confidence) < 1:
        raise InputError(f"confidence must be between 0 and 1, as in 0.95, not {confidence}.")
    z = NormalDist().inv_cdf((1 + float(confidence)) / 2)

    def lower_bound(count: float) -> float:
        if count <= 0.5:  # the continuity correction subtracts half a run
            return 0.0
        root = math.sqrt(z**2 - 2 - 1 / runs + 4 * count / runs * (runs - count + 1))
        return (2 * count + z**2 - 1 - z * root) / (2 * (runs + z**2))

    return lower_bound(passes), 1 - lower_bound(runs - passes)


@dataclass(frozen=True, eq=False)
class Fan:
    """Percentiles of the samples' mean altitudes at `days`. For example, `perigee_km[50]` is the median perigee.

    A sample that has re-entered counts as 0 km. `altitude_km` is that of the semi-major axis, halfway between perigee
    and apogee.
    """

    days: np.ndarray
    perigee_km: dict[int, np.ndarray]
    apogee_km: dict[int, np.ndarray]
    altitude_km: dict[int, np.ndarray]


def fan_days(nominal_days: float, end_days: float) -> np.ndarray:
    """Return the times at which percentiles of the Monte Carlo samples' altitudes are computed.

    They are evenly spaced up to the nominal re-entry, and geometrically after it, since few samples last longer.
    """
    nominal_days = min(max(nominal_days, _MIN_FAN_DAYS), end_days)
    later = np.geomspace(nominal_days, end_days, math.ceil(_FAN_TIMES * math.log(end_days / nominal_days)) + 1)
    return np.concatenate([np.linspace(0, nominal_days, _FAN_TIMES, endpoint=False), later])


def track_of(result: Result) -> np.ndarray:
    """Return a Monte Carlo sample's perigee and apogee altitudes at its output times, then zeros if it re-entered."""
    return track_from(np.array([result.perigee_km, result.apogee_km]), result.outcome == "reentered")


def track_from(apsides_km: np.ndarray, has_reentered: bool) -> np.ndarray:
    """Return a history of perigee and apogee altitudes in single precision, shaped (2, times).

    If the object has re-entered, one more time is appended, at which both altitudes are zero.
    """
    return np.hstack([apsides_km, np.zeros((2, int(has_reentered)))], dtype=np.float32)


def fan_of(days: np.ndarray, tracks: Sequence[np.ndarray]) -> Fan:
    """Compute percentiles of the Monte Carlo samples' altitudes over time, until the last sample re-enters.

    A sample that escaped or failed keeps its last known altitudes.
    """
    count = min(len(days), max(track.shape[1] for track in tracks))
    filled = np.array([track[:, np.minimum(np.arange(count), track.shape[1] - 1)] for track in tracks])

    def percentiles(values_km: np.ndarray) -> dict[int, np.ndarray]:
        rows = np.percentile(values_km, FAN_PERCENTS, axis=0, method="nearest").astype(float)
        return dict(zip(FAN_PERCENTS, rows, strict=True))

    return Fan(days[:count], percentiles(filled[:, 0]), percentiles(filled[:, 1]), percentiles(filled.mean(axis=1)))
