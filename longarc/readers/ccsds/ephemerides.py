"""The states in an OEM's segments and in an OCM's trajectories, joined into one ephemeris for each object.

The physical properties in an Orbit Comprehensive Message (OCM) are translated to the keywords of an OPM.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), sections 5 and 6; and SANA's registry of orbital elements.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.core.text.numbers import AREA, DURATION, FORCE, MASS, to_number
from longarc.core.text.strings import plain, quoted
from longarc.ephemeris.time import to_tt_days
from longarc.readers.ccsds.notation import Keywords, MessageSegment, record_in, require
from longarc.readers.fields.orbits import POSITION, VELOCITY, check_centre
from longarc.readers.fields.record import Record
from longarc.readers.fields.reference_systems import utc_text
from longarc.readers.fields.spacecraft import propellant_between
from longarc.readers.reading import Location, Reading, TrackedKeywords, key_pattern, report_unused
from longarc.readers.time_series import SAME_INSTANT_DAYS, LazyState

_STATE_LINE = re.compile(r"(\S+(?: \d\d:\S+)?) (.*)")
_CARTESIAN = tuple((field, "") for field in (*POSITION, *VELOCITY))
_NO_IDENTITY = ("", "UNKNOWN", "N/A", "TBD", "NONE")


def usable_states(
    segment: MessageSegment,
    keywords: Keywords,
    reading: Reading,
    columns: Sequence[tuple[str, str]] = _CARTESIAN,
) -> list[LazyState]:
    """Return the states between the USEABLE times. `columns` are the field and the unit of each number on a line."""
    require(keywords, "REF_FRAME", "TIME_SYSTEM")
    metadata = record_in(keywords, Location(reading.file, segment.line), reading)
    check_centre(metadata)
    parse = partial(_record, metadata, keywords.get("EPOCH_TZERO"), columns)
    states = [LazyState(line, partial(parse, line, text)) for line, text in segment.states]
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


def _days_or(otherwise: float, state: LazyState) -> float:
    """Return the epoch of a state in TT days, or `otherwise` if its line cannot be parsed."""
    try:
        return state.tt_days()
    except InputError:  # a truncated line does not invalidate the other states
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


def join_segments(earlier: Sequence[LazyState], later: Sequence[LazyState], identity: str) -> list[LazyState] | None:
    """Return two segments with the same object name as one ephemeris, or None if they belong to different objects.

    Fragments share a name, so without an OBJECT_ID, a segment that covers mostly the same interval is taken as another
    object.
    """
    with suppress(InputError):
        began, ended, begins = earlier[0].tt_days(), earlier[-1].tt_days(), later[0].tt_days()
        if plain(identity).upper() not in _NO_IDENTITY and later[-1].tt_days() <= began < ended:
            return [*later, *earlier]
        if begins > (began if plain(identity).upper() not in _NO_IDENTITY else (began + ended) / 2):
            kept = bisect_right(earlier, begins + SAME_INSTANT_DAYS, key=LazyState.tt_days)
            return [*earlier[:kept], *later]
    return None


_KEPLERIAN = ("a_km", "e", "i_deg", "raan_deg", "argp_deg")
_TYPES = {
    "CARTPV": (*POSITION, *VELOCITY),
    "CARTPVA": (*POSITION, *VELOCITY),
    "KEPLERIAN": (*_KEPLERIAN, "true_anomaly_deg"),
    "KEPLERIANMEAN": (*_KEPLERIAN, "mean_anomaly_deg"),  # the anomaly is mean, and not the elements
}
_OPM_KEYWORDS = {
    "OBJECT_NAME": "OBJECT_NAME",
    "INTERNATIONAL_DESIGNATOR": "OBJECT_ID",
    "TIME_SYSTEM": "TIME_SYSTEM",
    "EPOCH_TZERO": "EPOCH_TZERO",
    "WET_MASS": "MASS",
    "DRAG_CONST_AREA": "DRAG_AREA",
    "DRAG_COEFF_NOM": "DRAG_COEFF",
    "SRP_CONST_AREA": "SOLAR_RAD_AREA",
    "SOLAR_RAD_COEFF": "SOLAR_RAD_COEFF",
    "CENTER_NAME": "CENTER_NAME",
    "TRAJ_REF_FRAME": "REF_FRAME",
    "TRAJ_FRAME_EPOCH": "REF_FRAME_EPOCH",
    "USEABLE_START_TIME": "USEABLE_START_TIME",
    "USEABLE_STOP_TIME": "USEABLE_STOP_TIME",
}
_DEFAULTS = {"TIME_SYSTEM": "UTC", "REF_FRAME": "ICRF3"}
_FACES = ("AREA_ALONG_OEB_MAX", "AREA_ALONG_OEB_INT", "AREA_ALONG_OEB_MIN")
# Identities, contacts, spans, time offsets, pedigree, the box's size and attitude, signatures and attitude control.
_IRRELEVANT = key_pattern(
    r"""
    (originator|tech)\w+ \w+messageid \w+msglink catalogname alternatenames constellation opsstatus orbitcategory
    ocmdataelements sclk\w+ (previous|next)messageepoch (start|stop)time timespan taimutcattzero nextleap\w+
    ut1mutcattzero eopsource interpmethodeop celestialsource manufacturer busmodel oeb\w+ rcs\w* vm\w+
    reflectance att\w+ traj(id|previd|nextid|basis|basisid) interpolation(degree)? propagator orbrevnum(basis)?
    """
)
_UNUSED_BLOCKS = {
    "MAN": "its manoeuvres are not executed. To start after them, give --state last (state= in Python).",
    "PERT": "its perturbations describe how the message was generated, and do not set the forces of a forecast.",
}


def ocm_states(message: MessageSegment, reading: Reading) -> list[LazyState]:
    """Return the states of all the usable trajectories in an OCM, with a warning for each that is not used."""
    require(message.keywords, "EPOCH_TZERO")
    keywords = TrackedKeywords(message.keywords)
    shared = _DEFAULTS | _renamed(keywords) | _physical(keywords, reading)
    report_unused(
        reading,
        [*keywords.unused(), *message.user_defined, *(key for each in message.manoeuvres for key in each)],
        _IRRELEVANT,
    )
    states: list[LazyState] = []
    causes = []
    for trajectory in message.trajectories:
        try:
            later = _states(trajectory, shared, reading)
        except InputError as error:
            causes.append((trajectory.line, error))
            continue
        if combined := join_segments(states, later, "the message's own") if states else later:
            states = combined
        else:
            causes.append((trajectory.line, InputError("it covers the same time as an earlier one.")))
    if not states:
        raise causes[0][1] if causes else InputError("the OCM has no trajectory.")
    for line, cause in causes:
        reading.note(f"the trajectory at line {line} is not used: {cause}")
    for block in sorted(message.blocks & _UNUSED_BLOCKS.keys()):
        reading.note(_UNUSED_BLOCKS[block])
    return states


def _renamed(keywords: Keywords) -> Keywords:
    return {renamed: value for key, renamed in _OPM_KEYWORDS.items() if (value := keywords.get(key))}


def _physical(keywords: Keywords, reading: Reading) -> Keywords:
    """Return the OPM keywords that must be computed from an OCM's physical properties, and not merely renamed."""
    found = {}
    if (designator := keywords.get("OBJECT_DESIGNATOR", "")).isdecimal() and len(designator) < 10:
        found["NORAD_CAT_ID"] = designator
    if masses := [key for key in ("WET_MASS", "INITIAL_WET_MASS", "DRY_MASS") if keywords.get(key)]:
        found["MASS"] = keywords[masses[0]]
        if masses[0] != "WET_MASS":
            reading.note(f"it gives no WET_MASS, so {masses[0]} is taken as the mass.")
        if "DRY_MASS" in masses[1:]:
            wet_kg, dry_kg = (to_number(key, keywords[key], MASS) for key in (masses[0], "DRY_MASS"))
            if (propellant_kg := propellant_between(wet_kg, dry_kg, reading)) is not None:
                found["PROPELLANT_MASS"] = repr(propellant_kg)
    if thrust_n := to_number("MAX_THRUST", keywords.get("MAX_THRUST") or "0", FORCE):
        found["THRUST"] = repr(thrust_n)
    if percent := keywords.get("DRAG_UNCERTAINTY"):
        found["DRAG_SIGMA"] = str(to_number("DRAG_UNCERTAINTY", percent.partition("[")[0].strip(" %")) / 100)
    # These add to the constant areas, and Cauchy's formula gives their mean. One face alone is a flat panel.
    if faces := [face for face in _FACES if keywords.get(face)]:
        tumbling_m2 = sum(to_number(face, keywords[face], AREA) for face in faces) / 2
        reading.note(f"its AREA_ALONG_OEB faces are taken as a tumbling box, which adds {tumbling_m2:g} m².")
        for key in ("DRAG_CONST_AREA", "SRP_CONST_AREA"):
            found[_OPM_KEYWORDS[key]] = str(tumbling_m2 + to_number(key, keywords.get(key) or "0", AREA))
    return found


def _states(trajectory: MessageSegment, shared: Keywords, reading: Reading) -> list[LazyState]:
    if trajectory.fault:
        raise InputError(trajectory.fault)
    own = TrackedKeywords(trajectory.keywords)
    kind, averaging = (plain(own.get(key, "")).upper() for key in ("TRAJ_TYPE", "ORB_AVERAGING"))
    if not (fields := _TYPES.get(kind or "CARTPV")):
        raise InputError(f"its TRAJ_TYPE is {quoted(kind)}; longarc reads {', '.join(_TYPES)}.")
    if averaging not in ("", "OSCULATING"):
        raise InputError(f"its ORB_AVERAGING is {quoted(averaging)}; longarc reads an OCM's osculating elements.")
    units = [unit.strip() for unit in own["TRAJ_UNITS"].strip("[] ").split(",")] if own.get("TRAJ_UNITS") else [""] * 6
    if len(units) not in (6, 9):
        raise InputError(f"TRAJ_UNITS has {len(units)} units, for 6 elements.")
    columns = [
        (field, "" if unit.lower() in ("n/a", "nd", "1") else unit) for field, unit in zip(fields, units, strict=False)
    ]
    keywords = shared | _renamed(own) | {"ELEMENTS": "osculating"}
    report_unused(reading, own.unused(), _IRRELEVANT)
    return usable_states(trajectory, keywords, reading, columns)
