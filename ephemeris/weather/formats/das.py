"""The solar flux table of NASA's Debris Assessment Software: daily flux, observed and then forecast, with no Ap.

[1] NASA Orbital Debris Program Office, solarflux_table.txt. A row has the Julian Date, the flux, and the same date.
"""

import math
import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text.numbers import to_number
from longarc.core.text.tables import split_words
from longarc.ephemeris.weather.days import iso
from longarc.ephemeris.weather.formats.common import WeatherFile, WeatherFormat, errors_at, parse_flux, parse_mjd
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of
from longarc.ephemeris.weather.store import with_observations_found

_ROW = re.compile(r"2[456]\d{5}([.,]\d*)? \S+ \d{4} \d\d? \d\d?")


def _read(file: WeatherFile) -> WeatherRecord | None:
    if file.first_row(_ROW) is None:
        return None
    credit = f"NASA DAS, {file.credit}"
    return with_observations_found(record_of(_rows(file), file.name, credit), credit)


def _rows(file: WeatherFile) -> Iterator[Row]:
    first = file.index_of(lambda line: re.match(r"\d{7}", "".join(split_words(line)[:1]))) or 0
    for place, words in file.rows_from(first):
        with errors_at(file.name, place):
            if len(words) != 5:
                raise InputError("a row of DAS's table has the Julian Date, F10.7, the year, the month and the day")
            mjd = parse_mjd(*words[2:])
            if abs(to_number("the Julian Date", words[0]) - 2_400_001 - mjd) > 0.5:
                raise InputError(f"the Julian Date {words[0]} is not on {iso(mjd)}")
            yield Row(mjd, "daily", parse_flux(words[1]), math.nan, place)


FORMAT = WeatherFormat("DAS's solarflux_table.txt", _read)
