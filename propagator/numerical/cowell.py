"""Cowell's method: adaptive steps in position and velocity, which are valid on any trajectory.

Steps end where a force is not smooth: at the four contacts of an eclipse, and at midnight, when the daily space weather
changes.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, ESCAPE_KM
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, pack, splat
from longarc.core.simd.vector import zero_vector
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.gravity import MOON
from longarc.propagator.forces.layout import ESCAPED, HIT_MOON, REENTERED, RUNNING, Model, Tables
from longarc.propagator.forces.radiation import shadow_jump_km_s2
from longarc.propagator.forces.total import LONGEST_STEP_DAYS, SUN, body_km
from longarc.propagator.mean.validity import LUNAR_ENCOUNTER_KM
from longarc.propagator.numerical.collocation import (
    FROM_MOON,
    HEIGHT,
    RADIUS,
    SUN_CLEARANCE,
    CollocationStep,
    correct_step,
    event_function,
    first_crossing,
    position_of,
    position_polynomial,
    predict_step,
    truncation_error,
    typical_speed_km_s,
)

FIRST_STEP_RATIO = 0.1  # a step ratio is the step's duration divided by radius/speed
_MAX_STEP_RATIO = 0.9
_TOLERANCE = 1e-10  # of the speed, within a step; the error at its end is far smaller
_SHORTEST_S = 1e-4  # a step this short is accepted whatever its error, to pass a discontinuity in a force
_MOON_RADIUS_KM = MOON.radius_km
_AT_CONTACT = 0.02  # in solar radii: the predictor may miss an eclipse contact by this much
# Across a penumbra, the Legendre series of the illumination ends in terms of about this size, although Gauss quadrature
# integrates it to 1e-4.
_PENUMBRA_TAIL = 0.02


@kernel
def days_to_new_weather(model: Model, days: float, lowest_km: float) -> float:
    """Return the longest step, in days, that does not cross a change in the daily space weather.

    This is the time until midnight if an orbit this low is subject to drag, and otherwise LONGEST_STEP_DAYS.
    """
    if model.drag_area and lowest_km < HIGHEST_KM:
        return (0.5 - 1e-7 - model.epoch_tt_days - days) % 1 + 1e-7
    return LONGEST_STEP_DAYS


@routine
def _next_contact(model: Model, step: CollocationStep) -> tuple[float, bool]:
    """Return the fraction of the step at which the penumbra is next entered or left, and whether it starts inside."""
    polynomial = position_polynomial(step)
    fraction = np.inf
    clearance = event_function(model, step, polynomial, SUN_CLEARANCE, pack((0.0, 1e-4)))
    now = clearance[0]
    rising = math.copysign(1.0, clearance[1] - clearance[0])
    sides = 1.0
    for contact in (1.0, -1.0):
        side = math.copysign(1.0, now - contact)
        level = contact
        if abs(now - contact) < _AT_CONTACT:  # this contact counts as already passed
            side = rising
            level = now - rising * 1e-3
        fraction = min(fraction, first_crossing(model, step, polynomial, SUN_CLEARANCE, level, side))
        sides = sides * side
    return fraction, sides < 0


@routine
def cowell_step(
    model: Model, tables: Tables, days: float, state: Lanes, step_ratio: float
) -> tuple[CollocationStep, Lanes, float, float]:
    """Take one adaptive step in position and velocity. Return it, its final state and time, and the next `step_ratio`.

    `step_ratio` is a step's duration divided by radius/speed. The time is NaN if no step can be taken.
    """
    radius_km = math.sqrt(position_of(state) @ position_of(state))
    speed_km_s = typical_speed_km_s(model, state)
    crossing_s = radius_km / speed_km_s
    strictness = model.resolution**-8
    longest_s = DAY_S * days_to_new_weather(model, days, radius_km * (1 - step_ratio) - model.radius_km)
    model.sharp_shadow = False
    while True:
        seconds = max(min(step_ratio * crossing_s, longest_s), _SHORTEST_S)
        end_days = days + seconds / DAY_S
        tolerance = _TOLERANCE * strictness
        step = predict_step(model, tables, days, state, (end_days - days) * DAY_S)
        end = state
        error = truncation_error(model, step, zero_vector())
        shortest = seconds == _SHORTEST_S
        if error < 3 * tolerance or shortest:
            if model.srp or model.sunlit_only:
                fraction, in_penumbra = _next_contact(model, step)
                if fraction < 1:
                    end_days = days + max(fraction * seconds, _SHORTEST_S) / DAY_S
                    step = predict_step(model, tables, days, state, (end_days - days) * DAY_S)
                if in_penumbra:
                    jump_km_s2 = shadow_jump_km_s2(model, body_km(model, step.middle, SUN, 0.0), state[6])
                    tolerance += strictness * _PENUMBRA_TAIL * jump_km_s2 * step.seconds / (16 * speed_km_s)
            step, end, error = correct_step(model, tables, step, np.inf if shortest else tolerance)
        change = min(2.0, max(0.2, 0.9 * (tolerance / (error + 1e-300)) ** (1 / 7)))
        accepted = error < 3 * tolerance
        taken = step.seconds / crossing_s
        if not accepted or taken > step_ratio / 2:  # a step that was cut short says little about longer ones
            step_ratio = min(taken * change if change < 1 else max(step_ratio, taken * change), _MAX_STEP_RATIO)
        if accepted or shortest:
            return step, end, end_days if error < np.inf else np.nan, step_ratio


@routine
def partial_step(model: Model, tables: Tables, days: float, state: Lanes, to_days: float) -> Lanes:
    """Return the state at `to_days`, which lies within a step that was already taken from `state`."""
    return correct_step(model, tables, predict_step(model, tables, days, state, (to_days - days) * DAY_S), np.inf)[1]


@routine
def fraction_at_height(model: Model, step: CollocationStep, height_km: float) -> float:
    """Return the fraction of the step at which the satellite first descends below this geodetic height, or infinity."""
    return first_crossing(model, step, position_polynomial(step), HEIGHT, height_km, 1.0)


@routine
def terminal_event(model: Model, step: CollocationStep, end: Lanes) -> tuple[int, float]:
    """Return the outcome (re-entry, escape, lunar impact or RUNNING) and the fraction of the step at which
    it occurs.
    """
    outcome = REENTERED
    fraction = fraction_at_height(model, step, model.reentry_km)
    if max(position_of(end) @ position_of(end), position_of(step.start) @ position_of(step.start)) > (
        LUNAR_ENCOUNTER_KM**2
    ):
        polynomial = position_polynomial(step)
        outcome = ESCAPED
        fraction = first_crossing(model, step, polynomial, RADIUS, ESCAPE_KM, -1.0)
        if model.moon_gm and fraction > 1:
            outcome = HIT_MOON
            fraction = first_crossing(model, step, polynomial, FROM_MOON, _MOON_RADIUS_KM, 1.0)
    return outcome if fraction <= 1 else RUNNING, fraction


@routine
def height_km(model: Model, tables: Tables, days: float, state: Lanes) -> float:
    """Return the geodetic height of a Cartesian state."""
    step = predict_step(model, tables, days, state, 0.0)
    return event_function(model, step, position_polynomial(step), HEIGHT, splat(0.0))[0]
