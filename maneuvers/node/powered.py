"""The steps by which a craft's own engine takes it to a slot: series of finite burns, or spirals of low thrust."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.time import to_tt_days
from longarc.maneuvers.errors import NoPlanError
from longarc.maneuvers.node.approach import Approach
from longarc.maneuvers.node.correction import Meeting
from longarc.maneuvers.node.drift_orbit import Choice, Search
from longarc.maneuvers.node.engine import MOST_BURNS, acceleration_m_s2, engine_in_words
from longarc.maneuvers.node.series import TooWeak
from longarc.maneuvers.node.spirals import SpiralSearch
from longarc.maneuvers.node.trials import Lost
from longarc.propagator.model.burns import Step
from longarc.propagator.model.plan import Plan

_FEW_BURNS = 200  # with more than these, spirals are tried first
_NEAR_IMPULSIVE = 1.5  # a way that costs more than this many times what impulses would is compared with the others
_MOST_CHOICES = 2


class Way(NamedTuple):
    """Steps that lead to the slot."""

    steps: list[Step]
    strategy: str
    drifting_days: float  # when the drift orbit is reached
    choice: Choice | None  # the drift orbit that impulses would use, if this follows it


def powered_ways(meeting: Meeting, search: Search, choices: list[Choice]) -> Iterator[Way]:
    """Ways to try, the likeliest first."""
    near_m_s = _NEAR_IMPULSIVE * _impulsive_m_s(search, choices) if choices else math.inf
    sources = (
        _by_series(meeting, search, choices[:1], _FEW_BURNS),
        _by_spirals(search),
        _by_series(meeting, search, choices[:_MOST_CHOICES], MOST_BURNS),
    )
    dearer = []
    for way in chain(*sources):
        if Plan(way.steps).delta_v_m_s < near_m_s:
            yield way
        else:
            dearer.append(way)
    yield from sorted(dearer, key=lambda way: Plan(way.steps).delta_v_m_s)


def too_weak(search: Search, choices: list[Choice]) -> NoPlanError:
    """Why an engine cannot follow a drift orbit that impulses could, and what would do."""
    craft, needed_m_s = search.propagator.craft, _impulsive_m_s(search, choices)
    return NoPlanError(
        f"no way was found for {engine_in_words(craft)} to get there in {search.days:g} days, above "
        f"{search.floor_km:.0f} km. Impulses would cost {needed_m_s:,.1f} m/s, which is "
        f"{needed_m_s / acceleration_m_s2(craft) / DAY_S:,.1f} days of its thrust, and spread out they cost more. "
        "Allow more time, or give more thrust."
    )


def _impulsive_m_s(search: Search, choices: list[Choice]) -> float:
    return choices[0].wait.cost * search.propagator.circle(search.propagator.start).speed_m_s


def _by_series(meeting: Meeting, search: Search, choices: list[Choice], most_burns: int) -> Iterator[Way]:
    propagator = search.propagator
    approach = Approach(propagator, [], 0.0, search.days, search.goal, most_burns=most_burns)
    for choice in choices:
        try:
            burns, _ = approach.arrival(like=meeting.first_burns(choice.wait).impulses)
        except (TooWeak, Lost):
            continue
        days = np.array([to_tt_days(burn.epoch) - propagator.epoch_tt_days for burn in burns])
        left_days = days[days < search.days / 2].max(initial=0.0) + propagator.circle(search.goal).period_days / 4
        yield Way([*burns], "drift", float(left_days), choice)


def _by_spirals(search: Search) -> Iterator[Way]:
    try:
        found = SpiralSearch(search.propagator, search.goal, search.days, search.floor_km).spirals()
    except Lost:
        return
    if found:
        yield Way(found.steps, "low-thrust drift", found.drifting_days, None)
