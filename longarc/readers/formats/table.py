"""A table with a row for each orbit: text, JSON, a workbook, Parquet or a data frame."""

from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Certainty, Content, Format
from longarc.readers.fields.orbits import missing_fields, orbit_of
from longarc.readers.reading import Rejection
from longarc.readers.tables.table import records
from longarc.readers.tables.traits import traits_in


def _recognises(content: Content) -> bool:
    return content.table is not None and not missing_fields(content.table.fields)


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    assert content.table
    if "Time (UTCG)" in content.table.header and "frame" not in content.table.fields and not content.table.above:
        content.reading.note("STK's CSV does not name its frame, so GCRF is assumed. If it is not, add a frame column.")
    if (traits := content.reading.traits) is not None:
        traits |= {str(record.place): found for record, found in traits_in(content.table, content.reading)}
    for record in records(content.table, content.reading):
        if isinstance(record, Rejection):
            yield record
            continue
        try:
            yield orbit_of(record, content.reading)
        except InputError as error:
            yield record.place.reject(record.name, error)


_NAME = "tables with a header such as name, epoch, a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg"
FORMAT = Format(_NAME, _recognises, _orbits, Certainty.BY_ITS_HEADER)
