"""Two-body formulas for burns within the orbit's plane.

An eccentricity vector is the complex number e exp(iω). Angles may count from any one direction in the plane.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2
from longarc.core.errors import InputError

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
