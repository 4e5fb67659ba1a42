"""The names that files use for reference frames and time scales, and conversions from them to GCRF and UTC.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023): REF_FRAME and REF_FRAME_EPOCH; and SANA's registry of frames.
[2] JPL Horizons manual, Reference Frames: the ecliptic of J2000 has the obliquity of IAU 1976.
[3] IERS Conventions (2010), section 10.1: TCG and TCB.
[4] RINEX 3.05, section 4.1: the time systems of the navigation constellations.
[5] GMAT Mathematical Specifications, section 2.1: A.1.
"""

import math
import re
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, J2000_JD
from longarc.core.errors import InputError
from longarc.core.text.strings import quoted
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import check_in_ephemeris, timescale, to_datetime, to_tt_days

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
# The frame names that can be distinguished from ordinary words in a title or a heading.
_IN_TEXT = re.compile(
    r"(?<![A-Za-z0-9])(?:(?i:(?:j2000[ _])?ecliptic(?:(?: of)?[ _]j2000)?|[gi]cr[fs]|eme ?2000|j2000|teme|itr[fs]\d*|"
    r"ecef|eci|(?:earth|body)[ _-]?fixed|fixed(?= (?:position|cartesian|frame|axes|coord|state))|[ct]ir[fs]|gtod|"
    r"(?:true|mean|teme)[ _-]?of[ _-]?(?:date|epoch)|[bm]1950)|ECF|ECR|PEF|EFG|TOD|MOD)(?![A-Za-z0-9])"
)
_OBLIQUITY_RAD = math.radians(84381.448 / 3600)  # [2]


def _frame_key(name: str) -> str:
    """Return a frame name in capitals, without punctuation or the name of the body, as in TOD_EARTH and EarthFixed."""
    return re.sub(r"^EARTH(CENTE?RE?D)?(EARTH)?|EARTH$|^ECI(?=.)", "", re.sub(r"(?<=2000)\.0|[\W_]", "", name.upper()))


def frame_of(name: str) -> Any:
    """Return longarc's name for a frame."""
    for frame, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, _frame_key(name)):
            return frame
    raise InputError(f"the frame {quoted(name)} is not one of {', '.join(_SPELLINGS)}.")


def is_generic_inertial(name: str) -> bool:
    """Return whether a name, such as ECI, says only that the frame is inertial."""
    return _frame_key(name) in ("ECI", "INERTIAL")


def needs_epoch(name: str) -> bool:
    """Return whether a frame, such as TEME of epoch, is defined only together with a frame epoch."""
    return _frame_key(name).endswith("OFEPOCH")


def frames_in(text: str) -> list[str]:
    """Return the frame names in free text, as written. "ECI" is returned only if no more specific frame is named."""
    found = _IN_TEXT.findall(text)
    return [name for name in found if not is_generic_inertial(name)] or found


def axes_in_gcrf(frame: str, epoch: str) -> np.ndarray:
    """Return the matrix that rotates a vector from `frame`, as oriented at `epoch`, into GCRF."""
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


TIME_SCALES = ("UTC", "TAI", "TT", "TDB", "GPS", "UT1", "TCG", "TCB", "A1", "BDT")
_OTHER_NAMES = {
    **dict.fromkeys(("GMT", "UTCG"), "UTC"),
    **dict.fromkeys(("GPST", "GPSG", "GAL", "QZS", "IRN"), "GPS"),
    **dict.fromkeys(("TDT", "TDTG"), "TT"),
    **{"UT": "UT1", "TAIG": "TAI", "TDBG": "TDB"},
}
_AHEAD_OF_TAI_S = {"A1": 0.0343817, "BDT": -33.0}  # [5], [4]
_RATES = {"TCG": 6.969290134e-10, "TCB": 1.550519768e-8}  # at which TCG gains on TT, and TCB on TDB [3]
_COINCIDENCE_DAYS = 2443144.5003725 - J2000_JD  # the instant at which those scales coincide [3]


def in_utc(text: str, scale: str) -> str:
    """Convert an ISO 8601 date from the given time scale to UTC."""
    scale = _OTHER_NAMES.get(scale, scale)
    if scale not in TIME_SCALES:
        raise InputError(f"the time scale {quoted(scale)} is not one of {', '.join(TIME_SCALES)}.")
    if scale == "UTC":
        return text
    if scale in _RATES:
        tt_days = (days := to_tt_days(text, "TT")) - _RATES[scale] * (days - _COINCIDENCE_DAYS)
    elif scale in _AHEAD_OF_TAI_S:
        tt_days = to_tt_days(text, "TAI") - _AHEAD_OF_TAI_S[scale] / DAY_S
    else:
        tt_days = to_tt_days(text, scale)
    return utc_text(tt_days)


def utc_text(tt_days: float) -> str:
    """Return an instant as ISO 8601 text in UTC, with no zone suffix."""
    check_in_ephemeris("the epoch", tt_days)
    return to_datetime(tt_days).replace(tzinfo=None).isoformat()
