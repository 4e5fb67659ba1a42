"""Tables as text, with commas, semicolons, tabs, bars or spaces between the cells."""

from longarc.core.text.tables import Row, locate_header, split_cells, split_header, split_rows
from longarc.readers.tables.table import Table, as_line, count_fields


def delimited_table(lines: list[str], file: str, min_fields: int = 2) -> Table | None:
    """Return the table in lines of delimited text, or None if no line names at least `min_fields` known fields."""
    if not (located := locate_header(lines, count_fields, min_fields)):
        return None
    start, delimiter = located
    header = split_header(lines[start], delimiter)
    rows = split_rows(lines, start, delimiter, len(header))
    above = [
        line if delimiter == " " else as_line(Row(0, split_cells(line, delimiter))) for line in lines[:start] if line
    ]
    # Semicolons indicate a locale in which 1.200 may mean twelve hundred.
    return Table(file, header, rows, decimal=None if delimiter == ";" else ".", above=above)
