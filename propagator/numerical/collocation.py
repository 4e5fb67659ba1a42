"""One Cartesian step by Gauss collocation at eight nodes, and the location of events within the step.

This is the implicit Runge-Kutta-Nyström method of order 16 [1], solved by fixed-point iteration. Most iterations update
only the point-mass and J2 accelerations, as in [2], so a step evaluates the full forces about twice.

A state here is (position in km, velocity in km/s, mass, retrograde factor).

[1] Hairer, Lubich and Wanner, Geometric Numerical Integration (2006), sections II.1.3 and VIII.6.
[2] Bradley, Jones, Beylkin, Sandberg and Axelrad, Bandlimited implicit Runge-Kutta integration for astrodynamics,
    Celestial Mechanics and Dynamical Astronomy 119 (2014).
"""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import legendre

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, hmax, hmin, lane_sums, load, pack, splat, sqrt, where
from longarc.core.simd.vector import GAUSS_NODES, GAUSS_WEIGHTS, Vector, vector, zero_vector
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.geopotential import choose_step_degree, zonal
from longarc.propagator.forces.layout import Model, OrbitPoints, Tables
from longarc.propagator.forces.radiation import sun_clearance
from longarc.propagator.forces.total import (
    MOON,
    SUN,
    StepEnvironment,
    body_km,
    node_environment,
    perturbation,
    step_environment,
)

# Time runs from 0 to 1 over the step. In each integration matrix, row j is the contribution of the acceleration at
# collocation node j.
_FRACTIONS, _WEIGHTS = (1 + GAUSS_NODES) / 2, GAUSS_WEIGHTS / 2
_TO_SERIES = np.ascontiguousarray(np.linalg.inv(legendre.legvander(GAUSS_NODES, WIDTH - 1)))
_TO_VELOCITY, _TO_POSITION = (
    np.ascontiguousarray(legendre.legval(GAUSS_NODES, legendre.legint(_TO_SERIES, times, lbnd=-1, scl=0.5)))
    for times in (1, 2)
)
_TO_POWERS = np.ascontiguousarray(
    np.linalg.inv(np.vander(_FRACTIONS, increasing=True)).T / ((np.arange(WIDTH) + 1) * (np.arange(WIDTH) + 2))
)
# Convergence tolerances, as fractions of the point-mass acceleration: for the predictor, between evaluations of the
# full forces, and for the final result.
_PREDICTOR_TOLERANCE, _INNER_TOLERANCE, _FINAL_TOLERANCE = 1e-7, 1e-9, 1e-14
_MAX_ITERATIONS = 16
# Point-mass gravity and J2 are analytic, so Gauss quadrature is far more accurate than their series' tails suggest.
_SMOOTH = 0.02


class CollocationStep(NamedTuple):
    """One Cartesian step: its initial state, its length, and the accelerations that define the path within it."""

    start: Lanes
    seconds: float
    middle: StepEnvironment
    acceleration: Vector  # the acceleration at each node


@kernel
def position_of(state: Lanes) -> Vector:
    return vector(state[0], state[1], state[2])


@kernel
def velocity_of(state: Lanes) -> Vector:
    return vector(state[3], state[4], state[5])


@kernel
def typical_speed_km_s(model: Model, state: Lanes) -> float:
    """Return the greater of the speed and the local circular speed, as a scale for errors."""
    position = position_of(state)
    velocity = velocity_of(state)
    return math.sqrt(max(velocity @ velocity, model.gm / math.sqrt(position @ position)))


@kernel
def _matrix_product(matrix: np.ndarray, values: Lanes) -> Lanes:
    """Return the sum of the rows of an 8 × 8 matrix, each weighted by one lane of `values`."""
    even, odd = values[0] * load(matrix, 0), values[1] * load(matrix, WIDTH)
    for node in range(2, WIDTH, 2):
        even += values[node] * load(matrix, WIDTH * node)
        odd += values[node + 1] * load(matrix, WIDTH * node + WIDTH)
    return even + odd


@kernel
def _vector_matrix_product(matrix: np.ndarray, values: Vector) -> Vector:
    """Apply `_matrix_product` to each component of a vector."""
    return vector(
        _matrix_product(matrix, values.x), _matrix_product(matrix, values.y), _matrix_product(matrix, values.z)
    )


@kernel
def _points(start: Lanes, seconds: float, acceleration: Vector) -> OrbitPoints:
    """Return the positions and velocities at a step's collocation nodes, by integrating the accelerations there."""
    coasted = position_of(start) + (seconds * load(_FRACTIONS, 0)) * velocity_of(start)
    position = coasted + (seconds * seconds) * _vector_matrix_product(_TO_POSITION, acceleration)
    return OrbitPoints(
        position,
        velocity_of(start) + seconds * _vector_matrix_product(_TO_VELOCITY, acceleration),
        1 / sqrt(position @ position),
    )


@kernel
def _largest(v: Vector) -> float:
    """Return the largest norm among eight vectors, one in each SIMD lane."""
    return math.sqrt(hmax(v @ v))


@routine
def _iterate_j2(model: Model, step: CollocationStep, other_forces: Vector, change: float) -> CollocationStep:
    """Iterate a collocation step under point-mass gravity and J2, with the other forces held fixed."""
    acceleration = step.acceleration
    start = position_of(step.start)
    limit = (change * model.gm / (start @ start)) ** 2
    for _ in range(_MAX_ITERATIONS):
        points = _points(step.start, step.seconds, acceleration)
        before = acceleration
        inverse = points.inverse_radius
        acceleration = other_forces + zonal(model, points, step.middle.equator[2], 2)
        acceleration -= (model.gm * inverse * inverse * inverse) * points.position
        if not hmax((acceleration - before) @ (acceleration - before)) > limit:
            break
    return CollocationStep(step.start, step.seconds, step.middle, acceleration)


@routine
def predict_step(model: Model, tables: Tables, days: float, start: Lanes, seconds: float) -> CollocationStep:
    """Return a first approximation to a Cartesian collocation step, under point-mass gravity and J2 alone."""
    middle = step_environment(model, tables, model.epoch_tt_days + days + seconds / (2 * DAY_S))
    position = position_of(start) + (seconds / 3 * load(_FRACTIONS, 0)) * velocity_of(start)
    square = position @ position
    guess = CollocationStep(start, seconds, middle, (-model.gm / (square * sqrt(square))) * position)
    return _iterate_j2(model, guess, zero_vector(), _PREDICTOR_TOLERANCE)


@kernel
def _tail(acceleration: Vector) -> float:
    """Return the norm of the last two terms of an acceleration's Legendre series over a step, as a measure of error."""
    last, before = load(_TO_SERIES, WIDTH * (WIDTH - 1)), load(_TO_SERIES, WIDTH * (WIDTH - 2))
    terms = lane_sums(
        (
            last * acceleration.x,
            last * acceleration.y,
            last * acceleration.z,
            before * acceleration.x,
            before * acceleration.y,
            before * acceleration.z,
        )
    )
    return math.sqrt(lane_sums((terms * terms,))[0])


@routine
def truncation_error(model: Model, step: CollocationStep, other_forces: Vector) -> float:
    """Return a bound on the step's error, as a fraction of the speed, from the tail of the forces' Legendre series."""
    tail_km_s2 = _SMOOTH * _tail(step.acceleration - other_forces) + _tail(other_forces)
    error = tail_km_s2 * step.seconds / (2 * WIDTH * typical_speed_km_s(model, step.start))
    return error if error < np.inf else np.inf


@routine
def correct_step(
    model: Model, tables: Tables, step: CollocationStep, tolerance: float
) -> tuple[CollocationStep, Lanes, float]:
    """Refine a predicted collocation step under the full forces. Return it, its final state and its error.

    A step whose error is far over the tolerance is abandoned early.
    """
    start = step.start
    seconds = step.seconds
    pole = step.middle.equator[2]
    environment = node_environment(model, step.middle, seconds / 2 * load(GAUSS_NODES, 0))
    other_forces = zero_vector()
    flow = splat(0.0)
    scale = seconds / typical_speed_km_s(model, start)
    change, residual = 0.0, np.inf
    choose_step_degree(model, 1 / hmax(_points(start, seconds, step.acceleration).inverse_radius))
    for iteration in range(_MAX_ITERATIONS):
        points = _points(start, seconds, step.acceleration)
        force, flow = perturbation(
            model, tables, points, environment, start[6] + seconds * _matrix_product(_TO_VELOCITY, flow)
        )
        force -= zonal(model, points, pole, 2)
        before = change
        change = _largest(force - other_forces) * scale
        # Assume that each iteration converges at the rate of the last.
        residual = change * min(change / before, 1.0) if iteration and before else change
        done = residual < 1e-3 * min(tolerance, 1e-9)
        step = CollocationStep(start, seconds, step.middle, step.acceleration + (force - other_forces))
        step = _iterate_j2(model, step, force, _FINAL_TOLERANCE if done else _INNER_TOLERANCE)
        other_forces = force
        if done or not change < np.inf or (iteration > 1 and change > before):
            break
        if iteration == 0 and truncation_error(model, step, other_forces) > 10 * tolerance:
            return step, start, truncation_error(model, step, other_forces)
    once = (seconds * load(_WEIGHTS, 0)) * step.acceleration
    twice = (seconds * (1 - load(_FRACTIONS, 0))) * once
    used = seconds * load(_WEIGHTS, 0) * flow
    moved = lane_sums((twice.x, twice.y, twice.z, once.x, once.y, once.z, used))
    end = start + (seconds * pack((start[3], start[4], start[5])) + moved)
    is_valid = abs(lane_sums((end,))[0]) < np.inf and end[6] > 0
    return step, end, truncation_error(model, step, other_forces) + residual if is_valid else np.inf


@kernel
def position_polynomial(step: CollocationStep) -> Vector:
    """Return the coefficients of the polynomial that interpolates the position within a step, for `position_within`."""
    return (step.seconds * step.seconds) * _vector_matrix_product(_TO_POWERS, step.acceleration)


@kernel
def position_within(step: CollocationStep, polynomial: Vector, fraction: Lanes) -> Vector:
    """Return the positions at eight fractions of the step."""
    curvature_term = zero_vector()
    for power in range(WIDTH - 1, -1, -1):
        curvature_term = curvature_term * fraction + vector(
            polynomial.x[power], polynomial.y[power], polynomial.z[power]
        )
    return position_of(step.start) + fraction * (step.seconds * velocity_of(step.start) + fraction * curvature_term)


# The quantities that `event_function` evaluates. They are NumPy integers, because Numba would compile a separate
# version for each Python integer.
HEIGHT, RADIUS, FROM_MOON, SUN_CLEARANCE, Y, Z = cast(list[int], np.arange(6))
_LANES = np.arange(float(WIDTH))
_NARROW = 1e-4  # of the step: linear interpolation then locates the crossing to about the square of this


@routine
def event_function(model: Model, step: CollocationStep, polynomial: Vector, quantity: int, fraction: Lanes) -> Lanes:
    """Evaluate a quantity that defines an event, such as HEIGHT or SUN_CLEARANCE, at eight fractions of a step."""
    position = position_within(step, polynomial, fraction)
    from_middle_s = (fraction - 0.5) * step.seconds
    if quantity == SUN_CLEARANCE:
        return sun_clearance(model, position, body_km(model, step.middle, SUN, from_middle_s))
    if quantity in (Y, Z):
        return position.y if quantity == Y else position.z
    if quantity == FROM_MOON:
        position -= body_km(model, step.middle, MOON, from_middle_s)
    radius_km = sqrt(position @ position)
    if quantity == HEIGHT:
        return geodetic_height_km(model, OrbitPoints(position, position, 1 / radius_km), step.middle.equator[2])
    return radius_km


@kernel
def _first_lane(mask: Lanes) -> int:
    """Return the first lane in which the mask is true, or WIDTH if there is none."""
    return int(hmin(where(mask, load(_LANES, 0), WIDTH)))


@routine
def first_crossing(
    model: Model, step: CollocationStep, polynomial: Vector, quantity: int, level: float, side: float
) -> float:
    """Return the fraction of the step at which a quantity first crosses `level` from this side (±1), or infinity.

    The search narrows in on a crossing, or on the closest approach for as long as that might conceal a crossing.
    """
    early, late = 0.0, 1.0
    while True:
        spacing = (late - early) / (WIDTH - 1)
        margin = side * (event_function(model, step, polynomial, quantity, early + spacing * load(_LANES, 0)) - level)
        lane = _first_lane(margin < 0.0)
        lowest = hmin(margin)
        if lane == 0:
            return early
        if lane < WIDTH:
            early, late = early + spacing * (lane - 1), early + spacing * lane
            if spacing < _NARROW:
                return early + spacing * margin[lane - 1] / (margin[lane - 1] - margin[lane])
        elif spacing > _NARROW and lowest < 0.2 * (hmax(margin) - lowest):
            lane = _first_lane(where(margin > lowest, 0.0, 1.0) > splat(0.5))
            early, late = early + spacing * max(lane - 1, 0), early + spacing * min(lane + 1, WIDTH - 1)
        else:
            return np.inf
