"""Conversion of a table's rows to records.

This finds the header, infers how numbers and dates are written, and collects what the table states outside its known
columns: a frame, a time scale or units in a title, a heading or a cell.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.dates import infer_day_first
from longarc.core.text.numbers import decimal_marks, to_number
from longarc.core.text.strings import canonical_key, from_text, is_blank, plain, quoted
from longarc.core.text.tables import HEADER_SEARCH_ROWS, TableRow, locate_header, split_cells, split_header, split_rows
from longarc.readers.fields.columns import (
    EPOCH_UNITS,
    UNITS,
    FieldColumn,
    columns_of,
    fields_named,
    recognise,
    similar_field,
)
from longarc.readers.fields.orbits import POSITION, VELOCITY
from longarc.readers.fields.record import Record, TableLayout
from longarc.readers.fields.reference_systems import frame_of, frames_in
from longarc.readers.fields.spacecraft import BALLISTIC, PROPERTIES
from longarc.readers.reading import Location, Reading, Rejection, is_quantity, report_unused

_TABLE_WIDE_FIELDS = ("frame", "frame_epoch", "time_system", "centre", "elements", "theory", "ephemeris_type")
_STATEMENT = re.compile(r"[#%/\s\"]*([^:=\t]{1,40}?)\s*[:=\t][\s\"]*(.*?)[\s,;\"]*")
_SCALE_IN_TEXT = re.compile(r"\b(TAI|TDB|TCB|TCG|UT1|TT|GPST|GPS(?= [Tt]ime))\b")
_NOT_A_FRAME = re.compile(r"(?<!in )\b(MOD|TOD)\b(?! (?i:frame|axes|coord|state|element))")  # ordinary abbreviations
# These words also name an ellipsoid, a gravity field or an everyday thing, so only their context makes them a frame.
_REALISATION = r"(?i:WGS[ -]?84|IG[SBC]\d\d)"
_AMBIGUOUS_FRAME = rf"(?:{_REALISATION}|(?i:fixed)|TOD|MOD)"
_FRAME_BY_CONTEXT = re.compile(
    rf"\b({_AMBIGUOUS_FRAME}) (?i:position|cartesian|frame|axes|coord|state)|"
    rf"(?i:vectors?|states?|coordinates|positions?|velocity|velocities) in ({_AMBIGUOUS_FRAME})(?= *(?:[,;.(\"]|$))",
    re.MULTILINE,
)
_POSSIBLE_FRAME = re.compile(
    rf"\b{_REALISATION}\b|(?<=\(){_AMBIGUOUS_FRAME}(?=\))|"
    r"(?i:\b(?:moon|sun|mars)[ _-](?:inertial|fixed|cent(?:re|ere)d))"
)
_ABOUT_UNITS = re.compile(r"(?i)\bunits?\b|\bin (radians|rad|met(re|er)s|nautical miles)\b")
_ELEMENT_KINDS = re.compile(r"(?i)\b(mean|osculating) (orbital |keplerian )?elements\b")


def stated_above(lines: Sequence[str], columns: set[str], layout: TableLayout, reading: Reading) -> dict[str, object]:
    """Return the fields that the lines above the header state for every row. `columns` are the fields that the rows
    give.
    """
    stated: dict[str, object] = {}
    prose = []
    for line in (plain(line.replace("\t", " = ", 1)[:500]) for line in lines):
        parts = _STATEMENT.fullmatch(line)
        field, unit, _ = (parts and recognise(parts[1])) or ("", "", 0)
        if not parts or not parts[2]:
            prose.append(line)
        elif field in _TABLE_WIDE_FIELDS:
            if field != "elements" or parts[2].lower() in ("mean", "osculating"):
                stated[field] = re.sub(r"\s*[({].*", "", parts[2])
        else:
            if field in (*PROPERTIES, *BALLISTIC) and field not in columns:
                with suppress(InputError):  # a remark, and not a value
                    to_number(field, value := f"{parts[2]} {unit}".strip(), UNITS[field])
                    stated[field] = value
                    continue
            prose.append(line)
            if is_quantity(parts[2]):
                report_unused(reading, [parts[1]])
    text = "\n".join(prose)
    scales = _SCALE_IN_TEXT.findall(text)
    is_sgp4 = "mean_motion" in columns or "line1" in columns
    has_scale = any(column.unit.strip() for field, column in layout.columns.items() if field in ("epoch", "time"))
    frames = [] if is_sgp4 else frames_in(_NOT_A_FRAME.sub("", text))
    is_state = "x_km" in columns and not columns & {"i_deg", "line1"}
    if is_state and not frames and "frame" not in {*stated, *columns}:
        frames = _frames_by_context(text, reading)
    for field, found in {
        "frame": frames,
        "time_system": [] if has_scale or not scales else scales + re.findall(r"\bUTC\b", text),
        "elements": [] if is_sgp4 or reading.mean else [kind for kind, _ in _ELEMENT_KINDS.findall(text)],
    }.items():
        if found and field not in stated and field not in columns:
            if len({_canonical_name(name) for name in found}) > 1:
                raise InputError(
                    f"the text above the header names {' and '.join(dict.fromkeys(found))}. Say which applies in a "
                    f"column called {field}."
                )
            reading.note(f"{field} is taken as {found[0]}, from the text above the header. A column can override it.")
            stated[field] = found[0]
    return stated


def _frames_by_context(text: str, reading: Reading) -> list[str]:
    """Return the frames that phrases such as "WGS-84 coordinates" name, or warn of a word that may name one."""
    frames = [match[1] or match[2] for match in _FRAME_BY_CONTEXT.finditer(text)]
    if not frames and (possible := _POSSIBLE_FRAME.search(text)):
        reading.note(
            f"{quoted(possible[0])} in the text above the header is not taken as the frame, so GCRF is assumed. "
            "If the states are in another frame, add a frame column."
        )
    return frames


def _canonical_name(name: str) -> str:
    """Return a frame or time scale name in a form for comparison.

    J2000 and ICRF count as one, because titles use them interchangeably and they differ by about a metre.
    """
    try:
        return str(frame_of(name)).replace("EME2000", "GCRF")
    except InputError:
        return name.upper()


def with_stated_units(lines: Sequence[str], columns: dict[str, FieldColumn]) -> dict[str, FieldColumn]:
    """Return the columns, with a unit from a line such as "Units: m, rad" for each column whose heading has none."""
    text = " ".join(line[:500] for line in lines if _ABOUT_UNITS.search(line[:500])).replace("nautical miles", "nmi")
    words = {canonical_key(word) for word in re.split(r"[\s,;:=()\[\]'\"-]+", text)}
    found = {}
    for field, column in columns.items():
        named = {UNITS[field][word]: word for word in sorted(words.intersection(UNITS.get(field, ())))}
        if named and not column.unit and field not in (*PROPERTIES, *BALLISTIC):
            if len(named) > 1:
                raise InputError(f"{field} could be in {' or '.join(named.values())}. Put its unit in its heading.")
            found[field] = column._replace(unit=named.popitem()[1])
    return columns | found


def frame_in_headings(header: Sequence[object], columns: dict[str, FieldColumn]) -> dict[str, object]:
    """Return the frame that headings such as x_ecef_km name.

    If the table has both a state vector and elements, only the headings of the set that is read are considered.
    """
    state = {*POSITION, *VELOCITY}
    has_elements = "line1" in columns or ("i_deg" in columns and bool(columns.keys() & {"a_km", "mean_motion"}))
    used = state if columns.keys() >= state and not has_elements else (columns.keys() & UNITS.keys()) - state
    headings = (str(header[columns[field].position]) for field in sorted(used))
    named = {_canonical_name(name): name for heading in headings for name in frames_in(heading)}
    if len(named) > 1:
        raise InputError(f"the headings mix the frames {' and '.join(named.values())}.")
    return {"frame": named.popitem()[1]} if named else {}


def columns_by_content(
    header: Sequence[object], cells: Sequence[object], columns: dict[str, FieldColumn], reading: Reading
) -> dict[str, FieldColumn]:
    """Return the columns, plus any with an unknown heading whose first cell names a frame or a time scale."""
    found: dict[str, FieldColumn] = {}
    for position, (heading, cell) in enumerate(zip(header, cells, strict=False)):
        if isinstance(cell, str) and len(cell) < 40 and not recognise(str(heading)):
            text = plain(cell)
            field = "frame" if frames_in(text) == [text] else "time_system" if _SCALE_IN_TEXT.fullmatch(text) else ""
            is_unambiguous = len(text) > 3 or re.search("(?i)frame|sys|coord|ref|axes|time|scale|clock", str(heading))
            if field and is_unambiguous and not (columns | found).keys() & {field, "mean_motion", "line1"}:
                reading.note(f"the column {quoted(heading)} holds {text}, so it is taken as {field}.")
                found[field] = FieldColumn(field, position, "", 0)
    return columns | found


_UNITS_HEADING = re.compile(r"(?i)((angle|angular|length|distance)[ _]?)?units?")


class ParsedTable(NamedTuple):
    """A header and the rows below it, from any kind of file.

    `decimal` is the decimal mark to assume if no cell shows one. A table that is `from_spreadsheet` may hold comments,
    repeated headers, a row of units, and names that `as_text` quoted. `above` is the text above the header. `columns`,
    if given, replaces the columns recognised from the header, and `stated` holds fields whose value is the same in
    every row.
    """

    file: str
    header: Sequence[object]
    rows: Sequence[TableRow]
    counting: str = "line"
    decimal: str | None = "."
    from_spreadsheet: bool = True
    above: Sequence[str] = ()
    columns: dict[str, FieldColumn] | None = None
    stated: Mapping[str, object] | None = None

    @property
    def fields(self) -> set[str]:
        return fields_named(self.header)


def as_line(row: TableRow) -> str:
    """Return a title or comment row as text, with a tab between its cells."""
    return "\t".join(str(cell) for cell in row.cells[:20] if not is_blank(cell))


def count_fields(cells: Sequence[object]) -> int:
    """Return how many known fields a row would name if it were the header."""
    return len(fields_named(cells[: limits.COLUMNS.maximum]))


def find_header(rows: Sequence[TableRow]) -> tuple[int, int]:
    """Return the largest number of fields that any row near the top names, and the index of the first such row."""
    counts = [count_fields(row.cells) for row in rows[:HEADER_SEARCH_ROWS]]
    most = max(counts, default=0)
    return most, counts.index(most) if counts else 0


def describe_header(table: ParsedTable) -> str:
    """Return a sentence that lists the unrecognised columns, for an error about a missing column."""
    unknown = [quoted(heading) for heading in table.header if heading and not recognise(str(heading))]
    if not unknown:
        return f"It has only {', '.join(sorted(table.fields))}."
    return f"Columns that longarc does not recognise: {', '.join(unknown[:10])}."


def records(table: ParsedTable, reading: Reading) -> Iterator[Record | Rejection]:
    """Yield a record, or a rejection, for each row of data in a table."""
    limits.COLUMNS.check(len(table.header))
    limits.RECORDS.check(len(table.rows))
    columns = table.columns or columns_of(table.header)
    rows = [row for row in table.rows if row.fault or not all(map(is_blank, row.cells))]
    remarks = list(table.above)
    if table.from_spreadsheet:
        remarks += [as_line(row) for row in rows[:HEADER_SEARCH_ROWS] if _is_comment(row, table, columns)]
        rows = [row for row in rows if not _is_comment(row, table, columns) and row.cells != table.header]
        if rows and (with_units := _with_units(columns, rows[0].cells)):
            columns, rows = with_units, rows[1:]
    _note_similar_headings(table, columns, reading)
    first = rows[0].cells if rows else ()
    remarks += [
        f"units: {cell}" for key, cell in zip(table.header, first, strict=False) if _UNITS_HEADING.fullmatch(str(key))
    ]
    columns = with_stated_units(remarks, columns)
    in_headings = frame_in_headings(table.header, columns)
    columns = columns if in_headings else columns_by_content(table.header, first, columns, reading)
    layout = layout_of(columns, [row.cells for row in rows], reading, table.decimal)
    known = {**(table.stated or {}), **in_headings}
    layout.stated = stated_above(remarks, {*columns, *known}, layout, reading) | known
    width = max((n for n, heading in enumerate(table.header, 1) if heading not in (None, "")), default=0)

    if table.counting == "line":
        _note_short_lines(rows, columns, reading)

    for line, cells, fault in rows:
        if table.from_spreadsheet and "name" in columns:
            cells = _unquoted(cells, columns["name"].position)
        record = Record(Location(table.file, line, table.counting), layout, cells)
        if table.counting == "line" and any(cells[width:]):
            fault = (
                f"there are {len(cells)} cells, and the header has {width}. Is a separator inside a name or a number?"
            )
        yield record.place.reject(record.name, fault) if fault else record


def layout_of(
    columns: dict[str, FieldColumn], rows: Sequence[Sequence[object]], reading: Reading, decimal: str | None = "."
) -> TableLayout:
    """Return a table's layout, with the decimal mark and the date order from the user's options, or else from the
    cells.
    """

    def cells(fields: Sequence[str]) -> Iterator[object]:
        positions = [columns[field].position for field in fields if field in columns]
        return (row[position] for row in rows for position in positions if position < len(row))

    if reading.decimal_comma is not None:
        decimal = "," if reading.decimal_comma else "."
    elif decimal is None or any(isinstance(cell, str) and "," in cell for cell in cells(list(UNITS))):
        marks = decimal_marks(cells(list(UNITS)))
        decimal = marks.pop() if len(marks) == 1 else None
    day_first = infer_day_first(cells(["epoch", "time"])) if reading.day_first is None else reading.day_first
    return TableLayout(columns, decimal, day_first)


def _is_comment(row: TableRow, table: ParsedTable, columns: dict[str, FieldColumn]) -> bool:
    """Return whether a row is a comment.

    A row that starts with # is one, unless it has every column and its first cell is a name like #1 or an error like
    #REF!.
    """
    first = row.cells[0] if row.cells else None
    if not isinstance(first, str) or not first.lstrip().startswith("#") or is_blank(first):
        return False
    if len(row.cells) < len(table.header) or all(map(is_blank, row.cells[1:])):
        return True
    return not (("name" in columns and columns["name"].position == 0) or first.endswith(("!", "?", "#")))


def _with_units(columns: dict[str, FieldColumn], cells: Sequence[object]) -> dict[str, FieldColumn] | None:
    """Return the columns with the units that a row gives, or None if it is not a row of units."""
    units = {
        field: plain(str(cells[column.position]))
        for field, column in columns.items()
        if (field in UNITS or field == "epoch") and column.position < len(cells)
        if not is_blank(cells[column.position])
    }
    is_a_unit = any(canonical_key(unit) in UNITS.get(field, EPOCH_UNITS) for field, unit in units.items())
    if not is_a_unit or any(unit[0].isdecimal() and unit not in ("1", "1/ER") for unit in units.values()):
        return None
    return columns | {field: columns[field]._replace(unit=unit) for field, unit in units.items()}


def _unquoted(cells: Sequence[object], position: int) -> Sequence[object]:
    name = cells[position] if position < len(cells) else None
    if isinstance(name, str) and name.startswith("'"):
        return [*cells[:position], from_text(name), *cells[position + 1 :]]
    return cells


def _note_short_lines(rows: Sequence[TableRow], columns: dict[str, FieldColumn], reading: Reading) -> None:
    """Warn of rows with too few cells. Trailing cells are often omitted, but one lost earlier would shift
    the columns.
    """
    last = max((column.position for column in columns.values()), default=0)
    if short := [row.line for row in rows if len(row.cells) <= last and not row.fault]:
        others = f" and {len(short) - 1:,} more have" if len(short) > 1 else " has"
        reading.note(f"line {short[0]}{others} fewer cells than the header. The last columns are taken as empty.")


def _note_similar_headings(table: ParsedTable, columns: dict[str, FieldColumn], reading: Reading) -> None:
    """Warn of each unknown heading that resembles a field which the table lacks."""
    for heading in table.header:
        if isinstance(heading, str) and not recognise(heading):
            field = similar_field(heading)
            if field and field not in columns:
                reading.note(f"the column {quoted(heading)} is not used. If it is {field}, give it that name.")


def delimited_table(lines: list[str], file: str, min_fields: int = 2) -> ParsedTable | None:
    """Return the table in lines of delimited text, or None if no line names at least `min_fields` known fields."""
    if not (located := locate_header(lines, count_fields, min_fields)):
        return None
    start, delimiter = located
    header = split_header(lines[start], delimiter)
    rows = split_rows(lines, start, delimiter, len(header))
    above = [
        line if delimiter == " " else as_line(TableRow(0, split_cells(line, delimiter)))
        for line in lines[:start]
        if line
    ]
    # Semicolons indicate a locale in which 1.200 may mean twelve hundred.
    return ParsedTable(file, header, rows, decimal=None if delimiter == ";" else ".", above=above)
