"""A low-thrust transfer to a position on a target orbit, by way of a drift orbit.

Finite burns at the end remove the remaining error.

The transfer has four thrust phases, with a coast in the middle: a spiral to the drift orbit, a change of inclination, a
second change of inclination, and a spiral to the goal. Each has a signed ΔV in m/s, which is positive to raise the
orbit or its inclination.

An averaged theory gives the first guess. Its state is the circular speed in m/s, and the inclination, node and mean
longitude of date in radians. Along-track thrust changes the circular speed by its ΔV. Normal thrust, reversed at the
highest latitudes, changes the inclination by 2 ΔV / π V [1]. The node and longitude advance at the secular J2 rates.

To account for drag, the difference between the propagated and predicted final states is subtracted from the goal, and
the transfer is designed again. Newton's method then corrects the four ΔVs.

[1] Edelbaum, Propulsion requirements for controllable satellites, ARS Journal 31 (1961).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.rendezvous.approach import Approach
from longarc.maneuvers.rendezvous.offsets import ECCENTRICITY, PLANE, offset, wrapped_rad
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator, sample_days
from longarc.maneuvers.targeting.corrector import solve
from longarc.maneuvers.targeting.engine import MAX_BURNS, USUAL_ARC_RAD, acceleration_m_s2
from longarc.maneuvers.targeting.errors import InsufficientThrust, TrialEndedEarly
from longarc.maneuvers.targeting.formulas import j2_rates
from longarc.propagator.model import elements
from longarc.propagator.model.burns import LowThrust, Steering, Step
from longarc.propagator.model.spacecraft import exhaust_speed_m_s

SPEED, INCLINATION, NODE, LONGITUDE = range(4)  # the components of a state
SPIRAL_OUT, INCLINE_OUT, INCLINE_BACK, SPIRAL_BACK = range(4)  # the thrust phases, in order
_INCLINATION_GAIN = 0.98 * 2 / math.pi  # the steering law takes about 12° of arc to reverse
_SAMPLES = np.sinh(np.linspace(-6, 6, 1201)) / math.sinh(6)  # drift orbits to try, densest near the initial orbit
_MAX_FRACTION = 0.15  # the largest ΔV of one thrust phase, as a fraction of the circular speed
_FINITE_BURN_FACTOR = 1.15  # the ΔV of the many finite burns that shift the node, relative to one impulse
_STEERINGS: tuple[tuple[Steering, Steering], ...] = (  # for each thrust phase, with a negative and a positive ΔV
    ("lower", "raise"),
    ("decrease_i", "increase_i"),
    ("decrease_i", "increase_i"),
    ("lower", "raise"),
)
_DUTY_CYCLE = 0.22  # the fraction of the time for which the engine can be assumed to run during the final burns
_SPARE_REVS = 12
_GAP_DAYS = 1e-4  # between two thrust phases
_RISE_KM = 15.0  # a drift orbit that violates the minimum perigee altitude is raised by this much
_MAX_DESIGNS = 30
_REFINEMENTS = 3  # the number of feasible designs after which the drag correction is taken to have converged
_MAX_CORRECTIONS = 14
_DIFFERENCE_STEP_M_S = 2e-3
_TOLERANCE_M_S = 0.1
_TOLERANCE_RAD = 2e-3


class SpiralDesign(NamedTuple):
    """The ΔVs of a low-thrust transfer: a spiral to the drift orbit, two inclination changes, and a spiral back.

    If `inclines`, the drift orbit's inclination is chosen to match the node. Otherwise a node residual of
    `node_residual_rad` remains, which the final burns remove at a cost of `direct_m_s`.
    """

    sizes_m_s: np.ndarray
    inclines: bool
    node_residual_rad: float
    direct_m_s: float

    @property
    def cost_m_s(self) -> float:
        return float(np.abs(self.sizes_m_s).sum()) + self.direct_m_s


@dataclass(frozen=True)
class SpiralTheory:
    """An orbit-averaged J2 model of a low-thrust transfer that begins in the state `start` and lasts `days`.

    A state holds the circular speed, inclination, node and mean longitude. The last `spare_days` are reserved for the
    final burns, which remove the remaining error and deliver `burns_m_s_day` of ΔV each day.
    """

    start: np.ndarray
    sense: float
    days: float
    spare_days: float
    gm_km3_s2: float
    oblateness_km2: float
    acceleration_m_s2: float
    exhaust_m_s: float
    burns_m_s_day: float

    @property
    def is_inclined(self) -> bool:
        return math.sin(self.start[INCLINATION]) > 0.05

    def durations_days(self, sizes_m_s: np.ndarray) -> np.ndarray:
        """Return the duration of each thrust phase, from the rocket equation."""
        burnt = -np.expm1(-np.cumsum(np.abs(sizes_m_s), axis=0) / self.exhaust_m_s)
        return np.diff(burnt, axis=0, prepend=0.0) * self.exhaust_m_s / self.acceleration_m_s2 / DAY_S

    def reserved_days(self, direct_m_s: np.ndarray | float) -> np.ndarray | float:
        """Return the time to reserve for the final burns after the last spiral."""
        return self.spare_days + direct_m_s / self.burns_m_s_day

    def rates_rad_day(self, speed_m_s: np.ndarray, i_rad: np.ndarray) -> np.ndarray:
        """Return the secular rates of the node and of the mean longitude."""
        a_km = self.gm_km3_s2 / (speed_m_s / 1e3) ** 2
        rates = j2_rates(a_km, 0.0, np.cos(i_rad), self.gm_km3_s2, self.oblateness_km2)
        return np.array([rates.node, rates.latitude + self.sense * rates.node])

    def end(self, sizes_m_s: np.ndarray, direct_m_s: np.ndarray | float = 0.0) -> np.ndarray:
        """Return the circular speed, inclination, node and mean longitude at the end of the transfer.

        The angles are unwrapped. `sizes_m_s` holds the ΔVs of the four thrust phases, each of which may be an array.
        """
        zero = 0 * sizes_m_s[SPIRAL_OUT]
        spans = self.durations_days(sizes_m_s)
        reserved_days = self.reserved_days(direct_m_s)
        speed = self.start[SPEED] + zero
        inclination = self.start[INCLINATION] + zero
        angles = np.array([zero, zero])
        for days, along, across in (
            (spans[SPIRAL_OUT], sizes_m_s[SPIRAL_OUT], 0),
            (spans[INCLINE_OUT], 0, sizes_m_s[INCLINE_OUT]),
            (self.days - reserved_days - spans.sum(axis=0), 0, 0),
            (spans[INCLINE_BACK], 0, sizes_m_s[INCLINE_BACK]),
            (spans[SPIRAL_BACK], sizes_m_s[SPIRAL_BACK], 0),
            (reserved_days, 0, 0),
        ):
            turn = _INCLINATION_GAIN * across / speed
            for fraction, weight in ((0, 1), (0.5, 4), (1, 1)):  # Simpson's rule
                angles = angles + weight / 6 * days * self.rates_rad_day(
                    speed - fraction * along, inclination + fraction * turn
                )
            speed = speed - along
            inclination = inclination + turn
        return np.array([speed, inclination, self.start[NODE] + angles[0], self.start[LONGITUDE] + angles[1]])

    def phase_residual_rad(self, residual: np.ndarray) -> np.ndarray:
        """Return the residual in longitude that remains after a plane change has removed the residual in node."""
        return residual[LONGITUDE] + (math.cos(self.start[INCLINATION]) - self.sense) * residual[NODE]

    def cheapest(self, goal: np.ndarray, max_speed_m_s: float, max_direct_m_s: float) -> SpiralDesign | None:
        """Return the cheapest transfer to the state `goal`, with angles modulo 2π, or None if there is none.

        The drift orbit's circular speed and the ΔV of the final burns may not exceed the limits given.
        """
        reach_m_s = min(self.acceleration_m_s2 * self.days * DAY_S, _MAX_FRACTION * self.start[SPEED])
        out_m_s = reach_m_s * _SAMPLES
        out_m_s = out_m_s[self.start[SPEED] - out_m_s <= max_speed_m_s]
        if len(out_m_s) < 2:
            return None
        designs = [*self._in_phase(goal, out_m_s, None)]
        if self.is_inclined:
            turns = (self.end(self._completed(goal, out_m_s, 0 * out_m_s))[NODE] - goal[NODE]) / math.tau
            for turn in range(math.floor(turns.min()), math.ceil(turns.max()) + 1):
                designs += self._in_phase(goal, out_m_s, goal[NODE] + turn * math.tau)
        possible = [design for design in designs if design.direct_m_s <= max_direct_m_s]
        return min(possible, key=lambda design: design.cost_m_s, default=None)

    def _completed(self, goal: np.ndarray, out_m_s: np.ndarray, incline_m_s: np.ndarray) -> np.ndarray:
        """Return the ΔVs of all four thrust phases, given those of the first spiral and first inclination change.

        The last two are sized to reach the inclination and altitude of `goal`.
        """
        speed_m_s = self.start[SPEED] - out_m_s
        back_m_s = (goal[INCLINATION] - self.start[INCLINATION]) * speed_m_s / _INCLINATION_GAIN - incline_m_s
        return np.array([out_m_s, incline_m_s, back_m_s * self.is_inclined, speed_m_s - goal[SPEED]])

    def _in_phase(self, goal: np.ndarray, out_m_s: np.ndarray, node_rad: float | None) -> Iterator[SpiralDesign]:
        """Yield the transfers that fit in the time allowed and end at the mean longitude of `goal`.

        `out_m_s` holds trial ΔVs for the first spiral. If `node_rad` is given, the inclination of the drift orbit is
        chosen so that the transfer ends with that node.
        """
        incline_m_s = 0 * out_m_s
        direct_m_s = 0 * out_m_s
        max_m_s = _MAX_FRACTION * self.start[SPEED]
        for _ in range(0 if node_rad is None else 6):  # Newton's method on the theory, for all samples at once
            here, near = (self.end(self._completed(goal, out_m_s, incline_m_s + step))[NODE] for step in (0, 0.01))
            step_m_s = 0.01 * (node_rad - here) / np.maximum(near - here, 1e-12)
            incline_m_s = np.clip(incline_m_s + step_m_s, -max_m_s, max_m_s)
        sizes_m_s = self._completed(goal, out_m_s, incline_m_s)
        for _ in range(4 if node_rad is None else 1):  # the final burns shorten the drift
            residual = goal[:, None] - self.end(sizes_m_s, direct_m_s)
            allowed_m_s = direct_m_s
            node_residual_rad = wrapped_rad(residual[NODE])
            if node_rad is None and self.is_inclined:
                direct_m_s = _FINITE_BURN_FACTOR * goal[SPEED] * math.sin(goal[INCLINATION]) * np.abs(node_residual_rad)
                direct_m_s = np.minimum(direct_m_s, self.burns_m_s_day * self.days)
        fits = self.durations_days(sizes_m_s).sum(axis=0) + self.reserved_days(direct_m_s) < 0.99 * self.days
        fits &= np.abs(direct_m_s - allowed_m_s) < 1.0 if node_rad is None else np.abs(node_residual_rad) < 1e-4
        residual[NODE] = node_residual_rad
        turns = self.phase_residual_rad(residual) / math.tau
        for index in np.flatnonzero(fits[:-1] & fits[1:] & (np.floor(turns[:-1]) != np.floor(turns[1:]))):
            pair = slice(index, index + 2)
            fraction = (math.floor(turns[pair].max()) - turns[index]) / (turns[index + 1] - turns[index])
            mix = np.array([1 - fraction, fraction])
            yield SpiralDesign(
                sizes_m_s[:, pair] @ mix, node_rad is not None, node_residual_rad[pair] @ mix, direct_m_s[pair] @ mix
            )


class SpiralTransfer(NamedTuple):
    """The low-thrust phases and final burns of a transfer."""

    steps: list[Step]
    drifting_days: float  # when the drift orbit is reached


@dataclass(frozen=True)
class SpiralSearch:
    """The search for a low-thrust transfer to the mean elements `goal` after `days`, with perigee above `floor_km`."""

    propagator: RendezvousPropagator
    goal: np.ndarray
    days: float
    floor_km: float

    def theory(self) -> SpiralTheory:
        propagator = self.propagator
        acceleration = acceleration_m_s2(self.propagator.craft)
        return SpiralTheory(
            self._state(propagator.start, 0.0),
            float(propagator.start[elements.SENSE]),
            self.days,
            _SPARE_REVS * propagator.circle(self.goal).period_days,
            propagator.gm_km3_s2,
            propagator.oblateness_km2,
            acceleration,
            exhaust_speed_m_s(propagator.craft),
            _DUTY_CYCLE * acceleration * DAY_S,
        )

    def spirals(self) -> SpiralTransfer | None:
        """Return the corrected transfer, or None if no transfer fits in the time allowed."""
        theory = first = self.theory()
        for margin in (1.0, 1.6, 2.5):
            if (found := self._designed(theory, first.spare_days * margin, margin)) is None:
                return None
            theory, design = found
            design = self._corrected(theory, design)
            steps = self._steps(theory, design)
            begin_days = self.days - theory.reserved_days(design.direct_m_s)
            try:
                burns, _ = Approach(self.propagator, steps, float(begin_days), self.days, self.goal).arrival()
            except InsufficientThrust:
                continue
            return SpiralTransfer(
                [*steps, *burns], float(theory.durations_days(design.sizes_m_s)[:2].sum()) + 2 * _GAP_DAYS
            )
        return None

    def _state(self, mean: np.ndarray, days: float) -> np.ndarray:
        """Convert mean elements to the circular speed, and the inclination, node and mean longitude of date."""
        a_km, _, i_deg, raan_deg, argp_deg, anomaly_deg = elements.classical(self.propagator.of_date(mean, days))
        longitude_deg = self.propagator.start[elements.SENSE] * raan_deg + argp_deg + anomaly_deg
        speed_m_s = 1e3 * math.sqrt(self.propagator.gm_km3_s2 / a_km)
        return np.array([speed_m_s, *np.radians([i_deg, raan_deg, longitude_deg])])

    def _steps(self, theory: SpiralTheory, design: SpiralDesign) -> list[Step]:
        spans = theory.durations_days(design.sizes_m_s) + _GAP_DAYS
        back_days = self.days - theory.reserved_days(design.direct_m_s) - spans[SPIRAL_BACK]
        starts = (0.0, spans[SPIRAL_OUT], back_days - spans[INCLINE_BACK], back_days)
        if starts[INCLINE_BACK] < spans[:2].sum():
            raise TrialEndedEarly("the departure and arrival burns would overlap.")
        return [
            LowThrust(to_datetime(self.propagator.epoch_tt_days + days), laws[size_m_s > 0], delta_v_m_s=abs(size_m_s))
            for days, laws, size_m_s in zip(starts, _STEERINGS, design.sizes_m_s.tolist(), strict=True)
            if abs(size_m_s) > 1e-4
        ]

    def _designed(
        self, theory: SpiralTheory, spare_days: float, margin: float
    ) -> tuple[SpiralTheory, SpiralDesign] | None:
        """Return a first guess at a low-thrust transfer that ends near the target orbit, or None if none is found.

        The guess is designed with the averaged model `theory`, and propagated to check that perigee stays above
        `floor_km`. The result is a pair: the model, adjusted to reserve enough time for the final burns, and the thrust
        phases designed with it.
        """
        propagator = self.propagator
        goal = self._state(self.goal, self.days)
        designs = 0
        lowest_a_km = (propagator.body.radius_km + self.floor_km) / (1 - float(elements.eccentricity(propagator.start)))
        period_s = propagator.circle(self.goal).period_days * DAY_S
        max_direct_m_s = MAX_BURNS / 2 * theory.acceleration_m_s2 * period_s * USUAL_ARC_RAD / math.tau
        model_error = np.zeros(4)
        found = None
        for _ in range(_MAX_DESIGNS):
            design = theory.cheapest(
                goal - model_error, 1e3 * math.sqrt(theory.gm_km3_s2 / lowest_a_km), max_direct_m_s
            )
            if design is None:
                return found
            try:
                result = propagator.completed(self._steps(theory, design), sample_days(0.0, self.days))
                too_low = result.perigee_km.min() < self.floor_km
            except TrialEndedEarly:
                too_low = True
            if too_low:
                lowest_a_km = (
                    theory.gm_km3_s2 / ((theory.start[SPEED] - design.sizes_m_s[SPIRAL_OUT]) / 1e3) ** 2 + _RISE_KM
                )
                continue
            found = (theory, design)
            designs = designs + 1
            if designs == _REFINEMENTS:
                break
            model_error = self._state(result.mean_equinoctial[-1], self.days) - theory.end(
                design.sizes_m_s, design.direct_m_s
            )
            model_error[NODE:] = wrapped_rad(model_error[NODE:])
            remaining = offset(result.mean_equinoctial[-1], self.goal)
            plane_rad = 0.0 if theory.is_inclined else math.hypot(*remaining[PLANE])
            later_m_s = goal[SPEED] * (math.hypot(*remaining[ECCENTRICITY]) / 2 + plane_rad)
            needed_days = spare_days + margin * later_m_s / theory.burns_m_s_day
            theory = replace(theory, spare_days=max(theory.spare_days, needed_days))
        return found

    def _corrected(self, theory: SpiralTheory, design: SpiralDesign) -> SpiralDesign:
        """Correct the ΔVs of the thrust phases by Newton's method, propagating the transfer for each residual.

        A large residual in node is removed first, by changing the altitude of the drift orbit. The phase is then
        matched at the nearest whole number of revolutions.
        """
        speed_m_s, i_rad = theory.start[:NODE]
        weights = np.array([1, speed_m_s, speed_m_s * math.sin(i_rad), _TOLERANCE_M_S / _TOLERANCE_RAD])

        @cache
        def state_residual(*sizes_m_s: float) -> np.ndarray:
            steps = self._steps(theory, design._replace(sizes_m_s=np.array(sizes_m_s)))
            end = self.propagator.mean_at(self.days, steps)
            residual = self._state(end, self.days) - self._state(self.goal, self.days)
            return np.array([*residual[:NODE], *wrapped_rad(residual[NODE:])])

        def corrected(
            sizes_m_s: np.ndarray, variables: list[int], rows: list[int], row_weights: np.ndarray, node_rad: float = 0.0
        ) -> np.ndarray:
            """Adjust the ΔVs listed in `variables` by Newton's method, to remove the residuals listed in `rows`.

            An error of `node_rad` in the node is allowed to remain, for the final burns to remove.
            """
            selection = np.eye(4)[:, variables]

            def residual_of(change_m_s: np.ndarray) -> np.ndarray:
                residual = state_residual(*sizes_m_s + selection @ change_m_s)
                phase_rad = float(wrapped_rad(theory.phase_residual_rad(residual)))
                return (np.array([*residual[:NODE], residual[NODE] + node_rad, phase_rad]) * row_weights)[rows]

            def jacobian_at(change_m_s: np.ndarray, _: np.ndarray) -> np.ndarray:
                here_m_s = sizes_m_s + selection @ change_m_s
                perturbed = here_m_s[:, None] + _DIFFERENCE_STEP_M_S * np.eye(4)
                changes = theory.end(perturbed, design.direct_m_s) - theory.end(here_m_s, design.direct_m_s)[:, None]
                # The first spiral sets the drift altitude and hence the drag, which the averaged theory omits. Its
                # partials therefore come from propagation.
                changes[:, SPIRAL_OUT] = wrapped_rad(
                    state_residual(*perturbed[:, SPIRAL_OUT]) - state_residual(*here_m_s)
                )
                changes[LONGITUDE] = theory.phase_residual_rad(changes)
                return (changes * row_weights[:, None] / _DIFFERENCE_STEP_M_S)[np.ix_(rows, variables)]

            best = solve(
                residual_of,
                np.zeros(len(variables)),
                jacobian_at,
                error_of=lambda residual: float(np.abs(residual).max()),
                tolerance=_TOLERANCE_M_S,
                max_iterations=_MAX_CORRECTIONS,
                monotone=False,
            )
            return np.asarray(sizes_m_s + selection @ best.solution)

        sizes_m_s = design.sizes_m_s
        if theory.is_inclined and abs(math.cos(i_rad)) > 0.1:
            node_rate, longitude_rate = theory.rates_rad_day(speed_m_s, i_rad)
            # The tolerance is the node shift that comes with gaining 0.7 of a revolution on the target.
            node_tolerance_rad = 0.7 * 7 / 3 * math.tau * abs(node_rate / longitude_rate)
            if abs(state_residual(*sizes_m_s)[NODE] + design.node_residual_rad) > node_tolerance_rad:
                node_weights = np.array([1e-3, 0, _TOLERANCE_M_S / node_tolerance_rad, 0])
                sizes_m_s = corrected(
                    sizes_m_s, [SPIRAL_OUT, SPIRAL_BACK], [SPEED, NODE], node_weights, design.node_residual_rad
                )
        if design.inclines:
            variables = [SPIRAL_OUT, INCLINE_OUT, INCLINE_BACK, SPIRAL_BACK]
            rows = [SPEED, INCLINATION, NODE, LONGITUDE]
        elif theory.is_inclined:
            variables = [SPIRAL_OUT, INCLINE_BACK, SPIRAL_BACK]
            rows = [SPEED, INCLINATION, LONGITUDE]
        else:
            variables = [SPIRAL_OUT, SPIRAL_BACK]
            rows = [SPEED, LONGITUDE]
        return design._replace(sizes_m_s=corrected(sizes_m_s, variables, rows, weights))
