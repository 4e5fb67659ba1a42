"""The `Orbit` class: an initial condition, created from elements, altitudes, a state vector or a TLE."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, TypedDict, Unpack

import numpy as np

from longarc.core.constants import GEO_RADIUS_KM
from longarc.core.errors import InputError, finite, three_numbers, within
from longarc.core.text.strings import tidy
from longarc.core.viewable import Viewable
from longarc.ephemeris.frames import frame_named, state_to_gcrf
from longarc.ephemeris.gravity import EARTH, Body, body_named
from longarc.ephemeris.time import Epoch, check_in_ephemeris, to_datetime
from longarc.propagator.model import elements
from longarc.propagator.model.element_set import ElementSet, mean_equinoctial_of_sets, parse_tle
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits import construction
from longarc.propagator.orbits.construction import (
    LocalTime,
    OrbitSpecification,
    Placement,
    check_shape,
    check_state,
    checked_epoch,
    ellipse_between,
)

Frame = Literal["GCRF", "EME2000", "TOD", "TEME", "ITRF"]
_SETS_AT_ONCE = 512  # so that the arrays stay in the processor's cache
REGIMES = ("leo", "meo", "geo", "gto", "molniya", "heo")


class Labels(TypedDict, total=False):
    """The optional keyword arguments that every `Orbit` constructor accepts, besides the orbit itself."""

    name: str
    number: int | None
    craft: Spacecraft | None
    plan: Plan | None
    origin: str
    covariance: tuple[tuple[float, ...], ...] | None


@dataclass(frozen=True, repr=False)
class Orbit(Viewable):
    """An orbit at one epoch: the initial condition of a forecast.

    Create one with a class method, or read one from a file with `longarc.read`. Every constructor also accepts a
    `name`, a catalogue `number`, the spacecraft (`craft`), a manoeuvre `plan`, and an `origin` (the file and line to
    quote in messages).

    Attributes
    ----------
    elements
        Either "mean" or "osculating": the kind of elements that `a_km`, `e`, `i_deg`, `raan_deg`, `argp_deg` and
        `mean_anomaly_deg` are. They refer to GCRF, whichever frame the orbit was given in.
    altitude_km, perigee_km, apogee_km
        The semi-major axis, perigee radius and apogee radius, each minus the equatorial radius, in km.
    i_of_date_deg, raan_of_date_deg, ltan_hours
        The inclination and right ascension of the ascending node, referred to the true equator and equinox of date, in
        degrees; and the mean local solar time of the ascending node, in hours.
    covariance
        The 6 x 6 covariance of position and velocity in GCRF, in km and km/s, if the orbit was read from a CCSDS Orbit
        Parameter Message (OPM) that has one.
    """

    _view = "orbits"

    tt_days: float
    _given: tuple[float, ...] | ElementSet  # an equinoctial state, or an SGP4 element set
    elements: str
    name: str = ""
    number: int | None = None
    craft: Spacecraft | None = None
    plan: Plan | None = None
    origin: str = ""
    central_body: Body = EARTH
    _typed: OrbitSpecification | None = field(default=None, compare=False)
    covariance: tuple[tuple[float, ...], ...] | None = field(default=None, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.name and isinstance(self.name, str):  # a control character would make XML and SVG ill-formed
            object.__setattr__(self, "name", tidy(self.name))

    @classmethod
    def from_elements(
        cls,
        epoch: Epoch,
        a_km: float,
        e: float,
        i_deg: float,
        raan_deg: float | None = None,
        argp_deg: float = 0.0,
        mean_anomaly_deg: float | None = None,
        *,
        true_anomaly_deg: float | None = None,
        longitude_deg: float | None = None,
        ltan: LocalTime | None = None,
        ltdn: LocalTime | None = None,
        mean: bool = False,
        frame: Frame | None = None,
        body: str = "earth",
        **labels: Unpack[Labels],
    ) -> "Orbit":
        """Create an orbit from classical (Keplerian) elements.

        Parameters
        ----------
        epoch
            ISO 8601 text or a datetime (UTC unless it has a time zone), a NumPy datetime64, or an astropy or Skyfield
            time.
        a_km, e, i_deg
            The semi-major axis in km, the eccentricity, and the inclination in degrees.
        raan_deg, ltan, ltdn
            Give at most one: the right ascension of the ascending node in degrees (0 by default), or the mean local
            solar time of the ascending or the descending node, as text such as "10:30" or in hours.
        argp_deg
            The argument of perigee, in degrees.
        mean_anomaly_deg, true_anomaly_deg, longitude_deg
            Give at most one, in degrees, to set the position along the orbit. `longitude_deg` is the mean longitude
            east of Greenwich.
        mean
            True for mean elements, and False for osculating elements.
        frame
            The reference frame of the angles. The default is GCRF, or TOD (true of date) if a local time is given.
        body
            The central body: "earth", "moon" or "mars". For the Moon and Mars, the elements refer to that body's
            equator, and its zonal harmonics are the only perturbation.
        """
        frame = frame or ("GCRF" if ltan is None and ltdn is None else "TOD")
        specification = OrbitSpecification(
            checked_epoch(epoch), finite("a_km", a_km), finite("e", e), finite("i_deg", i_deg)
        )
        node = Placement(raan_deg=raan_deg, ltan=ltan, ltdn=ltdn, argp_deg=argp_deg, longitude_deg=longitude_deg)
        specification = specification.placed(
            {**node, "mean_anomaly_deg": mean_anomaly_deg, "true_anomaly_deg": true_anomaly_deg}
        )
        return orbit_from_specification(
            replace(specification, mean=mean, frame=frame_named(frame), body=body_named(body)), **labels
        )

    @classmethod
    def from_altitudes(
        cls,
        epoch: Epoch,
        perigee_km: float,
        apogee_km: float,
        i_deg: float,
        raan_deg: float | None = None,
        argp_deg: float = 0.0,
        mean_anomaly_deg: float | None = None,
        *,
        true_anomaly_deg: float | None = None,
        longitude_deg: float | None = None,
        ltan: LocalTime | None = None,
        ltdn: LocalTime | None = None,
        mean: bool = True,
        frame: Frame | None = None,
        body: str = "earth",
        **labels: Unpack[Labels],
    ) -> "Orbit":
        """Create an orbit from its perigee and apogee altitudes.

        By default these are mean elements, referred to the true equator of date, which is how mission orbits are
        usually quoted.

        Parameters
        ----------
        perigee_km, apogee_km
            The altitudes above the equatorial radius, in km.
        epoch, i_deg, raan_deg, argp_deg, mean_anomaly_deg, true_anomaly_deg, longitude_deg, ltan, ltdn, body
            As in `from_elements`, with angles in degrees.
        mean, frame
            As in `from_elements`, except that the defaults are mean elements and TOD (true of date).
        """
        centre = body_named(body)
        angles = (i_deg, raan_deg, argp_deg, mean_anomaly_deg)
        options: Any = {
            "true_anomaly_deg": true_anomaly_deg,
            "longitude_deg": longitude_deg,
            "ltan": ltan,
            "ltdn": ltdn,
        }
        options |= {"mean": mean, "frame": frame or ("TOD" if centre == EARTH else "GCRF"), "body": body, **labels}
        return cls.from_elements(epoch, *ellipse_between(centre, perigee_km, apogee_km), *angles, **options)

    @classmethod
    def sun_synchronous(
        cls,
        epoch: Epoch,
        altitude_km: float,
        *,
        ltan: LocalTime | None = None,
        ltdn: LocalTime | None = None,
        e: float = 0.0,
        raan_deg: float | None = None,
        argp_deg: float = 0.0,
        mean_anomaly_deg: float = 0.0,
        **labels: Unpack[Labels],
    ) -> "Orbit":
        """Create a Sun-synchronous orbit in mean elements, solving for the inclination at which the node precesses at
        the rate of the mean Sun.

        Parameters
        ----------
        epoch
            As in `from_elements`.
        altitude_km
            The mean semi-major axis minus the equatorial radius, in km.
        ltan, ltdn, raan_deg
            Give at most one: the mean local solar time of the ascending or the descending node, as text such as "10:30"
            or in hours; or the right ascension of the ascending node (true of date), in degrees.
        e, argp_deg, mean_anomaly_deg
            The eccentricity, and the argument of perigee and mean anomaly in degrees.
        """
        altitude_km = finite("altitude_km", altitude_km)
        a_km, _ = ellipse_between(EARTH, altitude_km, altitude_km)
        place = Placement(ltan=ltan, ltdn=ltdn, raan_deg=raan_deg, argp_deg=argp_deg, mean_anomaly_deg=mean_anomaly_deg)
        specification = OrbitSpecification(checked_epoch(epoch), a_km, finite("e", e), None, frame="TOD")
        return orbit_from_specification(specification.placed(place), **labels)

    @classmethod
    def geostationary(
        cls,
        epoch: Epoch,
        longitude_deg: float,
        *,
        e: float = 0.0,
        i_deg: float = 0.0,
        raan_deg: float = 0.0,
        argp_deg: float = 0.0,
        **labels: Unpack[Labels],
    ) -> "Orbit":
        """Create a geostationary or geosynchronous orbit over a given longitude, in mean elements.

        The semi-major axis is solved for, so that the longitude does not drift under J2 and the gravity of the Sun and
        Moon.

        Parameters
        ----------
        epoch
            As in `from_elements`.
        longitude_deg
            The mean longitude, in degrees east of Greenwich.
        e, i_deg, raan_deg, argp_deg
            The elements of an eccentric or inclined geosynchronous orbit. The angles are in degrees, referred to the
            true equator of date.
        """
        specification = OrbitSpecification(
            checked_epoch(epoch), None, finite("e", e), within("i_deg", i_deg, 0, 90), frame="TOD"
        )
        place = Placement(longitude_deg=finite("longitude_deg", longitude_deg), raan_deg=raan_deg, argp_deg=argp_deg)
        return orbit_from_specification(specification.placed(place), **labels)

    @classmethod
    def from_state(
        cls,
        epoch: Epoch,
        position_km: Sequence[float] | np.ndarray,
        velocity_km_s: Sequence[float] | np.ndarray,
        *,
        frame: Frame = "GCRF",
        **labels: Unpack[Labels],
    ) -> "Orbit":
        """Create an osculating orbit from a Cartesian state vector.

        Parameters
        ----------
        epoch
            As in `from_elements`.
        position_km, velocity_km_s
            The position in km and the velocity in km/s, with three components each.
        frame
            The reference frame of both vectors. A velocity in ITRF is relative to the rotating Earth.
        """
        tt_days = checked_epoch(epoch)
        position, velocity = three_numbers("position_km", position_km), three_numbers("velocity_km_s", velocity_km_s)
        state = state_to_gcrf(frame_named(frame), tt_days, np.array(position), np.array(velocity))
        check_state(state)
        equinoctial = elements.from_cartesian(state, EARTH.gm_km3_s2)
        check_shape(EARTH, equinoctial[elements.A], float(elements.eccentricity(equinoctial)), typed=False)
        return orbit_from_equinoctial(tt_days, equinoctial, False, **labels)

    @classmethod
    def from_tle(
        cls, line1: str, line2: str | None = None, *, checksums: bool = True, **labels: Unpack[Labels]
    ) -> "Orbit":
        """Create an orbit from a two-line element set (TLE).

        Parameters
        ----------
        line1, line2
            The two lines. Alternatively, `line1` alone may contain both, optionally preceded by a line with the name.
        checksums
            Set this to False to accept lines with wrong checksums, such as lines that were edited by hand.
        """
        if line2 is None:
            *name, line1, line2 = _lines_of_one_set(line1)
            labels.setdefault("name", tidy("".join(name)).removeprefix("0 "))
        return cls.from_satrec(parse_tle(line1, line2, checksums), **labels)

    @classmethod
    def from_satrec(cls, satrec: Any, **labels: Unpack[Labels]) -> "Orbit":
        """Create an orbit from an element set that was loaded by the `sgp4` package or by Skyfield.

        Parameters
        ----------
        satrec
            The `sgp4` package's Satrec, such as the `model` of Skyfield's EarthSatellite.
        """
        element_set = ElementSet.of(satrec)
        labels.setdefault("number", satrec.satnum or None)
        check_in_ephemeris("the epoch", element_set.epoch_days - 18263.5)
        return cls(element_set.tt_days, element_set, "mean", **labels)

    def labelled(self, **labels: Unpack[Labels]) -> "Orbit":
        """Return a copy of the orbit with a different `name`, `number`, `craft`, `plan` or `origin`."""
        return replace(self, **labels)

    @cached_property
    def equinoctial(self) -> np.ndarray:
        if not isinstance(self._given, ElementSet):
            return np.array(self._given)
        states, causes = mean_equinoctial_of_sets([self._given], np.array([self.tt_days]))
        if causes:
            raise InputError(f"{describe(self)}: {causes[0]}")
        return states[0]

    @property
    def epoch(self) -> datetime:
        return to_datetime(self.tt_days)

    @property
    def a_km(self) -> float:
        return float(self.equinoctial[elements.A])

    @property
    def e(self) -> float:
        return float(elements.eccentricity(self.equinoctial))

    @property
    def i_deg(self) -> float:
        return float(elements.inclination_deg(self.equinoctial))

    @property
    def raan_deg(self) -> float:
        return float(elements.raan_deg(self.equinoctial))

    @property
    def argp_deg(self) -> float:
        return float(elements.argp_deg(self.equinoctial, elements.raan_deg(self.equinoctial)))

    @property
    def mean_anomaly_deg(self) -> float:
        return float(elements.mean_anomaly_deg(self.equinoctial, np.array(self.raan_deg), np.array(self.argp_deg)))

    @property
    def perigee_km(self) -> float:
        return self.a_km * (1 - self.e) - self.central_body.radius_km

    @property
    def apogee_km(self) -> float:
        return self.a_km * (1 + self.e) - self.central_body.radius_km

    @property
    def altitude_km(self) -> float:
        return self.a_km - self.central_body.radius_km

    @property
    def i_of_date_deg(self) -> float:
        return float(construction.plane_deg(self.equinoctial, self.tt_days, self.central_body)[0])

    @property
    def raan_of_date_deg(self) -> float:
        return float(construction.plane_deg(self.equinoctial, self.tt_days, self.central_body)[1])

    @property
    def ltan_hours(self) -> float:
        return float(construction.ltan_hours(self.raan_of_date_deg, self.tt_days, self.central_body))

    @property
    def regime(self) -> str:
        """The orbital regime: "leo", "meo", "geo", "gto", "molniya", or "heo" for any other high or eccentric orbit."""
        if isinstance(self._given, ElementSet):
            a_km, e, i_deg = self._given.a_km, self._given.ecco, math.degrees(self._given.inclo)
        else:
            a_km, e, i_deg = self.a_km, self.e, self.i_deg
        perigee_km, apogee_km = a_km * (1 - e) - EARTH.radius_km, a_km * (1 + e) - EARTH.radius_km
        if apogee_km <= 2000:
            return "leo"
        if e < 0.25:
            return "geo" if abs(a_km - GEO_RADIUS_KM) <= 2500 else "meo" if a_km < GEO_RADIUS_KM else "heo"
        if e > 0.5 and 58 <= i_deg <= 70 and 20_000 <= a_km <= 30_000:
            return "molniya"
        return "gto" if perigee_km <= 2000 and apogee_km <= 50_000 else "heo"

    def __repr__(self) -> str:
        return (
            f"<Orbit {describe(self, where=False)} at {self.epoch:%Y-%m-%d %H:%M} UTC: {self.perigee_km:.1f} x "
            f"{self.apogee_km:.1f} km, i {self.i_deg:.3f}°, {self.elements}, {frame_of(self.central_body)}>"
        )


def orbit_from_equinoctial(
    tt_days: float, equinoctial: np.ndarray, mean: bool, body: Body = EARTH, **labels: Unpack[Labels]
) -> Orbit:
    """Create an orbit from an equinoctial state, without validating it."""
    given = (*equinoctial[: elements.MASS].tolist(), 1.0, float(equinoctial[elements.SENSE]))
    return Orbit(float(tt_days), given, "mean" if mean else "osculating", central_body=body, **labels)


def equinoctial_of_orbits(orbits: Sequence[Orbit]) -> np.ndarray:
    """Return the equinoctial states of many orbits, converting their element sets in bulk and caching each result.

    An orbit whose element set SGP4 cannot use gives NaN here, and raises `InputError` when its own elements are read.
    """
    pending = [
        (orbit, given) for orbit in orbits if "equinoctial" not in vars(orbit) and (given := element_set_of(orbit))
    ]
    unusable = set()
    for first in range(0, len(pending), _SETS_AT_ONCE):
        owners, sets = zip(*pending[first : first + _SETS_AT_ONCE], strict=True)
        states, causes = mean_equinoctial_of_sets(sets, np.array([orbit.tt_days for orbit in owners]))
        unusable |= {id(owners[index]) for index in causes}
        for orbit, equinoctial in zip(owners, states, strict=True):
            if id(orbit) not in unusable:
                vars(orbit)["equinoctial"] = equinoctial
    results = [np.full(8, np.nan) if id(orbit) in unusable else orbit.equinoctial for orbit in orbits]
    return np.array(results).reshape(-1, 8)


def orbit_from_specification(specification: OrbitSpecification, **labels: Unpack[Labels]) -> Orbit:
    """Create an orbit from the user's specification, which the orbit keeps."""
    return replace(
        orbit_from_equinoctial(
            specification.tt_days, specification.equinoctial(), specification.mean, specification.body, **labels
        ),
        _typed=specification,
    )


def _lines_of_one_set(text: str) -> list[str]:
    lines = [line for line in str(text).splitlines() if line.strip()]
    if len(lines) not in (2, 3):
        advice = " For many element sets, use longarc.read." if len(lines) > 3 else ""
        raise InputError(f"an element set has two lines, or three with a name, but the text has {len(lines)}.{advice}")
    return lines


def frame_of(body: Body) -> str:
    """Return the name of the reference frame of elements about this body, for a table heading."""
    return "GCRF" if body == EARTH else f"the equator of {body.name}"


def element_set_of(orbit: Orbit) -> ElementSet | None:
    """Return the SGP4 element set from which the orbit was created, or None if it has another source."""
    return orbit._given if isinstance(orbit._given, ElementSet) else None


def describe(orbit: Orbit, where: bool = True) -> str:
    """Return the label that identifies an orbit in a message, such as "fleet.csv, line 7 (DEMO-3)"."""
    name = orbit.name or (f"object {orbit.number}" if orbit.number is not None else "")
    if where and orbit.origin:
        return f"{orbit.origin} ({name})" if name else orbit.origin
    return name or "unnamed orbit"
