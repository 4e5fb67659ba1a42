"""STK's ephemeris file, .e, which GMAT, FreeFlyer and ODTK write too.

[1] Ansys STK help, Ephemeris File Format (*.e).
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.dates import to_iso_text
from longarc.core.text.numbers import LENGTH, to_number
from longarc.core.text.strings import plain, quoted, tidy
from longarc.ephemeris.time import to_tt_days
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import state_cells
from longarc.readers.fields.record import Record, record_of
from longarc.readers.fields.reference_systems import frame_of, in_utc, utc_text
from longarc.readers.fields.spacecraft import spacecraft_in_comments
from longarc.readers.reading import Location, TrackedKeywords, key_pattern, report_unused
from longarc.readers.time_series import LazyState, ObjectEphemeris, neighbours, velocity_km_s

_SIGNATURE = re.compile(r"^[ \t]*BEGIN[ \t]+Ephemeris[ \t]*$", re.MULTILINE | re.IGNORECASE)
_TABLE = re.compile(r"ephemeris(eci|ecf)?timepos(vel)?(acc)?")
_KM_IN = {**LENGTH, "feet": 0.0003048, "kilofeet": 0.3048, "nauticalmiles": 1.852, "statutemiles": 1.609344}
_SECONDS_IN = {"epsec": 1, "epmin": 60, "ephr": 3600, "epday": 86400}
_DATES = {  # each other TimeFormat's scale, and its count of days if it is one
    **dict.fromkeys(("utcg", "iso-ymd", "iso-yd"), ("UTC", None)),
    **{scale.lower(): (scale, None) for scale in ("TAIG", "TDTG", "TDBG", "GPSG")},
    **{"jdate": ("UTC", "jd"), "modjdate": ("UTC", "mjd"), "jed": ("TDB", "jd")},
}
_IRRELEVANT = key_pattern(
    r"interpolation\w* covariance\w* numberof\w+ writtenby computevelocity smoothdata messagelevel"
)
_OBJECT_FILE = re.compile(r"^[ \t]*BEGIN[ \t]+(Satellite|Scenario|LaunchVehicle|Missile)[ \t]*$", re.MULTILINE)


class _StkLayout(NamedTuple):
    file: str
    shared: dict[str, object]
    time_format: str
    zero_tt_days: float
    km: float
    width: int  # how many numbers follow the time
    rows: Sequence[tuple[int, str]]


def _orbits(content: Content) -> Iterator[ObjectEphemeris]:
    keywords, kind, rows = _parts(content.lines)
    reading = content.reading
    if not (table := _TABLE.fullmatch(kind.lower())):
        has = f"its table is {quoted(kind)}" if kind else "it has no table"
        raise InputError(f"it is an STK ephemeris, but {has}. longarc reads EphemerisTimePos, PosVel and PosVelAcc.")
    if (stated := keywords.get("numberofephemerispoints", "")[:20]).isdecimal() and int(stated) != len(rows):
        reading.note(f"NumberOfEphemerisPoints is {stated}, but it has {len(rows):,}.")
        rows = rows[: int(stated)]  # as STK does
    if not rows:
        raise InputError("the STK ephemeris has no states.")

    frame = {"eci": "J2000", "ecf": "Fixed"}.get(table[1], keywords.get("coordinatesystem"))
    if not frame:
        reading.note("it names no CoordinateSystem, so it is taken as Fixed, as STK does.")
    frame = {"": "Fixed", "inertial": "ICRF"}.get((frame or "").lower(), frame or "")
    shared: dict[str, object] = {"frame": frame, "centre": keywords.get("centralbody")}
    comments = [tidy(line[:200]).lstrip("# ") for line in content.lines[: rows[0][0]] if line.lstrip().startswith("#")]
    names = (line.removeprefix("Object: ") for line in comments if line.startswith("Object: "))  # as longarc writes it
    name = next((each for each in names if each != "unnamed"), None)
    shared |= {"name": name, **spacecraft_in_comments(comments, reading)}
    frame_epoch = keywords.get("coordinatesystemepoch")
    if not frame.lower().endswith("ofdate"):
        shared["frame_epoch"] = frame_epoch
    time_format = keywords.get("timeformat", "EpSec").lower()
    unit = keywords.get("distanceunit", "Meters")
    if time_format not in {*_SECONDS_IN, *_DATES}:
        raise InputError(f"its TimeFormat is {quoted(keywords['timeformat'])}. Export it with EpSec or UTCG.")
    if unit.lower() not in _KM_IN:
        raise InputError(f"its DistanceUnit is {quoted(unit)}. Export it in Meters or Kilometers.")
    if not keywords.get("scenarioepoch") and time_format in _SECONDS_IN:
        raise InputError("it has no ScenarioEpoch, from which its times count.")
    zero = to_tt_days(to_iso_text(keywords["scenarioepoch"])) if time_format in _SECONDS_IN else 0.0
    width = 3 + 3 * bool(table[2]) + 3 * bool(table[3])
    layout = _StkLayout(reading.file, shared, time_format, zero, _KM_IN[unit.lower()], width, rows)
    report_unused(reading, keywords.unused(), _IRRELEVANT)
    yield ObjectEphemeris(name, [LazyState(line, partial(_record, layout, n)) for n, (line, _) in enumerate(rows)])


def _parts(lines: list[str]) -> tuple[TrackedKeywords, str, list[tuple[int, str]]]:
    """Return the keywords in lower case, the name of the table of states, and its numbered lines."""
    keywords = TrackedKeywords()
    kind = ""
    rows = []
    depth = 0
    in_table = False
    for number, raw in enumerate(lines, 1):
        line = plain(raw)
        if not line or line.startswith("#"):
            continue
        if not line[0].isalpha():
            if in_table:
                rows.append((number, line))
            continue
        word, _, value = line.partition(" ")
        key = word.lower()
        in_table = False
        depth += (key == "begin") - (key == "end")
        if key == "begin" and value.strip().lower() == "ephemeris" and kind:
            raise InputError(f"line {number} begins a second ephemeris. Keep each in a file of its own.")
        if key.startswith("ephemeris") and not kind:
            kind, in_table = word, True
        elif depth < 2 and value and key not in ("begin", "end") and not kind:
            keywords[key] = re.sub(r": +", ":0", value.strip())  # C programs pad the minutes with a space
            limits.COLUMNS.check(len(keywords))
    return keywords, kind, rows


def _row(layout: _StkLayout, index: int) -> tuple[float, list[str]]:
    cells = layout.rows[index][1].split()
    time_cells = 4 if layout.time_format.endswith("g") else 1
    if len(cells) != time_cells + layout.width:
        raise InputError(f"{quoted(layout.rows[index][1])} is not a time followed by {layout.width} numbers.")
    time = " ".join(cells[:time_cells])
    if layout.time_format in _SECONDS_IN:
        tt_days = layout.zero_tt_days + to_number("the time", time) * _SECONDS_IN[layout.time_format] / DAY_S
    else:
        scale, count = _DATES[layout.time_format]
        tt_days = to_tt_days(
            in_utc(to_iso_text(f"{to_number('the time', time):.11f}" if count else time, count=count), scale)
        )
    return tt_days, cells[time_cells:]


def _record(layout: _StkLayout, index: int) -> Record:
    tt_days, cells = _row(layout, index)
    values: list[object] = list(cells[:6])
    if layout.width == 3:
        near = [_row(layout, n) for n in neighbours(index, len(layout.rows))]
        positions = [[to_number("the position", cell) * layout.km for cell in row] for _, row in near]
        is_fixed = frame_of(str(layout.shared["frame"])) == "ITRF"
        velocity = velocity_km_s([(days - tt_days) * DAY_S for days, _ in near], positions, is_fixed)
        values += [each / layout.km for each in velocity]
    cells_of_state = {"epoch": utc_text(tt_days), **state_cells(values, layout.km, layout.km)}
    return record_of(Location(layout.file, layout.rows[index][0]), layout.shared | cells_of_state)


def _recognises(content: Content) -> bool:
    """Return whether the content is an STK ephemeris file.

    An STK object file, such as a satellite's .sa, is excluded: it has an ephemeris block too, but no epoch or frame for
    it.
    """
    return bool(_SIGNATURE.search(content.head)) and not _OBJECT_FILE.search(content.head, 0, 10_000)


FORMAT = OrbitFormat("STK ephemerides", _recognises, _orbits)
