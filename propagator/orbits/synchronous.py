"""Solving for a Sun-synchronous inclination or a geosynchronous semi-major axis, with the mean method.

This is separate from `construction` so that reading an orbit from a file does not load the propagation kernels.
"""

import math
from collections.abc import Callable

import numpy as np

from longarc.core.constants import (
    DAY_S,
    EARTH_RADIUS_KM,
    EARTH_SPIN_RAD_S,
    GEO_RADIUS_KM,
    TROPICAL_YEAR_DAYS,
)
from longarc.core.errors import InputError
from longarc.ephemeris.time import check_in_ephemeris
from longarc.propagator.arcs import MeanArc
from longarc.propagator.dynamics import Dynamics, Segment
from longarc.propagator.forces.layout import RUNNING
from longarc.propagator.model import elements
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft

_SIDEREAL_YEAR_DAYS = 365.25636
_NO_AREA = Spacecraft(area_to_mass=0)


def sun_synchronous_i_deg(equinoctial_at: Callable[[float], np.ndarray], tt_days: float, is_mean: bool) -> float:
    """Find the inclination at which the zonal harmonics precess the node at the rate of the mean Sun.

    `equinoctial_at` returns the orbit's state for a trial inclination. The nodal rate is nearly proportional to cos i,
    so three iterations suffice.
    """
    check_in_ephemeris("the year over which the nodal precession is averaged", tt_days + TROPICAL_YEAR_DAYS)
    dynamics = Dynamics(tt_days, _NO_AREA, Forces(sun=False, moon=False, srp=False, drag=False))
    i_deg, days = 98.0, np.linspace(0, TROPICAL_YEAR_DAYS, 25)
    for _ in range(3):
        equinoctial = equinoctial_at(i_deg)
        arc = MeanArc(Segment(dynamics, np.zeros(1), equinoctial[None], is_mean), TROPICAL_YEAR_DAYS)
        if arc.outcome != RUNNING:
            return i_deg  # it is already re-entering, whatever its inclination
        precession_deg = np.ptp(np.unwrap(elements.raan_deg(arc.at(days).rows), period=360))
        cos_i = math.cos(math.radians(i_deg)) * 360 * TROPICAL_YEAR_DAYS / _SIDEREAL_YEAR_DAYS / precession_deg
        if cos_i < -1:
            low_km, high_km = (
                equinoctial[elements.A] * (1 + np.array([-1, 1]) * elements.eccentricity(equinoctial)) - EARTH_RADIUS_KM
            )
            raise InputError(
                f"no inclination makes a {low_km:.0f} x {high_km:.0f} km orbit Sun-synchronous.", field="sso"
            )
        i_deg = math.degrees(math.acos(cos_i))
    return i_deg


def geosynchronous_a_km(equinoctial_at: Callable[[float], np.ndarray], tt_days: float) -> float:
    """Find the mean semi-major axis at which the longitude does not drift.

    `equinoctial_at` returns the orbit's state for a trial semi-major axis. Lunisolar effects are averaged over a year.
    """
    dynamics = Dynamics(tt_days, _NO_AREA, Forces(srp=False, drag=False))
    a_km, days = GEO_RADIUS_KM, np.linspace(0, _SIDEREAL_YEAR_DAYS, 72, endpoint=False)
    check_in_ephemeris("the year over which the drift is averaged", tt_days + days[-1])
    for _ in range(2):
        rate_rad_day = dynamics.mean_rates(days, np.tile(equinoctial_at(a_km), (len(days), 1)))[
            :, elements.LONGITUDE
        ].mean()
        a_km *= float(rate_rad_day / (EARTH_SPIN_RAD_S * DAY_S)) ** (2 / 3)
    return a_km
