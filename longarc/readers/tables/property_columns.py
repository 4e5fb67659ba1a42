"""The account of the columns in a table of properties: each is read, known to be irrelevant, or named in a warning."""

from collections.abc import Collection

from longarc.core.text.strings import canonical_key, quoted
from longarc.readers.fields.accounting import account, key_list
from longarc.readers.fields.columns import columns_of, near_miss, recognise
from longarc.readers.fields.craft import BALLISTIC, PROPERTIES
from longarc.readers.reading import Reading
from longarc.readers.tables.published import hidden
from longarc.readers.tables.table import Table

KEYS = ("number", "name", "designator")

_OF_SATCAT = key_list(r"datastatuscode orbitcenter orbittype sources?\d*")
# The orbits come from another file. A heading such as A or Height is more likely an area or a dimension.
_OF_ORBIT = ("epoch", "a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "perigee_km", "apogee_km")


def accounted(table: Table, reading: Reading, also_known: Collection[int]) -> Table:
    """The table with only its keys, the spacecraft's properties, and the columns at the positions `also_known`."""
    fields = {
        position: found[0] if (found := recognise(heading)) else None
        for position, heading in enumerate(table.header)
        if isinstance(heading, str) and heading.strip()
    }
    others = {n for n, field in fields.items() if field not in (*KEYS, *PROPERTIES, *BALLISTIC) and n not in also_known}
    kept = hidden(table, others)
    present = columns_of(kept.header)
    unused = [str(table.header[n]) for n in sorted(others) if not _is_of_orbit(str(table.header[n]), fields[n])]
    account(reading, unused, _OF_SATCAT)
    for heading in unused:
        if (field := near_miss(heading)) in (*PROPERTIES, *BALLISTIC) and field not in present:
            reading.note(f"the column {quoted(heading)} is not used. If it is {field}, give it that name.")
    return kept


def _is_of_orbit(heading: str, field: str | None) -> bool:
    return field in _OF_ORBIT and len(canonical_key(heading[:100])) > 1
