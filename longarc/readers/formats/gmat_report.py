"""GMAT's ReportFile, whose headings are such as Sat.EarthMJ2000Eq.X. One report can hold several spacecraft."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import plain
from longarc.core.text.tables import split_report_row
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.gmat import (
    ANOMALIES,
    CARTESIAN,
    DATE_FORMAT,
    DEFAULT_SYSTEM,
    KEPLERIAN,
    SPACECRAFT_FIELDS,
    epoch_cells,
)
from longarc.readers.fields.record import Record, record_of
from longarc.readers.reading import Location, Reading, key_pattern, report_unused
from longarc.readers.time_series import LazyState, ObjectEphemeris

_HEADING = re.compile(r"([A-Za-z]\w*)\.(?:(\w+)\.)?(\w+)")
_HEADINGS = re.compile(r'[\w.\s,;|"()]*')
_BY_ORIGIN = ("SMA", "ECC", "TA", "MA")  # these name a body, where the others name a coordinate system
# Redundant descriptions of the same epoch and state.
_IRRELEVANT = key_pattern(
    """
    (a1|tai|tt|tdb|utc)(gregorian|modjulian) elapsed(days|secs) v?[xyz] sma ecc inc raan aop [tme]a rad(per|apo) [rv]mag
    altitude latitude longitude orbitperiod energy c3energy h(mag|[xyz]) mm ra dec fpa azi betaangle lst mha
    vel(apoapsis|periapsis) semilatusrectum
    """
)


class _ReportColumns(NamedTuple):
    width: int
    has_commas: bool
    date_format: str
    positions: dict[str, int]
    shared: dict[str, object]


def _headings(line: str) -> list[str]:
    return re.findall(r'[^\s,;|"]+', plain(line))


def _header_index(content: Content) -> int | None:
    for index, line in enumerate(content.head.split("\n", 20)[:20]):
        found = [_HEADING.fullmatch(heading) for heading in _headings(line)] if _HEADINGS.fullmatch(line) else []
        if sum(each[3] in CARTESIAN | KEPLERIAN or bool(DATE_FORMAT.fullmatch(each[3])) for each in found if each) > 1:
            return index
    return None


def _orbits(content: Content) -> Iterator[ObjectEphemeris]:
    start = _header_index(content) or 0
    header = content.lines[start]
    limits.COLUMNS.check(len(headings := _headings(header)))
    named = {(each[1], each[2] or "", each[3]): n for n, each in enumerate(map(_HEADING.fullmatch, headings)) if each}
    if not any(DATE_FORMAT.fullmatch(parameter) for _, _, parameter in named):
        raise InputError("it is a GMAT report with no date. Add a parameter such as Sat.UTCGregorian.")
    rows = [
        (number, line)
        for number, line in enumerate(content.lines[start + 1 :], start + 2)
        if line.strip(" \t,;") and line != header and not line.lstrip().startswith(("#", "%"))
    ]
    names = dict.fromkeys(name for name, _, parameter in named if parameter in CARTESIAN | KEPLERIAN)
    found = {name: _columns(name, named, header, content.reading) for name in names}
    if not any(found.values()):
        raise InputError("it is a GMAT report with neither X, Y, Z, VX, VY and VZ nor SMA, ECC and INC.")
    used = {position for columns in found.values() if columns for position in columns.positions.values()}
    for position, heading in enumerate(headings):
        if position not in used:
            owner, _, parameter = heading.rpartition(".")
            report_unused(content.reading, [parameter], _IRRELEVANT, of=owner)
    limits.CELLS.check(len(rows) * len(headings))
    for name, columns in found.items():
        if not columns:
            content.reading.note(f"it has too few of the parameters of {name} to give its orbit.")
        elif rows:
            place = partial(Location, content.reading.file)
            yield ObjectEphemeris(name, [LazyState(n, partial(_record, place(n), columns, line)) for n, line in rows])


def _columns(name: str, named: dict[tuple[str, str, str], int], header: str, reading: Reading) -> _ReportColumns | None:
    """Return the columns that give one spacecraft's epoch, state and properties, or None if they do not define an
    orbit.
    """
    own = {(system, parameter): n for (owner, system, parameter), n in named.items() if owner == name}
    dates = [
        (owner != name, parameter, n) for (owner, _, parameter), n in named.items() if DATE_FORMAT.match(parameter)
    ]
    _, date_format, date_position = min(dates)
    positions = {"epoch": date_position} | {
        SPACECRAFT_FIELDS[key]: n for (_, key), n in own.items() if key in SPACECRAFT_FIELDS
    }
    if ("", "TotalMass") in own:
        positions["mass_kg"] = own["", "TotalMass"]
    if ("", "DryMass") in own:
        fuels = [n for (_, key), n in own.items() if key == "FuelMass"]
        if "mass_kg" in positions:
            positions["dry_mass_kg"] = own["", "DryMass"]
        elif len(fuels) == 1:
            positions |= {"dry_mass_kg": own["", "DryMass"], "propellant_kg": fuels[0]}
        else:
            positions["mass_kg"] = own["", "DryMass"]
            reading.note("it gives no TotalMass, so DryMass is taken as the mass.")
    origin = next((system for system, key in own if key == "SMA"), "")
    others = sorted({system for system, _ in own} - {""}, key=lambda system: (not system.startswith("Earth"), system))
    for fields, needed in ((CARTESIAN, CARTESIAN), (KEPLERIAN | ANOMALIES, ("SMA", "ECC", "INC"))):
        for system in (DEFAULT_SYSTEM, *others):
            found = {key: n for key in fields if (n := _position(own, key, origin, system)) is not None}
            if all(key in found for key in needed):
                positions |= {fields[key]: n for key, n in found.items()}
                shared: dict[str, object] = {"name": name, "frame": system, "elements": "osculating"}
                shared["centre"] = None if fields is CARTESIAN else origin
                return _ReportColumns(len(_headings(header)), "," in header, date_format, positions, shared)
    return None


def _position(own: dict[tuple[str, str], int], key: str, origin: str, system: str) -> int | None:
    """Return the column index of a parameter, whose heading may omit the default origin or coordinate system."""
    middle, default = (origin or "Earth", "Earth") if key in _BY_ORIGIN else (system, DEFAULT_SYSTEM)
    return own.get((middle, key), own.get(("", key)) if middle == default else None)


def _record(place: Location, columns: _ReportColumns, line: str) -> Record:
    cells = split_report_row(line, columns.width, columns.has_commas)
    fields = {field: cells[position] for field, position in columns.positions.items()}
    return record_of(place, {**columns.shared, **fields, **epoch_cells(columns.date_format, fields["epoch"])})


FORMAT = OrbitFormat(
    "GMAT reports", lambda content: _header_index(content) is not None and bool(content.lines), _orbits
)
