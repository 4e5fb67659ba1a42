"""How the secular method's objects and tables are laid out."""

from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, where

MONTH_DAYS = 27.3125  # the sidereal month, and near the Sun's rotation; a binary fraction, so that its ends are exact
STAGE_MONTHS = 64  # so many are tabulated at a time, counted from J2000
STAGE_DAYS = STAGE_MONTHS * MONTH_DAYS

# An object's columns. Its two vectors are in GCRF, and take three columns each.
TT_DAYS, A_KM, ECCENTRICITY, NORMAL = 0, 1, 2, 5
LONGITUDE, SENSE = 8, 9  # as in an equinoctial row
DRAG_AREA, CD_VARIES, SRP = 10, 11, 12  # Cd·A/m in m²/kg, or A/m if Cd varies; the push at 1 au in km/s²
# What the last step saw of drag: the rates of a and of a·e in km/day, and the scale height, which is zero at first.
A_RATE, AE_RATE, SCALE_KM = 13, 14, 15
OUTCOME, VIOLATION, FIRST_DIP = 16, 17, 18
FORTNIGHTLY = 19  # the strength of the lunar terms that have been taken out, if they have
LARGEST_E = 20  # so far, at the ends of the steps
COLUMNS = 21

# A month's columns in the table of the sky. Vectors are along the axes of its equator.
POLE, SUN, SUN_AHEAD, SUN_INVERSE_AU = 0, 2, 5, 8  # the pole's x and y; directions at mid-month; 1 au over the distance
MOON_NORMAL, MOON_PERIGEE, MOON_CUBE, MOON_FIFTH = 9, 12, 15, 16  # then the means of d̂/d⁴, 1/d³ and 1/d⁵, in km
EPHEMERIS_COLUMNS = 17

# A level's columns in a month's table of the air. The first two are spline coefficients of ln(mean density), without
# and with the Cd that varies. The rest are harmonics of density over that mean, with x to mean noon and z to the north.
LN_DENSITY, LN_DENSITY_CD, NORTH, ZONAL_2, ZONAL_4, DIURNAL, SEMIDIURNAL = 0, 1, 2, 3, 4, 5, 7
DENSITY_COLUMNS = 9


class StageTables(NamedTuple):
    """The sky and the air for each month of one stage."""

    first_tt_days: float
    month_days: float  # a coarse world takes several months as one
    ephemeris: np.ndarray  # (months, SKY_COLUMNS)
    density: np.ndarray  # (months, levels, AIR_COLUMNS), in single precision


@kernel
def minimum(one: Lanes, other: Lanes) -> Lanes:
    """Unlike `at_most`, which keeps a NaN in `one`, this gives `other`. So does `greater`."""
    return where(one < other, one, other)


@kernel
def maximum(one: Lanes, other: Lanes) -> Lanes:
    return where(one > other, one, other)
