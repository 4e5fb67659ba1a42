"""A lifetime as a JSON document, and as a table with a row for each run."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from typing import Any

from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.time import to_iso, to_tt_days
from longarc.propagator.lifetime.result import Lifetime
from longarc.records.forecast import event_document
from longarc.records.inputs import inputs_document, row_name

LIFETIME_FORMAT, LIFETIME_VERSION = "longarc-lifetime", 1
PERCENTS = (5, 10, 25, 50, 75, 90, 95)
CONFIDENCE = 0.95
HEADER = ("name", "run", "sample", "epoch", "years", "reentry")


def lifetime_document(life: Lifetime) -> dict[str, Any]:
    """Everything about a lifetime but its single samples. In JSON, years beyond `max_years` are null."""
    result, spread = life.result, life.dispersions
    document = {
        "format": LIFETIME_FORMAT,
        "version": LIFETIME_VERSION,
        **inputs_document(result.orbit, result.craft, result.forces),
        "method": result.method,
        "max_years": life.max_years,
        "outcome": result.outcome,
        "years": life.years,
        "reentry": life.reentry,
        "events": [event_document(event) for event in result.events],
        "samples": len(life.samples_years),
    }
    if len(life.samples_years):
        document |= {
            "seed": life.seed,
            "drag_sigma": spread.drag_sigma,
            "density_sigma": spread.density_sigma,
            "co2_sigma": spread.co2_sigma,
            "orbit_sigma": {name: sigma for name, sigma in spread.orbit_sigma.items() if sigma},
            "orbit_sigma_calibrated": spread.is_calibrated,
            "percentiles": [
                {"percent": percent, "years": life.percentile(percent), "reentry": life.percentile_date(percent)}
                for percent in PERCENTS
            ],
            "probabilities": [_probability(life, years) for years in life.probability_spans_years],
        }
    if sweep := life.sweep:
        percentiles = [{"percent": percent, "years": sweep.percentile(percent)} for percent in PERCENTS]
        document["sweep"] = {"starts": sweep.starts, "years": sweep.years, "percentiles": percentiles}
    if life.atmospheres:
        document["atmospheres"] = [asdict(each) for each in life.atmospheres]
    return document | {"assumptions": life.assumptions, "warnings": life.warnings}


def _probability(life: Lifetime, years: float) -> dict[str, Any]:
    return {
        "within_years": years,
        "probability": life.probability_within(years),
        "interval": life.probability_interval(years, CONFIDENCE),
        "confidence": CONFIDENCE,
    }


def lifetime_rows(life: Lifetime) -> Iterator[tuple[Any, ...]]:
    """The nominal run, each sample, each atmosphere and each run of the sweep, in the order of HEADER."""
    orbit = life.result.orbit
    name = row_name(orbit)

    def row(run: str, sample: int | None, epoch: datetime, years: float) -> tuple[Any, ...]:
        tt_days = to_tt_days(epoch)
        reentry = to_iso(tt_days + years * YEAR_DAYS) if math.isfinite(years) else None
        return name, run, sample, to_iso(tt_days), float(years), reentry

    yield row("nominal", None, orbit.epoch, life.years)
    for index, years in enumerate(life.samples_years):
        yield row("sample", index, orbit.epoch, years)
    for each in life.atmospheres:
        yield row(f"atmosphere: {each.description}", None, orbit.epoch, each.years)
    if sweep := life.sweep:
        for start, years in zip(sweep.starts, sweep.years, strict=True):
            yield row("sweep nominal", None, start, years)
        for index, years in enumerate(sweep.samples_years):
            yield row("sweep sample", index, sweep.starts[index % len(sweep.starts)], years)
