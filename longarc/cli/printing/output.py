"""What every command prints: a summary or one JSON document on standard output, all else on standard error."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from longarc.views import View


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


def show_result(as_json: bool, result: object, output: Path | None = None) -> None:
    """Print any result through its view. `output` is the file that it was saved in."""
    from longarc.views import view_of

    show(view_of(result, output), as_json)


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
