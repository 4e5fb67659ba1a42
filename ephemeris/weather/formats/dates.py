"""A column of dates, which a spreadsheet may have written with the day or the month first."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from longarc.core.errors import InputError, warn_user
from longarc.core.text.strings import quoted
from longarc.ephemeris.weather.days import iso, mjd_of
from longarc.ephemeris.weather.formats.common import MONTHS, day_of, naming

Cells = Sequence[tuple[str, str]]  # the place of each, and its text

_FIELD_ORDERS = ((0, 1, 2), (2, 0, 1), (2, 1, 0))  # where the year, month and day stand in a date
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_MONTH = re.compile(r"(?P<year>\d{4})[-/ ](?P<month>\d\d?|[a-z]{3,9})|(?P<first>\d\d?|[a-z]{3,9})[-/ ](?P<last>\d{4})")
_STEPS_DAYS = ({1}, {28, 29, 30, 31}, {365, 366})
_DAY_COUNT = re.compile(r"(24\d{5}|\d{5})([.,]\d*)?")
_LATEST_SPREADSHEET_START = (date(2050, 1, 1) - _SPREADSHEET_DAY_ZERO).days  # as an MJD, this is in November 2008
MJD_ZERO_JD = 2_400_000.5


def daily_dates(cells: Cells, name: str) -> list[int]:
    """The right reading is the one in which days follow days."""
    return _best_reading(cells, name, lambda steps: steps.count(1))


def regular_dates(cells: Cells, name: str) -> tuple[list[int], bool]:
    """The right reading is the one with even steps. Also whether the cells name only months, given by their first."""
    if _DAY_COUNT.fullmatch(cells[0][1]):
        return _counted_days(cells, name), False
    if not _MONTH.fullmatch(cells[0][1].lower()):
        return _best_reading(cells, name, lambda steps: any({*steps} <= {0, *even} for even in _STEPS_DAYS)), False
    mjds = []
    for place, cell in cells:
        with naming(name, place):
            if not (match := _MONTH.fullmatch(cell.lower())):
                raise InputError(f"the month must be like 2024-05, as the first is, not {quoted(cell)}")
            mjds.append(day_of(match["year"] or match["last"], month_number(match["month"] or match["first"]), 1))
    return mjds, True


def month_number(cell: str) -> str | int:
    """The number of a month that is given by its name. Anything else is left as it is."""
    return MONTHS.index(cell[:3].upper()) + 1 if cell[:3].upper() in MONTHS else cell


def _counted_days(cells: Cells, name: str) -> list[int]:
    """Dates as bare numbers. Five digits may be an MJD or a spreadsheet's serial date, which is 41 years later."""
    digits = 7 if re.match(r"\d{7}", cells[0][1]) else 5
    for place, cell in cells:
        if not (match := _DAY_COUNT.fullmatch(cell)) or len(match[1]) != digits:
            raise InputError(f"{name}, {place}: the date must be a count of days, as the first is, not {quoted(cell)}.")
    counts = [float(cell.replace(",", ".")) for _, cell in cells]
    if digits == 7:
        return [int(count - MJD_ZERO_JD) for count in counts]
    first, serial_zero_mjd = int(min(counts)), mjd_of(_SPREADSHEET_DAY_ZERO)
    readings = [("a spreadsheet's serial date", serial_zero_mjd), ("a Modified Julian Date", 0)]
    if first >= _LATEST_SPREADSHEET_START:
        readings.reverse()
    (taken, zero_mjd), (other, other_zero_mjd) = readings
    warn_user(
        f"{name}: the date {first} is taken as {taken}, {iso(first + zero_mjd)}. As {other} it would be "
        f"{iso(first + other_zero_mjd)}. To be explicit, write dates like 2024-05-31, or name a column of MJDs mjd."
    )
    return [int(count) + zero_mjd for count in counts]


def _best_reading(cells: Cells, name: str, merit: Callable[[list[int]], int]) -> list[int]:
    readings, longest = set(), 0
    for order in _FIELD_ORDERS:
        days = []
        try:
            for _, cell in cells:
                days.append(mjd_of(_date(cell, order)))
        except (ValueError, IndexError, OverflowError):
            longest = max(longest, len(days))
        else:
            readings.add(tuple(days))
    if not readings:
        place, cell = cells[longest]
        raise InputError(f"{name}, {place}: DATE must be like 2024-05-31, not {quoted(cell)}.")
    merits = {days: merit([abs(b - a) for a, b in pairwise(days)]) for days in readings}
    best = [days for days in readings if merits[days] == max(merits.values())]
    if len(best) > 1:
        raise InputError(f"{name}: dates such as {cells[0][1]!r} can be read in two ways. Write them like 2024-05-31.")
    return list(best[0])


def _date(cell: str, order: tuple[int, int, int]) -> date:
    if re.fullmatch(r"\d{5}(\.0*)?", cell):
        return _SPREADSHEET_DAY_ZERO + timedelta(float(cell))
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}$", cell):
        return datetime.fromisoformat(cell[:10])
    fields = re.findall(r"\d+|[A-Z]+", cell.upper())
    year, month, day = (fields[k] for k in order)
    full_year = int(year) if len(year) > 2 else 1957 + (int(year) - 57) % 100
    return date(full_year, int(month_number(month)), int(day))
