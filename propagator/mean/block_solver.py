"""Integration of the mean elements over eight steps at once (a block), by Picard iteration.

This duplicates the predictor-corrector of `adams`, and uses the weights of its corrector. The elements are referred to
a recent equator of date, in which J2 only rotates (k, h) and (q, p), at rates that the rotation does not change. The
two precession angles are therefore integrated separately, and both pairs are stored with the precession removed. The
remaining perturbations are weak, so two iterations are usually enough.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    hmax_no_nan,
    hmin_no_nan,
    lane_sums,
    load,
    splat,
    sqrt,
    store,
)
from longarc.core.simd.memory import eight_rows
from longarc.core.simd.vector import LANE_NUMBERS, complex_mul, phasor
from longarc.ephemeris.atmosphere.density import DENSITY_WORK_ROWS, set_weather_by_lane
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.sun_moon import EPHEMERIS_WORK_ROWS
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.mean.block_rates import (
    BlockEphemeris,
    add_moments,
    block_ephemeris,
    conservative_moments,
    drag_moments,
    resonant_rates,
    shadow_moments,
    update_amplitudes,
    update_zonals,
    zero_moments,
)
from longarc.propagator.mean.closed_forms import SERIES_ROWS, secular_rates
from longarc.propagator.mean.quadrature import KeplerEllipse, element_rate_parts, ellipse_of, plane_axes
from longarc.propagator.mean.rates import scale_height_km, weather_window_days
from longarc.propagator.mean.resonance import AMPLITUDE_ROWS, resonant_harmonics
from longarc.propagator.mean.stepping import BLOCK_BACKWARD, BLOCK_TRAPEZOID, BLOCK_WEIGHTS

# First rows of the sections of the work array, in which a row holds the eight dates of a block. Each of the first five
# sections has rows for a, k, h, q, p, the mean longitude and the two precession angles. They hold: the elements; the
# elements if this block's rates were zero; the secular J2 rates; the rates from smooth forces; and the rates from drag
# and eclipses.
PATH, _BASE, SECULAR, SMOOTH, ROUGH, DECAY = range(0, 48, 8)
FLAGS = DECAY + 1
HAS_DRAG, ORDERS = range(2)
EPHEMERIS = FLAGS + 1
ZONALS = EPHEMERIS + EPHEMERIS_WORK_ROWS
EARLIER = ZONALS + SERIES_ROWS  # the resonant amplitudes at the end of the previous block; LATER is for this one
LATER = EARLIER + AMPLITUDE_ROWS
DENSITY = LATER + AMPLITUDE_ROWS
WORK_ROWS = DENSITY + DENSITY_WORK_ROWS


class BlockSettings(NamedTuple):
    """The step size, reference plane and other values that stay fixed while mean steps are taken eight at a time."""

    step: float
    kind: int  # which Adams weights are used: POLYNOMIAL or LUNAR
    equator: tuple[float, float]  # the (q, p) in GCRF of the plane that the elements are referred to
    mass: float
    sense: float
    moon_degree: int


@kernel
def _summed(work: np.ndarray, row: int, weights: np.ndarray) -> Lanes:
    """Integrate one element's rates to each of eight consecutive steps, with a matrix of quadrature weights.

    The rates are in row `row` of `work`. The result must still be multiplied by the step size.
    """
    early, late = work[row, 0] * load(weights, 0), work[row, 1] * load(weights, 8)
    for step in range(2, WIDTH, 2):
        early = early + work[row, step] * load(weights, 8 * step)
        late = late + work[row, step + 1] * load(weights, 8 * step + 8)
    return early + late


@kernel
def _j2_rates(model: Model, orbits: KeplerEllipse, sense: float) -> tuple[Lanes, Lanes, Lanes]:
    """Return the daily rates of the mean longitude and of the two precession angles, to first order in J2."""
    node, perigee, anomaly = secular_rates(model, orbits, orbits.axes[2].z)
    return DAY_S * (anomaly + perigee + sense * node), DAY_S * (perigee + sense * node), (DAY_S * sense) * node


@routine
def integrate(model: Model, work: np.ndarray, settings: BlockSettings, smooth: np.ndarray, rough: np.ndarray) -> None:
    """Integrate the current estimate of the element rates, to give the mean elements at eight consecutive steps.

    `smooth` holds the quadrature weights for the forces that are smooth in time, and `rough` those for drag and
    eclipses. The rates are read from `work`, and the elements are written to it.
    """
    for part in range(6):
        change = _summed(work, SMOOTH + part, smooth) + _summed(work, ROUGH + part, rough)
        store(work, 8 * (PATH + part), load(work, 8 * (_BASE + part)) + settings.step * change)
    a, k, h, q, p, longitude, _, _ = eight_rows(work, PATH)
    j2_rates = _j2_rates(model, ellipse_of(model.gm, (a, k, h, q, p, a, a, splat(settings.sense))), settings.sense)
    starts = longitude, load(work, 8 * (_BASE + 6)), load(work, 8 * (_BASE + 7))
    for part in range(3):
        store(work, 8 * (SECULAR + 5 + part), j2_rates[part])
        store(work, 8 * (PATH + 5 + part), starts[part] + settings.step * _summed(work, SECULAR + 5 + part, smooth))


@kernel
def precessed_path(
    work: np.ndarray, settings: BlockSettings
) -> tuple[tuple[Lanes, ...], tuple[Lanes, Lanes], tuple[Lanes, Lanes]]:
    """Return the mean states at eight consecutive steps, restoring the J2 precession that `work` stores separately.

    The cosine and sine of the precession angles of (k, h) and of (q, p) are also returned.
    """
    a, k, h, q, p, longitude, perigee_rad, node_rad = eight_rows(work, PATH)
    perigee, node = phasor(perigee_rad), phasor(node_rad)
    (k, h), (q, p) = complex_mul((k, h), perigee), complex_mul((q, p), node)
    return (a, k, h, q, p, longitude, splat(settings.mass), splat(settings.sense)), perigee, node


@kernel
def _carry_amplitudes(model: Model, work: np.ndarray) -> None:
    """Copy the resonant tesseral amplitudes from the end of one block of steps to the start of the next."""
    if model.resonant_revolutions:
        for row in range(2 * resonant_harmonics(model)):
            store(work, 8 * (EARLIER + row), load(work, 8 * (LATER + row)))


@kernel
def perigee_heights_km(model: Model, path: tuple[Lanes, ...]) -> Lanes:
    """Return the height of the mean perigee above the equatorial radius, for each of eight states."""
    return path[0] * (1 - sqrt(path[1] ** 2 + path[2] ** 2)) - model.radius_km


@kernel
def start_first_block(work: np.ndarray, state: Lanes) -> None:
    """Initialise a block of eight steps that ends at this state, to start the multistep method.

    The block is not part of the trajectory. It only supplies the history of rates that the next block needs.
    """
    for part in range(8):
        store(work, 8 * (_BASE + part), splat(state[part] if part < 6 else 0.0))
        store(work, 8 * (SMOOTH + part), splat(0.0))
        store(work, 8 * (ROUGH + part), splat(0.0))


@kernel
def start_next_block(model: Model, work: np.ndarray, settings: BlockSettings) -> None:
    """Initialise the Picard iteration for the next block of eight integration steps.

    The block starts from the end of the previous one, whose average rates are the first guess.
    """
    weights = BLOCK_WEIGHTS[settings.kind]
    _carry_amplitudes(model, work)
    for part in range(8):
        change = _summed(work, SMOOTH + part, weights) + 0.5 * work[ROUGH + part, WIDTH - 1] if part < 6 else splat(0.0)
        if part >= 5:
            change += _summed(work, SECULAR + part, weights)
        store(work, 8 * (_BASE + part), work[PATH + part, WIDTH - 1] + settings.step * change)
    smooth = lane_sums(eight_rows(work, SMOOTH)) * (1 / WIDTH)
    rough = lane_sums(eight_rows(work, ROUGH)) * (1 / WIDTH)
    for part in range(6):
        store(work, 8 * (SMOOTH + part), splat(smooth[part]))
        store(work, 8 * (ROUGH + part), splat(rough[part]))


_MAX_ITERATIONS = 5
_TOLERANCE = 1e-7  # the error that a block may leave in e or in the orbit plane
_LEO_TOLERANCE, _LEO_A_KM = 5e-7, 8400.0  # in low orbit, the tesseral terms that averaging omits are ten times as large
_TOLERANCE_SCALE_HEIGHTS = 0.02  # how far perigee may be from the path on which drag was evaluated
_DECAY_TOLERANCE_KM = 1e-4  # the limit above is waived if the resulting error in the decay is less than this


@kernel
def _store_rates(
    work: np.ndarray,
    row: int,
    rates: tuple[Lanes, ...],
    perigee: tuple[Lanes, Lanes],
    node: tuple[Lanes, Lanes],
    relaxation: float,
) -> None:
    """Store newly evaluated element rates for the Picard iteration, in axes that precess with J2.

    The stored rates move towards the new ones by the fraction `relaxation`.
    """
    k, h = complex_mul((rates[1], rates[2]), (perigee[0], -perigee[1]))
    q, p = complex_mul((rates[3], rates[4]), (node[0], -node[1]))
    parts = rates[0], k, h, q, p, rates[5]
    for part in range(6):
        store(
            work, 8 * (row + part), (1 - relaxation) * load(work, 8 * (row + part)) + (relaxation * DAY_S) * parts[part]
        )


@kernel
def _update_series(
    model: Model,
    tables: Tables,
    work: np.ndarray,
    states: tuple[Lanes, ...],
    orbits: KeplerEllipse,
    ephemerides: BlockEphemeris,
) -> None:
    """Recompute the slowly varying coefficients of the averaged zonal harmonics and resonant tesseral terms."""
    work[FLAGS, ORDERS] = update_zonals(model, orbits, ephemerides, work[ZONALS:])
    if model.resonant_revolutions:
        update_amplitudes(model, tables, states, ephemerides, work[LATER:])


@routine
def _update_rates(
    model: Model,
    tables: Tables,
    work: np.ndarray,
    settings: BlockSettings,
    ephemerides: BlockEphemeris,
    iteration: int,
    first: bool,
    relaxation: float,
) -> None:
    """Evaluate the element rates at the current estimates of the eight states, for one Picard iteration.

    To save time, iteration 0 reuses the previous zonal and resonant coefficients and the previous rates from drag and
    eclipses, and truncates the series for the Moon's gravity.
    """
    states, perigee, node = precessed_path(work, settings)
    orbits = ellipse_of(model.gm, states)
    if iteration == 1 or first:
        _update_series(model, tables, work, states, orbits, ephemerides)
    if first:
        _carry_amplitudes(model, work)
    orders = int(work[FLAGS, ORDERS])
    moon_degree = settings.moon_degree - (0 if iteration else 2)
    total = conservative_moments(model, orbits, ephemerides, orders, work[ZONALS:], moon_degree, settings.mass)
    along_rad, perigee_rad, node_rad = eight_rows(work, SECULAR)[5:]
    perigee_rad, node_rad, along_rad = perigee_rad * (1 / DAY_S), node_rad * (1 / DAY_S), along_rad * (1 / DAY_S)
    minus_j2_rates = (
        splat(0.0),
        perigee_rad * states[2],
        -perigee_rad * states[1],
        node_rad * states[4],
        -node_rad * states[3],
        orbits.motion - along_rad,
    )
    rates = add_moments(element_rate_parts(orbits, states, total), minus_j2_rates)
    if model.resonant_revolutions:
        rates = add_moments(rates, resonant_rates(model, ephemerides, states[5], work[EARLIER:], work[LATER:]))
    _store_rates(work, SMOOTH, rates, perigee, node, relaxation)
    if iteration:
        total = (
            drag_moments(model, tables, work[DENSITY:], orbits, ephemerides, settings.mass)
            if work[FLAGS, HAS_DRAG]
            else zero_moments()
        )
        store(work, 8 * DECAY, -DAY_S * element_rate_parts(orbits, states, total)[0])
        if model.srp:
            total = add_moments(total, shadow_moments(model, orbits, ephemerides, settings.mass))
        _store_rates(work, ROUGH, element_rate_parts(orbits, states, total), perigee, node, relaxation)


@kernel
def _scaled_residual(model: Model, work: np.ndarray, settings: BlockSettings, before: tuple[Lanes, ...]) -> float:
    """Estimate the error left by a Picard iteration, divided by the tolerance.

    `before` holds the elements at the eight steps before that iteration.
    """
    path, weak = eight_rows(work, PATH), eight_rows(work, SMOOTH)
    change = absolute(path[0] - before[0]) * (1 / path[0][0])
    rate_size = splat(0.0)
    for part in range(1, 5):
        change = change + absolute(path[part] - before[part])
        rate_size = rate_size + absolute(weak[part])
    error = hmax_no_nan(change) * hmax_no_nan(rate_size) * (WIDTH * settings.step)
    if model.resonant_revolutions:  # an error in the resonant angle causes an error in the along-track drift
        swing = hmax_no_nan(absolute(weak[0])) / path[0][0] * work[SECULAR + 5, 0] * (WIDTH * settings.step) ** 2
        error += 1e-3 * swing * hmax_no_nan(absolute(path[5] - before[5]))
    error *= 1 / (_LEO_TOLERANCE if path[0][0] < _LEO_A_KM else _TOLERANCE)
    if work[FLAGS, HAS_DRAG]:
        perigee_km = perigee_heights_km(model, path)
        scales = hmax_no_nan(absolute(perigee_km - perigee_heights_km(model, before))) / scale_height_km(perigee_km[0])
        decay_km = settings.step * lane_sums((load(work, 8 * DECAY),))[0]
        error += scales * min(1 / _TOLERANCE_SCALE_HEIGHTS, decay_km / _DECAY_TOLERANCE_KM)
    return error * model.resolution**4


@routine
def solve(
    model: Model, tables: Tables, work: np.ndarray, settings: BlockSettings, last_days: float, first: bool
) -> bool:
    """Integrate the mean elements over the eight steps that end at `last_days`, by Picard iteration.

    Return whether the iteration converged. The elements are left in `work`.
    """
    smooth, rough = (
        (BLOCK_BACKWARD, BLOCK_BACKWARD) if first else (BLOCK_WEIGHTS[settings.kind, WIDTH:], BLOCK_TRAPEZOID[WIDTH:])
    )
    tt_days = model.epoch_tt_days + (last_days + settings.step * (load(LANE_NUMBERS, 0) - (WIDTH - 1)))
    ephemerides = block_ephemeris(
        model, tables.ephemeris, tt_days, plane_axes(settings.equator[0], settings.equator[1], 1.0), work[EPHEMERIS:]
    )
    integrate(model, work, settings, smooth, rough)
    has_drag = model.drag_area > 0 and hmin_no_nan(perigee_heights_km(model, eight_rows(work, PATH))) < HIGHEST_KM
    work[FLAGS, HAS_DRAG] = has_drag
    if has_drag:
        set_weather_by_lane(model, work[DENSITY:], tables.weather, tt_days, weather_window_days(model, settings.step))
    relaxation = 1.0
    for iteration in range(_MAX_ITERATIONS):
        before = eight_rows(work, PATH)
        _update_rates(model, tables, work, settings, ephemerides, iteration, first, relaxation)
        integrate(model, work, settings, smooth, rough)
        if iteration:
            # An extra iteration is blended in gradually, so that the result is continuous where it first becomes
            # necessary.
            excess = _scaled_residual(model, work, settings, before) - 1
            if not excess > 0:
                return math.isfinite(lane_sums((lane_sums(eight_rows(work, PATH)),))[0])
            relaxation = min(excess, 1.0)
    return False
