"""Where averaging holds: each force must change the orbit little in one revolution, and change little itself.

What first-order averaging leaves out grows as the square of each ratio below. The limits were set against the
revolution method over 30 years; docs/theory/mean.md gives the errors found on either side of each.
"""

import math

from longarc.core.constants import AU_KM, DAY_S, REENTRY_KM, TAU
from longarc.core.simd.kernel import routine
from longarc.core.simd.lanes import Lanes
from longarc.propagator.forces.layout import Model

SOUND, MOON, SUNLIGHT, DRAG, GRAZE, LAST_REVOLUTIONS, TOO_QUICK, BRIEF_BURN = range(8)
REASONS = {
    MOON: "the Moon pulls too hard at apogee",
    SUNLIGHT: "sunlight pushes too hard on so light an object",
    DRAG: "drag changes the orbit too much at each perigee",
    GRAZE: "perigee grazes the dense air",
    LAST_REVOLUTIONS: "only a few revolutions are left",
    TOO_QUICK: "the orbit changes too quickly",
    BRIEF_BURN: "the burn lasts only a few revolutions",
}

MOST_APOGEE_RADIUS_KM = 72_000.0
MOST_SUNLIGHT_KM_S2 = 1.4e-8  # at 1 au: 2.4 m²/kg with a reflectivity of 1.3
SUNLIT_KM = 12_000.0  # in a smaller orbit the limit rises with gravity
_MOST_DECAY_A_REVOLUTION = 1e-3  # of a
_ECCENTRIC_KM = 300.0  # from perigee to apogee; a rounder orbit meets drag all the way round, and averages well


@routine
def doubt(model: Model, row: Lanes, share: float) -> int:
    """Why averaging does not hold for this mean row, or SOUND. Each limit is taken at this `share` of itself.

    The model's decay must be that of the row.
    """
    a_km, e = row[0], math.sqrt(row[1] ** 2 + row[2] ** 2)
    if model.drag_area and 2 * a_km * e > share * _ECCENTRIC_KM:
        if model.reentry_km < REENTRY_KM and share * (a_km * (1 - e) - model.radius_km) < REENTRY_KM:
            return GRAZE
        period_days = TAU * a_km * math.sqrt(a_km / model.gm) / DAY_S
        if model.decay_km_day * period_days > share * _MOST_DECAY_A_REVOLUTION * a_km * min(1.0, 10 * e) ** -2:
            return DRAG
    if (model.moon_gm or model.sun_gm) and a_km * (1 + e) > share * MOST_APOGEE_RADIUS_KM:
        return MOON
    if model.srp > share * MOST_SUNLIGHT_KM_S2 * AU_KM**2 * row[6] * max(1.0, SUNLIT_KM / a_km) ** 2:
        return SUNLIGHT
    return SOUND
