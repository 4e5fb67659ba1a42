"""A spacecraft's masses, areas and coefficients, from the fields of a record or from the comments of an ephemeris."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from longarc.core.errors import InputError, positive
from longarc.core.text.numbers import AREA_TO_MASS, MASS_TO_AREA, to_number
from longarc.core.text.strings import canonical_key, quoted
from longarc.propagator.model.spacecraft import Spacecraft, default_spacecraft
from longarc.readers.fields.columns import UNITS, recognise
from longarc.readers.fields.record import Record
from longarc.readers.reading import Reading, is_quantity, report_unused

PROPERTIES = (
    "area_to_mass",
    "area_m2",
    "mass_kg",
    "srp_area_m2",
    "cd",
    "cr",
    "thrust_n",
    "isp_s",
    "propellant_kg",
    "drag_sigma",
)
BALLISTIC = ("ballistic_coefficient", "cd_area_to_mass")
_ROUNDING = 0.05  # a coefficient is often given to two digits


def spacecraft_of(record: Record, reading: Reading) -> Spacecraft | None:
    """Return the spacecraft that a record describes, or None if it gives too little, such as a mass with no area."""
    given = properties_in(record)
    if "dry_mass_kg" in record:
        given |= _with_dry_mass(given, record, reading)
    if not given:
        return None
    if "area_to_mass" not in given:
        if not given.get("mass_kg") or not given.keys() & {"area_m2", "srp_area_m2"}:
            return _without_area(given, record, reading)
        if "area_m2" not in given:
            reading.note("where only the area for solar radiation pressure is given, it is used for drag too.")
            given["area_m2"] = given["srp_area_m2"]
    return Spacecraft(**given, source=f"from {reading.file}")


def _with_dry_mass(given: dict[str, Any], record: Record, reading: Reading) -> dict[str, float]:
    """Return the total mass or the propellant mass that follows from the dry mass. A dry mass alone is left unread."""
    if "mass_kg" not in given:
        return {"mass_kg": record.value("dry_mass_kg") + given["propellant_kg"]} if "propellant_kg" in given else {}
    propellant_kg = propellant_between(given["mass_kg"], record.value("dry_mass_kg"), reading)
    if propellant_kg is None:
        return {}
    if given.get("propellant_kg", 0.0) > propellant_kg * (1 + _ROUNDING):
        reading.note("where the propellant exceeds the total mass minus the dry mass, that difference is used.")
        return {"propellant_kg": propellant_kg}
    return {} if "propellant_kg" in given else {"propellant_kg": propellant_kg}


def propellant_between(wet_kg: float, dry_kg: float, reading: Reading) -> float | None:
    """Return the wet mass minus the dry mass, or None with a warning if the two are inconsistent."""
    if 0 < dry_kg <= wet_kg:
        return wet_kg - dry_kg
    reading.note("where the dry mass is not between zero and the total mass, it is not used.")
    return None


def _without_area(given: dict[str, Any], record: Record, reading: Reading) -> Spacecraft | None:
    """Return the spacecraft for a record with no usable area, which is None unless a coefficient is zero.

    A coefficient of zero switches its force off, whatever the area (CCSDS 502.0-B-3, 3.2.4.5 and 3.2.4.6). In an SGP4
    element set, zeros are only placeholders, so its drag is still inferred from the elements.
    """
    if reading.traits is not None:
        return None  # a population infers what is missing
    is_element_set = "mean_motion" in record or "line1" in record
    if is_element_set or 0 not in (given.get("cd"), given.get("cr")):
        reading.note(
            f"where there is {', '.join(given)} but neither area_to_mass nor both an area and a mass above zero, "
            "the spacecraft's properties are not used."
        )
        return None
    kept: dict[str, Any] = {name: given[name] for name in ("cd", "cr") if name in given}
    kept["mass_kg"] = given.get("mass_kg") or None
    if given.get("cd") == given.get("cr"):
        return Spacecraft(area_to_mass=0.0, **kept, source=f"from {reading.file}")
    reading.note("where a coefficient is zero and no area is given, the other force acts on a default area.")
    return replace(default_spacecraft(f"{reading.file} gives no area"), **kept)


def properties_in(record: Record) -> dict[str, Any]:
    """Return the spacecraft properties in a record, with any ballistic coefficient converted to Cd and an area-to-mass
    ratio.
    """
    given = {
        field: "altitude" if field == "cd" and record.keyword(field) == "ALTITUDE" else record.value(field)
        for field in PROPERTIES
        if field in record
    }
    for field in BALLISTIC:
        if field in record:
            given |= _with_drag(given, _drag_m2_kg(record, field, given))
    return given


def _drag_m2_kg(record: Record, field: str, given: dict[str, Any]) -> float:
    """Return Cd·A/m. A ballistic coefficient may be Cd·A/m or its reciprocal, and only its unit shows which."""
    value = record.value(field)
    unit = canonical_key(record.unit(field))
    if unit in MASS_TO_AREA:
        return 1 / positive(field, value)
    if unit in AREA_TO_MASS or field == "cd_area_to_mass":
        return value
    cd = given.get("cd", Spacecraft.cd)
    stated = 0.0 if cd == "altitude" else cd * (_area_to_mass(given) or 0.0)
    if stated and any(math.isclose(value, each, rel_tol=_ROUNDING) for each in (stated, 1 / stated)):
        return stated  # it only repeats the other columns
    raise InputError(
        f"the ballistic coefficient {value:g} has no unit, so it could be m/(Cd·A) or Cd·A/m. "
        "Put (kg/m2) or (m2/kg) in its heading."
    )


def _area_to_mass(given: dict[str, Any]) -> float | None:
    has_both = "area_m2" in given and given.get("mass_kg")
    return given.get("area_to_mass", given["area_m2"] / given["mass_kg"] if has_both else None)


def _with_drag(given: dict[str, Any], drag_m2_kg: float) -> dict[str, Any]:
    """Return whichever of the area-to-mass ratio and Cd was not given, such that Cd·A/m has the stated value."""
    ratio = _area_to_mass(given)
    cd = given.get("cd")
    if cd == "altitude":
        raise InputError("a ballistic coefficient includes its own Cd, so cd cannot be 'altitude'.")
    if ratio is None:
        cd = positive("cd beside a ballistic coefficient", Spacecraft.cd if cd is None else cd)
        mass = {"mass_kg": given["area_m2"] * cd / drag_m2_kg} if given.get("area_m2") and drag_m2_kg else {}
        return {"cd": cd, "area_to_mass": drag_m2_kg / cd, **mass}
    if cd is None and ratio:
        return {"cd": drag_m2_kg / ratio}
    if not math.isclose((cd or 0) * ratio, drag_m2_kg, rel_tol=_ROUNDING):
        raise InputError(
            f"the ballistic coefficient gives a Cd·A/m of {drag_m2_kg:.3g} m²/kg, but cd and the area give "
            f"{(cd or 0) * ratio:.3g}."
        )
    return {}


_VALUE = re.compile(r"([^:=]{2,40}?) *[:=] *([\d.].*)")
_LONGARC_COMMENT = re.compile(
    r"Spacecraft: (?:(?P<mass_kg>\S+) kg, )?A/m (?P<area_to_mass>\S+) m2/kg, Cd (?:by )?(?P<cd>\S+), Cr (?P<cr>\S+)"
    r"(?: on (?P<srp_area_m2>\S+) m2)? \((?!a default)"
)
_PROPERTY_WORDS = re.compile(r"(?i)mass|area|drag|thrust|fuel|propellant|ballistic")
_OTHER_UNITS = re.compile(r"(?i)\bunits\b.*\b(lbs?|lbm|pounds|ft|feet|slugs?|tonnes|cm)\b")


def spacecraft_in_comments(comments: Sequence[str], reading: Reading) -> dict[str, str]:
    """Return the spacecraft properties stated in an ephemeris's comments, as text by field name.

    A comment may be a value such as "MASS=450000", as in the International Space Station's OEM, or the sentence that
    longarc writes. Comments are free text, so an unused value gets a warning only if its label resembles a spacecraft
    property.
    """
    found: dict[str, str] = {}
    for line in comments:
        if own := _LONGARC_COMMENT.match(line):
            found = {field: value for field, value in own.groupdict().items() if value}
        elif (parts := _VALUE.fullmatch(line)) and (named := recognise(parts[1])):
            field, unit, _ = named
            if field in (*PROPERTIES, *BALLISTIC):
                with suppress(InputError):  # a remark, and not a value
                    to_number(field, value := f"{parts[2]} {unit}".strip(), UNITS[field])
                    found.setdefault(field, value)
        elif parts and is_quantity(parts[2]) and _PROPERTY_WORDS.search(parts[1]):
            report_unused(reading, [parts[1]])
    if found and (units := next(filter(_OTHER_UNITS.search, comments), None)):
        raise InputError(f"its comments give the spacecraft with {quoted(units)}. Put them in kg and m².")
    return found
