"""Writing Parquet with PyArrow. The record of the inputs is stored under the key "longarc" of the file's metadata."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.errors import InputError
from longarc.propagator.result import COLUMNS, Result
from longarc.views.forecast import result_columns

try:
    import pyarrow
    import pyarrow.parquet
except ImportError:
    raise InputError("writing Parquet needs PyArrow: pip install 'longarc[parquet]'.") from None

_DATE = pyarrow.timestamp("us", "UTC")
_ROWS_IN_A_GROUP = 65_536


def write_parquet_table(path: Path, header: Sequence[str], rows: Sequence[Sequence[Any]], record_json: str) -> None:
    """Write a table that fits in memory. Its epochs and re-entry dates become timestamps."""
    columns = [_column(name, [row[place] for row in rows]) for place, name in enumerate(header)]
    table = pyarrow.table(columns, names=list(header)).replace_schema_metadata({"longarc": record_json})
    pyarrow.parquet.write_table(table, path)


def _column(name: str, cells: list[Any]) -> Any:
    try:
        column = pyarrow.array(cells)
    except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):  # numbers with "" for a missing value, or mixed types
        with suppress(pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):
            return pyarrow.array([None if cell == "" else cell for cell in cells])
        return pyarrow.array([None if cell is None else str(cell) for cell in cells])
    if name.endswith(("epoch", "reentry")) and column.type in (pyarrow.string(), pyarrow.null()):
        with suppress(pyarrow.ArrowInvalid):
            return column.cast(_DATE)
    return column


@cache
def _schema() -> Any:
    labels = [("name", pyarrow.string()), ("epoch", _DATE), ("elements", pyarrow.string())]
    numbers = [(name, pyarrow.float64()) for name in COLUMNS]
    return pyarrow.schema([*labels, *numbers, ("number", pyarrow.int64()), ("index", pyarrow.int64())])


def encoded_batch(result: Result, index: int) -> bytes:
    """Return the rows of one object among many as a serialised Arrow record batch."""
    count = len(result.days)
    columns = [[values] * count if isinstance(values, str) else values for values in result_columns(result).values()]
    columns += [[result.orbit.number] * count, np.full(count, index)]
    return pyarrow.record_batch(columns, schema=_schema()).serialize().to_pybytes()


def write_batches(path: Path, parts: Iterable[bytes], record_json: str) -> None:
    """Write the batches that `encoded_batch` returned, holding only one row group in memory at a time."""
    schema, text = _schema().with_metadata({"longarc": record_json}), ["name", "elements"]
    with pyarrow.parquet.ParquetWriter(path, schema, use_dictionary=text) as writer:
        batches, rows = [], 0
        for part in parts:
            batches.append(pyarrow.ipc.read_record_batch(pyarrow.py_buffer(part), schema))
            rows += batches[-1].num_rows
            if rows >= _ROWS_IN_A_GROUP:
                writer.write_table(pyarrow.Table.from_batches(batches))
                batches, rows = [], 0
        if batches:
            writer.write_table(pyarrow.Table.from_batches(batches))
