"""The figure of one forecast: its heights against the protected regions, and the elements that suit its regime."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.ephemeris.gravity import EARTH
from longarc.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Drawing,
    above_ground,
    drift_deg_day,
    new_figure,
    shade_regions,
    time_label,
    time_unit,
)
from longarc.propagator.assumptions import method_words
from longarc.propagator.compare import Comparison, common_rows
from longarc.propagator.final_descent import before_final_descent, in_final_descent
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.result import Result
from longarc.propagator.sensitivity import horizon_of

_DASHED: dict[str, Any] = {"color": "black", "ls": (0, (3, 3)), "lw": 0.8}
_LABELS = {
    "perigee_km": "Perigee (km)",
    "e": "Eccentricity",
    "i_of_date_deg": "Inclination\nof date (°)",
    "longitude_deg": "Longitude\n(° east)",
    "drift": "Drift east\n(° a day)",
    "ltan_hours": "Local time of\nthe node (h)",
}
_TURNS = {"longitude_deg": 360, "ltan_hours": 24}
_MAX_TURNS_SHOWN = 4  # of longitude; an orbit that circulates faster is told by its drift
_FOLLOWS_THE_SUN_HOURS = 1.0


def draw_evolution(result: Result, other: Result | None = None) -> Figure:
    """With `other`, the same forecast by another method, it is drawn dashed and the difference gets a panel."""
    unit_days, unit = time_unit(result.final.days)
    if not len(result.days):
        raise InputError("the forecast ended before its first row, so there is nothing to draw.")
    names = _suited(result)
    heights = [1.7] + [1.0] * (len(names) + (other is not None))
    with new_figure(2.2 + 1.3 * sum(heights)) as figure:
        panels = list(figure.subplots(len(heights), sharex=True, height_ratios=heights))
        altitude, time = panels[0], result.days / unit_days
        altitude.plot(time, result.apogee_km, color=ORANGE, label="Apogee")
        altitude.plot(time, above_ground(result.perigee_km), color=BLUE, label="Perigee")
        altitude.set_ylabel("Altitude (km)")
        for panel, name in zip(panels[1:], names, strict=False):
            panel.plot(time, _values(result, name), color=BLUE)
            panel.set_ylabel(_LABELS[name])
            if name in _TURNS:
                panel.yaxis.set_major_formatter(lambda value, _, turn=_TURNS[name]: f"{round(value % turn, 6):g}")
        if other is not None:
            _draw_other(panels, names, result, other, unit_days)
        if result.reentry is not None:
            label = f"Re-entry, {result.reentry:%Y-%m-%d}"
            end_km = above_ground(result.perigee_km)[-1]
            altitude.plot(time[-1], end_km, "x", color=RED, ms=7, mew=1.6, label=label, clip_on=False)
        if (dip := result.first_dip) and result.final.days - dip.days > 0.01 * result.final.days:
            altitude.plot(
                dip.days / unit_days, max(dip.perigee_km, 0.0), "v", color=RED, ms=5, label="First dip", clip_on=False
            )
        shade_regions(altitude, reach_km=600)
        _mark_steps(panels, result, unit_days)
        mark_horizon(panels, horizon_of(result), result.final.days, unit_days)
        panels[-1].set_xlabel(time_label(unit, result.orbit.epoch))
        altitude.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
        name = describe(result.orbit, where=False)
        figure.suptitle(
            f"{name[:1].upper()}{name[1:60]}: mean elements, {method_words(result.methods)}", x=0.02, ha="left"
        )
        figure.align_ylabels()
    return figure


def _suited(result: Result) -> list[str]:
    """The panels below that of altitude."""
    if result.orbit.central_body == EARTH and result.orbit.regime == "geo":
        drift_deg = np.abs(drift_deg_day(result.a_km)).max() * np.diff(result.days).max(initial=0)
        circulates = drift_deg > 90 or np.ptp(_values(result, "longitude_deg")) > 360 * _MAX_TURNS_SHOWN
        return [*["longitude_deg"] * (not circulates), "drift", "e", "i_of_date_deg"]
    if result.orbit.central_body == EARTH and result.orbit.regime == "leo" and _follows_the_sun(result):
        return ["e", "i_of_date_deg", "ltan_hours"]
    perigee_km, e = above_ground(result.perigee_km), result.e[~in_final_descent(result)]
    flattened = np.ptp(perigee_km) < 0.1 * (result.apogee_km.max() - perigee_km.min())
    return [*["perigee_km"] * bool(flattened and e.max(initial=0) > 0.1), "e", "i_of_date_deg"]


def _follows_the_sun(result: Result) -> bool:
    """Whether the node's local time starts out moving by less than an hour a year."""
    if len(result.days) < 2 or not 95 < result.orbit.i_deg < 106:
        return False
    moved_hours = abs(math.remainder(result.ltan_hours[1] - result.ltan_hours[0], 24))
    return bool(moved_hours < _FOLLOWS_THE_SUN_HOURS * (result.days[1] - result.days[0]) / YEAR_DAYS)


def _values(result: Result, name: str) -> np.ndarray:
    """An angle runs on past a whole turn, so that no line is drawn across the jump."""
    if name == "drift":
        return drift_deg_day(result.a_km)
    if name == "perigee_km":
        return above_ground(result.perigee_km)
    if name == "e":
        return before_final_descent(result, name)
    values, turn = getattr(result, name), _TURNS.get(name)
    return np.unwrap(values, period=turn) if turn else values


def _draw_other(panels: list[Axes], names: list[str], result: Result, other: Result, unit_days: float) -> None:
    time = other.days / unit_days
    panels[0].plot(time, other.apogee_km, label=f"{other.method.capitalize()} method", **_DASHED)
    for panel, name in zip(panels, ["perigee_km", *names], strict=False):
        panel.plot(time, _values(other, name), **_DASHED)
    days, here, there = common_rows(result, other)
    panels[-1].plot(days / unit_days, result.apogee_km[here] - other.apogee_km[there], color=ORANGE)
    panels[-1].plot(days / unit_days, result.perigee_km[here] - other.perigee_km[there], color=BLUE)
    panels[-1].set_ylabel(f"Altitude less\n{other.method} (km)")


def mark_horizon(panels: list[Axes], years: float, last_days: float, unit_days: float) -> None:
    """Veil what lies beyond it."""
    for panel in panels if math.isfinite(years) else ():
        label = f"Past the horizon, {years:.3g} years" if panel is panels[0] else None
        span = years * YEAR_DAYS / unit_days, last_days / unit_days
        panel.axvspan(*span, facecolor="none", edgecolor=GREY, hatch="//", alpha=0.35, lw=0, label=label)
        panel.axvline(span[0], color=GREY, lw=1)


def _mark_steps(panels: list[Axes], result: Result, unit_days: float) -> None:
    """A line for each burn or change of area, and a band for thrust that lasts."""
    labels = {
        "burn": f"Burns, {result.delta_v_m_s:.1f} m/s in all",
        "low thrust": "Low thrust",
        "area change": "Area change",
    }
    for event in result.events:
        if event.burn is None:
            continue
        start, end = event.days / unit_days, (event.days + event.duration_days) / unit_days
        label, colour = labels.pop(event.name, None), GREY if event.name == "area change" else RED
        for panel in panels:
            named = label if panel is panels[0] else None
            if event.name == "low thrust":
                panel.axvspan(start, end, color=colour, alpha=0.15, lw=0.5, label=named)
            else:
                panel.axvline(start, color=colour, lw=0.8, ls=":", label=named)


DRAWINGS = [
    Drawing(Result, draw_evolution),
    Drawing(Comparison, lambda both: draw_evolution(both.result, both.reference)),
    Drawing(Plan, lambda plan: draw_evolution(plan.result), lambda plan: plan.result, is_fallback=True),
]
