"""The small table in which a notebook shows one of our objects. Whatever is put in it stays text.

Writing JSON, from values that hold arrays, dates and infinities.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from html import escape
from pathlib import Path
from typing import Any, TextIO

import numpy as np

MAX_ROWS = 10
_LEFT = ' style="text-align:left"'


def html_table(
    title: str, rows: Sequence[Sequence[object]], header: Sequence[str] = (), warnings: Iterable[str] = ()
) -> str:
    """A title, rows that each start with their label, and the warnings beneath."""
    head = f"<thead><tr>{_cells('th', header)}</tr></thead>" if header else ""
    body = "".join(f"<tr>{_cells('th', row[:1])}{_cells('td', row[1:])}</tr>" for row in rows)
    notes = "".join(f"<div><b>Warning:</b> {_text(warning)}</div>" for warning in first_few(list(warnings)))
    return f"<div><b>{_text(title)}</b><table>{head}<tbody>{body}</tbody></table>{notes}</div>"


def first_few(lines: Sequence[str]) -> list[str]:
    """As many lines as a glance takes in, and then how many are left out."""
    return [*lines[:MAX_ROWS], *[f"and {len(lines) - MAX_ROWS:,} more"] * (len(lines) > MAX_ROWS)]


def _cells(tag: str, values: Sequence[object]) -> str:
    return "".join(f"<{tag}{_LEFT}>{_text(value)}</{tag}>" for value in values)


def _text(value: object) -> str:
    """Each dollar sign has an element of its own, or a notebook would typeset what lies between two as mathematics."""
    return escape(str(value)).replace("$", "<span>$</span>")


def plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no infinity, so that becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    return str(value) if isinstance(value, Path) else value


def to_json(document: Mapping[str, Any]) -> str:
    return json.dumps(plain(document), indent=2, allow_nan=False)


def to_json_line(value: Any) -> str:
    try:  # most values need no walk through them, which takes five times as long as the writing
        return json.dumps(value, allow_nan=False, default=plain)
    except ValueError:
        return json.dumps(plain(value), allow_nan=False)


def stream_json(file: TextIO, document: Mapping[str, Any], **lists: Iterable[str]) -> None:
    """Write the document and then each list, whose items are JSON already and need not all be in memory."""
    members = to_json({key: value for key, value in document.items() if key not in lists})[1:-1].rstrip()
    file.write("{" + members)
    for number, (key, items) in enumerate(lists.items()):
        file.write(f'{"," if members or number else ""}\n  "{key}": [')
        file.writelines(f"{',' if index else ''}\n    {item}" for index, item in enumerate(items))
        file.write("\n  ]")
    file.write("\n}\n")
