"""CelesTrak's SW-All.csv, as it is published or as a spreadsheet saved it again."""

import csv
import math
import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import iso, today_mjd
from longarc.ephemeris.weather.formats.common import Format, WeatherFile, ap_of, flux_of, naming, warn_of_unused
from longarc.ephemeris.weather.formats.dates import daily_dates
from longarc.ephemeris.weather.record import Record, Row, record_of

_CSV_KINDS = {"OBS": "observed", "INT": "observed", "PRD": "daily", "PRM": "monthly"}
# Besides the four that are read, these are other indices, or follow from those that are read.
_PUBLISHED = re.compile(
    r"DATE|BSRN|ND|[AK]P[1-8]|KP_SUM|AP_AVG|CP|C9|ISN|F10\.7_(DATA_TYPE|(OBS|ADJ)(_(CENTER|LAST)81)?)"
)


def _read(file: WeatherFile) -> Record | None:
    header = file.index_of(lambda line: _is_header(line.upper()))
    return None if header is None else record_of(_rows(file.lines, header, file.name), file.name, file.credit)


def _is_header(line: str) -> bool:
    return bool(
        "F10.7_" in line and "DATE" in line and re.search("AP_AVG|BSRN|_TYPE", line) and re.search("[,;\t|]", line)
    )


def _rows(lines: list[str], header_index: int, name: str) -> Iterator[Row]:
    delimiter = max(",;\t|", key=lines[header_index].count)

    def cells_of(line: str) -> list[str]:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]

    with naming(name, f"line {header_index + 1}"):
        header = [cell.upper() for cell in cells_of(lines[header_index])]
        for column in ("DATE", "F10.7_OBS", "AP_AVG"):
            if header.count(column) != 1:
                raise InputError(f"the header must have one {column} column, and has {header.count(column)}")
    warn_of_unused(name, (cell for cell in cells_of(lines[header_index]) if not _PUBLISHED.fullmatch(cell.upper())))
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
            dates.append((f"line {number}", row["DATE"]))
            rows.append(Row(0, _CSV_KINDS[mark], flux, ap_of(row["AP_AVG"]), f"line {number}"))
    for mjd, undated in zip(daily_dates(dates, name), rows, strict=True):
        if undated.place in unmarked and mjd > today_mjd():
            raise InputError(
                f"{name}, {undated.place}: {iso(mjd)} is yet to come, so F10.7_DATA_TYPE must be PRD or PRM."
            )
        yield undated._replace(mjd=mjd)


FORMAT = Format("CelesTrak's CSV", _read)
