"""The forecasts of a catalogue as a `Survey`: a record for each object, and its rows in one output format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.parallel.journal import ItemResult, Journal
from longarc.propagator.forecast import OutputTimes
from longarc.propagator.many.batch import Batch
from longarc.propagator.many.objects import Crafts, outcome_fields
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.provenance import elements_document
from longarc.propagator.result import Result
from longarc.readers.tables.structured import FORECAST_FORMAT, FORECAST_VERSION
from longarc.surveys.survey import (
    Survey,
    census_tt_days,
    given_craft,
    input_fields,
    run_assumptions,
    run_settings_of,
    track_of,
)

Encode = Callable[[Result, int], bytes]  # returns one object's part of an output file, from its result and its index


@dataclass(frozen=True, eq=False)
class ForecastRecorder:
    """Reduces a forecast to a summary record, its encoded table rows, and its elements over time for the
    survey's plot.
    """

    encode: Encode | None
    given_craft: dict[str, Any]
    census_tt_days: np.ndarray

    @classmethod
    def of(
        cls, encode: Encode | None, craft: Crafts, orbits: Sequence[Orbit], times: OutputTimes
    ) -> "ForecastRecorder":
        years = times.years
        if years is None:
            first_tt_days = min((getattr(orbit, "tt_days", np.inf) for orbit in orbits), default=0.0)
            years = times.end_days(first_tt_days) / YEAR_DAYS
        return cls(encode, given_craft(craft), census_tt_days(orbits, years))

    @property
    def encoding(self) -> str | None:
        return f"{self.encode.__module__}.{self.encode.__name__}" if self.encode else None

    def __call__(self, index: int, result: Result) -> ItemResult:
        final = {"days": result.final.days, **elements_document(result.final)}
        record = outcome_fields(result) | {"final": final} | input_fields(result, result.warnings)
        rows = self.encode(result, index) if self.encode else b""
        return ItemResult(record, rows, track_of(result, self.census_tt_days))


def recorder_for(encode: Encode | None, craft: Crafts) -> Callable[[Sequence[Orbit], OutputTimes], ForecastRecorder]:
    """Return the `_recorder` argument that makes the workers of `forecast_many` encode each object's rows this way."""
    return partial(ForecastRecorder.of, encode, craft)


def survey_of_batch(batch: Batch, encode: Encode | None) -> Survey:
    """Convert the result of `forecast_many` to a `Survey`, encoding its rows by `encode` unless the workers did so."""
    settings = batch.forecast_settings
    times = settings.times
    if isinstance(batch.recorder, ForecastRecorder):
        recorder, run = batch.recorder, batch.run
    else:
        recorder = ForecastRecorder.of(encode, None, batch.orbits, times)
        run = replace(batch.run, journal=_recorded(batch, recorder))
    final_days = [record["final"]["days"] for record in run.records() if "final" in record]
    run_settings = run_settings_of(
        (FORECAST_FORMAT, FORECAST_VERSION), batch.catalog_source, recorder.given_craft, settings.forces
    )
    run_settings |= {"method": settings.method, "years": times.years, "step_days": times.step_days}
    run_settings |= {"frame": "GCRF", "elements": "mean", "simulated_years": sum(final_days) / YEAR_DAYS}
    years = times.years or max(final_days, default=0.0) / YEAR_DAYS
    return Survey((), run, run_settings, run_assumptions(batch.orbits, settings.forces, years), recorder.census_tt_days)


def _recorded(batch: Batch, recorder: ForecastRecorder) -> Journal:
    """Apply the recorder to each forecast of a batch, and return the summaries and encoded rows in a new `Journal`."""
    journal = Journal()
    for record in batch.run.records():
        index = record["index"]
        recorded = ItemResult({}) if index in batch.failures else recorder(index, batch[index])
        record.pop("reentry_days", None)  # so that the keys take the recorder's order
        journal.add(range(index, index + 1), [recorded._replace(record=record | recorded.record)])
    return journal
