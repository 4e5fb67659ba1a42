import numba
import numpy as np
import pytest

from longarc import Spacecraft
from longarc.core.simd.lanes import splat
from longarc.core.simd.vector import vector
from longarc.ephemeris.atmosphere.density import density_kg_m3, set_weather
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.dynamics import Dynamics


@numba.njit
def _read(model, table, weather, tt_days, places, out):
    set_weather(model, weather, tt_days, 0.5)
    for index in range(len(out)):
        height_km, x, y, z = places[index]
        out[index] = density_kg_m3(model, table, splat(height_km), vector(splat(x), y, z))[0]


@pytest.fixture(scope="session")
def density():
    """The density in kg/m³ that the kernels find at noon UTC of a day, by height, latitude and mean local time."""

    def at(forces, day, height_km, latitude_deg=0.0, hour=9.0):
        tt_days = to_tt_days(f"{day}T12:00")
        model, tables = Dynamics(tt_days, Spacecraft(area_to_mass=0.01, cd=1), forces).for_span(0, 1)
        height_km, north, angle = np.broadcast_arrays(
            np.atleast_1d(height_km), np.radians(latitude_deg), np.radians(15 * (np.asarray(hour) - 12))
        )
        places = [height_km, np.cos(north) * np.cos(angle), np.cos(north) * np.sin(angle), np.sin(north)]
        out = np.empty(len(height_km))
        _read(model, tables.density, tables.weather, tt_days, np.column_stack(places), out)
        return out

    return at
