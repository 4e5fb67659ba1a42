"""Quadrature nodes on a Keplerian ellipse, and Gauss's variational equations summed over them.

The work is done in the perifocal frame, with x towards perigee and z along the angular momentum. The rates of all six
equinoctial elements are linear in six orbit averages of the force, called its moments (see `moment_parts`). None of the
moments is singular at e = 0 or i = 0.

The SIMD lanes hold either eight nodes of one ellipse, called a pack, or one node of each of eight ellipses. A ring is a
set of packs that covers the whole ellipse.

[1] Battin, An Introduction to the Mathematics and Methods of Astrodynamics (1999), sections 10.5 and 10.6.
"""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import TAU
from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import WIDTH, Lanes, lane_sums, load, pack, splat, sqrt, where
from longarc.core.simd.vector import GAUSS_NODES, GAUSS_WEIGHTS, Vector, at_least, at_most, vector
from longarc.propagator.forces.layout import OrbitPoints
from longarc.propagator.model.elements import kepler_solver

MAX_PACKS = 32
MAX_E = 0.999  # trial steps may overshoot; the rates stay finite
# Evenly spaced angles around the orbit for 8 nodes, then for 16, and so on. The first eight of each straddle perigee.
_RINGS = np.concatenate([TAU * (np.arange(WIDTH * n) - WIDTH // 2) / (WIDTH * n) for n in range(1, MAX_PACKS + 1)])
_RING_COS, _RING_SIN = np.cos(_RINGS), np.sin(_RINGS)
Moments = tuple[Lanes, ...]  # the first six results of `moment_parts`, for eight ellipses
_eccentric_longitude = kernel(kepler_solver(bool))


class KeplerEllipse(NamedTuple):
    """The size, shape and perifocal axes of one Keplerian orbit, or of eight with one in each SIMD lane."""

    gm: float
    a: Lanes  # these are floats for one ellipse
    e: Lanes
    eta: Lanes  # sqrt(1 - e²)
    motion: Lanes  # rad/s
    perigee: tuple[float, float]  # cosine and sine of the longitude of perigee
    axes: tuple[Vector, Vector, Vector]  # in GCRF


class QuadratureNodes(NamedTuple):
    """Eight points on an ellipse, with their quadrature weights."""

    points: OrbitPoints
    weight: Lanes  # each node's fraction of the period
    anomaly: tuple[Lanes, Lanes]  # cosine and sine of the eccentric anomaly


@kernel
def plane_axes(q: Lanes, p: Lanes, sense: float) -> tuple[Vector, Vector, Vector]:
    """Return the equinoctial axes f, g and w in GCRF."""
    scale = 1 / (1 + p * p + q * q)
    signed = sense * scale
    return (
        vector((1 - p * p + q * q) * scale, 2 * p * q * signed, -2 * p * signed),
        vector(2 * p * q * scale, (1 + p * p - q * q) * signed, 2 * q * signed),
        vector(2 * p * scale, -2 * q * signed, (1 - p * p - q * q) * signed),
    )


@kernel
def ellipse_of(gm: float, state: Lanes) -> KeplerEllipse:
    """Return the ellipse of a state, with a and e limited so that the rates stay finite."""
    a = at_least(state[0], 1.0)
    k = state[1]
    h = state[2]
    size = sqrt(k * k + h * h)
    cos, sin = where(size > 1e-100, k / size, 1.0), where(size > 1e-100, h / size, 0.0)
    e = at_most(size, MAX_E)
    f, g, w = plane_axes(state[3], state[4], state[7])
    eta = sqrt(1 - at_most(k * k + h * h, MAX_E**2))
    return KeplerEllipse(gm, a, e, eta, sqrt(gm / a) / a, (cos, sin), (cos * f + sin * g, cos * g - sin * f, w))


@kernel
def nodes_at(orbit: KeplerEllipse, cos: Lanes, sin: Lanes, turns: Lanes) -> QuadratureNodes:
    """Return quadrature nodes at these eccentric anomalies, each weighted as the fraction `turns` of a full circle."""
    radius = 1 - orbit.e * cos
    inverse = 1 / radius
    position = vector(orbit.a * (cos - orbit.e), (orbit.a * orbit.eta) * sin, 0.0)
    speed = (orbit.motion * orbit.a) * inverse
    velocity = vector(-speed * sin, speed * orbit.eta * cos, 0.0)
    return QuadratureNodes(OrbitPoints(position, velocity, inverse * (1 / orbit.a)), turns * radius, (cos, sin))


@kernel
def clustered_nodes(
    orbit: KeplerEllipse, angle: tuple[Lanes, Lanes], turns: float, clustering: Lanes
) -> QuadratureNodes:
    """Return quadrature nodes on the ellipse that are concentrated towards perigee.

    They are mapped from evenly spaced angles, given as cosine and sine, that are the fraction `turns` of a circle
    apart. Those angles are eccentric anomalies if `clustering` is 0, and true anomalies if it is e.
    """
    inverse = 1 / (1 + clustering * angle[0])
    spacing = sqrt(1 - clustering * clustering) * inverse
    return nodes_at(orbit, (angle[0] + clustering) * inverse, angle[1] * spacing, spacing * turns)


@kernel
def ring_nodes(orbit: KeplerEllipse, packs: int, index: int, clustering: float) -> QuadratureNodes:
    """Return eight of the quadrature nodes of the trapezoid rule over the whole ellipse, which converges geometrically.

    The nodes are uniform in eccentric anomaly if `clustering` is 0, and in true anomaly if it is e.
    """
    offset = WIDTH * (packs * (packs - 1) // 2 + index)
    cos = load(_RING_COS, offset)
    if clustering < 0.01:  # clustering would make no difference, and costs a square root and a division
        return nodes_at(orbit, cos, load(_RING_SIN, offset), splat(1 / (WIDTH * packs)))
    return clustered_nodes(orbit, (cos, load(_RING_SIN, offset)), 1 / (WIDTH * packs), clustering)


@kernel
def halfway_clustering(orbit: KeplerEllipse) -> float:
    """Return the `clustering` that spaces quadrature nodes midway between uniform in eccentric and in true anomaly.

    That spacing suits forces that peak at either apsis.
    """
    return orbit.e / (1 + orbit.eta)


@kernel
def ring_packs(orbit: KeplerEllipse, harmonics: float, resolution: float) -> int:
    """Return how many groups (packs) of eight quadrature nodes are needed to average a force over the ellipse.

    The nodes are assumed to be placed by `halfway_clustering`. `harmonics` is the number of harmonics that the force
    has around a circular orbit.
    """
    stretch = math.sqrt((1 + orbit.e) / orbit.eta)
    decay_ratio = (stretch - 1) / (stretch + 1) + 1e-12  # between successive harmonics of a power of r
    nodes = max(
        harmonics * stretch + 8 * (stretch - 1), 4 + (1 + 3 * decay_ratio) * math.log(1e-7) / math.log(decay_ratio)
    )
    return max(1, min(MAX_PACKS, math.ceil(nodes * max(resolution, 1.0) / WIDTH)))


@kernel
def nodes_on_arc(
    orbit: KeplerEllipse, start: tuple[Lanes, Lanes], end: tuple[Lanes, Lanes], at: Lanes, weight: Lanes
) -> QuadratureNodes:
    """Return quadrature nodes at the positions `at`, from -1 to 1, along an arc of less than half a revolution.

    `start` and `end` are the cosine and sine of the eccentric anomaly at the ends of the arc.
    """
    x, y = start[0] + end[0], start[1] + end[1]
    size = sqrt(x * x + y * y)
    half_tangent = (start[0] * end[1] - start[1] * end[0]) / (size * (1 + size / 2))
    t = at * half_tangent  # tan(angle from the middle / 2)
    inverse = 1 / (1 + t * t)
    cos, sin = (1 - t * t) * inverse * (1 / size), 2 * t * inverse * (1 / size)
    turns = weight * inverse * (half_tangent * (2 / TAU))
    return nodes_at(orbit, x * cos - y * sin, y * cos + x * sin, turns)


@kernel
def arc_panel(
    orbit: KeplerEllipse, start: tuple[float, float], end: tuple[float, float], panels: int, index: int
) -> QuadratureNodes:
    """Return the Gauss-Legendre nodes of one of `panels` equal intervals along an arc of the ellipse."""
    at = (load(GAUSS_NODES, 0) + (2 * index + 1 - panels)) * (1 / panels)
    return nodes_on_arc(orbit, start, end, at, load(GAUSS_WEIGHTS, 0) * (1 / panels))


@kernel
def moment_parts(orbit: KeplerEllipse, nodes: QuadratureNodes, force: Vector) -> tuple[Lanes, ...]:
    """Return each quadrature node's contribution to the six orbit averages of a force f that Gauss's equations need.

    These averages are called the force's moments. They are the power v·f, the two in-plane rates of gm times the
    eccentricity vector, r·f, x fz and y fz, in the perifocal frame. A seventh entry is the node's fraction of the
    period.
    """
    r = nodes.points.position
    v = nodes.points.velocity
    f = force * nodes.weight
    torque = r.x * f.y - r.y * f.x
    momentum = orbit.motion * orbit.a**2 * orbit.eta
    e_x, e_y = momentum * f.y + v.y * torque, -momentum * f.x - v.x * torque
    return v.x * f.x + v.y * f.y, e_x, e_y, r.x * f.x + r.y * f.y, r.x * f.z, r.y * f.z, nodes.weight


@kernel
def moments(orbit: KeplerEllipse, nodes: QuadratureNodes, force: Vector) -> Lanes:
    """Sum, over eight quadrature nodes, the orbit averages of a force that Gauss's equations need (`moment_parts`)."""
    return lane_sums(moment_parts(orbit, nodes, force))


@kernel
def element_rate_parts(orbit: KeplerEllipse, state: Lanes, summed: Lanes) -> tuple[Lanes, ...]:
    """Return the rates per second of the six equinoctial elements, by Gauss's variational equations [1].

    `summed` holds the force's moments: the six orbit averages that `moment_parts` defines.
    """
    cos, sin = orbit.perigee
    k, h, q, p = state[1], state[2], state[3], state[4]
    per_gm = 1 / orbit.gm
    per_circular = 1 / (orbit.motion * orbit.a**2)
    per_momentum = per_circular / orbit.eta
    e_x, e_y = summed[1] * per_gm, summed[2] * per_gm
    tip_f = (cos * summed[4] - sin * summed[5]) * per_momentum
    tip_g = (sin * summed[4] + cos * summed[5]) * per_momentum
    # The equinoctial axes rotate as the orbit plane moves.
    twist, plane_scale = q * tip_g - p * tip_f, (1 + p * p + q * q) / 2
    return (
        2 * orbit.a**2 * per_gm * summed[0],
        cos * e_x - sin * e_y - h * twist,
        sin * e_x + cos * e_y + k * twist,
        plane_scale * tip_f,
        plane_scale * tip_g,
        twist - 2 * summed[3] * per_circular + halfway_clustering(orbit) * e_y,
    )


@kernel
def element_rates(orbit: KeplerEllipse, state: Lanes, summed: Lanes) -> Lanes:
    """Return one orbit's equinoctial element rates per second from `element_rate_parts`, as one SIMD vector."""
    return pack(element_rate_parts(orbit, state, summed))


@kernel
def eccentric_anomaly(e: float, mean_anomaly: float) -> float:
    """Solve Kepler's equation for the eccentric anomaly."""
    return _eccentric_longitude(e, 0.0, mean_anomaly)


@kernel
def mean_anomaly_of(orbit: KeplerEllipse, state: Lanes) -> float:
    """Return the mean anomaly of a state, from 0 to 2π."""
    angle = state[5] - math.atan2(orbit.perigee[1], orbit.perigee[0])
    return angle - TAU * np.floor(angle / TAU)
