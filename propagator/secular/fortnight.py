"""The Moon's fortnightly terms, by which a high orbit's mean elements differ from their average over the month.

They move a transfer orbit's perigee by 2 km, and so its drag by several percent. They are taken out of an object
before its first step, and put back into its rows.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, TAU
from longarc.core.simd.functions import cross
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.vector import Vector, vector
from longarc.ephemeris.sky import moon_km, sky_at
from longarc.propagator.secular.layout import A_KM, ECCENTRICITY, MONTH_DAYS, NORMAL, TT_DAYS

LEAST_A_KM = 8500.0  # in a smaller orbit they move perigee by under 0.1 km
_DISTANCE_KM = 384_400.0


@kernel
def vectors_of(state: np.ndarray) -> tuple[Vector, Vector]:
    """The e vector and the normal in one object's columns."""
    e = vector(state[ECCENTRICITY], state[ECCENTRICITY + 1], state[ECCENTRICITY + 2])
    return e, vector(state[NORMAL], state[NORMAL + 1], state[NORMAL + 2])


@routine
def with_fortnight(sky: np.ndarray, state: np.ndarray, gm_ratio: float) -> tuple[Vector, Vector]:
    """The two vectors with the terms added. `gm_ratio` is the Moon's gm over the root of the Earth's, or minus that.

    The tidal tensor's swing about its mean has the integral -(d̂v̂ + v̂d̂)/4n, to which the rates are applied.
    """
    (e, normal), a_km = vectors_of(state), state[A_KM]
    moon = moon_km(sky_at(sky, state[TT_DAYS]))
    ahead = cross(cross(moon, moon_km(sky_at(sky, state[TT_DAYS] + 1))), moon)
    size = -gm_ratio * a_km * math.sqrt(a_km) * (MONTH_DAYS * DAY_S / (16 * TAU * _DISTANCE_KM**3))
    size /= math.sqrt((moon @ moon) * (ahead @ ahead))
    j = math.sqrt(1 - e @ e) * normal
    by_e = (30 * size) * ((e @ moon) * ahead + (e @ ahead) * moon)
    by_j = (-6 * size) * ((j @ moon) * ahead + (j @ ahead) * moon)
    e, j = e + cross(j, by_e) + cross(e, by_j), j + cross(j, by_j) + cross(e, by_e)
    normal = j * (1 / math.sqrt(j @ j))
    return e - (e @ normal) * normal, normal
