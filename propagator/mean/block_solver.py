"""Solving one stride by Picard's iteration. What is left once J2's turning is out is weak: two passes mostly do.

The path through one stride, which is eight steps of the mean method, from the rates at each of them.

The elements are referred to a recent equator. There J2 only turns (k, h) and (q, p), at rates that the turning leaves
alone. So the two angles turned are integrated by themselves, and the pairs are kept as they would be if turned back.
The weights are those of the single steps' corrector.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    greatest_number,
    hmin_no_nan,
    load,
    splat,
    sqrt,
    store,
    totals,
)
from longarc.core.simd.memory import eight_rows
from longarc.core.simd.vector import LANE_NUMBERS, complex_mul, phasor
from longarc.ephemeris.atmosphere.density import AIR_ROWS, set_weathers
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.sun_moon import SKY_ROWS
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.mean.block_rates import (
    Skies,
    added,
    conservative_moments,
    drag_moments,
    no_moments,
    renew_amplitudes,
    renew_zonals,
    resonant_rates,
    shadow_moments,
    skies_at,
)
from longarc.propagator.mean.closed_forms import SERIES_ROWS, secular_rates
from longarc.propagator.mean.quadrature import Ellipse, element_rate_parts, ellipse_of, plane_axes
from longarc.propagator.mean.rates import scale_height_km, weather_window_days
from longarc.propagator.mean.resonance import AMPLITUDE_ROWS, resonant_harmonics
from longarc.propagator.mean.stepping import STRIDE, STRIDE_BACK, STRIDE_TRAPEZOID

# Where things start in the working space, whose rows hold eight dates. Each of the first five has a row for a, for the
# four parts of the two pairs, for the mean longitude, and for the two angles turned. They are the path; what it would
# be with no rates in this stride; and its rates, from J2's turning, from smooth forces, and from the shadow and drag.
PATH, _BASE, STEADY, SMOOTH, ROUGH, DECAY = range(0, 48, 8)
NOTES = DECAY + 1
IN_AIR, ORDERS = range(2)
SKY = NOTES + 1
ZONALS = SKY + SKY_ROWS
EARLIER = ZONALS + SERIES_ROWS  # the resonant amplitudes at the end of the last stride, and of this
LATER = EARLIER + AMPLITUDE_ROWS
AIR = LATER + AMPLITUDE_ROWS
SPACE_ROWS = AIR + AIR_ROWS


class Course(NamedTuple):
    """What a run of strides has in common."""

    step: float
    kind: int  # of the weights
    equator: tuple[float, float]  # the (q, p) in GCRF of the plane that the elements are referred to
    mass: float
    sense: float
    moon_degree: int


@kernel
def _summed(space: np.ndarray, row: int, weights: np.ndarray) -> Lanes:
    early, late = space[row, 0] * load(weights, 0), space[row, 1] * load(weights, 8)
    for step in range(2, WIDTH, 2):
        early, late = (
            early + space[row, step] * load(weights, 8 * step),
            late + space[row, step + 1] * load(weights, 8 * step + 8),
        )
    return early + late


@kernel
def _steady_rates(model: Model, orbits: Ellipse, sense: float) -> tuple[Lanes, Lanes, Lanes]:
    """The rates a day of the mean longitude and of the two angles, under J2 to first order."""
    node, perigee, anomaly = secular_rates(model, orbits, orbits.axes[2].z)
    return DAY_S * (anomaly + perigee + sense * node), DAY_S * (perigee + sense * node), (DAY_S * sense) * node


@routine
def integrate(model: Model, space: np.ndarray, course: Course, smooth: np.ndarray, rough: np.ndarray) -> None:
    """Find the path from the rates as they stand."""
    for part in range(6):
        moved = _summed(space, SMOOTH + part, smooth) + _summed(space, ROUGH + part, rough)
        store(space, 8 * (PATH + part), load(space, 8 * (_BASE + part)) + course.step * moved)
    a, k, h, q, p, longitude, _, _ = eight_rows(space, PATH)
    steady = _steady_rates(model, ellipse_of(model.gm, (a, k, h, q, p, a, a, splat(course.sense))), course.sense)
    starts = longitude, load(space, 8 * (_BASE + 6)), load(space, 8 * (_BASE + 7))
    for part in range(3):
        store(space, 8 * (STEADY + 5 + part), steady[part])
        store(space, 8 * (PATH + 5 + part), starts[part] + course.step * _summed(space, STEADY + 5 + part, smooth))


@kernel
def turned_path(
    space: np.ndarray, course: Course
) -> tuple[tuple[Lanes, ...], tuple[Lanes, Lanes], tuple[Lanes, Lanes]]:
    """The rows of elements, and the phasors of the two angles turned."""
    a, k, h, q, p, longitude, perigee_rad, node_rad = eight_rows(space, PATH)
    perigee, node = phasor(perigee_rad), phasor(node_rad)
    (k, h), (q, p) = complex_mul((k, h), perigee), complex_mul((q, p), node)
    return (a, k, h, q, p, longitude, splat(course.mass), splat(course.sense)), perigee, node


@kernel
def pass_amplitudes_on(model: Model, space: np.ndarray) -> None:
    if model.resonant_revolutions:
        for row in range(2 * resonant_harmonics(model)):
            store(space, 8 * (EARLIER + row), load(space, 8 * (LATER + row)))


@kernel
def perigees_km(model: Model, path: tuple[Lanes, ...]) -> Lanes:
    return path[0] * (1 - sqrt(path[1] ** 2 + path[2] ** 2)) - model.radius_km


@kernel
def lead_up_to(space: np.ndarray, row: Lanes) -> None:
    """Set up a first stride, which ends at this row and serves only to give the next its history."""
    for part in range(8):
        store(space, 8 * (_BASE + part), splat(row[part] if part < 6 else 0.0))
        store(space, 8 * (SMOOTH + part), splat(0.0))
        store(space, 8 * (ROUGH + part), splat(0.0))


@kernel
def follow_on(model: Model, space: np.ndarray, course: Course) -> None:
    """Set up the stride that starts where the last ended, with that one's mean rates for a first guess."""
    weights = STRIDE[course.kind]
    pass_amplitudes_on(model, space)
    for part in range(8):
        moved = (
            _summed(space, SMOOTH + part, weights) + 0.5 * space[ROUGH + part, WIDTH - 1] if part < 6 else splat(0.0)
        )
        if part >= 5:
            moved += _summed(space, STEADY + part, weights)
        store(space, 8 * (_BASE + part), space[PATH + part, WIDTH - 1] + course.step * moved)
    smooth, rough = totals(eight_rows(space, SMOOTH)) * (1 / WIDTH), totals(eight_rows(space, ROUGH)) * (1 / WIDTH)
    for part in range(6):
        store(space, 8 * (SMOOTH + part), splat(smooth[part]))
        store(space, 8 * (ROUGH + part), splat(rough[part]))


_MAX_PASSES = 5
_SETTLED = 1e-7  # the error that a stride may leave in e or in the plane
_SETTLED_IN_LEO, _LEO_A_KM = 5e-7, 8400.0  # there the tesserals that averaging leaves out are ten times as large
_SETTLED_SCALES = 0.02  # how far, in scale heights, the path may lie from that on which drag was found,
_SETTLED_KM = 1e-4  # unless the decay that this misjudges is less than this


@kernel
def _keep(
    space: np.ndarray,
    row: int,
    rates: tuple[Lanes, ...],
    perigee: tuple[Lanes, Lanes],
    node: tuple[Lanes, Lanes],
    share: float,
) -> None:
    """Turn rates back, and move those that are kept this share of the way to them."""
    k, h = complex_mul((rates[1], rates[2]), (perigee[0], -perigee[1]))
    q, p = complex_mul((rates[3], rates[4]), (node[0], -node[1]))
    parts = rates[0], k, h, q, p, rates[5]
    for part in range(6):
        store(space, 8 * (row + part), (1 - share) * load(space, 8 * (row + part)) + (share * DAY_S) * parts[part])


@kernel
def _renew_series(
    model: Model, tables: Tables, space: np.ndarray, rows: tuple[Lanes, ...], orbits: Ellipse, skies: Skies
) -> None:
    space[NOTES, ORDERS] = renew_zonals(model, orbits, skies, space[ZONALS:])
    if model.resonant_revolutions:
        renew_amplitudes(model, tables, rows, skies, space[LATER:])


@routine
def _find_rates(
    model: Model, tables: Tables, space: np.ndarray, course: Course, skies: Skies, done: int, first: bool, share: float
) -> None:
    """Renew the rates on the path. The first pass renews no series or rough force, and cuts the Moon short."""
    rows, perigee, node = turned_path(space, course)
    orbits = ellipse_of(model.gm, rows)
    if done == 1 or first:
        _renew_series(model, tables, space, rows, orbits, skies)
    if first:
        pass_amplitudes_on(model, space)
    orders, moon_degree = int(space[NOTES, ORDERS]), course.moon_degree - (0 if done else 2)
    total = conservative_moments(model, orbits, skies, orders, space[ZONALS:], moon_degree, course.mass)
    along_rad, perigee_rad, node_rad = eight_rows(space, STEADY)[5:]
    perigee_rad, node_rad, along_rad = perigee_rad * (1 / DAY_S), node_rad * (1 / DAY_S), along_rad * (1 / DAY_S)
    unturning = (
        splat(0.0),
        perigee_rad * rows[2],
        -perigee_rad * rows[1],
        node_rad * rows[4],
        -node_rad * rows[3],
        orbits.motion - along_rad,
    )
    rates = added(element_rate_parts(orbits, rows, total), unturning)
    if model.resonant_revolutions:
        rates = added(rates, resonant_rates(model, skies, rows[5], space[EARLIER:], space[LATER:]))
    _keep(space, SMOOTH, rates, perigee, node, share)
    if done:
        total = (
            drag_moments(model, tables, space[AIR:], orbits, skies, course.mass)
            if space[NOTES, IN_AIR]
            else no_moments()
        )
        store(space, 8 * DECAY, -DAY_S * element_rate_parts(orbits, rows, total)[0])
        if model.srp:
            total = added(total, shadow_moments(model, orbits, skies, course.mass))
        _keep(space, ROUGH, element_rate_parts(orbits, rows, total), perigee, node, share)


@kernel
def _unsettled(model: Model, space: np.ndarray, course: Course, before: tuple[Lanes, ...]) -> float:
    """The error left by a pass that started from the path `before`, over that allowed."""
    path, weak = eight_rows(space, PATH), eight_rows(space, SMOOTH)
    moved, pace = absolute(path[0] - before[0]) * (1 / path[0][0]), splat(0.0)
    for part in range(1, 5):
        moved, pace = moved + absolute(path[part] - before[part]), pace + absolute(weak[part])
    error = greatest_number(moved) * greatest_number(pace) * (WIDTH * course.step)
    if model.resonant_revolutions:  # an error in the resonant angle misjudges the drift along the orbit
        swing = greatest_number(absolute(weak[0])) / path[0][0] * space[STEADY + 5, 0] * (WIDTH * course.step) ** 2
        error += 1e-3 * swing * greatest_number(absolute(path[5] - before[5]))
    error *= 1 / (_SETTLED_IN_LEO if path[0][0] < _LEO_A_KM else _SETTLED)
    if space[NOTES, IN_AIR]:
        perigee_km = perigees_km(model, path)
        scales = greatest_number(absolute(perigee_km - perigees_km(model, before))) / scale_height_km(perigee_km[0])
        decay_km = course.step * totals((load(space, 8 * DECAY),))[0]
        error += scales * min(1 / _SETTLED_SCALES, decay_km / _SETTLED_KM)
    return error * model.fineness**4


@routine
def solve(model: Model, tables: Tables, space: np.ndarray, course: Course, last_days: float, first: bool) -> bool:
    """Iterate on the stride that ends at this time. False if it does not settle."""
    smooth, rough = (STRIDE_BACK, STRIDE_BACK) if first else (STRIDE[course.kind, WIDTH:], STRIDE_TRAPEZOID[WIDTH:])
    tt_days = model.epoch_tt_days + (last_days + course.step * (load(LANE_NUMBERS, 0) - (WIDTH - 1)))
    skies = skies_at(model, tables.sky, tt_days, plane_axes(course.equator[0], course.equator[1], 1.0), space[SKY:])
    integrate(model, space, course, smooth, rough)
    in_air = model.drag_area > 0 and hmin_no_nan(perigees_km(model, eight_rows(space, PATH))) < HIGHEST_KM
    space[NOTES, IN_AIR] = in_air
    if in_air:
        set_weathers(model, space[AIR:], tables.weather, tt_days, weather_window_days(model, course.step))
    share = 1.0
    for done in range(_MAX_PASSES):
        before = eight_rows(space, PATH)
        _find_rates(model, tables, space, course, skies, done, first, share)
        integrate(model, space, course, smooth, rough)
        if done:
            # One more pass counts for little at first, so that the result does not jump where it becomes needed.
            excess = _unsettled(model, space, course, before) - 1
            if not excess > 0:
                return math.isfinite(totals((totals(eight_rows(space, PATH)),))[0])
            share = min(excess, 1.0)
    return False
