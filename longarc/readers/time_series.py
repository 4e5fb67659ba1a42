"""An ephemeris, and the choice of a state from it. It can be long, so a state is parsed only when it is asked for.

Histories: records that each stand alone, such as element sets, of which several are for one object.

Finding a burn among an object's orbits: a change of size or inclination that nature cannot make in the time.

Each allowance is an upper bound, so a burn that moves a low orbit by under about 0.6 km goes unseen.

The option `state`, which picks from an ephemeris or a history, and the words for what it picked.

The velocity in an ephemeris that gives only positions, from the polynomial through the nearest ones.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.polynomial import chebyshev

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S
from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.dates import to_iso_text
from longarc.core.text.strings import comparable, duration, quoted
from longarc.ephemeris.frames import axes_of_date
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.model import elements
from longarc.propagator.orbits.construction import plane_deg
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.record import Record
from longarc.readers.reading import Place, Reading, Rejection

HOW_TO_CHOOSE = "Choose with --state first, last or a date (state= in Python). `longarc fit` takes them all."
_SECOND_DAYS = 1 / 86400


def checked_state(state: Any) -> str | float | None:
    """Return "first", "last", "all", a date in TT days, or None if nothing was chosen."""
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


def when(orbit: Orbit) -> str:
    return f"{orbit.epoch:%Y-%m-%d %H:%M:%S}"


def date_note(orbit: Orbit, asked_tt_days: float, reading: Reading) -> None:
    if abs(days := orbit.tt_days - asked_tt_days) > _SECOND_DAYS:
        span = f"{abs(days) * 1440:.1f} minutes" if abs(days) < 0.05 else duration(abs(days))
        reading.note(
            f"the nearest state is used: that of {when(orbit)}, {span} {'after' if days > 0 else 'before'} the date "
            "asked for."
        )


MAX_EXAMINED = 300
_J2 = 1.08263e-3
_ROUGH_FIELD = 5e-5  # the range of the potential's other terms at the surface, as a share of the whole
_TIDE_PER_S2 = 3e-13  # GM/d³ of the Moon and the Sun together, more than doubled
_RESONANCE_KM_DAY, _RESONANT_FROM_KM = 0.3, 20_000  # a geostationary orbit's size drifts by up to 0.15 km a day
_MAX_DRAG_M2_KG = 0.1  # Cd·A/m of a light satellite
_HEIGHTS_KM = (0, 120, 200, 400, 550, 700, 1000, 2000)
_DENSEST_KG_M3 = (1.0, 4e-8, 6e-10, 2.5e-11, 4e-12, 8e-13, 5e-14, 1e-15)  # about those of a storm at solar maximum
_TILT_BY_J2_DEG, _MIN_TILT_DEG, _PRECESSION_DEG_DAY = 0.1, 0.01, 3e-5


def burn_note(orbits: Sequence[Orbit], used: Orbit) -> str | None:
    """Return a warning of the first burn after the orbit that is used, or else of one before it."""
    orbits = list(orbits)
    index = next((n for n, orbit in enumerate(orbits) if orbit.origin == used.origin), None)
    if index is None:
        orbits.insert(index := sum(orbit.tt_days <= used.tt_days for orbit in orbits), used)
    if found := _burn(orbits[index:]):
        return f"{found} A forecast from {when(used)} leaves that out: --state last (state= in Python) starts after it."
    found = _burn(orbits[: index + 1])
    return found and f"{found} The state that is used comes after it."


def _burn(orbits: Sequence[Orbit]) -> str | None:
    if len(orbits) < 2:
        return None
    rows, tt_days = np.array([orbit.equinoctial for orbit in orbits]), np.array([orbit.tt_days for orbit in orbits])
    a_km, e, gm = rows[:, elements.A], elements.eccentricity(rows), EARTH.gm_km3_s2
    perigee_km, apogee_km, steps = a_km * (1 - e), a_km * (1 + e), np.diff(tt_days)
    size_km, i_deg = _steady_size_km(rows, tt_days), plane_deg(rows, tt_days, EARTH)[0]

    def gathered(per_day: np.ndarray) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(per_day[:-1] * steps)])

    km_per_energy, nearness = 2 * a_km**2 / gm, (EARTH.radius_km / perigee_km) ** 2
    ripple_km = km_per_energy * (_ROUGH_FIELD * gm / perigee_km * nearness + 1.5 * _TIDE_PER_S2 * apogee_km**2)
    density = np.exp(np.interp(perigee_km - EARTH.radius_km, _HEIGHTS_KM, np.log(_DENSEST_KG_M3)))
    drag_power = 500 * density * _MAX_DRAG_M2_KG * (gm * (1 + e) / perigee_km) ** 1.5  # at perigee, in km²/s³
    rise_km = gathered(_RESONANCE_KM_DAY * (a_km > _RESONANT_FROM_KM))
    fall_km = rise_km + gathered(km_per_energy * drag_power * DAY_S)
    torque_rad_s = _TIDE_PER_S2 * np.sqrt(a_km**3 / gm) * (1 + 4 * e**2) / np.sqrt(1 - e**2)
    tilt_deg = gathered(np.degrees(torque_rad_s) * DAY_S + _PRECESSION_DEG_DAY)

    for lag in range(1, len(orbits)):
        grown_km, turned_deg, may_rise, may_fall, may_turn = (
            each[lag:] - each[:-lag] for each in (size_km, i_deg, rise_km, fall_km, tilt_deg)
        )
        resized = (grown_km > ripple_km[:-lag] + may_rise) | (-grown_km > ripple_km[:-lag] + may_fall)
        turned = np.abs(turned_deg) > _MIN_TILT_DEG + _TILT_BY_J2_DEG * nearness[:-lag] + may_turn
        if (resized | turned).any():
            n = int(np.argmax(resized | turned))
            change = f"a changes by {grown_km[n]:+,.1f} km" if resized[n] else f"i changes by {turned_deg[n]:+.2f}°"
            return (
                f"{orbits[n].name or 'the object'} seems to make a burn between {when(orbits[n])} and "
                f"{when(orbits[n + lag])}, where {change}."
            )
    return None


def _steady_size_km(rows: np.ndarray, tt_days: np.ndarray) -> np.ndarray:
    """Return a as the energy gives it with J2, or a itself where that is steadier, as in mean or two-body orbits."""
    a_km, position = rows[:, elements.A], elements.to_cartesian(rows, EARTH.gm_km3_s2)[:, :3]
    radius = np.linalg.norm(position, axis=1)
    sine = (position * axes_of_date(tt_days)[1].T).sum(axis=1) / radius
    with_j2_km = 1 / (1 / a_km - _J2 * EARTH.radius_km**2 / radius**3 * (3 * sine**2 - 1))
    return min(a_km, with_j2_km, key=lambda size_km: np.abs(np.diff(size_km)).sum())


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
    choice, most = checked_state(reading.state), max(3, MAX_EXAMINED // among)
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


_SAME_SIZE, _SAME_TILT_DEG = 0.01, 0.5
_MIN_DISTINCT = 0.75  # of the epochs: a table repeats only those of its burns


def by_object(orbits: Sequence[Orbit], expected: bool = False) -> list[list[Orbit]]:
    """Return each object's orbits by date. Objects go by number, or else by name.

    Orbits with neither are one object if they are alike, or if the user has `expected` a history.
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
    """Fragments share a name, and payloads before launch a number. But nothing is in two places at one instant."""
    if group[0].number is not None:
        return not any(a.tt_days == b.tt_days and a.name != b.name for a, b in pairwise(group))
    if len({orbit.tt_days for orbit in group}) < _MIN_DISTINCT * len(group):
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
            chosen.append(min(reversed(history), key=lambda orbit: abs(orbit.tt_days - choice)))
            date_note(chosen[-1], choice, reading)
        else:
            chosen.append(history[0 if choice == "first" else -1])
        if len(history) > 1 and choice != "last":
            with suppress(InputError):  # an element set that SGP4 cannot fly
                if note := burn_note(spread(history, max(2, MAX_EXAMINED // len(objects))), chosen[-1]):
                    reading.note(note)
    return chosen


def history_words(objects: Sequence[Sequence[Orbit]]) -> str | None:
    """Return the opening of a warning that orbits are not so many objects, if they are not."""
    histories = [orbits for orbits in objects if orbits[0].tt_days != orbits[-1].tt_days]
    if not histories:
        return None
    if len(objects) > 1:
        return f"its {sum(map(len, objects)):,} orbits are of only {len(objects):,} objects, at several dates"
    (orbits,) = histories
    return f"its {len(orbits):,} orbits are the history of one object, from {when(orbits[0])} to {when(orbits[-1])}"


_POINTS, _FEWEST = 11, 4
_MAX_DOUBT_KM_S = 5e-5  # which is 100 m in the size of a low orbit


def neighbours(index: int, count: int) -> range:
    first = max(0, min(index - _POINTS // 2, count - _POINTS))
    return range(first, min(first + _POINTS, count))


def velocity_km_s(seconds: list[float], positions_km: list[list[float]], earth_fixed: bool) -> list[float]:
    """Return the velocity at second zero. Leaving out the farthest point shows how well it is known."""
    times, (x, y, z) = np.array(seconds), np.array(positions_km).T
    cause = "it gives no velocities, and its positions are too few, too far apart or too uneven to show them."
    if len(set(seconds)) < max(_FEWEST, len(seconds)) or not 1e-3 < np.abs(times).max() < 1e8:
        raise InputError(cause)
    spin_rad_s = EARTH_SPIN_RAD_S * earth_fixed  # the path is smoother in axes that do not turn
    with np.errstate(all="ignore"):
        turned = (x + 1j * y) * np.exp(1j * spin_rad_s * times)
        order = np.argsort(np.abs(times))
        times, points = times[order], np.column_stack([turned.real, turned.imag, z])[order]
        slope, rougher = _slope(times, points), _slope(times[:-1], points[:-1])
        if not np.linalg.norm(slope - rougher) < _MAX_DOUBT_KM_S:
            raise InputError(cause)
    return (slope - np.cross([0, 0, spin_rad_s], points[0])).tolist()


def _slope(times: np.ndarray, points: np.ndarray) -> np.ndarray:
    middle, half = (times.max() + times.min()) / 2, np.ptp(times) / 2 or 1.0
    terms = np.linalg.pinv(chebyshev.chebvander((times - middle) / half, len(times) - 1)) @ points
    return chebyshev.chebval(-middle / half, chebyshev.chebder(terms)) / half
