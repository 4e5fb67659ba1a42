"""The view of a station-keeping plan, whose figure shows each controlled quantity within its band and the ΔV spent."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.text.output import time_label, time_unit
from longarc.maneuvers.station_keeping.plan import StationKeepingGoal, integration_states
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import describe
from longarc.views.plan import PlanView
from longarc.views.style import BLUE, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_keeping(plan: Plan) -> Figure:
    """Draw each station-kept quantity's offset from the centre of its band, and the cumulative ΔV.

    A quantity that oscillates in each revolution is drawn as a range.
    """
    assert plan.result and isinstance(plan._goal, StationKeepingGoal)
    result, bands = plan.result, plan._goal.bands
    path, (unit_days, unit) = integration_states(result), time_unit(float(result.final.days))
    with new_figure(1.6 * len(bands) + 2.2) as figure:
        *panels, cost = figure.subplots(len(bands) + 1, sharex=True)
        for axes, band in zip(panels, bands, strict=True):
            axes.fill_between(path.days / unit_days, *band.edges(path), facecolor=f"{BLUE}80", edgecolor=BLUE, lw=0.8)
            for edge in (-band.half_width, band.half_width):
                axes.axhline(edge, color=RED, ls="--")
            axes.set_ylabel(f"{band.name.capitalize()} offset, {band.unit}")
        days = [0.0, *(event.days + event.duration_days for event in result.events), result.final.days]
        order, sizes_m_s = np.argsort(days), np.array([0.0, *(event.delta_v_m_s for event in result.events), 0.0])
        cost.step(np.array(days)[order] / unit_days, np.cumsum(sizes_m_s[order]), where="post")
        cost.set(xlabel=time_label(unit, result.orbit.epoch), ylabel="Cumulative ΔV, m/s")
        name = describe(result.orbit, where=False)
        panels[0].set_title(f"Station-keeping of {name}: {result.delta_v_m_s:,.1f} m/s in {len(plan.burns):,} burns")
    return figure


class StationKeepingView(PlanView):
    """A station-keeping plan."""

    @classmethod
    def applies_to(cls, result: Any) -> bool:
        return isinstance(result, Plan) and isinstance(result._goal, StationKeepingGoal)

    def figure(self) -> Figure:
        return draw_keeping(self.result)


VIEWS = (StationKeepingView,)
