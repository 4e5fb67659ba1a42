"""A population's flux from a given size up, with the pieces that are too small to be catalogued.

docs/theory/collisions.md sets these constants beside the agencies' models, and scripts/compare_flux.py prints them.
"""

import math
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from longarc.core.errors import InputError, positive
from longarc.debris.objects import MODELLED, Objects
from longarc.debris.properties import TRACKED_M
from longarc.debris.rates import BANDS, flux_table, moments
from longarc.debris.shells import ALTITUDES_KM, SHELLS

LEAST_M = 0.01
# The flux from 1 cm over that of the catalogue's derelicts, by altitude in km. It is a calibration: to runs of ORDEM
# and MASTER up to 1,000 km, and above that to the higher of the two models in IADC-23-01, issue 4, figure 2.
SMALL_FACTORS = {300: 14, 400: 10, 500: 14, 550: 11, 600: 12, 700: 17, 800: 20, 1000: 19}
SMALL_FACTORS |= {1050: 25, 1150: 28, 1250: 24, 1350: 20, 1450: 7, 1550: 32, 1650: 48, 1750: 76, 1950: 87}
# How far those models lie from ours. Low down they count up to four times as many large objects.
MODEL_FACTOR, _LOW_MODEL_FACTOR, _LOW_KM = 3.0, 4.0, (500.0, 600.0)
_SHELLS_THAT_MIX = 11  # within a few years, decay fills any gap in the catalogue that is narrower than these
DERELICT, WORKING, HIGHEST = slice(0, 3), slice(3, 6), 6  # rows of a table

_TABLES: WeakKeyDictionary[Objects, dict[Any, np.ndarray]] = WeakKeyDictionary()
_MOST_TABLES = 12


def checked_size(objects: Objects, smallest_m: float) -> float:
    smallest_m = positive("smallest_m", smallest_m)
    if smallest_m < LEAST_M and not is_modelled(objects).all():
        raise InputError(
            f"smallest_m is {smallest_m:g}, but a catalogue's flux is calibrated only down to {LEAST_M:g} m."
        )
    return smallest_m


def is_modelled(objects: Objects) -> np.ndarray:
    return (objects._inferred & MODELLED) > 0


def flux_by_shell(objects: Objects, smallest_m: float) -> np.ndarray:
    """The flux on circular orbits, per m² and year, as (BANDS, rows, SHELLS).

    The rows are the three moments of the radius for DERELICT objects, those for WORKING ones, and the HIGHEST that the
    derelicts' flux may be.
    """
    return _kept(objects, smallest_m, lambda: _table(objects, smallest_m))


def _table(objects: Objects, smallest_m: float) -> np.ndarray:
    counted, is_tracked = objects.diameter_m >= smallest_m, objects.diameter_m >= TRACKED_M
    derelict, working = (_of_some(objects, counted & (objects.active == state)) for state in (False, True))
    decades = max(math.log10(TRACKED_M / smallest_m), 0.0)
    if decades:
        listed = ~objects.active & ~is_modelled(objects)
        factor = np.interp(ALTITUDES_KM, list(SMALL_FACTORS), list(SMALL_FACTORS.values())) ** decades
        tracked, smaller = (_of_some(objects, listed & which)[:, 0] for which in (is_tracked, counted & ~is_tracked))
        untracked = np.maximum((factor - 1) * tracked - smaller, 0.0)
        derelict = derelict + untracked[:, None] * moments(np.array([2 * smallest_m]))  # about their mean size
    low_factor = _LOW_MODEL_FACTOR if decades < 1 else MODEL_FACTOR
    padded = np.pad(derelict[:, 0], ((0, 0), (_SHELLS_THAT_MIX // 2,) * 2), "edge")
    mixed = np.maximum(derelict[:, 0], sliding_window_view(padded, _SHELLS_THAT_MIX, axis=1).mean(axis=2))
    highest = mixed * np.interp(ALTITUDES_KM, _LOW_KM, (low_factor, MODEL_FACTOR))
    return np.concatenate([derelict, working, highest[:, None]], axis=1)


def _of_some(objects: Objects, which: np.ndarray) -> np.ndarray:
    def table() -> np.ndarray:
        a_km, e, i_deg = objects.a_km[which], objects.e[which], objects.i_deg[which]
        return flux_table(a_km, e, i_deg, moments(objects.diameter_m[which]))

    return _kept(objects, np.packbits(which).tobytes(), table) if which.any() else np.zeros((BANDS, 3, SHELLS))


def _kept(objects: Objects, key: Any, make: Callable[[], np.ndarray]) -> np.ndarray:
    tables = _TABLES.setdefault(objects, {})
    if (table := tables.get(key)) is None:
        table = make()
        if len(tables) >= _MOST_TABLES:
            tables.clear()
        tables[key] = table
    return table
