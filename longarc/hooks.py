"""Ready-made hooks for common events, and for station-keeping."""

from collections.abc import Callable
from typing import Any

import numpy as np

from longarc.core.errors import InputError, checked_angle_deg, finite, within
from longarc.ephemeris.time import Epoch, to_tt_days
from longarc.maneuvers.station_keeping.geostationary import keep_latitude, keep_longitude
from longarc.maneuvers.station_keeping.low_orbit import keep_altitude, keep_local_time
from longarc.propagator.events.detection import angle_past
from longarc.propagator.events.hook import Action, Hook
from longarc.propagator.model import elements
from longarc.propagator.model.burns import PLACES, PlaceName
from longarc.propagator.orbits.states import Quantities, State, States
from longarc.propagator.regions import overlap, region_named

__all__ = [
    "angle_leaves",
    "apogee_passes",
    "at_date",
    "at_place",
    "e_passes",
    "enters",
    "inclination_extremum",
    "keep_altitude",
    "keep_latitude",
    "keep_local_time",
    "keep_longitude",
    "leaves",
    "perigee_passes",
]


def at_date(epoch: Epoch, then: Action = None) -> Hook:
    """Return a hook that fires at a given date.

    Parameters
    ----------
    epoch
        The date, in any form that `Orbit.from_elements` takes.
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    """
    tt_days = to_tt_days(epoch)
    return Hook(lambda s: s.days - (tt_days - s.dynamics.epoch_tt_days), then, direction=1, name="date")


def perigee_passes(altitude_km: float, then: Action = None, *, direction: int = 0) -> Hook:
    """Return a hook that fires when the mean perigee altitude crosses a value.

    Parameters
    ----------
    altitude_km
        The altitude, in km.
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    direction
        1 for an increasing crossing, -1 for a decreasing one, or 0 for both.
    """
    return _passes("perigee_km", finite("altitude_km", altitude_km), then, direction)


def apogee_passes(altitude_km: float, then: Action = None, *, direction: int = 0) -> Hook:
    """Return a hook that fires when the mean apogee altitude crosses a value.

    Parameters
    ----------
    altitude_km
        The altitude, in km.
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    direction
        1 for an increasing crossing, -1 for a decreasing one, or 0 for both.
    """
    return _passes("apogee_km", finite("altitude_km", altitude_km), then, direction)


def e_passes(e: float, then: Action = None, *, direction: int = 0) -> Hook:
    """Return a hook that fires when the mean eccentricity crosses a value.

    Parameters
    ----------
    e
        From 0 to 1.
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    direction
        1 for an increasing crossing, -1 for a decreasing one, or 0 for both.
    """
    return _passes("e", within("e", e, 0, 1), then, direction)


def _passes(element: str, value: float, then: Action, direction: int) -> Hook:
    return Hook(lambda s: getattr(s, element) - value, then, direction=direction, name=f"{element} passes {value:g}")


def angle_leaves(
    angle_deg: Callable[[States], Any], centre_deg: float, half_width_deg: float, then: Action = None
) -> Hook:
    """Return a hook that fires when an angle leaves a band, through either edge.

    Parameters
    ----------
    angle_deg
        A function of the state, in degrees, such as `lambda s: 2 * s.argp_deg + s.raan_deg`.
    centre_deg, half_width_deg
        The band, in degrees.
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    """
    centre_deg = checked_angle_deg("centre_deg", centre_deg)
    half_width_deg = within("half_width_deg", half_width_deg, 0, 180)
    if not callable(angle_deg):
        raise InputError(f"angle_deg must be a function of the state, not {angle_deg!r}.")

    def outside_deg(states: States) -> Any:
        off_deg = angle_deg(states) - centre_deg
        return np.abs(off_deg - 360 * np.rint(off_deg / 360)) - half_width_deg

    return Hook(outside_deg, then, direction=1, name=f"angle leaves {centre_deg:g}° ± {half_width_deg:g}°")


def inclination_extremum(then: Action = None, *, direction: int = 0) -> Hook:
    """Return a hook that fires at each minimum or maximum of the mean inclination in GCRF.

    The Moon causes a minimum and a maximum every fortnight, and the Sun every half year, besides any longer cycle.

    Parameters
    ----------
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    direction
        1 at each minimum, -1 at each maximum, or 0 for both.
    """

    def rate_deg_day(states: Quantities[Any]) -> Any:
        segment = states.segments[0]
        rows = np.atleast_2d(states.mean_equinoctial)
        rates = segment.dynamics.mean_rates(segment.days, rows)
        tipping = rows[:, elements.Q] * rates[:, elements.Q] + rows[:, elements.P] * rates[:, elements.P]
        return _shaped(states, rows[:, elements.SENSE] * tipping)

    return Hook(rate_deg_day, then, direction=direction, name="inclination extremum")


def enters(region: str, then: Action = None) -> Hook:
    """Return a hook that fires when the orbit begins to cross a protected region, judged on its osculating extremes.

    Parameters
    ----------
    region
        "leo", "meo" or "geo".
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    """
    return Hook(_clearance_km(region), then, direction=-1, name=f"enters {region}")


def leaves(region: str, then: Action = None) -> Hook:
    """Return a hook that fires when the whole orbit has left a protected region.

    Parameters
    ----------
    region
        "leo", "meo" or "geo".
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    """
    return Hook(_clearance_km(region), then, direction=1, name=f"leaves {region}")


def _clearance_km(name: str) -> Callable[[States], Any]:
    region = region_named(name)
    return lambda states: _shaped(states, overlap(region, states.segments[0])[0])


def _shaped(states: Quantities[Any], values: np.ndarray) -> Any:
    return values[0] if isinstance(states, State) else values


def at_place(place: PlaceName | float, then: Action = None) -> Hook:
    """Return a hook that fires once in each revolution, at a given place on the orbit.

    Parameters
    ----------
    place
        "perigee", "apogee", "ascending_node", "descending_node", or an argument of latitude in degrees.
    then
        As in `Hook`: an action, STOP, or None to only record the event.
    """
    if isinstance(place, str) and place not in PLACES:
        raise InputError(f"place is {place!r}; it must be one of {', '.join(PLACES)}, or an argument of latitude.")
    past = angle_past(place if isinstance(place, str) else checked_angle_deg("place", place))
    name = place.replace("_", " ") if isinstance(place, str) else f"argument of latitude {place:g}°"
    return _OnceARevolution(lambda states: np.sin(past(states)), then, direction=1, name=name)


class _OnceARevolution(Hook):
    _rest_revolutions = 0.2  # a burn can move the place a little ahead, which is not a new passage
