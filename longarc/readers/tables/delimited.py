"""Tables as text, with commas, semicolons, tabs, bars or spaces between the cells.

What the reports of STK and GMAT share: rows in which a date has spaces inside it.
"""

import csv
import re
from itertools import islice

from longarc.core.errors import InputError
from longarc.core.text.strings import plain
from longarc.readers import reading
from longarc.readers.tables.table import HEADER_SEARCH_ROWS, Row, Table, as_line, find_header

_SEPARATORS = ",;\t| "
_LINES_IN_A_ROW = 20  # how far to look for the end of a quoted cell
_MARKDOWN_RULE = re.compile(r"[-|:+= ]*")


def delimited_table(lines: list[str], file: str, fewest: int = 2) -> Table | None:
    """Return the table, by the separator under which some top row names most fields; None if none names `fewest`."""
    top = list(islice(((n, line) for n, line in enumerate(lines) if line.strip()), HEADER_SEARCH_ROWS))
    best, separator, start = fewest - 1, "", 0
    for candidate in _SEPARATORS:
        if candidate == " ":  # beside another separator, a space only parts the words of a heading
            top = [(n, line) for n, line in top if not separator or separator not in line]
        most, index = find_header([Row(n, _cells(_uncommented(line), candidate)) for n, line in top])
        if most > best:
            best, separator, start = most, candidate, top[index][0]
    if not separator:
        return None

    header = _cells(_uncommented(lines[start]), separator)
    reading.COLUMNS.check(len(header))
    reading.RECORDS.check(len(lines) - lines.count("") - start - 1)
    body = filter(None, islice(lines, start + 1, None))
    reading.CELLS.check(sum(len(line.split()) if separator == " " else line.count(separator) + 1 for line in body))
    rows, index = [], start + 1
    while index < len(lines):
        row, used = _row(lines, index, separator, len(header))
        if not _MARKDOWN_RULE.fullmatch(lines[index]):
            rows.append(row)
        index += used
    # Semicolons mark a locale in which 1.200 may well be twelve hundred.
    above = [line if separator == " " else as_line(Row(0, _cells(line, separator))) for line in lines[:start] if line]
    return Table(file, header, rows, decimal=None if separator == ";" else ".", above=above)


def _uncommented(line: str) -> str:
    """NumPy's savetxt puts "# " before the header."""
    return line.removeprefix("# ")


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
    )
    return [cell.strip() for cell in cells]


def _row(lines: list[str], index: int, separator: str, width: int) -> tuple[Row, int]:
    """Return the row that starts at a line, and how many lines it takes. A stray quote spoils only its own line."""
    line = lines[index]
    if '"' in line:
        following = (f"{text}\n" for text in lines[index : index + _LINES_IN_A_ROW])
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
            if reader.line_num > 1 and len(cells) == width:
                return Row(index + 1, [cell.strip() for cell in cells]), reader.line_num
        except csv.Error:
            pass
    cells = _cells(line, separator)
    if line.count('"') % 2 and len(cells) < width and not line.lstrip().startswith("#"):
        return Row(index + 1, [], "a quotation mark opens and never closes."), 1
    return Row(index + 1, cells), 1


_CELL = re.compile(r'\d\d? +[A-Za-z]{3} +\d{4} +\d[\d:.,]*|[^\s;|"]+')


def cells_of(text: str, width: int, commas_part_cells: bool) -> list[str]:
    """Where commas do not part the cells, they are decimal."""
    cells = _CELL.findall(plain(text.replace(",", ";") if commas_part_cells else text))
    if len(cells) != width:
        raise InputError(f"there are {len(cells)} cells, and the header has {width}.")
    return cells
