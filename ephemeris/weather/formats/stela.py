"""The activity file of CNES's STELA: daily flux and three-hourly ap, observed and then forecast.

[1] CNES, stela_solar_activity, in the ACSOL layout: the day from 1950-01-01, the second at which the flux was taken,
    the observed flux, and eight ap. CNES's PATRIUS also writes it with the day and the second as one number.
"""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError, within
from longarc.core.text.numbers import to_number
from longarc.ephemeris.weather.formats.common import WeatherFile, WeatherFormat, errors_at, parse_ap, parse_flux
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of
from longarc.ephemeris.weather.store import with_observations_found

_DAY_ZERO_MJD = 33282
_HEADER = re.compile(r"JJ/1950", re.IGNORECASE)
_ROW = re.compile(r"\d{4,6} (0|\d{4,5}) [\d.,]+( [\d.,]+){8}")


def _read(file: WeatherFile) -> WeatherRecord | None:
    header = file.index_of(_HEADER.search)
    if (first := file.first_row(_ROW) if header is None else header + 1) is None:
        return None
    version = re.search(r"^\W*version\s+([\w.]+)", "\n".join(file.lines[:first]), re.IGNORECASE | re.MULTILINE)
    if version and version[1] != "1":
        raise InputError(f"{file.name}: this is version {version[1]} of STELA's activity file, and only 1 is known.")
    has_seconds = header is None or "SEC" in file.lines[header].upper()
    credit = f"STELA, {file.credit}"
    return with_observations_found(record_of(_rows(file, first, has_seconds), file.name, credit), credit)


def _rows(file: WeatherFile, first: int, has_seconds: bool) -> Iterator[Row]:
    for place, words in file.rows_from(first):
        with errors_at(file.name, place):
            if len(words) != 10 + has_seconds:
                time = "the day, the second of the day" if has_seconds else "the day"
                raise InputError(f"a row of STELA's file has {time}, F10.7 and eight ap values")
            if has_seconds:
                within("the second of the day", words[1], 0, 86400)
            day = int(within("the day from 1950", to_number("the day from 1950", words[0]), 0, 255_000))
            yield Row(_DAY_ZERO_MJD + day, "daily", parse_flux(words[-9]), sum(map(parse_ap, words[-8:])) / 8, place)


FORMAT = WeatherFormat("STELA's activity file", _read)
