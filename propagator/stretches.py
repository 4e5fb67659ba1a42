"""Which method flew which days of a forecast."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from longarc.propagator.averaging.validity import REASONS
from longarc.propagator.events.propagation import StoredArc, Trajectory
from longarc.propagator.methods.choice import Method
from longarc.propagator.secular.arc import NAMES


class Stretch(NamedTuple):
    """Days that one method flew. `reason` says why they were not averaged, if that was not the user's choice."""

    method: Method
    first_days: float
    last_days: float
    reason: str


def stretches(trajectory: Trajectory) -> tuple[Stretch, ...]:
    flown = [stored for stored in trajectory.arcs if stored.end_days > stored.start.days[0]] or trajectory.arcs[-1:]
    found = []
    for (method, reason), group in groupby(flown, _method_and_reason):
        arcs = list(group)
        found.append(Stretch(method, float(arcs[0].start.days[0]), float(arcs[-1].end_days), reason))
    return tuple(found)


def _method_and_reason(stored: StoredArc) -> tuple[Method, str]:
    return NAMES[stored.method], "" if stored.method.is_mean else REASONS.get(stored.doubt, "")


def method_words(flown: Sequence[Stretch]) -> str:
    """Such as "mean method", or "mean and revolution methods"."""
    names = sorted({stretch.method for stretch in flown})
    return f"{' and '.join(names)} method{'s' * (len(names) > 1)}"


def handed_over_days(flown: Sequence[Stretch]) -> float | None:
    """The first day of a secular forecast that another method flew, if there is one."""
    return next((stretch.first_days for stretch in flown if stretch.method != "secular"), None)


def secular_sentence(handed_over: int, total: int, noun: str) -> str:
    """For many secular forecasts."""
    how = f"{handed_over:,} of {total:,} {noun}s were handed to the mean method where its averages fail"
    return f"Method: secular, which is for surveys; {how if handed_over else f'no {noun} had to be handed over'}."
