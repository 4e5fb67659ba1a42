"""Slow passages through the resonances of low orbits, 13 to 15 revolutions a day, which the mean method leaves out.

While the ground track repeats, terms of that order turn the plane steadily. By stationary phase the whole turn is
their rate times sqrt(2π / ṅ) [1], and no more than that across the resonance's own width. Its sign depends on the
satellite's place on the orbit years ahead, which no forecast knows. So it is told, and not modelled.

[1] Allan, Resonant effects on inclination for close satellites, Planetary and Space Science 21 (1973).
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S, TAU
from longarc.propagator.events.propagation import Trajectory
from longarc.propagator.model import elements

_ORDERS = (13, 14, 15)
_LUMPED = 1.2e-8  # a normalised coefficient times its inclination function; docs/theory/mean.md sets it against trials
_FULL_SIN_SQUARED = 0.6  # of i; in a flatter orbit, terms of such orders soon vanish
_HIGHEST_A_KM, _MOST_E = 7700.0, 0.05


class Passage(NamedTuple):
    revolutions: int  # in a day
    days: float
    tilt_deg: float  # about the most that the inclination may change


def passages(trajectory: Trajectory) -> list[Passage]:
    """Each such resonance that mean steps crossed, or stayed within."""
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
        strength = _LUMPED * ratio**order * np.minimum((1 - cos_i**2) / _FULL_SIN_SQUARED, 1) ** 4 * (e < _MOST_E)
        width = motion * np.sqrt(12 * strength)  # of a pendulum
        near = np.flatnonzero((slip[:-1] * slip[1:] < 0) | (np.abs(slip) < width)[:-1])
        near = near[(np.diff(days)[near] > 0) & (strength[near] > 0)]
        if len(near):
            at = near[0]
            sweep = abs(slip[at + 1] - slip[at]) / (days[at + 1] - days[at]) + 1e-30
            lever = (order - cos_i[at]) / math.sqrt(1 - cos_i[at] ** 2)
            turn = min(motion[at] * strength[at] * math.sqrt(TAU / sweep), 2 * width[at] / (3 * motion[at]))
            turn = min(turn, motion[at] * strength[at] * (days[-1] - days[0]))
            found.append(Passage(order, float(days[at]), math.degrees(lever * turn)))
    return found
