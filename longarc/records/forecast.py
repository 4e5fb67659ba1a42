"""A forecast as a JSON document and as rows."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from longarc.propagator.compare import Comparison
from longarc.propagator.events.hook import Event
from longarc.propagator.model.plan import step_document
from longarc.propagator.result import COLUMNS, Result
from longarc.propagator.sensitivity import horizon_of
from longarc.readers.tables.structured import FORECAST_FORMAT, FORECAST_VERSION
from longarc.records.inputs import elements_document, inputs_document, row_name

HEADER = ("name", "epoch", "elements", *COLUMNS)
MANY_HEADER = (*HEADER, "number", "index")  # names repeat, so `index` tells the objects apart


def event_document(event: Event) -> dict[str, Any]:
    document = {"name": event.name, "days": event.days, "epoch": event.epoch}
    if event.burn is None:
        return document | {"direction": event.direction}
    spent = {"delta_v_m_s": event.delta_v_m_s, "duration_days": event.duration_days}
    return document | spent | {"burn": step_document(event.burn)}


def result_document(result: Result) -> dict[str, Any]:
    """Everything about a forecast but its rows."""
    return {
        "format": FORECAST_FORMAT,
        "version": FORECAST_VERSION,
        **inputs_document(result.orbit, result.craft, result.forces),
        "method": result.method,
        "methods": [stretch._asdict() for stretch in result.methods],
        "elements": result.elements,
        "outcome": result.outcome,
        "reentry": result.reentry,
        "reentry_days": result.reentry_days,
        "first_dip": result.first_dip and result.first_dip.epoch,
        "final": {"days": result.final.days, **elements_document(result.final)},
        "delta_v_m_s": result.delta_v_m_s,
        "events": [event_document(event) for event in result.events],
        "regions": {name: asdict(stay) for name, stay in result.regions.items()},
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def summary_document(result: Result) -> dict[str, Any]:
    """What `--json` prints: the record, with the extremes, and the horizon if there is one in the span."""
    years = horizon_of(result)
    return result_document(result) | {"extremes": result.extremes, "horizon_years": None if np.isinf(years) else years}


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    other = comparison.reference
    return {
        "method": other.method,
        "largest_difference": comparison.largest_difference,
        "reentry": other.reentry,
        "reentry_days": other.reentry_days,
        "seconds": _by_released_names(comparison.seconds),
    }


def result_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """The table's rows, in the order of HEADER."""
    name, epochs = row_name(result.orbit), np.datetime_as_string(result.epochs, timezone="UTC").tolist()
    rows = np.column_stack([getattr(result, column) for column in COLUMNS]).tolist()
    for epoch, values in zip(epochs, rows, strict=True):
        yield (name, epoch, result.elements, *values)


def _by_released_names(seconds: dict[str, float]) -> dict[str, float]:
    """Programs read the default method's time as "mean"."""
    return {"mean" if name == "auto" and "mean" not in seconds else name: value for name, value in seconds.items()}
