"""The small table in which a notebook shows one of our objects. Whatever is put in it stays text."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 10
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
    return [*lines[:MOST_ROWS], *[f"and {len(lines) - MOST_ROWS:,} more"] * (len(lines) > MOST_ROWS)]


def _cells(tag: str, values: Sequence[object]) -> str:
    return "".join(f"<{tag}{_LEFT}>{_text(value)}</{tag}>" for value in values)


def _text(value: object) -> str:
    """Each dollar sign has an element of its own, or a notebook would typeset what lies between two as mathematics."""
    return escape(str(value)).replace("$", "<span>$</span>")
