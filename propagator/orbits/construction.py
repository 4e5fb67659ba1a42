"""Conversion between the quantities by which a user specifies an orbit, and equinoctial elements in GCRF.

A user may give classical elements in any supported frame, altitudes, the local time of a node or a longitude, or may
ask for a Sun-synchronous or geosynchronous orbit. An impossible orbit is refused with a message that suggests the most
likely mistake. The last three functions convert in the other direction, for one state or for an array of states.
"""

import math
import re
from dataclasses import dataclass, replace
from datetime import time
from typing import Any, TypedDict

import numpy as np

from longarc.core.constants import ESCAPE_KM
from longarc.core.errors import InputError, checked_angle_deg, finite, within
from longarc.ephemeris.daily_table import rotation_angle_rad
from longarc.ephemeris.frames import axes_of_date, mean_sun_deg, rotation_to_gcrf
from longarc.ephemeris.gravity import EARTH, Body
from longarc.ephemeris.time import Epoch, check_in_ephemeris, to_tt_days
from longarc.propagator.model import elements

LocalTime = str | time | float  # "10:30", or hours
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])[:h]([0-5]\d)(?::([0-5]\d))?")
_MAX_PERIGEE_KM = 200_000  # a higher perigee altitude was probably given in metres
_EQUATORIAL_RAD = 1e-7  # the accuracy of the tabulated pole; at a smaller inclination the node is undefined


def checked_epoch(epoch: Epoch) -> float:
    tt_days = to_tt_days(epoch)
    check_in_ephemeris("the epoch", tt_days)
    return tt_days


def check_shape(body: Body, a_km: float, e: float, typed: bool) -> None:
    """Raise `InputError` unless a and e describe a bound orbit whose perigee is above the surface.

    `typed` says that the user gave a and e directly, in which case the message suggests a likely mistake in them.
    """
    given = f"(a_km {a_km:.7g}, e {e:.6g})"
    if e < 0:
        raise InputError(f"e cannot be negative {given}.", field="e")
    if e >= 1 or a_km <= 0:
        raise InputError(
            f"the orbit is unbound {given}. A bound orbit has e below 1 and a_km above zero.", field=("a_km", "e")
        )
    if a_km * (1 + e) > ESCAPE_KM:
        hint = " Are the lengths in metres? Give kilometres." if a_km > ESCAPE_KM else ""
        raise InputError(f"apogee is beyond {ESCAPE_KM:,.0f} km, where no orbit stays bound {given}.{hint}")
    depth_km = body.radius_km - a_km * (1 - e)
    if depth_km > 0:
        hint = ""
        if typed and a_km < body.radius_km:
            hint = (
                f" Is {a_km:g} an altitude? a_km is measured from the centre, and would be {a_km + body.radius_km:g}."
            )
        elif typed and a_km * (1 - e / 100) > body.radius_km and a_km < 1.5 * body.radius_km:
            hint = f" Is {e:g} meant to be {e / 100:g}?"
        raise InputError(f"perigee is {depth_km:,.0f} km below the surface {given}.{hint}")


def check_state(state: np.ndarray) -> None:
    """Raise `InputError` if a Cartesian state is inside the Earth, too distant, unbound, or almost purely radial."""
    radius_km, speed_km_s = math.hypot(*state[:3]), math.hypot(*state[3:])
    if radius_km > ESCAPE_KM:
        raise InputError(
            f"position_km is {round(radius_km, 0):,.12g} km from the Earth. Is it in metres? Give kilometres."
        )
    if radius_km < EARTH.radius_km * (1 - EARTH.flattening):
        raise InputError(f"position_km is inside the Earth, {radius_km:,.0f} km from its centre.")
    if not elements.is_bound(state, EARTH.gm_km3_s2):
        hint = " Is it in m/s? Give km/s." if speed_km_s > 100 else ""
        escape_km_s = math.sqrt(2 * EARTH.gm_km3_s2 / radius_km)
        raise InputError(
            f"the orbit is unbound: velocity_km_s has a magnitude of {speed_km_s:.6g}, and the escape speed at that "
            f"position is {escape_km_s:.3f}.{hint}"
        )
    if np.linalg.norm(np.cross(state[:3], state[3:])) < 1e-3 * radius_km:
        raise InputError("perigee is below the surface: the velocity is almost purely radial.")


class Placement(TypedDict, total=False):
    """The alternative arguments that set the node, the argument of perigee and the position along the orbit."""

    raan_deg: float | None
    ltan: LocalTime | None
    ltdn: LocalTime | None
    argp_deg: float | None
    mean_anomaly_deg: float | None
    true_anomaly_deg: float | None
    longitude_deg: float | None


@dataclass(frozen=True)
class OrbitSpecification:
    """An orbit in the terms in which the user specified it.

    `a_km=None` means geosynchronous, and `i_deg=None` means Sun-synchronous. If given, `ltan_hours` replaces
    `raan_deg`, and `longitude_deg` replaces `mean_anomaly_deg`. An `Orbit` keeps its specification, so that a grid can
    vary one quantity while the others stay as the user specified them.
    """

    tt_days: float
    a_km: float | None
    e: float
    i_deg: float | None
    raan_deg: float = 0.0
    argp_deg: float = 0.0
    mean_anomaly_deg: float = 0.0
    mean: bool = True
    frame: str = "GCRF"
    body: Body = EARTH
    ltan_hours: float | None = None
    longitude_deg: float | None = None

    def placed(self, placement: Placement) -> "OrbitSpecification":
        """Return a copy with the user's angles validated and applied. Entries that are None are ignored."""
        given: dict[str, Any] = {name: value for name, value in placement.items() if value is not None}
        for what, names in {
            "the node": ("raan_deg", "ltan", "ltdn"),
            "the satellite": ("mean_anomaly_deg", "true_anomaly_deg", "longitude_deg"),
        }.items():
            if len(both := [name for name in names if name in given]) > 1:
                raise InputError(f"{both[0]} and {both[1]} both place {what}. Keep one.", field=both[:2])
        values: dict[str, Any] = {
            name: checked_angle_deg(name, value) for name, value in given.items() if name.endswith("_deg")
        }
        if "true_anomaly_deg" in values:
            values["mean_anomaly_deg"] = elements.mean_from_true_deg(
                values.pop("true_anomaly_deg"), min(abs(self.e), 1)
            )
        for name in given.keys() & {"ltan", "ltdn"}:
            values["ltan_hours"] = (hours_of(name, given[name]) + 12 * (name == "ltdn")) % 24
        return replace(self, **values)

    def solved(self) -> "OrbitSpecification":
        """Return a copy with the geosynchronous semi-major axis or the Sun-synchronous inclination filled in."""
        self._check_frame()
        if self.a_km is None:  # the imports are local, so that reading a file does not load the kernels
            from longarc.propagator.orbits.synchronous import geosynchronous_a_km

            return replace(
                self, a_km=geosynchronous_a_km(lambda a_km: replace(self, a_km=a_km).equinoctial(), self.tt_days)
            )
        if self.i_deg is None:
            from longarc.propagator.orbits.synchronous import sun_synchronous_i_deg

            i_deg = sun_synchronous_i_deg(
                lambda i_deg: replace(self, i_deg=i_deg).equinoctial(), self.tt_days, self.mean
            )
            return replace(self, i_deg=i_deg)
        return self

    def equinoctial(self) -> np.ndarray:
        """Validate the specification, and return its equinoctial state in GCRF."""
        if self.a_km is None or self.i_deg is None:
            return self.solved().equinoctial()
        self._check_frame()
        i_deg, raan_deg = within("i_deg", self.i_deg, 0, 180), self.raan_deg
        check_shape(self.body, self.a_km, self.e, typed=True)
        if self.ltan_hours is not None:
            raan_deg = (mean_sun_deg(self.tt_days) + 15 * (self.ltan_hours - 12)) % 360
        state = elements.from_classical(self.a_km, self.e, i_deg, raan_deg, self.argp_deg, self.mean_anomaly_deg)
        if self.frame != "GCRF":
            state = elements.rotated(state, rotation_to_gcrf(self.frame, self.tt_days), EARTH.gm_km3_s2)
        if self.longitude_deg is not None:
            state[elements.LONGITUDE] += math.radians(self.longitude_deg - longitude_deg(state, self.tt_days))
        return state

    def _check_frame(self) -> None:
        uses_mean_sun = self.i_deg is None or self.ltan_hours is not None
        if self.body != EARTH and (uses_mean_sun or self.longitude_deg is not None):
            raise InputError(
                f"a local time or a longitude is for Earth orbits. About {self.body.name}, give the angles."
            )
        if self.body != EARTH and self.frame != "GCRF":
            raise InputError(
                f"elements about {self.body.name} refer to its own equator. Leave out frame {self.frame!r}."
            )
        if self.frame == "ITRF":
            raise InputError(
                "elements cannot refer to ITRF, which rotates with the Earth. Give a state vector instead."
            )
        if uses_mean_sun and self.frame != "TOD":
            raise InputError(
                "a node's local time refers to the equator of date, so frame must be TOD or left out.", field="frame"
            )


def hours_of(name: str, local_time: Any) -> float:
    """Convert a time of day (text such as "10:30", a `datetime.time`, or a number of hours) to hours."""
    if isinstance(local_time, time):
        return local_time.hour + local_time.minute / 60 + local_time.second / 3600
    if not isinstance(local_time, str):
        return within(f"{name} in hours", local_time, 0, 24)
    if not (found := _TIME_OF_DAY.fullmatch(local_time.strip())):
        raise InputError(f"{name} is {local_time!r}; write it as a time of day, such as 10:30.", field=name)
    return int(found[1]) + int(found[2]) / 60 + int(found[3] or 0) / 3600


def ellipse_between(body: Body, perigee_km: float, apogee_km: float) -> tuple[float, float]:
    """Validate the perigee and apogee altitudes that the user gave, and return the semi-major axis and eccentricity."""
    perigee_km, apogee_km = finite("perigee_km", perigee_km), finite("apogee_km", apogee_km)
    if perigee_km < 0:
        raise InputError(
            f"perigee is {-perigee_km:g} km below the surface (perigee_km {perigee_km:g}).", field="perigee_km"
        )
    if apogee_km < perigee_km:
        raise InputError(
            f"apogee_km {apogee_km:g} is below perigee_km {perigee_km:g}. Are they swapped?",
            field=("apogee_km", "perigee_km"),
        )
    if perigee_km >= _MAX_PERIGEE_KM:
        raise InputError(
            f"perigee_km {perigee_km:g} is most of the way to the Moon, or beyond. Is it in metres? "
            "Give kilometres; if the orbit is really that high, give a_km and e.",
            field="perigee_km",
        )
    a_km = body.radius_km + (perigee_km + apogee_km) / 2
    return a_km, (apogee_km - perigee_km) / (2 * a_km)


def plane_deg(equinoctial: np.ndarray, tt_days: Any, body: Body) -> tuple[Any, Any]:
    """Return the inclination and the right ascension of the ascending node, on the true equator and equinox of date.

    The node of an equatorial orbit is defined as zero.
    """
    if body != EARTH:  # elements about another body already refer to that body's equator
        return elements.inclination_deg(equinoctial), elements.raan_deg(equinoctial)
    (equinox, pole), normal = axes_of_date(tt_days), elements.pole(equinoctial)
    x, y, z = ((axis * normal).sum(axis=0) for axis in (equinox, np.cross(pole, equinox, axis=0), pole))
    sine = np.hypot(x, y)
    raan_deg = elements.wrap_deg(np.degrees(np.arctan2(x, -y))) * (sine > _EQUATORIAL_RAD)
    return np.degrees(np.arctan2(sine, z)), raan_deg


def ltan_hours(raan_of_date_deg: Any, tt_days: Any, body: Body) -> Any:
    """Return the mean local solar time of the ascending node (LTAN), in hours."""
    if body != EARTH:
        raise InputError(f"the node's local time is known only about the Earth, not {body.name}.")
    return elements.wrap_deg(raan_of_date_deg - mean_sun_deg(tt_days) + 180) / 15


def longitude_deg(equinoctial: np.ndarray, tt_days: Any) -> Any:
    """Return the mean longitude east of Greenwich: Ω + ω + M minus the Earth rotation angle."""
    angle_rad = equinoctial.T[elements.LONGITUDE] - rotation_angle_rad(tt_days)
    return elements.wrap_deg(
        np.degrees(angle_rad) + (1 - equinoctial.T[elements.SENSE]) * elements.raan_deg(equinoctial)
    )
