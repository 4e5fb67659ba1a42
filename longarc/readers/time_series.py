"""Files that give one object at many epochs, and the `state` option that chooses among those epochs.

An ephemeris is a list of states of one object. It can be long, so each state is parsed only when it is needed, and a
missing velocity is interpolated from the positions. A history is a set of independent records, such as TLEs, of which
several describe the same object.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.polynomial import chebyshev

from longarc.core.constants import EARTH_SPIN_RAD_S
from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.dates import to_iso_text
from longarc.core.text.strings import comparable, duration, quoted
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.burn_detection import (
    burn_warning,
    epoch_text,
)
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.record import Record
from longarc.readers.reading import Location, Reading, Rejection

HOW_TO_CHOOSE = "Choose with --state first, last or a date (state= in Python). `longarc fit` uses all the states."
_SECOND_DAYS = 1 / 86400


def checked_state(state: Any) -> str | float | None:
    """Return the `state` option as "first", "last", "all" or a date in TT days, or None if it was not given."""
    if state is None:
        return None
    if isinstance(state, str) and (word := state.strip().lower()) in ("first", "last", "all"):
        return word
    try:
        return float(to_tt_days(to_iso_text(state) if isinstance(state, str) else state))
    except InputError:
        raise InputError(
            f"state must be first, last, all or a date such as 2027-03-01T12:00, not {quoted(state)}."
        ) from None


def _note_date_offset(orbit: Orbit, asked_tt_days: float, reading: Reading) -> None:
    """Warn if the epoch of the chosen orbit is more than a second from the date that the user asked for."""
    if abs(days := orbit.tt_days - asked_tt_days) > _SECOND_DAYS:
        span = f"{abs(days) * 1440:.1f} minutes" if abs(days) < 0.05 else duration(abs(days))
        reading.note(
            f"the nearest state is used: that of {epoch_text(orbit)}, {span} "
            f"{'after' if days > 0 else 'before'} the date asked for."
        )


_MAX_EXAMINED = 300


T = TypeVar("T")
SAME_INSTANT_DAYS = 1e-8


class LazyState(NamedTuple):
    """One state of an ephemeris, not yet parsed.

    `record` parses the state that starts on `line`. It is a `functools.partial`, so that a catalogue can be pickled.
    """

    line: int
    record: Callable[[], Record]

    def tt_days(self) -> float:
        return to_tt_days(self.record().epoch())


class ObjectEphemeris(NamedTuple):
    """The ephemeris of one object: its name, and at least one state."""

    name: str | None
    states: Sequence[LazyState]

    def orbit(self, state: LazyState, reading: Reading) -> Orbit | Rejection:
        try:
            return orbit_of(state.record(), reading)
        except InputError as error:
            return Location(reading.file, state.line).reject(self.name, error)

    def orbits(self, reading: Reading, max_count: int) -> list[Orbit]:
        """Return the valid orbits among at most `max_count` evenly spaced states."""
        found = (self.orbit(state, reading) for state in evenly_spaced(self.states, max_count))
        return [orbit for orbit in found if isinstance(orbit, Orbit)]

    def in_order(self, max_count: int) -> "ObjectEphemeris":
        """Return the ephemeris sorted by time, if a sample of `max_count` states shows that it is out of order.

        The order is left unchanged if the date of a state cannot be read.
        """
        with suppress(InputError):
            days = [state.tt_days() for state in evenly_spaced(self.states, max_count)]
            if days != sorted(days):
                return self._replace(states=sorted(self.states, key=LazyState.tt_days))
        return self


def evenly_spaced(items: Sequence[T], max_count: int) -> Sequence[T]:
    """Return at most `max_count` of the items, evenly spaced from the first to the last."""
    if len(items) <= max_count:
        return items
    return [items[round(n * (len(items) - 1) / (max_count - 1))] for n in range(max_count)]


def chosen_states(ephemeris: ObjectEphemeris, reading: Reading, ephemeris_count: int) -> Iterator[Orbit | Rejection]:
    """Yield the states of an ephemeris that `reading.state` selects, with warnings about the choice and about any burn.

    `ephemeris_count` is the number of ephemerides in the file.
    """
    choice = checked_state(reading.state)
    sample_size = max(3, _MAX_EXAMINED // ephemeris_count)
    ephemeris = ephemeris.in_order(sample_size)
    states = ephemeris.states
    if choice == "all":
        limits.RECORDS.check(len(states))
        yield from (ephemeris.orbit(state, reading) for state in states)
        return
    try:
        index = _nearest(states, choice) if isinstance(choice, float) else -1 if choice == "last" else 0
    except InputError as error:
        yield Location(reading.file, states[0].line).reject(ephemeris.name, error)
        return
    yield (orbit := ephemeris.orbit(states[index], reading))
    if isinstance(orbit, Rejection):
        return
    examined = ephemeris.orbits(Reading(reading.file), sample_size) if len(states) > 1 else [orbit]
    if isinstance(choice, float):
        _note_date_offset(orbit, choice, reading)
    elif choice is None and len(states) > 1:
        which = (
            f"the first state of each of its {ephemeris_count:,} ephemerides is used"
            if ephemeris_count > 1
            else f"the first state, of {epoch_text(orbit)}, is used. "
            f"The file has {len(states):,} states, which run to {epoch_text(examined[-1])}"
        )
        reading.note(f"{which}. {HOW_TO_CHOOSE}")
    if note := burn_warning(examined, orbit):
        reading.note(note)


def _nearest(states: Sequence[LazyState], tt_days: float) -> int:
    """Return the index of the state nearest to a date. Of two states at one instant, the one after the burn
    is chosen.
    """
    later = bisect_right(states, tt_days + SAME_INSTANT_DAYS, key=LazyState.tt_days)
    near = [index for index in (later - 1, later) if 0 <= index < len(states)]
    return min(near, key=lambda index: abs(states[index].tt_days() - tt_days))


_SAME_SIZE, _SAME_INCLINATION_DEG = 0.01, 0.5
_MIN_DISTINCT = 0.75  # the fraction of distinct epochs: one object's table repeats an epoch only at a burn


def by_object(orbits: Sequence[Orbit], expected: bool = False) -> list[list[Orbit]]:
    """Group orbits by object, each group sorted by epoch. An object is identified by catalogue number, or else by name.

    Orbits with neither are taken as one object if their elements are similar, or if a history is `expected`.
    """
    groups: dict[int | str, list[Orbit]] = {}
    for orbit in orbits:
        groups.setdefault(comparable(orbit.name) if orbit.number is None else orbit.number, []).append(orbit)
    objects = []
    for group in groups.values():
        group.sort(key=lambda orbit: orbit.tt_days)
        objects += [group] if _is_one_object(group, expected) else [[orbit] for orbit in group]
    return objects


def _is_one_object(group: list[Orbit], expected: bool) -> bool:
    """Return whether orbits that share a number or a name belong to a single object.

    Fragments share a name, and payloads may share a provisional number. Repeated epochs reveal such distinct objects.
    """
    if group[0].number is not None:
        return not any(a.tt_days == b.tt_days and a.name != b.name for a, b in pairwise(group))
    if len({orbit.tt_days for orbit in group}) < _MIN_DISTINCT * len(group):
        return False
    try:
        return bool(group[0].name or expected) or all(
            abs(a.a_km / b.a_km - 1) < _SAME_SIZE and abs(a.i_deg - b.i_deg) < _SAME_INCLINATION_DEG
            for a, b in pairwise(group)
        )
    except InputError:
        return False


def chosen_orbits(orbits: Sequence[Orbit], choice: str | float, reading: Reading) -> list[Orbit]:
    """Return one orbit for each object: its first, its last, or the one nearest to a date, as `choice` says."""
    objects = by_object(orbits, expected=True)
    chosen = []
    for history in objects:
        if isinstance(choice, float):
            chosen.append(min(reversed(history), key=lambda orbit: abs(orbit.tt_days - choice)))
            _note_date_offset(chosen[-1], choice, reading)
        else:
            chosen.append(history[0 if choice == "first" else -1])
        if len(history) > 1 and choice != "last":
            with suppress(InputError):  # an element set that SGP4 cannot propagate
                if note := burn_warning(evenly_spaced(history, max(2, _MAX_EXAMINED // len(objects))), chosen[-1]):
                    reading.note(note)
    return chosen


def history_words(objects: Sequence[Sequence[Orbit]]) -> str | None:
    """Return the start of a warning that a file has several epochs of the same object, or None if it does not."""
    histories = [orbits for orbits in objects if orbits[0].tt_days != orbits[-1].tt_days]
    if not histories:
        return None
    if len(objects) > 1:
        return f"its {sum(map(len, objects)):,} orbits are of only {len(objects):,} objects, at several dates"
    (orbits,) = histories
    first, last = epoch_text(orbits[0]), epoch_text(orbits[-1])
    return f"its {len(orbits):,} orbits are the history of one object, from {first} to {last}"


_POINTS = 11  # for interpolating a velocity
_MIN_POINTS = 4
_MAX_VELOCITY_ERROR_KM_S = 5e-5  # equivalent to 100 m in the semi-major axis of a low orbit


def neighbours(index: int, count: int) -> range:
    """Return the indices of the points from which the velocity at `index` is interpolated."""
    first = max(0, min(index - _POINTS // 2, count - _POINTS))
    return range(first, min(first + _POINTS, count))


def velocity_km_s(seconds: list[float], positions_km: list[list[float]], earth_fixed: bool) -> list[float]:
    """Return the velocity at time zero, by differentiating the polynomial through the given positions.

    The error is estimated by repeating the fit without the farthest point, and a velocity that is too uncertain is
    refused.
    """
    times = np.array(seconds)
    x, y, z = np.array(positions_km).T
    cause = "it gives no velocities, and its positions are too few, too far apart or too uneven to derive them from."
    if len(set(seconds)) < max(_MIN_POINTS, len(seconds)) or not 1e-3 < np.abs(times).max() < 1e8:
        raise InputError(cause)
    spin_rad_s = EARTH_SPIN_RAD_S * earth_fixed  # the trajectory is smoother in non-rotating axes
    with np.errstate(all="ignore"):
        inertial_xy = (x + 1j * y) * np.exp(1j * spin_rad_s * times)
        order = np.argsort(np.abs(times))
        times, points = times[order], np.column_stack([inertial_xy.real, inertial_xy.imag, z])[order]
        velocity, lower_order = _derivative_at_zero(times, points), _derivative_at_zero(times[:-1], points[:-1])
        if not np.linalg.norm(velocity - lower_order) < _MAX_VELOCITY_ERROR_KM_S:
            raise InputError(cause)
    return (velocity - np.cross([0, 0, spin_rad_s], points[0])).tolist()


def _derivative_at_zero(times: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the derivative at time zero of the Chebyshev polynomial that interpolates the points."""
    middle, half = (times.max() + times.min()) / 2, np.ptp(times) / 2 or 1.0
    terms = np.linalg.pinv(chebyshev.chebvander((times - middle) / half, len(times) - 1)) @ points
    return chebyshev.chebval(-middle / half, chebyshev.chebder(terms)) / half
