"""NASA's monthly forecast.

[1] NASA Marshall Space Flight Center, Marshall Solar Activity Future Estimates (MSAFE), table 3.
"""

import re
from collections.abc import Iterator
from datetime import date

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import mjd_of
from longarc.ephemeris.weather.formats.common import MONTHS, Format, WeatherFile, ap_of, flux_of, naming
from longarc.ephemeris.weather.record import Record
from longarc.ephemeris.weather.rows import Row, record_of

_MSAFE_ROW = re.compile(rf"\s*(\d{{4}})\.\d+\s+({'|'.join(MONTHS)})\b(.*)", re.IGNORECASE)


def _read(file: WeatherFile) -> Record | None:
    if (first := file.index_of(_MSAFE_ROW.match)) is None:
        return None
    return record_of(_rows(file.lines, first, file.name), file.name, f"NASA MSAFE 50th percentile, {file.credit}")


def _rows(lines: list[str], first_index: int, name: str) -> Iterator[Row]:
    """Each row has the flux at each percentile, then Ap at each [1]."""
    headings = [found for line in lines[:first_index] if len(found := re.findall(r"([\d.]+)\s*%", line)) > 1]
    percentiles = headings[-1] if headings else ["95", "50", "5"] * 2
    medians = [k for k, percentile in enumerate(percentiles) if percentile in ("50", "50.0")]
    if len(medians) != 2:
        raise InputError(f"{name}: the MSAFE table must have a 50% column for F10.7 and another for Ap.")
    for number, line in enumerate(lines[first_index:], first_index + 1):
        if not re.match(r"\s*\d", line):
            continue
        with naming(name, f"line {number}"):
            match = _MSAFE_ROW.match(line)
            if not match or len(values := match[3].split()) != len(percentiles):
                raise InputError(f"an MSAFE row has a decimal year, a month and {len(percentiles)} values")
            month = date(int(match[1]), MONTHS.index(match[2].upper()) + 1, 1)
            yield Row(mjd_of(month), "month", flux_of(values[medians[0]]), ap_of(values[medians[1]]), f"line {number}")


FORMAT = Format("a NASA MSAFE table", _read)
