"""The title of an STK report, such as "Satellite-Demo:  Fixed Position & Velocity". Only it names the frame."""

import re

from longarc.core.errors import InputError
from longarc.core.text.strings import quoted
from longarc.readers.fields.reference_systems import frames_in
from longarc.readers.reading import Reading

OBJECT_CLASS = "(?:Satellite|LaunchVehicle|Missile)-"
_STYLE = re.compile(r"(.*?) ?(?:Cartesian )?(?:Pos(?:ition)?\b|Classical|Orbit Elements|Brouwer)", re.IGNORECASE)
_MEAN_THEORY = re.compile(r"(?i)brouwer|kozai|\bmean\b(?! ?of| equ| anom)")
_SHORT_PERIOD_MEAN = re.compile(r"(?i)brouwer.*short")


def stated_in_title(style: str, reading: Reading) -> dict[str, object]:
    """Return the frame and the kind of elements that a report's style names, if it does."""
    stated: dict[str, object] = {}
    if _SHORT_PERIOD_MEAN.search(style):
        stated["elements"] = "mean"
        reading.note("Brouwer-Lyddane short-period mean elements are taken as longarc's, which average more than J2.")
    elif _MEAN_THEORY.search(style):
        raise InputError(
            f"it is the STK report {quoted(style)}, whose mean elements are of another theory than longarc's. Export "
            "J2000 Position & Velocity, Classical Orbit Elements, or Brouwer-Lyd Mean Short."
        )
    parts = _STYLE.match(style)
    if frame := (parts and parts[1]) or " ".join(frames_in(style)):
        stated["frame"] = "ICRF" if frame.lower() == "inertial" else frame
    return stated
