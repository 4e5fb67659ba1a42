"""The spacecraft of a GMAT script, as they stand before its mission sequence.

[1] GMAT R2022a user guide: Script Language, Spacecraft, and CoordinateSystem.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from longarc.core.errors import InputError, positive
from longarc.core.text import plain, quoted
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers import limits
from longarc.readers.content import Content, Format
from longarc.readers.fields.gmat_names import (
    ANOMALIES,
    CARTESIAN,
    CRAFT,
    DATE_FORMAT,
    DEFAULT_SYSTEM,
    KEPLERIAN,
    epoch_cells,
)
from longarc.readers.fields.numerals import to_number
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.record import record_of
from longarc.readers.reading import Place, Reading, Rejection

_MARK = re.compile(r"^[ \t]*Create[ \t]+Spacecraft[ \t]+\w", re.MULTILINE)
_ASSIGNMENT = re.compile(r"(?:GMAT +)?(\w+)\.([\w.]+) *= *(.*)")
_SEQUENCE = re.compile(r"(BeginMissionSequence|Propagate|Maneuver|Target|Optimize)\b")
_CHANGES = re.compile(r"(Maneuver|BeginFiniteBurn|BeginFileThrust|Set)\b")
_STATE = {*CARTESIAN, *KEPLERIAN, *ANOMALIES, "RadPer", "RadApo"}
_UNUSED = {"AtmosDensityScaleFactor": "1", "SPADDragFile": "", "OrbitSpiceKernelName": "", "EphemerisName": ""}


@dataclass
class _Resource:
    kind: str
    line: int
    values: dict[str, str] = field(default_factory=dict)


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    reading = content.reading
    resources = _resources(content.lines, reading)
    for name, resource in resources.items():
        if resource.kind == "Spacecraft":
            place, values = Place(reading.file, resource.line), resource.values
            try:
                cells = _epoch(values) | _axes(values, resources) | _state(values) | _craft(values, resources)
                yield orbit_of(record_of(place, {"name": name, "elements": "osculating"} | cells), reading)
            except InputError as error:
                yield place.reject(name, error)
            if unused := [key for key, usual in _UNUSED.items() if values.get(key, usual).strip("{} '") != usual]:
                reading.note(f"longarc does not use the {', '.join(unused)} of {name}.")


def _resources(lines: list[str], reading: Reading) -> dict[str, _Resource]:
    resources: dict[str, _Resource] = {}
    in_sequence, carried = False, ""
    for number, raw in enumerate(lines, 1):
        line, carried = carried + plain(raw).partition("%")[0].strip(), ""
        limits.LINE_LENGTH.check(len(line))
        if line.endswith("..."):
            carried = line.removesuffix("...") + " "
            continue
        line = line.rstrip("; ")
        in_sequence = in_sequence or bool(_SEQUENCE.match(line))
        words, assignment = re.split(r"[ ,]+", line), _ASSIGNMENT.fullmatch(line)
        resource = resources.get(assignment[1]) if assignment else None
        if line.startswith("#Include"):
            reading.note(f"line {number} includes another file, which is not read.")
        elif in_sequence:
            if _CHANGES.match(line) or (resource and resource.kind == "Spacecraft"):
                reading.note("its mission sequence changes a spacecraft, and is not flown: the orbit is the first one.")
        elif words[0] == "Create" and len(words) > 2:
            resources |= {name: _Resource(words[1], number) for name in words[2:]}
            limits.RECORDS.check(len(resources))
        elif assignment and resource:
            key, value = assignment[2].removeprefix("Epoch."), assignment[3].strip("'‘’ ")
            resource.values |= {"DateFormat": key, "Epoch": value} if DATE_FORMAT.fullmatch(key) else {key: value}
    return resources


def _epoch(values: dict[str, str]) -> dict[str, object]:
    if "Epoch" not in values:
        raise InputError("the script gives it no Epoch.")
    return epoch_cells(values.get("DateFormat", "TAIModJulian"), values["Epoch"])


def _axes(values: dict[str, str], resources: dict[str, _Resource]) -> dict[str, object]:
    name = values.get("CoordinateSystem", DEFAULT_SYSTEM)
    if name not in resources:
        return {"frame": name}
    system = resources[name].values
    return {"frame": system.get("Axes", "MJ2000Eq"), "centre": system.get("Origin")}


def _state(values: dict[str, str]) -> dict[str, object]:
    given = {key: value for key, value in values.items() if key in _STATE}
    is_cartesian = bool(given.keys() & CARTESIAN.keys())
    if is_cartesian and given.keys() - CARTESIAN.keys():
        raise InputError("the script sets both Cartesian and Keplerian elements. Keep one kind.")
    if "RadPer" in given and "RadApo" in given:
        low, high = (positive(key, to_number(key, given[key])) for key in ("RadPer", "RadApo"))
        given |= {"SMA": repr((low + high) / 2), "ECC": repr((high - low) / (high + low))}
    fields = (
        CARTESIAN
        if is_cartesian
        else KEPLERIAN | ({"MA": ANOMALIES["MA"]} if "MA" in given else {"TA": ANOMALIES["TA"]})
    )
    if absent := [key for key in fields if key not in given]:
        kind = values.get("DisplayStateType", "Cartesian")
        if kind not in ("Cartesian", "Keplerian", "ModifiedKeplerian"):
            raise InputError(f"its state is {quoted(kind)}. Save the script with a Cartesian or a Keplerian one.")
        raise InputError(f"the script gives it no {', '.join(absent)}.")
    return {name: given[key] for key, name in fields.items()}


def _craft(values: dict[str, str], resources: dict[str, _Resource]) -> dict[str, object]:
    """The mass is the dry mass, and the fuel in every tank that the spacecraft carries."""
    cells: dict[str, object] = {name: values[key] for key, name in CRAFT.items() if key in values}
    if "DryMass" in values:
        fuel_kg = 0.0
        for tank in re.findall(r"\w+", values.get("Tanks", "")):
            if tank not in resources or "FuelMass" not in resources[tank].values:
                raise InputError(f"the script gives no FuelMass for its tank {quoted(tank)}.")
            fuel_kg += to_number("FuelMass", resources[tank].values["FuelMass"])
        cells |= {"mass_kg": to_number("DryMass", values["DryMass"]) + fuel_kg, "propellant_kg": fuel_kg or None}
    return cells


FORMAT = Format("GMAT scripts", lambda content: bool(_MARK.search(content.head)), _orbits)
