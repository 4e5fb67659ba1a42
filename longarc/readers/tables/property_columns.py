"""The account of the columns in a table of properties: each is read, known to be irrelevant, or named in a warning."""

import re
from collections.abc import Collection

from longarc.core.text import quoted
from longarc.readers.fields.columns import columns_of, near_miss, recognise
from longarc.readers.fields.craft import BALLISTIC, PROPERTIES
from longarc.readers.fields.numerals import squash
from longarc.readers.reading import Reading
from longarc.readers.tables.published import hidden
from longarc.readers.tables.table import Table

KEYS = ("number", "name", "designator")

_REMARKS = re.compile(r"(notes?|comments?|remarks?|sources?|unnamed)\d*|description|owner|operator|country")
_OF_SATCAT = re.compile(r"launchsite|decaydate|period|datastatuscode|orbitcenter|orbittype")
# The orbits come from another file. A heading such as A or Height is more likely an area or a dimension.
_OF_ORBIT = ("epoch", "a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "perigee_km", "apogee_km")
_MAX_COLUMNS_NAMED = 60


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
    unused = [
        heading
        for position in sorted(others)
        if not _is_irrelevant(heading := str(table.header[position]), fields[position])
    ]
    if unused:
        named = unused[:_MAX_COLUMNS_NAMED]
        more = f" and {len(unused) - len(named):,} more" if len(unused) > len(named) else ""
        hints = [
            f" If {quoted(heading)} is {field}, give it that name."
            for heading in named
            if (field := near_miss(heading)) in (*PROPERTIES, *BALLISTIC) and field not in present
        ]
        reading.note(f"these columns are not used: {', '.join(map(quoted, named))}{more}.{''.join(hints)}")
    return kept


def _is_irrelevant(heading: str, field: str | None) -> bool:
    word = squash(heading[:100])
    return bool(_REMARKS.fullmatch(word) or _OF_SATCAT.fullmatch(word) or (field in _OF_ORBIT and len(word) > 1))
