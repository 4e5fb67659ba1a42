"""CelesTrak's SW-All.csv, as it is published or as a spreadsheet saved it again."""

import csv
import math
import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import iso, mjd_of, today_mjd
from longarc.ephemeris.weather.formats.common import MONTHS, Format, WeatherFile, ap_of, flux_of, naming
from longarc.ephemeris.weather.record import Record
from longarc.ephemeris.weather.rows import Row, record_of

_CSV_KINDS = {"OBS": "observed", "INT": "observed", "PRD": "daily", "PRM": "monthly"}
_FIELD_ORDERS = ((0, 1, 2), (2, 0, 1), (2, 1, 0))  # where the year, month and day stand in a date
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def _read(file: WeatherFile) -> Record | None:
    header = file.index_of(
        lambda line: "F10.7_" in line.upper() and "DATE" in line.upper() and re.search("[,;\t|]", line)
    )
    return None if header is None else record_of(_rows(file.lines, header, file.name), file.name, file.credit)


def _rows(lines: list[str], header_index: int, name: str) -> Iterator[Row]:
    delimiter = max(",;\t|", key=lines[header_index].count)

    def cells_of(line: str) -> list[str]:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]

    with naming(name, f"line {header_index + 1}"):
        header = [cell.upper() for cell in cells_of(lines[header_index])]
        for column in ("DATE", "F10.7_OBS", "AP_AVG"):
            if header.count(column) != 1:
                raise InputError(f"the header must have one {column} column, and has {header.count(column)}")
    needed = 1 + max(
        k for k, column in enumerate(header) if column in ("DATE", "F10.7_OBS", "AP_AVG", "F10.7_DATA_TYPE")
    )

    dates, rows, unmarked = [], [], set()
    for number, line in enumerate(lines[header_index + 1 :], header_index + 2):
        with naming(name, f"line {number}"):
            cells = cells_of(line)
            if not any(cells) or cells[0].startswith("#") or line.strip() == lines[header_index].strip():
                continue
            if len(cells) < needed or any(cells[len(header) :]):
                raise InputError(f"the row has {len(cells)} cells, and the header {len(header)}")
            row = dict(zip(header, cells, strict=False))
            mark = row.get("F10.7_DATA_TYPE", "").upper() or "OBS"
            if mark not in _CSV_KINDS:
                raise InputError(f"F10.7_DATA_TYPE must be OBS, INT, PRD or PRM, not {mark!r}")
            flux = math.nan if mark == "INT" else flux_of(row["F10.7_OBS"])
            if not row.get("F10.7_DATA_TYPE"):
                unmarked.add(f"line {number}")
            dates.append(row["DATE"])
            rows.append(Row(0, _CSV_KINDS[mark], flux, ap_of(row["AP_AVG"]), f"line {number}"))
    for mjd, undated in zip(_column_of_dates(dates, rows, name), rows, strict=True):
        if undated.place in unmarked and mjd > today_mjd():
            raise InputError(
                f"{name}, {undated.place}: {iso(mjd)} is yet to come, so F10.7_DATA_TYPE must be PRD or PRM."
            )
        yield undated._replace(mjd=mjd)


def _column_of_dates(cells: list[str], rows: list[Row], name: str) -> list[int]:
    """A spreadsheet may put the day or the month first. The right reading is the one in which days follow days."""
    readings, longest = set(), 0
    for order in _FIELD_ORDERS:
        days = []
        try:
            for cell in cells:
                days.append(mjd_of(_date(cell, order)))
        except (ValueError, IndexError):
            longest = max(longest, len(days))
        else:
            readings.add(tuple(days))
    if not readings:
        raise InputError(f"{name}, {rows[longest].place}: DATE must be like 2024-05-31, not {cells[longest]!r}.")
    steps = {days: sum(abs(b - a) == 1 for a, b in pairwise(days)) for days in readings}
    best = [days for days in readings if steps[days] == max(steps.values())]
    if len(best) > 1:
        raise InputError(f"{name}: dates such as {cells[0]!r} can be read in two ways. Write them like 2024-05-31.")
    return list(best[0])


def _date(cell: str, order: tuple[int, int, int]) -> date:
    if re.fullmatch(r"\d{5}(\.0*)?", cell):
        return _SPREADSHEET_DAY_ZERO + timedelta(float(cell))
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}$", cell):
        return datetime.fromisoformat(cell[:10])
    fields = re.findall(r"\d+|[A-Z]+", cell.upper())
    year, month, day = (fields[k] for k in order)
    full_year = int(year) if len(year) > 2 else 1957 + (int(year) - 57) % 100
    return date(full_year, int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1, int(day))


FORMAT = Format("CelesTrak's CSV", _read)
