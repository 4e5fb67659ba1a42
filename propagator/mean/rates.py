"""The rates of the mean elements: every force, averaged over one revolution by quadrature.

This is the reference form of the averaging, which single steps use. `block_rates` and `secular.rates` duplicate it for
speed.
"""

import math
from collections.abc import Callable

from longarc.core.constants import DAY_S, MOON_NEAREST_KM
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, pack, splat
from longarc.core.simd.vector import Vector, at_least, to_axes, vector
from longarc.ephemeris.atmosphere.density import set_weather
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.sun_moon import ephemeris_at, equator_axes, greenwich_rad, moon_km, sun_km
from longarc.propagator.forces.drag import drag, solar_axes
from longarc.propagator.forces.geopotential import zonal
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.forces.radiation import radiation
from longarc.propagator.forces.third_body import sun_and_moon
from longarc.propagator.forces.thrust import thrust
from longarc.propagator.mean.closed_forms import osculating_height_km, second_order
from longarc.propagator.mean.quadrature import (
    MAX_PACKS,
    KeplerEllipse,
    arc_panel,
    element_rates,
    ellipse_of,
    halfway_clustering,
    moments,
    ring_nodes,
    ring_packs,
)
from longarc.propagator.mean.resonance import resonant_moments
from longarc.propagator.mean.shadow import AVERAGING_RAD, shadow_arc

# The entries of the table of forces that `mean_rates` implements, for the mean method's single steps.
SINGLE_STEP_FORCES = {"sun", "moon", "tides", "srp", "drag"}
Axes = tuple[Vector, Vector, Vector]


@kernel
def lunar_harmonics(model: Model, orbit: KeplerEllipse) -> float:
    """Return the number of harmonics of the Moon's attraction around the orbit that exceed 3e-5 of the first."""
    distance_ratio = min(orbit.a * (1 + orbit.e) / MOON_NEAREST_KM, 0.9) if model.moon_gm else 0.01
    return 3 + math.log(3e-5) / math.log(distance_ratio)


@kernel
def harmonics_needed(model: Model, orbit: KeplerEllipse) -> float:
    """Return the number of harmonics that the quadrature must resolve, for the Moon and the zonal terms."""
    return max(model.degree + 1.5, lunar_harmonics(model, orbit))


@kernel
def choose_nodes(model: Model, orbit: KeplerEllipse) -> None:
    """Set how many quadrature nodes are used to average the conservative forces, in groups (packs) of eight."""
    model.packs = ring_packs(orbit, harmonics_needed(model, orbit), model.resolution)


def rough_scale_height(greater: Callable[[Lanes, float], Lanes]) -> Callable[[Lanes], Lanes]:
    """Build a function that estimates the density scale height, for Python (given `max`) or a kernel (`at_least`).

    Both forms are needed because Python cannot call a kernel.
    """

    def scale_height_km(height_km: Lanes) -> Lanes:
        """Return a low estimate of the density scale height, to space quadrature nodes, size steps and scale errors."""
        return greater(70 * (height_km - 100) / (greater(height_km, 0.0) + 50), 6.0)

    return scale_height_km


scale_height_km = kernel(rough_scale_height(at_least))


@kernel
def drag_peak(model: Model, orbit: KeplerEllipse) -> tuple[Lanes, Lanes]:
    """Return how sharply drag peaks at perigee (a·e in scale heights), and a clustering of quadrature nodes to suit it.

    With that clustering, the peak spans about the same number of nodes at any eccentricity.
    """
    peak = orbit.a * orbit.e / scale_height_km(orbit.a * (1 - orbit.e) - model.radius_km)
    return peak, peak / (peak + 10)


@kernel
def is_density_uniform(model: Model, min_radius_km: float, peak: float) -> bool:
    """Return whether the density varies so little around the orbit that drag needs fewer quadrature nodes.

    `peak` is a·e in scale heights, from `drag_peak`.
    """
    return peak < 1 and min_radius_km - model.radius_km > 550


@kernel
def weather_window_days(model: Model, step_days: float) -> float:
    """Return the time over which the space weather is averaged for one step.

    The window is the same for all but the final, short steps, so that a change of step does not change the weather.
    """
    return (3.0 if step_days * model.resolution > 0.1 else 0.5) / model.resolution


@kernel
def local_equator(orbit: KeplerEllipse, ephemeris: Lanes) -> Axes:
    """Return the two axes in the equator of date, and the pole, in the perifocal frame."""
    x, y, pole = equator_axes(ephemeris[6], ephemeris[7])
    return to_axes(orbit.axes, x), to_axes(orbit.axes, y), to_axes(orbit.axes, pole)


@kernel
def local_gcrf(orbit: KeplerEllipse) -> Axes:
    """Return the GCRF axes in the perifocal frame."""
    x, y, z = orbit.axes
    return vector(x.x, y.x, z.x), vector(x.y, y.y, z.y), vector(x.z, y.z, z.z)


@routine
def _drag_moments(model: Model, tables: Tables, orbit: KeplerEllipse, solar: Axes, mass: float) -> Lanes:
    """Return the orbit-averaged inputs to Gauss's equations (moments) from atmospheric drag."""
    peak, clustering = drag_peak(model, orbit)
    packs = min(
        MAX_PACKS,
        math.ceil((1 if is_density_uniform(model, orbit.a * (1 - orbit.e), peak) else 2) * max(model.resolution, 1.0)),
    )
    total = splat(0.0)
    for index in range(packs):
        nodes = ring_nodes(orbit, packs, index, clustering)
        height_km = osculating_height_km(model, orbit, nodes, solar[2])
        total += moments(orbit, nodes, drag(model, tables.density, nodes.points, height_km, solar, splat(mass)))
    return total


@routine
def _thrust_moments(model: Model, orbit: KeplerEllipse, sun: Vector, mass: float) -> Lanes:
    """Return the orbit-averaged inputs to Gauss's equations (moments) from thrust.

    The eclipse is omitted from the average if the engine runs only when sunlit.
    """
    total = splat(0.0)
    packs = ring_packs(orbit, 64.0, 1.0)
    for index in range(packs):
        nodes = ring_nodes(orbit, packs, index, halfway_clustering(orbit))
        total += moments(orbit, nodes, thrust(model, nodes.points, local_gcrf(orbit), splat(mass)))
    eclipsed, start, end = shadow_arc(orbit, sun, model.radius_km, AVERAGING_RAD)
    if eclipsed and model.sunlit_only:
        for index in range(4):
            nodes = arc_panel(orbit, start, end, 4, index)
            total -= moments(orbit, nodes, thrust(model, nodes.points, local_gcrf(orbit), splat(mass)))
    return total


@routine
def mean_rates(model: Model, tables: Tables, days: float, state: Lanes, step_days: float) -> tuple[Lanes, Lanes]:
    """Return the daily rates of the mean elements and mass in two parts: from all forces but drag, and from drag.

    Drag is separate because, unlike the other forces, it is not smooth in time.
    """
    tt_days = model.epoch_tt_days + days
    mass = state[6]
    orbit = ellipse_of(model.gm, state)
    ephemeris = ephemeris_at(tables.ephemeris, tt_days)
    sun = to_axes(orbit.axes, sun_km(ephemeris))
    moon = to_axes(orbit.axes, moon_km(ephemeris))
    equator = local_equator(orbit, ephemeris)

    total = second_order(model, orbit, equator[2])[1]
    for index in range(model.packs):
        nodes = ring_nodes(orbit, model.packs, index, halfway_clustering(orbit))
        force = zonal(model, nodes.points, equator[2], model.degree) + sun_and_moon(model, nodes.points, sun, moon)
        if model.srp:
            force += radiation(model, nodes.points, sun, mass)
        total += moments(orbit, nodes, force)
    # These forces do no net work over a revolution, so zero the power to stop aliasing from causing a false decay.
    total *= pack((0, 1, 1, 1, 1, 1))

    if model.srp:
        eclipsed, start, end = shadow_arc(orbit, sun, model.radius_km, AVERAGING_RAD)
        if eclipsed:
            nodes = arc_panel(orbit, start, end, 1, 0)
            total -= moments(orbit, nodes, radiation(model, nodes.points, sun, mass))
    if model.resonant_revolutions:
        angle_rad = (
            model.resonant_revolutions * greenwich_rad(tables.ephemeris, tt_days) - model.resonant_days * state[5]
        )
        total += resonant_moments(model, tables.gravity, orbit, equator, angle_rad)
    drag_rates = splat(0.0)
    if model.drag_area and orbit.a * (1 - orbit.e) - model.radius_km < HIGHEST_KM:
        set_weather(model, tables.weather, tt_days, weather_window_days(model, step_days))
        drag_rates = element_rates(
            orbit, state, _drag_moments(model, tables, orbit, solar_axes(equator, tt_days), mass)
        )
    model.decay_km_day = -DAY_S * drag_rates[0]
    flow_kg_s = 0.0
    if model.thrust:
        thrust_moments = _thrust_moments(model, orbit, sun, mass)
        total = total + thrust_moments
        flow_kg_s = model.flow_kg_s * thrust_moments[6]
    return (
        element_rates(orbit, state, total) + pack((0, 0, 0, 0, 0, orbit.motion, -flow_kg_s))
    ) * DAY_S, drag_rates * DAY_S
