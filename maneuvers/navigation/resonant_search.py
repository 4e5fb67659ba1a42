"""The search for the cheapest pair of burns after which lunisolar resonance causes re-entry by a deadline.

The design space is pairs of transverse burns half a revolution apart, which can set a, e and ω freely [1].

The cost has many narrow valleys, so several independent coarse searches with the model in `secular` first find the
promising ones. A search under the full forces starts from those, and its answer is tested with random burn errors.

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
from longarc.maneuvers.targeting.dispersions import (
    ERROR_SAMPLES,
    REQUIRED_SUCCESS_RATE,
    BurnErrorTally,
    pointing_deg,
    random_errors,
    with_error,
)
from longarc.maneuvers.targeting.formulas import Ellipse, Impulse
from longarc.maneuvers.targeting.search import DifferentialEvolution
from longarc.maneuvers.targeting.timing import dated, ellipse_of, longitude_rad
from longarc.maneuvers.targeting.trial import (
    TrialPropagator,
    direct_reentry_m_s,
    reentry_altitude_km,
    remaining_reentry_m_s,
)
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result

RESONANT_ANGLE_DEG = 270.0  # the value of 2ω + Ω at which e grows fastest [1]

# A point of the search is four numbers from 0 to 1: the date, the location of the first burn, how the ΔV is divided
# between the two burns, and the total ΔV.
_DATE, _LOCATION, _DIVISION, _SIZE = range(4)
_PERIODIC = np.arange(4) == _LOCATION
_DATE_STEP_DAYS = 30.0
_MIN_M_S = 0.5
_MAX_APOGEE_RADIUS_KM = 100_000.0  # well below where the Moon invalidates averaging
_MIN_TRANSFER_PERIGEE_KM = 1000.0  # below it the second burn is omitted, as an error in the first could cause re-entry
# The signed fraction of the ΔV in each burn, tabulated along the division axis from two retrograde burns to two
# prograde ones. A single burn is often best, so it occupies an interval of the axis.
_DIVISIONS = np.array([0.0, 0.1, 0.2, 0.8, 0.9, 1.0])
_FRACTIONS = np.array([-0.5, 0.0, 0.0, 1.0, 1.0, 0.5]), np.array([-0.5, -1.0, -1.0, 0.0, 0.0, 0.5])
_ONE_RETROGRADE_BURN = 0.15

_ERRORS_PER_BATCH = 20
_MAX_FAILURES = round(ERROR_SAMPLES * (1 - REQUIRED_SUCCESS_RATE))
_CORNER_SIGMAS = 2.0
# The errors that a pair is first designed against: both burns too small, with pointing errors to either side.
_CORNER_ERRORS = [_CORNER_SIGMAS * np.array([[-1, side, side], [-1, -side, -side]]) for side in (-1, 1)]
_COARSE_SEARCHES_PER_BATCH = 8
_COARSE_POINTS, _COARSE_POPULATION, _COARSE_GENERATIONS = 480, 24, 40
_FULL_POPULATION, _FULL_GENERATIONS = 12, 10
_REPAIRS, _REPAIR_POPULATION, _REPAIR_GENERATIONS = 4, 6, 3
_SIZE_INCREASES = (0.0, 0.002, 0.005, 0.015, 0.04)  # along the size axis: from no more ΔV to about a third more
# A light penalty on lateness leads a coarse search into narrow valleys, but can leave it on a point that is slightly
# late. The strict penalty cannot.
_COARSE_WEIGHTS = (3.0, 6.0, 30.0)
_STRICT_WEIGHT = 1e4
_SECULAR_ERROR_DEG = 0.03  # in inclination: the half-yearly oscillation that the secular model omits


def resonant_perigee_rad(state: State) -> float:
    """The longitude of perigee that makes the resonant angle 2ω + Ω equal to 270°, as does the opposite longitude."""
    return longitude_rad(state, (RESONANT_ANGLE_DEG - float(state.raan_deg)) / 2)


def stage_count(coarse_searches: int) -> int:
    """The number of progress updates in a search for resonant burns that begins with this many coarse searches."""
    return math.ceil(coarse_searches / _COARSE_SEARCHES_PER_BATCH) + _FULL_GENERATIONS // 2 + 2


class BurnPair(NamedTuple):
    """A candidate for resonant disposal: the state before its burns, their impulses, and the two-body orbit after."""

    state: State
    impulses: list[Impulse]
    ellipse: Ellipse


class BurnPairSpace:
    """The design space of resonant disposal: pairs of transverse burns half a revolution apart.

    A point of it is four numbers from 0 to 1: the date, the location, the division of ΔV between the burns, and the
    total ΔV. The date is within `wait_days` of the start of `coast`, the trajectory without burns.
    """

    def __init__(self, coast: Result, wait_days: float) -> None:
        days = np.linspace(0, wait_days, math.ceil(wait_days / _DATE_STEP_DAYS) + 1)
        states = [
            State(segment.part(slice(k, k + 1)))
            for segment in coast.trajectory.at(days)
            for k in range(len(segment.days))
        ]
        self._dates = [(state, ellipse_of(state), resonant_perigee_rad(state)) for state in states]
        self._max_m_s = 1.1 * direct_reentry_m_s(ellipse_of(states[0]), coast.forces) + 2 * _MIN_M_S

    def size_m_s(self, point: Sequence[float]) -> float:
        """The total ΔV of the pair of burns at this point of the design space."""
        return float(_MIN_M_S * (self._max_m_s / _MIN_M_S) ** point[_SIZE])

    def at(self, point: Sequence[float]) -> BurnPair | None:
        """The pair of impulses at this point of the design space, or None if they would raise apogee too high."""
        state, ellipse, angle_rad = self._dates[round(point[_DATE] * (len(self._dates) - 1))]
        size_m_s = self.size_m_s(point)
        impulses: list[Impulse] = []
        for revolutions, fractions in zip((0.0, 0.5), _FRACTIONS, strict=True):
            burn_m_s = size_m_s * float(np.interp(point[_DIVISION], _DIVISIONS, fractions))
            too_low = impulses and ellipse.perigee_radius_km < EARTH_RADIUS_KM + _MIN_TRANSFER_PERIGEE_KM
            if burn_m_s and not too_low:
                impulses.append(Impulse(angle_rad + TAU * (point[_LOCATION] + revolutions), burn_m_s))
                ellipse = ellipse.after(impulses[-1])
                if burn_m_s > 0 and not 0 < ellipse.a_km * (1 + ellipse.e) < _MAX_APOGEE_RADIUS_KM:
                    return None
        return BurnPair(state, impulses, ellipse)

    def burns(self, point: Sequence[float]) -> list[Burn]:
        """The dated burns at this point of the design space, or none if they would raise apogee too high."""
        pair = self.at(point)
        return dated(pair.state, pair.impulses) if pair else []

    def random_points(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Draw random points of the design space, a third with burns near the apsides for which 2ω + Ω is 270° [1]."""
        points = rng.random((count, 4))
        points[::3, _LOCATION] = rng.normal(np.rint(points[::3, _LOCATION]) / 2, 0.05) % 1
        points[:, _SIZE] **= 1 / 3  # few orbits re-enter for only a few m/s
        return points

    def direct_reentry_point(self) -> np.ndarray:
        """The point of the design space for an immediate retrograde burn at apogee, more than enough to re-enter."""
        _, ellipse, angle_rad = self._dates[0]
        return np.array([0.0, (cmath.phase(ellipse.e_vector) - angle_rad) / TAU % 1, _ONE_RETROGRADE_BURN, 1.0])


class ResonantSolution(NamedTuple):
    """A pair of burns, and how many samples with fresh random burn errors re-entered by the deadline."""

    burns: list[Burn]
    tally: BurnErrorTally

    @property
    def delta_v_m_s(self) -> float:
        return sum(burn.delta_v_m_s for burn in self.burns)


class ResonantSearch:
    """The search of a space of burn pairs for one that causes re-entry within `within_days`, despite burn errors."""

    def __init__(
        self,
        propagator: TrialPropagator,
        space: BurnPairSpace,
        within_days: float,
        sigma: float,
        rng: np.random.Generator,
    ) -> None:
        self._propagator = propagator
        self._space = space
        self._within_days = within_days
        self._sigma = sigma
        self._rng = rng
        self._design_errors = _CORNER_ERRORS
        self._search_propagator = propagator.coarse  # until orbit averaging is found to be misleading

    def coarse_candidates(self, searches: int, stages: Stages) -> np.ndarray:
        """Return the best pairs of burns from this many independent searches with a fast, doubly averaged model.

        Each search starts in its own interval of burn dates. The pairs are returned as points of the design space.
        """
        generators = self._rng.spawn(searches)

        def coarse_search(number: int) -> np.ndarray:
            rng = generators[number]
            cost = partial(self._secular_cost_m_s, _COARSE_WEIGHTS[number % len(_COARSE_WEIGHTS)])
            points = self._space.random_points(rng, _COARSE_POINTS)
            points[:, _DATE] = (number + points[:, _DATE]) / searches
            population = DifferentialEvolution(cost, points, _COARSE_POPULATION, _PERIODIC, rng, parallel=False)
            for _ in range(_COARSE_GENERATIONS):
                population.advance()
            return population.ranked[0]

        found: list[np.ndarray] = []
        for first in range(0, searches, _COARSE_SEARCHES_PER_BATCH):
            found += in_threads(coarse_search, range(searches)[first : first + _COARSE_SEARCHES_PER_BATCH])
            stages.next()
        found.sort(key=lambda point: self._secular_cost_m_s(_STRICT_WEIGHT, point.tolist(), math.inf))
        return np.array(found[:_FULL_POPULATION])

    def refined(self, points: np.ndarray, stages: Stages) -> ResonantSolution:
        """Refine candidate pairs of burns under the full force model, and return the cheapest found.

        If too many random execution errors make its re-entry late, some of those errors are added to the ones that
        every candidate must tolerate, and the search resumes.
        """
        population = self._population_near(points, _FULL_POPULATION)
        stages.next()
        for generation in range(_FULL_GENERATIONS):
            population.advance()
            if generation % 2:
                stages.next()
        for repairs_left in range(_REPAIRS, -1, -1):
            burns = self._space.burns(population.ranked[0].tolist())
            failures = self._failing_errors(burns, stop_early=repairs_left > 0)
            if not repairs_left or (
                len(failures) <= _MAX_FAILURES and self._propagator.reenters(burns, self._within_days)
            ):
                break
            failing = (with_error(burns, error, self._sigma) for error in failures[:3])
            if all(self._search_propagator.reenters(steps, self._within_days) for steps in failing):
                # Orbit averaging predicts re-entry where the spacecraft really skips out of the atmosphere.
                self._search_propagator = self._propagator
            self._design_errors = failures[:3] + self._design_errors
            population = self._population_near(population.ranked[:_REPAIR_POPULATION], _REPAIR_POPULATION)
            for _ in range(_REPAIR_GENERATIONS):
                population.advance()
        stages.next()
        return ResonantSolution(burns, BurnErrorTally(self._sigma, ERROR_SAMPLES - len(failures), ERROR_SAMPLES))

    def _population_near(self, points: np.ndarray, size: int) -> DifferentialEvolution:
        """Start a differential evolution of burn pairs under the full force model.

        Its first members are chosen from these candidates, copies of them with more ΔV, and a direct re-entry burn.
        """
        enlarged = [points + increase * (np.arange(4) == _SIZE) for increase in _SIZE_INCREASES]
        points = np.vstack([*enlarged, self._space.direct_reentry_point()]).clip(0, 1)
        points = points[np.argsort(points[:, _SIZE])]
        return DifferentialEvolution(self._propagated_cost_m_s, points, size, _PERIODIC, self._rng, parallel=True)

    def _failing_errors(self, burns: list[Burn], stop_early: bool) -> list[np.ndarray]:
        """Draw fresh burn errors, and return those that make re-entry late. `stop_early` stops once too many have."""

        def reenters(error: np.ndarray) -> bool:
            return self._propagator.reenters(with_error(burns, error, self._sigma), self._within_days)

        failures: list[np.ndarray] = []
        for _ in range(ERROR_SAMPLES // _ERRORS_PER_BATCH):
            errors = random_errors(self._rng, _ERRORS_PER_BATCH)
            failures += [
                error for error, passed in zip(errors, in_threads(reenters, errors), strict=True) if not passed
            ]
            if stop_early and len(failures) > _MAX_FAILURES:
                break
        return failures

    def _secular_cost_m_s(self, weight: float, point: Sequence[float], to_beat_m_s: float) -> float:
        """The coarse search's objective: a burn pair's ΔV, with a penalty if the doubly averaged model re-enters late.

        The model is run at both extremes of the inclination that pointing errors may give.
        """
        size_m_s = self._space.size_m_s(point)
        if size_m_s >= to_beat_m_s or (pair := self._space.at(point)) is None:
            return math.inf
        state, _, ellipse = pair
        days = float(state.days)
        argp_rad = cmath.phase(ellipse.e_vector) - longitude_rad(state, 0.0)
        pointing_error_deg = _CORNER_SIGMAS * pointing_deg(self._sigma) * size_m_s / ellipse.circular_speed_m_s
        i_error_deg = _SECULAR_ERROR_DEG + pointing_error_deg
        tt_days = self._propagator.orbit.tt_days + days
        span_days = self._within_days - days
        forces = self._propagator.forces
        for side in (-1, 1):
            angles_rad = (math.radians(state.i_deg + side * i_error_deg), math.radians(state.raan_deg), argp_rad)
            perigee_km = secular.lowest_perigee_km(ellipse.a_km, ellipse.e, angles_rad, tt_days, span_days, forces)
            if perigee_km > reentry_altitude_km(forces):
                return _penalised_m_s(size_m_s, remaining_reentry_m_s(ellipse.a_km, perigee_km, forces), weight)
        return size_m_s

    def _propagated_cost_m_s(self, point: Sequence[float], to_beat_m_s: float) -> float:
        """The refined search's objective: a burn pair's ΔV, with a penalty if the propagated re-entry is late.

        The burns are propagated as planned, and with each of the execution errors that they must tolerate.
        """
        size_m_s = self._space.size_m_s(point)
        if size_m_s >= to_beat_m_s or not (burns := self._space.burns(point)):
            return math.inf
        for steps in [*(with_error(burns, error, self._sigma) for error in self._design_errors), list[Step](burns)]:
            result = self._search_propagator.trial(steps, self._within_days)
            if result.reentry_days is None:
                lowest_km = result.trajectory.reach_km()[0]
                remaining_m_s = remaining_reentry_m_s(float(result.final.a_km), lowest_km, self._propagator.forces)
                return _penalised_m_s(size_m_s, remaining_m_s, _STRICT_WEIGHT)
        return size_m_s


def _penalised_m_s(size_m_s: float, remaining_m_s: float, weight: float) -> float:
    """The penalised cost of burns that miss the re-entry deadline, which is well above that of burns that meet it.

    It falls with `remaining_m_s`, the further ΔV that re-entry would need.
    """
    return 1.5 * size_m_s + weight * (1.0 + remaining_m_s) + 30
