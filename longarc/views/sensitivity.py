"""The view of a sensitivity analysis: the state transition matrices, and the growth of initial errors over time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from longarc.core.text.output import time_label, time_unit
from longarc.propagator.provenance import inputs_document
from longarc.propagator.sensitivity import Sensitivity
from longarc.views.forecast import mark_horizon
from longarc.views.style import BLUE, legend_above, new_figure, plain_log, set_title
from longarc.views.view import Table, View, display_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SENSITIVITY_FORMAT = "longarc-sensitivity"
SENSITIVITY_VERSION = 1
_ELEMENTS = ("a_km", "k", "h", "q", "p", "longitude_rad")
HEADER = ("days", *(f"{final}_by_{initial}" for final in _ELEMENTS for initial in _ELEMENTS))


def sensitivity_document(sensitivity: Sensitivity) -> dict[str, Any]:
    """Return the inputs, the fast Lyapunov indicator and the predictability horizon."""
    result = sensitivity.result
    return {
        "format": SENSITIVITY_FORMAT,
        "version": SENSITIVITY_VERSION,
        **inputs_document(result.orbit, result.craft, result.forces),
        "fli": sensitivity.fli,
        "horizon_years": None if math.isinf(sensitivity.horizon_years) else sensitivity.horizon_years,
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def matrix_rows(sensitivity: Sensitivity) -> Iterator[tuple[float, ...]]:
    """Yield the state transition matrix at each time as one row, in the order of HEADER."""
    return (
        (days, *each.ravel().tolist())
        for days, each in zip(sensitivity.days.tolist(), sensitivity.transition, strict=True)
    )


def draw_growth(sensitivity: Sensitivity) -> Figure:
    """Draw the growth of initial errors on a logarithmic scale, on which chaotic growth is a straight line."""
    orbit, last_days = sensitivity.result.orbit, float(sensitivity.days[-1])
    unit_days, unit = time_unit(last_days)
    with new_figure(4.2) as figure:
        axes = figure.subplots()
        axes.semilogy(
            sensitivity.days / unit_days,
            sensitivity.error_growth,
            color=BLUE,
            label="Errors in a, e and the orbit's orientation",
        )
        axes.set_ylim(top=max(axes.get_ylim()[1], 10))  # so that the axis has at least two labels
        plain_log(axes.yaxis)
        mark_horizon([axes], sensitivity.horizon_years, last_days, unit_days)
        axes.set(xlabel=time_label(unit, orbit.epoch), ylabel="Largest growth factor of an initial error")
        legend_above(axes, ncols=2)
        set_title(figure, f"{display_name(orbit)[:60]}: fast Lyapunov indicator {sensitivity.fli:.2f}")
    return figure


class SensitivityView(View[Sensitivity]):
    """The growth of initial errors along a forecast."""

    kind = Sensitivity

    def record(self) -> dict[str, Any]:
        return sensitivity_document(self.result)

    def table(self) -> Table:
        return Table(HEADER, matrix_rows(self.result))

    def figure(self) -> Figure:
        return draw_growth(self.result)


VIEWS = (SensitivityView,)
