"""NOAA Space Weather Prediction Center's monthly JSON files, which hold the flux and no Ap.

predicted-solar-cycle.json is the forecast. observed-solar-cycle-indices.json holds monthly means, with -1 for the flux
of the months before SWPC's record of it.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

from longarc.core.errors import InputError
from longarc.ephemeris.weather import days
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    errors_at,
    parse_flux,
    parse_mjd,
    warn_of_unused,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of
from longarc.ephemeris.weather.store import with_observed_days

_PREDICTED, _OBSERVED = "predicted_f10.7", "f10.7"
_IRRELEVANT = re.compile(r"(\w+_)?ssn|(smoothed|(high|low)\d*)_f10\.7")  # sunspots, smoothed flux, and the range


def _read(file: WeatherFile) -> WeatherRecord | None:
    entries = file.document
    if not isinstance(entries, list):
        return None
    keys = dict.fromkeys(key for entry in entries if isinstance(entry, dict) for key in entry)
    flux_key = _OBSERVED if _OBSERVED in keys and _PREDICTED not in keys else _PREDICTED
    credit = f"NOAA SWPC, {file.credit}"
    rows = [row for row in _rows(entries, flux_key, file.name) if flux_key == _PREDICTED or not math.isnan(row.flux)]
    record = record_of(rows, file.name, credit)
    warn_of_unused(file.name, (k for k in keys if k not in ("time-tag", flux_key) and not _IRRELEVANT.fullmatch(k)))
    if flux_key == _PREDICTED:
        return record
    observed_days = max(min(record.stop_mjd, days.today_mjd()) - record.first_mjd, 0)
    return with_observed_days(record, observed_days, credit, ", as monthly means")


def _rows(entries: list[Any], flux_key: str, name: str) -> Iterator[Row]:
    for number, entry in enumerate(entries, 1):
        with errors_at(name, f"entry {number}"):
            if not isinstance(entry, dict) or not {"time-tag", flux_key} <= entry.keys():
                raise InputError(
                    f"an entry of SWPC's solar cycle has a time-tag and a {_PREDICTED} or, if observed, an {_OBSERVED}"
                )
            if not (match := re.match(r"(\d{4})-(\d\d?)\b", str(entry["time-tag"]).strip())):
                raise InputError(f"time-tag must be like 2024-05, not {entry['time-tag']!r}")
            yield Row(
                parse_mjd(match[1], match[2], 1), "month", parse_flux(entry[flux_key]), math.nan, f"entry {number}"
            )


FORMAT = WeatherFormat("NOAA SWPC's predicted or observed solar cycle", _read)
