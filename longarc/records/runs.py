"""A run over many objects or cells, as a JSON document."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from longarc.core.text.output import to_json_line
from longarc.core.text.strings import clock
from longarc.propagator.grids.grid import MEASURES, Grid
from longarc.propagator.many.run import BatchRun
from longarc.records.inputs import inputs_document

MAP_FORMAT, MAP_VERSION = "longarc-map", 1


def run_document(run: BatchRun, settings: Mapping[str, Any], **more: Any) -> dict[str, Any]:
    ending = {"warnings": run.warnings, "failures": run.failures}
    if run.observed_weather:
        settings = {**settings, "observed_weather_fingerprint": run.observed_weather}
    return {**settings, "complete": run.complete, "counts": run.counts, **more, **ending}


def note_lines(run: BatchRun) -> Iterator[str]:
    return map(to_json_line, run.records())


def note_rows(run: BatchRun, header: Sequence[str]) -> Iterator[list[Any]]:
    return ([note.get(column) for column in header] for note in run.records())


def grid_header(grid: Grid) -> tuple[str, ...]:
    measures = dict.fromkeys(("lifetime_years", "largest_e", MEASURES[grid.task.show][0]))
    return (*grid.axes, "outcome", *measures, "reentry", "cause")


def grid_document(grid: Grid) -> dict[str, Any]:
    task, typed = grid.task, grid.task.cells.typed
    settings = {
        "format": MAP_FORMAT,
        "version": MAP_VERSION,
        **inputs_document(task.cells.base, task.cells.craft, task.forces),
    }
    settings |= {"method": task.method, "years": task.years, "show": MEASURES[task.show][0]}
    settings["vary"] = {axis.name: [axis.given(place) for place in range(len(axis.values))] for axis in task.cells.axes}
    ltan = None if typed.ltan_hours is None else clock(typed.ltan_hours)
    settings |= {"elements": "mean", "elements_frame": grid.frame, "sso": typed.i_deg is None, "ltan": ltan}
    return run_document(grid.run, settings, assumptions=grid.assumptions)
