"""Two-body formulas for burns within the orbit's plane.

An eccentricity vector is the complex number e exp(iω). Angles may count from any one direction in the plane.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).

How fast the Sun and Moon change the eccentricity, averaged over the satellite's orbit and their own.

This is a diagnostic: it says which term drives e. Forecasts do not use it.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).

Two ways of moving the resonant angle 2ω + Ω: turning the apsides, or turning the node twice as far.

These are two-body costs, as in [1].

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, TAU, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.maneuvers.rendezvous.formulas import (
    EARTH_OBLATENESS_KM2,
    Circle,
    Transfer,
    best_drift,
    crossing_burns,
    direct_burn,
)

NEAR_CIRCULAR_E = 0.1  # up to here [1] makes two burns, and beyond it one


class Impulse(NamedTuple):
    """A burn within the plane, and the angle at which it is made."""

    angle_rad: float
    transverse_m_s: float
    radial_m_s: float = 0.0

    @property
    def delta_v_m_s(self) -> float:
        return math.hypot(self.transverse_m_s, self.radial_m_s)


@dataclass(frozen=True)
class Ellipse:
    """The size, shape and direction of an orbit within its plane."""

    a_km: float
    e_vector: complex
    gm_km3_s2: float = EARTH_GM_KM3_S2

    @property
    def e(self) -> float:
        return abs(self.e_vector)

    @property
    def p_km(self) -> float:
        return self.a_km * (1 - self.e**2)

    @property
    def perigee_radius_km(self) -> float:
        return self.a_km * (1 - self.e)

    @property
    def circular_speed_m_s(self) -> float:
        return 1000 * math.sqrt(self.gm_km3_s2 / self.a_km)

    def radius_km(self, angle_rad: float) -> float:
        return self.p_km / (1 + (cmath.rect(1, angle_rad) * self.e_vector.conjugate()).real)

    def velocity_m_s(self, angle_rad: float) -> tuple[float, float]:
        """The transverse and radial speeds."""
        e_anomaly = cmath.rect(1, angle_rad) * self.e_vector.conjugate()  # e exp(iθ)
        scale_m_s = 1000 * math.sqrt(self.gm_km3_s2 / self.p_km)
        return scale_m_s * (1 + e_anomaly.real), scale_m_s * e_anomaly.imag

    def turned(self, by_rad: float, delta_a_km: float = 0.0) -> "Ellipse":
        return Ellipse(self.a_km + delta_a_km, self.e_vector * cmath.rect(1, by_rad), self.gm_km3_s2)

    def after(self, impulse: Impulse) -> "Ellipse":
        """The orbit that a burn leads to, exactly. If it is unbound, e is over 1 and a is negative."""
        radius_km, (transverse, radial) = self.radius_km(impulse.angle_rad), self.velocity_m_s(impulse.angle_rad)
        p_km = (radius_km * (transverse + impulse.transverse_m_s) / 1000) ** 2 / self.gm_km3_s2
        e_sin = (radial + impulse.radial_m_s) / 1000 * math.sqrt(p_km / self.gm_km3_s2)
        e_vector = complex(p_km / radius_km - 1, -e_sin) * cmath.rect(1, impulse.angle_rad)
        return Ellipse(p_km / (1 - abs(e_vector) ** 2), e_vector, self.gm_km3_s2)


def two_burns(start: Ellipse, target: Ellipse, first_rad: float | None = None) -> tuple[Impulse, Impulse]:
    """Two transverse burns between near-circular orbits, to first order [1].

    By default they are the cheapest pair, half a revolution apart. `first_rad` picks another member of the family,
    which costs the same only if the relative change of a is at least the change of the eccentricity vector.
    """
    speed_m_s, change, growth = start.circular_speed_m_s, target.e_vector - start.e_vector, target.a_km / start.a_km - 1
    if first_rad is None:
        first_rad = cmath.phase(change)
        first_m_s, second_m_s = speed_m_s * (growth + abs(change)) / 4, speed_m_s * (growth - abs(change)) / 4
        return Impulse(first_rad, first_m_s), Impulse(first_rad + math.pi, second_m_s)
    direction = cmath.rect(1, first_rad)
    divisor = (change * direction.conjugate()).real - growth
    if abs(divisor) <= 1e-9 * max(abs(change), abs(growth)):
        raise InputError("no pair of transverse burns can begin at that place: they would be infinite. Choose another.")
    first_m_s = speed_m_s * (abs(change) ** 2 - growth**2) / (4 * divisor)
    second_m_s = speed_m_s * growth / 2 - first_m_s
    remainder = speed_m_s * change / 2 - first_m_s * direction
    return Impulse(first_rad, first_m_s), Impulse(cmath.phase(remainder * math.copysign(1, second_m_s)), second_m_s)


def exact_two_burns(start: Ellipse, target: Ellipse) -> tuple[Impulse, Impulse]:
    """The cheapest pair of `two_burns`, without the first-order error, for any eccentricity.

    Transverse burns at opposite places leave the radial speed there, √(μ/p) e sin θ, as it was. So they lie on the
    line along which the vector e/√p has to change.
    """
    first_rad = cmath.phase(target.e_vector / math.sqrt(target.p_km) - start.e_vector / math.sqrt(start.p_km))
    first_km, second_km = start.radius_km(first_rad), target.radius_km(first_rad + math.pi)
    between_km = 2 * first_km * second_km / (first_km + second_km)
    before, between, after = (1000 * math.sqrt(start.gm_km3_s2 * p) for p in (start.p_km, between_km, target.p_km))
    return Impulse(first_rad, (between - before) / first_km), Impulse(
        first_rad + math.pi, (after - between) / second_km
    )


def one_burn(start: Ellipse, e_vector: complex, angle_rad: float) -> Impulse:
    """The burn at this place that gives the orbit this eccentricity vector, whatever becomes of a [1]."""
    p_km = start.radius_km(angle_rad) * (1 + (cmath.rect(1, angle_rad) * e_vector.conjugate()).real)
    before = start.velocity_m_s(angle_rad)
    after = Ellipse(p_km / (1 - abs(e_vector) ** 2), e_vector, start.gm_km3_s2).velocity_m_s(angle_rad)
    return Impulse(angle_rad, after[0] - before[0], after[1] - before[1])


def one_burn_minima(start: Ellipse, turn_rad: float) -> dict[str, Impulse]:
    """The cheapest single burn that turns the apsides while "raising" a, and the cheapest while "lowering" it [1].

    The burn raises a on the half of the orbit that the eccentricity vector moves towards. In a wide turn of a very
    eccentric orbit the lowering half has no minimum inside it, and its cheapest burn is at its edge, where a is kept.
    """
    e_vector = start.turned(turn_rad).e_vector
    towards_rad = cmath.phase(e_vector - start.e_vector)
    return {
        "raising": _cheapest_on_half(start, e_vector, towards_rad),
        "lowering": _cheapest_on_half(start, e_vector, towards_rad + math.pi),
    }


def _cheapest_on_half(start: Ellipse, e_vector: complex, middle_rad: float) -> Impulse:
    """Scan half of the orbit, then ever more finely about the best place."""
    low_rad, high_rad = middle_rad - math.pi / 2, middle_rad + math.pi / 2
    for _ in range(7):
        burns = [one_burn(start, e_vector, angle) for angle in np.linspace(low_rad, high_rad, 19).tolist()]
        best = min(range(len(burns)), key=lambda index: burns[index].delta_v_m_s)
        low_rad, high_rad = burns[max(best - 1, 0)].angle_rad, burns[min(best + 1, len(burns) - 1)].angle_rad
    return burns[best]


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


DRIFT_YEARS = 5.0
_LINEAR_DRIFT_SHARE = 0.1  # of a: a drift orbit farther off than this is beyond the linear theory


class NodeTurn(NamedTuple):
    """The cost of shifting the node by one burn, and by a drift orbit where that theory holds.

    The burn moves ω as well, so `angle_change_deg`, its change of 2ω + Ω, is not `shift_deg`.
    """

    shift_deg: float
    direct_m_s: float
    at_apogee_m_s: float
    angle_change_deg: float
    drift_m_s: float | None


def node_turn(a_km: float, e: float, i_deg: float, argp_deg: float, rotate_deg: float) -> NodeTurn:
    """The turn of the node that [1] sets against turning the apsides by `rotate_deg`."""
    shift_deg = math.remainder(2 * rotate_deg, 360)
    burn = direct_burn(a_km, e, i_deg, argp_deg, shift_deg)
    angle_change_deg = math.remainder(2 * (180 - 2 * burn.latitude_deg) + shift_deg, 360)
    at_apogee_m_s = node_at_apogee_m_s(a_km, e, i_deg, shift_deg)
    return NodeTurn(shift_deg, burn.delta_v_m_s, at_apogee_m_s, angle_change_deg, _drift_m_s(a_km, e, i_deg, shift_deg))


def node_at_apogee_m_s(a_km: float, e: float, i_deg: float, shift_deg: float) -> float:
    """The least that one burn can cost: with apogee where the planes cross."""
    crossing_deg = crossing_burns(a_km, e, i_deg, 0.0, shift_deg)[0].latitude_deg
    return direct_burn(a_km, e, i_deg, crossing_deg + 180, shift_deg).delta_v_m_s


def _drift_m_s(a_km: float, e: float, i_deg: float, shift_deg: float) -> float | None:
    if e > NEAR_CIRCULAR_E:
        return None
    circle = Circle(a_km, i_deg)
    drift = best_drift(circle, Transfer(round(DRIFT_YEARS * YEAR_DAYS / circle.period_days), shift_deg))
    return drift.delta_v_m_s if abs(drift.delta_a_km) <= _LINEAR_DRIFT_SHARE * a_km else None


def break_even_e(a_km: float, i_deg: float, rotate_deg: float, branch: str) -> float | None:
    """The eccentricity above which the node is cheaper than the "raising" or "lowering" burn, if there is one."""
    from scipy.optimize import brentq

    def excess_m_s(e: float) -> float:
        apsides_m_s = one_burn_minima(Ellipse(a_km, e), math.radians(rotate_deg))[branch].delta_v_m_s
        return apsides_m_s - node_at_apogee_m_s(a_km, e, i_deg, 2 * rotate_deg)

    low, high = 1e-4, 0.99
    return float(brentq(excess_m_s, low, high, xtol=1e-6)) if excess_m_s(low) < 0 < excess_m_s(high) else None
