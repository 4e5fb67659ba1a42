"""An assessment as a JSON document, and its verdicts as a table."""

from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from typing import Any

from longarc.mission.budget import PERCENTILES, Budget
from longarc.propagator.model.forces import cooling_of
from longarc.propagator.model.plan import plan_document
from longarc.records.inputs import elements_document, inputs_document
from longarc.records.lifetime import lifetime_document
from longarc.rules.statements import atmosphere, remedy_sentences
from longarc.rules.verdict import Case, Findings, Remedy, Verdict

FORMAT, VERSION = "longarc-assessment", 1
_COLUMNS = ("rules", "edition", "clause", "requirement", "basis", "status", "quantity", "figure", "limit", "margin")
_PROBABILITY = ("probability", "probability_low", "probability_high")
HEADER = ("case", *_COLUMNS, "unit", *_PROBABILITY, "reason", "remedies", "figure_low", "figure_high")
_SAID_ONCE = ("format", "version", "longarc", "name", "number", "source", "frame", "craft", "forces", "warnings")


def assessment_document(assessment: Findings) -> dict[str, Any]:
    """Everything but the single samples. In JSON, a lifetime beyond the span flown is null, and so is its margin."""
    settings = ("rules", "mission_years", "mission", "manoeuvrable", "samples", "seed", "probability", "sail_m2")
    return {
        "format": FORMAT,
        "version": VERSION,
        "passed": assessment.passed,
        "verdicts": [_verdict(verdict) for verdict in assessment.verdicts],
        **inputs_document(assessment.orbit, assessment.craft, assessment.forces),
        **{name: getattr(assessment, name) for name in settings},
        "budget": _budget(assessment.budget),
        "atmosphere": {
            "model": assessment.forces.atmosphere,
            "co2": cooling.scenario if (cooling := cooling_of(assessment.forces)) else None,
            "summary": atmosphere(assessment.nominal),
        },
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
            remedies = " ".join(remedy_sentences(verdict))
            yield (
                case.name,
                *(getattr(verdict, name) for name in _COLUMNS),
                verdict.unit,
                *probability,
                verdict.reason,
                remedies,
                *(verdict.figure_interval or (None, None)),
            )


def _verdict(verdict: Verdict) -> dict[str, Any]:
    values = {
        item.name: getattr(verdict, item.name)
        for item in fields(verdict)
        if not item.name.startswith(("remedies", "_"))
    }
    return values | {"margin": verdict.margin, "remedies": [_remedy(remedy) for remedy in verdict.remedies]}


def _remedy(remedy: Remedy) -> dict[str, Any]:
    return {
        "kind": remedy.kind,
        "summary": remedy.summary,
        "figures": remedy.figures,
        "plan": remedy.plan and plan_document(remedy.plan),
        "orbit": remedy.orbit and elements_document(remedy.orbit),
        "surer": remedy.surer and _remedy(remedy.surer),
    }


def _budget(budget: Budget) -> dict[str, Any]:
    phases = {
        phase.name: {
            "delta_v_m_s": phase.delta_v_m_s,
            "propellant_kg": phase.propellant_kg,
            "percentiles": {str(each): phase.percentile(each)._asdict() for each in PERCENTILES if budget.samples},
        }
        for phase in budget.phases
    }
    return phases | {"samples": budget.samples, "aboard_kg": budget.aboard_kg, "margin_kg": budget.margin_kg}


def _case(case: Case) -> dict[str, Any]:
    life = lifetime_document(replace(case.lifetime, _within_years=()))
    return {
        "summary": case.summary,
        "held_years": case.held_years,
        "plan": plan_document(case.plan),
        "lifetime": {key: value for key, value in life.items() if key not in (*_SAID_ONCE, "probabilities")},
        "published_years": case.published_years,
        "regions": {name: asdict(stay) for name, stay in case.regions.items()},
    }
