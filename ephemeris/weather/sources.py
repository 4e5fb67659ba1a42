"""The kinds of weather: constant, a repeated cycle, a record, and a random future of a record."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal

import numpy as np

from longarc.core.errors import InputError
from longarc.ephemeris.weather import timeline as notes
from longarc.ephemeris.weather.days import Floats, iso, span_text
from longarc.ephemeris.weather.record import FileDates, Record, repair
from longarc.ephemeris.weather.timeline import indices, timeline_of


@dataclass(frozen=True)
class Constant:
    """The same flux and Ap on every day."""

    f107: float
    ap: float
    name: str = "constant space weather"

    @property
    def identity(self) -> str:
        return f"constant {self.f107!r} {self.ap!r}"

    def daily(self, first_mjd: int, days: int) -> Floats:
        return np.array([[self.f107, self.f107, self.ap]]).repeat(days, axis=0)

    def coverage(self, first_mjd: int, last_mjd: int) -> list[str]:
        return [f"{span_text(first_mjd, last_mjd)}: {self.name}, F10.7 {self.f107:.5g} and Ap {self.ap:.4g}."]

    def warnings(self, first_mjd: int, last_mjd: int) -> list[str]:
        return []


@dataclass(frozen=True)
class StelaForEach(Constant):
    """STELA's equivalent activity, until an orbit and a spacecraft give it a value."""

    f107: float = 0.0
    ap: float = 0.0

    def daily(self, first_mjd: int, days: int) -> Floats:
        raise InputError(
            "STELA's equivalent flux is worked out for one object at a time. Pick one, or another weather."
        )

    def coverage(self, first_mjd: int, last_mjd: int) -> list[str]:
        return ["STELA's equivalent constant activity, worked out for each object."]


@dataclass(frozen=True)
class Repeated:
    """One observed cycle, end to end in both directions, with one copy starting on `minimum_mjd`."""

    record: Record
    number: int
    minimum_mjd: int

    @property
    def identity(self) -> str:
        return f"repeated {self.record.digest} {self.minimum_mjd}"

    def daily(self, first_mjd: int, days: int) -> Floats:
        turn = _one_turn(self.record)
        start = (first_mjd - self.minimum_mjd) % len(turn)
        turns, rest = divmod(start + days, len(turn))
        return np.concatenate([turn] * turns + [turn[:rest]])[start:]

    def coverage(self, first_mjd: int, last_mjd: int) -> list[str]:
        observed = span_text(self.record.first_mjd, self.record.stop_mjd - 1)
        return [
            f"{span_text(first_mjd, last_mjd)}: solar cycle {self.number} ({observed}, gaps and radio bursts bridged) "
            f"repeated end to end, with a minimum on {iso(self.minimum_mjd)}."
        ]

    def warnings(self, first_mjd: int, last_mjd: int) -> list[str]:
        return []


@lru_cache(maxsize=8)
def _one_turn(record: Record) -> Floats:
    repaired = repair(record)

    def series(first: int, days: int) -> tuple[Floats, Floats]:
        index = np.arange(first, first + days) % record.observed_days
        return repaired.flux[index], repaired.ap[index]

    return indices(series, 0, record.observed_days)


@dataclass(frozen=True)
class Recorded:
    """A record and what follows it: the expected weather or, given `draw` (a seed and an index), a random future."""

    record: Record
    origin: Literal["default", "file"]
    known_until_mjd: int | None = None
    draw: tuple[int, int] | None = None
    trouble: tuple[str, ...] = ()  # warnings that hold for any dates
    file: FileDates | None = None

    @property
    def identity(self) -> str:
        return f"recorded {self.record.digest} {self.draw}"

    def daily(self, first_mjd: int, days: int) -> Floats:
        timeline = timeline_of(self.record)
        if self.draw is None:
            return timeline.daily(first_mjd, days)
        return indices(partial(timeline.future, *self.draw), first_mjd, days)

    def coverage(self, first_mjd: int, last_mjd: int) -> list[str]:
        return notes.coverage(timeline_of(self.record), first_mjd, last_mjd, random_future=self.draw is not None)

    def warnings(self, first_mjd: int, last_mjd: int) -> list[str]:
        return [
            *self.trouble,
            *notes.outside_file(self.file, first_mjd, last_mjd),
            *notes.staleness(self.record, first_mjd, last_mjd, self.origin, self.known_until_mjd),
            *notes.doubts(timeline_of(self.record), first_mjd, last_mjd),
        ]


Source = Constant | Repeated | Recorded
