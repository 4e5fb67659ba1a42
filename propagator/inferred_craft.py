"""Drag properties from one element set: the craft that decays as fast as SGP4 says, in the weather of that week.

B* is not a property of the object. It is whatever made SGP4's fixed atmosphere [1] match the last days of tracking, so
it rises and falls with the Sun. The decay rate that it implies is a measurement, and is what we match.

[1] Hoots and Roehrich, Spacetrack Report No. 3 (1980).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.ephemeris.time import to_mjd
from longarc.ephemeris.weather.weather import Weather, last_observed_mjd
from longarc.propagator.methods.dynamics import Dynamics
from longarc.propagator.model.element_set import ElementSet
from longarc.propagator.model.elements import A
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft, stand_in
from longarc.propagator.orbits.orbit import Orbit, element_set_of

HIGHEST_PERIGEE_KM = 1200.0
PLAUSIBLE_AREA_TO_MASS = (2e-4, 50.0)  # m²/kg: from a ball of uranium to a scrap of foil
BALLOON_AREA_TO_MASS = 1.0
DOUBTFUL_SIGMA = 0.4
_DOUBTFUL_NOISE = 0.35  # as a share of the decay
# The scatter of ln(Cd·A/m) from one element set, by eccentricity, and the noise in a circular orbit's decay rate.
# They are calibrated on real objects: see docs/theory/fitting.md.
_LEAST_SIGMA_E, _LEAST_SIGMA, _NOISE_KM_DAY = (0.1, 0.5), (0.34, 0.4), 0.001
DENSEST_USUAL = 0.0025  # m²/kg: few objects have less, but one that makes up for its drag seems to
TRACKED_DAYS = np.arange(-4.5, 0)
_ADVICE = "Give the mass and area, or fit two or more element sets."
_UNIT_CRAFT = Spacecraft(area_to_mass=1.0, cr=0.0)


class MeasuredDrag(NamedTuple):
    """What one element set says of drag. Its A/m may be anything, even below zero."""

    decay_km_day: float
    area_to_mass: float
    noise: float  # in that A/m, from the noise in the decay
    least_sigma: float  # of its logarithm, however clear the decay

    @property
    def is_clear(self) -> bool:
        return self.area_to_mass >= self.noise / 2

    @property
    def is_credible(self) -> bool:
        return self.is_clear and PLAUSIBLE_AREA_TO_MASS[0] <= self.area_to_mass <= PLAUSIBLE_AREA_TO_MASS[1]

    @property
    def sigma(self) -> float:
        return min(math.hypot(self.least_sigma, self.noise / self.area_to_mass), 1.0)


def default_craft(why: str, warn: bool = False) -> Spacecraft:
    """A typical satellite, with the reason why nothing better is known."""
    warning = f"The drag is a guess, A/m {DEFAULT_AREA_TO_MASS:g} m²/kg, since {why}. {_ADVICE}"
    return stand_in(why, (warning,) * warn)


def craft_from_element_set(orbit: Orbit, forces: Forces) -> Spacecraft:
    """The craft that decays as the orbit's element set does, or else the default with the reason."""
    element_set = element_set_of(orbit)
    if element_set is None:
        return default_craft("none was given")
    if orbit.perigee_km > HIGHEST_PERIGEE_KM:
        return default_craft(f"with perigee at {orbit.perigee_km:,.0f} km, the element set says nothing of drag")
    own = measured_drag(orbit, element_set, forces)
    stated = f"the element set's B* of {element_set.bstar:.3g}" if element_set.bstar else "the element set"
    if not own.is_clear:
        shown = "no decay" if own.decay_km_day <= 0 else "too little decay to measure"
        return default_craft(f"{stated} shows {shown}", warn=True)
    ratio, sigma = own.area_to_mass, own.sigma
    if not own.is_credible:
        return default_craft(f"{stated} would need an A/m of {ratio:.2g} m²/kg, which is not credible", warn=True)
    source = f"inferred from the element set's decay of {1000 * own.decay_km_day:,.1f} m a day, good to {sigma:.0%}"
    source += weather_note(forces)
    warnings = _doubts(orbit, own, as_it_was(forces).weather)
    return Spacecraft(area_to_mass=ratio, drag_sigma=sigma, source=source, warnings=warnings)


def measured_drag(orbit: Orbit, element_set: ElementSet, forces: Forces) -> MeasuredDrag:
    unit_km_day = unit_decay_km_day(orbit, as_it_was(forces), TRACKED_DAYS)
    decay_km_day, noise_km_day = stated_decay_km_day(element_set), _NOISE_KM_DAY * (1 + 12 * element_set.ecco)
    least_sigma = float(np.interp(element_set.ecco, _LEAST_SIGMA_E, _LEAST_SIGMA))
    return MeasuredDrag(decay_km_day, decay_km_day / unit_km_day, noise_km_day / unit_km_day, least_sigma)


def unit_decay_km_day(orbit: Orbit, forces: Forces, days: np.ndarray) -> float:
    """The mean decay of 1 m²/kg that is held in this orbit, on these days from its epoch."""
    rows = np.tile(orbit._row, (len(days), 1))
    rates = Dynamics(orbit._tt_days, _UNIT_CRAFT, forces).mean_rates(days, rows)
    return max(-float(rates[:, A].mean()), 1e-12)


def _doubts(orbit: Orbit, own: MeasuredDrag, weather: Weather) -> tuple[str, ...]:
    doubts, ratio, sigma = [], own.area_to_mass, own.sigma
    if own.noise > _DOUBTFUL_NOISE * ratio:
        doubts.append(f"The element set decays so slowly that its drag is good only to {sigma:.0%}. {_ADVICE}")
    elif ratio < DENSEST_USUAL:
        doubts.append(
            f"The element set implies an A/m of only {ratio:.2g} m²/kg. If the satellite is keeping its height, "
            "that is too low: give the mass and area."
        )
    elif ratio > BALLOON_AREA_TO_MASS:
        doubts.append(f"The element set implies an A/m of {ratio:.2g} m²/kg, as of foil or a sail. {_ADVICE}")
    if to_mjd(orbit._tt_days + TRACKED_DAYS[0]) > (last_observed_mjd(weather) or 0):
        doubts.append("The drag was inferred in forecast weather, since the observed weather ends before the epoch.")
    return tuple(doubts)


def as_it_was(forces: Forces) -> Forces:
    """These forces with drag, and with real weather in the place of a scenario. `known_until` stays in force."""
    weather = Weather() if last_observed_mjd(forces.weather) is None else forces.weather
    return replace(forces, drag=True, weather=weather)


def weather_note(forces: Forces) -> str:
    """For a craft's source. Under a scenario, a record names only that, and not the weather that drag was found in."""
    is_scenario = last_observed_mjd(forces.weather) is None
    return f", in the observed weather {Weather().fingerprint}" if is_scenario else ""


def stated_decay_km_day(element_set: ElementSet) -> float:
    """How fast B* shrinks the semi-major axis at the epoch, apart from any resonance."""
    if element_set.bstar == 0:  # older sets give only half the mean motion's rate
        return 1440 * 4 / 3 * element_set.a_km * element_set.ndot / element_set.no_kozai
    sizes_km = []
    for bstar in (0.0, element_set.bstar):
        satrec = element_set._replace(bstar=bstar).satrec()
        satrec.sgp4_tsince(1.0)
        sizes_km.append(satrec.am * satrec.radiusearthkm)
    return 1440 * (sizes_km[0] - sizes_km[1])
