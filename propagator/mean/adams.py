"""Integrating the mean elements: a six-step Adams method, with one evaluation of the rates to a step.

J2 turns (k, h) and (q, p) steadily, by up to 16° a day. That turning is applied exactly, as an integrating factor [1],
so the method sees only the small remainder and low orbits take steps as long as high ones. Drag follows the weather
and is not smooth, so it goes by the trapezoid rule: high orders would amplify its noise, and each change of step would
leave a jump in the lifetime.

Wherever it can, this hands over to `strides`, which takes the same steps eight at a time.

[1] Lawson, Generalized Runge-Kutta processes for stable systems with large Lipschitz constants, SINUM 4 (1967).
"""

import math

import numpy as np

from longarc.core.constants import ESCAPE_KM, REENTRY_KM, TAU
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, load, pack, splat, store, swap_pairs
from longarc.core.simd.vector import phasor
from longarc.propagator.forces.layout import ESCAPED, FAILED, GOING, REENTERED, Model, Tables
from longarc.propagator.mean.block_steps import ROOM, may_take_block_steps, take_block_steps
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
    PREDICT,
    TRAPEZOID,
    USUAL,
    WEIGHTS,
    between,
    dips_below,
    has_drifted,
    is_outgrown,
    perigee_of_km,
    record,
    review,
    turned,
    turning_of,
)
from longarc.propagator.mean.validity import GRAZE, VALID, validity_violation

_SHORTEST_DAYS = 1e-12
_OVERREACH, _RETRY_SHARE = (
    10,
    0.25,
)  # a trial that meets so many times the drag allowed is taken again this much shorter
_STEPS_BEFORE_RETRY = 16  # taken singly after the strides have stopped
_SHARE_TO_START = 0.9  # of averaging's limits, so that an orbit on the edge is not handed to and fro


@kernel
def _combined(history: np.ndarray, weights: np.ndarray) -> Lanes:
    total = weights[ORDER - 1] * load(history, 8 * (ORDER - 1))
    for back in range(ORDER - 2, -1, -1):
        total += weights[back] * load(history, 8 * back)
    return total


@routine
def _resample(history: np.ndarray, weights: np.ndarray) -> None:
    for back in range(ORDER):
        store(history, 8 * (ORDER + back), _combined(history, weights[back]))
    for back in range(ORDER):
        store(history, 8 * back, load(history, 8 * (ORDER + back)))


@kernel
def _is_orbit(row: Lanes) -> bool:
    return row[0] > 0 and row[1] ** 2 + row[2] ** 2 < MAX_E**2 and row[6] > 0


@routine
def _look_ahead(
    model: Model, tables: Tables, days: float, row: Lanes, step: float, kind: int, turning: Lanes, most_decay_km: float
) -> bool:
    """Improve the rates at five steps ahead, by collocation. False if they reach much denser air, or no orbit."""
    history, drags = model.work, model.work[2 * ORDER :]
    for _ in range(3):
        for ahead in range(1, ORDER):
            cos, sin = phasor(turning * (ahead * step))
            moved = _combined(history, WEIGHTS[kind, COLLOCATE + ahead]) + _combined(drags, TRAPEZOID[ahead])
            there = turned(row + step * moved, (cos, sin))
            if not _is_orbit(there):
                return False
            rates, later_drag = mean_rates(model, tables, days + ahead * step, there, step)
            if not model.decay_km_day * step < _OVERREACH * most_decay_km:
                return False
            store(history, 8 * ahead, turned(rates - turning * swap_pairs(there), (cos, -sin)))
            store(drags, 8 * ahead, turned(later_drag, (cos, -sin)))
    return True


@routine
def _start(
    model: Model, tables: Tables, days: float, row: Lanes, most_days: float
) -> tuple[float, int, Lanes, Lanes, float]:
    """Make up a history. Give the step, its weights, the turning, the drag, and the decay that a step may have."""
    history, drags = model.work, model.work[2 * ORDER :]
    choice = review(model, tables, days, row, splat(0.0))
    turning = turning_of(choice.perigee_rad_day, choice.node_rad_day)
    rates, dragged = mean_rates(model, tables, days, row, choice.wanted_days)
    rates, decay_km_day = rates - turning * swap_pairs(row), model.decay_km_day
    choice = review(model, tables, days, row, rates + dragged)
    step, kind = (LUNAR_STEP_DAYS, LUNAR) if choice.only_lunar else (choice.wanted_days, USUAL)
    if step > most_days:
        step, kind = most_days, USUAL
    while True:
        for ahead in range(ORDER):
            store(history, 8 * ahead, rates)
            store(drags, 8 * ahead, dragged)
        if not step > _SHORTEST_DAYS or _look_ahead(
            model, tables, days, row, step, kind, turning, choice.most_decay_km
        ):
            break
        step, kind = step * _RETRY_SHARE, USUAL
    _resample(history, WEIGHTS[kind, LOOK_BACK:])
    model.decay_km_day = decay_km_day
    return step, kind, turning, dragged, choice.most_decay_km


@routine
def _dip_days(model: Model, tables: Tables, block: np.ndarray, index: int, height_km: float) -> float:
    above, below = block[index, DAYS], block[index + 1, DAYS]
    for _ in range(30):
        middle = (above + below) / 2
        if dips_below(model, tables, middle, between(block, index, middle), height_km):
            below = middle
        else:
            above = middle
    return below


@entry("the mean method")
def advance_mean(
    model: Model, tables: Tables, days: float, first: np.ndarray, until_days: float, block: np.ndarray
) -> tuple[int, int, float, float, int, float]:
    """Step until the block is full or `until_days` is passed.

    Return the rows filled, the outcome and its time, the time of the first dip, and the first doubt and its time.
    """
    row, history = load(first, 0), model.work
    row -= pack((0, 0, 0, 0, 0, TAU * np.floor(row[5] / TAU)))
    dip_days = days if dips_below(model, tables, days, row, REENTRY_KM) else np.inf
    if dips_below(model, tables, days, row, model.reentry_km):
        record(block, 0, days, row, splat(0.0), splat(0.0))
        return 1, REENTERED, days, dip_days, VALID, days
    count, since_start, wait, most_decay_km, restart, most_days = 0, 0, 0, 0.0, True, np.inf
    step, kind, turning, by = 0.0, USUAL, splat(0.0), phasor(splat(0.0))
    dragged, drag_change, first_doubt, doubt_days, outcome = splat(0.0), splat(0.0), VALID, days, GOING
    stride_from = 0
    while True:
        if restart:
            step, kind, turning, dragged, most_decay_km = _start(model, tables, days, row, most_days)
            drag_change, most_days = splat(0.0), np.inf
            stride_from = max(stride_from, count + WIDTH)  # so that the strides' history is of steps that were taken
            by, since_start, wait, restart = phasor(turning * step), 0, 1, False
            record(block, count, days, row, load(history, 0) + dragged, turning)
            count += 1
            if count == 1:
                first_doubt = validity_violation(model, row, _SHARE_TO_START)
                if first_doubt == GRAZE or (first_doubt and model.guarded):
                    break
                first_doubt = validity_violation(model, row, 1.0)
        if not step > _SHORTEST_DAYS:
            outcome = FAILED
            break

        predicted = turned(row + step * (_combined(history, WEIGHTS[kind, PREDICT]) + dragged + 0.5 * drag_change), by)
        expected = turned(_combined(history, WEIGHTS[kind, EXTRAPOLATE]), by)
        earlier_drag, expected_change = turned(dragged, by), turned(drag_change, by)
        rates, dragged = mean_rates(model, tables, days + step, predicted, step)
        rates, drag_change = rates - turning * swap_pairs(predicted), dragged - earlier_drag
        corrected = predicted + step * (
            WEIGHTS[kind, CORRECT, 0] * (rates - expected) + 0.5 * (drag_change - expected_change)
        )
        if not (_is_orbit(corrected) and model.decay_km_day * step < _OVERREACH * most_decay_km):
            restart, most_days, count = True, step * _RETRY_SHARE, count - (since_start == 0)
            continue
        for back in range(ORDER - 1, 0, -1):
            store(history, 8 * back, turned(load(history, 8 * (back - 1)), by))
        store(history, 0, rates)
        row, rates, days = corrected, rates + dragged, days + step
        record(block, count, days, row, rates, turning)
        count, since_start, wait = count + 1, since_start + 1, wait - 1

        if perigee_of_km(model, row) < max(REENTRY_KM, model.reentry_km) + 30:
            if dip_days == np.inf and dips_below(model, tables, days, row, REENTRY_KM):
                dip_days = _dip_days(model, tables, block, count - 2, REENTRY_KM)
            if dips_below(model, tables, days, row, model.reentry_km):
                outcome, days = REENTERED, _dip_days(model, tables, block, count - 2, model.reentry_km)
                break
        if days >= until_days or count >= len(block) - 1:
            break
        if wait == 0 or model.decay_km_day * step > most_decay_km:
            if row[0] * (1 + math.hypot(row[1], row[2])) > ESCAPE_KM:
                outcome = ESCAPED
                break
            if row[3] ** 2 + row[4] ** 2 > 4:  # the next block takes the other sense
                break
            if perigee_of_km(model, row) < model.least_perigee_km:
                break
            reason = validity_violation(model, row, 1.0)
            if reason == GRAZE or (reason and model.guarded):
                break
            if reason and not first_doubt:
                first_doubt, doubt_days = reason, days
            choice = review(model, tables, days, row, rates)
            wait, most_decay_km = choice.steps_to_next, choice.most_decay_km
            while kind == USUAL and step > max(choice.longest_days, _SHORTEST_DAYS):
                _resample(history, WEIGHTS[kind, HALVE:])
                step, drag_change = step / 2, drag_change * 0.5
                by = phasor(turning * step)
            restart = has_drifted(turning, step, choice) or is_outgrown(step, kind == LUNAR, choice, since_start)
            if not (count + ROOM < len(block) and may_take_block_steps(model, row, step, choice)):
                continue
            if count < stride_from:
                wait = min(wait, stride_from - count)
            else:
                before, count = count, take_block_steps(model, tables, block, count, until_days, step, kind)
                days, row = block[count - 1, DAYS], load(block, COLUMNS * (count - 1))
                if days >= until_days or count + ROOM >= len(block):
                    break
                restart, stride_from = restart or count > before, count + _STEPS_BEFORE_RETRY
    return count, outcome, days, dip_days, first_doubt, doubt_days
