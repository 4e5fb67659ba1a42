"""Which forces act: the user's choices."""

from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, expect, within
from longarc.ephemeris.atmosphere.corrections import DEFAULT_SCENARIO, Cooling, checked_co2
from longarc.ephemeris.atmosphere.registry import DEFAULT_ATMOSPHERE, atmosphere_named
from longarc.ephemeris.gravity import GravityField, egm2008, read_icgem
from longarc.ephemeris.weather import Weather
from longarc.propagator.model.force_table import FORCES, switches

_DEFAULTS = {force.field: force.default for force in FORCES}


class _WeatherField:
    """A field that takes a `Weather` or the name of one, and always gives a `Weather`."""

    def __get__(self, forces: Any, _: Any = None) -> Weather:
        return vars(forces)["weather"] if forces is not None else None  # type: ignore[return-value]  # the default

    def __set__(self, forces: Any, weather: Weather | str | Path | None) -> None:
        if isinstance(weather, str | Path):
            weather = Weather.named(weather) if isinstance(weather, str) else Weather.from_file(weather)
        if weather is not None and not isinstance(weather, Weather):
            raise InputError(
                f'weather must be a Weather, or a name such as "ecss-mean", not {weather!r}.', field="weather"
            )
        vars(forces)["weather"] = weather or Weather()


@dataclass(frozen=True)
class Forces:
    """Which forces act. Everything is on by default.

    Parameters
    ----------
    gravity_degree
        Degree and order of the field; 0 leaves a point mass. By default it follows the orbit, up to 20.
    gravity_file
        An ICGEM file to use in the place of EGM2008.
    sun, moon, srp, drag
        The Sun's pull, the Moon's, solar radiation pressure, and atmospheric drag.
    tides
        Those that the Sun and Moon, where they are on, raise in the solid Earth.
    weather
        A `Weather`, or any name that `Weather.named` takes.
    atmosphere
        The model of density: "nrlmsise00", "gost" (GOST R 25645.166-2004) or "msis2.1" (NRLMSIS 2.1, whose licence
        restricts commercial use).
    density_correction
        Adjust NRLMSISE-00 to real decays, except in constant weather. The other atmospheres have no correction.
    co2
        The scenario by which CO₂ thins the upper air: "ssp1-1.9", "ssp1-2.6", "ssp2-4.5", "ssp3-7.0", "ssp4-3.4",
        "ssp4-6.0", "ssp5-3.4-over" or "ssp5-8.5"; or False or "none" for no trend. By default it is "ssp2-4.5", but
        none in constant weather or with `density_correction=False`, which stand for the atmosphere as published.
    resolution
        2 halves the steps and doubles the nodes, to show that a result has converged. Below 1 it only lengthens the
        steps.
    reentry_km
        End at the first dip below this geodetic height, in km, as other tools do at 120. By default an orbit ends when
        it cannot survive.
    """

    _: KW_ONLY
    gravity_degree: int | None = None
    gravity_file: str | Path | None = None
    sun: bool = _DEFAULTS["sun"]
    moon: bool = _DEFAULTS["moon"]
    srp: bool = _DEFAULTS["srp"]
    drag: bool = _DEFAULTS["drag"]
    tides: bool = _DEFAULTS["tides"]
    weather: _WeatherField = _WeatherField()
    atmosphere: str = DEFAULT_ATMOSPHERE
    density_correction: bool = True
    co2: str | bool | Cooling | None = None
    resolution: float = 1.0
    reentry_km: float | None = None
    _field: GravityField | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name, value in (*switches(self).items(), ("density_correction", self.density_correction)):
            if value not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}.", field=name)
        object.__setattr__(self, "atmosphere", atmosphere_named(self.atmosphere).name)
        object.__setattr__(self, "co2", checked_co2(self.co2))
        object.__setattr__(self, "resolution", within("resolution", self.resolution, 0.5, 8))
        if self.reentry_km is not None:
            object.__setattr__(self, "reentry_km", within("reentry_km", self.reentry_km, 80, 1000))
        if self.gravity_file is not None:
            object.__setattr__(self, "_field", _read_gravity_file(self.gravity_file))
        if self.gravity_degree is not None:
            gravity = gravity_field(self)
            degree = within(f"gravity_degree for {gravity.name}", self.gravity_degree, 0, gravity.degree)
            if degree % 1:
                raise InputError(f"gravity_degree must be a whole number, not {degree:g}.", field="gravity_degree")
            object.__setattr__(self, "gravity_degree", int(degree))


def _read_gravity_file(path: str | Path) -> GravityField:
    try:
        if Path(path).expanduser().is_char_device() or Path(path).expanduser().is_fifo():
            raise InputError(
                f"{path}: gravity_file must be a regular file, not a device or a pipe.", field="gravity_file"
            )
        return read_icgem(path)
    except InputError:
        raise
    except (OSError, ValueError) as error:  # `int` raises ValueError for a degree with thousands of digits
        raise InputError(f"{path}: cannot be read: {str(error).partition(';')[0]}.") from None


def gravity_field(forces: Forces) -> GravityField:
    """The Earth's field under these settings."""
    return forces._field or egm2008()


def _is_adjusted(forces: Forces) -> bool:
    """Constant weather stands for a standard's reference atmosphere, so it is left as published."""
    return forces.density_correction and not forces.weather.is_constant


def corrects_density(forces: Forces) -> bool:
    """Whether the correction to real decays is in force."""
    return _is_adjusted(forces) and forces.atmosphere == DEFAULT_ATMOSPHERE


def cooling_of(forces: Forces) -> Cooling | None:
    """The trend with CO₂ that is in force, if any."""
    if forces.co2 is None:
        return Cooling(DEFAULT_SCENARIO) if _is_adjusted(forces) else None
    if isinstance(forces.co2, str):
        return Cooling(forces.co2)
    return forces.co2 if isinstance(forces.co2, Cooling) else None


def with_co2_scaled(forces: Forces, factor: float) -> Forces:
    """These forces with this many times the thinning to come. Those with no trend are returned as they are."""
    cooling = cooling_of(forces)
    return forces if cooling is None else replace(forces, co2=Cooling(cooling.scenario, cooling.factor * factor))


def as_published(forces: Forces) -> Forces:
    """These forces in their atmosphere as it was published: no correction and no trend. The weather stays."""
    return replace(forces, density_correction=False, co2=False)


def is_as_published(forces: Forces) -> bool:
    return not corrects_density(forces) and cooling_of(forces) is None


def checked_forces(forces: Any) -> Forces:
    """The user's forces, or the default ones."""
    return Forces() if forces is None else expect("forces", forces, Forces)
