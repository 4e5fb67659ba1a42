"""A GPS almanac in the SEM format (ICD-GPS-240, appendix 4): unlabelled numbers, with the angles in semicircles."""

import math
import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import plain
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import almanac_orbit
from longarc.readers.reading import Location, Rejection

_SIGNATURE = re.compile(r"\s*\d\d? +\S.*\n\s*(\d{1,4}) +(\d{1,6})\s*\n(?=(?:\s*\d{1,3} *\n){3}\s*\d?\.\d+E)")
_FIELDS = (
    "prn",
    "svn",
    "ura",
    "e",
    "i",
    "node_rate",
    "root_a",
    "node",
    "argp",
    "anomaly",
    "af0",
    "af1",
    "health",
    "kind",
)
_SHAPE = (1, 1, 1, 3, 3, 3, 1, 1)  # the numbers on each line of a record
_NOMINAL_INCLINATION = 0.3


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    signature = _SIGNATURE.match(content.head)
    assert signature
    rows = [(number, cells) for number, line in enumerate(content.lines, 1) if (cells := plain(line).split())][2:]
    limits.RECORDS.check(len(rows) // len(_SHAPE))
    for start in range(0, len(rows), len(_SHAPE)):
        record, place = rows[start : start + len(_SHAPE)], Location(content.reading.file, rows[start][0])
        if tuple(len(cells) for _, cells in record) != _SHAPE:
            yield place.reject(None, "this is not a record of a SEM almanac. Nothing after it was read.")
            return
        try:
            values = (cell for _, row in record for cell in row)
            numbers = {name: to_number(name, cell) for name, cell in zip(_FIELDS, values, strict=True)}
            numbers |= {
                "i": numbers["i"] + _NOMINAL_INCLINATION,
                "week": int(signature[1]),
                "seconds": int(signature[2]),
            }
            numbers |= {name: numbers[name] * math.pi for name in ("i", "node", "argp", "anomaly")}
            yield almanac_orbit(numbers, place, content.reading)
        except InputError as error:
            yield place.reject(None, error)


FORMAT = OrbitFormat("SEM almanacs", lambda content: bool(_SIGNATURE.match(content.head)), _orbits)
