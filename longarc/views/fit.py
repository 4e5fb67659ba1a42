"""A fit as a JSON document.

A fit, for a person.

The figure of a fit: the observations, the fitted craft flown through them, and its forecast.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.text.output import section, text_table
from longarc.core.text.strings import duration
from longarc.propagator.final_descent import above_ground
from longarc.propagator.fitting.estimate import Evidence, long_arcs
from longarc.propagator.fitting.fit import Fit
from longarc.propagator.fitting.screening import UNUSABLE
from longarc.propagator.forecast import forecast
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.provenance import craft_document, inputs_document
from longarc.propagator.result import Result
from longarc.surveys.fits import FittedCatalog
from longarc.views.orbits import CatalogView, check_fits_in_table, orbit_table
from longarc.views.style import BLUE, GREY, ORANGE, PURPLE, RED, new_figure
from longarc.views.view import Contents, Encode, Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    return [
        f"Fit for {describe(start, where=False)}",
        *text_table(rows, left=2),
        *section("Assumed", ahead.assumptions[1:]),
    ]


def catalogue_lines(document: dict[str, Any]) -> list[str]:
    counts, rows = document["counts"], [("Object", "Fitted", "A/m, m²/kg", "Cd", "±")]
    for each in document["objects"][:_MAX_ROWS]:
        craft, name = each["craft"] or {}, each["name"] or str(each["number"] or "unnamed")
        numbers = [f"{craft[key]:.3g}" if isinstance(craft.get(key), float) else "" for key in ("area_to_mass", "cd")]
        sigma = f"{craft['drag_sigma']:.0%}" if "drag_sigma" in craft else ""
        rows.append((name, "yes" if each["fitted"] else "no", numbers[0], numbers[1], sigma))
    more = [f"  and {counts['total'] - _MAX_ROWS:,} more, which --output and --json give."]
    opening = f"Fitted {counts['fitted']:,} of {counts['total']:,} objects to their earlier orbits."
    return [opening, *text_table(rows, left=2), *more * (counts["total"] > _MAX_ROWS)]


_MAX_SPANS_AHEAD = 8
_J2000 = np.datetime64("2000-01-01T12:00")


def draw_fit(fit: Fit) -> Figure:
    from matplotlib.dates import ConciseDateFormatter

    evidence, ahead, later = fit._evidence, fit.result, fit._later
    craft, fitted = ahead.craft, evidence.arcs.orbits
    earlier = [orbit for orbit in evidence.kept if not fitted[0].tt_days <= orbit.tt_days <= fitted[-1].tt_days]
    left_out = [each.orbit for each in evidence.left_out if each.reason != UNUSABLE]
    with new_figure(7.0) as figure:
        panels = list(figure.subplots(3, sharex=True, height_ratios=[1.5, 1.2, 1]))
        _mark(panels, fitted, "Observed", marker=".", color="#A0A0A0")
        _mark(panels, earlier, "Not fitted", marker=".", color="#D9D9D9")
        _mark(panels, later, "Observed later", marker=".", color=PURPLE)
        for index, arc in enumerate(_fitted_arcs(evidence, craft)):
            _trace(panels, arc, None if index else "Fit", BLUE)
        _trace(panels, _in_view(evidence, ahead, later), "Forecast", ORANGE)
        for panel in panels[:2]:
            panel.set_ylim(panel.get_ylim())  # a wild outlier must not set the scale
        _mark(panels, left_out, "Left out", marker="x", color=RED)
        for index, (_, after) in enumerate(evidence.manoeuvres):
            panels[0].axvline(_dates(after.tt_days), color=RED, lw=0.8, ls=":", label=None if index else "Jump")

        arcs = long_arcs(evidence.arcs)
        panels[2].plot(_dates(arcs.tt_days[1:]), arcs.misses(craft).a_km, ".", color=BLUE, ms=4)
        panels[2].axhline(0, color=GREY, lw=0.6)
        labels = ("Mean altitude (km)", "Perigee (km)", "Observed less fitted at\nthe end of each arc (km)")
        for panel, label in zip(panels, labels, strict=True):
            panel.set_ylabel(label)
        panels[2].xaxis.set_major_formatter(ConciseDateFormatter(panels[2].xaxis.get_major_locator()))
        panels[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2, columnspacing=1)
        name = describe(ahead.orbit, where=False)
        end = f"re-entry on {ahead.reentry:%Y-%m-%d}" if ahead.reentry else f"forecast to {ahead.final.epoch:%Y}"
        title = f"{name[:1].upper()}{name[1:40]}: mean elements, A/m {craft.area_to_mass:.3g} m²/kg, {end}"
        figure.suptitle(title, x=0.02, ha="left")
        figure.align_ylabels()
    return figure


def _fitted_arcs(evidence: Evidence, craft: Spacecraft) -> list[Result]:
    """The arcs as the fit flew them, each from an observed orbit."""
    arcs = long_arcs(evidence.arcs)
    return [
        forecast(orbit, craft, at_days=np.linspace(0, days, 20 + int(days / 3)), forces=arcs.forces, plan=Plan())
        for orbit, days in zip(arcs.orbits, arcs.days, strict=False)
    ]


def _in_view(evidence: Evidence, ahead: Result, later: Sequence[Orbit]) -> Result:
    """The forecast, cut short where it would shrink the observations to a dot."""
    days = _MAX_SPANS_AHEAD * ([*evidence.kept, *later][-1].tt_days - evidence.kept[0].tt_days)
    if ahead.final.days <= days:
        return ahead
    return forecast(ahead.orbit, ahead.craft, years=days / YEAR_DAYS, forces=ahead.forces)


def _dates(tt_days: np.ndarray | float) -> np.ndarray:
    """Dates in TT, which no figure can tell from UTC."""
    return _J2000 + (np.asarray(tt_days) * 1440).astype("timedelta64[m]")


def _mark(panels: list[Axes], orbits: Sequence[Orbit], label: str, marker: str, color: str) -> None:
    if orbits:
        tt_days, a_km, perigee_km = np.array([(orbit.tt_days, orbit.a_km, orbit.perigee_km) for orbit in orbits]).T
        size = 3.5 if len(orbits) > 50 else 6
        for panel, values in zip(panels, (a_km - EARTH_RADIUS_KM, perigee_km), strict=False):
            panel.plot(_dates(tt_days), values, marker, color=color, ms=size, mew=0.8, label=label)


def _trace(panels: list[Axes], result: Result, label: str | None, color: str) -> None:
    dates = _dates(result.orbit.tt_days + result.days)
    for panel, values in zip(panels, (result.a_km - EARTH_RADIUS_KM, result.perigee_km), strict=False):
        panel.plot(dates, above_ground(values), color=color, lw=0.9, label=label)


class FitView(View[Fit]):
    """The drag and radiation-pressure properties fitted to one object's past orbits."""

    kind = Fit

    def record(self) -> dict[str, Any]:
        return fit_document(self.result)

    def table(self) -> Table:
        return orbit_table([self.result.orbit])

    def summary(self) -> list[str]:
        return fit_lines(self.result, self.record())

    def figure(self) -> Figure:
        return draw_fit(self.result)

    def contents(self, encode: Encode | None) -> Contents:
        check_fits_in_table([self.result.orbit])
        return super().contents(encode)


class FittedCatalogView(CatalogView):
    """A catalogue whose objects were each fitted to an earlier orbit."""

    kind = FittedCatalog

    def summary(self) -> list[str]:
        return catalogue_lines(self.document())

    def document(self) -> dict[str, Any]:
        return catalogue_document(self.result, self.result.unfitted)


VIEWS = (FitView, FittedCatalogView)
