"""The lifetime of every object of a catalogue."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import checked_span_years, one_of, whole
from longarc.core.progress import Progress
from longarc.ephemeris.time import Duration
from longarc.propagator.arcs import Method
from longarc.propagator.batch.jobs import effort_of
from longarc.propagator.batch.journal import Answer
from longarc.propagator.batch.many import ForecastEach
from longarc.propagator.batch.objects import Crafts, Ready, listed_orbits, outcome_note, work_on
from longarc.propagator.batch.run import Execution, carry_out
from longarc.propagator.forecast import Durations, Times
from longarc.propagator.lifetime.lifetime import checked_spans, lifetime, nominal_only
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.secular.arc import METHODS
from longarc.records.lifetime import LIFETIME_FORMAT, LIFETIME_VERSION, PERCENTS
from longarc.surveys.census import census_tt_days, track_of
from longarc.surveys.survey import Survey, assumed, inputs_note, record_of

_ROWS = 200  # of a secular forecast, which only the figure reads


def lifetime_many(
    orbits: Iterable[Orbit],
    craft: Crafts = None,
    *,
    forces: Forces | None = None,
    method: Method = "auto",
    max_years: Duration = 300,
    samples: int = 0,
    seed: int = 0,
    within_years: Durations | None = None,
    orbit_sigma: Mapping[str, float] | None = None,
    density_sigma: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
) -> Survey:
    """Find when each orbit re-enters. One that fails does not stop the rest.

    Parameters
    ----------
    orbits, craft, workers, executor, checkpoint, progress
        As in `forecast_many`.
    forces, method, max_years, samples, seed, within_years, orbit_sigma, density_sigma
        As in `lifetime`, with the spans in years. With samples, each object gets its percentiles and probabilities.
    """
    forces = checked_forces(forces)
    years = checked_span_years("max_years", max_years)
    samples = whole("samples", samples, 0)
    spans = checked_spans(within_years, years, samples) * bool(samples)
    orbits = orbits if hasattr(orbits, "rejected") else listed_orbits(orbits)
    settings = {"samples": samples, "seed": seed, "max_years": years, "sweep": 0, "orbit_sigma": orbit_sigma or {}}
    settings |= {"density_sigma": density_sigma, "within_years": spans, "method": one_of("method", method, METHODS)}
    census = census_tt_days(listed_orbits(orbits), years)
    task = _Task(census, settings | {"forces": forces})
    effort = effort_of(years / 2, _ROWS * (method == "secular"), method) * (1 + samples)
    work = work_on(orbits, craft, task, effort, settings | {"forces": forces})
    record = record_of((LIFETIME_FORMAT, LIFETIME_VERSION), getattr(orbits, "source", None), craft, forces) | settings
    spread = [*map(percentile_column, PERCENTS * bool(samples)), *map(probability_column, spans)]
    columns = ("name", "number", "index", "epoch", "outcome", "years", "reentry", *spread, "cause")
    execution = Execution(workers, executor, checkpoint, progress)
    return carry_out(work, execution, lambda run: Survey(columns, run, record, assumed(work, forces, years), census))


@dataclass(frozen=True)
class _Task:
    census: np.ndarray
    settings: Mapping[str, Any]

    def __call__(self, _: int, orbit: Orbit, craft: Spacecraft | None) -> Answer:
        return self.answer(lifetime(orbit, craft, workers=1, **self.settings))

    def prepared(self, chunk: Sequence[Ready]) -> list[Any]:
        """Nominal lifetimes by the secular method are flown together."""
        settings, years = self.settings, self.settings["max_years"]
        if settings["samples"] or settings["orbit_sigma"]:
            return list(chunk)
        each = ForecastEach(Times(years, years * YEAR_DAYS / _ROWS), settings["forces"], settings["method"])
        results = each.results(chunk)
        return [
            self.answer(nominal_only(results.pop(place), years)) if place in results else item
            for place, item in enumerate(chunk)
        ]

    def answer(self, life: Lifetime) -> Answer:
        note = {"epoch": life.result.orbit.epoch, "years": life.years, **outcome_note(life.result)}
        if len(life.samples_years):
            spans = self.settings["within_years"]
            note |= {percentile_column(percent): life.percentile(percent) for percent in PERCENTS}
            note |= {probability_column(years): life.probability_within(years) for years in spans}
        return Answer(note | inputs_note(life.result, life.warnings), aside=track_of(life.result, self.census))


def percentile_column(percent: float) -> str:
    return f"percentile_{percent:g}_years"


def probability_column(years: float) -> str:
    return f"probability_within_{years:g}_years"
