"""Choosing the degree, the nodes and the step of the mean method from the orbit as it now is.

Steps follow from the time scales of the motion, not from an error estimate. Daily weather is rough and would mislead
an estimate, and a lifetime stays a smooth function of the starting orbit, which searches rely on.

The weights of a six-step Adams method [1], in two sets.

The usual set is exact for polynomials. In a round, high orbit nothing changes quickly but the Moon's pull, at twice and
three times its mean motion. The lunar set is exact at those two frequencies [2], and so takes a longer step as well.

[1] Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I (1993), section III.1.
[2] Gautschi, Numerical integration of ordinary differential equations based on trigonometric polynomials, Numerische
    Mathematik 3 (1961).

The block in which the mean method's steps are kept, and reading it at any time.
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

# The Moon's terms set the longest step. They are faint in a low orbit, and grow with e and with distance.
LONGEST_STEP_DAYS = 3.0
_FAINT_MOON_KM, _USUAL_STEP_DAYS = 3000, 2.0  # from this apogee up, seven steps to the Moon's fortnight
_HIGH_KM, _SHORT_STEP_DAYS = 45_000, 1.0  # beyond GEO its weekly harmonics count too
_VERY_HIGH_KM, _VERY_SHORT_STEP_DAYS = 100_000, 0.5
_ROCKED_E, _ROCKED_DECAY_KM_DAY = 0.25, 0.1  # from here the Moon rocks perigee through air that matters
# The most that may change in one step.
_MAX_TURN_RAD = 0.35  # of the node or of perigee: 18 steps to a turn
_MAX_RESONANT_RAD = 0.6  # of a resonant angle, whose terms are small
_MAX_DECAY_SCALES, _DECAY_SHARE_OF_AE = 0.04, 0.3  # of a, in scale heights; an eccentric orbit's apogee may fall more
_MAX_SHARE_OF_A, _MAX_SHARE_OF_MASS, _MAX_SHAPE = 0.01, 0.02, 0.02
_DENSE_KM, _MAX_PERIGEE_SCALES = 400, 0.2  # below this, perigee's own motion changes the drag quickly
_FALLING_KM, _FALLING_HASTE = 140, 4  # with apogee below this only an hour or two is left, so steps may be coarser
_MAX_SHARE_STEERED = 0.05  # of the e or the tilt that thrust is changing
_OUTGROWN, _MIN_ALIKE = 1.7, 32  # a step is lengthened by at least this factor, after at least so many of it
_MAX_DRIFT_RAD = 0.005  # in a step, of J2's turning from the steady one that the steps are kept in
_ROOM_TO_SPARE = 0.8  # a new step is this much of the longest, so that it need not be halved at once
# Steps between reviews: the lower the perigee, the sooner the drag can change.
_REVIEW_EACH_STEP_KM, _REVIEW_OFTEN_KM = 250, 600
_OFTEN, _IF_ECCENTRIC, _SELDOM = 4, 16, 48
_ROUND_E = 0.1
# The lunar weights are fitted to round orbits between these heights, in which nothing else is quicker than this.
_LUNAR_FROM_KM, _LUNAR_TO_KM, _LUNAR_STEPS_A_DAY = 10_000, 28_000, 0.05


class StepChoice(NamedTuple):
    wanted_days: float  # a step with room to spare
    longest_days: float
    perigee_rad_day: float  # J2's turning of (k, h) and of (q, p)
    node_rad_day: float
    steps_to_next: int
    most_decay_km: float  # in one step; more calls for the next review at once
    only_lunar: bool  # nothing is quick but the Moon, so the lunar weights and their step will serve


@routine
def review(model: Model, tables: Tables, days: float, row: Lanes, rates: Lanes) -> StepChoice:
    """Set the model's degree, nodes and resonance, and find the step. `rates` leave out J2's steady turning."""
    orbit = ellipse_of(model.gm, row)
    cos_i = local_equator(orbit, ephemeris_at(tables.sky, model.epoch_tt_days + days))[2].z
    perigee_km, apogee_km = orbit.a * (1 - orbit.e) - model.radius_km, orbit.a * (1 + orbit.e) - model.radius_km
    choose_degree(model, orbit.a * orbit.eta**2)
    choose_nodes(model, orbit)
    resonant_rad_day = choose_resonance(model, orbit, cos_i) * DAY_S
    node, perigee, _ = secular_rates(model, orbit, cos_i)
    node, perigee = node * DAY_S, perigee * DAY_S

    fixed_days = LONGEST_STEP_DAYS if apogee_km < _FAINT_MOON_KM else _USUAL_STEP_DAYS
    if apogee_km > _HIGH_KM:
        fixed_days = _VERY_SHORT_STEP_DAYS if apogee_km > _VERY_HIGH_KM else _SHORT_STEP_DAYS
    if orbit.e > _ROCKED_E and model.decay_km_day > _ROCKED_DECAY_KM_DAY:
        fixed_days = min(fixed_days, _SHORT_STEP_DAYS)  # that multiplies its harmonics
    if model.resonant_revolutions and perigee_km < model.radius_km:
        fixed_days = min(fixed_days, _SHORT_STEP_DAYS)  # a low perigee makes the libration quick
    scale_km = scale_height_km(perigee_km)
    most_decay_km = _MAX_DECAY_SCALES * (scale_km + _DECAY_SHARE_OF_AE * orbit.a * orbit.e)
    if apogee_km < _FALLING_KM and model.reentry_km < _FALLING_KM - 40:
        most_decay_km *= _FALLING_HASTE
    pace = max(  # in steps a day
        max(abs(node), abs(perigee)) / _MAX_TURN_RAD,
        resonant_rad_day / _MAX_RESONANT_RAD,
        model.decay_km_day / most_decay_km,
        abs(rates[0]) / orbit.a / _MAX_SHARE_OF_A,
        abs(rates[6]) / row[6] / _MAX_SHARE_OF_MASS,
        hmax(absolute(rates * pack((0, 1, 1, 1, 1)))) / (1 - orbit.e) / _MAX_SHAPE,
        1e-9,
    )
    if perigee_km < _DENSE_KM:
        e_rate = orbit.perigee[0] * rates[1] + orbit.perigee[1] * rates[2]
        pace = max(pace, abs((1 - orbit.e) * rates[0] - orbit.a * e_rate) / scale_km / _MAX_PERIGEE_SCALES)
    if model.thrust and model.steering == ECCENTRICITY:  # these two laws turn sharply as their element nears zero
        pace = max(pace, math.hypot(rates[1], rates[2]) / (orbit.e + 1e-4) / _MAX_SHARE_STEERED)
    if model.thrust and model.steering == INCLINATION:
        pace = max(pace, math.hypot(rates[3], rates[4]) / (math.hypot(row[3], row[4]) + 1e-4) / _MAX_SHARE_STEERED)
    wait = _OFTEN if perigee_km < _REVIEW_OFTEN_KM else _IF_ECCENTRIC if orbit.e > _ROUND_E else _SELDOM
    wait = 1 if perigee_km < _REVIEW_EACH_STEP_KM or model.thrust else wait
    medium = perigee_km > _LUNAR_FROM_KM and apogee_km < _LUNAR_TO_KM and orbit.e < _ROUND_E
    only_lunar = medium and pace < _LUNAR_STEPS_A_DAY and not model.thrust and model.fineness == 1
    wanted_days, longest_days = min(fixed_days, _ROOM_TO_SPARE / pace), min(fixed_days, 1 / pace)
    return StepChoice(
        wanted_days / model.fineness,
        longest_days / model.fineness,
        perigee + row[7] * node,
        row[7] * node,
        wait,
        most_decay_km / model.fineness,
        only_lunar,
    )


@kernel
def has_drifted(turning: Lanes, step: float, choice: StepChoice) -> bool:
    return max(abs(choice.perigee_rad_day - turning[2]), abs(choice.node_rad_day - turning[4])) * step > _MAX_DRIFT_RAD


@kernel
def is_outgrown(step: float, lunar: bool, choice: StepChoice, steps_taken: int) -> bool:
    """Whether to choose afresh, after so many steps of this length, with the lunar weights or without."""
    return (choice.wanted_days > _OUTGROWN * step and steps_taken >= _MIN_ALIKE) or (lunar and not choice.only_lunar)


@kernel
def dips_below(model: Model, tables: Tables, days: float, row: Lanes, height_km: float) -> bool:
    """Whether any point of the revolution is below this geodetic height."""
    return perigee_of_km(model, row) < height_km + 30 and _lowest_km(model, tables, days, row) < height_km


@kernel
def perigee_of_km(model: Model, row: Lanes) -> float:
    return row[0] * (1 - math.sqrt(row[1] ** 2 + row[2] ** 2)) - model.radius_km


@routine
def _lowest_km(model: Model, tables: Tables, days: float, row: Lanes) -> float:
    orbit = ellipse_of(model.gm, row)
    pole = local_equator(orbit, ephemeris_at(tables.sky, model.epoch_tt_days + days))[2]
    return lowest_height_km(model, orbit, pole)


@entry("the mean rates")
def rates_at(model: Model, tables: Tables, days: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the rates of these mean rows, per day."""
    for index in range(len(days)):
        row = load(rows, 8 * index)
        review(model, tables, days[index], row, splat(0.0))
        smooth, dragged = mean_rates(model, tables, days[index], row, 1.0)
        store(out, 8 * index, smooth + dragged)


ORDER = 6
USUAL, LUNAR = range(2)
LUNAR_STEP_DAYS = 3.0
# A set's rows. Histories run back from the present, and collocation points ahead of it, a step apart.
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
    """A set that is exact for the basis's first six functions, with a corrector that is for the seventh too."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    integrals = _AHEAD[:, None] / 2 * (weights @ basis(_AHEAD[:, None] * (nodes + 1) / 2))  # from 0 to each point ahead

    def giving(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
        return wanted[..., :ORDER] @ np.linalg.inv(basis(known)[:, :ORDER])

    following, seventh = basis(np.array(1.0)), basis(-_AHEAD)[:, ORDER]
    predict, extrapolate = giving(integrals[1], -_AHEAD), giving(following, -_AHEAD)
    correct = (integrals[1, ORDER] - predict @ seventh) / (following[ORDER] - extrapolate @ seventh)
    resampling = giving(basis(-_AHEAD), _AHEAD), giving(basis(-_AHEAD / 2), -_AHEAD)
    return np.vstack([predict, extrapolate, np.full(ORDER, correct), giving(integrals, _AHEAD), *resampling])


WEIGHTS = np.array([_weights(_powers), _weights(_lunar_waves)])
TRAPEZOID = (np.tri(ORDER) + np.tri(ORDER, k=-1) - (_AHEAD == 0)) / 2


def _stride(corrector: np.ndarray) -> np.ndarray:
    """What the rate at each step of the last stride and of this one adds to each step of this, by one corrector.

    Every step has the same weights, so a periodic force cannot beat against the stride and leave a drift.
    """
    return np.cumsum(sum(weight * np.eye(16, 8, back - 8) for back, weight in enumerate(corrector)), axis=1)


STRIDE = np.array([_stride(np.r_[w[CORRECT, 0], w[PREDICT] - w[CORRECT] * w[EXTRAPOLATE]]) for w in WEIGHTS])
STRIDE_TRAPEZOID = _stride(np.array([0.5, 0.5]))
STRIDE_BACK = STRIDE_TRAPEZOID[8:] - STRIDE_TRAPEZOID[8:, 7:]  # from a stride's last step to the others


# A row of the block: the elements, their rates less the turning, the time, and the two rates of turning.
RATES, DAYS, PERIGEE_TURNING, NODE_TURNING, COLUMNS = 8, 16, 17, 18, 19


@kernel
def turning_of(perigee_rad_day: float, node_rad_day: float) -> Lanes:
    return pack((0, -perigee_rad_day, perigee_rad_day, -node_rad_day, node_rad_day))


@kernel
def turned(row: Lanes, by: tuple[Lanes, Lanes]) -> Lanes:
    return by[0] * row + by[1] * swap_pairs(row)


@kernel
def record(block: np.ndarray, index: int, days: float, row: Lanes, rates: Lanes, turning: Lanes) -> None:
    store(block, COLUMNS * index, row)
    store(block, COLUMNS * index + RATES, rates)
    block[index, DAYS], block[index, PERIGEE_TURNING], block[index, NODE_TURNING] = days, turning[2], turning[4]


@routine
def between(block: np.ndarray, index: int, days: float) -> Lanes:
    """The elements within a step: a Hermite cubic, in axes that share J2's turning."""
    step = block[index + 1, DAYS] - block[index, DAYS]
    if step == 0:
        return load(block, COLUMNS * index)
    x = (days - block[index, DAYS]) / step
    turning = turning_of(block[index, PERIGEE_TURNING], block[index, NODE_TURNING]) * step
    first, last = COLUMNS * index, COLUMNS * (index + 1)
    before = (1 + 2 * x) * load(block, first) + (x * step) * load(block, first + RATES)
    after = (3 - 2 * x) * load(block, last) + ((x - 1) * step) * load(block, last + RATES)
    row = (1 - x) ** 2 * turned(before, phasor(turning * x)) + x**2 * turned(after, phasor(turning * (x - 1)))
    return row * pack((1, 1, 1, 1, 1, 1, 1)) + pack((0, 0, 0, 0, 0, 0, 0, block[index, 7]))


@entry("the mean method's interpolation")
def read_mean(block: np.ndarray, days: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the elements at these times, which are in order."""
    index = 0
    for wanted in range(len(days)):
        while index < len(block) - 2 and block[index + 1, DAYS] < days[wanted]:
            index += 1
        store(out, 8 * wanted, between(block, index, days[wanted]) if len(block) > 1 else load(block, 0))
