"""The interface to the compiled kernels.

`Dynamics` turns a spacecraft and its forces into the record and tables that the kernels take. A `Segment` holds
elements at a series of times, and converts them between mean and osculating. Here and in the layers above, a "row" is
one state: the six equinoctial elements, the mass and the retrograde factor.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from longarc.core import constants
from longarc.ephemeris.atmosphere.corrections import cooling_shape, corrected_density_table
from longarc.ephemeris.atmosphere.registry import atmosphere_named
from longarc.ephemeris.atmosphere.table import density_table, level_heights_km
from longarc.ephemeris.daily_table import ephemeris_table, fixed_pole_table
from longarc.ephemeris.gravity import EARTH, PERMANENT_TIDE_C20, Body, GravityField, zonal_field
from longarc.ephemeris.weather.sources import Recorded, Repeated
from longarc.ephemeris.weather.weather import Weather
from longarc.propagator.forces.geopotential import MAX_CHOSEN_DEGREE
from longarc.propagator.forces.layout import MODEL, Model, Tables
from longarc.propagator.mean import validity
from longarc.propagator.mean.rates import SINGLE_STEP_FORCES
from longarc.propagator.mean.short_period import convert
from longarc.propagator.mean.stepping import rates_at
from longarc.propagator.model.force_table import Force, active_forces, require_implemented
from longarc.propagator.model.forces import Forces, cooling_of, corrects_density, gravity_field
from longarc.propagator.model.spacecraft import Spacecraft, drag_coefficient, exhaust_speed_m_s

# Space weather is cached in blocks of _BLOCK_DAYS. A span under _SHARED_FROM_DAYS is cheaper to compute directly.
_SHARED_FROM_DAYS, _BLOCK_DAYS = 1000, 16384


def daily_indices(atmosphere: str, weather: Weather, first_mjd: int, days: int) -> np.ndarray:
    """Return the daily space-weather indices in the form that this atmosphere model takes.

    The caller must not modify the array, because long spans are slices of tables that all forecasts share.
    """
    source = weather._source
    is_shared = isinstance(source, Repeated) or (isinstance(source, Recorded) and source.draw is None)
    if not (is_shared and _SHARED_FROM_DAYS <= days <= _BLOCK_DAYS):
        return _computed_indices(atmosphere, weather, first_mjd, days)
    skipped = first_mjd % _BLOCK_DAYS
    return _shared_indices(atmosphere, weather, first_mjd - skipped, 2 * _BLOCK_DAYS)[skipped : skipped + days]


def _computed_indices(atmosphere: str, weather: Weather, first_mjd: int, days: int) -> np.ndarray:
    return np.require(atmosphere_named(atmosphere).indices(weather.daily, first_mjd, days), float, ["C", "W"])


_shared_indices = lru_cache(maxsize=32)(_computed_indices)


DRAG_FREE_KM = 5000.0  # with perigee above this height, an arc of the mean method needs no space weather
_NO_TABLE = np.zeros((1, 3))
_LEVELS_KM = level_heights_km()
_ROWS_PER_CALL = 1024  # Python acts on Ctrl-C only between calls of a kernel
_LOOK_AHEAD_DAYS = 30  # a method's steps can pass the end of the span by this much


def year_of(tt_days: float) -> float:
    """Return a time as a decimal year."""
    return 2000 + tt_days / constants.TROPICAL_YEAR_DAYS


@cache
def _density_for_kernels(atmosphere: str, corrected: bool) -> np.ndarray:
    return (corrected_density_table() if corrected else density_table(atmosphere)).astype(np.float32)


@cache
def _cooling_by_level() -> np.ndarray:
    return cooling_shape(_LEVELS_KM)


@lru_cache(maxsize=256)
def _gravity_record(
    field: GravityField, body: Body, options: tuple[Any, ...], strengths: tuple[tuple[str, float], ...]
) -> bytes:
    """Return the bytes of a `Model`, the kernels' record of settings, with those independent of spacecraft and date."""
    gravity_degree, sun, moon, tides, resolution, reentry_km = options
    earth = body == EARTH
    degree = min(field.degree, MAX_CHOSEN_DEGREE if gravity_degree is None else gravity_degree)
    zonals = np.zeros(MODEL["zonals"].shape)
    zonals[: degree + 1] = field.zonals[: degree + 1]
    if degree >= 2 and field.holds_permanent_tide and tides and (sun or moon):
        zonals[2] += math.sqrt(5) * PERMANENT_TIDE_C20  # remove the permanent tide, which the tide model adds
    settings = {
        **dict(strengths),
        "srp": 0.0,  # these two depend on the spacecraft, and are set with it
        "drag_area": 0.0,
        "resolution": resolution,
        "weather_day": np.nan,
        "min_perigee_km": -np.inf,
        "gm": field.gm_km3_s2,
        "radius_km": body.radius_km,
        "flattening": body.flattening,
        "reentry_km": (reentry_km or constants.END_KM) if earth else body.reentry_km,
        "field_radius_km": field.radius_km,
        "zonals": zonals,
        "max_degree": degree,
        "degree_follows_orbit": gravity_degree is None,
        "tesserals": earth and degree >= 2,
        "sun_gm": constants.SUN_GM_KM3_S2 * (earth and sun),
        "moon_gm": constants.MOON_GM_KM3_S2 * (earth and moon),
        "love_k2": constants.EARTH_LOVE_K2 * tides,
    }
    record = np.zeros(1, MODEL)
    for name, value in settings.items():
        record[name] = value
    return record.tobytes()


class ThrustCommand(NamedTuple):
    """The steering law and direction of a running engine."""

    steering: int
    sign: float = 1.0
    rtn: tuple[float, ...] = (0.0, 0.0, 0.0)
    sunlit_only: bool = False
    brief: bool = False  # a burn too short to be averaged; mean elements are then those of the coast that would follow


@dataclass(frozen=True)
class Dynamics:
    """The spacecraft, forces, central body and thrust, over a span in which none of them is changed.

    Times are in days from `epoch_tt_days`.
    """

    epoch_tt_days: float
    craft: Spacecraft
    forces: Forces
    body: Body = EARTH
    engine: ThrustCommand | None = None

    @cached_property
    def field(self) -> GravityField:
        return gravity_field(self.forces) if self.body == EARTH else zonal_field(self.body)

    @cached_property
    def active_forces(self) -> list[Force]:
        """The optional forces that are switched on and have an effect. There are none about any body but the Earth."""
        return active_forces(self.forces) if self.body == EARTH else []

    @property
    def gm_km3_s2(self) -> float:
        return self.field.gm_km3_s2

    @property
    def start_mass(self) -> float:
        """The spacecraft's initial mass in kg, or 1 if only its area-to-mass ratio is known."""
        return self.craft.mass_kg or 1.0

    @property
    def has_drag(self) -> bool:
        return self.body == EARTH and self.forces.drag and self.craft.area_to_mass > 0 and self.craft.cd != 0

    @property
    def corrects_density(self) -> bool:
        return corrects_density(self.forces)

    def craft_at(self, mass: float) -> Spacecraft:
        """Return the spacecraft after burns have reduced it to this mass."""
        craft = self.craft
        used_kg = self.start_mass - mass
        if abs(used_kg) < 1e-12 * mass:
            return craft
        propellant_kg = None if craft.propellant_kg is None else max(craft.propellant_kg - used_kg, 0.0)
        area_m2 = craft.area_to_mass * self.start_mass
        ratio = area_m2 / mass
        return replace(craft, mass_kg=mass, area_m2=area_m2, area_to_mass=ratio, propellant_kg=propellant_kg)

    def for_span(self, first_days: float, last_days: float, drag_free: bool = False) -> tuple[Model, Tables]:
        """Return a kernel's inputs for integrating over this span: its own copy of the settings, and the tables."""
        model = self._own_model()
        tables = self._tables
        if drag_free or not self.has_drag:
            model["drag_area"] = 0.0
            model["min_perigee_km"] = DRAG_FREE_KM - 1000 if self.has_drag else -np.inf
            return model, tables
        first_mjd = math.floor(self.epoch_tt_days + first_days + constants.J2000_MJD) - 3
        model["first_weather_mjd"] = first_mjd
        days = math.ceil(last_days - first_days) + math.ceil(_LOOK_AHEAD_DAYS / min(self.forces.resolution, 1))
        weather = daily_indices(self.forces.atmosphere, self.forces.weather, first_mjd, days)
        density = _density_for_kernels(self.forces.atmosphere, self.corrects_density)
        return model, Tables(tables.ephemeris, tables.gravity, density, weather)

    def converted(self, days: np.ndarray, rows: np.ndarray, to_mean: bool) -> np.ndarray:
        """Convert rows of osculating elements to mean elements if `to_mean`, and otherwise the reverse."""
        out = np.empty((len(days), 8))
        beyond = validity.has_no_average(rows, self.body.radius_km, self._record["moon_gm"][0] > 0)
        if beyond.any():
            out[beyond] = validity.as_bound_orbits(rows[beyond]) if to_mean else rows[beyond]
            out[~beyond] = self.converted(days[~beyond], rows[~beyond], to_mean)
            return out
        coasting = replace(self, engine=None) if self.engine and self.engine.brief else self
        model = coasting._own_model()
        rows = np.ascontiguousarray(rows)
        for first in range(0, len(days), _ROWS_PER_CALL):
            part = slice(first, first + _ROWS_PER_CALL)
            convert(model, self._tables, days[part], rows[part], to_mean, out[part])
        return out

    def mean_rates(self, days: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Return the daily rates of these rows of mean elements. The times must be in ascending order."""
        require_implemented(self.active_forces, SINGLE_STEP_FORCES, "mean")
        out = np.empty((len(days), 8))
        rates_at(*self.for_span(days[0], days[-1]), days, np.ascontiguousarray(rows), out)
        return out

    @cached_property
    def _tables(self) -> Tables:
        return Tables(
            ephemeris_table() if self.body == EARTH else fixed_pole_table(),
            self.field.table,
            _NO_TABLE.astype(np.float32),
            _NO_TABLE,
        )

    @cached_property
    def _record(self) -> np.ndarray:
        forces = self.forces
        options = (forces.gravity_degree, forces.sun, forces.moon, forces.tides, forces.resolution, forces.reentry_km)
        strengths = tuple(
            (force.strength_field, getattr(forces, force.field)) for force in self.active_forces if force.strength_field
        )
        record = np.frombuffer(bytearray(_gravity_record(self.field, self.body, options, strengths)), MODEL)
        for name, value in self._craft_settings().items():
            record[name] = value
        return record

    def _own_model(self) -> Model:
        """Return a copy of the kernels' record of settings, which a kernel may then modify.

        It is copied as bytes, because NumPy's field-by-field copy takes ten times as long.
        """
        return self._record.view(np.uint8).copy().view(MODEL)[0]

    def _craft_settings(self) -> dict[str, Any]:
        """Return the kernel settings (fields of `Model`) that depend on the spacecraft or the epoch."""
        craft = self.craft
        settings = dict[str, Any](epoch_tt_days=self.epoch_tt_days)
        if self.body == EARTH and self.forces.srp:
            force_n = constants.SOLAR_PRESSURE_N_M2 * craft.cr * craft.srp_area_to_mass * self.start_mass
            settings["srp"] = force_n / 1000 * constants.AU_KM**2
        if self.has_drag:
            settings["drag_area"] = craft.area_to_mass * self.start_mass
            settings["density_offsets"] = np.log(drag_coefficient(craft, _LEVELS_KM))
            if cooling := cooling_of(self.forces):
                settings["cooling_shape"] = _cooling_by_level()
                settings["cooling_strengths"] = cooling.strengths(year_of(self.epoch_tt_days))
        if self.engine and craft.thrust_n:
            settings["thrust"] = self.engine.sign * craft.thrust_n / 1000
            settings["flow_kg_s"] = craft.thrust_n / exhaust_speed_m_s(craft)
            settings["steering"], settings["thrust_rtn"] = self.engine.steering, self.engine.rtn
            settings["sunlit_only"] = self.engine.sunlit_only
        return settings

    def __getstate__(self) -> dict[str, Any]:
        """Omit the cached tables from a pickle. They are loaded again when they are needed."""
        return {name: value for name, value in self.__dict__.items() if name in self.__dataclass_fields__}


class Segment(NamedTuple):
    """Mean or osculating equinoctial elements at a series of times, with the `Dynamics` that converts them."""

    dynamics: Dynamics
    days: np.ndarray
    rows: np.ndarray
    is_mean: bool

    def mean(self) -> np.ndarray:
        return self.rows if self.is_mean else self.dynamics.converted(self.days, self.rows, to_mean=True)

    def osculating(self) -> np.ndarray:
        return self.dynamics.converted(self.days, self.rows, to_mean=False) if self.is_mean else self.rows

    def part(self, index: slice | np.ndarray) -> "Segment":
        return Segment(self.dynamics, np.ascontiguousarray(self.days[index]), self.rows[index], self.is_mean)
