"""Whole UTC days, numbered by their Modified Julian Date, and runs of them."""

from datetime import UTC, date, datetime

import numpy as np
from numpy.typing import NDArray

from longarc.core.errors import InputError
from longarc.ephemeris.time import Epoch, to_mjd, to_tt_days

Floats = NDArray[np.float64]

_MJD_ZERO = date(1858, 11, 17).toordinal()


def mjd_of(day: date) -> int:
    return day.toordinal() - _MJD_ZERO


def date_of(mjd: int) -> date:
    return date.fromordinal(int(mjd) + _MJD_ZERO)


def iso(mjd: int) -> str:
    return date_of(mjd).isoformat()


def utc_day(name: str, epoch: Epoch) -> int:
    """The UTC day that holds the epoch given for the field `name`."""
    try:
        return to_mjd(to_tt_days(epoch) + 1e-10)  # centuries from J2000, rounding can put midnight in the day before
    except (InputError, OverflowError):
        raise InputError(f"{name} must be a date such as 2015-06-01, not {epoch!r}.") from None


def today_mjd() -> int:
    return mjd_of(datetime.now(UTC))


def span_text(first_mjd: int, last_mjd: int) -> str:
    return iso(first_mjd) if first_mjd == last_mjd else f"{iso(first_mjd)} to {iso(last_mjd)}"


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and the stop, as for a slice, of each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def running_mean(values: Floats, width: int) -> Floats:
    """Means of `width` neighbours: `width - 1` fewer than the values. Whole numbers are summed without rounding."""
    total = np.zeros(len(values) + 1)
    np.cumsum(values, out=total[1:])
    return (total[width:] - total[:-width]) / width
