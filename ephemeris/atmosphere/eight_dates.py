"""The kernels of `density`, with a date of its own in each lane.

They keep the weather's terms and the collapsed levels in `air`, an array of AIR_ROWS rows of lanes.
"""

import math

import numpy as np

from longarc.core.constants import J2000_MJD, TAU, TROPICAL_YEAR_DAYS
from longarc.core.simd.functions import at_least, at_most, clamp, exp, phasor
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    Lanes,
    absolute,
    choose,
    floor,
    greatest_number,
    least_number,
    load,
    pack,
    splat,
    sqrt,
    store,
)
from longarc.core.simd.singles import column_sums, dot_singles, store_singles, store_weights
from longarc.core.simd.tiles import prefetch
from longarc.core.simd.vector import Vector
from longarc.ephemeris.atmosphere.density import (
    DensityState,
    cooling_strength,
    cooling_terms,
    level_offset,
    level_weight,
    linear_indices,
)
from longarc.ephemeris.atmosphere.terms import (
    FIRST_SEASONAL_TERM,
    HIGHEST_KM,
    LEVEL_SIZE,
    LEVELS,
    LOWEST_KM,
    MINOR_WEATHER_TERMS,
    PLACE_TERMS,
    WEATHER_TERMS,
    activity,
    level_at,
    place_terms,
    weather_terms,
)

_MAJOR_TERMS = 8
_MINOR_ROWS = (PLACE_TERMS - _MAJOR_TERMS) // 2
_LEVEL_ROWS = _MAJOR_TERMS + _MINOR_ROWS
_COOLING, _PLACES = WEATHER_TERMS, WEATHER_TERMS + 2
_READY = _PLACES + _MINOR_ROWS
_LEVELS = _READY + math.ceil(LEVELS / 8)
AIR_ROWS = _LEVELS + LEVELS * _LEVEL_ROWS
_MINOR_DOT = dot_singles(PLACE_TERMS - _MAJOR_TERMS)
_MAJOR_SUMS, _MINOR_SUMS = column_sums(WEATHER_TERMS, 8), column_sums(MINOR_WEATHER_TERMS, 16)


@kernel
def _on_days(weather: np.ndarray, rows: Lanes, column: int) -> Lanes:
    w, c = weather, column
    first = w[int(rows[0]), c], w[int(rows[1]), c], w[int(rows[2]), c], w[int(rows[3]), c]
    return pack((*first, w[int(rows[4]), c], w[int(rows[5]), c], w[int(rows[6]), c], w[int(rows[7]), c]))


@kernel
def _four_thirds_power(x: Lanes) -> Lanes:
    """To 1e-5 of itself: one step of Halley's method for the cube root, from the power 21/64."""
    quarter = sqrt(sqrt(at_least(x, 1e-3)))
    root = sqrt(sqrt(x * sqrt(sqrt(x * quarter)))) + 1e-30
    cube = root * root * root
    return x * root * (cube + 2 * x) / (2 * cube + x)


@routine
def set_weathers(state: DensityState, air: np.ndarray, weather: np.ndarray, tt_days: Lanes, window_days: float) -> None:
    """As `set_weather`, at evenly spaced dates."""
    opens = tt_days + (J2000_MJD - state.first_weather_mjd - window_days / 2)
    flux, mean_flux, storm = splat(0.0), splat(0.0), splat(0.0)
    for later in range(math.ceil(window_days) + 1):
        day = floor(opens) + later
        share = at_least(at_most(day + 1, opens + window_days) - at_least(day, opens), 0.0) * (1 / window_days)
        rows = clamp(day, 0.0, len(weather) - 1.0)
        indices = linear_indices(_on_days(weather, rows, 0), _on_days(weather, rows, 1), _on_days(weather, rows, 2))
        flux, mean_flux, storm = flux + share * indices[0], mean_flux + share * indices[1], storm + share * indices[2]
    prefetch(weather, int(opens[7] + window_days), 8 * math.ceil(window_days))
    cos, sin = phasor(TAU / TROPICAL_YEAR_DAYS * tt_days)
    u, v, w = activity(flux, mean_flux, _four_thirds_power(storm))
    store_weights(air, 0, weather_terms(u, v, w, cos, sin))
    first, last = cooling_strength(state, tt_days[0]), cooling_strength(state, tt_days[7])
    cooling = cooling_terms(first + (tt_days - tt_days[0]) * ((last - first) / (tt_days[7] - tt_days[0])), mean_flux)
    store(air, 8 * _COOLING, cooling[0])
    store(air, 8 * _COOLING + 8, cooling[1])
    for row in range(_READY, _LEVELS):
        store(air, 8 * row, splat(0.0))


@routine
def _collapse_level(state: DensityState, air: np.ndarray, table: np.ndarray, level: int) -> None:
    start, row = level * LEVEL_SIZE, _LEVELS + level * _LEVEL_ROWS
    major = _MAJOR_SUMS(table, start, air, 0)
    for index in range(_MAJOR_TERMS):
        store(air, 8 * (row + index), major[index])
    for group in range(4):
        opposite, half = group >> 1, group & 1
        first = start + 8 * WEATHER_TERMS + 16 * MINOR_WEATHER_TERMS * opposite + 8 * half
        minor = _MINOR_SUMS(table, first, air, 8 * FIRST_SEASONAL_TERM * opposite)
        store_singles(air, 8 * (row + _MAJOR_TERMS + 4 * group), minor)
    cooling = load(air, 8 * _COOLING), load(air, 8 * _COOLING + 8)
    store(air, 8 * row, major[0] + level_offset(state, level, cooling))
    air[_READY + level // 8, level % 8] = 1.0


@kernel
def densities_kg_m3(
    state: DensityState, air: np.ndarray, table: np.ndarray, height_km: Lanes, direction: Vector
) -> Lanes:
    """As `density_kg_m3`, above LOWEST_KM. The minor terms are small enough to be summed in single precision."""
    at = level_at(clamp(height_km, LOWEST_KM, HIGHEST_KM))
    highest = greatest_number(choose(height_km < HIGHEST_KM, at, 1.0))
    places, logarithm = place_terms(direction.x, direction.y, direction.z), splat(0.0)
    store_singles(air, 8 * _PLACES, places[_MAJOR_TERMS:])
    for level in range(int(least_number(at) - 0.5), int(highest + 1.5) + 1):
        off = absolute(at - level)
        if least_number(off) >= 1.5:
            continue
        if not air[_READY + level // 8, level % 8]:
            _collapse_level(state, air, table, level)
        start = 8 * (_LEVELS + level * _LEVEL_ROWS)
        even, odd = splat(0.0), splat(0.0)
        for index in range(0, _MAJOR_TERMS, 2):
            even += load(air, start + 8 * index) * places[index]
            odd += load(air, start + 8 * index + 8) * places[index + 1]
        logarithm += level_weight(off) * (even + odd + _MINOR_DOT(air, 8 * _PLACES, start + 8 * _MAJOR_TERMS))
    return choose(height_km < HIGHEST_KM, exp(logarithm), 0.0)
