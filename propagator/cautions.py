"""The warnings that accompany a forecast.

One of them concerns slow passages through the tesseral resonances of low orbits, at 13 to 15 revolutions a day, which
the mean method omits. While the ground track repeats, the gravity terms of that order rotate the orbit plane steadily.
By the method of stationary phase, the total rotation is their rate times sqrt(2π / ṅ) [1], limited by the time taken to
cross the width of the resonance. Its sign depends on the satellite's phase years ahead, which cannot be predicted, so
the effect is reported as a warning and not modelled.

[1] Allan, Resonant effects on inclination for close satellites, Planetary and Space Science 21 (1973).
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S, REENTRY_KM, TAU
from longarc.core.text.strings import duration
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_datetime
from longarc.propagator.assumptions import density_warnings, weather_span
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.events.propagation import Trajectory
from longarc.propagator.mean.validity import REASONS
from longarc.propagator.model import elements
from longarc.propagator.plan_goals import missed_goals
from longarc.propagator.secular.arc import SecularArc, secular_warnings

_ORDERS = (13, 14, 15)
_LUMPED = 1.2e-8  # a normalised coefficient times its inclination function; docs/theory/mean.md compares it with trials
_FULL_SIN_SQUARED = 0.6  # sin² i; at lower inclinations, terms of these orders fall off quickly
_HIGHEST_A_KM, _MAX_E = 7700.0, 0.05


class ResonancePassage(NamedTuple):
    revolutions: int  # revolutions per day
    days: float
    inclination_change_deg: float  # approximately the largest possible change of inclination


def resonance_passages(trajectory: Trajectory) -> list[ResonancePassage]:
    """Find the 13:1 to 15:1 resonances that the averaged part of a trajectory crossed or stayed in, and estimate their
    effect.
    """
    dynamics, segments = trajectory.end.dynamics, [each for each in trajectory.coarse_rows if each.is_mean]
    segments += [trajectory.end] * trajectory.end.is_mean
    if not segments or segments[-1].rows[:, elements.A].min(initial=np.inf) > _HIGHEST_A_KM:
        return []
    days, rows = np.concatenate([each.days for each in segments]), np.vstack([each.rows for each in segments])
    a_km, e, cos_i = rows[:, elements.A], elements.eccentricity(rows), elements.pole(rows)[2]
    motion, ratio = np.sqrt(dynamics.gm_km3_s2 / a_km**3) * DAY_S, dynamics.field.radius_km / a_km
    j2_rate = 0.75 * dynamics.field.zonals[2] * motion * (ratio / (1 - e * e)) ** 2
    along, spin = motion + j2_rate * (8 * cos_i**2 - 2), EARTH_SPIN_RAD_S * DAY_S + 2 * j2_rate * cos_i
    found = []
    for order in _ORDERS:
        slip = along - order * spin  # the resonant angle's rate, in rad/day
        strength = _LUMPED * ratio**order * np.minimum((1 - cos_i**2) / _FULL_SIN_SQUARED, 1) ** 4 * (e < _MAX_E)
        width = motion * np.sqrt(12 * strength)  # the resonance's width, from the pendulum model
        near = np.flatnonzero((slip[:-1] * slip[1:] < 0) | (np.abs(slip) < width)[:-1])
        near = near[(np.diff(days)[near] > 0) & (strength[near] > 0)]
        if len(near):
            at = near[0]
            sweep = abs(slip[at + 1] - slip[at]) / (days[at + 1] - days[at]) + 1e-30
            lever = (order - cos_i[at]) / math.sqrt(1 - cos_i[at] ** 2)
            turn = min(motion[at] * strength[at] * math.sqrt(TAU / sweep), 2 * width[at] / (3 * motion[at]))
            turn = min(turn, motion[at] * strength[at] * (days[-1] - days[0]))
            found.append(ResonancePassage(order, float(days[at]), math.degrees(lever * turn)))
    return found


NEAR_THE_MOON_KM = 150_000.0
_LONG_GRAZE_DAYS = 30
_NOTABLE_CHANGE_DEG = 0.05  # which moves a Sun-synchronous node by nine minutes a year


def warnings(dynamics: Dynamics, trajectory: Trajectory, is_secular: bool = False) -> tuple[str, ...]:
    span = weather_span(dynamics, trajectory)
    found = [
        *trajectory.notes,
        *missed_goals(trajectory),
        *dynamics.craft.warnings,
        *(dynamics.forces.weather.warnings(*span) if span else ()),
    ]
    found += density_warnings(dynamics.forces, span) if span else ()
    found += _secular_method_warnings(dynamics, trajectory) if is_secular else _resonance_warnings(dynamics, trajectory)
    highest_km = trajectory.reach_km()[1]
    if dynamics.forces.moon and dynamics.body == EARTH and highest_km > NEAR_THE_MOON_KM:
        found.append(
            f"Apogee reaches {highest_km:,.0f} km, in the Moon's neighbourhood, where averaging over a "
            "revolution fails. The mean elements reported are only approximate."
        )
    if beyond := next((stored for stored in trajectory.arcs if stored.method.is_mean and stored.violation), None):
        found.append(
            f"From day {beyond.violation_days:,.0f} the mean method is outside its range: {REASONS[beyond.violation]}. "
            'The "auto" method would not average there.'
        )
    dip, end_days = trajectory.first_dip, trajectory.end.days[0]
    if dip and end_days - dip.days > _LONG_GRAZE_DAYS:
        found.append(
            f"Perigee first dips below {REENTRY_KM:g} km on {dip.epoch:%Y-%m-%d}, and the orbit survives that for "
            f"{'' if trajectory.outcome == 'reentered' else 'over '}{duration(end_days - dip.days)}. Heating may break "
            "the spacecraft up sooner."
        )
    if trajectory.outcome == "failed":
        found.append(
            f"The propagation failed after day {trajectory.end.days[0]:.2f}: the orbit changes too quickly there."
        )
    return tuple(found)


def _secular_method_warnings(dynamics: Dynamics, trajectory: Trajectory) -> list[str]:
    secular = [stored for stored in trajectory.arcs if stored.method is SecularArc]
    others = [stored for stored in trajectory.arcs if stored.method is not SecularArc]
    found = []
    if secular:
        end = trajectory.end
        reentry_days = float(end.days[0]) if trajectory.outcome == "reentered" else None
        found = secular_warnings(dynamics, secular[0].start.mean()[0], end.rows[0], reentry_days)
    if others:
        first = others[0]
        reason = (
            "an engine is thrusting"
            if first.start.dynamics.engine
            else REASONS.get(first.violation, "the orbit is near their limits")
        )
        reason = reason if dynamics.body == EARTH else "they apply only to Earth orbits"
        found.append(
            f"On day {first.start.days[0]:,.0f} the secular method handed the orbit to the mean method, because "
            f"monthly averages are not valid: {reason}."
        )
    return found


def _resonance_warnings(dynamics: Dynamics, trajectory: Trajectory) -> list[str]:
    degree = dynamics.forces.gravity_degree
    if dynamics.body != EARTH:
        return []
    return [
        f"From about {to_datetime(dynamics.epoch_tt_days + each.days):%Y-%m} the orbit passes slowly through the "
        f"{each.revolutions}:1 resonance with the Earth's gravity field, which orbit averaging omits. That may "
        f"change the inclination by up to {each.inclination_change_deg:.2f}°, and with it the precession of the node. "
        'The "revolution" method includes this resonance.'
        for each in resonance_passages(trajectory)
        if each.inclination_change_deg > _NOTABLE_CHANGE_DEG and (degree is None or degree >= each.revolutions)
    ]
