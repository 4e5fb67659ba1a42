"""One-parameter families of descent plans, each of which turns a design variable (the setting) into burns or a sail.

A rough closed-form lifetime gives each family its first guess and the spacing of its search. No reported
figure depends on that estimate.

[1] Golikov, Baranov, Budyansky and Chernov, Choice of the low-altitude disposal orbits and transfer of obsolete
    spacecrafts to them, Herald of the Bauman Moscow State Technical University, Mechanical Engineering series (2015),
    no. 4, doi:10.18698/0236-3941-2015-4-4-19 (in Russian).
[2] Edelbaum, Propulsion requirements for controllable satellites, ARS Journal 31 (1961).
[3] King-Hele, Satellite Orbits in an Atmosphere (1987): an orbit of small e in an exponential atmosphere.
"""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.maneuvers.disposal.request import ECCENTRIC_FROM_E, DisposalRequest
from longarc.maneuvers.targeting.dispersions import DESIGN_SIGMAS
from longarc.maneuvers.targeting.engine import USUAL_ARC_DEG, arc_efficiency
from longarc.maneuvers.targeting.formulas import apsis_burn_m_s, speed_m_s
from longarc.maneuvers.targeting.search import LifetimeScale
from longarc.maneuvers.targeting.timing import TwoBodyCoast
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.events.detection import angle_past
from longarc.propagator.model import elements
from longarc.propagator.model.burns import AreaChange, LowThrust, Step
from longarc.propagator.model.elements import MASS, A, H, K
from longarc.propagator.model.force_table import all_off
from longarc.propagator.model.spacecraft import Spacecraft

LOWEST_PERIGEE_KM = 60.0  # an orbit with this perigee re-enters on its first perigee passage
DEEPEST_AIM_KM = -0.9 * EARTH_RADIUS_KM  # the two-body formulas need a positive perigee radius
LOWEST_CIRCLE_KM = 160.0  # a transfer to this altitude survives until its second burn
LARGEST_SAIL_M2_KG = 20.0
_MIN_AREA_TO_MASS = 1e-5
# A generous bound on how far the Sun and Moon raise perigee in half a revolution, for this a. It grows as a⁴.
_PERIGEE_LIFT_KM, _PERIGEE_LIFT_A_KM = 10.0, 25_000.0
_CIRCULAR_WITHIN_KM = 1.0
_MAX_APOGEE_ARC_DEG = 300.0
_MAX_THRUSTING_DAYS = 365.0

# The estimate evaluates the decay rate at these altitudes on this many dates, and integrates it over the finer table.
_SAMPLE_ALTITUDES_KM = np.geomspace(130, 1800, 12)
_SAMPLE_DATES = 24
_TABLE_ALTITUDES_KM = np.geomspace(30, 2e6, 600)


@dataclass(frozen=True)
class LifetimeEstimate:
    """A rough closed-form estimate of orbital lifetime under drag, which guides the search for a descent.

    It holds two tables against altitude: the logarithm of a circular orbit's lifetime, and the density scale height.
    """

    log_circular_days: np.ndarray
    scale_height_km: np.ndarray

    @classmethod
    def of(cls, request: DisposalRequest) -> "LifetimeEstimate":
        """Tabulate circular-orbit lifetime and density scale height against altitude, for the request's spacecraft.

        Both come from its decay rate under drag, averaged over the space weather up to the disposal deadline.
        """
        drag_only = replace(replace(request.forces, **all_off()), gravity_degree=2, gravity_file=None, drag=True)
        craft = Spacecraft(area_to_mass=max(request.craft.area_to_mass, _MIN_AREA_TO_MASS), cd=request.craft.cd or 2.2)
        states = np.tile(request.start.mean_equinoctial, (_SAMPLE_DATES * len(_SAMPLE_ALTITUDES_KM), 1))
        states[:, A] = np.tile(EARTH_RADIUS_KM + _SAMPLE_ALTITUDES_KM, _SAMPLE_DATES)
        states[:, [K, H]] = 0.0
        states[:, MASS] = 1.0
        dates = (np.arange(_SAMPLE_DATES) + 0.5) / _SAMPLE_DATES * request.deadline_days
        days = np.repeat(dates, len(_SAMPLE_ALTITUDES_KM))
        rates = Dynamics(request.orbit.tt_days, craft, drag_only).mean_rates(days, states)
        decay_km_day = np.maximum(-rates[:, A].reshape(_SAMPLE_DATES, -1).mean(axis=0), 1e-15)
        days_per_km = np.exp(-np.interp(_TABLE_ALTITUDES_KM, _SAMPLE_ALTITUDES_KM, np.log(decay_km_day)))
        circular_days = np.cumsum(days_per_km * np.gradient(_TABLE_ALTITUDES_KM) * (0.01 + (_TABLE_ALTITUDES_KM > 120)))
        return cls(np.log(circular_days), np.clip(circular_days / days_per_km, 10, 400))

    def log_days(self, perigee_km: np.ndarray | float, apogee_km: np.ndarray | float) -> np.ndarray:
        """The natural logarithm of the estimated lifetime in days, for these perigee and apogee altitudes.

        The lifetime is that of a circular orbit at the perigee altitude, times z exp(z) / 2 I1(z). Here z = ae/H, H is
        the density scale height, and I1 is a modified Bessel function (King-Hele [3]).
        """
        from scipy.special import i1e

        scale_height_km = np.interp(perigee_km, _TABLE_ALTITUDES_KM, self.scale_height_km)
        z = np.maximum((apogee_km - perigee_km) / 2 / scale_height_km, 1e-9)
        return np.interp(perigee_km, _TABLE_ALTITUDES_KM, self.log_circular_days) + np.log(z / (2 * i1e(z)))


class DescentFamily(ABC):
    """A family of descent plans that differ in one design variable, the setting, such as the target perigee altitude.

    Its plans begin `wait_days` after the epoch.
    """

    strategy: ClassVar[str]
    aims_at_perigee: ClassVar[bool] = False  # whether the design variable is a perigee, which real burns may miss

    def __init__(self, request: DisposalRequest, wait_days: float = 0.0) -> None:
        self.request = request
        self.estimate = LifetimeEstimate.of(request)
        self.start = request.propagate((), wait_days / YEAR_DAYS).final if wait_days else request.start
        self.perigee_km, self.apogee_km = float(self.start.perigee_km), float(self.start.apogee_km)

    @property
    @abstractmethod
    def scale(self) -> LifetimeScale:
        """The values of the design variable to search, with the estimated lifetime for each."""

    @abstractmethod
    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        """The transverse impulses for this value of the design variable. A negative one is retrograde."""

    @abstractmethod
    def steps(self, setting: float) -> tuple[Step, ...]:
        """The burns, thrust arcs or sail deployment of the plan for this value of the design variable."""

    def cost_m_s(self, setting: float) -> float:
        """The total ΔV of the plan for this value of the design variable."""
        return sum(map(abs, self.sizes_m_s(setting)))

    def aimed_lower(self, by_km: float) -> Self:
        """Return a copy whose range of target altitudes to search is stretched to start `by_km` lower."""
        settings = self.scale.settings
        stretch_km = min(by_km, settings[0] - DEEPEST_AIM_KM) * (settings[-1] - settings) / np.ptp(settings)
        lower = copy.copy(self)
        vars(lower)["scale"] = self.scale._replace(settings=settings - stretch_km)
        return lower

    @cached_property
    def apogee_rad(self) -> float:
        """The true longitude of the first burn: apogee, or the northernmost point of a circular orbit.

        The northernmost point puts the new perigee in the south, where J3 lowers it by a few more km and so saves ΔV.
        """
        start = self.start
        if self.apogee_km - self.perigee_km > _CIRCULAR_WITHIN_KM:
            return TwoBodyCoast.of(start).perigee_rad + math.pi
        return float(elements.true_longitude(start._osculating) - angle_past(90.0)(start))

    @cached_property
    def parts(self) -> int:
        """The number of revolutions over which each burn is split.

        It is fixed by the first guess of the ΔV, so that the lifetime varies smoothly during the search.
        """
        return self.request.scheduler.parts_for(self.guessed_m_s)

    @cached_property
    def guessed_m_s(self) -> float:
        """A first guess of the largest burn's ΔV, or its upper bound if the Sun and Moon move perigee."""
        request = self.request
        log_days = self.scale.log_days[0] if request.has_lunisolar_perigee else math.log(request.deadline_days)
        return max(map(abs, self.sizes_m_s(self.scale.setting_at(log_days))))


def altitude_grid_km(lowest_km: float, highest_km: float) -> np.ndarray:
    """Return geometrically spaced altitudes, at which estimated lifetimes are tabulated to guide a search."""
    return np.geomspace(min(lowest_km, 0.9 * highest_km), highest_km, 300)


def _lowering_m_s(at_km: float, from_km: float, to_km: float) -> float:
    """The impulse at the apsis of altitude `at_km` that moves the opposite apsis from `from_km` to `to_km`."""
    return apsis_burn_m_s(*(EARTH_RADIUS_KM + altitude_km for altitude_km in (at_km, from_km, to_km)))


class EllipticDescent(DescentFamily):
    """A descent by one retrograde burn at apogee [1]. The design variable is the target perigee altitude."""

    strategy = "elliptic"
    aims_at_perigee = True

    @cached_property
    def scale(self) -> LifetimeScale:
        perigees_km = altitude_grid_km(LOWEST_PERIGEE_KM, self.perigee_km)
        if self.request.has_lunisolar_perigee:  # perigee may rise before it is reached, and the burn may fall short
            lift_km = _PERIGEE_LIFT_KM * (self.start.a_km / _PERIGEE_LIFT_A_KM) ** 4
            underburn_km = 2 * DESIGN_SIGMAS * (self.request.burn_sigma or 0.0) * self.perigee_km
            deepest_km = max(perigees_km[0] - lift_km - underburn_km, -EARTH_RADIUS_KM / 2)
            perigees_km = np.concatenate([np.linspace(deepest_km, perigees_km[0], 12, endpoint=False), perigees_km])
        return LifetimeScale.of(perigees_km, self.estimate.log_days(perigees_km, self.apogee_km))

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        return (_lowering_m_s(self.apogee_km, self.perigee_km, setting),)

    def steps(self, setting: float) -> tuple[Step, ...]:
        coast = TwoBodyCoast.of(self.start)
        return (self.request.scheduler.burn_at(coast, self.apogee_rad, self.sizes_m_s(setting)[0], self.parts)[0],)


class ApogeeArcDescent(EllipticDescent):
    """A descent by retrograde low thrust in an arc about each apogee. The design variable is the target perigee."""

    @cached_property
    def arc_deg(self) -> float:
        """The thrust arc in each revolution: the default, or a longer, less efficient one if that is too slow."""
        allowed_days = min(self.request.deadline_days / 4, _MAX_THRUSTING_DAYS)
        duty_cycle = self.request.scheduler.burn_days(self.guessed_m_s) / allowed_days
        return float(np.clip(math.ceil(360 * duty_cycle), USUAL_ARC_DEG, _MAX_APOGEE_ARC_DEG))

    def steps(self, setting: float) -> tuple[Step, ...]:
        cost_m_s = self.cost_m_s(setting)
        period_days = TwoBodyCoast.of(self.start).period_days
        days = self.request.scheduler.burn_days(cost_m_s) * 360 / self.arc_deg + 2 * period_days
        return (LowThrust(self.start.epoch, "lower", days=days, delta_v_m_s=cost_m_s, arc_deg=self.arc_deg),)

    def cost_m_s(self, setting: float) -> float:
        """The total ΔV for this target perigee altitude, including the loss from thrusting away from apogee.

        On a near-circular orbit, thrust at an angle θ from apogee lowers perigee (1 + cos θ) / 2 as much as at apogee.
        """
        return super().cost_m_s(setting) / ((1 + arc_efficiency(self.arc_deg)) / 2)


class CircularDescent(DescentFamily):
    """A descent to a lower circular orbit, by a burn at apogee and another at the new perigee [1].

    The design variable is the altitude of the final orbit.
    """

    strategy = "circular"

    @cached_property
    def scale(self) -> LifetimeScale:
        altitudes_km = altitude_grid_km(LOWEST_CIRCLE_KM, self.apogee_km)
        return LifetimeScale.of(altitudes_km, self.estimate.log_days(altitudes_km, altitudes_km))

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        return _lowering_m_s(self.apogee_km, self.perigee_km, setting), _lowering_m_s(setting, self.apogee_km, setting)

    def steps(self, setting: float) -> tuple[Step, ...]:
        scheduler = self.request.scheduler
        first_m_s, second_m_s = self.sizes_m_s(setting)
        first, there = scheduler.burn_at(TwoBodyCoast.of(self.start), self.apogee_rad, first_m_s, self.parts)
        transfer = scheduler.coast_after(first, there)
        return first, scheduler.burn_at(transfer, transfer.perigee_rad, second_m_s, self.parts)[0]


class SpiralDescent(DescentFamily):
    """A descent by continuous retrograde thrust, which keeps an orbit near-circular.

    The design variable is the final perigee altitude.
    """

    strategy = "circular"
    aims_at_perigee = True

    @cached_property
    def scale(self) -> LifetimeScale:
        perigees_km = altitude_grid_km(LOWEST_PERIGEE_KM, self.perigee_km)
        log_days = self.estimate.log_days(perigees_km, perigees_km + self.apogee_km - self.perigee_km)
        return LifetimeScale.of(perigees_km, log_days)

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        """The ΔV of the spiral, which is the difference of the two circular speeds [2]."""
        before_km = float(self.start.a_km)
        after_km = before_km - self.perigee_km + setting
        return (speed_m_s(before_km, before_km) - speed_m_s(after_km, after_km),)

    def steps(self, setting: float) -> tuple[Step, ...]:
        cost_m_s = self.cost_m_s(setting)
        days = self.request.scheduler.burn_days(cost_m_s)
        return (LowThrust(self.start.epoch, "lower", days=days, delta_v_m_s=cost_m_s),)


class SailDescent(DescentFamily):
    """A descent by a drag sail that opens at the start, with no burn.

    The design variable is the area-to-mass ratio of the whole spacecraft with its sail.
    """

    strategy = "sail"

    @cached_property
    def scale(self) -> LifetimeScale:
        stowed = max(self.request.craft.area_to_mass, _MIN_AREA_TO_MASS)
        ratios = np.geomspace(max(LARGEST_SAIL_M2_KG, 2 * stowed), stowed, 300)
        log_days = self.estimate.log_days(self.perigee_km, self.apogee_km) - np.log(ratios / stowed)
        return LifetimeScale.of(ratios, log_days)

    def sizes_m_s(self, setting: float) -> tuple[float, ...]:
        return ()

    def steps(self, setting: float) -> tuple[Step, ...]:
        if mass_kg := self.request.craft.mass_kg:
            return (AreaChange(self.start.epoch, area_m2=setting * mass_kg),)
        return (AreaChange(self.start.epoch, area_to_mass=setting),)


def family_for(request: DisposalRequest, strategy: str) -> DescentFamily:
    """Return the one-parameter family of descent plans to search, for the "elliptic", "circular" or "sail" strategy.

    The family uses either discrete burns or low thrust, as suits the request and the spacecraft's engine.
    """
    if strategy == "sail":
        return SailDescent(request)
    high_thrust = EllipticDescent if strategy == "elliptic" else CircularDescent
    low_thrust = ApogeeArcDescent if strategy == "elliptic" else SpiralDescent
    if request.burns == "auto":
        request = replace(request, burns=request.scheduler.resolved_for(high_thrust(request).guessed_m_s).kind)
    if request.burns == "low-thrust" and low_thrust is SpiralDescent and request.start.e >= ECCENTRIC_FROM_E:
        request = replace(request, burns="finite")  # a spiral would not circularise the orbit
    return low_thrust(request) if request.burns == "low-thrust" else high_thrust(request)
