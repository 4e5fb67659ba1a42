"""What a table states outside its known columns: a frame, a time scale or units, in a title, a heading or a cell."""

import re
from collections.abc import Sequence
from contextlib import suppress

from longarc.core.errors import InputError
from longarc.core.text import plain, quoted
from longarc.readers.fields.accounting import account, is_quantity
from longarc.readers.fields.columns import UNITS, Column, recognise
from longarc.readers.fields.craft import BALLISTIC, PROPERTIES
from longarc.readers.fields.frame_names import frame_of, frames_in
from longarc.readers.fields.numerals import squash, to_number
from longarc.readers.fields.orbits import POSITION, VELOCITY
from longarc.readers.fields.record import Layout
from longarc.readers.reading import Reading

_OF_EVERY_ROW = ("frame", "frame_epoch", "time_system", "centre", "elements", "theory", "ephemeris_type")
_STATEMENT = re.compile(r"[#%/\s\"]*([^:=\t]{1,40}?)\s*[:=\t][\s\"]*(.*?)[\s,;\"]*")
_SCALE_IN_TEXT = re.compile(r"\b(TAI|TDB|TCB|TCG|UT1|TT|GPST|GPS(?= [Tt]ime))\b")
_EVERYDAY = re.compile(r"(?<!in )\b(MOD|TOD)\b(?! (?i:frame|axes|coord|state|element))")  # a ministry, a time of day
_ABOUT_UNITS = re.compile(r"(?i)\bunits?\b|\bin (radians|rad|met(re|er)s|nautical miles)\b")
_ELEMENT_KINDS = re.compile(r"(?i)\b(mean|osculating) (orbital |keplerian )?elements\b")


def stated_above(lines: Sequence[str], columns: set[str], layout: Layout, reading: Reading) -> dict[str, object]:
    """Return the fields that the lines above a header give to every row. `columns` are those that the rows give."""
    stated: dict[str, object] = {}
    prose = []
    for line in (plain(line.replace("\t", " = ", 1)[:500]) for line in lines):
        parts = _STATEMENT.fullmatch(line)
        field, unit, _ = (parts and recognise(parts[1])) or ("", "", 0)
        if not parts or not parts[2]:
            prose.append(line)
        elif field in _OF_EVERY_ROW:
            if field != "elements" or parts[2].lower() in ("mean", "osculating"):
                stated[field] = re.sub(r"\s*[({].*", "", parts[2])
        else:
            if field in (*PROPERTIES, *BALLISTIC) and field not in columns:
                with suppress(InputError):  # a remark, and not a value
                    to_number(field, value := f"{parts[2]} {unit}".strip(), UNITS[field])
                    stated[field] = value
                    continue
            prose.append(line)
            if is_quantity(parts[2]):
                account(reading, [parts[1]])
    text = "\n".join(prose)
    scales = _SCALE_IN_TEXT.findall(text)
    is_sgp4 = "mean_motion" in columns or "line1" in columns
    has_scale = any(column.unit.strip() for field, column in layout.columns.items() if field in ("epoch", "time"))
    for field, found in {
        "frame": [] if is_sgp4 else frames_in(_EVERYDAY.sub("", text)),
        "time_system": [] if has_scale or not scales else scales + re.findall(r"\bUTC\b", text),
        "elements": [] if is_sgp4 or reading.mean else [kind for kind, _ in _ELEMENT_KINDS.findall(text)],
    }.items():
        if found and field not in stated and field not in columns:
            if len({_meaning(name) for name in found}) > 1:
                raise InputError(
                    f"the text above the header names {' and '.join(dict.fromkeys(found))}. Say which holds in a "
                    f"column called {field}."
                )
            reading.note(f"{field} is taken as {found[0]}, from the text above the header. A column can overrule it.")
            stated[field] = found[0]
    return stated


def _meaning(name: str) -> str:
    """Titles speak of J2000 and ICRF in one breath, and they are a metre apart."""
    try:
        return str(frame_of(name)).replace("EME2000", "GCRF")
    except InputError:
        return name.upper()


def with_stated_units(lines: Sequence[str], columns: dict[str, Column]) -> dict[str, Column]:
    """Give each column that has no unit the one of its kind that a line such as "Units: m, rad" names."""
    text = " ".join(line[:500] for line in lines if _ABOUT_UNITS.search(line[:500])).replace("nautical miles", "nmi")
    words = {squash(word) for word in re.split(r"[\s,;:=()\[\]'\"-]+", text)}
    found = {}
    for field, column in columns.items():
        named = {UNITS[field][word]: word for word in sorted(words.intersection(UNITS.get(field, ())))}
        if named and not column.unit and field not in (*PROPERTIES, *BALLISTIC):
            if len(named) > 1:
                raise InputError(f"{field} could be in {' or '.join(named.values())}. Put its unit in its heading.")
            found[field] = column._replace(unit=named.popitem()[1])
    return columns | found


def frame_in_headings(header: Sequence[object], columns: dict[str, Column]) -> dict[str, object]:
    """Return the frame that headings such as x_ecef_km name. Of a state beside elements, only one is read."""
    state = {*POSITION, *VELOCITY}
    has_elements = "line1" in columns or ("i_deg" in columns and bool(columns.keys() & {"a_km", "mean_motion"}))
    used = state if columns.keys() >= state and not has_elements else (columns.keys() & UNITS.keys()) - state
    headings = (str(header[columns[field].position]) for field in sorted(used))
    named = {_meaning(name): name for heading in headings for name in frames_in(heading)}
    if len(named) > 1:
        raise InputError(f"the headings mix the frames {' and '.join(named.values())}.")
    return {"frame": named.popitem()[1]} if named else {}


def columns_by_content(
    header: Sequence[object], cells: Sequence[object], columns: dict[str, Column], reading: Reading
) -> dict[str, Column]:
    """Add any column of unknown heading whose first cell is the name of a frame or of a time scale."""
    found: dict[str, Column] = {}
    for position, (heading, cell) in enumerate(zip(header, cells, strict=False)):
        if isinstance(cell, str) and len(cell) < 40 and not recognise(str(heading)):
            text = plain(cell)
            field = "frame" if frames_in(text) == [text] else "time_system" if _SCALE_IN_TEXT.fullmatch(text) else ""
            is_plain = len(text) > 3 or re.search("(?i)frame|sys|coord|ref|axes|time|scale|clock", str(heading))
            if field and is_plain and not (columns | found).keys() & {field, "mean_motion", "line1"}:
                reading.note(f"the column {quoted(heading)} holds {text}, so it is taken as {field}.")
                found[field] = Column(field, position, "", 0)
    return columns | found
