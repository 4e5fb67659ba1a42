"""Telling outliers and manoeuvres from the work of the air.

Each step from one orbit to the next is flown with a rough craft. A step is odd if it misses by more than the scatter of
its neighbours and any error in the density could explain. Where the orbits after it come back, it was an outlier. Where
they stay, it was a manoeuvre.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from longarc.propagator.fitting.arcs import Arcs, Misses
from longarc.propagator.inferred_craft import PLAUSIBLE_AREA_TO_MASS
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft

MAD_TO_SIGMA = 1.4826
_SIGMAS = 6.0
_MOST_DRAG = 4.0  # over one step, as a multiple of what was expected
_NEIGHBOURS = 10  # on each side, for the scatter
_ENOUGH_FOR_SCATTER = 8
_PASSES = 3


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
        misses, drag_km = arcs.misses(craft_of(ratio)), ratio * unit_km
        noise_km = _noise(misses.a_km, arcs.least_noise_km)
        slack_km = _SIGMAS * noise_km * np.sqrt(_stretching(arcs)) + _unsure_km(arcs, misses, drag_km)
        size = _Channel(misses.a_km, slack_km + (_MOST_DRAG - 1) * drag_km, slack_km + drag_km)
        outliers = np.any([each.outliers() for each in (size, *_shape_channels(arcs, misses, drag_km))], axis=0)
        if not passes_left or not outliers.any() or (~outliers).sum() < 2:
            break
        arcs = arcs.through(np.flatnonzero(~outliers))
    return Screened(arcs, np.flatnonzero(size.breaks()).tolist(), noise_km)


def rough_area_to_mass(arcs: Arcs, unit_km: np.ndarray) -> float:
    """The median over the steps, in which those count most that are recent and that feel the air most clearly."""
    felt = unit_km * PLAUSIBLE_AREA_TO_MASS[1] > arcs.least_noise_km
    if not felt.any():
        return DEFAULT_AREA_TO_MASS
    weights = np.sqrt(unit_km / arcs.least_noise_km) * np.arange(1, len(unit_km) + 1)
    ratios = -np.diff(arcs.a_km)[felt] / unit_km[felt]
    ratio = float(np.quantile(ratios, 0.5, weights=weights[felt], method="inverted_cdf"))
    return ratio if PLAUSIBLE_AREA_TO_MASS[0] <= ratio <= PLAUSIBLE_AREA_TO_MASS[1] else DEFAULT_AREA_TO_MASS


def _unsure_km(arcs: Arcs, misses: Misses, drag_km: np.ndarray) -> np.ndarray:
    """Room for error in what sunlight and resonance were forecast to do."""
    return 0.3 * np.abs(np.diff(arcs.a_km) - misses.a_km + drag_km)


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
