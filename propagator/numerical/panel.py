"""The solution of one panel, an arc of true longitude, by collocation at sixteen Gauss nodes under the full forces.

The variables are the modified equinoctial elements [1] and time, as functions of the true longitude. They barely change
over a panel, so Picard iteration gains about three digits per iteration. The forces are evaluated at eight nodes at a
time. The result at the panel's end is that of an implicit Runge-Kutta method of order 32.

`elements` here is (semi-latus rectum in km, k, h, q, p, seconds from the panel's start, mass, retrograde factor).

[1] Walker, Ireland and Owens, A set of modified equinoctial orbit elements, Celestial Mechanics 36 (1985).
"""

import math
from typing import cast

import numpy as np
from numpy.polynomial import legendre

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, absolute, hmax, hmin, lane_sums, load, pack, splat, sqrt, store
from longarc.core.simd.vector import Vector, complex_mul, phasor, to_axes, vector
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.geopotential import choose_step_degree, zonal
from longarc.propagator.forces.layout import Model, OrbitPoints, Tables
from longarc.propagator.forces.total import (
    SUN,
    StepEnvironment,
    body_km,
    node_environment,
    perturbation,
    step_environment,
)
from longarc.propagator.mean.quadrature import KeplerEllipse, ellipse_of, plane_axes
from longarc.propagator.mean.shadow import Direction, cone_arc, shadow_geometry

NODES, TIME, _PARTS = 16, 5, 7
POSITIONS, _WEIGHTS = (np.ascontiguousarray(part) for part in legendre.leggauss(NODES))
_TO_SERIES = np.ascontiguousarray(np.linalg.inv(legendre.legvander(POSITIONS, NODES - 1)))
# Row j: what the rate at node j adds to the integral from the panel's start to each node.
_INTEGRALS = np.ascontiguousarray(legendre.legval(POSITIONS, legendre.legint(_TO_SERIES, lbnd=-1)))
# Flat offsets in the model's working space.
_RATES, _VALUES, _COS, _SIN, _TWIST, HEIGHTS, _SERIES, _OTHER_FORCES = 0, 112, 224, 240, 256, 272, 288, 416
# The boundaries at which a panel may end. They are NumPy integers, because Numba would compile a separate version for
# each Python integer.
ANYWHERE, NODE, SHADOW_ENTRY, SHADOW_EXIT = cast(list[int], np.arange(4))
_TOLERANCE = 2e-9  # an iteration that changes the elements by less leaves an error about a thousand times smaller still


@kernel
def _value(work: np.ndarray, part: int, half: int) -> Lanes:
    """Return variable number `part` (an element, time or mass) at eight collocation nodes, starting at node `half`."""
    return load(work, _VALUES + NODES * part + half)


@kernel
def _integrate(work: np.ndarray, part: int, start: float, half_width: float) -> None:
    """Integrate the rates of one variable (an element, time or mass) from the step's start to each collocation node."""
    first, second, third, fourth = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for node in range(0, NODES, 2):
        rate = work[2 * part + node // 8, node % 8]
        following = work[2 * part + node // 8, node % 8 + 1]
        first += rate * load(_INTEGRALS, NODES * node)
        second += rate * load(_INTEGRALS, NODES * node + 8)
        third += following * load(_INTEGRALS, NODES * node + 16)
        fourth += following * load(_INTEGRALS, NODES * node + 24)
    store(work, _VALUES + NODES * part, start + half_width * (first + third))
    store(work, _VALUES + NODES * part + 8, start + half_width * (second + fourth))


@kernel
def _weighted(work: np.ndarray, part: int, weights: np.ndarray) -> Lanes:
    """Return one variable's weighted rates at the sixteen collocation nodes, added in pairs to give eight numbers."""
    offset = _RATES + NODES * part
    return load(work, offset) * load(weights, 0) + load(work, offset + 8) * load(weights, 8)


@routine
def _summed(work: np.ndarray, w: np.ndarray) -> Lanes:
    """Return the rates of the elements, time and mass, each summed over the collocation nodes with weights `w`."""
    elements = (
        _weighted(work, 0, w),
        _weighted(work, 1, w),
        _weighted(work, 2, w),
        _weighted(work, 3, w),
        _weighted(work, 4, w),
    )
    return lane_sums(
        (elements[0], elements[1], elements[2], elements[3], elements[4], _weighted(work, 5, w), _weighted(work, 6, w))
    )


@routine
def _place_nodes(work: np.ndarray, longitude: float, width: float) -> None:
    """Store the cosine and sine of the true longitude at each collocation node of an arc of this width in radians."""
    for half in (0, 8):
        cos, sin = phasor(longitude + width / 2 * (1 + load(POSITIONS, half)))
        store(work, _COS + half, cos)
        store(work, _SIN + half, sin)


@routine
def _update_times(model: Model, width: float) -> None:
    """Compute the time of each collocation node, from the current estimate of the elements."""
    work = model.work
    for half in (0, 8):
        cos, sin = load(work, _COS + half), load(work, _SIN + half)
        p, w = _value(work, 0, half), 1 + _value(work, 1, half) * cos + _value(work, 2, half) * sin
        rate = p * p / (sqrt(model.gm * p) * w * w + load(work, _TWIST + half) * p * p)
        store(work, _RATES + NODES * TIME + half, rate)
    _integrate(work, TIME, 0.0, width / 2)


@routine
def _update_rates(
    model: Model, tables: Tables, sense: float, middle: StepEnvironment, half_s: float, full: bool
) -> None:
    """Evaluate Gauss's variational equations at every collocation node ([1], as corrected in 1986).

    Unless `full` is set, only J2 is re-evaluated, and the other forces keep their previous values.
    """
    work = model.work
    for half in (0, 8):
        p, k, h = _value(work, 0, half), _value(work, 1, half), _value(work, 2, half)
        plane_q, plane_p = _value(work, 3, half), _value(work, 4, half)
        cos, sin = load(work, _COS + half), load(work, _SIN + half)
        f, g, normal = plane_axes(plane_q, plane_p, sense)
        radial = cos * f + sin * g
        transverse = cos * g - sin * f
        w = 1 + k * cos + h * sin
        speed = sqrt(model.gm / p)
        per_w = 1 / w
        slowness = p * speed * (1 / model.gm)
        velocity = (speed * (k * sin - h * cos)) * radial + (speed * w) * transverse
        points = OrbitPoints((p * per_w) * radial, velocity, w * speed * speed * (1 / model.gm))
        oblate = zonal(model, points, middle.equator[2], 2)
        offset = _OTHER_FORCES + 4 * half
        if full:
            environment = node_environment(model, middle, _value(work, TIME, half) - half_s)
            force, flow = perturbation(model, tables, points, environment, _value(work, 6, half))
            store(work, HEIGHTS + half, geodetic_height_km(model, points, middle.equator[2]))
            for part, value in enumerate((force.x - oblate.x, force.y - oblate.y, force.z - oblate.z, flow)):
                store(work, offset + 8 * part, value)
        else:
            force = oblate + vector(load(work, offset), load(work, offset + 8), load(work, offset + 16))
            flow = load(work, offset + 24)
        outward = slowness * (force @ radial)
        forward = slowness * per_w * (force @ transverse)
        upward = force @ normal
        upward *= slowness * per_w
        twist = (plane_q * sin - plane_p * cos) * upward
        tipping = 0.5 * (1 + plane_q * plane_q + plane_p * plane_p) * upward
        per_angle = 1 / (speed * w * points.inverse_radius + twist)
        store(work, _TWIST + half, twist)
        store(work, _RATES + half, per_angle * 2 * p * forward)
        store(work, _RATES + 16 + half, per_angle * (outward * sin + ((w + 1) * cos + k) * forward - h * twist))
        store(work, _RATES + 32 + half, per_angle * (-outward * cos + ((w + 1) * sin + h) * forward + k * twist))
        store(work, _RATES + 48 + half, per_angle * tipping * cos)
        store(work, _RATES + 64 + half, per_angle * tipping * sin)
        store(work, _RATES + 96 + half, per_angle * flow)


@kernel
def ellipse_through(model: Model, elements: Lanes) -> KeplerEllipse:
    """Return the osculating ellipse of these modified equinoctial elements."""
    return ellipse_of(
        model.gm, elements + pack((elements[0] / (1 - elements[1] ** 2 - elements[2] ** 2) - elements[0],))
    )


@kernel
def longitude_at(orbit: KeplerEllipse, anomaly: Direction) -> float:
    """Return the true longitude at an eccentric anomaly, given as its cosine and sine."""
    cos, sin = complex_mul((anomaly[0] - orbit.e, orbit.eta * anomaly[1]), orbit.perigee)
    return math.atan2(sin, cos)


@routine
def boundary_longitude(model: Model, elements: Lanes, sun_km: Vector, boundary: int) -> float:
    """Return the true longitude of the ascending node, or of shadow entry or exit. It is NaN if there is no eclipse."""
    if boundary == NODE:
        return math.atan2(elements[7] * elements[4], elements[7] * elements[3])
    orbit = ellipse_through(model, elements)
    eclipsed, enters, leaves = cone_arc(
        orbit, shadow_geometry(orbit, to_axes(orbit.axes, sun_km), model.radius_km), 0.0, 1e-9
    )
    return longitude_at(orbit, enters if boundary == SHADOW_ENTRY else leaves) if eclipsed else np.nan


@routine
def solve_panel(
    model: Model, tables: Tables, days: float, elements: Lanes, longitude: float, width: float, boundary: int
) -> tuple[Lanes, float, float]:
    """Integrate over one arc of true longitude (a panel). Return the final elements, the width and an error estimate.

    Unless `boundary` is ANYWHERE, the width is adjusted so that the panel ends on that boundary.
    """
    work = model.work
    for half in (0, 8):
        store(work, _TWIST + half, splat(0.0))
        for part in range(4):
            store(work, _OTHER_FORCES + 4 * half + 8 * part, splat(0.0))
        for part in range(_PARTS):
            store(work, _VALUES + NODES * part + half, splat(elements[part]))
    _place_nodes(work, longitude, width)
    _update_times(model, width)
    half_s = width / 4 * _summed(work, _WEIGHTS)[TIME]
    middle = step_environment(model, tables, model.epoch_tt_days + days + half_s / DAY_S)
    early = elements[1] * load(work, _COS) + elements[2] * load(work, _SIN)
    late = elements[1] * load(work, _COS + 8) + elements[2] * load(work, _SIN + 8)
    choose_step_degree(model, elements[0] / (1 + max(hmax(early), hmax(late))))

    scale = pack((1 / elements[0], 1, 1, 1, 1, 0, 1 / elements[6]))
    end, inside = elements, elements
    for iteration in range(14):
        # J2 is the only strong perturbation, so iterations that update it alone achieve half of the convergence.
        full = iteration not in (0, 2)
        _update_rates(model, tables, elements[7], middle, half_s, full)
        before = end
        end = elements + width / 2 * _summed(work, _WEIGHTS)
        if boundary != ANYWHERE:
            last_sun_km = body_km(model, middle, SUN, end[TIME] - half_s)
            residual = boundary_longitude(model, end, last_sun_km, boundary) - longitude - width
            residual -= math.tau * np.floor(residual / math.tau + 0.5)
            width += residual if abs(residual) < width / 4 else 0.0
            _place_nodes(work, longitude, width)
        for part in range(TIME):
            _integrate(work, part, elements[part], width / 2)
        if model.thrust:
            _integrate(work, TIME + 1, elements[TIME + 1], width / 2)
        _update_times(model, width)
        earlier = inside
        inside = pack((_value(work, 0, 8)[0], _value(work, 1, 8)[0], _value(work, 2, 8)[0]))
        change = hmax(scale * (absolute(end - before) + absolute(inside - earlier)))
        if full and change < _TOLERANCE and iteration > 2:
            end = elements + width / 2 * _summed(work, _WEIGHTS)
            scale += pack((0, 0, 0, 0, 0, width / end[TIME]))
            tail = absolute(_summed(work, _TO_SERIES[NODES - 2])) + absolute(_summed(work, _TO_SERIES[NODES - 1]))
            is_valid = end[TIME] > 0 and lane_sums((end,))[0] < np.inf
            return end, width, hmax(scale * tail) * width / (4 * NODES) if is_valid else np.inf
    return elements, width, np.inf


@kernel
def lowest_node_km(model: Model) -> float:
    """Return the minimum geodetic height among the collocation nodes of the arc (panel) last solved."""
    return min(hmin(load(model.work, HEIGHTS)), hmin(load(model.work, HEIGHTS + 8)))


@kernel
def max_perturbation_km_s2(model: Model) -> float:
    """Return the largest acceleration, excluding point-mass gravity and J2, at the last `solve_panel` call's nodes."""
    square = 0.0
    for offset in (_OTHER_FORCES, _OTHER_FORCES + 32):
        acceleration = vector(load(model.work, offset), load(model.work, offset + 8), load(model.work, offset + 16))
        square = max(square, hmax(acceleration @ acceleration))
    return math.sqrt(square)


@routine
def store_series(model: Model) -> None:
    """Fit Legendre series to the element rates of the last `solve_panel` call, for `within_panel` to interpolate."""
    for degree in range(NODES):
        store(model.work, _SERIES + 8 * degree, _summed(model.work, _TO_SERIES[degree]))


@routine
def within_panel(model: Model, elements: Lanes, width: float, x: float) -> tuple[Lanes, float]:
    """Interpolate the elements within the arc (panel) last solved, at a position x that runs from -1 to 1 across it.

    The second value returned is the derivative of time with respect to x, in seconds.
    """
    series = model.work
    previous, current = 1.0, x
    integral = (x + 1) * load(series, _SERIES)
    rate = load(series, _SERIES)[TIME]
    for n in range(1, NODES):
        following = ((2 * n + 1) * x * current - n * previous) / (n + 1)
        term = load(series, _SERIES + 8 * n)
        integral = integral + (following - previous) / (2 * n + 1) * term
        rate = rate + current * term[TIME]
        previous, current = current, following
    return elements + width / 2 * integral, width / 2 * rate
