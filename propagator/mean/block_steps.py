"""Taking the mean method's steps eight at a time, for as long as the orbit changes slowly enough."""

import math

import numpy as np

from longarc.core.constants import REENTRY_KM
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, greatest_number, hmin_no_nan, load, splat
from longarc.core.simd.memory import eight_rows, stack_space, transposed
from longarc.core.simd.vector import complex_mul
from longarc.ephemeris.sun_moon import ephemeris_at
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.mean.block_rates import added
from longarc.propagator.mean.block_solver import (
    DECAY,
    PATH,
    ROUGH,
    SMOOTH,
    SPACE_ROWS,
    STEADY,
    Course,
    follow_on,
    lead_up_to,
    perigees_km,
    solve,
    turned_path,
)
from longarc.propagator.mean.closed_forms import MAX_DISTANT_DEGREE, MAX_ZONAL_DEGREE
from longarc.propagator.mean.quadrature import ellipse_of
from longarc.propagator.mean.rates import lunar_harmonics
from longarc.propagator.mean.stepping import (
    COLUMNS,
    DAYS,
    LUNAR,
    LUNAR_STEP_DAYS,
    RATES,
    USUAL,
    StepChoice,
    has_drifted,
    is_outgrown,
    perigee_of_km,
    record,
    review,
    turning_of,
)
from longarc.propagator.mean.validity import validity_violation

ROOM = WIDTH + 2  # the rows that a block must have left
_CLEAR_KM = 60.0  # of perigee above re-entry; single steps look for the dip
_DECAY_TO_START, _DECAY_TO_STOP = 0.4, 0.8  # of what a step may have
_SHARE_OF_LIMITS = 0.95  # of averaging's; single steps find where they are passed
_MAX_ASKEW_RAD2 = 1e-4  # the pole's distance from that of the reference plane, times J2's turning in a step
_MAX_AMPLITUDE_RAD = 0.08  # that resonant amplitudes may turn in a stride, along which they are drawn straight
_FARTHEST_KM = 100_000.0
_space = stack_space(SPACE_ROWS)
Parts = tuple[Lanes, ...]


@kernel
def _floor_km(model: Model) -> float:
    return max(max(REENTRY_KM, model.reentry_km) + _CLEAR_KM, model.least_perigee_km)


@routine
def _is_slow(model: Model, row: Lanes, step: float, most_decay_km: float) -> bool:
    inside = perigee_of_km(model, row) > _floor_km(model) and row[0] < _FARTHEST_KM and row[3] ** 2 + row[4] ** 2 < 4
    return inside and model.decay_km_day * step < most_decay_km and not validity_violation(model, row, _SHARE_OF_LIMITS)


@kernel
def _series_serve(model: Model, step: float, choice: StepChoice) -> bool:
    turn_rad = max(abs(choice.perigee_rad_day), abs(choice.node_rad_day)) * (WIDTH * step)
    return model.degree <= MAX_ZONAL_DEGREE and model.resonant_revolutions * turn_rad < _MAX_AMPLITUDE_RAD


@kernel
def may_take_block_steps(model: Model, row: Lanes, step: float, choice: StepChoice) -> bool:
    return (
        not (model.thrust or model.single_steps_only)
        and _series_serve(model, step, choice)
        and _is_slow(model, row, step, _DECAY_TO_START * choice.most_decay_km)
    )


@kernel
def _tilted(rows: Parts, rates: Parts, q: float, p: float) -> tuple[Parts, Parts]:
    """Rows and their rates in other axes, in which the plane that they referred to has this small (q, p).

    As a complex number, (q, p) is the stereographic image of the orbit's pole, so a rotation is a Möbius map of it.
    """
    real, imaginary = complex_mul((rows[3], rows[4]), (q, -p))
    real, per_square = 1 - real, 1 / ((1 - real) ** 2 + imaginary**2)
    inverse, x = (real * per_square, imaginary * per_square), imaginary / real
    twist_rad = 2 * x * (1 - x**2 * (1 / 3 - x**2 * (1 / 5 - x**2 * (1 / 7))))
    twist, tipping = complex_mul((real, imaginary), inverse), complex_mul((rates[3], rates[4]), inverse)
    twisting = 2 * complex_mul(tipping, (q, -p))[1]
    (k, h), (k_rate, h_rate) = complex_mul((rows[1], rows[2]), twist), complex_mul((rates[1], rates[2]), twist)
    plane, (q_rate, p_rate) = complex_mul((rows[3] + q, rows[4] + p), inverse), complex_mul(tipping, inverse)
    scale = 1 + q * q + p * p
    return (
        (rows[0], k, h, plane[0], plane[1], rows[5] + twist_rad, rows[6], rows[7]),
        (rates[0], k_rate - twisting * h, h_rate + twisting * k, scale * q_rate, scale * p_rate, rates[5] + twisting),
    )


@routine
def _write(space: np.ndarray, course: Course, turning: Lanes, block: np.ndarray, index: int, days: float) -> None:
    """Write the stride that ends at this time into the block, in GCRF, from this row on."""
    rows, perigee, node = turned_path(space, course)
    rate, steady = added(eight_rows(space, SMOOTH), eight_rows(space, ROUGH)), eight_rows(space, STEADY)
    k, h = complex_mul((rate[1], rate[2]), perigee)
    q, p = complex_mul((rate[3], rate[4]), node)
    k, h, q, p = k - steady[6] * rows[2], h + steady[6] * rows[1], q - steady[7] * rows[4], p + steady[7] * rows[3]
    rows, rate = _tilted(
        rows, (rate[0], k, h, q, p, rate[5] + steady[5]), course.equator[0], course.sense * course.equator[1]
    )
    k, h = rate[1] + turning[2] * rows[2], rate[2] - turning[2] * rows[1]
    q, p = rate[3] + turning[4] * rows[4], rate[4] - turning[4] * rows[3]
    by_date, rates_by_date = transposed(rows), transposed((rate[0], k, h, q, p, rate[5], splat(0.0), splat(0.0)))
    for step in range(WIDTH):
        record(
            block, index + step, days - (WIDTH - 1 - step) * course.step, by_date[step], rates_by_date[step], turning
        )


@kernel
def _equator(model: Model, tables: Tables, days: float) -> tuple[float, float]:
    sky = ephemeris_at(tables.sky, model.epoch_tt_days + days)
    per_sum = 1 / (1 + math.sqrt(1 - sky[6] ** 2 - sky[7] ** 2))
    return -sky[7] * per_sum, sky[6] * per_sum


@kernel
def _referred(row: Lanes, course: Course) -> Lanes:
    """A row in GCRF, referred to the course's equator."""
    rows = transposed((row, row, row, row, row, row, row, row))
    return transposed(_tilted(rows, rows, -course.equator[0], -course.sense * course.equator[1])[0])[0]


@kernel
def _next_step(course: Course, choice: StepChoice, steps_taken: int) -> tuple[float, int]:
    """The step and its weights, which change when those of single steps would."""
    step, kind = course.step, course.kind
    if is_outgrown(step, kind == LUNAR, choice, steps_taken):
        step, kind = (LUNAR_STEP_DAYS, LUNAR) if choice.only_lunar else (choice.wanted_days, USUAL)
    while kind == USUAL and step > choice.longest_days:
        step /= 2
    return step, kind


@kernel
def _is_off_course(course: Course, equator: tuple[float, float], turning: Lanes, choice: StepChoice) -> bool:
    askew_rad = 2 * (abs(equator[0] - course.equator[0]) + abs(equator[1] - course.equator[1]))
    turn_rad = max(abs(choice.perigee_rad_day), abs(choice.node_rad_day)) * course.step
    return askew_rad * turn_rad > _MAX_ASKEW_RAD2 or has_drifted(turning, course.step, choice)


@routine
def take_block_steps(
    model: Model, tables: Tables, block: np.ndarray, count: int, until_days: float, step: float, kind: int
) -> int:
    """Go on from the last of the block's `count` rows, which steps of this size reached. Return the new count."""
    space, days, row = _space(), block[count - 1, DAYS], load(block, COLUMNS * (count - 1))
    course, turning, terms = Course(step, kind, (0.0, 0.0), row[6], row[7], 0), splat(0.0), (-1, 0, 0, 0)
    wait, steps_taken, most_decay_km, fresh, rows = 0, 0, 0.0, False, count
    while days < until_days and count + ROOM < len(block):
        if wait <= 0:
            choice = review(model, tables, days, row, load(block, COLUMNS * (count - 1) + RATES))
            (step, kind), equator = _next_step(course, choice, steps_taken), _equator(model, tables, days)
            if not _series_serve(model, step, choice):
                break
            moon_degree = min(int(lunar_harmonics(model, ellipse_of(model.gm, row))) - 1, MAX_DISTANT_DEGREE)
            terms, before = (kind, model.degree, model.resonant_revolutions, model.resonant_days), terms
            fresh = step != course.step or terms != before or _is_off_course(course, equator, turning, choice)
            if fresh:
                turning = turning_of(choice.perigee_rad_day, choice.node_rad_day)
            wait, steps_taken = choice.steps_to_next, steps_taken * (step == course.step)
            course = Course(step, kind, equator if fresh else course.equator, row[6], row[7], moon_degree)
            most_decay_km = _DECAY_TO_STOP * choice.most_decay_km
        if fresh:
            lead_up_to(space, _referred(row, course))
        else:
            follow_on(model, space, course)
        last_days = days if fresh else days + WIDTH * step
        if not solve(model, tables, space, course, last_days, fresh):
            break
        _write(space, course, turning, block, rows, last_days)
        last = COLUMNS * (rows + WIDTH - 1)
        if fresh:  # the same row again, with its rates less the new turning. It is kept if a stride follows.
            record(block, count, days, row, load(block, last + RATES), turning)
            rows, fresh = count + 1, False
            continue
        row, model.decay_km_day = load(block, last), greatest_number(load(space, 8 * DECAY))
        clear = hmin_no_nan(perigees_km(model, eight_rows(space, PATH))) > _floor_km(model)
        if not (clear and _is_slow(model, row, step, most_decay_km)):
            break
        model.decay_km_day, days, rows = space[DECAY, WIDTH - 1], last_days, rows + WIDTH
        count, wait, steps_taken = rows, wait - WIDTH, steps_taken + WIDTH
    return count
