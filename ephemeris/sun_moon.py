"""Kernels that interpolate the daily table of the Sun, the Moon and the Earth's orientation.

[1] IERS Conventions (2010), chapter 5.
"""

import math

import numpy as np

from longarc.core.constants import ROTATION_AT_J2000_TURNS, ROTATION_TURNS_DAY, TAU
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, floor, load, splat, store
from longarc.core.simd.memory import eight_rows, prefetch, transposed
from longarc.core.simd.vector import Vector, clamp, vector
from longarc.ephemeris.daily_table import (
    COLUMNS,
    FIRST_TT_DAYS,
    SPIN_OFFSET,
)

EPHEMERIS_WORK_ROWS = 17
# Lagrange interpolation through eight days: row n holds each day's coefficient of x**n. The Moon comes within 100 m.
_LAGRANGE = np.ascontiguousarray(np.linalg.inv(np.vander(np.arange(8) - 3.5, increasing=True)))


@kernel
def _row_and_fraction(table: np.ndarray, tt_days: float) -> tuple[int, float]:
    """Return the table row for a time, kept clear of the table's ends, and the fraction of the day."""
    whole = np.floor(tt_days)
    return min(max(int(whole - FIRST_TT_DAYS), 3), len(table) - 5), tt_days - whole


@kernel
def ephemeris_at(table: np.ndarray, tt_days: float) -> Lanes:
    """Return the GCRF positions of the Sun and Moon in km, then the celestial pole's x and y, at one time."""
    row, fraction = _row_and_fraction(table, tt_days)
    weights = load(_LAGRANGE, 56)
    for power in range(6, -1, -1):
        weights = weights * (fraction - 0.5) + load(_LAGRANGE, 8 * power)
    ephemeris = weights[0] * load(table, COLUMNS * (row - 3))
    for day in range(1, 8):
        ephemeris += weights[day] * load(table, COLUMNS * (row - 3 + day))
    return ephemeris


@kernel
def ephemeris_on_dates(table: np.ndarray, tt_days: Lanes, work: np.ndarray) -> tuple[Lanes, ...]:
    """Interpolate the Sun, the Moon and the pole as `ephemeris_at` does, at eight dates.

    Each coordinate is returned as a SIMD vector, with one date in each lane. `work` must have EPHEMERIS_WORK_ROWS rows.
    """
    whole = floor(tt_days)
    store(work, 64, clamp(whole - FIRST_TT_DAYS, 3.0, len(table) - 5.0))
    for day in range(8):
        weights = splat(_LAGRANGE[7, day])
        for power in range(6, -1, -1):
            weights = weights * (tt_days - whole - 0.5) + _LAGRANGE[power, day]
        store(work, 8 * day, weights)
    for date in range(8):
        start = COLUMNS * (int(work[8, date]) - 3)
        ephemeris = work[0, date] * load(table, start)
        for day in range(1, 8):
            ephemeris += work[day, date] * load(table, start + COLUMNS * day)
        store(work, 8 * (9 + date), ephemeris)
    prefetch(table, int(work[8, 7]) + 5, int((work[8, 7] - work[8, 0]) * (8 / 7)) + 1)  # for the next eight dates
    return transposed(eight_rows(work, 9))


@kernel
def fill_ephemeris_series(table: np.ndarray, middle_tt_days: float, series: np.ndarray) -> None:
    """Write the polynomial that `ephemeris_at` evaluates on the day with this midpoint, one row per power of time.

    The polynomial is equally accurate for half a day beyond either end of that day.
    """
    row = _row_and_fraction(table, middle_tt_days)[0]
    for power in range(8):
        term = _LAGRANGE[power, 0] * load(table, COLUMNS * (row - 3))
        for day in range(1, 8):
            term += _LAGRANGE[power, day] * load(table, COLUMNS * (row - 3 + day))
        store(series, 8 * power, term)


@kernel
def ephemeris_component(series: np.ndarray, column: int, days: Lanes) -> Lanes:
    """Evaluate one column of the ephemeris polynomial, at one time or eight, in days from its midpoint."""
    total = series[7, column] * days + series[6, column]
    for power in range(5, -1, -1):
        total = total * days + series[power, column]
    return total


@kernel
def sun_km(ephemeris: Lanes) -> Vector:
    return vector(ephemeris[0], ephemeris[1], ephemeris[2])


@kernel
def moon_km(ephemeris: Lanes) -> Vector:
    return vector(ephemeris[3], ephemeris[4], ephemeris[5])


@kernel
def equator_axes(x: float, y: float) -> tuple[Vector, Vector, Vector]:
    """Return two axes in the equator of date, and the pole, from the pole's x and y ([1], equation 5.10)."""
    offset_squared = x * x + y * y  # below 0.004 over all of DE440, so four terms give 1/(1 + z) to rounding
    a = 0.5 + offset_squared * (0.125 + offset_squared * (0.0625 + offset_squared * 0.0390625))
    return (
        vector(1 - a * x * x, -a * x * y, -x),
        vector(-a * x * y, 1 - a * y * y, -y),
        vector(x, y, 1 - a * offset_squared),
    )


@kernel
def greenwich_rad(table: np.ndarray, tt_days: float) -> float:
    """Return the Earth's rotation angle: from the first axis of `equator_axes` to the Greenwich meridian."""
    row, fraction = _row_and_fraction(table, tt_days)
    offset_rad = (1 - fraction) * table[row, SPIN_OFFSET] + fraction * table[row + 1, SPIN_OFFSET]
    return TAU * (ROTATION_AT_J2000_TURNS + fraction + (ROTATION_TURNS_DAY - 1) * tt_days) + offset_rad


@kernel
def mean_noon_rad(tt_days: Lanes) -> Lanes:
    """Return the angle from the first axis of `equator_axes` to the meridian of the mean Sun."""
    return TAU * (ROTATION_AT_J2000_TURNS + (ROTATION_TURNS_DAY - 1) * tt_days)


@kernel
def mean_noon(tt_days: float) -> tuple[float, float]:
    """Return the cosine and sine of `mean_noon_rad`."""
    angle_rad = mean_noon_rad(tt_days)
    return math.cos(angle_rad), math.sin(angle_rad)
