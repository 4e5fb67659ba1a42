"""Saying where the weather lies beyond the density table, and so is flown at the table's edge."""

from functools import lru_cache

import numpy as np

from longarc.ephemeris.atmosphere.terms import AP_RANGE, FLUX_RATIO_RANGE, MEAN_FLUX_RANGE
from longarc.ephemeris.weather.record import Record
from longarc.ephemeris.weather.sources import Constant, Recorded
from longarc.ephemeris.weather.weather import Weather

_NOTABLE_SHARE = 0.01  # of the span's days: the real record's rare extremes move no forecast, and go unsaid
_EDGES = (
    f"the mean flux was flown within {MEAN_FLUX_RANGE[0]:g} to {MEAN_FLUX_RANGE[1]:g}",
    f"the daily flux was flown within {FLUX_RATIO_RANGE[0]:g} to {FLUX_RATIO_RANGE[1]:g} times its mean",
    f"Ap was flown as {AP_RANGE[1]:g}",
)


def held_weather_sentences(weather: Weather, first_mjd: int, last_mjd: int) -> list[str]:
    """What was flown on these days in the place of indices that the table does not cover."""
    source = weather._source
    if isinstance(source, Constant):
        held = f"Ap {source.ap:.4g} was flown as {AP_RANGE[1]:g}, the most that the density table covers."
        return [held] * (source.ap > AP_RANGE[1])
    if not isinstance(source, Recorded):
        return []
    first_mjd, last_mjd = sorted((first_mjd, last_mjd))
    counts = [np.count_nonzero((days >= first_mjd) & (days <= last_mjd)) for days in _days_beyond(source.record)]
    return [
        f"On {count:,} of these days the weather lies beyond the density table, so {edge}."
        for count, edge in zip(counts, _EDGES, strict=True)
        if count > _NOTABLE_SHARE * (last_mjd - first_mjd + 1)
    ]


@lru_cache(maxsize=8)
def _days_beyond(record: Record) -> list[np.ndarray]:
    """The days beyond each of _EDGES."""
    flux, mean_flux, ap = Recorded(record, "file").daily(record.first_mjd, record.stop_mjd - record.first_mjd).T
    held_mean = np.clip(mean_flux, *MEAN_FLUX_RANGE)
    ratio = flux / held_mean
    beyond = (held_mean != mean_flux, ratio != np.clip(ratio, *FLUX_RATIO_RANGE), ap > AP_RANGE[1])
    return [record.first_mjd + np.flatnonzero(each) for each in beyond]
