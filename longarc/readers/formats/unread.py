"""Files of this field that hold no orbit which longarc reads, each named with what to do."""

import re
from typing import NoReturn

from longarc.core.errors import InputError
from longarc.readers.content import Content, Format

_EXPORT = "which longarc does not read. Export the orbit as a CCSDS OEM or OPM"
_KINDS = {
    r"\A.{40,60}RINEX VERSION / TYPE": "a RINEX file, which longarc does not read. Use SP3 or an almanac",
    r"\A\s*H1 CPF": f"an ILRS prediction (CPF), {_EXPORT}",
    r"\A\s*%=SNX": f"a SINEX solution, {_EXPORT}",
    r"^(<> )?SP VECTOR/COVARIANCE MESSAGE": f"a vector covariance message (VCM), {_EXPORT}",
    r"^(\d{12})?GIIRV": f"an IIRV message, {_EXPORT}",
    r"^[ \t]*BEGIN[ \t]+(Satellite|Scenario)[ \t]*$": "an STK satellite or scenario. Export an ephemeris (.e)",
    r"^[ \t]*BEGIN[ \t]+(LaunchVehicle|Missile)[ \t]*$": "an STK vehicle file. Export an ephemeris (.e)",
    r"^[ \t]*BEGIN[ \t]+Attitude[ \t]*$": "an STK attitude file. Export an ephemeris (.e)",
    r"\A\s*FreeFlyer\b.*Ephemeris": f"a FreeFlyer ephemeris, {_EXPORT}",
    r"<Earth_(Explorer|Observation)_File\b": f"an ESA Earth Explorer file, {_EXPORT}",
    r"<(LEO|GEO|GTO)Simulation\b": "a STELA simulation, which longarc does not read. Type its orbit, or export an OEM",
    r"^(DATATYPE Cssi|DATE,BSRN,ND,KP1|BEGIN OBSERVED|BEGIN_DATA)": "space weather, and no orbit. Give it as --weather",
    r"^[ \t]*earth_gravity_constant[ \t]+\S": "a gravity field, with no orbit. Give it as --gravity-file",
    r'\A\s*\{\s*"format": *"longarc-plan"': "a plan, with no orbit. Give it as --plan",
}
_MARKS = {re.compile(mark, re.MULTILINE): what for mark, what in _KINDS.items()}


def _kind(content: Content) -> str | None:
    return next((what for mark, what in _MARKS.items() if mark.search(content.head, 0, 10_000)), None)


def _refuse(content: Content) -> NoReturn:
    raise InputError(f"it is {_kind(content)}.")


FORMAT = Format("", lambda content: _kind(content) is not None, _refuse)
