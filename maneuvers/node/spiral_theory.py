"""The averaged theory of low thrust: spiral to a drift orbit, tilt it, wait, tilt back, and spiral to the goal.

Thrust along the track changes the circular speed by its ΔV. Thrust across it, reversed at the highest latitudes, tilts
the orbit by 2 ΔV / π V [1]. The node and the longitude move at the secular rates from J2 [2].

A transfer is four signed sizes in m/s, in the order flown, positive to raise or to tilt more. A state is the circular
speed in m/s, and the inclination, node and mean longitude of date in radians.

[1] Edelbaum, Propulsion requirements for controllable satellites, ARS Journal 31 (1961).
[2] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S

SPEED, TILT, NODE, LONGITUDE = range(4)
OUT, TILT_OUT, TILT_BACK, BACK = range(4)
_TILTING = 0.98 * 2 / math.pi  # the steering law takes about 12° of arc to reverse
_SAMPLES = np.sinh(np.linspace(-6, 6, 1201)) / math.sinh(6)  # drift orbits to try, closest together near the start
_MOST_SHARE = 0.15  # of the speed, in one spiral or tilt
_DIRECT_LOSS = 1.15  # of finite burns that shift the node, with a little added since there are many of them


class Design(NamedTuple):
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
        a_km, cos = self.gm_km3_s2 / (speed_m_s / 1e3) ** 2, np.cos(tilt_rad)
        motion = speed_m_s / 1e3 / a_km * DAY_S
        turning = motion * self.oblateness_km2 / a_km**2
        return np.array([-turning * cos, motion + turning * (4 * cos**2 - 1 - self.sense * cos)])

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

    def cheapest(self, goal: np.ndarray, most_speed_m_s: float, most_direct_m_s: float) -> Design | None:
        """The cheapest transfer that ends in this state, but for whole turns, and drifts no faster than this."""
        reach_m_s = min(self.acceleration_m_s2 * self.days * DAY_S, _MOST_SHARE * self.start[SPEED])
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

    def _in_phase(self, goal: np.ndarray, out_m_s: np.ndarray, node_rad: float | None) -> Iterator[Design]:
        """The transfers that end in phase and in time: tilted so as to end at this node, if one is given."""
        tilt_m_s, direct_m_s, most_m_s = 0 * out_m_s, 0 * out_m_s, _MOST_SHARE * self.start[SPEED]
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
            yield Design(sizes_m_s[:, pair] @ mix, node_rad is not None, left_rad[pair] @ mix, direct_m_s[pair] @ mix)


def wrapped_rad(angles_rad: np.ndarray) -> np.ndarray:
    """From -π up to π."""
    return (angles_rad + math.pi) % math.tau - math.pi
