"""The path through one stride, which is eight steps of the mean method, from the rates at each of them.

The elements are referred to a recent equator. There J2 only turns (k, h) and (q, p), at rates that the turning leaves
alone. So the two angles turned are integrated by themselves, and the pairs are kept as they would be if turned back.
The weights are those of the single steps' corrector.
"""

from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.simd.functions import phasor, turn
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    WIDTH,
    Lanes,
    load,
    splat,
    sqrt,
    store,
    totals,
)
from longarc.core.simd.tiles import eight_rows
from longarc.ephemeris.atmosphere.eight_dates import AIR_ROWS
from longarc.ephemeris.sky import SKY_ROWS
from longarc.propagator.averaging.ellipse import Ellipse, ellipse_of
from longarc.propagator.averaging.multipoles import SERIES_ROWS
from longarc.propagator.averaging.oblateness import secular_rates
from longarc.propagator.averaging.resonance import AMPLITUDE_ROWS, resonant_harmonics
from longarc.propagator.forces.layout import Model
from longarc.propagator.methods.adams import STRIDE

# Where things start in the working space, whose rows hold eight dates. Each of the first five has a row for a, for the
# four parts of the two pairs, for the mean longitude, and for the two angles turned. They are the path; what it would
# be with no rates in this stride; and its rates, from J2's turning, from smooth forces, and from the shadow and drag.
PATH, _BASE, STEADY, SMOOTH, ROUGH, DECAY = range(0, 48, 8)
NOTES = DECAY + 1
IN_AIR, ORDERS = range(2)
SKY = NOTES + 1
ZONALS = SKY + SKY_ROWS
EARLIER = ZONALS + SERIES_ROWS  # the resonant amplitudes at the end of the last stride, and of this
LATER = EARLIER + AMPLITUDE_ROWS
AIR = LATER + AMPLITUDE_ROWS
SPACE_ROWS = AIR + AIR_ROWS


class Course(NamedTuple):
    """What a run of strides has in common."""

    step: float
    kind: int  # of the weights
    equator: tuple[float, float]  # the (q, p) in GCRF of the plane that the elements are referred to
    mass: float
    sense: float
    moon_degree: int


@kernel
def _summed(space: np.ndarray, row: int, weights: np.ndarray) -> Lanes:
    early, late = space[row, 0] * load(weights, 0), space[row, 1] * load(weights, 8)
    for step in range(2, WIDTH, 2):
        early, late = (
            early + space[row, step] * load(weights, 8 * step),
            late + space[row, step + 1] * load(weights, 8 * step + 8),
        )
    return early + late


@kernel
def _steady_rates(model: Model, orbits: Ellipse, sense: float) -> tuple[Lanes, Lanes, Lanes]:
    """The rates a day of the mean longitude and of the two angles, under J2 to first order."""
    node, perigee, anomaly = secular_rates(model, orbits, orbits.axes[2].z)
    return DAY_S * (anomaly + perigee + sense * node), DAY_S * (perigee + sense * node), (DAY_S * sense) * node


@routine
def integrate(model: Model, space: np.ndarray, course: Course, smooth: np.ndarray, rough: np.ndarray) -> None:
    """Find the path from the rates as they stand."""
    for part in range(6):
        moved = _summed(space, SMOOTH + part, smooth) + _summed(space, ROUGH + part, rough)
        store(space, 8 * (PATH + part), load(space, 8 * (_BASE + part)) + course.step * moved)
    a, k, h, q, p, longitude, _, _ = eight_rows(space, PATH)
    steady = _steady_rates(model, ellipse_of(model.gm, (a, k, h, q, p, a, a, splat(course.sense))), course.sense)
    starts = longitude, load(space, 8 * (_BASE + 6)), load(space, 8 * (_BASE + 7))
    for part in range(3):
        store(space, 8 * (STEADY + 5 + part), steady[part])
        store(space, 8 * (PATH + 5 + part), starts[part] + course.step * _summed(space, STEADY + 5 + part, smooth))


@kernel
def turned_path(
    space: np.ndarray, course: Course
) -> tuple[tuple[Lanes, ...], tuple[Lanes, Lanes], tuple[Lanes, Lanes]]:
    """The rows of elements, and the phasors of the two angles turned."""
    a, k, h, q, p, longitude, perigee_rad, node_rad = eight_rows(space, PATH)
    perigee, node = phasor(perigee_rad), phasor(node_rad)
    (k, h), (q, p) = turn((k, h), perigee), turn((q, p), node)
    return (a, k, h, q, p, longitude, splat(course.mass), splat(course.sense)), perigee, node


@kernel
def pass_amplitudes_on(model: Model, space: np.ndarray) -> None:
    if model.resonant_revolutions:
        for row in range(2 * resonant_harmonics(model)):
            store(space, 8 * (EARLIER + row), load(space, 8 * (LATER + row)))


@kernel
def perigees_km(model: Model, path: tuple[Lanes, ...]) -> Lanes:
    return path[0] * (1 - sqrt(path[1] ** 2 + path[2] ** 2)) - model.radius_km


@kernel
def lead_up_to(space: np.ndarray, row: Lanes) -> None:
    """Set up a first stride, which ends at this row and serves only to give the next its history."""
    for part in range(8):
        store(space, 8 * (_BASE + part), splat(row[part] if part < 6 else 0.0))
        store(space, 8 * (SMOOTH + part), splat(0.0))
        store(space, 8 * (ROUGH + part), splat(0.0))


@kernel
def follow_on(model: Model, space: np.ndarray, course: Course) -> None:
    """Set up the stride that starts where the last ended, with that one's mean rates for a first guess."""
    weights = STRIDE[course.kind]
    pass_amplitudes_on(model, space)
    for part in range(8):
        moved = (
            _summed(space, SMOOTH + part, weights) + 0.5 * space[ROUGH + part, WIDTH - 1] if part < 6 else splat(0.0)
        )
        if part >= 5:
            moved += _summed(space, STEADY + part, weights)
        store(space, 8 * (_BASE + part), space[PATH + part, WIDTH - 1] + course.step * moved)
    smooth, rough = totals(eight_rows(space, SMOOTH)) * (1 / WIDTH), totals(eight_rows(space, ROUGH)) * (1 / WIDTH)
    for part in range(6):
        store(space, 8 * (SMOOTH + part), splat(smooth[part]))
        store(space, 8 * (ROUGH + part), splat(rough[part]))
