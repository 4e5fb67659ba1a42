"""A transfer by low thrust, corrected on flights under the full forces. Finite burns take up what it leaves.

What a flight ends in, less what the theory expects, is taken off the goal and the transfer chosen again. That brings in
drag. Newton's method then settles the four sizes.

The averaged theory of low thrust: spiral to a drift orbit, tilt it, wait, tilt back, and spiral to the goal.

Thrust along the track changes the circular speed by its ΔV. Thrust across it, reversed at the highest latitudes, tilts
the orbit by 2 ΔV / π V [1]. The node and the longitude move at the secular rates from J2 [2].

A transfer is four signed sizes in m/s, in the order flown, positive to raise or to tilt more. A state is the circular
speed in m/s, and the inclination, node and mean longitude of date in radians.

[1] Edelbaum, Propulsion requirements for controllable satellites, ARS Journal 31 (1961).
[2] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6.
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
from longarc.maneuvers.targeting.errors import InsufficientThrust
from longarc.maneuvers.targeting.formulas import j2_rates
from longarc.maneuvers.targeting.trial import TrialEndedEarly
from longarc.propagator.model import elements
from longarc.propagator.model.burns import LowThrust, Steering, Step
from longarc.propagator.model.spacecraft import exhaust_speed_m_s

SPEED, TILT, NODE, LONGITUDE = range(4)
OUT, TILT_OUT, TILT_BACK, BACK = range(4)
_TILTING = 0.98 * 2 / math.pi  # the steering law takes about 12° of arc to reverse
_SAMPLES = np.sinh(np.linspace(-6, 6, 1201)) / math.sinh(6)  # drift orbits to try, closest together near the start
_MAX_SHARE = 0.15  # of the speed, in one spiral or tilt
_DIRECT_LOSS = 1.15  # of finite burns that shift the node, with a little added since there are many of them


class SpiralDesign(NamedTuple):
    """A transfer. Unless it `tilts` to meet the node, it leaves `left_rad` of that to `direct_m_s` of later burns."""

    sizes_m_s: np.ndarray
    tilts: bool
    left_rad: float
    direct_m_s: float

    @property
    def cost_m_s(self) -> float:
        return float(np.abs(self.sizes_m_s).sum()) + self.direct_m_s


@dataclass(frozen=True)
class SpiralTheory:
    """From the state `start`, for `days`. Later burns have the last `spare_days`, and spend `burns_m_s_day`."""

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
        return math.sin(self.start[TILT]) > 0.05

    def durations_days(self, sizes_m_s: np.ndarray) -> np.ndarray:
        """Of each of the four, by Tsiolkovsky's rocket equation."""
        burnt = -np.expm1(-np.cumsum(np.abs(sizes_m_s), axis=0) / self.exhaust_m_s)
        return np.diff(burnt, axis=0, prepend=0.0) * self.exhaust_m_s / self.acceleration_m_s2 / DAY_S

    def rest_days(self, direct_m_s: np.ndarray | float) -> np.ndarray | float:
        """The time to keep free after the last spiral."""
        return self.spare_days + direct_m_s / self.burns_m_s_day

    def rates_rad_day(self, speed_m_s: np.ndarray, tilt_rad: np.ndarray) -> np.ndarray:
        """Of the node and the longitude."""
        a_km = self.gm_km3_s2 / (speed_m_s / 1e3) ** 2
        rates = j2_rates(a_km, 0.0, np.cos(tilt_rad), self.gm_km3_s2, self.oblateness_km2)
        return np.array([rates.node, rates.latitude + self.sense * rates.node])

    def end(self, sizes_m_s: np.ndarray, direct_m_s: np.ndarray | float = 0.0) -> np.ndarray:
        """The state after all the days, with whole turns counted. The sizes may be arrays."""
        zero, spans, rest_days = 0 * sizes_m_s[OUT], self.durations_days(sizes_m_s), self.rest_days(direct_m_s)
        speed, tilt, angles = self.start[SPEED] + zero, self.start[TILT] + zero, np.array([zero, zero])
        for days, along, across in (
            (spans[OUT], sizes_m_s[OUT], 0),
            (spans[TILT_OUT], 0, sizes_m_s[TILT_OUT]),
            (self.days - rest_days - spans.sum(axis=0), 0, 0),
            (spans[TILT_BACK], 0, sizes_m_s[TILT_BACK]),
            (spans[BACK], sizes_m_s[BACK], 0),
            (rest_days, 0, 0),
        ):
            turn = _TILTING * across / speed
            for share, weight in ((0, 1), (0.5, 4), (1, 1)):  # Simpson's rule
                angles = angles + weight / 6 * days * self.rates_rad_day(speed - share * along, tilt + share * turn)
            speed, tilt = speed - along, tilt + turn
        return np.array([speed, tilt, self.start[NODE] + angles[0], self.start[LONGITUDE] + angles[1]])

    def lead_rad(self, miss: np.ndarray) -> np.ndarray:
        """What is left of a miss in longitude once burns have turned the plane to take up that in node."""
        return miss[LONGITUDE] + (math.cos(self.start[TILT]) - self.sense) * miss[NODE]

    def cheapest(self, goal: np.ndarray, most_speed_m_s: float, most_direct_m_s: float) -> SpiralDesign | None:
        """The cheapest transfer that ends in this state, but for whole turns, and drifts no faster than this."""
        reach_m_s = min(self.acceleration_m_s2 * self.days * DAY_S, _MAX_SHARE * self.start[SPEED])
        out_m_s = reach_m_s * _SAMPLES
        out_m_s = out_m_s[self.start[SPEED] - out_m_s <= most_speed_m_s]
        if len(out_m_s) < 2:
            return None
        designs = [*self._in_phase(goal, out_m_s, None)]
        if self.is_inclined:
            turns = (self.end(self._closed(goal, out_m_s, 0 * out_m_s))[NODE] - goal[NODE]) / math.tau
            for turn in range(math.floor(turns.min()), math.ceil(turns.max()) + 1):
                designs += self._in_phase(goal, out_m_s, goal[NODE] + turn * math.tau)
        possible = [design for design in designs if design.direct_m_s <= most_direct_m_s]
        return min(possible, key=lambda design: design.cost_m_s, default=None)

    def _closed(self, goal: np.ndarray, out_m_s: np.ndarray, tilt_m_s: np.ndarray) -> np.ndarray:
        """The transfers that begin so, and end at the goal's size and inclination."""
        speed_m_s = self.start[SPEED] - out_m_s
        back_m_s = (goal[TILT] - self.start[TILT]) * speed_m_s / _TILTING - tilt_m_s
        return np.array([out_m_s, tilt_m_s, back_m_s * self.is_inclined, speed_m_s - goal[SPEED]])

    def _in_phase(self, goal: np.ndarray, out_m_s: np.ndarray, node_rad: float | None) -> Iterator[SpiralDesign]:
        """The transfers that end in phase and in time: tilted so as to end at this node, if one is given."""
        tilt_m_s, direct_m_s, most_m_s = 0 * out_m_s, 0 * out_m_s, _MAX_SHARE * self.start[SPEED]
        for _ in range(0 if node_rad is None else 6):  # Newton's method
            here, near = (self.end(self._closed(goal, out_m_s, tilt_m_s + step))[NODE] for step in (0, 0.01))
            step_m_s = 0.01 * (node_rad - here) / np.maximum(near - here, 1e-12)
            tilt_m_s = np.clip(tilt_m_s + step_m_s, -most_m_s, most_m_s)
        sizes_m_s = self._closed(goal, out_m_s, tilt_m_s)
        for _ in range(4 if node_rad is None else 1):  # the later burns take time from the drift
            miss, allowed_m_s = goal[:, None] - self.end(sizes_m_s, direct_m_s), direct_m_s
            left_rad = wrapped_rad(miss[NODE])
            if node_rad is None and self.is_inclined:
                direct_m_s = _DIRECT_LOSS * goal[SPEED] * math.sin(goal[TILT]) * np.abs(left_rad)
                direct_m_s = np.minimum(direct_m_s, self.burns_m_s_day * self.days)
        fits = self.durations_days(sizes_m_s).sum(axis=0) + self.rest_days(direct_m_s) < 0.99 * self.days
        fits &= np.abs(direct_m_s - allowed_m_s) < 1.0 if node_rad is None else np.abs(left_rad) < 1e-4
        miss[NODE] = left_rad
        turns = self.lead_rad(miss) / math.tau
        for index in np.flatnonzero(fits[:-1] & fits[1:] & (np.floor(turns[:-1]) != np.floor(turns[1:]))):
            pair = slice(index, index + 2)
            share = (math.floor(turns[pair].max()) - turns[index]) / (turns[index + 1] - turns[index])
            mix = np.array([1 - share, share])
            yield SpiralDesign(
                sizes_m_s[:, pair] @ mix, node_rad is not None, left_rad[pair] @ mix, direct_m_s[pair] @ mix
            )


_STEERINGS: tuple[tuple[Steering, Steering], ...] = (
    ("lower", "raise"),
    ("decrease_i", "increase_i"),
    ("decrease_i", "increase_i"),
    ("lower", "raise"),
)
_DUTY = 0.22  # the share of the time for which the last burns can be counted on to run
_SPARE_REVS = 12
_GAP_DAYS = 1e-4  # between two spells of thrust
_RISE_KM = 15.0  # by which a drift orbit that comes too low is raised
_MAX_DESIGNS, _DESIGNS, _MAX_CORRECTIONS = 30, 3, 14
_PROBE_M_S, _CLOSE_M_S, _CLOSE_RAD = 2e-3, 0.1, 2e-3


class SpiralTransfer(NamedTuple):
    steps: list[Step]
    drifting_days: float  # when the drift orbit is reached


@dataclass(frozen=True)
class SpiralSearch:
    """For a craft that is to be on the mean row `goal` after `days`, with perigee above `floor_km`."""

    propagator: RendezvousPropagator
    goal: np.ndarray
    days: float
    floor_km: float

    def theory(self) -> SpiralTheory:
        propagator, acceleration = self.propagator, acceleration_m_s2(self.propagator.craft)
        return SpiralTheory(
            self._state(propagator.start, 0.0),
            float(propagator.start[elements.SENSE]),
            self.days,
            _SPARE_REVS * propagator.circle(self.goal).period_days,
            propagator.gm_km3_s2,
            propagator.oblateness_km2,
            acceleration,
            exhaust_speed_m_s(propagator.craft),
            _DUTY * acceleration * DAY_S,
        )

    def spirals(self) -> SpiralTransfer | None:
        """The steps, or None if no transfer fits in the time."""
        theory = first = self.theory()
        for margin in (1.0, 1.6, 2.5):
            if (found := self._designed(theory, first.spare_days * margin, margin)) is None:
                return None
            theory, design = found
            design = self._corrected(theory, design)
            steps, begin_days = self._steps(theory, design), self.days - theory.rest_days(design.direct_m_s)
            try:
                burns, _ = Approach(self.propagator, steps, float(begin_days), self.days, self.goal).arrival()
            except InsufficientThrust:
                continue
            return SpiralTransfer(
                [*steps, *burns], float(theory.durations_days(design.sizes_m_s)[:2].sum()) + 2 * _GAP_DAYS
            )
        return None

    def _state(self, row: np.ndarray, days: float) -> np.ndarray:
        a_km, _, i_deg, raan_deg, argp_deg, anomaly_deg = elements.classical(self.propagator.of_date(row, days))
        longitude_deg = self.propagator.start[elements.SENSE] * raan_deg + argp_deg + anomaly_deg
        speed_m_s = 1e3 * math.sqrt(self.propagator.gm_km3_s2 / a_km)
        return np.array([speed_m_s, *np.radians([i_deg, raan_deg, longitude_deg])])

    def _steps(self, theory: SpiralTheory, design: SpiralDesign) -> list[Step]:
        spans = theory.durations_days(design.sizes_m_s) + _GAP_DAYS
        back_days = self.days - theory.rest_days(design.direct_m_s) - spans[BACK]
        starts = (0.0, spans[OUT], back_days - spans[TILT_BACK], back_days)
        if starts[TILT_BACK] < spans[:2].sum():
            raise TrialEndedEarly("there is no time between leaving and arriving.")
        return [
            LowThrust(to_datetime(self.propagator.epoch_tt_days + days), laws[size_m_s > 0], delta_v_m_s=abs(size_m_s))
            for days, laws, size_m_s in zip(starts, _STEERINGS, design.sizes_m_s.tolist(), strict=True)
            if abs(size_m_s) > 1e-4
        ]

    def _designed(
        self, theory: SpiralTheory, spare_days: float, margin: float
    ) -> tuple[SpiralTheory, SpiralDesign] | None:
        """A transfer that nearly arrives and stays above the floor, with time kept for the burns that must follow."""
        propagator, goal, designs = self.propagator, self._state(self.goal, self.days), 0
        lowest_a_km = (propagator.body.radius_km + self.floor_km) / (1 - float(elements.eccentricity(propagator.start)))
        period_s = propagator.circle(self.goal).period_days * DAY_S
        most_direct_m_s = MAX_BURNS / 2 * theory.acceleration_m_s2 * period_s * USUAL_ARC_RAD / math.tau
        defect, found = np.zeros(4), None
        for _ in range(_MAX_DESIGNS):
            design = theory.cheapest(goal - defect, 1e3 * math.sqrt(theory.gm_km3_s2 / lowest_a_km), most_direct_m_s)
            if design is None:
                return found
            try:
                result = propagator.lasting(sample_days(0.0, self.days), self._steps(theory, design))
                too_low = result.perigee_km.min() < self.floor_km
            except TrialEndedEarly:
                too_low = True
            if too_low:
                lowest_a_km = theory.gm_km3_s2 / ((theory.start[SPEED] - design.sizes_m_s[OUT]) / 1e3) ** 2 + _RISE_KM
                continue
            found, designs = (theory, design), designs + 1
            if designs == _DESIGNS:
                break
            defect = self._state(result.mean_equinoctial[-1], self.days) - theory.end(
                design.sizes_m_s, design.direct_m_s
            )
            defect[NODE:] = wrapped_rad(defect[NODE:])
            left = offset(result.mean_equinoctial[-1], self.goal)
            later_m_s = goal[SPEED] * (
                math.hypot(*left[ECCENTRICITY]) / 2 + math.hypot(*left[PLANE]) * (not theory.is_inclined)
            )
            needed_days = spare_days + margin * later_m_s / theory.burns_m_s_day
            theory = replace(theory, spare_days=max(theory.spare_days, needed_days))
        return found

    def _corrected(self, theory: SpiralTheory, design: SpiralDesign) -> SpiralDesign:
        """Return the design with its sizes corrected by Newton's method on propagated trials.

        A large residual in node is removed first, by changing the altitude of the drift orbit. The phase is then
        matched at the nearest whole number of revolutions.
        """
        speed_m_s, i_rad = theory.start[:NODE]
        weights = np.array([1, speed_m_s, speed_m_s * math.sin(i_rad), _CLOSE_M_S / _CLOSE_RAD])

        @cache
        def state_residual(*sizes_m_s: float) -> np.ndarray:
            steps = self._steps(theory, design._replace(sizes_m_s=np.array(sizes_m_s)))
            end = self.propagator.lasting([self.days], steps).mean_equinoctial[0]
            residual = self._state(end, self.days) - self._state(self.goal, self.days)
            return np.array([*residual[:NODE], *wrapped_rad(residual[NODE:])])

        def corrected(
            sizes_m_s: np.ndarray, variables: list[int], rows: list[int], row_weights: np.ndarray, node_rad: float = 0.0
        ) -> np.ndarray:
            """Vary some sizes until some weighted residuals are small, leaving `node_rad` to the final burns."""
            selection = np.eye(4)[:, variables]

            def residual_of(change_m_s: np.ndarray) -> np.ndarray:
                residual = state_residual(*sizes_m_s + selection @ change_m_s)
                phase_rad = float(wrapped_rad(theory.lead_rad(residual)))
                return (np.array([*residual[:NODE], residual[NODE] + node_rad, phase_rad]) * row_weights)[rows]

            def jacobian_at(change_m_s: np.ndarray, _: np.ndarray) -> np.ndarray:
                here_m_s = sizes_m_s + selection @ change_m_s
                perturbed = here_m_s[:, None] + _PROBE_M_S * np.eye(4)
                changes = theory.end(perturbed, design.direct_m_s) - theory.end(here_m_s, design.direct_m_s)[:, None]
                # The first spiral sets the drag on the drift orbit, which the theory omits, so it is propagated.
                changes[:, OUT] = wrapped_rad(state_residual(*perturbed[:, OUT]) - state_residual(*here_m_s))
                changes[LONGITUDE] = theory.lead_rad(changes)
                return (changes * row_weights[:, None] / _PROBE_M_S)[np.ix_(rows, variables)]

            best = solve(
                residual_of,
                np.zeros(len(variables)),
                jacobian_at,
                error_of=lambda residual: float(np.abs(residual).max()),
                tolerance=_CLOSE_M_S,
                max_iterations=_MAX_CORRECTIONS,
                monotone=False,
            )
            return np.asarray(sizes_m_s + selection @ best.solution)

        sizes_m_s = design.sizes_m_s
        if theory.is_inclined and abs(math.cos(i_rad)) > 0.1:
            node_rate, longitude_rate = theory.rates_rad_day(speed_m_s, i_rad)
            node_tolerance_rad = 0.7 * 7 / 3 * math.tau * abs(node_rate / longitude_rate)  # 0.7 of an extra revolution
            if abs(state_residual(*sizes_m_s)[NODE] + design.left_rad) > node_tolerance_rad:
                node_weights = np.array([1e-3, 0, _CLOSE_M_S / node_tolerance_rad, 0])
                sizes_m_s = corrected(sizes_m_s, [OUT, BACK], [SPEED, NODE], node_weights, design.left_rad)
        if design.tilts:
            variables, rows = [OUT, TILT_OUT, TILT_BACK, BACK], [SPEED, TILT, NODE, LONGITUDE]
        elif theory.is_inclined:
            variables, rows = [OUT, TILT_BACK, BACK], [SPEED, TILT, LONGITUDE]
        else:
            variables, rows = [OUT, BACK], [SPEED, LONGITUDE]
        return design._replace(sizes_m_s=corrected(sizes_m_s, variables, rows, weights))
