"""Orbits from CCSDS messages: mean elements (OMM), a state with manoeuvres (OPM), or an ephemeris (OEM).

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023).
"""

import re
from collections.abc import Iterable, Iterator

from longarc.core.errors import InputError
from longarc.core.text import quoted, tidy
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers import limits
from longarc.readers.ccsds.manoeuvres import with_manoeuvres
from longarc.readers.ccsds.notation import STATE_KEYWORDS, Keywords, Segment
from longarc.readers.fields.columns import columns_of
from longarc.readers.fields.orbits import check_centre, orbit_of
from longarc.readers.fields.record import Record
from longarc.readers.reading import Place, Reading, Rejection
from longarc.readers.tables.table import layout_of

# An OPM's state defines its orbit. Its optional elements only repeat that, to fewer digits.
_REPEATS_OF_THE_STATE = ("SEMI_MAJOR_AXIS", "MEAN_MOTION", "MEAN_ELEMENT_THEORY")
_STATE_LINE = re.compile(r"(\S+(?: \d\d:\S+)?) (.*)")


def message_orbits(segments: Iterable[Segment], reading: Reading) -> Iterator[Orbit | Rejection]:
    """Yield an orbit for each OMM and OPM, and for each object in an OEM."""
    previous = None  # the last segment of the ephemeris that gave the last orbit
    for count, segment in enumerate(segments, 1):
        limits.RECORDS.check(count)
        place = Place(reading.file, segment.line)
        name = tidy(segment.keywords.get("OBJECT_NAME", "")) or None
        try:
            if segment.kind not in ("OMM", "OPM", "OEM", ""):
                raise InputError(f"it is a CCSDS {segment.kind}; longarc reads OMM, OPM and OEM.")
            if segment.fault:
                raise InputError(segment.fault)
            if segment.kind != "OEM" and not segment.states:
                yield _from_parameters(segment, place, reading)
                continue
            if previous and _continues(segment, previous):
                reading.note(
                    f"the ephemeris of {name or 'the object'} has several segments; the first gives its orbit."
                )
            else:
                line, keywords = _first_state(segment, place, reading)
                place = Place(reading.file, line)
                yield orbit_of(_record(keywords, place, reading), reading)
            previous = segment
        except InputError as error:
            yield place.reject(name, error)


def _continues(segment: Segment, previous: Segment) -> bool:
    """Say whether a segment carries on from another. Fragments can share a name, so the dates must follow on too."""
    if any(segment.keywords.get(key) != previous.keywords.get(key) for key in ("OBJECT_NAME", "OBJECT_ID")):
        return False
    try:
        began, ended, begins = (
            to_tt_days(text.split()[0]) for _, text in (previous.states[0], previous.states[-1], segment.states[0])
        )
    except (InputError, IndexError):
        return False
    return abs(begins - ended) < (ended - began) / 2


def _record(keywords: Keywords, place: Place, reading: Reading) -> Record:
    values = list(keywords.values())
    return Record(place, layout_of(columns_of(list(keywords)), [values], reading), values)


def _require(keywords: Keywords, *required: str) -> None:
    if absent := [keyword for keyword in required if not keywords.get(keyword)]:
        raise InputError(f"the message has no {', '.join(absent)}.")


def _from_parameters(segment: Segment, place: Place, reading: Reading) -> Orbit:
    keywords = dict(segment.keywords)
    if segment.kind == "OPM" or "X" in keywords:
        _require(keywords, "REF_FRAME", "TIME_SYSTEM", *STATE_KEYWORDS)
        keywords = {keyword: value for keyword, value in keywords.items() if keyword not in _REPEATS_OF_THE_STATE}
    else:
        _require(
            keywords, "EPOCH", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"
        )
        keywords["MEAN_ELEMENT_THEORY"] = keywords.get("MEAN_ELEMENT_THEORY") or "SGP4"
    record = _record(keywords, place, reading)
    return with_manoeuvres(orbit_of(record, reading), segment.manoeuvres, record, reading)


def _first_state(segment: Segment, place: Place, reading: Reading) -> tuple[int, Keywords]:
    """Return the line of an ephemeris's first usable state, and that state among the segment's keywords."""
    _require(segment.keywords, "REF_FRAME", "TIME_SYSTEM")
    metadata = _record(segment.keywords, place, reading)
    check_centre(metadata)
    usable_from = segment.keywords.get("USEABLE_START_TIME")
    for line, text in segment.states:
        parts = _STATE_LINE.fullmatch(" ".join(text.split()))
        values = parts[2].split() if parts else []
        if not parts or len(values) not in (6, 9):
            raise InputError(f"line {line}, {quoted(text)}, is not an epoch followed by a position and a velocity.")
        if not usable_from or to_tt_days(metadata.utc(parts[1])) >= to_tt_days(metadata.utc(usable_from)):
            return line, segment.keywords | dict(zip(STATE_KEYWORDS, [parts[1], *values[:6]], strict=True))
    raise InputError("the ephemeris has no state" + (" from USEABLE_START_TIME on." if segment.states else "."))
