"""Reporting progress to a callback of (done, total). The total is the same in every call, and `done` never
decreases.
"""

from collections.abc import Callable
from typing import Any

from longarc.core.errors import InputError

Progress = Callable[[int, int], object]
TICKS = 10_000  # the total that is reported for work whose steps cannot be counted in advance


def checked_progress(progress: Any) -> Progress | None:
    """Return the user's `progress` argument, or raise InputError if it is neither a function nor None."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the work done and its total, not {progress!r}.")
    return progress


class Stages:
    """Combines the progress of successive stages of work into one total.

    Each of the first `usual` stages gets an equal fraction of the total. Any further stages get ever smaller parts of
    the fraction that is held in reserve.
    """

    def __init__(self, progress: Progress | None, usual: int) -> None:
        self._progress = progress
        self._usual = usual
        self._begun = 0
        self._done = 0

    def next(self) -> Progress | None:
        """Begin the next stage, and return the callback to which it should report its own progress."""
        first, last = self._fraction_after(self._begun), self._fraction_after(self._begun + 1)
        self._begun += 1
        self._report(first)
        return self._progress and (lambda done, total: self._report(first + (last - first) * done / max(total, 1)))

    def finish(self) -> None:
        """Report that all the work is done."""
        self._report(1.0)

    def _fraction_after(self, stages: int) -> float:
        """Return the fraction of the total that is complete after this many stages."""
        per_stage = 1 / (self._usual + 1)
        return stages * per_stage if stages <= self._usual else 1 - per_stage / (1 + stages - self._usual)

    def _report(self, fraction: float) -> None:
        if self._progress:
            self._done = max(self._done, int(fraction * TICKS))
            self._progress(self._done, TICKS)
