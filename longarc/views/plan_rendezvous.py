"""The views of node changes and phasing: one satellite's plan, a constellation's deployment, and a trade study."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.text.output import section, text_table, time_unit
from longarc.ephemeris.time import to_iso
from longarc.maneuvers.rendezvous.deployment import Deployment
from longarc.maneuvers.rendezvous.design import PhasingDesign, along_orbit_m_s
from longarc.maneuvers.rendezvous.node import trade_of
from longarc.maneuvers.rendezvous.trials import DriftGoal
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import CLASSICAL_ELEMENTS
from longarc.views.plan import PlanView
from longarc.views.style import BLUE, GREY, ORANGE, RED, new_figure
from longarc.views.view import Contents, Encode, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def deployment_lines(moves: Deployment, output: Path | None) -> list[str]:
    """Return the summary of a constellation's deployment, with a row for each satellite."""
    plans = [plan for _, plan in moves]
    lines = [moves._title, "", *text_table(_deployment_rows(plans), left=0), "  Angles refer to the equator of date."]
    lines += section("Notes", _deployment_notes(moves))
    lines += section("Assumptions", next((plan.result.assumptions for plan in plans if plan.result and plan.burns), ()))
    return lines + (
        ["", f"Each satellite's plan is saved as {output.with_stem(f'{output.stem}-PLANE-SLOT')}."] if output else []
    )


def _deployment_rows(plans: Sequence[Plan]) -> list[list[str]]:
    other = "mean" if any("miss_mean_km" in plan.achieved for plan in plans) else "revolution"
    columns = {
        "plane": ("plane", "d"),
        "slot": ("slot", "d"),
        "shift_deg": ("Δnode, deg", "+z.1f"),
        "phase_deg": ("Δphase, deg", "+z.1f"),
        "drift_perigee_km": ("drift perigee, km", ",.0f"),
        "delta_v_m_s": ("ΔV, m/s", ",.2f"),
        "miss_km": ("miss, km", ",.2f"),
        f"miss_{other}_km": (f"miss by {other} method, km", ",.2f"),
    }
    cells = [
        [format(plan.achieved[name], form) if name in plan.achieved else "" for name, (_, form) in columns.items()]
        for plan in plans
    ]
    return [[heading for heading, _ in columns.values()], *cells]


def _deployment_notes(moves: Sequence[tuple[Orbit, Plan]]) -> list[str]:
    """Return the notes of a constellation's deployment plans, each kind once, as given for its first satellite."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for slot, plan in moves:
        for note in plan.notes:
            kinds.setdefault(note[:30], []).append((slot.name, note))
    return [
        f"{found[0][0].capitalize()}{f' (and {len(found) - 1} more like it)' if found[1:] else ''}: {found[0][1]}"
        for found in kinds.values()
    ]


def design_lines(design: PhasingDesign) -> list[str]:
    note = (
        f"Altitudes are measured from a radius of {design.radius_km:.10g} km, and angles refer to the equator of date."
    )
    return [design._title, "", *text_table(_design_rows(vars(design)), left=2), "", note]


def _design_rows(figures: dict[str, Any]) -> list[tuple[str, str]]:
    """Return a label and a value for each result of a phasing trade study, or "none" where it does not exist."""
    rows = {
        "time allowed": "{revs:,.1f} revolutions, {days:,.2f} days",
        "ΔV to move by half an orbit": "{half_orbit_delta_v_m_s:,.2f} m/s",
        "boundary altitude": "{boundary_altitude_km:,.3f} km, where that ΔV has a local minimum",
        "compromise duration": "{compromise_revs:,.1f} revolutions, {compromise_days:,.2f} days, "
        "after which an orbit at {compare_altitude_km:,.0f} km needs less ΔV",
        "higher orbit needs less ΔV until": "{second_crossing_revs:,.1f} revolutions",
        "largest node change": "{largest_shift_deg:,.3f}° against the precession (a theoretical limit)",
        "any node change possible after": "{any_shift_revs:,.1f} revolutions",
    }
    missing = [name for name, value in figures.items() if value is None]
    return [
        (label, "none" if any(f"{{{name}:" in form for name in missing) else form.format(**figures))
        for label, form in rows.items()
    ]


def deployment_document(deployment: Deployment) -> dict[str, Any]:
    """Return each satellite's plan with its target position in the constellation, and the total ΔV."""
    plans = [RendezvousView(plan).record() | {"target": _slot_document(slot)} for slot, plan in deployment]
    warnings = list(dict.fromkeys(warning for each in plans for warning in each["warnings"]))
    total_m_s = sum(plan.delta_v_m_s for _, plan in deployment)
    return {"walker": deployment.walker, "delta_v_m_s": total_m_s, "plans": plans, "warnings": warnings}


def _slot_document(slot: Orbit) -> dict[str, Any]:
    labels = {"name": slot.name, "epoch": to_iso(slot.tt_days), "elements": slot.elements}
    return labels | {name: getattr(slot, name) for name in CLASSICAL_ELEMENTS}


def design_document(design: PhasingDesign) -> dict[str, Any]:
    return {name: value for name, value in vars(design).items() if not name.startswith("_")}


def draw_trade(plan: Plan) -> Figure:
    """Draw ΔV against the time allowed for a drift orbit, with the direct burn if there is one, and mark this plan."""
    assert plan.result and isinstance(plan._goal, DriftGoal)
    trade, (title, within_days, _) = trade_of(plan.result, plan._goal), plan._goal
    unit_days, unit = time_unit(max((point.days for point in trade.points), default=within_days or 30))
    with new_figure(4.2) as figure:
        axes = figure.subplots()
        if trade.points:
            days, propagated_m_s, linear_m_s = np.array(trade.points, dtype=float).T
            axes.plot(days / unit_days, propagated_m_s, "o-", color=BLUE, ms=3.5, label="Drift orbit, propagated")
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
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def draw_design(design: PhasingDesign) -> Figure:
    """Draw against altitude the ΔV to shift phase by half an orbit in a fixed time.

    The boundary altitude, at which that ΔV has a local minimum, is marked.
    """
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
    """Draw each satellite's target node and phase relative to the launch orbit, coloured by the ΔV to reach them."""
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
        axes.set(xlabel="Node relative to the launch orbit, deg", ylabel="Phase relative to the launch orbit, deg")
        figure.colorbar(dots, label="ΔV, m/s")
    return figure


class RendezvousView(PlanView):
    """A plan that moves the ascending node, or that reaches a given plane and phase in a constellation."""

    @classmethod
    def applies_to(cls, result: Any) -> bool:
        return isinstance(result, Plan) and isinstance(result._goal, DriftGoal)

    def figure(self) -> Figure:
        return draw_trade(self.result)

    def extra_lines(self) -> list[str]:
        return section("Spares", (": ".join(each) for each in self.result.achieved.get("spares", {}).items()))


class DeploymentView(View[Deployment]):
    """The plans that spread one launch over a Walker pattern."""

    kind = Deployment
    holds = ("record", "figure")

    def record(self) -> dict[str, Any]:
        return deployment_document(self.result)

    def summary(self) -> list[str]:
        return deployment_lines(self.result, self.output)

    def figure(self) -> Figure:
        return draw_deployment(self.result)

    def table(self) -> Table:
        names = ("plane", "slot", "shift_deg", "phase_deg", "drift_perigee_km", "miss_km")
        rows = [(slot.name, *map(plan.achieved.get, names), plan.delta_v_m_s) for slot, plan in self.result]
        return Table(("name", *names, "delta_v_m_s"), rows)

    def contents(self, encode: Encode | None) -> Contents:
        """Return the data to save: the deployment's JSON document, and each satellite's plan for a file of its own.

        That file is named NAME-PLANE-SLOT, where SLOT numbers the satellite within its plane.
        """
        contents = super().contents(encode)
        beside = {
            "-{plane}-{slot}".format(**plan["achieved"]): Contents(None, plan, record_alone=True)
            for plan in contents.record["plans"]
        }
        return replace(contents, beside=beside)


class PhasingDesignView(View[PhasingDesign]):
    """A trade study of the ΔV, time and altitude of phasing manoeuvres. Its table has one row."""

    kind = PhasingDesign
    holds = ("record", "figure")

    def record(self) -> dict[str, Any]:
        return design_document(self.result)

    def table(self) -> Table:
        return Table(list(self.record()), [list(self.record().values())])

    def summary(self) -> list[str]:
        return design_lines(self.result)

    def figure(self) -> Figure:
        return draw_design(self.result)


VIEWS = (RendezvousView, DeploymentView, PhasingDesignView)
