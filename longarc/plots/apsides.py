"""A turn of the apsides: the orbits and burns in their plane, the drift of e, and the cost beside turning the node."""

import math
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from longarc.core.constants import EARTH_RADIUS_KM, TAU
from longarc.maneuvers.apsides.formulas import e_rate_per_year, node_at_apogee_m_s
from longarc.maneuvers.targeting.formulas import Ellipse, one_burn_minima
from longarc.plots.style import BLUE, GREEN, GREY, ORANGE, RED, SKY, Drawing, new_figure
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.orbits.states import State


def draw_apsides(plan: Plan) -> Figure:
    assert plan.result is not None
    start, turn_deg = plan.result.state_at(0), plan.achieved["rotated_deg"]
    with new_figure(5.2) as figure:
        panels = figure.subplot_mosaic([["plane", "drift"], ["plane", "cost"]])
        _draw_plane(panels["plane"], plan, start)
        _draw_drift(panels["drift"], plan, start)
        _draw_costs(panels["cost"], plan, start)
        name = describe(plan.result.orbit, where=False)
        name = name[:1].upper() + name[1:]
        figure.suptitle(f"{name}: perigee turned by {turn_deg:.1f}° for {plan.delta_v_m_s:,.1f} m/s", x=0.01, ha="left")
    return figure


def _draw_plane(axes: Axes, plan: Plan, start: State) -> None:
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
    flights = zip(plan.result._actions, plan.burns, plan.achieved["flown"], strict=True)
    for _, same in groupby(flights, key=lambda flight: getattr(flight[1], "dv_rtn_m_s", ())):
        parts = list(same)  # of one burn, which is drawn where its first part starts
        event, burn, flown = parts[0]
        outward = np.exp(1j * math.radians(flown["latitude_argument_deg"]))
        place = outward * np.linalg.norm(event.state.position_km) / 1000
        push = outward * complex(*getattr(burn, "dv_rtn_m_s", ())[:2])
        tip = place + 0.45e-3 * reach_km * np.exp(1j * np.angle(push))
        axes.annotate("", (tip.real, tip.imag), (place.real, place.imag), arrowprops={"arrowstyle": "->", "color": RED})
        axes.plot(place.real, place.imag, "o", color=RED, ms=4)
        axes.update_datalim([(tip.real, tip.imag)])
        label_at = place + 0.2e-3 * reach_km * outward
        axes.update_datalim([((place + 0.4e-3 * reach_km * outward).real, label_at.imag)])
        size = f"{len(parts)} × " * (len(parts) > 1) + f"{flown['delta_v_m_s']:,.1f}\nm/s"
        axes.text(label_at.real, label_at.imag, size, color=RED, ha="center", va="center")
    axes.set(title="Mean orbits and burns, moving anticlockwise", xlabel="Towards the ascending node, 1,000 km")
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
    axes.set(title="Growth of e under the Sun and Moon", xlabel="Argument of perigee, deg", ylabel="% a year")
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
    axes.set(title=f"Cost of moving 2ω+Ω by {shift_deg:+.0f}°", xlabel="Eccentricity", ylabel="ΔV, m/s")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    axes.legend(ncols=2, loc="upper right", borderaxespad=0, columnspacing=0.8, handlelength=1)


DRAWINGS = [Drawing(Plan, draw_apsides, lambda plan: plan.result and "drift" in plan.achieved)]
