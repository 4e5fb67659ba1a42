"""Telling outliers and manoeuvres from the work of the air.

Each step from one orbit to the next is flown with a rough craft. A step is odd if it misses by more than the scatter of
its neighbours and any error in the density could explain. Where the orbits after it come back, it was an outlier. Where
they stay, it was a manoeuvre.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from longarc.propagator.fitting.arcs import Arcs, Misses
from longarc.propagator.inferred_craft import BALLOON_AREA_TO_MASS, PLAUSIBLE_AREA_TO_MASS
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft

MAD_TO_SIGMA = 1.4826
_SIGMAS = 6.0
_MOST_DRAG = 4.0  # over one step, as a multiple of what was expected
_NEIGHBOURS = 10  # on each side, for the scatter
_ENOUGH_FOR_SCATTER = 8
_UNSEEN_SCATTER = 3.0  # with fewer steps than that, the orbits may be this much worse than the best
_PASSES = 3
_DENSE_AIR_KM = 170.0  # with perigee below this, element sets misplace it by tens of km, and any fall may be drag
_HEIGHTS_KM, _SCALE_HEIGHTS_KM = (100, 130, 200, 400, 800), (6, 12, 37, 58, 120)  # of density, at moderate activity
_MOST_PERIGEE_EFFECT = 3.0  # in ln(density)


class Screened(NamedTuple):
    arcs: Arcs  # with no outliers
    breaks: list[int]  # the arcs in which there was a manoeuvre
    noise_km: np.ndarray  # of each arc's change in semi-major axis


class _Channel(NamedTuple):
    """The misses in one element, and how far each may go down and up."""

    miss: np.ndarray
    down: np.ndarray
    up: np.ndarray

    def is_odd(self, miss: np.ndarray) -> np.ndarray:
        return (miss < -self.down) | (miss > self.up)

    def levels(self) -> tuple[np.ndarray, np.ndarray]:
        """The running sum of the misses at each orbit, and the same with lone departures taken out."""
        level = np.concatenate([[0.0], np.cumsum(self.miss)])
        return level, _running_median(level, 2)

    def outliers(self) -> np.ndarray:
        level, steady = self.levels()
        jump = np.pad(np.abs(self.miss) * self.is_odd(self.miss), 1)
        beside = np.maximum(jump[:-1], jump[1:])
        return (beside > 0) & (np.abs(level - steady) > 0.6 * beside)

    def breaks(self) -> np.ndarray:
        lasting = np.diff(self.levels()[1])
        return self.is_odd(self.miss) & ((lasting / np.where(self.miss, self.miss, 1) >= 0.45) | (len(lasting) < 4))


def screen(arcs: Arcs, craft_of: Callable[[float], Spacecraft]) -> Screened:
    """Take out the outliers, and find the manoeuvres. `craft_of` gives the craft that has some A/m."""
    if len(arcs.days) == 1:
        return Screened(arcs, [], arcs.least_noise_km)
    for passes_left in reversed(range(_PASSES + 1)):
        unit_km = arcs.unit_decay_km(craft_of(1.0))
        ratio = rough_area_to_mass(arcs, unit_km)
        craft = craft_of(ratio)
        misses, airless_km = arcs.misses(craft), arcs.misses(replace(craft, cd=0.0)).a_km
        drag_km = np.maximum(ratio * unit_km, misses.a_km - airless_km)
        noise_km = _noise(misses.a_km, arcs.least_noise_km)
        scatter_km = noise_km * (_UNSEEN_SCATTER if len(arcs.days) < _ENOUGH_FOR_SCATTER else 1)
        slack_km = _SIGMAS * scatter_km * np.sqrt(_stretching(arcs)) + _unsure_km(arcs, airless_km, ratio)
        size = _Channel(misses.a_km, slack_km + (_most_drag(arcs) - 1) * drag_km, slack_km + drag_km)
        outliers = np.any([each.outliers() for each in (size, *_shape_channels(arcs, misses, drag_km))], axis=0)
        if not passes_left or not outliers.any() or (~outliers).sum() < 2:
            break
        arcs = arcs.through(np.flatnonzero(~outliers))
    is_falling_in = (np.maximum(arcs.perigee_km[:-1], arcs.perigee_km[1:]) < _DENSE_AIR_KM) & (np.diff(arcs.a_km) < 0)
    return Screened(arcs, np.flatnonzero(size.breaks() & ~is_falling_in).tolist(), noise_km)


def rough_area_to_mass(arcs: Arcs, unit_km: np.ndarray) -> float:
    """The median over the steps, in which those count most that are recent and that feel the air most clearly."""
    felt = unit_km * PLAUSIBLE_AREA_TO_MASS[1] > arcs.least_noise_km
    if not felt.any():
        return DEFAULT_AREA_TO_MASS
    weights = np.sqrt(unit_km / arcs.least_noise_km) * np.arange(1, len(unit_km) + 1)
    weights = np.minimum(weights, np.sort(weights[felt])[-3:][0])  # else one perigee that is far too low would decide
    ratios = -np.diff(arcs.a_km)[felt] / unit_km[felt]
    ratio = float(np.quantile(ratios, 0.5, weights=weights[felt], method="inverted_cdf"))
    return min(ratio, PLAUSIBLE_AREA_TO_MASS[1]) if ratio >= PLAUSIBLE_AREA_TO_MASS[0] else DEFAULT_AREA_TO_MASS


def _most_drag(arcs: Arcs) -> np.ndarray:
    """How many times the expected drag a step may meet. An eccentric orbit's perigee is unsure, and so is its air."""
    scale_km = np.interp(np.minimum(arcs.perigee_km[:-1], arcs.perigee_km[1:]), _HEIGHTS_KM, _SCALE_HEIGHTS_KM)
    return _MOST_DRAG * np.exp(np.minimum(3 * arcs.a_km[1:] * arcs.least_noise_e / scale_km, _MOST_PERIGEE_EFFECT))


def _unsure_km(arcs: Arcs, airless_km: np.ndarray, ratio: float) -> np.ndarray:
    """Room for error in what sunlight and resonance were forecast to do. A balloon's drag tells little of its Cr."""
    return (1.0 if ratio > BALLOON_AREA_TO_MASS else 0.3) * np.abs(np.diff(arcs.a_km) - airless_km)


def _shape_channels(arcs: Arcs, misses: Misses, drag_km: np.ndarray) -> list[_Channel]:
    """Eccentricity and inclination, which can be judged only against many neighbours."""
    if len(arcs.days) < _ENOUGH_FOR_SCATTER:
        return []
    longer = _SIGMAS * _stretching(arcs)
    room_e = longer * _noise(misses.e, arcs.least_noise_e) + drag_km * (1 - arcs.e[1:]) / arcs.a_km[1:]
    room_deg = longer * _noise(misses.i_deg, 100 * arcs.least_noise_e)
    return [_Channel(misses.e, room_e, room_e), _Channel(misses.i_deg, room_deg, room_deg)]


def _stretching(arcs: Arcs) -> np.ndarray:
    """How many times longer than its neighbours each step is, and at least one."""
    return np.maximum(1, arcs.days / _running_median(arcs.days, _NEIGHBOURS))


def _noise(miss: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The local scatter of the misses about their own trend, so that a long spell of thrust is not taken for noise."""
    if len(miss) < _ENOUGH_FOR_SCATTER:
        return least
    off_trend = np.abs(miss - _running_median(miss, _NEIGHBOURS))
    return np.maximum(least, MAD_TO_SIGMA * _running_median(off_trend, _NEIGHBOURS))


def _running_median(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, reach, constant_values=np.nan)
    return np.nanmedian(sliding_window_view(padded, 2 * reach + 1), axis=1)
