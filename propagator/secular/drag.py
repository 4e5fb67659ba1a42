"""The secular method's drag: a fast duplicate of the drag quadrature in `mean.rates`, at monthly mean density.

Drag is averaged over the revolution, and over the precession of perigee and node during one step. The orbit is modelled
as an ellipse with the free eccentricity, displaced by the frozen eccentricity. Quadrature nodes cover the half from
perigee to apogee, and each also represents its mirror image. Height variations that precession averages out still raise
the mean density, by half their variance divided by the square of the scale height.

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
from longarc.propagator.secular.layout import DENSITY_COLUMNS, StageTables, maximum, minimum
from longarc.propagator.secular.rates import (
    OrbitPlane,
    Phasor,
    SweptAngle,
    averaging_factor,
    conj,
    mean_of,
    mean_of_twice,
    minus,
    plus,
)

# Numbers of quadrature nodes; the smaller is used while a·e is under this many scale heights.
_FEW, _MANY, _FEW_NODES_PEAK = 3, 7, 1.5
_ANGLES = np.array([[math.pi * (node + 0.5) / count for node in range(_MANY)] for count in (_FEW, _MANY)])
_COS, _SIN = np.cos(_ANGLES), np.abs(np.sin(_ANGLES))
_WEIGHTS = np.array([[(node < count) / count for node in range(_MANY)] for count in (_FEW, _MANY)])
_MAX_DEPTH_KM = 40.0  # below the table, density is extrapolated at its last scale height down to this depth


class DragOrbit(NamedTuple):
    """The orbit at the middle of a step, in the form that the drag model needs."""

    a_km: Lanes
    e: Lanes  # the free eccentricity: the magnitude of the eccentricity vector minus the frozen one
    frozen_km: Lanes  # a times the frozen eccentricity, which points 90° ahead of the ascending node
    plane: OrbitPlane
    perigee: SweptAngle  # of the free eccentricity, from the node
    hour: SweptAngle  # the node's angle from mean noon


class DragRates(NamedTuple):
    """The daily rates of the elements due to drag, for a Cd·A/m of 1 m²/kg."""

    a_km: Lanes
    ae_km: Phasor  # of a times the e vector, along perigee and across it
    i_rad: Lanes
    scale_km: Lanes  # of the density at perigee


@kernel
def _ln_density(stage: StageTables, start: Lanes, height_km: Lanes) -> tuple[Lanes, Lanes]:
    """Return ln(monthly mean density) at this height, and its gradient per km, by spline interpolation.

    `start` is the flat index in the table `stage.density` at which the required month's spline coefficients begin.
    """
    clamped_km = clamp(height_km, LOWEST_KM, HIGHEST_KM)
    at = level_at(clamped_km)
    level = floor(at + 0.5)
    x = at - level
    index = start + (level - 1) * DENSITY_COLUMNS
    below, middle = gather(stage.density, index, 0), gather(stage.density, index, DENSITY_COLUMNS)
    above = gather(stage.density, index, 2 * DENSITY_COLUMNS)
    first_difference = 0.5 * (above - below)
    second_difference = above + below - 2 * middle
    gradient = (first_difference + x * second_difference) * (level_at(clamped_km + 0.5) - level_at(clamped_km - 0.5))
    under_km = clamp(height_km - LOWEST_KM, -_MAX_DEPTH_KM, 0.0)
    return middle + 0.125 * second_difference + x * (
        first_difference + 0.5 * x * second_difference
    ) + gradient * under_km, gradient


@kernel
def _between_levels(stage: StageTables, index: Lanes, fraction: Lanes, column: int) -> Lanes:
    """Interpolate one column of the density table linearly between two height levels."""
    below = gather(stage.density, index, column)
    return below + fraction * (gather(stage.density, index, column + DENSITY_COLUMNS) - below)


@kernel
def _density_harmonics(
    stage: StageTables, start: Lanes, height_km: Lanes, orbit: DragOrbit
) -> tuple[Lanes, Phasor, Phasor, Phasor]:
    """Return the Fourier series of the density around the orbit, relative to the global mean at that height.

    The results are the constant term, the amplitudes of exp(iν) and exp(2iν) in the true anomaly ν, and the amplitudes
    of sin u and cos 2u, in the argument of latitude u, that do not depend on local time.
    """
    at = level_at(clamp(height_km, LOWEST_KM, HIGHEST_KM))
    index = start + floor(at) * DENSITY_COLUMNS
    fraction = at - floor(at)
    north = _between_levels(stage, index, fraction, layout.NORTH)
    zonal_2 = gather(stage.density, index, layout.ZONAL_2)
    daily = (
        _between_levels(stage, index, fraction, layout.DIURNAL),
        _between_levels(stage, index, fraction, layout.DIURNAL + 1),
    )
    twice = gather(stage.density, index, layout.SEMIDIURNAL), gather(stage.density, index, layout.SEMIDIURNAL + 1)
    s, c = orbit.plane.sin_i, orbit.plane.cos_i
    direct = (1 + c) / 2
    retrograde = (1 - c) / 2
    ss = s * s
    ahead = plus(orbit.perigee, orbit.hour)
    behind = minus(orbit.perigee, orbit.hour)
    mean_ahead, mean_behind, mean_perigee = mean_of(ahead), mean_of(behind), mean_of(orbit.perigee)

    constant = (
        1
        + zonal_2 * (0.75 * ss - 0.5)
        + gather(stage.density, index, layout.ZONAL_4) * (3 / 8 + ss * (105 / 64 * ss - 15 / 8))
    )
    constant += 0.5 * ss * complex_mul(conj(twice), mean_of_twice(orbit.hour, mean_of(orbit.hour)))[0]
    one = complex_mul(conj(daily), mean_ahead)
    other = complex_mul(daily, mean_behind)
    by_sin = north * s
    first = (
        direct * one[0] + retrograde * other[0] + by_sin * mean_perigee[1],
        direct * one[1] + retrograde * other[1] - by_sin * mean_perigee[0],
    )
    one = complex_mul(conj(twice), mean_of_twice(ahead, mean_ahead))
    other = complex_mul(twice, mean_of_twice(behind, mean_behind))
    by_cos = -0.75 * ss * zonal_2
    doubled = mean_of_twice(orbit.perigee, mean_perigee)
    second = (
        direct * direct * one[0] + retrograde * retrograde * other[0] + by_cos * doubled[0],
        direct * direct * one[1] + retrograde * retrograde * other[1] + by_cos * doubled[1],
    )
    return constant, first, second, (by_sin, by_cos)


@kernel
def oblate_heights_km(model: Model, a_km: Lanes, e: Lanes, sin_i: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return three terms by which the Earth's oblateness changes the geodetic height, as in `osculating_height_km`.

    They are the scale of J2's short-period change in radius, the mean height gained from the Earth's flattening, and
    the combined amplitude of cos 2u, where u is the argument of latitude.
    """
    quarter_km = (model.zonals[2] * model.field_radius_km**2 / 4) / (a_km * (1 - e * e))
    flattened_km = (model.flattening * model.radius_km / 2) * sin_i * sin_i
    return quarter_km, flattened_km, quarter_km * sin_i * sin_i - flattened_km


@kernel
def drag_rates(model: Model, stage: StageTables, month: Lanes, cd_varies: Lanes, orbit: DragOrbit) -> DragRates:
    """Return the element rates due to drag, averaged over the revolution and the step, at this month's mean density.

    `cd_varies` is 1 where Cd depends on height, and otherwise 0.
    """
    a = orbit.a_km
    e = orbit.e
    s = orbit.plane.sin_i
    c = orbit.plane.cos_i
    ae = a * e
    eta = sqrt(1 - e * e)
    start = month * (LEVELS * DENSITY_COLUMNS)
    quarter_km, flattened_km, oval_km = oblate_heights_km(model, a, e, s)
    once = mean_of(orbit.perigee)
    twice = mean_of_twice(orbit.perigee, once)
    once_factor = averaging_factor(orbit.perigee)
    once_lost = 1 - once_factor * once_factor
    twice_lost = 1 - (twice[0] * twice[0] + twice[1] * twice[1])
    variance = 0.5 * (once_lost * orbit.frozen_km * orbit.frozen_km + twice_lost * oval_km * oval_km)
    bulge_km = quarter_km * (3 * s * s - 2)
    beta = e / (1 + eta)
    level_km = flattened_km + bulge_km - model.radius_km
    stretch = a + 2 * bulge_km / eta
    by_cos_km = beta * (bulge_km + quarter_km * s * s * (2 - 1 / (1 + eta)) * twice[0]) - orbit.frozen_km * once[1]

    perigee_km = stretch * (1 - e) + level_km
    scale_km = -1 / minimum(_ln_density(stage, start, perigee_km)[1], splat(-1e-3))
    constant, first, second, zonal = _density_harmonics(stage, start, perigee_km + minimum(ae, 0.5 * scale_km), orbit)
    covariance_km = 0.5 * (twice_lost * zonal[1] * oval_km - once_lost * zonal[0] * orbit.frozen_km)
    peak = ae / scale_km
    clustering = where(peak > _FEW_NODES_PEAK, peak / (peak + 10), 0.0)
    spread, circular = sqrt(1 - clustering * clustering), sqrt(model.gm / a)
    momentum = circular * a * eta
    spin = EARTH_SPIN_RAD_S * c
    power, along, across, out_of_plane = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for node in range(_MANY if hmax(peak) > _FEW_NODES_PEAK else _FEW):
        cos = where(peak > _FEW_NODES_PEAK, _COS[1, node], _COS[0, node])
        inverse = 1 / (1 + clustering * cos)
        cos_e = (cos + clustering) * inverse
        sin_e = where(peak > _FEW_NODES_PEAK, _SIN[1, node], _SIN[0, node]) * spread * inverse
        radius = 1 - e * cos_e
        per_radius = 1 / radius
        cos, sin = (cos_e - e) * per_radius, eta * sin_e * per_radius
        cos_2, sin_2 = cos * cos - sin * sin, 2 * cos * sin
        height_km = stretch * radius + level_km + by_cos_km * cos + oval_km * twice[0] * cos_2
        logarithm, gradient = _ln_density(stage, start + cd_varies, height_km)
        # Half the difference in ln(density) between this node and its mirror image.
        asymmetry = -gradient * (oval_km * twice[1] * sin_2 + orbit.frozen_km * once[0] * sin)
        weight = where(peak > _FEW_NODES_PEAK, _WEIGHTS[1, node], _WEIGHTS[0, node]) * spread * inverse * radius
        weight *= where(
            height_km < HIGHEST_KM, exp(logarithm + minimum(0.5 * gradient * gradient * variance, splat(1.0))), 0.0
        )
        even, odd = constant + first[0] * cos + second[0] * cos_2, -(first[1] * sin + second[1] * sin_2)
        even, odd = (
            even * (1 + 0.5 * asymmetry * asymmetry) + odd * asymmetry + gradient * covariance_km,
            odd + even * asymmetry,
        )

        rr = a * a * radius * radius
        speed_squared = circular * circular * (2 * per_radius - 1)
        weight *= sqrt(speed_squared - 2 * spin * momentum + rr * (spin * spin + 0.5 * EARTH_SPIN_RAD_S**2 * s * s))
        even = weight * maximum(even, splat(0.05))
        odd = weight * odd
        torque = momentum - spin * rr
        v_x, v_y = -circular * per_radius * sin_e, circular * per_radius * eta * cos_e
        power += even * (speed_squared - spin * momentum)
        along += even * (momentum * (v_y - spin * a * radius * cos) + v_y * torque)
        across -= odd * (momentum * (v_x + spin * a * radius * sin) + v_x * torque)
        out_of_plane += even * rr * (1 + twice[0] * cos_2)

    factor = -500 * DAY_S  # one half times 1000 m/km
    a_rate = (2 * factor / model.gm) * a * a * power
    per_gm = (factor / model.gm) * a
    i_rate = (0.5 * factor * EARTH_SPIN_RAD_S) * s * out_of_plane / momentum
    return DragRates(a_rate, (per_gm * along + e * a_rate, per_gm * across), i_rate, scale_km)
