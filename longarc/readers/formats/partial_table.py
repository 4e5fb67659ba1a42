"""A table whose plain headings do not define an orbit.

It is still read if qualified headings such as "Mean SMA" complete it, or if it lacks only the epoch. Otherwise the
error names the missing columns.
"""

from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.readers.content import Content, OrbitFormat, ParsedItem, Priority
from longarc.readers.fields.orbits import missing_fields
from longarc.readers.reading import is_quantity
from longarc.readers.tables.orbit_table import orbit_columns, table_orbits
from longarc.readers.tables.table import describe_header

_FIELDS_IN_SURE_HEADER = 4


def _recognises(content: Content) -> bool:
    """Return whether the content is a table. Prose can contain a few field names too, but its lines vary in width."""
    if not (table := content.table):
        return False
    if table.counting != "line" or not table.rows or len(table.fields) >= _FIELDS_IN_SURE_HEADER:
        return True
    matching = sum(len(row.cells) == len(table.header) for row in table.rows)
    return 2 * matching >= len(table.rows) and not is_quantity(str(table.header[0]).rstrip(";"))


def _orbits(content: Content) -> Iterator[ParsedItem]:
    if not (table := content.table) or not (table.header or table.rows):
        return iter(())
    missing = missing_fields(orbit_columns(table.header))
    if set(missing) <= {"epoch"}:
        return table_orbits(table, content.reading)
    raise InputError(
        f"the table has no column for {', '.join(missing)}. {describe_header(table)} An orbit needs epoch and i_deg, "
        "with a_km and e or with perigee_km and apogee_km."
    )


FORMAT = OrbitFormat("", _recognises, _orbits, Priority.PARTIAL)
