"""Conversion of the published tables of object properties (DISCOS, GCAT and UCS) to longarc's own column headings.

[1] ESA, DISCOSweb: the attributes of an object. Masses are in kg, lengths in m and cross-sections in m².
[2] McDowell, General Catalog of Artificial Space Objects (GCAT): the columns of the object catalogues, and SatType.
[3] Union of Concerned Scientists, UCS Satellite Database.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from longarc.core.errors import InputError
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import canonical_key, is_blank, plain
from longarc.core.text.tables import TableRow
from longarc.readers.fields.spacecraft import BALLISTIC
from longarc.readers.reading import Reading
from longarc.readers.tables.table import ParsedTable
from longarc.readers.tables.traits import trait_positions

Cells = Mapping[str, object]  # of one row, by the key of each heading

_WIRE_SPAN = 10  # a span of more than this many body lengths is taken to be wires or booms, with no area
_GCAT_KINDS = {"P": "payload", "S": "payload", "R": "stage", "C": "debris", "D": "debris"}  # by Type's first letter [2]


class DerivedColumn(NamedTuple):
    """A column that is computed from `sources`, and takes the place of the first of them that the table has."""

    heading: str
    sources: tuple[str, ...]
    value: Callable[[Cells, Reading], object]


class Publisher(NamedTuple):
    """A published table's conventions.

    A table is recognised if it has all the heading keys in any one of the `signatures`. `irrelevant` lists the keys to
    ignore.
    """

    name: str
    signatures: tuple[str, ...]
    derived: tuple[DerivedColumn, ...]
    irrelevant: str


def key_of(heading: object) -> str:
    """Return a heading without letter case, punctuation, a unit of kg or m, or the prefix of flattened DISCOS JSON."""
    text = plain(str(heading)[:100]).removeprefix("attributes.")
    return canonical_key(re.sub(r"(?i)[(\[ _](kg|kilograms|m|m\^?2|m²)\.?[)\]]?\s*$", "", text))


def outline_area_m2(length_m: np.ndarray, width_m: np.ndarray, span_m: np.ndarray) -> np.ndarray:
    """Return the mean cross-section of a tumbling cylinder with solar panels that fill half of its span.

    The mean cross-section of a convex body is a quarter of its surface area, by Cauchy's formula.
    """
    body_m = np.maximum(length_m, width_m)
    panels_m2 = np.where(span_m < _WIRE_SPAN * body_m, np.maximum(span_m - body_m, 0) * width_m / 2, 0)
    area_m2: np.ndarray = math.pi * width_m * (length_m + width_m / 2) / 4 + panels_m2 / 2
    return area_m2


def _renamed(heading: str, source: str) -> DerivedColumn:
    return DerivedColumn(heading, (source,), lambda cells, _: cells[source])


def _mass(wet: str, dry: str) -> DerivedColumn:
    """Return the mass column, which is the wet mass where that is known and otherwise the dry mass.

    The greater mass is conservative: it gives a longer lifetime and more fragments.
    """

    def value(cells: Cells, reading: Reading) -> object:
        cell = cells.get(wet)
        if _is_unknown(cell) and not _is_unknown(cells.get(dry)):
            reading.note("where only a dry mass is given, it is taken as the mass.")
            cell = cells[dry]
        if isinstance(cell, str) and not reading.decimal_comma and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", cell):
            return cell.replace(",", "")  # no mass is published to the gram
        return cell

    return DerivedColumn("mass_kg", (wet, dry), value)


def _is_unknown(cell: object) -> bool:
    return is_blank(cell) or bool(re.fullmatch(r"0+([.,]0*)?", str(cell).strip()))


def _gcat_area_m2(cells: Cells, reading: Reading) -> object:
    if _is_unknown(cells.get("length")) or _is_unknown(cells.get("diameter")):
        return None
    length_m, diameter_m, span_m = (
        0.0 if _is_unknown(cells.get(key)) else to_number(key, cells[key]) for key in ("length", "diameter", "span")
    )
    if min(length_m, diameter_m, span_m) < 0:
        raise InputError("Length, Diameter and Span cannot be negative.")
    if canonical_key(str(cells.get("shape"))) == "sphere":
        return math.pi / 4 * diameter_m**2
    return float(outline_area_m2(np.array(length_m), np.array(diameter_m), np.array(span_m)))


def _gcat_drag_area_m2(cells: Cells, reading: Reading) -> object:
    reading.note("GCAT gives no areas, so they are estimated from Length, Diameter and Span, for a tumbling cylinder.")
    return _gcat_area_m2(cells, reading)


def _gcat_diameter_m(cells: Cells, reading: Reading) -> object:
    area_m2 = _gcat_area_m2(cells, reading)
    return math.sqrt(4 * area_m2 / math.pi) if isinstance(area_m2, float) else None


def _gcat_launch_date(cells: Cells, _: Reading) -> object:
    """Return GCAT's launch date without its question mark for uncertainty, and on the 15th if the day is omitted."""
    cell = cells["ldate"]
    if not isinstance(cell, str):
        return cell
    words = cell.replace("?", "").split()
    if len(words) > 1 and words[0].isdecimal() and words[1].isalpha():
        return f"{words[2] if len(words) > 2 else 15} {words[1]} {words[0]}"
    return " ".join(words)


_DISCOS = Publisher(  # [1]. Its diameter is that of the body's cylinder, and not of the mean cross-section
    "DISCOS",
    ("xsectavg",),
    (
        _renamed("area_m2", "xsectavg"),
        _renamed("name", "name"),
        _renamed("number", "satno"),
        _renamed("kind", "objectclass"),
        _renamed("mass_kg", "mass"),
        _renamed("active", "active"),
    ),
    "id type cosparid vimpelid shape width height depth diameter span xsectmax xsectmin firstepoch mission "
    "preddecaydate cataloguedfragments onorbitcataloguedfragments",
)
_GCAT = Publisher(  # [2]
    "GCAT",
    ("jcat", "satcat ldate"),
    (
        DerivedColumn("kind", ("type",), lambda cells, _: _GCAT_KINDS.get(str(cells["type"]).strip()[:1].upper())),
        DerivedColumn("launch_date", ("ldate",), _gcat_launch_date),
        _mass("mass", "drymass"),
    ),
    "jcat launchtag piece plname parent sdate primary ddate status dest state manufacturer bus motor massflag dryflag "
    "totmass totflag lflag dflag spanflag odate pf af if oporbit oqual altnames",
)
_GCAT_OUTLINE = ("diameter", "length", "span", "shape")
_UCS = Publisher(  # [3]. It lists payloads alone. They were active on the date of its issue, which is not stated
    "UCS",
    ("classoforbit noradnumber", "launchmass dateoflaunch noradnumber"),
    (
        DerivedColumn("kind", ("classoforbit", "cosparnumber"), lambda *_: "payload"),
        DerivedColumn(
            "name",
            ("currentofficialnameofsatellite", "officialnameofsatellite", "nameofsatellitealternatenames"),
            lambda cells, _: next(cell for key, cell in sorted(cells.items()) if "nameofsatellite" in key),
        ),
        _renamed("launch_date", "dateoflaunch"),
        _mass("launchmass", "drymass"),
    ),
    "countryperorgofunregistry countryperorganizationofunregistry countryofoperatorperowner operatorperowner users "
    "purpose detailedpurpose typeoforbit longitudeofgeodegrees longitudeofgeosynchronousorbitdegrees periodminutes "
    "powerwatts expectedlifetimeyrs expectedlifetimeyears contractor countryofcontractor launchvehicle "
    "sourceusedfororbitaldata",
)
_PUBLISHERS = (_DISCOS, _GCAT, _UCS)
_READ_KEYS = {
    *_GCAT_OUTLINE,
    *(key for publisher in _PUBLISHERS for derived in publisher.derived for key in derived.sources),
}


def is_published_column(heading: str) -> bool:
    """Return whether a heading is that of a column which is read from any publisher's table."""
    return key_of(heading) in _READ_KEYS


def publisher_of(table: ParsedTable) -> Publisher | None:
    keys = set(map(key_of, table.header))
    return next(
        (each for each in _PUBLISHERS if any(keys >= set(signature.split()) for signature in each.signatures)), None
    )


def with_standard_headings(table: ParsedTable, reading: Reading, *, for_population: bool) -> ParsedTable:
    """Return a published table with longarc's headings and its irrelevant columns hidden. Other tables are
    unchanged.
    """
    publisher = publisher_of(table)
    if publisher is None:
        return table
    keys = list(map(key_of, table.header))
    derived = list(publisher.derived)
    if publisher is _GCAT and "diameter" in keys:
        # In a population the dimensions give only the size, since an object's observed decay shows its drag better.
        outline = ("diameter_m", _gcat_diameter_m) if for_population else ("area_m2", _gcat_drag_area_m2)
        derived.append(DerivedColumn(outline[0], _GCAT_OUTLINE, outline[1]))
    placed = {keys.index(present[0]): each for each in derived if (present := [k for k in each.sources if k in keys])}
    consumed = {*publisher.irrelevant.split(), *(key for each in placed.values() for key in each.sources)}
    table = hide_columns(table, {position for position, key in enumerate(keys) if key in consumed})
    own = {*table.fields, *trait_positions(table)}  # a column that the user added overrides the publisher's
    if own.intersection(("area_m2", "area_to_mass", *BALLISTIC)):
        own |= {"area_m2", "diameter_m"}
    placed = {position: each for position, each in placed.items() if each.heading not in own}

    def converted_row(row: TableRow) -> TableRow:
        cells = [*row.cells]
        if row.fault or all(map(is_blank, cells[1:])) or (cells and str(cells[0]).startswith("#")):
            return row
        by_key = {key: cells[position] if position < len(cells) else None for position, key in enumerate(keys)}
        try:
            for position, each in placed.items():
                if position < len(cells):
                    cells[position] = each.value(by_key, reading)
        except InputError as error:
            return row._replace(fault=str(error))
        return row._replace(cells=cells)

    header = [placed[position].heading if position in placed else cell for position, cell in enumerate(table.header)]
    return table._replace(header=header, rows=[converted_row(row) for row in table.rows if not _is_update_line(row)])


def _is_update_line(row: TableRow) -> bool:
    """Return whether a row is the "# Updated" line below GCAT's header."""
    return bool(row.cells) and str(row.cells[0]).startswith("# Updated")


def hide_columns(table: ParsedTable, positions: set[int]) -> ParsedTable:
    """Return the table with numbers in place of the headings at these positions, so that those columns are not read."""
    header = [position if position in positions else cell for position, cell in enumerate(table.header)]
    return table._replace(header=header, rows=[row for row in table.rows if list(row.cells) != list(table.header)])
