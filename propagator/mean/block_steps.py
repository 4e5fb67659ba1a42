"""Block steps: the mean method's steps taken eight at a time, for as long as the orbit changes slowly enough.

This module duplicates the stepping loop of `adams.advance_mean`, and is 1.7 to 3 times as fast. Single steps take over
under thrust, near re-entry, near the limits of averaging, and under any force that is not in BLOCK_STEP_FORCES.
"""

import math

import numpy as np

from longarc.core.constants import REENTRY_KM
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, hmax_no_nan, hmin_no_nan, load, splat
from longarc.core.simd.memory import eight_rows, stack_space, transposed
from longarc.core.simd.vector import complex_mul
from longarc.ephemeris.sun_moon import ephemeris_at
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.mean.block_rates import add_moments
from longarc.propagator.mean.block_solver import (
    DECAY,
    PATH,
    ROUGH,
    SECULAR,
    SMOOTH,
    WORK_ROWS,
    BlockSettings,
    perigee_heights_km,
    precessed_path,
    solve,
    start_first_block,
    start_next_block,
)
from longarc.propagator.mean.closed_forms import MAX_THIRD_BODY_DEGREE, MAX_ZONAL_DEGREE
from longarc.propagator.mean.quadrature import ellipse_of
from longarc.propagator.mean.rates import lunar_harmonics
from longarc.propagator.mean.stepping import (
    COLUMNS,
    DAYS,
    LUNAR,
    LUNAR_STEP_DAYS,
    POLYNOMIAL,
    RATES,
    StepChoice,
    choose_step,
    has_drifted,
    needs_new_step,
    perigee_height_km,
    precession_rates,
    record_step,
)
from longarc.propagator.mean.validity import validity_violation

SPARE_ROWS = WIDTH + 2  # the free rows that the step table must have
_REENTRY_MARGIN_KM = 60.0  # of perigee above re-entry; below it, single steps locate the re-entry
_DECAY_TO_START, _DECAY_TO_STOP = 0.4, 0.8  # fractions of the decay allowed in one step
_VALIDITY_FRACTION = 0.95  # of the validity limits; single steps find where a limit is crossed
_MAX_POLE_ERROR_RAD2 = 1e-4  # the pole's offset from the reference pole, times the J2 precession in one step
# The most that resonant amplitudes may rotate in a block, over which they are interpolated linearly.
_MAX_AMPLITUDE_RAD = 0.08
_MAX_A_KM = 100_000.0
_work_array = stack_space(WORK_ROWS)
Parts = tuple[Lanes, ...]


@kernel
def _floor_km(model: Model) -> float:
    """Return the lowest perigee height at which the mean elements may be integrated eight steps at a time."""
    return max(max(REENTRY_KM, model.reentry_km) + _REENTRY_MARGIN_KM, model.min_perigee_km)


@routine
def _is_slow(model: Model, state: Lanes, step: float, max_decay_km: float) -> bool:
    """Return whether the orbit changes slowly enough to be integrated eight steps at a time.

    It must be clear of re-entry and of the limits of averaging, and decay by less than `max_decay_km` in a step.
    """
    inside = (
        perigee_height_km(model, state) > _floor_km(model)
        and state[0] < _MAX_A_KM
        and state[3] ** 2 + state[4] ** 2 < 4
    )
    return (
        inside and model.decay_km_day * step < max_decay_km and not validity_violation(model, state, _VALIDITY_FRACTION)
    )


@kernel
def _series_are_valid(model: Model, step: float, choice: StepChoice) -> bool:
    """Return whether the gravity approximations used for eight steps at a time hold for this orbit.

    The closed-form zonal average must cover the gravity degree in use, and the amplitudes of any resonant tesseral
    terms must vary slowly enough to be interpolated linearly over eight steps.
    """
    precession_rad = max(abs(choice.perigee_rad_day), abs(choice.node_rad_day)) * (WIDTH * step)
    return model.degree <= MAX_ZONAL_DEGREE and model.resonant_revolutions * precession_rad < _MAX_AMPLITUDE_RAD


@kernel
def may_take_block_steps(model: Model, state: Lanes, step: float, choice: StepChoice) -> bool:
    """Return whether the integrator can change from single steps to blocks of eight steps at this state."""
    return (
        not (model.thrust or model.single_steps_only)
        and _series_are_valid(model, step, choice)
        and _is_slow(model, state, step, _DECAY_TO_START * choice.max_decay_km)
    )


@kernel
def _change_plane(states: Parts, rates: Parts, q: float, p: float) -> tuple[Parts, Parts]:
    """Return states and their rates in new axes, in which the old reference plane has the small elements (q, p).

    As a complex number, (q, p) is the stereographic projection of the orbit normal, so a rotation is a Möbius map.
    """
    real, imaginary = complex_mul((states[3], states[4]), (q, -p))
    real, per_square = 1 - real, 1 / ((1 - real) ** 2 + imaginary**2)
    inverse = (real * per_square, imaginary * per_square)
    x = imaginary / real
    twist_rad = 2 * x * (1 - x**2 * (1 / 3 - x**2 * (1 / 5 - x**2 * (1 / 7))))
    twist, tipping = complex_mul((real, imaginary), inverse), complex_mul((rates[3], rates[4]), inverse)
    twisting = 2 * complex_mul(tipping, (q, -p))[1]
    (k, h), (k_rate, h_rate) = complex_mul((states[1], states[2]), twist), complex_mul((rates[1], rates[2]), twist)
    plane, (q_rate, p_rate) = complex_mul((states[3] + q, states[4] + p), inverse), complex_mul(tipping, inverse)
    scale = 1 + q * q + p * p
    return (
        (states[0], k, h, plane[0], plane[1], states[5] + twist_rad, states[6], states[7]),
        (rates[0], k_rate - twisting * h, h_rate + twisting * k, scale * q_rate, scale * p_rate, rates[5] + twisting),
    )


@routine
def _write_block(
    work: np.ndarray, settings: BlockSettings, precession: Lanes, step_table: np.ndarray, index: int, days: float
) -> None:
    """Write the eight steps that end at `days` into the step table, in GCRF, starting at row `index`."""
    states, perigee, node = precessed_path(work, settings)
    rate = add_moments(eight_rows(work, SMOOTH), eight_rows(work, ROUGH))
    j2_rates = eight_rows(work, SECULAR)
    k, h = complex_mul((rate[1], rate[2]), perigee)
    q, p = complex_mul((rate[3], rate[4]), node)
    k = k - j2_rates[6] * states[2]
    h = h + j2_rates[6] * states[1]
    q = q - j2_rates[7] * states[4]
    p = p + j2_rates[7] * states[3]
    states, rate = _change_plane(
        states, (rate[0], k, h, q, p, rate[5] + j2_rates[5]), settings.equator[0], settings.sense * settings.equator[1]
    )
    k, h = rate[1] + precession[2] * states[2], rate[2] - precession[2] * states[1]
    q, p = rate[3] + precession[4] * states[4], rate[4] - precession[4] * states[3]
    by_date, rates_by_date = transposed(states), transposed((rate[0], k, h, q, p, rate[5], splat(0.0), splat(0.0)))
    for step in range(WIDTH):
        record_step(
            step_table,
            index + step,
            days - (WIDTH - 1 - step) * settings.step,
            by_date[step],
            rates_by_date[step],
            precession,
        )


@kernel
def _equator(model: Model, tables: Tables, days: float) -> tuple[float, float]:
    """Return the elements (q, p) of the equator of date in GCRF."""
    ephemeris = ephemeris_at(tables.ephemeris, model.epoch_tt_days + days)
    per_sum = 1 / (1 + math.sqrt(1 - ephemeris[6] ** 2 - ephemeris[7] ** 2))
    return -ephemeris[7] * per_sum, ephemeris[6] * per_sum


@kernel
def _to_equator_of_date(state: Lanes, settings: BlockSettings) -> Lanes:
    """Convert equinoctial elements from GCRF to the equator of date that `settings` holds."""
    states = transposed((state, state, state, state, state, state, state, state))
    return transposed(_change_plane(states, states, -settings.equator[0], -settings.sense * settings.equator[1])[0])[0]


@kernel
def _next_step(settings: BlockSettings, choice: StepChoice, steps_taken: int) -> tuple[float, int]:
    """Return the step size and kind of Adams weights for the next eight steps, by the rules for single steps."""
    step, kind = settings.step, settings.kind
    if needs_new_step(step, kind == LUNAR, choice, steps_taken):
        step, kind = (LUNAR_STEP_DAYS, LUNAR) if choice.only_lunar else (choice.preferred_days, POLYNOMIAL)
    while kind == POLYNOMIAL and step > choice.longest_days:
        step /= 2
    return step, kind


@kernel
def _needs_new_frame(
    settings: BlockSettings, equator: tuple[float, float], precession: Lanes, choice: StepChoice
) -> bool:
    """Return whether integration in blocks of eight steps must restart with a new equator and J2 precession rates.

    Both are held fixed between restarts, and this tests whether the true ones have drifted too far from them.
    """
    pole_offset_rad = 2 * (abs(equator[0] - settings.equator[0]) + abs(equator[1] - settings.equator[1]))
    precession_rad = max(abs(choice.perigee_rad_day), abs(choice.node_rad_day)) * settings.step
    return pole_offset_rad * precession_rad > _MAX_POLE_ERROR_RAD2 or has_drifted(precession, settings.step, choice)


@routine
def take_block_steps(
    model: Model, tables: Tables, step_table: np.ndarray, count: int, until_days: float, step: float, kind: int
) -> int:
    """Continue the mean-element integration in blocks of eight steps, appending each step to `step_table`.

    The table has `count` rows on entry, and the new number of rows is returned. `step` is the step size in days and
    `kind` is the set of Adams weights, both as used for the single steps that led to the last row.
    """
    work = _work_array()
    days = step_table[count - 1, DAYS]
    state = load(step_table, COLUMNS * (count - 1))
    settings = BlockSettings(step, kind, (0.0, 0.0), state[6], state[7], 0)
    precession = splat(0.0)
    terms = (-1, 0, 0, 0)
    steps_to_review = 0
    steps_taken = 0
    max_decay_km = 0.0
    restart = False
    next_index = count
    while days < until_days and count + SPARE_ROWS < len(step_table):
        if steps_to_review <= 0:
            choice = choose_step(model, tables, days, state, load(step_table, COLUMNS * (count - 1) + RATES))
            (step, kind) = _next_step(settings, choice, steps_taken)
            equator = _equator(model, tables, days)
            if not _series_are_valid(model, step, choice):
                break
            moon_degree = min(int(lunar_harmonics(model, ellipse_of(model.gm, state))) - 1, MAX_THIRD_BODY_DEGREE)
            terms, before = (kind, model.degree, model.resonant_revolutions, model.resonant_days), terms
            restart = (
                step != settings.step or terms != before or _needs_new_frame(settings, equator, precession, choice)
            )
            if restart:
                precession = precession_rates(choice.perigee_rad_day, choice.node_rad_day)
            steps_to_review = choice.review_interval
            steps_taken = steps_taken * (step == settings.step)
            settings = BlockSettings(
                step, kind, equator if restart else settings.equator, state[6], state[7], moon_degree
            )
            max_decay_km = _DECAY_TO_STOP * choice.max_decay_km
        if restart:
            start_first_block(work, _to_equator_of_date(state, settings))
        else:
            start_next_block(model, work, settings)
        last_days = days if restart else days + WIDTH * step
        if not solve(model, tables, work, settings, last_days, restart):
            break
        _write_block(work, settings, precession, step_table, next_index, last_days)
        last = COLUMNS * (next_index + WIDTH - 1)
        if restart:  # repeat the last row with rates relative to the new precession; it is kept if a block follows
            record_step(step_table, count, days, state, load(step_table, last + RATES), precession)
            next_index = count + 1
            restart = False
            continue
        state = load(step_table, last)
        model.decay_km_day = hmax_no_nan(load(work, 8 * DECAY))
        clear = hmin_no_nan(perigee_heights_km(model, eight_rows(work, PATH))) > _floor_km(model)
        if not (clear and _is_slow(model, state, step, max_decay_km)):
            break
        model.decay_km_day = work[DECAY, WIDTH - 1]
        days = last_days
        next_index = next_index + WIDTH
        count = next_index
        steps_to_review = steps_to_review - WIDTH
        steps_taken = steps_taken + WIDTH
    return count
