"""Physical constants and units.

[1] IERS Conventions (2010), tables 1.1 and 6.3, and equation 5.15.
[2] Park et al., The JPL planetary and lunar ephemerides DE440 and DE441, AJ 161 (2021), table 2.
"""

import math

DAY_S = 86400.0
YEAR_DAYS = 365.25
TAU = math.tau
J2000_JD = 2451545.0
J2000_MJD = 51544.5

EARTH_GM_KM3_S2 = 398600.4415  # EGM2008
EARTH_RADIUS_KM = 6378.137  # WGS84; every altitude is above this
EARTH_FLATTENING = 1 / 298.257223563
EARTH_LOVE_K2 = 0.30  # [1]: one rounded value for orders 0, 1 and 2
ROTATION_AT_J2000_TURNS = 0.7790572732640  # [1]
ROTATION_TURNS_DAY = 1.00273781191135448
EARTH_SPIN_RAD_S = TAU * ROTATION_TURNS_DAY / DAY_S
GEO_RADIUS_KM = EARTH_RADIUS_KM + 35786.0
TROPICAL_YEAR_DAYS = 365.2422

SUN_GM_KM3_S2 = 132712440041.279  # [2]
MOON_GM_KM3_S2 = 4902.800118
MOON_NEAREST_KM = 356400.0
AU_KM = 149597870.7
SOLAR_PRESSURE_N_M2 = 4.56e-6  # at 1 au
STANDARD_GRAVITY_M_S2 = 9.80665

REENTRY_KM = 120.0  # geodetic: the conventional entry interface, which an eccentric orbit can cross and survive
END_KM = 80.0  # geodetic: where a forecast ends by default
ESCAPE_KM = 1.5e6  # the radius of the Earth's Hill sphere
