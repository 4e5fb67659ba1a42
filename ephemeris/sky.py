"""Kernels that read the daily table of the Sun, the Moon and the Earth's orientation.

[1] IERS Conventions (2010), chapter 5.
"""

import math

import numpy as np

from longarc.core.constants import ROTATION_AT_J2000_TURNS, ROTATION_TURNS_DAY, TAU
from longarc.core.simd.functions import clamp
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, floor, load, splat, store
from longarc.core.simd.tiles import eight_rows, prefetch, transposed
from longarc.core.simd.vector import Vector, vector
from longarc.ephemeris.sky_table import COLUMNS, FIRST_TT_DAYS, SPIN_OFFSET

SKY_ROWS = 17
# Lagrange interpolation through eight days: row n holds each day's coefficient of x**n. The Moon comes within 100 m.
_LAGRANGE = np.ascontiguousarray(np.linalg.inv(np.vander(np.arange(8) - 3.5, increasing=True)))


@kernel
def _row_and_part(table: np.ndarray, tt_days: float) -> tuple[int, float]:
    whole = np.floor(tt_days)
    return min(max(int(whole - FIRST_TT_DAYS), 3), len(table) - 5), tt_days - whole


@kernel
def sky_at(table: np.ndarray, tt_days: float) -> Lanes:
    """The Sun and the Moon in km, then the pole's x and y."""
    row, part = _row_and_part(table, tt_days)
    weights = load(_LAGRANGE, 56)
    for power in range(6, -1, -1):
        weights = weights * (part - 0.5) + load(_LAGRANGE, 8 * power)
    sky = weights[0] * load(table, COLUMNS * (row - 3))
    for day in range(1, 8):
        sky += weights[day] * load(table, COLUMNS * (row - 3 + day))
    return sky


@kernel
def sky_on_dates(table: np.ndarray, tt_days: Lanes, work: np.ndarray) -> tuple[Lanes, ...]:
    """The parts of `sky_at`, each at eight dates. It works in SKY_ROWS rows of `work`."""
    whole = floor(tt_days)
    store(work, 64, clamp(whole - FIRST_TT_DAYS, 3.0, len(table) - 5.0))
    for day in range(8):
        weights = splat(_LAGRANGE[7, day])
        for power in range(6, -1, -1):
            weights = weights * (tt_days - whole - 0.5) + _LAGRANGE[power, day]
        store(work, 8 * day, weights)
    for date in range(8):
        start = COLUMNS * (int(work[8, date]) - 3)
        sky = work[0, date] * load(table, start)
        for day in range(1, 8):
            sky += work[day, date] * load(table, start + COLUMNS * day)
        store(work, 8 * (9 + date), sky)
    prefetch(table, int(work[8, 7]) + 5, int((work[8, 7] - work[8, 0]) * (8 / 7)) + 1)  # for as many dates after these
    return transposed(eight_rows(work, 9))


@kernel
def fill_sky_series(table: np.ndarray, middle_tt_days: float, series: np.ndarray) -> None:
    """Write the polynomial that `sky_at` follows on the day with this middle: a row for each power of days from it.

    It is as good for half a day beyond either end.
    """
    row = _row_and_part(table, middle_tt_days)[0]
    for power in range(8):
        term = _LAGRANGE[power, 0] * load(table, COLUMNS * (row - 3))
        for day in range(1, 8):
            term += _LAGRANGE[power, day] * load(table, COLUMNS * (row - 3 + day))
        store(series, 8 * power, term)


@kernel
def sky_part(series: np.ndarray, column: int, days: Lanes) -> Lanes:
    """One part of the sky, at eight times or one, in days from the middle of the series."""
    total = series[7, column] * days + series[6, column]
    for power in range(5, -1, -1):
        total = total * days + series[power, column]
    return total


@kernel
def sun_km(sky: Lanes) -> Vector:
    return vector(sky[0], sky[1], sky[2])


@kernel
def moon_km(sky: Lanes) -> Vector:
    return vector(sky[3], sky[4], sky[5])


@kernel
def equator_axes(x: float, y: float) -> tuple[Vector, Vector, Vector]:
    """Two axes in the equator of date and the pole, from the pole's x and y ([1], equation 5.10)."""
    tilt = x * x + y * y  # below 0.004 over all of DE440, so four terms give 1/(1 + z) to rounding
    a = 0.5 + tilt * (0.125 + tilt * (0.0625 + tilt * 0.0390625))
    return vector(1 - a * x * x, -a * x * y, -x), vector(-a * x * y, 1 - a * y * y, -y), vector(x, y, 1 - a * tilt)


@kernel
def spin_rad(table: np.ndarray, tt_days: float) -> float:
    """The angle from the first of the equator's axes to Greenwich."""
    row, part = _row_and_part(table, tt_days)
    offset_rad = (1 - part) * table[row, SPIN_OFFSET] + part * table[row + 1, SPIN_OFFSET]
    return TAU * (ROTATION_AT_J2000_TURNS + part + (ROTATION_TURNS_DAY - 1) * tt_days) + offset_rad


@kernel
def mean_noon_rad(tt_days: Lanes) -> Lanes:
    """The angle from the first of the equator's axes to the meridian of mean noon."""
    return TAU * (ROTATION_AT_J2000_TURNS + (ROTATION_TURNS_DAY - 1) * tt_days)


@kernel
def mean_noon(tt_days: float) -> tuple[float, float]:
    """The meridian of mean noon, along the equator's two axes."""
    angle_rad = mean_noon_rad(tt_days)
    return math.cos(angle_rad), math.sin(angle_rad)
