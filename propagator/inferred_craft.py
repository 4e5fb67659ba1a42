"""Drag properties from one element set: the craft that decays as fast as SGP4 says, in the weather of that week.

B* is not a property of the object. It is whatever made SGP4's fixed atmosphere [1] match the last days of tracking, so
it rises and falls with the Sun. The decay rate that it implies is a measurement, and is what we match.

[1] Hoots and Roehrich, Spacetrack Report No. 3 (1980).
"""

import math
from dataclasses import replace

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
# The scatter of ln(Cd·A/m) from one element set, and the noise in a circular orbit's decay rate: see docs/fitting.md.
_LEAST_SIGMA, _NOISE_KM_DAY = 0.2, 0.001
_DENSEST_USUAL = 0.0025  # m²/kg: few objects have less, but one that makes up for its drag seems to
_TRACKED_DAYS = np.arange(-4.5, 0)
_ADVICE = "Give the mass and area, or fit two or more element sets."
_UNIT_CRAFT = Spacecraft(area_to_mass=1.0, cr=0.0)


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
    decay_km_day, noise_km_day = stated_decay_km_day(element_set), _NOISE_KM_DAY * (1 + 12 * element_set.ecco)
    stated = f"the element set's B* of {element_set.bstar:.3g}" if element_set.bstar else "the element set"
    if decay_km_day < noise_km_day / 2:
        shown = "no decay" if decay_km_day <= 0 else "too little decay to measure"
        return default_craft(f"{stated} shows {shown}", warn=True)
    dynamics = Dynamics(orbit._tt_days, _UNIT_CRAFT, as_it_was(forces))
    rates = dynamics.mean_rates(_TRACKED_DAYS, np.tile(orbit._row, (len(_TRACKED_DAYS), 1)))
    ratio = decay_km_day / max(-float(rates[:, A].mean()), 1e-12)
    if not PLAUSIBLE_AREA_TO_MASS[0] <= ratio <= PLAUSIBLE_AREA_TO_MASS[1]:
        return default_craft(f"{stated} would need an A/m of {ratio:.2g} m²/kg, which is not credible", warn=True)
    sigma = min(math.hypot(_LEAST_SIGMA, noise_km_day / decay_km_day), 1.0)
    source = f"inferred from the element set's decay of {1000 * decay_km_day:,.1f} m a day, good to {sigma:.0%}"
    warnings = _doubts(orbit, ratio, sigma, dynamics.forces.weather)
    return Spacecraft(area_to_mass=ratio, drag_sigma=sigma, source=source, warnings=warnings)


def _doubts(orbit: Orbit, ratio: float, sigma: float, weather: Weather) -> tuple[str, ...]:
    doubts = []
    if sigma > DOUBTFUL_SIGMA:
        doubts.append(f"The element set decays so slowly that its drag is good only to {sigma:.0%}. {_ADVICE}")
    elif ratio < _DENSEST_USUAL:
        doubts.append(
            f"The element set implies an A/m of only {ratio:.2g} m²/kg. If the satellite is keeping its height, "
            "that is too low: give the mass and area."
        )
    elif ratio > BALLOON_AREA_TO_MASS:
        doubts.append(f"The element set implies an A/m of {ratio:.2g} m²/kg, as of foil or a sail. {_ADVICE}")
    if to_mjd(orbit._tt_days + _TRACKED_DAYS[0]) > (last_observed_mjd(weather) or 0):
        doubts.append("The drag was inferred in forecast weather, since the observed weather ends before the epoch.")
    return tuple(doubts)


def as_it_was(forces: Forces) -> Forces:
    """These forces with drag, and with real weather in the place of a scenario. `known_until` stays in force."""
    weather = Weather() if last_observed_mjd(forces.weather) is None else forces.weather
    return replace(forces, drag=True, weather=weather)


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
