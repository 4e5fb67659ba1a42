"""A rough, very fast prediction of the lowest perigee, with which the resonant search chooses the trials to propagate.

This deliberately duplicates part of the secular method (`longarc.propagator.secular`), including its J2 rates. The
search calls it tens of thousands of times, so it keeps only J2 and the quadrupole terms of the Sun and Moon, needs no
ephemeris, and runs as one compiled call. No figure from it reaches the user.

The motion is doubly averaged, and is written in the eccentricity vector e and in j, which is √(1 - e²) times the
orbit's pole [1]. The Moon's node regresses and the Earth's pole precesses, each at a constant rate [2].

[1] Tremaine, Touma and Namouni, Satellite dynamics on the Laplace surface, AJ 137 (2009).
[2] Meeus, Astronomical Algorithms (1998), chapters 21 and 47.
"""

import math

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_RADIUS_KM
from longarc.core.simd.kernel import entry, kernel
from longarc.core.simd.vector import Vector, cross, vector
from longarc.maneuvers.targeting.formulas import EARTH_OBLATENESS_KM2, OBLIQUITY_DEG, lunisolar_rates_per_s
from longarc.maneuvers.targeting.trial import reentry_altitude_km
from longarc.propagator.model.forces import Forces

_SIN_OBLIQUITY, _COS_OBLIQUITY = math.sin(math.radians(OBLIQUITY_DEG)), math.cos(math.radians(OBLIQUITY_DEG))
_SIN_MOON, _COS_MOON = math.sin(math.radians(5.145)), math.cos(math.radians(5.145))
_MOON_NODE_RAD, _MOON_NODE_RAD_DAY = math.radians(125.045), math.radians(-0.0529921)  # from the equinox of J2000
_POLE_RAD_DAY = math.radians(2004.3 / 3600) / 36525
_STEP_RAD, _MAX_STEP_DAYS = 0.25, 250.0

PerturbationRates = tuple[float, float, float]  # of J2, the Sun and the Moon, in rad/day


def lowest_perigee_km(
    a_km: float, e: float, angles_rad: tuple[float, float, float], tt_days: float, span_days: float, forces: Forces
) -> float:
    """Estimate the lowest perigee altitude within `span_days`, under doubly averaged J2 and lunisolar perturbations.

    The orbit is given by a, e and the angles i, Ω and ω at the date `tt_days`. The integration stops at re-entry.
    """
    oblate = forces.gravity_degree is None or forces.gravity_degree >= 2
    j2_per_s = math.sqrt(EARTH_GM_KM3_S2 / a_km**3) * EARTH_OBLATENESS_KM2 / a_km**2
    sun_per_s, moon_per_s = lunisolar_rates_per_s(a_km)
    rates = (DAY_S * j2_per_s * oblate, 0.75 * DAY_S * sun_per_s * forces.sun, 0.75 * DAY_S * moon_per_s * forces.moon)
    reentry_e = 1 - (EARTH_RADIUS_KM + reentry_altitude_km(forces)) / a_km
    return a_km * (1 - _max_e(rates, e, *angles_rad, tt_days, tt_days + span_days, reentry_e)) - EARTH_RADIUS_KM


@kernel
def _from_ecliptic(x: float, y: float, z: float) -> Vector:
    return vector(x, y * _COS_OBLIQUITY - z * _SIN_OBLIQUITY, y * _SIN_OBLIQUITY + z * _COS_OBLIQUITY)


@kernel
def _poles(tt_days: float) -> tuple[Vector, Vector, Vector]:
    """The poles of the equator, the ecliptic and the Moon's orbit at this date."""
    precession_rad = _POLE_RAD_DAY * tt_days
    node = _MOON_NODE_RAD + _MOON_NODE_RAD_DAY * tt_days
    moon = _from_ecliptic(_SIN_MOON * math.sin(node), -_SIN_MOON * math.cos(node), _COS_MOON)
    return vector(precession_rad, 0.0, 1 - precession_rad * precession_rad / 2), _from_ecliptic(0.0, 0.0, 1.0), moon


@kernel
def _vector_rates(
    rates: PerturbationRates, poles: tuple[Vector, Vector, Vector], j: Vector, e: Vector
) -> tuple[Vector, Vector]:
    """The doubly averaged rates of the scaled angular momentum vector j and of the eccentricity vector e [1]."""
    j_square = j @ j
    j_cross_e = cross(j, e)
    j_polar = j @ poles[0]
    oblate = rates[0] / (j_square * j_square * math.sqrt(j_square))
    precession = (
        (oblate * j_polar) * poles[0] + (rates[1] * (j @ poles[1])) * poles[1] + (rates[2] * (j @ poles[2])) * poles[2]
    )
    pumping = (-5 * rates[1] * (e @ poles[1])) * poles[1] + (-5 * rates[2] * (e @ poles[2])) * poles[2]
    in_plane = oblate * (5 * j_polar * j_polar / j_square - 1) / 2 + 2 * (rates[1] + rates[2])
    return cross(j, precession) + cross(e, pumping), cross(e, precession) + cross(j, pumping) + in_plane * j_cross_e


@entry("the resonance search")
def _max_e(
    rates: PerturbationRates,
    initial_e: float,
    i: float,
    node: float,
    argp: float,
    days: float,
    end_days: float,
    stop_e: float,
) -> float:
    """The largest eccentricity until `end_days`, by the classical Runge-Kutta method. It stops early at `stop_e`."""
    pole = vector(math.sin(i) * math.sin(node), -math.sin(i) * math.cos(node), math.cos(i))
    towards_node = vector(math.cos(node), math.sin(node), 0.0)
    j = math.sqrt(1 - initial_e * initial_e) * pole
    e = (initial_e * math.cos(argp)) * towards_node + (initial_e * math.sin(argp)) * cross(pole, towards_node)
    greatest = initial_e
    first = _poles(days)
    while days < end_days and greatest < stop_e:
        fastest_rate = rates[0] / (j @ j) ** 2 + 4 * (rates[1] + rates[2]) + 1e-12
        step = min(_STEP_RAD / fastest_rate, _MAX_STEP_DAYS, end_days - days + 1e-6)
        middle, last = _poles(days + step / 2), _poles(days + step)
        j1, e1 = _vector_rates(rates, first, j, e)
        j2, e2 = _vector_rates(rates, middle, j + (step / 2) * j1, e + (step / 2) * e1)
        j3, e3 = _vector_rates(rates, middle, j + (step / 2) * j2, e + (step / 2) * e2)
        j4, e4 = _vector_rates(rates, last, j + step * j3, e + step * e3)
        j += (step / 6) * (j1 + 2.0 * (j2 + j3) + j4)
        e += (step / 6) * (e1 + 2.0 * (e2 + e3) + e4)
        greatest = max(greatest, math.sqrt(e @ e))
        days += step
        first = last
    return greatest
