"""Solving one stride by Picard's iteration. What is left once J2's turning is out is weak: two passes mostly do."""

import math

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.simd.functions import LANE_NUMBERS, turn
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import (
    WIDTH,
    Lanes,
    absolute,
    greatest_number,
    least_number,
    load,
    splat,
    store,
    totals,
)
from longarc.core.simd.tiles import eight_rows
from longarc.ephemeris.atmosphere.eight_dates import set_weathers
from longarc.ephemeris.atmosphere.terms import HIGHEST_KM
from longarc.propagator.averaging.eight_dates import (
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
from longarc.propagator.averaging.ellipse import Ellipse, element_rate_parts, ellipse_of, plane_axes
from longarc.propagator.averaging.rates import scale_height_km, weather_window_days
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.methods.adams import STRIDE, STRIDE_BACK, STRIDE_TRAPEZOID
from longarc.propagator.methods.stride_path import (
    AIR,
    DECAY,
    EARLIER,
    IN_AIR,
    LATER,
    NOTES,
    ORDERS,
    PATH,
    ROUGH,
    SKY,
    SMOOTH,
    STEADY,
    ZONALS,
    Course,
    integrate,
    pass_amplitudes_on,
    perigees_km,
    turned_path,
)

_MOST_PASSES = 5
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
    k, h = turn((rates[1], rates[2]), (perigee[0], -perigee[1]))
    q, p = turn((rates[3], rates[4]), (node[0], -node[1]))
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
    in_air = model.drag_area > 0 and least_number(perigees_km(model, eight_rows(space, PATH))) < HIGHEST_KM
    space[NOTES, IN_AIR] = in_air
    if in_air:
        set_weathers(model, space[AIR:], tables.weather, tt_days, weather_window_days(model, course.step))
    share = 1.0
    for done in range(_MOST_PASSES):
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
