"""One record of any file format, as fields under longarc's own names, each parsed when it is requested.

Formats in which each line is "label: value" are split into records by `labelled_blocks`.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence, Set

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.dates import DAY_COUNTS, to_iso_text
from longarc.core.text.numbers import to_number, unit_factor, unit_in
from longarc.core.text.strings import canonical_key, is_blank, plain, quoted, tidy
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.columns import UNITS, FieldColumn
from longarc.readers.fields.reference_systems import in_utc
from longarc.readers.reading import Location, Reading, Rejection, is_quantity, report_unused

_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # A is 10; I and O are left out
_DATE_FORMAT_WORD = re.compile(r"|M?JD|ISO[-\d]*|8601|DAYS?|DATE|TIME|[YMDHST:./Z-]{0,20}(YY|HH)[YMDHST:./Z-]{0,30}")


def catalogue_number(cell: object) -> int:
    """Return a catalogue number of up to nine digits, which may be written as Alpha-5."""
    text = plain(str(cell)).upper()
    if re.fullmatch(f"[{_ALPHA_5}][0-9]{{4}}", text):
        return (10 + _ALPHA_5.index(text[0])) * 10_000 + int(text[1:])
    if re.fullmatch(r"[0-9]{1,3}([,. '][0-9]{3}){1,2}", text):
        return int(re.sub(r"\D", "", text))
    if whole := re.fullmatch(r"\+?0*([0-9]{1,9})([.,]0*)?", text[:100]):
        return int(whole[1])
    # A spreadsheet's 1.23457E+08 has lost digits, so an exponent counts only if every digit is there.
    if (power := re.fullmatch(r"([1-9])[.,]?([0-9]{0,8})E\+?0*([0-8])", text)) and len(power[2]) == int(power[3]):
        return int(power[1] + power[2])
    raise InputError(f"a catalogue number has up to nine digits, or is Alpha-5 like A0404; {quoted(cell)} is neither.")


class TableLayout:
    """The settings common to all the records of a table.

    These are its columns, its decimal mark, its order of day and month, and the fields `stated` once for every row.
    """

    def __init__(self, columns: Mapping[str, FieldColumn], decimal: str | None, day_first: bool | None) -> None:
        self.columns = columns
        self.decimal = decimal
        self.day_first = day_first
        self.stated: Mapping[str, object] = {}
        self.unit_factors = {
            field: unit_factor(column.unit, UNITS[field], field) for field, column in columns.items() if field in UNITS
        }
        # A heading such as "Epoch (MJD, TT)" gives a count of days and a time scale.
        heading = " ".join(columns[field].unit for field in ("epoch", "time") if field in columns)
        words = dict.fromkeys(re.split(r"[\s,()\[\]]+", heading.upper()))
        self.day_count = next((word.lower() for word in words if word.lower() in DAY_COUNTS), None)
        self.time_scale = " ".join(word for word in words if not _DATE_FORMAT_WORD.fullmatch(word)) or "UTC"


class Record:
    """The fields of one record. `field in record` is true if the field has a value that is not blank.

    A record tracks which fields were read, so that `unread` can list the others for a warning.
    """

    def __init__(self, place: Location, layout: TableLayout, row: Sequence[object]) -> None:
        self.place = place
        self.layout = layout
        self._read: set[str] = set()
        self._cells = {
            field: row[column.position] for field, column in layout.columns.items() if column.position < len(row)
        }
        self._cells |= {field: cell for field, cell in layout.stated.items() if field not in self}

    def with_cells(self, line: int, cells: Mapping[str, object]) -> "Record":
        """Return a copy of this record at another line, with some fields replaced. Their units must be written in the
        cells.
        """
        columns = {field: FieldColumn(field, 0, "", 0) for field in cells}
        record = Record(self.place._replace(line=line), TableLayout({**self.layout.columns, **columns}, ".", None), ())
        record._cells = {**self._cells, **cells}
        return record

    def __contains__(self, field: str) -> bool:
        return field in self._cells and not is_blank(self._cells[field])

    def unread(self, except_for: Set[str]) -> list[str]:
        """Return the fields that have a value and were never read."""
        return sorted(field for field in self._cells.keys() - self._read - except_for if field in self)

    def _cell(self, field: str) -> object:
        self._read.add(field)
        cell = self._cells.get(field)
        if cell is None or (isinstance(cell, str) and not cell.strip()):
            raise InputError(f"{field} is missing.")
        return cell

    def text(self, field: str) -> str:
        self._read.add(field)
        cell = self._cells.get(field)
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        return "" if cell is None or cell != cell else tidy(str(cell))

    def keyword(self, field: str) -> str:
        """Return a field in capitals, or "" if it is blank."""
        return plain(self.text(field)).upper().rstrip(".") if field in self else ""

    def value(self, field: str) -> float:
        """Return a quantity in the unit that the field's name gives."""
        cell = self._cell(field)
        return to_number(field, cell, UNITS[field], self.layout.unit_factors.get(field, 1.0), self.layout.decimal)

    def unit(self, field: str) -> str:
        """Return a quantity's unit as its cell or its heading writes it, or ""."""
        column = self.layout.columns.get(field)
        return unit_in(self._cell(field)) or (column.unit if column else "")

    @property
    def name(self) -> str | None:
        name = self.text("name").removeprefix("0 ") if "line1" in self else self.text("name")
        return name or self.text("designator") or None

    @property
    def number(self) -> int | None:
        return catalogue_number(self._cells["number"]) if "number" in self else None

    def epoch(self) -> str:
        """Return the epoch in UTC, from one column or from a pair for the date and the time of day."""
        if "time" not in self:
            return self.utc(self._cell("epoch"))
        if "epoch" not in self.layout.columns:
            return self.utc(self._cell("time"))
        day = re.sub(r"[T ]00:00:00$", "", plain(str(self._cell("epoch"))))
        return self.utc(self._cell("epoch") if ":" in day else f"{day} {self._cell('time')}")

    def utc(self, cell: object) -> str:
        """Return a date written in this record's time scale as ISO 8601 text in UTC."""
        text = to_iso_text(cell, self.layout.day_first, self.layout.day_count)
        return in_utc(text, self.keyword("time_system") or self.layout.time_scale)


def record_of(place: Location, cells: Mapping[str, object], units: Mapping[str, str] | None = None) -> Record:
    """Return a record from values keyed by longarc's field names, in longarc's units unless `units` gives others."""
    columns = {field: FieldColumn(field, n, (units or {}).get(field, ""), 0) for n, field in enumerate(cells)}
    return Record(place, TableLayout(columns, ".", None), list(cells.values()))


class LabelledBlock(dict[str, str]):
    """The values of one record in a file of "label: value" lines, by field name. A missing field raises
    `InputError`.
    """

    def __init__(self, place: Location) -> None:
        super().__init__()
        self.place = place
        self.fault = ""

    def __missing__(self, name: str) -> str:
        raise InputError(f"{name} is missing.")


def labelled_blocks(
    lines: list[str],
    reading: Reading,
    labels: Mapping[str, str],
    irrelevant: re.Pattern[str] | None = None,
    starts: re.Pattern[str] | None = None,
) -> Iterator[LabelledBlock]:
    """Yield the records of a file in which each line is "label: value".

    `labels` maps the start of a label's `canonical_key` to a field name. The first of those labels starts a new record,
    unless `starts` is given to match the lines that do. Any other label is named in a warning, unless it is
    `irrelevant`.
    """
    opening = next(iter(labels.values()))
    block = name = None
    count = 0
    for number, line in enumerate(lines, 1):
        label, colon, value = tidy(line).partition(":")
        if label.startswith("#"):
            continue
        if not colon and block is not None and name and label.startswith("- "):  # a YAML list, an item to a line
            block[name] += f" {plain(label[2:])}"
            continue
        if colon:
            spelling = canonical_key(label[:100])
            name = next((name for start, name in labels.items() if spelling.startswith(start)), None)
        if starts.match(label) if starts else colon and name == opening:
            if block is not None:
                yield block
            block = LabelledBlock(Location(reading.file, number))
            count += 1
            limits.RECORDS.check(count)
        if colon and not name and (is_quantity(value) if block is None else value.strip()):
            report_unused(reading, [label.lstrip("- ")], irrelevant)
        if block is not None and colon and name:
            if name in block:
                block.fault = block.fault or f"line {number} gives {quoted(label)} a second time."
            block[name] = value.strip()
    if block is not None:
        yield block


def orbit_or_rejection(
    block: LabelledBlock, name: str | None, orbit_in: Callable[[LabelledBlock], Orbit]
) -> Orbit | Rejection:
    """Return the orbit that `orbit_in` builds from a block, or a rejection with the cause if the block is malformed."""
    try:
        if block.fault:
            raise InputError(block.fault)
        return orbit_in(block)
    except InputError as error:
        return block.place.reject(name, error)
