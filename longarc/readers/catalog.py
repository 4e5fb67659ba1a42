"""`Catalog`: the orbits read from a file, the records that were rejected, and selection by name, number or elements."""

import difflib
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import translate
from typing import Any, overload

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.errors import InputError, finite
from longarc.core.text.decoding import Source, name_of
from longarc.core.text.strings import comparable, quoted
from longarc.core.viewable import Viewable
from longarc.propagator.orbits.orbit import REGIMES, Orbit, element_set_of
from longarc.readers.fields.record import catalogue_number
from longarc.readers.properties import join_properties, note_unused_rows
from longarc.readers.reading import Reading, Rejection
from longarc.readers.time_series import ObjectEphemeris

Range = tuple[float | None, float | None]
RANGED = ("a_km", "e", "i_deg", "perigee_km", "apogee_km")
# A TLE's own elements are well within these margins of longarc's mean elements, which take 100 times longer to compute.
_LENGTH_MARGIN_PER_A = 0.03
_MARGINS = {"e": 0.03, "i_deg": 2.0}
_ROUNDING = 1e-9  # so that an orbit typed at an end of the range is inside it


def checked_range(name: str, ends: Any) -> tuple[float, float]:
    """Return the validated lower and upper limits of a range, with an infinite limit in place of None."""
    try:
        low, high = [ends] if isinstance(ends, str) else ends
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a minimum and a maximum, as in (1, 2) or (None, 2), not {ends!r}.", field=name
        ) from None
    low, high = (
        open_end if end is None or (isinstance(end, float) and end == open_end) else finite(name, end)
        for end, open_end in ((low, -math.inf), (high, math.inf))
    )
    if low > high:
        raise InputError(f"the range of {name} runs from {low:g} down to {high:g}. Put the minimum first.")
    return low, high


def lies_within(orbit: Orbit, name: str, low: float, high: float) -> bool:
    """Return whether an element of an orbit is within a range. A TLE that SGP4 cannot propagate is judged
    as written.
    """
    if element_set := element_set_of(orbit):
        a_km, e = element_set.a_km, element_set.ecco
        heights_km = a_km * (1 - e) - EARTH_RADIUS_KM, a_km * (1 + e) - EARTH_RADIUS_KM
        approximate = (a_km, e, math.degrees(element_set.inclo), *heights_km)[RANGED.index(name)]
        if min(abs(approximate - low), abs(approximate - high)) > _MARGINS.get(name, _LENGTH_MARGIN_PER_A * a_km):
            return low <= approximate <= high
    try:
        return low - _ROUNDING <= getattr(orbit, name) <= high + _ROUNDING
    except InputError:
        return low <= approximate <= high


@dataclass(frozen=True, repr=False)
class Catalog(Viewable, Sequence[Orbit]):
    """An immutable sequence of orbits, in the order of their file.

    `rejected` holds the file's malformed records, and `unmatched` the rows that `with_properties` could not use.
    Each has a `file`, `line`, `name` and `cause`. `source` is the path that was read, if there was one.
    """

    _view = "orbits"

    _orbits: tuple[Orbit, ...]
    rejected: tuple[Rejection, ...] = ()
    unmatched: tuple[Rejection, ...] = ()
    source: str | None = field(default=None, compare=False)
    _ephemerides: Mapping[tuple[str, str], ObjectEphemeris] = field(
        default_factory=dict, compare=False
    )  # by origin and name

    def __len__(self) -> int:
        return len(self._orbits)

    def __iter__(self) -> Iterator[Orbit]:
        return iter(self._orbits)

    @overload
    def __getitem__(self, index: int) -> Orbit: ...
    @overload
    def __getitem__(self, index: slice) -> "Catalog": ...
    def __getitem__(self, index: int | slice) -> "Orbit | Catalog":
        return replace(self, _orbits=self._orbits[index]) if isinstance(index, slice) else self._orbits[index]

    def __repr__(self) -> str:
        rejected = f", {len(self.rejected):,} rejected" if self.rejected else ""
        noun = "orbit" if len(self) == 1 else "orbits"
        return f"<Catalog of {len(self):,} {noun}{rejected}>"

    def select(
        self,
        *,
        name: str | Iterable[str] | None = None,
        number: int | str | Iterable[int | str] | None = None,
        regime: str | Iterable[str] | None = None,
        a_km: Range | None = None,
        e: Range | None = None,
        i_deg: Range | None = None,
        perigee_km: Range | None = None,
        apogee_km: Range | None = None,
    ) -> "Catalog":
        """Return the orbits that meet every condition given. An `InputError` is raised if no orbit does.

        Parameters
        ----------
        name, number
            One value, or a list of alternatives, each of which must be in the catalogue. The whole name must match,
            in any letter case, and `*` and `?` are wildcards.
        regime
            Any of "leo", "meo", "geo", "gto", "molniya" and "heo".
        a_km, e, i_deg, perigee_km, apogee_km
            The minimum and the maximum, both inclusive, in km or degrees. None leaves that end of the range open, as
            in `e=(None, 0.01)`.
        """
        orbits = self._orbits
        conditions = []
        if names := _as_list(name):
            chosen = set().union(*(self._names_like(str(pattern)) for pattern in names))
            orbits = tuple(orbit for orbit in orbits if orbit.name in chosen)
            conditions.append(f"name {' or '.join(map(quoted, names))}")
        if numbers := {catalogue_number(value) for value in _as_list(number)}:
            if absent := numbers - {orbit.number for orbit in self}:
                raise InputError(f"no orbit has the number {', '.join(map(str, sorted(absent)))}.{self._hint()}")
            orbits = tuple(orbit for orbit in orbits if orbit.number in numbers)
            conditions.append(f"number {' or '.join(map(str, sorted(numbers)))}")
        if regimes := [comparable(str(value)) for value in _as_list(regime)]:
            if unknown := [value for value in regimes if value not in REGIMES]:
                raise InputError(f"regime {quoted(unknown[0])} is not one of {', '.join(REGIMES)}.", field="regime")
            orbits = tuple(orbit for orbit in orbits if orbit.regime in regimes)
            conditions.append(f"regime {' or '.join(regimes)}")
        ranges = {"a_km": a_km, "e": e, "i_deg": i_deg, "perigee_km": perigee_km, "apogee_km": apogee_km}
        for element, (low, high) in (
            (key, checked_range(key, ends)) for key, ends in ranges.items() if ends is not None
        ):
            orbits = tuple(orbit for orbit in orbits if lies_within(orbit, element, low, high))
            conditions.append(f"{element} from {low:g} to {high:g}")
        if conditions and not orbits:
            raise InputError(f"no orbit has {' and '.join(conditions)}.")
        return replace(self, _orbits=orbits)

    def _through_time(self) -> "Catalog":
        """Return the catalogue with all the kept states of each ephemeris in place of its first, as a fit
        needs them.
        """
        orbits: list[Orbit] = []
        for orbit in self:
            if ephemeris := self._ephemerides.get((orbit.origin, orbit.name)):
                reading = Reading(orbit.origin.rpartition(", line ")[0])
                orbits += (
                    each.labelled(craft=orbit.craft) for each in ephemeris.orbits(reading, len(ephemeris.states))
                )
            else:
                orbits.append(orbit)
        return replace(self, _orbits=tuple(orbits), _ephemerides={})

    def _names_like(self, pattern: str) -> set[str]:
        """Return the names that match a pattern, or raise an error that suggests similar names."""
        names = {name: comparable(name) for name in {orbit.name for orbit in self}}
        wanted = comparable(pattern)
        # Brackets are common in names, so of fnmatch's wildcards only * and ? are kept.
        wildcard = re.compile(translate(wanted.replace("[", "[[]")))
        if found := {name for name, key in names.items() if wildcard.match(key)}:
            return found
        close = sorted(name for name, key in names.items() if wanted in key)[:3]
        if not close:
            nearest = difflib.get_close_matches(wanted, names.values())
            close = sorted(name for name, key in names.items() if key in nearest)
        advice = f" Is it {' or '.join(map(quoted, close))}? A * stands for any text." if close else ""
        raise InputError(f"no orbit has the name {quoted(pattern)}.{advice}{self._hint()}")

    def _hint(self) -> str:
        return " It may be among the records that were left out." if self.rejected else ""

    def with_properties(
        self,
        table_path: Source | Any,
        *,
        decimal_comma: bool | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> "Catalog":
        """Return the orbits with masses, areas and coefficients from a table, joined by number or else by name.

        A row that is malformed or matches no orbit gives a warning and is kept in `unmatched`. If no row can be used,
        the first row's error is raised.

        Parameters
        ----------
        table_path
            A path, an open file or a DataFrame.
        decimal_comma, encoding, sheet
            As in `read`.
        """
        reading = Reading(name_of(table_path), decimal_comma=decimal_comma, encoding=encoding, sheet=sheet)
        try:
            orbits, unused, matched = join_properties(self._orbits, table_path, reading)
        except InputError as error:
            raise InputError(f"{reading.file}: {error}") from None
        if not matched:
            raise InputError(f"{unused[0]} No row could be used." if unused else f"{reading.file}: it has no rows.")
        if unused:
            note_unused_rows(unused, reading)
        if matched < len(self):
            reading.note(f"no row gives properties to {len(self) - matched:,} of the {len(self):,} orbits.")
        reading.warn()
        return replace(self, _orbits=tuple(orbits), unmatched=(*self.unmatched, *unused))


def _as_list(values: Any) -> list[Any]:
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
