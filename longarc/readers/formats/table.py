"""A table with a row for each orbit: text, JSON, a workbook, Parquet or a data frame."""

from collections.abc import Iterator

from longarc.readers.content import Content, OrbitFormat, ParsedItem, Priority
from longarc.readers.fields.orbits import missing_fields
from longarc.readers.tables.orbit_table import table_orbits


def _recognises(content: Content) -> bool:
    return content.table is not None and not missing_fields(content.table.fields)


def _orbits(content: Content) -> Iterator[ParsedItem]:
    assert content.table
    return table_orbits(content.table, content.reading)


_NAME = "tables with a header such as name, epoch, a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg"
FORMAT = OrbitFormat(_NAME, _recognises, _orbits, Priority.BY_HEADER)
