"""The sources behind `Weather`: constant activity, a repeated solar cycle, and a record with its continuation."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal

import numpy as np

from longarc.core.errors import InputError
from longarc.ephemeris.weather.days import Floats, iso, span_text
from longarc.ephemeris.weather.record import FileDates, WeatherRecord, repair
from longarc.ephemeris.weather.timeline import coverage, data_warnings, indices, outside_file, staleness, timeline_of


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
class StelaPlaceholder(Constant):
    """A placeholder for STELA's equivalent constant activity, whose value depends on the orbit and the spacecraft."""

    f107: float = 0.0
    ap: float = 0.0

    def daily(self, first_mjd: int, days: int) -> Floats:
        raise InputError(
            "STELA's equivalent flux is computed for one object at a time. Select one object, or other weather."
        )

    def coverage(self, first_mjd: int, last_mjd: int) -> list[str]:
        return ["STELA's equivalent constant activity, computed for each object."]


@dataclass(frozen=True)
class Repeated:
    """One observed solar cycle, repeated forward and backward in time. One repetition starts on `minimum_mjd`."""

    record: WeatherRecord
    number: int
    minimum_mjd: int

    @property
    def identity(self) -> str:
        return f"repeated {self.record.digest} {self.minimum_mjd}"

    def daily(self, first_mjd: int, days: int) -> Floats:
        cycle = _cycle_indices(self.record)
        start = (first_mjd - self.minimum_mjd) % len(cycle)
        repetitions, rest = divmod(start + days, len(cycle))
        return np.concatenate([cycle] * repetitions + [cycle[:rest]])[start:]

    def coverage(self, first_mjd: int, last_mjd: int) -> list[str]:
        observed = span_text(self.record.first_mjd, self.record.stop_mjd - 1)
        return [
            f"{span_text(first_mjd, last_mjd)}: solar cycle {self.number} ({observed}, gaps and radio bursts bridged) "
            f"repeated end to end, with a minimum on {iso(self.minimum_mjd)}."
        ]

    def warnings(self, first_mjd: int, last_mjd: int) -> list[str]:
        return []


@lru_cache(maxsize=8)
def _cycle_indices(record: WeatherRecord) -> Floats:
    repaired = repair(record)

    def series(first: int, days: int) -> tuple[Floats, Floats]:
        index = np.arange(first, first + days) % record.observed_days
        return repaired.flux[index], repaired.ap[index]

    return indices(series, 0, record.observed_days)


@dataclass(frozen=True)
class Recorded:
    """Space weather from a daily record of flux and Ap, continued by prediction after the record ends.

    The prediction is the expected activity or, if `draw` (a seed and an index) is set, a Monte Carlo sample.
    """

    record: WeatherRecord
    origin: Literal["default", "file"]
    known_until_mjd: int | None = None
    draw: tuple[int, int] | None = None
    load_warnings: tuple[str, ...] = ()  # these apply to every span of dates
    file: FileDates | None = None

    @property
    def identity(self) -> str:
        return f"recorded {self.record.digest} {self.draw}"

    def daily(self, first_mjd: int, days: int) -> Floats:
        timeline = timeline_of(self.record)
        if self.draw is None:
            return timeline.daily(first_mjd, days)
        return indices(partial(timeline.sample, *self.draw), first_mjd, days)

    def coverage(self, first_mjd: int, last_mjd: int) -> list[str]:
        return coverage(timeline_of(self.record), first_mjd, last_mjd, is_sample=self.draw is not None)

    def warnings(self, first_mjd: int, last_mjd: int) -> list[str]:
        return [
            *self.load_warnings,
            *outside_file(self.file, first_mjd, last_mjd),
            *staleness(self.record, first_mjd, last_mjd, self.origin, self.known_until_mjd),
            *data_warnings(timeline_of(self.record), first_mjd, last_mjd),
        ]


Source = Constant | Repeated | Recorded
