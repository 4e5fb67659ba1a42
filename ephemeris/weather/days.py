"""Daily time series: UTC days numbered by Modified Julian Date, spans of days, and means over calendar periods."""

from datetime import UTC, date, datetime
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, positive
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
    """Return the Modified Julian Date of the UTC day that contains `epoch`. Errors refer to the field `name`."""
    try:
        return to_mjd(to_tt_days(epoch) + 1e-10)  # centuries from J2000, rounding can put midnight in the day before
    except (InputError, OverflowError):
        raise InputError(f"{name} must be a date such as 2015-06-01, not {epoch!r}.") from None


def today_mjd() -> int:
    return mjd_of(datetime.now(UTC))


def span_text(first_mjd: int, last_mjd: int) -> str:
    return iso(first_mjd) if first_mjd == last_mjd else f"{iso(first_mjd)} to {iso(last_mjd)}"


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the start and stop indices, as for a slice, of each consecutive run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def running_mean(values: Floats, width: int) -> Floats:
    """Return the moving average over `width` values. The result is shorter by `width - 1`, and integers are summed
    exactly.
    """
    total = np.zeros(len(values) + 1)
    np.cumsum(values, out=total[1:])
    return (total[width:] - total[:-width]) / width


_FIRST_DAY, _LAST_DAY = date(1550, 1, 1), date(2650, 12, 31)
_PERIODS = (("day", 10, 31), ("month", 7, 1096), ("year", 4, 36525))  # name, length of its ISO date, longest span


def span_in_days(epoch: Epoch, years: float) -> tuple[int, int]:
    """Validate a span, and return the Modified Julian Date of its first day and its length in days."""
    first_mjd, days = utc_day("epoch", epoch), max(YEAR_DAYS * positive("years", years), 1)
    if first_mjd < mjd_of(_FIRST_DAY) or first_mjd + days - 1 > mjd_of(_LAST_DAY):
        raise InputError(f"epoch and years must keep the span between {_FIRST_DAY} and {_LAST_DAY}.")
    return first_mjd, round(days)


def period_for(days: int) -> tuple[str, int]:
    """Choose the averaging period for a span of this length. Return its name, and the length of the ISO date prefix
    that identifies one period.
    """
    return next(((name, letters) for name, letters, longest in _PERIODS if days <= longest), ("decade", 3))


def period_means(daily: Floats, first_mjd: int) -> list[dict[str, Any]]:
    """Average the flux and Ap by day, month, year or decade. The length of the span determines which is used.

    `daily` must extend one day past the span, because each row holds the flux of the previous day.
    """
    flux, ap = daily[1:, 0], daily[:-1, 2]
    (period, letters), means = period_for(len(ap)), []
    for label, group in groupby(range(len(ap)), key=lambda day: iso(first_mjd + day)[:letters]):
        days = list(group)
        figures = {
            "days": len(days),
            "f107": round(float(flux[days].mean()), 1),
            "ap": round(float(ap[days].mean()), 1),
        }
        means.append({"period": f"{label}0s" if period == "decade" else label, **figures})
    return means
