"""The orbits in the rows of a table, with what its title, its headings and the user give to every row."""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text.strings import plain
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.orbits import missing_fields, orbit_of
from longarc.readers.reading import Reading, Rejection
from longarc.readers.tables.orbit_columns import account_for_columns, as_orbit_table, kind_in_headings
from longarc.readers.tables.stk_titles import OBJECT_CLASS, stated_in_title
from longarc.readers.tables.table import Table, records
from longarc.readers.tables.traits import traits_in

_STK_TITLE = re.compile(rf"[#\"\s]*{OBJECT_CLASS}([^:]*):\s+([A-Za-z][^\"]*)\"?")
_EPOCH_ABOVE = re.compile(r"(?i)[#%/\s\"]*epoch(?: ?\(UTC\))?\s*[:=\t][\s\"]*(\d[^\"]*)\"?")


def table_orbits(table: Table, reading: Reading) -> Iterator[Orbit | Rejection]:
    table = _with_epoch(_with_title(as_orbit_table(table), reading), reading)
    if (traits := reading.traits) is not None:
        traits |= {str(record.place): found for record, found in traits_in(table, reading)}
    layout = None
    for record in records(table, reading):
        if isinstance(record, Rejection):
            yield record
            continue
        layout = record.layout
        try:
            yield orbit_of(record, reading)
        except InputError as error:
            yield record.place.reject(record.name, error)
    if layout:
        account_for_columns(table, layout.columns, reading)
        if "Time (UTCG)" in table.header and "frame" not in {*layout.columns, *layout.stated}:
            reading.note("STK's CSV does not name its frame, so GCRF is assumed. If it is not, add a frame column.")


def _with_title(table: Table, reading: Reading) -> Table:
    """Add what an STK report's title states, and whether the headings call the elements mean."""
    stated: dict[str, object] = {}
    if kind := kind_in_headings(table.header, table.columns or {}):
        stated["elements"] = kind
    above = []
    for line in table.above:
        if title := _STK_TITLE.fullmatch(plain(line[:500])):
            stated |= {"name": None if "," in title[1] else title[1], **stated_in_title(title[2], reading)}
        else:
            above.append(line)
    return table._replace(above=above, stated=stated)


def _with_epoch(table: Table, reading: Reading) -> Table:
    """Give a table with no column for the epoch the one above its header, or else the user's."""
    columns = table.columns or {}
    if "epoch" not in missing_fields(columns):
        return table
    stated = dict(table.stated or {})
    if above := next(filter(None, (_EPOCH_ABOVE.fullmatch(line[:500].strip()) for line in table.above)), None):
        rest = [line for line in table.above if line[:500].strip() != above[0]]
        return table._replace(above=rest, stated=stated | {"epoch": above[1]})
    if reading.epoch is None:
        raise InputError(
            "the table has no column for epoch. Add one, or date every row with --epoch (epoch= in `longarc.read`, or "
            "epoch under [orbit] in a scenario)."
        )
    reading.used_options.add("epoch")
    columns = {field: column for field, column in columns.items() if field != "time_system"}
    return table._replace(columns=columns, stated=stated | {"epoch": reading.epoch, "time_system": "UTC"})
