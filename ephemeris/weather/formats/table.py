"""A user's own table of F10.7 and Ap or Kp, with a header, at steps of hours, days, months or longer.

[1] Bartels, The standardized index Ks and the planetary index Kp, IATME Bulletin 12b (1949): ap for each third of Kp.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from longarc.core.errors import InputError, whole, within
from longarc.core.text.dates import DAY_COUNTS, regular_dates
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import canonical_key, quoted
from longarc.core.text.tables import HEADER_SEARCH_ROWS, commonest_delimiter, data_lines, split_header
from longarc.ephemeris.weather.cycles import flux_ratio_to_1_au
from longarc.ephemeris.weather.days import iso, mjd_of
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    errors_at,
    parse_ap,
    parse_flux,
    parse_kp,
    parse_mjd,
    warn_of_unused,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of
from longarc.ephemeris.weather.store import with_observations_found

_FLUX = r"(daily)?(solar)?(radio)?(f107|f10|flux|sfu|107cm)(cm)?(solar)?(radio)?(flux|index|daily)?"
_MEANINGS = {
    "date": r"date|time|epoch|utc|datetime|timetag|timestamp|yearmonth",
    "year": r"year|yyyy|yr",
    "month": r"month|mm|mo",
    "day": r"day|dd",
    "doy": r"doy|dayofyear",
    "hour": r"hour|hours|hr|hh|ut|timeofday",
    "mjd": r"(date|time|epoch)?mjd|modifiedjulian(date|day)",
    "jd": r"(date|time|epoch)?jd|juliandate",
    "f107": rf"(obs|observed|predicted)?{_FLUX}(obs|observed|predicted)?",
    "adjusted": rf"(adj|adjusted){_FLUX}|{_FLUX}(adj|adjusted|1au|at1au)",
    "ap": r"(daily|geomagnetic)?ap(index|avg|average|mean|daily)?",
    "kp": r"(daily|geomagnetic)?kp(index|avg|average|mean|daily)?",
    "sunspots": r"ssn|sn|isn|r12|.*sunspot.*",
}
_DATE_COLUMN_SETS = (
    ("year", "month", "day"),
    ("year", "doy"),
    ("date",),
    ("mjd",),
    ("jd",),
    ("year", "month"),
    ("day",),
    ("month",),
)
_UNITS = re.compile(r"[(\[_ ]\s*(sfu|2? ?nt|utc?|-|yyyy-mm(-dd)?)\s*[)\]]?$")
_AP_BY_THIRDS = (0, 2, 3, 4, 5, 6, 7, 9, 12, 15, 18, 22, 27, 32, 39, 48, 56, 67, 80, 94, 111, 132, 154, 179, 207, 236)
_AP_OF_KP = (*_AP_BY_THIRDS, 300, 400)  # [1]
_MAX_HEADER_LENGTH = 2000


def _read(file: WeatherFile) -> WeatherRecord | None:
    for index, line in enumerate(file.lines[:HEADER_SEARCH_ROWS]):
        delimiter = commonest_delimiter(line)
        with errors_at(file.name, f"line {index + 1}"):
            header = split_header(line[:_MAX_HEADER_LENGTH].lstrip("# "), delimiter)
        meanings = _meanings(header)
        date_columns = next((names for names in _DATE_COLUMN_SETS if {*names} <= {*meanings}), None)
        is_prose = delimiter == " " and meanings.count(None) > len(meanings) / 2
        if date_columns and {"f107", "adjusted", "ap", "kp", "sunspots"} & {*meanings} and not is_prose:
            with errors_at(file.name, f"line {index + 1}"):
                columns = _columns(header, meanings, date_columns, file.name)
            rows = _rows(file, list(_lines(file, index, delimiter, columns)))
            return with_observations_found(record_of(rows, file.name, file.credit), file.credit)
    return None


def _meanings(header: list[str]) -> list[str | None]:
    """Return the quantity that each heading names. A column named "time" is the time of day if another
    holds the date.
    """
    meanings = list(map(_meaning, header))
    times = [place for place, heading in enumerate(header) if _UNITS.sub("", heading.lower()).strip() == "time"]
    if len(times) == 1 and meanings.count("date") == 2:
        meanings[times[0]] = "hour"
    return meanings


def _meaning(heading: str) -> str | None:
    word = canonical_key(_UNITS.sub("", heading.lower()).replace("/", " "))
    return next((meaning for meaning, pattern in _MEANINGS.items() if re.fullmatch(pattern, word)), None)


def _columns(header: list[str], meanings: list[str | None], date_columns: tuple[str, ...], name: str) -> dict[str, int]:
    """Return the position of each column that is used, and warn of the others."""
    flux, magnetic = ([each for each in pair if each in meanings][:1] for pair in (("f107", "adjusted"), ("ap", "kp")))
    if not flux:
        sunspots = " Sunspot numbers cannot replace it." if "sunspots" in meanings else ""
        raise InputError(f"the table has no column of F10.7, such as f107, in solar flux units.{sunspots}")
    hour = ["hour"] if "hour" in meanings else []
    columns = {meaning: meanings.index(meaning) for meaning in (*date_columns, *hour, *flux, *magnetic)}
    for meaning in columns:
        if len(duplicates := [cell for cell, each in zip(header, meanings, strict=True) if each == meaning]) > 1:
            raise InputError(f"the columns {' and '.join(map(quoted, duplicates))} give the same quantity. Keep one")
    warn_of_unused(name, (cell for place, cell in enumerate(header) if place not in columns.values()))
    return columns


def _lines(
    file: WeatherFile, index: int, delimiter: str, columns: dict[str, int]
) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield the location of each row of data, and its cells by the meaning of their columns."""
    for number, cells in data_lines(file.lines, index, delimiter, max(columns.values()) + 1, file.name):
        yield f"line {number}", {meaning: cells[place] for meaning, place in columns.items()}


def _rows(file: WeatherFile, lines: list[tuple[str, dict[str, str]]]) -> Iterator[Row]:
    """Return one row for each day or month. A flux adjusted to 1 au is converted to observed flux, and Kp to Ap."""
    mjds, is_monthly = _days(file, lines) if lines else ([], False)
    is_daily = len(mjds) < 2 or np.median(np.diff(sorted(set(mjds)), prepend=min(mjds) - 1)) <= 1
    kind = "month" if is_monthly else "daily" if is_daily else "point"
    by_day: dict[int, dict[tuple[str | None, ...], Row]] = {}
    for mjd, (place, cells) in zip(mjds, lines, strict=True):
        with errors_at(file.name, place):
            flux = parse_flux(cells.get("f107", cells.get("adjusted")))
            if "adjusted" in cells:
                flux *= flux_ratio_to_1_au(mjd + 14 * is_monthly, 1)[0]
            thirds = 3 * parse_kp(cells.get("kp"))
            ap = parse_ap(cells.get("ap")) if math.isnan(thirds) else np.interp(thirds, range(28), _AP_OF_KP)
            row = Row(mjd, kind, flux, float(ap), place)
            time = tuple(cells.get(meaning) for meaning in ("date", "mjd", "jd", "hour"))
            earlier = by_day.setdefault(mjd, {}).setdefault(time, row)
            if earlier is not row and not np.array_equal(earlier[2:4], row[2:4], equal_nan=True):
                raise InputError(f"{iso(mjd)} is also at {earlier.place}, with other values")
    return (_daily_mean(list(rows.values())) for rows in by_day.values())


def _daily_mean(rows: list[Row]) -> Row:
    """Return the mean of a day's rows. The daily Ap is by definition the mean of the three-hourly ap."""

    def mean(values: list[float]) -> float:
        given = [value for value in values if not math.isnan(value)]
        return sum(given) / len(given) if given else math.nan

    return rows[0]._replace(flux=mean([row.flux for row in rows]), ap=mean([row.ap for row in rows]))


def _days(file: WeatherFile, lines: list[tuple[str, dict[str, str]]]) -> tuple[list[int], bool]:
    """Return the Modified Julian Date of each row, and whether the rows are monthly values dated by their first day."""
    first = lines[0][1]
    mjds = []
    if not {"year", "mjd", "jd"} & first.keys():
        dates = [(place, next(iter(cells.values()))) for place, cells in lines]
        days, is_monthly = regular_dates(dates, file.name)
        return [mjd_of(day) for day in days], is_monthly
    for place, cells in lines:
        with errors_at(file.name, place):
            if "doy" in cells:
                mjds.append(parse_mjd(cells["year"], 1, 1) + whole("the day of the year", cells["doy"], 1, 366) - 1)
            elif "year" in cells:
                mjds.append(parse_mjd(cells["year"], cells["month"], cells.get("day", 1)))
            else:
                count = "mjd" if "mjd" in cells else "jd"
                zero = DAY_COUNTS[count]
                mjds.append(int(within(count, to_number(count, cells[count]), zero, zero + 300_000) - zero))
    return mjds, "month" in first and "day" not in first


FORMAT = WeatherFormat("a table of date, f107 and ap", _read)
