"""Solving part of a revolution at sixteen Gauss nodes at once, under the full forces.

The variables are the modified equinoctial elements [1], with time among them, against the true longitude. They barely
change over a panel, so Picard's iteration gains about three digits a pass, and the force is evaluated eight nodes at a
time. The result at the panel's end is that of an implicit Runge-Kutta method of order 32.

A row here is (p km, k, h, q, p, seconds from the panel's start, mass, sense).

[1] Walker, Ireland and Owens, A set of modified equinoctial orbit elements, Celestial Mechanics 36 (1985).
"""

import math
from typing import cast

import numpy as np
from numpy.polynomial import legendre

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, absolute, hmax, hmin, load, pack, splat, sqrt, store, totals
from longarc.core.simd.vector import Vector, along, complex_mul, phasor, vector
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.geopotential import choose_step_degree, zonal
from longarc.propagator.forces.layout import Model, Points, Tables
from longarc.propagator.forces.total import SUN, Midstep, body_km, midstep, perturbation, surroundings
from longarc.propagator.mean.quadrature import Ellipse, ellipse_of, plane_axes
from longarc.propagator.mean.shadow import Direction, cone_arc, night_of

NODES, TIME, _PARTS = 16, 5, 7
POSITIONS, _WEIGHTS = (np.ascontiguousarray(part) for part in legendre.leggauss(NODES))
_TO_SERIES = np.ascontiguousarray(np.linalg.inv(legendre.legvander(POSITIONS, NODES - 1)))
# Row j: what the rate at node j adds to the integral from the panel's start to each node.
_INTEGRALS = np.ascontiguousarray(legendre.legval(POSITIONS, legendre.legint(_TO_SERIES, lbnd=-1)))
# Flat offsets in the model's working space.
_RATES, _VALUES, _COS, _SIN, _TWIST, HEIGHTS, _SERIES, _REST = 0, 112, 224, 240, 256, 272, 288, 416
# Where a panel may end. They are NumPy's integers, since Numba would compile anew for each plain one.
ANYWHERE, NODE, SUNSET, SUNRISE = cast(list[int], np.arange(4))
_SETTLED = 2e-9  # a pass that changes the elements by less leaves an error about a thousand times smaller still


@kernel
def _value(work: np.ndarray, part: int, half: int) -> Lanes:
    return load(work, _VALUES + NODES * part + half)


@kernel
def _integrate(work: np.ndarray, part: int, start: float, half_width: float) -> None:
    first, second, third, fourth = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for node in range(0, NODES, 2):
        rate, following = work[2 * part + node // 8, node % 8], work[2 * part + node // 8, node % 8 + 1]
        first += rate * load(_INTEGRALS, NODES * node)
        second += rate * load(_INTEGRALS, NODES * node + 8)
        third += following * load(_INTEGRALS, NODES * node + 16)
        fourth += following * load(_INTEGRALS, NODES * node + 24)
    store(work, _VALUES + NODES * part, start + half_width * (first + third))
    store(work, _VALUES + NODES * part + 8, start + half_width * (second + fourth))


@kernel
def _share(work: np.ndarray, part: int, weights: np.ndarray) -> Lanes:
    offset = _RATES + NODES * part
    return load(work, offset) * load(weights, 0) + load(work, offset + 8) * load(weights, 8)


@routine
def _summed(work: np.ndarray, w: np.ndarray) -> Lanes:
    """Each part's rates, summed over the nodes with these weights."""
    elements = _share(work, 0, w), _share(work, 1, w), _share(work, 2, w), _share(work, 3, w), _share(work, 4, w)
    return totals(
        (elements[0], elements[1], elements[2], elements[3], elements[4], _share(work, 5, w), _share(work, 6, w))
    )


@routine
def _place_nodes(work: np.ndarray, longitude: float, width: float) -> None:
    for half in (0, 8):
        cos, sin = phasor(longitude + width / 2 * (1 + load(POSITIONS, half)))
        store(work, _COS + half, cos)
        store(work, _SIN + half, sin)


@routine
def _find_times(model: Model, width: float) -> None:
    """Find when the satellite passes each node, on the elements as they now stand."""
    work = model.work
    for half in (0, 8):
        cos, sin = load(work, _COS + half), load(work, _SIN + half)
        p, w = _value(work, 0, half), 1 + _value(work, 1, half) * cos + _value(work, 2, half) * sin
        rate = p * p / (sqrt(model.gm * p) * w * w + load(work, _TWIST + half) * p * p)
        store(work, _RATES + NODES * TIME + half, rate)
    _integrate(work, TIME, 0.0, width / 2)


@routine
def _find_rates(model: Model, tables: Tables, sense: float, middle: Midstep, half_s: float, full: bool) -> None:
    """Gauss's equations at every node ([1], as corrected in 1986), with all but J2 as last found unless `full`."""
    work = model.work
    for half in (0, 8):
        p, k, h = _value(work, 0, half), _value(work, 1, half), _value(work, 2, half)
        tilt_q, tilt_p = _value(work, 3, half), _value(work, 4, half)
        cos, sin = load(work, _COS + half), load(work, _SIN + half)
        f, g, normal = plane_axes(tilt_q, tilt_p, sense)
        radial, transverse = cos * f + sin * g, cos * g - sin * f
        w, speed = 1 + k * cos + h * sin, sqrt(model.gm / p)
        per_w, slowness = 1 / w, p * speed * (1 / model.gm)
        velocity = (speed * (k * sin - h * cos)) * radial + (speed * w) * transverse
        points = Points((p * per_w) * radial, velocity, w * speed * speed * (1 / model.gm))
        oblate, rest = zonal(model, points, middle.equator[2], 2), _REST + 4 * half
        if full:
            there = surroundings(model, middle, _value(work, TIME, half) - half_s)
            force, flow = perturbation(model, tables, points, there, _value(work, 6, half))
            store(work, HEIGHTS + half, geodetic_height_km(model, points, middle.equator[2]))
            for part, value in enumerate((force.x - oblate.x, force.y - oblate.y, force.z - oblate.z, flow)):
                store(work, rest + 8 * part, value)
        else:
            force = oblate + vector(load(work, rest), load(work, rest + 8), load(work, rest + 16))
            flow = load(work, rest + 24)
        outward, forward, upward = slowness * (force @ radial), slowness * per_w * (force @ transverse), force @ normal
        upward *= slowness * per_w
        twist, tipping = (tilt_q * sin - tilt_p * cos) * upward, 0.5 * (1 + tilt_q * tilt_q + tilt_p * tilt_p) * upward
        per_angle = 1 / (speed * w * points.inverse_radius + twist)
        store(work, _TWIST + half, twist)
        store(work, _RATES + half, per_angle * 2 * p * forward)
        store(work, _RATES + 16 + half, per_angle * (outward * sin + ((w + 1) * cos + k) * forward - h * twist))
        store(work, _RATES + 32 + half, per_angle * (-outward * cos + ((w + 1) * sin + h) * forward + k * twist))
        store(work, _RATES + 48 + half, per_angle * tipping * cos)
        store(work, _RATES + 64 + half, per_angle * tipping * sin)
        store(work, _RATES + 96 + half, per_angle * flow)


@kernel
def ellipse_through(model: Model, row: Lanes) -> Ellipse:
    return ellipse_of(model.gm, row + pack((row[0] / (1 - row[1] ** 2 - row[2] ** 2) - row[0],)))


@kernel
def longitude_at(orbit: Ellipse, anomaly: Direction) -> float:
    """The true longitude at an eccentric anomaly."""
    cos, sin = complex_mul((anomaly[0] - orbit.e, orbit.eta * anomaly[1]), orbit.perigee)
    return math.atan2(sin, cos)


@routine
def landmark_longitude(model: Model, row: Lanes, sun_km: Vector, landmark: int) -> float:
    """The true longitude of the ascending node or of an edge of the shadow; NaN if there is no such edge."""
    if landmark == NODE:
        return math.atan2(row[7] * row[4], row[7] * row[3])
    orbit = ellipse_through(model, row)
    eclipsed, enters, leaves = cone_arc(orbit, night_of(orbit, along(orbit.axes, sun_km), model.radius_km), 0.0, 1e-9)
    return longitude_at(orbit, enters if landmark == SUNSET else leaves) if eclipsed else np.nan


@routine
def solve_panel(
    model: Model, tables: Tables, days: float, row: Lanes, longitude: float, width: float, landmark: int
) -> tuple[Lanes, float, float]:
    """The row at the panel's end, its width, and the error within it. The end follows the landmark, if any."""
    work = model.work
    for half in (0, 8):
        store(work, _TWIST + half, splat(0.0))
        for part in range(4):
            store(work, _REST + 4 * half + 8 * part, splat(0.0))
        for part in range(_PARTS):
            store(work, _VALUES + NODES * part + half, splat(row[part]))
    _place_nodes(work, longitude, width)
    _find_times(model, width)
    half_s = width / 4 * _summed(work, _WEIGHTS)[TIME]
    middle = midstep(model, tables, model.epoch_tt_days + days + half_s / DAY_S)
    early, late = (
        row[1] * load(work, _COS) + row[2] * load(work, _SIN),
        row[1] * load(work, _COS + 8) + row[2] * load(work, _SIN + 8),
    )
    choose_step_degree(model, row[0] / (1 + max(hmax(early), hmax(late))))

    scale = pack((1 / row[0], 1, 1, 1, 1, 0, 1 / row[6]))
    end, inside = row, row
    for sweep in range(14):
        full = sweep not in (0, 2)  # J2 is the one strong force, so passes that renew it alone do half of the work
        _find_rates(model, tables, row[7], middle, half_s, full)
        before, end = end, row + width / 2 * _summed(work, _WEIGHTS)
        if landmark != ANYWHERE:
            last_sun_km = body_km(model, middle, SUN, end[TIME] - half_s)
            miss = landmark_longitude(model, end, last_sun_km, landmark) - longitude - width
            miss -= math.tau * np.floor(miss / math.tau + 0.5)
            width += miss if abs(miss) < width / 4 else 0.0
            _place_nodes(work, longitude, width)
        for part in range(TIME):
            _integrate(work, part, row[part], width / 2)
        if model.thrust:
            _integrate(work, TIME + 1, row[TIME + 1], width / 2)
        _find_times(model, width)
        earlier, inside = inside, pack((_value(work, 0, 8)[0], _value(work, 1, 8)[0], _value(work, 2, 8)[0]))
        change = hmax(scale * (absolute(end - before) + absolute(inside - earlier)))
        if full and change < _SETTLED and sweep > 2:
            end = row + width / 2 * _summed(work, _WEIGHTS)
            scale += pack((0, 0, 0, 0, 0, width / end[TIME]))
            tail = absolute(_summed(work, _TO_SERIES[NODES - 2])) + absolute(_summed(work, _TO_SERIES[NODES - 1]))
            sound = end[TIME] > 0 and totals((end,))[0] < np.inf
            return end, width, hmax(scale * tail) * width / (4 * NODES) if sound else np.inf
    return row, width, np.inf


@kernel
def lowest_node(model: Model) -> float:
    """The least geodetic height among the nodes of the panel last solved."""
    return min(hmin(load(model.work, HEIGHTS)), hmin(load(model.work, HEIGHTS + 8)))


@kernel
def strongest_pull_km_s2(model: Model) -> float:
    """The greatest acceleration, but for the central force and J2, among the nodes of the panel last solved."""
    square = 0.0
    for rest in (_REST, _REST + 32):
        pull = vector(load(model.work, rest), load(model.work, rest + 8), load(model.work, rest + 16))
        square = max(square, hmax(pull @ pull))
    return math.sqrt(square)


@routine
def keep_series(model: Model) -> None:
    """Turn the panel last solved into Legendre series, for `within_panel`."""
    for degree in range(NODES):
        store(model.work, _SERIES + 8 * degree, _summed(model.work, _TO_SERIES[degree]))


@routine
def within_panel(model: Model, row: Lanes, width: float, x: float) -> tuple[Lanes, float]:
    """The row at x, from -1 to 1 across the panel, and the seconds that pass per unit of x there."""
    series = model.work
    previous, current = 1.0, x
    integral, rate = (x + 1) * load(series, _SERIES), load(series, _SERIES)[TIME]
    for n in range(1, NODES):
        following, term = ((2 * n + 1) * x * current - n * previous) / (n + 1), load(series, _SERIES + 8 * n)
        integral, rate = integral + (following - previous) / (2 * n + 1) * term, rate + current * term[TIME]
        previous, current = current, following
    return row + width / 2 * integral, width / 2 * rate
