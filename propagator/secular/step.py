"""One step of the secular method, for eight objects that each have their own date and their own step.

The zonal turning is applied exactly, half before and half after the other forces, which are taken at the middle of the
step. Nothing in one lane depends on another, so an object's path is the same in any company.
"""

from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, REENTRY_KM, ROTATION_AT_J2000_TURNS, ROTATION_TURNS_DAY, TAU
from longarc.core.simd.functions import along, clamp, from_axes, nothing, phasor, turn
from longarc.core.simd.gather import gather
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import WIDTH, Lanes, absolute, choose, floor, greatest, least, load, splat, sqrt, store
from longarc.core.simd.vector import Vector, vector
from longarc.ephemeris.atmosphere.terms import HIGHEST_KM
from longarc.ephemeris.sky import equator_axes
from longarc.propagator.averaging.ellipse import MOST_E
from longarc.propagator.forces.layout import Model
from longarc.propagator.methods.outcomes import GOING, REENTERED
from longarc.propagator.secular import layout
from longarc.propagator.secular.distant import SUN_RAD_DAY, distant_rates, sunlight_in_low_orbit, tilting_in_low_orbit
from longarc.propagator.secular.drag import Decay, Dragged, decay
from longarc.propagator.secular.layout import SKY_COLUMNS, Stage, greater, lesser
from longarc.propagator.secular.lengths import LastDrag, Shape, is_high, lowest_km, step_end
from longarc.propagator.secular.turning import Angle, Phasor, Plane, Zonal, kept, minus, plane_of, turned, zonal_rates

_OVERREACH = 5.0  # drag beyond so many times the expected is cut back, and met in the next step
_AIRLESS_SCALE_KM = 50.0


class _Middle(NamedTuple):
    """The orbit halfway through the step, as the rates at its start foretell it."""

    half_days: Lanes
    a_km: Lanes
    e: Phasor  # along the node and the summit, before drag and the harmonics
    plane: Plane
    zonal: Zonal
    perigee: Angle  # its turning alone
    node: Angle
    sun: Angle  # the mean Sun's, along the equator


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
def _only(wanted: Lanes, value: Vector) -> Vector:
    """The vector in the lanes where `wanted` is one, and zero in the others."""
    return vector(choose(wanted > 0, value.x, 0.0), choose(wanted > 0, value.y, 0.0), choose(wanted > 0, value.z, 0.0))


@kernel
def _orthonormal(e: Vector, normal: Vector) -> tuple[Vector, Vector]:
    normal = normal * (1 / sqrt(normal @ normal))
    e = e - (e @ normal) * normal
    return e * choose(e @ e > MOST_E**2, MOST_E / sqrt(e @ e), 1.0), normal


@kernel
def _month_of(stage: Stage, tt_days: Lanes) -> Lanes:
    month = floor((tt_days - stage.first_tt_days) * (1 / stage.month_days))
    month += choose(stage.first_tt_days + stage.month_days * (month + 1) > tt_days, 0.0, 1.0)  # against rounding
    return clamp(month, 0, len(stage.sky) - 1)


@kernel
def _high_rates(model: Model, stage: Stage, month: Lanes, days: Lanes, orbit: Shape, push: Lanes, high: Lanes) -> Shape:
    if not greatest(high) > 0:
        return Shape(splat(0.0), nothing(), nothing())
    e_rate, normal_rate = distant_rates(model, stage, month, days, orbit.a_km, orbit.e, orbit.normal, push)
    return Shape(splat(0.0), _only(high, e_rate), _only(high, normal_rate))


@kernel
def _halfway(
    model: Model, orbit: Shape, rates: Shape, last: LastDrag, tt_days: Lanes, half_days: Lanes
) -> tuple[_Middle, Shape]:
    e, normal = _orthonormal(orbit.e + half_days * rates.e, orbit.normal + half_days * rates.normal)
    a_km, size = orbit.a_km + half_days * last.a_km, sqrt(e @ e)
    shrunk = clamp((orbit.a_km * size + half_days * last.ae_km) / a_km, 0.0, MOST_E)
    zonal = zonal_rates(model, a_km, shrunk, normal.z, DAY_S * sqrt(model.gm / a_km) / a_km)
    node_rad, perigee_rad, sun_rad = zonal.node * half_days, zonal.perigee * half_days, SUN_RAD_DAY * half_days
    perigee, node_half = Angle((splat(1.0), splat(0.0)), phasor(perigee_rad), perigee_rad), phasor(node_rad)
    e, normal = turned(e, normal, perigee.half, node_half)
    plane = plane_of(normal)
    node = Angle((plane.node.x, plane.node.y), node_half, node_rad)
    noon_rad = TAU * (ROTATION_AT_J2000_TURNS + (ROTATION_TURNS_DAY - 1) * (tt_days + half_days))
    sun = Angle(phasor(noon_rad), phasor(sun_rad), sun_rad)
    middle = _Middle(half_days, a_km, (e @ plane.node, e @ plane.summit), plane, zonal, perigee, node, sun)
    return middle, Shape(a_km, e * (shrunk / (size + 1e-30)), normal)


@kernel
def _zonal_change(middle: _Middle) -> tuple[Phasor, Lanes]:
    """What the step's zonal terms do to e besides turning it, and to i, as they keep the momentum about the pole."""
    (x, y), zonal, share = middle.e, middle.zonal, 2 * middle.half_days * kept(middle.perigee)
    sin_i, odd = middle.plane.sin_i, share * zonal.push
    even = share * middle.perigee.half[0] * zonal.stretch * sin_i
    change = odd + even * y, even * x  # over sin i
    growth = (x + 0.5 * sin_i * change[0]) * change[0] + (y + 0.5 * sin_i * change[1]) * change[1]
    return (sin_i * change[0], sin_i * change[1]), -middle.plane.cos_i * growth / (1 - x * x - y * y)


@kernel
def _dragged(middle: _Middle, a_km: Lanes, last: LastDrag, lit: Phasor) -> tuple[Dragged, Lanes]:
    """The orbit as drag takes it, and its free eccentricity before the step's drag."""
    half_days, perigee = middle.half_days, middle.perigee
    pushed = middle.zonal.push * middle.plane.sin_i * half_days
    frozen = pushed * perigee.half_rad / (perigee.half_rad * perigee.half_rad + 0.02)  # or less, where little turns
    x = middle.e[0] + frozen * (perigee.half[1] - perigee.half_rad) + pushed + half_days * lit[0]
    y = middle.e[1] - frozen * perigee.half[0] + half_days * lit[1]
    free = sqrt(x * x + y * y)
    toward = choose(free > 1e-30, x / free, 1.0), choose(free > 1e-30, y / free, 0.0)
    e = clamp((a_km * free + half_days * last.ae_km) / middle.a_km, 0.0, MOST_E)
    perigee, hour = Angle(toward, perigee.half, perigee.half_rad), minus(middle.node, middle.sun)
    return Dragged(middle.a_km, e, middle.a_km * frozen, middle.plane, perigee, hour), free


@kernel
def _drag(model: Model, stage: Stage, month: Lanes, before: np.ndarray, orbit: Dragged) -> Decay:
    area = _column(before, layout.DRAG_AREA) * model.drag_area
    area = choose(orbit.a_km * (1 - orbit.e) - model.radius_km < HIGHEST_KM, area, 0.0)
    if not greatest(area) > 0:
        return Decay(splat(0.0), (splat(0.0), splat(0.0)), splat(0.0), splat(_AIRLESS_SCALE_KM))
    a_km, (ae_km, across_km), i_rad, scale_km = decay(model, stage, month, _column(before, layout.CD_VARIES), orbit)
    return Decay(
        choose(area > 0, area * a_km, 0.0),
        (choose(area > 0, area * ae_km, 0.0), choose(area > 0, area * across_km, 0.0)),
        choose(area > 0, area * i_rad, 0.0),
        choose(area > 0, scale_km, _AIRLESS_SCALE_KM),
    )


@kernel
def _keep(model: Model, middle: _Middle, orbit: Shape, drag: Decay, end: Lanes, after: np.ndarray) -> None:
    """Bring up to date all the columns but the two vectors."""
    zonal, height_km, dip = middle.zonal, lowest_km(model, orbit), _column(after, layout.FIRST_DIP)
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
    store(after, WIDTH * layout.LARGEST_E, greater(_column(after, layout.LARGEST_E), sqrt(orbit.e @ orbit.e)))
    store(after, WIDTH * layout.OUTCOME, choose(height_km > model.reentry_km, GOING, REENTERED))
    store(after, WIDTH * layout.FIRST_DIP, choose(height_km < REENTRY_KM, lesser(end, dip), dip))


@routine
def step(model: Model, stage: Stage, before: np.ndarray, until_tt_days: Lanes, after: np.ndarray) -> None:
    """Take the objects in `before`, which has a row of lanes for each column, one step on or to a time within it."""
    tt_days, push = _column(before, layout.TT_DAYS), _column(before, layout.SUNLIGHT) * (1.0 if model.srp else 0.0)
    last = LastDrag(_column(before, layout.A_RATE), _column(before, layout.AE_RATE), _column(before, layout.SCALE_KM))
    month = _month_of(stage, tt_days)
    month_end, at = stage.first_tt_days + stage.month_days * (month + 1), month * SKY_COLUMNS
    equator = equator_axes(gather(stage.sky, at, layout.POLE), gather(stage.sky, at, layout.POLE + 1))
    e, normal = _column_vector(before, layout.ECCENTRICITY), _column_vector(before, layout.NORMAL)
    orbit = Shape(_column(before, layout.A_KM), along(equator, e), along(equator, normal))

    high, in_month = is_high(model, orbit), tt_days - (month_end - stage.month_days / 2)
    rates = _high_rates(model, stage, month, in_month, orbit, push, high)
    end, shrink_km = step_end(model, orbit, rates, last, high, tt_days, month_end, stage.month_days)
    end = lesser(end, until_tt_days)
    days = end - tt_days
    middle, halfway = _halfway(model, orbit, rates, last, tt_days, 0.5 * days)
    plane, perigee, node = middle.plane, middle.perigee, middle.node

    rates = _high_rates(model, stage, month, in_month + 0.5 * days, halfway, push, high)
    lit, i_rate = (splat(0.0), splat(0.0)), splat(0.0)
    if least(high) < 1:
        x, y = sunlight_in_low_orbit(model, middle.a_km, plane, perigee, node, middle.sun, push)
        lit = choose(high > 0, 0.0, x), choose(high > 0, 0.0, y)
        i_rate = choose(high > 0, 0.0, tilting_in_low_orbit(model, middle.a_km, plane, minus(node, middle.sun)))
    zonal_e, zonal_i = _zonal_change(middle)
    dragged, free = _dragged(middle, orbit.a_km, last, lit)
    drag = _drag(model, stage, month, before, dragged)
    drag_days = lesser(days, _OVERREACH * shrink_km / (absolute(drag.a_km) + 1e-30))

    a_km = orbit.a_km + drag_days * drag.a_km
    x, y = turn((drag.ae_km[0] - drag.a_km * free, drag.ae_km[1]), dragged.perigee.middle)  # a e is what changes evenly
    x, y = x * (drag_days / a_km) + days * lit[0] + zonal_e[0], y * (drag_days / a_km) + days * lit[1] + zonal_e[1]
    e, normal = turned(orbit.e, orbit.normal, perigee.half, node.half)
    normal += days * rates.normal - (days * i_rate + drag_days * drag.i_rad + zonal_i) * plane.summit
    e, normal = _orthonormal(e + days * rates.e + x * plane.node + y * plane.summit, normal)
    e, normal = turned(e, normal, perigee.half, node.half)

    for number in range(layout.COLUMNS):
        store(after, WIDTH * number, _column(before, number))
    _store_vector(after, layout.ECCENTRICITY, from_axes(equator, e))
    _store_vector(after, layout.NORMAL, from_axes(equator, normal))
    _keep(model, middle, Shape(a_km, e, normal), drag, end, after)
