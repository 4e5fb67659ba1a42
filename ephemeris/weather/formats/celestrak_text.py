"""CelesTrak's text file.

[1] CelesTrak, SW-All.txt. Its header gives its Fortran format.
"""

import math
import re
from collections.abc import Iterator
from datetime import date

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import mjd_of
from longarc.ephemeris.weather.formats.common import Format, WeatherFile, ap_of, flux_of, naming
from longarc.ephemeris.weather.record import Record
from longarc.ephemeris.weather.rows import Row, record_of

_TEXT_SECTIONS = {"OBSERVED": "observed", "DAILY_PREDICTED": "daily", "MONTHLY_PREDICTED": "monthly"}


def _read(file: WeatherFile) -> Record | None:
    if file.index_of(lambda line: re.match(r"\s*BEGIN\s+(OBSERVED|\w+_PREDICTED)", line.upper())) is None:
        return None
    return record_of(_rows(file.lines, file.name), file.name, file.credit)


def _rows(lines: list[str], name: str) -> Iterator[Row]:
    section = None
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] in ("BEGIN", "END"):
            section = _TEXT_SECTIONS.get(words[-1]) if words[0] == "BEGIN" else None
        elif section:
            with naming(name, f"line {number}"):
                if len(words) == 33 or (len(words) == 32 and section == "daily"):  # predictions have no qualifier
                    ap, qualifier, flux = words[22], words[-6], words[-3]
                elif len(words) == 12 and section == "monthly":
                    ap, qualifier, flux = "", "", words[-3]
                elif len(line.rstrip()) == 130:  # other blanks: go by the columns of the format [1]
                    ap, qualifier, flux = line[78:82], line[98:100].strip(), line[112:118]
                else:
                    raise InputError(f"the row has {len(words)} values, where a whole one has 33")
                day = date(*map(int, words[:3]))
                measured = section != "observed" or qualifier != "4"  # 4: CelesTrak's own interpolation
                yield Row(mjd_of(day), section, flux_of(flux) if measured else math.nan, ap_of(ap), f"line {number}")
    if section:
        raise InputError(f"{name}: the file stops before its END line, so it was cut short.")


FORMAT = Format("CelesTrak's text file", _read)
