"""The traits of each object in a population table: its type, whether it is active, its size, mass and launch date.

A forecast does not use these columns, so they are read only for a population.

[1] CelesTrak, SATCAT format: OBJECT_TYPE, OPS_STATUS_CODE, LAUNCH_DATE and RCS.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from longarc.core.errors import InputError
from longarc.core.text.dates import infer_day_first, to_iso_text
from longarc.core.text.numbers import AREA, Units, to_number
from longarc.core.text.strings import canonical_key, is_blank, plain, quoted
from longarc.readers.fields.record import Record
from longarc.readers.fields.spacecraft import BALLISTIC, PROPERTIES, properties_in
from longarc.readers.reading import Reading, Rejection
from longarc.readers.tables.table import ParsedTable, records

Traits = dict[str, Any]

_DIAMETER_UNITS: Units = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_UNITS = {"diameter_m": _DIAMETER_UNITS, "rcs_m2": AREA}
_SPELLINGS = {
    "kind": "kind objecttype objectclass",
    "active": "active isactive opsstatuscode",
    "launch_date": "launchdate launch launched",
    "diameter_m": "diameter size characteristiclength",
    "rcs_m2": "rcs radarcrosssection",
}
_HEADINGS = {
    name + unit: (field, size)
    for field, names in _SPELLINGS.items()
    for name in names.split()
    for unit, size in {"": 1.0, **_UNITS.get(field, {})}.items()
}
_KINDS = {
    **dict.fromkeys(("payload", "pay", "pl", "satellite", "spacecraft"), "payload"),
    **dict.fromkeys(("stage", "rperb", "rb", "rocketbody", "upperstage"), "stage"),
    **dict.fromkeys(("debris", "deb", "fragment"), "debris"),
    **{  # the classes of ESA's DISCOS
        origin + what: "debris"
        for origin in ("payload", "rocket", "other")
        for what in ("debris", "fragmentationdebris", "missionrelatedobject")
    },
    **dict.fromkeys(("unk", "unknown", "tba", "other", ""), None),
}
_ACTIVE = {  # the single characters are the status codes of [1]
    **dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y", "+", "p", "b", "s", "x"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "no", "n", "-", "d"), False),
    "?": None,
}
_MAX_VALUES = {
    "mass_kg": 1e7,
    "area_m2": 1e6,
    "area_to_mass": 1000.0,
    "diameter_m": 1000.0,
    "rcs_m2": 1e6,
    "cd": 20,
    "cr": 5,
}


def is_trait(heading: str) -> bool:
    return canonical_key(heading[:100]) in _HEADINGS


def trait_positions(table: ParsedTable) -> dict[str, int]:
    """Return the position of the column that is read for each trait."""
    return {field: position for field, (position, _) in _columns(table).items()}


def has_traits(table: ParsedTable) -> bool:
    return bool(_columns(table) or table.fields.intersection((*PROPERTIES, *BALLISTIC)))


def traits_in(
    table: ParsedTable, reading: Reading, is_wanted: Callable[[Record | Rejection], bool] = lambda _: True
) -> Iterator[tuple[Record, Traits]]:
    """Yield each wanted record with its traits. A mass or size of zero is treated as unknown."""
    columns = _columns(table)
    rows = {row.line: row.cells for row in table.rows}
    read = {position for position, _ in columns.values()}
    for position, heading in enumerate(table.header):
        if isinstance(heading, str) and is_trait(heading) and position not in read:
            reading.note(f"the column {quoted(heading)} is not used, as an earlier one gives the same property.")
    cells_of = {
        line: {field: cells[position] for field, (position, _) in columns.items() if position < len(cells)}
        for line, cells in rows.items()
    }
    dates = (cells.get("launch_date") for cells in cells_of.values())
    day_first = infer_day_first(dates) if reading.day_first is None else reading.day_first
    for record in records(table, reading):
        if is_wanted(record) and not isinstance(record, Rejection):
            try:
                yield record, _traits(record, cells_of[record.place.line], columns, day_first)
            except InputError as error:
                name = f" ({record.name})" if record.name else ""
                raise InputError(f"{record.place.counting} {record.place.line}{name}: {error}") from None


def _columns(table: ParsedTable) -> dict[str, tuple[int, float]]:
    """Return the position of each trait's column, and the factor that converts its unit."""
    columns: dict[str, tuple[int, float]] = {}
    for position, heading in enumerate(table.header):
        if isinstance(heading, str) and (found := _HEADINGS.get(canonical_key(heading[:100]))):
            columns.setdefault(found[0], (position, found[1]))
    return columns


def _traits(
    record: Record, cells: Mapping[str, object], columns: Mapping[str, tuple[int, float]], day_first: bool | None
) -> Traits:
    traits = {field: value for field, value in properties_in(record).items() if field in _MAX_VALUES}
    for field, cell in cells.items():
        if field == "active" and (word := plain(str(cell)).strip().lstrip("'").lower()) in _ACTIVE:
            traits[field] = _ACTIVE[word]
        elif is_blank(cell):
            continue
        elif field == "active":
            raise InputError(f"active must be 0 or 1, or one of SATCAT's status codes, not {quoted(cell)}.")
        elif field == "kind":
            if (word := canonical_key(str(cell))) not in _KINDS:
                raise InputError(f"kind must be payload, stage or debris, not {quoted(cell)}.")
            traits[field] = _KINDS[word]
        elif field == "launch_date":
            traits[field] = _launch_date(cell, day_first)
        else:
            traits[field] = to_number(field, cell, _UNITS[field], columns[field][1], record.layout.decimal)
    return {field: value for field, value in traits.items() if _is_known(field, value)}


def _is_known(field: str, value: Any) -> bool:
    """Return whether a population table gives a usable value for one property of an object, such as its mass.

    None means unknown, and so does zero for a quantity in _MAX_VALUES other than `cd` and `cr`. A quantity that is
    negative or above its maximum raises an `InputError`.
    """
    if field not in _MAX_VALUES or value == "altitude":
        return value is not None
    if value < 0:
        raise InputError(f"{field} cannot be negative, but is {value:g}. Leave it empty if it is not known.")
    if value > _MAX_VALUES[field]:
        raise InputError(f"{field} is {value:g}, more than anything in orbit has. Is the unit right?")
    return value > 0 or field in ("cd", "cr")


def _launch_date(cell: object, day_first: bool | None) -> np.datetime64:
    """Return a launch date. A year alone is taken as 1 July."""
    if year := re.fullmatch(r"((?:19|2\d)\d\d)(\.0)?", plain(str(cell))):
        return np.datetime64(f"{year[1]}-07-01")
    try:
        return np.datetime64(to_iso_text(cell, day_first)[:10], "D")
    except InputError as error:
        raise InputError(str(error).replace("epoch", "launch_date", 1)) from None
    except ValueError:
        raise InputError(f"launch_date {quoted(cell)} is not a date.") from None
