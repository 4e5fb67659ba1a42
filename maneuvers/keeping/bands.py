"""The bands that a mission asks for about its first orbit: their hooks, and how far a flight strays in each."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from longarc.core.constants import TROPICAL_YEAR_DAYS
from longarc.core.errors import InputError, within
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.time import Epoch
from longarc.maneuvers.keeping import engine, geostationary, low_orbit
from longarc.propagator.events.hook import Hook
from longarc.propagator.orbits.states import State, States

_SYNCHRONOUS_WITHIN = 0.03  # of the Sun's rate: about a quarter of a degree of inclination
_GEO_ACQUISITION_DAYS = 14.0  # a typical cycle of corrections


class Band(NamedTuple):
    """`edges` gives the least and greatest departure from the middle, within each revolution.

    An orbit that is outside the band within `acquisition_days`, before the first correction can take effect, counts as
    starting off station.
    """

    name: str
    unit: str
    half_width: float
    hook: Hook
    edges: Callable[[States], tuple[np.ndarray, np.ndarray]]
    acquisition_days: float = 0.0

    def departure(self, states: States) -> np.ndarray:
        return np.abs(self.edges(states)).max(axis=0)


@dataclass(frozen=True)
class Bands:
    """Half-widths. What has none is not held."""

    altitude_band_km: float | None = None
    ltan_band_min: float | None = None
    longitude_band_deg: float | None = None
    latitude_band_deg: float | None = None

    @property
    def given(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def about(self, start: State, until: Epoch) -> tuple[Band, ...]:
        """Each band, centred on the start, if the orbit is one in which it can be held."""
        if self.given and start._dynamics.body != EARTH:
            raise InputError(f"station-keeping is for orbits about the Earth, not {start._dynamics.body.name}.")
        return tuple(_MAKERS[name](start, half_width, until) for name, half_width in self.given.items())


def is_sun_synchronous(start: State) -> bool:
    path = engine.coast(start, np.array([0.0, 30.0]), drag=False)
    sun_min = 1440 * (path.days[1] - path.days[0]) / TROPICAL_YEAR_DAYS
    late_min = low_orbit.late_minutes(path, start.ltan_hours)[1]
    return bool(start.i_deg > 90 and abs(late_min) < _SYNCHRONOUS_WITHIN * sun_min)


def _refusal(name: str, kind: str, start: State, advice: str = "") -> InputError:
    orbit = f"{start.perigee_km:,.0f} x {start.apogee_km:,.0f} km at {start.i_of_date_deg:.2f}°"
    return InputError(f"{name} is for {kind}, but this one is {orbit}.{advice}")


def _altitude(start: State, band_km: float, until: Epoch) -> Band:
    if geostationary.is_geosynchronous(start):
        raise _refusal("altitude_band_km", "an orbit that decays", start, " Give longitude_band_deg.")
    if start.e > low_orbit.MOST_E:
        raise _refusal("altitude_band_km", f"an orbit with e up to {low_orbit.MOST_E:g}", start)
    altitude_km = float(start.altitude_km)
    band_km = within("altitude_band_km", band_km, low_orbit.LEAST_BAND_KM, altitude_km / 4)
    hook = low_orbit.keep_altitude(altitude_km, band_km, until=until)
    return Band("altitude", "km", band_km, hook, lambda states: (states.altitude_km - altitude_km,) * 2)


def _local_time(start: State, band_min: float, until: Epoch) -> Band:
    if not is_sun_synchronous(start):
        raise _refusal("ltan_band_min", "a Sun-synchronous orbit", start)
    hours, band_min = float(start.ltan_hours), within("ltan_band_min", band_min, *low_orbit.BANDS_MIN)
    hook = low_orbit.keep_local_time(hours, band_min, until=until)
    return Band(
        "local time",
        "min",
        band_min,
        hook,
        lambda states: (low_orbit.late_minutes(states, hours),) * 2,
        low_orbit.TURN_DAYS,
    )


def _longitude(start: State, band_deg: float, until: Epoch) -> Band:
    if not geostationary.is_geosynchronous(start):
        raise _refusal("longitude_band_deg", "a nearly round geosynchronous orbit", start)
    longitude_deg = float(start.longitude_deg)
    band_deg = within("longitude_band_deg", band_deg, *geostationary.LONGITUDE_BANDS_DEG)

    def edges(states: States) -> tuple[np.ndarray, np.ndarray]:
        mean_deg, swing_deg = geostationary.east_deg(states, longitude_deg), np.degrees(2 * states.e)
        return mean_deg - swing_deg, mean_deg + swing_deg

    return Band(
        "longitude",
        "deg",
        band_deg,
        geostationary.keep_longitude(longitude_deg, band_deg, until=until),
        edges,
        _GEO_ACQUISITION_DAYS,
    )


def _latitude(start: State, band_deg: float, until: Epoch) -> Band:
    if not geostationary.is_geosynchronous(start):
        raise _refusal("latitude_band_deg", "a nearly round geosynchronous orbit", start)
    band_deg = within("latitude_band_deg", band_deg, *geostationary.LATITUDE_BANDS_DEG)
    if start.i_of_date_deg > band_deg + geostationary.MOST_OUTSIDE_DEG:
        raise _refusal("latitude_band_deg", "an orbit near the equator", start, " For an inclined one, leave it out.")
    hook = geostationary.keep_latitude(band_deg, until=until)
    return Band(
        "latitude",
        "deg",
        band_deg,
        hook,
        lambda states: (-states.i_of_date_deg, states.i_of_date_deg),
        _GEO_ACQUISITION_DAYS,
    )


_MAKERS = {
    "altitude_band_km": _altitude,
    "ltan_band_min": _local_time,
    "longitude_band_deg": _longitude,
    "latitude_band_deg": _latitude,
}
