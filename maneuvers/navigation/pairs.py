"""The space that the resonant search explores: pairs of transverse burns, half a revolution apart.

Such a pair can set a, e and ω freely [1]. A point is four numbers from 0 to 1: the date, the place, how the ΔV is
shared between the burns, and its size.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, TAU
from longarc.maneuvers.apsides.formulas import Ellipse, Impulse
from longarc.maneuvers.apsides.transfer import dated, ellipse_of, longitude_rad
from longarc.maneuvers.flights import end_km
from longarc.maneuvers.impulses import apsis_burn_m_s
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.forces import Forces
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result

PUMPING_DEG = 270.0  # the value of 2ω + Ω at which e grows fastest [1]
DATE, PLACE, SHARE, SIZE = range(4)
WRAPS = np.arange(4) == PLACE
_DATE_STEP_DAYS = 30.0
_LEAST_M_S = 0.5
_HIGHEST_APOGEE_KM = 100_000.0  # well short of where the Moon spoils the averaging
_LOWEST_TRANSFER_KM = 1000.0  # a second burn is left out if an error in the first could bring re-entry before it
# The share of the ΔV in each burn, from two that brake to two that push. A single burn is often best, so it has a span.
_SHARES_AT = np.array([0.0, 0.1, 0.2, 0.8, 0.9, 1.0])
_SHARES = np.array([-0.5, 0.0, 0.0, 1.0, 1.0, 0.5]), np.array([-0.5, -1.0, -1.0, 0.0, 0.0, 0.5])
_ONE_BRAKING_BURN = 0.15


def direct_m_s(ellipse: Ellipse, forces: Forces) -> float:
    """The burn at apogee that brings perigee straight down to the re-entry height."""
    apogee_km, perigee_km = ellipse.a_km * (1 + ellipse.e), ellipse.perigee_radius_km
    return max(-apsis_burn_m_s(apogee_km, perigee_km, EARTH_RADIUS_KM + end_km(forces)), 0.0)


def pumping_rad(state: State) -> float:
    """The longitude of a perigee at which 2ω + Ω is 270°. The other such perigee is opposite."""
    return longitude_rad(state, (PUMPING_DEG - float(state.raan_deg)) / 2)


class Pair(NamedTuple):
    """The state at the date, the burns that follow it, and the two-body orbit that they lead to."""

    state: State
    impulses: list[Impulse]
    ellipse: Ellipse


class Pairs:
    """Those made within `wait_days` of the start of `coast`, the flight without burns."""

    def __init__(self, coast: Result, wait_days: float) -> None:
        days = np.linspace(0, wait_days, math.ceil(wait_days / _DATE_STEP_DAYS) + 1)
        states = [
            State(segment.part(slice(k, k + 1)))
            for segment in coast._trajectory.at(days)
            for k in range(len(segment.days))
        ]
        self._dates = [(state, ellipse_of(state), pumping_rad(state)) for state in states]
        self._most_m_s = 1.1 * direct_m_s(ellipse_of(states[0]), coast.forces) + 2 * _LEAST_M_S

    def size_m_s(self, point: Sequence[float]) -> float:
        return float(_LEAST_M_S * (self._most_m_s / _LEAST_M_S) ** point[SIZE])

    def at(self, point: Sequence[float]) -> Pair | None:
        """None if the burns would throw the orbit too high."""
        state, ellipse, angle_rad = self._dates[round(point[DATE] * (len(self._dates) - 1))]
        size_m_s, impulses = self.size_m_s(point), list[Impulse]()
        for turns, shares in zip((0.0, 0.5), _SHARES, strict=True):
            burn_m_s = size_m_s * float(np.interp(point[SHARE], _SHARES_AT, shares))
            too_low = impulses and ellipse.perigee_radius_km < EARTH_RADIUS_KM + _LOWEST_TRANSFER_KM
            if burn_m_s and not too_low:
                impulses.append(Impulse(angle_rad + TAU * (point[PLACE] + turns), burn_m_s))
                ellipse = ellipse.after(impulses[-1])
                if burn_m_s > 0 and not 0 < ellipse.a_km * (1 + ellipse.e) < _HIGHEST_APOGEE_KM:
                    return None
        return Pair(state, impulses, ellipse)

    def burns(self, point: Sequence[float]) -> list[Burn]:
        pair = self.at(point)
        return dated(pair.state, pair.impulses) if pair else []

    def random(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Points, a third of them near the places of [1]."""
        points = rng.random((count, 4))
        points[::3, PLACE] = rng.normal(np.rint(points[::3, PLACE]) / 2, 0.05) % 1
        points[:, SIZE] **= 1 / 3  # few orbits come down for a few m/s
        return points

    def direct(self) -> np.ndarray:
        """The point that brakes at once, at apogee, by more than enough to re-enter."""
        _, ellipse, angle_rad = self._dates[0]
        return np.array([0.0, (cmath.phase(ellipse.e_vector) - angle_rad) / TAU % 1, _ONE_BRAKING_BURN, 1.0])
