"""How fast the Sun and Moon change the eccentricity, averaged over the satellite's orbit and their own.

This is a diagnostic: it says which term drives e. Forecasts do not use it.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import math
from typing import NamedTuple

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, TAU, YEAR_DAYS
from longarc.maneuvers.node.formulas import EARTH_OBLATENESS_KM2

OBLIQUITY_DEG = 23.435
ANGLES = ("2(ω-Ω)", "2ω-Ω", "2ω", "2ω+Ω", "2(ω+Ω)")
_SIDEREAL_YEAR_DAYS, _SIDEREAL_MONTH_DAYS = 365.25636, 27.321661
_EARTH_AND_MOON_OVER_MOON = 82.3
_YEAR_S = YEAR_DAYS * DAY_S


class Term(NamedTuple):
    """One of the five terms: the angle whose sine it holds, its coefficient, and its part of de/dt."""

    angle: str
    angle_deg: float
    coefficient: float
    e_rate_per_year: float


def coefficients(i_deg: float, body_i_deg: float = OBLIQUITY_DEG) -> tuple[float, float, float, float, float]:
    """C1 to C5 of [1], for a body whose orbit has this inclination to the equator."""
    sin, cos = math.sin(math.radians(i_deg)), math.cos(math.radians(i_deg))
    body_square, body_double = math.sin(math.radians(body_i_deg)) ** 2, math.sin(2 * math.radians(body_i_deg))
    return (
        body_square * (cos + sin**2 / 2 - 1) / 2,
        sin * body_double * (cos - 1) / 2,
        sin**2 * (1.5 * body_square - 1),
        sin * body_double * (1 + cos) / 2,
        body_square * (sin**2 / 2 - cos - 1) / 2,
    )


def strengths_per_s(a_km: float) -> tuple[float, float]:
    """γ of [1] for the Sun and for the Moon."""
    motion_rad_s = math.sqrt(EARTH_GM_KM3_S2 / a_km**3)
    sun_rad_s, moon_rad_s = TAU / (_SIDEREAL_YEAR_DAYS * DAY_S), TAU / (_SIDEREAL_MONTH_DAYS * DAY_S)
    return sun_rad_s**2 / motion_rad_s, moon_rad_s**2 / (_EARTH_AND_MOON_OVER_MOON * motion_rad_s)


def terms(a_km: float, e: float, i_deg: float, raan_deg: float, argp_deg: float) -> list[Term]:
    """The five terms of de/dt [1]. The Moon is put in the ecliptic, where it is on average over 18.6 years."""
    scale_per_year = -15 / 8 * e * math.sqrt(1 - e**2) * sum(strengths_per_s(a_km)) * _YEAR_S
    angles_deg = [(2 * argp_deg + nodes * raan_deg) % 360 for nodes in (-2, -1, 0, 1, 2)]
    return [
        Term(name, angle_deg, coefficient, scale_per_year * coefficient * math.sin(math.radians(angle_deg)))
        for name, angle_deg, coefficient in zip(ANGLES, angles_deg, coefficients(i_deg), strict=True)
    ]


def e_rate_per_year(a_km: float, e: float, i_deg: float, raan_deg: float, argp_deg: float) -> float:
    return sum(term.e_rate_per_year for term in terms(a_km, e, i_deg, raan_deg, argp_deg))


def resonant_angle_rate_deg_year(a_km: float, e: float, i_deg: float) -> float:
    """How fast oblateness moves 2ω + Ω [1]. It stands still at 56.06°."""
    cos, motion_rad_s = math.cos(math.radians(i_deg)), math.sqrt(EARTH_GM_KM3_S2 / a_km**3)
    rate_rad_s = motion_rad_s * EARTH_OBLATENESS_KM2 / (a_km * (1 - e**2)) ** 2 * (5 * cos**2 - cos - 1)
    return math.degrees(rate_rad_s) * _YEAR_S
