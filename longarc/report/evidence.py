"""The chart of what decided a verdict on lifetime, on that rule's own clock."""

import math

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.maneuvers.keeping.plan import path_of
from longarc.propagator.lifetime.probability import wilson_interval
from longarc.report.chart import Axis, Chart, Curve, Mark, axis_around
from longarc.rules.findings import Case
from longarc.rules.verdict import CONFIDENCE, Evidence, Verdict

_MOST_LIMITS = 4  # the axis of time spans at most so many times the limit, unless the figure judged lies beyond
_POINTS = 200
_LEAST_SHARE = 0.1  # of its limit: a smaller risk would be drawn as a flat line


def evidence_chart(verdict: Verdict, case: Case, name: str) -> list[Chart]:
    """For a lifetime, the samples or the nominal forecast that decided; for a risk, its growth. Others have none."""
    if verdict.figure and verdict.figure_interval and verdict.limit:
        return [_risk_chart(verdict, name)] if verdict.figure_interval[1] > _LEAST_SHARE * verdict.limit else []
    evidence, figure, limit = verdict._evidence, verdict.figure, verdict.limit
    if evidence is None or figure is None or limit is None:
        return []
    counted = [years for years in evidence.counted_years if math.isfinite(years)]
    reach = max(limit, figure, float(np.percentile(counted, 98)) if counted else 0.0)
    margin = f", with its margin of {evidence.factor - 1:.0%}" * (evidence.factor > 1)
    reach = max(min(reach, _MOST_LIMITS * limit), figure if math.isfinite(figure) else 0.0)
    x = Axis(f"Years on the rule's clock{margin}", 0.0, 1.1 * reach, "years", 2)
    marks = (Mark("Limit", limit), *[Mark("Figure judged", figure)] * math.isfinite(figure))
    if evidence.counted_years:
        title, (caption, y, curves) = "the samples that decided it", _samples(verdict, evidence, x)
    else:
        title, (caption, y, curves) = "the forecast that decided it", _nominal(case, evidence, x)
    return [Chart(name, f"{verdict.rule}: {title}", caption, x, y, curves, marks=marks, short=True)] if curves else []


def _risk_chart(verdict: Verdict, name: str) -> Chart:
    assert verdict.figure and verdict.figure_interval and verdict.limit
    years = np.linspace(verdict._exposure[0][0], verdict._exposure[0][-1], _POINTS)
    share = 100 * np.interp(years, *verdict._exposure) / verdict.limit
    low, high = (share * end / verdict.figure for end in verdict.figure_interval)
    curves = (
        Curve("Interval", "plain", years, low, high),
        Curve("Limit", "second", years[[0, -1]], np.full(2, 100.0)),
        Curve("Estimate", "first", years, share),
    )
    x = Axis("Years from the epoch", float(years[0]), max(float(years[-1]), years[0] + 1e-3), "years", 2)
    y = Axis("Probability, % of the limit", 0.0, 1.1 * max(100.0, min(high[-1], 10 * share[-1])), "%")
    caption = "The probability of a collision so far. The band is the estimate, scaled to the interval at its end."
    return Chart(name, f"{verdict.rule}: the growth of the risk", caption, x, y, curves, short=True)


def _samples(verdict: Verdict, evidence: Evidence, x: Axis) -> tuple[str, Axis, tuple[Curve, ...]]:
    years, count = np.linspace(x.low, x.high, _POINTS), len(evidence.counted_years)
    passes = np.searchsorted(np.sort(evidence.counted_years), years, side="right")
    low, high = 100 * np.array([wilson_interval(each, count, CONFIDENCE) for each in passes.tolist()]).T
    needed = np.full(2, 100 * (verdict.needed_probability or 0.0))
    curves = (
        Curve(f"{CONFIDENCE:.0%} confidence", "plain", years, low, high),
        Curve("Probability needed", "second", years[[0, -1]], needed),
        Curve("Samples down", "first", years, 100 * passes / count),
    )
    caption = (
        f"The share of {count:,} samples that are down{', with starts spread over a solar cycle' * evidence.swept}. "
        "The figure judged is where the lower edge of the band reaches the probability needed."
    )
    return caption, Axis("Probability, %", 0.0, 104.0, "%"), curves


def _nominal(case: Case, evidence: Evidence, x: Axis) -> tuple[str, Axis, tuple[Curve, ...]]:
    path = path_of(case.result)
    years = (path.days / YEAR_DAYS - evidence.start_years) * evidence.factor
    shown = (years >= 0) & (years <= x.high)
    if shown.sum() < 2:
        return "", x, ()
    perigee_km = np.maximum(path.perigee_km[shown], 0.0)
    y = axis_around("Mean perigee, km", "km", perigee_km, least_span=20)
    caption = "The rule itself names no probability, so it is judged on the nominal forecast, as its verdict says."
    return caption, y, (Curve("Nominal perigee", "first", years[shown], perigee_km),)
