"""A result's inputs and summary as JSON, with its table, if it has one, under "rows"."""

import json
from pathlib import Path

from longarc.core.text.output import stream_json, to_json_line
from longarc.propagator.result import Result
from longarc.views.forecast import MANY_HEADER, result_rows
from longarc.views.view import Contents
from longarc.writers.format import Format


def _write(contents: Contents, scratch: Path) -> None:
    rows = (to_json_line(dict(zip(contents.header, row, strict=True))) for row in contents.rows)
    table = (
        {} if contents.record_alone else {"rows": rows if contents.parts is None else map(bytes.decode, contents.parts)}
    )
    with scratch.open("w", encoding="utf-8", newline="") as file:
        stream_json(file, contents.record, **contents.lists, **table)


def _encode(result: Result, index: int) -> bytes:
    rows = ((*row, result.orbit.number, index) for row in result_rows(result))
    return ",\n    ".join(json.dumps(dict(zip(MANY_HEADER, row, strict=True))) for row in rows).encode()


FORMAT = Format((".json",), "record", _write, _encode)
