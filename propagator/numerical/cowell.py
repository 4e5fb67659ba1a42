"""Cowell's method: steps in position and velocity, which serve on any path.

Steps end where a force is not smooth: at the four contacts of an eclipse, and at midnight, when the weather changes.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, ESCAPE_KM
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, pack, splat
from longarc.core.simd.vector import nothing
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.gravity import MOON
from longarc.propagator.forces.layout import ESCAPED, GOING, HIT_MOON, REENTERED, Model, Tables
from longarc.propagator.forces.radiation import shadow_jump_km_s2
from longarc.propagator.forces.total import LONGEST_STEP_DAYS, SUN, body_km
from longarc.propagator.mean.validity import AMONG_THE_MOON_KM
from longarc.propagator.numerical.collocation import (
    FROM_MOON,
    HEIGHT,
    RADIUS,
    SUN_CLEARANCE,
    Step,
    coast,
    complete,
    first_crossing,
    measured,
    path_powers,
    position_of,
    roughness,
    typical_speed_km_s,
)

FIRST_PACE = 0.1  # a pace is a step's length over the time in which the satellite covers its own radius
_MAX_PACE = 0.9
_TOLERANCE = 1e-10  # of the speed, inside a step; its end is far better
_SHORTEST_S = 1e-4  # such a step is taken whatever its error, to pass a jump in a force
_MOON_RADIUS_KM = MOON.radius_km
_AT_CONTACT = 0.02  # in radii of the Sun: the first look at a step may miss a contact by this much
# The light's Legendre series across a penumbra ends in terms of about this size, though Gauss's rule sums it to 1e-4.
_PENUMBRA_TAIL = 0.02


@kernel
def days_to_new_weather(model: Model, days: float, lowest_km: float) -> float:
    """The time to midnight if a path that comes this low feels the weather, else that of the longest step."""
    if model.drag_area and lowest_km < HIGHEST_KM:
        return (0.5 - 1e-7 - model.epoch_tt_days - days) % 1 + 1e-7
    return LONGEST_STEP_DAYS


@routine
def _next_contact(model: Model, step: Step) -> tuple[float, bool]:
    """The share of the step at which the penumbra is next entered or left, and whether it is in there until then."""
    powers, share = path_powers(step), np.inf
    clearance = measured(model, step, powers, SUN_CLEARANCE, pack((0.0, 1e-4)))
    now, rising = clearance[0], math.copysign(1.0, clearance[1] - clearance[0])
    sides = 1.0
    for contact in (1.0, -1.0):
        side, level = math.copysign(1.0, now - contact), contact
        if abs(now - contact) < _AT_CONTACT:  # this one counts as passed
            side, level = rising, now - rising * 1e-3
        share, sides = min(share, first_crossing(model, step, powers, SUN_CLEARANCE, level, side)), sides * side
    return share, sides < 0


@routine
def cowell_step(
    model: Model, tables: Tables, days: float, state: Lanes, pace: float
) -> tuple[Step, Lanes, float, float]:
    """A step, the state and the time at its end, and the next pace. The time is NaN if no step can be taken."""
    radius_km, speed_km_s = math.sqrt(position_of(state) @ position_of(state)), typical_speed_km_s(model, state)
    crossing_s, strictness = radius_km / speed_km_s, model.fineness**-8
    longest_s = DAY_S * days_to_new_weather(model, days, radius_km * (1 - pace) - model.radius_km)
    model.sharp_shadow = False
    while True:
        seconds = max(min(pace * crossing_s, longest_s), _SHORTEST_S)
        end_days, tolerance = days + seconds / DAY_S, _TOLERANCE * strictness
        step, end = coast(model, tables, days, state, (end_days - days) * DAY_S), state
        error, shortest = roughness(model, step, nothing()), seconds == _SHORTEST_S
        if error < 3 * tolerance or shortest:
            if model.srp or model.sunlit_only:
                share, in_penumbra = _next_contact(model, step)
                if share < 1:
                    end_days = days + max(share * seconds, _SHORTEST_S) / DAY_S
                    step = coast(model, tables, days, state, (end_days - days) * DAY_S)
                if in_penumbra:
                    jump_km_s2 = shadow_jump_km_s2(model, body_km(model, step.middle, SUN, 0.0), state[6])
                    tolerance += strictness * _PENUMBRA_TAIL * jump_km_s2 * step.seconds / (16 * speed_km_s)
            step, end, error = complete(model, tables, step, np.inf if shortest else tolerance)
        change = min(2.0, max(0.2, 0.9 * (tolerance / (error + 1e-300)) ** (1 / 7)))
        accepted, taken = error < 3 * tolerance, step.seconds / crossing_s
        if not accepted or taken > pace / 2:  # a step that was cut short says little about longer ones
            pace = min(taken * change if change < 1 else max(pace, taken * change), _MAX_PACE)
        if accepted or shortest:
            return step, end, end_days if error < np.inf else np.nan, pace


@routine
def part_step(model: Model, tables: Tables, days: float, state: Lanes, to_days: float) -> Lanes:
    """The state at a time within the step that was taken from this one."""
    return complete(model, tables, coast(model, tables, days, state, (to_days - days) * DAY_S), np.inf)[1]


@routine
def share_below(model: Model, step: Step, height_km: float) -> float:
    """The share of the step at which it first dips below this geodetic height, or infinity."""
    return first_crossing(model, step, path_powers(step), HEIGHT, height_km, 1.0)


@routine
def ending(model: Model, step: Step, end: Lanes) -> tuple[int, float]:
    """How the orbit ends within this step, if it does, and at what share of it."""
    outcome, share = REENTERED, share_below(model, step, model.reentry_km)
    if max(position_of(end) @ position_of(end), position_of(step.start) @ position_of(step.start)) > (
        AMONG_THE_MOON_KM**2
    ):
        powers = path_powers(step)
        outcome, share = ESCAPED, first_crossing(model, step, powers, RADIUS, ESCAPE_KM, -1.0)
        if model.moon_gm and share > 1:
            outcome, share = HIT_MOON, first_crossing(model, step, powers, FROM_MOON, _MOON_RADIUS_KM, 1.0)
    return outcome if share <= 1 else GOING, share


@routine
def height_km(model: Model, tables: Tables, days: float, state: Lanes) -> float:
    """The geodetic height."""
    step = coast(model, tables, days, state, 0.0)
    return measured(model, step, path_powers(step), HEIGHT, splat(0.0))[0]
