"""Recognition of other astrodynamics files that hold no orbit that longarc can read, so that the error gives advice."""

import re
from typing import NoReturn

from longarc.core.errors import InputError
from longarc.readers.content import Content, OrbitFormat
from longarc.readers.reading import is_scenario_text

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
    r"^(DATATYPE Cssi|DATE,BSRN,ND,KP1|BEGIN OBSERVED|BEGIN_DATA)": "space weather, not an orbit. Give it as --weather",
    r"^[ \t]*earth_gravity_constant[ \t]+\S": "a gravity field, with no orbit. Give it as --gravity-file",
    r'\A\s*\{\s*"format": *"longarc-plan"': "a plan, with no orbit. Give it as --plan",
}
_SIGNATURES = {re.compile(signature, re.MULTILINE): description for signature, description in _KINDS.items()}


def _kind(content: Content) -> str | None:
    """Return a description of the file with advice, if it is one of the known unsupported kinds."""
    if is_scenario_text(content.text[:100_000]):  # it came through a pipe or compressed, so its folder is unknown
        return "a scenario, whose paths are relative to its folder. Give the path of the uncompressed file"
    return next(
        (description for signature, description in _SIGNATURES.items() if signature.search(content.head, 0, 10_000)),
        None,
    )


def _refuse(content: Content) -> NoReturn:
    raise InputError(f"it is {_kind(content)}.")


FORMAT = OrbitFormat("", lambda content: _kind(content) is not None, _refuse)
