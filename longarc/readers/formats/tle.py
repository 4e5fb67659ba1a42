"""Files of two-line element sets, with or without a name above each."""

import re
from collections.abc import Iterator

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import plain, tidy
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content, OrbitFormat, Priority
from longarc.readers.fields.orbits import element_set
from longarc.readers.reading import Location, Rejection

_ELEMENT_LINE = re.compile(
    r"[12] [ \w][ \d]{3}\d[A-Za-z]?( |$)|[12] +[A-Za-z]?\d{1,5}[A-Za-z]? .*\d\.\d{4}|[12] .{55,}\d$"
)
_END_OF_BULLETIN = re.compile(r"(?i)/EX|NNNN|END|EOF|\W+")
_DECIMALS = re.compile(r"\d[.,]\d{4}")
_MAX_NAME_LENGTH = 26  # 24 characters, and the "0 " before them


def _recognises(content: Content) -> bool:
    """Return whether any line looks like a TLE line. Other tables have lines that start with 1 or 2, but seldom four
    decimals.
    """
    lines = (plain(line[:200]) for line in content.lines[:1000])
    return any(_ELEMENT_LINE.match(line) and (len(line) < 55 or _DECIMALS.search(line)) for line in lines)


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    """Yield an orbit, or a rejection, for each element set in the file. A title and trailing text are skipped."""
    lines, file = content.lines, content.reading.file
    limits.RECORDS.check(sum(line.startswith("1 ") for line in lines))
    name: str | None = None
    name_place = first_place = Location(file, 0)
    first: str | None = None
    started = False
    # The extra name at the end makes an unfinished last element set be reported like any other.
    for number, raw in enumerate([*_without_trailer(lines), "the end"], 1):
        line = plain(raw)
        if not line or line.startswith("#"):
            continue
        kind = line[0] if _ELEMENT_LINE.match(line[:200]) else "name"
        if first is not None and kind != "2":
            yield first_place.reject(name, "line 1 of an element set has no line 2 after it.")
            name = first = None
        if kind == "name":
            if name and started:
                yield name_place.reject(name, "no element set follows this line.")
            if _END_OF_BULLETIN.fullmatch(line):  # another may follow, with its own title
                name, started = None, False
                continue
            name, name_place = tidy(raw).removeprefix("0 ").strip(), Location(file, number)
            continue
        started = True
        if kind == "1":
            first, first_place = line, Location(file, number)
            continue
        if first is None:
            yield Location(file, number).reject(name, "line 2 of an element set has no line 1 before it.")
        else:
            try:
                yield element_set(first, line, content.reading.checksums, name=name or "", origin=str(first_place))
            except InputError as error:
                yield first_place.reject(name, error)
        name = first = None


def _without_trailer(lines: list[str]) -> list[str]:
    """Return the lines without any prose after the last TLE. A single short line is kept: it may name a
    truncated TLE.
    """
    end = len(lines)
    while end and not _ELEMENT_LINE.match(plain(lines[end - 1][:200])):
        end -= 1
    trailer = [text for line in lines[end:] if (text := plain(line)) and not text.startswith("#")]
    has_numbers = any(_DECIMALS.search(line) for line in trailer)  # a damaged set
    is_prose = len(trailer) > 1 or any(len(line) > _MAX_NAME_LENGTH for line in trailer)
    return lines[:end] if is_prose and not has_numbers else lines


FORMAT = OrbitFormat("TLE", _recognises, _orbits, Priority.BY_LINE_PATTERN)
