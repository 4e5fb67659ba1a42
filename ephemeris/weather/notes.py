"""Sentences on which weather covered which dates, and on when to distrust it."""

import numpy as np
from numpy.typing import NDArray

from longarc.ephemeris.weather import days
from longarc.ephemeris.weather.days import iso, runs, span_text
from longarc.ephemeris.weather.record import LONG_GAP_DAYS, FileDates, Record
from longarc.ephemeris.weather.timeline import Timeline

STALE_DAYS = 30
VERY_STALE_DAYS = 365
NEAR_FUTURE_DAYS = 365  # how far ahead fresh observations sharpen the forecast
STALE_SHARE = 0.1
_FLAT_FLUX, _FLAT_DAYS = 75.0, 6 * 365  # no minimum since 1957 stayed this low for four years
_DATES_LISTED = 3


def coverage(timeline: Timeline, first_mjd: int, last_mjd: int, *, random_future: bool) -> list[str]:
    """One sentence for each source in the span, in order of date, then one for each kind of repair."""
    record, repaired, count = timeline.record, timeline.repaired, timeline.whole_cycle_count
    past = {0: "an idealised cycle, as no whole one was observed", 1: "the one whole cycle observed"}.get(
        count, f"the {count} whole cycles observed"
    )
    if random_future:
        join_mjd, later = record.observed_stop_mjd, f"random futures made from {past}"
        if record.steers_futures:
            later += f", scattered about the forecast until {iso(record.stop_mjd - 1)}"
    else:
        join_mjd, later = record.stop_mjd, f"a mean solar cycle made from {past}"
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
    """A warning if the user's file supplies no day of the span."""
    if file is None or any(start <= last_mjd and end >= first_mjd for start, end in file.spans):
        return []
    return [
        f"The weather file {file.name} covers none of the span {span_text(first_mjd, last_mjd)}, so other weather "
        f"stands in for it. The file has values for {_listed(list(file.spans))}. Check its dates and the epoch."
    ]


def staleness(record: Record, first_mjd: int, last_mjd: int, origin: str, known_until_mjd: int | None) -> list[str]:
    """A warning if newer observations should exist, and would change the weather of this span."""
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
    if record.steers_futures:
        return [
            f"The forecast file stands in for observations from {iso(unobserved_mjd)}, {age_days - 1} days before "
            f"{iso(now_mjd)}, so it may be stale. The default weather uses what was observed."
        ]
    return [
        f"The space weather is stale: its observations end on {iso(unobserved_mjd - 1)}, {age_days} days before "
        f"{iso(now_mjd)}, and later days are predicted. {advice}"
    ]


def doubts(timeline: Timeline, first_mjd: int, last_mjd: int) -> list[str]:
    """Warnings about the parts of the span that the record describes poorly."""
    record, repaired = timeline.record, timeline.repaired
    found = []
    if first_mjd < record.first_mjd:
        found.append(f"There is no daily space weather before {iso(record.first_mjd)}: a mean solar cycle stands in.")
    for mask, longest_days, text in (
        (repaired.gaps, LONG_GAP_DAYS, "The space weather has a long gap, {}, which was bridged by a straight line."),
        (
            repaired.flux < _FLAT_FLUX,
            _FLAT_DAYS,
            "The space weather stays at solar minimum from {}. It leaves out a cycle, so lifetimes come out long.",
        ),
    ):
        for start, end in _spans(record, mask, record.first_mjd, record.stop_mjd):
            if end - start >= longest_days and start <= last_mjd and end >= first_mjd:
                found.append(text.format(span_text(start, end)))
    return found


def _spans(record: Record, mask: NDArray[np.bool_], first_mjd: int, last_mjd: int) -> list[tuple[int, int]]:
    """The first and last day of each run of marked days within a span."""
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
