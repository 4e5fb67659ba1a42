"""NASA's MSAFE table: a monthly forecast of F10.7 and Ap at several percentiles.

[1] NASA Marshall Space Flight Center, Marshall Solar Activity Future Estimates (MSAFE), table 3.
"""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text.dates import MONTH_ABBREVIATIONS
from longarc.core.text.numbers import to_number
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    column_of_percentile,
    errors_at,
    parse_ap,
    parse_flux,
    parse_mjd,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of

_MSAFE_ROW = re.compile(rf"\s*(\d{{4}})\.\d+\s+({'|'.join(MONTH_ABBREVIATIONS)})\b(.*)", re.IGNORECASE)
_PERCENTILE = re.compile(r"(?<![\d.,])(\d{1,2}(?:[.,]\d{1,3})?)\s*%")


def _read(file: WeatherFile) -> WeatherRecord | None:
    if (first := file.index_of(_MSAFE_ROW.match)) is None:
        return None
    headings = [found for line in file.lines[:first] if len(found := _PERCENTILE.findall(line)) > 1]
    percentiles = [to_number("the percentile", each) for each in headings[-1]] if headings else [95.0, 50.0, 5.0] * 2
    rows = list(_rows(file, first, percentiles))
    wanted = 50 if file.percentile is None else file.percentile
    return record_of(rows, file.name, f"NASA MSAFE {wanted:g}th percentile, {file.credit}")


def _rows(file: WeatherFile, first: int, percentiles: list[float]) -> Iterator[Row]:
    """Yield each month's values at the chosen percentile. A row has F10.7 at each percentile, then Ap at each [1]."""
    _check_indices(file)
    half = len(percentiles) // 2
    if sorted(percentiles[:half]) != sorted(percentiles[half:]) or len(set(percentiles)) != half:
        raise InputError(f"{file.name}: the MSAFE table must have each percentile for F10.7, and again for Ap.")
    flux, ap = column_of_percentile(file, percentiles[:half]), half + column_of_percentile(file, percentiles[half:])
    for number, line in enumerate(file.lines[first:], first + 1):
        if not re.match(r"\W*\d", line) or line.lstrip().startswith("#"):
            continue
        with errors_at(file.name, f"line {number}"):
            match = _MSAFE_ROW.match(line)
            if not match or len(values := match[3].split()) != len(percentiles):
                raise InputError(f"an MSAFE row has a decimal year, a month and {len(percentiles)} values")
            yield Row(
                parse_mjd(match[1], match[2], 1),
                "month",
                parse_flux(values[flux]),
                parse_ap(values[ap]),
                f"line {number}",
            )


def _check_indices(file: WeatherFile) -> None:
    """Refuse a table of sunspot numbers or Kp, which MSAFE publishes in the same layout.

    The last heading that names an index shows which one the rows below it hold.
    """
    solar = magnetic = ""
    for number, line in enumerate(map(str.upper, file.lines), 1):
        if not _MSAFE_ROW.match(line):
            solar = (
                "F10.7" if re.search(r"FLUX|F10|10\.7", line) else "R" if re.search("SUN ?SPOT|SSN", line) else solar
            )
            magnetic = "AP" if re.search(r"\bAP\b", line) else "KP" if re.search(r"\bKP\b", line) else magnetic
        elif solar == "R" or magnetic == "KP":
            held = "sunspot numbers, not the flux F10.7" if solar == "R" else "Kp, not Ap"
            raise InputError(
                f"{file.name}, line {number}: this table holds {held}. Give MSAFE's table of F10.7 and Ap."
            )


FORMAT = WeatherFormat("a NASA MSAFE table", _read, ("percentile",))
