"""Collision risk as JSON documents and as rows: one satellite's, a disposal's, and a population's."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.version import __version__
from longarc.debris.exposure import MIN_M, Estimate, Exposure, path_of
from longarc.debris.hazards import HORIZON_YEARS, Hazards
from longarc.debris.objects import INFERRED, NO_NUMBER, Objects, shipped
from longarc.debris.properties import TRACKED_M
from longarc.debris.rates import HIGHEST_KM
from longarc.debris.risk import Risk
from longarc.propagator.model.plan import Plan, plan_document
from longarc.propagator.result import Result
from longarc.records.inputs import forces_document, inputs_document, row_epoch

RISK_FORMAT, HAZARDS_FORMAT, VERSION = "longarc-risk", "longarc-hazards", 1
_WAYS = ("smallest_m", "probability", "interval", "with_sizes", "with_working", "with_both")
_OF_OBJECT = ("name", "number", "kind", "mass_kg", "diameter_m", "perigee_km", "apogee_km", "i_deg")
RANKING_HEADER = ("rank", *_OF_OBJECT, "rate_per_year", "fragment_years")
_RANKED_IN_RECORD = 50


def risk_document(risk: Risk) -> dict[str, Any]:
    case = risk._inputs
    return {
        "format": RISK_FORMAT,
        "version": VERSION,
        **_estimate(risk.by_size[risk.smallest_m]),
        "by_size": [_estimate(each) for each in risk.by_size.values()],
        **{name: getattr(risk, name) for name in ("years", "held_years", "unassessed_years")},
        "outcome": risk.result.outcome,
        "reentry": risk.result.reentry,
        "population": population_summary(risk._population),
        **inputs_document(case.orbit, case.craft, case.forces),
        "plan": plan_document(case.plan),
        "assumptions": risk.assumptions,
        "warnings": risk.warnings,
    }


def _estimate(found: Estimate) -> dict[str, Any]:
    return {name: getattr(found, name) for name in _WAYS}


def population_summary(objects: Objects) -> dict[str, Any]:
    counts = {"objects": len(objects), "working": int(objects.active.sum())}
    inferred = {name: int(np.count_nonzero(objects._inferred & bit)) for name, bit in INFERRED.items()}
    return {"source": objects.source, **counts, "inferred": inferred}


def risk_header(risk: Risk) -> tuple[str, ...]:
    sizes = (f"probability_from_{100 * size_m:g}_cm" for size_m in risk.by_size)
    return ("epoch", "days", "perigee_km", "apogee_km", "area_m2", *sizes)


def risk_table(risk: Risk) -> Iterator[tuple[Any, ...]]:
    """The probability so far at each step, in the order of `risk_header`."""
    path, tt_days = risk._exposure.path, risk._inputs.orbit.tt_days
    columns = (
        path.days,
        path.perigee_km,
        path.apogee_km,
        path.area_m2,
        *(each._so_far for each in risk.by_size.values()),
    )
    return ((row_epoch(tt_days + row[0]), *row) for row in zip(*(each.tolist() for each in columns), strict=True))


def disposal_risk(plan: Plan) -> dict[str, Any] | None:
    """The nominal risk of a flown disposal in the shipped population; None if it stays above LEO.

    With no mass given, it is that of a spacecraft of a tonne.
    """
    return None if plan.result is None else _flown_risk(plan.result)


@lru_cache(maxsize=8)  # a plan is both saved and printed, and is among its own alternatives
def _flown_risk(result: Result) -> dict[str, Any] | None:
    if result.trajectory.reach_km()[0] > 2 * HIGHEST_KM:
        return None
    path = path_of(result.trajectory.outlines())
    exposure = Exposure(path if result.craft.mass_kg else path._replace(area_m2=1000 * path.area_m2))
    if not exposure.reaches_leo:
        return None
    large, small = (exposure.estimate(shipped(), size_m).probability for size_m in (TRACKED_M, MIN_M))
    found = {"from_10_cm": large, "from_1_cm": small, "per_tonne": result.craft.mass_kg is None}
    return found | {"years": path.days[-1] / YEAR_DAYS, "unassessed_years": exposure.unassessed_years}


def hazards_document(hazards: Hazards) -> dict[str, Any]:
    pairs = ("derelict_per_year", "mixed_per_year", "working_per_year")
    ranked = zip(range(_RANKED_IN_RECORD), ranking_table(hazards), strict=False)
    return {
        "format": HAZARDS_FORMAT,
        "version": VERSION,
        "longarc": __version__,
        "population": population_summary(hazards.population),
        **{name: float(getattr(hazards, name).sum()) for name in pairs},
        "by_altitude": {name: getattr(hazards, name).tolist() for name in ("altitude_km", *pairs)},
        "horizon_years": HORIZON_YEARS,
        "worst": [dict(zip(RANKING_HEADER, row, strict=True)) for _, row in ranked],
        "forces": forces_document(hazards._forces),
        "warnings": list(hazards.warnings),
    }


def ranking_table(hazards: Hazards) -> Iterator[tuple[Any, ...]]:
    """Every derelict, the worst first, in the order of RANKING_HEADER."""
    order = hazards.ranking
    ranked = hazards.population[order]
    columns = {name: getattr(ranked, name) for name in _OF_OBJECT}
    columns["number"] = np.where(ranked.number == NO_NUMBER, None, ranked.number.astype(object))  # type: ignore[call-overload]
    every = (
        np.arange(1, len(order) + 1),
        *columns.values(),
        hazards.rate_per_year[order],
        hazards.fragment_years[order],
    )
    return zip(*(each.tolist() for each in every), strict=True)
