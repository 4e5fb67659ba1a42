"""Splitting the lines of a text table into cells: delimited tables such as CSV, and space-aligned reports.

The meaning of the headings is left to each reader.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import plain

HEADER_SEARCH_ROWS = 200  # how far down a file its header is sought

_DELIMITERS = ",;\t|"
_MAX_LINES_PER_ROW = 20  # how far to look for the end of a quoted cell
_MARKDOWN_RULE = re.compile(r"[-|:+= ]*")
_REPORT_CELL = re.compile(r'\d\d? +[A-Za-z]{3} +\d{4} +\d[\d:.,]*|[^\s;|"]+')


class TableRow(NamedTuple):
    """The cells of a table row and its line number. `fault` says why the row could not be split, if it could not."""

    line: int
    cells: Sequence[object]
    fault: str | None = None


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return the stripped cells of one line, with CSV quoting removed. The delimiter " " means any run of spaces."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise InputError(f"a quoted cell cannot be read: {error}.") from None


def split_header(line: str, delimiter: str) -> list[str]:
    """Return the headings in a line. NumPy's savetxt writes "# " in front of them."""
    return split_cells(line.removeprefix("# "), delimiter)


def split_words(line: str) -> list[str]:
    """Return the cells of a line that was published space-separated, and may have been saved again by a spreadsheet."""
    words = line.replace('"', " ").replace(";", " ").split()
    return words[0].replace(",", " ").split() if len(words) == 1 else words


def split_report_row(line: str, width: int, comma_delimited: bool) -> list[str]:
    """Return the cells of a row of an STK or GMAT report, in which a date such as "1 Mar 2027 12:00" is one cell.

    Unless the row is `comma_delimited`, a comma is a decimal mark.
    """
    cells = _REPORT_CELL.findall(plain(line.replace(",", ";") if comma_delimited else line))
    if len(cells) != width:
        raise InputError(f"there are {len(cells)} cells, and the header has {width}.")
    return cells


def commonest_delimiter(line: str) -> str:
    """Return the delimiter that occurs most often in a line, or a space if none occurs."""
    delimiter = max(_DELIMITERS, key=line.count)
    return delimiter if delimiter in line else " "


def locate_header(
    lines: Sequence[str], count_fields: Callable[[list[str]], int], min_fields: int
) -> tuple[int, str] | None:
    """Return the index and the delimiter of the line whose headings name the most known fields.

    `count_fields` counts the known fields in a list of headings. The result is None if no line near the top of the
    file names at least `min_fields`.
    """
    candidates = list(islice(((n, line) for n, line in enumerate(lines) if line.strip()), HEADER_SEARCH_ROWS))
    best, best_count = None, min_fields - 1
    for delimiter in (*_DELIMITERS, " "):
        for index, line in candidates:
            if (count := count_fields(split_header(line, delimiter))) > best_count:
                best, best_count = (index, delimiter), count
        if delimiter == _DELIMITERS[-1] and best:  # beside another delimiter, a space only separates a heading's words
            candidates = [(index, line) for index, line in candidates if best[1] not in line]
    return best


def split_rows(lines: list[str], header_index: int, delimiter: str, width: int) -> list[TableRow]:
    """Return every row below a header of `width` cells. A quoted cell may span several lines."""
    limits.COLUMNS.check(width)
    limits.RECORDS.check(len(lines) - lines.count("") - header_index - 1)
    body = filter(None, islice(lines, header_index + 1, None))
    limits.CELLS.check(sum(len(line.split()) if delimiter == " " else line.count(delimiter) + 1 for line in body))
    rows = []
    index = header_index + 1
    while index < len(lines):
        row, line_count = _row_at(lines, index, delimiter, width)
        if not _MARKDOWN_RULE.fullmatch(lines[index]):
            rows.append(row)
        index += line_count
    return rows


def _row_at(lines: list[str], index: int, delimiter: str, width: int) -> tuple[TableRow, int]:
    """Return the row that starts at a line, and how many lines it spans. A stray quote affects only its own line."""
    line = lines[index]
    if '"' in line:
        following = (f"{text}\n" for text in lines[index : index + _MAX_LINES_PER_ROW])
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
            if reader.line_num > 1 and len(cells) == width:
                return TableRow(index + 1, [cell.strip() for cell in cells]), reader.line_num
        except csv.Error:
            pass
    cells = split_cells(line, delimiter)
    if line.count('"') % 2 and len(cells) < width and not line.lstrip().startswith("#"):
        return TableRow(index + 1, [], "a quotation mark opens and never closes."), 1
    return TableRow(index + 1, cells), 1


def data_lines(
    lines: Sequence[str], header_index: int, delimiter: str, min_cells: int, file: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each line of data, for a table in which one bad row invalidates the file.

    Blank lines, comments and repeats of the header are skipped. A line with fewer than `min_cells` cells, or with a
    value beyond the last heading, raises an error that names the file and the line.
    """
    header = lines[header_index].strip()
    width = len(split_header(lines[header_index].lstrip("# "), delimiter))
    for number, line in enumerate(lines[header_index + 1 :], header_index + 2):
        try:
            cells = split_cells(line, delimiter)
            if not any(cells) or cells[0].startswith("#") or line.strip() == header:
                continue
            if len(cells) < min_cells or any(cells[width:]):
                raise InputError(f"the row has {len(cells)} cells, and the header has {width}.")
        except InputError as error:
            raise InputError(f"{file}, line {number}: {error}") from None
        yield number, cells
