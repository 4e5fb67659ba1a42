"""The short-period terms, which convert mean elements to osculating elements and back.

A short-period term is the periodic part of the integral of an element's rate. At a given point of the orbit, it equals
the average of the rate over the revolution that starts there, times a weighting function that sums the Fourier series
in closed form. That function is a Bernoulli polynomial for a force fixed in space, and a complex exponential for one
that rotates with the Earth. The ordinary force functions are therefore used here too, on Gauss-Legendre panels. Drag is
omitted.

[1] Breakwell and Vagners, On error bounds and initialization in satellite orbit theories, Celestial Mechanics 2 (1970).
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, TAU
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, absolute, hmax, lane_sums, load, pack, splat, store
from longarc.core.simd.vector import (
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    Vector,
    complex_mul,
    from_axes,
    phasor,
    to_axes,
    zero_vector,
)
from longarc.ephemeris.sun_moon import ephemeris_at, greenwich_rad, moon_km, sun_km
from longarc.propagator.forces.geopotential import (
    choose_degree,
    next_sectoral,
    order_acceleration,
    order_sums,
    zonal,
    zonal_potential,
)
from longarc.propagator.forces.layout import Model, OrbitPoints, Tables
from longarc.propagator.forces.radiation import radiation
from longarc.propagator.forces.third_body import sun_and_moon
from longarc.propagator.forces.thrust import thrust
from longarc.propagator.mean.closed_forms import second_order
from longarc.propagator.mean.quadrature import (
    KeplerEllipse,
    QuadratureNodes,
    eccentric_anomaly,
    element_rates,
    ellipse_of,
    mean_anomaly_of,
    moments,
    nodes_at,
)
from longarc.propagator.mean.rates import Axes, harmonics_needed, local_equator, local_gcrf
from longarc.propagator.mean.resonance import SLOW_RAD_S, choose_resonance, track_rates
from longarc.propagator.mean.shadow import AVERAGING_RAD, shadow_arc

_SPAN_DAYS = 0.25  # the Sun's and Moon's motion during a revolution is found by central differences with this step
_PI_2 = math.pi**2


@kernel
def _panel_end(orbit: KeplerEllipse, start: float, width: float) -> float:
    """Return the eccentric anomaly at the end of a quadrature interval that begins at `start`.

    The interval spans no more than `width` radians in either the eccentric or the true anomaly.
    """
    beta = orbit.e / (1 + orbit.eta)
    true = start + 2 * math.atan2(beta * math.sin(start), 1 - beta * math.cos(start)) + width
    return min(start + width, true - 2 * math.atan2(beta * math.sin(true), 1 + beta * math.cos(true)))


@kernel
def _panel(orbit: KeplerEllipse, mean_anomaly: float, start: float, end: float) -> tuple[QuadratureNodes, Lanes]:
    """Return Gauss-Legendre nodes between two eccentric anomalies, and the mean anomaly of each.

    Those mean anomalies are measured from the middle of the revolution that starts at `mean_anomaly`.
    """
    anomaly = (start + end) / 2 + (end - start) / 2 * load(GAUSS_NODES, 0)
    cos, sin = phasor(anomaly)
    nodes = nodes_at(orbit, cos, sin, (end - start) / (2 * TAU) * load(GAUSS_WEIGHTS, 0))
    return nodes, anomaly - orbit.e * sin - (mean_anomaly + math.pi)


@kernel
def _shift(orbit: KeplerEllipse, state: Lanes, once: Lanes, twice: Lanes) -> Lanes:
    """Return the short-period terms of the elements, by applying Gauss's equations to time integrals of a force.

    `once` holds the inputs to those equations (the moments of `quadrature.moment_parts`), integrated once. `twice` is
    their double integral, which gives the along-track effect of the change in a.
    """
    return element_rates(orbit, state, once) + pack((0, 0, 0, 0, 0, -3 * twice[0] / (orbit.motion * orbit.a**2)))


@routine
def _zonal_terms(model: Model, ephemeris: Lanes, state: Lanes) -> tuple[Lanes, float]:
    """Return the first-order zonal short-period terms, and the averaged zonal potential to second order."""
    orbit = ellipse_of(model.gm, state)
    pole = local_equator(orbit, ephemeris)[2]
    anomaly = mean_anomaly_of(orbit, state)
    width = min(0.7, 6 / (model.degree + 2))
    once, twice, potential = splat(0.0), splat(0.0), splat(0.0)
    start = eccentric_anomaly(orbit.e, anomaly)
    last = start + TAU
    while start < last:
        end = min(_panel_end(orbit, start, width), last)
        nodes, u = _panel(orbit, anomaly, start, end)
        force = zonal(model, nodes.points, pole, model.degree)
        once += moments(orbit, nodes, force * (u / orbit.motion))
        twice += moments(orbit, nodes, force * ((_PI_2 / 6 - 0.5 * u * u) / orbit.motion**2))
        potential += nodes.weight * zonal_potential(model, nodes.points, pole)
        start = end
    return _shift(orbit, state, once, twice), lane_sums((potential,))[0] + second_order(model, orbit, pole)[0]


@routine
def _non_geopotential(
    model: Model, orbit: KeplerEllipse, points: OrbitPoints, ephemeris: Lanes, lit: bool, mass: float
) -> Vector:
    """Return the acceleration from the Sun, the Moon, solar radiation pressure and thrust, in the perifocal frame."""
    sun = to_axes(orbit.axes, sun_km(ephemeris))
    force = sun_and_moon(model, points, sun, to_axes(orbit.axes, moon_km(ephemeris)))
    if lit and model.srp:
        force += radiation(model, points, sun, mass)
    if model.thrust and (lit or not model.sunlit_only):
        force += thrust(model, points, local_gcrf(orbit), splat(mass))
    return force


@routine
def _tesseral_integrands(
    model: Model, gravity: np.ndarray, orbit: KeplerEllipse, equator: Axes, spin: float, points: OrbitPoints, u: Lanes
) -> tuple[Vector, Vector]:
    """Return the integrands whose orbit averages give the tesseral short-period terms.

    They are the tesseral acceleration times two weighting functions, which give its single and double integrals over
    time. Slowly varying (resonant) harmonics are omitted, because they belong to the mean elements.
    """
    motion, spin_rate = track_rates(model, orbit, equator[2].z)
    inverse = points.inverse_radius
    direction = to_axes(equator, points.position) * inverse
    ratio = model.field_radius_km * inverse
    once = zero_vector()
    twice = zero_vector()
    sectoral = (ratio, splat(0.0))
    for m in range(1, model.degree + 1):
        nearest = np.floor(m * spin_rate / motion + 0.5)
        offset = m * spin_rate / motion - nearest  # the slowest harmonic's frequency, in revolutions
        offset = math.copysign(max(abs(offset), 1e-5), offset)
        averaged = model.resonant_revolutions > 0 and m % model.resonant_revolutions == 0
        slow = 1 / offset if averaged or abs(offset) * motion < SLOW_RAD_S else 0.0
        # Sums over the harmonics j of exp(-ijs)/(i(j + ν)) and exp(-ijs)/(i(j + ν))², with ν = m spin_rate/motion.
        cos, sin = phasor(offset * u)
        size, cotangent = math.pi / math.sin(math.pi * offset), math.pi / math.tan(math.pi * offset)
        first = (size * sin, slow - size * cos)
        second = (slow * slow - size * (cotangent * cos + u * sin), size * (u * cos - cotangent * sin))
        phase = phasor(nearest * (u + math.pi) + m * spin)
        sums = order_sums(gravity, m, model.degree, direction, ratio)
        once += order_acceleration(sums, m, direction, sectoral, complex_mul(phase, first))
        twice += order_acceleration(sums, m, direction, sectoral, complex_mul(phase, second))
        sectoral = next_sectoral(sectoral, direction, ratio)
    central = model.gm / motion * inverse * inverse
    return from_axes(equator, once) * central, from_axes(equator, twice) * (central / motion)


@kernel
def _after(start: float, direction: tuple[float, float]) -> float:
    """Return the first anomaly at or after `start` whose cosine and sine are `direction`."""
    angle = math.atan2(direction[1], direction[0]) - start
    return start + angle - TAU * np.floor(angle / TAU)


@routine
def _other_terms(model: Model, tables: Tables, tt_days: float, state: Lanes) -> Lanes:
    """Return the first-order short-period terms of the Sun, the Moon, radiation pressure, thrust and the tesserals."""
    orbit = ellipse_of(model.gm, state)
    ephemerides = (
        ephemeris_at(tables.ephemeris, tt_days - _SPAN_DAYS),
        ephemeris_at(tables.ephemeris, tt_days),
        ephemeris_at(tables.ephemeris, tt_days + _SPAN_DAYS),
    )
    equator = local_equator(orbit, ephemerides[1])
    spin = greenwich_rad(tables.ephemeris, tt_days)
    anomaly = mean_anomaly_of(orbit, state)
    choose_resonance(model, orbit, equator[2].z)
    motion, spin_rate = track_rates(model, orbit, equator[2].z)
    harmonics = harmonics_needed(model, orbit) + (model.degree * spin_rate / motion if model.tesserals else 0.0)
    width = 0.15 if model.thrust else max(0.02, min(0.7, 7 / harmonics))
    span = _SPAN_DAYS * DAY_S * orbit.motion  # in mean anomaly
    # The expansion in the Moon's motion holds only while a revolution is much shorter than a month.
    moving = 1.0 if orbit.motion > TAU / (7 * DAY_S) else 0.0

    start = eccentric_anomaly(orbit.e, anomaly)
    last = start + TAU
    eclipsed, entry_at, exit_at = shadow_arc(
        orbit, to_axes(orbit.axes, sun_km(ephemerides[1])), model.radius_km, AVERAGING_RAD
    )
    enters, leaves = (_after(start, entry_at), _after(start, exit_at)) if eclipsed else (last, last)
    once, twice = splat(0.0), splat(0.0)
    while start < last:
        end = min(
            _panel_end(orbit, start, width), enters if start < enters else last, leaves if start < leaves else last
        )
        nodes, u = _panel(orbit, anomaly, start, end)
        lit = not enters <= start < leaves if enters <= leaves else leaves <= start < enters
        before = _non_geopotential(model, orbit, nodes.points, ephemerides[0], lit, state[6])
        now = _non_geopotential(model, orbit, nodes.points, ephemerides[1], lit, state[6])
        later = _non_geopotential(model, orbit, nodes.points, ephemerides[2], lit, state[6])
        first_derivative = (later - before) * (moving / (2 * span))
        second_derivative = (later + before - 2 * now) * (moving / span**2)
        second = _PI_2 / 6 - 0.5 * u * u
        third = u * (u * u - _PI_2) / 6
        fourth = u * u * (_PI_2 / 12 - u * u / 24) - 7 * _PI_2**2 / 360
        single = (u * now - second * first_derivative + third * second_derivative) * (1 / orbit.motion)
        double = (second * now - (2 * third) * first_derivative + (3 * fourth) * second_derivative) * (
            1 / orbit.motion**2
        )
        if model.tesserals:
            tesserals = _tesseral_integrands(model, tables.gravity, orbit, equator, spin, nodes.points, u)
            single, double = single + tesserals[0], double + tesserals[1]
        once += moments(orbit, nodes, single)
        twice += moments(orbit, nodes, double)
        start = end
    return _shift(orbit, state, once, twice)


@routine
def osculating(model: Model, tables: Tables, days: float, mean: Lanes) -> Lanes:
    """Return the osculating state that corresponds to a mean state."""
    tt_days = model.epoch_tt_days + days
    ephemeris = ephemeris_at(tables.ephemeris, tt_days)
    choose_degree(model, mean[0] * (1 - mean[1] ** 2 - mean[2] ** 2))
    state = mean + _other_terms(model, tables, tt_days, mean)
    terms, potential = _zonal_terms(model, ephemeris, state)
    energy = -model.gm / (2 * state[0]) - potential
    state += _zonal_terms(model, ephemeris, state + 0.5 * terms)[
        0
    ]  # the midpoint rule captures much of the second order
    # The zonal field conserves energy, which gives a, and so the mean motion, to second order [1].
    for _ in range(3):
        orbit = ellipse_of(model.gm, state)
        anomaly = eccentric_anomaly(orbit.e, mean_anomaly_of(orbit, state))
        here = nodes_at(orbit, splat(math.cos(anomaly)), splat(math.sin(anomaly)), splat(0.0)).points
        a_km = -model.gm / (2 * (energy + zonal_potential(model, here, local_equator(orbit, ephemeris)[2])[0]))
        state += pack((a_km - state[0],))
    return state


@entry("the short-period terms")
def convert(model: Model, tables: Tables, days: np.ndarray, states: np.ndarray, to_mean: bool, out: np.ndarray) -> None:
    """Fill `out` with the osculating states of mean ones or, if `to_mean`, the reverse, by fixed-point iteration."""
    for index in range(len(days)):
        given = load(states, 8 * index)
        guess = given
        best = given
        min_residual = np.inf
        for _ in range(30):
            reached = osculating(model, tables, days[index], guess)
            error = given - reached
            residual = hmax(absolute(error * pack((1 / given[0], 1, 1, 1, 1, 1))))
            is_valid = reached[0] > 0 and reached[1] ** 2 + reached[2] ** 2 < 1
            # The series diverges near the Moon or far below the surface.
            if not is_valid or not residual < min_residual:
                break
            guess = guess + error
            min_residual = residual
            best = guess if to_mean else reached
            if not to_mean or residual < 1e-12:
                break
        store(out, 8 * index, best if best[0] > 0 and best[1] ** 2 + best[2] ** 2 < 1 else given)
