"""From rows of cells to records: finding the header, and working out how the table writes numbers and dates."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from longarc.core.text import from_text, is_blank, plain, quoted
from longarc.readers import limits
from longarc.readers.fields.columns import EPOCH_UNITS, UNITS, Column, columns_of, fields_named, near_miss, recognise
from longarc.readers.fields.dates import shows_day_first
from longarc.readers.fields.numerals import decimal_marks, squash
from longarc.readers.fields.record import Layout, Record
from longarc.readers.reading import Place, Reading, Rejection
from longarc.readers.tables.statements import columns_by_content, frame_in_headings, stated_above, with_stated_units

HEADER_SEARCH_ROWS = 200
_UNITS = re.compile(r"(?i)((angle|angular|length|distance)[ _]?)?units?")


class Row(NamedTuple):
    """`fault` says why the row could not be split into cells, if it could not."""

    line: int
    cells: Sequence[object]
    fault: str | None = None


class Table(NamedTuple):
    """A header and the rows below it.

    `decimal` is the mark to assume when no cell shows one. `from_spreadsheet` tables may hold comments, repeated
    headers, a row of units, and names that `as_text` quoted. `above` is the text that stands above the header.
    `columns` replaces those that the header plainly names, and `stated` holds fields that are known for every row.
    """

    file: str
    header: Sequence[object]
    rows: Sequence[Row]
    counting: str = "line"
    decimal: str | None = "."
    from_spreadsheet: bool = True
    above: Sequence[str] = ()
    columns: dict[str, Column] | None = None
    stated: Mapping[str, object] | None = None

    @property
    def fields(self) -> set[str]:
        return fields_named(self.header)


def as_line(row: Row) -> str:
    """Return a row that is no record as text, with a tab between its cells."""
    return "\t".join(str(cell) for cell in row.cells[:20] if not is_blank(cell))


def find_header(rows: Sequence[Row]) -> tuple[int, int]:
    """Return the most fields that any of the top rows names, and the index of the first that names so many."""
    counts = [len(fields_named(row.cells[: limits.COLUMNS.most])) for row in rows[:HEADER_SEARCH_ROWS]]
    most = max(counts, default=0)
    return most, counts.index(most) if counts else 0


def describe_header(table: Table) -> str:
    """Return a sentence on the columns that were not understood, for a message about one that is missing."""
    unknown = [quoted(heading) for heading in table.header if heading and not recognise(str(heading))]
    if not unknown:
        return f"It has only {', '.join(sorted(table.fields))}."
    return f"Columns that longarc does not know: {', '.join(unknown[:10])}."


def records(table: Table, reading: Reading) -> Iterator[Record | Rejection]:
    """Yield a record for each row that holds anything."""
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
    _note_near_misses(table, columns, reading)
    first = rows[0].cells if rows else ()
    remarks += [f"units: {cell}" for key, cell in zip(table.header, first, strict=False) if _UNITS.fullmatch(str(key))]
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
        record = Record(Place(table.file, line, table.counting), layout, cells)
        if table.counting == "line" and any(cells[width:]):
            fault = (
                f"there are {len(cells)} cells, and the header has {width}. Is a separator inside a name or a number?"
            )
        yield record.place.reject(record.name, fault) if fault else record


def layout_of(
    columns: dict[str, Column], rows: Sequence[Sequence[object]], reading: Reading, decimal: str | None = "."
) -> Layout:
    """Take the decimal mark and the order of day and month from the options, or else from the cells that show them."""

    def cells(fields: Sequence[str]) -> Iterator[object]:
        positions = [columns[field].position for field in fields if field in columns]
        return (row[position] for row in rows for position in positions if position < len(row))

    if reading.decimal_comma is not None:
        decimal = "," if reading.decimal_comma else "."
    elif decimal is None or any(isinstance(cell, str) and "," in cell for cell in cells(list(UNITS))):
        marks = decimal_marks(cells(list(UNITS)))
        decimal = marks.pop() if len(marks) == 1 else None
    day_first = shows_day_first(cells(["epoch", "time"])) if reading.day_first is None else reading.day_first
    return Layout(columns, decimal, day_first)


def _is_comment(row: Row, table: Table, columns: dict[str, Column]) -> bool:
    """A row that starts with # is a comment, unless it is whole and that is a name like #1 or an error like #REF!."""
    first = row.cells[0] if row.cells else None
    if not isinstance(first, str) or not first.lstrip().startswith("#") or is_blank(first):
        return False
    if len(row.cells) < len(table.header) or all(map(is_blank, row.cells[1:])):
        return True
    return not (("name" in columns and columns["name"].position == 0) or first.endswith(("!", "?", "#")))


def _with_units(columns: dict[str, Column], cells: Sequence[object]) -> dict[str, Column] | None:
    """Return the columns with the units that this row gives, if it is a row of units."""
    units = {
        field: plain(str(cells[column.position]))
        for field, column in columns.items()
        if (field in UNITS or field == "epoch") and column.position < len(cells)
        if not is_blank(cells[column.position])
    }
    is_a_unit = any(squash(unit) in UNITS.get(field, EPOCH_UNITS) for field, unit in units.items())
    if not is_a_unit or any(unit[0].isdecimal() and unit not in ("1", "1/ER") for unit in units.values()):
        return None
    return columns | {field: columns[field]._replace(unit=unit) for field, unit in units.items()}


def _unquoted(cells: Sequence[object], position: int) -> Sequence[object]:
    name = cells[position] if position < len(cells) else None
    if isinstance(name, str) and name.startswith("'"):
        return [*cells[:position], from_text(name), *cells[position + 1 :]]
    return cells


def _note_short_lines(rows: Sequence[Row], columns: dict[str, Column], reading: Reading) -> None:
    """Trailing cells are often left off, but one lost in the middle would slide the rest into the wrong columns."""
    last = max((column.position for column in columns.values()), default=0)
    if short := [row.line for row in rows if len(row.cells) <= last and not row.fault]:
        others = f" and {len(short) - 1:,} more have" if len(short) > 1 else " has"
        reading.note(f"line {short[0]}{others} fewer cells than the header. The last columns are taken as empty.")


def _note_near_misses(table: Table, columns: dict[str, Column], reading: Reading) -> None:
    for heading in table.header:
        if isinstance(heading, str) and not recognise(heading):
            field = near_miss(heading)
            if field and field not in columns:
                reading.note(f"the column {quoted(heading)} is not used. If it is {field}, give it that name.")
