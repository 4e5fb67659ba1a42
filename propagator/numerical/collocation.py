"""One step in position and velocity, solved at eight Gauss nodes at once.

This is the implicit Runge-Kutta-Nyström method of order 16 [1], by fixed-point iteration. Most passes renew only the
central force and J2, as in [2], so a step needs the full forces about twice.

A state here is (position km, velocity km/s, mass, sense).

[1] Hairer, Lubich and Wanner, Geometric Numerical Integration (2006), sections II.1.3 and VIII.6.
[2] Bradley, Jones, Beylkin, Sandberg and Axelrad, Bandlimited implicit Runge-Kutta integration for astrodynamics,
    Celestial Mechanics and Dynamical Astronomy 119 (2014).

Finding where, within a Cartesian step, the path first crosses a height, the Moon's surface or a shadow's edge.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import legendre

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, hmax, hmin, load, pack, splat, sqrt, totals, where
from longarc.core.simd.vector import GAUSS_NODES, GAUSS_WEIGHTS, Vector, nothing, vector
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.geopotential import choose_step_degree, zonal
from longarc.propagator.forces.layout import Model, Points, Tables
from longarc.propagator.forces.radiation import sun_clearance
from longarc.propagator.forces.total import MOON, SUN, Midstep, body_km, midstep, perturbation, surroundings

# The step runs from 0 to 1. In each matrix, row j is what the acceleration at node j adds.
_SHARES, _WEIGHTS = (1 + GAUSS_NODES) / 2, GAUSS_WEIGHTS / 2
_TO_SERIES = np.ascontiguousarray(np.linalg.inv(legendre.legvander(GAUSS_NODES, WIDTH - 1)))
_TO_VELOCITY, _TO_POSITION = (
    np.ascontiguousarray(legendre.legval(GAUSS_NODES, legendre.legint(_TO_SERIES, times, lbnd=-1, scl=0.5)))
    for times in (1, 2)
)
_TO_POWERS = np.ascontiguousarray(
    np.linalg.inv(np.vander(_SHARES, increasing=True)).T / ((np.arange(WIDTH) + 1) * (np.arange(WIDTH) + 2))
)
# Changes in the central force, as shares of it, at which passes stop: for a first look, before the full forces are
# found again, and for good.
_ROUGH, _CLOSE, _EXACT = 1e-7, 1e-9, 1e-14
_MAX_PASSES = 16
_SMOOTH = 0.02  # the central force and J2 are analytic, so Gauss's rule gains far more on their tails than on others


class Step(NamedTuple):
    start: Lanes
    seconds: float
    middle: Midstep
    pull: Vector  # the acceleration at each node


@kernel
def position_of(state: Lanes) -> Vector:
    return vector(state[0], state[1], state[2])


@kernel
def velocity_of(state: Lanes) -> Vector:
    return vector(state[3], state[4], state[5])


@kernel
def typical_speed_km_s(model: Model, state: Lanes) -> float:
    """The speed, or that of a circular orbit there if it is greater."""
    position, velocity = position_of(state), velocity_of(state)
    return math.sqrt(max(velocity @ velocity, model.gm / math.sqrt(position @ position)))


@kernel
def _mixed(matrix: np.ndarray, values: Lanes) -> Lanes:
    even, odd = values[0] * load(matrix, 0), values[1] * load(matrix, WIDTH)
    for node in range(2, WIDTH, 2):
        even += values[node] * load(matrix, WIDTH * node)
        odd += values[node + 1] * load(matrix, WIDTH * node + WIDTH)
    return even + odd


@kernel
def _all_mixed(matrix: np.ndarray, values: Vector) -> Vector:
    return vector(_mixed(matrix, values.x), _mixed(matrix, values.y), _mixed(matrix, values.z))


@kernel
def _points(start: Lanes, seconds: float, pull: Vector) -> Points:
    coasted = position_of(start) + (seconds * load(_SHARES, 0)) * velocity_of(start)
    position = coasted + (seconds * seconds) * _all_mixed(_TO_POSITION, pull)
    return Points(
        position, velocity_of(start) + seconds * _all_mixed(_TO_VELOCITY, pull), 1 / sqrt(position @ position)
    )


@kernel
def _largest(v: Vector) -> float:
    return math.sqrt(hmax(v @ v))


@routine
def _settled(model: Model, step: Step, rest: Vector, change: float) -> Step:
    """The step under the central force and J2, with the other forces held at `rest`."""
    pull, start = step.pull, position_of(step.start)
    limit = (change * model.gm / (start @ start)) ** 2
    for _ in range(_MAX_PASSES):
        points, before = _points(step.start, step.seconds, pull), pull
        inverse = points.inverse_radius
        pull = rest + zonal(model, points, step.middle.equator[2], 2)
        pull -= (model.gm * inverse * inverse * inverse) * points.position
        if not hmax((pull - before) @ (pull - before)) > limit:
            break
    return Step(step.start, step.seconds, step.middle, pull)


@routine
def coast(model: Model, tables: Tables, days: float, start: Lanes, seconds: float) -> Step:
    """A first look at the step, under the central force and J2 alone."""
    middle = midstep(model, tables, model.epoch_tt_days + days + seconds / (2 * DAY_S))
    position = position_of(start) + (seconds / 3 * load(_SHARES, 0)) * velocity_of(start)
    square = position @ position
    guess = Step(start, seconds, middle, (-model.gm / (square * sqrt(square))) * position)
    return _settled(model, guess, nothing(), _ROUGH)


@kernel
def _tail(pull: Vector) -> float:
    last, before = load(_TO_SERIES, WIDTH * (WIDTH - 1)), load(_TO_SERIES, WIDTH * (WIDTH - 2))
    terms = totals((last * pull.x, last * pull.y, last * pull.z, before * pull.x, before * pull.y, before * pull.z))
    return math.sqrt(totals((terms * terms,))[0])


@routine
def roughness(model: Model, step: Step, rest: Vector) -> float:
    """A bound on the step's error, as a share of the speed, from the last two terms of the forces' Legendre series."""
    tail_km_s2 = _SMOOTH * _tail(step.pull - rest) + _tail(rest)
    error = tail_km_s2 * step.seconds / (2 * WIDTH * typical_speed_km_s(model, step.start))
    return error if error < np.inf else np.inf


@routine
def complete(model: Model, tables: Tables, step: Step, tolerance: float) -> tuple[Step, Lanes, float]:
    """The step under the full forces, the state at its end, and its error. One far over the tolerance is left early."""
    start, seconds, pole = step.start, step.seconds, step.middle.equator[2]
    world = surroundings(model, step.middle, seconds / 2 * load(GAUSS_NODES, 0))
    rest, flow, scale = nothing(), splat(0.0), seconds / typical_speed_km_s(model, start)
    change, unsettled = 0.0, np.inf
    choose_step_degree(model, 1 / hmax(_points(start, seconds, step.pull).inverse_radius))
    for sweep in range(_MAX_PASSES):
        points = _points(start, seconds, step.pull)
        force, flow = perturbation(model, tables, points, world, start[6] + seconds * _mixed(_TO_VELOCITY, flow))
        force -= zonal(model, points, pole, 2)
        before, change = change, _largest(force - rest) * scale
        unsettled = (
            change * min(change / before, 1.0) if sweep and before else change
        )  # each pass gains as the last did
        done = unsettled < 1e-3 * min(tolerance, 1e-9)
        step = Step(start, seconds, step.middle, step.pull + (force - rest))
        step, rest = _settled(model, step, force, _EXACT if done else _CLOSE), force
        if done or not change < np.inf or (sweep > 1 and change > before):
            break
        if sweep == 0 and roughness(model, step, rest) > 10 * tolerance:
            return step, start, roughness(model, step, rest)
    once = (seconds * load(_WEIGHTS, 0)) * step.pull
    twice, used = (seconds * (1 - load(_SHARES, 0))) * once, seconds * load(_WEIGHTS, 0) * flow
    moved = totals((twice.x, twice.y, twice.z, once.x, once.y, once.z, used))
    end = start + (seconds * pack((start[3], start[4], start[5])) + moved)
    sound = abs(totals((end,))[0]) < np.inf and end[6] > 0
    return step, end, roughness(model, step, rest) + unsettled if sound else np.inf


@kernel
def path_powers(step: Step) -> Vector:
    """The polynomial that `position_within` follows."""
    return (step.seconds * step.seconds) * _all_mixed(_TO_POWERS, step.pull)


@kernel
def position_within(step: Step, powers: Vector, share: Lanes) -> Vector:
    """The positions at eight shares of the step."""
    bend = nothing()
    for power in range(WIDTH - 1, -1, -1):
        bend = bend * share + vector(powers.x[power], powers.y[power], powers.z[power])
    return position_of(step.start) + share * (step.seconds * velocity_of(step.start) + share * bend)


# What can be measured. They are NumPy's integers, since Numba would compile anew for each plain one.
HEIGHT, RADIUS, FROM_MOON, SUN_CLEARANCE, Y, Z = cast(list[int], np.arange(6))
_LANES = np.arange(float(WIDTH))
_NARROW = 1e-4  # of the step: a straight line then gives the crossing to about the square of this


@routine
def measured(model: Model, step: Step, powers: Vector, measure: int, share: Lanes) -> Lanes:
    """The measure at eight shares of the step."""
    position, from_middle_s = position_within(step, powers, share), (share - 0.5) * step.seconds
    if measure == SUN_CLEARANCE:
        return sun_clearance(model, position, body_km(model, step.middle, SUN, from_middle_s))
    if measure in (Y, Z):
        return position.y if measure == Y else position.z
    if measure == FROM_MOON:
        position -= body_km(model, step.middle, MOON, from_middle_s)
    radius_km = sqrt(position @ position)
    if measure == HEIGHT:
        return geodetic_height_km(model, Points(position, position, 1 / radius_km), step.middle.equator[2])
    return radius_km


@kernel
def _first_lane(mask: Lanes) -> int:
    """The first lane in which the mask holds, or WIDTH."""
    return int(hmin(where(mask, load(_LANES, 0), WIDTH)))


@routine
def first_crossing(model: Model, step: Step, powers: Vector, measure: int, level: float, side: float) -> float:
    """The share of the step at which the measure first leaves this side (±1) of the level, or infinity.

    It closes in on a crossing, or on the nearest approach for as long as that might hide one.
    """
    early, late = 0.0, 1.0
    while True:
        stride = (late - early) / (WIDTH - 1)
        margin = side * (measured(model, step, powers, measure, early + stride * load(_LANES, 0)) - level)
        lane, lowest = _first_lane(margin < 0.0), hmin(margin)
        if lane == 0:
            return early
        if lane < WIDTH:
            early, late = early + stride * (lane - 1), early + stride * lane
            if stride < _NARROW:
                return early + stride * margin[lane - 1] / (margin[lane - 1] - margin[lane])
        elif stride > _NARROW and lowest < 0.2 * (hmax(margin) - lowest):
            lane = _first_lane(where(margin > lowest, 0.0, 1.0) > splat(0.5))
            early, late = early + stride * max(lane - 1, 0), early + stride * min(lane + 1, WIDTH - 1)
        else:
            return np.inf
