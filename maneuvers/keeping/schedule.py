"""When a keeping hook acts. Each decides from the state alone, so that one hook serves many forecasts at once."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from longarc.core.constants import TAU
from longarc.core.errors import InputError
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.time import Epoch, to_tt_days
from longarc.maneuvers.keeping.engine import is_dry
from longarc.propagator.events.hook import ControlHook, Hook
from longarc.propagator.model.burns import Step
from longarc.propagator.orbits.states import Quantities, State

Law = Callable[[State, float], Sequence[Step]]  # from the state, and the days for which it must still be held
_FIRST_DAYS = 1e-4


def tick(states: Quantities[Any], cycle_days: float) -> Any:
    """Crosses zero upwards just after the epoch, and then once in every cycle."""
    return np.sin(TAU * (states.days - _FIRST_DAYS) / cycle_days)


def is_first_review(state: State) -> bool:
    """Whether this is the review at the epoch, the only one at which an unsuitable orbit is the user's input."""
    return bool(state.days < 2 * _FIRST_DAYS)


def keeping_hook(
    name: str,
    when: Callable[[Quantities[Any]], Any],
    law: Law,
    until: Epoch | None,
    step_days: float,
    kind: type[ControlHook] = ControlHook,
) -> Hook:
    """A hook that applies the law as `when` rises through zero, up to a date and while there is propellant."""
    end_tt_days = math.inf if until is None else to_tt_days(until)

    def due(states: Quantities[Any]) -> Any:
        working = np.minimum(states.days - _FIRST_DAYS / 2, end_tt_days - states._tt_days)
        return np.minimum(when(states), 1e4 * working)

    def act(state: State) -> Sequence[Step]:
        if state._dynamics.body != EARTH:
            raise InputError(f"station-keeping is for orbits about the Earth, not {state._dynamics.body.name}.")
        steps = () if is_dry(state) else law(state, end_tt_days - state._tt_days)
        return [step for step in steps if to_tt_days(step.epoch) < end_tt_days]

    return kind(due, act, direction=1, name=name, step_days=step_days)
