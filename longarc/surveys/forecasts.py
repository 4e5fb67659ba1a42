"""The forecasts of a catalogue, kept only as each object's record and as the rows of one output format."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.propagator.batch.journal import Answer, Journal
from longarc.propagator.batch.many import Batch, ForecastEach
from longarc.propagator.batch.objects import Crafts, Ready, listed_orbits, outcome_note
from longarc.propagator.batch.run import Execution, Run, Work, carry_out
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.readers.tables.structured import FORECAST_FORMAT, FORECAST_VERSION
from longarc.records.inputs import elements_document
from longarc.surveys.census import census_tt_days, track_of
from longarc.surveys.survey import Survey, assumed, inputs_note, record_of

Encode = Callable[[Result, int], bytes]  # one object's part of a file, from its result and its index


def survey_forecasts(
    orbits: Iterable[Orbit], craft: Crafts, each: ForecastEach, encode: Encode | None, **execution: Any
) -> Survey:
    """As `forecast_many`, but each worker encodes its own rows, so that no result is kept."""
    listed, source = listed_orbits(orbits), getattr(orbits, "source", None)
    task = _Task(each, encode, census_tt_days(listed, each.times.years or 0.0))
    work = each.work(orbits, craft, task, rows=encode and f"{encode.__module__}.{encode.__name__}")
    return carry_out(work, Execution(**execution), partial(task.survey, work, source, craft))


def survey_of_batch(batch: Batch, encode: Encode | None) -> Survey:
    each, first_tt_days = batch._task, min((getattr(orbit, "tt_days", np.inf) for orbit in batch.orbits), default=0.0)
    task = _Task(each, encode, census_tt_days(batch.orbits, each.times.end_days(first_tt_days) / YEAR_DAYS))
    kept = Journal()
    for note in batch._run.notes():
        answer = Answer({}) if (index := note["index"]) in batch.failures else task.answer(index, batch[index])
        note.pop("days", None)
        kept.add(range(index, index + 1), [answer._replace(note=note | answer.note)])
    work = each.work(batch.orbits, None, task, rows=None)
    return task.survey(work, batch._source, None, replace(batch._run, journal=kept))


@dataclass(frozen=True)
class _Task:
    each: ForecastEach
    encode: Encode | None
    census: np.ndarray

    def __call__(self, index: int, orbit: Orbit, craft: Spacecraft | None) -> Answer:
        return self.answer(index, self.each.forecast(orbit, craft))

    def prepared(self, chunk: Sequence[Ready]) -> list[Any]:
        results = self.each.results(chunk)
        return [self.answer(item.place, results.pop(at)) if at in results else item for at, item in enumerate(chunk)]

    def answer(self, index: int, result: Result) -> Answer:
        final = {"days": result.final.days, **elements_document(result.final)}
        note = outcome_note(result) | {"final": final} | inputs_note(result, result.warnings)
        return Answer(note, self.encode(result, index) if self.encode else b"", track_of(result, self.census))

    def survey(self, work: Work, source: str | None, craft: Crafts, run: Run) -> Survey:
        times, forces = self.each.times, self.each.forces
        flown_days = [note["final"]["days"] for note in run.notes() if "final" in note]
        record: dict[str, Any] = record_of((FORECAST_FORMAT, FORECAST_VERSION), source, craft, forces)
        record |= {"method": self.each.method, "years": times.years, "step_days": times.step_days}
        record |= {"frame": "GCRF", "elements": "mean", "simulated_years": sum(flown_days) / YEAR_DAYS}
        years = times.years or max(flown_days, default=0.0) / YEAR_DAYS
        return Survey((), run, record, assumed(work, forces, years), self.census)
