"""The sum of all perturbing accelerations in GCRF, as the revolution and numerical methods evaluate it."""

from typing import NamedTuple, cast

import numpy as np

from longarc.core.constants import DAY_S, EARTH_SPIN_RAD_S
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, splat
from longarc.core.simd.vector import Vector, from_axes, phasor, to_axes, vector
from longarc.ephemeris.atmosphere.density import set_weather
from longarc.ephemeris.sun_moon import ephemeris_component, equator_axes, fill_ephemeris_series, greenwich_rad
from longarc.propagator.forces.drag import drag, geodetic_height_km, solar_axes
from longarc.propagator.forces.geopotential import tesseral, zonal
from longarc.propagator.forces.layout import Model, OrbitPoints, Tables
from longarc.propagator.forces.radiation import radiation, sunlit_fraction
from longarc.propagator.forces.third_body import sun_and_moon
from longarc.propagator.forces.thrust import gcrf_axes, thrust

# The entries of the table of forces that `perturbation` implements, for the revolution and numerical methods.
UNAVERAGED_FORCES = {"sun", "moon", "tides", "srp", "drag"}
LONGEST_STEP_DAYS = 1.0  # for an unaveraged method: one ephemeris polynomial fits the Moon for this long
SUN, MOON = cast(list[int], np.array([0, 3]))  # their first columns in the ephemeris table


class NodeEnvironment(NamedTuple):
    """The Sun, the Moon and the Earth's orientation at eight instants within a step.

    The instants share one set of Earth axes, except for the pole that the zonal terms use. If that pole moved only
    between steps, it would jump at the same points of every revolution and cause a spurious drift.
    """

    sun_km: Vector
    moon_km: Vector
    pole: Vector
    spin_rad: Lanes
    equator: tuple[Vector, Vector, Vector]
    solar: tuple[Vector, Vector, Vector]


class StepEnvironment(NamedTuple):
    """The Earth's orientation at the middle of a step, which is no longer than LONGEST_STEP_DAYS."""

    series_days: float  # from the middle of the model's ephemeris series
    spin_rad: float
    equator: tuple[Vector, Vector, Vector]
    solar: tuple[Vector, Vector, Vector]


@kernel
def use_weather_of_day(model: Model, tables: Tables, tt_days: float) -> None:
    """Load the space weather for the day that contains this instant, unless it is already loaded."""
    noon = np.floor(tt_days + 0.5)
    if model.drag_area and noon != model.weather_day:
        model.weather_day = noon
        set_weather(model, tables.weather, noon, 1.0)


@routine
def step_environment(model: Model, tables: Tables, tt_days: float) -> StepEnvironment:
    """Load the ephemeris and space weather for the step with this midpoint, and return the Earth's orientation."""
    day = np.floor(tt_days) + 0.5
    if day != model.ephemeris_day:
        model.ephemeris_day = day
        fill_ephemeris_series(tables.ephemeris, day, model.ephemeris_series)
    use_weather_of_day(model, tables, tt_days)
    equator = equator_axes(
        ephemeris_component(model.ephemeris_series, 6, tt_days - day),
        ephemeris_component(model.ephemeris_series, 7, tt_days - day),
    )
    return StepEnvironment(
        tt_days - day, greenwich_rad(tables.ephemeris, tt_days), equator, solar_axes(equator, tt_days)
    )


@kernel
def body_km(model: Model, middle: StepEnvironment, body: int, from_middle_s: Lanes) -> Vector:
    """Return the position of the SUN or the MOON at one time, or eight times, within the step."""
    series = model.ephemeris_series
    days = middle.series_days + from_middle_s * (1 / DAY_S)
    return vector(
        ephemeris_component(series, body, days),
        ephemeris_component(series, body + 1, days),
        ephemeris_component(series, body + 2, days),
    )


@kernel
def node_environment(model: Model, middle: StepEnvironment, from_middle_s: Lanes) -> NodeEnvironment:
    """Return the Sun, the Moon and the Earth's orientation at eight times, in seconds from the middle of the step."""
    sun, moon = body_km(model, middle, SUN, from_middle_s), body_km(model, middle, MOON, from_middle_s)
    series = model.ephemeris_series
    days = middle.series_days + from_middle_s * (1 / DAY_S)
    pole = equator_axes(ephemeris_component(series, 6, days), ephemeris_component(series, 7, days))[2]
    spin = middle.spin_rad + EARTH_SPIN_RAD_S * from_middle_s
    return NodeEnvironment(sun, moon, pole, spin, middle.equator, middle.solar)


@routine
def perturbation(
    model: Model, tables: Tables, points: OrbitPoints, environment: NodeEnvironment, mass: Lanes
) -> tuple[Vector, Lanes]:
    """Return the sum of all accelerations except the point-mass one, and the mass rate in kg/s."""
    pole, inverse = environment.pole, points.inverse_radius
    total = zonal(model, points, pole, model.degree) + sun_and_moon(
        model, points, environment.sun_km, environment.moon_km
    )
    if model.tesserals:
        direction = to_axes(environment.equator, points.position) * inverse
        ratio = model.field_radius_km * inverse
        tesseral_part = tesseral(tables.gravity, model.degree, 1, direction, ratio, phasor(environment.spin_rad))
        total += from_axes(environment.equator, tesseral_part) * (model.gm * inverse * inverse)
    lit = sunlit_fraction(model, points, environment.sun_km) if model.srp or model.sunlit_only else splat(1.0)
    if model.srp:
        total += radiation(model, points, environment.sun_km, mass) * lit
    if model.drag_area:
        total += drag(model, tables.density, points, geodetic_height_km(model, points, pole), environment.solar, mass)
    throttle = splat(0.0)
    if model.thrust:
        throttle = lit if model.sunlit_only else splat(1.0)
        total += thrust(model, points, gcrf_axes(), mass) * throttle
    return total, -model.flow_kg_s * throttle
