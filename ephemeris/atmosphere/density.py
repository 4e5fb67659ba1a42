"""Kernels that evaluate atmospheric density from the fitted table and the daily space weather.

For given space weather, each height level of the table reduces ("collapses") to 40 coefficients of latitude and local
time. Only the levels that an orbit reaches are collapsed, and they are kept in a DENSITY_STATE record until the weather
changes.

The functions whose names contain `by_lane` are fast duplicates for taking eight mean steps at once, with a different
date in each SIMD lane. They keep the weather terms and the collapsed levels in `work`, an array of DENSITY_WORK_ROWS
rows of lanes.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from longarc.core.constants import J2000_MJD, TAU, TROPICAL_YEAR_DAYS
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    Lanes,
    absolute,
    floor,
    hmax_no_nan,
    hmin,
    hmin_no_nan,
    load,
    pack,
    row_sum,
    splat,
    sqrt,
    store,
    where,
)
from longarc.core.simd.memory import column_sums, dot_singles, prefetch, store_singles, store_weights
from longarc.core.simd.vector import Vector, at_least, at_most, clamp, exp, phasor
from longarc.ephemeris.atmosphere.table import (
    AP_RANGE,
    COOLING_FIRST_YEAR,
    COOLING_FLUX_RANGE,
    COOLING_NODES,
    COOLING_STEP_YEARS,
    FIRST_SEASONAL_TERM,
    FLUX_RATIO_RANGE,
    HIGHEST_KM,
    LEVEL_SIZE,
    LEVELS,
    LOWEST_KM,
    MEAN_FLUX_RANGE,
    MINOR_WEATHER_TERMS,
    POSITION_TERMS,
    WEATHER_TERMS,
    activity,
    level_at,
    position_terms,
    weather_terms,
)

DensityState: TypeAlias = Any  # a record that has these fields
DENSITY_STATE = [
    ("density_levels", "f8", (LEVELS, POSITION_TERMS)),
    ("density_terms", "f4", WEATHER_TERMS),
    ("density_offsets", "f8", LEVELS),  # added to ln(density): a factor that depends on height alone
    # Cooling by CO₂ adds strength * (shape[0] + shape[1] * u) to ln(density), where u measures the mean flux.
    ("cooling_shape", "f4", (LEVELS, 2)),
    ("cooling_strengths", "f4", COOLING_NODES),  # by date
    ("cooling_now", "f8", 2),  # the strength, and its product with u
    ("density_ready", "i8"),  # one bit for each height level that is collapsed for the current space weather
    ("first_weather_mjd", "f8"),
]
_MAJOR_SUM, _MINOR_SUM = row_sum(WEATHER_TERMS, 1), row_sum(MINOR_WEATHER_TERMS, 2)

# ln(density in kg/m³) as a polynomial in the depth below LOWEST_KM, as a share of it, highest power first. It is fitted
# to NRLMSISE-00's mean over the globe and the year, which it follows to 2% above 60 km and to 5% below.
_LOWER_ATMOSPHERE = np.array([-50.825, 107.729, -68.347, 7.978, 18.061, -14.446])
_FADE_KM = 15.0  # the table's departure from that mean, with position and space weather, fades out over this depth


@kernel
def linear_indices(flux: Lanes, mean_flux: Lanes, ap: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return F10.7, its mean and Ap**(3/4), as the forms of the space-weather indices to average over time.

    Density is nearly linear in these, so averaging them preserves a storm's effect. Compared with daily steps, the
    error in the decay from 300 to 800 km is under 0.4% in 2003-04, 2012-14 and 2019-20. That is the smallest error
    among the powers of Ap that were tried on those years.
    """
    mean_flux = at_most(at_least(mean_flux, MEAN_FLUX_RANGE[0]), MEAN_FLUX_RANGE[1])
    flux = at_most(at_least(flux, FLUX_RATIO_RANGE[0] * mean_flux), FLUX_RATIO_RANGE[1] * mean_flux)
    root = sqrt(at_most(ap, AP_RANGE[1]))
    return flux, mean_flux, root * sqrt(root)


@kernel
def _day_indices(weather: np.ndarray, day: int) -> Lanes:
    """Return one day's F10.7, its mean and Ap**(3/4), in the first three lanes of a SIMD vector."""
    row = min(max(day, 0), len(weather) - 1)
    return pack(linear_indices(weather[row, 0], weather[row, 1], weather[row, 2]))


@kernel
def cooling_strength(state: DensityState, tt_days: float) -> float:
    """Interpolate the date-dependent factor of the density trend from CO₂ cooling (`corrections.strength`)."""
    at = (tt_days * (1 / TROPICAL_YEAR_DAYS) + (2000 - COOLING_FIRST_YEAR)) * (1 / COOLING_STEP_YEARS)
    at = min(at, COOLING_NODES - 1.0) if at > 0 else 0.0
    node = min(int(at), COOLING_NODES - 2)
    strengths = state.cooling_strengths
    return strengths[node] + (at - node) * (strengths[node + 1] - strengths[node])


@kernel
def cooling_terms(strength: Lanes, mean_flux: Lanes) -> tuple[Lanes, Lanes]:
    """Return the two factors of the CO₂ trend in ln(density): `strength`, and that times the normalised mean flux."""
    clamped = at_most(at_least(mean_flux, COOLING_FLUX_RANGE[0]), COOLING_FLUX_RANGE[1])
    return strength, strength * activity(clamped, clamped, 0.0)[0]


@kernel
def level_offset(state: DensityState, level: int, cooling: tuple[Lanes, Lanes]) -> Lanes:
    """Return the term added to ln(density) at one of the table's heights, for Cd and for CO₂ cooling."""
    shape = state.cooling_shape
    return state.density_offsets[level] + shape[level, 0] * cooling[0] + shape[level, 1] * cooling[1]


@kernel
def level_weight(distance: Lanes) -> Lanes:
    """Return the quadratic B-spline weight of a row of the density table that is `distance` rows away in height."""
    beyond = where(distance < 1.5, 1.5 - distance, 0.0)
    return where(distance < 0.5, 0.75 - distance * distance, 0.5 * beyond * beyond)


@routine
def set_weather(state: DensityState, weather: np.ndarray, tt_days: float, window_days: float) -> None:
    """Load the space weather averaged over a window centred on this time.

    The averaging ensures that a long step skips no day, and that the density is continuous in time.
    """
    middle = tt_days + (J2000_MJD - state.first_weather_mjd)
    half = max(window_days / 2, 1e-6)
    total = splat(0.0)
    total_overlap = 0.0
    for day in range(int(np.floor(middle - half)), int(np.floor(middle + half)) + 1):
        overlap = min(day + 1.0, middle + half) - max(float(day), middle - half)
        total += overlap * _day_indices(weather, day)
        total_overlap += overlap
    total *= 1 / total_overlap
    year_rad = TAU / TROPICAL_YEAR_DAYS * tt_days
    u, v, w = activity(total[0], total[1], total[2] ** (4 / 3))
    terms = weather_terms(u, v, w, math.cos(year_rad), math.sin(year_rad))
    stored = state.density_terms
    for index in range(WEATHER_TERMS):
        stored[index] = terms[index]
    state.density_ready = 0
    state.cooling_now[0], state.cooling_now[1] = cooling_terms(cooling_strength(state, tt_days), total[1])


@kernel
def collapse_level(state: DensityState, table: np.ndarray, level: int) -> None:
    """Reduce one height level of the density table to a function of latitude and local time, for the current weather.

    The coefficients of ln(density) in the harmonics of `position_terms` are stored in `state`.
    """
    terms = state.density_terms
    start = level * LEVEL_SIZE
    levels = state.density_levels
    (major,) = _MAJOR_SUM(table, start, terms, 0)
    symmetric = _MINOR_SUM(table, start + 8 * WEATHER_TERMS, terms, 0)
    antisymmetric = _MINOR_SUM(table, start + 8 * WEATHER_TERMS + 16 * MINOR_WEATHER_TERMS, terms, FIRST_SEASONAL_TERM)
    offset = level_offset(state, level, (state.cooling_now[0], state.cooling_now[1]))
    store(levels, level * POSITION_TERMS, major + pack((offset,)))
    for half in range(2):
        store(levels, level * POSITION_TERMS + 8 + 8 * half, symmetric[half])
        store(levels, level * POSITION_TERMS + 24 + 8 * half, antisymmetric[half])
    state.density_ready |= 1 << level


@routine
def _extended_below_table(state: DensityState, logarithm: Lanes, height_km: Lanes) -> Lanes:
    """Extend ln(density) below the table's lowest height, from its value there. It is constant below the surface."""
    depth_km = clamp(LOWEST_KM - height_km, 0.0, LOWEST_KM)
    mean = splat(0.0)
    for index in range(len(_LOWER_ATMOSPHERE)):
        mean = mean * (depth_km * (1 / LOWEST_KM)) + _LOWER_ATMOSPHERE[index]
    offset = state.density_offsets[1]
    fade = clamp(1 - depth_km * (1 / _FADE_KM), 0.0, 1.0)
    departure = logarithm - (_LOWER_ATMOSPHERE[-1] + offset)
    return where(height_km < LOWEST_KM, mean + offset + fade * fade * (3 - 2 * fade) * departure, logarithm)


@routine
def density_kg_m3(state: DensityState, table: np.ndarray, height_km: Lanes, direction: Vector) -> Lanes:
    """Return the atmospheric density at eight points, given their geodetic heights and geocentric unit vectors.

    The x axis of `direction` points to mean noon on the equator, and its z axis to the north. The result includes any
    factor in `state.density_offsets`, which is how the drag coefficient is applied.
    """
    lowest_km = hmin(height_km)
    if not lowest_km < HIGHEST_KM:
        return splat(0.0)
    at = level_at(clamp(height_km, LOWEST_KM, HIGHEST_KM))
    highest = -hmin_no_nan(where(height_km < HIGHEST_KM, -at, -1.0))
    harmonics = position_terms(direction.x, direction.y, direction.z)
    levels = state.density_levels
    logarithm = splat(0.0)
    for level in range(int(hmin_no_nan(at) - 0.5), int(highest + 1.5) + 1):
        distance = absolute(at - level)
        if hmin_no_nan(distance) >= 1.5:
            continue
        if not state.density_ready >> level & 1:
            collapse_level(state, table, level)
        first, second, third, fourth = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        for index in range(0, POSITION_TERMS, 4):
            first += levels[level, index] * harmonics[index]
            second += levels[level, index + 1] * harmonics[index + 1]
            third += levels[level, index + 2] * harmonics[index + 2]
            fourth += levels[level, index + 3] * harmonics[index + 3]
        logarithm += level_weight(distance) * ((first + second) + (third + fourth))
    if lowest_km < LOWEST_KM:
        logarithm = _extended_below_table(state, logarithm, height_km)
    return where(height_km < HIGHEST_KM, exp(logarithm), 0.0)


_MAJOR_TERMS = 8
_MINOR_ROWS = (POSITION_TERMS - _MAJOR_TERMS) // 2
_LEVEL_ROWS = _MAJOR_TERMS + _MINOR_ROWS
_COOLING, _HARMONICS = WEATHER_TERMS, WEATHER_TERMS + 2
_READY = _HARMONICS + _MINOR_ROWS
_LEVELS = _READY + math.ceil(LEVELS / 8)
DENSITY_WORK_ROWS = _LEVELS + LEVELS * _LEVEL_ROWS
_MINOR_DOT = dot_singles(POSITION_TERMS - _MAJOR_TERMS)
_MAJOR_SUMS, _MINOR_SUMS = column_sums(WEATHER_TERMS, 8), column_sums(MINOR_WEATHER_TERMS, 16)


@kernel
def _on_days(weather: np.ndarray, rows: Lanes, column: int) -> Lanes:
    """Return one column of the space weather on the eight days that `rows` selects."""
    w, c = weather, column
    first = w[int(rows[0]), c], w[int(rows[1]), c], w[int(rows[2]), c], w[int(rows[3]), c]
    return pack((*first, w[int(rows[4]), c], w[int(rows[5]), c], w[int(rows[6]), c], w[int(rows[7]), c]))


@kernel
def _four_thirds_power(x: Lanes) -> Lanes:
    """Return x**(4/3) to a relative error of 1e-5, by one Halley iteration for the cube root from x**(21/64)."""
    quarter = sqrt(sqrt(at_least(x, 1e-3)))
    root = sqrt(sqrt(x * sqrt(sqrt(x * quarter)))) + 1e-30
    cube = root * root * root
    return x * root * (cube + 2 * x) / (2 * cube + x)


@routine
def set_weather_by_lane(
    state: DensityState, work: np.ndarray, weather: np.ndarray, tt_days: Lanes, window_days: float
) -> None:
    """Load the averaged space weather as `set_weather` does, for eight evenly spaced dates."""
    window_start = tt_days + (J2000_MJD - state.first_weather_mjd - window_days / 2)
    flux, mean_flux, ap_power = splat(0.0), splat(0.0), splat(0.0)
    for day_offset in range(math.ceil(window_days) + 1):
        day = floor(window_start) + day_offset
        weight = at_least(at_most(day + 1, window_start + window_days) - at_least(day, window_start), 0.0) * (
            1 / window_days
        )
        rows = clamp(day, 0.0, len(weather) - 1.0)
        indices = linear_indices(_on_days(weather, rows, 0), _on_days(weather, rows, 1), _on_days(weather, rows, 2))
        flux = flux + weight * indices[0]
        mean_flux = mean_flux + weight * indices[1]
        ap_power = ap_power + weight * indices[2]
    prefetch(weather, int(window_start[7] + window_days), 8 * math.ceil(window_days))
    cos, sin = phasor(TAU / TROPICAL_YEAR_DAYS * tt_days)
    u, v, w = activity(flux, mean_flux, _four_thirds_power(ap_power))
    store_weights(work, 0, weather_terms(u, v, w, cos, sin))
    first, last = cooling_strength(state, tt_days[0]), cooling_strength(state, tt_days[7])
    cooling = cooling_terms(first + (tt_days - tt_days[0]) * ((last - first) / (tt_days[7] - tt_days[0])), mean_flux)
    store(work, 8 * _COOLING, cooling[0])
    store(work, 8 * _COOLING + 8, cooling[1])
    for row in range(_READY, _LEVELS):
        store(work, 8 * row, splat(0.0))


@routine
def _collapse_level_by_lane(state: DensityState, work: np.ndarray, table: np.ndarray, level: int) -> None:
    """Reduce one height level of the density table as `collapse_level` does, for the space weather of eight dates."""
    start = level * LEVEL_SIZE
    row = _LEVELS + level * _LEVEL_ROWS
    major = _MAJOR_SUMS(table, start, work, 0)
    for index in range(_MAJOR_TERMS):
        store(work, 8 * (row + index), major[index])
    for group in range(4):
        antisymmetric = group >> 1
        half = group & 1
        first = start + 8 * WEATHER_TERMS + 16 * MINOR_WEATHER_TERMS * antisymmetric + 8 * half
        minor = _MINOR_SUMS(table, first, work, 8 * FIRST_SEASONAL_TERM * antisymmetric)
        store_singles(work, 8 * (row + _MAJOR_TERMS + 4 * group), minor)
    cooling = load(work, 8 * _COOLING), load(work, 8 * _COOLING + 8)
    store(work, 8 * row, major[0] + level_offset(state, level, cooling))
    work[_READY + level // 8, level % 8] = 1.0


@kernel
def density_by_lane_kg_m3(
    state: DensityState, work: np.ndarray, table: np.ndarray, height_km: Lanes, direction: Vector
) -> Lanes:
    """Return the density as `density_kg_m3` does, above LOWEST_KM, for eight points that each have their own date.

    The harmonics of position after the first eight are small enough to be summed in single precision.
    """
    at = level_at(clamp(height_km, LOWEST_KM, HIGHEST_KM))
    highest = hmax_no_nan(where(height_km < HIGHEST_KM, at, 1.0))
    harmonics = position_terms(direction.x, direction.y, direction.z)
    logarithm = splat(0.0)
    store_singles(work, 8 * _HARMONICS, harmonics[_MAJOR_TERMS:])
    for level in range(int(hmin_no_nan(at) - 0.5), int(highest + 1.5) + 1):
        distance = absolute(at - level)
        if hmin_no_nan(distance) >= 1.5:
            continue
        if not work[_READY + level // 8, level % 8]:
            _collapse_level_by_lane(state, work, table, level)
        start = 8 * (_LEVELS + level * _LEVEL_ROWS)
        even, odd = splat(0.0), splat(0.0)
        for index in range(0, _MAJOR_TERMS, 2):
            even += load(work, start + 8 * index) * harmonics[index]
            odd += load(work, start + 8 * index + 8) * harmonics[index + 1]
        logarithm += level_weight(distance) * (even + odd + _MINOR_DOT(work, 8 * _HARMONICS, start + 8 * _MAJOR_TERMS))
    return where(height_km < HIGHEST_KM, exp(logarithm), 0.0)
