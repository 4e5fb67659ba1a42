"""What the station-keeping control laws share: their triggers, prediction of the unpowered orbit, and their burns.

Each law decides from the state alone, so that one hook (event handler) can serve many propagations at once.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, TAU
from longarc.core.errors import InputError
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import Epoch, to_tt_days
from longarc.maneuvers.targeting import engine
from longarc.propagator.arcs import MeanArc
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.hook import ControlHook, Hook
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.orbits.states import Quantities, State, States

MIN_DELAY_DAYS = 2 / DAY_S  # every burn has a date of its own, so that a saved plan reproduces the trajectory exactly
_FIRST_CHECK_DAYS = 1e-4
# A plane change that must be finished within one control cycle may exceed the usual arc, up to this one, which is 26%
# less effective than an impulse.
_MAX_PLANE_ARC_RAD = math.radians(150)
_SAMPLES_PER_REVOLUTION = 4

ControlLaw = Callable[[State, float], Sequence[Step]]  # of the state, and the days of station-keeping that remain


def station_keeping_hook(
    name: str,
    trigger: Callable[[Quantities[Any]], Any],
    law: ControlLaw,
    until: Epoch | None,
    step_days: float,
    kind: Callable[..., ControlHook] = ControlHook,
) -> Hook:
    """Build an event handler that executes the control law's burns whenever `trigger` rises through zero.

    It acts until the date `until`, and only while there is propellant.
    """
    end_tt_days = math.inf if until is None else to_tt_days(until)

    def condition(states: Quantities[Any]) -> Any:
        active = np.minimum(states.days - _FIRST_CHECK_DAYS / 2, end_tt_days - states.tt_days)
        return np.minimum(trigger(states), 1e4 * active)

    def action(state: State) -> Sequence[Step]:
        if state.dynamics.body != EARTH:
            raise InputError(f"station-keeping is for orbits about the Earth, not {state.dynamics.body.name}.")
        steps = () if _is_out_of_propellant(state) else law(state, end_tt_days - state.tt_days)
        return [step for step in steps if to_tt_days(step.epoch) < end_tt_days]

    return kind(condition, action, direction=1, name=name, step_days=step_days)


def periodic_trigger(states: Quantities[Any], cycle_days: float) -> Any:
    """An event function that rises through zero just after the epoch, and then once every `cycle_days`."""
    return np.sin(TAU * (states.days - _FIRST_CHECK_DAYS) / cycle_days)


def is_first_check(state: State) -> bool:
    """Whether a control law is being evaluated at the epoch. Only then is an unsuitable orbit an input error."""
    return bool(state.days < 2 * _FIRST_CHECK_DAYS)


def _is_out_of_propellant(state: State) -> bool:
    craft = state.dynamics.craft
    if craft.mass_kg is None or craft.propellant_kg is None or craft.isp_s is None:
        return False
    return bool(state.propagated_mass <= (craft.mass_kg - craft.propellant_kg) * (1 + 1e-8))


def period_days(state: State) -> float:
    """The two-body period of the state's mean orbit."""
    return float(elements.period_days(state.a_km, state.dynamics.gm_km3_s2))


def circular_speed_m_s(state: State) -> float:
    """The speed on a circular orbit with the state's semi-major axis."""
    return 1000 * math.sqrt(state.dynamics.gm_km3_s2 / state.a_km)


def date_after(state: State, days: float) -> datetime:
    """The date this many days after the state."""
    return state.epoch + timedelta(days=days)


def coast(state: State, days: np.ndarray, drag: bool = True) -> States:
    """Predict the mean orbit at these days after the state, with no thrust. After re-entry, the last state repeats."""
    segment = state.segments[0]
    dynamics = replace(segment.dynamics, engine=None) if segment.dynamics.engine else segment.dynamics
    equinoctial = segment.osculating() if segment.dynamics.engine else segment.rows
    is_mean = segment.is_mean and not segment.dynamics.engine
    if not drag:
        dynamics = replace(dynamics, forces=replace(dynamics.forces, drag=False))
    arc = MeanArc(Segment(dynamics, segment.days, equinoctial, is_mean), state.days + days[-1])
    return States([arc.at(np.minimum(state.days + days, arc.end_days))])


def burn_arc_deg(state: State, delta_v_m_s: float) -> float:
    """The arc that a burn of this ΔV covers at the state's mass and period, or zero if there is no engine."""
    return engine.burn_arc_deg(state.dynamics.craft, delta_v_m_s, period_days(state), state.propagated_mass)


def burn_after(state: State, after_days: float, transverse_m_s: float, normal_m_s: float = 0.0) -> Burn:
    """A burn that begins this many days after the state. It is finite unless it is short enough to be an impulse."""
    finite = not engine.counts_as_impulse(burn_arc_deg(state, math.hypot(transverse_m_s, normal_m_s)))
    if not finite:  # a normal impulse would add to the speed, which thrust that turns with the orbit does not
        transverse_m_s -= normal_m_s**2 / (2 * circular_speed_m_s(state))
    return Burn(date_after(state, after_days), (0, transverse_m_s, normal_m_s), finite=finite)


def half_burn_days(state: State, delta_v_m_s: float) -> float:
    """Half the duration of the burn that `burn_after` gives for this ΔV, which is zero for an impulse."""
    arc_deg = burn_arc_deg(state, delta_v_m_s)
    return 0.0 if engine.counts_as_impulse(arc_deg) else arc_deg / 360 * period_days(state) / 2


def plane_change_burns(
    state: State, toward: Callable[[States], np.ndarray], angle_rad: float, days: float
) -> list[Burn]:
    """Return the burns that tilt the orbit's pole by `angle_rad`, or as far as the engine can within `days`.

    `toward` is a function of the predicted states that returns the direction in which to tilt the pole, as an array
    whose first index is x, y or z. A normal impulse tilts the pole against the velocity by ΔV/V, and a burn over an arc
    of 2x achieves sin(x)/x of that.
    """
    period = period_days(state)
    size_m_s = angle_rad * circular_speed_m_s(state)
    total_arc_deg = burn_arc_deg(state, size_m_s)
    count = max(1, min(engine.parts_needed(total_arc_deg), math.floor(2 * days / period) - 1))
    if total_arc_rad := math.radians(total_arc_deg):
        half_arc_rad = min(math.asin(min(total_arc_rad / count / 2, 1.0)), _MAX_PLANE_ARC_RAD / 2)
        size_m_s *= 2 * half_arc_rad / total_arc_rad
    lead_days = half_burn_days(state, size_m_s)
    revolutions = count / 2 + 1
    samples = math.ceil(revolutions * _SAMPLES_PER_REVOLUTION) + 1
    after_days = MIN_DELAY_DAYS + lead_days + np.linspace(0, revolutions * period, samples)
    predicted = coast(state, after_days)
    cartesian = elements.to_cartesian(predicted.mean_equinoctial, state.dynamics.gm_km3_s2)
    direction = toward(predicted).T
    position, velocity = (part / np.linalg.norm(part, axis=1)[:, None] for part in np.hsplit(cartesian, 2))
    half_revolutions = np.unwrap(np.arctan2(-(position * direction).sum(1), -(velocity * direction).sum(1))) / math.pi
    passes = math.ceil(half_revolutions[0]) + np.arange(count)
    passes = passes[passes <= half_revolutions[-1]]
    centres_days = np.interp(passes, half_revolutions, after_days)
    return [
        burn_after(state, centre - lead_days, 0.0, size_m_s * (-1) ** int(number % 2))
        for number, centre in zip(passes.tolist(), centres_days.tolist(), strict=True)
    ]
