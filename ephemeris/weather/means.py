"""Daily weather as means over days, months, years or decades."""

from datetime import date
from itertools import groupby
from typing import Any

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, positive
from longarc.ephemeris.time import Epoch
from longarc.ephemeris.weather.days import Floats, iso, mjd_of, utc_day

_FIRST_DAY, _LAST_DAY = date(1550, 1, 1), date(2650, 12, 31)
_PERIODS = (("day", 10, 31), ("month", 7, 1096), ("year", 4, 36525))  # name, length of its ISO date, longest span


def span_in_days(epoch: Epoch, years: float) -> tuple[int, int]:
    """The first day's Modified Julian Date, and the number of days."""
    first_mjd, days = utc_day("epoch", epoch), max(YEAR_DAYS * positive("years", years), 1)
    if first_mjd < mjd_of(_FIRST_DAY) or first_mjd + days - 1 > mjd_of(_LAST_DAY):
        raise InputError(f"epoch and years must keep the span between {_FIRST_DAY} and {_LAST_DAY}.")
    return first_mjd, round(days)


def period_for(days: int) -> tuple[str, int]:
    """The period that suits a span, and how many letters of an ISO date name one."""
    return next(((name, letters) for name, letters, longest in _PERIODS if days <= longest), ("decade", 3))


def period_means(daily: Floats, first_mjd: int) -> list[dict[str, Any]]:
    """`daily` runs one day past the span's end, since a row holds the flux of the day before."""
    flux, ap = daily[1:, 0], daily[:-1, 2]
    (period, letters), means = period_for(len(ap)), []
    for label, group in groupby(range(len(ap)), key=lambda day: iso(first_mjd + day)[:letters]):
        days = list(group)
        figures = {
            "days": len(days),
            "f107": round(float(flux[days].mean()), 1),
            "ap": round(float(ap[days].mean()), 1),
        }
        means.append({"period": label + "0s" * (period == "decade"), **figures})
    return means
