"""The orbit-averaged element rates at eight integration steps (a block) at once.

This is a fast duplicate of `rates.mean_rates`. A force's "moments" are the six orbit averages from which Gauss's
equations give the element rates: see `quadrature.moment_parts`.

Each SIMD lane holds one ellipse at its own date, so the work done once per ellipse is vectorised too. Drag and the
shadow's effect are found by quadrature of the force functions, at one node of each ellipse at a time. The other forces
use the series of `closed_forms`, whose coefficients change slowly and are seldom updated. Thrust is not implemented.

A change to `mean_rates` must be made here too. tests/propagator/mean/test_block_steps.py compares the two.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import TAU
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import WIDTH, Lanes, hmin_no_nan, lane_sums, load, pack, splat, where
from longarc.core.simd.memory import transposed
from longarc.core.simd.vector import LANE_NUMBERS, Vector, complex_mul, phasor, to_axes, vector
from longarc.ephemeris.atmosphere.density import density_by_lane_kg_m3
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.sun_moon import ephemeris_on_dates, equator_axes, greenwich_rad, mean_noon_rad, moon_km, sun_km
from longarc.propagator.forces.drag import axes_at_noon, drag_at_density
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.forces.radiation import radiation
from longarc.propagator.mean.closed_forms import (
    fill_zonal_series,
    osculating_height_km,
    second_order_parts,
    third_body_moments,
    zonal_moments,
    zonal_orders,
)
from longarc.propagator.mean.quadrature import (
    MAX_PACKS,
    KeplerEllipse,
    Moments,
    clustered_nodes,
    ellipse_of,
    moment_parts,
    nodes_on_arc,
)
from longarc.propagator.mean.rates import Axes, drag_peak, is_density_uniform
from longarc.propagator.mean.resonance import fill_amplitudes, resonant_harmonics
from longarc.propagator.mean.shadow import AVERAGING_RAD, deep_arcs, may_enter, shadow_arc, shadow_geometry

# The entries of the table of forces that block steps implement. Under any other, the mean method takes single steps.
BLOCK_STEP_FORCES = {"sun", "moon", "tides", "srp", "drag"}
_SUN_DEGREE, _LOW_MOON_DEGREE = 3, 4
_MAX_NODES = MAX_PACKS * WIDTH
_SPACINGS = TAU / np.maximum(np.arange(2 * _MAX_NODES + 1), 1)
_SPACING_COS, _SPACING_SIN = np.cos(_SPACINGS), np.sin(_SPACINGS)
_SHADOW_NODES, _SHADOW_WEIGHTS = (np.ascontiguousarray(part) for part in np.polynomial.legendre.leggauss(6))
_ODD = LANE_NUMBERS % 2
_FEW_DRAG_NODES, _DRAG_NODES = 5, 8


class BlockEphemeris(NamedTuple):
    """The Sun, the Moon and the Earth's orientation at eight consecutive steps, in the axes of the elements."""

    sun_km: Vector
    moon_km: Vector
    equator: Axes
    noon: tuple[Lanes, Lanes]
    spin_rad: Lanes


@kernel
def block_ephemeris(model: Model, table: np.ndarray, tt_days: Lanes, frame: Axes, work: np.ndarray) -> BlockEphemeris:
    """Return the ephemeris at eight dates in the axes `frame`. `work` is EPHEMERIS_WORK_ROWS rows of working space."""
    ephemeris = ephemeris_on_dates(table, tt_days, work)
    x, y, pole = equator_axes(ephemeris[6], ephemeris[7])
    spin = splat(0.0)
    if model.resonant_revolutions:  # the Earth's rotation is uniform enough to interpolate linearly
        first, last = tt_days[0], tt_days[WIDTH - 1]
        early, late = greenwich_rad(table, first), greenwich_rad(table, last) + TAU * (np.floor(last) - np.floor(first))
        spin = early + (late - early) / (WIDTH - 1) * load(LANE_NUMBERS, 0)
    equator = to_axes(frame, x), to_axes(frame, y), to_axes(frame, pole)
    return BlockEphemeris(
        to_axes(frame, sun_km(ephemeris)),
        to_axes(frame, moon_km(ephemeris)),
        equator,
        phasor(mean_noon_rad(tt_days)),
        spin,
    )


@kernel
def add_moments(one: Moments, other: Moments) -> Moments:
    a, b = one, other
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]


@kernel
def zero_moments() -> Moments:
    zero = splat(0.0)
    return zero, zero, zero, zero, zero, zero


@kernel
def _spacing(count: int) -> tuple[float, float]:
    """Return the cosine and sine of a full circle divided by `count`."""
    return _SPACING_COS[count], _SPACING_SIN[count]


@kernel
def _with_row(total: Moments, table: np.ndarray, row: int, weight: Lanes) -> Moments:
    """Return the six element rates `total`, plus `weight` times one row of a table of resonant amplitudes."""
    t = table[row]
    w = weight
    return add_moments(total, (t[0] * w, t[1] * w, t[2] * w, t[3] * w, t[4] * w, t[5] * w))


@kernel
def _lane(v: Vector, lane: int) -> Vector:
    """Return one of the eight vectors in a SIMD vector, as a vector of floats."""
    return vector(v.x[lane], v.y[lane], v.z[lane])


@kernel
def _local(orbits: KeplerEllipse, axes: Axes) -> Axes:
    """Return three axes expressed in the perifocal frame of each ellipse."""
    return to_axes(orbits.axes, axes[0]), to_axes(orbits.axes, axes[1]), to_axes(orbits.axes, axes[2])


@kernel
def update_zonals(model: Model, orbits: KeplerEllipse, ephemerides: BlockEphemeris, series: np.ndarray) -> int:
    """Compute the coefficients of the closed-form average of the zonal harmonics, for a block of eight steps.

    They are evaluated for the average of the eight orbits, and written to `series`. Return the number of terms (orders)
    in that series.
    """
    mean = lane_sums((orbits.a, orbits.e**2, orbits.axes[2] @ ephemerides.equator[2])) * (1 / WIDTH)
    orders = zonal_orders(model, math.sqrt(mean[1]))
    fill_zonal_series(model, mean[0], mean[1], mean[2], orders, series)
    return orders


@kernel
def conservative_moments(
    model: Model,
    orbits: KeplerEllipse,
    ephemerides: BlockEphemeris,
    orders: int,
    series: np.ndarray,
    moon_degree: int,
    mass: float,
) -> Moments:
    """Return the orbit-averaged inputs to Gauss's equations (moments) from the conservative forces, for eight orbits.

    The forces are the zonal harmonics, the Sun, the Moon, and solar radiation pressure with no shadow.
    """
    pole = to_axes(orbits.axes, ephemerides.equator[2])
    total = add_moments(second_order_parts(model, orbits, pole)[1], zonal_moments(model, orbits, pole, orders, series))
    if model.sun_gm or model.srp:
        sun = to_axes(orbits.axes, ephemerides.sun_km)
        total = add_moments(total, third_body_moments(model, orbits, sun, model.sun_gm, model.srp / mass, _SUN_DEGREE))
    if model.moon_gm:
        moon = to_axes(orbits.axes, ephemerides.moon_km)
        if moon_degree <= _LOW_MOON_DEGREE:  # the compiler unrolls a series of constant length
            return add_moments(total, third_body_moments(model, orbits, moon, model.moon_gm, 0.0, _LOW_MOON_DEGREE))
        total = add_moments(total, third_body_moments(model, orbits, moon, model.moon_gm, 0.0, moon_degree))
    return total


@kernel
def update_amplitudes(
    model: Model, tables: Tables, states: tuple[Lanes, ...], ephemerides: BlockEphemeris, out: np.ndarray
) -> None:
    """Compute the amplitudes of the resonant tesseral terms at the end of a block of eight steps, into `out`."""
    state = transposed(states)[WIDTH - 1]
    (x, y, z) = ephemerides.equator
    orbit = ellipse_of(model.gm, state)
    equator = _lane(x, WIDTH - 1), _lane(y, WIDTH - 1), _lane(z, WIDTH - 1)
    fill_amplitudes(model, tables.gravity, orbit, state, _local(orbit, equator), out)


@kernel
def resonant_rates(
    model: Model, ephemerides: BlockEphemeris, longitude: Lanes, earlier: np.ndarray, last: np.ndarray
) -> Moments:
    """Return the element rates due to the resonant tesseral terms, at each of a block's eight steps.

    The amplitudes are interpolated linearly between `earlier`, at the end of the previous block, and `last`.
    """
    angle = phasor(model.resonant_revolutions * ephemerides.spin_rad - model.resonant_days * longitude)
    total = zero_moments()
    phase = angle
    fraction = (load(LANE_NUMBERS, 0) + 1) * (1 / WIDTH)
    for row in range(0, 2 * resonant_harmonics(model), 2):
        total = _with_row(_with_row(total, last, row, fraction * phase[0]), last, row + 1, fraction * phase[1])
        total = _with_row(
            _with_row(total, earlier, row, (1 - fraction) * phase[0]), earlier, row + 1, (1 - fraction) * phase[1]
        )
        phase = complex_mul(phase, angle)
    return total


@kernel
def shadow_moments(model: Model, orbits: KeplerEllipse, ephemerides: BlockEphemeris, mass: float) -> Moments:
    """Return the correction for eclipses to the orbit-averaged solar radiation pressure, for eight orbits.

    The result is in the form that Gauss's equations take: the moments of `quadrature.moment_parts`.
    """
    sun = to_axes(orbits.axes, ephemerides.sun_km)
    total = zero_moments()
    shadow = shadow_geometry(orbits, sun, model.radius_km)
    possible = where(may_enter(orbits, shadow, 1.0), 1.0, 0.0)
    if hmin_no_nan(-possible) == 0:
        return total
    eclipsed, start, end = deep_arcs(orbits, shadow, AVERAGING_RAD)
    shallow = possible - eclipsed
    if hmin_no_nan(-shallow) < 0:
        for lane in range(WIDTH):
            if shallow[lane] > 0:
                one = ellipse_of(model.gm, pack((orbits.a[lane], orbits.e[lane], 0, 0, 0, 0, 1, 1)))
                found, first, last = shadow_arc(one, _lane(sun, lane), model.radius_km, AVERAGING_RAD)
                here = (load(LANE_NUMBERS, 0) - lane) ** 2 < 0.5
                eclipsed = where(here, 1.0 if found else 0.0, eclipsed)
                start = where(here, first[0], start[0]), where(here, first[1], start[1])
                end = where(here, last[0], end[0]), where(here, last[1], end[1])
        if hmin_no_nan(-eclipsed) == 0:
            return total
    start = where(eclipsed > 0.0, start[0], 1.0), eclipsed * start[1]  # an arc of zero length where there is no eclipse
    end = where(eclipsed > 0.0, end[0], 1.0), eclipsed * end[1]
    for index in range(len(_SHADOW_NODES)):
        nodes = nodes_on_arc(orbits, start, end, _SHADOW_NODES[index], -_SHADOW_WEIGHTS[index])
        total = add_moments(total, moment_parts(orbits, nodes, radiation(model, nodes.points, sun, mass)))
    return total


@kernel
def drag_moments(
    model: Model,
    tables: Tables,
    density_work: np.ndarray,
    orbits: KeplerEllipse,
    ephemerides: BlockEphemeris,
    mass: float,
) -> Moments:
    """Return the orbit-averaged inputs to Gauss's equations (moments) from drag, for eight orbits and dates.

    The space weather is that last passed to `set_weather_by_lane`. On alternate dates the quadrature nodes are offset
    by half their spacing, so the trapezoid rule in time doubles their effective number.
    """
    solar = _local(orbits, axes_at_noon(ephemerides.equator, ephemerides.noon))
    (peak, clustering) = drag_peak(model, orbits)
    count = _FEW_DRAG_NODES if is_density_uniform(model, orbits.a[0] * (1 - orbits.e[0]), peak[0]) else _DRAG_NODES
    count = min(math.ceil(count * max(model.resolution, 1.0)), _MAX_NODES)
    odd = load(_ODD, 0)
    half = _spacing(2 * count)
    total = zero_moments()
    angle = (1 + odd * (half[0] - 1), odd * half[1])
    for _ in range(count):
        nodes = clustered_nodes(orbits, angle, 1 / count, clustering)
        points = nodes.points
        height_km = osculating_height_km(model, orbits, nodes, solar[2])
        if hmin_no_nan(where(height_km < HIGHEST_KM, 0.0, 1.0)) == 0:
            direction = to_axes(solar, points.position) * points.inverse_radius
            density_cd = density_by_lane_kg_m3(model, density_work, tables.density, height_km, direction)
            total = add_moments(
                total, moment_parts(orbits, nodes, drag_at_density(model, density_cd, points, solar[2], mass))
            )
        angle = complex_mul(angle, _spacing(count))
    return total
