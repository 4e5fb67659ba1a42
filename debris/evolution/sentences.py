"""What a case assumes, and what may surprise its user, in words."""

from collections.abc import Iterator

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.debris.evolution.breakups import LIGHTEST_EXPLODING_KG
from longarc.debris.evolution.case import Case
from longarc.debris.evolution.launches import LIGHTEST_HELD_KG, LOWEST_HELD_KM, repeated
from longarc.debris.evolution.traffic import LINGERING_YEARS, Constellation
from longarc.debris.objects import INFERRED, Objects
from longarc.debris.properties import kind_warnings
from longarc.debris.shells import HIGHEST_KM
from longarc.ephemeris.time import to_iso
from longarc.propagator.assumptions import run_sentences, run_warnings

_STALE_YEARS = 1.0


def assumptions(case: Case) -> Iterator[str]:
    traffic, population, counted = case.traffic, case.population, case.is_counted
    small = f" {(~counted).sum():,} smaller ones are left out." * (not counted.all())
    yield (
        f"Population: {counted.sum():,} objects of 10 cm and up from {population.source}, "
        f"{(counted & population.active).sum():,} of them working.{small}"
    )
    if traffic.launches is not None:
        objects = repeated(population, traffic, case.start_tt_days)[0]
        origin = objects.source if isinstance(traffic.launches, Objects) else "the population's own newest launches"
        yield f"Launches: {len(objects):,} objects from {origin}, repeated every {traffic.repeat_years:g} years."
    elif not traffic.constellations:
        yield "Launches: none."
    yield from map(_constellation, traffic.constellations, case.policies[1:])
    if _has_missions(case):
        yield (
            f"Missions last {traffic.mission_years:g} years. Working satellites of {LIGHTEST_HELD_KG:g} kg and up, "
            f"above {LOWEST_HELD_KM:g} km, keep their orbits and avoid {100 * traffic.avoidance:g}% of their "
            f"collisions. Then, like new stages, {_disposal(*case.policies[0])}."
        )
    fading = f", falling to none in {traffic.explosion_years:g} years" if traffic.explosion_years else ""
    explosions = (
        f"{traffic.explosions_per_year:g} a year{fading}, among derelicts of {LIGHTEST_EXPLODING_KG:g} kg and up"
    )
    yield f"Explosions: {explosions if traffic.explosions_per_year else 'none'}."
    if traffic.removals_per_year:
        yield (
            f"Removals: {traffic.removals_per_year:g} a year. They are the derelicts of greatest mass times collision "
            f"rate, of those that would stay up over {LINGERING_YEARS:g} years."
        )
    yield f"Collisions: up to {HIGHEST_KM:,.0f} km, with nodes taken as uniform; break-ups by NASA's standard model."
    yield from run_sentences(case.forces, [case.start_tt_days], case.years)
    if case.forces.drag and case.forces.weather.sample(0, 0) != case.forces.weather:
        yield "Each run draws its own solar cycles in the place of those forecast."


def warnings(case: Case) -> Iterator[str]:
    population, traffic = case.population, case.traffic
    yield from kind_warnings(population)
    yield from run_warnings(case.forces, case.start_tt_days, case.years, population.perigee_km)
    if stale := np.count_nonzero(population._tt_days < case.start_tt_days - _STALE_YEARS * YEAR_DAYS):
        yield (
            f"{stale:,} orbits are over a year older than the latest, of {to_iso(case.start_tt_days)[:10]}. The runs "
            "start on that date, with those that would still be up."
        )
    if unsaid := np.count_nonzero(population._inferred & INFERRED["active"]):
        yield (
            f"{unsaid:,} payloads are taken as dead, as nothing says which work. For the satellites of today that "
            "gives far too many collisions: add a column named active, or CelesTrak's SATCAT as the properties."
        )
    if guessed := np.count_nonzero(population._inferred & INFERRED["everything"]):
        yield f"{guessed:,} objects have no size, mass or drag given, and take those usual for their kind."
    if isinstance(traffic.launches, Objects):
        yield from kind_warnings(traffic.launches)
        taken = len(repeated(population, traffic, case.start_tt_days)[0])
        if taken < len(traffic.launches):
            yield (
                f"{len(traffic.launches) - taken:,} of the launches are not repeated, as they are under 10 cm, or over "
                f"{traffic.repeat_years:g} years before the last."
            )
    for number, each in enumerate(traffic.constellations, 1):
        if each.start_years >= case.years:
            yield f"constellation {number} starts after the runs end."


def _has_missions(case: Case) -> bool:
    return case.traffic.launches is not None or bool(case.population.active.any())


def _disposal(success: float, years: float) -> str:
    fate = f"are left to decay within {years:g} years" if years else "re-enter at once"
    return f"{100 * success:g}% {fate}, and the rest stay where they are"


def _constellation(fleet: Constellation, policy: tuple[float, float]) -> str:
    stop = "" if fleet.stop_years is None else f" to year {fleet.stop_years:g}"
    return (
        f"Constellation: {fleet.satellites:,} satellites of {fleet.mass_kg:g} kg and {fleet.area_m2:g} m² at "
        f"{fleet.altitude_km:g} km and {fleet.i_deg:g}°, launched from year {fleet.start_years:g}{stop}, and replaced "
        f"every {fleet.mission_years:g} years. Then {_disposal(*policy)}."
    )
