"""Osculating states as a CCSDS Orbit Ephemeris Message, in KVN or XML, with the parts that OPM and STK files share.

The shared parts are the splitting of an ephemeris at impulsive burns, time tags, and comments in plain ASCII.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023): section 5 for the message, 7 for KVN and 8 for XML.
"""

import json
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError, warn_user
from longarc.core.text.output import plain
from longarc.core.text.strings import spelt_in_ascii, tidy
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.propagator.assumptions import craft_sentence
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.elements import period_days
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.provenance import row_name
from longarc.propagator.result import Result
from longarc.readers.ccsds.notation import STATE_KEYWORDS

CCSDS_VERSION = "2.0"  # nothing here needs version 3, and more programs read this one
LONGEST_TEXT = 230  # a line of a CCSDS message holds 254 characters at most
INTERPOLATION_DEGREE = 5  # of the Lagrange polynomial that a reader is told to use
_ROWS_IN_A_REVOLUTION = 90  # what STK expects at that degree (STK Help, Ephemeris File Format)
_AFTER_BURN_DAYS = 1e-9
SPARSE = f"A program that interpolates between these rows needs {_ROWS_IN_A_REVOLUTION} in a revolution"


def row_at(result: Result, days: float) -> np.ndarray:
    """Return the days, position and velocity at any time within the forecast, as one row."""
    state = result.state_at(days)
    return np.array([days, *state.position_km, *state.velocity_km_s])


def arcs(result: Result) -> Iterator[np.ndarray]:
    """Yield tables of days, position and velocity, split at each impulsive burn so that no reader interpolates across
    one.
    """
    if not len(result.days):
        return
    rows = np.column_stack([result.days, result.position_km, result.velocity_km_s])
    impulses = (event for event in result.events if isinstance(event.burn, Burn) and not event.duration_days)
    for days in sorted({event.days for event in impulses if event.delta_v_m_s}):
        if rows[0, 0] <= days < rows[-1, 0] - 2 * _AFTER_BURN_DAYS:
            if days > rows[0, 0]:
                yield np.vstack([rows[rows[:, 0] < days - _AFTER_BURN_DAYS], row_at(result, days)])
            rows = np.vstack([row_at(result, days + _AFTER_BURN_DAYS), rows[rows[:, 0] > days + 2 * _AFTER_BURN_DAYS]])
    yield rows


def interpolation_degree(row_count: int) -> int:
    """Return the highest degree of interpolation, up to INTERPOLATION_DEGREE, that this many rows allow."""
    return max(min(INTERPOLATION_DEGREE, row_count - 1), 1)


def sparseness(result: Result) -> list[str]:
    """Return a warning if the rows are too far apart for a reader to interpolate between them, or else an
    empty list.
    """
    if len(result.days) < 2:
        return []
    a_km = max(float(result.a_km.min()), result.dynamics.body.radius_km)
    needed_days = float(period_days(a_km, result.dynamics.gm_km3_s2)) / _ROWS_IN_A_REVOLUTION
    if np.diff(result.days).max() <= 1.05 * needed_days:
        return []
    advice = f"trust only the rows themselves, or forecast with a step of {needed_days:.2g} days"
    return [f"{SPARSE}. These are fewer, so {advice}."]


def check_has_rows(result: Result) -> None:
    if not len(result.days):
        raise InputError("the forecast ended before its first row, so there is no ephemeris to write.")


def check_about_earth(orbit: Orbit) -> None:
    if orbit.central_body != EARTH:
        raise InputError(
            f"this format is written in GCRF, and the orbit is about {orbit.central_body.name}. Write a table."
        )


def time_tag(tt_days: float) -> str:
    """Return the instant as UTC text, to the microsecond. Unlike a datetime, the text can fall within a leap second."""
    moment = to_datetime(tt_days).replace(tzinfo=None)
    opens_month = (moment.day, moment.hour, moment.minute, moment.second) == (1, 0, 0, 0)
    if opens_month and (to_tt_days(moment) - tt_days) * DAY_S > 0.5:
        return f"{moment - timedelta(seconds=1):%Y-%m-%dT%H:%M}:60.{moment:%f}"
    return moment.isoformat(timespec="microseconds")


def ccsds_header() -> dict[str, str]:
    return {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": "longarc"}


def ccsds_metadata(orbit: Orbit) -> dict[str, str]:
    check_about_earth(orbit)
    return {
        "OBJECT_NAME": in_ascii(row_name(orbit)) or "UNKNOWN",
        "OBJECT_ID": "UNKNOWN" if orbit.number is None else str(orbit.number),
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "GCRF",
        "TIME_SYSTEM": "UTC",
    }


def comments_on(record: Mapping[str, Any]) -> list[str]:
    """Return the main inputs, the assumptions and the warnings of a run's record, as comment lines."""
    made = plain(record)
    inputs = ("forces", "counts") if "counts" in record else ("orbit", "craft", "forces")
    lines = [f"{key}: {json.dumps(made[key])}" for key in ("longarc", "source", "method", *inputs) if made.get(key)]
    lines += [*made.get("assumptions", ()), *made.get("warnings", ())]
    return [part for line in lines for part in textwrap.wrap(in_ascii(line, None), LONGEST_TEXT)]


def in_ascii(text: str, max_length: int | None = LONGEST_TEXT) -> str:
    """Return the text as one line of printable ASCII, which is all that a CCSDS message may hold. Accents
    are dropped.
    """
    decomposed = unicodedata.normalize("NFKD", " ".join(tidy(text).split()))
    letters = (each for each in decomposed if not unicodedata.combining(each))
    return "".join(letter if " " <= letter <= "~" else spelt_in_ascii(letter) for letter in letters)[:max_length]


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
    """Yield each object's encoded states, and then warn once if the comments of any say that its rows are
    too sparse.
    """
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
    """Return one complete OEM in XML. Several of these inside an <ndm> element make a combined message."""
    parts = [f'<oem{XML_NAMESPACE if is_root else ""} id="CCSDS_OEM_VERS" version="{CCSDS_VERSION}">\n<header>\n']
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
            (time_tag(orbit.tt_days + days), *(f"{value:.15e}" for value in state)) for days, *state in table.tolist()
        ]
        span = {"START_TIME": states[0][0], "STOP_TIME": states[-1][0]}
        interpolation = {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": str(interpolation_degree(len(states)))}
        yield _Segment(comments, ccsds_metadata(orbit) | span | (interpolation if len(states) > 1 else {}), states)
