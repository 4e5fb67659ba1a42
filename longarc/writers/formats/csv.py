"""A table as CSV. The record of its inputs goes into a JSON file beside it."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from longarc.core.text.strings import as_text
from longarc.propagator.provenance import row_name
from longarc.propagator.result import Result
from longarc.views.forecast import result_rows
from longarc.views.view import Contents
from longarc.writers.format import Format


def write_csv_rows(file: TextIO, rows: Iterable[Sequence[Any]]) -> None:
    """Write rows, escaping any text that a spreadsheet would take for a formula."""
    cells = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(file, lineterminator="\n").writerows(cells)


def _write(contents: Contents, scratch: Path) -> None:
    with scratch.open("w", encoding="utf-8", newline="") as file:
        write_csv_rows(file, chain([contents.header], contents.rows))
        file.writelines(part.decode() for part in contents.parts or ())


def _encode(result: Result, index: int) -> bytes:
    """Encode one object's rows. For speed, only the name, which alone can need quoting, goes through the csv module."""
    name, number = io.StringIO(), result.orbit.number
    write_csv_rows(name, [(row_name(result.orbit), "")])
    line = f"{{}}{{}},{{}},{{}},{'' if number is None else number},{index}\n".format
    opening, rows = name.getvalue().removesuffix("\n"), result_rows(result)
    return "".join(line(opening, epoch, kind, ",".join(map(repr, values))) for _, epoch, kind, *values in rows).encode()


FORMAT = Format((".csv",), "table", _write, _encode, sidecar="always")
