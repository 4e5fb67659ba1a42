"""An ephemeris, and the choice of a state from it. It can be long, so a state is parsed only when it is asked for."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from longarc.core.errors import InputError
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers import limits
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.record import Record
from longarc.readers.reading import Place, Reading, Rejection
from longarc.readers.through_time.burns import MOST_EXAMINED, burn_note
from longarc.readers.through_time.choice import HOW_TO_CHOOSE, checked_state, date_note, when

T = TypeVar("T")
SAME_INSTANT_DAYS = 1e-8


class State(NamedTuple):
    """`record` parses the state that starts on this line. It is a `partial`, so that a catalogue can be pickled."""

    line: int
    record: Callable[[], Record]

    def tt_days(self) -> float:
        return to_tt_days(self.record().epoch())


class Ephemeris(NamedTuple):
    """The states of one object, of which there is at least one."""

    name: str | None
    states: Sequence[State]

    def orbit(self, state: State, reading: Reading) -> Orbit | Rejection:
        try:
            return orbit_of(state.record(), reading)
        except InputError as error:
            return Place(reading.file, state.line).reject(self.name, error)

    def orbits(self, reading: Reading, most: int) -> list[Orbit]:
        """Return the sound ones among `most` states that are evenly spread."""
        found = (self.orbit(state, reading) for state in spread(self.states, most))
        return [orbit for orbit in found if isinstance(orbit, Orbit)]

    def in_order(self, most: int) -> "Ephemeris":
        """A run backwards in time is put right. A state whose date cannot be read stays where it is."""
        with suppress(InputError):
            days = [state.tt_days() for state in spread(self.states, most)]
            if days != sorted(days):
                return self._replace(states=sorted(self.states, key=State.tt_days))
        return self


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    """Return no more than `most` of the items, at even steps from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(n * (len(items) - 1) / (most - 1))] for n in range(most)]


def chosen_states(ephemeris: Ephemeris, reading: Reading, among: int) -> Iterator[Orbit | Rejection]:
    """Yield what `reading.state` asks for, and note which state it is. The file holds `among` ephemerides."""
    choice, most = checked_state(reading.state), max(3, MOST_EXAMINED // among)
    ephemeris = ephemeris.in_order(most)
    states = ephemeris.states
    if choice == "all":
        limits.RECORDS.check(len(states))
        yield from (ephemeris.orbit(state, reading) for state in states)
        return
    try:
        index = _nearest(states, choice) if isinstance(choice, float) else -1 if choice == "last" else 0
    except InputError as error:
        yield Place(reading.file, states[0].line).reject(ephemeris.name, error)
        return
    yield (orbit := ephemeris.orbit(states[index], reading))
    if isinstance(orbit, Rejection):
        return
    examined = ephemeris.orbits(Reading(reading.file), most) if len(states) > 1 else [orbit]
    if isinstance(choice, float):
        date_note(orbit, choice, reading)
    elif choice is None and len(states) > 1:
        which = (
            f"the first state of each of its {among:,} ephemerides is used"
            if among > 1
            else f"the first state, of {when(orbit)}, is used, of {len(states):,} that run to {when(examined[-1])}"
        )
        reading.note(f"{which}. {HOW_TO_CHOOSE}")
    if note := burn_note(examined, orbit):
        reading.note(note)


def _nearest(states: Sequence[State], tt_days: float) -> int:
    """Of two states at one instant, this is the second: the one after the burn."""
    later = bisect_right(states, tt_days + SAME_INSTANT_DAYS, key=State.tt_days)
    near = [index for index in (later - 1, later) if 0 <= index < len(states)]
    return min(near, key=lambda index: abs(states[index].tt_days() - tt_days))
