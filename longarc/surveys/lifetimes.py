"""The lifetime of every object of a catalogue."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.errors import positive, whole
from longarc.core.progress import Progress
from longarc.ephemeris.time import Duration
from longarc.propagator.batch.jobs import effort_of
from longarc.propagator.batch.journal import Answer
from longarc.propagator.batch.objects import Crafts, listed_orbits, outcome_note, work_on
from longarc.propagator.batch.run import Execution, carry_out
from longarc.propagator.lifetime.lifetime import checked_spans, lifetime
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.times import Durations
from longarc.records.lifetime import LIFETIME_FORMAT, LIFETIME_VERSION, PERCENTS
from longarc.surveys.census import census_tt_days, track_of
from longarc.surveys.survey import Survey, assumed, inputs_note, record_of


def lifetime_many(
    orbits: Iterable[Orbit],
    craft: Crafts = None,
    *,
    forces: Forces | None = None,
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
    forces, max_years, samples, seed, within_years, orbit_sigma, density_sigma
        As in `lifetime`, with the spans in years. With samples, each object gets its percentiles and probabilities.
    """
    forces, years, samples = checked_forces(forces), positive("max_years", max_years), whole("samples", samples, 0)
    spans = checked_spans(within_years, years, samples) * bool(samples)
    orbits = orbits if hasattr(orbits, "rejected") else listed_orbits(orbits)
    settings = {"samples": samples, "seed": seed, "max_years": years, "sweep": 0, "orbit_sigma": orbit_sigma or {}}
    settings |= {"density_sigma": density_sigma, "within_years": spans}
    census = census_tt_days(listed_orbits(orbits), years)
    task = partial(_lifetime_of, census, settings | {"forces": forces})
    work = work_on(orbits, craft, task, effort_of(years / 2) * (1 + samples), settings | {"forces": forces})
    record = record_of((LIFETIME_FORMAT, LIFETIME_VERSION), getattr(orbits, "source", None), craft, forces) | settings
    spread = [*map(percentile_column, PERCENTS * bool(samples)), *map(probability_column, spans)]
    columns = ("name", "number", "index", "epoch", "outcome", "years", "reentry", *spread, "cause")
    execution = Execution(workers, executor, checkpoint, progress)
    return carry_out(work, execution, lambda run: Survey(columns, run, record, assumed(work, forces, years), census))


def _lifetime_of(
    census: np.ndarray, settings: Mapping[str, Any], _: int, orbit: Orbit, craft: Spacecraft | None
) -> Answer:
    life = lifetime(orbit, craft, workers=1, **settings)
    note = {"epoch": orbit.epoch, "years": life.years, **outcome_note(life.result)}
    if len(life.samples_years):
        note |= {percentile_column(percent): life.percentile(percent) for percent in PERCENTS}
        note |= {probability_column(years): life.probability_within(years) for years in settings["within_years"]}
    return Answer(note | inputs_note(life.result, life.warnings), aside=track_of(life.result, census))


def percentile_column(percent: float) -> str:
    return f"percentile_{percent:g}_years"


def probability_column(years: float) -> str:
    return f"probability_within_{years:g}_years"
