"""Making a small correction with the craft's own engine: at once, over an arc, or in arcs on several revolutions.

When a keeping hook acts. Each decides from the state alone, so that one hook serves many forecasts at once.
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
from longarc.propagator.arcs import MeanArc
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.hook import ControlHook, Hook
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.orbits.states import Quantities, State, States

SOON_DAYS = 2 / DAY_S  # every burn has a date of its own, so that a saved plan repeats the flight to the last bit
_IMPULSE_BELOW_RAD = math.radians(2)  # a burn over this arc does 0.005% less than an impulse
_USUAL_ARC_RAD, _WIDEST_ARC_RAD = math.radians(45), math.radians(150)  # these do 2.6% and 26% less
_SAMPLES_A_REVOLUTION = 4


def is_dry(state: State) -> bool:
    craft = state.dynamics.craft
    if craft.mass_kg is None or craft.propellant_kg is None or craft.isp_s is None:
        return False
    return bool(state.propagated_mass <= (craft.mass_kg - craft.propellant_kg) * (1 + 1e-8))


def period_days(state: State) -> float:
    return float(elements.period_days(state.a_km, state.dynamics.gm_km3_s2))


def speed_m_s(state: State) -> float:
    """On a circular orbit of this size."""
    return 1000 * math.sqrt(state.dynamics.gm_km3_s2 / state.a_km)


def arc_rad(state: State, size_m_s: float) -> float:
    """How far round the satellite goes while its engine gives this ΔV; zero if it has no thrust."""
    craft = state.dynamics.craft
    if craft.thrust_n is None or craft.isp_s is None:
        return 0.0
    return float(TAU * abs(size_m_s) * state.propagated_mass / craft.thrust_n / DAY_S / period_days(state))


def date_after(state: State, days: float) -> datetime:
    return state.epoch + timedelta(days=days)


def burn_from(state: State, after_days: float, transverse_m_s: float, normal_m_s: float = 0.0) -> Burn:
    """A burn that begins so long after the state."""
    finite = arc_rad(state, math.hypot(transverse_m_s, normal_m_s)) > _IMPULSE_BELOW_RAD
    if not finite:  # an impulse out of the plane would add to the speed, which a turning thrust does not
        transverse_m_s -= normal_m_s**2 / (2 * speed_m_s(state))
    return Burn(date_after(state, after_days), (0, transverse_m_s, normal_m_s), finite=finite)


def half_burn_days(state: State, size_m_s: float) -> float:
    """How long before its middle `burn_from` must begin a burn."""
    arc = arc_rad(state, size_m_s)
    return arc / TAU * period_days(state) / 2 if arc > _IMPULSE_BELOW_RAD else 0.0


def coast(state: State, days: np.ndarray, drag: bool = True) -> States:
    """The mean orbit so many days on, with the engine off. One that ends sooner stays as it ended."""
    segment = state.segments[0]
    dynamics = replace(segment.dynamics, engine=None) if segment.dynamics.engine else segment.dynamics
    rows = segment.osculating() if segment.dynamics.engine else segment.rows
    is_mean = segment.is_mean and not segment.dynamics.engine
    if not drag:
        dynamics = replace(dynamics, forces=replace(dynamics.forces, drag=False))
    arc = MeanArc(Segment(dynamics, segment.days, rows, is_mean), state.days + days[-1])
    return States([arc.at(np.minimum(state.days + days, arc.end_days))])


def turn_plane(state: State, toward: Callable[[States], np.ndarray], angle_rad: float, days: float) -> list[Burn]:
    """Burns that tip the orbit's pole through an angle, or as far as the engine can in so many days.

    `toward` gives the direction in which to tip it, components first. A normal burn tips the pole against the
    velocity, by ΔV/V; spread over an arc 2x it does sin(x)/x of that.
    """
    period, size_m_s = period_days(state), angle_rad * speed_m_s(state)
    whole_rad = arc_rad(state, size_m_s)
    count = max(1, min(math.ceil(whole_rad / _USUAL_ARC_RAD), math.floor(2 * days / period) - 1))
    if whole_rad:
        half_rad = min(math.asin(min(whole_rad / count / 2, 1.0)), _WIDEST_ARC_RAD / 2)
        size_m_s *= 2 * half_rad / whole_rad
    lead_days = half_burn_days(state, size_m_s)
    revolutions = count / 2 + 1
    samples = math.ceil(revolutions * _SAMPLES_A_REVOLUTION) + 1
    after_days = SOON_DAYS + lead_days + np.linspace(0, revolutions * period, samples)
    path = coast(state, after_days)
    cartesian, direction = elements.to_cartesian(path.mean_equinoctial, state.dynamics.gm_km3_s2), toward(path).T
    position, velocity = (part / np.linalg.norm(part, axis=1)[:, None] for part in np.hsplit(cartesian, 2))
    half_turns = np.unwrap(np.arctan2(-(position * direction).sum(1), -(velocity * direction).sum(1))) / math.pi
    passes = math.ceil(half_turns[0]) + np.arange(count)
    passes = passes[passes <= half_turns[-1]]
    middles_days = np.interp(passes, half_turns, after_days)
    return [
        burn_from(state, middle - lead_days, 0.0, size_m_s * (-1) ** int(number % 2))
        for number, middle in zip(passes.tolist(), middles_days.tolist(), strict=True)
    ]


Law = Callable[[State, float], Sequence[Step]]  # from the state, and the days for which it must still be held
_FIRST_DAYS = 1e-4


def tick(states: Quantities[Any], cycle_days: float) -> Any:
    """Crosses zero upwards just after the epoch, and then once in every cycle."""
    return np.sin(TAU * (states.days - _FIRST_DAYS) / cycle_days)


def is_first_review(state: State) -> bool:
    """Whether this is the review at the epoch, the only one at which an unsuitable orbit is the user's input."""
    return bool(state.days < 2 * _FIRST_DAYS)


def keeping_hook(
    name: str,
    when: Callable[[Quantities[Any]], Any],
    law: Law,
    until: Epoch | None,
    step_days: float,
    kind: type[ControlHook] = ControlHook,
) -> Hook:
    """A hook that applies the law as `when` rises through zero, up to a date and while there is propellant."""
    end_tt_days = math.inf if until is None else to_tt_days(until)

    def due(states: Quantities[Any]) -> Any:
        working = np.minimum(states.days - _FIRST_DAYS / 2, end_tt_days - states.tt_days)
        return np.minimum(when(states), 1e4 * working)

    def act(state: State) -> Sequence[Step]:
        if state.dynamics.body != EARTH:
            raise InputError(f"station-keeping is for orbits about the Earth, not {state.dynamics.body.name}.")
        steps = () if is_dry(state) else law(state, end_tt_days - state.tt_days)
        return [step for step in steps if to_tt_days(step.epoch) < end_tt_days]

    return kind(due, act, direction=1, name=name, step_days=step_days)
