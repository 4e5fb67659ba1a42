"""Which forces act: the user's choices."""

from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, expect, within
from longarc.ephemeris.gravity import GravityField, egm2008, read_icgem
from longarc.ephemeris.weather import Weather


class _WeatherField:
    """A field that takes a `Weather` or the name of one, and always gives a `Weather`."""

    def __get__(self, forces: Any, _: Any = None) -> Weather:
        return vars(forces)["weather"] if forces is not None else None  # type: ignore[return-value]  # the default

    def __set__(self, forces: Any, weather: Weather | str | Path | None) -> None:
        if isinstance(weather, str | Path):
            weather = Weather.named(weather) if isinstance(weather, str) else Weather.from_file(weather)
        if weather is not None and not isinstance(weather, Weather):
            raise InputError(f'weather must be a Weather, or a name such as "ecss-mean", not {weather!r}.')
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
    density_correction
        Adjust NRLMSISE-00 to real decays, except in constant weather.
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
    sun: bool = True
    moon: bool = True
    srp: bool = True
    drag: bool = True
    tides: bool = True
    weather: _WeatherField = _WeatherField()
    density_correction: bool = True
    resolution: float = 1.0
    reentry_km: float | None = None
    _field: GravityField | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("sun", "moon", "srp", "drag", "tides", "density_correction"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        object.__setattr__(self, "resolution", within("resolution", self.resolution, 0.5, 8))
        if self.reentry_km is not None:
            object.__setattr__(self, "reentry_km", within("reentry_km", self.reentry_km, 80, 1000))
        if self.gravity_file is not None:
            object.__setattr__(self, "_field", read_icgem(self.gravity_file))
        if self.gravity_degree is not None:
            gravity = gravity_field(self)
            degree = within(f"gravity_degree for {gravity.name}", self.gravity_degree, 0, gravity.degree)
            if degree % 1:
                raise InputError(f"gravity_degree must be a whole number, not {degree:g}.")
            object.__setattr__(self, "gravity_degree", int(degree))


def gravity_field(forces: Forces) -> GravityField:
    """The Earth's field under these settings."""
    return forces._field or egm2008()


def checked_forces(forces: Any) -> Forces:
    """The user's forces, or the default ones."""
    return Forces() if forces is None else expect("forces", forces, Forces)
