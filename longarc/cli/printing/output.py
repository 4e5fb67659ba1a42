"""What every command prints: a summary or one JSON document on standard output, all else on standard error."""

import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from longarc.views import View

WIDTH = 100

_SHOWN: set[str] = set()


def printable(text: str) -> str:
    """Text from a user's file, with no control codes for the terminal to obey."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def warn(message: str) -> None:
    print(printable(f"warning: {message}"), file=sys.stderr)


def show_python_warning(message: object, *_: object, **__: object) -> None:
    """Print a warning that the library gave while it ran. `report` does not repeat it."""
    _SHOWN.add(str(message))
    warn(str(message))


def report(document: dict[str, Any], summary: Iterable[str], as_json: bool, printed: Sequence[str] = ()) -> None:
    """Print the document or the summary's lines, and the document's "warnings" not yet `printed`."""
    from longarc.core.text.output import to_json

    print(to_json(document) if as_json else printable("\n".join(summary)), flush=True)
    for message in document.get("warnings", ()):
        if message not in printed and message not in _SHOWN:
            warn(message)


def show(view: "View", as_json: bool, printed: Sequence[str] = ()) -> None:
    """Print a result's JSON document or its summary, and then those of its warnings that are not yet `printed`."""
    from longarc.core.text.output import stream_json

    if as_json:
        stream_json(sys.stdout, view.document(), **view.streamed_lists())
    else:
        print(printable("\n".join(view.summary())))
    sys.stdout.flush()
    for message in view.warnings():
        if message not in printed and message not in _SHOWN:
            warn(message)


def table(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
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
