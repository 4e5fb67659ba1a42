"""Searching for the least pair of burns after which the Sun and Moon bring an orbit down in time.

The cost has many narrow valleys. So several independent searches of the secular model first find the promising ones.
A search under the full forces starts from those, and its answer is then flown with random errors in the burns.

The space that the resonant search explores: pairs of transverse burns, half a revolution apart.

Such a pair can set a, e and ω freely [1]. A point is four numbers from 0 to 1: the date, the place, how the ΔV is
shared between the burns, and its size.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, TAU
from longarc.core.parallel.map import in_threads
from longarc.core.progress import Stages
from longarc.maneuvers.navigation import secular
from longarc.maneuvers.targeting import dispersions
from longarc.maneuvers.targeting.dispersions import ERROR_SAMPLES, REQUIRED_SUCCESS_RATE
from longarc.maneuvers.targeting.formulas import Ellipse, Impulse, apsis_burn_m_s
from longarc.maneuvers.targeting.search import DifferentialEvolution
from longarc.maneuvers.targeting.timing import dated, ellipse_of, longitude_rad
from longarc.maneuvers.targeting.trial import TrialPropagator, reentry_altitude_km
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result

PUMPING_DEG = 270.0  # the value of 2ω + Ω at which e grows fastest [1]
DATE, PLACE, SHARE, SIZE = range(4)
WRAPS = np.arange(4) == PLACE
_DATE_STEP_DAYS = 30.0
_MIN_M_S = 0.5
_HIGHEST_APOGEE_KM = 100_000.0  # well short of where the Moon spoils the averaging
_LOWEST_TRANSFER_KM = 1000.0  # a second burn is left out if an error in the first could bring re-entry before it
# The share of the ΔV in each burn, from two that brake to two that push. A single burn is often best, so it has a span.
_SHARES_AT = np.array([0.0, 0.1, 0.2, 0.8, 0.9, 1.0])
_SHARES = np.array([-0.5, 0.0, 0.0, 1.0, 1.0, 0.5]), np.array([-0.5, -1.0, -1.0, 0.0, 0.0, 0.5])
_ONE_BRAKING_BURN = 0.15


def direct_m_s(ellipse: Ellipse, forces: Forces) -> float:
    """The burn at apogee that brings perigee straight down to the re-entry height."""
    apogee_km, perigee_km = ellipse.a_km * (1 + ellipse.e), ellipse.perigee_radius_km
    return max(-apsis_burn_m_s(apogee_km, perigee_km, EARTH_RADIUS_KM + reentry_altitude_km(forces)), 0.0)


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
            for segment in coast.trajectory.at(days)
            for k in range(len(segment.days))
        ]
        self._dates = [(state, ellipse_of(state), pumping_rad(state)) for state in states]
        self._most_m_s = 1.1 * direct_m_s(ellipse_of(states[0]), coast.forces) + 2 * _MIN_M_S

    def size_m_s(self, point: Sequence[float]) -> float:
        return float(_MIN_M_S * (self._most_m_s / _MIN_M_S) ** point[SIZE])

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


_DRAWS_AT_ONCE, _MAX_FAILURES = 20, round(ERROR_SAMPLES * (1 - REQUIRED_SUCCESS_RATE))
_CORNER_SIGMAS = 2.0
# The errors that a pair is first designed against: both burns short, and pointing off one way or the other.
_CORNERS = [_CORNER_SIGMAS * np.array([[-1, side, side], [-1, -side, -side]]) for side in (-1, 1)]
_SCOUTS_AT_ONCE = 8
_SCOUT_POINTS, _SCOUT_SIZE, _SCOUT_GENERATIONS = 480, 24, 40
_FLOWN_SIZE, _FLOWN_GENERATIONS = 12, 10
_REPAIRS, _REPAIR_SIZE, _REPAIR_GENERATIONS = 4, 6, 3
_MORE_SIZE = (0.0, 0.002, 0.005, 0.015, 0.04)  # along the SIZE axis: from no more ΔV to about a third more
# A light weight on lateness leads a scout to narrow valleys, but can leave it on a near miss. The strict one cannot.
_SCOUT_WEIGHTS, _STRICT_WEIGHT = (3.0, 6.0, 30.0), 1e4
_SECULAR_ERROR_DEG = 0.03  # in i: the half-yearly swing that the secular model leaves out


class Found(NamedTuple):
    """Burns, and the share of flights with fresh random errors in which they brought re-entry in time."""

    burns: list[Burn]
    share: float

    @property
    def delta_v_m_s(self) -> float:
        return sum(burn.delta_v_m_s for burn in self.burns)


def steps(scouts: int) -> int:
    """How many stages a search with this many scouts has."""
    return math.ceil(scouts / _SCOUTS_AT_ONCE) + _FLOWN_GENERATIONS // 2 + 2


class Search:
    """For a pair of burns that brings re-entry by `within_days`."""

    def __init__(
        self, flights: TrialPropagator, pairs: Pairs, within_days: float, sigma: float, rng: np.random.Generator
    ) -> None:
        self._flights, self._pairs, self._within_days, self._rng = flights, pairs, within_days, rng
        self._sigma, self._errors = sigma, _CORNERS
        self._searching = flights.coarse  # until it is found wanting

    def scouted(self, scouts: int, stages: Stages) -> np.ndarray:
        """The best of the points at which searches of the secular model end. Each starts in its own span of dates."""

        def scout(number: int) -> np.ndarray:
            rng, cost = (
                generators[number],
                partial(self._secular_cost_m_s, _SCOUT_WEIGHTS[number % len(_SCOUT_WEIGHTS)]),
            )
            points = self._pairs.random(rng, _SCOUT_POINTS)
            points[:, DATE] = (number + points[:, DATE]) / scouts
            population = DifferentialEvolution(cost, points, _SCOUT_SIZE, WRAPS, rng, parallel=False)
            for _ in range(_SCOUT_GENERATIONS):
                population.advance()
            return population.ranked[0]

        generators, found = self._rng.spawn(scouts), list[np.ndarray]()
        for first in range(0, scouts, _SCOUTS_AT_ONCE):
            found += in_threads(scout, range(scouts)[first : first + _SCOUTS_AT_ONCE])
            stages.next()
        found.sort(key=lambda point: self._secular_cost_m_s(_STRICT_WEIGHT, point.tolist(), math.inf))
        return np.array(found[:_FLOWN_SIZE])

    def refined(self, points: np.ndarray, stages: Stages) -> Found:
        """The cheapest burns found near these points. Random errors that defeat them join those designed against."""
        population = self._flown_from(points, _FLOWN_SIZE)
        stages.next()
        for generation in range(_FLOWN_GENERATIONS):
            population.advance()
            if generation % 2:
                stages.next()
        for repairs_left in range(_REPAIRS, -1, -1):
            burns = self._pairs.burns(population.ranked[0].tolist())
            failures = self._failures(burns, give_up=repairs_left > 0)
            if not repairs_left or (len(failures) <= _MAX_FAILURES and not self._lack_m_s(self._flights, burns)):
                break
            if not any(self._lack_m_s(self._searching, self._flawed(burns, error)) for error in failures[:3]):
                self._searching = self._flights  # it skips out of the air, where the mean method has it come down
            self._errors = failures[:3] + self._errors
            population = self._flown_from(population.ranked[:_REPAIR_SIZE], _REPAIR_SIZE)
            for _ in range(_REPAIR_GENERATIONS):
                population.advance()
        stages.next()
        return Found(burns, (ERROR_SAMPLES - len(failures)) / ERROR_SAMPLES)

    def _flown_from(self, points: np.ndarray, size: int) -> DifferentialEvolution:
        """A population under the full forces: these points, the same with more ΔV, and direct re-entry in reserve."""
        stronger = [points + more * (np.arange(4) == SIZE) for more in _MORE_SIZE]
        points = np.vstack([*stronger, self._pairs.direct()]).clip(0, 1)
        return DifferentialEvolution(
            self._flown_cost_m_s, points[np.argsort(points[:, SIZE])], size, WRAPS, self._rng, parallel=True
        )

    def _failures(self, burns: list[Burn], give_up: bool) -> list[np.ndarray]:
        """Those of some fresh random errors with which re-entry is late. It may give up once there are too many."""
        failures: list[np.ndarray] = []
        for _ in range(ERROR_SAMPLES // _DRAWS_AT_ONCE):
            errors = dispersions.random_errors(self._rng, _DRAWS_AT_ONCE)
            lacks_m_s = in_threads(lambda error: self._lack_m_s(self._flights, self._flawed(burns, error)), errors)
            failures += [error for error, lack_m_s in zip(errors, lacks_m_s, strict=True) if lack_m_s]
            if give_up and len(failures) > _MAX_FAILURES:
                break
        return failures

    def _secular_cost_m_s(self, weight: float, point: Sequence[float], to_beat_m_s: float) -> float:
        """The ΔV, and a penalty if re-entry is late with the plane tipped either way, as poor pointing would tip it."""
        size_m_s = self._pairs.size_m_s(point)
        if size_m_s >= to_beat_m_s or (pair := self._pairs.at(point)) is None:
            return math.inf
        state, ellipse, days = pair.state, pair.ellipse, float(pair.state.days)
        argp_rad = cmath.phase(ellipse.e_vector) - longitude_rad(state, 0.0)
        tip_deg = (
            _SECULAR_ERROR_DEG
            + _CORNER_SIGMAS * dispersions.pointing_deg(self._sigma) * size_m_s / ellipse.circular_speed_m_s
        )
        tt_days, span_days = self._flights.orbit.tt_days + days, self._within_days - days
        forces = self._flights.forces
        for side in (-1, 1):
            angles_rad = (math.radians(state.i_deg + side * tip_deg), math.radians(state.raan_deg), argp_rad)
            perigee_km = secular.lowest_perigee_km(ellipse.a_km, ellipse.e, angles_rad, tt_days, span_days, forces)
            if perigee_km > reentry_altitude_km(forces):
                return _penalised_m_s(size_m_s, _last_burn_m_s(ellipse.a_km, perigee_km, forces), weight)
        return size_m_s

    def _flown_cost_m_s(self, point: Sequence[float], to_beat_m_s: float) -> float:
        """The ΔV, and a penalty if re-entry is late with any of the errors designed against, or with none."""
        size_m_s = self._pairs.size_m_s(point)
        if size_m_s >= to_beat_m_s or not (burns := self._pairs.burns(point)):
            return math.inf
        for flown in [*(self._flawed(burns, error) for error in self._errors), list[Step](burns)]:
            if lack_m_s := self._lack_m_s(self._searching, flown):
                return _penalised_m_s(size_m_s, lack_m_s, _STRICT_WEIGHT)
        return size_m_s

    def _flawed(self, burns: list[Burn], error: np.ndarray) -> list[Step]:
        return dispersions.with_error(burns, error, self._sigma)

    def _lack_m_s(self, flights: TrialPropagator, burns: Sequence[Step]) -> float:
        """Zero if re-entry is in time. Otherwise, the burn that would finish the job when perigee is lowest."""
        result = flights.trial(burns, self._within_days)
        if result.reentry_days is not None:
            return 0.0
        return _last_burn_m_s(float(result.final.a_km), result.trajectory.reach_km()[0], flights.forces)


def _last_burn_m_s(a_km: float, perigee_km: float, forces: Forces) -> float:
    """What would bring this orbit down at once. It is never zero, since the orbit is still up."""
    return 1.0 + direct_m_s(Ellipse(a_km, max(1 - (perigee_km + EARTH_RADIUS_KM) / a_km, 0.0)), forces)


def _penalised_m_s(size_m_s: float, lack_m_s: float, weight: float) -> float:
    """A cost for a late re-entry that falls as it gets closer, and is well above that of a timely one nearby."""
    return 1.5 * size_m_s + weight * lack_m_s + 30
