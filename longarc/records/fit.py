"""A fit as a JSON document."""

from collections.abc import Sequence
from typing import Any

from longarc.propagator.fitting.fit import Fit
from longarc.propagator.orbits.orbit import Orbit
from longarc.records.inputs import craft_document, inputs_document


def fit_document(fit: Fit) -> dict[str, Any]:
    evidence, ahead = fit._evidence, fit.result
    craft, orbits, drag, srp = ahead.craft, evidence.arcs.orbits, evidence.drag, evidence.srp
    return {
        **inputs_document(ahead.orbit, craft, ahead.forces),
        "fit": {
            "cd_area_to_mass": None if not drag or isinstance(craft.cd, str) else craft.cd * craft.area_to_mass,
            "drag_sigma": drag and drag.sigma,
            "cr_area_to_mass": srp and srp.value,
            "light_sigma": srp and srp.sigma,
            "first_epoch": orbits[0].epoch,
            "last_epoch": orbits[-1].epoch,
            "fall_km": evidence.arcs.a_km[0] - evidence.arcs.a_km[-1],
            "orbits_given": fit._given,
            "orbits_fitted": len(orbits),
            "left_out": [
                {"epoch": each.epoch, "source": each.origin, "reason": why} for each, why in evidence.left_out
            ],
            "manoeuvres": [{"after": one.epoch, "before": other.epoch} for one, other in evidence.manoeuvres],
        },
        "outcome": ahead.outcome,
        "reentry": ahead.reentry,
        "reentry_days": ahead.reentry_days,
        "assumptions": ahead.assumptions,
        "warnings": ahead.warnings,
    }


def catalogue_document(orbits: Sequence[Orbit], unfitted: Sequence[tuple[Orbit, str]]) -> dict[str, Any]:
    """Each object of a fitted catalogue, with its craft and, if that was not fitted, the cause."""
    causes = {id(orbit): cause for orbit, cause in unfitted}
    objects = [
        {
            "name": orbit.name,
            "number": orbit.number,
            "epoch": orbit.epoch,
            "fitted": id(orbit) not in causes,
            "cause": causes.get(id(orbit)),
            "craft": orbit.craft and craft_document(orbit.craft),
            "warnings": orbit.craft.warnings if orbit.craft else (),
        }
        for orbit in orbits
    ]
    counts = {"total": len(objects), "fitted": len(objects) - len(causes), "unfitted": len(causes)}
    return {"format": "longarc-fits", "version": 1, "counts": counts, "objects": objects, "warnings": ()}
