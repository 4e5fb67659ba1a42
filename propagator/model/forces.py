"""`Forces`, the user's choice of force models, and the functions that interpret it."""

from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, expect, within
from longarc.ephemeris.atmosphere.corrections import DEFAULT_SCENARIO, Cooling, checked_co2
from longarc.ephemeris.atmosphere.registry import DEFAULT_ATMOSPHERE, atmosphere_named
from longarc.ephemeris.gravity import GravityField, egm2008, read_icgem
from longarc.ephemeris.weather import Weather
from longarc.propagator.model.force_table import FORCES

_DEFAULTS: dict[str, Any] = {force.field: force.default for force in FORCES}


class _WeatherField:
    """A dataclass field that accepts a `Weather`, its name or a path, and always returns a `Weather`."""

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
    """The force models that act on an orbit. All of them are on by default.

    Parameters
    ----------
    gravity_degree
        Degree and order of the gravity field; 0 gives a point mass. By default it is chosen for the orbit, up to 20.
    gravity_file
        An ICGEM file to use instead of EGM2008.
    sun, moon, srp, drag
        Third-body gravity of the Sun and of the Moon, solar radiation pressure, and atmospheric drag.
    tides
        Solid Earth tides, raised by whichever of the Sun and Moon are on.
    weather
        A `Weather`, or any name that `Weather.named` takes.
    atmosphere
        The density model: "nrlmsise00", "gost" (GOST R 25645.166-2004) or "msis2.1" (NRLMSIS 2.1, whose licence
        restricts commercial use).
    density_correction
        Calibrate NRLMSISE-00 to observed orbital decay, except in constant space weather. The other atmospheres have no
        correction.
    co2
        The CO₂ scenario for thermospheric cooling: "ssp1-1.9", "ssp1-2.6", "ssp2-4.5", "ssp3-7.0", "ssp4-3.4",
        "ssp4-6.0", "ssp5-3.4-over" or "ssp5-8.5"; or False or "none" for no trend. By default it is "ssp2-4.5", but
        none in constant weather or with `density_correction=False`, which select the atmosphere as published.
    resolution
        2 halves the steps and doubles the quadrature nodes, to check that a result has converged. A value below 1 only
        lengthens the steps.
    reentry_km
        Declare re-entry at the first descent below this geodetic height in km, as other tools do at 120 km. By default
        the propagation continues until the object can no longer stay in orbit.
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
        for force in FORCES:
            object.__setattr__(self, force.field, force.checked(getattr(self, force.field, force.default)))
        if self.density_correction not in (True, False):
            raise InputError(
                f"density_correction must be True or False, not {self.density_correction!r}.",
                field="density_correction",
            )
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
    """Return the Earth's gravity field that these settings select."""
    return forces._field or egm2008()


def _is_adjusted(forces: Forces) -> bool:
    """Return whether the density correction and the default CO₂ trend may be applied to the atmosphere model.

    They are not in constant space weather, which represents a standard's reference atmosphere.
    """
    return forces.density_correction and not forces.weather.is_constant


def corrects_density(forces: Forces) -> bool:
    """Return whether the density is calibrated to observed orbital decay."""
    return _is_adjusted(forces) and forces.atmosphere == DEFAULT_ATMOSPHERE


def cooling_of(forces: Forces) -> Cooling | None:
    """Return the CO₂ cooling trend that applies, or None."""
    if forces.co2 is None:
        return Cooling(DEFAULT_SCENARIO) if _is_adjusted(forces) else None
    if isinstance(forces.co2, str):
        return Cooling(forces.co2)
    return forces.co2 if isinstance(forces.co2, Cooling) else None


def with_co2_scaled(forces: Forces, factor: float) -> Forces:
    """Return these forces with the future CO₂ density trend scaled by `factor`. Forces with no trend are unchanged."""
    cooling = cooling_of(forces)
    return forces if cooling is None else replace(forces, co2=Cooling(cooling.scenario, cooling.factor * factor))


def as_published(forces: Forces) -> Forces:
    """Return these forces with no density correction and no CO₂ trend. The space weather is unchanged."""
    return replace(forces, density_correction=False, co2=False)


def is_as_published(forces: Forces) -> bool:
    """Return whether the atmosphere model is used with no density correction and no CO₂ trend."""
    return not corrects_density(forces) and cooling_of(forces) is None


def checked_forces(forces: Any) -> Forces:
    """Validate a `forces` argument, and return the default forces if it is None."""
    return Forces() if forces is None else expect("forces", forces, Forces)
