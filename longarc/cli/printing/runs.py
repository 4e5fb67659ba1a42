"""A run over many objects or cells, for a person or as JSON."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from longarc.cli.printing.output import printable, section, table, warn
from longarc.core.constants import YEAR_DAYS
from longarc.core.text.output import stream_json
from longarc.core.text.strings import duration
from longarc.propagator.many.run import BatchRun, failure_message, object_name
from longarc.records.runs import note_lines
from longarc.surveys.lifetimes import percentile_column, probability_column
from longarc.surveys.survey import Survey

_NEVER_DOWN = {"escaped": "it escapes", "lunar_impact": "it hits the Moon"}
_MAX_LISTED, _MAX_FAILURES = 20, 10
_SHOWN_PERCENTS = (5, 95)
_WORDS = {
    "completed": "still in orbit",
    "reentered": "re-entered",
    "escaped": "left Earth orbit",
    "lunar_impact": "struck the Moon",
    "complies": "need nothing",
    "no_plan": "have no plan",
    "unreadable": "could not be read",
    "not_run": "not run",
}


def report_run(run: BatchRun, document: Mapping[str, Any], summary: Iterable[str], as_json: bool) -> None:
    """Print the document with every item's note, or the summary with the first failures."""
    if as_json:
        stream_json(sys.stdout, document, **{f"{run.noun}s": note_lines(run)})
    else:
        shown = [failure_message(failure) for failure in run.failures[:_MAX_FAILURES]]
        if len(run.failures) > len(shown):
            shown.append(f"... and {len(run.failures) - len(shown):,} more. --output and --json list them all.")
        print(
            printable(
                "\n".join(
                    [*summary, *section("Without an answer", shown), *section("Assumed", document["assumptions"])]
                )
            )
        )
    sys.stdout.flush()
    for message in run.warnings:
        warn(message)
    if run.failures:
        some = f"{len(run.failures):,} of {run.counts['total']:,} {run.noun}s"
        warn(f"{some} have no answer; each is listed with its cause.")


def run_lines(run: BatchRun, summary: Iterable[str], assumptions: Iterable[str]) -> list[str]:
    shown = [failure_message(failure) for failure in run.failures[:_MAX_FAILURES]]
    if len(run.failures) > len(shown):
        shown.append(f"... and {len(run.failures) - len(shown):,} more. --output and --json list them all.")
    return [*summary, *section("Without an answer", shown), *section("Assumed", assumptions)]


def run_warnings(run: BatchRun) -> list[str]:
    if not run.failures:
        return list(run.warnings)
    some = f"{len(run.failures):,} of {run.counts['total']:,} {run.noun}s"
    return [*run.warnings, f"{some} have no answer; each is listed with its cause."]


def survey_lines(survey: Survey, output: Path | None) -> list[str]:
    if not survey.columns:
        return _forecasts(survey, output)
    return _disposals(survey, output) if "strategy" in survey.columns else _lifetimes(survey, output)


def show_forecasts(as_json: bool, survey: Survey, output: Path | None) -> None:
    report_run(survey.run, survey._document, survey_lines(survey, output), as_json)


show_lifetimes = show_disposals = show_forecasts


def count_lines(run: BatchRun) -> list[str]:
    rows = [(_WORDS.get(name, name), f"{count:,}") for name, count in run.counts.items() if count]
    return table([*rows[1:], (f"{run.noun}s in all", rows[0][1])])


def _forecasts(survey: Survey, output: Path | None) -> list[str]:
    def cells(note: dict[str, Any]) -> Sequence[str]:
        final, outcome = note["final"], _WORDS.get(note["outcome"], note["outcome"])
        figures = (f"{final['perigee_km']:,.1f}", f"{final['apogee_km']:,.1f}", f"{final['i_deg']:.2f}")
        return outcome, final["epoch"][:10], *(figures if note["outcome"] == "completed" else [""] * 3)

    years, method = survey.run_settings["years"], survey.run_settings["method"]
    title = f"{len(survey):,} objects for {years:g} year{'s' * (years != 1)}, by the {method} method"
    return _show(
        survey,
        title,
        _listing(survey, output, ("outcome", "on", "mean perigee, km", "apogee, km", "i in GCRF, deg"), cells, 3),
    )


def _lifetimes(survey: Survey, output: Path | None) -> list[str]:
    samples, max_years, spans = (survey.run_settings[name] for name in ("samples", "max_years", "within_years"))
    percents = _SHOWN_PERCENTS * bool(samples)

    def spoken(years: float | None) -> str:
        return f"over {max_years:g} years" if years is None else duration(years * YEAR_DAYS)

    def cells(note: dict[str, Any]) -> Sequence[str]:
        nominal = (
            (note["reentry"] or "none")[:10],
            _NEVER_DOWN.get(note["outcome"]) or spoken(note["years"]),
        )
        spread = [spoken(note[percentile_column(percent)]) for percent in percents]
        return *nominal, *spread, *(f"{note[probability_column(years)]:.1%}" for years in spans)

    sampled = f"with {samples:,} samples each" if samples else "nominal dates; --samples gives their spread"
    heading = [
        "re-entry",
        "after",
        *(f"{percent}% down" for percent in percents),
        *(f"within {years:g} years" for years in spans),
    ]
    return _show(
        survey,
        f"{len(survey):,} objects, for up to {max_years:g} years: {sampled}",
        _listing(survey, output, heading, cells, 2),
    )


def _disposals(survey: Survey, output: Path | None) -> list[str]:
    def cells(note: dict[str, Any]) -> Sequence[str]:
        strategy = note["strategy"] if note["outcome"] == "planned" else "nothing needed"
        return strategy, (note["reentry"] or "")[:10], f"{note['delta_v_m_s']:,.2f}"

    return _show(
        survey,
        f"Disposal of {len(survey):,} objects",
        _listing(survey, output, ("strategy", "re-entry", "ΔV, m/s"), cells, 3),
    )


def _show(survey: Survey, title: str, listing: list[str]) -> list[str]:
    return [title, "", *count_lines(survey.run), *listing]


def _listing(
    survey: Survey,
    output: Path | None,
    heading: Sequence[str],
    cells: Callable[[dict[str, Any]], Sequence[str]],
    left: int,
) -> list[str]:
    """The first few objects as a table."""
    rows = [
        (object_name(note)[:32], *cells(note))
        for note in islice((note for note in survey if "cause" not in note), _MAX_LISTED)
    ]
    more = survey.counts["total"] - survey.counts["not_run"] - len(survey.failures) - len(rows)
    where = f"in {output}" if output else "with --output or --json"
    return ["", *table([("name", *heading), *rows], left), *[f"  ... and {more:,} more, {where}"] * (more > 0)]
