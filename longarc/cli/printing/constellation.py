"""A deployment and the design quantities of phasing, for a person."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from longarc.cli.printing.output import section, table
from longarc.maneuvers.rendezvous.deployment import Deployment
from longarc.maneuvers.rendezvous.design import PhasingDesign
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit


def deployment_lines(moves: Deployment, output: Path | None) -> list[str]:
    plans = [plan for _, plan in moves]
    lines = [moves._title, "", *table(_deployment_rows(plans), left=0), "  Angles are on the equator of date."]
    lines += section("Notes", _deployment_notes(moves))
    lines += section("Assumed", next((plan.result.assumptions for plan in plans if plan.result and plan.burns), ()))
    return lines + (
        ["", f"Each satellite's plan is saved as {output.with_stem(f'{output.stem}-PLANE-SLOT')}."] if output else []
    )


def _deployment_rows(plans: Sequence[Plan]) -> list[list[str]]:
    other = "mean" if any("miss_mean_km" in plan.achieved for plan in plans) else "revolution"
    columns = {
        "plane": ("plane", "d"),
        "slot": ("slot", "d"),
        "shift_deg": ("node, deg", "+z.1f"),
        "phase_deg": ("lead, deg", "+z.1f"),
        "drift_perigee_km": ("drift perigee, km", ",.0f"),
        "delta_v_m_s": ("ΔV, m/s", ",.2f"),
        "miss_km": ("miss, km", ",.2f"),
        f"miss_{other}_km": (f"by {other}", ",.2f"),
    }
    cells = [
        [format(plan.achieved[name], form) if name in plan.achieved else "" for name, (_, form) in columns.items()]
        for plan in plans
    ]
    return [[heading for heading, _ in columns.values()], *cells]


def _deployment_notes(moves: Sequence[tuple[Orbit, Plan]]) -> list[str]:
    """Each kind of note once, from the first satellite that has it."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for slot, plan in moves:
        for note in plan.notes:
            kinds.setdefault(note[:30], []).append((slot.name, note))
    return [
        f"{found[0][0].capitalize()}{f' (and {len(found) - 1} more like it)' if found[1:] else ''}: {found[0][1]}"
        for found in kinds.values()
    ]


def design_lines(design: PhasingDesign) -> list[str]:
    note = f"Altitudes are above {design.radius_km:.10g} km, and angles are on the equator of date."
    return [design._title, "", *table(_design_rows(vars(design)), left=2), "", note]


def _design_rows(figures: dict[str, Any]) -> list[tuple[str, str]]:
    rows = {
        "time allowed": "{revs:,.1f} revolutions, {days:,.2f} days",
        "moving half an orbit": "{half_orbit_delta_v_m_s:,.2f} m/s",
        "boundary altitude": "{boundary_altitude_km:,.3f} km, where that move is locally cheapest",
        "compromise duration": "{compromise_revs:,.1f} revolutions, {compromise_days:,.2f} days, "
        "against {compare_altitude_km:,.0f} km",
        "higher orbit cheaper until": "{second_crossing_revs:,.1f} revolutions",
        "largest node change": "{largest_shift_deg:,.3f}° against the precession (a formal bound)",
        "any node change from": "{any_shift_revs:,.1f} revolutions",
    }
    missing = [name for name, value in figures.items() if value is None]
    return [
        (label, "none" if any(f"{{{name}:" in form for name in missing) else form.format(**figures))
        for label, form in rows.items()
    ]
