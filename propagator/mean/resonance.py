"""Resonant tesseral terms, which do not average out because the ground track repeats.

When p revolutions take q days, the harmonics whose order is a multiple of p act alike on every revolution [1]. They are
averaged with the Earth making q/p of a rotation during one revolution of the satellite.

[1] Kaula, Theory of Satellite Geodesy (1966), section 3.6.
"""

import math

import numpy as np

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S, TAU
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, load, splat, store
from longarc.core.simd.vector import Vector, complex_mul, from_axes, phasor, to_axes
from longarc.propagator.forces.geopotential import Complex, next_sectoral, order_acceleration, order_sums, tesseral
from longarc.propagator.forces.layout import Model
from longarc.propagator.mean.closed_forms import secular_rates
from longarc.propagator.mean.quadrature import (
    KeplerEllipse,
    QuadratureNodes,
    element_rates,
    halfway_clustering,
    moments,
    ring_nodes,
    ring_packs,
)

SLOW_RAD_S = TAU / (15 * DAY_S)  # a slower term is kept in the mean elements; a faster one is short-period
MAX_REVOLUTIONS, MAX_DAYS, MAX_RESONANT_DEGREE = 8, 4, 12
AMPLITUDE_ROWS = 2 * MAX_RESONANT_DEGREE


@kernel
def track_rates(model: Model, orbit: KeplerEllipse, cos_i: float) -> tuple[float, float]:
    """Return the angular rates of the satellite and of the Earth, both relative to the ascending node, in rad/s."""
    node, perigee, anomaly = secular_rates(model, orbit, cos_i)
    return perigee + anomaly, EARTH_SPIN_RAD_S - node


@kernel
def choose_resonance(model: Model, orbit: KeplerEllipse, cos_i: float) -> float:
    """Find the lowest-order tesseral resonance near the orbit, if any, and record it in the model.

    Return the magnitude of the resonant angle's rate in rad/s, or zero if there is no resonance.
    """
    model.resonant_revolutions = 0
    motion, spin = track_rates(model, orbit, cos_i)
    degree = min(model.degree, MAX_RESONANT_DEGREE) if model.tesserals else 0
    for revolutions in range(1, min(degree, MAX_REVOLUTIONS) + 1):
        days = int(revolutions * spin / motion + 0.5)
        rate = abs(days * motion - revolutions * spin)
        if 1 <= days <= MAX_DAYS and rate < SLOW_RAD_S:
            model.resonant_revolutions, model.resonant_days = revolutions, days
            harmonics = degree + 1.5 + days * (degree // revolutions)
            model.resonant_packs = ring_packs(orbit, harmonics, model.resolution)
            return rate
    return 0.0


@kernel
def _spin_at(model: Model, orbit: KeplerEllipse, nodes: QuadratureNodes, start: Complex) -> Complex:
    """Return exp(i p θ) for the Earth rotation angle θ at each quadrature node, when the ground track repeats.

    p is the number of revolutions in the repeat cycle. `start` is the cosine and sine of the resonant angle.
    """
    longitude = complex_mul(complex_mul(nodes.anomaly, orbit.perigee), phasor(-orbit.e * nodes.anomaly[1]))
    for _ in range(model.resonant_days):
        start = complex_mul(start, longitude)
    return start


@routine
def resonant_moments(
    model: Model, gravity: np.ndarray, orbit: KeplerEllipse, equator: tuple[Vector, Vector, Vector], angle_rad: float
) -> Lanes:
    """Return the orbit-averaged inputs to Gauss's equations (moments) from the resonant tesseral harmonics.

    When p revolutions take q days, the resonant angle `angle_rad` is p times the Earth rotation angle minus q times the
    mean longitude.
    """
    start = (splat(math.cos(angle_rad)), splat(math.sin(angle_rad)))
    total = splat(0.0)
    degree = min(model.degree, MAX_RESONANT_DEGREE)
    for index in range(model.resonant_packs):
        nodes = ring_nodes(orbit, model.resonant_packs, index, halfway_clustering(orbit))
        spin = _spin_at(model, orbit, nodes, start)
        inverse = nodes.points.inverse_radius
        direction = to_axes(equator, nodes.points.position) * inverse
        ratio = model.field_radius_km * inverse
        acceleration = tesseral(gravity, degree, model.resonant_revolutions, direction, ratio, spin)
        total += moments(orbit, nodes, from_axes(equator, acceleration) * (model.gm * inverse * inverse))
    return total


@kernel
def resonant_harmonics(model: Model) -> int:
    """Return how many multiples of the resonant angle are modelled."""
    return min(model.degree, MAX_RESONANT_DEGREE) // model.resonant_revolutions


@routine
def fill_amplitudes(
    model: Model,
    gravity: np.ndarray,
    orbit: KeplerEllipse,
    state: Lanes,
    equator: tuple[Vector, Vector, Vector],
    out: np.ndarray,
) -> None:
    """Write the Fourier coefficients, in the resonant angle, of the element rates due to a tesseral resonance.

    Rows of `out` alternate between the cosine and the sine of each multiple of that angle. They replace
    `resonant_moments` when the mean elements are integrated eight steps at a time.
    """
    degree = min(model.degree, MAX_RESONANT_DEGREE)
    rows = 2 * resonant_harmonics(model)
    for at in range(rows):
        store(out, 8 * at, splat(0.0))
    for index in range(model.resonant_packs):
        nodes = ring_nodes(orbit, model.resonant_packs, index, halfway_clustering(orbit))
        spin = _spin_at(model, orbit, nodes, (splat(1.0), splat(0.0)))
        inverse = nodes.points.inverse_radius
        direction = to_axes(equator, nodes.points.position) * inverse
        ratio = model.field_radius_km * inverse
        sectoral = ((model.gm * inverse * inverse) * ratio, splat(0.0))
        phase = spin
        m = 1
        for at in range(0, rows, 2):
            while m < (at // 2 + 1) * model.resonant_revolutions:
                sectoral = next_sectoral(sectoral, direction, ratio)
                m = m + 1
            sums = order_sums(gravity, m, degree, direction, ratio)
            for part, rotated in enumerate((phase, (-phase[1], phase[0]))):
                acceleration = from_axes(equator, order_acceleration(sums, m, direction, sectoral, rotated))
                store(out, 8 * (at + part), load(out, 8 * (at + part)) + moments(orbit, nodes, acceleration))
            phase = complex_mul(phase, spin)
    for at in range(rows):
        store(out, 8 * at, element_rates(orbit, state, load(out, 8 * at)))
