"""The data and SVG geometry of a chart, and the charts that show the evidence for a verdict.

Curves are drawn in a square of SIDE units that is stretched to fit the page, while text is positioned by percentages.
One drawing therefore suits both a phone and paper. The page's script reads its hover values from the same curves.
"""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.maneuvers.station_keeping.plan import integration_states
from longarc.mission.samples import CONFIDENCE
from longarc.propagator.lifetime.statistics import wilson_interval
from longarc.rules.verdict import Case, LifetimeEvidence, Verdict

SIDE = 100_000
_BUCKETS = 400
_MAX_TICKS = 7

_MAX_LIMITS = 4  # the time axis spans at most this many times the limit, unless the value judged is beyond that
_POINTS = 200
_MIN_RISK_FRACTION = 0.1  # of the limit: a smaller collision probability would be drawn as a flat line


class Curve(NamedTuple):
    """A line on a chart, or a filled band from `y` to `upper` if that is given. `style` holds its CSS classes."""

    label: str
    style: str
    x: np.ndarray
    y: np.ndarray
    upper: np.ndarray | None = None


class ShadedBand(NamedTuple):
    """A shaded range of the vertical axis."""

    label: str
    low: float
    high: float


class Mark(NamedTuple):
    """A labelled vertical line at a position on the horizontal axis."""

    label: str
    x: float


class ChartAxis(NamedTuple):
    """The title and range of an axis. `unit` and `decimals` format the values that are shown under the pointer."""

    title: str
    low: float
    high: float
    unit: str
    decimals: int = 1

    def share(self, value: float) -> float:
        """Return the position of a value as a fraction of the axis."""
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[str, float]]:
        """Return the label and fractional position of each tick. The page's script does the same after a zoom."""
        min_step = (self.high - self.low) / _MAX_TICKS
        power = 10.0 ** math.floor(math.log10(min_step))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= min_step)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(f"{count * step:,.{decimals}f}".replace("-", "−"), self.share(count * step)) for count in counts]


@dataclass(frozen=True)
class Chart:
    """One chart of the report.

    If the horizontal axis is time, it starts at `start`, and its unit is `unit_days` days. A value below
    `reentered_below` is shown as "re-entered" under the pointer.
    """

    name: str
    title: str
    caption: str
    x: ChartAxis
    y: ChartAxis
    curves: tuple[Curve, ...]
    zones: tuple[ShadedBand, ...] = ()
    marks: tuple[Mark, ...] = ()
    start: datetime | None = None
    unit_days: float = 1.0
    reentered_below: float | None = None
    short: bool = False

    def points(self, curve: Curve) -> str:
        """Return a curve as SVG points. A band is a polygon: its lower edge, and then its upper edge in reverse."""
        edges = [curve.y] if curve.upper is None else [curve.y, curve.upper]
        in_view = int(np.searchsorted(curve.x, self.x.high)) + 1
        selected = np.unique(np.concatenate([extreme_indices(edge[:in_view]) for edge in edges]))
        x, y = curve.x[selected], curve.y[selected]
        if curve.upper is not None:
            x, y = np.concatenate([x, x[::-1]]), np.concatenate([y, curve.upper[selected][::-1]])
        pairs = zip(x.tolist(), y.tolist(), strict=True)
        return " ".join(f"{self.svg_x(one)},{self.svg_y(other)}" for one, other in pairs)

    def svg_x(self, x: float) -> int:
        return round(SIDE * self.x.share(x))

    def svg_y(self, y: float) -> int:
        return round(SIDE * (1 - self.y.share(y)))

    def has_room_above(self, mark: Mark) -> bool:
        """Whether a vertical marker's label fits at the top, since the highest curve there is in the lower half."""
        curve = self.curves[-1]
        return self.y.share(float(np.interp(mark.x, curve.x, curve.y))) < 0.5

    @property
    def zones_in_view(self) -> list[ShadedBand]:
        low, high = self.y.low, self.y.high
        cut = (ShadedBand(zone.label, max(zone.low, low), min(zone.high, high)) for zone in self.zones)
        return [zone for zone in cut if zone.low < zone.high]

    @property
    def marks_in_view(self) -> list[Mark]:
        return sorted((mark for mark in self.marks if self.x.low <= mark.x <= self.x.high), key=lambda mark: mark.x)


def extreme_indices(values: np.ndarray) -> np.ndarray:
    """Return the indices of the points to draw from a long series, so that no peak is lost.

    They are both ends, and the minimum and maximum within each of a fixed number of equal intervals.
    """
    if len(values) <= 2 * _BUCKETS:
        return np.arange(len(values))
    buckets = np.array_split(np.arange(len(values)), _BUCKETS)
    extremes = [bucket[pick(values[bucket])] for bucket in buckets for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(values) - 1])


def axis_around(title: str, unit: str, *values: np.ndarray | float, min_span: float, decimals: int = 1) -> ChartAxis:
    """Return an axis that covers all the values with a margin, and extends below zero only if they do."""
    low, high = min(float(np.min(each)) for each in values), max(float(np.max(each)) for each in values)
    margin = max(0.06 * (high - low), (min_span - (high - low)) / 2)
    return ChartAxis(title, low - margin if low < 0 else max(low - margin, 0), high + margin, unit, decimals)


def evidence_chart(verdict: Verdict, case: Case, name: str) -> list[Chart]:
    """Return the chart of the evidence for a verdict, or an empty list if it has none.

    For a lifetime it shows the Monte Carlo samples or the nominal forecast that were judged. For a collision
    probability it shows the growth with time.
    """
    if verdict.figure and verdict.figure_interval and verdict.limit:
        return [_risk_chart(verdict, name)] if verdict.figure_interval[1] > _MIN_RISK_FRACTION * verdict.limit else []
    evidence = verdict._evidence
    figure = verdict.figure
    limit = verdict.limit
    if evidence is None or figure is None or limit is None:
        return []
    counted = [years for years in evidence.counted_years if math.isfinite(years)]
    reach = max(limit, figure, float(np.percentile(counted, 98)) if counted else 0.0)
    margin = f", including its margin of {evidence.factor - 1:.0%}" if evidence.factor > 1 else ""
    reach = max(min(reach, _MAX_LIMITS * limit), figure if math.isfinite(figure) else 0.0)
    x = ChartAxis(f"Lifetime as defined by the rule{margin}, years", 0.0, 1.1 * reach, "years", 2)
    marks = [Mark("Limit", limit)]
    if math.isfinite(figure):
        marks.append(Mark("Value judged", figure))
    if evidence.counted_years:
        title = "probability of re-entry within a given lifetime"
        caption, y, curves = _samples(verdict, evidence, x)
    else:
        title = "decay in the nominal forecast"
        caption, y, curves = _nominal(case, evidence, x)
    if not curves:
        return []
    return [Chart(name, f"{verdict.rule}: {title}", caption, x, y, curves, marks=tuple(marks), short=True)]


def _risk_chart(verdict: Verdict, name: str) -> Chart:
    assert verdict.figure and verdict.figure_interval and verdict.limit and verdict._exposure
    years = np.linspace(verdict._exposure[0][0], verdict._exposure[0][-1], _POINTS)
    share = 100 * np.interp(years, *verdict._exposure) / verdict.limit
    low, high = (share * end / verdict.figure for end in verdict.figure_interval)
    curves = (
        Curve("Uncertainty interval", "plain", years, low, high),
        Curve("Limit", "second", years[[0, -1]], np.full(2, 100.0)),
        Curve("Estimate", "first", years, share),
    )
    x = ChartAxis("Years from the epoch", float(years[0]), max(float(years[-1]), years[0] + 1e-3), "years", 2)
    y = ChartAxis("Collision probability, % of the limit", 0.0, 1.1 * max(100.0, min(high[-1], 10 * share[-1])), "%")
    caption = (
        "The probability that a collision has occurred by each date. The band applies the relative uncertainty of "
        "the final value to the whole curve."
    )
    return Chart(name, f"{verdict.rule}: cumulative collision probability", caption, x, y, curves, short=True)


def _samples(verdict: Verdict, evidence: LifetimeEvidence, x: ChartAxis) -> tuple[str, ChartAxis, tuple[Curve, ...]]:
    years = np.linspace(x.low, x.high, _POINTS)
    count = len(evidence.counted_years)
    passes = np.searchsorted(np.sort(evidence.counted_years), years, side="right")
    low, high = 100 * np.array([wilson_interval(each, count, CONFIDENCE) for each in passes.tolist()]).T
    needed = np.full(2, 100 * (verdict.needed_probability or 0.0))
    curves = (
        Curve(f"{CONFIDENCE:.0%} confidence interval", "plain", years, low, high),
        Curve("Probability required", "second", years[[0, -1]], needed),
        Curve("Samples re-entered", "first", years, 100 * passes / count),
    )
    starts = ", with start dates spread over a solar cycle," if evidence.swept else ""
    caption = (
        f"The percentage of {count:,} Monte Carlo samples{starts} that have re-entered. The value judged is the "
        "lifetime at which the lower edge of the confidence interval reaches the required probability."
    )
    return caption, ChartAxis("Probability, %", 0.0, 104.0, "%"), curves


def _nominal(case: Case, evidence: LifetimeEvidence, x: ChartAxis) -> tuple[str, ChartAxis, tuple[Curve, ...]]:
    path = integration_states(case.result)
    years = (path.days / YEAR_DAYS - evidence.start_years) * evidence.factor
    shown = (years >= 0) & (years <= x.high)
    if shown.sum() < 2:
        return "", x, ()
    perigee_km = np.maximum(path.perigee_km[shown], 0.0)
    y = axis_around("Mean perigee altitude, km", "km", perigee_km, min_span=20)
    caption = "The rule specifies no probability, so it is judged on the nominal forecast."
    return caption, y, (Curve("Nominal perigee", "first", years[shown], perigee_km),)
