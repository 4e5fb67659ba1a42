"""The view of a disposal plan: the collision risk of each strategy, and a figure of ΔV against lifetime."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.text.output import counted, paragraphs, text_table, time_label, time_unit
from longarc.debris.exposure import MIN_M, Exposure, orbit_history_of
from longarc.debris.objects import shipped
from longarc.debris.properties import TRACKED_M
from longarc.debris.rates import HIGHEST_KM
from longarc.debris.risk import scientific
from longarc.maneuvers.disposal.descent import trade_off
from longarc.maneuvers.disposal.request import DESCENTS, ECCENTRIC_FROM_E, DisposalRequest, strategies_for
from longarc.propagator.final_descent import above_ground
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import Result
from longarc.views.plan import PlanView, has_alternatives
from longarc.views.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, legend_above, new_figure, plain_log, set_title
from longarc.views.view import display_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CURVES = {"elliptic": (GREEN, "Elliptic"), "circular": (PURPLE, "Circular")}


def draw_descent(plan: Plan) -> Figure:
    """Draw a disposal by re-entry in two panels: ΔV against lifetime, and below it the plan's altitude over time."""
    result, request = plan.result, plan._goal
    assert result is not None and isinstance(request, DisposalRequest)
    with new_figure(6.6) as figure:
        cost, altitude = figure.subplots(2)
        _draw_cost(cost, plan, request)
        _draw_altitude(altitude, result)
        set_title(figure, f"{display_name(result.orbit)[:60]}: {plan.strategy} disposal")
        figure.align_ylabels()
    return figure


def _draw_cost(axes: Axes, plan: Plan, request: DisposalRequest) -> None:
    usual = strategies_for(request) if request.orbit.regime == "leo" else ()
    marks = ".-" if request.start.e < ECCENTRIC_FROM_E else "."  # eccentric lifetimes do not vary smoothly
    for strategy, (colour, label) in _CURVES.items():
        if strategy in (plan.strategy, *usual):
            axes.plot(*trade_off(request, strategy), marks, color=colour, ms=4, label=label)
    axes.axvline(request.years, color=GREY, ls="--", lw=0.8, label=f"Limit, {counted(request.years, 'year')}")
    label = f"This plan, {plan.delta_v_m_s:,.1f} m/s"
    if "probability" in plan.achieved:
        label += f", compliance probability {plan.achieved['probability']:.2f}"
    axes.plot(plan.achieved["lifetime_years"] or np.nan, plan.delta_v_m_s, "o", color=RED, label=label, clip_on=False)
    axes.set(xscale="log", xlabel="Nominal lifetime (years)", ylabel="ΔV (m/s)", ylim=(0, None))
    plain_log(axes.xaxis)
    legend_above(axes, ncols=4, columnspacing=1)


def _draw_altitude(axes: Axes, result: Result) -> None:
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
    legend_above(axes, ncols=3)


def disposal_risk(plan: Plan) -> dict[str, Any] | None:
    """Return the nominal collision probability of a propagated disposal, or None if it stays above LEO.

    The debris population is the one supplied with longarc. If the spacecraft's mass is unknown, the probability is for
    a mass of one tonne.
    """
    return None if plan.result is None else _risk_along(plan.result)


@lru_cache(maxsize=8)  # a plan is both saved and printed, and is among its own alternatives
def _risk_along(result: Result) -> dict[str, Any] | None:
    if result.trajectory.reach_km()[0] > 2 * HIGHEST_KM:
        return None
    path = orbit_history_of(result.trajectory.outlines())
    exposure = Exposure(path if result.craft.mass_kg else path._replace(area_m2=1000 * path.area_m2))
    if not exposure.reaches_leo:
        return None
    large, small = (exposure.estimate(shipped(), size_m).probability for size_m in (TRACKED_M, MIN_M))
    found = {"from_10_cm": large, "from_1_cm": small, "per_tonne": result.craft.mass_kg is None}
    return found | {"years": path.days[-1] / YEAR_DAYS, "unassessed_years": exposure.unassessed_years}


def _risk_lines(plans: Sequence[Plan]) -> list[str]:
    """Return a table of each plan's collision probability, or no lines if none of the plans reaches LEO."""
    risks = [disposal_risk(plan) for plan in plans]
    if not (known := [risk for risk in risks if risk]):
        return []
    rows = [("strategy", "10 cm and larger", "1 cm and larger", "exposure, years")]
    for plan, risk in zip(plans, risks, strict=True):
        name = plan.strategy if plan.burns else "none"
        figures = risk and (scientific(risk["from_10_cm"]), scientific(risk["from_1_cm"]), f"{risk['years']:.1f}")
        rows.append((name, *(figures or ("not assessed", "", ""))))
    title = "Probability of a collision in LEO"
    if known[0]["per_tonne"]:
        title += ", per tonne of spacecraft mass"
    cautions = ["These are uncertain by a factor of 3 or more: see `longarc risk`."]
    if any(risk["unassessed_years"] for risk in known):
        cautions.append("Time spent in GEO or in the navigation shells is not assessed.")
    return ["", title, *text_table(rows), *paragraphs(cautions)]


class DisposalView(PlanView):
    """A disposal plan, with the collision risk of each strategy."""

    @classmethod
    def applies_to(cls, result: Any) -> bool:
        return isinstance(result, Plan) and isinstance(result._goal, DisposalRequest)

    def figure(self) -> Figure:
        return draw_descent(self.result) if self.result.strategy in DESCENTS else super().figure()

    def extra_fields(self, plan: Plan) -> dict[str, Any]:
        return {"collision_risk": disposal_risk(plan)}

    def extra_lines(self) -> list[str]:
        return _risk_lines(self.result.alternatives if has_alternatives(self.result) else [self.result])


VIEWS = (DisposalView,)
