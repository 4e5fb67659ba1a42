"""CelesTrak's text file.

[1] CelesTrak, SW-All.txt. Its header gives its Fortran format. The copies in GMAT and STK add MONTHLY_FIT, a forecast
    that goes on for decades after MONTHLY_PREDICTED.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator

from longarc.core.errors import InputError, one_of, warn_user
from longarc.ephemeris.weather.formats.common import (
    WeatherFile,
    WeatherFormat,
    errors_at,
    parse_ap,
    parse_flux,
    parse_mjd,
)
from longarc.ephemeris.weather.record import Row, WeatherRecord, record_of

_TEXT_SECTIONS = {
    "OBSERVED": "observed",
    "DAILY_PREDICTED": "daily",
    "MONTHLY_PREDICTED": "monthly",
    "MONTHLY_FIT": "fit",
}


def _read(file: WeatherFile) -> WeatherRecord | None:
    if file.index_of(lambda line: re.match(r"\s*BEGIN\s+(OBSERVED|\w+_PREDICTED|MONTHLY_FIT)", line.upper())) is None:
        return None
    rows = list(_rows(file.lines, file.name))
    last_mjd = max((row.mjd for row in rows if row.kind != "fit"), default=0)  # the fit only extends the other rows
    fit = [row._replace(kind="monthly") for row in rows if row.kind == "fit" and row.mjd > last_mjd]
    return record_of([*(row for row in rows if row.kind != "fit"), *fit], file.name, file.credit)


def _rows(lines: list[str], name: str) -> Iterator[Row]:
    section = ""
    stated = {}
    counts = Counter[str]()
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if not words or words[0].startswith("#"):
            continue
        with errors_at(name, f"line {number}"):
            if words[0] in ("BEGIN", "END"):
                section = one_of("the section", words[-1], _TEXT_SECTIONS) if words[0] == "BEGIN" else ""
            elif section:
                counts[section] += 1
                yield _row(line, _TEXT_SECTIONS[section], f"line {number}")
            elif words[0] == "VERSION" and not re.fullmatch(r"1[.,]\d+", words[-1]):
                raise InputError(f"this is version {words[-1][:20]} of CelesTrak's file, and only 1.x is known")
            elif points := re.fullmatch(r"NUM_(\w+)_POINTS (\d{1,9})", " ".join(words)):
                stated[points[1]] = int(points[2])
            elif len(words) >= 12 and "".join(words[:5]).isdecimal():
                raise InputError("this row is in no section. Put it between a BEGIN line and its END")
    if section:
        raise InputError(f"{name}: the file stops before its END line, so it was cut short.")
    for section, count in stated.items():
        if count != counts[section]:
            warn_user(f"{name}: NUM_{section}_POINTS is {count:,}, but {counts[section]:,} rows are there.")


def _row(line: str, kind: str, place: str) -> Row:
    words = line.split()
    if len(words) == 33 or (len(words) == 32 and kind != "observed"):  # predictions may have no qualifier
        ap, qualifier, flux = words[22], words[-6], words[-3]
    elif len(words) == 12 and kind in ("monthly", "fit"):
        ap, qualifier, flux = "", "", words[-3]
    elif len(line.rstrip()) == 130:  # other fields are blank, so use the fixed columns of the format [1]
        ap, qualifier, flux = line[78:82], line[98:100].strip(), line[112:118]
    else:
        raise InputError(f"the row has {len(words)} values, where a complete row has 33")
    measured = kind != "observed" or qualifier != "4"  # 4: CelesTrak's own interpolation
    return Row(parse_mjd(*[*words, "", ""][:3]), kind, parse_flux(flux) if measured else math.nan, parse_ap(ap), place)


FORMAT = WeatherFormat("CelesTrak's text file", _read)
