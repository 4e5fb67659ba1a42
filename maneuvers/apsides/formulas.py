"""Diagnostics for a rotation of the apsides, from the closed forms of [1]. The propagator does not use them.

The first part gives the rate at which the Sun and Moon change the eccentricity, averaged over the satellite's orbit and
their own, and shows which term dominates. The second compares the two-body ΔV of two ways to change the resonant angle
2ω + Ω: rotating the apsides, or shifting the node twice as far.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import math
from typing import NamedTuple

from longarc.core.constants import DAY_S, YEAR_DAYS
from longarc.maneuvers.targeting.formulas import (
    NEAR_CIRCULAR_E,
    OBLIQUITY_DEG,
    Ellipse,
    j2_rates,
    lunisolar_rates_per_s,
    one_burn_minima,
)
from longarc.maneuvers.targeting.plane_change import CircularOrbit, SlotOffset, best_drift, crossing_burns, direct_burn

DRIFT_YEARS = 5.0
_MAX_DRIFT_FRACTION = 0.1  # a drift orbit whose a differs by more than this fraction is beyond the linear theory
ANGLES = ("2(ω-Ω)", "2ω-Ω", "2ω", "2ω+Ω", "2(ω+Ω)")
_YEAR_S = YEAR_DAYS * DAY_S


class Term(NamedTuple):
    """One of the five lunisolar terms of de/dt: the argument of its sine, its coefficient, and its contribution."""

    angle: str
    angle_deg: float
    coefficient: float
    e_rate_per_year: float


def coefficients(i_deg: float, body_i_deg: float = OBLIQUITY_DEG) -> tuple[float, float, float, float, float]:
    """Return C1 to C5 of [1], the inclination-dependent coefficients of the five third-body terms of de/dt.

    `body_i_deg` is the inclination of the perturbing body's orbit to the equator.
    """
    sin, cos = math.sin(math.radians(i_deg)), math.cos(math.radians(i_deg))
    body_square = math.sin(math.radians(body_i_deg)) ** 2
    body_double = math.sin(2 * math.radians(body_i_deg))
    return (
        body_square * (cos + sin**2 / 2 - 1) / 2,
        sin * body_double * (cos - 1) / 2,
        sin**2 * (1.5 * body_square - 1),
        sin * body_double * (1 + cos) / 2,
        body_square * (sin**2 / 2 - cos - 1) / 2,
    )


def terms(a_km: float, e: float, i_deg: float, raan_deg: float, argp_deg: float) -> list[Term]:
    """Return the five terms of the doubly averaged de/dt that the Sun and Moon cause [1].

    The Moon is placed in the ecliptic, its average plane over 18.6 years.
    """
    scale_per_year = -15 / 8 * e * math.sqrt(1 - e**2) * sum(lunisolar_rates_per_s(a_km)) * _YEAR_S
    angles_deg = [(2 * argp_deg + nodes * raan_deg) % 360 for nodes in (-2, -1, 0, 1, 2)]
    return [
        Term(name, angle_deg, coefficient, scale_per_year * coefficient * math.sin(math.radians(angle_deg)))
        for name, angle_deg, coefficient in zip(ANGLES, angles_deg, coefficients(i_deg), strict=True)
    ]


def e_rate_per_year(a_km: float, e: float, i_deg: float, raan_deg: float, argp_deg: float) -> float:
    """Return the doubly averaged rate at which the Sun and Moon change the eccentricity."""
    return sum(term.e_rate_per_year for term in terms(a_km, e, i_deg, raan_deg, argp_deg))


def resonant_angle_rate_deg_year(a_km: float, e: float, i_deg: float) -> float:
    """Return the rate of the angle 2ω + Ω under J2 [1], which is zero at an inclination of 56.06°."""
    rates = j2_rates(a_km, e, math.cos(math.radians(i_deg)))
    return math.degrees(2 * rates.perigee + rates.node) * YEAR_DAYS


class NodeTurn(NamedTuple):
    """The ΔV to shift the node by a single burn, and by a drift orbit where the linear theory applies.

    The burn also moves ω, so its change in 2ω + Ω, `angle_change_deg`, differs from `shift_deg`.
    """

    shift_deg: float
    direct_m_s: float
    at_apogee_m_s: float
    angle_change_deg: float
    drift_m_s: float | None


def node_turn(a_km: float, e: float, i_deg: float, argp_deg: float, rotate_deg: float) -> NodeTurn:
    """Return the ΔV to shift the node by twice `rotate_deg`.

    [1] compares this with rotating the apsides by `rotate_deg`, as another way to change the resonant angle 2ω + Ω.
    """
    shift_deg = math.remainder(2 * rotate_deg, 360)
    burn = direct_burn(a_km, e, i_deg, argp_deg, shift_deg)
    angle_change_deg = math.remainder(2 * (180 - 2 * burn.latitude_deg) + shift_deg, 360)
    at_apogee_m_s = node_at_apogee_m_s(a_km, e, i_deg, shift_deg)
    return NodeTurn(shift_deg, burn.delta_v_m_s, at_apogee_m_s, angle_change_deg, _drift_m_s(a_km, e, i_deg, shift_deg))


def node_at_apogee_m_s(a_km: float, e: float, i_deg: float, shift_deg: float) -> float:
    """Return the least ΔV of a single-burn node shift, which is that with apogee at the planes' intersection."""
    crossing_deg = crossing_burns(a_km, e, i_deg, 0.0, shift_deg)[0].latitude_deg
    return direct_burn(a_km, e, i_deg, crossing_deg + 180, shift_deg).delta_v_m_s


def _drift_m_s(a_km: float, e: float, i_deg: float, shift_deg: float) -> float | None:
    if e > NEAR_CIRCULAR_E:
        return None
    circle = CircularOrbit(a_km, i_deg)
    drift = best_drift(circle, SlotOffset(round(DRIFT_YEARS * YEAR_DAYS / circle.period_days), shift_deg))
    return drift.delta_v_m_s if abs(drift.delta_a_km) <= _MAX_DRIFT_FRACTION * a_km else None


def break_even_e(a_km: float, i_deg: float, rotate_deg: float, branch: str) -> float | None:
    """Return the eccentricity above which shifting the node is cheaper than rotating the apsides, or None.

    The node is shifted by twice `rotate_deg`. The apsides are rotated by one burn, and `branch` says whether that is
    the burn "raising" or "lowering" the semi-major axis.
    """
    from scipy.optimize import brentq

    def excess_m_s(e: float) -> float:
        apsides_m_s = one_burn_minima(Ellipse(a_km, e), math.radians(rotate_deg))[branch].delta_v_m_s
        return apsides_m_s - node_at_apogee_m_s(a_km, e, i_deg, 2 * rotate_deg)

    low, high = 1e-4, 0.99
    return float(brentq(excess_m_s, low, high, xtol=1e-6)) if excess_m_s(low) < 0 < excess_m_s(high) else None
