"""The view of one object's forecast, and of a comparison of the same forecast made by two methods."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.text.output import html_table, section, text_table, time_label, time_unit
from longarc.core.text.strings import clock, duration
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_datetime
from longarc.propagator.assumptions import method_words
from longarc.propagator.compare import Comparison, common_rows
from longarc.propagator.events.hook import Event
from longarc.propagator.final_descent import above_ground, before_final_descent, in_final_descent
from longarc.propagator.model.plan import step_document
from longarc.propagator.orbits.orbit import describe, frame_of
from longarc.propagator.provenance import elements_document, inputs_document, row_name
from longarc.propagator.result import COLUMNS, Result
from longarc.propagator.sensitivity import horizon_of
from longarc.readers.tables.structured import FORECAST_FORMAT, FORECAST_VERSION
from longarc.views.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    drift_deg_day,
    legend_above,
    new_figure,
    set_title,
    shade_regions,
)
from longarc.views.view import Contents, Encode, Table, View, display_name, import_pandas

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HEADER = ("name", "epoch", "elements", *COLUMNS)
MANY_HEADER = (*HEADER, "number", "index")  # names may repeat, so `index` identifies each object


def event_document(event: Event) -> dict[str, Any]:
    """Return one event of a forecast, such as a burn or a user-defined event, as plain values for JSON."""
    document = {"name": event.name, "days": event.days, "epoch": event.epoch}
    if event.burn is None:
        return document | {"direction": event.direction}
    spent = {"delta_v_m_s": event.delta_v_m_s, "duration_days": event.duration_days}
    return document | spent | {"burn": step_document(event.burn)}


def result_document(result: Result) -> dict[str, Any]:
    """Return the forecast's inputs, outcome, events and assumptions: everything but its table."""
    return {
        "format": FORECAST_FORMAT,
        "version": FORECAST_VERSION,
        **inputs_document(result.orbit, result.craft, result.forces),
        "method": result.method,
        "methods": [stretch._asdict() for stretch in result.methods],
        "elements": result.elements,
        "outcome": result.outcome,
        "reentry": result.reentry,
        "reentry_days": result.reentry_days,
        "first_dip": result.first_dip and result.first_dip.epoch,
        "final": {"days": result.final.days, **elements_document(result.final)},
        "delta_v_m_s": result.delta_v_m_s,
        "events": [event_document(event) for event in result.events],
        "regions": {name: asdict(stay) for name, stay in result.regions.items()},
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def summary_document(result: Result) -> dict[str, Any]:
    """Return the JSON document that `--json` prints for a forecast.

    It is `result_document` with the extremes of the elements, and the predictability horizon (the time after which
    chaos makes the forecast unreliable) if that is reached.
    """
    years = horizon_of(result)
    return result_document(result) | {"extremes": result.extremes, "horizon_years": None if np.isinf(years) else years}


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    """Return the differences between forecasts of one orbit by two propagation methods, and the run time of each."""
    other = comparison.reference
    return {
        "method": other.method,
        "largest_difference": comparison.largest_difference,
        "reentry": other.reentry,
        "reentry_days": other.reentry_days,
        "seconds": _by_released_names(comparison.seconds),
    }


def result_columns(result: Result) -> dict[str, Any]:
    """Return the forecast's table by column, in the order of HEADER. Every file format and DataFrame starts from it.

    "name" and "elements" are single strings that apply to every row. The other columns are arrays.
    """
    labels = {"name": row_name(result.orbit), "epoch": result.epochs, "elements": result.elements}
    return labels | {name: getattr(result, name) for name in COLUMNS}


def result_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """Yield the forecast's table by row, in the order of HEADER, with each epoch as ISO 8601 text."""
    columns = result_columns(result)
    name, elements = columns["name"], columns["elements"]
    epochs = np.datetime_as_string(columns["epoch"], timezone="UTC").tolist()
    rows = np.column_stack([columns[column] for column in COLUMNS]).tolist()
    for epoch, values in zip(epochs, rows, strict=True):
        yield (name, epoch, elements, *values)


def _by_released_names(seconds: dict[str, float]) -> dict[str, float]:
    """Return the run times by propagation method, with "auto" renamed to "mean", the JSON key that programs read."""
    return {"mean" if name == "auto" and "mean" not in seconds else name: value for name, value in seconds.items()}


_ELEMENT_FORMATS = {
    "perigee_km": ("perigee, km", ".1f"),
    "apogee_km": ("apogee, km", ".1f"),
    "e": ("e", ".6f"),
    "i_deg": ("i, deg", ".3f"),
}
_REGION_NAMES = {"leo": "LEO", "meo": "12-hour orbit band", "geo": "GEO"}
_MAX_EVENTS = 12
_UNDEFINED_IN_DESCENT = ("perigee_km", "e")
_DESCENT_NOTE = "  Perigee and e exclude the last minutes of the descent, when perigee is below the surface."


def ending(result: Result) -> str:
    """Return a sentence that says how and when the forecast ended."""
    final = result.final
    when, after = f"{final.epoch:%Y-%m-%d}", duration(final.days)
    return {
        "completed": f"No re-entry in {after}, up to {when}.",
        "reentered": f"Re-enters on {when}, after {after}." if final.days else "Already below the re-entry altitude.",
        "escaped": f"Leaves Earth orbit on {when}, after {after}.",
        "lunar_impact": f"Strikes the Moon on {when}, after {after}.",
        "stopped": f"Stopped by a hook on {when}, after {after}.",
        "failed": f"The propagation could not continue past {when}, after {after}.",
    }[result.outcome]


def forecast_lines(result: Result) -> list[str]:
    """Return the summary of a forecast: its outcome, its initial, final and extreme elements, and its events."""
    final = result.final
    rows: list[tuple[str, ...]] = [
        (
            f"mean elements, {frame_of(result.orbit.central_body)}",
            f"{result.orbit.epoch:%Y-%m-%d}",
            f"{final.epoch:%Y-%m-%d}",
            "minimum",
            "maximum",
        )
    ]
    whole, before_descent = result._extremes
    for column, (label, form) in (_ELEMENT_FORMATS | {"i_of_date_deg": ("i to equator of date, deg", ".3f")}).items():
        found = (before_descent if column in _UNDEFINED_IN_DESCENT else whole)[column]
        extremes = [format(value, form) for value in found.values()]
        rows.append((label, format(getattr(result, column)[0], form), _final_cell(result, column, form), *extremes))
    if result.orbit.regime == "geo":
        rows.append(("longitude east, deg", f"{result.longitude_deg[0]:.3f}", f"{final.longitude_deg:.3f}", "", ""))
    elif result.orbit.regime == "leo" and result.orbit.i_deg > 90:
        rows.append(
            (
                "local time of the node",
                *(clock(round(60 * hours) / 60) for hours in (result.ltan_hours[0], final.ltan_hours)),
                "",
                "",
            )
        )
    return [
        f"{display_name(result.orbit)}, propagated by the {method_words(result.methods)}",
        ending(result),
        *_horizon_lines(result),
        "",
        *text_table(rows),
        *([_DESCENT_NOTE] if in_final_descent(final)[0] else []),
        *section(f"Manoeuvres and events (total ΔV {result.delta_v_m_s:.2f} m/s)", _event_lines(result)),
        *section("Propagated without averaging", _hand_over_lines(result)),
        *section("Protected regions", _region_lines(result)),
        *section("Assumptions", result.assumptions),
    ]


def _final_cell(result: Result, column: str, form: str) -> str:
    if column in _UNDEFINED_IN_DESCENT and in_final_descent(result.final)[0]:
        return "-"
    return format(getattr(result.final, column), form)


def _horizon_lines(result: Result) -> list[str]:
    """Return a warning about chaos if the forecast passes its predictability horizon."""
    if math.isinf(years := horizon_of(result)):
        return []
    days = years * YEAR_DAYS
    return [
        f"Predictability horizon: {duration(days)}, ending in {_date(result, days):%Y}.",
        "By then, small initial errors have grown large.",
        "After that date this is only one of many possible trajectories. `longarc lifetime` gives probabilities.",
    ]


def _date(result: Result, days: float) -> datetime:
    return to_datetime(result.orbit.tt_days + days)


def _event_lines(result: Result) -> list[str]:
    """Return a summary line for each of a forecast's first burns and user-defined events."""
    lines = []
    for event in result._actions[:_MAX_EVENTS]:
        size = f" of {event.delta_v_m_s:.3f} m/s" if event.name in ("burn", "low thrust") else ""
        days = event.duration_days
        lasting = "" if not days else f" over {f'{days * 86400:.0f} s' if days < 0.1 else duration(days)}"
        lines.append(f"{event.epoch:%Y-%m-%d %H:%M:%S}: {event.name}{size}{lasting}")
    return lines + ([f"... and {len(result._actions) - len(lines)} more"] if len(result._actions) > len(lines) else [])


def _hand_over_lines(result: Result) -> list[str]:
    """Return a summary line for each reason why part of the forecast was propagated without orbit averaging."""
    lines = []
    for reason in dict.fromkeys(stretch.reason for stretch in result.methods if stretch.reason):
        stretches = [stretch for stretch in result.methods if stretch.reason == reason]
        days = sum(stretch.last_days - stretch.first_days for stretch in stretches)
        lines.append(
            f"{duration(days)} in total, starting on {_date(result, stretches[0].first_days):%Y-%m-%d}: {reason}."
        )
    return lines


def _region_lines(result: Result) -> list[str]:
    """Return a line for each protected region that the orbit enters, or approaches to within 5,000 km."""
    lines = []
    for name, stay in result.regions.items():
        if stay.first_days is not None and stay.last_days is not None:
            span = f"from {_date(result, stay.first_days):%Y-%m-%d} to {_date(result, stay.last_days):%Y-%m-%d}"
            lines.append(f"{_REGION_NAMES[name]}: inside for {duration(stay.days)} in total, {span}.")
        elif stay.clearance_km < 5000:
            lines.append(
                f"{_REGION_NAMES[name]}: stays clear, with a minimum clearance of {stay.clearance_km:,.1f} km."
            )
    return lines or (["Stays more than 5,000 km clear of every protected region."] if result.regions else [])


def comparison_lines(compared: Comparison) -> list[str]:
    """Return a table of the two methods' final elements, their largest differences and their run times."""
    result, other = compared.result, compared.reference
    rows: list[tuple[str, ...]] = [
        (f"final elements, {frame_of(result.orbit.central_body)}", result.method, other.method, "largest difference")
    ]
    for column, (label, form) in _ELEMENT_FORMATS.items():
        ends = (_final_cell(each, column, form) for each in (result, other))
        rows.append((label, *ends, f"{compared.largest_difference[column]:.2g}"))
    if result.reentry or other.reentry:
        dates = (f"{each.reentry:%Y-%m-%d}" if each.reentry else "none" for each in (result, other))
        gap = duration(abs(result.final.days - other.final.days)) if result.reentry and other.reentry else ""
        rows.append(("re-entry", *dates, gap))
    own_s, other_s = compared.seconds.values()
    rows.append(("run time, s", f"{own_s:.3g}", f"{other_s:.3g}", f"{other_s / own_s:,.0f} times"))
    return ["", "Comparison of the two methods", *text_table(rows)]


_DASHED: dict[str, Any] = {"color": "black", "ls": (0, (3, 3)), "lw": 0.8}
_LABELS = {
    "perigee_km": "Perigee (km)",
    "e": "Eccentricity",
    "i_of_date_deg": "Inclination\nof date (°)",
    "longitude_deg": "Longitude\n(° east)",
    "drift": "Eastward drift\n(° per day)",
    "ltan_hours": "Local time of\nthe node (h)",
}
_PERIODS = {"longitude_deg": 360, "ltan_hours": 24}
_MAX_TURNS_SHOWN = 4  # of longitude; for an orbit that circulates more often, only the drift rate is drawn
_MAX_SSO_DRIFT_HOURS_YEAR = 1.0


def draw_forecast(result: Result, other: Result | None = None) -> Figure:
    """Draw the apsis altitudes against the protected regions, and the elements that matter in the orbit's regime.

    `other` is the same forecast by another method. It is drawn dashed, with a further panel for the difference.
    """
    unit_days, unit = time_unit(result.final.days)
    if not len(result.days):
        raise InputError("the forecast ended before its first row, so there is nothing to draw.")
    names = _panel_names(result)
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
            if name in _PERIODS:
                panel.yaxis.set_major_formatter(lambda value, _, turn=_PERIODS[name]: f"{round(value % turn, 6):g}")
        if other is not None:
            _draw_reference(panels, names, result, other, unit_days)
        if result.reentry is not None:
            label = f"Re-entry, {result.reentry:%Y-%m-%d}"
            end_km = above_ground(result.perigee_km)[-1]
            altitude.plot(time[-1], end_km, "x", color=RED, ms=7, mew=1.6, label=label, clip_on=False)
        if (dip := result.first_dip) and result.final.days - dip.days > 0.01 * result.final.days:
            label = "First pass below 120 km"
            altitude.plot(
                dip.days / unit_days, max(dip.perigee_km, 0.0), "v", color=RED, ms=5, label=label, clip_on=False
            )
        shade_regions(altitude, reach_km=600)
        _mark_steps(panels, result, unit_days)
        mark_horizon(panels, horizon_of(result), result.final.days, unit_days)
        panels[-1].set_xlabel(time_label(unit, result.orbit.epoch))
        legend_above(altitude, ncols=3)
        set_title(figure, f"{display_name(result.orbit)[:60]}: mean elements, {method_words(result.methods)}")
        figure.align_ylabels()
    return figure


def _panel_names(result: Result) -> list[str]:
    """Return the names of the quantities to draw below the altitudes, as suits the orbit's regime."""
    if result.orbit.central_body == EARTH and result.orbit.regime == "geo":
        drift_deg = np.abs(drift_deg_day(result.a_km)).max() * np.diff(result.days).max(initial=0)
        circulates = drift_deg > 90 or np.ptp(_values(result, "longitude_deg")) > 360 * _MAX_TURNS_SHOWN
        return ["drift", "e", "i_of_date_deg"] if circulates else ["longitude_deg", "drift", "e", "i_of_date_deg"]
    if result.orbit.central_body == EARTH and result.orbit.regime == "leo" and _is_sun_synchronous(result):
        return ["e", "i_of_date_deg", "ltan_hours"]
    perigee_km, e = above_ground(result.perigee_km), result.e[~in_final_descent(result)]
    flattened = np.ptp(perigee_km) < 0.1 * (result.apogee_km.max() - perigee_km.min())
    if flattened and e.max(initial=0) > 0.1:  # perigee cannot be read on an axis that also holds apogee
        return ["perigee_km", "e", "i_of_date_deg"]
    return ["e", "i_of_date_deg"]


def _is_sun_synchronous(result: Result) -> bool:
    """Return whether the local time of the node initially drifts by less than an hour per year."""
    if len(result.days) < 2 or not 95 < result.orbit.i_deg < 106:
        return False
    moved_hours = abs(math.remainder(result.ltan_hours[1] - result.ltan_hours[0], 24))
    return bool(moved_hours < _MAX_SSO_DRIFT_HOURS_YEAR * (result.days[1] - result.days[0]) / YEAR_DAYS)


def _values(result: Result, name: str) -> np.ndarray:
    """Return the history of the named quantity in a forecast, for plotting.

    Angles are unwrapped, so that no line is drawn across the jump at a full turn.
    """
    if name == "drift":
        return drift_deg_day(result.a_km)
    if name == "perigee_km":
        return above_ground(result.perigee_km)
    if name == "e":
        return before_final_descent(result, name)
    values, turn = getattr(result, name), _PERIODS.get(name)
    return np.unwrap(values, period=turn) if turn else values


def _draw_reference(panels: list[Axes], names: list[str], result: Result, other: Result, unit_days: float) -> None:
    """Add the forecast by the comparison method as dashed lines, and draw the differences in apsis altitude.

    The differences go in the last panel.
    """
    time = other.days / unit_days
    panels[0].plot(time, other.apogee_km, label=f"{other.method.capitalize()} method", **_DASHED)
    for panel, name in zip(panels, ["perigee_km", *names], strict=False):
        panel.plot(time, _values(other, name), **_DASHED)
    days, here, there = common_rows(result, other)
    panels[-1].plot(days / unit_days, result.apogee_km[here] - other.apogee_km[there], color=ORANGE)
    panels[-1].plot(days / unit_days, result.perigee_km[here] - other.perigee_km[there], color=BLUE)
    panels[-1].set_ylabel(f"Difference from\n{other.method} (km)")


def mark_horizon(panels: list[Axes], years: float, last_days: float, unit_days: float) -> None:
    """Hatch each subplot beyond `years`, the predictability horizon after which chaos makes the forecast unreliable."""
    for panel in panels if math.isfinite(years) else ():
        label = f"Past the chaos horizon, {years:.3g} years" if panel is panels[0] else None
        span = years * YEAR_DAYS / unit_days, last_days / unit_days
        panel.axvspan(*span, facecolor="none", edgecolor=GREY, hatch="//", alpha=0.35, lw=0, label=label)
        panel.axvline(span[0], color=GREY, lw=1)


def _mark_steps(panels: list[Axes], result: Result, unit_days: float) -> None:
    """Mark each burn or change of area with a line, and each period of low thrust with a band."""
    labels = {
        "burn": f"Burns, {result.delta_v_m_s:.1f} m/s in total",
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


class ForecastView(View[Result]):
    """The forecast of one object."""

    kind = Result
    holds = ("record", "table", "states", "ephemeris", "state", "figure")

    def record(self) -> dict[str, Any]:
        return result_document(self.result)

    def table(self) -> Table:
        return Table(HEADER, result_rows(self.result))

    def summary(self) -> list[str]:
        return forecast_lines(self.result)

    def figure(self) -> Figure:
        return draw_forecast(self.result)

    def document(self) -> dict[str, Any]:
        return summary_document(self.result)

    def contents(self, encode: Encode | None) -> Contents:
        return replace(super().contents(encode), state=lambda: (self.result.orbit, self.result.final))

    def dataframe(self) -> pandas.DataFrame:
        pandas = import_pandas()
        columns = result_columns(self.result)
        epochs = pandas.DatetimeIndex(columns["epoch"], tz="UTC")
        return pandas.DataFrame(columns | {"name": self.result.orbit.name, "epoch": epochs})

    def notebook_table(self) -> str:
        result = self.result
        header = (f"Mean elements, {frame_of(result.dynamics.body)}", "UTC", "Perigee, km", "Apogee, km", "e", "i, deg")
        rows = [
            (
                label,
                f"{state.epoch:%Y-%m-%d %H:%M}",
                "underground" if in_final_descent(state)[0] else f"{state.perigee_km:,.1f}",
                f"{state.apogee_km:,.1f}",
                "" if in_final_descent(state)[0] else f"{state.e:.6f}",
                f"{state.i_deg:.3f}",
            )
            for label, state in (("Start", result.state_at(0)), ("Re-entry" if result.reentry else "End", result.final))
        ]
        spent = f", ΔV {result.delta_v_m_s:,.2f} m/s" if result.delta_v_m_s else ""
        name = describe(result.orbit, where=False)
        title = f"Forecast of {name} by the {method_words(result.methods)}: {result.outcome}"
        return html_table(f"{title}, {len(result.days):,} rows{spent}", rows, header, result.warnings)


class ComparisonView(View[Comparison]):
    """One forecast made by two methods. The table is that of the first method."""

    kind = Comparison

    def record(self) -> dict[str, Any]:
        return result_document(self.result.result) | {"comparison": comparison_document(self.result)}

    def table(self) -> Table:
        return ForecastView(self.result.result).table()

    def summary(self) -> list[str]:
        return forecast_lines(self.result.result) + comparison_lines(self.result)

    def figure(self) -> Figure:
        return draw_forecast(self.result.result, self.result.reference)

    def document(self) -> dict[str, Any]:
        return summary_document(self.result.result) | {"comparison": comparison_document(self.result)}


VIEWS = (ForecastView, ComparisonView)
