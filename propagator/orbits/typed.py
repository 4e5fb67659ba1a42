"""An orbit as people type it: classical elements in some frame, some of which follow from what it is to do."""

import math
import re
from dataclasses import dataclass, replace
from datetime import time
from typing import Any, TypedDict

import numpy as np

from longarc.core.errors import InputError, finite, within
from longarc.core.ranges import checked_angle_deg
from longarc.ephemeris.bodies import EARTH, Body
from longarc.ephemeris.frames import mean_sun_deg, rotation_to_gcrf
from longarc.propagator.model import elements
from longarc.propagator.orbits import of_date
from longarc.propagator.orbits.checks import check_shape

LocalTime = str | time | float  # "10:30", or hours
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])[:h]([0-5]\d)(?::([0-5]\d))?")
_METRES_FROM_KM = 200_000


class Placement(TypedDict, total=False):
    """The ways to place the node, perigee and the satellite."""

    raan_deg: float | None
    ltan: LocalTime | None
    ltdn: LocalTime | None
    argp_deg: float | None
    mean_anomaly_deg: float | None
    true_anomaly_deg: float | None
    longitude_deg: float | None


@dataclass(frozen=True)
class TypedOrbit:
    """With no `a_km` it is geosynchronous, and with no `i_deg` Sun-synchronous.

    `ltan_hours` takes the place of `raan_deg`, and `longitude_deg` that of `mean_anomaly_deg`. An orbit keeps this, so
    that a grid can vary one value and hold the others as they were meant.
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

    def placed(self, placement: Placement) -> "TypedOrbit":
        """With the angles that a user gave, each of which may be None."""
        given: dict[str, Any] = {name: value for name, value in placement.items() if value is not None}
        for what, names in {
            "the node": ("raan_deg", "ltan", "ltdn"),
            "the satellite": ("mean_anomaly_deg", "true_anomaly_deg", "longitude_deg"),
        }.items():
            if len(both := [name for name in names if name in given]) > 1:
                raise InputError(f"{both[0]} and {both[1]} both place {what}. Keep one.")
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

    def solved(self) -> "TypedOrbit":
        """With the size that makes it geosynchronous, or the inclination that makes it Sun-synchronous."""
        self._check_frame()
        if self.a_km is None:  # this and the next load the methods, which reading a file does without
            from longarc.propagator.orbits.synchronous import geosynchronous_a_km

            return replace(self, a_km=geosynchronous_a_km(lambda a_km: replace(self, a_km=a_km).row(), self.tt_days))
        if self.i_deg is None:
            from longarc.propagator.orbits.synchronous import sun_synchronous_i_deg

            i_deg = sun_synchronous_i_deg(lambda i_deg: replace(self, i_deg=i_deg).row(), self.tt_days, self.mean)
            return replace(self, i_deg=i_deg)
        return self

    def row(self) -> np.ndarray:
        """The equinoctial row in GCRF."""
        if self.a_km is None or self.i_deg is None:
            return self.solved().row()
        self._check_frame()
        i_deg, raan_deg = within("i_deg", self.i_deg, 0, 180), self.raan_deg
        check_shape(self.body, self.a_km, self.e, typed=True)
        if self.ltan_hours is not None:
            raan_deg = (mean_sun_deg(self.tt_days) + 15 * (self.ltan_hours - 12)) % 360
        row = elements.from_classical(self.a_km, self.e, i_deg, raan_deg, self.argp_deg, self.mean_anomaly_deg)
        if self.frame != "GCRF":
            row = elements.rotated(row, rotation_to_gcrf(self.frame, self.tt_days), EARTH.gm_km3_s2)
        if self.longitude_deg is not None:
            row[elements.LONGITUDE] += math.radians(self.longitude_deg - of_date.longitude_deg(row, self.tt_days))
        return row

    def _check_frame(self) -> None:
        follows_sun = self.i_deg is None or self.ltan_hours is not None
        if self.body != EARTH and (follows_sun or self.longitude_deg is not None):
            raise InputError(
                f"a local time or a longitude is for Earth orbits. About {self.body.name}, give the angles."
            )
        if self.body != EARTH and self.frame != "GCRF":
            raise InputError(
                f"elements about {self.body.name} refer to its own equator. Leave out frame {self.frame!r}."
            )
        if self.frame == "ITRF":
            raise InputError("elements cannot refer to ITRF, which turns with the Earth. Give a state instead.")
        if follows_sun and self.frame != "TOD":
            raise InputError("a node's local time refers to the equator of date, so frame must be TOD or left out.")


def hours_of(name: str, local_time: Any) -> float:
    """A time of day, in hours."""
    if isinstance(local_time, time):
        return local_time.hour + local_time.minute / 60 + local_time.second / 3600
    if not isinstance(local_time, str):
        return within(f"{name} in hours", local_time, 0, 24)
    if not (found := _TIME_OF_DAY.fullmatch(local_time.strip())):
        raise InputError(f"{name} is {local_time!r}; write it as a time of day, such as 10:30.")
    return int(found[1]) + int(found[2]) / 60 + int(found[3] or 0) / 3600


def ellipse_between(body: Body, perigee_km: float, apogee_km: float) -> tuple[float, float]:
    """The a and e of two altitudes that a user gave."""
    perigee_km, apogee_km = finite("perigee_km", perigee_km), finite("apogee_km", apogee_km)
    if perigee_km < 0:
        raise InputError(f"perigee is {-perigee_km:g} km below the surface (perigee_km {perigee_km:g}).")
    if apogee_km < perigee_km:
        raise InputError(f"apogee_km {apogee_km:g} is below perigee_km {perigee_km:g}. Are they swapped?")
    if perigee_km >= _METRES_FROM_KM:
        raise InputError(
            f"perigee_km {perigee_km:g} is most of the way to the Moon, or beyond. Is it in metres? "
            "Give kilometres; if the orbit is really that high, give a_km and e."
        )
    a_km = body.radius_km + (perigee_km + apogee_km) / 2
    return a_km, (apogee_km - perigee_km) / (2 * a_km)
