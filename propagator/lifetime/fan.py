"""The fan: percentiles of the samples' altitudes through time, in memory that has a fixed bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longarc.propagator.result import Result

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
