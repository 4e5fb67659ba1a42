"""Dates as people and spreadsheets write them, turned into ISO 8601. Whatever could be two dates is refused."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from longarc.core.errors import InputError
from longarc.core.text.strings import plain, quoted

DAY_COUNTS = {"jd": 2400000.5, "mjd": 0.0}  # what each count reads at _MJD_ZERO
_MJD_ZERO = datetime(1858, 11, 17)
_MONTHS = "january february march april may june july august september october november december"
_EXAMPLE = "Write it like 2027-03-01T12:00:00."

_ISO = re.compile(r"\d{4}-(\d\d-\d\d|\d{3})(T\d\d:\d\d:\d\d(\.\d+)?)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?<=\d)[T_:-]|,? (?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d*))?)? ?([AP]\.?M\.?)?"
    r" ?(?:Z|UTC|GMT|UT)? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?$",
    re.ASCII | re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年년] ?(\d\d?)[-/. 月월] ?(\d\d?)[.日일]?|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})(?!\d)", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/:](\d{3})", re.ASCII)
_BASIC = re.compile(r"^(\d{8}T\d\d)(\d\d)(\d\d)", re.ASCII)
_COUNT = re.compile(r"(M?JD)? ?(\d+(?:[.,]\d*)?)", re.ASCII | re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +", re.IGNORECASE)


def shows_day_first(cells: Iterable[object]) -> bool | None:
    """Return whether a column's dates put the day first, if some such as 25/03/2027 show it and none disagree."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (written := _YEAR_LAST.match(plain(cell))):
            first, second = int(written[1]), int(written[3])
            if (first > 12) != (second > 12):
                orders.add(first > 12)
    return orders.pop() if len(orders) == 1 else None


def to_iso_text(cell: object, day_first: bool | None = None, count: str | None = None) -> str:
    """Return a date as ISO 8601 text with no time zone. `count` is "jd" or "mjd" where the column's name says so."""
    try:
        if isinstance(cell, datetime):
            return (cell.replace(tzinfo=None) - (cell.utcoffset() or timedelta())).isoformat()
        text = plain(str(cell))
        if _ISO.fullmatch(text):
            return text
        if len(text) > 100:
            raise ValueError("it is too long")
        if (number := _COUNT.fullmatch(text)) and len(number[2].partition(".")[0]) != 8:
            return _counted(number[2], (number[1] or count or "").lower())
        return _written(text, day_first)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"epoch {quoted(cell)} is not a date: {error}. {_EXAMPLE}") from None


def _counted(digits: str, count: str) -> str:
    days = float(digits.replace(",", "."))
    if not count and 2.2e6 < days < 2.7e6:  # no other count of days or seconds is near a Julian date
        count = "jd"
    if not count:
        raise InputError(
            f"epoch {quoted(digits)} is a bare number: a spreadsheet's day number, a modified Julian date or a year? "
            f"{_EXAMPLE} For modified Julian dates, name the column epoch_mjd."
        )
    return (_MJD_ZERO + timedelta(days=days - DAY_COUNTS[count])).isoformat()


def _written(text: str, day_first: bool | None) -> str:
    text = _BASIC.sub(r"\1:\2:\3", _WEEKDAY.sub("", " ".join(text.split())))
    if re.match(r"\d\d?:\d\d", text):
        raise ValueError("it starts with a time and no day, as when a spreadsheet saves a shortened display")
    clock = _CLOCK.search(text)
    if not clock:
        return _day(re.sub(r"(?i) ?(Z|UTC|GMT)$|(?<=^\d{8})\.0$", "", text), day_first).isoformat()
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour)
    if half:
        if not 1 <= hours <= 12:
            raise ValueError(f"there is no hour {hours} {half}")
        hours = hours % 12 + 12 * (half[0] in "Pp")
    day = _day(text[: clock.start()], day_first)
    moment = datetime(day.year, day.month, day.day, hours, int(minute))
    if sign:
        if int(zone_hours) > 14 or int(zone_minutes or 0) > 59:
            raise ValueError("there is no such time zone")
        moment -= int(sign + "1") * timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0))
    # The seconds stay as text, since datetime has no room for a leap second.
    return f"{moment.isoformat(timespec='minutes')}:{second or '00'}" + (f".{fraction}" if fraction else "")


def _day(text: str, day_first: bool | None) -> date:
    if written := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in written.groups() if part))
    if written := _DAY_OF_YEAR.fullmatch(text):
        day = date(int(written[1]), 1, 1) + timedelta(days=int(written[2]) - 1)
        if day.year != int(written[1]):
            raise ValueError(f"{written[1]} has no day {written[2]}")
        return day
    if written := _YEAR_LAST.fullmatch(text):
        first, second, year = int(written[1]), int(written[3]), int(written[4])
        if day_first is None:
            if written[2] != "." and first != second and max(first, second) <= 12:
                raise InputError(
                    f"epoch {quoted(text)} could be {date(year, second, first)} or {date(year, first, second)}. "
                    "Give --day-first or --month-first (day_first= in Python)."
                )
            day_first = second <= 12  # dates written with dots put the day first
        return date(year, second, first) if day_first else date(year, first, second)
    return _day_with_month_name(text)


def _day_with_month_name(text: str) -> date:
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b( of\b)?", "", text.lower()))
    numbers = sorted((part for part in parts if part.isdecimal()), key=len)
    months = [n for n, month in enumerate(_MONTHS.split(), 1) for part in parts if part[2:] and month.startswith(part)]
    if len(parts) == 3 and len(numbers) + len(months) == 3 and len(numbers) >= 2:
        if len(numbers[-1]) == 4 and months:
            return date(int(numbers[1]), months[0], int(numbers[0]))
        if len(numbers[-1]) == 2:
            raise ValueError("its year needs all four digits")
    raise ValueError("its spelling is unknown")
