"""Stepping from one ascending node to the next under the full forces, as THEONA does [1].

A revolution is cut into as few panels as the forces allow, and also where they jump: at the shadow's edges and at
midnight, when the weather changes. Within 1° of the equator, where the node wanders, a revolution starts at true
longitude zero. Where the elements do not serve, the way is left to Cartesian steps.

[1] Golikov, Baranov, Budyansky and Chernov, Choice of the low-altitude disposal orbits and transfer of obsolete
    spacecrafts to them (2015), doi:10.18698/0236-3941-2015-4-4-19. It describes THEONA in words; the equations were
    not available to us. See docs/theory/related.md.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, TAU
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, pack
from longarc.core.simd.vector import along, cross, vector
from longarc.ephemeris.sun_moon import ephemeris_at, sun_km
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.forces.radiation import shadow_jump_km_s2
from longarc.propagator.mean.quadrature import Ellipse, eccentric_anomaly, plane_axes
from longarc.propagator.mean.shadow import DEEP, cone_arc, midnight_clearance, night_of
from longarc.propagator.numerical.collocation import Step, Y, Z, first_crossing, path_powers, position_of, velocity_of
from longarc.propagator.numerical.cowell import days_to_new_weather
from longarc.propagator.numerical.panel import (
    ANYWHERE,
    NODE,
    SUNRISE,
    SUNSET,
    TIME,
    ellipse_through,
    landmark_longitude,
    longitude_at,
    lowest_node,
    solve_panel,
    strongest_pull_km_s2,
)

FIRST_WIDTH_RAD = 1.0
_TOLERANCE = 1e-9  # of the radius, inside a panel; its end is far better
# The density's spline has knots that no polynomial follows, so in dense air a panel may also miss this share of drag.
_DRAG_SHARE, _DENSE_KM = 1e-6, 1000.0
_EQUATORIAL = math.tan(math.radians(0.5))
_NEAR_RAD = 1e-5  # a landmark this close ahead counts as passed
# Where panels serve. The apogee keeps them 75,000 km from the Moon, and so outside its Hill sphere.
_MAX_E, _MAX_APOGEE_KM, _NARROWEST_RAD = 0.95, 280_000.0, 0.01
_TURNED_OVER = -0.2  # the cosine of the inclination at which a row changes its sense
_SHARP_ERROR = 1e-11  # of the speed: what a sharp edge may cost, in the place of a penumbra
_TWILIGHT = 4.0  # the Sun's clearance under which Cartesian steps take over: one, and room for the orbit to stray
# A row has no plane without a speed across the radius, so it is given at least this share of a circular orbit's.
_MIN_ACROSS = 1e-4


@routine
def state_of(model: Model, row: Lanes, longitude: float) -> Lanes:
    """The Cartesian state of a panel's row."""
    (f, g, _), cos, sin = plane_axes(row[3], row[4], row[7]), math.cos(longitude), math.sin(longitude)
    r = (row[0] / (1 + row[1] * cos + row[2] * sin)) * (cos * f + sin * g)
    v = math.sqrt(model.gm / row[0]) * ((row[1] + cos) * g - (row[2] + sin) * f)
    return pack((r.x, r.y, r.z, v.x, v.y, v.z, row[6], row[7]))


@routine
def row_of(model: Model, state: Lanes) -> tuple[Lanes, float]:
    """The panel's row of a Cartesian state, and its true longitude."""
    position, velocity = position_of(state), velocity_of(state)
    radius_km, momentum = math.sqrt(position @ position), cross(position, velocity)
    if momentum @ momentum == 0:
        momentum = cross(position, vector(1.0, 2.0, 3.0)) * 1e-30
    size = math.sqrt(momentum @ momentum)
    sense = state[7] if state[7] * momentum.z > _TURNED_OVER * size else -state[7]
    q, p = -sense * momentum.y / (size + sense * momentum.z), momentum.x / (size + sense * momentum.z)
    f, g, _ = plane_axes(q, p, sense)
    cos, sin = position @ f / radius_km, position @ g / radius_km
    semi_latus_km = max(size * size / model.gm, _MIN_ACROSS**2 * radius_km)
    e_cos, e_sin = (
        semi_latus_km / radius_km - 1,
        math.sqrt(semi_latus_km / model.gm) * (position @ velocity) / radius_km,
    )
    k, h = e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos
    return pack((semi_latus_km, k, h, q, p, 0.0, state[6], sense)), math.atan2(sin, cos)


@kernel
def elements_serve(row: Lanes) -> bool:
    e = math.sqrt(row[1] ** 2 + row[2] ** 2)
    return e < _MAX_E and 0 < row[0] < _MAX_APOGEE_KM * (1 - e) and row[3] ** 2 + row[4] ** 2 < 4 and row[6] > 0


@kernel
def _ahead(angle: float, gap: float) -> float:
    """The angle, from `gap` up to a turn more."""
    return angle - TAU * np.floor((angle - gap) / TAU)


@kernel
def _other_anomaly(beta: float, angle: float) -> float:
    """The true anomaly of an eccentric one or, with `beta` negated, the other way."""
    return angle + 2 * math.atan2(beta * math.sin(angle), 1 - beta * math.cos(angle))


@routine
def _days_across(orbit: Ellipse, longitude: float, angle: float) -> float:
    """The time that it takes to go on by this angle."""
    beta, true = orbit.e / (1 + orbit.eta), longitude - math.atan2(orbit.perigee[1], orbit.perigee[0])
    now, later = _other_anomaly(-beta, true), _other_anomaly(-beta, true + angle)
    return (later - now - orbit.e * (math.sin(later) - math.sin(now))) / (orbit.motion * DAY_S)


@routine
def _angle_across(orbit: Ellipse, longitude: float, days: float) -> float:
    """The angle that is covered in this time, or two turns if that is over one."""
    if days * DAY_S * orbit.motion > TAU:
        return 2 * TAU
    beta, true = orbit.e / (1 + orbit.eta), longitude - math.atan2(orbit.perigee[1], orbit.perigee[0])
    now = _other_anomaly(-beta, true)
    later = eccentric_anomaly(orbit.e, now - orbit.e * math.sin(now) + days * DAY_S * orbit.motion)
    return _other_anomaly(beta, later) - true


@routine
def _to_node(model: Model, row: Lanes, longitude: float) -> tuple[float, int]:
    """The angle to the end of the revolution, and the landmark there."""
    if row[3] ** 2 + row[4] ** 2 < _EQUATORIAL**2:
        return _ahead(-longitude, _NEAR_RAD), ANYWHERE
    return _ahead(landmark_longitude(model, row, position_of(row), NODE) - longitude, _NEAR_RAD), NODE


@routine
def node_within(model: Model, step: Step, end: Lanes) -> float:
    """The share of a Cartesian step at which a revolution ends, or NaN."""
    start = step.start
    momentum = cross(position_of(start), velocity_of(start))
    tilt = math.sqrt((momentum.x**2 + momentum.y**2) / (momentum @ momentum))
    equatorial = tilt < 2 * _EQUATORIAL / (1 + _EQUATORIAL**2)
    axis, upward, near = (1, start[7], _NEAR_RAD) if equatorial else (2, 1.0, _NEAR_RAD * tilt)
    before = upward * start[axis] / math.sqrt(position_of(start) @ position_of(start))
    if not before < -near <= upward * end[axis] / math.sqrt(position_of(end) @ position_of(end)):
        return np.nan
    return min(first_crossing(model, step, path_powers(step), Y if equatorial else Z, 0.0, -upward), 1.0)


@routine
def _to_shadow(model: Model, tables: Tables, days: float, row: Lanes, longitude: float) -> tuple[float, int, float]:
    """The angle to the shadow's next edge, and its landmark; and the days for which to leave panels, if any.

    Where the eclipse is deep and the push is weak, this sets `sharp_shadow`.
    """
    orbit, tt_days = ellipse_through(model, row), model.epoch_tt_days + days
    sun = sun_km(ephemeris_at(tables.sky, tt_days))
    night = night_of(orbit, along(orbit.axes, sun), model.radius_km)
    if night.sine > night.ratio * (1 + orbit.e) + 3 * _TWILIGHT * night.sun_rad:  # it will not come near for a day
        return 2 * TAU, ANYWHERE, 0.0
    if orbit.motion * DAY_S < 5 * TAU:  # the Sun moves by a good part of its radius before midnight
        midnight = math.atan2(night.midnight[1], night.midnight[0]) + math.atan2(orbit.perigee[1], orbit.perigee[0])
        wait_days = _days_across(orbit, longitude, _ahead(midnight - longitude, -TAU / 4))
        sun = sun_km(ephemeris_at(tables.sky, tt_days + min(max(wait_days, 0.0), 1.0)))
        night = night_of(orbit, along(orbit.axes, sun), model.radius_km)
    # The penumbra takes 2 sun_rad / motion or so to cross, and shifts the edge by about 1/32 of that over the depth.
    clearance = midnight_clearance(night)
    shift_s = night.sun_rad / (16 * orbit.motion * orbit.eta * max(-clearance, 1.0))
    error = shadow_jump_km_s2(model, sun, row[6]) * shift_s / (orbit.motion * orbit.a * orbit.eta)
    sharp = clearance < DEEP and error < _SHARP_ERROR / model.fineness**8
    eclipsed, enters, leaves = cone_arc(orbit, night, 0.0 if sharp else _TWILIGHT, 1e-9)
    if not eclipsed:
        return 2 * TAU, ANYWHERE, 0.0
    model.sharp_shadow = sharp
    to_enter = _ahead(longitude_at(orbit, enters) - longitude, _NEAR_RAD)
    to_leave = _ahead(longitude_at(orbit, leaves) - longitude, _NEAR_RAD)
    if sharp:
        return min(to_enter, to_leave), SUNSET if to_enter < to_leave else SUNRISE, 0.0
    if to_leave < to_enter or to_enter < 3 * _NARROWEST_RAD:
        return 0.0, ANYWHERE, _days_across(orbit, longitude, to_leave)
    return to_enter, ANYWHERE, 0.0


@routine
def panel_step(
    model: Model, tables: Tables, days: float, row: Lanes, longitude: float, widest: float, floor_km: float
) -> tuple[Lanes, float, bool, float]:
    """The row at the next panel's end, its width, whether a revolution ends there, and the widest to try next.

    A width of zero leaves the way to Cartesian steps, for the time in the row. So does any panel that may pass below
    the geodetic height `floor_km`.
    """
    orbit = ellipse_through(model, row)
    lowest_km = orbit.a * (1 - orbit.e) - model.radius_km
    span, landmark = _angle_across(orbit, longitude, days_to_new_weather(model, days, lowest_km)), ANYWHERE
    model.sharp_shadow = False
    if model.srp or model.sunlit_only:
        to_edge, edge, twilight_days = _to_shadow(model, tables, days, row, longitude)
        if to_edge == 0:
            return pack((0, 0, 0, 0, 0, twilight_days * DAY_S)), 0.0, False, widest
        if to_edge < span:
            span, landmark = to_edge, edge
    left, node = _to_node(model, row, longitude)
    if left <= span:
        span, landmark = left, node
    overshot = False
    while widest > _NARROWEST_RAD:
        parts = 1 if overshot else math.ceil(span / widest)
        at_node = parts == 1 and span == left
        end, width, error = solve_panel(model, tables, days, row, longitude, span / parts, landmark * (parts == 1))
        # The node moves as the panel is flown, and a panel that was to end just short of it may reach it.
        overshot = not at_node and left - width < 0.1 and _to_node(model, end, longitude + width)[0] > math.pi
        if overshot:
            span, landmark = left, node
            continue
        allowed = _TOLERANCE * (1 - orbit.e) ** 2  # an eccentric orbit's period is that much more sensitive
        if model.drag_area and lowest_node(model) < _DENSE_KM and error < np.inf:
            allowed += _DRAG_SHARE * strongest_pull_km_s2(model) * end[TIME] * math.sqrt(row[0] / model.gm)
        error *= model.fineness**8 / allowed
        change = min(1.5, max(0.4, 0.9 * (error + 1e-300) ** (-1 / 14))) if error < np.inf else 0.4
        if change < 1:
            widest = min(widest, width) * change
        elif width > widest / 1.5:
            widest = min(max(widest, width * change), math.pi)
        if error < 3:
            # The path can sink this far below its nodes: beyond the outermost, and between two.
            sag_km = 1 + model.radius_km * (orbit.e + 0.01) * width * (0.012 + 0.002 * width)
            if lowest_node(model) > floor_km + sag_km and elements_serve(end):
                return end, width, at_node, widest
            return pack((0, 0, 0, 0, 0, end[TIME])), 0.0, False, widest
    return pack((0, 0, 0, 0, 0, DAY_S * _days_across(orbit, longitude, 0.3))), 0.0, False, FIRST_WIDTH_RAD / 4
