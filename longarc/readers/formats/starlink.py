"""Starlink's public ephemerides, in the "modified ITC" layout: each state, in EME2000, is followed by its covariance.

[1] 18th Space Defense Squadron, Spaceflight Safety Handbook for Operators: ephemeris formats and file names.
"""

import re
from collections.abc import Iterator
from functools import partial

from longarc.core.errors import InputError
from longarc.core.text.strings import plain
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import state_cells
from longarc.readers.fields.record import Record, record_of
from longarc.readers.reading import Location
from longarc.readers.time_series import LazyState, ObjectEphemeris

# The last line of the header is the frame of the covariances, and not that of the states.
_SIGNATURE = re.compile(r"^[ \t]*(UVW|RTN|EME2000|J2000)[ \t]*\n\s*\d{13}(\.\d*)?[ \t]", re.MULTILINE)
_STATE = re.compile(r"\s*(\d{4})(\d{3})(\d\d)(\d\d)(\d\d(?:\.\d*)?)\s(.*)")
_FILE_NAME = re.compile(r"MEME_(\d{1,9})_([^_./\\]+)[^/\\]*$")  # only this says which object it is


def _orbits(content: Content) -> Iterator[ObjectEphemeris]:
    stated = re.search(r"ephemeris_start: *[\d-]+ [\d:.]+ ([A-Z]\w*)", content.head)
    scale = stated[1] if stated else "UTC"
    named = _FILE_NAME.search(content.reading.file)
    number, name = named.groups() if named else (None, None)
    shared: dict[str, object] = {"number": number, "name": name, "frame": "EME2000", "time_system": scale}
    yield ObjectEphemeris(
        name,
        [
            LazyState(n, partial(_record, Location(content.reading.file, n), shared, line))
            for n, line in enumerate(content.lines, 1)
            if _STATE.match(line)
        ],
    )


def _record(place: Location, shared: dict[str, object], line: str) -> Record:
    if not (parts := _STATE.match(plain(line))):
        raise InputError("its date is not followed by a position and a velocity.")
    epoch = "{}-{}T{}:{}:{}".format(*parts.groups()).removesuffix(".")
    return record_of(place, {**shared, "epoch": epoch, **state_cells(parts[6].split())})


FORMAT = OrbitFormat("Starlink ephemerides", lambda content: bool(_SIGNATURE.search(content.head)), _orbits)
