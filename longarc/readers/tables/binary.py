"""Reading tables from .xlsx workbooks and Parquet files. Each library is imported only when its format is read."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from longarc.core.errors import InputError, warnings_ignored
from longarc.core.text import limits
from longarc.core.text.strings import quoted
from longarc.core.text.tables import TableRow
from longarc.readers.fields.columns import recognise
from longarc.readers.reading import Reading
from longarc.readers.tables.published import is_published_column
from longarc.readers.tables.table import ParsedTable, as_line, find_header
from longarc.readers.tables.traits import is_trait

ZIP_START, PARQUET_START = b"PK\x03\x04", b"PAR1"

_FORMULA_WITHOUT_VALUE = re.compile(rb"(</f>|<f [^<>]*/>)\s*(<v ?/>|<v></v>|</c>)")
_DOCTYPES = tuple("<!DOCTYPE".encode(encoding) for encoding in ("utf-8", "utf-16-le"))


@contextmanager
def _damage_reported(what: str) -> Iterator[None]:
    """Turn any exception from a file library into an `InputError`, and silence the library's warnings about cell
    styles.
    """
    try:
        with warnings_ignored():
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"it is not a readable {what}: {type(error).__name__} {quoted(error)}.") from error


def workbook_table(
    content: bytes, reading: Reading, is_wanted: Callable[[set[str]], bool], min_fields: int = 2
) -> ParsedTable | None:
    """Return the table on the sheet that the user named, or on the only visible sheet that has the wanted fields."""
    with _damage_reported(".xlsx workbook"):
        sheets = _sheets(content, reading.sheet)
    tables = {}
    for title, rows in sheets.items():
        field_count, start = find_header(rows)
        if field_count >= min_fields:
            file = f"{reading.file}, sheet {quoted(title)}" if len(sheets) > 1 else reading.file
            above = [title, *map(as_line, rows[:start])]
            tables[title] = ParsedTable(file, rows[start].cells, rows[start + 1 :], "row", decimal=None, above=above)
    wanted = [title for title, table in tables.items() if is_wanted(table.fields)]
    if len(wanted) > 1:
        raise InputError(
            f"the sheets {', '.join(map(quoted, wanted))} each hold a table. Choose with --sheet (sheet= in Python)."
        )
    return tables[wanted[0]] if wanted else max(tables.values(), key=lambda table: len(table.fields), default=None)


def _sheets(content: bytes, only: str | None) -> dict[str, list[TableRow]]:
    """Return the rows of the sheet named `only`, or of every visible sheet, by title."""
    import openpyxl

    has_uncalculated_formulas = _inspect_archive(content)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    titles = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if only is not None:
        titles = [title for title in book.sheetnames if title.strip().casefold() == str(only).strip().casefold()]
        if not titles:
            raise InputError(f"there is no sheet {quoted(only)}, only {', '.join(map(quoted, book.sheetnames))}.")
    sheets = {title: _rows(book[title]) for title in titles}
    if has_uncalculated_formulas:
        # A formula that was never calculated reads as an empty cell. Use its text, so that it causes an error.
        formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
        for title, rows in sheets.items():
            values = {row.line: row.cells for row in rows}
            sheets[title] = [
                TableRow(
                    line, [typed if value is None else value for value, typed in zip(values[line], cells, strict=True)]
                )
                if line in values
                else TableRow(line, cells)
                for line, cells, _ in _rows(formulas[title])
            ]
    return sheets


def _inspect_archive(content: bytes) -> bool:
    """Check a workbook's size and XML before it is parsed. Return whether it has formulas with no stored value."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("it is a zip archive, and not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV.")
        limits.BYTES.check(sum(member.file_size for member in archive.infolist()))
        has_uncalculated_formulas = False
        for member in archive.infolist():
            with archive.open(member) as file:
                part = file.read(member.file_size)
            if member.filename.endswith((".xml", ".rels")) and any(doctype in part for doctype in _DOCTYPES):
                raise InputError("its XML has a DOCTYPE, which could define entities. longarc never expands those.")
            limits.RECORDS.check(part.count(b"<row "))
            has_uncalculated_formulas = has_uncalculated_formulas or bool(_FORMULA_WITHOUT_VALUE.search(part))
    return has_uncalculated_formulas


def _rows(sheet: Any) -> list[TableRow]:
    sheet.reset_dimensions()  # some programs record a wrong size, and the rest of the sheet would go unread
    rows, cell_count = [], 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        cell_count += len(cells)
        limits.RECORDS.check(number)
        limits.CELLS.check(cell_count)
        if cells.count(None) < len(cells):
            rows.append(TableRow(number, list(cells)))
    return rows


def parquet_table(content: bytes, file: str) -> ParsedTable:
    """Return the table in a Parquet file. Only the values of recognised columns are loaded."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError("reading Parquet needs PyArrow: pip install 'longarc[parquet]'.") from None

    with _damage_reported("Parquet file"):
        parquet = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        sizes, header = parquet.metadata, parquet.schema_arrow.names
        limits.RECORDS.check(sizes.num_rows)
        limits.COLUMNS.check(sizes.num_columns)
        limits.CELLS.check(sizes.num_rows * sizes.num_columns)
        limits.BYTES.check(sum(sizes.row_group(n).total_byte_size for n in range(sizes.num_row_groups)))
        rows: list[TableRow] = []
        unpacked = 0
        wanted = [name for name in header if recognise(name) or is_trait(name) or is_published_column(name)]
        for batch in parquet.iter_batches(batch_size=1024, columns=wanted, use_threads=False):
            unpacked += batch.nbytes
            limits.BYTES.check(unpacked)
            columns = {name: _values(batch.column(name)) for name in batch.schema.names}
            for n in range(batch.num_rows):
                rows.append(TableRow(len(rows) + 1, [columns[name][n] if name in columns else None for name in header]))
    return ParsedTable(file, header, rows, counting="row", from_spreadsheet=False)


def _values(column: Any) -> list[object]:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):  # stored in UTC; datetime holds no nanoseconds
        column = column.cast(pyarrow.timestamp("us"), safe=False)
    if pyarrow.types.is_binary(column.type):
        column = column.cast(pyarrow.string())
    return column.to_pylist()
