"""The strength of drag, and of sunlight, over a stretch with no manoeuvre.

Drag is what makes the arcs lose, in all, as much semi-major axis as was observed. The error of each orbit but the first
and last cancels in that sum. Sunlight is found from the eccentricity vector, which it pushes round through the year.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from longarc.propagator.fitting.arcs import Arcs
from longarc.propagator.fitting.screening import MAD_TO_SIGMA
from longarc.propagator.inferred_craft import PLAUSIBLE_AREA_TO_MASS
from longarc.propagator.model.spacecraft import Spacecraft

# What changes of attitude and the density model leave in ln(Cd·A/m), however good the orbits:
# see docs/theory/fitting.md.
LONG_FIT_SIGMA, SHORT_FIT_SIGMA, _SETTLING_DAYS = 0.06, 0.2, 60.0
_CLEAR_SIGMAS = 3.0
_USUAL_MISS = 0.25  # of an arc's decay
_LEAST_LIGHT_SIGMA, _MOST_LIGHT_SIGMA = 0.02, 0.2
_ARCS, _LONGEST_ARC_DAYS, _MOST_ARCS = 24, 60.0, 120
_MOST_FALL_KM = 20.0  # well within a scale height, so that no one arc's runaway decay rules the sum
_BLOCKS = 8


class Estimate(NamedTuple):
    value: float
    sigma: float  # of its logarithm


def long_arcs(arcs: Arcs) -> Arcs:
    """Fewer and longer arcs over the same span, along which slow effects stand out from the noise."""
    span_days = arcs.days.sum()
    length_days = max(min(span_days / _ARCS, _LONGEST_ARC_DAYS), span_days / _MOST_ARCS)
    fallen = (arcs.a_km[0] - np.minimum.accumulate(arcs.a_km)) / (_MOST_FALL_KM + 0.05 * arcs.a_km[0] * arcs.e[0])
    progress = (arcs.tt_days - arcs.tt_days[0]) / length_days + fallen
    starts = np.unique(np.floor(progress[:-1]), return_index=True)[1]
    return arcs.through(np.append(starts, len(arcs.days)))


def fit_drag(arcs: Arcs, craft_of: Callable[[float], Spacecraft], guess: float, noise_km: float) -> Estimate | None:
    """The A/m that matches the decay, or None if no credible one does or the decay is lost in the noise."""

    @cache
    def misses_km(log_ratio: float) -> np.ndarray:
        return arcs.misses(craft_of(math.exp(log_ratio))).a_km

    found, weights = math.log(guess), np.ones(len(arcs.days))
    for reweightings_left in reversed(range(3 if len(weights) >= _BLOCKS else 1)):
        if (root := _root(misses_km, weights, found)) is None:
            return None
        found, left_km = root, misses_km(root)
        decay_km = (left_km - misses_km(root - 0.1)) / (1 - math.exp(-0.1))
        if reweightings_left:  # Huber's weights: an arc that starts from a poor perigee must not rule the sum
            room_km = _CLEAR_SIGMAS * np.maximum(noise_km, arcs.least_noise_km) + _USUAL_MISS * np.abs(decay_km)
            weights = room_km / np.maximum(np.abs(left_km), room_km)
    if decay_km.sum() < _CLEAR_SIGMAS * noise_km:
        return None
    measured = max(noise_km / decay_km.sum(), _block_sigma(weights * left_km, weights * decay_km))
    # A short spell of drag tells of that spell's air, however long the history around it.
    felt_days = decay_km.sum() ** 2 / (decay_km**2 / arcs.days).sum()
    passing = math.sqrt(SHORT_FIT_SIGMA**2 - LONG_FIT_SIGMA**2) / math.sqrt(1 + felt_days / _SETTLING_DAYS)
    return Estimate(math.exp(found), min(math.hypot(measured, LONG_FIT_SIGMA, passing), 1.0))


def _root(misses_km: Callable[[float], np.ndarray], weights: np.ndarray, guess: float) -> float | None:
    """The credible ln(A/m) at which the weighted misses cancel. They grow with it."""
    from scipy.optimize import brentq

    def total_km(log_ratio: float) -> float:
        return float(weights @ misses_km(log_ratio))

    lowest, highest = np.log(PLAUSIBLE_AREA_TO_MASS)
    near = far = guess
    direction = -1 if total_km(guess) > 0 else 1
    while direction * total_km(far) <= 0:
        if far == (highest if direction > 0 else lowest):
            return None
        near, far = far, min(max(far + 0.7 * direction, lowest), highest)
    return brentq(total_km, near, far, xtol=1e-4)


def fit_srp(arcs: Arcs, craft_of: Callable[[float], Spacecraft], guess: float) -> Estimate | None:
    """The Cr·A/m that matches the eccentricity vector, or None if the orbits do not pin it down."""
    here, more = (np.array(arcs.misses(craft_of(factor * guess))[1:3]) for factor in (1.0, 1.1))
    effect, change = (here - more) / 0.1, 0.0
    for _ in range(10):  # least squares, reweighted by Cauchy's function
        left = here - change * effect
        scatter = MAD_TO_SIGMA * np.median(np.abs(left), axis=1, keepdims=True)
        weights = 1 / (np.maximum(scatter, arcs.least_noise_e) ** 2 + (left / 2.4) ** 2)
        information = (weights * effect**2).sum(axis=0)
        if not information.any():
            return None
        change = (weights * effect * here).sum() / information.sum()
    factor = 1 + change
    sigma = max(information.sum() ** -0.5, _block_sigma((weights * effect * left).sum(axis=0), information))
    if not sigma < _MOST_LIGHT_SIGMA * factor or guess * factor > 2 * PLAUSIBLE_AREA_TO_MASS[1]:
        return None
    return Estimate(float(guess * factor), max(float(sigma / factor), _LEAST_LIGHT_SIGMA))


def _block_sigma(misses: np.ndarray, effects: np.ndarray) -> float:
    """The standard error of sum(misses) / sum(effects), from long blocks, since neighbouring arcs err alike."""
    count = min(_BLOCKS, len(misses))
    if count < 2:
        return 0.0
    sums = np.array([block.sum() for block in np.array_split(misses, count)])
    return float(math.sqrt((sums**2).sum() * count / (count - 1)) / abs(effects.sum()))
