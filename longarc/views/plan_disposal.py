"""The figure of a disposal: what each lifetime costs in ΔV, and the flight of the plan."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.text.output import text_table, time_label, time_unit
from longarc.debris.exposure import MIN_M, Exposure, orbit_history_of
from longarc.debris.objects import shipped
from longarc.debris.properties import TRACKED_M
from longarc.debris.rates import HIGHEST_KM
from longarc.debris.risk import scientific
from longarc.maneuvers.disposal.descent import trade_off
from longarc.maneuvers.disposal.request import DESCENTS, ECCENTRIC_FROM_E, DisposalRequest, strategies_for
from longarc.propagator.final_descent import above_ground
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.result import Result
from longarc.views.plan import PlanView, has_alternatives
from longarc.views.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, new_figure, plain_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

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


def disposal_risk(plan: Plan) -> dict[str, Any] | None:
    """The nominal risk of a flown disposal in the shipped population; None if it stays above LEO.

    With no mass given, it is that of a spacecraft of a tonne.
    """
    return None if plan.result is None else _flown_risk(plan.result)


@lru_cache(maxsize=8)  # a plan is both saved and printed, and is among its own alternatives
def _flown_risk(result: Result) -> dict[str, Any] | None:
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
    """Nothing if none of them reaches LEO."""
    risks = [disposal_risk(plan) for plan in plans]
    if not (known := [risk for risk in risks if risk]):
        return []
    rows = [("strategy", "from 10 cm", "from 1 cm", "in years")]
    for plan, risk in zip(plans, risks, strict=True):
        name = plan.strategy if plan.burns else "none"
        figures = risk and (scientific(risk["from_10_cm"]), scientific(risk["from_1_cm"]), f"{risk['years']:.1f}")
        rows.append((name, *(figures or ("not assessed", "", ""))))
    title = f"Probability of a collision in LEO{', for each tonne of mass' * known[0]['per_tonne']}"
    caution = "  Good to a factor of 3 or more: see `longarc risk`."
    above = " Time in GEO or the navigation shells is left out." * any(risk["unassessed_years"] for risk in known)
    return ["", title, *text_table(rows), caution + above]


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
