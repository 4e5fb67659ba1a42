"""Monte Carlo samples by the secular method, flown as swarms.

Tabulating the air of one future costs as much as flying a thousand samples in it. So samples share futures, each of
which is a weather and a CO₂ trend, and differ within one in their drag and their orbit.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.ephemeris.bodies import EARTH
from longarc.propagator.forecast import start_of
from longarc.propagator.lifetime.fan import FAN_SAMPLES, track_from
from longarc.propagator.lifetime.runs import LifetimeCase, Runner, Sample, sample_of
from longarc.propagator.lifetime.spread import Spread
from longarc.propagator.model import elements
from longarc.propagator.secular.layout import DRAG_AREA
from longarc.propagator.secular.swarm import Swarm
from longarc.propagator.secular.together import flown_together
from longarc.propagator.secular.world import World


def future_of(index: int) -> int:
    """So the first n samples meet about the square root of 10 n futures, and none depends on how many follow it."""
    return math.isqrt(10 * index)


def secular_samples(
    cases: Sequence[LifetimeCase], spread: Spread, count: int, runner: Runner, fan_days: np.ndarray | None = None
) -> Iterator[Sample]:
    """In order. Samples are dealt out to the cases in turn, which differ only in their starts."""
    blocks = [list(indices) for _, indices in groupby(range(count), future_of)]
    is_plain = not (cases[0].hooks or cases[0].plan.burns) and cases[0].orbit._body == EARTH

    def samples_of(block: int) -> list[Sample]:
        indices, future = blocks[block], future_of(blocks[block][0])
        days = fan_days if indices[0] < FAN_SAMPLES else None
        found = _flown(cases, spread, indices, future, days) if is_plain else {}
        return [
            found.get(index) or sample_of(cases[index % len(cases)].sample(spread, index, future), days)
            for index in indices
        ]

    for samples in runner.map(samples_of, len(blocks), len):
        yield from samples


def _flown(
    cases: Sequence[LifetimeCase], spread: Spread, indices: list[int], future: int, fan_days: np.ndarray | None
) -> dict[int, Sample]:
    """By index, the samples of one future that were not handed over."""
    dealt = [[index for index in indices if index % len(cases) == turn] for turn in range(len(cases))]
    swarm = Swarm.joined([_swarm_of(case, spread, own) for case, own in zip(cases, dealt, strict=True) if own])
    world = World(spread.forces_of(future, cases[0].forces), cases[0].orbit._tt_days)
    ends = flown_together(swarm, world, cases[0].max_years * YEAR_DAYS, fan_days)
    found = {}
    for place, index in enumerate(index for own in dealt for index in own):
        if ends.is_done[place]:
            is_down, track = ends.outcomes[place] == "reentered", None
            if fan_days is not None:
                rows = ends.rows[place, np.isfinite(ends.rows[place, :, 0])]
                radii_km = rows[:, elements.A] * (1 + np.array([[-1], [1]]) * elements.eccentricity(rows))
                track = track_from(radii_km - EARTH_RADIUS_KM, is_down)
            found[index] = Sample(ends.days[place] / YEAR_DAYS if is_down else np.inf, ends.outcomes[place], track)
    return found


def _swarm_of(case: LifetimeCase, spread: Spread, indices: list[int]) -> Swarm:
    start, (drag_factors, rows) = start_of(case.orbit, case.craft, case.forces), spread.draws(indices, case.orbit)
    if rows is None:
        rows = np.repeat(start.mean(), len(indices), axis=0)
    else:
        rows[:, elements.MASS] = start.dynamics.start_mass
        rows = start._replace(days=np.zeros(len(rows)), rows=rows).mean()
    swarm = Swarm.of_crafts(case.orbit._tt_days, rows, [case.craft])
    swarm.table[:, DRAG_AREA] *= drag_factors
    return swarm
