"""Any plan, for a person."""

from collections.abc import Sequence
from typing import Any

from longarc.cli.printing.output import section, table
from longarc.core.text.strings import duration
from longarc.debris.risk import scientific
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.model.burns import AreaChange, LowThrust, Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import describe, frame_of
from longarc.records.plan import cost_m_s, is_disposal
from longarc.records.risk import disposal_risk

_MAX_STEPS = 12
_STEP_HEADER = ("start, UTC", "what", "from node", "ΔV, m/s", "radial", "transverse", "normal", "lasts", "arc")
_SHOWN_ELSEWHERE = ("flown", "delta_v_m_s", "propellant_kg")
_UNITS = {  # a figure's name ends in its unit: how that is written, and the format of its value
    "_m_s": ("m/s", ",.3f"),
    "_km": ("km", ",.2f"),
    "_kg": ("kg", ".4g"),
    "_m2": ("m²", ".4g"),
    "_deg": ("deg", ".4f"),
    "_days": ("days", ",.2f"),
    "_years": ("years", ",.3f"),
    "_s": ("s", ",.1f"),
}
_LABELS = {"area_to_mass": "area over mass, m²/kg", "reentry": "re-entry"}
_WORDS = {"delta v": "ΔV", "geo": "GEO", "leo": "LEO", "sun": "Sun"}


def plan_lines(plan: Plan, more: Sequence[str] = ()) -> list[str]:
    """The plan for a person: its cost, its steps, what its flight achieved, and its alternatives."""
    figures = [_figure(name, value) for name, value in plan.achieved.items() if name not in _SHOWN_ELSEWHERE]
    shown = [figure for figure in figures if figure]
    compared = any(other.burns != plan.burns for other in plan.alternatives)
    return [
        _headline(plan),
        *section("", plan.notes)[2:],
        *(["", *_step_lines(plan)] if plan.burns else []),
        *(
            [
                "",
                f"As flown (mean elements, {frame_of(plan.result.orbit.central_body if plan.result else EARTH)})",
                *table(shown),
            ]
            if shown
            else []
        ),
        *(["", "Side by side", *_alternative_lines(plan)] if compared else []),
        *(_risk_lines(plan.alternatives if compared else [plan]) if is_disposal(plan) else []),
        *more,
        *section("Assumed", plan.result.assumptions if plan.result else ()),
    ]


def _headline(plan: Plan) -> str:
    name = describe(plan.result.orbit, where=False) if plan.result else "plan"
    name = f"{name[:1].upper()}{name[1:]}"
    if not plan.burns:
        return f"{name}: an empty plan"
    used_kg = plan.achieved.get("propellant_kg")
    propellant = f", {used_kg:.4g} kg of propellant" if used_kg else ""
    cost = f", {total_m_s:,.2f} m/s" if (total_m_s := cost_m_s(plan)) else ""
    return f"{name}: {plan.strategy or 'a plan'}{cost}{propellant}"


def _step_lines(plan: Plan) -> list[str]:
    flights = plan.achieved.get("flown") or [{}] * len(plan.burns)
    rows = [_STEP_HEADER, *map(_step_row, plan.burns[:_MAX_STEPS], flights)]
    used = [column for column in zip(*rows, strict=True) if any(column[1:])]
    lines = table(list(zip(*used, strict=True)), left=2)
    if len(plan.burns) > _MAX_STEPS:
        last = f"{plan.burns[-1].epoch:%Y-%m-%d}"
        lines.append(f"  ... and {len(plan.burns) - _MAX_STEPS} more, up to {last}. --output and --json hold them all.")
    return lines


def _step_row(step: Step, flown: dict[str, Any]) -> tuple[str, ...]:
    """For a burn in parts, the sizes are those of the whole, and the time and arc those of the first part."""
    start = flown.get("start", step.epoch.isoformat())[:19].replace("T", " ")
    if isinstance(step, AreaChange):
        size = f"{step.area_m2:.4g} m²" if step.area_m2 else f"{step.area_to_mass:.4g} m²/kg"
        return (start, f"area becomes {size}", *[""] * 7)
    place = f"{flown['latitude_argument_deg']:.1f}°" if "latitude_argument_deg" in flown else ""
    seconds, arc = flown.get("duration_s", 0), f"{flown['arc_deg']:.1f}°" if "arc_deg" in flown else ""
    lasts = "" if not seconds else f"{seconds:,.0f} s" if seconds < 7200 else duration(seconds / 86400)
    size_m_s = flown.get("delta_v_m_s", step.delta_v_m_s)
    size = "" if size_m_s is None else f"{size_m_s:,.3f}"
    if isinstance(step, LowThrust):
        what = f"low thrust: {step.steering.replace('_', ' ')}{', about each apogee' * bool(step.arc_deg)}"
        return (start, what, place, size, "", "", "", lasts, arc)
    what = "burn" if step.split == 1 else f"burn in {step.split} parts"
    if step.at is not None and not flown:
        what += f" at the next {step.at.replace('_', ' ') if isinstance(step.at, str) else f'{step.at:g}°'}"
    return (start, what, place, size, *(f"{part:+,.3f}" if part else "" for part in step.dv_rtn_m_s), lasts, arc)


def _figure(name: str, value: Any) -> tuple[str, str] | None:
    """A figure's label and value; None for one that is too large for a line."""
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    unit, form = _UNITS.get(ending, ("", ".5g"))
    label = f" {name.removesuffix(ending).replace('_', ' ')} "
    for word, written in _WORDS.items():
        label = label.replace(f" {word} ", f" {written} ")
    label = _LABELS.get(name, f"{label.strip()}, {unit}" if unit else label.strip())
    values = value if isinstance(value, list | tuple) else [value]
    if value is None or not 0 < len(values) <= 4 or any(isinstance(item, dict | list) for item in values):
        return None
    return label, (" to " if name.endswith("interval") else ", ").join(_written(item, form) for item in values)


def _written(value: Any, form: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format(value, f"z{form}")
    text = str(value)
    return f"{text[:10]} {text[11:16]} UTC" if text[10:11] == "T" and text.endswith("Z") else text


def _alternative_lines(plan: Plan) -> list[str]:
    rows = [("strategy", "outcome", "ΔV, m/s", "propellant, kg")]
    for other in plan.alternatives:
        used_kg = other.achieved.get("propellant_kg")
        rows.append(
            (other.strategy, _outcome(other), f"{cost_m_s(other) or 0:,.2f}", f"{used_kg:.4g}" if used_kg else "")
        )
    return table(rows if any(row[3] for row in rows[1:]) else [row[:3] for row in rows], left=2)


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
    return ["", title, *table(rows), caution + above]


def _outcome(plan: Plan) -> str:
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
        parts.append(f"clear by {figures['clearance_km']:,.1f} km")
    elif plan.duration_days:
        parts.append(f"takes {duration(plan.duration_days)}")
    return ", ".join(parts + ["over the limit"] * (figures.get("within_limits") is False))
