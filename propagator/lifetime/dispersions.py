"""The Monte Carlo dispersions of a lifetime: space weather, drag, atmospheric density, its CO₂ trend, and the orbit.

Sample k depends only on the seed and on k. It uses the same random numbers whichever quantities are dispersed, so two
designs that are propagated with one seed meet the same conditions. docs/theory/lifetime.md gives the origin of the
constants.
"""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from longarc.core.errors import InputError, within
from longarc.ephemeris.atmosphere.corrections import CO2_SIGMA
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.model.elements import from_classical_arrays
from longarc.propagator.model.forces import Forces, cooling_of, with_co2_scaled
from longarc.propagator.model.spacecraft import GUESSED_DRAG_SIGMA, Spacecraft, is_default, with_drag_scaled
from longarc.propagator.orbits.orbit import Orbit, element_set_of, orbit_from_equinoctial

_DEFAULT_DRAG_SIGMA = 0.2
_CORRECTED_DENSITY_SIGMA = 0.08  # this and the next come from scripts/measure_density_error.py
_UNCORRECTED_DENSITY_SIGMA = 0.17
# The errors of an element set. The error in perigee is interpolated between these two perigee altitudes.
_PERIGEES_KM, _PERIGEE_SIGMAS_KM = (200.0, 1200.0), (3.0, 20.0)
_APOGEE_SIGMA_KM = 20.0
_I_SIGMA_DEG = 0.1
_FULL_ERROR_E = 0.5  # below this eccentricity, those errors shrink in proportion to it
_MIN_ERROR_SCALE = 0.01
_NORMAL = NormalDist()
_ANGLES = ("i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
_ELEMENTS = ("a_km", "e", "perigee_km", "apogee_km", *_ANGLES)


@dataclass(frozen=True)
class Dispersions:
    """The standard deviations of ln(Cd·A/m), of ln(density) and of the orbital elements, and the random seed."""

    seed: int
    drag_sigma: float
    density_sigma: float
    orbit_sigma: Mapping[str, float]
    co2_sigma: float = 0.0  # of the logarithm of the future density decline due to CO₂
    is_calibrated: bool = False  # whether `orbit_sigma` comes from `element_set_sigma`, and not from the user

    @property
    def moves_orbit(self) -> bool:
        """Whether the samples differ in their initial orbit."""
        return any(self.orbit_sigma.values())

    def with_errors_of(self, orbit: Orbit) -> "Dispersions":
        """Return these dispersions with the default orbit errors of an element set, if the orbit is one.

        An `orbit_sigma` that the user gave is kept, even if it is all zeros.
        """
        own = {} if self.orbit_sigma else element_set_sigma(orbit)
        return replace(self, orbit_sigma=own, is_calibrated=True) if own else self

    def sample(
        self, index: int, orbit: Orbit, craft: Spacecraft, forces: Forces, environment: int | None = None
    ) -> tuple[Orbit, Spacecraft, Forces]:
        """Return the orbit, spacecraft and forces of Monte Carlo sample number `index`.

        If `environment` is given, the space weather and CO₂ trend are instead those of the sample with that number.
        """
        factors, rows = self.draws([index], orbit)
        if rows is not None:
            orbit = orbit_from_equinoctial(orbit.tt_days, rows[0], orbit.elements == "mean", orbit.central_body)
        forces = self.forces_of(index if environment is None else environment, forces)
        return orbit, with_drag_scaled(craft, factors[0]), forces

    def draws(self, indices: Sequence[int], orbit: Orbit) -> tuple[list[float], np.ndarray | None]:
        """Return each sample's factor on drag, and its equinoctial elements, or None if the orbit is not dispersed."""
        count = 2 + len(_ELEMENTS) if self.moves_orbit else 2
        normals = [_normals(self.seed, index, count) for index in indices]
        factors = [math.exp(self.drag_sigma * each[0] + self.density_sigma * each[1]) for each in normals]
        if not self.moves_orbit:
            return factors, None
        columns = zip(_ELEMENTS, np.array(normals).T[2:], strict=True)
        return factors, _displaced(orbit, {name: self.orbit_sigma.get(name, 0.0) * z for name, z in columns})

    def forces_of(self, index: int, forces: Forces) -> Forces:
        """Return the forces with the random space weather and CO₂ trend of Monte Carlo sample number `index`."""
        co2_z = _normals(self.seed, index, 3 + len(_ELEMENTS))[-1]
        forces = with_co2_scaled(forces, math.exp(self.co2_sigma * co2_z))
        return replace(forces, weather=forces.weather.sample(self.seed, index))


def dispersions_of(
    dynamics: Dynamics, seed: int, density_sigma: float | None, orbit_sigma: Mapping[str, float]
) -> Dispersions:
    """Return the dispersions for a forecast's dynamics, with a default for each standard deviation that is
    not given.
    """
    if (drag_sigma := dynamics.craft.drag_sigma) is None:
        drag_sigma = GUESSED_DRAG_SIGMA if is_default(dynamics.craft) else _DEFAULT_DRAG_SIGMA
    if density_sigma is None:
        density_sigma = _CORRECTED_DENSITY_SIGMA if dynamics.corrects_density else _UNCORRECTED_DENSITY_SIGMA
    return Dispersions(seed, drag_sigma, density_sigma, orbit_sigma, CO2_SIGMA if cooling_of(dynamics.forces) else 0.0)


def element_set_sigma(orbit: Orbit) -> dict[str, float]:
    """Return the default standard deviations of an element set, by element, or none for any other kind of orbit.

    An element set has no covariance. These values are calibrated so that the 5 to 95% band holds the real re-entry date
    of nine eccentric orbits in ten: see docs/theory/lifetime.md. They exceed an element set's error at its own epoch,
    since they also stand for the later error of the forecast.
    """
    if element_set_of(orbit) is None:
        return {}
    scale = min(max(orbit.e / _FULL_ERROR_E, _MIN_ERROR_SCALE), 1.0)
    perigee_km = float(np.interp(orbit.perigee_km, _PERIGEES_KM, _PERIGEE_SIGMAS_KM))
    sigma = {"perigee_km": perigee_km, "apogee_km": _APOGEE_SIGMA_KM, "i_deg": _I_SIGMA_DEG}
    return {name: float(f"{scale * value:.2g}") for name, value in sigma.items()}


def checked_orbit_sigma(orbit_sigma: Mapping[str, float] | None, orbit: Orbit) -> dict[str, float]:
    """Validate the user's `orbit_sigma`. Zeros are kept, since they declare that an element set is exact."""
    if orbit_sigma is None:
        return {}
    if not isinstance(orbit_sigma, Mapping):
        raise InputError(
            f'orbit_sigma must be a dict such as {{"perigee_km": 3, "i_deg": 0.05}}, not {orbit_sigma!r}.',
            field="orbit_sigma",
        )
    for name in orbit_sigma:
        if name not in _ELEMENTS:
            raise InputError(
                f"orbit_sigma has {name!r}; its names must be among {', '.join(_ELEMENTS)}.", field="orbit_sigma"
            )
    limits = {"e": 0.1, **dict.fromkeys(_ANGLES, 360.0)}
    sigma = {
        name: within(f"orbit_sigma's {name}", value, 0, limits.get(name, round(orbit.a_km / 10)))
        for name, value in orbit_sigma.items()
    }
    given = {name for name, value in sigma.items() if value}
    if given & {"a_km", "e"} and given & {"perigee_km", "apogee_km"}:
        raise InputError(
            "orbit_sigma gives the shape twice. Use either a_km and e, or perigee_km and apogee_km.",
            field="orbit_sigma",
        )
    return sigma


def _normals(seed: int, index: int, count: int) -> list[float]:
    """Return a sample's standard normal deviates. Python's `random()` is stable across releases, unlike NumPy's."""
    generator = random.Random(f"lifetime {seed} {index}")
    return [_NORMAL.inv_cdf(generator.random() or 0.5) for _ in range(count)]


def _displaced(orbit: Orbit, errors: dict[str, np.ndarray]) -> np.ndarray:
    """Return the equinoctial elements of the orbit with each set of errors added to its mean or osculating elements."""
    a_km = orbit.a_km + errors["a_km"]
    e = orbit.e + errors["e"]
    perigee_km, apogee_km = a_km * (1 - e) + errors["perigee_km"], a_km * (1 + e) + errors["apogee_km"]
    perigee_km, apogee_km = (
        np.maximum(radius_km, orbit.central_body.radius_km) for radius_km in (perigee_km, apogee_km)
    )
    i_deg, *angles_deg = (getattr(orbit, name) + errors[name] for name in _ANGLES)
    # A negative e or i is a valid orbit with its perigee or node rotated by 180°, as the equinoctial elements express.
    e = (apogee_km - perigee_km) / (apogee_km + perigee_km)
    return from_classical_arrays((perigee_km + apogee_km) / 2, e, (i_deg + 90) % 360 - 90, *angles_deg)
