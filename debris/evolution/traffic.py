"""The traffic model of an evolution study: repeating launches, constellations, disposal, explosions and removals."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, checked_magnitude, expect, positive, whole, within
from longarc.debris.evolution.bodies import SMALLEST_M, WORKING, Bodies, BodyProperties, combined, key_of
from longarc.debris.objects import DEBRIS, PAYLOAD, STAGE, Objects
from longarc.ephemeris.frames import axes_of_date
from longarc.propagator.model import elements

RECENT = "recent"
MAX_YEARS = 600
LONG_LIVED_YEARS = 25.0  # an inactive object that would re-enter sooner is not worth removing
_SHORTEST_CYCLE_YEARS = 0.1
_LONGEST_DISPOSAL_YEARS = 200
_MAX_SATELLITES = 1_000_000
_MAX_A_YEAR = 10_000  # the most explosions or removals accepted for one year


@dataclass(frozen=True)
class Constellation:
    """Satellites on circular orbits, each replaced when its mission ends.

    Parameters
    ----------
    satellites
        The number of satellites that are active at one time.
    altitude_km, i_deg
        Their mean altitude in km, and their inclination in degrees.
    mass_kg, area_m2
        Each one's mass, and its mean cross-section for both drag and collisions.
    mission_years
        The operational life of each satellite, in years.
    start_years, stop_years
        When launches begin and end, in years from the start. By default they never end.
    deploy_years
        How long the first generation takes to launch. By default `mission_years`, which gives a steady launch rate.
    disposal_success, disposal_years
        As for `evolve`, whose values are the default.
    """

    satellites: int
    _: KW_ONLY
    altitude_km: float
    i_deg: float
    mass_kg: float
    area_m2: float
    mission_years: float = 5.0
    start_years: float = 0.0
    stop_years: float | None = None
    deploy_years: float | None = None
    disposal_success: float | None = None
    disposal_years: float | None = None

    def __post_init__(self) -> None:
        _set(self, satellites=whole("satellites", self.satellites, 1, _MAX_SATELLITES))
        _set(self, mass_kg=checked_magnitude("mass_kg", self.mass_kg))
        _set(self, area_m2=checked_magnitude("area_m2", self.area_m2))
        _bound(self, altitude_km=(200, 2000), i_deg=(0, 180), start_years=(0, MAX_YEARS))
        _bound(self, mission_years=(_SHORTEST_CYCLE_YEARS, MAX_YEARS))
        optional = {"stop_years": (self.start_years, math.inf), "deploy_years": (0, MAX_YEARS), **_DISPOSAL}
        _bound(self, **{name: limits for name, limits in optional.items() if getattr(self, name) is not None})
        within("area_m2 over mass_kg", self.area_m2 / self.mass_kg, 1e-5, 100)


@dataclass(frozen=True)
class Traffic:
    """The validated traffic arguments of `evolve`, under the same names."""

    launches: Objects | str | None
    repeat_years: float
    mission_years: float
    constellations: Sequence[Constellation]
    disposal_success: float
    disposal_years: float
    avoidance: float
    explosions_per_year: float
    explosion_years: float | None
    removals_per_year: float

    def __post_init__(self) -> None:
        named = repr(self.launches) if isinstance(self.launches, str) else type(self.launches).__name__
        if not (self.launches is None or isinstance(self.launches, Objects) or named == repr(RECENT)):
            raise InputError(
                f'launches must be a longarc.Population or "{RECENT}", not {named}. '
                "Population.read reads a file of them.",
                field="launches",
            )
        given = self.constellations or ()
        listed = given if isinstance(given, list | tuple) else [given]
        _set(self, constellations=tuple(expect("each of constellations", each, Constellation) for each in listed))
        _bound(self, repeat_years=(_SHORTEST_CYCLE_YEARS, math.inf), mission_years=(0, MAX_YEARS), **_DISPOSAL)
        _bound(self, avoidance=(0, 1), explosions_per_year=(0, _MAX_A_YEAR), removals_per_year=(0, _MAX_A_YEAR))
        if self.explosion_years is not None:
            _set(self, explosion_years=positive("explosion_years", self.explosion_years))

    def explosions_in(self, year: int) -> float:
        """Return the expected number of explosions in this year of the run, counting from year zero."""
        if (span := self.explosion_years) is None:
            return self.explosions_per_year
        first, last = min(year, span), min(year + 1, span)
        return self.explosions_per_year * (last - first) * (1 - (first + last) / (2 * span))

    def removals_in(self, year: int) -> int:
        return math.floor(self.removals_per_year * (year + 1) + 1e-9) - math.floor(self.removals_per_year * year + 1e-9)


_DISPOSAL = {"disposal_success": (0, 1), "disposal_years": (0, _LONGEST_DISPOSAL_YEARS)}


def _bound(frozen: Any, **limits: tuple[float, float]) -> None:
    _set(frozen, **{name: within(name, getattr(frozen, name), *span) for name, span in limits.items()})


def _set(frozen: Any, **values: Any) -> None:
    vars(frozen).update(values)


# An active payload is assumed to maintain its orbit if it has at least this mass, and at least this perigee altitude.
LIGHTEST_HELD_KG, LOWEST_HELD_KM = 50.0, 300.0
_GOLDEN_ANGLE_RAD = np.pi * (3 - np.sqrt(5))  # its consecutive multiples are spread evenly around a circle


class Schedule(NamedTuple):
    """Repeating launches. Each object is launched on `first_tt_days` and every `period_days` after that, until
    `stop_tt_days`.
    """

    states: np.ndarray  # mean Cartesian states in the axes of date, so that precession does not change the inclination
    traits: BodyProperties
    first_tt_days: np.ndarray
    period_days: np.ndarray
    stop_tt_days: np.ndarray
    mission_days: np.ndarray  # infinite for debris, which nobody disposes of

    def counts(self, from_tt_days: float, to_tt_days: float) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each object, the number of its launches before the span and the number within it."""
        before, after = (
            np.maximum(np.ceil((np.minimum(days, self.stop_tt_days) - self.first_tt_days) / self.period_days), 0)
            for days in (from_tt_days, to_tt_days)
        )
        return before.astype(int), (after - before).astype(int)

    def between(self, from_tt_days: float, to_tt_days: float) -> Bodies:
        before, counts = self.counts(from_tt_days, to_tt_days)
        which = np.repeat(np.arange(len(counts)), counts)
        repeats = before[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
        tt_days, traits = self.first_tt_days[which] + repeats * self.period_days[which], self.traits.picked(which)
        traits = traits._replace(key=combined(traits.key, repeats), end_tt_days=tt_days + self.mission_days[which])
        states = self.states[which].reshape(-1, 3) @ _axes(from_tt_days)
        return Bodies.of(tt_days, elements.from_cartesian(states.reshape(-1, 6), EARTH_GM_KM3_S2), traits)


def is_held(objects: Objects, working: np.ndarray) -> np.ndarray:
    return working & (objects.mass_kg >= LIGHTEST_HELD_KG) & (objects.perigee_km >= LOWEST_HELD_KM)


def launch_tt_days(objects: Objects) -> np.ndarray:
    """Return each object's launch date in days since 2000, or NaN where it is unknown."""
    return (objects.launch_date - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")


def repeated(population: Objects, traffic: Traffic, start_tt_days: float) -> tuple[Objects, np.ndarray]:
    """Select the objects whose launches are repeated, and return them with their original launch dates."""
    if isinstance(traffic.launches, Objects):
        objects, dates = traffic.launches, launch_tt_days(traffic.launches)
        dates = np.where(np.isnan(dates), objects.tt_days, dates)
        last = min(dates.max(initial=-np.inf), start_tt_days)
        chosen = objects.diameter_m >= SMALLEST_M
    else:
        objects, dates, last = population, launch_tt_days(population), start_tt_days
        chosen = (objects.diameter_m >= SMALLEST_M) & (objects._kinds != DEBRIS)  # debris has its parent's launch date
    chosen &= dates > last - traffic.repeat_years * YEAR_DAYS
    if not chosen.any():
        lacking = "object of 10 cm or more" if objects is traffic.launches else "payload or stage with a launch_date"
        raise InputError(
            f"launches: {objects.source} has no {lacking} in the last {traffic.repeat_years:g} years.", field="launches"
        )
    return objects[chosen], dates[chosen]


def schedules(population: Objects, traffic: Traffic, start_tt_days: float) -> Sequence[Schedule]:
    """Build the launch schedules. A constellation's disposal policy index is its position in the list, counting from
    one.
    """
    found = [_generations(each, policy, start_tt_days) for policy, each in enumerate(traffic.constellations, 1)]
    if traffic.launches is None:
        return found
    return [_cycle(*repeated(population, traffic, start_tt_days), traffic, start_tt_days), *found]


def _cycle(objects: Objects, dates: np.ndarray, traffic: Traffic, start_tt_days: float) -> Schedule:
    period_days, payloads = traffic.repeat_years * YEAR_DAYS, objects._kinds == PAYLOAD
    first = np.where(dates >= start_tt_days, dates, start_tt_days + (dates - start_tt_days) % period_days)
    kind = np.where(payloads, WORKING, objects._kinds)
    traits = BodyProperties.of_objects(objects, "launches", kind=kind, held=is_held(objects, payloads))
    mission_days = np.select([payloads, objects._kinds == STAGE], [traffic.mission_years * YEAR_DAYS, 0.0], np.inf)
    states = elements.to_cartesian(objects._rows, EARTH_GM_KM3_S2).reshape(-1, 2, 3)
    states = np.einsum("ijn,nkj->nki", _axes(objects.tt_days), states).reshape(-1, 6)
    return Schedule(states, traits, first, np.full(len(first), period_days), np.full(len(first), np.inf), mission_days)


def _generations(fleet: Constellation, policy: int, start_tt_days: float) -> Schedule:
    slots, mission_days = np.arange(fleet.satellites), fleet.mission_years * YEAR_DAYS
    radius_km, node, inclination = (
        EARTH_RADIUS_KM + fleet.altitude_km,
        _GOLDEN_ANGLE_RAD * slots,
        np.radians(fleet.i_deg),
    )
    position = radius_km * np.array([np.cos(node), np.sin(node), 0 * node])
    along = np.array(
        [-np.sin(node) * np.cos(inclination), np.cos(node) * np.cos(inclination), np.sin(inclination) + 0 * node]
    )
    states = np.concatenate([position, np.sqrt(EARTH_GM_KM3_S2 / radius_km) * along]).T
    sizes = {"mass_kg": fleet.mass_kg, "diameter_m": np.sqrt(4 * fleet.area_m2 / np.pi)}
    sizes["area_to_mass"] = fleet.area_m2 / fleet.mass_kg
    traits = BodyProperties.of(
        combined(slots, key_of("constellation", policy)), kind=WORKING, held=True, policy=policy, **sizes
    )
    deploy_years = fleet.mission_years if fleet.deploy_years is None else fleet.deploy_years
    first = start_tt_days + (fleet.start_years + deploy_years * (slots + 0.5) / fleet.satellites) * YEAR_DAYS
    stop = np.inf if fleet.stop_years is None else start_tt_days + fleet.stop_years * YEAR_DAYS
    return Schedule(states, traits, first, *(np.full(len(slots), each) for each in (mission_days, stop, mission_days)))


def _axes(tt_days: Any) -> np.ndarray:
    """Return the x, y and z axes of the frame of the equator and equinox of date, as rows of GCRF components."""
    equinox, pole = axes_of_date(tt_days)
    return np.array([equinox, np.cross(pole, equinox, axis=0), pole])
