"""`lifetime_many`: the orbital lifetime of every object of a catalogue."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import checked_span_years, one_of, whole
from longarc.core.parallel.journal import ItemResult
from longarc.core.progress import Progress
from longarc.ephemeris.time import Duration
from longarc.propagator.arcs import Method
from longarc.propagator.forecast import Durations, OutputTimes
from longarc.propagator.lifetime.lifetime import checked_spans, lifetime, nominal_only
from longarc.propagator.lifetime.result import LIFETIME_FORMAT, LIFETIME_VERSION, PERCENTS, Lifetime
from longarc.propagator.many.batch import ForecastSettings
from longarc.propagator.many.objects import Crafts, PreparedObject, listed_orbits, object_workload, outcome_fields
from longarc.propagator.many.run import BatchRun, ExecutionOptions, execute, forecast_cost
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.secular.arc import METHODS
from longarc.surveys.survey import (
    Survey,
    census_tt_days,
    given_craft,
    input_fields,
    run_assumptions,
    run_settings_of,
    track_of,
)

_SECULAR_ROWS = 200  # the rows kept of each forecast made in bulk, which only the plot uses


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
    """Predict when each orbit re-enters. An orbit that fails does not stop the others.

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
    spans = checked_spans(within_years, years, samples)
    spans, percents = (spans, PERCENTS) if samples else ((), ())
    orbits = orbits if hasattr(orbits, "rejected") else listed_orbits(orbits)  # a catalogue lists its unread records
    listed = listed_orbits(orbits)
    settings = {"samples": samples, "seed": seed, "max_years": years, "sweep": 0, "orbit_sigma": orbit_sigma or {}}
    settings |= {"density_sigma": density_sigma, "within_years": spans, "method": one_of("method", method, METHODS)}
    task = _LifetimeTask(census_tt_days(listed, years), settings | {"forces": forces})
    cost = forecast_cost(years / 2, _SECULAR_ROWS if method == "secular" else 0, method) * (1 + samples)
    workload = object_workload(orbits, craft, task, cost, task.settings)
    source = getattr(orbits, "source", None)
    run_settings = run_settings_of((LIFETIME_FORMAT, LIFETIME_VERSION), source, given_craft(craft), forces) | settings
    statistics = [*map(percentile_column, percents), *map(probability_column, spans)]
    columns = ("name", "number", "index", "epoch", "outcome", "years", "reentry", *statistics, "cause")

    def survey_of(run: BatchRun) -> Survey:
        return Survey(columns, run, run_settings, run_assumptions(listed, forces, years), task.census_tt_days)

    return execute(workload, ExecutionOptions(workers, executor, checkpoint, progress), survey_of)


@dataclass(frozen=True)
class _LifetimeTask:
    """Computes objects' lifetimes and reduces each to its record. `settings` holds the arguments for `lifetime`."""

    census_tt_days: np.ndarray
    settings: Mapping[str, Any]

    def __call__(self, _: int, orbit: Orbit, craft: Spacecraft | None) -> ItemResult:
        return self._recorded(lifetime(orbit, craft, workers=1, **self.settings))

    def in_bulk(self, objects: Sequence[PreparedObject]) -> dict[int, ItemResult]:
        """Compute nominal lifetimes together, if the method is the secular one and no samples were requested."""
        if self.settings["samples"] or self.settings["orbit_sigma"]:
            return {}
        years = self.settings["max_years"]
        times = OutputTimes(years, years * YEAR_DAYS / _SECULAR_ROWS)
        results = ForecastSettings(times, self.settings["forces"], self.settings["method"]).results_in_bulk(objects)
        return {position: self._recorded(nominal_only(result, years)) for position, result in results}

    def _recorded(self, life: Lifetime) -> ItemResult:
        record = {"epoch": life.result.orbit.epoch, "years": life.years, **outcome_fields(life.result)}
        if len(life.samples_years):
            spans = self.settings["within_years"]
            record |= {percentile_column(percent): life.percentile(percent) for percent in PERCENTS}
            record |= {probability_column(years): life.probability_within(years) for years in spans}
        record |= input_fields(life.result, life.warnings)
        return ItemResult(record, plot_data=track_of(life.result, self.census_tt_days))


def percentile_column(percent: float) -> str:
    """Return the name of the survey column that holds this percentile of the lifetime."""
    return f"percentile_{percent:g}_years"


def probability_column(years: float) -> str:
    """Return the name of the survey column that holds the probability of re-entry within this many years."""
    return f"probability_within_{years:g}_years"
