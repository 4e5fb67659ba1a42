"""The view of a plan that rotates the line of apsides.

It shows how the rotation changes the lunisolar drift of the eccentricity, and what rotating the node would cost
instead.
"""

from __future__ import annotations

import math
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, TAU
from longarc.core.text.output import paragraphs, text_table
from longarc.maneuvers.apsides.formulas import DRIFT_YEARS, e_rate_per_year, node_at_apogee_m_s
from longarc.maneuvers.targeting.formulas import Ellipse, one_burn_minima
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.views.plan import PlanView
from longarc.views.style import BLUE, GREEN, GREY, ORANGE, RED, SKY, new_figure, set_title
from longarc.views.view import display_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LUNISOLAR_FROM_KM = 2000  # apogee altitude below which the averaged drift is too slow and short-lived to matter


def apsides_lines(plan: Plan) -> list[str]:
    """Return the summary lines on how a rotation of the line of apsides affects the lunisolar drift of eccentricity.

    One table gives the drift before and after the rotation. Another compares the plan's ΔV with that of making the same
    change in the resonant angle 2ω+Ω by shifting the node. There are no lines if apogee is low.
    """
    figures = plan.achieved
    if "drift" not in figures or figures["apogee_km"] <= _LUNISOLAR_FROM_KM:
        return []
    return _drift_lines(figures["drift"]) + _node_lines(figures["node"], plan.delta_v_m_s)


def _drift_lines(drift: dict[str, Any]) -> list[str]:
    """Return a table of each term of the doubly averaged lunisolar drift of eccentricity."""
    before, after = drift["before"], drift["after"]
    rows = [("term in the sine of", "coefficient", "angle before", "angle after", "de/dt before", "de/dt after")]
    for number, (old, new) in enumerate(zip(before["terms"], after["terms"], strict=True), 1):
        angles = (f"{term['angle_deg']:.1f}°" for term in (old, new))
        rates = (f"{term['e_rate_per_year']:+.2e}" for term in (old, new))
        rows.append((old["angle"], f"C{number} {old['coefficient']:+.4f}", *angles, *rates))  # type: ignore[arg-type]
    rows.append(("total", "", "", "", f"{before['e_rate_per_year']:+.2e}", f"{after['e_rate_per_year']:+.2e}"))
    return [
        "",
        "Yearly drift of eccentricity due to the Sun and Moon (doubly averaged)",
        *text_table(rows),
        f"  Oblateness then changes 2ω+Ω by {after['resonant_angle_rate_deg_year']:+.2f}° per year.",
    ]


def _node_lines(node: dict[str, Any], apsides_m_s: float) -> list[str]:
    """Return a table of the ΔV that each way of making the same change in the resonant angle 2ω+Ω needs."""
    if not round(node["direct_m_s"], 2):  # a half turn leaves 2ω+Ω as it was, and an equatorial orbit has no node
        return []
    costs = {
        "the apsides, as planned": apsides_m_s,
        "the node, by one burn": node["direct_m_s"],
        "the node, if that burn could be made at apogee": node["at_apogee_m_s"],
        f"the node, by a drift orbit in {DRIFT_YEARS:g} years": node["drift_m_s"],
    }
    rows = [(way, f"{cost_m_s:,.2f} m/s") for way, cost_m_s in costs.items() if cost_m_s is not None]
    caveat = f"A burn that moves the node also changes ω, so it would change 2ω+Ω by {node['angle_change_deg']:+.1f}°."
    return ["", f"ΔV to change 2ω+Ω by {node['shift_deg']:+g}° by rotating", *text_table(rows), *paragraphs([caveat])]


def draw_apsides(plan: Plan) -> Figure:
    """Draw a rotation of the line of apsides in three panels.

    They show the orbits and burns in the orbit plane, the lunisolar rate of eccentricity against the argument of
    perigee, and the ΔV to change the resonant angle 2ω+Ω by rotating either the apsides or the node.
    """
    assert plan.result is not None
    start, turn_deg = plan.result.state_at(0), plan.achieved["rotated_deg"]
    with new_figure(5.2) as figure:
        panels = figure.subplot_mosaic([["plane", "drift"], ["plane", "cost"]])
        _draw_plane(panels["plane"], plan, start)
        _draw_drift(panels["drift"], plan, start)
        _draw_costs(panels["cost"], plan, start)
        name = display_name(plan.result.orbit)
        set_title(figure, f"{name}: perigee rotated by {turn_deg:.1f}° for {plan.delta_v_m_s:,.1f} m/s")
    return figure


def _draw_plane(axes: Axes, plan: Plan, start: State) -> None:
    from matplotlib.patches import Circle

    angles, reach_km = np.linspace(0, TAU, 361), 0.0
    after = (plan.achieved["a_km"], plan.achieved["e"], start.argp_deg + plan.achieved["rotated_deg"])
    orbits = {"before": ((start.a_km, start.e, start.argp_deg), GREY), "after": (after, BLUE)}
    axes.add_patch(Circle((0, 0), EARTH_RADIUS_KM / 1000, color=SKY, alpha=0.4, lw=0))
    for label, ((a_km, e, argp_deg), colour) in orbits.items():
        points = a_km * (1 - e**2) / (1 + e * np.cos(angles)) * np.exp(1j * (angles + math.radians(argp_deg))) / 1000
        axes.plot(points.real, points.imag, color=colour, label=f"{label}, with its perigee")
        axes.plot([0, points[0].real], [0, points[0].imag], color=colour, ls="--", marker="o", ms=3, markevery=[1])
        reach_km = max(reach_km, a_km)
    assert plan.result is not None
    executions = zip(plan.result._actions, plan.burns, plan.achieved["flown"], strict=True)
    for _, same in groupby(executions, key=lambda execution: getattr(execution[1], "dv_rtn_m_s", ())):
        parts = list(same)  # the parts of one split burn, which is drawn where its first part starts
        event, burn, executed = parts[0]
        outward = np.exp(1j * math.radians(executed["latitude_argument_deg"]))
        place = outward * np.linalg.norm(event.state.position_km) / 1000
        direction = outward * complex(*getattr(burn, "dv_rtn_m_s", ())[:2])
        tip = place + 0.45e-3 * reach_km * np.exp(1j * np.angle(direction))
        axes.annotate("", (tip.real, tip.imag), (place.real, place.imag), arrowprops={"arrowstyle": "->", "color": RED})
        axes.plot(place.real, place.imag, "o", color=RED, ms=4)
        axes.update_datalim([(tip.real, tip.imag)])
        label_at = place + 0.2e-3 * reach_km * outward
        axes.update_datalim([((place + 0.4e-3 * reach_km * outward).real, label_at.imag)])
        size = f"{executed['delta_v_m_s']:,.1f}\nm/s"
        if len(parts) > 1:
            size = f"{len(parts)} × {size}"
        axes.text(label_at.real, label_at.imag, size, color=RED, ha="center", va="center")
    axes.set(title="Mean orbits and burns (motion is anticlockwise)", xlabel="Towards the ascending node, 1,000 km")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.06)
    axes.legend(loc="upper left")


def _draw_drift(axes: Axes, plan: Plan, start: State) -> None:
    def rate(argp_deg: float) -> float:
        return 100 * e_rate_per_year(start.a_km, start.e, start.i_deg, start.raan_deg, argp_deg) / start.e

    argps_deg = np.linspace(0, 360, 181)
    axes.plot(argps_deg, [rate(argp_deg) for argp_deg in argps_deg], color=GREEN)
    for label, argp_deg, colour in (("before", start.argp_deg, GREY), ("after", plan.achieved["argp_deg"], BLUE)):
        axes.plot(argp_deg, rate(argp_deg), "o", color=colour, label=label, clip_on=False)
    axes.set(title="Lunisolar growth of eccentricity", xlabel="Argument of perigee, deg", ylabel="% per year")
    axes.set_xticks(range(0, 361, 90))
    axes.set_ymargin(0.25)
    axes.legend(ncols=2, loc="upper right", borderaxespad=0)


def _draw_costs(axes: Axes, plan: Plan, start: State) -> None:
    turn_deg, shift_deg = plan.achieved["rotated_deg"], plan.achieved["node"]["shift_deg"]
    es = np.linspace(1e-4, max(1 - EARTH_RADIUS_KM / start.a_km, start.e), 40).tolist()
    minima = [one_burn_minima(Ellipse(start.a_km, e), math.radians(turn_deg)) for e in es]
    for branch, colour in (("raising", BLUE), ("lowering", SKY)):
        axes.plot(es, [burns[branch].delta_v_m_s for burns in minima], color=colour, label=f"apsides, {branch}")
    node_m_s = [node_at_apogee_m_s(start.a_km, e, start.i_deg, shift_deg) for e in es]
    axes.plot(es, node_m_s, color=ORANGE, label="node, at apogee")
    axes.plot(start.e, plan.delta_v_m_s, "o", color=RED, label="this plan", clip_on=False)
    axes.set(title=f"ΔV to change 2ω+Ω by {shift_deg:+.0f}°", xlabel="Eccentricity", ylabel="ΔV, m/s")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    axes.legend(ncols=2, loc="upper right", borderaxespad=0, columnspacing=0.8, handlelength=1)


class ApsidesView(PlanView):
    """A plan that rotates the line of apsides."""

    @classmethod
    def applies_to(cls, result: Any) -> bool:
        return isinstance(result, Plan) and result.result is not None and "drift" in result.achieved

    def figure(self) -> Figure:
        return draw_apsides(self.result)

    def extra_lines(self) -> list[str]:
        return apsides_lines(self.result)


VIEWS = (ApsidesView,)
