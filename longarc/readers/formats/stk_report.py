"""STK's text reports of positions and velocities, or of classical elements. Only the title names the frame."""

import re
from collections.abc import Iterator
from functools import partial

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import plain, quoted, tidy
from longarc.core.text.tables import split_report_row
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import missing_fields
from longarc.readers.fields.record import Record, TableLayout
from longarc.readers.reading import Location, Reading
from longarc.readers.tables.orbit_table import (
    OBJECT_CLASS,
    kind_in_headings,
    orbit_columns,
    report_unused_columns,
    stated_in_title,
)
from longarc.readers.tables.table import ParsedTable
from longarc.readers.time_series import LazyState, ObjectEphemeris

_HEADER = re.compile(r"[ \t]*Time \(\w+\)[ \t][^,;\n]*$", re.MULTILINE)
_SIGNATURE = re.compile(rf"^{_HEADER.pattern}\n\s*-----", re.MULTILINE)
_TITLE = re.compile(rf"(?:{OBJECT_CLASS})?([^:]*): +([A-Za-z].*)")
_HEADING = re.compile(r"(?:Eccentricity\b|[^\s(](?:[^\s(]| (?=[^\s(]))*)(?: ?\([^)]*\))?")


def _orbits(content: Content) -> Iterator[ObjectEphemeris]:
    objects: dict[str | None, list[LazyState]] = {}
    names: list[str] = []
    name = layout = None
    title = ""
    width = 0
    for number, raw in enumerate(content.lines, 1):
        line = tidy(raw)
        if not line.strip("-= ") or line.startswith("#"):
            continue
        if titled := _TITLE.fullmatch(line):
            names, title = [each.strip().removeprefix("Satellite-") for each in titled[1].split(",")], titled[2]
            name, layout = names[0] if len(names) == 1 else None, None
        elif line.removeprefix("Satellite-") in names:  # a report of several objects heads each table with one
            name, layout = line.removeprefix("Satellite-"), None
        elif _HEADER.match(line):
            if len(names) > 1 and name is None:
                raise InputError(f"line {number}: nothing says which of {len(names)} objects this table is for.")
            headings = _HEADING.findall(plain(raw.replace("\t", "  ")))
            layout, width = _layout(headings, name, title, content.reading), len(headings)
        elif layout and line[0].isdecimal() and len(line.split()) > 4:  # a page's own date has four words
            place = Location(content.reading.file, number)
            objects.setdefault(name, []).append(LazyState(number, partial(_record, place, layout, width, line)))
        elif "Statistics" in line:
            layout = None
    return (ObjectEphemeris(name, states) for name, states in objects.items())


def _layout(headings: list[str], name: str | None, title: str, reading: Reading) -> TableLayout:
    limits.COLUMNS.check(len(headings))
    stated = stated_in_title(title, reading)
    columns = orbit_columns(headings)
    if missing := missing_fields(columns):
        raise InputError(
            f"it is the STK report {quoted(title)}, in which longarc recognises no {', '.join(missing)}. Export "
            "J2000 Position & Velocity, or Classical Orbit Elements."
        )
    if "frame" not in stated:
        reading.note("the STK report's title names no frame, so ICRF is assumed.")
    report_unused_columns(ParsedTable(reading.file, headings, ()), columns, reading)
    layout = TableLayout(columns, ".", None)
    layout.stated = {"name": name, "frame": "ICRF", "elements": kind_in_headings(headings, columns), **stated}
    return layout


def _record(place: Location, layout: TableLayout, width: int, line: str) -> Record:
    return Record(place, layout, split_report_row(line, width, comma_delimited=False))


FORMAT = OrbitFormat("STK reports", lambda content: bool(_SIGNATURE.search(content.head)), _orbits)
