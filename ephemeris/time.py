"""Epochs and time scales. Inside the library an instant is `tt_days`: days of Terrestrial Time since J2000.0.

Leap seconds and UT1 come from the tables that Skyfield ships. Outside those tables UT1 = UTC.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any, Protocol

import numpy as np

from longarc.core.constants import DAY_S, J2000_JD, J2000_MJD
from longarc.core.errors import InputError


class LibraryTime(Protocol):
    """An astropy or Skyfield `Time` object."""

    @property
    def tt(self) -> Any: ...


Epoch = str | datetime | date | np.datetime64 | LibraryTime
Duration = float | timedelta | np.timedelta64  # a number is in the unit that its name ends in

FIRST_DATE, LAST_DATE = "1550-02-01", "2649-12-31"  # DE440, less the margin that interpolation and stepping need
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_TT_OFFSET_S = {"TT": 0.0, "TDB": 0.0, "TAI": 32.184, "GPS": 51.184}  # TDB stays within 2 ms of TT
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?=$|[T ])")
_LEAP_SECOND = re.compile(r"(?<=[T ]23:59:)60")


@cache
def timescale() -> Any:
    """Skyfield's time scale, from its built-in tables."""
    from skyfield.iokit import Loader

    return Loader(".", verbose=False).timescale(builtin=True)


@cache
def _leap_seconds() -> tuple[list[float], list[float], list[float]]:
    """Return the leap-second table: the end of each leap second in UTC days and in TT days, and TT - UTC in seconds.

    The list of offsets has one more entry than the others: its first value applies before the first leap second.
    """
    scale = timescale()
    utc_days = scale.leap_dates - J2000_JD
    offsets_s = np.concatenate([[10.0], scale.leap_offsets]) + _TT_OFFSET_S["TAI"]
    return utc_days.tolist(), (utc_days + offsets_s[1:] / DAY_S).tolist(), offsets_s.tolist()


def _parse(epoch: Any) -> tuple[datetime, float]:
    """Parse an epoch into an aware datetime, and an extra offset of 1 s if it lies inside a leap second
    (otherwise 0).
    """
    leap_s = 0
    if isinstance(epoch, np.datetime64):
        epoch = str(epoch.astype("datetime64[us]"))
    if isinstance(epoch, str):
        text, leap_s = _LEAP_SECOND.subn("59", epoch.strip().upper().removesuffix("UTC").strip())
        try:
            if ordinal := _DAY_OF_YEAR.match(text):
                day = date(int(ordinal[1]), 1, 1) + timedelta(int(ordinal[2]) - 1)
                if day.year != int(ordinal[1]):
                    raise ValueError("that year has no such day")
                text = day.isoformat() + text[ordinal.end() :]
            epoch = datetime.fromisoformat(text)
        except (ValueError, OverflowError) as error:
            cause = "" if "isoformat" in str(error) else f" ({error})"
            raise InputError(
                f"epoch {epoch!r} is not an ISO 8601 date{cause}. Write it as 2027-03-01 or 2027-03-01T12:00:00.",
                field="epoch",
            ) from None
    if not isinstance(epoch, date) or epoch != epoch:  # pandas' missing date is unequal to itself
        raise InputError(
            f"epoch must be ISO 8601 text, a datetime, or an astropy or Skyfield time, not {epoch!r}.", field="epoch"
        )
    if not isinstance(epoch, datetime):
        epoch = datetime(epoch.year, epoch.month, epoch.day)
    return (epoch if epoch.tzinfo else epoch.replace(tzinfo=UTC)), leap_s


def to_tt_days(epoch: Epoch, scale: str = "UTC") -> float:
    """Convert an epoch on the time scale `scale` to TT days since J2000.0. A naive datetime is read on that scale."""
    if (instants := _library_tt_days(epoch)) is not None:
        if instants.ndim:
            raise InputError(f"epoch must be one date, but holds {instants.size:,}.", field="epoch")
        return float(instants)
    moment, leap_s = _parse(epoch)
    since = moment - _J2000
    days = since / timedelta(1)
    if scale == "UTC":
        utc_days, _, offsets_s = _leap_seconds()
        offset_s = offsets_s[bisect_right(utc_days, days)] + leap_s
    elif scale == "UT1":
        offset_s = float(tt_minus_ut1_s(np.array(days)))
    elif scale in _TT_OFFSET_S:
        offset_s = _TT_OFFSET_S[scale]
    else:
        raise InputError(f"time scale {scale!r} is not one of UTC, UT1, {', '.join(_TT_OFFSET_S)}.")
    return since.days + (since.seconds + since.microseconds / 1e6 + offset_s) / DAY_S


def each_tt_days(name: str, epochs: Any) -> np.ndarray:
    """Convert one epoch or several, in any form that `to_tt_days` accepts, to a flat array of TT days."""
    if (instants := _library_tt_days(epochs)) is not None:
        return instants.ravel()
    is_many = isinstance(epochs, Iterable) and not isinstance(epochs, str) and getattr(epochs, "ndim", 1) > 0
    try:
        return np.array([to_tt_days(epoch) for epoch in (epochs if is_many else [epochs])])
    except InputError as error:
        raise InputError(f"{name} must be dates: {error}", field=name) from None


def _library_tt_days(epoch: Any) -> np.ndarray | None:
    """Convert an astropy or Skyfield time to TT days from its two-part Julian date. Other types give None."""
    if hasattr(epoch, "tt_fraction"):
        whole, part = epoch.whole, epoch.tt_fraction
    elif hasattr(epoch, "jd1") and hasattr(type(epoch), "sidereal_time"):  # excludes astropy's TimeDelta
        whole, part = epoch.tt.jd1, epoch.tt.jd2
    else:
        return None
    instants = np.asarray((whole - J2000_JD) + part)
    if not np.isfinite(instants).all() or np.any(getattr(epoch, "mask", False)):
        raise InputError("a date is missing: the time is masked, or is not a number.")
    return instants


def to_datetime(tt_days: float) -> datetime:
    """Convert TT days to a UTC datetime, rounded to the microsecond."""
    _, leap_tt_days, offsets_s = _leap_seconds()
    whole, part = divmod(float(tt_days), 1)
    return _J2000 + timedelta(days=whole, seconds=part * DAY_S - offsets_s[bisect_right(leap_tt_days, tt_days + 1e-11)])


def to_datetime64(tt_days: np.ndarray | float) -> Any:
    """Convert TT days to UTC `datetime64` values, rounded to the microsecond."""
    _, leap_tt_days, offsets_s = _leap_seconds()
    whole, part = np.divmod(tt_days, 1)
    seconds = part * DAY_S - np.array(offsets_s)[np.searchsorted(leap_tt_days, tt_days + 1e-11, side="right")]
    microseconds = whole.astype(np.int64) * 86_400_000_000 + np.rint(seconds * 1e6).astype(np.int64)
    return np.datetime64("2000-01-01T12:00", "us") + microseconds.astype("timedelta64[us]")


def to_iso(tt_days: float) -> str:
    """Format an instant as ISO 8601 text in UTC, such as 2027-03-01T12:00:00Z."""
    return to_datetime(tt_days).isoformat().replace("+00:00", "Z")


def to_mjd(tt_days: float) -> int:
    """Return the Modified Julian Day number of the UTC day that contains the instant."""
    return int((to_datetime(tt_days) - _J2000) / timedelta(1) + J2000_MJD + 1e6) - 10**6


def tt_minus_ut1_s(tt_days: np.ndarray) -> np.ndarray:
    """Return ΔT = TT - UT1: the measured value within the Earth-orientation table, and TT - UTC outside it."""
    _, leap_tt_days, offsets_s = _leap_seconds()
    known_jd, known_s = timescale().delta_t_table
    jd = tt_days + J2000_JD
    by_utc = np.array(offsets_s)[np.searchsorted(leap_tt_days, tt_days, side="right")]
    return np.where((jd >= known_jd[0]) & (jd <= known_jd[-1]), np.interp(jd, known_jd, known_s), by_utc)


@cache
def ephemeris_span_tt_days() -> tuple[float, float]:
    """The first and last instants that a forecast can cover."""
    return to_tt_days(FIRST_DATE), to_tt_days(LAST_DATE) + 1


def check_in_ephemeris(what: str, tt_days: float) -> None:
    """Raise an `InputError` if the instant is outside the span of the DE440 ephemeris. `what` names it in
    the message.
    """
    first, last = ephemeris_span_tt_days()
    if not first <= tt_days <= last:
        year = 2000 + (tt_days + 0.5) / 365.2425
        raise InputError(
            f"{what} is in the year {year // 1:.6g}, outside the DE440 ephemeris. "
            f"Dates from {FIRST_DATE} to {LAST_DATE} are valid."
        )
