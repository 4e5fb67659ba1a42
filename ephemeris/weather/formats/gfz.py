"""GFZ Potsdam's daily indices, which are all observed.

[1] Matzka and others, The geomagnetic Kp index and derived indices of geomagnetic activity, Space Weather 19 (2021):
    Kp_ap_Ap_SN_F107_since_1932.txt, whose header names its columns. -1 marks what is missing.
"""

import math
import re
from collections.abc import Iterator
from itertools import dropwhile

from longarc.core.errors import InputError
from longarc.core.text.tables import split_words
from longarc.ephemeris.weather.days import iso, today_mjd
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    errors_at,
    parse_ap,
    parse_flux,
    parse_mjd,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of

_HEADER = re.compile(r"YYY\W+MM\W+DD\b.{0,40}\bdays\W+days_m\b")


def _read(file: WeatherFile) -> WeatherRecord | None:
    if (header := file.index_of(_HEADER.search)) is None:
        return None
    measured = dropwhile(lambda row: math.isnan(row.flux), _rows(file, header))  # Ap starts 15 years earlier
    return record_of(measured, file.name, f"GFZ, {file.credit}")


def _rows(file: WeatherFile, header: int) -> Iterator[Row]:
    columns = split_words(file.lines[header].strip(' \t"#'))
    today = today_mjd()
    if not {"F10.7obs", "Ap"} <= set(columns):
        raise InputError(f"{file.name}: this file of GFZ's has no F10.7obs and Ap. Give its Kp_ap_Ap_SN_F107 file.")
    flux, ap = columns.index("F10.7obs"), columns.index("Ap")
    for place, words in file.rows_from(header + 1):
        with errors_at(file.name, place):
            if len(words) != len(columns):
                raise InputError(f"the row has {len(words)} values, and the header {len(columns)}")
            row = Row(parse_mjd(*words[:3]), "observed", parse_flux(words[flux]), parse_ap(words[ap]), place)
            if row.mjd > today + 1:
                raise InputError(f"{iso(row.mjd)} is in the future, and GFZ's file holds only observations")
            yield row


FORMAT = WeatherFormat("GFZ's Kp_ap_Ap_SN_F107", _read)
