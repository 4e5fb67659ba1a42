"""The daily record of solar flux and Ap: building it from a file's rows, merging records, and repairing gaps and radio
bursts.
"""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import Floats, date_of, iso, mjd_of, runs

MISSING = -1
LONG_GAP_DAYS = 27  # one solar rotation; linear interpolation is unreliable over a longer gap

# A flare during the daily measurement lifts one reading far above the week around it.
BURST_RATIO = 1.3
BURST_WINDOW_DAYS = 7
HIGHEST_FLUX = 400.0  # the highest reading since 1957 that was not a burst is 383


class SourceSpan(NamedTuple):
    """The source of a record's values from `first_mjd` until the next such entry."""

    first_mjd: int
    source: str


@dataclass(frozen=True, eq=False)
class WeatherRecord:
    """Daily flux and Ap, observed and then forecast, as integer tenths of a unit. Days without a value hold MISSING."""

    first_mjd: int
    observed_days: int
    flux_tenths: NDArray[np.int16]
    ap_tenths: NDArray[np.int16]
    stretches: tuple[SourceSpan, ...]
    centres_samples: bool = False  # if true, Monte Carlo samples are centred on the record's own forecast

    @property
    def observed_stop_mjd(self) -> int:
        """The first day that was not observed."""
        return self.first_mjd + self.observed_days

    @property
    def stop_mjd(self) -> int:
        """The first day after the end of the forecast."""
        return self.first_mjd + len(self.flux_tenths)

    @cached_property
    def digest(self) -> str:
        """A hash of the record's values. It ignores the descriptions of their sources."""
        head = f"{self.first_mjd} {self.observed_days} {self.centres_samples}".encode()
        body = self.flux_tenths.astype("<i2").tobytes() + self.ap_tenths.astype("<i2").tobytes()
        return hashlib.sha256(head + body).hexdigest()

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, WeatherRecord) and self.digest == other.digest and self.stretches == other.stretches

    def __hash__(self) -> int:
        return hash(self.digest)


def tenths(values: Floats) -> NDArray[np.int16]:
    """Convert values to the integer tenths that a record stores. NaN becomes MISSING."""
    whole = np.minimum(np.rint(10 * values), np.iinfo(np.int16).max)
    return np.where(np.isnan(values), MISSING, whole).astype(np.int16)


def observed_before(record: WeatherRecord, mjd: int) -> WeatherRecord:
    """Truncate a record to the observations made before `mjd`, dropping any forecast."""
    days = min(mjd - record.first_mjd, record.observed_days)
    stretches = tuple(stretch for stretch in record.stretches if stretch.first_mjd < record.first_mjd + days)
    return WeatherRecord(record.first_mjd, days, record.flux_tenths[:days], record.ap_tenths[:days], stretches)


def merged_records(base: WeatherRecord, record: WeatherRecord) -> WeatherRecord:
    """Merge two records: `base` supplies the days before `record` starts and those in its long gaps, but none after it
    ends.
    """
    first_mjd = min(base.first_mjd, record.first_mjd)
    days = np.arange(first_mjd, record.stop_mjd)

    def tabulated(source: WeatherRecord) -> NDArray[np.int16]:
        """Tabulate a record's flux, Ap and source index on every day of the merged span."""
        index = days - source.first_mjd
        inside = (index >= 0) & (days < source.stop_mjd)
        table = np.full((3, len(days)), MISSING, np.int16)
        table[0, inside] = source.flux_tenths[index[inside]]
        table[1, inside] = source.ap_tenths[index[inside]]
        table[2] = np.maximum(np.searchsorted([s.first_mjd for s in source.stretches], days, side="right") - 1, 0)
        return table

    under, over = tabulated(base), tabulated(record)
    over[2] += len(base.stretches)
    borrowed = days < record.first_mjd
    for start, stop in runs(over[0] == MISSING):
        borrowed[start:stop] |= stop - start > LONG_GAP_DAYS
    flux, ap, number = np.where(borrowed & (days >= base.first_mjd) & (days < base.stop_mjd), under, over)
    sources = [stretch.source for stretch in base.stretches + record.stretches]
    changes = np.flatnonzero(np.diff(np.array([sources.index(source) for source in sources])[number], prepend=-1))
    stretches = tuple(SourceSpan(int(days[k]), sources[number[k]]) for k in changes)
    observed_stop_mjd = record.observed_stop_mjd
    if record.observed_days == 0:
        observed_stop_mjd = min(observed_stop_mjd, base.observed_stop_mjd)
    return replace(
        record,
        first_mjd=first_mjd,
        observed_days=observed_stop_mjd - first_mjd,
        flux_tenths=flux,
        ap_tenths=ap,
        stretches=stretches,
    )


class FileDates(NamedTuple):
    """The name of a user's weather file, and the first and last MJD of each run of days that it supplies."""

    name: str
    spans: tuple[tuple[int, int], ...]


def supplied_spans(record: WeatherRecord) -> tuple[tuple[int, int], ...]:
    """Return the first and last MJD of each part of the record, splitting it at long gaps."""
    days = record.first_mjd + np.flatnonzero(record.flux_tenths != MISSING)
    parts = np.split(days, np.flatnonzero(np.diff(days) > LONG_GAP_DAYS + 1) + 1)
    return tuple((int(part[0]), int(part[-1])) for part in parts if len(part))


class Repaired(NamedTuple):
    """A record's flux and Ap with a value on every day, and masks of the days whose value was filled in."""

    flux: Floats
    ap: Floats
    gaps: NDArray[np.bool_]
    bursts: NDArray[np.bool_]
    without_ap: NDArray[np.bool_]  # long runs with no Ap, for which a mean cycle is the better guess


def repair(record: WeatherRecord) -> Repaired:
    """Fill gaps and replace radio bursts, by linear interpolation between the valid days on either side."""
    no_flux, no_ap = record.flux_tenths == MISSING, record.ap_tenths == MISSING
    flux = _bridged(record.flux_tenths / 10, no_flux)
    bursts = flux > HIGHEST_FLUX
    if record.observed_days:
        observed = flux[: record.observed_days]
        weeks = sliding_window_view(np.pad(observed, BURST_WINDOW_DAYS // 2, mode="reflect"), BURST_WINDOW_DAYS)
        bursts[: record.observed_days] |= observed > BURST_RATIO * np.sort(weeks)[:, BURST_WINDOW_DAYS // 2]
    bursts &= ~no_flux
    without_ap = np.zeros_like(no_ap)
    for start, stop in runs(no_ap):
        without_ap[start:stop] = stop - start > LONG_GAP_DAYS
    ap = _bridged(record.ap_tenths / 10, no_ap)
    return Repaired(_bridged(flux, no_flux | bursts), ap, no_flux | (no_ap & ~without_ap), bursts, without_ap)


def _bridged(values: Floats, bad: NDArray[np.bool_]) -> Floats:
    values[bad] = np.interp(np.flatnonzero(bad), np.flatnonzero(~bad), values[~bad])
    return values


_FIRST_MJD, _LAST_MJD = mjd_of(date(1947, 1, 1)), mjd_of(date(2650, 12, 31))  # F10.7 was first measured in 1947


class Row(NamedTuple):
    """One row of a space weather file.

    `kind` is "observed", "daily" or "monthly" for a value that applies on that day, and "month" for the mean of a whole
    month. A "point" is joined to the previous row by linear interpolation, however long the interval.
    """

    mjd: int
    kind: str
    flux: float
    ap: float
    place: str


def record_of(rows: Iterable[Row], name: str, credit: str) -> WeatherRecord:
    """Build a daily record from a file's rows. Monthly predictions are interpolated linearly, and other missing days
    remain gaps.
    """
    ordered = _in_order(rows, name)
    fluxes = [row.flux for row in ordered if not math.isnan(row.flux)]
    if not fluxes:
        raise InputError(f"{name}: the file holds no F10.7 values.")
    if np.median(fluxes) > HIGHEST_FLUX:
        raise InputError(f"{name}: F10.7 is typically {np.median(fluxes):g}. It must be in solar flux units, near 100.")
    if ordered[0].kind == "month":
        ordered = _at_mid_month(ordered)

    first_mjd = ordered[0].mjd
    values = np.full((ordered[-1].mjd - first_mjd + 1, 2), np.nan)
    for earlier, row in pairwise(ordered):
        reach_days = 62 if earlier.kind in ("observed", "daily") else 31
        if row.kind == "point" or (row.kind in ("monthly", "month") and row.mjd - earlier.mjd <= reach_days):
            line = np.linspace((earlier.flux, earlier.ap), (row.flux, row.ap), row.mjd - earlier.mjd + 1)
            values[earlier.mjd - first_mjd : row.mjd - first_mjd + 1] = line
    values[[row.mjd - first_mjd for row in ordered]] = [(row.flux, row.ap) for row in ordered]

    observed_days = max((row.mjd - first_mjd + 1 for row in ordered if row.kind == "observed"), default=0)
    stretches = [SourceSpan(first_mjd, f"observed ({credit})")] if observed_days else []
    if observed_days < len(values):
        stretches.append(SourceSpan(first_mjd + observed_days, f"the published forecast ({credit})"))
    flux, ap = tenths(values[:, 0]), tenths(values[:, 1])
    return WeatherRecord(first_mjd, observed_days, flux, ap, tuple(stretches), centres_samples=observed_days == 0)


def _in_order(rows: Iterable[Row], name: str) -> list[Row]:
    """Sort the rows and keep one for each date, preferring an observation to a prediction, and a daily prediction to a
    monthly one.
    """
    rank = {"observed": 0, "daily": 1, "monthly": 2, "month": 2, "point": 2}
    kept: dict[int, Row] = {}
    for row in sorted(rows, key=lambda row: (row.mjd, rank[row.kind])):
        if not _FIRST_MJD <= row.mjd <= _LAST_MJD:
            raise InputError(f"{name}, {row.place}: the date must be from 1947 to 2650, not {iso(row.mjd)}.")
        first = kept.setdefault(row.mjd, row)
        if first is not row and first.kind == row.kind and not np.array_equal(first[2:4], row[2:4], equal_nan=True):
            raise InputError(f"{name}, {row.place}: {iso(row.mjd)} is also at {first.place}, with other values.")
    return list(kept.values())


def _at_mid_month(rows: list[Row]) -> list[Row]:
    """Date each monthly mean on the 15th, and extend the first and last values to the ends of their months."""
    last = rows[-1]
    last_day = last.mjd + 31 - date_of(last.mjd + 31).day
    return [rows[0], *(row._replace(mjd=row.mjd + 14) for row in rows), last._replace(mjd=last_day)]
