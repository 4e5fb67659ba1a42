"""The daily weather as an atmosphere takes it. Long spans are cut from tables that all forecasts share."""

from functools import lru_cache

import numpy as np

from longarc.ephemeris.atmosphere.registry import atmosphere_named
from longarc.ephemeris.weather.sources import Recorded, Repeated
from longarc.ephemeris.weather.weather import Weather

_SHARED_FROM_DAYS, _BLOCK_DAYS = 1000, 16384  # a shorter span is cheaper to make than a block is


def daily_indices(atmosphere: str, weather: Weather, first_mjd: int, days: int) -> np.ndarray:
    """A row for each day, which must not be written to."""
    source = weather._source
    is_shared = isinstance(source, Repeated) or (isinstance(source, Recorded) and source.draw is None)
    if not (is_shared and _SHARED_FROM_DAYS <= days <= _BLOCK_DAYS):
        return _made(atmosphere, weather, first_mjd, days)
    skipped = first_mjd % _BLOCK_DAYS
    return _shared(atmosphere, weather, first_mjd - skipped, 2 * _BLOCK_DAYS)[skipped : skipped + days]


def _made(atmosphere: str, weather: Weather, first_mjd: int, days: int) -> np.ndarray:
    return np.require(atmosphere_named(atmosphere).indices(weather.daily, first_mjd, days), float, ["C", "W"])


_shared = lru_cache(maxsize=32)(_made)
