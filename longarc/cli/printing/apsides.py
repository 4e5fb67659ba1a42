"""What a turn of the apsides does to the drift of e, and what turning the node would cost."""

from typing import Any

from longarc.cli.printing.output import section, table
from longarc.maneuvers.apsides.formulas import DRIFT_YEARS
from longarc.propagator.model.plan import Plan

_LUNISOLAR_FROM_KM = 2000  # of apogee: lower down the averaged drift is too slow, and turns too fast, to matter


def apsides_lines(plan: Plan) -> list[str]:
    figures = plan.achieved
    if "drift" not in figures or figures["apogee_km"] <= _LUNISOLAR_FROM_KM:
        return []
    return _drift_lines(figures["drift"]) + _node_lines(figures["node"], plan.delta_v_m_s)


def _drift_lines(drift: dict[str, Any]) -> list[str]:
    before, after = drift["before"], drift["after"]
    rows = [("sine of", "coefficient", "angle before", "angle after", "de/dt before", "de/dt after")]
    for number, (old, new) in enumerate(zip(before["terms"], after["terms"], strict=True), 1):
        angles = (f"{term['angle_deg']:.1f}°" for term in (old, new))
        rates = (f"{term['e_rate_per_year']:+.2e}" for term in (old, new))
        rows.append((old["angle"], f"C{number} {old['coefficient']:+.4f}", *angles, *rates))  # type: ignore[arg-type]
    rows.append(("in all", "", "", "", f"{before['e_rate_per_year']:+.2e}", f"{after['e_rate_per_year']:+.2e}"))
    return [
        "",
        "Drift of e in a year under the Sun and Moon, doubly averaged",
        *table(rows),
        f"  Oblateness then moves 2ω+Ω by {after['resonant_angle_rate_deg_year']:+.2f}° a year.",
    ]


def _node_lines(node: dict[str, Any], apsides_m_s: float) -> list[str]:
    if not round(node["direct_m_s"], 2):  # a half turn leaves 2ω+Ω as it was, and an equatorial orbit has no node
        return []
    costs = {
        "the apsides, as planned": apsides_m_s,
        "the node, by one burn": node["direct_m_s"],
        "the node, if apogee were where the planes cross": node["at_apogee_m_s"],
        f"the node, by a drift orbit in {DRIFT_YEARS:g} years": node["drift_m_s"],
    }
    rows = [(way, f"{cost_m_s:,.2f} m/s") for way, cost_m_s in costs.items() if cost_m_s is not None]
    caveat = f"A burn that turns the node turns ω too: it would move 2ω+Ω by {node['angle_change_deg']:+.1f}°."
    return ["", f"Moving 2ω+Ω by {node['shift_deg']:+g}°, by turning", *table(rows), *section("", [caveat])[2:]]
