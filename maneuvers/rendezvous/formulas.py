"""Closed forms for moving the node: one burn that turns the plane, and the linear theory of a drift orbit.

[1] Ivanov, Grishko and Baranov, Change of right ascension of the ascending node of medium Earth orbits with constant
    semi-major axis and different eccentricity, Engineering Journal: Science and Innovation (2024), no. 9,
    doi:10.18698/2308-6033-2024-9-2383 (in Russian).
[2] Baranov and Grishko, The features of constellations' formation and replenishment at near-circular orbits around the
    Earth, the Moon and Mars, Keldysh Institute Preprints (2015), no. 93 (in Russian).

Design quantities for phasing, from the linear theory: which altitude is cheapest, how long to wait, how far to turn.

[1] Baranov and Grishko, The features of constellations' formation and replenishment at near-circular orbits around the
    Earth, the Moon and Mars, Keldysh Institute Preprints (2015), no. 93 (in Russian).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from longarc.core.constants import TAU
from longarc.ephemeris.gravity import EARTH, MARS, MOON
from longarc.maneuvers.targeting.plane_change import (
    Circle,
    Transfer,
    model_a,
)

NEARBY_KM = 10.0  # [1] compares each orbit with one nearby, and does not say how near; this reproduces its table 2


@dataclass(frozen=True)
class OblateBody:
    """A body as the linear theory sees it. Altitudes count from `radius_km`."""

    radius_km: float
    gm_km3_s2: float
    oblateness_km2: float

    def circle(self, altitude_km: float, i_deg: float) -> Circle:
        return Circle(self.radius_km + altitude_km, i_deg, self.gm_km3_s2, self.oblateness_km2)


# [1] gives no constants. These mean radii and values of 1.5 J2 R² are fitted to its tables 1 and 3.
PAPER_BODIES = {
    EARTH: OblateBody(6371.0, 398600.44, 66081.21),
    MARS: OblateBody(3390.0, 42828.37, 33902.79),
    MOON: OblateBody(1737.0, 4902.8, 925.954),
}


def along_orbit_m_s(circle: Circle, phase_revs: float, revs: float) -> float:
    """The cost of moving along the orbit in this many revolutions, with the node error that it leaves put right [1]."""
    return float(model_a(circle, Transfer(revs, phase_revs=phase_revs), np.array(0))[0])


def boundary_altitude_km(
    body_model: OblateBody, i_deg: float, base_altitude_km: float, base_revs: float
) -> float | None:
    """The altitude at which phasing is locally cheapest, in the time of `base_revs` at the base altitude [1].

    There is none on the equator, from 69.5° to 110.5°, or where it would be underground.
    """
    i = math.radians(min(i_deg, 180 - i_deg))
    b, c, d = 4 * math.sin(2 * i) ** 2, math.sin(i) ** 4, 4 * math.cos(i) ** 2
    roots = _positive_roots(2 * c * (c + b), d * (4 * c - 5 * b), 2 * d**2)  # of the node's whole motion, squared
    if roots is None:
        return None
    node_km2 = TAU * body_model.oblateness_km2 * base_revs * math.cos(i)
    altitude_km = (node_km2**2 * (body_model.radius_km + base_altitude_km) ** 3 / roots[0]) ** (
        1 / 7
    ) - body_model.radius_km
    return altitude_km if altitude_km >= 0 else None


def crossing_revs(body_model: OblateBody, i_deg: float, lower_km: float, upper_km: float) -> tuple[float, float] | None:
    """The revolutions of the lower orbit between which phasing on the upper one is cheaper, if it ever is [1].

    The first is the compromise duration, beyond which waiting saves little.
    """
    i, lower = math.radians(min(i_deg, 180 - i_deg)), body_model.circle(lower_km, i_deg)
    ratio = (body_model.radius_km + upper_km) / lower.a_km
    tilt, node = math.sin(i) ** 4, 4 * math.sin(2 * i) ** 2
    first = lower.equatorial_node_rad_rev**2
    second = first / ratio**7
    roots = _positive_roots(
        tilt * (tilt + node) * first * second * (1 - ratio**2),
        4 * ((tilt + node) * (first - ratio**2 * second) + tilt * (second - ratio**2 * first)),
        16 * (1 - ratio**2),
    )
    return None if roots is None else (math.sqrt(roots[0]), math.sqrt(roots[1]))


def largest_shift_deg(circle: Circle, revs: float) -> float:
    """The formal bound on a turn against the precession, at which the craft would have to stand still [1]."""
    return math.degrees(7 / 3 * revs * abs(circle.node_rad_rev))


def revs_for_any_shift(circle: Circle) -> float | None:
    """The revolutions from which that bound is 180° or more. A polar orbit never gets there."""
    return None if math.isclose(circle.i_deg, 90, abs_tol=1e-6) else 180 / largest_shift_deg(circle, 1)


def design_figures(
    body_model: OblateBody, altitude_km: float, i_deg: float, revs: float, other_km: float | None = None
) -> dict[str, Any]:
    """All the design quantities of one orbit. `other_km` is the altitude to compare it with."""
    circle, other_km = body_model.circle(altitude_km, i_deg), altitude_km + NEARBY_KM if other_km is None else other_km
    lower_km, upper_km = sorted((altitude_km, other_km))
    first_revs, last_revs = crossing_revs(body_model, i_deg, lower_km, upper_km) or (None, None)
    return {
        "altitude_km": altitude_km,
        "i_deg": i_deg,
        "revs": revs,
        "days": revs * circle.period_days,
        "half_orbit_delta_v_m_s": along_orbit_m_s(circle, 0.5, revs),
        "boundary_altitude_km": boundary_altitude_km(body_model, i_deg, altitude_km, revs),
        "compare_altitude_km": other_km,
        "compromise_revs": first_revs,
        "compromise_days": first_revs and first_revs * body_model.circle(lower_km, i_deg).period_days,
        "second_crossing_revs": last_revs,
        "largest_shift_deg": largest_shift_deg(circle, revs),
        "any_shift_revs": revs_for_any_shift(circle),
    }


def _positive_roots(a: float, b: float, c: float) -> tuple[float, float] | None:
    """Both roots of a quadratic, the smaller first, if they are real and positive."""
    discriminant = b * b - 4 * a * c
    if a * c <= 0 or a * b >= 0 or discriminant < 0:
        return None
    larger = (abs(b) + math.sqrt(discriminant)) / (2 * abs(a))
    return c / (a * larger), larger
