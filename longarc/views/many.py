"""The views of a run over many objects: a batch of forecasts, or a survey of lifetimes or of disposal plans."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.text.output import MAX_ROWS, counted, html_table, section, text_table, to_json_line
from longarc.core.text.strings import duration
from longarc.propagator.final_descent import apsides_text
from longarc.propagator.many.batch import Batch
from longarc.propagator.many.run import BatchRun, failure_message, object_name
from longarc.propagator.result import COLUMNS, Result
from longarc.surveys.forecasts import survey_of_batch
from longarc.surveys.lifetimes import percentile_column, probability_column
from longarc.surveys.survey import Survey
from longarc.views.census import draw_population
from longarc.views.forecast import MANY_HEADER, result_columns, result_rows
from longarc.views.style import legend_above, new_figure, plain_log, set_title
from longarc.views.view import Contents, Encode, Table, View, import_pandas

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


def record_lines(run: BatchRun) -> Iterator[str]:
    """Yield the result for each object of a catalogue, or each cell of a parameter grid, as one line of JSON."""
    return map(to_json_line, run.records())


def record_rows(run: BatchRun, header: Sequence[str]) -> Iterator[list[Any]]:
    """Yield one row for each object of a catalogue or cell of a parameter grid, with the fields named in `header`."""
    return ([record.get(column) for column in header] for record in run.records())


_NO_REENTRY_WORDS = {"escaped": "leaves Earth orbit", "lunar_impact": "strikes the Moon"}
_MAX_LISTED = 20
_MAX_FAILURES = 10
_SHOWN_PERCENTS = (5, 95)
_OUTCOME_WORDS = {
    "completed": "still in orbit",
    "reentered": "re-entered",
    "escaped": "left Earth orbit",
    "lunar_impact": "struck the Moon",
    "complies": "need no disposal",
    "no_plan": "no plan found",
    "unreadable": "could not be read",
    "not_run": "not run",
}


def run_lines(run: BatchRun, summary: Iterable[str], assumptions: Iterable[str]) -> list[str]:
    """Return the summary of a run over many objects, followed by its first failures and its assumptions."""
    shown = [failure_message(failure) for failure in run.failures[:_MAX_FAILURES]]
    if len(run.failures) > len(shown):
        shown.append(f"... and {len(run.failures) - len(shown):,} more. --output and --json list them all.")
    return [*summary, *section("Failures", shown), *section("Assumptions", assumptions)]


def run_warnings(run: BatchRun) -> list[str]:
    """Return the warnings of a run over many objects, and one more that counts the objects with no result."""
    if not run.failures:
        return list(run.warnings)
    some = f"{len(run.failures):,} of {run.counts['total']:,} {run.noun}s"
    return [*run.warnings, f"{some} have no result; each is listed with its cause."]


def survey_lines(survey: Survey, output: Path | None) -> list[str]:
    """Return a title, the count of each outcome, and a table of the first objects."""
    if not survey.columns:
        return _forecasts(survey, output)
    return _disposals(survey, output) if "strategy" in survey.columns else _lifetimes(survey, output)


def count_lines(run: BatchRun) -> list[str]:
    """Return a table of how many objects of a catalogue, or cells of a parameter grid, had each outcome."""
    rows = [(_OUTCOME_WORDS.get(name, name), f"{count:,}") for name, count in run.counts.items() if count]
    return text_table([*rows[1:], (f"{run.noun}s in total", rows[0][1])])


def _forecasts(survey: Survey, output: Path | None) -> list[str]:
    """Return the summary of many forecasts, with each object's outcome and final orbit."""

    def cells(record: dict[str, Any]) -> Sequence[str]:
        final, outcome = record["final"], _OUTCOME_WORDS.get(record["outcome"], record["outcome"])
        figures = (f"{final['perigee_km']:,.1f}", f"{final['apogee_km']:,.1f}", f"{final['i_deg']:.2f}")
        return outcome, final["epoch"][:10], *(figures if record["outcome"] == "completed" else [""] * 3)

    years, method = survey.run_settings["years"], survey.run_settings["method"]
    title = f"{len(survey):,} objects, propagated for {counted(years, 'year')} by the {method} method"
    return _with_counts(
        survey,
        title,
        _listing(survey, output, ("outcome", "date", "mean perigee, km", "apogee, km", "i in GCRF, deg"), cells, 3),
    )


def _lifetimes(survey: Survey, output: Path | None) -> list[str]:
    """Return the summary of many lifetimes, with each object's re-entry date and, if sampled, its spread."""
    samples, max_years, spans = (survey.run_settings[name] for name in ("samples", "max_years", "within_years"))
    percents = _SHOWN_PERCENTS if samples else ()

    def lifetime_text(years: float | None) -> str:
        return f"over {max_years:g} years" if years is None else duration(years * YEAR_DAYS)

    def cells(record: dict[str, Any]) -> Sequence[str]:
        nominal = (
            (record["reentry"] or "none")[:10],
            _NO_REENTRY_WORDS.get(record["outcome"]) or lifetime_text(record["years"]),
        )
        spread = [lifetime_text(record[percentile_column(percent)]) for percent in percents]
        return *nominal, *spread, *(f"{record[probability_column(years)]:.1%}" for years in spans)

    sampled = f"with {samples:,} samples each" if samples else "nominal values; use --samples for their spread"
    heading = [
        "re-entry",
        "lifetime",
        *(f"{percent}th percentile" for percent in percents),
        *(f"within {years:g} years" for years in spans),
    ]
    return _with_counts(
        survey,
        f"Lifetimes of {len(survey):,} objects, up to {max_years:g} years: {sampled}",
        _listing(survey, output, heading, cells, 2),
    )


def _disposals(survey: Survey, output: Path | None) -> list[str]:
    """Return the summary of many disposal plans, with each object's strategy, re-entry date and ΔV."""

    def cells(record: dict[str, Any]) -> Sequence[str]:
        strategy = record["strategy"] if record["outcome"] == "planned" else "none needed"
        return strategy, (record["reentry"] or "")[:10], f"{record['delta_v_m_s']:,.2f}"

    return _with_counts(
        survey,
        f"Disposal of {len(survey):,} objects",
        _listing(survey, output, ("strategy", "re-entry", "ΔV, m/s"), cells, 3),
    )


def _with_counts(survey: Survey, title: str, listing: list[str]) -> list[str]:
    return [title, "", *count_lines(survey.run), *listing]


def _listing(
    survey: Survey,
    output: Path | None,
    heading: Sequence[str],
    cells: Callable[[dict[str, Any]], Sequence[str]],
    left: int,
) -> list[str]:
    """Return a table of the first objects that have a result, and a line that says where to find the others."""
    rows = [
        (object_name(record)[:32], *cells(record))
        for record in islice((record for record in survey if "cause" not in record), _MAX_LISTED)
    ]
    more = survey.counts["total"] - survey.counts["not_run"] - len(survey.failures) - len(rows)
    lines = ["", *text_table([("name", *heading), *rows], left)]
    if more > 0:
        where = f"in {output}" if output else "which --output or --json lists"
        lines.append(f"  ... and {more:,} more, {where}")
    return lines


def draw_costs(survey: Survey) -> Figure:
    """Draw the ΔV of each object's disposal against its initial perigee, with a colour for each strategy."""
    from matplotlib.ticker import LogLocator

    planned, objects = (record for record in survey if "strategy" in record), len(survey)
    costs = [(record["strategy"], record["orbit"]["perigee_km"], record["delta_v_m_s"]) for record in planned]
    with new_figure(4.4) as figure:
        axes = figure.subplots()
        for strategy in sorted({strategy for strategy, _, _ in costs}):
            perigees_km, sizes_m_s = zip(*(cost[1:] for cost in costs if cost[0] == strategy), strict=True)
            label = f"{'none needed' if strategy == 'none' else strategy} ({len(sizes_m_s):,})"
            axes.plot(perigees_km, sizes_m_s, "o", ms=4, mew=0, alpha=0.8, label=label)
        if costs:
            legend_above(axes, ncols=4)
            if max(cost[1] for cost in costs) > 5000:
                axes.set_xscale("log")
                axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                plain_log(axes.xaxis)
        axes.set(xlabel="Initial perigee altitude (km)", ylabel="ΔV (m/s)", xmargin=0.05)
        set_title(figure, f"Disposal plans for {len(costs):,} of {objects:,} objects")
    return figure


class SurveyView(View[Survey]):
    """One record for each object of a catalogue: its forecast's outcome, its lifetime or its disposal."""

    kind = Survey

    def record(self) -> dict[str, Any]:
        return self.result._document

    def table(self) -> Table:
        return Table(self.result.columns, record_rows(self.result.run, self.result.columns))

    def summary(self) -> list[str]:
        return run_lines(self.result.run, survey_lines(self.result, self.output), self.result.assumptions)

    def figure(self) -> Figure:
        if "strategy" in self.result.columns:
            return draw_costs(self.result)
        return super().figure() if self.result.census_tt_days is None else draw_population(self.result)

    def contents(self, encode: Encode | None) -> Contents:
        return replace(super().contents(encode), objects=record_lines(self.result.run))

    def streamed_lists(self) -> dict[str, Iterable[str]]:
        return {"objects": record_lines(self.result.run)}

    def warnings(self) -> Sequence[str]:
        return run_warnings(self.result.run)


class BatchView(View[Batch]):
    """The forecasts of many objects. The table holds the rows of every forecast."""

    kind = Batch
    holds = ("record", "table", "states", "figure")

    @cached_property
    def _survey(self) -> Survey:
        return survey_of_batch(self.result, None)

    def record(self) -> dict[str, Any]:
        return self._survey._document

    def summary(self) -> list[str]:
        return SurveyView(self._survey, self.output).summary()

    def figure(self) -> Figure:
        return draw_population(self._survey)

    def table(self) -> Table:
        results = self.result.items()
        return Table(
            MANY_HEADER, ((*row, each.orbit.number, index) for index, each in results for row in result_rows(each))
        )

    def streamed_lists(self) -> dict[str, Iterable[str]]:
        return SurveyView(self._survey).streamed_lists()

    def warnings(self) -> Sequence[str]:
        return SurveyView(self._survey).warnings()

    def contents(self, encode: Encode | None) -> Contents:
        survey = survey_of_batch(self.result, encode)
        parts = (item.rows for item in survey.run.journal.results(with_rows=True) if item.rows)
        return Contents(self.result, survey._document, MANY_HEADER, parts=parts, objects=record_lines(survey.run))

    def dataframe(self) -> pandas.DataFrame:
        pandas = import_pandas()
        batch = self.result
        blocks = [np.empty((0, len(COLUMNS)))]
        epochs = [np.empty(0, "datetime64[us]")]
        row_counts = [0] * len(batch)
        for index, result in batch.items():
            columns = result_columns(result)
            blocks.append(np.column_stack([columns[name] for name in COLUMNS]))
            epochs.append(columns["epoch"])
            row_counts[index] = len(result.days)
        indices = np.repeat(np.arange(len(batch)), row_counts)
        frame = pandas.DataFrame(np.concatenate(blocks), columns=COLUMNS)
        frame["name"] = np.array([getattr(orbit, "name", "") for orbit in batch.orbits], object)[indices]
        frame["epoch"] = pandas.DatetimeIndex(np.concatenate(epochs), tz="UTC")
        frame["elements"] = Result.elements
        frame["number"] = pandas.array([getattr(orbit, "number", None) for orbit in batch.orbits], "Int64")[indices]
        frame["index"] = indices
        return frame[list(MANY_HEADER)]

    def notebook_table(self) -> str:
        batch = self.result

        def row(index: int) -> tuple[object, ...]:
            name = getattr(batch.orbits[index], "name", "")
            if index in batch.failures:
                return index, name, "failed", "", ""
            final = batch[index].final
            return index, name, batch.outcomes[index], f"{final.epoch:%Y-%m-%d}", apsides_text(final, ",.1f", " × ")

        title = repr(batch).strip("<>")
        if len(batch) > MAX_ROWS:
            title += f": the first {MAX_ROWS}"
        header = ("", "Name", "Outcome", "Final date", "Final mean perigee × apogee")
        rows = [row(index) for index in range(len(batch))[:MAX_ROWS]]
        return html_table(title, rows, header, batch.failures.values())


VIEWS = (SurveyView, BatchView)
