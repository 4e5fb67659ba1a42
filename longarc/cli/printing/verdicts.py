"""An assessment, for a person at a terminal."""

import textwrap

from longarc.cli.printing.output import WIDTH, section, table
from longarc.propagator.orbits.orbit import describe
from longarc.report.words import budget_rows, headline, in_brief, same_findings, sentence_case, verdict_figures
from longarc.rules.statements import atmosphere, remedy_sentences
from longarc.rules.verdict import MET, NOT_APPLICABLE, NOT_MET, Findings, Verdict

_STATUS_WIDTH = 18


def summary(assessment: Findings) -> list[str]:
    """The verdicts by rule set, then the satellite that is dead on arrival, then what was assumed."""
    orbit, first = assessment.orbit, assessment.dead_on_arrival.result
    name, heights = (
        sentence_case(describe(orbit, where=False)),
        f"{first.perigee_km[0]:,.0f} x {first.apogee_km[0]:,.0f}",
    )
    lines = [f"{name}, from a mean {heights} km on {orbit.epoch:%Y-%m-%d}"]
    lines += [*textwrap.wrap(assessment.nominal.summary, WIDTH), headline(assessment.verdicts)]
    for rules in dict.fromkeys(verdict.rules for verdict in assessment.verdicts):
        lines += _rule_set_lines([verdict for verdict in assessment.verdicts if verdict.rules == rules])
    if assessment.budget.total.delta_v_m_s:
        lines += ["", "Budget", *table(budget_rows(assessment.budget))]
    lines += section("Atmosphere", [atmosphere(assessment.nominal)])
    return lines + _dead_lines(assessment) + section("Assumed", assessment.assumptions)


def _rule_set_lines(verdicts: list[Verdict]) -> list[str]:
    lines = ["", f"{verdicts[0].rule}: {verdicts[0].edition}"]
    for verdict in verdicts:
        if verdict.status != NOT_APPLICABLE:
            lines += _under(verdict.status, _paragraphs(verdict))
    if others := [verdict.clause for verdict in verdicts if verdict.status == NOT_APPLICABLE]:
        lines += _under(NOT_APPLICABLE, ["; ".join(others)])
    return lines


def _paragraphs(verdict: Verdict) -> list[str]:
    opening = f"{verdict.clause} [{verdict.basis}]: {verdict.requirement}"
    if verdict.figure is None:
        return [f"{opening} {verdict.reason}"]
    figures = " ".join(f"{label}: {value}." for label, value in verdict_figures(verdict))
    return [opening, figures, verdict.reason, *(f"Remedy: {each}" for each in remedy_sentences(verdict))]


def _dead_lines(assessment: Findings) -> list[str]:
    verdicts, title = assessment.dead_on_arrival.verdicts, "If it is dead on arrival (for information)"
    judged = [verdict for verdict in verdicts if verdict.status in (MET, NOT_MET)]
    if same_findings(verdicts, assessment.verdicts):
        return section(title, ["The verdicts are the same."])
    lines = [line for each in judged for line in _under(each.status, [f"{each.rule} {each.clause}. {in_brief(each)}"])]
    return ["", title, *lines] if lines else section(title, ["No requirement that is modelled applies."])


def _under(status: str, paragraphs: list[str]) -> list[str]:
    """The paragraphs in a column, with the status beside the first line."""
    lines = [line for text in paragraphs for line in textwrap.wrap(text, WIDTH - _STATUS_WIDTH, break_on_hyphens=False)]
    labels = [f"  {status.upper() if status == NOT_MET else status}", *[""] * (len(lines) - 1)]
    return [label.ljust(_STATUS_WIDTH) + line for label, line in zip(labels, lines, strict=True)]
