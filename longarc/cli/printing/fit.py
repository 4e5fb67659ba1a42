"""A fit, for a person."""

from typing import Any

from longarc.cli.printing.output import section, table
from longarc.core.text.strings import duration
from longarc.propagator.fitting.fit import Fit
from longarc.propagator.orbits.orbit import describe

_MAX_ROWS = 20


def fit_lines(fit: Fit, document: dict[str, Any]) -> list[str]:
    evidence, ahead = fit._evidence, fit.result
    craft, found, start = ahead.craft, document["fit"], ahead.orbit
    area = "" if craft.area_m2 is None else f" ({craft.area_m2:.3g} m² on {craft.mass_kg:g} kg)"
    cd = "by altitude" if isinstance(craft.cd, str) else f"{craft.cd:.3g}"
    rows = [["Spacecraft", f"A/m {craft.area_to_mass:.4g} m²/kg{area}, Cd {cd}, Cr {craft.cr:.3g}"]]
    for label, value, sigma in (
        ("Cd·A/m", "cd_area_to_mass", "drag_sigma"),
        ("Cr·A/m", "cr_area_to_mass", "light_sigma"),
    ):
        if found[value]:
            rows.append([label, f"{found[value]:.4g} m²/kg ± {found[sigma]:.0%} (one sigma)"])
    span = f"{found['first_epoch']:%Y-%m-%d} to {found['last_epoch']:%Y-%m-%d}"
    rows.append(["Orbits used", f"{found['orbits_fitted']:,} of {found['orbits_given']:,}, {span}"])
    rows.append(["Left out", f"{len(evidence.left_out):,}" if evidence.left_out else "none"])
    jumps = evidence.manoeuvres
    rows.append(["Manoeuvres", f"{len(jumps):,}, the last by {jumps[-1][1].epoch:%Y-%m-%d}" if jumps else "none seen"])
    shape = f"{start.elements} {start.perigee_km:,.1f} x {start.apogee_km:,.1f} km"
    rows.append(["Latest orbit", f"{start.epoch:%Y-%m-%d %H:%M} UTC, {shape}"])
    after = duration(ahead.final.days)
    if ahead.reentry:
        rows.append(["Re-entry", f"{ahead.reentry:%Y-%m-%d}, {after} later"])
    else:
        rows.append(["Re-entry", f"none within {after}" + f" ({ahead.outcome})" * (ahead.outcome != "completed")])
    return [f"Fit for {describe(start, where=False)}", *table(rows, left=2), *section("Assumed", ahead.assumptions[1:])]


def catalogue_lines(document: dict[str, Any]) -> list[str]:
    counts, rows = document["counts"], [("Object", "Fitted", "A/m, m²/kg", "Cd", "±")]
    for each in document["objects"][:_MAX_ROWS]:
        craft, name = each["craft"] or {}, each["name"] or str(each["number"] or "unnamed")
        numbers = [f"{craft[key]:.3g}" if isinstance(craft.get(key), float) else "" for key in ("area_to_mass", "cd")]
        sigma = f"{craft['drag_sigma']:.0%}" if "drag_sigma" in craft else ""
        rows.append((name, "yes" if each["fitted"] else "no", numbers[0], numbers[1], sigma))
    more = [f"  and {counts['total'] - _MAX_ROWS:,} more, which --output and --json give."]
    opening = f"Fitted {counts['fitted']:,} of {counts['total']:,} objects to their earlier orbits."
    return [opening, *table(rows, left=2), *more * (counts["total"] > _MAX_ROWS)]
