"""What people do in a future: what they launch, how they end its life, and what they take away."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from longarc.core.errors import InputError, expect, positive, whole, within
from longarc.core.ranges import checked_magnitude
from longarc.debris.objects import Objects

RECENT = "recent"
MOST_YEARS = 600
LINGERING_YEARS = 25.0  # a derelict that would come down sooner is not worth removing
_SHORTEST_CYCLE_YEARS = 0.1
_LONGEST_DISPOSAL_YEARS = 200
_MOST_SATELLITES = 1_000_000
_MOST_A_YEAR = 10_000  # of explosions or removals


@dataclass(frozen=True)
class Constellation:
    """Satellites on circular orbits, each replaced when its mission ends.

    Parameters
    ----------
    satellites
        How many work at once.
    altitude_km, i_deg
        Their mean altitude in km, and their inclination in degrees.
    mass_kg, area_m2
        Each one's mass, and its mean cross-section for both drag and collisions.
    mission_years
        How long each works.
    start_years, stop_years
        When launches begin and end, in years from the start. By default they never end.
    deploy_years
        How long the first generation takes to launch. By default it is the mission, so that launches are steady.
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
        _set(self, satellites=whole("satellites", self.satellites, 1, _MOST_SATELLITES))
        _set(self, mass_kg=checked_magnitude("mass_kg", self.mass_kg))
        _set(self, area_m2=checked_magnitude("area_m2", self.area_m2))
        _bound(self, altitude_km=(200, 2000), i_deg=(0, 180), start_years=(0, MOST_YEARS))
        _bound(self, mission_years=(_SHORTEST_CYCLE_YEARS, MOST_YEARS))
        optional = {"stop_years": (self.start_years, math.inf), "deploy_years": (0, MOST_YEARS), **_DISPOSAL}
        _bound(self, **{name: limits for name, limits in optional.items() if getattr(self, name) is not None})
        within("area_m2 over mass_kg", self.area_m2 / self.mass_kg, 1e-5, 100)


@dataclass(frozen=True)
class Traffic:
    """The arguments of `evolve` that have these names, checked."""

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
                "Population.read reads a file of them."
            )
        given = self.constellations or ()
        listed = given if isinstance(given, list | tuple) else [given]
        _set(self, constellations=tuple(expect("each of constellations", each, Constellation) for each in listed))
        _bound(self, repeat_years=(_SHORTEST_CYCLE_YEARS, math.inf), mission_years=(0, MOST_YEARS), **_DISPOSAL)
        _bound(self, avoidance=(0, 1), explosions_per_year=(0, _MOST_A_YEAR), removals_per_year=(0, _MOST_A_YEAR))
        if self.explosion_years is not None:
            _set(self, explosion_years=positive("explosion_years", self.explosion_years))

    def explosions_in(self, year: int) -> float:
        """The mean number in one year, counted from zero."""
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
