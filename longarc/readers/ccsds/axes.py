"""The axes in which a message gives a manoeuvre or a covariance.

[1] SANA's registry of orbit-relative reference frames.
"""

import numpy as np

from longarc.core.errors import InputError
from longarc.core.text import plain, quoted
from longarc.ephemeris.time import to_iso
from longarc.propagator.model.elements import local_axes
from longarc.readers.fields.frame_names import OF_DATE, axes_in_gcrf, frame_of
from longarc.readers.fields.record import Record

# The matrices into RTN, and into TNW, whose T is along the velocity, W along the angular momentum, and N = W × T.
TO_RTN = {
    **dict.fromkeys(("RTN", "RSW", "QSW", "RIC", "UVW"), np.eye(3)),
    "LVLH": np.array([[0, 0, -1], [1, 0, 0], [0, -1, 0]]),
}
_TO_TNW = {
    "TNW": np.eye(3),
    "NTW": np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    **dict.fromkeys(("VNC", "VNB"), np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])),
}


def frame_name(value: str) -> str:
    return plain(value).upper().removesuffix("_INERTIAL").removesuffix("_ROTATING")


def is_orbit_relative(name: str) -> bool:
    return name in TO_RTN or name in _TO_TNW


def axes_named(keyword: str, name: str, tt_days: float, record: Record, state: np.ndarray) -> np.ndarray:
    """Return the matrix from these axes into GCRF, when the spacecraft has this state."""
    if name in TO_RTN:
        return local_axes(state).T @ TO_RTN[name]
    if name in _TO_TNW:
        tangent, normal = state[3:] / np.linalg.norm(state[3:]), local_axes(state)[2]
        return np.column_stack([tangent, np.cross(normal, tangent), normal]) @ _TO_TNW[name]
    try:
        frame = frame_of(name)
    except InputError:
        raise InputError(
            f"{keyword} {quoted(name)} is not RTN, RSW, LVLH, TNW, NTW, VNC or a frame that states can use."
        ) from None
    is_dated = frame in OF_DATE and "frame_epoch" in record
    return axes_in_gcrf(frame, record.utc(record.text("frame_epoch")) if is_dated else to_iso(tt_days))
