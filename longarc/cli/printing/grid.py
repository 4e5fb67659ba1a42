"""A grid, for a person."""

import math

from longarc.cli.printing.output import table
from longarc.cli.printing.runs import count_lines
from longarc.propagator.grids.grid import Grid

_MAX_PRINTED = (8, 10)


def grid_lines(grid: Grid) -> list[str]:
    return [grid._title, "", *_printed(grid), "", *count_lines(grid.run)]


def _printed(grid: Grid) -> list[str]:
    """The map in figures, thinned to fit a terminal."""
    (across, up), values, years = grid.task.cells.axes, grid.values, grid.task.years
    columns, rows = (
        range(0, len(axis.values), math.ceil(len(axis.values) / most))
        for axis, most in zip((across, up), _MAX_PRINTED, strict=True)
    )

    def heading(value: float | str) -> str:
        return value[:10] if isinstance(value, str) else f"{value:.{6 if abs(value) > 999 else 3}g}"

    def figure(value: float) -> str:
        return "-" if math.isnan(value) else f">{years:g}" if math.isinf(value) else f"{value:.3g}"

    lines = [[f"{up.name} \\ {across.name}", *(heading(across.given(column)) for column in columns)]]
    lines += [[heading(up.given(row)), *(figure(values[column, row]) for column in columns)] for row in rows]
    thinned = len(columns) * len(rows) < values.size
    return table(lines) + ["  Some of the cells. --plot draws them all, and --output writes them."] * thinned
