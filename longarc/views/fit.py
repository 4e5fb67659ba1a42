"""The views of spacecraft properties fitted to past orbits, for one object's history or for a whole catalogue."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.text.output import section, text_table
from longarc.core.text.strings import duration
from longarc.propagator.final_descent import above_ground
from longarc.propagator.fitting.estimate import FitEvidence, long_arcs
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
from longarc.views.style import BLUE, GREY, ORANGE, PURPLE, RED, legend_above, new_figure, set_title
from longarc.views.view import Contents, Encode, Table, View, display_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fit_document(fit: Fit) -> dict[str, Any]:
    """Return the JSON document of a fit of drag and radiation-pressure properties to past orbits.

    It has the properties with their uncertainties, the orbits used and excluded, and the forecast's outcome.
    """
    evidence, prediction = fit._evidence, fit.result
    craft, orbits, drag, srp = prediction.craft, evidence.arcs.orbits, evidence.drag, evidence.srp
    return {
        **inputs_document(prediction.orbit, craft, prediction.forces),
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
        "outcome": prediction.outcome,
        "reentry": prediction.reentry,
        "reentry_days": prediction.reentry_days,
        "assumptions": prediction.assumptions,
        "warnings": prediction.warnings,
    }


def catalogue_document(orbits: Sequence[Orbit], unfitted: Sequence[tuple[Orbit, str]]) -> dict[str, Any]:
    """Return each object of a fitted catalogue with its spacecraft and, if the fit failed, the cause."""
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
    """Return the summary of a fit: the fitted properties, the orbits used, and the predicted re-entry."""
    evidence, prediction = fit._evidence, fit.result
    craft, found, start = prediction.craft, document["fit"], prediction.orbit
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
    rows.append(["Orbits excluded", f"{len(evidence.left_out):,}" if evidence.left_out else "none"])
    jumps = evidence.manoeuvres
    rows.append(
        ["Manoeuvres", f"{len(jumps):,}, the last by {jumps[-1][1].epoch:%Y-%m-%d}" if jumps else "none detected"]
    )
    shape = f"{start.elements} {start.perigee_km:,.1f} x {start.apogee_km:,.1f} km"
    rows.append(["Latest orbit", f"{start.epoch:%Y-%m-%d %H:%M} UTC, {shape}"])
    after = duration(prediction.final.days)
    if prediction.reentry:
        rows.append(["Re-entry", f"{prediction.reentry:%Y-%m-%d}, {after} later"])
    else:
        outcome = "" if prediction.outcome == "completed" else f" ({prediction.outcome})"
        rows.append(["Re-entry", f"none within {after}{outcome}"])
    return [
        f"Fit for {describe(start, where=False)}",
        *text_table(rows, left=2),
        *section("Assumptions", prediction.assumptions[1:]),
    ]


def catalogue_lines(document: dict[str, Any]) -> list[str]:
    """Return the summary of a fitted catalogue, with the properties of its first objects."""
    counts, rows = document["counts"], [("Object", "Fitted", "A/m, m²/kg", "Cd", "Drag uncertainty")]
    for each in document["objects"][:_MAX_ROWS]:
        craft, name = each["craft"] or {}, each["name"] or str(each["number"] or "unnamed")
        numbers = [f"{craft[key]:.3g}" if isinstance(craft.get(key), float) else "" for key in ("area_to_mass", "cd")]
        sigma = f"{craft['drag_sigma']:.0%}" if "drag_sigma" in craft else ""
        rows.append((name, "yes" if each["fitted"] else "no", numbers[0], numbers[1], sigma))
    lines = [
        f"Fitted {counts['fitted']:,} of {counts['total']:,} objects to their earlier orbits.",
        *text_table(rows, left=2),
    ]
    if counts["total"] > _MAX_ROWS:
        lines.append(f"  and {counts['total'] - _MAX_ROWS:,} more, which --output and --json give.")
    return lines


_MAX_SPANS_AHEAD = 8
_J2000 = np.datetime64("2000-01-01T12:00")


def draw_fit(fit: Fit) -> Figure:
    """Draw the observed orbits, the trajectory of the fitted spacecraft through them, its forecast, and the
    residuals.
    """
    from matplotlib.dates import ConciseDateFormatter

    evidence, prediction, later = fit._evidence, fit.result, fit._later
    craft, fitted = prediction.craft, evidence.arcs.orbits
    earlier = [orbit for orbit in evidence.kept if not fitted[0].tt_days <= orbit.tt_days <= fitted[-1].tt_days]
    left_out = [each.orbit for each in evidence.left_out if each.reason != UNUSABLE]
    with new_figure(7.0) as figure:
        panels = list(figure.subplots(3, sharex=True, height_ratios=[1.5, 1.2, 1]))
        _mark(panels, fitted, "Observed", marker=".", color="#A0A0A0")
        _mark(panels, earlier, "Not fitted", marker=".", color="#D9D9D9")
        _mark(panels, later, "Observed later", marker=".", color=PURPLE)
        for index, arc in enumerate(_fitted_arcs(evidence, craft)):
            _trace(panels, arc, None if index else "Fit", BLUE)
        _trace(panels, _in_view(evidence, prediction, later), "Forecast", ORANGE)
        for panel in panels[:2]:
            panel.set_ylim(panel.get_ylim())  # fix the scale before drawing the excluded outliers
        _mark(panels, left_out, "Excluded", marker="x", color=RED)
        for index, (_, after) in enumerate(evidence.manoeuvres):
            panels[0].axvline(_dates(after.tt_days), color=RED, lw=0.8, ls=":", label=None if index else "Manoeuvre")

        arcs = long_arcs(evidence.arcs)
        panels[2].plot(_dates(arcs.tt_days[1:]), arcs.residuals(craft).a_km, ".", color=BLUE, ms=4)
        panels[2].axhline(0, color=GREY, lw=0.6)
        labels = ("Mean altitude (km)", "Perigee (km)", "Residual in a at the\nend of each arc (km)")
        for panel, label in zip(panels, labels, strict=True):
            panel.set_ylabel(label)
        panels[2].xaxis.set_major_formatter(ConciseDateFormatter(panels[2].xaxis.get_major_locator()))
        legend_above(panels[0], ncols=4, columnspacing=1)
        end = (
            f"re-entry on {prediction.reentry:%Y-%m-%d}"
            if prediction.reentry
            else f"forecast to {prediction.final.epoch:%Y}"
        )
        title = f"{display_name(prediction.orbit)[:40]}: mean elements, A/m {craft.area_to_mass:.3g} m²/kg, {end}"
        set_title(figure, title)
        figure.align_ylabels()
    return figure


def _fitted_arcs(evidence: FitEvidence, craft: Spacecraft) -> list[Result]:
    """Propagate each interval between observed orbits with the fitted spacecraft, from the orbit at its start."""
    arcs = long_arcs(evidence.arcs)
    return [
        forecast(orbit, craft, at_days=np.linspace(0, days, 20 + int(days / 3)), forces=arcs.forces, plan=Plan())
        for orbit, days in zip(arcs.orbits, arcs.days, strict=False)
    ]


def _in_view(evidence: FitEvidence, prediction: Result, later: Sequence[Orbit]) -> Result:
    """Return the forecast, shortened if it is so long that the observations would be too compressed to see."""
    days = _MAX_SPANS_AHEAD * ([*evidence.kept, *later][-1].tt_days - evidence.kept[0].tt_days)
    if prediction.final.days <= days:
        return prediction
    return forecast(prediction.orbit, prediction.craft, years=days / YEAR_DAYS, forces=prediction.forces)


def _dates(tt_days: np.ndarray | float) -> np.ndarray:
    """Convert days of TT to dates. The difference from UTC is too small to see in a figure."""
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
