"""CelesTrak's SW-All.csv, as it is published or as a spreadsheet saved it again."""

import math
import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text.dates import daily_dates
from longarc.core.text.tables import commonest_delimiter, data_lines, split_cells
from longarc.ephemeris.weather.days import mjd_of, today_mjd
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    errors_at,
    parse_ap,
    parse_flux,
    warn_of_unused,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of

_REQUIRED = ("DATE", "F10.7_OBS", "AP_AVG")
_CSV_KINDS = {"OBS": "observed", "INT": "observed", "PRD": "daily", "PRM": "monthly"}
# All the published columns. Four are read, and the rest are other indices or are derived from those four.
_PUBLISHED = re.compile(
    r"DATE|BSRN|ND|[AK]P[1-8]|KP_SUM|AP_AVG|CP|C9|ISN|F10\.7_(DATA_TYPE|(OBS|ADJ)(_(CENTER|LAST)81)?)"
)


def _read(file: WeatherFile) -> WeatherRecord | None:
    header = file.index_of(lambda line: _is_header(line.upper()))
    return None if header is None else record_of(_rows(file.lines, header, file.name), file.name, file.credit)


def _is_header(line: str) -> bool:
    return bool(
        "F10.7_" in line and "DATE" in line and re.search("AP_AVG|BSRN|_TYPE", line) and re.search("[,;\t|]", line)
    )


def _rows(lines: list[str], header_index: int, name: str) -> Iterator[Row]:
    delimiter = commonest_delimiter(lines[header_index])
    with errors_at(name, f"line {header_index + 1}"):
        headings = split_cells(lines[header_index], delimiter)
        header = [heading.upper() for heading in headings]
        for column in _REQUIRED:
            if header.count(column) != 1:
                raise InputError(f"the header must have one {column} column, and has {header.count(column)}")
    warn_of_unused(name, (heading for heading in headings if not _PUBLISHED.fullmatch(heading.upper())))
    min_cells = 1 + max(k for k, column in enumerate(header) if column in (*_REQUIRED, "F10.7_DATA_TYPE"))

    dates = []
    rows = []
    untyped_places = set()
    for number, cells in data_lines(lines, header_index, delimiter, min_cells, name):
        place = f"line {number}"
        with errors_at(name, place):
            row = dict(zip(header, cells, strict=False))
            data_type = row.get("F10.7_DATA_TYPE", "").upper() or "OBS"
            if data_type not in _CSV_KINDS:
                raise InputError(f"F10.7_DATA_TYPE must be OBS, INT, PRD or PRM, not {data_type!r}")
            flux = math.nan if data_type == "INT" else parse_flux(row["F10.7_OBS"])
            if not row.get("F10.7_DATA_TYPE"):
                untyped_places.add(place)
            dates.append((place, row["DATE"]))
            rows.append(Row(0, _CSV_KINDS[data_type], flux, parse_ap(row["AP_AVG"]), place))
    for day, undated in zip(daily_dates(dates, name), rows, strict=True):
        if undated.place in untyped_places and mjd_of(day) > today_mjd():
            raise InputError(f"{name}, {undated.place}: {day} is in the future, so F10.7_DATA_TYPE must be PRD or PRM.")
        yield undated._replace(mjd=mjd_of(day))


FORMAT = WeatherFormat("CelesTrak's CSV", _read)
