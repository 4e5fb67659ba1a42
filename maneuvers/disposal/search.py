"""Finding the setting whose lifetime ends just before a deadline, in few flights.

The search runs along the logarithm of the estimated lifetime, against which that of the flown one has a slope near 1.
It takes secant steps, and keeps a bracket to fall back on, since the solar cycle makes a staircase of the curve.

A rough lifetime in closed form, which gives a search its first guess and its scale. No answer rests on it.

[1] King-Hele, Satellite Orbits in an Atmosphere (1987): an orbit of small e in an exponential atmosphere.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.burns import Step
from longarc.propagator.model.elements import MASS, A, H, K
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.result import Result

SMALL_JUMP = 0.02  # as a share of the lifetime
_MAX_TRIALS = 40
_SLOPES = (0.4, 4.0)  # between which a step outside the bracket trusts its secant


class Trial(NamedTuple):
    """One setting, flown. `days` is the lifetime that is judged, or an estimate of it if the flight ended first."""

    setting: float
    days: float
    steps: tuple[Step, ...]
    result: Result
    life: Lifetime | None = None


class Scale(NamedTuple):
    """A table of settings, from the one that comes down soonest to the one that lasts longest."""

    settings: np.ndarray
    log_days: np.ndarray

    @classmethod
    def of(cls, settings: np.ndarray, log_days: np.ndarray) -> "Scale":
        """The scale of these estimates, made to rise at every step."""
        return cls(settings, log_days[0] + np.cumsum(np.maximum(np.diff(log_days, prepend=log_days[0]), 1e-6)))

    def setting_at(self, log_days: float) -> float:
        return float(np.interp(log_days, self.log_days, self.settings))

    def part_way(self, share: float) -> float:
        """The setting so far through the table, from 0 to 1."""
        return float(np.interp(share, np.linspace(0, 1, len(self.settings)), self.settings))

    def place_of(self, setting: float) -> float:
        order = np.argsort(self.settings)
        return float(np.interp(setting, self.settings[order], self.log_days[order]))


class _Point(NamedTuple):
    place: float
    miss: float  # the logarithm of the lifetime over the one aimed at


def solve(
    propagate: Callable[[float], Trial],
    scale: Scale,
    deadline_days: float,
    early_days: float,
    resolution: float,
    *,
    guess: float | None = None,
    stop_at_small_jump: bool = False,
) -> Trial:
    """The trial that is in time by `early_days` at most.

    If the lifetime jumps across the deadline within `resolution` of the scale, it is the last one before the jump. If
    even the scale's first setting is late, it is that one. `guess` is a setting to begin at.
    """
    aim_days = deadline_days - early_days / 2
    first, last = scale.log_days[[0, -1]]
    place = float(np.clip(math.log(aim_days), first, last)) if guess is None else scale.place_of(guess)
    points: list[_Point] = []
    brackets: list[_Point] = []  # each one's width, and the rise across it
    best, early, late = None, None, None
    while True:
        trial = propagate(scale.setting_at(place))
        points.append(_Point(place, math.log(max(trial.days, 1e-3 * aim_days) / aim_days)))
        if trial.days <= deadline_days:
            best, early = trial, points[-1]
            if trial.days >= deadline_days - early_days or place >= last:
                return trial
        else:
            late = points[-1]
            if place <= first:
                return trial
        if early and late and best:
            brackets.append(_Point(abs(late.place - early.place), late.miss - early.miss))
            stuck = stop_at_small_jump and _holds_small_jump(brackets)
            if stuck or brackets[-1].place <= resolution or len(points) >= _MAX_TRIALS:
                return best
            place = _inside(points, early, late)
        else:
            place = float(np.clip(_beyond(points), first, last))


def _holds_small_jump(brackets: list[_Point]) -> bool:
    """Whether the bracket has narrowed threefold and the rise across it, which is small, has hardly lessened."""
    width, rise = brackets[-1]
    return rise < SMALL_JUMP and any(wider > 3 * width and rise > 0.7 * more for wider, more in brackets)


def _beyond(points: list[_Point]) -> float:
    """The next place while every trial has been on one side. Steps lengthen if that goes on."""
    newest = points[-1]
    slope = 1.0 if len(points) == 1 else float(np.clip(_slope(points[-2], newest), *_SLOPES))
    return newest.place - newest.miss / slope * 2.0 ** max(0, len(points) - 4)


def _inside(points: list[_Point], early: _Point, late: _Point) -> float:
    """The next place within the bracket: by the secant of the two nearest misses, else by halving."""
    low, high = sorted((early.place, late.place))
    misses = [abs(point.miss) for point in points]
    stalled = len(points) > 3 and min(misses[-2:]) > 0.6 * min(misses[:-2])
    if not stalled:
        nearest, second = sorted(points, key=lambda point: abs(point.miss))[:2]
        for one, other in ((nearest, second), (early, late)):
            slope = _slope(one, other)
            if slope and low < (place := one.place - one.miss / slope) < high:
                return place
    return (low + high) / 2


def _slope(one: _Point, other: _Point) -> float:
    return (other.miss - one.miss) / (other.place - one.place) if other.place != one.place else 0.0


_HEIGHTS_KM = np.geomspace(130, 1800, 12)
_TABLE_KM = np.geomspace(30, 2e6, 600)
_DATES = 24
MIN_AREA_TO_MASS = 1e-5


@dataclass(frozen=True)
class Estimate:
    """For circles at the table's heights: the logarithm of the lifetime in days, and the scale height."""

    log_circle_days: np.ndarray
    scale_km: np.ndarray

    @classmethod
    def of(cls, request: DisposalRequest) -> "Estimate":
        """From the rate at which this craft sinks at each height, averaged over the weather until the deadline."""
        drag_only = replace(
            request.forces, gravity_degree=2, gravity_file=None, sun=False, moon=False, srp=False, drag=True
        )
        craft = Spacecraft(area_to_mass=max(request.craft.area_to_mass, MIN_AREA_TO_MASS), cd=request.craft.cd or 2.2)
        rows = np.tile(request.start.mean_equinoctial, (_DATES * len(_HEIGHTS_KM), 1))
        rows[:, A], rows[:, [K, H]], rows[:, MASS] = np.tile(EARTH_RADIUS_KM + _HEIGHTS_KM, _DATES), 0.0, 1.0
        days = np.repeat((np.arange(_DATES) + 0.5) / _DATES * request.deadline_days, len(_HEIGHTS_KM))
        rates = Dynamics(request.orbit.tt_days, craft, drag_only).mean_rates(days, rows)
        sink_km_day = np.maximum(-rates[:, A].reshape(_DATES, -1).mean(axis=0), 1e-15)
        days_per_km = np.exp(-np.interp(_TABLE_KM, _HEIGHTS_KM, np.log(sink_km_day)))
        circle_days = np.cumsum(days_per_km * np.gradient(_TABLE_KM) * (0.01 + (_TABLE_KM > 120)))
        return cls(np.log(circle_days), np.clip(circle_days / days_per_km, 10, 400))

    def log_days(self, perigee_km: np.ndarray | float, apogee_km: np.ndarray | float) -> np.ndarray:
        """The logarithm of the lifetime: that of a circle at perigee, times z exp(z) / 2 I1(z) with z = ae/H [1]."""
        from scipy.special import i1e

        z = np.maximum((apogee_km - perigee_km) / 2 / np.interp(perigee_km, _TABLE_KM, self.scale_km), 1e-9)
        return np.interp(perigee_km, _TABLE_KM, self.log_circle_days) + np.log(z / (2 * i1e(z)))
