"""Recognising the orbits on which the secular method's averages are rough, and saying so."""

import math

import numpy as np

from longarc.core.constants import DAY_S, EARTH_RADIUS_KM, EARTH_SPIN_RAD_S
from longarc.propagator.methods.dynamics import Dynamics
from longarc.propagator.model import elements
from longarc.propagator.secular.distant import SUN_RAD_DAY
from longarc.propagator.secular.layout import MONTH_DAYS

ASSUMPTION = (
    "The secular method averages the forces over each month, for surveys. It leaves out the Earth's tesseral terms, "
    "and does not follow the satellite's place on its orbit, so the mean anomaly and longitude are only a guide."
)
_ADVICE = 'Check it by the "auto" method.'
_FEW_MONTHS = 3
_LIGHT_M2_KG, _VERY_LIGHT_M2_KG = 0.1, 0.5  # of Cr·A/m
_ECCENTRIC = 0.1
_LOCKED_RAD_DAY = math.radians(0.15)
_CRITICAL_DEG, _CRITICAL_E = 0.3, 0.002
_LOW_APOGEE_KM, _LAST_KM = 5000.0, 400.0
_REPEATING = 0.003  # of the mean motion: about the width of the resonances of one and two revolutions a day


def cautions(dynamics: Dynamics, row: np.ndarray, end_row: np.ndarray, reentry_days: float | None) -> list[str]:
    """For a forecast that began and ended in these mean rows."""
    a_km, e, i_deg = row[elements.A], float(elements.eccentricity(row)), float(elements.inclination_deg(row))
    found, craft = [], dynamics.craft
    if reentry_days is not None and reentry_days < _FEW_MONTHS * MONTH_DAYS:
        found.append(
            f"The orbit lasts only a few steps of a month's mean air, so its end may be a fifth out. {_ADVICE}"
        )
    lightness = dynamics.forces.srp * craft.cr * craft.srp_area_to_mass
    if lightness > _VERY_LIGHT_M2_KG:
        found.append(
            "Sunlight steers so light an object, and the secular method takes only a mean shadow. In a resonance "
            f"perigee may be thousands of km out, and the end years out. {_ADVICE}"
        )
    elif max(e, elements.eccentricity(end_row)) > _ECCENTRIC:
        found.append(
            "The Sun and Moon steer this eccentric orbit's perigee, and magnify small errors. Its end, if it has one, "
            f"is good for statistics but may be many years out. {_ADVICE}"
        )
    elif a_km * (1 + e) < EARTH_RADIUS_KM + _LOW_APOGEE_KM:
        if min(abs(i_deg - critical) for critical in (63.435, 116.565)) < _CRITICAL_DEG and e > _CRITICAL_E:
            found.append(f"At the critical inclination perigee hardly turns, and small terms steer it. {_ADVICE}")
        lowest_km = max(end_row[elements.A], EARTH_RADIUS_KM + _LAST_KM)
        if lightness > _LIGHT_M2_KG and _meets_the_sun(
            dynamics, np.array([a_km, lowest_km]), math.cos(math.radians(i_deg))
        ):
            found.append(
                "The node or perigee of this light object keeps pace with the Sun for a time. The secular method "
                f"follows that resonance, but with a mean shadow, so the end may be years out. {_ADVICE}"
            )
    turns = math.sqrt(dynamics.gm_km3_s2 / a_km**3) / EARTH_SPIN_RAD_S
    if round(turns) in (1, 2) and abs(turns / round(turns) - 1) < _REPEATING:
        found.append(
            f"The orbit is in the {round(turns)}:1 resonance with the Earth's rotation, which the secular method "
            "leaves out. That swings the semi-major axis by up to some tens of km, and steers the longitude."
        )
    return found


def _meets_the_sun(dynamics: Dynamics, a_km: np.ndarray, cos_i: float) -> bool:
    """Whether the local time, or one of the strong terms of sunlight, stands still between these two sizes."""
    field = dynamics.field
    rate = 0.75 * field.zonals[2] * (field.radius_km / a_km) ** 2 * np.sqrt(field.gm_km3_s2 / a_km**3) * DAY_S
    hour, perigee = -2 * rate * cos_i - SUN_RAD_DAY, rate * (5 * cos_i**2 - 1)
    slips = np.array([hour, hour + perigee, hour - perigee, perigee + SUN_RAD_DAY, perigee - SUN_RAD_DAY])
    return bool(((slips.min(axis=1) < _LOCKED_RAD_DAY) & (slips.max(axis=1) > -_LOCKED_RAD_DAY)).any())
