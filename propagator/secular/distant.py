"""The Sun, the Moon and sunlight, averaged over a revolution, and the Moon over its month as well.

In a high or eccentric orbit they act through Milankovitch's equations for the vectors e and j = sqrt(1 - e²) n̂ [1].
The Moon is a ring: by the addition theorem, its term of even degree n is Pn(0) times that of a mass on the ring's axis.
In a low orbit, which J2 turns too fast for that, only the terms that can resonate are kept, as harmonics.

[1] Tremaine, Touma and Namouni, Satellite dynamics on the Laplace surface, AJ 137 (2009), section 2.
"""

import math

from longarc.core.constants import AU_KM, DAY_S, TAU, TROPICAL_YEAR_DAYS
from longarc.core.simd.functions import cross, phasor, turn
from longarc.core.simd.gather import gather
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, sqrt
from longarc.core.simd.vector import Vector, vector
from longarc.propagator.forces.layout import Model
from longarc.propagator.secular import layout
from longarc.propagator.secular.layout import SKY_COLUMNS, Stage
from longarc.propagator.secular.turning import Angle, Phasor, Plane, mean_of, mean_of_twice, minus, mirrored, plus

SUN_RAD_DAY = TAU / TROPICAL_YEAR_DAYS
_OBLIQUITY_RAD = math.radians(23.44)
_WITH, _AGAINST, _ACROSS = (
    math.cos(_OBLIQUITY_RAD / 2) ** 2,
    math.sin(_OBLIQUITY_RAD / 2) ** 2,
    math.sin(_OBLIQUITY_RAD),
)
# An eclipse of half-angle φ takes φ/π - sin 2φ/6π of sunlight's push on a round orbit's e. Over all angles of the Sun
# to the plane, each weighted by its share of a resonant term, that comes within 0.03 of this times (R/a)².
SHADED = 0.35


@kernel
def sky_vector(stage: Stage, month: Lanes, column: int) -> Vector:
    at = month * SKY_COLUMNS
    return vector(gather(stage.sky, at, column), gather(stage.sky, at, column + 1), gather(stage.sky, at, column + 2))


@kernel
def _lit(model: Model, a_km: Lanes) -> Lanes:
    return 1 - (SHADED * model.radius_km**2) / (a_km * a_km)


@kernel
def _tided(model: Model, a_km: Lanes) -> Lanes:
    """The factor by which the solid tide strengthens a body's term of degree two, on a round orbit."""
    ratio = model.field_radius_km / a_km
    return 1 + model.love_k2 * ratio * (ratio * ratio) * (ratio * ratio)


@routine
def distant_rates(
    model: Model, stage: Stage, month: Lanes, days: Lanes, a_km: Lanes, e: Vector, normal: Vector, push_km_s2: Lanes
) -> tuple[Vector, Vector]:
    """The rates of e and of the normal, per day, at `days` from the middle of the month."""
    at, ee, aa = month * SKY_COLUMNS, e @ e, a_km * a_km
    eta, nearness = sqrt(1 - ee), gather(stage.sky, at, layout.SUN_NEARNESS)
    j, (cos, sin) = eta * normal, phasor(SUN_RAD_DAY * nearness * nearness * days)
    sun = cos * sky_vector(stage, month, layout.SUN) + sin * sky_vector(stage, month, layout.SUN_AHEAD)
    axis, lopsided = sky_vector(stage, month, layout.MOON_NORMAL), sky_vector(stage, month, layout.MOON_PERIGEE)
    u, v, u_odd, v_odd = e @ axis, j @ axis, e @ lopsided, j @ lopsided
    uu, vv, tided = u * u, v * v, _tided(model, a_km) * aa

    # The averaged potentials, whose gradients follow. With u and v the parts of e and j along the body or the axis:
    #   degree 2: 15u² - 3v² + 1 - 6e²
    #   degree 3: u (24e² - 3 - 35u² + 15v²), differentiated from the axis towards the Moon's perigee
    #   degree 4: 3 - 20e² + 80e⁴ + (70 - 700e²) u² + (100e² - 30) v² + 735u⁴ - 490u²v² + 35v⁴
    solar = (model.sun_gm / (4 * AU_KM**3)) * nearness * nearness * nearness * tided
    second = (-model.moon_gm / 8) * gather(stage.sky, at, layout.MOON_CUBE) * tided
    third = (-5 / 64 * model.moon_gm) * aa * a_km
    fourth = (9 / 512 * model.moon_gm) * gather(stage.sky, at, layout.MOON_FIFTH) * aa * aa
    e_axis = 30 * second * u + third * (30 * v * v_odd - 210 * u * u_odd)
    e_axis += fourth * u * (140 - 1400 * ee + 2940 * uu - 980 * vv)
    j_axis = 30 * third * (v * u_odd + u * v_odd) - 6 * second * v + fourth * v * (200 * ee - 60 - 980 * uu + 140 * vv)
    e_own = 48 * third * u_odd - 12 * (solar + second) + fourth * (320 * ee - 40 - 1400 * uu + 200 * vv)
    e_sun = 30 * solar * (e @ sun) + 1.5 * a_km * push_km_s2 * nearness * nearness * _lit(model, a_km)
    by_e = e_sun * sun + e_axis * axis + e_own * e + (third * (24 * ee - 3 - 105 * uu + 15 * vv)) * lopsided
    by_j = (-6 * solar * (j @ sun)) * sun + j_axis * axis + (30 * third * u * v) * lopsided

    per_momentum = DAY_S / sqrt(model.gm * a_km)
    j_rate = cross(j, by_j) + cross(e, by_e)
    normal_rate = (j_rate - (j_rate @ normal) * normal) * (per_momentum / eta)
    return (cross(j, by_e) + cross(e, by_j)) * per_momentum, normal_rate


@kernel
def sunlight_in_low_orbit(
    model: Model, a_km: Lanes, plane: Plane, perigee: Angle, node: Angle, sun: Angle, push_km_s2: Lanes
) -> Phasor:
    """The mean rate of e per day, along the node and the summit at mid-step: the six terms that can resonate.

    `perigee` has only its turning, and is zero at the middle.
    """
    direct, retrograde, across = (1 + plane.cos_i) / 2, (1 - plane.cos_i) / 2, (_ACROSS / 2) * plane.sin_i
    forward, backward = plus(perigee, node), minus(perigee, node)
    terms = (
        (_WITH * direct, mean_of(minus(sun, forward))),
        (_AGAINST * direct, mirrored(mean_of(plus(sun, forward)))),
        (_WITH * retrograde, mirrored(mean_of(plus(sun, backward)))),
        (_AGAINST * retrograde, mean_of(minus(sun, backward))),
        (across, mean_of(minus(sun, perigee))),
        (-across, mirrored(mean_of(plus(sun, perigee)))),
    )
    x, y = 0 * a_km, 0 * a_km
    for size, mean in terms:
        x, y = x + size * mean[0], y + size * mean[1]
    size = (1.5 * DAY_S) * push_km_s2 * _lit(model, a_km) * sqrt(a_km * (1 / model.gm))
    return turn((x, y), (0 * size, size))


@kernel
def tilting_in_low_orbit(model: Model, a_km: Lanes, plane: Plane, hour: Angle) -> Lanes:
    """The Sun's mean rate of i per day. It lasts only where `hour`, the node's angle from mean noon, is locked."""
    strength = 0.75 * _WITH**2 * model.sun_gm * DAY_S / (AU_KM**3 * math.sqrt(model.gm))
    return strength * _tided(model, a_km) * a_km * sqrt(a_km) * plane.sin_i * mean_of_twice(hour, mean_of(hour))[1]
