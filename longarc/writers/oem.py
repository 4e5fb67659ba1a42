"""A forecast's osculating states as a CCSDS Orbit Ephemeris Message, in KVN or in XML.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023): section 5 for the message, 7 for KVN and 8 for XML.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from xml.sax.saxutils import escape

from longarc.core.errors import warn_user
from longarc.propagator.assumptions import craft_sentence
from longarc.propagator.result import Result
from longarc.readers.ccsds.notation import STATE_KEYWORDS
from longarc.writers.states import (
    CCSDS_VERSION,
    SPARSE,
    arcs,
    ccsds_header,
    ccsds_metadata,
    in_ascii,
    interpolation_degree,
    sparseness,
    time_tag,
)

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
XML_NAMESPACE = ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'  # the root element must have it: [1] 8.3.3
FOR_GMAT = "GMAT reads an OEM only of version 1.0 and in EME2000. For GMAT, write an STK ephemeris (.e) instead."
_STATE_XML = "".join(f"<{keyword}>{{}}</{keyword}>" for keyword in STATE_KEYWORDS)


class _Segment(NamedTuple):
    comments: list[str]
    metadata: dict[str, str]
    states: list[tuple[str, ...]]


def warn_if_sparse(result: Result) -> None:
    for warning in sparseness(result):
        warn_user(f"{warning} {FOR_GMAT}")


def checked_parts(parts: Iterable[bytes]) -> Iterator[bytes]:
    """The encoded states of many objects, with one warning if any is sparse. Their comments tell which are."""
    sparse_count = 0
    for part in parts:
        sparse_count += SPARSE.encode() in part
        yield part
    if sparse_count:
        warn_user(
            f"{SPARSE}. For {sparse_count:,} of the objects there are fewer, so trust only the rows themselves, or "
            "forecast with a shorter step."
        )


def kvn_header(comments: Iterable[str]) -> str:
    lines = [f"CCSDS_OEM_VERS = {CCSDS_VERSION}", *(f"COMMENT {comment}" for comment in comments)]
    return "\n".join([*lines, *(f"{keyword} = {value}" for keyword, value in ccsds_header().items()), ""])


def kvn_segments(result: Result) -> str:
    lines = []
    for notes, metadata, states in _segments(result):
        lines += ["", "META_START", *(f"COMMENT {note}" for note in notes)]
        lines += [f"{keyword} = {value}" for keyword, value in metadata.items()]
        lines += ["META_STOP", "", *map(" ".join, states)]
    return "\n".join([*lines, ""])


def xml_comments(comments: Iterable[str]) -> str:
    return "".join(f"<COMMENT>{escape(comment)}</COMMENT>\n" for comment in comments)


def xml_message(result: Result, comments: Iterable[str] = (), is_root: bool = False) -> str:
    """One whole message. Many of them, inside an <ndm>, make a combined one."""
    parts = [f'<oem{XML_NAMESPACE * is_root} id="CCSDS_OEM_VERS" version="{CCSDS_VERSION}">\n<header>\n']
    parts += [xml_comments(comments), _xml_values(ccsds_header()), "</header>\n<body>\n"]
    for notes, metadata, states in _segments(result):
        parts += ["<segment>\n<metadata>\n", xml_comments(notes), _xml_values(metadata), "</metadata>\n<data>\n"]
        parts += [f"<stateVector>{_STATE_XML.format(*state)}</stateVector>\n" for state in states]
        parts.append("</data>\n</segment>\n")
    return "".join([*parts, "</body>\n</oem>\n"])


def _xml_values(values: Mapping[str, str]) -> str:
    return "".join(f"<{keyword}>{escape(value)}</{keyword}>\n" for keyword, value in values.items())


def _segments(result: Result) -> Iterator[_Segment]:
    orbit, comments = result.orbit, [in_ascii(craft_sentence(result.craft)), *sparseness(result)]
    for table in arcs(result):
        states = [
            (time_tag(orbit._tt_days + days), *(f"{value:.15e}" for value in state)) for days, *state in table.tolist()
        ]
        span = {"START_TIME": states[0][0], "STOP_TIME": states[-1][0]}
        interpolation = {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": str(interpolation_degree(len(states)))}
        yield _Segment(comments, ccsds_metadata(orbit) | span | (interpolation if len(states) > 1 else {}), states)
