"""`longarc.breakup`, the cloud that it makes, and that cloud's decay."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, YEAR_DAYS
from longarc.core.errors import InputError, finite_array, positive, within
from longarc.core.progress import Progress, checked_progress
from longarc.core.viewable import Viewable
from longarc.debris.breakups import event
from longarc.debris.breakups.event import FluxOrbit, propagate_cloud
from longarc.debris.breakups.fragments import BreakupSettings
from longarc.debris.exposure import MIN_M
from longarc.debris.objects import as_kind, changed
from longarc.debris.rates import HIGHEST_KM, LOWEST_KM
from longarc.ephemeris.time import Epoch, check_in_ephemeris
from longarc.populations.population import Population
from longarc.propagator.assumptions import run_sentences, run_warnings
from longarc.propagator.model.elements import period_days
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit

_MAX_INVALID_SHARE = 0.05  # the share of fragments that may be beyond the secular method's limits without a warning


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Cloud(Population):
    """The fragments of one parent at the moment of its break-up, as a `Population`.

    The fragments are sorted by increasing size, so take a representative sample with a step, as in `cloud[::10]`.

    Attributes
    ----------
    lost, lost_kg
        The number and mass of the fragments that escape or re-enter within a revolution. They are not in the cloud.
    remnant_kg
        The mass of the parent that remains in one piece, or zero if it is destroyed. It is not in the cloud.
    warnings
        Warnings about the validity of the model for this event.
    """

    _view = "breakup"

    _event: event.Breakup
    _forces: Forces
    lost: int
    lost_kg: float
    remnant_kg: float
    warnings: tuple[str, ...]

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The model, its scale factors and the random seed, described in sentences."""
        return event.assumptions(self._event)

    @property
    def period_min(self) -> np.ndarray:
        """Each fragment's Keplerian period, in minutes: the axis of a Gabbard diagram."""
        return 1440 * period_days(self.a_km, EARTH_GM_KM3_S2)

    def flux(self, altitude_km: float, i_deg: float, smallest_m: float = 0.1, active: bool = False) -> float:
        """Return the flux that the fragments add on a circular orbit, per m² and year, once their nodes have spread.

        Parameters
        ----------
        altitude_km, i_deg, smallest_m, active
            As in `Population.flux`. `smallest_m` may not be below the value that the cloud was generated with.
        """
        if positive("smallest_m", smallest_m) < (made_m := self._event.sampling.smallest_m):
            raise InputError(
                f"smallest_m is {smallest_m}, but the cloud holds only fragments of {made_m:g} m and up.",
                field="smallest_m",
            )
        return super().flux(altitude_km, i_deg, smallest_m, active)

    def decay(
        self,
        years: float = 100,
        *,
        flux_altitude_km: float | None = None,
        flux_i_deg: float | None = None,
        forces: Forces | None = None,
        progress: Progress | None = None,
    ) -> "CloudDecay":
        """Propagate every fragment by the secular method.

        Parameters
        ----------
        years
            The span to propagate, in years from the break-up.
        flux_altitude_km, flux_i_deg
            A circular orbit in LEO, on which to find the flux that the cloud adds.
        forces
            By default, those that `breakup` was given.
        progress
            Called with the work done and its total.
        """
        years, tt_days = positive("years", years), self._event.orbit.tt_days
        check_in_ephemeris("the end of the cloud's decay", tt_days + years * YEAR_DAYS)
        forces, target = (
            self._forces if forces is None else checked_forces(forces),
            _target(flux_altitude_km, flux_i_deg),
        )
        found = propagate_cloud(self, tt_days, years, forces, target, checked_progress(progress))
        left = changed(as_kind(Population, found.remaining), source=f"{self.source}, {years:g} years on")
        return CloudDecay(
            self, forces, found.years, found.lifetime_years, left, found.flux, target, found.beyond_validity
        )


@dataclass(frozen=True, eq=False, repr=False)
class CloudDecay(Viewable):
    """The decay of a fragment cloud over time.

    Attributes
    ----------
    cloud, forces
        The cloud that was propagated, and the force model.
    years
        The output times, in years from the break-up. They are most closely spaced at the start.
    lifetime_years
        When each fragment re-enters or escapes: infinite if it is still in orbit at the end.
    remaining
        The `Population` of those still in orbit at the end.
    flux
        The flux that the cloud adds on the chosen orbit at each time, per m² and year. None if no orbit was chosen.
    """

    _view = "breakup"

    cloud: Cloud
    forces: Forces
    years: np.ndarray
    lifetime_years: np.ndarray
    remaining: Population
    flux: np.ndarray | None
    _target: FluxOrbit | None
    _beyond_validity: int

    @property
    def in_orbit(self) -> np.ndarray:
        """How many fragments are in orbit at each time."""
        return self.in_orbit_after(self.years)

    def in_orbit_after(self, years: np.ndarray | list[float]) -> np.ndarray:
        """Return the number of fragments in orbit at the given times.

        Parameters
        ----------
        years
            Years from the break-up, within the propagated span.
        """
        times = finite_array("years", years)
        for time in (times.min(initial=0), times.max(initial=0)):
            within("years", time, 0, self.years[-1])
        return len(self.cloud) - np.searchsorted(np.sort(self.lifetime_years), times, "left")

    @property
    def impacts_per_m2(self) -> float | None:
        """The flux integrated over the whole span: the expected impacts per m² on an object that stays in the chosen
        orbit.
        """
        return None if self.flux is None else float(np.diff(self.years) @ (self.flux[1:] + self.flux[:-1]) / 2)

    @cached_property
    def background_flux(self) -> float | None:
        """For comparison, the flux of the shipped population's inactive objects on the chosen orbit, above the same
        size.

        It is None if no orbit was chosen, or if that size is under 1 cm.
        """
        smallest_m = self.cloud._event.sampling.smallest_m
        return Population().flux(*self._target, smallest_m) if self._target and smallest_m >= MIN_M else None

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The break-up model, the forces and the space weather, described in sentences."""
        flux = (
            "The flux assumes that the fragments' nodes are uniformly distributed, which takes months to years. Until "
            "then the cloud is a ring, and the flux depends on where the chosen orbit crosses it."
        )
        force_model = run_sentences(self.forces, [self.cloud._event.orbit.tt_days], float(self.years[-1]))
        method = "Each fragment tumbles with Cd 2.2 and Cr 1.3, and is propagated by the secular method."
        sentences = (*self.cloud.assumptions, method, *force_model)
        return sentences if self.flux is None else (*sentences, flux)

    @property
    def warnings(self) -> tuple[str, ...]:
        validity = (
            f"{self._beyond_validity:,} of the {len(self.cloud):,} fragments have too high an area-to-mass ratio or "
            "apogee for the secular method, so their re-entry dates are unreliable. To check them, forecast the cloud "
            "by the default method."
        )
        weather = run_warnings(
            self.forces, self.cloud._event.orbit.tt_days, float(self.years[-1]), self.cloud.perigee_km
        )
        if self._beyond_validity > _MAX_INVALID_SHARE * len(self.cloud):
            return (*self.cloud.warnings, *weather, validity)
        return (*self.cloud.warnings, *weather)

    def __repr__(self) -> str:
        counts = f"{len(self.remaining):,} of {len(self.cloud):,} fragments"
        return f"<CloudDecay of {self.cloud.source}: {counts} in orbit after {self.years[-1]:g} years>"


def _target(altitude_km: float | None, i_deg: float | None) -> FluxOrbit | None:
    if altitude_km is None and i_deg is None:
        return None
    if altitude_km is None or i_deg is None:
        raise InputError(
            "the orbit for the flux needs both flux_altitude_km and flux_i_deg.",
            field=("flux_altitude_km", "flux_i_deg"),
        )
    return FluxOrbit(
        within("flux_altitude_km", altitude_km, LOWEST_KM, HIGHEST_KM), within("flux_i_deg", i_deg, 0, 180)
    )


def breakup(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    parent: Literal["payload", "stage"],
    mass_kg: float | None = None,
    projectile_kg: float | None = None,
    impact_km_s: float | None = None,
    smallest_m: float = 0.1,
    count_scale: float = 1.0,
    area_to_mass_scale: float = 1.0,
    at: Epoch | None = None,
    forces: Forces | None = None,
    seed: int = 0,
) -> Cloud:
    """Generate the fragments of an explosion or a collision, by NASA's standard break-up model.

    Parameters
    ----------
    orbit
        The parent's orbit. The break-up happens at the parent's position on it.
    craft
        The parent spacecraft, for its mass and for any forecast to the date `at`. By default, the orbit's own.
    parent
        "payload" or "stage". A stage's fragments are lighter for their size.
    mass_kg
        The parent's mass, in kg. By default, that of `craft`.
    projectile_kg, impact_km_s
        For a collision, the other body's mass in kg and the relative speed in km/s. With neither, it is an explosion.
        The other body's fragments are a second cloud, about its own orbit.
    smallest_m
        The smallest fragment to make, in m: 0.001 or more. A break-up may have up to ten million.
    count_scale, area_to_mass_scale
        Factors on the model's number of fragments and on their A/m, from 0.01 to 100.
    at
        The date of the break-up, to which the parent is forecast. By default, the orbit's epoch.
    forces
        The force model for that forecast, and for the cloud's decay.
    seed
        The same seed gives the same cloud.
    """
    forces = checked_forces(forces)
    sampling = BreakupSettings(smallest_m, count_scale, area_to_mass_scale)
    start = event.parent_orbit(orbit, craft, at, forces)
    checked = event.Breakup.checked(start, parent, mass_kg, projectile_kg, impact_km_s, sampling, seed)
    account = event.outcome_of(checked)._asdict()
    return as_kind(Cloud, account.pop("objects"), _event=checked, _forces=forces, **account)
