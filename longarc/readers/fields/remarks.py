"""The spacecraft in an ephemeris's comments: "MASS=450000" as in the space station's, or longarc's own sentence."""

import re
from collections.abc import Sequence
from contextlib import suppress

from longarc.core.errors import InputError
from longarc.core.text import quoted
from longarc.readers.fields.accounting import account, is_quantity
from longarc.readers.fields.columns import UNITS, recognise
from longarc.readers.fields.craft import BALLISTIC, PROPERTIES
from longarc.readers.fields.numerals import to_number
from longarc.readers.reading import Reading

_VALUE = re.compile(r"([^:=]{2,40}?) *[:=] *([\d.].*)")
_OWN = re.compile(
    r"Spacecraft: (?:(?P<mass_kg>\S+) kg, )?A/m (?P<area_to_mass>\S+) m2/kg, Cd (?:by )?(?P<cd>\S+), Cr (?P<cr>\S+)"
    r"(?: on (?P<srp_area_m2>\S+) m2)? \((?!a default)"
)
_PROPERTY_WORDS = re.compile(r"(?i)mass|area|drag|thrust|fuel|propellant|ballistic")
_OTHER_UNITS = re.compile(r"(?i)\bunits\b.*\b(lbs?|lbm|pounds|ft|feet|slugs?|tonnes|cm)\b")


def craft_in_comments(comments: Sequence[str], reading: Reading) -> dict[str, str]:
    """Comments are free text, so only a value that resembles a property of the spacecraft is named if it is unused."""
    found: dict[str, str] = {}
    for line in comments:
        if own := _OWN.match(line):
            found = {field: value for field, value in own.groupdict().items() if value}
        elif (parts := _VALUE.fullmatch(line)) and (named := recognise(parts[1])):
            field, unit, _ = named
            if field in (*PROPERTIES, *BALLISTIC):
                with suppress(InputError):  # a remark, and not a value
                    to_number(field, value := f"{parts[2]} {unit}".strip(), UNITS[field])
                    found.setdefault(field, value)
        elif parts and is_quantity(parts[2]) and _PROPERTY_WORDS.search(parts[1]):
            account(reading, [parts[1]])
    if found and (units := next(filter(_OTHER_UNITS.search, comments), None)):
        raise InputError(f"its comments give the spacecraft with {quoted(units)}. Put them in kg and m².")
    return found
