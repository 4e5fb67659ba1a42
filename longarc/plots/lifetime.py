"""The figure of a lifetime: the fan of altitude, the odds of being down by each date, and the sweep over starts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longarc.core.constants import YEAR_DAYS
from longarc.plots.style import BLUE, GREY, RED, Drawing, above_ground, new_figure, time_label, time_unit
from longarc.propagator.final_descent import in_final_descent
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.lifetime.variants import Sweep
from longarc.propagator.orbits.orbit import describe

_ROUND_WITHIN_KM = 100  # an orbit whose apsides stay this close is drawn as one altitude
_MIN_VIEW_KM = 20


def draw_lifetime(life: Lifetime) -> Figure:
    """The odds are drawn if there are samples, and the sweep if there is one."""
    spread_km = (life.result.apogee_km - life.result.perigee_km)[~in_final_descent(life.result)]
    is_round = spread_km.max(initial=0) < _ROUND_WITHIN_KM
    altitudes = {"altitude": 3.6} if is_round else {"apogee": 2.2, "perigee": 2.0}
    heights_in = [*altitudes.values(), *[1.9] * (life.fan is not None), *[2.2] * (life.sweep is not None)]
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
        name = describe(life.result.orbit, where=False)
        sampled = f", {len(life.samples_years):,} samples" if life.fan else ""
        figure.suptitle(f"{name[:1].upper()}{name[1:60]}: time to re-entry{sampled}", x=0.02, ha="left")
        figure.align_ylabels()
    return figure


def _span_days(life: Lifetime) -> float:
    """Long enough for the nominal forecast and all but the last few samples."""
    late_years = min(life.percentile(98), life.max_years) if life.fan else 0.0
    return max(float(life.result.final.days), late_years * YEAR_DAYS, 1e-3)


def _legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2, columnspacing=1.2)


def _draw_altitude(axes: Axes, life: Lifetime, name: str, unit_days: float) -> None:
    """`name` is "perigee", "apogee", or "altitude" for their mean."""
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
    years = np.linspace(0, min(span_days / YEAR_DAYS, life.max_years), 400)
    time = years * YEAR_DAYS / unit_days
    low, high = 100 * np.array([life.probability_interval(each) for each in years]).T
    axes.plot(time, [100 * life.probability_within(each) for each in years], color=BLUE, label="Samples down")
    axes.fill_between(time, low, high, color=GREY, alpha=0.25, lw=0, label="95% confidence")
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
    years = np.minimum(sweep.years, life.max_years)
    unit_days, unit = time_unit(years.max() * YEAR_DAYS)
    starts, lifetimes, still_up = np.array(sweep.starts), years * YEAR_DAYS / unit_days, np.isinf(sweep.years)
    axes.plot(starts, np.where(still_up, np.nan, lifetimes), "o-", color=BLUE, ms=3, label="Nominal lifetime")
    if still_up.any():
        axes.plot(starts[still_up], lifetimes[still_up], "^", color=RED, ms=4, label="Still up at the limit")
    if np.isfinite(median_years := sweep.percentile(50)):
        label = f"Median of {'samples from ' * bool(len(sweep.samples_years))}all starts"
        axes.axhline(median_years * YEAR_DAYS / unit_days, color=GREY, ls="--", lw=0.8, label=label)
    axes.set(xlabel="Start date", ylabel=f"Lifetime ({unit.lower()})", ylim=(0, 1.1 * axes.get_ylim()[1]))
    _legend_above(axes)


DRAWINGS = [Drawing(Lifetime, draw_lifetime)]
