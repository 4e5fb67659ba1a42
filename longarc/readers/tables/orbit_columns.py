"""The columns of a table of orbits: the further headings that it may use, and those that it leaves unused."""

import re
from collections.abc import Mapping, Sequence

from longarc.core.text.strings import canonical_key, is_blank, plain
from longarc.readers.fields.accounting import account, key_list
from longarc.readers.fields.columns import Column, columns_of, recognise
from longarc.readers.fields.orbits import ELEMENT_FIELDS, POSITION, VELOCITY, missing_fields
from longarc.readers.reading import Reading
from longarc.readers.tables.table import Table
from longarc.readers.tables.traits import is_trait

_QUALIFIED = re.compile(
    r"(?i)(mean|osculating|operational|payload|rocket[ _]body|final|wet|total|initial|dry)[ _-]*(.+)"
)
_ANGLES = ("raan_deg", "argp_deg", "mean_anomaly_deg")
_LABELS = ("name", "number", "designator")
# Statements of units are read with the header. The rest are derived values in longarc's own tables and STK's reports.
_IRRELEVANT = key_list(
    """
    ((angle|angular|length|distance))?units? days lifetimeyears
    (speed|[rv]mag|radius)(km|kmpersec|kmpers|kms)? argoflatitude(deg)?
    """
)
_GROUND_TRACK = key_list("(lat|lon|latitude|longitude)(deg)?")  # derived, if the table gives the place in the orbit


def orbit_columns(header: Sequence[object]) -> dict[str, Column]:
    """Return the column of each field, taking a heading such as "Wet mass" where no plain one gives the field."""
    columns = columns_of(header)
    qualified: dict[tuple[str, str], Column] = {}
    for position, heading in enumerate(header):
        parts = _QUALIFIED.fullmatch(plain(heading)) if isinstance(heading, str) and not recognise(heading) else None
        if parts and (found := recognise(parts[2])):
            qualified.setdefault((parts[1].lower()[:6], found[0]), Column(found[0], position, found[1], 0))

    def take(field: str, *qualifiers: str) -> None:
        for qualifier in qualifiers:
            if column := qualified.get((qualifier[:6], field)):
                columns.setdefault(field, column)

    if missing_fields({*columns, "epoch"}):
        for field in ELEMENT_FIELDS:
            take(field, "osculating", "mean", "operational")
    take("name", "payload", "rocket")
    if not columns.keys() & {"area_to_mass", "area_m2"} and ("final", "area_to_mass") in qualified:
        take("area_to_mass", "final")  # as in NASA's DAS, where it belongs with the final mass
        take("mass_kg", "final")
    else:
        take("mass_kg", "wet", "total", "initial")
    if dry := qualified.get(("dry", "mass_kg")):
        columns["dry_mass_kg"] = dry._replace(field="dry_mass_kg")
    return columns


def kind_in_headings(header: Sequence[object], columns: Mapping[str, Column]) -> str | None:
    """Return "mean" or "osculating", if the heading of the orbit's size starts with that word."""
    size = next((columns[field] for field in ("a_km", "perigee_km", "altitude_km") if field in columns), None)
    kind = re.match("(?i)mean|osculating", plain(str(header[size.position]))) if size else None
    return kind[0].lower() if kind else None


def as_orbit_table(table: Table) -> Table:
    """Return the table with its columns found. DAS leaves an angle's column empty where the angle is not known."""
    columns = orbit_columns(table.header)
    if any(str(heading).lower().startswith("operational") for heading in table.header):
        columns = {
            field: each for field, each in columns.items() if field not in _ANGLES or _has_values(table, each[1])
        }
    return table._replace(columns=columns)


def account_for_columns(table: Table, columns: Mapping[str, Column], reading: Reading) -> None:
    """Name every column that holds values and gives no field. A second name or state only repeats the first."""
    used = {column.position for column in columns.values()}
    unused = []
    for position, heading in enumerate(table.header):
        if position in used or is_blank(heading) or is_trait(str(heading)):
            continue
        found = recognise(str(heading))
        if not (found and found[0] in (*_LABELS, *POSITION, *VELOCITY)) and _has_values(table, position):
            unused.append(str(heading))
    if columns.keys() & {"mean_anomaly_deg", "true_anomaly_deg", "x_km", "line1"}:
        unused = [heading for heading in unused if not _GROUND_TRACK.fullmatch(canonical_key(heading))]
    account(reading, unused, _IRRELEVANT)


def _has_values(table: Table, position: int) -> bool:
    """Only the known columns of a Parquet file are loaded, so a table that is not a spreadsheet is not searched."""
    if not table.from_spreadsheet or not table.rows:
        return True
    return any(position < len(row.cells) and not is_blank(row.cells[position]) for row in table.rows)
