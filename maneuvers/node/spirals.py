"""A transfer by low thrust, corrected on flights under the full forces. Finite burns take up what it leaves.

What a flight ends in, less what the theory expects, is taken off the goal and the transfer chosen again. That brings in
drag. Newton's method then settles the four sizes.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.node.approach import Approach
from longarc.maneuvers.node.engine import MOST_BURNS, USUAL_ARC_RAD, acceleration_m_s2
from longarc.maneuvers.node.offsets import SHAPE, TURN, offset
from longarc.maneuvers.node.series import TooWeak
from longarc.maneuvers.node.spiral_theory import (
    BACK,
    LONGITUDE,
    NODE,
    OUT,
    SPEED,
    TILT,
    TILT_BACK,
    Design,
    SpiralTheory,
    wrapped_rad,
)
from longarc.maneuvers.node.trials import Lost, TrialPropagator, sample_days
from longarc.propagator.model import elements
from longarc.propagator.model.burns import LowThrust, Steering, Step
from longarc.propagator.model.spacecraft import exhaust_speed_m_s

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
_MOST_DESIGNS, _DESIGNS, _MOST_CORRECTIONS = 30, 3, 14
_PROBE_M_S, _CLOSE_M_S, _CLOSE_RAD = 2e-3, 0.1, 2e-3


class Spirals(NamedTuple):
    steps: list[Step]
    drifting_days: float  # when the drift orbit is reached


@dataclass(frozen=True)
class SpiralSearch:
    """For a craft that is to be on the mean row `goal` after `days`, with perigee above `floor_km`."""

    propagator: TrialPropagator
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

    def spirals(self) -> Spirals | None:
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
            except TooWeak:
                continue
            return Spirals([*steps, *burns], float(theory.durations_days(design.sizes_m_s)[:2].sum()) + 2 * _GAP_DAYS)
        return None

    def _state(self, row: np.ndarray, days: float) -> np.ndarray:
        a_km, _, i_deg, raan_deg, argp_deg, anomaly_deg = elements.classical(self.propagator.of_date(row, days))
        longitude_deg = self.propagator.start[elements.SENSE] * raan_deg + argp_deg + anomaly_deg
        speed_m_s = 1e3 * math.sqrt(self.propagator.gm_km3_s2 / a_km)
        return np.array([speed_m_s, *np.radians([i_deg, raan_deg, longitude_deg])])

    def _steps(self, theory: SpiralTheory, design: Design) -> list[Step]:
        spans = theory.durations_days(design.sizes_m_s) + _GAP_DAYS
        back_days = self.days - theory.rest_days(design.direct_m_s) - spans[BACK]
        starts = (0.0, spans[OUT], back_days - spans[TILT_BACK], back_days)
        if starts[TILT_BACK] < spans[:2].sum():
            raise Lost("there is no time between leaving and arriving.")
        return [
            LowThrust(to_datetime(self.propagator.epoch_tt_days + days), laws[size_m_s > 0], delta_v_m_s=abs(size_m_s))
            for days, laws, size_m_s in zip(starts, _STEERINGS, design.sizes_m_s.tolist(), strict=True)
            if abs(size_m_s) > 1e-4
        ]

    def _designed(self, theory: SpiralTheory, spare_days: float, margin: float) -> tuple[SpiralTheory, Design] | None:
        """A transfer that nearly arrives and stays above the floor, with time kept for the burns that must follow."""
        propagator, goal, designs = self.propagator, self._state(self.goal, self.days), 0
        lowest_a_km = (propagator.body.radius_km + self.floor_km) / (1 - float(elements.eccentricity(propagator.start)))
        period_s = propagator.circle(self.goal).period_days * DAY_S
        most_direct_m_s = MOST_BURNS / 2 * theory.acceleration_m_s2 * period_s * USUAL_ARC_RAD / math.tau
        defect, found = np.zeros(4), None
        for _ in range(_MOST_DESIGNS):
            design = theory.cheapest(goal - defect, 1e3 * math.sqrt(theory.gm_km3_s2 / lowest_a_km), most_direct_m_s)
            if design is None:
                return found
            try:
                result = propagator.lasting(sample_days(0.0, self.days), self._steps(theory, design))
                too_low = result.perigee_km.min() < self.floor_km
            except Lost:
                too_low = True
            if too_low:
                lowest_a_km = theory.gm_km3_s2 / ((theory.start[SPEED] - design.sizes_m_s[OUT]) / 1e3) ** 2 + _RISE_KM
                continue
            found, designs = (theory, design), designs + 1
            if designs == _DESIGNS:
                break
            defect = self._state(result._mean[-1], self.days) - theory.end(design.sizes_m_s, design.direct_m_s)
            defect[NODE:] = wrapped_rad(defect[NODE:])
            left = offset(result._mean[-1], self.goal)
            later_m_s = goal[SPEED] * (
                math.hypot(*left[SHAPE]) / 2 + math.hypot(*left[TURN]) * (not theory.is_inclined)
            )
            needed_days = spare_days + margin * later_m_s / theory.burns_m_s_day
            theory = replace(theory, spare_days=max(theory.spare_days, needed_days))
        return found

    def _miss(self, theory: SpiralTheory, design: Design) -> np.ndarray:
        end = self.propagator.lasting([self.days], self._steps(theory, design))._mean[0]
        miss = self._state(self.goal, self.days) - self._state(end, self.days)
        return np.array([*miss[:NODE], *wrapped_rad(miss[NODE:])])

    def _corrected(self, theory: SpiralTheory, design: Design) -> Design:
        """While the node is far out, it sets the drift orbit; then the nearest whole number of revolutions does."""
        speed_m_s, sine = theory.start[SPEED], math.sin(theory.start[TILT])
        node_rate, longitude_rate = theory.rates_rad_day(*theory.start[:NODE])
        per_rev_rad = 7 / 3 * math.tau * abs(node_rate / longitude_rate)
        by_node = theory.is_inclined and abs(math.cos(theory.start[TILT])) > 0.1
        free = [0, 1, 2, 3] if design.tilts else [0, 2, 3] if theory.is_inclined else [0, 3]
        held = [0, 1, 2, 3] if design.tilts else [0, 1, 3] if theory.is_inclined else [0, 3]
        miss, best = self._miss(theory, design), (math.inf, design)
        for _ in range(_MOST_CORRECTIONS):
            slopes = self._slopes(theory, design, miss)
            left = np.array([*miss[:LONGITUDE], float(wrapped_rad(theory.lead_rad(miss)))])
            slopes[LONGITUDE] = theory.lead_rad(slopes)
            errors = np.abs(left * [1, speed_m_s, speed_m_s * sine, _CLOSE_M_S / _CLOSE_RAD])[held]
            best = min(best, (errors.max(), design), key=lambda each: each[0])
            if best[0] < _CLOSE_M_S:
                break
            columns, rows = free, held
            if by_node := by_node and abs(left[NODE] - design.left_rad) > 0.7 * per_rev_rad:
                columns, rows, left[NODE] = [OUT, BACK], [SPEED, NODE], left[NODE] - design.left_rad
            step_m_s = np.zeros(4)
            step_m_s[columns] = np.linalg.lstsq(slopes[np.ix_(rows, columns)], left[rows])[0]
            for share in (1.0, 0.5, 0.2):
                trial = design._replace(sizes_m_s=design.sizes_m_s + share * step_m_s)
                try:
                    design, miss = trial, self._miss(theory, trial)
                    break
                except Lost:
                    continue
            else:
                break
        return best[1]

    def _slopes(self, theory: SpiralTheory, design: Design, miss: np.ndarray) -> np.ndarray:
        """Of the end state, per m/s of each size: from the theory, but for the first spiral, which sets the drag."""
        probes = design.sizes_m_s[:, None] + _PROBE_M_S * np.eye(4)
        slopes = theory.end(probes, design.direct_m_s) - theory.end(design.sizes_m_s, design.direct_m_s)[:, None]
        slopes[:, OUT] = wrapped_rad(miss - self._miss(theory, design._replace(sizes_m_s=probes[:, OUT])))
        return slopes / _PROBE_M_S
