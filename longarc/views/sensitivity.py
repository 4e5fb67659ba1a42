"""How errors grow, as a JSON document and as rows.

The figure of how errors grow: a straight rise on its logarithmic scale is chaos.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from longarc.core.text.output import time_label, time_unit
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.provenance import inputs_document
from longarc.propagator.sensitivity import Sensitivity
from longarc.views.forecast import mark_horizon
from longarc.views.style import BLUE, new_figure
from longarc.views.view import Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SENSITIVITY_FORMAT, SENSITIVITY_VERSION = "longarc-sensitivity", 1
_ELEMENTS = ("a_km", "k", "h", "q", "p", "longitude_rad")
HEADER = ("days", *(f"{then}_by_{first}" for then in _ELEMENTS for first in _ELEMENTS))


def sensitivity_document(found: Sensitivity) -> dict[str, Any]:
    result = found.result
    return {
        "format": SENSITIVITY_FORMAT,
        "version": SENSITIVITY_VERSION,
        **inputs_document(result.orbit, result.craft, result.forces),
        "fli": found.fli,
        "horizon_years": None if math.isinf(found.horizon_years) else found.horizon_years,
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def matrix_rows(found: Sensitivity) -> Iterator[tuple[float, ...]]:
    """Each transition matrix, in the order of HEADER."""
    return ((days, *each.ravel().tolist()) for days, each in zip(found.days.tolist(), found.transition, strict=True))


def draw_growth(found: Sensitivity) -> Figure:
    orbit, last_days = found.result.orbit, float(found.days[-1])
    unit_days, unit = time_unit(last_days)
    with new_figure(4.2) as figure:
        axes = figure.subplots()
        axes.semilogy(found.days / unit_days, found.error_growth, color=BLUE, label="In the five slow elements")
        mark_horizon([axes], found.horizon_years, last_days, unit_days)
        axes.set(xlabel=time_label(unit, orbit.epoch), ylabel="Greatest growth of an error (times)")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)
        name = describe(orbit, where=False)
        figure.suptitle(f"{name[:1].upper()}{name[1:60]}: fast Lyapunov indicator {found.fli:.2f}", x=0.02, ha="left")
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
