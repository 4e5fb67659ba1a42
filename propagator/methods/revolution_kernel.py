"""Stepping from one ascending node to the next under the full forces, as THEONA does [1].

A revolution is cut into as few panels as the forces allow, and also where they jump: at the shadow's edges and at
midnight, when the weather changes. Within 1° of the equator, where the node wanders, a revolution starts at true
longitude zero.

[1] Golikov, THEONA: a numerical-analytical theory of motion of artificial satellites, Cosmic Research 50 (2012).
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, ESCAPE_KM, TAU
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, load, pack, splat, store
from longarc.ephemeris.sky import sky_at
from longarc.propagator.averaging.ellipse import MOST_E, eccentric_anomaly, nodes_at
from longarc.propagator.averaging.rates import local_equator
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.forces.zonal import choose_degree
from longarc.propagator.methods.outcomes import ESCAPED, FAILED, GOING, REENTERED
from longarc.propagator.methods.panel import (
    ANYWHERE,
    NODE,
    SUNRISE,
    SUNSET,
    TIME,
    ellipse_through,
    keep_series,
    landmark_longitude,
    lowest_node,
    solve_panel,
    within_panel,
)

# A row of the block is a panel's row at its end, then the true longitude, the time, and whether a revolution ends.
TRUE_LONGITUDE, DAYS, AT_NODE, COLUMNS = 8, 9, 10, 11
_TOLERANCE = 1e-9  # of the radius, inside a panel; its end is far better
_LONGEST_DAYS = 0.13  # a parabola follows the Moon for this long
_EQUATORIAL = math.tan(math.radians(0.5))
_NEAR_RAD = 1e-5  # a landmark this close ahead counts as passed
_CLEARED = (1, 1, 1, 1, 1, 0, 1, 1)


@kernel
def _ahead(angle: float, gap: float) -> float:
    """The angle, from `gap` up to a turn more."""
    return angle - TAU * np.floor((angle - gap) / TAU)


@kernel
def _other_anomaly(beta: float, angle: float) -> float:
    """The true anomaly of an eccentric one or, with `beta` negated, the other way."""
    return angle + 2 * math.atan2(beta * math.sin(angle), 1 - beta * math.cos(angle))


@routine
def _to_node(model: Model, row: Lanes, longitude: float) -> tuple[float, int]:
    """The angle to the end of the revolution, and the landmark there."""
    if row[3] ** 2 + row[4] ** 2 < _EQUATORIAL**2:
        return _ahead(-longitude, _NEAR_RAD), ANYWHERE
    return _ahead(landmark_longitude(model, row, row, NODE) - longitude, _NEAR_RAD), NODE


@routine
def _room(model: Model, tables: Tables, days: float, row: Lanes, longitude: float) -> tuple[float, int]:
    """The angle that a panel may span before a force jumps or too much time passes, and the landmark there."""
    orbit, tt_days, landmark = ellipse_through(model, row), model.epoch_tt_days + days, ANYWHERE
    room = 0.2 if orbit.a * (1 - orbit.e) < model.radius_km + model.reentry_km + 30 else 2 * TAU
    allowed_days = min(_LONGEST_DAYS, _ahead(TAU * (0.5 - tt_days), 1e-3) / TAU if model.drag_area else 1.0)
    if allowed_days * DAY_S * orbit.motion < TAU:
        beta, true = orbit.e / (1 + orbit.eta), longitude - math.atan2(orbit.perigee[1], orbit.perigee[0])
        now = _other_anomaly(-beta, true)
        later = eccentric_anomaly(orbit.e, now - orbit.e * math.sin(now) + allowed_days * DAY_S * orbit.motion)
        room = min(room, _other_anomaly(beta, later) - true)
    if model.srp or model.sunlit_only:
        sky = sky_at(tables.sky, tt_days)
        for edge in range(SUNSET, SUNRISE + 1):
            to_edge = _ahead(landmark_longitude(model, row, sky, edge) - longitude, _NEAR_RAD)
            if to_edge < room:
                room, landmark = to_edge, edge
    return room, landmark


@routine
def _height_km(model: Model, tables: Tables, days: float, row: Lanes, longitude: float) -> float:
    orbit = ellipse_through(model, row)
    anomaly = _other_anomaly(-orbit.e / (1 + orbit.eta), longitude - math.atan2(orbit.perigee[1], orbit.perigee[0]))
    here = nodes_at(orbit, splat(math.cos(anomaly)), splat(math.sin(anomaly)), splat(0.0)).points
    return geodetic_height_km(model, here, local_equator(orbit, sky_at(tables.sky, model.epoch_tt_days + days))[2])[0]


@routine
def _reentry_days(model: Model, tables: Tables, days: float, row: Lanes, longitude: float, width: float) -> float:
    """When the panel last solved first dips below the re-entry height, or infinity."""
    keep_series(model)
    x, stride, found = -1.0, 1 / 16, np.inf
    while x < 1 and stride > 1e-9:
        there = within_panel(model, row, width, x + stride)[0]
        if _height_km(model, tables, days, there, longitude + width / 2 * (1 + x + stride)) < model.reentry_km:
            stride, found = stride / 2, days + there[TIME] / DAY_S
        else:
            x += stride
    return found


@kernel
def _record(block: np.ndarray, index: int, row: Lanes, longitude: float, days: float, at_node: bool) -> None:
    store(block, COLUMNS * index, row)
    block[index, TRUE_LONGITUDE], block[index, DAYS], block[index, AT_NODE] = longitude, days, at_node


@entry("the revolution method")
def advance_revolution(model: Model, tables: Tables, until_days: float, block: np.ndarray) -> tuple[int, int, float]:
    """Step on from the block's first row. Return the rows filled, the outcome, and its time."""
    row, longitude, days = load(block, 0), block[0, TRUE_LONGITUDE], block[0, DAYS]
    choose_degree(model, row[0])
    if _height_km(model, tables, days, row, longitude) < model.reentry_km:
        return 1, REENTERED, days
    count, widest, tolerance, overshot = 1, 1.0, _TOLERANCE / model.fineness**8, False
    while True:
        left, node = _to_node(model, row, longitude)
        span, landmark = _room(model, tables, days, row, longitude)
        if left <= span or overshot:
            span, landmark = left, node
        parts = 1 if overshot else math.ceil(span / widest)
        at_node = parts == 1 and span == left
        end, width, error = solve_panel(model, tables, days, row, longitude, span / parts, landmark * (parts == 1))
        # The node moves as the panel is flown, and a panel that was to end just short of it may reach it.
        overshot = not at_node and left - width < 0.1 and _to_node(model, end, longitude + width)[0] > math.pi
        if overshot:
            continue
        error /= (1 - math.hypot(row[1], row[2])) ** 2  # an eccentric orbit's period is that much more sensitive
        change = min(1.5, max(0.4, 0.9 * (tolerance / (error + 1e-300)) ** (1 / 14)))
        if change < 1 or width > widest / 1.5:
            widest = min(width * change if change < 1 else max(widest, width * change), math.pi)
        if not error < 3 * tolerance and not (width < 1e-6 and error < 1e-6):
            if width < 1e-9:
                return count, FAILED, days
            continue
        if end[6] <= 0:
            return count, FAILED, days
        e = math.hypot(end[1], end[2])
        if e >= MOST_E or end[0] > ESCAPE_KM * (
            1 + end[1] * math.cos(longitude + width) + end[2] * math.sin(longitude + width)
        ):
            return count, ESCAPED, days
        _record(block, count, end * pack(_CLEARED), longitude + width, days + end[TIME] / DAY_S, at_node)
        count += 1
        if lowest_node(model) < model.reentry_km + 3:
            reentry_days = _reentry_days(model, tables, days, row, longitude, width)
            if reentry_days < np.inf:
                return count, REENTERED, reentry_days
        row, longitude, days = end * pack(_CLEARED), longitude + width, block[count - 1, DAYS]
        if days >= until_days or count == len(block) or row[3] ** 2 + row[4] ** 2 > 4:
            return count, GOING, days


@entry("the revolution method's interpolation")
def read_revolution(model: Model, tables: Tables, block: np.ndarray, days: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the rows at these times, which are in order, with the true longitude in the place of time."""
    index, solved = 0, -1
    for wanted in range(len(days)):
        while index < len(block) - 1 and block[index + 1, DAYS] <= days[wanted]:
            index += 1
        row, longitude = load(block, COLUMNS * index), block[index, TRUE_LONGITUDE]
        if days[wanted] > block[index, DAYS] and index < len(block) - 1:
            width, seconds = block[index + 1, TRUE_LONGITUDE] - longitude, (days[wanted] - block[index, DAYS]) * DAY_S
            if solved != index:
                solve_panel(model, tables, block[index, DAYS], row, longitude, width, ANYWHERE)
                keep_series(model)
                solved = index
            x = 2 * (days[wanted] - block[index, DAYS]) / (block[index + 1, DAYS] - block[index, DAYS]) - 1
            for _ in range(30):
                there, seconds_per_x = within_panel(model, row, width, x)
                move = (seconds - there[TIME]) / seconds_per_x
                x = min(max(x + move, -1.001), 1.001)
                if abs(move) < 1e-13:
                    break
            row, longitude = there * pack(_CLEARED), longitude + width / 2 * (1 + x)
        store(out, 8 * wanted, row + pack((0, 0, 0, 0, 0, longitude)))
