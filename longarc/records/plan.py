"""Plans, deployments, tours and design quantities as JSON documents."""

from typing import Any

from longarc.core.version import __version__
from longarc.ephemeris.time import to_iso
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.rendezvous.deployment import Deployment
from longarc.maneuvers.rendezvous.design import PhasingDesign
from longarc.maneuvers.tour.tour import Tour
from longarc.propagator.model.plan import Plan, plan_document
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import COLUMNS
from longarc.records.inputs import forces_document, inputs_document
from longarc.records.risk import disposal_risk


def flown_document(plan: Plan) -> dict[str, Any]:
    """The saved form of the plan, which `Plan.load` reads, with its totals and all that went into its flight."""

    result = plan.result
    return {
        **plan_document(plan),
        "delta_v_m_s": cost_m_s(plan),
        "duration_days": plan.duration_days,
        **_risk_of(plan, plan),
        "alternatives": [
            plan_document(other) | {"delta_v_m_s": cost_m_s(other)} | _risk_of(other, plan)
            for other in plan.alternatives
        ],
        **(inputs_document(result.orbit, result.craft, result.forces) if result else {}),
        "assumptions": list(result.assumptions) if result else [],
        "warnings": list(result.warnings) if result else [],
    }


def is_disposal(plan: Plan) -> bool:
    return isinstance(plan._goal, DisposalRequest)


def _risk_of(plan: Plan, chosen: Plan) -> dict[str, Any]:
    return {"collision_risk": disposal_risk(plan)} if is_disposal(chosen) else {}


def cost_m_s(plan: Plan) -> float | None:
    """What the flight spent. Thrust that is given by its time has no cost until it is flown."""
    if "delta_v_m_s" in plan.achieved or plan.result:
        return plan.result.delta_v_m_s if plan.result else plan.achieved["delta_v_m_s"]
    return None if any(step.delta_v_m_s is None for step in plan.burns) else plan.delta_v_m_s


def deployment_document(deployment: Deployment) -> dict[str, Any]:
    plans = [flown_document(plan) | {"target": _slot_document(slot)} for slot, plan in deployment]
    warnings = list(dict.fromkeys(warning for each in plans for warning in each["warnings"]))
    total_m_s = sum(plan.delta_v_m_s for _, plan in deployment)
    return {"walker": deployment.walker, "delta_v_m_s": total_m_s, "plans": plans, "warnings": warnings}


def _slot_document(slot: Orbit) -> dict[str, Any]:
    labels = {"name": slot.name, "epoch": to_iso(slot.tt_days), "elements": slot.elements}
    return labels | {name: getattr(slot, name) for name in COLUMNS[1:7]}


def design_document(design: PhasingDesign) -> dict[str, Any]:
    return {name: value for name, value in vars(design).items() if not name.startswith("_")}


def tour_document(tour: Tour) -> dict[str, Any]:
    """All but the table of visits."""
    (source, forces), figures = tour._inputs, {name: value for name, value in tour.achieved.items() if name != "visits"}
    made = {"format": "longarc-tour", "version": 1, "longarc": __version__, "source": source, "scheme": tour.strategy}
    return made | figures | {"frame": "GCRF", "forces": forces_document(forces), "notes": tour.notes}
