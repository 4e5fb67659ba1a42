"""An orbit at one time or at many, under the names that results and hooks share. Each is worked out when first read."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from longarc.core.viewable import Viewable
from longarc.ephemeris.time import to_datetime, to_datetime64
from longarc.propagator.dynamics import Segment
from longarc.propagator.model import elements
from longarc.propagator.orbits import construction
from longarc.propagator.orbits.orbit import Orbit, frame_of, orbit_from_equinoctial

Value = TypeVar("Value")


class Quantities(Generic[Value]):
    """What can be read of an orbit, at one time or at many."""

    def __init__(self, segments: Sequence[Segment]) -> None:
        self.segments = segments
        self.dynamics = segments[0].dynamics

    def _joined(self, parts: list[np.ndarray]) -> Any:
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    @cached_property
    def mean_equinoctial(self) -> Any:
        return self._joined([segment.mean() for segment in self.segments])

    @cached_property
    def _osculating(self) -> np.ndarray:
        return self._joined([segment.osculating() for segment in self.segments])

    @cached_property
    def _cartesian(self) -> np.ndarray:
        return elements.to_cartesian(self._osculating, self.dynamics.gm_km3_s2)

    @cached_property
    def days(self) -> Value:
        """Days from the orbit's epoch."""
        return self._joined([segment.days for segment in self.segments])

    @cached_property
    def a_km(self) -> Value:
        return self.mean_equinoctial.T[elements.A].copy()

    @cached_property
    def e(self) -> Value:
        return elements.eccentricity(self.mean_equinoctial)

    @cached_property
    def i_deg(self) -> Value:
        return elements.inclination_deg(self.mean_equinoctial)

    @cached_property
    def raan_deg(self) -> Value:
        return elements.raan_deg(self.mean_equinoctial)

    @cached_property
    def argp_deg(self) -> Value:
        return elements.argp_deg(self.mean_equinoctial, self.raan_deg)

    @cached_property
    def mean_anomaly_deg(self) -> Value:
        return elements.mean_anomaly_deg(self.mean_equinoctial, self.raan_deg, self.argp_deg)

    @cached_property
    def perigee_km(self) -> Value:
        return (
            self.mean_equinoctial.T[elements.A] * (1 - elements.eccentricity(self.mean_equinoctial))
            - self.dynamics.body.radius_km
        )

    @cached_property
    def apogee_km(self) -> Value:
        return (
            self.mean_equinoctial.T[elements.A] * (1 + elements.eccentricity(self.mean_equinoctial))
            - self.dynamics.body.radius_km
        )

    @cached_property
    def longitude_deg(self) -> Value:
        """Mean Ω + ω + M less the Earth rotation angle: the longitude of a geosynchronous orbit."""
        return construction.longitude_deg(self.mean_equinoctial, self.tt_days)

    @cached_property
    def altitude_km(self) -> Value:
        """The mean semi-major axis less the equatorial radius."""
        return self.mean_equinoctial.T[elements.A] - self.dynamics.body.radius_km

    @cached_property
    def i_of_date_deg(self) -> Value:
        """The inclination to the true equator of date."""
        return self._plane_of_date[0]

    @cached_property
    def raan_of_date_deg(self) -> Value:
        """The node on that equator, from the true equinox."""
        return self._plane_of_date[1]

    @cached_property
    def ltan_hours(self) -> Value:
        """The mean solar time at the ascending node, from 0 up to 24."""
        return construction.ltan_hours(self._plane_of_date[1], self.tt_days, self.dynamics.body)

    @cached_property
    def _plane_of_date(self) -> tuple[Any, Any]:
        return construction.plane_deg(self.mean_equinoctial, self.tt_days, self.dynamics.body)

    @property
    def tt_days(self) -> Any:
        return self.dynamics.epoch_tt_days + self._joined([segment.days for segment in self.segments])

    @cached_property
    def position_km(self) -> NDArray[np.float64]:
        return self._cartesian[..., :3]

    @cached_property
    def velocity_km_s(self) -> NDArray[np.float64]:
        return self._cartesian[..., 3:]

    @cached_property
    def mass_kg(self) -> Value | None:
        """The mass, or None if the craft has only an area-to-mass ratio."""
        return None if self.dynamics.craft.mass_kg is None else self.propagated_mass

    @property
    def propagated_mass(self) -> Any:
        return self._joined([segment.rows[:, elements.MASS] for segment in self.segments])


class States(Quantities[NDArray[np.float64]]):
    """An orbit at many times, as arrays with an entry for each. A result is one, and so is what a hook's `when` gets.

    Attributes
    ----------
    days, epochs
        Days from the orbit's epoch, and the dates in UTC.
    a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg
        Mean elements in GCRF, in km and degrees.
    altitude_km, perigee_km, apogee_km
        Of the mean semi-major axis and apsides, above the equatorial radius, in km.
    i_of_date_deg, raan_of_date_deg, ltan_hours
        The mean plane against the true equator and equinox of date, in degrees, and the node's mean solar time.
    longitude_deg
        Mean longitude east of Greenwich, from 0 up to 360.
    position_km, velocity_km_s, mass_kg
        The osculating state in GCRF, and the mass if it is known.
    """

    @cached_property
    def epochs(self) -> NDArray[np.datetime64]:
        return to_datetime64(self.tt_days)


class State(Viewable, Quantities[float]):
    """The orbit at one time. It has the names of `States`, each as one number or vector, and `epoch` and `orbit`."""

    _view = "orbits"

    def __init__(self, segment: Segment) -> None:
        super().__init__([segment])

    def _joined(self, parts: list[np.ndarray]) -> Any:
        return parts[0][0]

    @property
    def epoch(self) -> datetime:
        """The date, in UTC."""
        return to_datetime(self.dynamics.epoch_tt_days + self.days)

    @property
    def orbit(self) -> Orbit:
        """This state as the start of another forecast, with the craft as it now is."""
        segment, dynamics = self.segments[0], self.dynamics
        is_mean = segment.is_mean and dynamics.engine is None  # what mean elements stand for depends on the thrust
        row = self.mean_equinoctial if is_mean else self._osculating
        craft = dynamics.craft_at(float(row[elements.MASS]))
        if not is_mean and dynamics.gm_km3_s2 != dynamics.body.gm_km3_s2:  # an Orbit holds a state under the body's GM
            row = elements.from_cartesian(self._cartesian, dynamics.body.gm_km3_s2)
        return orbit_from_equinoctial(dynamics.epoch_tt_days + self.days, row, is_mean, dynamics.body, craft=craft)

    def __repr__(self) -> str:
        return (
            f"<State on {self.epoch:%Y-%m-%d %H:%M:%S} UTC: mean {self.perigee_km:.1f} x {self.apogee_km:.1f} km, "
            f"i {self.i_deg:.3f}° in {frame_of(self.dynamics.body)}>"
        )
