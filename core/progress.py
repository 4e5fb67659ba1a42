"""Reporting progress. A function of (done, total) is called with one total throughout, and `done` never falls."""

from collections.abc import Callable
from typing import Any

from longarc.core.errors import InputError

Progress = Callable[[int, int], object]
TICKS = 10_000  # the total of work whose steps cannot be counted beforehand


def checked_progress(progress: Any) -> Progress | None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the work done and its total, not {progress!r}.")
    return progress


class Stages:
    """Shares one total among stages, of which about `usual` are expected. Any more take ever less of what is left."""

    def __init__(self, progress: Progress | None, usual: int) -> None:
        self._progress, self._usual, self._begun, self._done = progress, usual, 0, 0

    def next(self) -> Progress | None:
        """Begin a stage, and give the function to which it reports its own progress."""
        first, last = self._share(self._begun), self._share(self._begun + 1)
        self._begun += 1
        self._report(first)
        return self._progress and (lambda done, total: self._report(first + (last - first) * done / max(total, 1)))

    def finish(self) -> None:
        self._report(1.0)

    def _share(self, stages: int) -> float:
        spare = 1 / (self._usual + 1)
        return stages * spare if stages <= self._usual else 1 - spare / (1 + stages - self._usual)

    def _report(self, share: float) -> None:
        if self._progress:
            self._done = max(self._done, int(share * TICKS))
            self._progress(self._done, TICKS)
