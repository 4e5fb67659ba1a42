"""The limits within which averaging is valid, and what is reported in place of mean elements beyond them.

Each force must change the orbit little in one revolution, and change little itself. The error of first-order averaging
grows as the square of each ratio below. The limits were set by comparison with the revolution method over 30 years, and
docs/theory/mean.md gives the errors found on either side of each.

At lunar distances successive revolutions differ, so the osculating elements are reported as the mean ones. The same
holds in a final descent, whose ellipse lies far below the surface. A trajectory that is unbound, or would leave the
Hill sphere, is reported as the ellipse with the same plane, perigee and true anomaly whose apogee is on that sphere.
Mean elements are therefore always those of an ellipse.
"""

import math

import numpy as np

from longarc.core.constants import AU_KM, DAY_S, ESCAPE_KM, REENTRY_KM, TAU
from longarc.core.simd.kernel import routine
from longarc.core.simd.lanes import Lanes
from longarc.propagator.forces.layout import Model
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, A, H, K

VALID, MOON, SRP, DRAG, GRAZE, LAST_REVOLUTIONS, TOO_FAST, BRIEF_BURN, UNIMPLEMENTED_FORCE = range(9)
REASONS = {
    MOON: "lunar and solar perturbations are too strong at apogee",
    SRP: "solar radiation pressure is too strong at this area-to-mass ratio",
    DRAG: "drag changes the orbit too much at each perigee",
    GRAZE: "perigee grazes the dense atmosphere",
    LAST_REVOLUTIONS: "only a few revolutions are left",
    TOO_FAST: "the orbit changes too quickly",
    BRIEF_BURN: "the burn lasts only a few revolutions",
    UNIMPLEMENTED_FORCE: "the mean method does not implement one of the forces",
}

MAX_APOGEE_RADIUS_KM = 72_000.0
MAX_SRP_KM_S2 = 1.4e-8  # at 1 au: 2.4 m²/kg with a reflectivity of 1.3
SRP_REFERENCE_A_KM = 12_000.0  # in a smaller orbit the limit rises in proportion to gravity
_MAX_DECAY_A_REVOLUTION = 1e-3  # as a fraction of a
_ECCENTRIC_KM = 300.0  # apogee minus perigee; below this, drag acts all around the orbit and averages well


@routine
def validity_violation(model: Model, state: Lanes, fraction: float) -> int:
    """Return the reason why averaging is not valid for this mean state, or VALID. Limits are scaled by `fraction`.

    `model.decay_km_day` must have been computed for the same state.
    """
    a_km = state[0]
    e = math.sqrt(state[1] ** 2 + state[2] ** 2)
    if model.drag_area and 2 * a_km * e > fraction * _ECCENTRIC_KM:
        if model.reentry_km < REENTRY_KM and fraction * (a_km * (1 - e) - model.radius_km) < REENTRY_KM:
            return GRAZE
        period_days = TAU * a_km * math.sqrt(a_km / model.gm) / DAY_S
        if model.decay_km_day * period_days > fraction * _MAX_DECAY_A_REVOLUTION * a_km * min(1.0, 10 * e) ** -2:
            return DRAG
    if (model.moon_gm or model.sun_gm) and a_km * (1 + e) > fraction * MAX_APOGEE_RADIUS_KM:
        return MOON
    if model.srp > fraction * MAX_SRP_KM_S2 * AU_KM**2 * state[6] * max(1.0, SRP_REFERENCE_A_KM / a_km) ** 2:
        return SRP
    return VALID


LUNAR_ENCOUNTER_KM = 300_000.0  # an apogee at this radius can reach the Moon's Hill sphere
_MIN_PERIGEE_RATIO = 0.8  # of the body's radius: at a lower perigee the gravity series diverges


def reaches(rows: np.ndarray, radius_km: float) -> np.ndarray:
    """Return whether each orbit is unbound, or has its apogee beyond this radius."""
    return (rows[:, A] < 0) | (rows[:, A] * (1 + elements.eccentricity(rows)) > radius_km)


def has_no_average(rows: np.ndarray, radius_km: float, has_moon: bool) -> np.ndarray:
    """Return whether each orbit reaches too far out, or too deep into the central body, for mean elements to exist."""
    is_too_deep = rows[:, A] * (1 - elements.eccentricity(rows)) < _MIN_PERIGEE_RATIO * radius_km
    return is_too_deep | reaches(rows, LUNAR_ENCOUNTER_KM if has_moon else ESCAPE_KM)


def as_bound_orbits(rows: np.ndarray) -> np.ndarray:
    """Return the elements with each orbit that leaves the Hill sphere replaced by an ellipse that just reaches it."""
    rows, leaves = rows.copy(), reaches(rows, ESCAPE_KM)
    part = rows[leaves]
    e = elements.eccentricity(part)
    true = elements.true_longitude(part)
    perigee_km = np.minimum(part[:, A] * (1 - e), ESCAPE_KM)
    part[:, A] = (perigee_km + ESCAPE_KM) / 2
    part[:, [K, H]] *= ((1 - perigee_km / part[:, A]) / e)[:, None]
    part[:, LONGITUDE] = elements.mean_longitude(part[:, K], part[:, H], true)
    rows[leaves] = part
    return rows
