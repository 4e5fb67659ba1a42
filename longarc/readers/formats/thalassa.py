"""THALASSA's object.txt: osculating elements in EME2000 and a spacecraft, as lines of "value; label [unit]"."""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import canonical_key, plain, quoted
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.record import record_of
from longarc.readers.reading import Location, report_unused

_SIGNATURES = [re.compile(rf"^[ \t]*[-+\d.][^\s;]*[ \t]*;\s*{label}\b", re.M | re.I) for label in ("MJD", "SMA")]
_LINE = re.compile(r"([^;]+);([^\[]+)(?:\[(.*?)\].*)?")
_FIELDS = {
    "mjd": "epoch",
    "sma": "a_km",
    "ecc": "e",
    "inc": "i_deg",
    "raan": "raan_deg",
    "aop": "argp_deg",
    "m": "mean_anomaly_deg",
    "mass": "mass_kg",
    "areadrag": "area_m2",
    "areasrp": "srp_area_m2",
    "cd": "cd",
    "cr": "cr",
}


def _orbits(content: Content) -> Iterator[Orbit]:
    cells: dict[str, object] = {"frame": "EME2000", "elements": "osculating"}
    units: dict[str, str] = {}
    first_line = 0
    for number, line in enumerate(map(plain, content.lines), 1):
        if not line or line.startswith("#"):
            continue
        if not (parts := _LINE.fullmatch(line[:200])):
            raise InputError(f"line {number}, {quoted(line)}, is not of THALASSA's form, value; label [unit].")
        first_line = first_line or number
        label = parts[2].strip()
        if not (field := _FIELDS.get(canonical_key(label))):
            report_unused(content.reading, [label])
        elif field in cells:
            raise InputError(f"line {number} gives {quoted(label)} a second time.")
        else:
            cells[field] = parts[1].strip()
            units[field] = parts[3] or ""
    cells["epoch"] = f"MJD {to_number('MJD', cells.get('epoch', '')):.11f}"
    yield orbit_of(record_of(Location(content.reading.file, first_line), cells, units), content.reading)


FORMAT = OrbitFormat(
    "THALASSA objects", lambda content: all(signature.search(content.head) for signature in _SIGNATURES), _orbits
)
