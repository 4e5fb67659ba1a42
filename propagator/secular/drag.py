"""Drag in a month's mean air, averaged over the revolution and over the turning of perigee and node in one step.

The orbit is taken as an ellipse of the free eccentricity, displaced by the frozen one. Nodes lie on its half from
perigee to apogee, and each stands for its mirror image too. What the turning averages out of a node's height still
raises the mean density, by half its variance over the square of the scale height.

[1] King-Hele, Satellite Orbits in an Atmosphere (1987), chapters 4 to 8, for the effects that are kept.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, floor, hmax, splat, sqrt, where
from longarc.core.simd.memory import gather
from longarc.core.simd.vector import clamp, complex_mul, exp
from longarc.ephemeris.atmosphere.table import HIGHEST_KM, LEVELS, LOWEST_KM, level_at
from longarc.propagator.forces.layout import Model
from longarc.propagator.secular import layout
from longarc.propagator.secular.layout import AIR_COLUMNS, Stage, greater, lesser
from longarc.propagator.secular.rates import Angle, Phasor, Plane, conj, kept, mean_of, mean_of_twice, minus, plus

_FEW, _MANY, _ROUND_PEAK = 3, 7, 1.5  # nodes; the few serve while a·e is under so many scale heights
_ANGLES = np.array([[math.pi * (node + 0.5) / count for node in range(_MANY)] for count in (_FEW, _MANY)])
_COS, _SIN = np.cos(_ANGLES), np.abs(np.sin(_ANGLES))
_WEIGHTS = np.array([[(node < count) / count for node in range(_MANY)] for count in (_FEW, _MANY)])
_MAX_DEPTH_KM = 40.0  # below the table, density goes on at its last scale height for so far


class Dragged(NamedTuple):
    """An orbit at the middle of a step."""

    a_km: Lanes
    e: Lanes  # the free part
    frozen_km: Lanes  # a times the frozen eccentricity, which points to the summit
    plane: Plane
    perigee: Angle  # of the free part, from the node
    hour: Angle  # the node's angle from mean noon


class Decay(NamedTuple):
    """Rates per day, for a Cd·A/m of 1 m²/kg."""

    a_km: Lanes
    ae_km: Phasor  # of a times the e vector, along perigee and across it
    i_rad: Lanes
    scale_km: Lanes  # of the density at perigee


@kernel
def _ln_density(stage: Stage, start: Lanes, height_km: Lanes) -> tuple[Lanes, Lanes]:
    """ln(mean density) and its slope per km, from the spline whose first level is at `start`."""
    held_km = clamp(height_km, LOWEST_KM, HIGHEST_KM)
    at = level_at(held_km)
    level = floor(at + 0.5)
    x, place = at - level, start + (level - 1) * AIR_COLUMNS
    below, middle = gather(stage.air, place, 0), gather(stage.air, place, AIR_COLUMNS)
    above = gather(stage.air, place, 2 * AIR_COLUMNS)
    rise, bend = 0.5 * (above - below), above + below - 2 * middle
    slope = (rise + x * bend) * (level_at(held_km + 0.5) - level_at(held_km - 0.5))
    under_km = clamp(height_km - LOWEST_KM, -_MAX_DEPTH_KM, 0.0)
    return middle + 0.125 * bend + x * (rise + 0.5 * x * bend) + slope * under_km, slope


@kernel
def _between_levels(stage: Stage, place: Lanes, part: Lanes, column: int) -> Lanes:
    below = gather(stage.air, place, column)
    return below + part * (gather(stage.air, place, column + AIR_COLUMNS) - below)


@kernel
def _pattern(stage: Stage, start: Lanes, height_km: Lanes, orbit: Dragged) -> tuple[Lanes, Phasor, Phasor, Phasor]:
    """Density round the orbit over the globe's mean: a constant, and the amplitudes of exp(iν) and exp(2iν).

    Last come those of sin u and cos 2u that do not depend on the local time.
    """
    at = level_at(clamp(height_km, LOWEST_KM, HIGHEST_KM))
    place, part = start + floor(at) * AIR_COLUMNS, at - floor(at)
    north, zonal_2 = _between_levels(stage, place, part, layout.NORTH), gather(stage.air, place, layout.ZONAL_2)
    daily = _between_levels(stage, place, part, layout.DIURNAL), _between_levels(stage, place, part, layout.DIURNAL + 1)
    twice = gather(stage.air, place, layout.SEMIDIURNAL), gather(stage.air, place, layout.SEMIDIURNAL + 1)
    s, c = orbit.plane.sin_i, orbit.plane.cos_i
    direct, retrograde, ss = (1 + c) / 2, (1 - c) / 2, s * s
    ahead, behind = plus(orbit.perigee, orbit.hour), minus(orbit.perigee, orbit.hour)
    mean_ahead, mean_behind, mean_perigee = mean_of(ahead), mean_of(behind), mean_of(orbit.perigee)

    constant = (
        1
        + zonal_2 * (0.75 * ss - 0.5)
        + gather(stage.air, place, layout.ZONAL_4) * (3 / 8 + ss * (105 / 64 * ss - 15 / 8))
    )
    constant += 0.5 * ss * complex_mul(conj(twice), mean_of_twice(orbit.hour, mean_of(orbit.hour)))[0]
    one, other, by_sin = complex_mul(conj(daily), mean_ahead), complex_mul(daily, mean_behind), north * s
    first = (
        direct * one[0] + retrograde * other[0] + by_sin * mean_perigee[1],
        direct * one[1] + retrograde * other[1] - by_sin * mean_perigee[0],
    )
    one, other = (
        complex_mul(conj(twice), mean_of_twice(ahead, mean_ahead)),
        complex_mul(twice, mean_of_twice(behind, mean_behind)),
    )
    by_cos, doubled = -0.75 * ss * zonal_2, mean_of_twice(orbit.perigee, mean_perigee)
    second = (
        direct * direct * one[0] + retrograde * retrograde * other[0] + by_cos * doubled[0],
        direct * direct * one[1] + retrograde * retrograde * other[1] + by_cos * doubled[1],
    )
    return constant, first, second, (by_sin, by_cos)


@kernel
def oblate_heights_km(model: Model, a_km: Lanes, e: Lanes, sin_i: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Parts of `osculating_height_km`: J2's scale, the flattening's mean, and the amplitude of cos 2u."""
    quarter_km = (model.zonals[2] * model.field_radius_km**2 / 4) / (a_km * (1 - e * e))
    flattened_km = (model.flattening * model.radius_km / 2) * sin_i * sin_i
    return quarter_km, flattened_km, quarter_km * sin_i * sin_i - flattened_km


@kernel
def decay(model: Model, stage: Stage, month: Lanes, cd_varies: Lanes, orbit: Dragged) -> Decay:
    a, e, s, c = orbit.a_km, orbit.e, orbit.plane.sin_i, orbit.plane.cos_i
    ae, eta, start = a * e, sqrt(1 - e * e), month * (LEVELS * AIR_COLUMNS)
    quarter_km, flattened_km, oval_km = oblate_heights_km(model, a, e, s)
    once = mean_of(orbit.perigee)
    twice, once_kept = mean_of_twice(orbit.perigee, once), kept(orbit.perigee)
    once_lost, twice_lost = 1 - once_kept * once_kept, 1 - (twice[0] * twice[0] + twice[1] * twice[1])
    variance = 0.5 * (once_lost * orbit.frozen_km * orbit.frozen_km + twice_lost * oval_km * oval_km)
    bulge_km, beta = quarter_km * (3 * s * s - 2), e / (1 + eta)
    level_km, stretch = flattened_km + bulge_km - model.radius_km, a + 2 * bulge_km / eta
    by_cos_km = beta * (bulge_km + quarter_km * s * s * (2 - 1 / (1 + eta)) * twice[0]) - orbit.frozen_km * once[1]

    perigee_km = stretch * (1 - e) + level_km
    scale_km = -1 / lesser(_ln_density(stage, start, perigee_km)[1], splat(-1e-3))
    constant, first, second, zonal = _pattern(stage, start, perigee_km + lesser(ae, 0.5 * scale_km), orbit)
    covariance_km = 0.5 * (twice_lost * zonal[1] * oval_km - once_lost * zonal[0] * orbit.frozen_km)
    peak = ae / scale_km
    crowding = where(peak > _ROUND_PEAK, peak / (peak + 10), 0.0)
    spread, circular = sqrt(1 - crowding * crowding), sqrt(model.gm / a)
    momentum, spin = circular * a * eta, EARTH_SPIN_RAD_S * c
    power, along, across, tilting = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for node in range(_MANY if hmax(peak) > _ROUND_PEAK else _FEW):
        cos = where(peak > _ROUND_PEAK, _COS[1, node], _COS[0, node])
        inverse = 1 / (1 + crowding * cos)
        cos_e = (cos + crowding) * inverse
        sin_e = where(peak > _ROUND_PEAK, _SIN[1, node], _SIN[0, node]) * spread * inverse
        radius = 1 - e * cos_e
        per_radius = 1 / radius
        cos, sin = (cos_e - e) * per_radius, eta * sin_e * per_radius
        cos_2, sin_2 = cos * cos - sin * sin, 2 * cos * sin
        height_km = stretch * radius + level_km + by_cos_km * cos + oval_km * twice[0] * cos_2
        logarithm, slope = _ln_density(stage, start + cd_varies, height_km)
        lean = -slope * (oval_km * twice[1] * sin_2 + orbit.frozen_km * once[0] * sin)  # at this node, not its image
        share = where(peak > _ROUND_PEAK, _WEIGHTS[1, node], _WEIGHTS[0, node]) * spread * inverse * radius
        share *= where(height_km < HIGHEST_KM, exp(logarithm + lesser(0.5 * slope * slope * variance, splat(1.0))), 0.0)
        even, odd = constant + first[0] * cos + second[0] * cos_2, -(first[1] * sin + second[1] * sin_2)
        even, odd = even * (1 + 0.5 * lean * lean) + odd * lean + slope * covariance_km, odd + even * lean

        rr, speed_squared = a * a * radius * radius, circular * circular * (2 * per_radius - 1)
        share *= sqrt(speed_squared - 2 * spin * momentum + rr * (spin * spin + 0.5 * EARTH_SPIN_RAD_S**2 * s * s))
        even, odd, torque = share * greater(even, splat(0.05)), share * odd, momentum - spin * rr
        v_x, v_y = -circular * per_radius * sin_e, circular * per_radius * eta * cos_e
        power += even * (speed_squared - spin * momentum)
        along += even * (momentum * (v_y - spin * a * radius * cos) + v_y * torque)
        across -= odd * (momentum * (v_x + spin * a * radius * sin) + v_x * torque)
        tilting += even * rr * (1 + twice[0] * cos_2)

    factor = -500 * DAY_S  # a half, times 1000 m/km
    a_rate, per_gm = (2 * factor / model.gm) * a * a * power, (factor / model.gm) * a
    i_rate = (0.5 * factor * EARTH_SPIN_RAD_S) * s * tilting / momentum
    return Decay(a_rate, (per_gm * along + e * a_rate, per_gm * across), i_rate, scale_km)
