"""The small table in which a notebook shows one of our objects. Whatever is put in it stays text.

Writing JSON, from values that hold arrays, dates and infinities.
"""

import json
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from html import escape
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from longarc.core.constants import YEAR_DAYS

MAX_ROWS = 10
_LEFT = ' style="text-align:left"'


def html_table(
    title: str, rows: Sequence[Sequence[object]], header: Sequence[str] = (), warnings: Iterable[str] = ()
) -> str:
    """A title, rows that each start with their label, and the warnings beneath."""
    head = f"<thead><tr>{_cells('th', header)}</tr></thead>" if header else ""
    body = "".join(f"<tr>{_cells('th', row[:1])}{_cells('td', row[1:])}</tr>" for row in rows)
    notes = _html_warnings(warnings)
    return f"<div><b>{_text(title)}</b><table>{head}<tbody>{body}</tbody></table>{notes}</div>"


def html_lines(lines: Iterable[str], warnings: Iterable[str] = ()) -> str:
    """Return HTML that shows the lines of a terminal summary in a fixed-width font, with the warnings beneath."""
    text = _text("\n".join(lines))
    return f"<div><pre>{text}</pre>{_html_warnings(warnings)}</div>"


def _html_warnings(warnings: Iterable[str]) -> str:
    shown = list(warnings)
    if len(shown) > MAX_ROWS:
        shown[MAX_ROWS:] = [f"and {len(shown) - MAX_ROWS:,} more"]
    return "".join(f"<div><b>Warning:</b> {_text(warning)}</div>" for warning in shown)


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


WIDTH = 100


def text_table(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Lines of aligned cells: the first `left` columns to the left, the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.ljust] * left + [str.rjust] * (len(widths) - left)
    cells = ((align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)) for row in rows)
    return [("  " + "   ".join(row)).rstrip() for row in cells]


def section(title: str, sentences: Iterable[str]) -> list[str]:
    """A heading and its sentences, wrapped; nothing if there are none."""
    wrap = textwrap.TextWrapper(WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False).fill
    lines = [wrap(sentence) for sentence in sentences]
    return ["", title, *lines] if lines else []


def time_unit(span_days: float) -> tuple[float, str]:
    """The days in the unit that suits a span, and its name."""
    return (YEAR_DAYS, "Years") if span_days > 2 * YEAR_DAYS else (1.0, "Days") if span_days > 2 else (1 / 24, "Hours")


def time_label(unit: str, origin: datetime) -> str:
    """The title of a time axis. One in hours gives the time of day of its origin, as does one in days if not 00:00."""
    needs_time = unit == "Hours" or (unit == "Days" and (origin.hour, origin.minute) != (0, 0))
    return f"{unit} from {origin:%Y-%m-%d %H:%M} UTC" if needs_time else f"{unit} from {origin:%Y-%m-%d}"
