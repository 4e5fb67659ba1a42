"""Figures for node changes and phasing: cost against time, cost against altitude, and a constellation's slots."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from longarc.maneuvers.rendezvous.deployment import Deployment
from longarc.maneuvers.rendezvous.design import PhasingDesign, along_orbit_m_s
from longarc.maneuvers.rendezvous.node import trade_of
from longarc.maneuvers.rendezvous.trials import DriftGoal
from longarc.plots.style import BLUE, GREY, ORANGE, RED, Drawing, new_figure, time_unit
from longarc.propagator.model.plan import Plan


def draw_trade(plan: Plan) -> Figure:
    """ΔV against the time allowed, with the direct burn if there is one, and this plan marked."""
    assert plan.result and isinstance(plan._goal, DriftGoal)
    trade, (title, within_days, _) = trade_of(plan.result, plan._goal), plan._goal
    unit_days, unit = time_unit(max((point.days for point in trade.points), default=within_days or 30))
    with new_figure(4.2) as figure:
        axes = figure.subplots()
        if trade.points:
            days, flown_m_s, linear_m_s = np.array(trade.points, dtype=float).T
            axes.plot(days / unit_days, flown_m_s, "o-", color=BLUE, ms=3.5, label="Drift orbit, flown")
            axes.plot(days / unit_days, linear_m_s, ":", color=GREY, label="Drift orbit, linear theory")
        else:
            reason = textwrap.fill(f"No drift orbit: {trade.obstacle or 'none is needed.'}", 80)
            axes.text(0.5, 0.4, reason, transform=axes.transAxes, ha="center", color=GREY)
            axes.set_xlim(0, (within_days or 30) / unit_days)
        if direct_m_s := plan.achieved.get("direct_delta_v_m_s"):
            axes.axhline(direct_m_s, color=ORANGE, label=f"Direct burn, {direct_m_s:,.1f} m/s")
        at = (within_days or 0.0) / unit_days if plan.strategy.endswith("drift") else 0.0
        axes.plot(at, plan.delta_v_m_s, "D", color=RED, clip_on=False, label=f"This plan, {plan.delta_v_m_s:,.1f} m/s")
        axes.set(xlabel=f"{unit} allowed", ylabel="ΔV, m/s", title=title, xlim=(0, None))
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def draw_design(design: PhasingDesign) -> Figure:
    """The cost of moving half an orbit in a fixed time against altitude, with the boundary altitude."""
    altitude_km, i_deg, days = design.altitude_km, design.i_deg, design.days
    boundary_km, body_model, title = design.boundary_altitude_km, design._model, design._title
    altitudes_km = np.linspace(0, 2.5 * max(altitude_km, boundary_km or 0.0, 100.0), 200)
    circles = [body_model.circle(each_km, i_deg) for each_km in altitudes_km]
    with new_figure(4.0) as figure:
        axes = figure.subplots()
        axes.plot(altitudes_km, [along_orbit_m_s(circle, 0.5, days / circle.period_days) for circle in circles])
        axes.plot(altitude_km, design.half_orbit_delta_v_m_s, "D", color=RED, label="This orbit")
        if boundary_km is not None:
            axes.axvline(boundary_km, color=ORANGE, label=f"Boundary altitude, {boundary_km:,.0f} km")
        axes.set(xlabel="Altitude, km", ylabel=f"ΔV to move half an orbit in {days:.3g} days, m/s", title=title)
        axes.legend()
    return figure


def draw_deployment(deployment: Deployment) -> Figure:
    """Each slot's node and phase from the launch orbit, coloured by what reaching it costs."""
    plans, title = [plan for _, plan in deployment], deployment._title
    shifts_deg, phases_deg = ([plan.achieved[name] for plan in plans] for name in ("shift_deg", "phase_deg"))
    costs_m_s = [plan.delta_v_m_s for plan in plans]
    with new_figure(4.6) as figure:
        axes = figure.subplots()
        dots = axes.scatter(shifts_deg, phases_deg, c=costs_m_s, s=45 if len(plans) < 200 else 8, zorder=3)
        if len(plans) <= 72:
            for shift_deg, phase_deg, cost_m_s in zip(shifts_deg, phases_deg, costs_m_s, strict=True):
                axes.annotate(f"{cost_m_s:,.1f}", (shift_deg, phase_deg), (6, -3), textcoords="offset points", size=7)
        ticks_deg = range(-180, 181, 60)
        axes.set(xlim=(-195, 210), ylim=(-195, 195), xticks=ticks_deg, yticks=ticks_deg, title=title)
        axes.set(xlabel="Node, from the launch orbit's, deg", ylabel="Lead along the orbit, deg")
        figure.colorbar(dots, label="ΔV, m/s")
    return figure


DRAWINGS = [
    Drawing(Plan, draw_trade, lambda plan: isinstance(plan._goal, DriftGoal)),
    Drawing(PhasingDesign, draw_design),
    Drawing(Deployment, draw_deployment),
]
