"""The names that files give to reference frames, and the kinds that must be turned into GCRF while reading.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023): REF_FRAME and REF_FRAME_EPOCH; and SANA's registry of frames.
[2] JPL Horizons manual, Reference Frames: the ecliptic of J2000 has the obliquity of IAU 1976.
"""

import math
import re
from typing import Any

import numpy as np

from longarc.core.constants import J2000_JD
from longarc.core.errors import InputError
from longarc.core.text import quoted
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import check_in_ephemeris, timescale, to_tt_days

OF_DATE = ("MOD", "TOD", "TEME", "CIRF")
_SPELLINGS = {
    "GCRF": r"GCR[FS]\d?|ICR[FS]\d?|ICRFJ2000|ECI|INERTIAL",
    "EME2000": r"EME2000|EME2K|M?J2000|J2K|MJ2000EQ|MEME(2000)?",
    "MOD": r"MOD(EQ)?|MEANOF(DATE|EPOCH)",
    "TOD": r"TOD(EQ)?|TRUEOF(DATE|EPOCH)",
    "TEME": r"TEME(OFDATE|OFEPOCH)?",
    "CIRF": r"CIR[FS]",
    # These differ by polar motion at most, which is about 10 m.
    "ITRF": r"ITR[FS]\d*|TIR[FS]|ECE?F|ECR|TDR|GRC|GTOD|PEF|EFG|WGS84|(BODY)?FIXED|IG[SBC]\d\d",
    "ECLIPTIC": r"ECLIPTIC((OF)?J2000)?|J2000ECLIPTIC|ECLIPJ2000|MJ2000EC",
}
# Those that can be told from everyday words, in a title or a heading.
_IN_TEXT = re.compile(
    r"(?<![A-Za-z0-9])(?:(?i:(?:j2000[ _])?ecliptic(?:(?: of)?[ _]j2000)?|[gi]cr[fs]|eme ?2000|j2000|teme|itr[fs]\d*|"
    r"ecef|eci|(?:earth|body)[ _-]?fixed|fixed(?= (?:position|cartesian|frame|axes|coord|state))|[ct]ir[fs]|gtod|"
    r"(?:true|mean|teme)[ _-]?of[ _-]?(?:date|epoch)|[bm]1950)|ECF|ECR|PEF|EFG|TOD|MOD)(?![A-Za-z0-9])"
)
_OBLIQUITY_RAD = math.radians(84381.448 / 3600)  # [2]


def _spelling(name: str) -> str:
    """Without the body, as in TOD_EARTH and EarthFixed."""
    return re.sub(r"^EARTH(CENTE?RE?D)?(EARTH)?|EARTH$|^ECI(?=.)", "", re.sub(r"(?<=2000)\.0|[\W_]", "", name.upper()))


def frame_of(name: str) -> Any:
    """Return longarc's name for a frame."""
    for frame, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, _spelling(name)):
            return frame
    raise InputError(f"the frame {quoted(name)} is not one of {', '.join(_SPELLINGS)}.")


def is_vague(name: str) -> bool:
    """Say whether a name only says that the frame is inertial."""
    return _spelling(name) in ("ECI", "INERTIAL")


def needs_epoch(name: str) -> bool:
    return _spelling(name).endswith("OFEPOCH")


def frames_in(text: str) -> list[str]:
    """Return the frames that free text names, as it spells them. "ECI" counts only where it stands alone."""
    found = _IN_TEXT.findall(text)
    return [name for name in found if not is_vague(name)] or found


def axes_in_gcrf(frame: str, epoch: str) -> np.ndarray:
    """Return the matrix that takes a vector in `frame`, as that stands at `epoch`, into GCRF."""
    tt_days = to_tt_days(epoch)
    check_in_ephemeris("the frame's epoch", tt_days)
    if frame == "ECLIPTIC":
        cos, sin = math.cos(_OBLIQUITY_RAD), math.sin(_OBLIQUITY_RAD)
        return np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    if frame == "CIRF":
        return timescale().tt_jd(J2000_JD, tt_days).C.T
    if frame != "MOD":
        return rotation_to_gcrf(frame, tt_days)
    from skyfield.framelib import mean_equator_and_equinox_of_date

    return mean_equator_and_equinox_of_date.rotation_at(timescale().tt_jd(J2000_JD, tt_days)).T
