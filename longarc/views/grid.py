"""The view of a grid of forecasts over two varied parameters: a table of its cells, and a colour map."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.errors import InputError
from longarc.core.text.output import counted, text_table
from longarc.core.text.strings import clock
from longarc.ephemeris.time import to_datetime
from longarc.propagator.grids.cells import GridAxis
from longarc.propagator.grids.grid import MEASURES, Grid
from longarc.propagator.provenance import inputs_document
from longarc.surveys.survey import run_document
from longarc.views.many import count_lines, record_lines, record_rows, run_lines, run_warnings
from longarc.views.style import GREY, RED, new_figure, plain_log, set_title
from longarc.views.view import Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize
    from matplotlib.figure import Figure

_MAX_PRINTED = (8, 10)


def grid_lines(grid: Grid) -> list[str]:
    return [grid._title, "", *_value_table(grid), "", *count_lines(grid.run)]


def _value_table(grid: Grid) -> list[str]:
    """Return the grid's values as a table, with rows and columns skipped so that it fits a terminal."""
    (across, up), values, years = grid.task.cells.axes, grid.values, grid.task.years
    columns, rows = (
        range(0, len(axis.values), math.ceil(len(axis.values) / most))
        for axis, most in zip((across, up), _MAX_PRINTED, strict=True)
    )

    def heading(value: float | str) -> str:
        return value[:10] if isinstance(value, str) else f"{value:.{6 if abs(value) > 999 else 3}g}"

    def cell(value: float) -> str:
        return "-" if math.isnan(value) else f">{years:g}" if math.isinf(value) else f"{value:.3g}"

    lines = [[f"{up.name} \\ {across.name}", *(heading(across.given(column)) for column in columns)]]
    lines += [[heading(up.given(row)), *(cell(values[column, row]) for column in columns)] for row in rows]
    if len(columns) * len(rows) == values.size:
        return text_table(lines)
    return [*text_table(lines), "  Only some of the cells are shown. --plot draws them all, and --output writes them."]


MAP_FORMAT = "longarc-map"
MAP_VERSION = 1


def grid_header(grid: Grid) -> tuple[str, ...]:
    """Return the columns of the grid's table: the varied parameters, the outcome and the measured quantities."""
    measures = dict.fromkeys(("lifetime_years", "largest_e", MEASURES[grid.task.show][0]))
    return (*grid.axes, "outcome", *measures, "reentry", "cause")


def grid_document(grid: Grid) -> dict[str, Any]:
    """Return the grid's inputs, the values of each varied parameter, and the count of each outcome."""
    task, typed = grid.task, grid.task.cells.typed
    settings = {
        "format": MAP_FORMAT,
        "version": MAP_VERSION,
        **inputs_document(task.cells.base, task.cells.craft, task.forces),
    }
    settings |= {"method": task.method, "years": task.years, "show": MEASURES[task.show][0]}
    settings["vary"] = {axis.name: [axis.given(place) for place in range(len(axis.values))] for axis in task.cells.axes}
    ltan = None if typed.ltan_hours is None else clock(typed.ltan_hours)
    settings |= {"elements": "mean", "elements_frame": grid.frame, "sso": typed.i_deg is None, "ltan": ltan}
    return run_document(grid.run, settings, assumptions=grid.assumptions)


_RULE_YEARS = (5, 25)  # the lifetimes that disposal rules allow
_STILL_IN_ORBIT_COLOUR = "#DDDDDD"
_SHORTEST_YEARS = 0.01
_MANY_CELLS = 100


def draw_map(grid: Grid) -> Figure:
    """Draw one value for each cell as a colour, with the grid's first axis horizontal.

    A NaN marks a cell that has no forecast, and an infinite lifetime one that is still in orbit at the end.
    """
    from matplotlib import colormaps
    from matplotlib.colors import LogNorm
    from matplotlib.patches import Patch

    task, title = grid.task, grid._title
    if len(grid.axes) != 2 or min(grid.values.shape) < 2:
        raise InputError(f"a map needs two axes of two or more values, and this grid is shaped {grid.values.shape}.")
    rising = np.ix_(*(np.argsort(axis.values) for axis in task.cells.axes))
    values, reentered = grid.values[rising].T, np.isfinite(grid.lifetime_years[rising]).T
    sides = [replace(axis, values=tuple(sorted(axis.values))) for axis in task.cells.axes]
    label, span_years = MEASURES[task.show][1], task.years if task.show == "lifetime" else None
    with new_figure(5.6) as figure:
        axes = figure.subplots()
        (x, x_edges), (y, y_edges) = _set_up_axis(axes, "x", sides[0]), _set_up_axis(axes, "y", sides[1])
        axes.grid(False)
        axes.patch.set(hatch="////", edgecolor="#BBBBBB", linewidth=0)  # it shows through where there is no forecast
        norm, colours = _scale(values, span_years), colormaps["viridis"]
        if clipped := task.show == "fli" and np.isfinite(values).sum() > _MANY_CELLS:
            norm.vmax = np.nanpercentile(
                values, 98
            )  # a few cells that graze the atmosphere would otherwise set the scale
        shown, keys = values, list[Any]()
        if span_years is not None:
            colours = colours.with_extremes(over=_STILL_IN_ORBIT_COLOUR)
            shown = np.clip(values, norm.vmin, 1.05 * span_years)
            _draw_rules(axes, x, y, shown, span_years)
            if np.isinf(values).any():
                keys.append(
                    Patch(color=_STILL_IN_ORBIT_COLOUR, label=f"Still in orbit after {counted(span_years, 'year')}")
                )
        elif reentered.any():
            rows, columns = np.nonzero(reentered)
            size = min(4.0, 110 / max(values.shape))
            axes.plot(x[columns], y[rows], "o", color=RED, ms=max(size, 1.0), mew=0, rasterized=len(rows) > 5000)
            keys += axes.plot([], [], "o", color=RED, ms=4, mew=0, label="Re-enters")
        mesh = axes.pcolormesh(x_edges, y_edges, shown, norm=norm, cmap=colours, rasterized=True, zorder=1)
        bar = figure.colorbar(mesh, ax=axes, label=label, pad=0.02, extend="max" if clipped else None)
        if isinstance(norm, LogNorm):
            plain_log(bar.ax.yaxis)
        if np.isnan(values).any():
            keys.append(Patch(facecolor="white", edgecolor=GREY, hatch="////", lw=0, label="No forecast"))
        if keys:
            axes.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
        axes.set(xlim=x_edges[[0, -1]], ylim=y_edges[[0, -1]])
        set_title(figure, title)
    return figure


def _set_up_axis(axes: Axes, which: str, side: GridAxis) -> tuple[np.ndarray, np.ndarray]:
    """Set up the "x" or "y" axis of a grid's colour map, and return the centres and edges of the cells along it."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
    from matplotlib.ticker import LogLocator, MultipleLocator

    axis, centres = getattr(axes, f"{which}axis"), np.array(side.values)
    axes.set(**{f"{which}label": side.label, f"{which}scale": "log" if side.log else "linear"})
    if side.name == "epoch":
        centres, locator = date2num([to_datetime(tt_days) for tt_days in centres]), AutoDateLocator()
        axis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    elif side.log:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if centres[-1] < 1e3 * centres[0] else (1,)))
        plain_log(axis)
    elif side.name.endswith("_deg") and np.ptp(centres) > 150:
        axis.set_major_locator(MultipleLocator(45 if np.ptp(centres) > 180 else 30))
    even = np.log(centres) if side.log else centres
    edges = np.concatenate([[1.5 * even[0] - even[1] / 2], (even[1:] + even[:-1]) / 2, [1.5 * even[-1] - even[-2] / 2]])
    return centres, np.exp(edges) if side.log else edges


def _scale(values: np.ndarray, span_years: float | None) -> Normalize:
    """Return the colour scale, which is logarithmic for lifetimes that span more than a factor of 20."""
    from matplotlib.colors import LogNorm, Normalize

    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, span_years or 1.0)
    if span_years is not None and len(finite) and high > 20 * max(low, _SHORTEST_YEARS):
        return LogNorm(max(low, _SHORTEST_YEARS), high)
    return Normalize(low, high) if high > low else Normalize(0, high or min(1.0, span_years or 1.0))


def _draw_rules(axes: Axes, x: np.ndarray, y: np.ndarray, years: np.ndarray, span_years: float) -> None:
    """Draw contours at the lifetimes that disposal rules allow."""
    levels = [level for level in _RULE_YEARS if level < span_years and (years < level).any() and (years > level).any()]
    if levels:
        lines = axes.contour(x, y, np.log(years.clip(1e-6)), np.log(levels), colors="black", linewidths=1)
        axes.clabel(lines, fmt=lambda level: f"{np.exp(level):.0f} years", fontsize=8)


class GridView(View[Grid]):
    """A map of forecasts over two varied parameters."""

    kind = Grid

    def record(self) -> dict[str, Any]:
        return grid_document(self.result)

    def table(self) -> Table:
        return Table(grid_header(self.result), record_rows(self.result.run, grid_header(self.result)))

    def summary(self) -> list[str]:
        return run_lines(self.result.run, grid_lines(self.result), self.result.assumptions)

    def figure(self) -> Figure:
        return draw_map(self.result)

    def streamed_lists(self) -> dict[str, Iterable[str]]:
        return {"cells": record_lines(self.result.run)}

    def warnings(self) -> Sequence[str]:
        return run_warnings(self.result.run)


VIEWS = (GridView,)
