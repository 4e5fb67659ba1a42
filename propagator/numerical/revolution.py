"""The revolution method: stepping from one ascending node to the next under the full forces, as THEONA does [1].

A panel is one collocation step in equinoctial elements, over an arc of true longitude. A revolution is divided into as
few panels as the forces allow. Panels also end where a force is discontinuous: at the shadow's edges and at midnight,
when the daily space weather changes. Within 1° of the equator, where the node is poorly defined, a revolution starts at
true longitude zero. Where the elements are unsuitable, Cartesian steps take over.

[1] Golikov, Baranov, Budyansky and Chernov, Choice of the low-altitude disposal orbits and transfer of obsolete
    spacecrafts to them (2015), doi:10.18698/0236-3941-2015-4-4-19. It describes THEONA in words; the equations were
    not available to us. See docs/theory/related.md.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, TAU
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, pack
from longarc.core.simd.vector import cross, to_axes, vector
from longarc.ephemeris.sun_moon import ephemeris_at, sun_km
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.forces.radiation import shadow_jump_km_s2
from longarc.propagator.mean.quadrature import KeplerEllipse, eccentric_anomaly, plane_axes
from longarc.propagator.mean.shadow import DEEP_ECLIPSE, cone_arc, midnight_clearance, shadow_geometry
from longarc.propagator.numerical.collocation import (
    CollocationStep,
    Y,
    Z,
    first_crossing,
    position_of,
    position_polynomial,
    velocity_of,
)
from longarc.propagator.numerical.cowell import days_to_new_weather
from longarc.propagator.numerical.panel import (
    ANYWHERE,
    NODE,
    SHADOW_ENTRY,
    SHADOW_EXIT,
    TIME,
    boundary_longitude,
    ellipse_through,
    longitude_at,
    lowest_node_km,
    max_perturbation_km_s2,
    solve_panel,
)

FIRST_WIDTH_RAD = 1.0
_TOLERANCE = 1e-9  # of the radius, within a panel; the error at its end is far smaller
# No polynomial can follow the knots of the density spline, so at low heights a panel may also be in error by this
# fraction of the drag.
_DRAG_FRACTION, _DENSE_KM = 1e-6, 1000.0
_EQUATORIAL = math.tan(math.radians(0.5))
_NEAR_RAD = 1e-5  # a boundary this close ahead counts as already passed
# The limits within which panels are used. That on apogee keeps them 75,000 km from the Moon, outside its Hill sphere.
_MAX_E, _MAX_APOGEE_KM, _NARROWEST_RAD = 0.95, 280_000.0, 0.01
_SENSE_CHANGE_COS_I = -0.2  # the cosine of the inclination at which the retrograde factor changes sign
_SHARP_ERROR = 1e-11  # of the speed: the error allowed from replacing the penumbra by a sharp edge
_TWILIGHT = 4.0  # the `sun_clearance` below which Cartesian steps take over: 1, plus a margin for perturbations
# Purely radial motion has no orbit plane, so the transverse speed is at least this fraction of the circular speed.
_MIN_TRANSVERSE_SPEED = 1e-4


@routine
def state_of(model: Model, elements: Lanes, longitude: float) -> Lanes:
    """Return the Cartesian state of modified equinoctial elements at this true longitude."""
    (f, g, _) = plane_axes(elements[3], elements[4], elements[7])
    cos = math.cos(longitude)
    sin = math.sin(longitude)
    r = (elements[0] / (1 + elements[1] * cos + elements[2] * sin)) * (cos * f + sin * g)
    v = math.sqrt(model.gm / elements[0]) * ((elements[1] + cos) * g - (elements[2] + sin) * f)
    return pack((r.x, r.y, r.z, v.x, v.y, v.z, elements[6], elements[7]))


@routine
def elements_of(model: Model, state: Lanes) -> tuple[Lanes, float]:
    """Return the modified equinoctial elements and the true longitude of a Cartesian state."""
    position = position_of(state)
    velocity = velocity_of(state)
    radius_km = math.sqrt(position @ position)
    momentum = cross(position, velocity)
    if momentum @ momentum == 0:
        momentum = cross(position, vector(1.0, 2.0, 3.0)) * 1e-30
    size = math.sqrt(momentum @ momentum)
    sense = state[7] if state[7] * momentum.z > _SENSE_CHANGE_COS_I * size else -state[7]
    q, p = -sense * momentum.y / (size + sense * momentum.z), momentum.x / (size + sense * momentum.z)
    f, g, _ = plane_axes(q, p, sense)
    cos, sin = position @ f / radius_km, position @ g / radius_km
    semi_latus_km = max(size * size / model.gm, _MIN_TRANSVERSE_SPEED**2 * radius_km)
    e_cos = semi_latus_km / radius_km - 1
    e_sin = math.sqrt(semi_latus_km / model.gm) * (position @ velocity) / radius_km
    k, h = e_cos * cos + e_sin * sin, e_cos * sin - e_sin * cos
    return pack((semi_latus_km, k, h, q, p, 0.0, state[6], sense)), math.atan2(sin, cos)


@kernel
def suits_panels(elements: Lanes) -> bool:
    """Return whether the orbit can be integrated in equinoctial elements over arcs of true longitude (panels).

    Its eccentricity, apogee and inclination must be within limits. Otherwise it needs Cartesian steps.
    """
    e = math.sqrt(elements[1] ** 2 + elements[2] ** 2)
    return (
        e < _MAX_E
        and 0 < elements[0] < _MAX_APOGEE_KM * (1 - e)
        and elements[3] ** 2 + elements[4] ** 2 < 4
        and elements[6] > 0
    )


@kernel
def _ahead(angle: float, gap: float) -> float:
    """Return the angle reduced to the range from `gap` to `gap` + 2π."""
    return angle - TAU * np.floor((angle - gap) / TAU)


@kernel
def _other_anomaly(beta: float, angle: float) -> float:
    """Convert an eccentric anomaly to the true anomaly or, with `beta` negated, the reverse."""
    return angle + 2 * math.atan2(beta * math.sin(angle), 1 - beta * math.cos(angle))


@routine
def _days_across(orbit: KeplerEllipse, longitude: float, angle: float) -> float:
    """Return the time taken to advance from this true longitude by `angle`."""
    beta = orbit.e / (1 + orbit.eta)
    true = longitude - math.atan2(orbit.perigee[1], orbit.perigee[0])
    now, later = _other_anomaly(-beta, true), _other_anomaly(-beta, true + angle)
    return (later - now - orbit.e * (math.sin(later) - math.sin(now))) / (orbit.motion * DAY_S)


@routine
def _angle_across(orbit: KeplerEllipse, longitude: float, days: float) -> float:
    """Return the true longitude covered in this time, or 4π if the time exceeds one period."""
    if days * DAY_S * orbit.motion > TAU:
        return 2 * TAU
    beta = orbit.e / (1 + orbit.eta)
    true = longitude - math.atan2(orbit.perigee[1], orbit.perigee[0])
    now = _other_anomaly(-beta, true)
    later = eccentric_anomaly(orbit.e, now - orbit.e * math.sin(now) + days * DAY_S * orbit.motion)
    return _other_anomaly(beta, later) - true


@routine
def _to_node(model: Model, elements: Lanes, longitude: float) -> tuple[float, int]:
    """Return the true longitude left until the revolution ends, and whether it ends at the ascending node.

    The second result is NODE, or ANYWHERE for a near-equatorial orbit, whose revolutions end at true longitude zero.
    """
    if elements[3] ** 2 + elements[4] ** 2 < _EQUATORIAL**2:
        return _ahead(-longitude, _NEAR_RAD), ANYWHERE
    return _ahead(boundary_longitude(model, elements, position_of(elements), NODE) - longitude, _NEAR_RAD), NODE


@routine
def node_within(model: Model, step: CollocationStep, end: Lanes) -> float:
    """Return the fraction of a Cartesian step at which the ascending node is crossed, or NaN if it is not.

    In a near-equatorial orbit, true longitude zero takes the place of the node.
    """
    start = step.start
    momentum = cross(position_of(start), velocity_of(start))
    sin_i = math.sqrt((momentum.x**2 + momentum.y**2) / (momentum @ momentum))
    equatorial = sin_i < 2 * _EQUATORIAL / (1 + _EQUATORIAL**2)
    axis, upward, near = (1, start[7], _NEAR_RAD) if equatorial else (2, 1.0, _NEAR_RAD * sin_i)
    before = upward * start[axis] / math.sqrt(position_of(start) @ position_of(start))
    if not before < -near <= upward * end[axis] / math.sqrt(position_of(end) @ position_of(end)):
        return np.nan
    return min(first_crossing(model, step, position_polynomial(step), Y if equatorial else Z, 0.0, -upward), 1.0)


@routine
def _to_shadow(
    model: Model, tables: Tables, days: float, elements: Lanes, longitude: float
) -> tuple[float, int, float]:
    """Return the true longitude left until the next edge of the Earth's shadow, where an integration step must end.

    Also return which edge that is (SHADOW_ENTRY, SHADOW_EXIT, or ANYWHERE if the step need not end exactly on it), and
    the days to cover by Cartesian steps if the penumbra must be resolved from here on. If the eclipse is deep and the
    acceleration lost in it is small, this sets `model.sharp_shadow`, so that the penumbra is ignored.
    """
    orbit = ellipse_through(model, elements)
    tt_days = model.epoch_tt_days + days
    sun = sun_km(ephemeris_at(tables.ephemeris, tt_days))
    shadow = shadow_geometry(orbit, to_axes(orbit.axes, sun), model.radius_km)
    # The orbit will not come near the shadow for a day.
    if shadow.sine > shadow.ratio * (1 + orbit.e) + 3 * _TWILIGHT * shadow.sun_rad:
        return 2 * TAU, ANYWHERE, 0.0
    # In a slow orbit, the Sun moves by much of its radius before the satellite reaches the shadow.
    if orbit.motion * DAY_S < 5 * TAU:
        midnight = math.atan2(shadow.midnight[1], shadow.midnight[0]) + math.atan2(orbit.perigee[1], orbit.perigee[0])
        wait_days = _days_across(orbit, longitude, _ahead(midnight - longitude, -TAU / 4))
        sun = sun_km(ephemeris_at(tables.ephemeris, tt_days + min(max(wait_days, 0.0), 1.0)))
        shadow = shadow_geometry(orbit, to_axes(orbit.axes, sun), model.radius_km)
    # The penumbra takes about 2 sun_rad / motion to cross. It shifts the shadow's effective edge by about 1/32 of that
    # time, divided by the depth of the eclipse in solar radii.
    clearance = midnight_clearance(shadow)
    shift_s = shadow.sun_rad / (16 * orbit.motion * orbit.eta * max(-clearance, 1.0))
    error = shadow_jump_km_s2(model, sun, elements[6]) * shift_s / (orbit.motion * orbit.a * orbit.eta)
    sharp = clearance < DEEP_ECLIPSE and error < _SHARP_ERROR / model.resolution**8
    eclipsed, enters, leaves = cone_arc(orbit, shadow, 0.0 if sharp else _TWILIGHT, 1e-9)
    if not eclipsed:
        return 2 * TAU, ANYWHERE, 0.0
    model.sharp_shadow = sharp
    to_enter = _ahead(longitude_at(orbit, enters) - longitude, _NEAR_RAD)
    to_leave = _ahead(longitude_at(orbit, leaves) - longitude, _NEAR_RAD)
    if sharp:
        return min(to_enter, to_leave), SHADOW_ENTRY if to_enter < to_leave else SHADOW_EXIT, 0.0
    if to_leave < to_enter or to_enter < 3 * _NARROWEST_RAD:
        return 0.0, ANYWHERE, _days_across(orbit, longitude, to_leave)
    return to_enter, ANYWHERE, 0.0


@routine
def panel_step(
    model: Model, tables: Tables, days: float, elements: Lanes, longitude: float, max_width: float, floor_km: float
) -> tuple[Lanes, float, bool, float]:
    """Take one adaptive step of the revolution method, over an arc of true longitude (a panel).

    Return the final elements, the arc's width in radians, whether a revolution ends there, and the next maximum width.
    A width of zero asks for Cartesian steps instead, for the time given in the returned elements. That is also the
    answer for any arc that might pass below the geodetic height `floor_km`.
    """
    orbit = ellipse_through(model, elements)
    lowest_km = orbit.a * (1 - orbit.e) - model.radius_km
    span = _angle_across(orbit, longitude, days_to_new_weather(model, days, lowest_km))
    boundary = ANYWHERE
    model.sharp_shadow = False
    if model.srp or model.sunlit_only:
        to_edge, edge, twilight_days = _to_shadow(model, tables, days, elements, longitude)
        if to_edge == 0:
            return pack((0, 0, 0, 0, 0, twilight_days * DAY_S)), 0.0, False, max_width
        if to_edge < span:
            span, boundary = to_edge, edge
    to_node, node = _to_node(model, elements, longitude)
    if to_node <= span:
        span, boundary = to_node, node
    overshot = False
    while max_width > _NARROWEST_RAD:
        parts = 1 if overshot else math.ceil(span / max_width)
        at_node = parts == 1 and span == to_node
        end, width, error = solve_panel(model, tables, days, elements, longitude, span / parts, boundary * (parts == 1))
        # The ascending node moves during the panel, so a panel meant to end just before the node may pass it.
        overshot = not at_node and to_node - width < 0.1 and _to_node(model, end, longitude + width)[0] > math.pi
        if overshot:
            span, boundary = to_node, node
            continue
        allowed = _TOLERANCE * (1 - orbit.e) ** 2  # an eccentric orbit's period is that much more sensitive
        if model.drag_area and lowest_node_km(model) < _DENSE_KM and error < np.inf:
            allowed += _DRAG_FRACTION * max_perturbation_km_s2(model) * end[TIME] * math.sqrt(elements[0] / model.gm)
        error *= model.resolution**8 / allowed
        change = min(1.5, max(0.4, 0.9 * (error + 1e-300) ** (-1 / 14))) if error < np.inf else 0.4
        if change < 1:
            max_width = min(max_width, width) * change
        elif width > max_width / 1.5:
            max_width = min(max(max_width, width * change), math.pi)
        if error < 3:
            # The trajectory can be this far below its lowest quadrature node, between two nodes or beyond the
            # outermost.
            sag_km = 1 + model.radius_km * (orbit.e + 0.01) * width * (0.012 + 0.002 * width)
            if lowest_node_km(model) > floor_km + sag_km and suits_panels(end):
                return end, width, at_node, max_width
            return pack((0, 0, 0, 0, 0, end[TIME])), 0.0, False, max_width
    return pack((0, 0, 0, 0, 0, DAY_S * _days_across(orbit, longitude, 0.3))), 0.0, False, FIRST_WIDTH_RAD / 4
