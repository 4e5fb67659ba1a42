"""The columns of the secular method's arrays: the objects' states, and the monthly ephemeris and density tables."""

from typing import NamedTuple

import numpy as np

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, where

# About the sidereal month and the Sun's rotation period; a binary fraction, so that month boundaries are exact.
MONTH_DAYS = 27.3125
STAGE_MONTHS = 64  # the months that are tabulated together, counted from J2000
STAGE_DAYS = STAGE_MONTHS * MONTH_DAYS

# An object's columns. Its two vectors are in GCRF, and take three columns each.
TT_DAYS, A_KM, ECCENTRICITY, NORMAL = 0, 1, 2, 5
LONGITUDE, SENSE = 8, 9  # the mean longitude and the retrograde factor
# DRAG_AREA is Cd·A/m in m²/kg, or A/m if Cd varies with height. SRP is the acceleration at 1 au in km/s².
DRAG_AREA, CD_VARIES, SRP = 10, 11, 12
# Drag in the previous step: the rates of a and of a·e in km/day, and the scale height, which is zero before any step.
A_RATE, AE_RATE, SCALE_KM = 13, 14, 15
OUTCOME, VIOLATION, FIRST_DIP = 16, 17, 18
FORTNIGHTLY = 19  # the strength of the Moon's fortnightly terms if they have been removed, and otherwise zero
LARGEST_E = 20  # the largest eccentricity so far, at the ends of the steps
COLUMNS = 21

# A month's columns in the ephemeris table. Vectors are in the axes of that month's equator.
POLE, SUN, SUN_AHEAD, SUN_INVERSE_AU = 0, 2, 5, 8  # the pole's x and y; directions at mid-month; 1 au over the distance
MOON_NORMAL, MOON_PERIGEE, MOON_CUBE, MOON_FIFTH = 9, 12, 15, 16  # then the means of d̂/d⁴, 1/d³ and 1/d⁵, in km
EPHEMERIS_COLUMNS = 17

# The columns for each height level in a month's density table. The first two are spline coefficients of ln(mean
# density), without and with the height-dependent Cd. The rest are harmonics of the density relative to that mean, with
# x towards mean noon and z to the north.
LN_DENSITY, LN_DENSITY_CD, NORTH, ZONAL_2, ZONAL_4, DIURNAL, SEMIDIURNAL = 0, 1, 2, 3, 4, 5, 7
DENSITY_COLUMNS = 9


class StageTables(NamedTuple):
    """The ephemeris and the atmospheric density for each month of one stage, which is a span of 64 months."""

    first_tt_days: float
    month_days: float  # a coarse environment treats several months as one
    ephemeris: np.ndarray  # (months, EPHEMERIS_COLUMNS)
    density: np.ndarray  # (months, levels, DENSITY_COLUMNS), in single precision


@kernel
def minimum(one: Lanes, other: Lanes) -> Lanes:
    """Return the smaller value in each lane. If `one` is NaN the result is `other`, whereas `at_most` keeps the NaN."""
    return where(one < other, one, other)


@kernel
def maximum(one: Lanes, other: Lanes) -> Lanes:
    """Return the larger value in each lane. If `one` is NaN the result is `other`."""
    return where(one > other, one, other)
