"""Histories: records that each stand alone, such as element sets, of which several are for one object."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from longarc.core.errors import InputError
from longarc.core.text import comparable
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.reading import Reading
from longarc.readers.through_time.burns import MOST_EXAMINED, burn_note
from longarc.readers.through_time.choice import date_note, when
from longarc.readers.through_time.ephemeris import spread

_SAME_SIZE, _SAME_TILT_DEG = 0.01, 0.5
_LEAST_DISTINCT = 0.75  # of the epochs: a table repeats only those of its burns


def by_object(orbits: Sequence[Orbit], expected: bool = False) -> list[list[Orbit]]:
    """Return each object's orbits by date. Objects go by number, or else by name.

    Orbits with neither are one object if they are alike, or if the user has `expected` a history.
    """
    groups: dict[int | str, list[Orbit]] = {}
    for orbit in orbits:
        groups.setdefault(comparable(orbit.name) if orbit.number is None else orbit.number, []).append(orbit)
    objects = []
    for group in groups.values():
        group.sort(key=lambda orbit: orbit._tt_days)
        objects += [group] if _is_one_object(group, expected) else [[orbit] for orbit in group]
    return objects


def _is_one_object(group: list[Orbit], expected: bool) -> bool:
    """Fragments share a name, and payloads before launch a number. But nothing is in two places at one instant."""
    if group[0].number is not None:
        return not any(a._tt_days == b._tt_days and a.name != b.name for a, b in pairwise(group))
    if len({orbit._tt_days for orbit in group}) < _LEAST_DISTINCT * len(group):
        return False
    try:
        return bool(group[0].name or expected) or all(
            abs(a.a_km / b.a_km - 1) < _SAME_SIZE and abs(a.i_deg - b.i_deg) < _SAME_TILT_DEG
            for a, b in pairwise(group)
        )
    except InputError:
        return False


def chosen_orbits(orbits: Sequence[Orbit], choice: str | float, reading: Reading) -> list[Orbit]:
    """Return each object's first orbit, its last, or the nearest to a date."""
    objects, chosen = by_object(orbits, expected=True), []
    for history in objects:
        if isinstance(choice, float):
            chosen.append(min(reversed(history), key=lambda orbit: abs(orbit._tt_days - choice)))
            date_note(chosen[-1], choice, reading)
        else:
            chosen.append(history[0 if choice == "first" else -1])
        if len(history) > 1 and choice != "last":
            with suppress(InputError):  # an element set that SGP4 cannot fly
                if note := burn_note(spread(history, max(2, MOST_EXAMINED // len(objects))), chosen[-1]):
                    reading.note(note)
    return chosen


def history_words(objects: Sequence[Sequence[Orbit]]) -> str | None:
    """Return the opening of a warning that orbits are not so many objects, if they are not."""
    histories = [orbits for orbits in objects if orbits[0]._tt_days != orbits[-1]._tt_days]
    if not histories:
        return None
    if len(objects) > 1:
        return f"its {sum(map(len, objects)):,} orbits are of only {len(objects):,} objects, at several dates"
    (orbits,) = histories
    return f"its {len(orbits):,} orbits are the history of one object, from {when(orbits[0])} to {when(orbits[-1])}"
