"""Verdicts and their values as text, rounded so that a result never looks better than it is."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

from longarc.debris.risk import scientific
from longarc.mission.budget import PERCENTILES, Budget
from longarc.mission.samples import CONFIDENCE
from longarc.rules.verdict import MET, NOT_APPLICABLE, NOT_ASSESSED, NOT_MET, Verdict

REGION_NAMES = {"leo": "LEO protected region", "meo": "12-hour orbit protected band", "geo": "GEO protected region"}
_PHASE_NAMES = {"keeping": "Station-keeping", "disposal": "Disposal", "total": "Total"}
_DECIMALS = {"km": 1, "years": 2, "kg": 3}
_MAX_DECIMALS = 9

Rows = list[tuple[str, ...]]


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def number(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float, rounding: Callable[[float], int] = math.floor) -> str:
    """Format a fraction as a percentage. By default it is rounded down, so that 99.96% is not shown as 100%."""
    return f"{rounding(round(1000 * share, 6)) / 10:g}%"


def status_counts(verdicts: Sequence[Verdict]) -> list[tuple[str, int]]:
    """Count the verdicts with each status, starting with the worst status."""
    counts = Counter(verdict.status for verdict in verdicts)
    return [(status, counts[status]) for status in (NOT_MET, NOT_ASSESSED, MET, NOT_APPLICABLE) if counts[status]]


def overall_status(verdicts: Sequence[Verdict]) -> str:
    """Return the worst status. It is "met" only if every applicable requirement was assessed and met."""
    return next((status for status, _ in status_counts(verdicts)), NOT_APPLICABLE)


def same_findings(some: Sequence[Verdict], others: Sequence[Verdict]) -> bool:
    """Whether two lists of verdicts have the same statuses and values."""
    return [(each.status, each.figure) for each in some] == [(each.status, each.figure) for each in others]


def headline(verdicts: Sequence[Verdict]) -> str:
    """Say in one sentence how many of the applicable requirements are met, not met and not assessed."""
    counts = Counter(verdict.status for verdict in verdicts)
    met, failed, unknown = counts[MET], counts[NOT_MET], counts[NOT_ASSESSED]
    if not met + failed + unknown:
        return "None of these requirements applies to this orbit, so nothing is shown to be met."
    parts = [(failed, "not met"), (met, "met"), (unknown, "not assessed")]
    phrases = [(count, f"{'is' if count == 1 else 'are'} {status}") for count, status in parts if count]
    total = met + failed + unknown
    if total == 1:
        return f"The one requirement that applies {phrases[0][1]}."
    if len(phrases) == 1:
        return f"{'Both' if total == 2 else f'All {total}'} requirements that apply {phrases[0][1]}."
    *first, last = (f"{count} {words}" for count, words in phrases)
    return f"Of {total} requirements that apply, {', '.join(first)} and {last}."


def verdict_figures(verdict: Verdict) -> Rows:
    """List a verdict's value, limit, margin and probability, each with its label."""
    if verdict.figure_interval and verdict.figure is not None:
        return [
            (sentence_case(verdict.quantity), _format_probability(verdict.figure, verdict.limit)),
            (
                "Uncertainty interval",
                " to ".join(_format_probability(end, verdict.limit) for end in verdict.figure_interval),
            ),
            ("Upper limit", f"{verdict.limit:g}"),
        ]
    figure, limit, margin = verdict.figure, verdict.limit, verdict.margin
    unit = f" {verdict.unit}".rstrip()
    decimals = _decimals(verdict)
    rows = Rows()
    if figure is not None:
        found = number(figure, decimals) + unit if math.isfinite(figure) else "longer than the time span propagated"
        rows.append((sentence_case(verdict.quantity) or "Value", found))
    if limit is not None:
        bound = number(limit, decimals).rstrip("0").rstrip(".")
        rows.append(("Upper limit" if verdict.at_most else "Lower limit", bound + unit))
    if margin is not None and math.isfinite(margin):
        sign = "+" if margin > 0 else ""
        rows.append(("Margin", sign + number(margin, decimals) + unit))
    if verdict.probability is not None:
        needed = f" ({percent(verdict.needed_probability)} required)" if verdict.needed_probability else ""
        rows.append(("Monte Carlo samples within the limit", percent(verdict.probability) + needed))
    if verdict.interval is not None:
        low, high = verdict.interval
        rows.append((f"{CONFIDENCE:.0%} confidence interval", f"{percent(low)} to {percent(high, math.ceil)}"))
    return rows


def _format_probability(probability: float, limit: float | None) -> str:
    """Format a probability, with extra digits if it would otherwise look equal to its limit."""
    is_close = limit is not None and scientific(probability) == scientific(limit)
    return f"{probability:.3e}".replace("e-0", "e-") if is_close else scientific(probability)


def headline_lifetime(verdicts: Sequence[Verdict]) -> str:
    """Return as text the lifetime that a rule set judges, and its limit.

    If it judges several, this is the one with the least margin.
    """
    judged = [each for each in verdicts if each._evidence and each.status in (MET, NOT_MET)]
    if not judged:
        return "no lifetime is judged"
    found, limit, *_ = verdict_figures(min(judged, key=lambda each: each.margin or 0.0))
    return f"{found[1]} (limit {limit[1]})"


def in_brief(verdict: Verdict) -> str:
    """Return a verdict's values on one line, without the margin."""
    return " ".join(f"{label}: {value}." for label, value in verdict_figures(verdict) if label != "Margin")


def budget_rows(budget: Budget) -> Rows:
    """Tabulate the ΔV and then the propellant of each phase, with percentiles if the Monte Carlo samples differ."""
    percents = PERCENTILES if len(set(budget.total.samples_delta_v_m_s)) > 1 else ()
    rows: Rows = [("Phase", "Nominal", *(f"{each}%" for each in percents))]
    for part, (unit, decimals) in enumerate([("m/s", 2), ("kg", 3)]):
        for phase in budget.phases:
            costs = [(phase.delta_v_m_s, phase.propellant_kg), *map(phase.percentile, percents)]
            if costs[0][part] is not None:
                label = f"{_PHASE_NAMES[phase.name]}, {unit}"
                rows.append((label, *(number(each[part] or 0, decimals) for each in costs)))
    return rows


def _decimals(verdict: Verdict) -> int:
    """Return the number of decimals that suits the unit and distinguishes the value from its limit."""
    decimals = _DECIMALS.get(verdict.unit, 4)
    if verdict.figure is None or verdict.limit is None or not verdict.margin:
        return decimals
    while decimals < _MAX_DECIMALS and abs(verdict.margin) < 10.0**-decimals:
        decimals += 1
    return decimals
