"""Step control for the mean method, the weights of its Adams integrator, and the table that stores its steps.

The step, the gravity degree and the number of nodes follow from the time scales of the current orbit, and not from an
error estimate. Daily space weather is rough and would mislead an estimate. Without one, the lifetime also stays a
smooth function of the initial orbit, which searches rely on.

There are two sets of weights for the six-step Adams method [1]. The usual set is exact for polynomials. In a high,
near-circular orbit the only fast perturbation is the Moon's, at two and three times its mean motion. The lunar set is
exact at those two frequencies [2], and so allows a longer step.

[1] Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I (1993), section III.1.
[2] Gautschi, Numerical integration of ordinary differential equations based on trigonometric polynomials, Numerische
    Mathematik 3 (1961).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, TAU
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, absolute, hmax, load, pack, splat, store, swap_pairs
from longarc.core.simd.vector import phasor
from longarc.ephemeris.sun_moon import ephemeris_at
from longarc.propagator.forces.geopotential import choose_degree
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.forces.thrust import ECCENTRICITY, INCLINATION
from longarc.propagator.mean.closed_forms import lowest_height_km, secular_rates
from longarc.propagator.mean.quadrature import ellipse_of
from longarc.propagator.mean.rates import choose_nodes, local_equator, mean_rates, scale_height_km
from longarc.propagator.mean.resonance import choose_resonance

# Lunar terms set the longest step. They are weak in low orbit, and grow with eccentricity and distance.
LONGEST_STEP_DAYS = 3.0
_WEAK_MOON_KM, _USUAL_STEP_DAYS = 3000, 2.0  # above this apogee, seven steps per lunar fortnight
_HIGH_KM, _SHORT_STEP_DAYS = 45_000, 1.0  # beyond GEO, the Moon's weekly harmonics matter too
_VERY_HIGH_KM, _VERY_SHORT_STEP_DAYS = 100_000, 0.5
# Above both of these, lunar oscillations of perigee change the drag significantly.
_LUNAR_DRAG_E, _LUNAR_DRAG_DECAY_KM_DAY = 0.25, 0.1
# The largest changes allowed in one step.
_MAX_PRECESSION_RAD = 0.35  # of the node or perigee, which gives 18 steps per cycle
_MAX_RESONANT_RAD = 0.6  # of a resonant angle, whose terms are small
# The decay of a, in scale heights; an eccentric orbit may decay by a fraction of a·e more.
_MAX_DECAY_SCALES, _DECAY_FRACTION_OF_AE = (0.04, 0.3)
_MAX_FRACTION_OF_A, _MAX_FRACTION_OF_MASS, _MAX_SHAPE = 0.01, 0.02, 0.02
_DENSE_KM, _MAX_PERIGEE_SCALES = 400, 0.2  # below this height, a change in perigee changes the drag quickly
# With apogee below this height only an hour or two remain, so steps may be coarser by this factor.
_FINAL_DESCENT_KM, _FINAL_DESCENT_FACTOR = (140, 4)
_MAX_FRACTION_STEERED = 0.05  # of the eccentricity or inclination that thrust is changing
# A step is lengthened only by at least this factor, and after at least this many equal steps.
_MIN_STEP_GROWTH, _MIN_EQUAL_STEPS = (1.7, 32)
_MAX_DRIFT_RAD = 0.005  # per step, between the actual J2 precession and that in the integrating factor
_SAFETY_FACTOR = 0.8  # a new step is this fraction of the longest allowed, so that it need not be halved at once
# The number of steps between calls of `choose_step`. The lower the perigee, the sooner the drag can change.
_REVIEW_EACH_STEP_KM, _REVIEW_OFTEN_KM = 250, 600
_OFTEN, _IF_ECCENTRIC, _SELDOM = 4, 16, 48
_NEAR_CIRCULAR_E = 0.1
# The lunar weights suit near-circular orbits between these heights, if nothing else needs more steps a day than this.
_LUNAR_FROM_KM, _LUNAR_TO_KM, _LUNAR_STEPS_A_DAY = 10_000, 28_000, 0.05


class StepChoice(NamedTuple):
    """The step size that the current orbit allows, and the quantities that decide when to choose again."""

    preferred_days: float  # the step with a safety margin
    longest_days: float
    perigee_rad_day: float  # the J2 precession rates of (k, h) and of (q, p)
    node_rad_day: float
    review_interval: int
    max_decay_km: float  # per step; a larger decay triggers a new choice at once
    only_lunar: bool  # only the Moon's terms are fast, so the lunar weights and their step can be used


@routine
def choose_step(model: Model, tables: Tables, days: float, state: Lanes, rates: Lanes) -> StepChoice:
    """Choose the step size for integrating the mean elements, from the time scales of the current orbit.

    This also sets the model's gravity degree, number of quadrature nodes and tesseral resonance. `rates` are the daily
    element rates without the J2 precession.
    """
    orbit = ellipse_of(model.gm, state)
    cos_i = local_equator(orbit, ephemeris_at(tables.ephemeris, model.epoch_tt_days + days))[2].z
    perigee_km = orbit.a * (1 - orbit.e) - model.radius_km
    apogee_km = orbit.a * (1 + orbit.e) - model.radius_km
    choose_degree(model, orbit.a * orbit.eta**2)
    choose_nodes(model, orbit)
    resonant_rad_day = choose_resonance(model, orbit, cos_i) * DAY_S
    node, perigee, _ = secular_rates(model, orbit, cos_i)
    node, perigee = node * DAY_S, perigee * DAY_S

    fixed_days = LONGEST_STEP_DAYS if apogee_km < _WEAK_MOON_KM else _USUAL_STEP_DAYS
    if apogee_km > _HIGH_KM:
        fixed_days = _VERY_SHORT_STEP_DAYS if apogee_km > _VERY_HIGH_KM else _SHORT_STEP_DAYS
    if orbit.e > _LUNAR_DRAG_E and model.decay_km_day > _LUNAR_DRAG_DECAY_KM_DAY:
        # Drag's exponential dependence on height multiplies the lunar harmonics.
        fixed_days = min(fixed_days, _SHORT_STEP_DAYS)
    if model.resonant_revolutions and perigee_km < model.radius_km:
        fixed_days = min(fixed_days, _SHORT_STEP_DAYS)  # a low perigee makes the libration fast
    scale_km = scale_height_km(perigee_km)
    max_decay_km = _MAX_DECAY_SCALES * (scale_km + _DECAY_FRACTION_OF_AE * orbit.a * orbit.e)
    if apogee_km < _FINAL_DESCENT_KM and model.reentry_km < _FINAL_DESCENT_KM - 40:
        max_decay_km *= _FINAL_DESCENT_FACTOR
    steps_per_day = max(  # the most demanding of the limits
        max(abs(node), abs(perigee)) / _MAX_PRECESSION_RAD,
        resonant_rad_day / _MAX_RESONANT_RAD,
        model.decay_km_day / max_decay_km,
        abs(rates[0]) / orbit.a / _MAX_FRACTION_OF_A,
        abs(rates[6]) / state[6] / _MAX_FRACTION_OF_MASS,
        hmax(absolute(rates * pack((0, 1, 1, 1, 1)))) / (1 - orbit.e) / _MAX_SHAPE,
        1e-9,
    )
    if perigee_km < _DENSE_KM:
        e_rate = orbit.perigee[0] * rates[1] + orbit.perigee[1] * rates[2]
        steps_per_day = max(
            steps_per_day, abs((1 - orbit.e) * rates[0] - orbit.a * e_rate) / scale_km / _MAX_PERIGEE_SCALES
        )
    # These two steering laws change direction sharply as the element that they control nears zero.
    if model.thrust and model.steering == ECCENTRICITY:
        steps_per_day = max(steps_per_day, math.hypot(rates[1], rates[2]) / (orbit.e + 1e-4) / _MAX_FRACTION_STEERED)
    if model.thrust and model.steering == INCLINATION:
        steps_per_day = max(
            steps_per_day,
            math.hypot(rates[3], rates[4]) / (math.hypot(state[3], state[4]) + 1e-4) / _MAX_FRACTION_STEERED,
        )
    steps_to_review = (
        _OFTEN if perigee_km < _REVIEW_OFTEN_KM else _IF_ECCENTRIC if orbit.e > _NEAR_CIRCULAR_E else _SELDOM
    )
    steps_to_review = 1 if perigee_km < _REVIEW_EACH_STEP_KM or model.thrust else steps_to_review
    medium = perigee_km > _LUNAR_FROM_KM and apogee_km < _LUNAR_TO_KM and orbit.e < _NEAR_CIRCULAR_E
    only_lunar = medium and steps_per_day < _LUNAR_STEPS_A_DAY and not model.thrust and model.resolution == 1
    preferred_days, longest_days = min(fixed_days, _SAFETY_FACTOR / steps_per_day), min(fixed_days, 1 / steps_per_day)
    return StepChoice(
        preferred_days / model.resolution,
        longest_days / model.resolution,
        perigee + state[7] * node,
        state[7] * node,
        steps_to_review,
        max_decay_km / model.resolution,
        only_lunar,
    )


@kernel
def has_drifted(precession: Lanes, step: float, choice: StepChoice) -> bool:
    """Return whether the current J2 precession rates differ too much from those that the integrator factors out."""
    return (
        max(abs(choice.perigee_rad_day - precession[2]), abs(choice.node_rad_day - precession[4])) * step
        > _MAX_DRIFT_RAD
    )


@kernel
def needs_new_step(step: float, lunar: bool, choice: StepChoice, steps_taken: int) -> bool:
    """Return whether the Adams integrator should restart with a different step size.

    It should if a much longer step has become possible, or if it uses the weights tuned to the Moon's frequencies
    (`lunar`) and they no longer suit the orbit.
    """
    return (choice.preferred_days > _MIN_STEP_GROWTH * step and steps_taken >= _MIN_EQUAL_STEPS) or (
        lunar and not choice.only_lunar
    )


@kernel
def dips_below(model: Model, tables: Tables, days: float, state: Lanes, height_km: float) -> bool:
    """Return whether any point of the revolution is below this geodetic height."""
    return perigee_height_km(model, state) < height_km + 30 and _lowest_km(model, tables, days, state) < height_km


@kernel
def perigee_height_km(model: Model, state: Lanes) -> float:
    """Return the height of the mean perigee above the equatorial radius."""
    return state[0] * (1 - math.sqrt(state[1] ** 2 + state[2] ** 2)) - model.radius_km


@routine
def _lowest_km(model: Model, tables: Tables, days: float, state: Lanes) -> float:
    """Return the minimum geodetic height over the revolution of a mean state."""
    orbit = ellipse_of(model.gm, state)
    pole = local_equator(orbit, ephemeris_at(tables.ephemeris, model.epoch_tt_days + days))[2]
    return lowest_height_km(model, orbit, pole)


@entry("the mean rates")
def rates_at(model: Model, tables: Tables, days: np.ndarray, states: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the daily rates of these mean states."""
    for index in range(len(days)):
        state = load(states, 8 * index)
        choose_step(model, tables, days[index], state, splat(0.0))
        smooth, drag_rates = mean_rates(model, tables, days[index], state, 1.0)
        store(out, 8 * index, smooth + drag_rates)


ORDER = 6
POLYNOMIAL, LUNAR = range(2)
LUNAR_STEP_DAYS = 3.0
# The rows of a table of Adams weights. The rates that they multiply are one step apart: backward from the present for
# past steps, and forward for the collocation points that start the integrator.
PREDICT, EXTRAPOLATE, CORRECT, COLLOCATE, LOOK_BACK, HALVE = 0, 1, 2, 3, 3 + ORDER, 3 + 2 * ORDER

_SIDEREAL_MONTH_DAYS = 27.321661
_AHEAD = np.arange(ORDER, dtype=float)
Basis = Callable[[np.ndarray], np.ndarray]


def _powers(x: np.ndarray) -> np.ndarray:
    return x[..., None] ** np.arange(ORDER + 1)


def _lunar_waves(x: np.ndarray) -> np.ndarray:
    angle = TAU * LUNAR_STEP_DAYS / _SIDEREAL_MONTH_DAYS * x
    return np.stack([x**0, x, np.cos(2 * angle), np.sin(2 * angle), np.cos(3 * angle), np.sin(3 * angle), x**2], -1)


def _weights(basis: Basis) -> np.ndarray:
    """Return the Adams integrator's weights for prediction, correction, starting and halving the step.

    They are exact for the first six functions of `basis`, and the corrector is exact for seven.
    """
    nodes, weights = np.polynomial.legendre.leggauss(24)
    integrals = _AHEAD[:, None] / 2 * (weights @ basis(_AHEAD[:, None] * (nodes + 1) / 2))  # from 0 to each point ahead

    def weights_for(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
        return wanted[..., :ORDER] @ np.linalg.inv(basis(known)[:, :ORDER])

    following = basis(np.array(1.0))
    seventh = basis(-_AHEAD)[:, ORDER]
    predict, extrapolate = weights_for(integrals[1], -_AHEAD), weights_for(following, -_AHEAD)
    correct = (integrals[1, ORDER] - predict @ seventh) / (following[ORDER] - extrapolate @ seventh)
    resampling = weights_for(basis(-_AHEAD), _AHEAD), weights_for(basis(-_AHEAD / 2), -_AHEAD)
    return np.vstack([predict, extrapolate, np.full(ORDER, correct), weights_for(integrals, _AHEAD), *resampling])


WEIGHTS = np.array([_weights(_powers), _weights(_lunar_waves)])
TRAPEZOID = (np.tri(ORDER) + np.tri(ORDER, k=-1) - (_AHEAD == 0)) / 2


def _block_weights(corrector: np.ndarray) -> np.ndarray:
    """Return the matrix that applies an Adams corrector formula to eight consecutive steps (a block) at once.

    Row j gives what the rate at step j, counted over the previous block and this one, adds to each step of this block.
    Every step has the same weights, so a periodic force cannot beat against the block length and cause a drift.
    """
    return np.cumsum(sum(weight * np.eye(16, 8, back - 8) for back, weight in enumerate(corrector)), axis=1)


BLOCK_WEIGHTS = np.array(
    [_block_weights(np.r_[w[CORRECT, 0], w[PREDICT] - w[CORRECT] * w[EXTRAPOLATE]]) for w in WEIGHTS]
)
BLOCK_TRAPEZOID = _block_weights(np.array([0.5, 0.5]))
BLOCK_BACKWARD = BLOCK_TRAPEZOID[8:] - BLOCK_TRAPEZOID[8:, 7:]  # from a block's last step back to the others


# A row of the step table: the state, its rates excluding precession, the time, and the two precession rates.
RATES, DAYS, PERIGEE_PRECESSION, NODE_PRECESSION, COLUMNS = 8, 16, 17, 18, 19


@kernel
def precession_rates(perigee_rad_day: float, node_rad_day: float) -> Lanes:
    """Return the J2 precession rates of (k, h) and (q, p), laid out like a state with the signs for `rotate_pairs`."""
    return pack((0, -perigee_rad_day, perigee_rad_day, -node_rad_day, node_rad_day))


@kernel
def rotate_pairs(state: Lanes, rotation: tuple[Lanes, Lanes]) -> Lanes:
    """Apply J2 precession to a state, by rotating its element pairs (k, h) and (q, p).

    `rotation` is the cosine and sine of `precession_rates` times the elapsed time.
    """
    return rotation[0] * state + rotation[1] * swap_pairs(state)


@kernel
def record_step(step_table: np.ndarray, index: int, days: float, state: Lanes, rates: Lanes, precession: Lanes) -> None:
    """Store one integration step's time, mean state, rates and J2 precession rates, for later interpolation."""
    store(step_table, COLUMNS * index, state)
    store(step_table, COLUMNS * index + RATES, rates)
    step_table[index, DAYS] = days
    step_table[index, PERIGEE_PRECESSION] = precession[2]
    step_table[index, NODE_PRECESSION] = precession[4]


@routine
def interpolate_step(step_table: np.ndarray, index: int, days: float) -> Lanes:
    """Return the state at a time within a step, by cubic Hermite interpolation in axes that precess with J2."""
    step = step_table[index + 1, DAYS] - step_table[index, DAYS]
    if step == 0:
        return load(step_table, COLUMNS * index)
    x = (days - step_table[index, DAYS]) / step
    precession = precession_rates(step_table[index, PERIGEE_PRECESSION], step_table[index, NODE_PRECESSION]) * step
    first, last = COLUMNS * index, COLUMNS * (index + 1)
    before = (1 + 2 * x) * load(step_table, first) + (x * step) * load(step_table, first + RATES)
    after = (3 - 2 * x) * load(step_table, last) + ((x - 1) * step) * load(step_table, last + RATES)
    state = (1 - x) ** 2 * rotate_pairs(before, phasor(precession * x)) + x**2 * rotate_pairs(
        after, phasor(precession * (x - 1))
    )
    return state * pack((1, 1, 1, 1, 1, 1, 1)) + pack((0, 0, 0, 0, 0, 0, 0, step_table[index, 7]))


@entry("the mean method's interpolation")
def read_mean(step_table: np.ndarray, days: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the mean states at these times, which must be in ascending order."""
    index = 0
    for output in range(len(days)):
        while index < len(step_table) - 2 and step_table[index + 1, DAYS] < days[output]:
            index += 1
        store(
            out,
            8 * output,
            interpolate_step(step_table, index, days[output]) if len(step_table) > 1 else load(step_table, 0),
        )
