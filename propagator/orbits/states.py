"""The propagated state at one time (`State`) or at many times (`States`), as results and hooks expose it.

Each quantity is computed when it is first read, and then cached.
"""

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
    """The orbital quantities that `State` and `States` share. `Value` is a float for one and an array for the other."""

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
        """The time since the initial orbit's epoch, in days."""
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
        """The mean longitude east of Greenwich: Ω + ω + M minus the Earth rotation angle."""
        return construction.longitude_deg(self.mean_equinoctial, self.tt_days)

    @cached_property
    def altitude_km(self) -> Value:
        """The mean semi-major axis minus the equatorial radius."""
        return self.mean_equinoctial.T[elements.A] - self.dynamics.body.radius_km

    @cached_property
    def i_of_date_deg(self) -> Value:
        """The inclination to the true equator of date."""
        return self._plane_of_date[0]

    @cached_property
    def raan_of_date_deg(self) -> Value:
        """The right ascension of the ascending node, referred to the true equator and equinox of date."""
        return self._plane_of_date[1]

    @cached_property
    def ltan_hours(self) -> Value:
        """The mean local solar time of the ascending node (LTAN), from 0 up to 24 hours."""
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
        """The spacecraft's mass, or None if only its area-to-mass ratio is known."""
        return None if self.dynamics.craft.mass_kg is None else self.propagated_mass

    @property
    def propagated_mass(self) -> Any:
        return self._joined([segment.rows[:, elements.MASS] for segment in self.segments])


class States(Quantities[NDArray[np.float64]]):
    """The propagated orbit at many times, as arrays with one entry for each time.

    A `Result` has all of these attributes, and a hook's `when` function receives an object of this class.

    Attributes
    ----------
    days, epochs
        The time since the initial orbit's epoch in days, and the dates in UTC.
    a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg
        The mean classical elements in GCRF, in km and degrees.
    altitude_km, perigee_km, apogee_km
        The mean semi-major axis, perigee radius and apogee radius, each minus the equatorial radius, in km.
    i_of_date_deg, raan_of_date_deg, ltan_hours
        The mean inclination and right ascension of the ascending node, referred to the true equator and equinox of
        date, in degrees; and the mean local solar time of the ascending node, in hours.
    longitude_deg
        The mean longitude east of Greenwich, from 0 up to 360 degrees.
    position_km, velocity_km_s, mass_kg
        The osculating position and velocity in GCRF, and the mass if it is known.
    """

    @cached_property
    def epochs(self) -> NDArray[np.datetime64]:
        return to_datetime64(self.tt_days)


class State(Viewable, Quantities[float]):
    """The propagated orbit at one time.

    It has the attributes of `States`, each as a single number or vector, and also `epoch` and `orbit`.
    """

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
        """This state as an `Orbit` from which another forecast can start, with the spacecraft's current
        mass and area.
        """
        segment, dynamics = self.segments[0], self.dynamics
        # Mean elements under thrust are defined for that thrust alone, so the osculating state is used instead.
        is_mean = segment.is_mean and dynamics.engine is None
        equinoctial = self.mean_equinoctial if is_mean else self._osculating
        craft = dynamics.craft_at(float(equinoctial[elements.MASS]))
        if not is_mean and dynamics.gm_km3_s2 != dynamics.body.gm_km3_s2:  # an Orbit's elements use the body's GM
            equinoctial = elements.from_cartesian(self._cartesian, dynamics.body.gm_km3_s2)
        return orbit_from_equinoctial(
            dynamics.epoch_tt_days + self.days, equinoctial, is_mean, dynamics.body, craft=craft
        )

    def __repr__(self) -> str:
        return (
            f"<State on {self.epoch:%Y-%m-%d %H:%M:%S} UTC: mean {self.perigee_km:.1f} x {self.apogee_km:.1f} km, "
            f"i {self.i_deg:.3f}° in {frame_of(self.dynamics.body)}>"
        )
