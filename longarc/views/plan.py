"""The view of any manoeuvre plan: its steps, what propagating it achieved, and the alternatives that were compared.

A step is a burn, a period of low thrust or a change of area.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from longarc.core.text.output import html_table, paragraphs, section, text_table
from longarc.core.text.strings import duration
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.model.burns import AreaChange, LowThrust, Step
from longarc.propagator.model.plan import Plan, plan_document, step_in_words
from longarc.propagator.orbits.orbit import frame_of
from longarc.propagator.provenance import inputs_document
from longarc.views.forecast import draw_forecast
from longarc.views.view import Holding, Table, View, display_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def cost_m_s(plan: Plan) -> float | None:
    """Return the plan's total ΔV: as propagated if it was, and otherwise as planned.

    It is None if the plan was never propagated and gives some thrust by its duration alone.
    """
    if "delta_v_m_s" in plan.achieved or plan.result:
        return plan.result.delta_v_m_s if plan.result else plan.achieved["delta_v_m_s"]
    return None if any(step.delta_v_m_s is None for step in plan.burns) else plan.delta_v_m_s


_MAX_STEPS = 12
_STRATEGY_NAMES = {"": "a plan", "keeping": "station-keeping"}
_STEP_HEADER = (
    "start, UTC",
    "step",
    "arg. of latitude",
    "ΔV, m/s",
    "radial",
    "transverse",
    "normal",
    "duration",
    "arc",
)
_SHOWN_ELSEWHERE = ("flown", "delta_v_m_s", "propellant_kg")
_UNITS = {  # by the suffix of a key in `Plan.achieved`: the unit as it is printed, and the format of the value
    "_m_s": ("m/s", ",.3f"),
    "_km": ("km", ",.2f"),
    "_kg": ("kg", ".4g"),
    "_m2": ("m²", ".4g"),
    "_deg": ("deg", ".4f"),
    "_days": ("days", ",.2f"),
    "_years": ("years", ",.3f"),
    "_min": ("min", ".5g"),
    "_s": ("s", ",.1f"),
}
_LABELS = {  # for the keys of `Plan.achieved` whose own words do not explain them; the unit is appended
    "above_geo_km": "altitude above GEO",
    "area_to_mass": "area-to-mass ratio, m²/kg",
    "burn_sigma": "burn error, one sigma",
    "closest_to": "nearest constellation",
    "direct_delta_v_m_s": "ΔV by a direct burn",
    "direct_reentry_m_s": "ΔV for a direct re-entry",
    "drift_delta_v_m_s": "ΔV by a drift orbit",
    "extra_revs": "revolutions gained",
    "flown_years": "span propagated",
    "greatest_e": "maximum e",
    "in_geo_days": "time in the GEO region",
    "in_leo_days": "time in the LEO region",
    "in_shells_years": "time in the navigation shells",
    "in_time_share": "share of samples that re-enter in time",
    "linear_delta_v_m_s": "ΔV by linear theory",
    "linear_extra_revs": "revolutions gained by linear theory",
    "max_e": "maximum e",
    "miss_km": "miss distance",
    "miss_mean_km": "miss distance by the mean method",
    "miss_revolution_km": "miss distance by the revolution method",
    "node_error_mean_deg": "node error by the mean method",
    "node_error_revolution_deg": "node error by the revolution method",
    "passing_share": "share of samples that meet the goal",
    "perigee_from_sun_deg": "angle from the Sun to perigee",
    "phase_deg": "phase change",
    "probability_interval": "95% confidence interval of the probability",
    "propagations": "propagations in the search",
    "reentry_years": "time to re-entry",
    "rotated_deg": "rotation of the apsides",
    "saves_m_s": "ΔV saved from the standard graveyard orbit",
    "shift_deg": "node change",
    "span_years": "span propagated",
    "standard_above_geo_km": "standard graveyard altitude above GEO",
    "thrusting_days": "time spent thrusting",
    "turn_deg": "rotation of the plane",
    "wait_days": "wait before the first burn",
    "wait_years": "wait before the first burn",
    "within_years": "time limit",
    "yearly_delta_v_m_s": "ΔV per year",
    "years": "duration, years",
}
_WORDS = {  # how the words of any other key are printed
    "delta v": "ΔV",
    "delta a": "Δa",
    "delta i": "Δi",
    "drift": "drift orbit's",
    "argp": "argument of perigee",
    "ltan": "local time",
    "reentry": "re-entry",
    "in plane": "in-plane",
    "out of plane": "out-of-plane",
    "geo": "GEO",
    "leo": "LEO",
    "sun": "Sun",
}


def _headline(plan: Plan) -> str:
    """Return the summary's first line: the object, the strategy, the total ΔV and the propellant."""
    name = display_name(plan.result.orbit) if plan.result else "Plan"
    if not plan.burns:
        return f"{name}: an empty plan"
    used_kg = plan.achieved.get("propellant_kg")
    propellant = f", {used_kg:.4g} kg of propellant" if used_kg else ""
    cost = f", {total_m_s:,.2f} m/s" if (total_m_s := cost_m_s(plan)) else ""
    strategy = _STRATEGY_NAMES.get(plan.strategy, plan.strategy)
    return f"{name}: {strategy}{cost}{propellant}"


def _step_lines(plan: Plan) -> list[str]:
    """Return a table of the plan's first burns and area changes, without the columns that are empty for all of them."""
    rows = [_STEP_HEADER, *map(_step_row, plan.burns[:_MAX_STEPS], _executions(plan))]
    used = [column for column in zip(*rows, strict=True) if any(column[1:])]
    lines = text_table(list(zip(*used, strict=True)), left=2)
    if len(plan.burns) > _MAX_STEPS:
        last = f"{plan.burns[-1].epoch:%Y-%m-%d}"
        lines.append(f"  ... and {len(plan.burns) - _MAX_STEPS} more, up to {last}. --output and --json list them all.")
    return lines


def _executions(plan: Plan) -> list[dict[str, Any]]:
    """Return when and how each burn or area change was executed, or empty entries if it was not propagated."""
    return plan.achieved.get("flown") or [{}] * len(plan.burns)


def _step_row(step: Step, executed: dict[str, Any]) -> tuple[str, ...]:
    """Return the table row for one burn or area change.

    For a burn split over several revolutions, the ΔV is the total, and the duration and arc are those of its first
    part.
    """
    start = executed.get("start", step.epoch.isoformat())[:19].replace("T", " ")
    if isinstance(step, AreaChange):
        size = f"{step.area_m2:.4g} m²" if step.area_m2 else f"{step.area_to_mass:.4g} m²/kg"
        return (start, f"area becomes {size}", *[""] * 7)
    place = f"{executed['latitude_argument_deg']:.1f}°" if "latitude_argument_deg" in executed else ""
    seconds, arc = executed.get("duration_s", 0), f"{executed['arc_deg']:.1f}°" if "arc_deg" in executed else ""
    lasts = "" if not seconds else f"{seconds:,.0f} s" if seconds < 7200 else duration(seconds / 86400)
    size_m_s = executed.get("delta_v_m_s", step.delta_v_m_s)
    size = "" if size_m_s is None else f"{size_m_s:,.3f}"
    if isinstance(step, LowThrust):
        what = f"low thrust: {step.steering.replace('_', ' ')}"
        if step.arc_deg:
            what += ", around each apogee"
        return (start, what, place, size, "", "", "", lasts, arc)
    what = "burn" if step.split == 1 else f"burn in {step.split} parts"
    if step.at is not None and not executed:
        what += f" at the next {step.at.replace('_', ' ') if isinstance(step.at, str) else f'{step.at:g}°'}"
    return (start, what, place, size, *(f"{part:+,.3f}" if part else "" for part in step.dv_rtn_m_s), lasts, arc)


def _achieved_row(name: str, value: Any) -> tuple[str, str] | None:
    """Return the label and value of one entry of `Plan.achieved`, or None if it is missing or does not fit
    on a line.
    """
    suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
    unit, form = _UNITS.get(suffix, ("", ".5g"))
    label = f" {name.removesuffix(suffix).replace('_', ' ')} "
    for word, written in _WORDS.items():
        label = label.replace(f" {word} ", f" {written} ")
    label = _LABELS.get(name, label.strip())
    if unit:
        label += f", {unit}"
    values = value if isinstance(value, list | tuple) else [value]
    if value is None or not 0 < len(values) <= 4 or any(isinstance(item, dict | list) for item in values):
        return None
    return label, (" to " if name.endswith("interval") else ", ").join(_value_text(item, form) for item in values)


def _value_text(value: Any, form: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format(value, f"z{form}")
    text = str(value)
    return f"{text[:10]} {text[11:16]} UTC" if text[10:11] == "T" and text.endswith("Z") else text


def _alternative_lines(plan: Plan) -> list[str]:
    """Return a table of each strategy's outcome, ΔV and propellant."""
    rows = [("strategy", "outcome", "ΔV, m/s", "propellant, kg")]
    for other in plan.alternatives:
        used_kg = other.achieved.get("propellant_kg")
        rows.append(
            (other.strategy, _outcome(other), f"{cost_m_s(other) or 0:,.2f}", f"{used_kg:.4g}" if used_kg else "")
        )
    return text_table(rows if any(row[3] for row in rows[1:]) else [row[:3] for row in rows], left=2)


def _outcome(plan: Plan) -> str:
    """Return a few words on the orbit or the sail that a plan results in, and on its re-entry or clearance."""
    figures, parts = plan.achieved, []
    if "sail_area_m2" in figures:
        parts.append(f"a sail of {figures['sail_area_m2']:.3g} m²")
    elif "area_to_mass" in figures:
        parts.append(f"{figures['area_to_mass']:.3g} m²/kg")
    elif "perigee_km" in figures and "apogee_km" in figures:
        parts.append(f"{figures['perigee_km']:,.0f} x {figures['apogee_km']:,.0f} km")
    if figures.get("reentry"):
        parts.append(f"re-enters {figures['reentry'][:10]}")
    elif "clearance_km" in figures:
        parts.append(f"clearance {figures['clearance_km']:,.1f} km")
    elif plan.duration_days:
        parts.append(f"takes {duration(plan.duration_days)}")
    if figures.get("within_limits") is False:
        parts.append("exceeds the available ΔV")
    return ", ".join(parts)


class PlanView(View[Plan]):
    """Any plan. The view of one planner's plans extends this one, in a module whose name starts with `plan_`."""

    kind: ClassVar[type] = Plan
    holds: ClassVar[tuple[Holding, ...]] = ("record", "figure")
    no_figure_advice = "This one has not been propagated: plot a forecast that executes it."

    def extra_fields(self, plan: Plan) -> dict[str, Any]:
        """Return the planner's own JSON fields for this plan, or for one of its alternatives."""
        return {}

    def extra_lines(self) -> list[str]:
        """Return the planner's own part of the summary, which comes before the assumptions."""
        return []

    def record(self) -> dict[str, Any]:
        """Return the saved form of the plan, which `Plan.load` reads, with its totals and its propagation's inputs."""
        plan, result = self.result, self.result.result
        return {
            **plan_document(plan),
            "delta_v_m_s": cost_m_s(plan),
            "duration_days": plan.duration_days,
            **self.extra_fields(plan),
            "alternatives": [
                plan_document(other) | {"delta_v_m_s": cost_m_s(other)} | self.extra_fields(other)
                for other in plan.alternatives
            ],
            **(inputs_document(result.orbit, result.craft, result.forces) if result else {}),
            "assumptions": list(result.assumptions) if result else [],
            "warnings": list(self.warnings()),
        }

    def warnings(self) -> Sequence[str]:
        return self.result.result.warnings if self.result.result else ()

    def table(self) -> Table:
        """Return a row for each burn or area change, with its ΔV as propagated if it was, and otherwise as planned."""
        plan = self.result
        rows = [
            (
                step.epoch,
                executed.get("delta_v_m_s", step.delta_v_m_s),
                *getattr(step, "dv_rtn_m_s", (None, None, None)),
                step_in_words(step),
            )
            for step, executed in zip(plan.burns, _executions(plan), strict=True)
        ]
        return Table(("epoch", "delta_v_m_s", "radial_m_s", "transverse_m_s", "normal_m_s", "description"), rows)

    def summary(self) -> list[str]:
        plan, result = self.result, self.result.result
        lines = [_headline(plan), *paragraphs(plan.notes)]
        if plan.burns:
            lines += ["", *_step_lines(plan)]
        rows = (_achieved_row(name, value) for name, value in plan.achieved.items() if name not in _SHOWN_ELSEWHERE)
        if achieved := [row for row in rows if row]:
            frame = frame_of(result.orbit.central_body if result else EARTH)
            lines += ["", f"Result of propagating the plan (mean elements, {frame})", *text_table(achieved)]
        if has_alternatives(plan):
            lines += ["", "Strategies compared", *_alternative_lines(plan)]
        return lines + self.extra_lines() + section("Assumptions", result.assumptions if result else ())

    def figure(self) -> Figure:
        return draw_forecast(self.result.result) if self.result.result else super().figure()

    def notebook_table(self) -> str:
        return html_table(*self.result._table(), warnings=self.warnings())


def has_alternatives(plan: Plan) -> bool:
    """Return whether the planner compared this plan with any that has different burns."""
    return any(other.burns != plan.burns for other in plan.alternatives)


VIEWS = (PlanView,)
