"""Inference of a spacecraft's area-to-mass ratio (A/m) from a single SGP4 element set.

The drag term B* is not a property of the object. It is the value that made SGP4's static atmosphere [1] fit the last
few days of tracking, so it rises and falls with solar activity. The decay rate that it implies is a measurement,
however. This module finds the A/m that reproduces that decay rate in the space weather of those days.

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

MAX_DRAG_PERIGEE_KM = 1200.0  # above this perigee altitude, an element set does not measure drag
PLAUSIBLE_AREA_TO_MASS = (2e-4, 50.0)  # m²/kg: from a ball of uranium to a scrap of foil
BALLOON_AREA_TO_MASS = 1.0
WARNING_SIGMA = 0.4  # a larger standard deviation of ln(Cd·A/m) gives a warning
_WARNING_NOISE = 0.35  # and so does noise above this fraction of the decay rate
# The scatter of ln(Cd·A/m) from one element set, by eccentricity, and the noise in a circular orbit's decay rate.
# They are calibrated on real objects: see docs/theory/fitting.md.
_MIN_SIGMA_E, _MIN_SIGMA = (0.1, 0.5), (0.34, 0.4)
_NOISE_KM_DAY = 0.001
# Above this eccentricity, and with noise in A/m above three times a typical A/m, B* mostly absorbs errors in the
# lunisolar perturbations. For the 22 such intact objects in the catalogue of 2024-09-20, the A/m inferred from B* was a
# median of 7 times the known value.
_INSENSITIVE_E, _INSENSITIVE_NOISE = 0.5, 0.03
MIN_USUAL_AREA_TO_MASS = 0.0025  # m²/kg: a lower value usually means that drag is offset by station-keeping
TRACKED_DAYS = np.arange(-4.5, 0)  # from the epoch: the days of tracking to which an element set is fitted
_ADVICE = "Give the mass and area, or fit two or more element sets."
_UNIT_CRAFT = Spacecraft(area_to_mass=1.0, cr=0.0)


class MeasuredDrag(NamedTuple):
    """The decay rate of one element set, and the A/m that it implies, which may be implausible or even negative."""

    decay_km_day: float
    area_to_mass: float
    noise: float  # the uncertainty in A/m that is due to noise in the decay rate
    min_sigma: float  # the standard deviation of ln(A/m) that remains with no noise
    is_insensitive: bool = False  # whether the orbit is one in which B* does not measure drag

    @property
    def is_significant(self) -> bool:
        return self.area_to_mass >= self.noise / 2 and not self.is_insensitive

    @property
    def is_credible(self) -> bool:
        return self.is_significant and PLAUSIBLE_AREA_TO_MASS[0] <= self.area_to_mass <= PLAUSIBLE_AREA_TO_MASS[1]

    @property
    def sigma(self) -> float:
        return min(math.hypot(self.min_sigma, self.noise / self.area_to_mass), 1.0)


def default_craft(why: str, warn: bool = False) -> Spacecraft:
    """Return the default spacecraft, with the reason `why` in its source and, if `warn` is true, in a warning."""
    warning = f"A default A/m of {DEFAULT_AREA_TO_MASS:g} m²/kg is assumed, because {why}. {_ADVICE}"
    return default_spacecraft(why, (warning,) if warn else ())


def craft_from_element_set(orbit: Orbit, forces: Forces) -> Spacecraft:
    """Return the spacecraft that reproduces the decay rate of the orbit's element set.

    If no credible A/m can be inferred, the default spacecraft is returned, and its source gives the reason.
    """
    return crafts_from_element_sets([orbit], orbit.equinoctial[None], forces)[0]


def crafts_from_element_sets(orbits: Sequence[Orbit], equinoctial: np.ndarray, forces: Forces) -> list[Spacecraft]:
    """Infer a spacecraft for each of many orbits, given their equinoctial states.

    Each result is identical to the bit to that of `craft_from_element_set`.
    """
    perigees_km = equinoctial[:, A] * (1 - eccentricity(equinoctial)) - EARTH_RADIUS_KM
    sets = list(map(element_set_of, orbits))
    low = {index: each for index, each in enumerate(sets) if each and perigees_km[index] <= MAX_DRAG_PERIGEE_KM}
    crafts: dict[int, Spacecraft] = {}
    if low:
        past = with_observed_weather(forces)
        tt_days = [orbits[index].tt_days for index in low]
        note = weather_note(forces)
        units_km_day = unit_decays_km_day(tt_days, equinoctial[list(low)], past, TRACKED_DAYS).tolist()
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
    return default_craft(f"with perigee at {perigee_km:,} km, the element set does not measure drag")


def _craft_of(element_set: ElementSet, measured: MeasuredDrag, note: str, is_unobserved: bool) -> Spacecraft:
    stated = f"the element set's B* of {element_set.bstar:.3g}" if element_set.bstar else "the element set"
    if measured.is_insensitive:
        return default_craft(f"drag on this eccentric orbit is too weak for {stated} to measure it", warn=True)
    if not measured.is_significant:
        shown = "no decay" if measured.decay_km_day <= 0 else "too little decay to measure"
        return default_craft(f"{stated} shows {shown}", warn=True)
    ratio, sigma = measured.area_to_mass, measured.sigma
    if not measured.is_credible:
        return default_craft(f"{stated} would need an A/m of {ratio:.2g} m²/kg, which is not credible", warn=True)
    decay_m_day = 1000 * measured.decay_km_day
    source = f"inferred from the element set's decay of {decay_m_day:,.1f} m a day, with an uncertainty of {sigma:.0%}"
    warnings = _warnings(measured, is_unobserved)
    return Spacecraft(area_to_mass=ratio, drag_sigma=sigma, source=source + note, warnings=warnings)


def measured_drag(orbit: Orbit, element_set: ElementSet, forces: Forces) -> MeasuredDrag:
    """Return the decay rate of the orbit's element set, and the A/m that it implies in the observed space weather."""
    return _measured(element_set, unit_decay_km_day(orbit, with_observed_weather(forces), TRACKED_DAYS))


def _measured(element_set: ElementSet, unit_km_day: float) -> MeasuredDrag:
    decay_km_day, noise_km_day = stated_decay_km_day(element_set), _NOISE_KM_DAY * (1 + 12 * element_set.ecco)
    is_near_circular = element_set.ecco <= _MIN_SIGMA_E[0]
    min_sigma = _MIN_SIGMA[0] if is_near_circular else float(np.interp(element_set.ecco, _MIN_SIGMA_E, _MIN_SIGMA))
    found = MeasuredDrag(decay_km_day, decay_km_day / unit_km_day, noise_km_day / unit_km_day, min_sigma)
    return (
        found._replace(is_insensitive=True)
        if element_set.ecco > _INSENSITIVE_E and found.noise > _INSENSITIVE_NOISE
        else found
    )


def unit_decay_km_day(orbit: Orbit, forces: Forces, days: np.ndarray) -> float:
    """Return the decay rate of the semi-major axis for an A/m of 1 m²/kg, averaged over `days` from the epoch.

    The orbit's elements are kept fixed, so only the date and the space weather vary.
    """
    return float(unit_decays_km_day([orbit.tt_days], orbit.equinoctial[None], forces, days)[0])


def unit_decays_km_day(
    tt_days: Sequence[float], equinoctial: np.ndarray, forces: Forces, days: np.ndarray
) -> np.ndarray:
    """Return `unit_decay_km_day` for each of many equinoctial states, at the epochs `tt_days`.

    Orbits with epochs on the same day share the environment tables. Each gets a fresh copy of the model record, because
    the kernels write to it.
    """

    @cache
    def span_of(day: int) -> tuple[np.ndarray, Tables]:
        model, tables = Dynamics(float(day), _UNIT_CRAFT, forces).for_span(days[0], days[-1] + 1)
        return np.array([model]).view(np.uint8), tables

    states, rates = np.repeat(equinoctial[:, None], len(days), axis=1), np.empty((len(equinoctial), len(days), 8))
    times, working = np.remainder(tt_days, 1)[:, None] + days, np.empty(1, MODEL)
    model, model_bytes = working[0], working.view(np.uint8)
    for index, epoch in enumerate(tt_days):
        model_bytes[:], tables = span_of(math.floor(epoch))
        rates_at(model, tables, times[index], states[index], rates[index])
    return np.maximum(-np.ascontiguousarray(rates[..., A]).mean(axis=1), 1e-12)


def _warnings(measured: MeasuredDrag, is_unobserved: bool) -> tuple[str, ...]:
    warnings = []
    ratio, sigma = measured.area_to_mass, measured.sigma
    if measured.noise > _WARNING_NOISE * ratio:
        warnings.append(f"The element set decays so slowly that its drag is uncertain by {sigma:.0%}. {_ADVICE}")
    elif ratio < MIN_USUAL_AREA_TO_MASS:
        warnings.append(
            f"The element set implies an A/m of only {ratio:.2g} m²/kg. If the satellite is maintaining its altitude, "
            "that value is too low: give the mass and area."
        )
    elif ratio > BALLOON_AREA_TO_MASS:
        warnings.append(
            f"The element set implies an A/m of {ratio:.2g} m²/kg, which is typical only of foil or a sail. {_ADVICE}"
        )
    if is_unobserved:
        warnings.append(
            "The drag was inferred using predicted space weather, because the observations end before the epoch."
        )
    return tuple(warnings)


def with_observed_weather(forces: Forces) -> Forces:
    """Return the forces with drag switched on, and with the observed space weather in place of any scenario.

    A cut-off date set by `Weather.known_until` still applies.
    """
    weather = Weather() if last_observed_mjd(forces.weather) is None else forces.weather
    return replace(forces, drag=True, weather=weather)


def weather_note(forces: Forces) -> str:
    """Return the text that names the observed space weather in a spacecraft's source, or "" if none is needed.

    It is needed under a weather scenario, because a result then names only the scenario, and not the observations from
    which the drag was determined.
    """
    is_scenario = last_observed_mjd(forces.weather) is None
    return f", in the observed weather {Weather().fingerprint}" if is_scenario else ""


def stated_decay_km_day(element_set: ElementSet) -> float:
    """Return the decay rate of the semi-major axis that B* gives in SGP4 at the epoch, excluding resonance effects."""
    if element_set.bstar == 0:  # older sets give only ndot, which is half the derivative of the mean motion
        return 1440 * 4 / 3 * element_set.a_km * element_set.ndot / element_set.no_kozai
    axes_km = []
    for bstar in (0.0, element_set.bstar):
        satrec = ElementSet(element_set[0], bstar, *element_set[2:]).satrec()
        satrec.sgp4_tsince(1.0)
        axes_km.append(satrec.am * satrec.radiusearthkm)
    return 1440 * (axes_km[0] - axes_km[1])
