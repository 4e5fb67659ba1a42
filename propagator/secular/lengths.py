"""Choosing the secular method's steps: a whole month, or an equal part of what is left of it."""

import math
from typing import NamedTuple

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, absolute, choose, floor, splat, sqrt
from longarc.core.simd.vector import Vector
from longarc.propagator.forces.layout import Model
from longarc.propagator.secular.drag import oblate_heights_km
from longarc.propagator.secular.layout import greater, lesser

# An orbit is low if J2 would turn an equatorial one's node faster than this, and it is rounder than this.
_LOW_RAD_DAY, LOW_E = math.radians(2.0), 0.2
# The most that may change in one step.
_MOST_TURN_RAD, _MOST_SHAPE = 0.2, 0.01  # of perigee or node, and of e or the plane, unless the orbit is low
_MOST_SCALES = 0.12  # of perigee, in scale heights
_LAST_SCALES, _LAST_DAYS = 0.5, 2.0  # more, once a scale height takes so little time
_MOST_SHARE_OF_AE, _MOST_SHARE_OF_A = 0.06, 0.03
_AIR_TOP_KM, _MOST_SHARE_ABOVE_AIR = 400.0, 0.2  # a high perigee may fall by this share of its height above that
_LEAST_FALL_KM, _SHORTEST_DAYS = 0.2, 1e-7


class Shape(NamedTuple):
    """An orbit along the equator's axes, or its rate per day."""

    a_km: Lanes
    e: Vector
    normal: Vector


class LastDrag(NamedTuple):
    """What the step before saw. Rates are per day."""

    a_km: Lanes
    ae_km: Lanes
    scale_km: Lanes  # zero if there was no step before


@kernel
def _j2_rad_day(model: Model, orbit: Shape) -> Lanes:
    ratio = model.field_radius_km / (orbit.a_km * (1 - orbit.e @ orbit.e))
    return (1.5 * DAY_S * model.zonals[2]) * sqrt(model.gm / orbit.a_km) / orbit.a_km * ratio * ratio


@kernel
def is_high(model: Model, orbit: Shape) -> Lanes:
    """One where the turning is slow enough for the steps to follow, and zero where the orbit is low."""
    return choose(_j2_rad_day(model, orbit) > _LOW_RAD_DAY, choose(orbit.e @ orbit.e < LOW_E**2, 0.0, 1.0), 1.0)


@kernel
def lowest_km(model: Model, orbit: Shape) -> Lanes:
    """About the least geodetic height on the revolution: at perigee, or on the equator if the orbit is round."""
    a_km, e, normal = orbit
    size, sin_i = sqrt(e @ e), sqrt(normal.x * normal.x + normal.y * normal.y)
    quarter_km, flattened_km, _ = oblate_heights_km(model, a_km, size, sin_i)
    polar = a_km * e.z * e.z / (size * (a_km * size + 4 * flattened_km) + 1e-30)
    shift_km = quarter_km * (3 * sin_i * sin_i - 2) * (3 - size) + (model.flattening * model.radius_km) * polar
    return a_km * (1 - size) - model.radius_km + shift_km


@kernel
def step_end(
    model: Model,
    orbit: Shape,
    rates: Shape,
    last: LastDrag,
    high: Lanes,
    tt_days: Lanes,
    month_end: Lanes,
    month_days: float,
) -> tuple[Lanes, Lanes]:
    """When the step ends, and how much drag may shrink a in it. A first step has no length: it only finds the drag."""
    a_km, size, cos_i = orbit.a_km, sqrt(orbit.e @ orbit.e), orbit.normal.z
    turning = high * _j2_rad_day(model, orbit) * greater(absolute(2.5 * cos_i * cos_i - 0.5), absolute(cos_i))
    reshaping = sqrt(greater(rates.e @ rates.e, rates.normal @ rates.normal))
    height_km, sinking = lowest_km(model, orbit), absolute(last.a_km - last.ae_km)
    scales_km = choose(sinking * _LAST_DAYS > last.scale_km, _LAST_SCALES, _MOST_SCALES) * last.scale_km
    fall_km = scales_km + high * _MOST_SHARE_ABOVE_AIR * greater(height_km - _AIR_TOP_KM, splat(0.0))
    fall_km = lesser(fall_km, greater(height_km - model.reentry_km, splat(_LEAST_FALL_KM)))
    shrink_km = lesser(scales_km + _MOST_SHARE_OF_AE * a_km * size, _MOST_SHARE_OF_A * a_km)
    falling = sinking + absolute(a_km * (rates.e @ orbit.e) / (size + 1e-30))
    pace = greater(  # in steps a day
        greater(turning * (1 / _MOST_TURN_RAD), reshaping * (1 / _MOST_SHAPE)),
        greater(falling / fall_km, absolute(last.a_km) / shrink_km),
    )
    left_days = month_end - tt_days
    parts = 1 + floor(left_days * greater(pace * model.fineness, splat((model.fineness - 0.5) / month_days)))
    end = choose(parts > 1, lesser(tt_days + greater(left_days / parts, splat(_SHORTEST_DAYS)), month_end), month_end)
    return choose(last.scale_km > 0, end, tt_days), shrink_km
