"""Joining a table of masses, areas and coefficients to orbits, by catalogue number or by name."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from longarc.core.errors import InputError
from longarc.core.text.decoding import Source
from longarc.core.text.strings import canonical_key, comparable, quoted
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content
from longarc.readers.fields.columns import columns_of, recognise, similar_field
from longarc.readers.fields.record import Record
from longarc.readers.fields.spacecraft import BALLISTIC, PROPERTIES, properties_in
from longarc.readers.reading import Reading, Rejection, key_pattern, list_rejections, report_unused
from longarc.readers.tables.published import hide_columns, publisher_of, with_standard_headings
from longarc.readers.tables.table import ParsedTable, describe_header, records
from longarc.readers.tables.traits import Traits, has_traits, trait_positions, traits_in

_KEYS = ("number", "name", "designator")

_OF_SATCAT = key_pattern(r"datastatuscode orbitcenter orbittype sources?\d*")
# The orbits come from another file. A heading such as A or Height is more likely an area or a dimension.
_OF_ORBIT = ("epoch", "a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "perigee_km", "apogee_km")


def _keep_known_columns(table: ParsedTable, reading: Reading, also_known: Collection[int]) -> ParsedTable:
    """Return the table with only its key columns, the spacecraft properties, and the columns at positions `also_known`.

    Any other column is named in a warning, unless it is known to be irrelevant.
    """
    fields = {
        position: found[0] if (found := recognise(heading)) else None
        for position, heading in enumerate(table.header)
        if isinstance(heading, str) and heading.strip()
    }
    others = {
        n for n, field in fields.items() if field not in (*_KEYS, *PROPERTIES, *BALLISTIC) and n not in also_known
    }
    kept = hide_columns(table, others)
    present = columns_of(kept.header)
    unused = [str(table.header[n]) for n in sorted(others) if not _is_of_orbit(str(table.header[n]), fields[n])]
    report_unused(reading, unused, _OF_SATCAT)
    for heading in unused:
        if (field := similar_field(heading)) in (*PROPERTIES, *BALLISTIC) and field not in present:
            reading.note(f"the column {quoted(heading)} is not used. If it is {field}, give it that name.")
    return kept


def _is_of_orbit(heading: str, field: str | None) -> bool:
    """Return whether a heading clearly names an orbital element, which a table of properties may repeat."""
    return field in _OF_ORBIT and len(canonical_key(heading[:100])) > 1


_NOT_FOR_A_FORECAST = ("kind", "active", "launch_date")


def join_properties(
    orbits: Sequence[Orbit], source: Source, reading: Reading
) -> tuple[list[Orbit], list[Rejection], int]:
    """Return the orbits with the table's spacecraft properties, the unused rows, and the number of orbits
    that matched.
    """
    table = Content.of(source, reading, _is_property_table).table
    table = table and with_standard_headings(table, reading, for_population=False)
    if not table or not _is_property_table(table.fields):
        raise InputError(
            "a table of properties needs a name or number column, and area_to_mass, or area_m2 and mass_kg."
            + (f" {describe_header(table)}" if table else "")
        )
    irrelevant = {position for field, position in trait_positions(table).items() if field in _NOT_FOR_A_FORECAST}
    table = _keep_known_columns(hide_columns(table, irrelevant), reading, also_known=())
    index_by_key = _index_by_key(orbits)
    result = list(orbits)
    unused = []
    used: dict[int, tuple[Record, dict[str, Any]]] = {}
    for record in records(table, reading):
        if isinstance(record, Rejection):
            unused.append(record)
            continue
        try:
            given = properties_in(record)
            indices = _matches(record, index_by_key, orbits)
            for earlier, earlier_given in (used[index] for index in indices if index in used):
                if earlier_given != given:
                    raise InputError(f"{earlier.place.counting} {earlier.place.line} gives it other properties.")
            crafts = [_updated(orbits[index].craft, given, reading.file) for index in indices]
        except InputError as error:
            unused.append(record.place.reject(record.name, error))
            continue
        for index, craft in zip(indices, crafts, strict=True):
            result[index], used[index] = orbits[index].labelled(craft=craft), (record, given)
    return result, unused, len(used)


def joined_traits(orbits: Sequence[Orbit], source: Source, reading: Reading) -> dict[int, Traits]:
    """Return the population traits that the table gives for each matching orbit, by the orbit's index.

    The table may list many other objects, as SATCAT does.
    """
    content = Content.of(source, reading, lambda fields: bool(fields.intersection(_KEYS)))
    table = replace(content, min_fields=1).table
    is_published = table is not None and publisher_of(table) is not None
    table = table and with_standard_headings(table, reading, for_population=True)
    if not table or not table.fields.intersection(_KEYS) or not has_traits(table):
        raise InputError(
            "a table of properties needs a name or number column, and any of kind, active, mass_kg, area_m2, "
            "diameter_m, rcs_m2 and launch_date. CelesTrak's satcat.csv is such a table."
            + (f" {describe_header(table)}" if table else "")
        )
    table = _keep_known_columns(table, reading, also_known=trait_positions(table).values())
    index_by_key = _index_by_key(orbits)
    found: dict[int, Traits] = {}
    names: dict[int, str] = {}
    unused: list[Rejection] = []

    def is_wanted(record: Record | Rejection) -> bool:
        if isinstance(record, Rejection):
            unused.append(record)
            return False
        try:
            return bool(_matches(record, index_by_key, orbits))
        except InputError:
            return False

    for record, traits in traits_in(table, reading, is_wanted):
        for index in _matches(record, index_by_key, orbits):
            names.setdefault(index, record.text("name"))
            if found.setdefault(index, traits) == traits:
                continue
            if not is_published:
                raise InputError(f"{record.place.counting} {record.place.line} gives an object other properties again.")
            unused.append(record.place.reject(record.name, "an earlier row gives it other properties."))
    if unused:
        note_unused_rows(unused, reading)
    if not found:
        raise InputError("no row has the number or the name of any orbit.")
    if len(found) < len(orbits):
        reading.note(f"no row gives properties to {len(orbits) - len(found):,} of the {len(orbits):,} orbits.")
    return {index: traits | {"name": names[index]} if names[index] else traits for index, traits in found.items()}


def note_unused_rows(unused: Sequence[Rejection], reading: Reading) -> None:
    """Add a warning that lists the rows of a table of properties that could not be used."""
    noun = "rows" if len(unused) > 1 else "row"
    reading.note(f"{len(unused):,} {noun} not used:{list_rejections(unused)}")


def _index_by_key(orbits: Sequence[Orbit]) -> dict[int | str, list[int]]:
    """Return the indices of the orbits that have each catalogue number and each normalised name."""
    index_by_key: dict[int | str, list[int]] = {}
    for index, orbit in enumerate(orbits):
        for key in (orbit.number, comparable(orbit.name)):
            if key is not None and key != "":
                index_by_key.setdefault(key, []).append(index)
    return index_by_key


def _is_property_table(fields: set[str]) -> bool:
    return bool(fields.intersection(_KEYS) and fields.intersection((*PROPERTIES, *BALLISTIC)))


def _matches(record: Record, index_by_key: dict[int | str, list[int]], orbits: Sequence[Orbit]) -> list[int]:
    """Return the indices of the orbits that a row describes, matching by catalogue number, or else by name.

    Many fragments share a name, so a name never matches an orbit that has a different number.
    """
    number = record.number
    if number is None and "name" not in record.layout.columns and record.text("designator").isdecimal():
        number = int(record.text("designator")[:20])  # a column called "id"
    if number in index_by_key:
        return index_by_key[number]
    named = index_by_key.get(comparable(record.name or ""), [])
    if indices := [index for index in named if number is None or orbits[index].number is None]:
        return indices
    if number is None and not record.name:
        raise InputError("it has no name and no number.")
    raise InputError("no orbit has this name." if number is None else f"no orbit has the number {number}.")


def _updated(craft: Spacecraft | None, given: dict[str, Any], file: str) -> Spacecraft:
    """Return the spacecraft with the given properties replaced, dropping any old area or ratio that would contradict
    them.
    """
    if not given:
        raise InputError("it gives no properties.")
    kept = {field: getattr(craft, field) for field in PROPERTIES if getattr(craft, field, None) is not None}
    if "area_to_mass" in given or "area_m2" in given:
        kept = {
            field: value for field, value in kept.items() if field not in ("area_to_mass", "area_m2", "srp_area_m2")
        }
    elif "area_m2" in kept:
        del kept["area_to_mass"]
    return Spacecraft(**(kept | given), source=f"from {file}")
