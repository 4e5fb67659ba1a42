"""Drag properties from one element set: the craft that decays as fast as SGP4 says, in the weather of that week.

B* is not a property of the object. It is whatever made SGP4's fixed atmosphere [1] match the last days of tracking, so
it rises and falls with the Sun. The decay rate that it implies is a measurement, and is what we match.

[1] Hoots and Roehrich, Spacetrack Report No. 3 (1980).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.ephemeris.time import to_tt_days
from longarc.ephemeris.weather.days import iso
from longarc.ephemeris.weather.weather import Weather, last_observed_mjd
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.forces.layout import MODEL, Tables
from longarc.propagator.mean.stepping import rates_at
from longarc.propagator.model.element_set import ElementSet
from longarc.propagator.model.elements import A, eccentricity
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_AREA_TO_MASS, Spacecraft, default_spacecraft
from longarc.propagator.orbits.orbit import Orbit, element_set_of

MAX_DRAG_PERIGEE_KM = 1200.0
PLAUSIBLE_AREA_TO_MASS = (2e-4, 50.0)  # m²/kg: from a ball of uranium to a scrap of foil
BALLOON_AREA_TO_MASS = 1.0
WARNING_SIGMA = 0.4
_DOUBTFUL_NOISE = 0.35  # as a share of the decay
# The scatter of ln(Cd·A/m) from one element set, by eccentricity, and the noise in a circular orbit's decay rate.
# They are calibrated on real objects: see docs/theory/fitting.md.
_MIN_SIGMA_E, _MIN_SIGMA, _NOISE_KM_DAY = (0.1, 0.5), (0.34, 0.4), 0.001
# In so eccentric an orbit, with noise in A/m above three times a usual object's, B* mostly soaks up the Sun and Moon.
# For the 22 such intact objects of the catalogue of 2024-09-20 it gave a median of 7 times their known A/m.
_BLIND_E, _BLIND_NOISE = 0.5, 0.03
MIN_USUAL_AREA_TO_MASS = 0.0025  # m²/kg: few objects have less, but one that makes up for its drag seems to
TRACKED_DAYS = np.arange(-4.5, 0)
_ADVICE = "Give the mass and area, or fit two or more element sets."
_UNIT_CRAFT = Spacecraft(area_to_mass=1.0, cr=0.0)


class MeasuredDrag(NamedTuple):
    """What one element set says of drag. Its A/m may be anything, even below zero."""

    decay_km_day: float
    area_to_mass: float
    noise: float  # in that A/m, from the noise in the decay
    least_sigma: float  # of its logarithm, however clear the decay
    is_blind: bool = False  # the orbit is one in which B* does not measure drag

    @property
    def is_clear(self) -> bool:
        return self.area_to_mass >= self.noise / 2 and not self.is_blind

    @property
    def is_credible(self) -> bool:
        return self.is_clear and PLAUSIBLE_AREA_TO_MASS[0] <= self.area_to_mass <= PLAUSIBLE_AREA_TO_MASS[1]

    @property
    def sigma(self) -> float:
        return min(math.hypot(self.least_sigma, self.noise / self.area_to_mass), 1.0)


def default_craft(why: str, warn: bool = False) -> Spacecraft:
    """A typical satellite, with the reason why nothing better is known."""
    warning = f"The drag is a guess, A/m {DEFAULT_AREA_TO_MASS:g} m²/kg, since {why}. {_ADVICE}"
    return default_spacecraft(why, (warning,) * warn)


def craft_from_element_set(orbit: Orbit, forces: Forces) -> Spacecraft:
    """The craft that decays as the orbit's element set does, or else the default with the reason."""
    return crafts_from_element_sets([orbit], orbit.equinoctial[None], forces)[0]


def crafts_from_element_sets(orbits: Sequence[Orbit], rows: np.ndarray, forces: Forces) -> list[Spacecraft]:
    """The same for many orbits, given their rows. Each craft has the bits that it would have alone."""
    perigees_km, sets = rows[:, A] * (1 - eccentricity(rows)) - EARTH_RADIUS_KM, list(map(element_set_of, orbits))
    low = {index: each for index, each in enumerate(sets) if each and perigees_km[index] <= MAX_DRAG_PERIGEE_KM}
    crafts: dict[int, Spacecraft] = {}
    if low:
        past, tt_days, note = (
            with_observed_weather(forces),
            [orbits[index].tt_days for index in low],
            weather_note(forces),
        )
        units_km_day = unit_decays_km_day(tt_days, rows[list(low)], past, TRACKED_DAYS).tolist()
        unobserved_tt_days = to_tt_days(iso((last_observed_mjd(past.weather) or 0) + 1)) - TRACKED_DAYS[0]
        for (index, each), epoch, unit_km_day in zip(low.items(), tt_days, units_km_day, strict=True):
            crafts[index] = _craft_of(each, _measured(each, unit_km_day), note, epoch >= unobserved_tt_days)
    return [
        crafts.get(index) or _unmeasured(round(perigee_km) if each else None)
        for index, (each, perigee_km) in enumerate(zip(sets, perigees_km.tolist(), strict=True))
    ]


@lru_cache(maxsize=4096)
def _unmeasured(perigee_km: int | None) -> Spacecraft:
    if perigee_km is None:
        return default_craft("none was given")
    return default_craft(f"with perigee at {perigee_km:,} km, the element set says nothing of drag")


def _craft_of(element_set: ElementSet, own: MeasuredDrag, note: str, is_unobserved: bool) -> Spacecraft:
    stated = f"the element set's B* of {element_set.bstar:.3g}" if element_set.bstar else "the element set"
    if own.is_blind:
        return default_craft(f"so eccentric an orbit meets too little air for {stated} to measure drag", warn=True)
    if not own.is_clear:
        shown = "no decay" if own.decay_km_day <= 0 else "too little decay to measure"
        return default_craft(f"{stated} shows {shown}", warn=True)
    ratio, sigma = own.area_to_mass, own.sigma
    if not own.is_credible:
        return default_craft(f"{stated} would need an A/m of {ratio:.2g} m²/kg, which is not credible", warn=True)
    source = f"inferred from the element set's decay of {1000 * own.decay_km_day:,.1f} m a day, good to {sigma:.0%}"
    warnings = _doubts(own, is_unobserved)
    return Spacecraft(area_to_mass=ratio, drag_sigma=sigma, source=source + note, warnings=warnings)


def measured_drag(orbit: Orbit, element_set: ElementSet, forces: Forces) -> MeasuredDrag:
    return _measured(element_set, unit_decay_km_day(orbit, with_observed_weather(forces), TRACKED_DAYS))


def _measured(element_set: ElementSet, unit_km_day: float) -> MeasuredDrag:
    decay_km_day, noise_km_day = stated_decay_km_day(element_set), _NOISE_KM_DAY * (1 + 12 * element_set.ecco)
    is_round = element_set.ecco <= _MIN_SIGMA_E[0]
    least_sigma = _MIN_SIGMA[0] if is_round else float(np.interp(element_set.ecco, _MIN_SIGMA_E, _MIN_SIGMA))
    found = MeasuredDrag(decay_km_day, decay_km_day / unit_km_day, noise_km_day / unit_km_day, least_sigma)
    return found._replace(is_blind=True) if element_set.ecco > _BLIND_E and found.noise > _BLIND_NOISE else found


def unit_decay_km_day(orbit: Orbit, forces: Forces, days: np.ndarray) -> float:
    """The mean decay of 1 m²/kg that is held in this orbit, on these days from its epoch."""
    return float(unit_decays_km_day([orbit.tt_days], orbit.equinoctial[None], forces, days)[0])


def unit_decays_km_day(tt_days: Sequence[float], rows: np.ndarray, forces: Forces, days: np.ndarray) -> np.ndarray:
    """The same for many. Orbits of one day share its tables, but each gets a fresh record, as kernels write in it."""

    @cache
    def span_of(day: int) -> tuple[np.ndarray, Tables]:
        model, tables = Dynamics(float(day), _UNIT_CRAFT, forces).for_span(days[0], days[-1] + 1)
        return np.array([model]).view(np.uint8), tables

    held, rates = np.repeat(rows[:, None], len(days), axis=1), np.empty((len(rows), len(days), 8))
    times, working = np.remainder(tt_days, 1)[:, None] + days, np.empty(1, MODEL)
    model, its_bytes = working[0], working.view(np.uint8)
    for index, epoch in enumerate(tt_days):
        its_bytes[:], tables = span_of(math.floor(epoch))
        rates_at(model, tables, times[index], held[index], rates[index])
    return np.maximum(-np.ascontiguousarray(rates[..., A]).mean(axis=1), 1e-12)


def _doubts(own: MeasuredDrag, is_unobserved: bool) -> tuple[str, ...]:
    doubts, ratio, sigma = [], own.area_to_mass, own.sigma
    if own.noise > _DOUBTFUL_NOISE * ratio:
        doubts.append(f"The element set decays so slowly that its drag is good only to {sigma:.0%}. {_ADVICE}")
    elif ratio < MIN_USUAL_AREA_TO_MASS:
        doubts.append(
            f"The element set implies an A/m of only {ratio:.2g} m²/kg. If the satellite is keeping its height, "
            "that is too low: give the mass and area."
        )
    elif ratio > BALLOON_AREA_TO_MASS:
        doubts.append(f"The element set implies an A/m of {ratio:.2g} m²/kg, as of foil or a sail. {_ADVICE}")
    if is_unobserved:
        doubts.append("The drag was inferred in forecast weather, since the observed weather ends before the epoch.")
    return tuple(doubts)


def with_observed_weather(forces: Forces) -> Forces:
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
        satrec = ElementSet(element_set[0], bstar, *element_set[2:]).satrec()
        satrec.sgp4_tsince(1.0)
        sizes_km.append(satrec.am * satrec.radiusearthkm)
    return 1440 * (sizes_km[0] - sizes_km[1])
