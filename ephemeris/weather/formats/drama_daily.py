"""ESA's daily solar and geomagnetic activity file for DRAMA and MASTER: observations, then a 27-day forecast.

[1] ESA Space Debris Office, SOLMAG, fap_day.dat. A row has the date, F10.7, its mean, the sunspots, Ap and eight Kp.
"""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text.dates import MONTH_ABBREVIATIONS
from longarc.ephemeris.weather.days import today_mjd
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    errors_at,
    parse_ap,
    parse_flux,
    parse_mjd,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of

_HEADER = re.compile(r"F10\W+F3M\W+SSN\W+AP\b", re.IGNORECASE)
_LAST_UPDATE = re.compile(rf"last\s+update:\s*(\d\d?)-({'|'.join(MONTH_ABBREVIATIONS)})-(\d{{4}})", re.IGNORECASE)
_NO_KP = "0-" * 8  # the Kp field of a forecast day


def _read(file: WeatherFile) -> WeatherRecord | None:
    if (header := file.index_of(_HEADER.search)) is None:
        return None
    return record_of(_rows(file, header), file.name, f"ESA, {file.credit}")


def _rows(file: WeatherFile, header: int) -> Iterator[Row]:
    last_observed_mjd = today_mjd()
    with errors_at(file.name, f"line {header + 1}"):
        if not re.search(r"d/mm/yyyy", file.lines[header], re.IGNORECASE):
            raise InputError("the dates of fap_day.dat must be headed d/mm/yyyy")
        if updated := _LAST_UPDATE.search(file.lines[header]):
            last_observed_mjd = parse_mjd(updated[3], updated[2], updated[1])
    for place, words in file.rows_from(header + 1):
        with errors_at(file.name, place):
            if len(words) < 6 or not (day := re.fullmatch(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4})", words[0])):
                raise InputError("a row of fap_day.dat has a date like 31/05/2024, then F10, F3M, SSN, Ap and Kp")
            mjd = parse_mjd(*day.groups()[::-1])
            kind = "daily" if mjd > last_observed_mjd or words[5] == _NO_KP else "observed"
            yield Row(mjd, kind, parse_flux(words[1]), parse_ap(words[4]), place)


FORMAT = WeatherFormat("DRAMA's fap_day.dat", _read)
