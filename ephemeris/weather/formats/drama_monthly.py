"""ESA's monthly solar and geomagnetic activity file for DRAMA and MASTER: smoothed observations, then a century's
forecast.

[1] ESA Space Debris Office, SOLMAG, fap_mon.dat. Each index is given as observed and as predicted, or else as -99.9.
"""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    errors_at,
    parse_ap,
    parse_flux,
    parse_mjd,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of
from longarc.ephemeris.weather.store import observed_until

_HEADER = re.compile(r"mm_yyyy\W+_Obs_", re.IGNORECASE)
_COLUMNS = ["obs", "pre", "obs", "pre", "err", "obs", "pre", "obs", "pre", "err"]  # sunspots, F10.7, aa and Ap
_FLUX, _AP = slice(4, 6), slice(9, 11)
_NOT_GIVEN = re.compile(r"-99[.,]90*")


def _read(file: WeatherFile) -> WeatherRecord | None:
    if (header := file.index_of(_HEADER.search)) is None:
        return None
    if re.findall(r"_(obs|pre|err)_", file.lines[header].lower()) != _COLUMNS:
        raise InputError(f"{file.name}, line {header + 1}: these are not the twelve columns of fap_mon.dat.")
    credit = f"ESA's smoothed months, {file.credit}"
    found = list(_rows(file, header))
    record = record_of((row for row, _ in found), file.name, credit)
    observed = [row.mjd + 15 for row, is_observed in found if is_observed]  # a month's value lies on its 15th
    return observed_until(record, max(observed, default=record.first_mjd), credit)


def _rows(file: WeatherFile, header: int) -> Iterator[tuple[Row, bool]]:
    for place, words in file.rows_from(header + 1):
        with errors_at(file.name, place):
            if len(words) != 12:
                raise InputError(f"the row has {len(words)} values, where one of fap_mon.dat has 12")
            cells = ["" if _NOT_GIVEN.fullmatch(word) else word for word in words]
            flux, ap = (observed or predicted for observed, predicted in (cells[_FLUX], cells[_AP]))
            yield (
                Row(parse_mjd(words[1], words[0], 1), "month", parse_flux(flux), parse_ap(ap), place),
                bool(cells[_FLUX][0]),
            )


FORMAT = WeatherFormat("DRAMA's fap_mon.dat", _read)
