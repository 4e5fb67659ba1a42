"""One step of the secular method, for eight objects that each have their own date and step size.

A step is a whole month, or an equal part of what remains of the month. The zonal precession is applied exactly, half
before and half after the other forces, which are evaluated at mid-step. The lanes are independent, so an object's
trajectory does not depend on which objects are propagated with it.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, REENTRY_KM, ROTATION_AT_J2000_TURNS, ROTATION_TURNS_DAY, TAU
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, absolute, floor, hmax, hmin, load, splat, sqrt, store, where
from longarc.core.simd.memory import gather
from longarc.core.simd.vector import Vector, clamp, complex_mul, from_axes, phasor, to_axes, vector, zero_vector
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.sun_moon import equator_axes
from longarc.propagator.forces.layout import REENTERED, RUNNING, Model
from longarc.propagator.mean.quadrature import MAX_E
from longarc.propagator.secular import layout
from longarc.propagator.secular.drag import DragOrbit, DragRates, drag_rates, oblate_heights_km
from longarc.propagator.secular.layout import EPHEMERIS_COLUMNS, StageTables, maximum, minimum
from longarc.propagator.secular.rates import (
    SUN_RAD_DAY,
    OrbitPlane,
    Phasor,
    SweptAngle,
    ZonalRates,
    averaging_factor,
    high_orbit_rates,
    low_orbit_inclination_rate,
    low_orbit_srp_rate,
    minus,
    plane_of,
    precessed,
    zonal_rates,
)

# An orbit is low if J2 would precess an equatorial orbit's node faster than this rate, and its e is under LOW_E.
_LOW_RAD_DAY, LOW_E = math.radians(2.0), 0.2
# The largest changes allowed in one step.
_MAX_PRECESSION_RAD, _MAX_SHAPE = 0.2, 0.01  # of perigee or node, and of e or the plane, unless the orbit is low
_MAX_SCALES = 0.12  # of perigee, in scale heights
_LAST_SCALES, _LAST_DAYS = 0.5, 2.0  # a larger limit, used once perigee falls a scale height within this time
_MAX_FRACTION_OF_AE, _MAX_FRACTION_OF_A = 0.06, 0.03
# A high perigee may also fall by this fraction of its height above _DENSE_KM.
_DENSE_KM, _MAX_FRACTION_ABOVE_DENSE = 400.0, 0.2
_MIN_FALL_KM, _SHORTEST_DAYS = 0.2, 1e-7


class VectorElements(NamedTuple):
    """The semi-major axis, eccentricity vector and orbit normal in the equator of date, or their daily rates."""

    a_km: Lanes
    e: Vector
    normal: Vector


class PreviousDrag(NamedTuple):
    """The daily rates due to drag, and the density scale height, from the previous step."""

    a_km: Lanes
    ae_km: Lanes
    scale_km: Lanes  # zero before the first step


@kernel
def _j2_rad_day(model: Model, orbit: VectorElements) -> Lanes:
    """Return the nodal precession rate that J2 would give an equatorial orbit of this size and shape."""
    ratio = model.field_radius_km / (orbit.a_km * (1 - orbit.e @ orbit.e))
    return (1.5 * DAY_S * model.zonals[2]) * sqrt(model.gm / orbit.a_km) / orbit.a_km * ratio * ratio


@kernel
def is_high(model: Model, orbit: VectorElements) -> Lanes:
    """Return 1 for each orbit that takes the full Sun, Moon and radiation rates (`high_orbit_rates`), and otherwise 0.

    An orbit is classed as high if its J2 precession is slow enough for the steps to resolve, or if its eccentricity is
    large. A low orbit takes only the terms that can resonate.
    """
    return where(_j2_rad_day(model, orbit) > _LOW_RAD_DAY, where(orbit.e @ orbit.e < LOW_E**2, 0.0, 1.0), 1.0)


@kernel
def lowest_km(model: Model, orbit: VectorElements) -> Lanes:
    """Return the approximate minimum geodetic height of the orbit.

    The minimum is at perigee or, in a near-circular orbit, at the equator.
    """
    a_km, e, normal = orbit
    size, sin_i = sqrt(e @ e), sqrt(normal.x * normal.x + normal.y * normal.y)
    quarter_km, flattened_km, _ = oblate_heights_km(model, a_km, size, sin_i)
    polar = a_km * e.z * e.z / (size * (a_km * size + 4 * flattened_km) + 1e-30)
    shift_km = quarter_km * (3 * sin_i * sin_i - 2) * (3 - size) + (model.flattening * model.radius_km) * polar
    return a_km * (1 - size) - model.radius_km + shift_km


@kernel
def step_end(
    model: Model,
    orbit: VectorElements,
    rates: VectorElements,
    last: PreviousDrag,
    high: Lanes,
    tt_days: Lanes,
    month_end: Lanes,
    month_days: float,
) -> tuple[Lanes, Lanes]:
    """Choose the secular method's next step. Return its end time, and the decay in semi-major axis allowed in it.

    An object's first step has zero length, and serves only to evaluate the drag.
    """
    a_km = orbit.a_km
    size = sqrt(orbit.e @ orbit.e)
    cos_i = orbit.normal.z
    precession = high * _j2_rad_day(model, orbit) * maximum(absolute(2.5 * cos_i * cos_i - 0.5), absolute(cos_i))
    reshaping = sqrt(maximum(rates.e @ rates.e, rates.normal @ rates.normal))
    height_km = lowest_km(model, orbit)
    sinking = absolute(last.a_km - last.ae_km)
    scales_km = where(sinking * _LAST_DAYS > last.scale_km, _LAST_SCALES, _MAX_SCALES) * last.scale_km
    fall_km = scales_km + high * _MAX_FRACTION_ABOVE_DENSE * maximum(height_km - _DENSE_KM, splat(0.0))
    fall_km = minimum(fall_km, maximum(height_km - model.reentry_km, splat(_MIN_FALL_KM)))
    shrink_km = minimum(scales_km + _MAX_FRACTION_OF_AE * a_km * size, _MAX_FRACTION_OF_A * a_km)
    falling = sinking + absolute(a_km * (rates.e @ orbit.e) / (size + 1e-30))
    steps_per_day = maximum(  # the most demanding of the limits
        maximum(precession * (1 / _MAX_PRECESSION_RAD), reshaping * (1 / _MAX_SHAPE)),
        maximum(falling / fall_km, absolute(last.a_km) / shrink_km),
    )
    left_days = month_end - tt_days
    parts = 1 + floor(
        left_days * maximum(steps_per_day * model.resolution, splat((model.resolution - 0.5) / month_days))
    )
    end = where(parts > 1, minimum(tt_days + maximum(left_days / parts, splat(_SHORTEST_DAYS)), month_end), month_end)
    return where(last.scale_km > 0, end, tt_days), shrink_km


_MAX_DECAY_OVERSHOOT = 5.0  # decay beyond this multiple of the allowed one is deferred to the next step
_DEFAULT_SCALE_KM = 50.0


class _Midpoint(NamedTuple):
    """The orbit at the middle of the step, as predicted from the rates at its start."""

    half_days: Lanes
    a_km: Lanes
    e: Phasor  # along the node and 90° ahead of it, before this step's drag and long-period terms
    plane: OrbitPlane
    zonal: ZonalRates
    perigee: SweptAngle  # its precession only
    node: SweptAngle
    sun: SweptAngle  # the mean Sun's right ascension


@kernel
def _column(objects: np.ndarray, number: int) -> Lanes:
    return load(objects, WIDTH * number)


@kernel
def _column_vector(objects: np.ndarray, first: int) -> Vector:
    return vector(_column(objects, first), _column(objects, first + 1), _column(objects, first + 2))


@kernel
def _store_vector(objects: np.ndarray, first: int, value: Vector) -> None:
    store(objects, WIDTH * first, value.x)
    store(objects, WIDTH * (first + 1), value.y)
    store(objects, WIDTH * (first + 2), value.z)


@kernel
def _masked(mask: Lanes, value: Vector) -> Vector:
    """Return the vector in the lanes where `mask` is 1, and zero in the others."""
    return vector(where(mask > 0, value.x, 0.0), where(mask > 0, value.y, 0.0), where(mask > 0, value.z, 0.0))


@kernel
def _orthonormal(e: Vector, normal: Vector) -> tuple[Vector, Vector]:
    """Normalise the orbit normal, project the eccentricity vector onto the plane, and limit it to MAX_E."""
    normal = normal * (1 / sqrt(normal @ normal))
    e = e - (e @ normal) * normal
    return e * where(e @ e > MAX_E**2, MAX_E / sqrt(e @ e), 1.0), normal


@kernel
def _month_of(stage: StageTables, tt_days: Lanes) -> Lanes:
    """Return the row of the monthly tables `stage` whose month contains each time."""
    month = floor((tt_days - stage.first_tt_days) * (1 / stage.month_days))
    # Corrects for rounding error.
    month += where(stage.first_tt_days + stage.month_days * (month + 1) > tt_days, 0.0, 1.0)
    return clamp(month, 0, len(stage.ephemeris) - 1)


@kernel
def _high_rates(
    model: Model, stage: StageTables, month: Lanes, days: Lanes, orbit: VectorElements, srp_km_s2: Lanes, high: Lanes
) -> VectorElements:
    """Return the daily rates due to the Sun, the Moon and radiation pressure where `high` is 1, and zero elsewhere."""
    if not hmax(high) > 0:
        return VectorElements(splat(0.0), zero_vector(), zero_vector())
    e_rate, normal_rate = high_orbit_rates(model, stage, month, days, orbit.a_km, orbit.e, orbit.normal, srp_km_s2)
    return VectorElements(splat(0.0), _masked(high, e_rate), _masked(high, normal_rate))


@kernel
def _halfway(
    model: Model, orbit: VectorElements, rates: VectorElements, last: PreviousDrag, tt_days: Lanes, half_days: Lanes
) -> tuple[_Midpoint, VectorElements]:
    """Predict the orbit at the middle of the step, and return it both as a `_Midpoint` and as vector elements."""
    e, normal = _orthonormal(orbit.e + half_days * rates.e, orbit.normal + half_days * rates.normal)
    a_km = orbit.a_km + half_days * last.a_km
    size = sqrt(e @ e)
    shrunk = clamp((orbit.a_km * size + half_days * last.ae_km) / a_km, 0.0, MAX_E)
    zonal = zonal_rates(model, a_km, shrunk, normal.z, DAY_S * sqrt(model.gm / a_km) / a_km)
    node_rad, perigee_rad, sun_rad = zonal.node * half_days, zonal.perigee * half_days, SUN_RAD_DAY * half_days
    perigee = SweptAngle((splat(1.0), splat(0.0)), phasor(perigee_rad), perigee_rad)
    node_half = phasor(node_rad)
    e, normal = precessed(e, normal, perigee.half, node_half)
    plane = plane_of(normal)
    node = SweptAngle((plane.node.x, plane.node.y), node_half, node_rad)
    noon_rad = TAU * (ROTATION_AT_J2000_TURNS + (ROTATION_TURNS_DAY - 1) * (tt_days + half_days))
    sun = SweptAngle(phasor(noon_rad), phasor(sun_rad), sun_rad)
    middle = _Midpoint(half_days, a_km, (e @ plane.node, e @ plane.antinode), plane, zonal, perigee, node, sun)
    return middle, VectorElements(a_km, e * (shrunk / (size + 1e-30)), normal)


@kernel
def _zonal_change(middle: _Midpoint) -> tuple[Phasor, Lanes]:
    """Return the long-period changes over one step that the zonal harmonics cause in e and in the inclination.

    The change in inclination is the one that conserves the polar component of angular momentum.
    """
    (x, y) = middle.e
    zonal = middle.zonal
    averaged_days = 2 * middle.half_days * averaging_factor(middle.perigee)
    sin_i = middle.plane.sin_i
    odd = averaged_days * zonal.forcing
    even = averaged_days * middle.perigee.half[0] * zonal.stretch * sin_i
    change = odd + even * y, even * x  # over sin i
    growth = (x + 0.5 * sin_i * change[0]) * change[0] + (y + 0.5 * sin_i * change[1]) * change[1]
    return (sin_i * change[0], sin_i * change[1]), -middle.plane.cos_i * growth / (1 - x * x - y * y)


@kernel
def _drag_orbit(middle: _Midpoint, a_km: Lanes, last: PreviousDrag, srp_rate: Phasor) -> tuple[DragOrbit, Lanes]:
    """Return the mid-step orbit as the drag model needs it, and its free eccentricity before this step's drag.

    The free eccentricity is the magnitude of the eccentricity vector minus the frozen one.
    """
    half_days, perigee = middle.half_days, middle.perigee
    forced = middle.zonal.forcing * middle.plane.sin_i * half_days
    # The frozen eccentricity, reduced where perigee hardly precesses.
    frozen = forced * perigee.half_rad / (perigee.half_rad * perigee.half_rad + 0.02)
    x = middle.e[0] + frozen * (perigee.half[1] - perigee.half_rad) + forced + half_days * srp_rate[0]
    y = middle.e[1] - frozen * perigee.half[0] + half_days * srp_rate[1]
    free = sqrt(x * x + y * y)
    toward = where(free > 1e-30, x / free, 1.0), where(free > 1e-30, y / free, 0.0)
    e = clamp((a_km * free + half_days * last.ae_km) / middle.a_km, 0.0, MAX_E)
    perigee = SweptAngle(toward, perigee.half, perigee.half_rad)
    hour = minus(middle.node, middle.sun)
    return DragOrbit(middle.a_km, e, middle.a_km * frozen, middle.plane, perigee, hour), free


@kernel
def _drag(model: Model, stage: StageTables, month: Lanes, before: np.ndarray, orbit: DragOrbit) -> DragRates:
    """Return the drag rates for each object's own Cd·A/m. They are zero for an orbit above the atmosphere."""
    area = _column(before, layout.DRAG_AREA) * model.drag_area
    area = where(orbit.a_km * (1 - orbit.e) - model.radius_km < HIGHEST_KM, area, 0.0)
    if not hmax(area) > 0:
        return DragRates(splat(0.0), (splat(0.0), splat(0.0)), splat(0.0), splat(_DEFAULT_SCALE_KM))
    a_km, (ae_km, across_km), i_rad, scale_km = drag_rates(
        model, stage, month, _column(before, layout.CD_VARIES), orbit
    )
    return DragRates(
        where(area > 0, area * a_km, 0.0),
        (where(area > 0, area * ae_km, 0.0), where(area > 0, area * across_km, 0.0)),
        where(area > 0, area * i_rad, 0.0),
        where(area > 0, scale_km, _DEFAULT_SCALE_KM),
    )


@kernel
def _store_scalars(
    model: Model, middle: _Midpoint, orbit: VectorElements, drag: DragRates, end: Lanes, after: np.ndarray
) -> None:
    """Write the scalar part of each object's state at the end of a step into `after`.

    This is the time, semi-major axis, mean longitude, drag rates, scale height, largest eccentricity so far, outcome,
    and time of the first descent below REENTRY_KM. The eccentricity vector and orbit normal are stored separately.
    """
    zonal = middle.zonal
    height_km = lowest_km(model, orbit)
    dip = _column(after, layout.FIRST_DIP)
    advance = zonal.anomaly + zonal.perigee + _column(after, layout.SENSE) * zonal.node
    longitude = _column(after, layout.LONGITUDE) + 2 * middle.half_days * advance
    scales = clamp(middle.half_days * (drag.ae_km[0] - drag.a_km) / drag.scale_km, 0.0, 1.0)
    growth = 1 + scales * (1 + 0.5 * scales)  # of drag, from the middle to the end
    store(after, WIDTH * layout.TT_DAYS, end)
    store(after, WIDTH * layout.A_KM, orbit.a_km)
    store(after, WIDTH * layout.LONGITUDE, longitude - TAU * floor(longitude * (1 / TAU)))
    store(after, WIDTH * layout.A_RATE, drag.a_km * growth)
    store(after, WIDTH * layout.AE_RATE, drag.ae_km[0] * growth)
    store(after, WIDTH * layout.SCALE_KM, drag.scale_km)
    store(after, WIDTH * layout.LARGEST_E, maximum(_column(after, layout.LARGEST_E), sqrt(orbit.e @ orbit.e)))
    store(after, WIDTH * layout.OUTCOME, where(height_km > model.reentry_km, RUNNING, REENTERED))
    store(after, WIDTH * layout.FIRST_DIP, where(height_km < REENTRY_KM, minimum(end, dip), dip))


@routine
def step(model: Model, stage: StageTables, before: np.ndarray, until_tt_days: Lanes, after: np.ndarray) -> None:
    """Advance eight objects by one step of the secular method, or to `until_tt_days` if that is sooner.

    The states are read from `before` and written to `after`. Both arrays have a row for each state variable (see
    `secular.layout`) and a column for each object.
    """
    tt_days = _column(before, layout.TT_DAYS)
    srp_km_s2 = _column(before, layout.SRP) * (1.0 if model.srp else 0.0)
    last = PreviousDrag(
        _column(before, layout.A_RATE), _column(before, layout.AE_RATE), _column(before, layout.SCALE_KM)
    )
    month = _month_of(stage, tt_days)
    month_end = stage.first_tt_days + stage.month_days * (month + 1)
    at = month * EPHEMERIS_COLUMNS
    equator = equator_axes(gather(stage.ephemeris, at, layout.POLE), gather(stage.ephemeris, at, layout.POLE + 1))
    e, normal = _column_vector(before, layout.ECCENTRICITY), _column_vector(before, layout.NORMAL)
    orbit = VectorElements(_column(before, layout.A_KM), to_axes(equator, e), to_axes(equator, normal))

    high = is_high(model, orbit)
    in_month = tt_days - (month_end - stage.month_days / 2)
    rates = _high_rates(model, stage, month, in_month, orbit, srp_km_s2, high)
    end, shrink_km = step_end(model, orbit, rates, last, high, tt_days, month_end, stage.month_days)
    end = minimum(end, until_tt_days)
    days = end - tt_days
    middle, halfway = _halfway(model, orbit, rates, last, tt_days, 0.5 * days)
    plane = middle.plane
    perigee = middle.perigee
    node = middle.node

    rates = _high_rates(model, stage, month, in_month + 0.5 * days, halfway, srp_km_s2, high)
    srp_rate = (splat(0.0), splat(0.0))
    i_rate = splat(0.0)
    if hmin(high) < 1:
        x, y = low_orbit_srp_rate(model, middle.a_km, plane, perigee, node, middle.sun, srp_km_s2)
        srp_rate = where(high > 0, 0.0, x), where(high > 0, 0.0, y)
        i_rate = where(high > 0, 0.0, low_orbit_inclination_rate(model, middle.a_km, plane, minus(node, middle.sun)))
    zonal_e, zonal_i = _zonal_change(middle)
    drag_orbit, free = _drag_orbit(middle, orbit.a_km, last, srp_rate)
    drag = _drag(model, stage, month, before, drag_orbit)
    drag_days = minimum(days, _MAX_DECAY_OVERSHOOT * shrink_km / (absolute(drag.a_km) + 1e-30))

    a_km = orbit.a_km + drag_days * drag.a_km
    # Under drag it is the product a·e that changes linearly.
    x, y = complex_mul((drag.ae_km[0] - drag.a_km * free, drag.ae_km[1]), drag_orbit.perigee.middle)
    x = x * (drag_days / a_km) + days * srp_rate[0] + zonal_e[0]
    y = y * (drag_days / a_km) + days * srp_rate[1] + zonal_e[1]
    e, normal = precessed(orbit.e, orbit.normal, perigee.half, node.half)
    normal += days * rates.normal - (days * i_rate + drag_days * drag.i_rad + zonal_i) * plane.antinode
    e, normal = _orthonormal(e + days * rates.e + x * plane.node + y * plane.antinode, normal)
    e, normal = precessed(e, normal, perigee.half, node.half)

    for number in range(layout.COLUMNS):
        store(after, WIDTH * number, _column(before, number))
    _store_vector(after, layout.ECCENTRICITY, from_axes(equator, e))
    _store_vector(after, layout.NORMAL, from_axes(equator, normal))
    _store_scalars(model, middle, VectorElements(a_km, e, normal), drag, end, after)
