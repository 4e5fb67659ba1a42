"""An assessment as a JSON document, and its verdicts as a table."""

from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from typing import Any

from longarc.propagator.model.plan import plan_document
from longarc.records.inputs import elements_document, inputs_document
from longarc.records.lifetime import lifetime_document
from longarc.rules.findings import Case, Findings
from longarc.rules.verdict import Remedy, Verdict

FORMAT, VERSION = "longarc-assessment", 1
_COLUMNS = ("rules", "edition", "clause", "requirement", "basis", "status", "quantity", "figure", "limit", "margin")
HEADER = ("case", *_COLUMNS, "unit", "probability", "probability_low", "probability_high", "reason", "remedies")
_SAID_ONCE = ("format", "version", "longarc", "name", "number", "source", "frame", "craft", "forces", "warnings")


def assessment_document(assessment: Findings) -> dict[str, Any]:
    """Everything but the single samples. In JSON, a lifetime beyond the span flown is null, and so is its margin."""
    settings = ("rules", "mission_years", "mission", "manoeuvrable", "samples", "seed")
    return {
        "format": FORMAT,
        "version": VERSION,
        "passed": assessment.passed,
        "verdicts": [_verdict(verdict) for verdict in assessment.verdicts],
        **inputs_document(assessment.orbit, assessment.craft, assessment.forces),
        **{name: getattr(assessment, name) for name in settings},
        "nominal": _case(assessment.nominal),
        "dead_on_arrival": _case(assessment.dead_on_arrival)
        | {"verdicts": [_verdict(verdict) for verdict in assessment.dead_on_arrival.verdicts]},
        "notes": assessment.notes,
        "assumptions": assessment.assumptions,
        "warnings": assessment.warnings,
    }


def verdict_rows(assessment: Findings) -> Iterator[tuple[Any, ...]]:
    """The verdicts of both cases, in the order of HEADER."""
    for case in assessment.cases:
        for verdict in case.verdicts:
            probability = (verdict.probability, *(verdict.interval or (None, None)))
            remedies = " ".join(remedy.summary for remedy in verdict.remedies)
            yield (
                case.name,
                *(getattr(verdict, name) for name in _COLUMNS),
                verdict.unit,
                *probability,
                verdict.reason,
                remedies,
            )


def _verdict(verdict: Verdict) -> dict[str, Any]:
    values = {item.name: getattr(verdict, item.name) for item in fields(verdict) if item.name != "remedies"}
    return values | {"margin": verdict.margin, "remedies": [_remedy(remedy) for remedy in verdict.remedies]}


def _remedy(remedy: Remedy) -> dict[str, Any]:
    return {
        "kind": remedy.kind,
        "summary": remedy.summary,
        "figures": remedy.figures,
        "plan": remedy.plan and plan_document(remedy.plan),
        "orbit": remedy.orbit and elements_document(remedy.orbit),
    }


def _case(case: Case) -> dict[str, Any]:
    life = lifetime_document(replace(case.lifetime, _within_years=()))
    return {
        "summary": case.summary,
        "held_years": case.held_years,
        "plan": plan_document(case.plan),
        "lifetime": {key: value for key, value in life.items() if key not in (*_SAID_ONCE, "probabilities")},
        "regions": {name: asdict(stay) for name, stay in case.regions.items()},
    }
