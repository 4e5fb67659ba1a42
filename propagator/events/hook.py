"""Hooks (event detectors with an action), and the record of an event that occurred in a forecast."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from enum import Enum
from typing import ClassVar

from longarc.core.errors import InputError, positive_within
from longarc.propagator.model.burns import Step
from longarc.propagator.orbits.states import State, States

FIRST_DIP = "first dip"  # the name of the event at which the height first falls below 120 km
_MIN_STEP_DAYS = 1e-6  # under a tenth of a second


class _Signal(Enum):
    STOP = "STOP"

    def __repr__(self) -> str:
        return "STOP"


STOP = _Signal.STOP
"""What a hook's action returns to end the forecast."""
Action = Callable[[State], object] | _Signal | None


@dataclass(frozen=True)
class Hook:
    """An event detector: a condition to watch for during a forecast, and the action to take when it occurs.

    Parameters
    ----------
    when
        A function of the `States`. The hook fires where it crosses zero. It is called with arrays, or with one
        state at a time if it cannot take arrays.
    then
        A function of the `State` that returns burns to execute, STOP, or None to record the event and continue.
        `then=STOP` always stops.
    direction
        1 fires only when the function is increasing, -1 only when it is decreasing, and 0 in both cases.
    name
        The name given to its events.
    step_days
        The longest interval between evaluations of `when`, in days, and at least 1e-6. By default the interval suits
        the orbital quantities that `when` reads, so give this if it varies faster, as a function of `days` may.
    """

    when: Callable[[States], object]
    then: Action = None
    _: KW_ONLY
    direction: int = 0
    name: str = ""
    step_days: float | None = None
    _rest_revolutions: ClassVar[float] = 0.0

    def __post_init__(self) -> None:
        if not callable(self.when):
            raise InputError(f"when must be a function of the state, not {self.when!r}.")
        if not (self.then is None or self.then is STOP or callable(self.then)):
            raise InputError(f"then must be a function of the state, STOP or None, not {self.then!r}.")
        if self.direction not in (-1, 0, 1, None):
            raise InputError(f"direction must be 1 (upwards), -1 (downwards) or 0 (either), not {self.direction!r}.")
        if self.step_days is not None:
            object.__setattr__(
                self, "step_days", positive_within("step_days", self.step_days, _MIN_STEP_DAYS, math.inf)
            )


class ControlHook(Hook):
    """An event detector for orbit control, which starts no correction while its previous one is still in progress.

    A crossing that occurs while its earlier burns are unfinished is deferred. The hook fires once they are finished, if
    its condition is still positive.
    """


class LevelHook(ControlHook):
    """A `ControlHook` that also fires after any manoeuvre that leaves its condition positive, with no zero crossing."""


@dataclass(frozen=True)
class Event:
    """An event in a forecast: a hook that fired, a manoeuvre or change of area, or the "first dip" below 120 km.

    `state` is the orbit just before the event. A hook's event has the `direction` of its zero crossing. For a manoeuvre
    or a change of area, `burn` is that entry of the plan, and the event has the ΔV and duration that it actually took.
    """

    name: str
    state: State
    _: KW_ONLY
    direction: int = 0
    burn: Step | None = None
    delta_v_m_s: float = 0.0
    duration_days: float = 0.0

    @property
    def days(self) -> float:
        return float(self.state.days)

    @property
    def epoch(self) -> datetime:
        return self.state.epoch
