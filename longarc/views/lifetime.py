"""The view of one object's orbital lifetime: the nominal forecast, Monte Carlo samples and varied start dates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.text.output import counted, html_table, section, text_table, time_label, time_unit
from longarc.core.text.strings import duration
from longarc.ephemeris.time import to_iso, to_tt_days
from longarc.propagator.final_descent import above_ground, in_final_descent
from longarc.propagator.lifetime.result import LIFETIME_FORMAT, LIFETIME_VERSION, PERCENTS, Lifetime
from longarc.propagator.lifetime.variants import Sweep
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.provenance import inputs_document, row_name
from longarc.views.forecast import ending, event_document
from longarc.views.style import BLUE, GREY, RED, legend_above, new_figure, set_title
from longarc.views.view import Table, View, display_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CONFIDENCE = 0.95
HEADER = ("name", "run", "sample", "epoch", "years", "reentry")


def lifetime_document(life: Lifetime) -> dict[str, Any]:
    """Return everything about a lifetime but the individual samples. In JSON, a lifetime beyond `max_years` is null."""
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
    """Yield a row for the nominal forecast, and for each Monte Carlo sample, atmosphere model and start date."""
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


def lifetime_lines(life: Lifetime) -> list[str]:
    """Return the summary of a lifetime: the nominal re-entry date, and the percentiles and probabilities if sampled."""
    result = life.result
    apsides = f"{result.perigee_km[0]:,.0f} x {result.apogee_km[0]:,.0f} km"
    lines = [
        f"{display_name(result.orbit)}, from a mean orbit of {apsides} on {result.orbit.epoch:%Y-%m-%d}",
        ending(result),
    ]
    if result.delta_v_m_s:
        lines.append(f"The plan is executed, with a total ΔV of {result.delta_v_m_s:.2f} m/s.")
    if len(life.samples_years):
        lines += ["", *_percentile_lines(life), "", *_probability_lines(life)]
    if life.atmospheres:
        lines += ["", *_atmosphere_lines(life)]
    if life.sweep:
        lines += _sweep_lines(life, life.sweep)
    return lines + section("Assumptions", life.assumptions)


def _lifetime_text(years: float, life: Lifetime) -> str:
    return duration(years * YEAR_DAYS) if math.isfinite(years) else f"over {life.max_years:g} years"


def _percentile_lines(life: Lifetime) -> list[str]:
    if math.isinf(life.percentile(0)):
        return [
            f"None of the {len(life.samples_years):,} Monte Carlo samples re-enters within {life.max_years:g} years."
        ]
    rows = [(f"percentile of {len(life.samples_years):,} samples", "lifetime", "re-entry")]
    for percent in (5, 25, 50, 75, 90, 95):
        date = life.percentile_date(percent)
        rows.append((f"{percent}%", _lifetime_text(life.percentile(percent), life), f"{date:%Y-%m-%d}" if date else ""))
    return text_table(rows)


def _probability_lines(life: Lifetime) -> list[str]:
    rows = [("re-entry within", "probability", "95% confidence interval")]
    for years in life.probability_spans_years:
        low, high = life.probability_interval(years)
        interval = f"{math.floor(1000 * low) / 10:.1f} to {math.ceil(1000 * high) / 10:.1f}%"
        rows.append((counted(years, "year"), f"{life.probability_within(years):.1%}", interval))
    return text_table(rows)


def _atmosphere_lines(life: Lifetime) -> list[str]:
    rows = [("atmosphere model", "lifetime", "re-entry")]
    for each in life.atmospheres:
        rows.append(
            (each.description, _lifetime_text(each.years, life), f"{each.reentry:%Y-%m-%d}" if each.reentry else "")
        )
    return text_table(rows)


def _sweep_lines(life: Lifetime, sweep: Sweep) -> list[str]:
    ends = {"Shortest": sweep.years.argmin(), "Longest": sweep.years.argmax()}
    lines = [
        f"{end}: {_lifetime_text(sweep.years[k], life)}, starting on {sweep.starts[k]:%Y-%m-%d}."
        for end, k in ends.items()
    ]
    median, ninetieth = (_lifetime_text(sweep.percentile(percent), life) for percent in (50, 90))
    among = "Samples from all start dates" if len(sweep.samples_years) else "All start dates"
    lines.append(f"{among}: median {median}, 90th percentile {ninetieth}.")
    return section(f"Lifetime for {len(sweep.starts)} start dates spread over a solar cycle", lines)


_NEAR_CIRCULAR_KM = 100  # an orbit whose apsides stay this close is drawn as one altitude
_MIN_VIEW_KM = 20


def draw_lifetime(life: Lifetime) -> Figure:
    """Draw the altitude over time and, if computed, the re-entry probability and the lifetime by start date."""
    spread_km = (life.result.apogee_km - life.result.perigee_km)[~in_final_descent(life.result)]
    is_near_circular = spread_km.max(initial=0) < _NEAR_CIRCULAR_KM
    altitudes = {"altitude": 3.6} if is_near_circular else {"apogee": 2.2, "perigee": 2.0}
    heights_in = list(altitudes.values())
    if life.fan is not None:
        heights_in.append(1.9)
    if life.sweep is not None:
        heights_in.append(2.2)
    span_days = _span_days(life)
    unit_days, unit = time_unit(span_days)
    with new_figure(sum(heights_in) + 0.4) as figure:
        panels = list(figure.subplots(len(heights_in), squeeze=False, height_ratios=heights_in)[:, 0])
        if life.sweep is not None:
            _draw_sweep(panels.pop(), life, life.sweep)
        for panel, name in zip(panels, altitudes, strict=False):
            _draw_altitude(panel, life, name, unit_days)
        _legend_above(panels[0])
        if life.fan is not None:
            _draw_probability(panels[-1], life, span_days, unit_days)
        for panel in panels:
            panel.set(xlim=(0, 1.02 * span_days / unit_days), axisbelow=True)
            panel.tick_params(labelbottom=panel is panels[-1])
        panels[-1].set_xlabel(time_label(unit, life.result.orbit.epoch))
        sampled = f", {len(life.samples_years):,} samples" if life.fan else ""
        set_title(figure, f"{display_name(life.result.orbit)[:60]}: time to re-entry{sampled}")
        figure.align_ylabels()
    return figure


def _span_days(life: Lifetime) -> float:
    """Return a span for the time axis that covers the nominal forecast and 98% of the samples."""
    late_years = min(life.percentile(98), life.max_years) if life.fan else 0.0
    return max(float(life.result.final.days), late_years * YEAR_DAYS, 1e-3)


def _legend_above(axes: Axes) -> None:
    legend_above(axes, ncols=5, columnspacing=1.2)


def _draw_altitude(axes: Axes, life: Lifetime, name: str, unit_days: float) -> None:
    """Draw the nominal altitude and the spread of the samples. `name` is "perigee", "apogee", or "altitude" for their
    mean.
    """
    result, time = life.result, life.result.days / unit_days
    nominal_km = (result.perigee_km + result.apogee_km) / 2 if name == "altitude" else getattr(result, f"{name}_km")
    nominal_km = above_ground(nominal_km)
    if life.fan is not None:
        fan_time, fan_km = life.fan.days / unit_days, getattr(life.fan, f"{name}_km")
        for low, high, alpha in ((5, 95, 0.18), (25, 75, 0.35)):
            label = f"{low} to {high}% of samples"
            axes.fill_between(fan_time, fan_km[low], fan_km[high], color=BLUE, alpha=alpha, lw=0, label=label)
    axes.plot(time, nominal_km, color=BLUE, label="Nominal")
    if life.reentry is not None:
        label = f"Re-entry, {life.reentry:%Y-%m-%d}"
        axes.plot(time[-1], nominal_km[-1], "x", color=RED, ms=7, mew=1.6, label=label, clip_on=False)
    if life.reentry is not None or np.isfinite(life.samples_years).any():
        axes.set_ylim(bottom=np.clip(nominal_km.min() - 10, 0, 100))
    low_km, high_km = axes.get_ylim()
    margin_km = max(_MIN_VIEW_KM - (high_km - low_km), 0) / 2
    axes.set_ylim(low_km - margin_km, high_km + margin_km)
    axes.set_ylabel(f"Mean {name} (km)")


def _draw_probability(axes: Axes, life: Lifetime, span_days: float, unit_days: float) -> None:
    """Draw the share of samples that have re-entered by each date, with its confidence interval."""
    years = np.linspace(0, min(span_days / YEAR_DAYS, life.max_years), 400)
    time = years * YEAR_DAYS / unit_days
    low, high = 100 * np.array([life.probability_interval(each) for each in years]).T
    axes.plot(
        time, [100 * life.probability_within(each) for each in years], color=BLUE, label="Samples that have re-entered"
    )
    axes.fill_between(time, low, high, color=GREY, alpha=0.25, lw=0, label="95% confidence interval")
    for percent in (5, 50, 95):
        if date := life.percentile_date(percent):
            place = (life.percentile(percent) * YEAR_DAYS / unit_days, percent)
            axes.plot(*place, "o", color=BLUE, ms=4)
            late = place[0] > 0.75 * time[-1]
            offset = (-6, 5) if late else (6, -9) if percent > 5 else (10, -4)
            style = {"textcoords": "offset points", "ha": "right" if late else "left", "fontsize": 8}
            axes.annotate(f"{percent}% by {date:%Y-%m-%d}", place, offset, **style)  # type: ignore[arg-type]
    axes.set(ylim=(-2, 112), yticks=range(0, 101, 25), ylabel="Probability (%)")
    _legend_above(axes)


def _draw_sweep(axes: Axes, life: Lifetime, sweep: Sweep) -> None:
    """Draw the nominal lifetime against the start date."""
    years = np.minimum(sweep.years, life.max_years)
    unit_days, unit = time_unit(years.max() * YEAR_DAYS)
    starts, lifetimes, in_orbit = np.array(sweep.starts), years * YEAR_DAYS / unit_days, np.isinf(sweep.years)
    axes.plot(starts, np.where(in_orbit, np.nan, lifetimes), "o-", color=BLUE, ms=3, label="Nominal lifetime")
    if in_orbit.any():
        axes.plot(starts[in_orbit], lifetimes[in_orbit], "^", color=RED, ms=4, label="Still in orbit at the end")
    if np.isfinite(median_years := sweep.percentile(50)):
        label = "Median of samples from all start dates" if len(sweep.samples_years) else "Median of all start dates"
        axes.axhline(median_years * YEAR_DAYS / unit_days, color=GREY, ls="--", lw=0.8, label=label)
    axes.set(xlabel="Start date", ylabel=f"Lifetime ({unit.lower()})", ylim=(0, 1.1 * axes.get_ylim()[1]))
    _legend_above(axes)


class LifetimeView(View[Lifetime]):
    """The orbital lifetime of one object."""

    kind = Lifetime

    def record(self) -> dict[str, Any]:
        return lifetime_document(self.result)

    def table(self) -> Table:
        return Table(HEADER, lifetime_rows(self.result))

    def summary(self) -> list[str]:
        return lifetime_lines(self.result)

    def figure(self) -> Figure:
        return draw_lifetime(self.result)

    def warnings(self) -> Sequence[str]:
        return self.result.warnings

    def notebook_table(self) -> str:
        life = self.result

        def row(label: str, years: float, date: datetime | None) -> tuple[str, str, str]:
            return (label, f"{years:.2f}", f"{date:%Y-%m-%d}") if date else (label, f"over {life.max_years:g}", "none")

        orbit = life.result.orbit
        count = len(life.samples_years)
        rows = [row("Nominal", life.years, life.reentry)]
        for percent in (5, 50, 95) if count else ():
            rows.append(
                row(f"{percent}% of {count:,} samples", life.percentile(percent), life.percentile_date(percent))
            )
        rows += [row(each.description, each.years, each.reentry) for each in life.atmospheres[1:]]
        start = f"{orbit.elements} {orbit.perigee_km:,.1f} × {orbit.apogee_km:,.1f} km on {orbit.epoch:%Y-%m-%d}"
        title = f"Lifetime of {describe(orbit, where=False)}, from {start}"
        return html_table(title, rows, ("", "Years", "Re-entry"), life.warnings)


VIEWS = (LifetimeView,)
