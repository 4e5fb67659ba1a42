"""JPL Horizons' tables of vectors or of osculating elements: plain or CSV, as text or inside the API's JSON.

[1] JPL Horizons manual: Vector Table, Osculating Orbital Elements, and Reference Frames.
"""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.core.text.decoding import decode, split_lines
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import plain, quoted
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.orbits import state_cells
from longarc.readers.fields.record import Record, record_of
from longarc.readers.reading import Location, key_pattern, report_unused
from longarc.readers.tables.structured import is_json
from longarc.readers.time_series import LazyState, ObjectEphemeris

_AU_KM = 149_597_870.7
_UNITS = {"KM-S": (1.0, 1.0), "KM-D": (1.0, 1 / DAY_S), "AU-D": (_AU_KM, _AU_KM / DAY_S)}
_PLANES = {  # older output names the plane on a line of its own
    "ICRF": "ICRF",
    "ICRF/J2000.0": "ICRF",
    "Ecliptic of J2000.0": "ECLIPTIC",
    "Earth Mean Equator and Equinox of Reference Epoch": "ICRF",
    "Ecliptic and Mean Equinox of Reference Epoch": "ECLIPTIC",
}
_VECTOR = ("X", "Y", "Z", "VX", "VY", "VZ")
_ELEMENTS = {"EC": "e", "IN": "i_deg", "OM": "raan_deg", "W": "argp_deg", "MA": "mean_anomaly_deg"}
# The dates, and the values that Horizons derives from the state.
_IRRELEVANT = key_pattern(r"jd\w* calendardate\w* (tdb)?(delta)?(t|ut)? lt rg rr qr tp n ta ad pr")
_HEADER_LINE = re.compile(r"([A-Z][\w -]{5,20}?) *: *([^{]*)")
_LABELLED = re.compile(r"\b([A-Za-z]\w?) *= *(\S+)")
_STARTS_A_STATE = re.compile(r"\d{7}\.\d|A\.D\.")
_CALENDAR = re.compile(r"A\.D\. (\d{4})-(\w{3})-(\d\d) ([\d:.]+)")


class _HorizonsLayout(NamedTuple):
    shared: dict[str, object]
    unit_factors: tuple[float, float]
    is_vector: bool
    headings: list[str]


def _orbits(content: Content) -> Iterator[ObjectEphemeris]:
    header_values: dict[str, str] = {}
    headings: list[str] = []
    rows: list[tuple[int, list[str]]] | None = None
    for number, raw in enumerate([*_lines(content), "$$EOE"], 1):
        line = plain(raw).replace('"', "")  # a spreadsheet may have saved it again, in its own way
        line = (re.sub(r"(?<=\d),(?=\d)", ".", line).replace(";", ",") if ";" in line else line).strip(", ")
        if line.startswith("$$SOE"):
            rows = []
        elif rows is not None and line.startswith("$$EOE"):
            layout, place = _layout(header_values, headings, rows), partial(Location, content.reading.file)
            states = [LazyState(n, partial(_record, place(n), layout, " ".join(text))) for n, text in rows]
            first = " ".join(rows[0][1])
            labels = [label for label, _ in _LABELLED.findall(first)] if "=" in first else headings
            used = _VECTOR if layout.is_vector else ("A", *_ELEMENTS)
            report_unused(content.reading, [label for label in labels if label not in used], _IRRELEVANT)
            yield ObjectEphemeris(str(layout.shared["name"]), states)
            header_values, headings, rows = {}, [], None
        elif rows is None:
            if header_line := _HEADER_LINE.match(line):
                header_values[header_line[1]] = header_line[2].strip()
            elif re.match(r"JD(TDB|TT|UT|CT)|Calendar Date", line):
                headings = [heading.strip() for heading in line.split(",")]
        elif _STARTS_A_STATE.match(line):
            rows.append((number, [line]))
        elif rows:
            rows[-1][1].append(line)


def _lines(content: Content) -> list[str]:
    if not is_json(content.text):
        return content.lines
    try:
        text = json.loads(content.text)["result"].rstrip()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("it is JSON with Horizons output inside, but not a complete reply of its API.") from None
    return split_lines(decode(text))


def _layout(header_values: dict[str, str], headings: list[str], rows: list[tuple[int, list[str]]]) -> _HorizonsLayout:
    if (
        "Output type" not in header_values
        and "Target body name" in header_values
        and "Output units" not in header_values
    ):
        raise InputError("it is a Horizons observer table. Ask for a vector table, centred on the Earth (500@399).")
    if absent := [key for key in ("Center body name", "Output units", "Reference frame") if not header_values.get(key)]:
        raise InputError(f"it is from Horizons, but its header has no {quoted(absent[0])}. Keep the whole output.")
    if (
        not header_values["Center body name"].endswith("(399)")
        or header_values.get("Center-site name", "BODY CENTER") != "BODY CENTER"
    ):
        site = header_values.get("Center-site name", "BODY CENTER").replace("BODY CENTER", "")
        raise InputError(
            f"it is centred on {quoted(site or header_values['Center body name'])}. Ask Horizons for 500@399."
        )
    kind, unit = header_values.get("Output type", "GEOMETRIC"), header_values["Output units"].partition(",")[0].strip()
    if not kind.startswith("GEOMETRIC"):
        raise InputError(f"its output type is {quoted(kind)}. Ask Horizons for geometric states, with no corrections.")
    planes = [header_values[key] for key in ("Reference frame", "Coordinate systm") if key in header_values]
    if unknown := [plane for plane in planes if plane not in _PLANES]:
        raise InputError(f"its frame is {quoted(unknown[0])}. Ask Horizons for ICRF, on its equator or the ecliptic.")
    if unit not in _UNITS:
        raise InputError(f"its output units are {quoted(unit)}, and not one of {', '.join(_UNITS)}.")
    if not rows:
        raise InputError("there are no states between $$SOE and $$EOE.")
    if not (scale := re.search(r"(?:\b|JD)(TDB|TT|UTC?|CT)\b", " ".join([rows[0][1][0], *headings]))):
        raise InputError("it is from Horizons, but names no time scale. Keep the whole output.")
    shared: dict[str, object] = {
        "name": re.sub(r"( \(spacecraft\))?( \(-?\d+\))?$", "", header_values.get("Target body name", "")),
        "frame": _PLANES[planes[-1]],
        "time_system": {"UT": "UTC", "CT": "TDB"}.get(scale[1], scale[1]),  # its UT is UTC from 1962 on
        "elements": "osculating",
    }
    return _HorizonsLayout(shared, _UNITS[unit], "elements" not in kind, headings)


def _record(place: Location, layout: _HorizonsLayout, text: str) -> Record:
    if "=" in text or "," in text:
        pairs = _LABELLED.findall(text) if "=" in text else zip(layout.headings, text.split(","), strict=False)
        values = {label: value.strip() for label, value in pairs}
        if "=" not in text and text.count(",") + 1 != len(layout.headings):
            raise InputError(f"there are {text.count(',') + 1} cells, and the header has {len(layout.headings)}.")
    else:
        values = {}
    if layout.is_vector and "," not in text and "X" not in values:  # with VEC_LABELS=NO
        values = dict(zip(_VECTOR, re.findall(r"\S+E[+-]\d\d", text), strict=False))
    if absent := [label for label in (_VECTOR if layout.is_vector else ("A", *_ELEMENTS)) if label not in values]:
        raise InputError(f"the state has no {', '.join(absent)}. Ask Horizons for position and velocity (table 2).")
    if layout.is_vector:
        cells = state_cells([values[label] for label in _VECTOR], *layout.unit_factors)
    else:
        cells = {field: values[label] for label, field in _ELEMENTS.items()}
        cells["a_km"] = to_number("A", values["A"]) * layout.unit_factors[0]
    date = _CALENDAR.search(text)
    epoch = f"{date[3]} {date[2]} {date[1]} {date[4]}" if date else re.split("[ ,]", text)[0]
    return record_of(place, {**layout.shared, "epoch": epoch, **cells})


FORMAT = OrbitFormat("JPL Horizons", lambda content: "$$SOE" in content.head, _orbits)
