"""The text in which results are given: tables for a terminal or a notebook, labels of time axes, and JSON."""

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

WIDTH = 100  # of the text in a terminal, in characters
MAX_ROWS = 10  # of a table in a notebook
_LEFT = ' style="text-align:left"'


def text_table(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Return the rows as lines of text, with the first `left` columns aligned left and the others aligned right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.ljust] * left + [str.rjust] * (len(widths) - left)
    cells = ((align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)) for row in rows)
    return [("  " + "   ".join(row)).rstrip() for row in cells]


def paragraphs(sentences: Iterable[str]) -> list[str]:
    """Return each sentence indented and wrapped to the width of a terminal."""
    wrap = textwrap.TextWrapper(WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False).fill
    return [wrap(sentence) for sentence in sentences]


def section(title: str, sentences: Iterable[str]) -> list[str]:
    """Return a blank line, a heading and its wrapped sentences, or no lines at all if there are no sentences."""
    lines = paragraphs(sentences)
    return ["", title, *lines] if lines else []


def counted(count: float, noun: str) -> str:
    """Return a number followed by its noun in the singular or plural, such as "1 year" or "2,500 objects"."""
    number = f"{count:g}" if isinstance(count, float) else f"{count:,}"
    return f"{number} {noun}" if count == 1 else f"{number} {noun}s"


def time_unit(span_days: float) -> tuple[float, str]:
    """Return the length in days, and the name, of the unit of time that suits an axis with this span."""
    if span_days > 2 * YEAR_DAYS:
        return YEAR_DAYS, "Years"
    return (1.0, "Days") if span_days > 2 else (1 / 24, "Hours")


def time_label(unit: str, origin: datetime) -> str:
    """Return the label of a time axis, such as "Years from 2030-01-01".

    The origin's time of day is included if the unit is hours, or if it is days and the origin is not at 00:00.
    """
    needs_time = unit == "Hours" or (unit == "Days" and (origin.hour, origin.minute) != (0, 0))
    return f"{unit} from {origin:%Y-%m-%d %H:%M} UTC" if needs_time else f"{unit} from {origin:%Y-%m-%d}"


def html_table(
    title: str, rows: Sequence[Sequence[object]], header: Sequence[str] = (), warnings: Iterable[str] = ()
) -> str:
    """Return HTML with a title, a table whose rows each start with a label, and the warnings. All text is escaped."""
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
    """Escape a value for HTML. Each dollar sign gets its own element, so that a notebook does not typeset
    mathematics.
    """
    return escape(str(value)).replace("$", "<span>$</span>")


def plain(value: Any) -> Any:
    """Convert a value that may hold arrays, dates and paths to JSON's types. Infinity and NaN become null."""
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
    """Return the document as indented JSON."""
    return json.dumps(plain(document), indent=2, allow_nan=False)


def to_json_line(value: Any) -> str:
    """Return the value as JSON on one line."""
    try:  # most values need no conversion by `plain`, which takes five times as long as the encoding
        return json.dumps(value, allow_nan=False, default=plain)
    except ValueError:
        return json.dumps(plain(value), allow_nan=False)


def stream_json(file: TextIO, document: Mapping[str, Any], **lists: Iterable[str]) -> None:
    """Write the document and then each list. The items of the lists are already JSON, and need not all be in memory."""
    members = to_json({key: value for key, value in document.items() if key not in lists})[1:-1].rstrip()
    file.write("{" + members)
    for number, (key, items) in enumerate(lists.items()):
        file.write(f'{"," if members or number else ""}\n  "{key}": [')
        file.writelines(f"{',' if index else ''}\n    {item}" for index, item in enumerate(items))
        file.write("\n  ]")
    file.write("\n}\n")
