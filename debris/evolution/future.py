"""The result of an evolution study: statistics over its runs, differences between cases, assumptions and warnings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, expect, one_of
from longarc.core.viewable import Viewable
from longarc.debris.evolution.bodies import KINDS
from longarc.debris.evolution.case import EvolutionCase
from longarc.debris.evolution.collisions import CATASTROPHIC, CAUSES, CRATERING, EXPLOSION, LIGHTEST_EXPLODING_KG
from longarc.debris.evolution.run import EDGES_KM, LEDGER, RunHistory, profile_years
from longarc.debris.evolution.traffic import LIGHTEST_HELD_KG, LONG_LIVED_YEARS, LOWEST_HELD_KM, Constellation, repeated
from longarc.debris.objects import INFERRED, Objects
from longarc.debris.properties import kind_warnings
from longarc.debris.rates import HIGHEST_KM
from longarc.ephemeris.time import to_datetime64, to_iso
from longarc.propagator.assumptions import run_sentences, run_warnings
from longarc.propagator.many.run import BatchRun

MEASURES = ("objects", "catastrophic", "collisions")


class MeanEstimate(NamedTuple):
    """A mean over the runs, and its standard error. The standard error is NaN if there is only one run."""

    mean: np.ndarray
    standard_error: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "MeanEstimate":
        count, mean = len(values), values.mean(axis=0)
        return cls(mean, values.std(axis=0, ddof=1) / math.sqrt(count) if count > 1 else mean * math.nan)


@dataclass(frozen=True, eq=False, repr=False)
class Future(Viewable):
    """The Monte Carlo runs of one case of `evolve`. Arrays have the shape (runs, times), unless stated otherwise.

    The counts are of objects 10 cm and larger, each weighted by its fraction of time between 200 and 2,000 km. `versus`
    holds a `Future` for each of the other cases, which were run with the same random draws.
    """

    _view = "future"

    seed: int
    complete: bool  # false if the study was interrupted
    versus: tuple["Future", ...]
    _case: EvolutionCase
    _histories: Mapping[int, RunHistory]  # by the number of the run
    run: BatchRun

    @property
    def name(self) -> str:
        """The name of this case, if it is one of the `versus` cases."""
        return self._case.name

    @property
    def runs(self) -> np.ndarray:
        """The index of each run, from zero. Some are missing if the study was interrupted."""
        return np.array(list(self._histories), int)

    @property
    def years(self) -> np.ndarray:
        """The output times, in years from the start of the projection."""
        return np.arange(self._case.years + 1.0)

    @property
    def epochs(self) -> np.ndarray:
        """The output times, as datetime64."""
        return to_datetime64(self._case.start_tt_days + self.years * YEAR_DAYS)

    @cached_property
    def objects(self) -> np.ndarray:
        return sum(self.by_kind.values())  # type: ignore[return-value]

    @cached_property
    def by_kind(self) -> dict[str, np.ndarray]:
        """The object counts by kind: "working" (active satellites), "payload" (inactive ones), "stage", "debris"
        (present at the start, or launched), "collision_fragment" and "explosion_fragment".
        """
        return _named(KINDS, [each.by_kind for each in self._histories.values()], axis=2)

    @cached_property
    def catastrophic(self) -> np.ndarray:
        """The cumulative number of catastrophic collisions, which destroy both objects."""
        return self._so_far(CATASTROPHIC)

    @cached_property
    def collisions(self) -> np.ndarray:
        """The cumulative number of collisions of any kind."""
        return self.catastrophic + self._so_far(CRATERING)

    @cached_property
    def explosions(self) -> np.ndarray:
        """The cumulative number of explosions."""
        return self._so_far(EXPLOSION)

    @cached_property
    def ledger(self) -> dict[str, np.ndarray]:
        """Unweighted counts of objects at all altitudes: "in_orbit", and the cumulative "launched", "made" (by
        break-ups), "reentered", "removed", "destroyed" and "escaped".

        In every run and year, the initial count plus the gains equals the current count plus the losses.
        """
        return _named(LEDGER, [each.ledger for each in self._histories.values()], axis=2)

    @property
    def shells_km(self) -> np.ndarray:
        """The altitudes, in km, of the boundaries of the shells in which `by_altitude` counts objects."""
        return EDGES_KM.copy()

    @property
    def profile_years(self) -> np.ndarray:
        """The times of `by_altitude`: every tenth year, and the last."""
        return np.array(profile_years(self._case.years), float)

    @cached_property
    def by_altitude(self) -> dict[str, np.ndarray]:
        """The object counts of each kind by altitude, with the shape (runs, profile_years, shells)."""
        return _named(KINDS, [each.by_altitude for each in self._histories.values()], axis=2)

    @cached_property
    def events(self) -> dict[str, np.ndarray]:
        """A table of every break-up in every run, as a dictionary of columns.

        The columns are "run", "years", "cause", "altitude_km", "impact_km_s" and "fragments"; the "kind", "mass_kg" and
        "origin" of the heavier object; and the same three for the lighter one, with the prefix "other_". An origin is
        an index into the initial population, or -1 for an object that appeared later.
        """
        each_run = [each.events for each in self._histories.values()]
        events, kinds = np.concatenate(each_run), np.array([*KINDS, ""])
        columns = {"run": np.repeat(self.runs, list(map(len, each_run)))}
        columns |= {name: events[name] for name in events.dtype.names or ()}
        return (
            columns
            | {"cause": np.array(CAUSES)[events["cause"]]}
            | {name: kinds[events[name]] for name in ("kind", "other_kind")}
        )

    def difference(self, other: "Future", measure: str = "objects") -> MeanEstimate:
        """Return the other case's count minus this one's at each time, as a `mean` and its `standard_error`.

        Runs with the same random draws are paired, so the error is far below that of two independent studies.

        Parameters
        ----------
        other
            One of `versus`, or any Future of the same seed, runs, start and span.
        measure
            "objects", "catastrophic" or "collisions".
        """
        expect("other", other, Future)
        for name in ("seed", "runs", "epochs"):
            if not np.array_equal(getattr(self, name), getattr(other, name)):
                raise InputError(f"two cases are compared run by run, but these differ in their {name}.")
        return MeanEstimate.of(getattr(other, one_of("measure", measure, MEASURES)) - getattr(self, measure))

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(assumptions(self._case))

    @property
    def warnings(self) -> tuple[str, ...]:
        stopped = "the study was stopped. The runs that are missing may be those with the most objects."
        found = tuple(warnings(self._case))
        return found if self.complete else (stopped, *found)

    def _so_far(self, cause: int) -> np.ndarray:
        dates = (each.events["years"][each.events["cause"] == cause] for each in self._histories.values())
        return np.array([np.searchsorted(each, self.years) for each in dates])

    def __repr__(self) -> str:
        first, last = self.objects[:, [0, -1]].mean(axis=0)
        runs = "1 run" if len(self.runs) == 1 else f"{len(self.runs):,} runs"
        name = f" ({self.name})" if self.name else ""
        return f"<Future{name}, {runs} of {self._case.years} years: {first:,.0f} objects become {last:,.0f}>"


def _named(names: Sequence[str], arrays: list[np.ndarray], axis: int) -> dict[str, np.ndarray]:
    return dict(zip(names, np.moveaxis(np.array(arrays), axis, 0), strict=True))


_STALE_YEARS = 1.0


def assumptions(case: EvolutionCase) -> Iterator[str]:
    traffic, population, counted = case.traffic, case.population, case.is_counted
    small = "" if counted.all() else f" {(~counted).sum():,} smaller ones are left out."
    yield (
        f"Population: {counted.sum():,} objects of 10 cm and larger from {population.source}, "
        f"{(counted & population.active).sum():,} of them active satellites.{small}"
    )
    if traffic.launches is not None:
        objects = repeated(population, traffic, case.start_tt_days)[0]
        origin = objects.source if isinstance(traffic.launches, Objects) else "the population's most recent launches"
        yield f"Launches: {len(objects):,} objects from {origin}, repeated every {traffic.repeat_years:g} years."
    elif not traffic.constellations:
        yield "Launches: none."
    yield from map(_constellation, traffic.constellations, case.policies[1:])
    if _has_missions(case):
        yield (
            f"Missions last {traffic.mission_years:g} years. Active satellites of {LIGHTEST_HELD_KG:g} kg or more, "
            f"above {LOWEST_HELD_KM:g} km, maintain their orbits and avoid {100 * traffic.avoidance:g}% of their "
            f"collisions. Of the retired satellites and newly launched stages, {_disposal(*case.policies[0])}."
        )
    fading = f", falling to none in {traffic.explosion_years:g} years" if traffic.explosion_years else ""
    explosions = f"{traffic.explosions_per_year:g} a year{fading}"
    explosions += f", among inactive objects of {LIGHTEST_EXPLODING_KG:g} kg or more"
    yield f"Explosions: {explosions if traffic.explosions_per_year else 'none'}."
    if traffic.removals_per_year:
        yield (
            f"Removals: {traffic.removals_per_year:g} a year. Among the inactive objects with a lifetime over "
            f"{LONG_LIVED_YEARS:g} years, those with the greatest product of mass and collision rate are removed."
        )
    yield (
        f"Collisions: modelled up to an altitude of {HIGHEST_KM:,.0f} km, with ascending nodes taken as uniformly "
        "distributed. Fragments are generated by NASA's standard break-up model."
    )
    yield from run_sentences(case.forces, [case.start_tt_days], case.years)
    if case.forces.drag and case.forces.weather.sample(0, 0) != case.forces.weather:
        yield "Each run uses its own random solar cycles in place of the nominal forecast."


def warnings(case: EvolutionCase) -> Iterator[str]:
    population, traffic = case.population, case.traffic
    yield from kind_warnings(population)
    yield from run_warnings(case.forces, case.start_tt_days, case.years, population.perigee_km)
    if stale := np.count_nonzero(population.tt_days < case.start_tt_days - _STALE_YEARS * YEAR_DAYS):
        yield (
            f"{stale:,} orbits are over a year older than the latest, of {to_iso(case.start_tt_days)[:10]}. The runs "
            "start on that date, with the objects that are still in orbit then."
        )
    if unsaid := np.count_nonzero(population._inferred & INFERRED["active"]):
        yield (
            f"{unsaid:,} payloads are taken as inactive, as their status is not given. For a recent catalogue that "
            "gives far too many collisions: add a column named active, or CelesTrak's SATCAT as the properties."
        )
    if guessed := np.count_nonzero(population._inferred & INFERRED["everything"]):
        yield f"{guessed:,} objects have no size, mass or drag given, and take typical values for their kind."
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


def _has_missions(case: EvolutionCase) -> bool:
    return case.traffic.launches is not None or bool(case.population.active.any())


def _disposal(success: float, years: float) -> str:
    fate = f"are left to decay within {years:g} years" if years else "re-enter at once"
    return f"{100 * success:g}% {fate}, and the rest stay where they are"


def _constellation(fleet: Constellation, policy: tuple[float, float]) -> str:
    stop = "" if fleet.stop_years is None else f" to year {fleet.stop_years:g}"
    return (
        f"Constellation: {fleet.satellites:,} satellites of {fleet.mass_kg:g} kg and {fleet.area_m2:g} m² at "
        f"{fleet.altitude_km:g} km and {fleet.i_deg:g}°, launched from year {fleet.start_years:g}{stop}, and replaced "
        f"every {fleet.mission_years:g} years. At the end of their missions, {_disposal(*policy)}."
    )
