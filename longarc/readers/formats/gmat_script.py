"""The spacecraft in a GMAT script, as they are initialised before the mission sequence.

[1] GMAT R2022a user guide: Script Language, Spacecraft, and CoordinateSystem.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from longarc.core.errors import InputError, positive
from longarc.core.text import limits
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import plain, quoted
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.fields.gmat import (
    ANOMALIES,
    CARTESIAN,
    DATE_FORMAT,
    DEFAULT_SYSTEM,
    KEPLERIAN,
    SPACECRAFT_FIELDS,
    engine,
    epoch_cells,
    masses,
    names_in,
)
from longarc.readers.fields.orbits import orbit_of
from longarc.readers.fields.record import record_of
from longarc.readers.reading import Location, Reading, Rejection, TrackedKeywords, key_pattern, report_unused

_SIGNATURE = re.compile(r"^[ \t]*Create[ \t]+Spacecraft[ \t]+\w", re.MULTILINE)
_ASSIGNMENT = re.compile(r"(?:GMAT +)?(\w+)\.([\w.]+) *= *(.*)")
_SEQUENCE = re.compile(r"(BeginMissionSequence|Propagate|Maneuver|Target|Optimize)\b")
_CHANGES = re.compile(r"(Maneuver|BeginFiniteBurn|BeginFileThrust|Set)\b")
_STATE = {*CARTESIAN, *KEPLERIAN, *ANOMALIES, "RadPer", "RadApo"}
_COPY = re.compile(r"(?:GMAT +)?(\w+) *= *(\w+)")
# Display, attitude and estimation settings, and the internal details of tanks and thrusters.
_IRRELEVANT = key_pattern(
    r"""
    displaystatetype statetype anomalytype id naif\w+ (orbit|target)color model\w+ attitude\w* euler\w+ q[1-4] dcm\d\d
    mrp\d angularvelocity[xyz] orbiterrorcovariance \w+sigma solvefors spad\w*(scalefactor|interpolationmethod)
    \w*(centerofmass|momentofinertia)\w* allownegativefuelmass pressure(model)? (ref)?temperature volume fueldensity
    extendedmasspropertiesmodel j2000bodyname
    """
)
_IRRELEVANT_OF_THRUSTERS = key_pattern(
    r"""
    coordinatesystem origin axes (thrustdirection|element)[123] decrementmass tank mixratio m(ax|in)imumusablepower
    (thrust|massflow)coeff\d fixedefficiency
    """
)
_IRRELEVANT_KINDS = key_pattern(
    r"""
    coordinatesystem propagator orbitview openglplot openframes\w+ groundtrack(plot)? xyplot reportfile ephemerisfile
    variable array string differentialcorrector \w+locator groundstation solarsystem
    """
)
# Keys that change nothing while they have these values, which GMAT writes into every script that it saves.
_NEUTRAL = re.compile(
    r"(AtmosDensityScaleFactor|DutyCycle|ThrustScaleFactor)=1(\.0*)?|[CK]\d+=0(\.0*)?|"
    r"GravitationalAccel=9\.8\d*|\w+=[{} ']*"
)


@dataclass
class _Resource:
    kind: str
    line: int
    values: TrackedKeywords = field(default_factory=TrackedKeywords)


def _orbits(content: Content) -> Iterator[Orbit | Rejection]:
    reading = content.reading
    resources = _resources(content.lines, reading)
    hardware = {name: resource.values for name, resource in resources.items()}
    in_use = set()
    for name, resource in resources.items():
        if resource.kind == "Spacecraft":
            place = Location(reading.file, resource.line)
            values = resource.values
            try:
                cells = _epoch(values) | _axes(values, resources) | _state(values) | masses(values, hardware)
                cells |= {field: values[key] for key, field in SPACECRAFT_FIELDS.items() if key in values}
                cells |= engine(values, hardware, reading)
                yield orbit_of(record_of(place, {"name": name, "elements": "osculating"} | cells), reading)
                in_use |= {name, *names_in(values, "Tanks"), *names_in(values, "Thrusters")}
            except InputError as error:
                yield place.reject(name, error)
    for name, resource in resources.items():
        if name in in_use:
            stated = dict(resource.values.items())
            unused = [key for key in resource.values.unused() if not _NEUTRAL.fullmatch(f"{key}={stated[key]}")]
            report_unused(
                reading, unused, _IRRELEVANT_OF_THRUSTERS if "Thruster" in resource.kind else _IRRELEVANT, of=name
            )
        elif resource.kind != "Spacecraft" and not _IRRELEVANT_KINDS.fullmatch(resource.kind.lower()):
            report_unused(reading, [f"{resource.kind} {name}"])


def _resources(lines: list[str], reading: Reading) -> dict[str, _Resource]:
    resources: dict[str, _Resource] = {}
    in_sequence = False
    carried = ""
    for number, raw in enumerate(lines, 1):
        line = carried + plain(raw).partition("%")[0].strip()
        carried = ""
        limits.LINE_LENGTH.check(len(line))
        if line.endswith("..."):
            carried = line.removesuffix("...") + " "
            continue
        line = line.rstrip("; ")
        in_sequence = in_sequence or bool(_SEQUENCE.match(line))
        words = re.split(r"[ ,]+", line)
        assignment = _ASSIGNMENT.fullmatch(line)
        copy = _COPY.fullmatch(line)
        target = assignment or copy
        resource = resources.get(target[1]) if target else None
        if line.startswith("#Include"):
            reading.note(f"line {number} includes another file, which is not read.")
        elif in_sequence:
            if _CHANGES.match(line) or (resource and re.search("Spacecraft|Tank|Thruster", resource.kind)):
                reading.note("its mission sequence changes a spacecraft, but is not run: the initial orbit is used.")
        elif words[0] == "Create" and len(words) > 2:
            resources |= {name: _Resource(words[1], number) for name in words[2:]}
            limits.RECORDS.check(len(resources))
        elif assignment and resource:
            key, value = assignment[2].removeprefix("Epoch."), assignment[3].strip("'‘’ ")
            if key in ANOMALIES:  # the later anomaly replaces the earlier, of either kind
                resource.values.pop("MA" if key == "TA" else "TA", None)
            resource.values.update({"DateFormat": key, "Epoch": value} if DATE_FORMAT.fullmatch(key) else {key: value})
        elif copy and resource and copy[2] in resources:
            resource.values = TrackedKeywords(resources[copy[2]].values.items())
        elif target and not resource and target[1] != "SolarSystem":
            report_unused(reading, [line.partition("=")[0].removeprefix("GMAT ").strip()])
    return resources


def _epoch(values: TrackedKeywords) -> dict[str, object]:
    if "Epoch" not in values:
        raise InputError("the script gives it no Epoch.")
    return epoch_cells(values.get("DateFormat", "TAIModJulian"), values["Epoch"])


def _axes(values: TrackedKeywords, resources: dict[str, _Resource]) -> dict[str, object]:
    name = values.get("CoordinateSystem", DEFAULT_SYSTEM)
    if name not in resources:
        return {"frame": name}
    system = resources[name].values
    return {"frame": system.get("Axes", "MJ2000Eq"), "centre": system.get("Origin")}


def _state(values: TrackedKeywords) -> dict[str, object]:
    given = {key: value for key, value in values.items() if key in _STATE}
    is_cartesian = bool(given.keys() & CARTESIAN.keys())
    if is_cartesian and given.keys() - CARTESIAN.keys():
        raise InputError("the script sets both Cartesian and Keplerian elements. Keep one kind.")
    if "RadPer" in given and "RadApo" in given:
        low, high = (positive(key, to_number(key, values[key])) for key in ("RadPer", "RadApo"))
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
    is_from_radii = "RadPer" in given and "RadApo" in given
    return {
        name: given[key] if is_from_radii and key in ("SMA", "ECC") else values[key] for key, name in fields.items()
    }


FORMAT = OrbitFormat("GMAT scripts", lambda content: bool(_SIGNATURE.search(content.head)), _orbits)
