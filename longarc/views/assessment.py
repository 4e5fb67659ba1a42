"""The view of a mission's assessment against disposal rules. Its figures are in the HTML report."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from longarc.core.text.output import WIDTH, html_table, section, text_table
from longarc.mission.budget import PERCENTILES, Budget
from longarc.propagator.model.forces import cooling_of
from longarc.propagator.model.plan import plan_document
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.provenance import elements_document, inputs_document
from longarc.report.words import budget_rows, headline, in_brief, same_findings, verdict_figures
from longarc.rules.statements import atmosphere, remedy_sentences
from longarc.rules.verdict import BASES, MET, NOT_APPLICABLE, NOT_MET, Case, Findings, Remedy, Verdict, tally
from longarc.views.lifetime import lifetime_document
from longarc.views.view import Contents, Encode, Table, View, display_name

FORMAT = "longarc-assessment"
VERSION = 1
_COLUMNS = ("rules", "edition", "clause", "requirement", "basis", "status", "quantity", "figure", "limit", "margin")
_PROBABILITY = ("probability", "probability_low", "probability_high")
HEADER = ("case", *_COLUMNS, "unit", *_PROBABILITY, "reason", "remedies", "figure_low", "figure_high")
_TOP_LEVEL_KEYS = ("format", "version", "longarc", "name", "number", "source", "frame", "craft", "forces", "warnings")


def assessment_document(assessment: Findings) -> dict[str, Any]:
    """Return an assessment's JSON document, which has everything but the individual Monte Carlo samples.

    A lifetime beyond the propagated span is null, as is its margin.
    """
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
    """Yield the verdicts of the nominal and the dead-on-arrival cases, in the order of HEADER."""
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
    life = lifetime_document(replace(case.lifetime, probability_spans_years=()))
    return {
        "summary": case.summary,
        "held_years": case.held_years,
        "plan": plan_document(case.plan),
        "lifetime": {key: value for key, value in life.items() if key not in (*_TOP_LEVEL_KEYS, "probabilities")},
        "published_years": case.published_years,
        "regions": {name: asdict(stay) for name, stay in case.regions.items()},
    }


_STATUS_WIDTH = 18


def assessment_lines(assessment: Findings) -> list[str]:
    """Return the verdicts by rule set, the ΔV budget, the verdicts if dead on arrival, and the assumptions."""
    orbit, first = assessment.orbit, assessment.dead_on_arrival.result
    apsides = f"{first.perigee_km[0]:,.0f} x {first.apogee_km[0]:,.0f} km"
    lines = [f"{display_name(orbit)}, from a mean orbit of {apsides} on {orbit.epoch:%Y-%m-%d}"]
    lines += [*textwrap.wrap(assessment.nominal.summary, WIDTH), headline(assessment.verdicts)]
    for rules in dict.fromkeys(verdict.rules for verdict in assessment.verdicts):
        lines += _rule_set_lines([verdict for verdict in assessment.verdicts if verdict.rules == rules])
    lines += section("Basis of each requirement, shown in square brackets", _basis_sentences(assessment.verdicts))
    if assessment.budget.total.delta_v_m_s:
        lines += ["", "ΔV and propellant budget", *text_table(budget_rows(assessment.budget))]
    lines += section("Atmosphere", [atmosphere(assessment.nominal)])
    return lines + _dead_lines(assessment) + section("Assumptions", assessment.assumptions)


def _basis_sentences(verdicts: Sequence[Verdict]) -> list[str]:
    """Explain each basis that is printed beside a clause."""
    shown = {verdict.basis for verdict in verdicts if verdict.status != NOT_APPLICABLE}
    return [f"[{basis}]: {meaning}." for basis, meaning in BASES.items() if basis in shown]


def _rule_set_lines(verdicts: list[Verdict]) -> list[str]:
    lines = ["", f"{verdicts[0].rule}: {verdicts[0].edition}"]
    for verdict in verdicts:
        if verdict.status != NOT_APPLICABLE:
            lines += _with_status(verdict.status, _paragraphs(verdict))
    if others := [verdict.clause for verdict in verdicts if verdict.status == NOT_APPLICABLE]:
        lines += _with_status(NOT_APPLICABLE, ["; ".join(others)])
    return lines


def _paragraphs(verdict: Verdict) -> list[str]:
    """Return a verdict's requirement, its values and limit, its reason and its remedies."""
    opening = f"{verdict.clause} [{verdict.basis}]: {verdict.requirement}"
    if verdict.figure is None:
        return [f"{opening} {verdict.reason}"]
    figures = " ".join(f"{label}: {value}." for label, value in verdict_figures(verdict))
    return [opening, figures, verdict.reason, *(f"Remedy: {each}" for each in remedy_sentences(verdict))]


def _dead_lines(assessment: Findings) -> list[str]:
    """Return the verdicts for a spacecraft that fails at the start of its mission, where they differ from
    the nominal.
    """
    verdicts, title = assessment.dead_on_arrival.verdicts, "If the spacecraft is dead on arrival (for information)"
    judged = [verdict for verdict in verdicts if verdict.status in (MET, NOT_MET)]
    if same_findings(verdicts, assessment.verdicts):
        return section(title, ["The verdicts are the same."])
    lines = [
        line for each in judged for line in _with_status(each.status, [f"{each.rule} {each.clause}. {in_brief(each)}"])
    ]
    return ["", title, *lines] if lines else section(title, ["None of the modelled requirements applies."])


def _with_status(status: str, paragraphs: list[str]) -> list[str]:
    """Wrap the paragraphs in a column, with the status beside the first line."""
    lines = [line for text in paragraphs for line in textwrap.wrap(text, WIDTH - _STATUS_WIDTH, break_on_hyphens=False)]
    labels = [f"  {status.upper() if status == NOT_MET else status}", *[""] * (len(lines) - 1)]
    return [label.ljust(_STATUS_WIDTH) + line for label, line in zip(labels, lines, strict=True)]


class AssessmentView(View[Findings]):
    """The verdicts of a mission against disposal rules."""

    kind = Findings
    holds = ("record", "table", "report")
    no_figure_advice = "Its figures are in its report: write it to a .html file."

    def record(self) -> dict[str, Any]:
        return assessment_document(self.result)

    def table(self) -> Table:
        return Table(HEADER, verdict_rows(self.result))

    def summary(self) -> list[str]:
        return assessment_lines(self.result)

    def warnings(self) -> Sequence[str]:
        return self.result.warnings

    def contents(self, encode: Encode | None) -> Contents:
        return replace(super().contents(encode), record_alone=True)

    def notebook_table(self) -> str:
        verdicts, orbit = self.result.verdicts, self.result.orbit
        rows = [
            (f"{each.rule} {each.clause}", each.status, in_brief(each) or each.reason, each.basis)
            for each in verdicts
            if each.status != NOT_APPLICABLE
        ]
        start = f"{orbit.elements} {orbit.perigee_km:,.1f} × {orbit.apogee_km:,.1f} km"
        title = f"Assessment of {describe(orbit, where=False)}, from {start}: {tally(verdicts)}"
        return html_table(title, rows, ("Requirement", "Status", "Figures", "Basis"), self.result.warnings)


VIEWS = (AssessmentView,)
