"""The names that files give to reference frames, and the two kinds that must be turned into GCRF while reading.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023): REF_FRAME and REF_FRAME_EPOCH.
"""

import re
from typing import Any

import numpy as np

from longarc.core.constants import J2000_JD
from longarc.core.errors import InputError
from longarc.core.text import quoted
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import check_in_ephemeris, timescale, to_tt_days

OF_DATE = ("MOD", "TOD", "TEME")
_SPELLINGS = {
    "GCRF": r"GCR[FS]\d?|ICR[FS]\d?",
    "EME2000": r"EME2000|EME2K|M?J2000|J2K|MJ2000EQ",
    "MOD": r"MOD|MEANOFDATE",
    "TOD": r"TOD|TRUEOFDATE",
    "TEME": r"TEME|TEMEOFDATE",
    "ITRF": r"ITR[FS]\d*|ECEF|TDR|GRC|GTOD|PEF",  # the last four differ by polar motion, about 10 m
}


def frame_of(name: str) -> Any:
    """Return longarc's name for a frame."""
    spelling = re.sub(r"[\s_-]", "", name.upper())
    for frame, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, spelling):
            return frame
    raise InputError(f"the frame {quoted(name)} is not one of {', '.join(_SPELLINGS)}.")


def axes_in_gcrf(frame: str, epoch: str) -> np.ndarray:
    """Return the matrix that takes a vector in `frame`, as that stands at `epoch`, into GCRF."""
    tt_days = to_tt_days(epoch)
    check_in_ephemeris("the frame's epoch", tt_days)
    if frame != "MOD":
        return rotation_to_gcrf(frame, tt_days)
    from skyfield.framelib import mean_equator_and_equinox_of_date

    return mean_equator_and_equinox_of_date.rotation_at(timescale().tt_jd(J2000_JD, tt_days)).T
