"""A table as Parquet, with the run's JSON record in the metadata. PyArrow is imported only when it is needed."""

from importlib import import_module
from pathlib import Path

from longarc.core.text.output import plain, to_json
from longarc.propagator.result import Result
from longarc.views.view import Contents
from longarc.writers.format import Format


def _write(contents: Contents, scratch: Path) -> None:
    from longarc.writers.arrow import write_batches, write_parquet_table

    if contents.parts is None:
        write_parquet_table(scratch, contents.header, plain(list(contents.rows)), to_json(contents.record))
    else:
        write_batches(scratch, contents.parts, to_json(contents.record))


def _encode(result: Result, index: int) -> bytes:
    from longarc.writers.arrow import encoded_batch

    return encoded_batch(result, index)


FORMAT = Format(
    (".parquet",), "table", _write, _encode, check=lambda: import_module("longarc.writers.arrow"), sidecar="many"
)
