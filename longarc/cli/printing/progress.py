"""Showing that work goes on, once it has taken long enough to wonder: a bar on a terminal, else a line now and then."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from longarc.core.progress import Progress

_FIRST_S = 1.5
_LINE_EVERY_S, _BAR_EVERY_S = 5.0, 0.2
_BAR_WIDTH = 24
_UNITS = (("year", 365.25 * 86400), ("day", 86400), ("hour", 3600), ("minute", 60))


def spoken_time(seconds: float) -> str:
    """In the largest unit of which there are nearly two."""
    unit, size_s = next(((unit, size_s) for unit, size_s in _UNITS if seconds >= 1.5 * size_s), ("second", 1))
    count = max(round(seconds / size_s), 1)
    return f"{count:,} {unit}{'s' * (count != 1)}"


class _Meter:
    def __init__(self, doing: str, counts: bool, resumed: bool) -> None:
        self._doing, self._counts, self._resumed = doing, counts, resumed
        self._started, self._first, self._done, self._total = time.monotonic(), 0, 0, 0

    def update(self, done: int, total: int) -> None:
        if self._resumed:
            print(f"Resuming, with {done:,} of {total:,} done.", file=sys.stderr)
            self._first, self._resumed = done, False
        self._done, self._total = done, total

    def line(self, with_bar: bool) -> str:
        done, total, taken_s = self._done, self._total, time.monotonic() - self._started
        if not self._first < done < total:
            return f"{self._doing}: {spoken_time(taken_s)} so far"
        bar = f"[{'#' * (_BAR_WIDTH * done // total):-<{_BAR_WIDTH}}] " * with_bar
        share = f"{done:,} of {total:,}" if self._counts else f"{100 * done // total}%"
        return f"{self._doing}: {bar}{share}, about {spoken_time(taken_s * (total - done) / (done - self._first))} left"


@contextmanager
def progress(doing: str, counts: bool = False, resumed: bool = False) -> Iterator[Progress]:
    """Yield a function of (done, total). Until it is called, the time taken is shown."""
    from longarc.core.cache import ANNOUNCING

    meter, ended, on_terminal = _Meter(doing, counts, resumed), threading.Event(), sys.stderr.isatty()

    def show() -> None:
        wait_s, width = _FIRST_S, 0
        while not ended.wait(wait_s):
            wait_s, line = _BAR_EVERY_S if on_terminal else _LINE_EVERY_S, meter.line(on_terminal)
            if not ANNOUNCING.is_set():  # the cursor goes back to the start, so that any message takes the bar's place
                width = max(width, len(line))
                print(line.ljust(width * on_terminal), end="\r" if on_terminal else "\n", file=sys.stderr, flush=True)
        if on_terminal and width:
            print(" " * width, end="\r", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield meter.update
    finally:
        ended.set()
        thread.join()
