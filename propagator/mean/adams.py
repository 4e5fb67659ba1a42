"""The mean method's integrator: a six-step Adams predictor-corrector with one evaluation of the rates per step.

J2 precession rotates (k, h) and (q, p) steadily, by up to 16° a day. That rotation is applied exactly, as an
integrating factor [1], so the method integrates only the small remainder and low orbits take steps as long as high
ones. Drag follows the daily space weather and is not smooth, so it is integrated by the trapezoid rule: a high order
would amplify its noise, and each change of step would leave a discontinuity in the lifetime.

Wherever it can, the integrator hands over to `block_steps`, which takes the same steps eight at a time.

[1] Lawson, Generalized Runge-Kutta processes for stable systems with large Lipschitz constants, SINUM 4 (1967).
"""

import math

import numpy as np

from longarc.core.constants import ESCAPE_KM, REENTRY_KM, TAU
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, load, pack, splat, store, swap_pairs
from longarc.core.simd.vector import phasor
from longarc.propagator.forces.layout import ESCAPED, FAILED, REENTERED, RUNNING, Model, Tables
from longarc.propagator.mean.block_steps import SPARE_ROWS, may_take_block_steps, take_block_steps
from longarc.propagator.mean.quadrature import MAX_E
from longarc.propagator.mean.rates import mean_rates
from longarc.propagator.mean.stepping import (
    COLLOCATE,
    COLUMNS,
    CORRECT,
    DAYS,
    EXTRAPOLATE,
    HALVE,
    LOOK_BACK,
    LUNAR,
    LUNAR_STEP_DAYS,
    ORDER,
    POLYNOMIAL,
    PREDICT,
    TRAPEZOID,
    WEIGHTS,
    choose_step,
    dips_below,
    has_drifted,
    interpolate_step,
    needs_new_step,
    perigee_height_km,
    precession_rates,
    record_step,
    rotate_pairs,
)
from longarc.propagator.mean.validity import GRAZE, VALID, validity_violation

_SHORTEST_DAYS = 1e-12
# A trial step whose decay is this many times the allowed one is retried at this fraction of its length.
_MAX_DECAY_OVERSHOOT, _RETRY_FRACTION = (10, 0.25)
_STEPS_BEFORE_RETRY = 16  # single steps to take after block steps have stopped, before trying them again
_START_FRACTION = 0.9  # of the limits of averaging, so that an orbit near one does not keep changing method


@kernel
def _weighted_sum(history: np.ndarray, weights: np.ndarray) -> Lanes:
    """Return the weighted sum of the element rates that the Adams integrator has stored for ORDER steps."""
    total = weights[ORDER - 1] * load(history, 8 * (ORDER - 1))
    for back in range(ORDER - 2, -1, -1):
        total += weights[back] * load(history, 8 * back)
    return total


@routine
def _resample(history: np.ndarray, weights: np.ndarray) -> None:
    """Interpolate the Adams integrator's stored rates to new times, in place. `weights` has a row for each time."""
    for back in range(ORDER):
        store(history, 8 * (ORDER + back), _weighted_sum(history, weights[back]))
    for back in range(ORDER):
        store(history, 8 * back, load(history, 8 * (ORDER + back)))


@kernel
def _is_orbit(state: Lanes) -> bool:
    """Return whether the state is an ellipse with a positive mass."""
    return state[0] > 0 and state[1] ** 2 + state[2] ** 2 < MAX_E**2 and state[6] > 0


@routine
def _look_ahead(
    model: Model,
    tables: Tables,
    days: float,
    state: Lanes,
    step: float,
    kind: int,
    precession: Lanes,
    max_decay_km: float,
) -> bool:
    """Compute the element rates at the next five steps by collocation, to start the Adams integrator.

    Return False if those steps reach much higher drag than allowed, or a state that is not an ellipse.
    """
    history = model.work
    drag_history = model.work[2 * ORDER :]
    for _ in range(3):
        for ahead in range(1, ORDER):
            cos, sin = phasor(precession * (ahead * step))
            change = _weighted_sum(history, WEIGHTS[kind, COLLOCATE + ahead]) + _weighted_sum(
                drag_history, TRAPEZOID[ahead]
            )
            trial_state = rotate_pairs(state + step * change, (cos, sin))
            if not _is_orbit(trial_state):
                return False
            rates, later_drag = mean_rates(model, tables, days + ahead * step, trial_state, step)
            if not model.decay_km_day * step < _MAX_DECAY_OVERSHOOT * max_decay_km:
                return False
            store(history, 8 * ahead, rotate_pairs(rates - precession * swap_pairs(trial_state), (cos, -sin)))
            store(drag_history, 8 * ahead, rotate_pairs(later_drag, (cos, -sin)))
    return True


@routine
def _start(
    model: Model, tables: Tables, days: float, state: Lanes, max_step_days: float
) -> tuple[float, int, Lanes, Lanes, float]:
    """Start the Adams integrator at this state, by constructing the rates at the past steps that it needs.

    Return the step in days, the kind of Adams weights (POLYNOMIAL or LUNAR), the J2 precession rates, the element rates
    due to drag, and the largest decay of the semi-major axis allowed in one step.
    """
    history = model.work
    drag_history = model.work[2 * ORDER :]
    choice = choose_step(model, tables, days, state, splat(0.0))
    precession = precession_rates(choice.perigee_rad_day, choice.node_rad_day)
    rates, drag_rates = mean_rates(model, tables, days, state, choice.preferred_days)
    rates = rates - precession * swap_pairs(state)
    decay_km_day = model.decay_km_day
    choice = choose_step(model, tables, days, state, rates + drag_rates)
    step, kind = (LUNAR_STEP_DAYS, LUNAR) if choice.only_lunar else (choice.preferred_days, POLYNOMIAL)
    if step > max_step_days:
        step, kind = max_step_days, POLYNOMIAL
    while True:
        for ahead in range(ORDER):
            store(history, 8 * ahead, rates)
            store(drag_history, 8 * ahead, drag_rates)
        if not step > _SHORTEST_DAYS or _look_ahead(
            model, tables, days, state, step, kind, precession, choice.max_decay_km
        ):
            break
        step = step * _RETRY_FRACTION
        kind = POLYNOMIAL
    _resample(history, WEIGHTS[kind, LOOK_BACK:])
    model.decay_km_day = decay_km_day
    return step, kind, precession, drag_rates, choice.max_decay_km


@routine
def _dip_days(model: Model, tables: Tables, step_table: np.ndarray, index: int, height_km: float) -> float:
    """Return the time within a step at which the orbit first descends below this geodetic height, by bisection."""
    above = step_table[index, DAYS]
    below = step_table[index + 1, DAYS]
    for _ in range(30):
        middle = (above + below) / 2
        if dips_below(model, tables, middle, interpolate_step(step_table, index, middle), height_km):
            below = middle
        else:
            above = middle
    return below


@entry("the mean method")
def advance_mean(
    model: Model, tables: Tables, days: float, first: np.ndarray, until_days: float, step_table: np.ndarray
) -> tuple[int, int, float, float, int, float]:
    """Integrate the mean elements, writing one row of `step_table` for each step.

    Integration stops when the table is full, `until_days` is passed or the orbit ends. Return the number of rows
    filled, the outcome and its time, the time of the first descent below REENTRY_KM, and the first limit of averaging
    that was exceeded (or VALID) and its time.
    """
    state = load(first, 0)
    history = model.work
    state -= pack((0, 0, 0, 0, 0, TAU * np.floor(state[5] / TAU)))
    dip_days = days if dips_below(model, tables, days, state, REENTRY_KM) else np.inf
    if dips_below(model, tables, days, state, model.reentry_km):
        record_step(step_table, 0, days, state, splat(0.0), splat(0.0))
        return 1, REENTERED, days, dip_days, VALID, days
    count = 0
    since_start = 0
    steps_to_review = 0
    max_decay_km = 0.0
    restart = True
    max_step_days = np.inf
    step = 0.0
    kind = POLYNOMIAL
    precession = splat(0.0)
    rotation = phasor(splat(0.0))
    drag_rates = splat(0.0)
    drag_change = splat(0.0)
    first_violation = VALID
    violation_days = days
    outcome = RUNNING
    blocks_from = 0
    while True:
        if restart:
            step, kind, precession, drag_rates, max_decay_km = _start(model, tables, days, state, max_step_days)
            drag_change = splat(0.0)
            max_step_days = np.inf
            blocks_from = max(blocks_from, count + WIDTH)  # block steps need a history of steps that were really taken
            rotation = phasor(precession * step)
            since_start = 0
            steps_to_review = 1
            restart = False
            record_step(step_table, count, days, state, load(history, 0) + drag_rates, precession)
            count += 1
            if count == 1:
                first_violation = validity_violation(model, state, _START_FRACTION)
                if first_violation == GRAZE or (first_violation and model.guarded):
                    break
                first_violation = validity_violation(model, state, 1.0)
        if not step > _SHORTEST_DAYS:
            outcome = FAILED
            break

        predicted = rotate_pairs(
            state + step * (_weighted_sum(history, WEIGHTS[kind, PREDICT]) + drag_rates + 0.5 * drag_change), rotation
        )
        expected = rotate_pairs(_weighted_sum(history, WEIGHTS[kind, EXTRAPOLATE]), rotation)
        earlier_drag, expected_change = rotate_pairs(drag_rates, rotation), rotate_pairs(drag_change, rotation)
        rates, drag_rates = mean_rates(model, tables, days + step, predicted, step)
        rates = rates - precession * swap_pairs(predicted)
        drag_change = drag_rates - earlier_drag
        corrected = predicted + step * (
            WEIGHTS[kind, CORRECT, 0] * (rates - expected) + 0.5 * (drag_change - expected_change)
        )
        if not (_is_orbit(corrected) and model.decay_km_day * step < _MAX_DECAY_OVERSHOOT * max_decay_km):
            restart = True
            max_step_days = step * _RETRY_FRACTION
            count = count - (since_start == 0)
            continue
        for back in range(ORDER - 1, 0, -1):
            store(history, 8 * back, rotate_pairs(load(history, 8 * (back - 1)), rotation))
        store(history, 0, rates)
        state = corrected
        rates = rates + drag_rates
        days = days + step
        record_step(step_table, count, days, state, rates, precession)
        count = count + 1
        since_start = since_start + 1
        steps_to_review = steps_to_review - 1

        if perigee_height_km(model, state) < max(REENTRY_KM, model.reentry_km) + 30:
            if dip_days == np.inf and dips_below(model, tables, days, state, REENTRY_KM):
                dip_days = _dip_days(model, tables, step_table, count - 2, REENTRY_KM)
            if dips_below(model, tables, days, state, model.reentry_km):
                outcome = REENTERED
                days = _dip_days(model, tables, step_table, count - 2, model.reentry_km)
                break
        if days >= until_days or count >= len(step_table) - 1:
            break
        if steps_to_review == 0 or model.decay_km_day * step > max_decay_km:
            if state[0] * (1 + math.hypot(state[1], state[2])) > ESCAPE_KM:
                outcome = ESCAPED
                break
            # Near the singularity of (q, p): the next arc uses the other retrograde factor.
            if state[3] ** 2 + state[4] ** 2 > 4:
                break
            if perigee_height_km(model, state) < model.min_perigee_km:
                break
            reason = validity_violation(model, state, 1.0)
            if reason == GRAZE or (reason and model.guarded):
                break
            if reason and not first_violation:
                first_violation, violation_days = reason, days
            choice = choose_step(model, tables, days, state, rates)
            steps_to_review, max_decay_km = choice.review_interval, choice.max_decay_km
            while kind == POLYNOMIAL and step > max(choice.longest_days, _SHORTEST_DAYS):
                _resample(history, WEIGHTS[kind, HALVE:])
                step = step / 2
                drag_change = drag_change * 0.5
                rotation = phasor(precession * step)
            restart = has_drifted(precession, step, choice) or needs_new_step(step, kind == LUNAR, choice, since_start)
            if not (count + SPARE_ROWS < len(step_table) and may_take_block_steps(model, state, step, choice)):
                continue
            if count < blocks_from:
                steps_to_review = min(steps_to_review, blocks_from - count)
            else:
                before = count
                count = take_block_steps(model, tables, step_table, count, until_days, step, kind)
                days = step_table[count - 1, DAYS]
                state = load(step_table, COLUMNS * (count - 1))
                if days >= until_days or count + SPARE_ROWS >= len(step_table):
                    break
                restart = restart or count > before
                blocks_from = count + _STEPS_BEFORE_RETRY
    return count, outcome, days, dip_days, first_violation, violation_days
