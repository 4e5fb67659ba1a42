"""Parsing dates in the forms that people, spreadsheets and other programs write. An ambiguous date is refused.

`to_iso_text` parses a single date. `daily_dates` and `regular_dates` parse the date column of a time series, in which
the spacing of the rows can settle the order of day and month.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise

from longarc.core.errors import InputError, warn_user
from longarc.core.text.strings import plain, quoted

DateCells = Sequence[tuple[str, str]]  # the location of each cell, such as "line 7", and its text

DAY_COUNTS = {"jd": 2400000.5, "mjd": 0.0}  # the value of each count of days at _MJD_ZERO
_MJD_ZERO = datetime(1858, 11, 17)
_MONTHS = "january february march april may june july august september october november december"
MONTH_ABBREVIATIONS = tuple(month[:3].upper() for month in _MONTHS.split())
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_LATEST_SPREADSHEET_START = date(2050, 1, 1)  # its serial number, read as an MJD, is in November 2008
_YMD, _MDY, _DMY = (0, 1, 2), (2, 0, 1), (2, 1, 0)  # the positions of the year, the month and the day in each order
_EVEN_STEPS_DAYS = ({1}, {28, 29, 30, 31}, {365, 366})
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
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_SHORT_YEAR = re.compile(r"\d\d?[-/.]\w{1,3}[-/.]\d\d?(?!\d)")
_YEAR_AND_MONTH = re.compile(
    r"(?P<year>\d{4})[-/ ](?P<month>\d\d?|[a-z]{3,9})|(?P<first>\d\d?|[a-z]{3,9})[-/ ](?P<last>\d{4})"
)
_DAY_NUMBER = re.compile(r"(24\d{5}|\d{5})([.,]\d*)?")
_ZONE_OFFSET = re.compile(r"[+-]\d\d?(:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +", re.IGNORECASE)


def infer_day_first(cells: Iterable[object]) -> bool | None:
    """Return whether a column of dates puts the day before the month.

    The result is None unless some date, such as 25/03/2027, shows the order and no other date contradicts it.
    """
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (written := _YEAR_LAST.match(plain(cell))):
            first, second = int(written[1]), int(written[3])
            if (first > 12) != (second > 12):
                orders.add(first > 12)
    return orders.pop() if len(orders) == 1 else None


def to_iso_text(cell: object, day_first: bool | None = None, count: str | None = None) -> str:
    """Return a date as ISO 8601 text, with any time zone offset applied and removed.

    `day_first` settles a date such as 01/02/2027. `count` is "jd" or "mjd" if the column is known to hold such day
    numbers.
    """
    try:
        if isinstance(cell, datetime):
            return (cell.replace(tzinfo=None) - (cell.utcoffset() or timedelta())).isoformat()
        text = plain(str(cell))
        if _ISO.fullmatch(text):
            return text
        if len(text) > 100:
            raise ValueError("it is too long")
        if (number := _COUNT.fullmatch(text)) and len(number[2].partition(".")[0]) != 8:
            return _parse_day_count(number[2], (number[1] or count or "").lower())
        return _parse_date_and_time(text, day_first)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"epoch {quoted(cell)} is not a date: {error}. {_EXAMPLE}") from None


def _parse_day_count(digits: str, count: str) -> str:
    days = float(digits.replace(",", "."))
    if not count and 2.2e6 < days < 2.7e6:  # no other count of days or seconds is near a Julian date
        count = "jd"
    if not count:
        raise InputError(
            f"epoch {quoted(digits)} is a bare number: a spreadsheet's day number, a modified Julian date or a year? "
            f"{_EXAMPLE} For modified Julian dates, name the column epoch_mjd."
        )
    return (_MJD_ZERO + timedelta(days=days - DAY_COUNTS[count])).isoformat()


def _parse_date_and_time(text: str, day_first: bool | None) -> str:
    text = _BASIC.sub(r"\1:\2:\3", _WEEKDAY.sub("", " ".join(text.split())))
    if re.match(r"\d\d?:\d\d", text):
        raise ValueError("it starts with a time and no day, as when a spreadsheet saves a shortened display")
    clock = _CLOCK.search(text)
    if not clock:
        return _parse_day(re.sub(r"(?i) ?(Z|UTC|GMT)$|(?<=^\d{8})\.0$", "", text), day_first).isoformat()
    hour, minute, second, fraction, meridiem, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour)
    if meridiem:
        if not 1 <= hours <= 12:
            raise ValueError(f"there is no hour {hours} {meridiem}")
        hours = hours % 12 + 12 * (meridiem[0] in "Pp")
    day = _parse_day(text[: clock.start()], day_first)
    moment = datetime(day.year, day.month, day.day, hours, int(minute))
    if sign:
        if int(zone_hours) > 14 or int(zone_minutes or 0) > 59:
            raise ValueError("there is no such time zone")
        moment -= int(sign + "1") * timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0))
    # The seconds stay as text, because datetime cannot represent a leap second.
    return f"{moment.isoformat(timespec='minutes')}:{second or '00'}" + (f".{fraction}" if fraction else "")


def _parse_day(text: str, day_first: bool | None) -> date:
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
    return _parse_day_with_month_name(text)


def _parse_day_with_month_name(text: str) -> date:
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b( of\b)?", "", text.lower()))
    numbers = sorted((part for part in parts if part.isdecimal()), key=len)
    months = [n for n, month in enumerate(_MONTHS.split(), 1) for part in parts if part[2:] and month.startswith(part)]
    if len(parts) == 3 and len(numbers) + len(months) == 3 and len(numbers) >= 2:
        if len(numbers[-1]) == 4 and months:
            return date(int(numbers[1]), months[0], int(numbers[0]))
        if len(numbers[-1]) == 2:
            raise ValueError("its year needs all four digits")
    raise ValueError("its format is not recognised")


def month_number(month: str) -> int:
    """Return the number of a month that is written as a number, or as a name of which the first three letters count."""
    abbreviation = month[:3].upper()
    return MONTH_ABBREVIATIONS.index(abbreviation) + 1 if abbreviation in MONTH_ABBREVIATIONS else int(month)


def four_digit_year(year: int) -> int:
    """Return the year from 1957 to 2056 that ends in these two digits, which is the convention of TLEs."""
    return 1957 + (year - 57) % 100


def calendar_day(year: str | int, month: str | int, day: str | int) -> date:
    """Return the date given by separate cells for the year, the month (a number or a name) and the day."""
    try:
        return date(int(year), month_number(str(month)), int(day))
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(f'{year}-{month}-{day}')} is no date, when read as year-month-day.") from None


def daily_dates(cells: DateCells, file: str) -> list[date]:
    """Return the dates of a daily series, reading the fields in the order that gives the most consecutive days."""
    return _series_dates(cells, file, lambda steps: steps.count(1))


def regular_dates(cells: DateCells, file: str) -> tuple[list[date], bool]:
    """Return the dates of a series, and whether the cells name whole months, each given by its first day.

    If the order of day and month is ambiguous, the order that gives daily, monthly or yearly steps is used.
    """
    if _DAY_NUMBER.fullmatch(cells[0][1]):
        return _dates_from_day_numbers(cells, file), False
    if not _YEAR_AND_MONTH.fullmatch(cells[0][1].lower()):
        return _series_dates(cells, file, lambda steps: any({*steps} <= {0, *even} for even in _EVEN_STEPS_DAYS)), False
    days = []
    for place, cell in cells:
        try:
            if not (match := _YEAR_AND_MONTH.fullmatch(cell.lower())):
                raise InputError(f"the month must be like 2024-05, as in the first row, not {quoted(cell)}.")
            days.append(calendar_day(match["year"] or match["last"], match["month"] or match["first"], 1))
        except InputError as error:
            raise InputError(f"{file}, {place}: {error}") from None
    return days, True


def _dates_from_day_numbers(cells: DateCells, file: str) -> list[date]:
    """Return the dates of a series of bare day numbers.

    Seven digits are a Julian Date. Five digits may be an MJD or a spreadsheet's serial date, which differ by 41 years,
    so the likelier one is used with a warning.
    """
    digits = 7 if re.match(r"\d{7}", cells[0][1]) else 5
    for place, cell in cells:
        if not (match := _DAY_NUMBER.fullmatch(cell)) or len(match[1]) != digits:
            raise InputError(f"{file}, {place}: the date must be a count of days, as the first is, not {quoted(cell)}.")
    counts = [float(cell.replace(",", ".")) for _, cell in cells]
    if digits == 7:
        return [_MJD_ZERO.date() + timedelta(int(count - DAY_COUNTS["jd"])) for count in counts]
    first = timedelta(int(min(counts)))
    origins = [("a spreadsheet's serial date", _SPREADSHEET_DAY_ZERO), ("a Modified Julian Date", _MJD_ZERO.date())]
    if _SPREADSHEET_DAY_ZERO + first >= _LATEST_SPREADSHEET_START:
        origins.reverse()
    (chosen, origin), (other, other_origin) = origins
    warn_user(
        f"{file}: the date {first.days} is taken as {chosen}, {origin + first}. As {other} it would be "
        f"{other_origin + first}. To be explicit, write dates like 2024-05-31, or name a column of MJDs mjd."
    )
    return [origin + timedelta(int(count)) for count in counts]


def _series_dates(cells: DateCells, file: str, score: Callable[[list[int]], int]) -> list[date]:
    """Return a series of dates in the field order for which `score`, given the steps in days, is highest."""
    candidates: dict[tuple[date, ...], tuple[int, int, int]] = {}
    parsed_count = 0
    first = cells[0][1] if cells else ""
    orders = (_DMY, _MDY) if _YEAR_LAST.match(first) else (_DMY, _MDY, _YMD)
    for order in orders:
        days = []
        try:
            for _, cell in cells:
                days.append(_series_day(cell, order))
        except (ValueError, IndexError, OverflowError):
            parsed_count = max(parsed_count, len(days))
        else:
            candidates.setdefault(tuple(days), order)
    if not candidates:
        place, cell = cells[parsed_count]
        raise InputError(f"{file}, {place}: DATE must be like 2024-05-31, not {quoted(cell)}.")
    scores = {days: score([abs((b - a).days) for a, b in pairwise(days)]) for days in candidates}
    best = [days for days in candidates if scores[days] == max(scores.values())]
    has_dots = (written := _YEAR_LAST.match(first)) and written[2] == "."  # then the day is first, as in `_parse_day`
    if len(best) > 1 and not has_dots:
        raise InputError(f"{file}: dates such as {first!r} can be read in two ways. Write them like 2024-05-31.")
    return _in_utc_days(cells, list(best[0]), day_first=candidates[best[0]] == _DMY)


def _series_day(cell: str, order: tuple[int, int, int]) -> date:
    """Return the calendar day written in one cell of a series.

    The rest of the series confirms the reading, so three forms are accepted that `to_iso_text` refuses in a lone
    date: a spreadsheet's serial date, a two-digit year, and unrecognised text after the date.
    """
    if _ISO_DAY.match(cell):
        return date.fromisoformat(cell[:10])
    if re.fullmatch(r"\d{5}(\.0*)?", cell):
        return _SPREADSHEET_DAY_ZERO + timedelta(float(cell))
    if not _SHORT_YEAR.match(cell):
        clock = _CLOCK.search(cell) if ":" in cell and len(cell) <= 100 else None
        with suppress(ValueError):
            return _parse_day(_WEEKDAY.sub("", cell[: clock.start()] if clock else cell), day_first=order == _DMY)
    fields = re.findall(r"\d+|[A-Z]+", cell.upper())
    year, month, day = (fields[position] for position in order)
    return date(int(year) if len(year) > 2 else four_digit_year(int(year)), month_number(month), int(day))


def _in_utc_days(cells: DateCells, days: list[date], day_first: bool) -> list[date]:
    """Return the UTC day of each cell that has a time zone offset, if the series has several times in a day.

    With one row for each day, the written date labels that day, whatever the time and the zone after it.
    """
    if len(set(days)) == len({cell for _, cell in cells}):
        return days
    for index, (_, cell) in enumerate(cells):
        if _ZONE_OFFSET.search(cell):
            with suppress(ValueError):
                days[index] = date.fromisoformat(to_iso_text(cell, day_first)[:10])
    return days
