"""A table with a row for each orbit: text, JSON, a workbook, Parquet or a data frame."""

from collections.abc import Iterator

from longarc.readers.content import Certainty, Content, Format, Outcome
from longarc.readers.fields.orbits import missing_fields
from longarc.readers.tables.orbit_rows import table_orbits


def _recognises(content: Content) -> bool:
    return content.table is not None and not missing_fields(content.table.fields)


def _orbits(content: Content) -> Iterator[Outcome]:
    assert content.table
    return table_orbits(content.table, content.reading)


_NAME = "tables with a header such as name, epoch, a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg"
FORMAT = Format(_NAME, _recognises, _orbits, Certainty.BY_ITS_HEADER)
