"""Reading a table with one orbit in each row.

This handles qualified headings such as "Wet mass", the frame in an STK report's title, an epoch that is given once for
all the rows, and the warning about unused columns.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from longarc.core.errors import InputError
from longarc.core.text.strings import canonical_key, is_blank, plain, quoted
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.columns import FieldColumn, columns_of, recognise
from longarc.readers.fields.orbits import ELEMENT_FIELDS, POSITION, VELOCITY, missing_fields, orbit_of
from longarc.readers.fields.reference_systems import frames_in
from longarc.readers.reading import Reading, Rejection, key_pattern, report_unused
from longarc.readers.tables.table import ParsedTable, records
from longarc.readers.tables.traits import is_trait, traits_in

_QUALIFIED = re.compile(
    r"(?i)(mean|osculating|operational|payload|rocket[ _]body|final|wet|total|initial|dry)[ _-]*(.+)"
)
_ANGLES = ("raan_deg", "argp_deg", "mean_anomaly_deg")
_LABELS = ("name", "number", "designator")
# Statements of units are read with the header. The rest are derived values in longarc's own tables and STK's reports.
_IRRELEVANT = key_pattern(
    """
    ((angle|angular|length|distance))?units? days lifetimeyears
    (speed|[rv]mag|radius)(km|kmpersec|kmpers|kms)? argoflatitude(deg)?
    """
)
_GROUND_TRACK = key_pattern("(lat|lon|latitude|longitude)(deg)?")  # derived, if the table gives the place in the orbit


def orbit_columns(header: Sequence[object]) -> dict[str, FieldColumn]:
    """Return the column of each field, using a qualified heading such as "Wet mass" if no plain heading gives the
    field.
    """
    columns = columns_of(header)
    qualified: dict[tuple[str, str], FieldColumn] = {}
    for position, heading in enumerate(header):
        parts = _QUALIFIED.fullmatch(plain(heading)) if isinstance(heading, str) and not recognise(heading) else None
        if parts and (found := recognise(parts[2])):
            qualified.setdefault((parts[1].lower()[:6], found[0]), FieldColumn(found[0], position, found[1], 0))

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


def kind_in_headings(header: Sequence[object], columns: Mapping[str, FieldColumn]) -> str | None:
    """Return "mean" or "osculating", if the heading of the semi-major axis or altitude starts with that word."""
    size = next((columns[field] for field in ("a_km", "perigee_km", "altitude_km") if field in columns), None)
    kind = re.match("(?i)mean|osculating", plain(str(header[size.position]))) if size else None
    return kind[0].lower() if kind else None


def as_orbit_table(table: ParsedTable) -> ParsedTable:
    """Return the table with its columns identified.

    NASA's DAS leaves the column of an unknown angle empty, so in its tables such a column is treated as absent.
    """
    columns = orbit_columns(table.header)
    if any(str(heading).lower().startswith("operational") for heading in table.header):
        columns = {
            field: each for field, each in columns.items() if field not in _ANGLES or _has_values(table, each[1])
        }
    return table._replace(columns=columns)


def report_unused_columns(table: ParsedTable, columns: Mapping[str, FieldColumn], reading: Reading) -> None:
    """Report every column that holds values but gives no field, except a redundant name or state vector."""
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
    report_unused(reading, unused, _IRRELEVANT)


def _has_values(table: ParsedTable, position: int) -> bool:
    """Return whether a column holds any value. Only spreadsheets are searched, as unknown Parquet columns are not
    loaded.
    """
    if not table.from_spreadsheet or not table.rows:
        return True
    return any(position < len(row.cells) and not is_blank(row.cells[position]) for row in table.rows)


OBJECT_CLASS = "(?:Satellite|LaunchVehicle|Missile)-"
_STYLE = re.compile(r"(.*?) ?(?:Cartesian )?(?:Pos(?:ition)?\b|Classical|Orbit Elements|Brouwer)", re.IGNORECASE)
_MEAN_THEORY = re.compile(r"(?i)brouwer|kozai|\bmean\b(?! ?of| equ| anom)")
_SHORT_PERIOD_MEAN = re.compile(r"(?i)brouwer.*short")


def stated_in_title(style: str, reading: Reading) -> dict[str, object]:
    """Return the frame and the type of elements that an STK report's style names, as in "Fixed Position & Velocity"."""
    stated: dict[str, object] = {}
    if _SHORT_PERIOD_MEAN.search(style):
        stated["elements"] = "mean"
        reading.note(
            "Brouwer-Lyddane short-period mean elements are taken as longarc's mean elements, "
            "although they average out only J2."
        )
    elif _MEAN_THEORY.search(style):
        raise InputError(
            f"it is the STK report {quoted(style)}, whose mean elements are of another theory than longarc's. Export "
            "J2000 Position & Velocity, Classical Orbit Elements, or Brouwer-Lyd Mean Short."
        )
    parts = _STYLE.match(style)
    if frame := (parts and parts[1]) or " ".join(frames_in(style)):
        stated["frame"] = "ICRF" if frame.lower() == "inertial" else frame
    return stated


_STK_TITLE = re.compile(rf"[#\"\s]*{OBJECT_CLASS}([^:]*):\s+([A-Za-z][^\"]*)\"?")
_EPOCH_ABOVE = re.compile(r"(?i)[#%/\s\"]*epoch(?: ?\(UTC\))?\s*[:=\t][\s\"]*(\d[^\"]*)\"?")


def table_orbits(table: ParsedTable, reading: Reading) -> Iterator[Orbit | Rejection]:
    """Yield an orbit, or a rejection, for each row of a table."""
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
        report_unused_columns(table, layout.columns, reading)
        if "Time (UTCG)" in table.header and "frame" not in {*layout.columns, *layout.stated}:
            reading.note("STK's CSV does not name its frame, so GCRF is assumed. If it is not, add a frame column.")


def _with_title(table: ParsedTable, reading: Reading) -> ParsedTable:
    """Return the table with the fields that an STK title states, and with the type of elements that its
    headings name.
    """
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


def _with_epoch(table: ParsedTable, reading: Reading) -> ParsedTable:
    """Return the table with an epoch for every row: from its column, the text above the header, or the
    user's option.
    """
    columns = table.columns or {}
    if "epoch" not in missing_fields(columns):
        return table
    stated = dict(table.stated or {})
    if above := next(filter(None, (_EPOCH_ABOVE.fullmatch(line[:500].strip()) for line in table.above)), None):
        rest = [line for line in table.above if line[:500].strip() != above[0]]
        return table._replace(above=rest, stated=stated | {"epoch": above[1]})
    if reading.epoch is None:
        raise InputError(
            "the table has no column for epoch. Add one, or give one for all rows with --epoch (epoch= in "
            "`longarc.read`, or epoch under [orbit] in a scenario)."
        )
    reading.used_options.add("epoch")
    columns = {field: column for field, column in columns.items() if field != "time_system"}
    return table._replace(columns=columns, stated=stated | {"epoch": reading.epoch, "time_system": "UTC"})
