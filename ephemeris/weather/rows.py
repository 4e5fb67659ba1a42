"""The rows of a space weather file, daily or monthly, made into a daily record."""

import math
from collections.abc import Iterable
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import date_of, iso, mjd_of
from longarc.ephemeris.weather.record import HIGHEST_FLUX, Record, Stretch, tenths

_FIRST_MJD, _LAST_MJD = mjd_of(date(1947, 1, 1)), mjd_of(date(2650, 12, 31))  # F10.7 was first measured in 1947


class Row(NamedTuple):
    """`kind` is "observed", "daily" or "monthly" for a value on that day, or "month" for a whole month's.

    A "point" is joined by a straight line to the row before it, however far off that is.
    """

    mjd: int
    kind: str
    flux: float
    ap: float
    place: str


def record_of(rows: Iterable[Row], name: str, credit: str) -> Record:
    """Put rows in order of date, and join monthly predictions by straight lines. Other holes stay as gaps."""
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
    stretches = [Stretch(first_mjd, f"observed ({credit})")] if observed_days else []
    if observed_days < len(values):
        stretches.append(Stretch(first_mjd + observed_days, f"the published forecast ({credit})"))
    flux, ap = tenths(values[:, 0]), tenths(values[:, 1])
    return Record(first_mjd, observed_days, flux, ap, tuple(stretches), steers_futures=observed_days == 0)


def _in_order(rows: Iterable[Row], name: str) -> list[Row]:
    """One row for each date. An observation outranks a prediction, and a daily prediction a monthly one."""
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
    """Move each month's value to its 15th, and hold the first and last out to the ends of their months."""
    last = rows[-1]
    last_day = last.mjd + 31 - date_of(last.mjd + 31).day
    return [rows[0], *(row._replace(mjd=row.mjd + 14) for row in rows), last._replace(mjd=last_day)]
