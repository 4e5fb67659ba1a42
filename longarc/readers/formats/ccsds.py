"""CCSDS orbit data messages in KVN or XML: mean elements (OMM), a state with manoeuvres (OPM), or an ephemeris (OEM,
OCM).

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023).
"""

from collections.abc import Iterable, Iterator

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import tidy
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.ccsds.ephemerides import join_segments, ocm_states, usable_states
from longarc.readers.ccsds.notation import (
    STATE_KEYWORDS,
    Keywords,
    MessageSegment,
    is_kvn,
    kvn_segments,
    record_in,
    report_unused_keywords,
    require,
    xml_segments,
)
from longarc.readers.ccsds.opm import with_covariance, with_manoeuvres
from longarc.readers.content import Content, OrbitFormat, ParsedItem, Priority
from longarc.readers.fields.columns import fields_named
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.spacecraft import spacecraft_in_comments
from longarc.readers.reading import Location, Reading, Rejection
from longarc.readers.tables.structured import is_json
from longarc.readers.time_series import ObjectEphemeris

# An OPM's state defines its orbit. Its optional elements only repeat that, to fewer digits.
_REPEATS_OF_THE_STATE = ("SEMI_MAJOR_AXIS", "MEAN_MOTION", "MEAN_ELEMENT_THEORY")


def message_orbits(segments: Iterable[MessageSegment], reading: Reading) -> list[Orbit | ObjectEphemeris | Rejection]:
    """Return an orbit for each OMM and OPM, and an ephemeris for each OCM and for each object in an OEM."""
    found: list[Orbit | ObjectEphemeris | Rejection] = []
    started: dict[tuple[str | None, str], tuple[int, Keywords]] = {}  # each object's index in `found`, and spacecraft
    for count, segment in enumerate(segments, 1):
        limits.RECORDS.check(count)
        place = Location(reading.file, segment.line)
        name = tidy(segment.keywords.get("OBJECT_NAME", "")) or None
        try:
            if segment.kind not in ("OMM", "OPM", "OEM", "OCM", ""):
                raise InputError(f"it is a CCSDS {segment.kind}; longarc reads OMM, OPM, OEM and OCM.")
            if segment.fault:
                raise InputError(segment.fault)
            if segment.kind == "OCM":
                found.append(ObjectEphemeris(name, ocm_states(segment, reading)))
                continue
            report_unused_keywords(segment, reading)
            if segment.kind != "OEM" and not segment.states:
                found.append(_from_parameters(segment, place, reading))
                continue
            key = name, segment.keywords.get("OBJECT_ID", "")
            given = fields_named(list(segment.keywords))
            craft = {
                field: text
                for field, text in spacecraft_in_comments(segment.comments, reading).items()
                if field not in given
            }
            if key in started and isinstance(earlier := found[started[key][0]], ObjectEphemeris):
                carried = {field: text for field, text in started[key][1].items() if field not in given}
                later = usable_states(segment, carried | craft | segment.keywords, reading)
                if states := join_segments(earlier.states, later, key[1]):
                    found[started[key][0]] = ObjectEphemeris(name, states)
                    started[key][1].update(craft)
                    continue
            found.append(ObjectEphemeris(name, usable_states(segment, craft | segment.keywords, reading)))
            started[key] = len(found) - 1, craft
        except InputError as error:
            found.append(place.reject(name, error))
    return found


def _from_parameters(segment: MessageSegment, place: Location, reading: Reading) -> Orbit:
    """Return the orbit of an OPM or an OMM, with any covariance and manoeuvres."""
    keywords = dict(segment.keywords)
    if segment.kind == "OPM" or "X" in keywords:
        require(keywords, "REF_FRAME", "TIME_SYSTEM", *STATE_KEYWORDS)
        keywords = {keyword: value for keyword, value in keywords.items() if keyword not in _REPEATS_OF_THE_STATE}
    else:
        require(keywords, "EPOCH", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
        keywords["MEAN_ELEMENT_THEORY"] = keywords.get("MEAN_ELEMENT_THEORY") or "SGP4"
    record = record_in(keywords, place, reading)
    orbit = orbit_of(record, reading)
    orbit = with_covariance(orbit, keywords, record, reading) if "X" in keywords else orbit
    return with_manoeuvres(orbit, segment.manoeuvres, record, reading)


def _is_xml(content: Content) -> bool:
    return content.text.lstrip().startswith("<")


def _recognises(content: Content) -> bool:
    return _is_xml(content) or (not is_json(content.text) and is_kvn(content.text))


def _orbits(content: Content) -> Iterator[ParsedItem]:
    yield from message_orbits(
        xml_segments(content.text) if _is_xml(content) else kvn_segments(content.lines), content.reading
    )


FORMAT = OrbitFormat("CCSDS OMM, OPM, OEM and OCM", _recognises, _orbits, Priority.BY_HEADER)
