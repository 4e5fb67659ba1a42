"""The states of an OEM's segments and of an OCM's trajectories, joined into one ephemeris for each object.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), sections 5 and 6.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.core.text import plain, quoted
from longarc.ephemeris.time import to_tt_days
from longarc.readers.ccsds.keywords import record_in, require
from longarc.readers.ccsds.notation import Keywords, Segment
from longarc.readers.fields.numerals import DURATION, to_number
from longarc.readers.fields.orbits import POSITION, VELOCITY, check_centre
from longarc.readers.fields.record import Record
from longarc.readers.fields.time_scales import utc_text
from longarc.readers.reading import Place, Reading
from longarc.readers.through_time.ephemeris import SAME_INSTANT_DAYS, State

_STATE_LINE = re.compile(r"(\S+(?: \d\d:\S+)?) (.*)")
_CARTESIAN = tuple((field, "") for field in (*POSITION, *VELOCITY))
_NO_IDENTITY = ("", "UNKNOWN", "N/A", "TBD", "NONE")


def usable_states(
    segment: Segment,
    keywords: Keywords,
    reading: Reading,
    columns: Sequence[tuple[str, str]] = _CARTESIAN,
) -> list[State]:
    """Return the states between the USEABLE times. `columns` are the field and the unit of each number on a line."""
    require(keywords, "REF_FRAME", "TIME_SYSTEM")
    metadata = record_in(keywords, Place(reading.file, segment.line), reading)
    check_centre(metadata)
    parse = partial(_record, metadata, keywords.get("EPOCH_TZERO"), columns)
    states = [State(line, partial(parse, line, text)) for line, text in segment.states]
    if not states:
        raise InputError("the ephemeris has no state.")
    states[0].record()
    for keyword, sign in (("USEABLE_START_TIME", -1), ("USEABLE_STOP_TIME", 1)):
        if keywords.get(keyword):
            edge = to_tt_days(metadata.utc(keywords[keyword])) + sign * SAME_INSTANT_DAYS
            index = bisect_left(states, edge, key=partial(_days_or, edge))
            states = states[index:] if sign < 0 else states[:index]
    if not states:
        raise InputError("the ephemeris has no state from USEABLE_START_TIME to USEABLE_STOP_TIME.")
    return states


def _days_or(otherwise: float, state: State) -> float:
    try:
        return state.tt_days()
    except InputError:  # a line that was cut short need not cost the sound ones
        return otherwise


def _record(metadata: Record, zero: str | None, columns: Sequence[tuple[str, str]], line: int, text: str) -> Record:
    parts = _STATE_LINE.fullmatch(" ".join(text.split()))
    values = parts[2].split() if parts else []
    if not parts or len(values) not in (6, 9):
        raise InputError(f"line {line}, {quoted(text)}, is not an epoch followed by a position and a velocity.")
    cells: dict[str, object] = {"epoch": parts[1]}
    if zero and not re.match(r"\d{4}-\d", parts[1]):  # an OCM may count seconds from EPOCH_TZERO
        tt_days = to_tt_days(metadata.utc(zero)) + to_number("the time", parts[1], DURATION) / DAY_S
        cells = {"epoch": utc_text(tt_days), "time_system": "UTC"}
        if "frame_epoch" in metadata:
            cells["frame_epoch"] = metadata.utc(metadata.text("frame_epoch"))
    cells |= {field: f"{value} {unit}".strip() for (field, unit), value in zip(columns, values, strict=False)}
    return metadata.with_cells(line, cells)


def joined(earlier: Sequence[State], later: Sequence[State], identity: str) -> list[State] | None:
    """Return two segments of one name as one ephemeris, unless they are two objects.

    Fragments share a name. So where there is no OBJECT_ID, a segment that covers mostly the same time is another's.
    """
    with suppress(InputError):
        began, ended, begins = earlier[0].tt_days(), earlier[-1].tt_days(), later[0].tt_days()
        if plain(identity).upper() not in _NO_IDENTITY and later[-1].tt_days() <= began < ended:
            return [*later, *earlier]
        if begins > (began if plain(identity).upper() not in _NO_IDENTITY else (began + ended) / 2):
            kept = bisect_right(earlier, begins + SAME_INSTANT_DAYS, key=State.tt_days)
            return [*earlier[:kept], *later]
    return None
