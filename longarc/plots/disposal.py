"""The figure of a disposal: what each lifetime costs in ΔV, and the flight of the plan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longarc.maneuvers.disposal.descent import trade_off
from longarc.maneuvers.disposal.request import DESCENTS, ECCENTRIC_FROM_E, DisposalRequest, strategies_for
from longarc.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Drawing,
    above_ground,
    new_figure,
    plain_log,
    time_label,
    time_unit,
)
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.result import Result

_CURVES = {"elliptic": (GREEN, "Elliptic"), "circular": (PURPLE, "Circular")}


def draw_descent(plan: Plan) -> Figure:
    """Its flight, and ΔV against lifetime with burns of the kind that it has."""
    result, request = plan.result, plan._goal
    assert result is not None and isinstance(request, DisposalRequest)
    with new_figure(6.6) as figure:
        cost, flight = figure.subplots(2)
        _draw_cost(cost, plan, request)
        _draw_flight(flight, result)
        name = describe(result.orbit, where=False)
        figure.suptitle(f"{name[:1].upper()}{name[1:60]}: {plan.strategy} disposal", x=0.02, ha="left")
        figure.align_ylabels()
    return figure


def _draw_cost(axes: Axes, plan: Plan, request: DisposalRequest) -> None:
    usual = strategies_for(request) if request.orbit.regime == "leo" else ()
    marks = ".-" if request.start.e < ECCENTRIC_FROM_E else "."  # an eccentric orbit's lifetimes lie on no curve
    for strategy, (colour, label) in _CURVES.items():
        if strategy in (plan.strategy, *usual):
            axes.plot(*trade_off(request, strategy), marks, color=colour, ms=4, label=label)
    axes.axvline(request.years, color=GREY, ls="--", lw=0.8, label=f"Limit, {request.years:g} yr")
    label = f"This plan, {plan.delta_v_m_s:,.1f} m/s"
    if "probability" in plan.achieved:
        label += f", in time with probability {plan.achieved['probability']:.2f}"
    axes.plot(plan.achieved["lifetime_years"] or np.nan, plan.delta_v_m_s, "o", color=RED, label=label, clip_on=False)
    axes.set(xscale="log", xlabel="Nominal lifetime (years)", ylabel="ΔV (m/s)", ylim=(0, None))
    plain_log(axes.xaxis)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2)


def _draw_flight(axes: Axes, result: Result) -> None:
    unit_days, unit = time_unit(result.final.days)
    time = result.days / unit_days
    axes.plot(time, result.apogee_km, color=ORANGE, label="Apogee")
    axes.plot(time, above_ground(result.perigee_km), color=BLUE, label="Perigee")
    if result.reentry is not None:
        label = f"Re-entry, {result.reentry:%Y-%m-%d}"
        axes.plot(
            time[-1], above_ground(result.perigee_km)[-1], "x", color=RED, ms=7, mew=1.6, label=label, clip_on=False
        )
    axes.set(xlabel=time_label(unit, result.orbit.epoch), ylabel="Mean altitude (km)")
    if result.apogee_km.max() > 5000:  # so that a low perigee can be read beside a high apogee
        axes.set_yscale("log")
        plain_log(axes.yaxis)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)


DRAWINGS = [
    Drawing(Plan, draw_descent, lambda plan: isinstance(plan._goal, DisposalRequest) and plan.strategy in DESCENTS)
]
