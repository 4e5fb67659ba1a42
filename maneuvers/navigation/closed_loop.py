"""The closed loop of [1]: a hook that turns the apsides back whenever 2ω + Ω leaves 270° ± 15°.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.parallel.map import in_threads
from longarc.core.progress import Stages
from longarc.maneuvers.apsides.transfer import ApsidesCase
from longarc.maneuvers.navigation.engine import flights_of
from longarc.maneuvers.navigation.resonant_search import PUMPING_DEG, pumping_rad
from longarc.maneuvers.targeting.formulas import NEAR_CIRCULAR_E, Ellipse, exact_two_burns, one_burn_minima
from longarc.maneuvers.targeting.timing import dated, ellipse_of
from longarc.propagator.events.hook import STOP, Hook
from longarc.propagator.model.burns import Burn
from longarc.propagator.orbits.states import State, States

HALF_BAND_DEG = 15.0
# [1] goes back to the band's far edge. From there the Moon's monthly wobble would fire the hook again at once.
_OVERSHOOT_DEG = 10.0
_MAX_CORRECTIONS = 200
BATCH = 4
_LOWEST_SEED_KM = 500.0
SEED_ES = np.geomspace(0.002, 0.6, 32).tolist()


class Loop(NamedTuple):
    """The burns of one flight under the hook. `late` ones sort last, and among themselves by how low they got."""

    late: bool
    rank: float
    corrections: int
    burns: list[Burn]


def off_centre_deg(states: States | State) -> Any:
    return (2 * states.argp_deg + states.raan_deg - PUMPING_DEG + 180) % 360 - 180


def correction(state: State) -> list[Burn]:
    """The burns that take the angle across the band: two while e is small, then the one that lowers a [1]."""
    off_deg, ellipse = float(off_centre_deg(state)), ellipse_of(state)
    turn_rad = -math.radians(off_deg + math.copysign(_OVERSHOOT_DEG, off_deg)) / 2
    if ellipse.e <= NEAR_CIRCULAR_E:
        return dated(state, exact_two_burns(ellipse, ellipse.turned(turn_rad)))
    return dated(state, [one_burn_minima(ellipse, turn_rad)["lowering"]])


def fly_loop(case: ApsidesCase, start: State, seed_e: float, within_days: float) -> Loop:
    """Give the orbit this eccentricity, with the angle at 270° and a as it is, then hold the angle to the end."""
    origin, direction = ellipse_of(start), cmath.rect(1, pumping_rad(start))
    e_vector = min(seed_e * direction, -seed_e * direction, key=lambda vector: abs(vector - origin.e_vector))
    first = dated(start, exact_two_burns(origin, Ellipse(origin.a_km, e_vector, origin.gm_km3_s2)))
    asked = [first]

    def correct(state: State) -> Any:
        if state.days <= case.days_of(asked[-1][-1]):  # the angle is on its way, between two burns
            return None
        if len(asked) > _MAX_CORRECTIONS:
            return STOP
        asked.append(correction(state))
        return asked[-1]

    hook = Hook(lambda s: np.abs(off_centre_deg(s)) - HALF_BAND_DEG, correct, direction=1, name="2ω+Ω leaves its band")
    result = case.trial(first, within_days, [hook])
    burns = [event.burn for event in result.events if isinstance(event.burn, Burn)]
    if result.outcome == "failed":  # which says nothing of the burns, so they are flown again
        result = flights_of(case).trial(burns, within_days)
    late = result.reentry_days is None
    return Loop(late, result.trajectory.reach_km()[0] if late else result.delta_v_m_s, len(asked) - 1, burns)


def best_loop(case: ApsidesCase, start: State, within_days: float, stages: Stages) -> Loop:
    """The cheapest flight over a range of first eccentricities, or the one that got lowest if all are late."""
    seeds = [e for e in SEED_ES if start.a_km * (1 - e) > EARTH_RADIUS_KM + _LOWEST_SEED_KM] or SEED_ES[:1]
    loops: list[Loop] = []
    for first in range(0, len(seeds), BATCH):
        loops += in_threads(lambda e: fly_loop(case, start, e, within_days), seeds[first : first + BATCH])
        stages.next()
    return min(loops, key=lambda loop: (loop.late, loop.rank))
