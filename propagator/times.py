"""The times at which a forecast gives its rows, in each of the ways that they can be asked for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, finite_array, positive, within
from longarc.ephemeris.time import Duration, Epoch, each_tt_days, to_iso

Dates = Epoch | Iterable[Epoch] | np.ndarray
Durations = Duration | Iterable[Duration] | np.ndarray
MOST_ROWS = 2_000_000
_ROUND_STEPS_DAYS = (1 / 1440, 1 / 144, 1 / 24, 0.25, 1.0, 5.0, 10.0, 30.0, 100.0)
_SAME_INSTANT_DAYS = 1e-9  # an epoch is shown to the microsecond, so as a date it may seem a little early


@dataclass(frozen=True, eq=False)
class Times:
    """Either `years` and perhaps a step, or days from the orbit's epoch, or instants."""

    years: float | None = None
    step_days: float | None = None
    at_days: np.ndarray | None = None
    at_tt_days: np.ndarray | None = None

    @classmethod
    def checked(cls, years: Any, step_days: Any = None, at_days: Any = None, at: Any = None) -> "Times":
        if sum(each is not None for each in (years, at_days, at)) != 1 or (years is None and step_days is not None):
            raise InputError("say which times you want: either years, with step_days if you wish, or at_days, or at.")
        if at is not None:
            return cls(at_tt_days=_in_order("at", each_tt_days("at", at)))
        if at_days is not None:
            return cls(at_days=_in_order("at_days", _days_in(at_days)))
        return cls(within("years", years, 0, math.inf), None if step_days is None else positive("step_days", step_days))

    def end_days(self, epoch_tt_days: float) -> float:
        return float(self.days(epoch_tt_days)[-1]) if self.years is None else self.years * YEAR_DAYS

    def days(self, epoch_tt_days: float) -> np.ndarray:
        """The rows' times, from an orbit's epoch."""
        if self.at_days is not None:
            return self.at_days
        if self.at_tt_days is None:
            end_days = self.end_days(epoch_tt_days)
            return every(self.step_days or round_step(end_days), end_days)
        if self.at_tt_days[0] < epoch_tt_days - _SAME_INSTANT_DAYS:
            raise InputError(
                f"at starts on {to_iso(self.at_tt_days[0])}, before the orbit's epoch, {to_iso(epoch_tt_days)}. "
                "A forecast runs forwards."
            )
        return np.maximum(self.at_tt_days - epoch_tt_days, 0.0)


def every(step_days: float, end_days: float) -> np.ndarray:
    """Times a step apart, from zero to the end at most."""
    if end_days / step_days > MOST_ROWS:
        raise InputError(f"step_days {step_days:g} gives {end_days / step_days:.3g} rows; the most is {MOST_ROWS:,}.")
    return step_days * np.arange(int(end_days / step_days) + 1)


def round_step(end_days: float) -> float:
    """A round step that gives enough rows to plot: a day or more, unless the span is short."""
    rows = 4000 if end_days >= 100 else 500
    steps = (step for step in _ROUND_STEPS_DAYS if end_days / step <= rows and (step >= 1 or end_days < 100))
    return next(steps, _ROUND_STEPS_DAYS[-1])


def _days_in(at_days: Any) -> np.ndarray:
    try:
        days = finite_array("at_days", at_days)
    except InputError as error:
        first = at_days[0] if isinstance(at_days, list | tuple) and at_days else at_days
        is_dates = "not a date" in str(error) or isinstance(first, str | date)
        advice = " It counts days from the orbit's epoch; for dates, use at=." * is_dates
        raise InputError(f"{error}{advice}") from None
    if len(days) and days[0] < 0:
        raise InputError("at_days must start at zero or later: a forecast runs forwards from the epoch.")
    return days


def _in_order(name: str, times: np.ndarray) -> np.ndarray:
    if not 0 < len(times) <= MOST_ROWS:
        raise InputError(f"{name} must be a list of from 1 to {MOST_ROWS:,} times.")
    if (np.diff(times) < 0).any():
        raise InputError(f"{name} must be in order: a forecast runs forwards from the epoch.")
    return times
