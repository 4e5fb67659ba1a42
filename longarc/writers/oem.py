"""A forecast's osculating states as a CCSDS Orbit Ephemeris Message, in KVN or in XML.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023): section 5 for the message, 7 for KVN and 8 for XML.
"""

import json
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from longarc.core.json_text import plain
from longarc.propagator.assumptions import craft_sentence
from longarc.propagator.model.burns import Burn
from longarc.propagator.result import Result
from longarc.readers.ccsds.notation import STATE_KEYWORDS
from longarc.records.inputs import row_epoch, row_name

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_VERSION = "2.0"  # nothing here needs version 3, and more programs read this one
_LONGEST_TEXT = 230  # a line holds 254 characters at most
_AFTER_BURN_DAYS = 1e-9
_STATE_XML = "".join(f"<{keyword}>{{}}</{keyword}>" for keyword in STATE_KEYWORDS)


class _Segment(NamedTuple):
    comment: str
    metadata: dict[str, str]
    states: list[tuple[str, ...]]


def comments_on(record: Mapping[str, Any]) -> list[str]:
    """The chief parts of the record of a run, and its assumptions, as lines of comment."""
    made, keys = (
        plain(record),
        (
            "longarc",
            "source",
            "method",
            *(("forces", "counts") if "counts" in record else ("orbit", "craft", "forces")),
        ),
    )
    lines = [f"{key}: {json.dumps(made[key])}" for key in keys if made.get(key)]
    lines += [*made.get("assumptions", ()), *made.get("warnings", ())]
    return [part for line in lines for part in textwrap.wrap(_ascii(line), _LONGEST_TEXT)]


def kvn_header(comments: Iterable[str]) -> str:
    lines = [f"CCSDS_OEM_VERS = {_VERSION}", *(f"COMMENT {comment}" for comment in comments)]
    return "\n".join([*lines, *(f"{keyword} = {value}" for keyword, value in _header().items()), ""])


def kvn_segments(result: Result) -> str:
    lines = []
    for comment, metadata, states in _segments(result):
        lines += ["", "META_START", f"COMMENT {comment}"]
        lines += [f"{keyword} = {value}" for keyword, value in metadata.items()]
        lines += ["META_STOP", "", *map(" ".join, states)]
    return "\n".join([*lines, ""])


def xml_comments(comments: Iterable[str]) -> str:
    return "".join(f"<COMMENT>{escape(comment)}</COMMENT>\n" for comment in comments)


def xml_message(result: Result, comments: Iterable[str] = ()) -> str:
    """One whole message. Many of them, inside an <ndm>, make a combined one."""
    parts = [f'<oem id="CCSDS_OEM_VERS" version="{_VERSION}">\n<header>\n', xml_comments(comments)]
    parts += [_xml_values(_header()), "</header>\n<body>\n"]
    for comment, metadata, states in _segments(result):
        parts += ["<segment>\n<metadata>\n", xml_comments([comment]), _xml_values(metadata), "</metadata>\n<data>\n"]
        parts += [f"<stateVector>{_STATE_XML.format(*state)}</stateVector>\n" for state in states]
        parts.append("</data>\n</segment>\n")
    return "".join([*parts, "</body>\n</oem>\n"])


def _xml_values(values: Mapping[str, str]) -> str:
    return "".join(f"<{keyword}>{escape(value)}</{keyword}>\n" for keyword, value in values.items())


def _header() -> dict[str, str]:
    return {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": "longarc"}


def _segments(result: Result) -> Iterator[_Segment]:
    orbit, comment = result.orbit, _ascii(craft_sentence(result.craft))[:_LONGEST_TEXT]
    for table in _arcs(result):
        states = [
            (row_epoch(orbit._tt_days + days)[:-1], *(f"{value:.15e}" for value in state))
            for days, *state in table.tolist()
        ]
        metadata = {
            "OBJECT_NAME": _ascii(row_name(orbit))[:_LONGEST_TEXT] or "UNKNOWN",
            "OBJECT_ID": "UNKNOWN" if orbit.number is None else str(orbit.number),
            "CENTER_NAME": "EARTH",
            "REF_FRAME": "GCRF",
            "TIME_SYSTEM": "UTC",
            "START_TIME": states[0][0],
            "STOP_TIME": states[-1][0],
        }
        yield _Segment(comment, metadata, states)


def _arcs(result: Result) -> Iterator[np.ndarray]:
    """Rows of days, position and velocity, cut at each impulse so that no reader interpolates across one."""

    def row_at(days: float) -> np.ndarray:
        state = result.state_at(days)
        return np.array([days, *state.position_km, *state.velocity_km_s])

    rows = np.column_stack([result.days, result.position_km, result.velocity_km_s])
    impulses = (event for event in result.events if isinstance(event.burn, Burn) and not event.duration_days)
    for days in sorted({event.days for event in impulses if event.delta_v_m_s}):
        if rows[0, 0] <= days < rows[-1, 0] - 2 * _AFTER_BURN_DAYS:
            if days > rows[0, 0]:
                yield np.vstack([rows[rows[:, 0] < days - _AFTER_BURN_DAYS], row_at(days)])
            rows = np.vstack([row_at(days + _AFTER_BURN_DAYS), rows[rows[:, 0] > days + 2 * _AFTER_BURN_DAYS]])
    yield rows


def _ascii(text: str) -> str:
    """Text on one line of printable ASCII, which is all that a message may hold. Accents are dropped."""
    letters = unicodedata.normalize("NFKD", " ".join(text.split()))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters if not unicodedata.combining(letter))
