"""A table that lacks a column which an orbit needs."""

from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Certainty, Content, Format
from longarc.readers.fields.orbits import missing_fields
from longarc.readers.tables.table import describe_header


def _refuse(content: Content) -> Iterator[Orbit]:
    if (table := content.table) and (table.header or table.rows):
        raise InputError(
            f"the table has no column for {', '.join(missing_fields(table.fields))}. {describe_header(table)} An orbit "
            "needs epoch and i_deg, with a_km and e or with perigee_km and apogee_km."
        )
    return iter(())


FORMAT = Format("", lambda content: content.table is not None, _refuse, Certainty.IN_PART)
