"""A chart as plain values, and its geometry for the SVG template.

Curves are drawn in a square of SIDE units that is stretched to fit the page, while text is placed by percentages. So
one drawing suits a phone and paper alike. The page's script reads its hover values back from those same curves.

The chart of what decided a verdict on lifetime, on that rule's own clock.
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

_MAX_LIMITS = 4  # the axis of time spans at most so many times the limit, unless the figure judged lies beyond
_POINTS = 200
_MIN_SHARE = 0.1  # of its limit: a smaller risk would be drawn as a flat line


class Curve(NamedTuple):
    """A line, or with `upper` the band from `y` up to it. `style` holds classes of the style sheet."""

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
    """A labelled place on the horizontal axis."""

    label: str
    x: float


class ChartAxis(NamedTuple):
    """`unit` and `decimals` are for values under the pointer."""

    title: str
    low: float
    high: float
    unit: str
    decimals: int = 1

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[str, float]]:
        """Round values as text, each with its share of the axis. The script does the same after a zoom."""
        least = (self.high - self.low) / _MAX_TICKS
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(f"{count * step:,.{decimals}f}".replace("-", "−"), self.share(count * step)) for count in counts]


@dataclass(frozen=True)
class Chart:
    """Where `x` is time from `start`, one unit of it is `unit_days`. A value under `down_below` has re-entered."""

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
    down_below: float | None = None
    short: bool = False

    def points(self, curve: Curve) -> str:
        """The curve as SVG points. A band goes out along its lower edge and comes back along its upper."""
        edges = [curve.y] if curve.upper is None else [curve.y, curve.upper]
        in_view = int(np.searchsorted(curve.x, self.x.high)) + 1
        kept = np.unique(np.concatenate([extreme_indices(edge[:in_view]) for edge in edges]))
        x, y = curve.x[kept], curve.y[kept]
        if curve.upper is not None:
            x, y = np.concatenate([x, x[::-1]]), np.concatenate([y, curve.upper[kept][::-1]])
        pairs = zip(x.tolist(), y.tolist(), strict=True)
        return " ".join(f"{self.across(one)},{self.down(other)}" for one, other in pairs)

    def across(self, x: float) -> int:
        return round(SIDE * self.x.share(x))

    def down(self, y: float) -> int:
        return round(SIDE * (1 - self.y.share(y)))

    def has_room_above(self, mark: Mark) -> bool:
        """Whether the foremost curve passes the mark in the lower half, so that its label is best at the top."""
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
    """Few enough points to draw: the ends, and the least and greatest of each stretch, so that no peak is lost."""
    if len(values) <= 2 * _BUCKETS:
        return np.arange(len(values))
    stretches = np.array_split(np.arange(len(values)), _BUCKETS)
    extremes = [stretch[pick(values[stretch])] for stretch in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(values) - 1])


def axis_around(title: str, unit: str, *values: np.ndarray | float, least_span: float, decimals: int = 1) -> ChartAxis:
    """An axis that holds all the values with a margin, and goes below zero only if they do."""
    low, high = min(float(np.min(each)) for each in values), max(float(np.max(each)) for each in values)
    margin = max(0.06 * (high - low), (least_span - (high - low)) / 2)
    return ChartAxis(title, low - margin if low < 0 else max(low - margin, 0), high + margin, unit, decimals)


def evidence_chart(verdict: Verdict, case: Case, name: str) -> list[Chart]:
    """For a lifetime, the samples or the nominal forecast that decided; for a risk, its growth. Others have none."""
    if verdict.figure and verdict.figure_interval and verdict.limit:
        return [_risk_chart(verdict, name)] if verdict.figure_interval[1] > _MIN_SHARE * verdict.limit else []
    evidence, figure, limit = verdict._evidence, verdict.figure, verdict.limit
    if evidence is None or figure is None or limit is None:
        return []
    counted = [years for years in evidence.counted_years if math.isfinite(years)]
    reach = max(limit, figure, float(np.percentile(counted, 98)) if counted else 0.0)
    margin = f", with its margin of {evidence.factor - 1:.0%}" * (evidence.factor > 1)
    reach = max(min(reach, _MAX_LIMITS * limit), figure if math.isfinite(figure) else 0.0)
    x = ChartAxis(f"Years on the rule's clock{margin}", 0.0, 1.1 * reach, "years", 2)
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
    x = ChartAxis("Years from the epoch", float(years[0]), max(float(years[-1]), years[0] + 1e-3), "years", 2)
    y = ChartAxis("Probability, % of the limit", 0.0, 1.1 * max(100.0, min(high[-1], 10 * share[-1])), "%")
    caption = "The probability of a collision so far. The band is the estimate, scaled to the interval at its end."
    return Chart(name, f"{verdict.rule}: the growth of the risk", caption, x, y, curves, short=True)


def _samples(verdict: Verdict, evidence: LifetimeEvidence, x: ChartAxis) -> tuple[str, ChartAxis, tuple[Curve, ...]]:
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
    return caption, ChartAxis("Probability, %", 0.0, 104.0, "%"), curves


def _nominal(case: Case, evidence: LifetimeEvidence, x: ChartAxis) -> tuple[str, ChartAxis, tuple[Curve, ...]]:
    path = integration_states(case.result)
    years = (path.days / YEAR_DAYS - evidence.start_years) * evidence.factor
    shown = (years >= 0) & (years <= x.high)
    if shown.sum() < 2:
        return "", x, ()
    perigee_km = np.maximum(path.perigee_km[shown], 0.0)
    y = axis_around("Mean perigee, km", "km", perigee_km, least_span=20)
    caption = "The rule itself names no probability, so it is judged on the nominal forecast, as its verdict says."
    return caption, y, (Curve("Nominal perigee", "first", years[shown], perigee_km),)
