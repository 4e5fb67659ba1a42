"""Integrating the mean elements: a six-step Adams method, with one evaluation of the rates to a step.

J2 turns (k, h) and (q, p) steadily, by up to 16° a day. That turning is applied exactly, as an integrating factor [1],
so the method sees only the small remainder and low orbits take steps as long as high ones. Drag follows the weather
and is not smooth, so it goes by the trapezoid rule: high orders would amplify its noise, and each change of step would
leave a jump in the lifetime.

[1] Lawson, Generalized Runge-Kutta processes for stable systems with large Lipschitz constants, SINUM 4 (1967).
"""

import math

import numpy as np

from longarc.core.constants import ESCAPE_KM, REENTRY_KM, TAU
from longarc.core.simd.functions import phasor
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, load, pack, splat, store, swap_pairs
from longarc.propagator.averaging.ellipse import MOST_E
from longarc.propagator.averaging.rates import mean_rates
from longarc.propagator.averaging.validity import GRAZE, SOUND, doubt
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.methods.adams import (
    COLLOCATE,
    CORRECT,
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
)
from longarc.propagator.methods.mean_steps import dips_below, perigee_of_km, review
from longarc.propagator.methods.outcomes import ESCAPED, FAILED, GOING, REENTERED

# A row of the block: the elements, their rates less the turning, the time, and the two rates of turning.
RATES, DAYS, PERIGEE_TURNING, NODE_TURNING, COLUMNS = 8, 16, 17, 18, 19
_SHORTEST_DAYS = 1e-12
_OVERREACH, _RETRY_SHARE = (
    10,
    0.25,
)  # a trial that meets so many times the drag allowed is taken again this much shorter
_SHARE_TO_START = 0.9  # of averaging's limits, so that an orbit on the edge is not handed to and fro


@kernel
def _turning(perigee_rad_day: float, node_rad_day: float) -> Lanes:
    return pack((0, -perigee_rad_day, perigee_rad_day, -node_rad_day, node_rad_day))


@kernel
def _turned(row: Lanes, by: tuple[Lanes, Lanes]) -> Lanes:
    return by[0] * row + by[1] * swap_pairs(row)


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
    return row[0] > 0 and row[1] ** 2 + row[2] ** 2 < MOST_E**2 and row[6] > 0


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
            there = _turned(row + step * moved, (cos, sin))
            if not _is_orbit(there):
                return False
            rates, later_drag = mean_rates(model, tables, days + ahead * step, there, step)
            if not model.decay_km_day * step < _OVERREACH * most_decay_km:
                return False
            store(history, 8 * ahead, _turned(rates - turning * swap_pairs(there), (cos, -sin)))
            store(drags, 8 * ahead, _turned(later_drag, (cos, -sin)))
    return True


@routine
def _start(
    model: Model, tables: Tables, days: float, row: Lanes, most_days: float
) -> tuple[float, int, Lanes, Lanes, float]:
    """Make up a history. Give the step, its weights, the turning, the drag, and the decay that a step may have."""
    history, drags = model.work, model.work[2 * ORDER :]
    choice = review(model, tables, days, row, splat(0.0))
    turning = _turning(choice.perigee_rad_day, choice.node_rad_day)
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


@kernel
def _record(block: np.ndarray, index: int, days: float, row: Lanes, rates: Lanes, turning: Lanes) -> None:
    store(block, COLUMNS * index, row)
    store(block, COLUMNS * index + RATES, rates)
    block[index, DAYS], block[index, PERIGEE_TURNING], block[index, NODE_TURNING] = days, turning[2], turning[4]


@routine
def _between(block: np.ndarray, index: int, days: float) -> Lanes:
    """The elements within a step: a Hermite cubic, in axes that share J2's turning."""
    step = block[index + 1, DAYS] - block[index, DAYS]
    if step == 0:
        return load(block, COLUMNS * index)
    x = (days - block[index, DAYS]) / step
    turning = _turning(block[index, PERIGEE_TURNING], block[index, NODE_TURNING]) * step
    first, last = COLUMNS * index, COLUMNS * (index + 1)
    before = (1 + 2 * x) * load(block, first) + (x * step) * load(block, first + RATES)
    after = (3 - 2 * x) * load(block, last) + ((x - 1) * step) * load(block, last + RATES)
    row = (1 - x) ** 2 * _turned(before, phasor(turning * x)) + x**2 * _turned(after, phasor(turning * (x - 1)))
    return row * pack((1, 1, 1, 1, 1, 1, 1)) + pack((0, 0, 0, 0, 0, 0, 0, block[index, 7]))


@routine
def _dip_days(model: Model, tables: Tables, block: np.ndarray, index: int, height_km: float) -> float:
    above, below = block[index, DAYS], block[index + 1, DAYS]
    for _ in range(30):
        middle = (above + below) / 2
        if dips_below(model, tables, middle, _between(block, index, middle), height_km):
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
        _record(block, 0, days, row, splat(0.0), splat(0.0))
        return 1, REENTERED, days, dip_days, SOUND, days
    count, since_start, wait, most_decay_km, restart, most_days = 0, 0, 0, 0.0, True, np.inf
    step, kind, turning, by = 0.0, USUAL, splat(0.0), phasor(splat(0.0))
    dragged, drag_change, first_doubt, doubt_days, outcome = splat(0.0), splat(0.0), SOUND, days, GOING
    while True:
        if restart:
            step, kind, turning, dragged, most_decay_km = _start(model, tables, days, row, most_days)
            drag_change, most_days = splat(0.0), np.inf
            by, since_start, wait, restart = phasor(turning * step), 0, 1, False
            _record(block, count, days, row, load(history, 0) + dragged, turning)
            count += 1
            if count == 1:
                first_doubt = doubt(model, row, _SHARE_TO_START)
                if first_doubt == GRAZE or (first_doubt and model.guarded):
                    break
                first_doubt = doubt(model, row, 1.0)
        if not step > _SHORTEST_DAYS:
            outcome = FAILED
            break

        predicted = _turned(row + step * (_combined(history, WEIGHTS[kind, PREDICT]) + dragged + 0.5 * drag_change), by)
        expected = _turned(_combined(history, WEIGHTS[kind, EXTRAPOLATE]), by)
        earlier_drag, expected_change = _turned(dragged, by), _turned(drag_change, by)
        rates, dragged = mean_rates(model, tables, days + step, predicted, step)
        rates, drag_change = rates - turning * swap_pairs(predicted), dragged - earlier_drag
        corrected = predicted + step * (
            WEIGHTS[kind, CORRECT, 0] * (rates - expected) + 0.5 * (drag_change - expected_change)
        )
        if not (_is_orbit(corrected) and model.decay_km_day * step < _OVERREACH * most_decay_km):
            restart, most_days, count = True, step * _RETRY_SHARE, count - (since_start == 0)
            continue
        for back in range(ORDER - 1, 0, -1):
            store(history, 8 * back, _turned(load(history, 8 * (back - 1)), by))
        store(history, 0, rates)
        row, rates, days = corrected, rates + dragged, days + step
        _record(block, count, days, row, rates, turning)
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
            reason = doubt(model, row, 1.0)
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
            drift = max(abs(choice.perigee_rad_day - turning[2]), abs(choice.node_rad_day - turning[4])) * step
            restart = drift > 0.005 or (choice.wanted_days > 1.7 * step and since_start >= 32)
            restart |= kind == LUNAR and not choice.only_lunar
    return count, outcome, days, dip_days, first_doubt, doubt_days


@entry("the mean method's interpolation")
def read_mean(block: np.ndarray, days: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the elements at these times, which are in order."""
    index = 0
    for wanted in range(len(days)):
        while index < len(block) - 2 and block[index + 1, DAYS] < days[wanted]:
            index += 1
        store(out, 8 * wanted, _between(block, index, days[wanted]) if len(block) > 1 else load(block, 0))
