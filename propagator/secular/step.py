"""One step of the secular method, for eight objects that each have their own date and their own step.

The zonal turning is applied exactly, half before and half after the other forces, which are taken at the middle of the
step. A step ends with its month or sooner. Nothing in one lane depends on another, so an object's path is the same
in any company.
"""

import math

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
from longarc.propagator.secular.drag import Decay, Dragged, decay, oblate_heights_km
from longarc.propagator.secular.layout import MONTH_DAYS, SKY_COLUMNS, STAGE_MONTHS, Stage, greater, lesser
from longarc.propagator.secular.turning import Angle, kept, minus, plane_of, turned, zonal_rates

# An orbit is low if J2 would turn an equatorial one's node faster than this, and it is rounder than this.
_LOW_RAD_DAY, _LOW_E = math.radians(2.0), 0.2
# The most that may change in one step.
_MOST_TURN_RAD, _MOST_SHAPE = 0.2, 0.01  # of perigee or node, and of e or the plane, unless the orbit is low
_MOST_SCALES, _LAST_SCALES, _LAST_DAYS = (
    0.12,
    0.5,
    2.0,
)  # of perigee, in scale heights; more when so little time is left
_MOST_SHARE_OF_AE, _MOST_SHARE_OF_A = 0.06, 0.03
_AIR_TOP_KM, _MOST_SHARE_ABOVE_AIR = 400.0, 0.2  # a high perigee may fall by this share of its height above that
_OVERREACH = 5.0  # drag beyond so many times the expected is cut back, and met in the next step
_LEAST_FALL_KM, _SHORTEST_DAYS = 0.2, 1e-7


@kernel
def column(objects: np.ndarray, number: int) -> Lanes:
    return load(objects, WIDTH * number)


@kernel
def column_vector(objects: np.ndarray, first: int) -> Vector:
    return vector(column(objects, first), column(objects, first + 1), column(objects, first + 2))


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
def _lowest_km(model: Model, a_km: Lanes, e: Vector, normal: Vector) -> Lanes:
    """About the least geodetic height on the revolution: at perigee, or on the equator if the orbit is round."""
    size, sin_i = sqrt(e @ e), sqrt(normal.x * normal.x + normal.y * normal.y)
    quarter_km, flattened_km, _ = oblate_heights_km(model, a_km, size, sin_i)
    polar = a_km * e.z * e.z / (size * (a_km * size + 4 * flattened_km) + 1e-30)
    shift_km = quarter_km * (3 * sin_i * sin_i - 2) * (3 - size) + (model.flattening * model.radius_km) * polar
    return a_km * (1 - size) - model.radius_km + shift_km


@routine
def step(model: Model, stage: Stage, before: np.ndarray, until_tt_days: Lanes, after: np.ndarray) -> None:
    """Take the objects in `before`, which has a row of lanes for each column, one step on or to a time within it."""
    tt_days, a_km, scale_km = (
        column(before, layout.TT_DAYS),
        column(before, layout.A_KM),
        column(before, layout.SCALE_KM),
    )
    a_rate, ae_rate = column(before, layout.A_RATE), column(before, layout.AE_RATE)
    push_km_s2 = column(before, layout.SUNLIGHT) * (1.0 if model.srp else 0.0)
    month = clamp(floor((tt_days - stage.first_tt_days) * (1 / MONTH_DAYS)), 0, STAGE_MONTHS - 1)
    month_end = stage.first_tt_days + MONTH_DAYS * (month + 1)
    month += choose(month_end > tt_days, 0.0, choose(month < STAGE_MONTHS - 1, 1.0, 0.0))  # against rounding
    month_end = stage.first_tt_days + MONTH_DAYS * (month + 1)
    at, from_middle = month * SKY_COLUMNS, tt_days - (month_end - MONTH_DAYS / 2)
    equator = equator_axes(gather(stage.sky, at, layout.POLE), gather(stage.sky, at, layout.POLE + 1))
    e, normal = (
        along(equator, column_vector(before, layout.ECCENTRICITY)),
        along(equator, column_vector(before, layout.NORMAL)),
    )

    # The length of the step
    size, cos_i = sqrt(e @ e), normal.z
    ratio = model.field_radius_km / (a_km * (1 - size * size))
    j2_rad_day = (1.5 * DAY_S * model.zonals[2]) * sqrt(model.gm / a_km) / a_km * ratio * ratio
    high = choose(j2_rad_day > _LOW_RAD_DAY, choose(size < _LOW_E, 0.0, 1.0), 1.0)
    e_rate, normal_rate, pace = nothing(), nothing(), splat(0.0)
    if greatest(high) > 0:
        e_rate, normal_rate = distant_rates(model, stage, month, from_middle, a_km, e, normal, push_km_s2)
        e_rate, normal_rate = _only(high, e_rate), _only(high, normal_rate)
        turning = j2_rad_day * greater(absolute(2.5 * cos_i * cos_i - 0.5), absolute(cos_i))
        pace = greater(
            high * turning * (1 / _MOST_TURN_RAD),
            sqrt(greater(e_rate @ e_rate, normal_rate @ normal_rate)) * (1 / _MOST_SHAPE),
        )
    lowest_km, sinking = _lowest_km(model, a_km, e, normal), absolute(a_rate - ae_rate)
    scales = choose(sinking * _LAST_DAYS > scale_km, _LAST_SCALES, _MOST_SCALES)
    fall_km = scales * scale_km + _MOST_SHARE_ABOVE_AIR * greater(lowest_km - _AIR_TOP_KM, splat(0.0)) * high
    shrink_km = lesser(scales * scale_km + _MOST_SHARE_OF_AE * a_km * size, _MOST_SHARE_OF_A * a_km)
    fall_km = lesser(fall_km, greater(lowest_km - model.reentry_km, splat(_LEAST_FALL_KM)))
    falling = sinking + absolute(a_km * (e_rate @ e) / (size + 1e-30))
    pace = greater(pace, greater(falling / fall_km, absolute(a_rate) / shrink_km)) * model.fineness
    parts = 1 + floor((month_end - tt_days) * greater(pace, splat((model.fineness - 0.5) / MONTH_DAYS)))
    end = choose(parts > 1, tt_days + greater((month_end - tt_days) / parts, splat(_SHORTEST_DAYS)), month_end)
    end = choose(
        scale_km > 0, lesser(lesser(end, month_end), until_tt_days), tt_days
    )  # a first step only finds the drag
    days = end - tt_days
    half_days = 0.5 * days

    # The orbit at the middle, and the turning there
    e_middle, normal_middle = _orthonormal(e + half_days * e_rate, normal + half_days * normal_rate)
    size = sqrt(e_middle @ e_middle)
    a_middle = a_km + half_days * a_rate
    size_middle = clamp((a_km * size + half_days * ae_rate) / a_middle, 0.0, MOST_E)
    motion = DAY_S * sqrt(model.gm / a_middle) / a_middle
    node_rate, perigee_rate, odd_push, anomaly_rate = zonal_rates(model, a_middle, size_middle, normal_middle.z)
    node_rad, perigee_rad = node_rate * motion * half_days, perigee_rate * motion * half_days
    node_half, perigee_half = phasor(node_rad), phasor(perigee_rad)
    e, normal = turned(e, normal, perigee_half, node_half)
    e_middle, normal_middle = turned(e_middle, normal_middle, perigee_half, node_half)
    plane = plane_of(normal_middle)
    perigee, node = (
        Angle((splat(1.0), splat(0.0)), perigee_half, perigee_rad),
        Angle((plane.node.x, plane.node.y), node_half, node_rad),
    )
    noon_rad, sun_rad = (
        TAU * (ROTATION_AT_J2000_TURNS + (ROTATION_TURNS_DAY - 1) * (tt_days + half_days)),
        SUN_RAD_DAY * half_days,
    )
    sun = Angle(phasor(noon_rad), phasor(sun_rad), sun_rad)
    hour = minus(node, sun)

    # The mean rates through the step
    odd_push *= motion * plane.sin_i
    lit_x, lit_y, i_rate = splat(0.0), splat(0.0), splat(0.0)
    if least(high) < 1:
        lit_x, lit_y = sunlight_in_low_orbit(model, a_middle, plane, perigee, node, sun, push_km_s2)
        lit_x, lit_y = choose(high > 0, 0.0, lit_x), choose(high > 0, 0.0, lit_y)
        i_rate = choose(high > 0, 0.0, tilting_in_low_orbit(model, a_middle, motion, plane, hour))
    if greatest(high) > 0:
        shrunk = e_middle * (size_middle / (size + 1e-30))
        e_rate, normal_rate = distant_rates(
            model, stage, month, from_middle + half_days, a_middle, shrunk, normal_middle, push_km_s2
        )
        e_rate, normal_rate = _only(high, e_rate), _only(high, normal_rate)
    frozen = odd_push * half_days * perigee_rad / (perigee_rad * perigee_rad + 0.02)  # or less, where little turns
    thawed = odd_push * half_days - frozen * perigee_rad
    free_x = e_middle @ plane.node + frozen * perigee_half[1] + thawed + half_days * lit_x
    free_y = e_middle @ plane.summit - frozen * perigee_half[0] + half_days * lit_y
    free = sqrt(free_x * free_x + free_y * free_y)
    toward = choose(free > 1e-30, free_x / free, 1.0), choose(free > 1e-30, free_y / free, 0.0)
    area = choose(
        a_km * (1 - size) - model.radius_km < HIGHEST_KM, column(before, layout.DRAG_AREA) * model.drag_area, 0.0
    )
    found = Decay(splat(0.0), (splat(0.0), splat(0.0)), splat(0.0), splat(0.0))
    if greatest(area) > 0:
        free_middle = clamp((a_km * free + half_days * ae_rate) / a_middle, 0.0, MOST_E)
        orbit = Dragged(a_middle, free_middle, a_middle * frozen, plane, Angle(toward, perigee_half, perigee_rad), hour)
        found = decay(model, stage, month, column(before, layout.CD_VARIES), orbit)
    scale_km = choose(area > 0, found.scale_km, 50.0)
    a_rate, ae_rate = choose(area > 0, area * found.a_km, 0.0), choose(area > 0, area * found.ae_km[0], 0.0)
    ae_across, i_rate_drag = choose(area > 0, area * found.ae_km[1], 0.0), choose(area > 0, area * found.i_rad, 0.0)
    drag_days = lesser(days, _OVERREACH * shrink_km / (absolute(a_rate) + 1e-30))

    # The end of the step
    a_km += drag_days * a_rate
    drag_x, drag_y = turn(((ae_rate - a_rate * free) * drag_days / a_km, ae_across * drag_days / a_km), toward)
    e += (
        days * e_rate
        + (days * (odd_push * kept(perigee) + lit_x) + drag_x) * plane.node
        + (days * lit_y + drag_y) * plane.summit
    )
    normal += days * normal_rate - (days * i_rate + drag_days * i_rate_drag) * plane.summit
    e, normal = _orthonormal(e, normal)
    e, normal = turned(e, normal, perigee_half, node_half)
    sense, lowest_km = column(before, layout.SENSE), _lowest_km(model, a_km, e, normal)
    longitude = column(before, layout.LONGITUDE) + days * motion * (1 + anomaly_rate + perigee_rate + sense * node_rate)
    growth = clamp(half_days * (ae_rate - a_rate) / scale_km, 0.0, 1.0)  # of drag, from the middle to the end
    growth = 1 + growth * (1 + 0.5 * growth)

    for number in range(layout.COLUMNS):
        store(after, WIDTH * number, column(before, number))
    _store_vector(after, layout.ECCENTRICITY, from_axes(equator, e))
    _store_vector(after, layout.NORMAL, from_axes(equator, normal))
    store(after, WIDTH * layout.TT_DAYS, end)
    store(after, WIDTH * layout.A_KM, a_km)
    store(after, WIDTH * layout.LONGITUDE, longitude - TAU * floor(longitude * (1 / TAU)))
    store(after, WIDTH * layout.A_RATE, a_rate * growth)
    store(after, WIDTH * layout.AE_RATE, ae_rate * growth)
    store(after, WIDTH * layout.SCALE_KM, scale_km)
    store(after, WIDTH * layout.OUTCOME, choose(lowest_km > model.reentry_km, GOING, REENTERED))
    dip = column(before, layout.FIRST_DIP)
    store(after, WIDTH * layout.FIRST_DIP, choose(lowest_km < REENTRY_KM, lesser(end, dip), dip))
