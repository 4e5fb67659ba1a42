"""A record extended to every date, and the table of daily indices that the density model takes."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from longarc.ephemeris.weather.cycles import (
    MEAN_CYCLE_DAYS,
    MINIMUM_OF_1954_MJD,
    idealised_cycle,
    lay_out,
    mean_cycle,
    nearness,
    repeated,
    smoothed,
    whole_cycles,
)
from longarc.ephemeris.weather.days import Floats, running_mean
from longarc.ephemeris.weather.outlook import Outlook
from longarc.ephemeris.weather.record import Record, repair

Series = Callable[[int, int], tuple[Floats, Floats]]  # first MJD and number of days -> flux and Ap

FUTURE_FLUX_RANGE = (62.0, 380.0)  # about that of the observations
FUTURE_HIGHEST_AP = 300.0
_HALF_MEAN_DAYS = 40
_BLOCK_DAYS = 16384
_STEERING_FUTURES = 200


def indices(series: Series, first_mjd: int, days: int) -> Floats:
    """Rows of the flux of the day before, its centred 81-day mean, and Ap."""
    flux, ap = series(first_mjd - _HALF_MEAN_DAYS, days + 2 * _HALF_MEAN_DAYS)
    whole = np.rint(10 * flux)  # tenths add up exactly, so the mean cannot depend on where the window starts
    table = np.empty((days, 3))
    np.divide(whole[_HALF_MEAN_DAYS - 1 : -_HALF_MEAN_DAYS - 1], 10, out=table[:, 0])
    np.divide(running_mean(whole, 2 * _HALF_MEAN_DAYS + 1), 10, out=table[:, 1])
    np.divide(np.rint(10 * ap[_HALF_MEAN_DAYS:-_HALF_MEAN_DAYS]), 10, out=table[:, 2])
    return table


class Timeline:
    """A mean cycle, then a record's observations and forecast, then a mean cycle or a random future."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.repaired = repair(record)
        flux, ap = self.repaired.flux[: record.observed_days], self.repaired.ap[: record.observed_days]
        observed = whole_cycles(flux / nearness(record.first_mjd, len(flux)), ap)
        self.whole_cycle_count = len(observed)
        self.cycles = observed or [idealised_cycle()]
        self._mean = mean_cycle(self.cycles)
        self._blocks: dict[int, Floats] = {}

    def daily(self, first_mjd: int, days: int) -> Floats:
        """The expected weather, copied from blocks that are worked out once."""
        parts = []
        for start in range(first_mjd - first_mjd % _BLOCK_DAYS, first_mjd + max(days, 1), _BLOCK_DAYS):
            if start not in self._blocks:
                self._blocks[start] = indices(self.series, start, _BLOCK_DAYS)
            parts.append(self._blocks[start][max(first_mjd - start, 0) : first_mjd + days - start])
        return np.concatenate(parts)

    def series(self, first_mjd: int, days: int) -> tuple[Floats, Floats]:
        """The expected flux and Ap of each day."""
        return self._joined(first_mjd, days, self.record.stop_mjd, self._after_forecast.expected)

    def future(self, seed: int, index: int, first_mjd: int, days: int) -> tuple[Floats, Floats]:
        """Flux and Ap of each day: as observed, then one random future."""

        def unobserved(first_mjd: int, days: int) -> tuple[Floats, Floats]:
            flux, ap = self._after_observations.future(seed, index, first_mjd, days)
            if self.record.steers_futures:
                skipped = first_mjd - self.record.observed_stop_mjd
                flux_factor, ap_factor = self._steering[:, skipped : skipped + days]
                lowest, steered = FUTURE_FLUX_RANGE[0], slice(len(flux_factor))
                flux[steered] = lowest + flux_factor * (flux[steered] - lowest)
                ap[steered] *= ap_factor
            return flux, ap

        return self._joined(first_mjd, days, self.record.observed_stop_mjd, unobserved)

    def _joined(self, first_mjd: int, days: int, join_mjd: int, later: Series) -> tuple[Floats, Floats]:
        stop_mjd, record_mjd = first_mjd + days, self.record.first_mjd
        parts = []
        if first_mjd < record_mjd:
            until = min(stop_mjd, record_mjd)
            chain = repeated(self._mean, MINIMUM_OF_1954_MJD, first_mjd, until)
            parts.append(lay_out(chain, first_mjd, until - first_mjd))
        if first_mjd < join_mjd and stop_mjd > record_mjd:
            part = slice(max(first_mjd - record_mjd, 0), min(stop_mjd, join_mjd) - record_mjd)
            parts.append((self.repaired.flux[part], self._ap[part]))
        if stop_mjd > join_mjd:
            start = max(first_mjd, join_mjd)
            flux, ap = later(start, stop_mjd - start)
            parts.append((flux.clip(*FUTURE_FLUX_RANGE, out=flux), np.minimum(ap, FUTURE_HIGHEST_AP, out=ap)))
        if len(parts) == 1:
            return parts[0]
        return np.concatenate([flux for flux, _ in parts]), np.concatenate([ap for _, ap in parts])

    @cached_property
    def _after_observations(self) -> Outlook:
        days = self.record.observed_days
        return Outlook(self.cycles, self.record.observed_stop_mjd, self.repaired.flux[:days], self.repaired.ap[:days])

    @cached_property
    def _after_forecast(self) -> Outlook:
        if self.record.stop_mjd == self.record.observed_stop_mjd:
            return self._after_observations
        ap = None if self.repaired.without_ap[-1] else self.repaired.ap
        return Outlook(self.cycles, self.record.stop_mjd, self.repaired.flux, ap)

    @cached_property
    def _ap(self) -> Floats:
        """The record's Ap and, where it gives none, that of the mean cycle at the phase which the flux shows."""
        ap, missing = self.repaired.ap.copy(), np.flatnonzero(self.repaired.without_ap)
        if len(missing):
            outlook = self._after_forecast
            edges = [MINIMUM_OF_1954_MJD, *outlook.minima_mjd, *outlook.expected_minima_mjd]
            numbers = np.cumsum(np.maximum(np.rint(np.diff(edges, prepend=edges[0]) / MEAN_CYCLE_DAYS), 1))
            phase = np.interp(self.record.first_mjd + missing, edges, numbers) % 1
            ap[missing] = self._mean.ap[(phase * MEAN_CYCLE_DAYS).astype(int)]
        return ap

    @cached_property
    def _steering(self) -> Floats:
        """Factors on flux above its floor, and on Ap, that bring the mean of the futures onto the forecast."""
        start, days = self.record.observed_stop_mjd, self.record.stop_mjd - self.record.observed_stop_mjd
        futures = (np.array(self._after_observations.future(0, k, start, days)) for k in range(_STEERING_FUTURES))
        flux, ap = sum(futures, np.zeros((2, days))) / _STEERING_FUTURES
        lowest = FUTURE_FLUX_RANGE[0]
        wanted = np.maximum(self.repaired.flux[-days:] - lowest, 0)
        return np.array([wanted / np.maximum(smoothed(flux) - lowest, 1), self._ap[-days:] / smoothed(ap)])


@lru_cache(maxsize=8)
def timeline_of(record: Record) -> Timeline:
    return Timeline(record)
