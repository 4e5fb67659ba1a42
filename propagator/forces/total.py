"""All the forces together, unaveraged, in GCRF."""

from typing import NamedTuple

import numpy as np

from longarc.core.simd.functions import along, from_axes, phasor
from longarc.core.simd.kernel import kernel, routine
from longarc.core.simd.lanes import Lanes, splat
from longarc.core.simd.vector import Vector, vector
from longarc.ephemeris.atmosphere.density import set_weather
from longarc.ephemeris.sky import equator_axes, moon_km, spin_rad, sun_km
from longarc.propagator.forces.drag import drag, geodetic_height_km, solar_axes
from longarc.propagator.forces.layout import Model, Points, Tables
from longarc.propagator.forces.radiation import radiation, sunlit
from longarc.propagator.forces.tesseral import tesseral
from longarc.propagator.forces.third_body import sun_and_moon
from longarc.propagator.forces.thrust import gcrf_axes, thrust
from longarc.propagator.forces.zonal import zonal


class Surroundings(NamedTuple):
    """The world at eight instants, which are near enough to share the Earth's axes."""

    sun_km: Vector
    moon_km: Vector
    spin_rad: Lanes
    equator: tuple[Vector, Vector, Vector]
    solar: tuple[Vector, Vector, Vector]


@kernel
def surroundings(tables: Tables, sky: Lanes, tt_days: float) -> Surroundings:
    """The world at one instant, in every lane."""
    equator, spread = equator_axes(sky[6], sky[7]), vector(splat(0.0), 0.0, 0.0)
    spin = splat(spin_rad(tables.sky, tt_days))
    return Surroundings(sun_km(sky) + spread, moon_km(sky) + spread, spin, equator, solar_axes(equator, tt_days))


@kernel
def use_weather_of_day(model: Model, tables: Tables, tt_days: float) -> None:
    """Take the weather of the day that holds this instant."""
    noon = np.floor(tt_days + 0.5)
    if model.drag_area and noon != model.weather_day:
        model.weather_day = noon
        set_weather(model, tables.weather, noon, 1.0)


@routine
def perturbation(
    model: Model, tables: Tables, points: Points, world: Surroundings, mass: Lanes
) -> tuple[Vector, Lanes]:
    """Every acceleration but the central one, and the rate of the mass in kg/s."""
    pole, inverse = world.equator[2], points.inverse_radius
    total = zonal(model, points, pole, model.degree) + sun_and_moon(model, points, world.sun_km, world.moon_km)
    if model.tesserals:
        direction, ratio = along(world.equator, points.position) * inverse, model.field_radius_km * inverse
        pull = tesseral(tables.gravity, model.degree, 1, direction, ratio, phasor(world.spin_rad))
        total += from_axes(world.equator, pull) * (model.gm * inverse * inverse)
    if model.srp:
        total += radiation(model, points, world.sun_km, mass) * sunlit(model, points, world.sun_km)
    if model.drag_area:
        total += drag(model, tables.density, points, geodetic_height_km(model, points, pole), world.solar, mass)
    running = splat(0.0)
    if model.thrust:
        running = sunlit(model, points, world.sun_km) if model.sunlit_only else splat(1.0)
        total += thrust(model, points, gcrf_axes(), mass) * running
    return total, -model.flow_kg_s * running
