"""Writing JSON, from values that hold arrays, dates and infinities."""

import json
import math
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TextIO

import numpy as np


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
