"""NOAA Space Weather Prediction Center's predicted-solar-cycle.json: a list of months, with flux and no Ap."""

import math
import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import mjd_of
from longarc.ephemeris.weather.formats.common import Format, WeatherFile, flux_of, naming
from longarc.ephemeris.weather.record import Record
from longarc.ephemeris.weather.rows import Row, record_of


def _read(file: WeatherFile) -> Record | None:
    if not isinstance(file.document, list):
        return None
    return record_of(_rows(file.document, file.name), file.name, f"NOAA SWPC, {file.credit}")


def _rows(document: list[Any], name: str) -> Iterator[Row]:
    for number, entry in enumerate(document, 1):
        with naming(name, f"entry {number}"):
            if not isinstance(entry, dict) or not {"time-tag", "predicted_f10.7"} <= entry.keys():
                raise InputError("an entry of SWPC's predicted solar cycle has a time-tag and a predicted_f10.7")
            if not (match := re.match(r"(\d{4})-(\d\d?)\b", str(entry["time-tag"]).strip())):
                raise InputError(f"time-tag must be like 2024-05, not {entry['time-tag']!r}")
            month = date(int(match[1]), int(match[2]), 1)
            yield Row(mjd_of(month), "month", flux_of(entry["predicted_f10.7"]), math.nan, f"entry {number}")


FORMAT = Format("NOAA SWPC's predicted solar cycle", _read)
