"""Orbits from CCSDS messages: mean elements (OMM), a state with manoeuvres (OPM), or an ephemeris (OEM and OCM).

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023).
"""

from collections.abc import Iterable

from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import tidy
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.ccsds.ephemerides import comprehensive_states, joined, usable_states
from longarc.readers.ccsds.notation import STATE_KEYWORDS, Keywords, Segment, account_for_keywords, record_in, require
from longarc.readers.ccsds.opm import with_covariance, with_manoeuvres
from longarc.readers.fields.columns import fields_named
from longarc.readers.fields.craft import craft_in_comments
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.reading import Place, Reading, Rejection
from longarc.readers.time_series import Ephemeris

# An OPM's state defines its orbit. Its optional elements only repeat that, to fewer digits.
_REPEATS_OF_THE_STATE = ("SEMI_MAJOR_AXIS", "MEAN_MOTION", "MEAN_ELEMENT_THEORY")


def message_orbits(segments: Iterable[Segment], reading: Reading) -> list[Orbit | Ephemeris | Rejection]:
    """Return an orbit for each OMM and OPM, and an ephemeris for each OCM and for each object in an OEM."""
    found: list[Orbit | Ephemeris | Rejection] = []
    begun: dict[tuple[str | None, str], tuple[int, Keywords]] = {}  # where each object's is, and its spacecraft
    for count, segment in enumerate(segments, 1):
        limits.RECORDS.check(count)
        place = Place(reading.file, segment.line)
        name = tidy(segment.keywords.get("OBJECT_NAME", "")) or None
        try:
            if segment.kind not in ("OMM", "OPM", "OEM", "OCM", ""):
                raise InputError(f"it is a CCSDS {segment.kind}; longarc reads OMM, OPM, OEM and OCM.")
            if segment.fault:
                raise InputError(segment.fault)
            if segment.kind == "OCM":
                found.append(Ephemeris(name, comprehensive_states(segment, reading)))
                continue
            account_for_keywords(segment, reading)
            if segment.kind != "OEM" and not segment.states:
                found.append(_from_parameters(segment, place, reading))
                continue
            key = name, segment.keywords.get("OBJECT_ID", "")
            given = fields_named(list(segment.keywords))
            craft = {
                field: text
                for field, text in craft_in_comments(segment.comments, reading).items()
                if field not in given
            }
            if key in begun and isinstance(earlier := found[begun[key][0]], Ephemeris):
                carried = {field: text for field, text in begun[key][1].items() if field not in given}
                later = usable_states(segment, carried | craft | segment.keywords, reading)
                if states := joined(earlier.states, later, key[1]):
                    found[begun[key][0]] = Ephemeris(name, states)
                    begun[key][1].update(craft)
                    continue
            found.append(Ephemeris(name, usable_states(segment, craft | segment.keywords, reading)))
            begun[key] = len(found) - 1, craft
        except InputError as error:
            found.append(place.reject(name, error))
    return found


def _from_parameters(segment: Segment, place: Place, reading: Reading) -> Orbit:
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
