"""A record extended to cover every date, the daily indices that the density model takes from it, and the statements of
which source covers which dates and how reliable it is.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from longarc.ephemeris.weather import days
from longarc.ephemeris.weather.cycles import (
    MEAN_CYCLE_DAYS,
    MINIMUM_OF_1954_MJD,
    evaluate_cycles,
    flux_ratio_to_1_au,
    idealised_cycle,
    mean_cycle,
    repeated,
    smoothed,
    whole_cycles,
)
from longarc.ephemeris.weather.days import Floats, iso, running_mean, runs, span_text
from longarc.ephemeris.weather.outlook import Outlook
from longarc.ephemeris.weather.record import LONG_GAP_DAYS, FileDates, WeatherRecord, repair

Series = Callable[[int, int], tuple[Floats, Floats]]  # first MJD and number of days -> flux and Ap

FUTURE_FLUX_RANGE = (62.0, 380.0)  # about that of the observations
FUTURE_HIGHEST_AP = 300.0
_HALF_MEAN_DAYS = 40
_BLOCK_DAYS = 16384
_CENTRING_SAMPLES = 200


def indices(series: Series, first_mjd: int, days: int) -> Floats:
    """Tabulate the density model's daily inputs: the previous day's flux, the centred 81-day mean flux, and Ap."""
    flux, ap = series(first_mjd - _HALF_MEAN_DAYS, days + 2 * _HALF_MEAN_DAYS)
    whole = np.rint(10 * flux)  # tenths add up exactly, so the mean cannot depend on where the window starts
    table = np.empty((days, 3))
    np.divide(whole[_HALF_MEAN_DAYS - 1 : -_HALF_MEAN_DAYS - 1], 10, out=table[:, 0])
    np.divide(running_mean(whole, 2 * _HALF_MEAN_DAYS + 1), 10, out=table[:, 1])
    np.divide(np.rint(10 * ap[_HALF_MEAN_DAYS:-_HALF_MEAN_DAYS]), 10, out=table[:, 2])
    return table


class Timeline:
    """Solar activity at every date: a mean cycle before the record, the record itself, and then a mean cycle or a Monte
    Carlo sample.
    """

    def __init__(self, record: WeatherRecord) -> None:
        self.record = record
        self.repaired = repair(record)
        flux, ap = self.repaired.flux[: record.observed_days], self.repaired.ap[: record.observed_days]
        observed = whole_cycles(flux / flux_ratio_to_1_au(record.first_mjd, len(flux)), ap)
        self.whole_cycle_count = len(observed)
        self.cycles = observed or [idealised_cycle()]
        self._mean_cycle = mean_cycle(self.cycles)
        self._blocks: dict[int, Floats] = {}

    def daily(self, first_mjd: int, days: int) -> Floats:
        """Return the density model's daily inputs for the expected activity, computed and cached in blocks of days."""
        parts = []
        for start in range(first_mjd - first_mjd % _BLOCK_DAYS, first_mjd + max(days, 1), _BLOCK_DAYS):
            if start not in self._blocks:
                self._blocks[start] = indices(self.series, start, _BLOCK_DAYS)
            parts.append(self._blocks[start][max(first_mjd - start, 0) : first_mjd + days - start])
        return np.concatenate(parts)

    def series(self, first_mjd: int, days: int) -> tuple[Floats, Floats]:
        """Return the expected flux and Ap of each day."""
        return self._joined(first_mjd, days, self.record.stop_mjd, self._after_forecast.expected)

    def sample(self, seed: int, index: int, first_mjd: int, days: int) -> tuple[Floats, Floats]:
        """Return the flux and Ap of each day: the observations, followed by one Monte Carlo sample."""

        def unobserved(first_mjd: int, days: int) -> tuple[Floats, Floats]:
            flux, ap = self._after_observations.sample(seed, index, first_mjd, days)
            if self.record.centres_samples:
                skipped = first_mjd - self.record.observed_stop_mjd
                flux_factor, ap_factor = self._centring_factors[:, skipped : skipped + days]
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
            chain = repeated(self._mean_cycle, MINIMUM_OF_1954_MJD, first_mjd, until)
            parts.append(evaluate_cycles(chain, first_mjd, until - first_mjd))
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
        """The record's daily Ap. Where it has none, the mean cycle's Ap is used, at the phase that the flux
        indicates.
        """
        ap, missing = self.repaired.ap.copy(), np.flatnonzero(self.repaired.without_ap)
        if len(missing):
            outlook = self._after_forecast
            edges = [MINIMUM_OF_1954_MJD, *outlook.minima_mjd, *outlook.expected_minima_mjd]
            numbers = np.cumsum(np.maximum(np.rint(np.diff(edges, prepend=edges[0]) / MEAN_CYCLE_DAYS), 1))
            phase = np.interp(self.record.first_mjd + missing, edges, numbers) % 1
            ap[missing] = self._mean_cycle.ap[(phase * MEAN_CYCLE_DAYS).astype(int)]
        return ap

    @cached_property
    def _centring_factors(self) -> Floats:
        """Daily scale factors, for the flux above its floor and for Ap, that make the mean of the samples equal the
        record's forecast.
        """
        start, days = self.record.observed_stop_mjd, self.record.stop_mjd - self.record.observed_stop_mjd
        samples = (np.array(self._after_observations.sample(0, k, start, days)) for k in range(_CENTRING_SAMPLES))
        flux, ap = sum(samples, np.zeros((2, days))) / _CENTRING_SAMPLES
        lowest = FUTURE_FLUX_RANGE[0]
        wanted = np.maximum(self.repaired.flux[-days:] - lowest, 0)
        return np.array([wanted / np.maximum(smoothed(flux) - lowest, 1), self._ap[-days:] / smoothed(ap)])


@lru_cache(maxsize=8)
def timeline_of(record: WeatherRecord) -> Timeline:
    return Timeline(record)


STALE_DAYS = 30
VERY_STALE_DAYS = 365
NEAR_FUTURE_DAYS = 365  # how far ahead fresh observations sharpen the forecast
STALE_SHARE = 0.1
_FLAT_FLUX, _FLAT_DAYS = 75.0, 6 * 365  # no minimum since 1957 stayed this low for four years
_DATES_LISTED = 3


def coverage(timeline: Timeline, first_mjd: int, last_mjd: int, *, is_sample: bool) -> list[str]:
    """Describe the space weather in a span: a sentence for each source, in date order, then for each kind of repair.

    A repair is a gap or a radio burst whose values were filled in.
    """
    record, repaired, count = timeline.record, timeline.repaired, timeline.whole_cycle_count
    past = {0: "an idealised cycle, as no complete one was observed", 1: "the one complete cycle observed"}.get(
        count, f"the {count} complete cycles observed"
    )
    if is_sample:
        join_mjd, later = record.observed_stop_mjd, f"Monte Carlo samples generated from {past}"
        if record.centres_samples:
            later += f", centred on the forecast until {iso(record.stop_mjd - 1)}"
    else:
        join_mjd, later = record.stop_mjd, f"a mean solar cycle derived from {past}"
    stretches = [
        (first_mjd, f"a mean solar cycle, as the daily record starts on {iso(record.first_mjd)}"),
        *(stretch for stretch in record.stretches if stretch.first_mjd < join_mjd),
        (join_mjd, later),
    ]
    sentences = []
    for (start, source), (stop, _) in zip(stretches, [*stretches[1:], (last_mjd + 1, "")], strict=True):
        start, stop = max(start, first_mjd), min(stop, last_mjd + 1)
        if start < stop:
            sentences.append(f"{span_text(start, stop - 1)}: {source}.")

    last_mjd = min(last_mjd, join_mjd - 1)
    for start, end in _spans(record, repaired.without_ap, first_mjd, last_mjd):
        sentences.append(f"{span_text(start, end)}: Ap from the mean solar cycle, as the source gives none.")
    for mask, what in ((repaired.gaps, "Missing values"), (repaired.bursts, "Solar radio bursts")):
        if spans := _spans(record, mask, first_mjd, last_mjd):
            sentences.append(f"{what} on {_listed(spans)} were replaced by interpolation.")
    return sentences


def outside_file(file: FileDates | None, first_mjd: int, last_mjd: int) -> list[str]:
    """Return a warning if the user's file has no value for any day of the span."""
    if file is None or any(start <= last_mjd and end >= first_mjd for start, end in file.spans):
        return []
    return [
        f"The weather file {file.name} covers none of the span {span_text(first_mjd, last_mjd)}, so other weather "
        f"is used instead. The file has values for {_listed(list(file.spans))}. Check its dates and the epoch."
    ]


def staleness(
    record: WeatherRecord, first_mjd: int, last_mjd: int, origin: str, known_until_mjd: int | None
) -> list[str]:
    """Return a warning if newer observations should be available and would affect this span."""
    now_mjd = days.today_mjd() if known_until_mjd is None else min(known_until_mjd, days.today_mjd())
    unobserved_mjd = record.observed_stop_mjd
    age_days = now_mjd - unobserved_mjd + 1
    if age_days <= STALE_DAYS or last_mjd < unobserved_mjd:
        return []
    touched_days = min(last_mjd, now_mjd + NEAR_FUTURE_DAYS) - max(first_mjd, unobserved_mjd) + 1
    if age_days <= VERY_STALE_DAYS and touched_days < STALE_SHARE * (last_mjd - first_mjd + 1):
        return []
    renewing = "Give a newer file, or renew a scenario's pin with `longarc pin FILE --weather observed`."
    advice = renewing if origin == "file" else "Run `longarc weather update`."
    if record.centres_samples:
        return [
            f"The file's forecast replaces observations from {iso(unobserved_mjd)}, {age_days - 1} days before "
            f"{iso(now_mjd)}, so it may be stale. The default weather uses what was observed."
        ]
    return [
        f"The space weather is stale: its observations end on {iso(unobserved_mjd - 1)}, {age_days} days before "
        f"{iso(now_mjd)}, and later days are predicted. {advice}"
    ]


def data_warnings(timeline: Timeline, first_mjd: int, last_mjd: int) -> list[str]:
    """Return warnings about the parts of the span for which the record is missing or implausible."""
    record, repaired = timeline.record, timeline.repaired
    found = []
    if first_mjd < record.first_mjd:
        found.append(f"There is no daily space weather before {iso(record.first_mjd)}, so a mean cycle is used.")
    for mask, longest_days, text in (
        (repaired.gaps, LONG_GAP_DAYS, "The space weather has a long gap, {}, which was filled by interpolation."),
        (
            repaired.flux < _FLAT_FLUX,
            _FLAT_DAYS,
            "The space weather stays at solar minimum from {}. It omits a cycle, so lifetimes are overestimated.",
        ),
    ):
        for start, end in _spans(record, mask, record.first_mjd, record.stop_mjd):
            if end - start >= longest_days and start <= last_mjd and end >= first_mjd:
                found.append(text.format(span_text(start, end)))
    return found


def _spans(record: WeatherRecord, mask: NDArray[np.bool_], first_mjd: int, last_mjd: int) -> list[tuple[int, int]]:
    """Return the first and last MJD of each run of days that the mask selects within a span."""
    first_mjd = max(first_mjd, record.first_mjd)
    part = mask[first_mjd - record.first_mjd : max(last_mjd + 1 - record.first_mjd, 0)]
    return [(first_mjd + start, first_mjd + stop - 1) for start, stop in runs(part)]


def _listed(spans: list[tuple[int, int]]) -> str:
    count = sum(end - start + 1 for start, end in spans)
    if count == 1:
        return iso(spans[0][0])
    if len(spans) > _DATES_LISTED:
        return f"{count} days between {iso(spans[0][0])} and {iso(spans[-1][1])}"
    return f"{count} days ({', '.join(span_text(*span) for span in spans)})"
