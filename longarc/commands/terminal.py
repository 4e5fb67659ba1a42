"""What a command prints: a summary or one JSON document on standard output, and all else on standard error."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from longarc.core.progress import Progress

if TYPE_CHECKING:
    from longarc.views import View

_FIRST_S = 1.5  # a task that is quicker than this shows no progress
_LINE_EVERY_S, _BAR_EVERY_S = 5.0, 0.2
_BAR_WIDTH = 24
_UNITS = (("year", 365.25 * 86400), ("day", 86400), ("hour", 3600), ("minute", 60))

_SHOWN: set[str] = set()  # the library's warnings that have been printed


def printable(text: str) -> str:
    """Replace control characters with spaces, so that text from a user's file cannot control the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def warn(message: str) -> None:
    print(printable(f"warning: {message}"), file=sys.stderr)


def show_python_warning(message: object, *_: object, **__: object) -> None:
    """Print a warning that the library issued while it ran, and record it so that the result does not repeat it."""
    _SHOWN.add(str(message))
    warn(str(message))


def print_view(view: "View", as_json: bool, printed: Sequence[str] = ()) -> None:
    """Print a result's JSON document or its summary, and then those of its warnings that are not yet `printed`."""
    from longarc.core.text.output import stream_json

    if as_json:
        stream_json(sys.stdout, view.document(), **view.streamed_lists())
    else:
        print(printable("\n".join(view.summary())))
    sys.stdout.flush()
    _print_new_warnings(message for message in view.warnings() if message not in printed)


def print_document(document: dict[str, Any], summary: Iterable[str], as_json: bool) -> None:
    """Print the JSON document or the summary of a command that has no result object, and then its warnings."""
    from longarc.core.text.output import to_json

    print(to_json(document) if as_json else printable("\n".join(summary)), flush=True)
    _print_new_warnings(document.get("warnings", ()))


def _print_new_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        if message not in _SHOWN:
            warn(message)


def rounded_time(seconds: float) -> str:
    """Format a duration in the largest unit of which it holds at least one and a half."""
    unit, size_s = next(((unit, size_s) for unit, size_s in _UNITS if seconds >= 1.5 * size_s), ("second", 1))
    count = max(round(seconds / size_s), 1)
    return f"{count:,} {unit}{'' if count == 1 else 's'}"


class _ProgressMeter:
    """The state of one task, and the line of text that reports it."""

    def __init__(self, activity: str, counts: bool, resumed: bool) -> None:
        self._activity = activity
        self._counts = counts
        self._resumed = resumed
        self._started = time.monotonic()
        self._first = 0  # the work that was already done when the run was resumed
        self._done, self._total = 0, 0

    def update(self, done: int, total: int) -> None:
        if self._resumed:
            print(f"Resuming, with {done:,} of {total:,} done.", file=sys.stderr)
            self._first = done
            self._resumed = False
        self._done, self._total = done, total

    def line(self, with_bar: bool) -> str:
        done, total = self._done, self._total
        taken_s = time.monotonic() - self._started
        if not self._first < done < total:
            return f"{self._activity}: {rounded_time(taken_s)} so far"
        bar = f"[{'#' * (_BAR_WIDTH * done // total):-<{_BAR_WIDTH}}] " if with_bar else ""
        share = f"{done:,} of {total:,}" if self._counts else f"{100 * done // total}%"
        left_s = taken_s * (total - done) / (done - self._first)
        return f"{self._activity}: {bar}{share}, about {rounded_time(left_s)} left"


@contextmanager
def progress(activity: str, counts: bool = False, resumed: bool = False) -> Iterator[Progress]:
    """Report progress on standard error while the block runs: a bar on a terminal, or else a line every few seconds.

    Yields the callback that takes (done, total). Until it is called, only the elapsed time is shown. `counts` shows
    the numbers themselves in place of a percentage.
    """
    from longarc.core.cache import ANNOUNCING

    meter = _ProgressMeter(activity, counts, resumed)
    ended = threading.Event()
    on_terminal = sys.stderr.isatty()

    def refresh() -> None:
        wait_s = _FIRST_S
        width = 0
        while not ended.wait(wait_s):
            wait_s = _BAR_EVERY_S if on_terminal else _LINE_EVERY_S
            line = meter.line(on_terminal)
            if not ANNOUNCING.is_set():  # the cursor goes back to the start, so that any message takes the bar's place
                width = max(width, len(line))
                print(line.ljust(width * on_terminal), end="\r" if on_terminal else "\n", file=sys.stderr, flush=True)
        if on_terminal and width:
            print(" " * width, end="\r", file=sys.stderr, flush=True)

    thread = threading.Thread(target=refresh, daemon=True)
    thread.start()
    try:
        yield meter.update
    finally:
        ended.set()
        thread.join()
