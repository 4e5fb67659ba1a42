"""Cowell's method: position and velocity under the full forces, by Dormand and Prince's 8(5,3) pair [1].

[1] Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I (1993), sections II.4 and II.10.
"""

import math

import numpy as np

from longarc.core.constants import AU_KM, DAY_S, ESCAPE_KM
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, load, pack, splat, store, totals
from longarc.core.simd.vector import vector
from longarc.ephemeris.sky import equator_axes, sky_at
from longarc.propagator.forces.drag import geodetic_height_km
from longarc.propagator.forces.layout import Model, Points, Tables
from longarc.propagator.forces.radiation import sunlit
from longarc.propagator.forces.total import perturbation, surroundings, use_weather_of_day
from longarc.propagator.forces.zonal import choose_degree
from longarc.propagator.methods.outcomes import ESCAPED, FAILED, GOING, REENTERED

# A row of the block is position, velocity, mass and time. The tableau's rows are the twelve stages, then these.
DAYS = 7
STAGES = 12
SOLUTION, FIFTH_ORDER_ERROR, THIRD_ORDER_ERROR = 12, 13, 14
_TOLERANCE = 1e-12  # of the radius and of the speed, in each step


@kernel
def _points(row: Lanes) -> Points:
    inverse = 1 / math.sqrt(row[0] ** 2 + row[1] ** 2 + row[2] ** 2)
    return Points(vector(splat(row[0]), row[1], row[2]), vector(splat(row[3]), row[4], row[5]), splat(inverse))


@routine
def _rates(model: Model, tables: Tables, row: Lanes) -> tuple[Lanes, float]:
    """The row's rates per second, and one if it is in sunlight."""
    tt_days, points = model.epoch_tt_days + row[DAYS], _points(row)
    world = surroundings(tables, sky_at(tables.sky, tt_days), tt_days)
    force, flow = perturbation(model, tables, points, world, splat(row[6]))
    force -= (model.gm * points.inverse_radius[0] ** 3) * points.position
    rates = pack((row[3], row[4], row[5], force.x[0], force.y[0], force.z[0], flow[0], 1 / DAY_S))
    return rates, sunlit(model, points, world.sun_km)[0]


@kernel
def _weighted(stages: np.ndarray, weights: np.ndarray, count: int) -> Lanes:
    total = splat(0.0)
    for stage in range(count):
        total += weights[stage] * load(stages, 8 * stage)
    return total


@routine
def _step(model: Model, tables: Tables, tableau: np.ndarray, row: Lanes, to_days: float) -> tuple[Lanes, float]:
    """The row at `to_days`, and the step's error as a share of the radius and the speed."""
    stages, step_s, lit_stages = model.work, (to_days - row[DAYS]) * DAY_S, 0.0
    use_weather_of_day(model, tables, model.epoch_tt_days + (row[DAYS] + to_days) / 2)
    for stage in range(STAGES):
        rates, lit = _rates(model, tables, row + step_s * _weighted(stages, tableau[stage], stage))
        store(stages, 8 * stage, rates)
        lit_stages += lit
    per_radius, per_speed = _points(row).inverse_radius[0], 1 / math.sqrt(row[3] ** 2 + row[4] ** 2 + row[5] ** 2)
    scale = pack((per_radius, per_radius, per_radius, per_speed, per_speed, per_speed))
    fifth = scale * _weighted(stages, tableau[FIFTH_ORDER_ERROR], STAGES)
    third = scale * _weighted(stages, tableau[THIRD_ORDER_ERROR], STAGES)
    squares = totals((fifth * fifth, third * third))
    reached = (row + step_s * _weighted(stages, tableau[SOLUTION], STAGES)) * pack((1, 1, 1, 1, 1, 1, 1))
    reached += pack((0, 0, 0, 0, 0, 0, 0, to_days))
    error = step_s * squares[0] / math.sqrt(squares[0] + 0.01 * squares[1] + 1e-300)
    if 0 < lit_stages < STAGES:
        # The estimate assumes a smooth force, and all but misses the jump at the shadow's edge. The weights reach 6.
        jump_km_s2 = (model.srp / AU_KM**2 + abs(model.thrust) * model.sunlit_only) / row[6]
        error += 6 * jump_km_s2 * step_s * per_speed
    return reached, error


@routine
def _above_reentry_km(model: Model, tables: Tables, row: Lanes) -> float:
    sky = sky_at(tables.sky, model.epoch_tt_days + row[DAYS])
    return geodetic_height_km(model, _points(row), equator_axes(sky[6], sky[7])[2])[0] - model.reentry_km


@entry("the numerical method")
def advance_numerical(
    model: Model, tables: Tables, tableau: np.ndarray, semi_latus_km: float, until_days: float, block: np.ndarray
) -> tuple[int, int, float]:
    """Step on from the block's first row. Return the rows filled, the outcome, and its time."""
    choose_degree(model, semi_latus_km)
    row, count, step_s, tolerance = load(block, 0), 1, 10.0, _TOLERANCE / model.fineness**8
    above_km = _above_reentry_km(model, tables, row)
    if above_km < 0:
        return count, REENTERED, row[DAYS]
    while True:
        # No step is long enough to fall from here to a metre below the re-entry height and climb back.
        step_s = min(step_s, 1 + 10 * math.sqrt(above_km))
        if model.drag_area:  # nor does it run past midnight, when the weather changes
            step_s = min(step_s, DAY_S * ((0.5 - 1e-7 - model.epoch_tt_days - row[DAYS]) % 1 + 1e-7))
        reached, error = _step(model, tables, tableau, row, row[DAYS] + step_s / DAY_S)
        accepted = error <= tolerance or (step_s < 1e-4 and error < 1e-6)  # a jump in the force, such as the shadow's
        step_s *= min(2.0, max(0.2, 0.85 * (tolerance / (error + 1e-300)) ** 0.125)) if error < np.inf else 0.2
        if not accepted:
            if step_s < 1e-6:
                return count, FAILED, row[DAYS]
            continue
        step_s = max(step_s, 5e-5)
        radius_km = 1 / _points(reached).inverse_radius[0]
        if radius_km > ESCAPE_KM or (reached[3] ** 2 + reached[4] ** 2 + reached[5] ** 2) * radius_km >= 2 * model.gm:
            return count, ESCAPED, row[DAYS]
        if reached[6] <= 0:
            return count, FAILED, row[DAYS]
        store(block, 8 * count, reached)
        count, above_km = count + 1, _above_reentry_km(model, tables, reached)
        if above_km < 0:
            early, late = row[DAYS], reached[DAYS]
            for _ in range(24):
                middle = (early + late) / 2
                below = _above_reentry_km(model, tables, _step(model, tables, tableau, row, middle)[0]) < 0
                early, late = (early, middle) if below else (middle, late)
            return count, REENTERED, late
        row = reached
        if row[DAYS] >= until_days or count == len(block):
            return count, GOING, row[DAYS]


@entry("the numerical method's interpolation")
def read_numerical(
    model: Model, tables: Tables, tableau: np.ndarray, block: np.ndarray, days: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out` with the rows at these times, which are in order, each by a part step from the row before."""
    index = 0
    for wanted in range(len(days)):
        while index < len(block) - 1 and block[index + 1, DAYS] <= days[wanted]:
            index += 1
        row = load(block, 8 * index)
        store(
            out, 8 * wanted, row if row[DAYS] == days[wanted] else _step(model, tables, tableau, row, days[wanted])[0]
        )
