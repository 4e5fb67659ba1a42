"""The ways down. Each turns one number, its setting, into the steps of a plan.

[1] Golikov, Baranov, Budyansky and Chernov, Choice of the low-altitude disposal orbits and transfer of obsolete
    spacecrafts to them, Herald of the Bauman Moscow State Technical University, Mechanical Engineering series (2015),
    no. 4, doi:10.18698/0236-3941-2015-4-4-19 (in Russian).
[2] Edelbaum, Propulsion requirements for controllable satellites, ARS Journal 31 (1961).
"""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.maneuvers.disposal.request import ECCENTRIC_FROM_E, DisposalRequest
from longarc.maneuvers.disposal.search import MIN_AREA_TO_MASS, Estimate, Scale
from longarc.maneuvers.disposal.timing import Coast, burn_at, coast_after, parts_for, running_days, with_burns_for
from longarc.maneuvers.targeting.dispersions import DESIGN_SIGMAS
from longarc.maneuvers.targeting.formulas import apsis_burn_m_s, speed_m_s
from longarc.propagator.events.detection import angle_past
from longarc.propagator.model import elements
from longarc.propagator.model.burns import AreaChange, LowThrust, Step

LOWEST_PERIGEE_KM = 60.0  # comes down on the first pass
# A generous bound on what the Sun and Moon do to perigee in half a revolution of this size. Their tide grows as a⁴.
_LIFT_KM, _LIFT_A_KM = 10.0, 25_000.0
DEEPEST_AIM_KM = -0.9 * EARTH_RADIUS_KM  # the two-body formulas need a positive perigee radius
LOWEST_CIRCLE_KM = 160.0  # leaves time for the second burn
LARGEST_SAIL_M2_KG = 20.0
_ROUND_WITHIN_KM = 1.0
_ARCS_DEG = 45.0, 300.0  # the shorter does 1.3% less for perigee than an impulse
_LONGEST_CAMPAIGN_DAYS = 365.0


class DescentFamily(ABC):
    """A family of plans for one request, which begin after `wait_days`."""

    strategy: ClassVar[str]
    aims_at_perigee: ClassVar[bool] = False  # whether the setting is a perigee, which the real burns may not reach

    def __init__(self, request: DisposalRequest, wait_days: float = 0.0) -> None:
        self.request, self.estimate = request, Estimate.of(request)
        self.start = request.propagate((), wait_days / YEAR_DAYS).final if wait_days else request.start
        self.perigee_km, self.apogee_km = float(self.start.perigee_km), float(self.start.apogee_km)

    @property
    @abstractmethod
    def scale(self) -> Scale: ...

    @abstractmethod
    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        """The transverse burns; negative ones brake."""

    @abstractmethod
    def steps(self, setting: float) -> tuple[Step, ...]: ...

    def cost_m_s(self, setting: float) -> float:
        return sum(map(abs, self.sizes_m_s(setting)))

    def aimed_lower(self, by_km: float) -> Self:
        """The same family, with its scale stretched so that the first setting is this much lower."""
        settings, lower = self.scale.settings, copy.copy(self)
        stretch_km = min(by_km, settings[0] - DEEPEST_AIM_KM) * (settings[-1] - settings) / np.ptp(settings)
        vars(lower)["scale"] = self.scale._replace(settings=settings - stretch_km)
        return lower

    @cached_property
    def apogee_rad(self) -> float:
        """Where the first burn goes. A circle has no apogee, and takes the northernmost point.

        With perigee in the south, J3 goes on to lower it by some km more, which saves ΔV.
        """
        start = self.start
        if self.apogee_km - self.perigee_km > _ROUND_WITHIN_KM:
            return Coast.of(start).perigee_rad + math.pi
        return float(elements.true_longitude(start._osculating) - angle_past(90.0)(start))

    @cached_property
    def parts(self) -> int:
        """Chosen once, from the first guess, so that the lifetime is a smooth function of the setting."""
        return parts_for(self.request, self.guessed_m_s)

    @cached_property
    def guessed_m_s(self) -> float:
        """The first guess of the largest burn. Where the Sun and Moon act, it is the most that may be needed."""
        place = self.scale.log_days[0] if self.request.swayed else math.log(self.request.deadline_days)
        return max(map(abs, self.sizes_m_s(self.scale.setting_at(place))))


def heights_km(lowest_km: float, highest_km: float) -> np.ndarray:
    return np.geomspace(min(lowest_km, 0.9 * highest_km), highest_km, 300)


def _lowering_m_s(at_km: float, from_km: float, to_km: float) -> float:
    """The exact burn at one altitude that moves the opposite apsis between two others."""
    return apsis_burn_m_s(*(EARTH_RADIUS_KM + height_km for height_km in (at_km, from_km, to_km)))


class Elliptic(DescentFamily):
    """One burn at apogee [1]. The setting is the perigee that it aims at."""

    strategy = "elliptic"
    aims_at_perigee = True

    @cached_property
    def scale(self) -> Scale:
        perigees_km = heights_km(LOWEST_PERIGEE_KM, self.perigee_km)
        if self.request.swayed:  # perigee may be lifted on the way down to it, and the burn may fall short
            lift_km = _LIFT_KM * (self.start.a_km / _LIFT_A_KM) ** 4
            short_km = 2 * DESIGN_SIGMAS * (self.request.burn_sigma or 0.0) * self.perigee_km
            deepest_km = max(perigees_km[0] - lift_km - short_km, -EARTH_RADIUS_KM / 2)
            perigees_km = np.concatenate([np.linspace(deepest_km, perigees_km[0], 12, endpoint=False), perigees_km])
        return Scale.of(perigees_km, self.estimate.log_days(perigees_km, self.apogee_km))

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        return (_lowering_m_s(self.apogee_km, self.perigee_km, setting),)

    def steps(self, setting: float) -> tuple[Step, ...]:
        coast = Coast.of(self.start)
        return (burn_at(self.request, coast, self.apogee_rad, self.sizes_m_s(setting)[0], self.parts)[0],)


class ApogeeArcs(Elliptic):
    """Low thrust against the velocity, in an arc about apogee on each revolution."""

    @cached_property
    def arc_deg(self) -> float:
        """The short arc that wastes little, or a longer one if the thrusting would otherwise take too long."""
        campaign_days = min(self.request.deadline_days / 4, _LONGEST_CAMPAIGN_DAYS)
        share = running_days(self.request, self.guessed_m_s) / campaign_days
        return float(np.clip(math.ceil(360 * share), *_ARCS_DEG))

    def steps(self, setting: float) -> tuple[Step, ...]:
        cost_m_s = self.cost_m_s(setting)
        days = running_days(self.request, cost_m_s) * 360 / self.arc_deg + 2 * Coast.of(self.start).period_days
        return (LowThrust(self.start.epoch, "lower", days=days, delta_v_m_s=cost_m_s, arc_deg=self.arc_deg),)

    def cost_m_s(self, setting: float) -> float:
        """On a round orbit, a push θ from apogee does (1 + cos θ) / 2 as much for perigee as one made there."""
        return super().cost_m_s(setting) / float((1 + np.sinc(self.arc_deg / 360)) / 2)


class Circular(DescentFamily):
    """A burn at apogee and one at the new perigee [1]. The setting is the altitude of the circle."""

    strategy = "circular"

    @cached_property
    def scale(self) -> Scale:
        circles_km = heights_km(LOWEST_CIRCLE_KM, self.apogee_km)
        return Scale.of(circles_km, self.estimate.log_days(circles_km, circles_km))

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        return _lowering_m_s(self.apogee_km, self.perigee_km, setting), _lowering_m_s(setting, self.apogee_km, setting)

    def steps(self, setting: float) -> tuple[Step, ...]:
        request, (first_m_s, second_m_s) = self.request, self.sizes_m_s(setting)
        first, there = burn_at(request, Coast.of(self.start), self.apogee_rad, first_m_s, self.parts)
        transfer = coast_after(request, first, there)
        return first, burn_at(request, transfer, transfer.perigee_rad, second_m_s, self.parts)[0]


class Spiral(DescentFamily):
    """Unbroken thrust against the velocity, which keeps a round orbit round. The setting is the perigee at its end."""

    strategy = "circular"
    aims_at_perigee = True

    @cached_property
    def scale(self) -> Scale:
        perigees_km = heights_km(LOWEST_PERIGEE_KM, self.perigee_km)
        log_days = self.estimate.log_days(perigees_km, perigees_km + self.apogee_km - self.perigee_km)
        return Scale.of(perigees_km, log_days)

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        """The difference of the circular speeds [2]."""
        before_km = float(self.start.a_km)
        after_km = before_km - self.perigee_km + setting
        return (speed_m_s(before_km, before_km) - speed_m_s(after_km, after_km),)

    def steps(self, setting: float) -> tuple[Step, ...]:
        cost_m_s = self.cost_m_s(setting)
        days = running_days(self.request, cost_m_s)
        return (LowThrust(self.start.epoch, "lower", days=days, delta_v_m_s=cost_m_s),)


class Sail(DescentFamily):
    """A larger area from the start, and no burn. The setting is the whole craft's area over its mass."""

    strategy = "sail"

    @cached_property
    def scale(self) -> Scale:
        own = max(self.request.craft.area_to_mass, MIN_AREA_TO_MASS)
        ratios = np.geomspace(max(LARGEST_SAIL_M2_KG, 2 * own), own, 300)
        return Scale.of(ratios, self.estimate.log_days(self.perigee_km, self.apogee_km) - np.log(ratios / own))

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        return ()

    def steps(self, setting: float) -> tuple[Step, ...]:
        epoch, mass_kg = self.start.epoch, self.request.craft.mass_kg
        return (AreaChange(epoch, area_m2=setting * mass_kg) if mass_kg else AreaChange(epoch, area_to_mass=setting),)


def family_for(request: DisposalRequest, strategy: str) -> DescentFamily:
    if strategy == "sail":
        return Sail(request)
    brief, gentle = (Elliptic, ApogeeArcs) if strategy == "elliptic" else (Circular, Spiral)
    if request.burns == "auto":
        request = with_burns_for(request, brief(request).guessed_m_s)
    if request.burns == "low-thrust" and gentle is Spiral and request.start.e >= ECCENTRIC_FROM_E:
        request = replace(request, burns="finite")  # a spiral would not make it round
    return gentle(request) if request.burns == "low-thrust" else brief(request)
