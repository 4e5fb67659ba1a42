"""Rotations from other reference frames into GCRF, and the equator, equinox and mean Sun of date.

[1] IERS Conventions (2010), chapter 5.
[2] Vallado et al., Revisiting Spacetrack Report #3, AIAA 2006-6753, appendix C.
[3] Capitaine, Wallace and Chapront, Expressions for IAU 2000 precession quantities, A&A 412 (2003): P03.
[4] Meeus, Astronomical Algorithms (1998), equation 12.4.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S, J2000_JD, TAU
from longarc.core.errors import InputError
from longarc.ephemeris.daily_table import FIRST_TT_DAYS, POLE_X, ephemeris_table, uniform_spin_rad
from longarc.ephemeris.time import timescale, tt_minus_ut1_s

FRAMES = ("GCRF", "EME2000", "TOD", "TEME", "ITRF")
_ARCSECOND_RAD = TAU / 1_296_000
_OBLIQUITY_RAD = 84381.406 * _ARCSECOND_RAD  # at J2000 [3]


def frame_named(frame: str) -> str:
    """Return the entry of FRAMES with this name, ignoring letter case, or raise an `InputError`."""
    name = str(frame).strip().upper()
    if name not in FRAMES:
        raise InputError(f"frame {frame!r} is not one of {', '.join(FRAMES)}.", field="frame")
    return name


def rotation_to_gcrf(frame: str, tt_days: float) -> np.ndarray:
    """Return the rotation matrix from `frame` to GCRF. Polar motion is neglected for ITRF."""
    if frame == "GCRF":
        return np.eye(3)
    if frame == "EME2000":
        from skyfield.framelib import ICRS_to_J2000

        return ICRS_to_J2000.T
    if frame == "TOD":
        return _true_of_date(float(tt_days)).copy().T
    return rotating_frame_to_gcrf(frame, np.array([tt_days]))[0]


@lru_cache(maxsize=1024)
def _true_of_date(tt_days: float) -> np.ndarray:
    """Return the rotation from GCRF to true of date.

    It is cached because the nutation series is slow, and the orbits of a table or a grid usually share one epoch.
    """
    return timescale().tt_jd(J2000_JD, tt_days).M


def rotating_frame_to_gcrf(frame: str, tt_days: np.ndarray) -> np.ndarray:
    """Return the rotation matrix from TEME or ITRF to GCRF at each of many instants."""
    row, part = np.divmod(tt_days - FIRST_TT_DAYS, 1)
    before, after = (ephemeris_table()[row.astype(int) + day, POLE_X:].T for day in (0, 1))
    x, y, offset_rad = before + part * (after - before)
    angle_rad = uniform_spin_rad(tt_days) + offset_rad
    if frame == "TEME":
        angle_rad -= _sidereal_time_1982_rad(tt_days - tt_minus_ut1_s(tt_days) / DAY_S)
    z = np.sqrt(1 - x * x - y * y)
    a, cos, sin = 1 / (1 + z), np.cos(angle_rad), np.sin(angle_rad)
    first, second = np.array([1 - a * x * x, -a * x * y, -x]), np.array([-a * x * y, 1 - a * y * y, -y])  # [1], 5.10
    return np.array([cos * first + sin * second, cos * second - sin * first, [x, y, z]]).T


def state_to_gcrf(frame: str, tt_days: float, position_km: np.ndarray, velocity_km_s: np.ndarray) -> np.ndarray:
    """Convert a position and velocity to a six-element GCRF state. An ITRF velocity is relative to the
    rotating Earth.
    """
    if frame == "ITRF":
        velocity_km_s = velocity_km_s + np.cross([0, 0, EARTH_SPIN_RAD_S], position_km)
    rotation = rotation_to_gcrf(frame, tt_days)
    return np.concatenate([rotation @ position_km, rotation @ velocity_km_s])


def axes_of_date(tt_days: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Return the unit vectors of the true equinox and true pole of date in GCRF, with the components on the first axis.

    They agree with the axes of the TOD frame to 0.05 arcseconds.
    """
    row, part = np.divmod(tt_days - FIRST_TT_DAYS, 1)
    before, after = (ephemeris_table()[row.astype(int) + day, POLE_X : POLE_X + 2].T for day in (0, 1))
    x, y = before + part * (after - before)
    pole, t = np.array([x, y, np.sqrt(1 - x * x - y * y)]), tt_days / 36525
    p = _ARCSECOND_RAD * t * (4.199094 + t * (0.1939873 - 0.00022466 * t))  # the ecliptic's own precession [3]
    q = _ARCSECOND_RAD * t * (-46.811015 + t * (0.0510283 + 0.00052413 * t))
    cos, sin = math.cos(_OBLIQUITY_RAD), math.sin(_OBLIQUITY_RAD)
    equinox = np.cross(pole, np.array([p, -q * cos - sin, cos - q * sin]), axis=0)
    return equinox / np.linalg.norm(equinox, axis=0), pole


def mean_sun_deg(tt_days: Any) -> Any:
    """Return the mean Sun's right ascension of date [4], without wrapping it to 360°."""
    return 280.46061837 + 0.98564736629 * tt_days


def _sidereal_time_1982_rad(ut1_days: np.ndarray) -> np.ndarray:
    """Return Greenwich mean sidereal time (IAU 1982), the angle from TEME to the Earth-fixed frame ([2],
    equation 2).
    """
    centuries = ut1_days / 36525
    seconds = 67310.54841 + centuries * (8640184.812866 + centuries * (0.093104 - 6.2e-6 * centuries))
    return TAU * (ut1_days % 1 + seconds / DAY_S)
