"""Closed forms that the planners share: two-body burns, the rocket equation, and secular rates.

Radii are measured from the body's centre, and a negative burn is retrograde. An eccentricity vector is the complex
number e exp(iω). Angles within the orbital plane may be measured from any one fixed direction.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import (
    DAY_S,
    EARTH_GM_KM3_S2,
    EARTH_RADIUS_KM,
    TAU,
)
from longarc.core.errors import InputError
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.model.spacecraft import Spacecraft, exhaust_speed_m_s

NEAR_CIRCULAR_E = 0.1  # [1] rotates the apsides with two burns up to this eccentricity, and with one above it
EARTH_OBLATENESS_KM2 = 1.5 * 1.08263e-3 * EARTH_RADIUS_KM**2  # 1.5 J2 R²
OBLIQUITY_DEG = 23.435
_SIDEREAL_YEAR_DAYS = 365.25636
_SIDEREAL_MONTH_DAYS = 27.321661
_EARTH_AND_MOON_OVER_MOON = 82.3  # the ratio of their masses


def speed_m_s(radius_km: float, a_km: float, gm_km3_s2: float = EARTH_GM_KM3_S2) -> float:
    """Return the speed at this radius on an orbit with this semi-major axis, from the vis-viva equation."""
    return 1000 * math.sqrt(gm_km3_s2 * (2 / radius_km - 1 / a_km))


def apsis_burn_m_s(at_km: float, from_km: float, to_km: float, gm_km3_s2: float = EARTH_GM_KM3_S2) -> float:
    """Return the transverse ΔV at an apsis of radius `at_km` that moves the opposite apsis between two radii."""
    return speed_m_s(at_km, (at_km + to_km) / 2, gm_km3_s2) - speed_m_s(at_km, (at_km + from_km) / 2, gm_km3_s2)


def hohmann_m_s(from_km: float, to_km: float, gm_km3_s2: float = EARTH_GM_KM3_S2) -> tuple[float, float]:
    """Return the two burns of a Hohmann transfer between circular orbits with these radii."""
    return apsis_burn_m_s(from_km, from_km, to_km, gm_km3_s2), apsis_burn_m_s(to_km, from_km, to_km, gm_km3_s2)


def propellant_kg(craft: Spacecraft, delta_v_m_s: float) -> float | None:
    """Return the propellant for this ΔV by the rocket equation, or None without a mass and a specific impulse."""
    if craft.mass_kg is None or craft.isp_s is None:
        return None
    return -craft.mass_kg * math.expm1(-abs(delta_v_m_s) / exhaust_speed_m_s(craft))


def delta_v_aboard_m_s(craft: Spacecraft) -> float:
    """Return the ΔV that the propellant provides, or infinity if the propellant or the specific impulse is unknown."""
    if craft.mass_kg is None or craft.propellant_kg is None or craft.isp_s is None:
        return math.inf
    return -exhaust_speed_m_s(craft) * math.log1p(-craft.propellant_kg / craft.mass_kg)


def burn_duration_s(craft: Spacecraft, delta_v_m_s: float) -> float | None:
    """Return the time for which the engine runs to deliver this ΔV, or None without a mass and a thrust."""
    if craft.mass_kg is None or craft.thrust_n is None:
        return None
    used_kg = propellant_kg(craft, delta_v_m_s)
    impulse_n_s = craft.mass_kg * abs(delta_v_m_s) if used_kg is None else used_kg * exhaust_speed_m_s(craft)
    return impulse_n_s / craft.thrust_n


def without_propellant_limit(craft: Spacecraft) -> Spacecraft:
    """Return the spacecraft with unlimited propellant, because `forecast` refuses a burn that would exhaust it."""
    return replace(craft, propellant_kg=None)


class Impulse(NamedTuple):
    """An impulse within the orbital plane, and the angle in that plane at which it is applied."""

    angle_rad: float
    transverse_m_s: float
    radial_m_s: float = 0.0

    @property
    def delta_v_m_s(self) -> float:
        return math.hypot(self.transverse_m_s, self.radial_m_s)


@dataclass(frozen=True)
class Ellipse:
    """An orbit within its plane: the semi-major axis and the eccentricity vector."""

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
        """Return the transverse and radial components of the velocity at this angle."""
        e_anomaly = cmath.rect(1, angle_rad) * self.e_vector.conjugate()  # e exp(iθ)
        scale_m_s = 1000 * math.sqrt(self.gm_km3_s2 / self.p_km)
        return scale_m_s * (1 + e_anomaly.real), scale_m_s * e_anomaly.imag

    def turned(self, by_rad: float, delta_a_km: float = 0.0) -> "Ellipse":
        """Return the orbit with its line of apsides rotated, and optionally with its semi-major axis changed."""
        return Ellipse(self.a_km + delta_a_km, self.e_vector * cmath.rect(1, by_rad), self.gm_km3_s2)

    def after(self, impulse: Impulse) -> "Ellipse":
        """Return the exact two-body orbit after an impulse. If it is unbound, e exceeds 1 and a is negative."""
        radius_km = self.radius_km(impulse.angle_rad)
        (transverse, radial) = self.velocity_m_s(impulse.angle_rad)
        p_km = (radius_km * (transverse + impulse.transverse_m_s) / 1000) ** 2 / self.gm_km3_s2
        e_sin = (radial + impulse.radial_m_s) / 1000 * math.sqrt(p_km / self.gm_km3_s2)
        e_vector = complex(p_km / radius_km - 1, -e_sin) * cmath.rect(1, impulse.angle_rad)
        return Ellipse(p_km / (1 - abs(e_vector) ** 2), e_vector, self.gm_km3_s2)


def two_burns(start: Ellipse, target: Ellipse, first_rad: float | None = None) -> tuple[Impulse, Impulse]:
    """Return two transverse impulses that transfer between near-circular orbits, to first order [1].

    By default they are the cheapest pair, half a revolution apart. `first_rad` sets the first impulse's location
    instead. That costs no more only if the relative change in a is at least the change in the eccentricity vector.
    """
    speed_m_s = start.circular_speed_m_s
    change = target.e_vector - start.e_vector
    relative_a = target.a_km / start.a_km - 1
    if first_rad is None:
        first_rad = cmath.phase(change)
        first_m_s = speed_m_s * (relative_a + abs(change)) / 4
        second_m_s = speed_m_s * (relative_a - abs(change)) / 4
        return Impulse(first_rad, first_m_s), Impulse(first_rad + math.pi, second_m_s)
    direction = cmath.rect(1, first_rad)
    divisor = (change * direction.conjugate()).real - relative_a
    if abs(divisor) <= 1e-9 * max(abs(change), abs(relative_a)):
        raise InputError("no finite pair of transverse burns can begin at that argument of latitude. Choose another.")
    first_m_s = speed_m_s * (abs(change) ** 2 - relative_a**2) / (4 * divisor)
    second_m_s = speed_m_s * relative_a / 2 - first_m_s
    remainder = speed_m_s * change / 2 - first_m_s * direction
    return Impulse(first_rad, first_m_s), Impulse(cmath.phase(remainder * math.copysign(1, second_m_s)), second_m_s)


def exact_two_burns(start: Ellipse, target: Ellipse) -> tuple[Impulse, Impulse]:
    """Return two transverse impulses, half a revolution apart, that reach the target exactly at any eccentricity.

    Transverse impulses do not change the radial speed √(μ/p) e sin θ. They must therefore lie on the line along which
    the vector e/√p has to change.
    """
    first_rad = cmath.phase(target.e_vector / math.sqrt(target.p_km) - start.e_vector / math.sqrt(start.p_km))
    first_km = start.radius_km(first_rad)
    second_km = target.radius_km(first_rad + math.pi)
    between_km = 2 * first_km * second_km / (first_km + second_km)
    before, between, after = (1000 * math.sqrt(start.gm_km3_s2 * p) for p in (start.p_km, between_km, target.p_km))
    return Impulse(first_rad, (between - before) / first_km), Impulse(
        first_rad + math.pi, (after - between) / second_km
    )


def one_burn(start: Ellipse, e_vector: complex, angle_rad: float) -> Impulse:
    """Return the impulse at this angle that produces this eccentricity vector, leaving the semi-major axis free [1]."""
    p_km = start.radius_km(angle_rad) * (1 + (cmath.rect(1, angle_rad) * e_vector.conjugate()).real)
    before = start.velocity_m_s(angle_rad)
    after = Ellipse(p_km / (1 - abs(e_vector) ** 2), e_vector, start.gm_km3_s2).velocity_m_s(angle_rad)
    return Impulse(angle_rad, after[0] - before[0], after[1] - before[1])


def one_burn_minima(start: Ellipse, turn_rad: float) -> dict[str, Impulse]:
    """Return the cheapest single impulse that rotates the apsides while raising a, and while lowering it [1].

    The keys are "raising" and "lowering". An impulse raises the semi-major axis if it is on the half of the orbit
    towards which the eccentricity vector moves. For a large rotation of a very eccentric orbit the lowering half has no
    interior minimum, and its cheapest impulse is at its edge, where the semi-major axis is unchanged.
    """
    e_vector = start.turned(turn_rad).e_vector
    towards_rad = cmath.phase(e_vector - start.e_vector)
    return {
        "raising": _cheapest_on_half(start, e_vector, towards_rad),
        "lowering": _cheapest_on_half(start, e_vector, towards_rad + math.pi),
    }


def _cheapest_on_half(start: Ellipse, e_vector: complex, middle_rad: float) -> Impulse:
    """Return the cheapest impulse that produces this eccentricity vector, within 90° of the angle `middle_rad`.

    It is found by repeatedly refining a grid of locations.
    """
    low_rad, high_rad = middle_rad - math.pi / 2, middle_rad + math.pi / 2
    for _ in range(7):
        burns = [one_burn(start, e_vector, angle) for angle in np.linspace(low_rad, high_rad, 19).tolist()]
        best = min(range(len(burns)), key=lambda index: burns[index].delta_v_m_s)
        low_rad, high_rad = burns[max(best - 1, 0)].angle_rad, burns[min(best + 1, len(burns) - 1)].angle_rad
    return burns[best]


def lunisolar_rates_per_s(a_km: float) -> tuple[float, float]:
    """Return the rates that scale the Sun's and the Moon's secular perturbations: γ in [1], or μ₃ / (n a₃³)."""
    motion_rad_s = math.sqrt(EARTH_GM_KM3_S2 / a_km**3)
    sun_rad_s = TAU / (_SIDEREAL_YEAR_DAYS * DAY_S)
    moon_rad_s = TAU / (_SIDEREAL_MONTH_DAYS * DAY_S)
    return sun_rad_s**2 / motion_rad_s, moon_rad_s**2 / (_EARTH_AND_MOON_OVER_MOON * motion_rad_s)


class J2Rates(NamedTuple):
    """The first-order secular rates under J2, in rad/day. Each is an array if the elements are arrays."""

    node: np.ndarray
    perigee: np.ndarray  # of the argument of perigee
    anomaly: np.ndarray  # of the mean anomaly, including the mean motion
    scale: np.ndarray  # 1.5 n J2 (R/p)², the rate at which an equatorial orbit's node regresses

    @property
    def latitude(self) -> np.ndarray:
        """The rate of the mean argument of latitude."""
        return self.anomaly + self.perigee


def j2_rates(
    a_km: np.ndarray | float,
    e: np.ndarray | float,
    cos_i: np.ndarray | float,
    gm_km3_s2: float = EARTH_GM_KM3_S2,
    oblateness_km2: float = EARTH_OBLATENESS_KM2,
) -> J2Rates:
    """Return the secular rates of the mean elements under J2, where `oblateness_km2` is 1.5 J2 R².

    The source is Vallado, Fundamentals of Astrodynamics and Applications, section 9.6.
    """
    mean_motion = np.sqrt(gm_km3_s2 / a_km) / a_km * DAY_S
    eta_squared = 1 - e * e
    cos_squared = cos_i * cos_i
    scale = mean_motion * oblateness_km2 / (a_km * eta_squared) ** 2
    anomaly = mean_motion + scale * (np.sqrt(eta_squared) * (1.5 * cos_squared - 0.5))
    return J2Rates(-scale * cos_i, scale * (2.5 * cos_squared - 0.5), anomaly, scale)


def oblateness_of(dynamics: Dynamics) -> float:
    """Return 1.5 J2 R², in km², for the gravity field that is being propagated."""
    return 1.5 * float(dynamics.field.zonals[2]) * dynamics.field.radius_km**2


def standard_height_km(craft: Spacecraft) -> float:
    """The minimum height of a graveyard's perigee above the geostationary altitude: 235 + 1000 Cr A/m.

    The source is the IADC Space Debris Mitigation Guidelines, IADC-02-01, section 5.3.1.1.
    """
    return 235 + 1000 * end_of_life_srp_m2_kg(craft)


def end_of_life_srp_m2_kg(craft: Spacecraft) -> float:
    """The solar radiation pressure coefficient times the area-to-mass ratio, Cr A/m, at end of life.

    The tanks are emptied by then, so the dry mass is used if the propellant is given.
    """
    dry_fraction = 1 - (craft.propellant_kg or 0.0) / (craft.mass_kg or 1.0)
    return craft.cr * craft.srp_area_to_mass / dry_fraction
