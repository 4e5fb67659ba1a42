"""Schatten's monthly forecast: the mean F10.7, the mean ±2σ, and Ap, for nominal, early and late timing of the cycle.

[1] NASA Goddard Space Flight Center, GMAT User Guide, Propagator: the layout of SchattenPredict.txt.
"""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError, one_of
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

_TIMINGS = ("nominal", "early", "late")
_LEVELS = {"mean": 50.0, "+2sig": 97.7, "-2sig": 2.3}  # the percentiles of a normal distribution
_HEADER = re.compile(r"mean\W+2sig|^\W*BEGIN_DATA", re.IGNORECASE)


def _read(file: WeatherFile) -> WeatherRecord | None:
    if (header := file.index_of(_HEADER.search)) is None:
        return None
    headings = " ".join(file.lines[: header + 1]).lower()
    timings = re.findall(r"(nominal|early|late)\s+timing", headings)[-3:] or list(_TIMINGS)
    columns = re.findall(r"mean|[-+]2sig|\bap\b", file.lines[header].lower())
    if columns and columns != [*_LEVELS, "ap"] * len(timings):
        raise InputError(
            f"{file.name}, line {header + 1}: each timing must have the columns mean, +2sig, -2sig and ap."
        )
    timing = one_of(f"{file.name}: timing", file.timing or "nominal", timings)
    level = column_of_percentile(file, list(_LEVELS.values()))
    rows = _rows(file, header, len(timings), 2 + 4 * timings.index(timing), level)
    return record_of(rows, file.name, f"Schatten's {list(_LEVELS)[level]} at {timing} timing, {file.credit}")


def _rows(file: WeatherFile, header: int, timings: int, first: int, level: int) -> Iterator[Row]:
    is_open = False
    for place, words in file.rows_from(header + ("BEGIN_DATA" not in file.lines[header].upper())):
        if words[0].upper() in ("BEGIN_DATA", "END_DATA"):  # GMAT's markers, absent from the published file
            is_open = words[0].upper() == "BEGIN_DATA"
            continue
        with errors_at(file.name, place):
            if len(words) != 2 + 4 * timings:
                raise InputError(f"a row of Schatten's table has the month, the year and {4 * timings} values")
            mjd = parse_mjd(words[1], words[0], 1)
            yield Row(mjd, "month", parse_flux(words[first + level]), parse_ap(words[first + 3]), place)
    if is_open:
        raise InputError(f"{file.name}: the file stops before END_DATA, so it was cut short.")


FORMAT = WeatherFormat("Schatten's forecast", _read, ("percentile", "timing"))
