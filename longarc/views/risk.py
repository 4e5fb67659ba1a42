"""The views of collision risk: one satellite's probability of a collision, and the hazards within a population."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.text.output import MAX_ROWS, html_table, section, text_table, time_label, time_unit
from longarc.core.version import __version__
from longarc.debris.exposure import Estimate
from longarc.debris.hazards import HORIZON_YEARS, Hazards
from longarc.debris.objects import INFERRED, KINDS, NO_NUMBER, Objects, is_shipped
from longarc.debris.rates import (
    SHELL_KM,
)
from longarc.debris.risk import Risk, interval_words, scientific, size_words
from longarc.propagator.final_descent import above_ground
from longarc.propagator.model.plan import plan_document
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.provenance import forces_document, inputs_document, row_epoch
from longarc.views.style import BLUE, GREEN, GREY, ORANGE, RED, legend_above, new_figure, plain_log, set_title
from longarc.views.view import Table, View, display_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RISK_FORMAT = "longarc-risk"
HAZARDS_FORMAT = "longarc-hazards"
VERSION = 1
_ESTIMATE_FIELDS = ("smallest_m", "probability", "interval", "with_sizes", "with_working", "with_both")
_OBJECT_COLUMNS = ("name", "number", "kind", "mass_kg", "diameter_m", "perigee_km", "apogee_km", "i_deg")
RANKING_HEADER = ("rank", *_OBJECT_COLUMNS, "rate_per_year", "fragment_years")
_RANKED_IN_RECORD = 50


def risk_document(risk: Risk) -> dict[str, Any]:
    """Return the collision probability for each size of object, with the population and the other inputs."""
    case = risk._inputs
    return {
        "format": RISK_FORMAT,
        "version": VERSION,
        **_estimate(risk.by_size[risk.smallest_m]),
        "by_size": [_estimate(each) for each in risk.by_size.values()],
        **{name: getattr(risk, name) for name in ("years", "held_years", "unassessed_years")},
        "outcome": risk.result.outcome,
        "reentry": risk.result.reentry,
        "population": population_summary(risk._population),
        **inputs_document(case.orbit, case.craft, case.forces),
        "plan": plan_document(case.plan),
        "assumptions": risk.assumptions,
        "warnings": risk.warnings,
    }


def _estimate(found: Estimate) -> dict[str, Any]:
    return {name: getattr(found, name) for name in _ESTIMATE_FIELDS}


def population_summary(objects: Objects) -> dict[str, Any]:
    """Return the population's source and size, and for how many of its objects each property was inferred."""
    counts = {"objects": len(objects), "working": int(objects.active.sum())}
    inferred = {name: int(np.count_nonzero(objects._inferred & bit)) for name, bit in INFERRED.items()}
    return {"source": objects.source, **counts, "inferred": inferred}


def risk_header(risk: Risk) -> tuple[str, ...]:
    sizes = (f"probability_from_{100 * size_m:g}_cm" for size_m in risk.by_size)
    return ("epoch", "days", "perigee_km", "apogee_km", "area_m2", *sizes)


def risk_table(risk: Risk) -> Iterator[tuple[Any, ...]]:
    """Yield the cumulative collision probability at each output time, in the order of `risk_header`."""
    path, tt_days = risk._exposure.path, risk._inputs.orbit.tt_days
    columns = (
        path.days,
        path.perigee_km,
        path.apogee_km,
        path.area_m2,
        *(each._so_far for each in risk.by_size.values()),
    )
    return ((row_epoch(tt_days + row[0]), *row) for row in zip(*(each.tolist() for each in columns), strict=True))


def hazards_document(hazards: Hazards) -> dict[str, Any]:
    """Return the collision rates in total and by altitude, and the highest-ranked inactive objects."""
    pairs = ("derelict_per_year", "mixed_per_year", "working_per_year")
    ranked = zip(range(_RANKED_IN_RECORD), ranking_table(hazards), strict=False)
    return {
        "format": HAZARDS_FORMAT,
        "version": VERSION,
        "longarc": __version__,
        "population": population_summary(hazards.population),
        **{name: float(getattr(hazards, name).sum()) for name in pairs},
        "by_altitude": {name: getattr(hazards, name).tolist() for name in ("altitude_km", *pairs)},
        "horizon_years": HORIZON_YEARS,
        "worst": [dict(zip(RANKING_HEADER, row, strict=True)) for _, row in ranked],
        "forces": forces_document(hazards._forces),
        "warnings": list(hazards.warnings),
    }


def ranking_table(hazards: Hazards) -> Iterator[tuple[Any, ...]]:
    """Yield a row for every inactive object, the most hazardous first, in the order of RANKING_HEADER."""
    order = hazards.ranking
    ranked = hazards.population[order]
    columns = {name: getattr(ranked, name) for name in _OBJECT_COLUMNS}
    columns["number"] = np.where(ranked.number == NO_NUMBER, None, ranked.number.astype(object))  # type: ignore[call-overload]
    every = (
        np.arange(1, len(order) + 1),
        *columns.values(),
        hazards.rate_per_year[order],
        hazards.fragment_years[order],
    )
    return zip(*(each.tolist() for each in every), strict=True)


_EDGES_KM = (100, 400, 500, 600, 700, 800, 900, 1000, 1200, 1400, 1600, 2000)
_INFERRED = {"kind": "kind", "diameter_m": "size", "mass_kg": "mass", "area_to_mass": "area-to-mass ratio"}


def risk_lines(risk: Risk) -> list[str]:
    """Return the summary of one satellite's collision risk."""
    orbit, path, reentry = risk._inputs.orbit, risk._exposure.path, risk.result.reentry
    heights = f"{path.perigee_km[0]:,.0f} x {path.apogee_km[0]:,.0f} km"
    areas = " to ".join(dict.fromkeys(f"{area_m2:.3g}" for area_m2 in (path.area_m2.min(), path.area_m2.max())))
    until = f", until re-entry on {reentry:%Y-%m-%d}" if reentry else ""
    return [
        f"{display_name(orbit)}, from a mean orbit of {heights} on {orbit.epoch:%Y-%m-%d}",
        f"Area of {areas} m², exposed for {risk.years:.1f} years{until}",
        "",
        *text_table(risk_rows(risk)),
        *section("Assumptions", risk.assumptions),
    ]


def hazards_lines(hazards: Hazards, top: int) -> list[str]:
    """Return the collision rates by altitude, and the `top` inactive objects whose removal would help most."""
    about, band = population_summary(hazards.population), np.digitize(hazards.altitude_km, _EDGES_KM) - 1
    rates = np.array([np.bincount(band, each) for each in hazards._by_pair]).T
    rows = [(f"{low:,} to {high:,}", each) for low, high, each in zip(_EDGES_KM, _EDGES_KM[1:], rates, strict=False)]
    cells = [(label, *(f"{rate:.4f}" for rate in each)) for label, each in (*rows, ("all", rates.sum(axis=0)))]
    lines = [f"{about['objects']:,} objects from {about['source']}, {about['working']:,} of them active"]
    lines += ["", "Collisions per year, with no collision avoidance"]
    lines += text_table([("altitude, km", "both inactive", "one active", "both active"), *cells])
    if len(hazards.ranking) and top:
        lines += [
            "",
            "The inactive objects whose removal would help most",
            *text_table(ranking_rows(hazards, top), left=3),
        ]
    notes = [
        "Nodes and arguments of perigee are taken as random. This greatly overstates collisions between two active "
        "satellites, since the members of a constellation keep apart and the modules of a station are docked.",
        "Fragment-years are the expected number of fragments times their time in orbit, from an object's collisions "
        f"with other inactive objects over {HORIZON_YEARS:g} years. The object decays, while the rest of the "
        "population stays as it is today.",
    ]
    if is_shipped(hazards.population):
        notes.append("These objects are a statistical sample, and none is real. To rank real ones, give a catalogue.")
    elif counts := [
        f"the {words} of {count:,}" for key, words in _INFERRED.items() if (count := about["inferred"][key])
    ]:
        notes.append(f"Inferred: {', '.join(counts)}.")
        if unknown := about["inferred"]["everything"]:
            notes[-1] += f" For {unknown:,} no size, mass or drag is known, so values typical of their kind are used."
    return lines + section("Assumptions", notes)


def risk_rows(risk: Risk) -> list[tuple[str, ...]]:
    """Return a table of collision probabilities, with a header and a column for each minimum object size.

    The rows differ in whether they include active satellites and the size of the other object.
    """
    found = risk.by_size.values()
    return [
        ("Probability of a collision", *(f"{size_words(each.smallest_m)} and larger" for each in found)),
        (
            "inactive objects, spacecraft area only (as in NASA's DAS)",
            *(scientific(each.probability) for each in found),
        ),
        ("  uncertainty interval", *(interval_words(each.interval) for each in found)),
        ("including the other object's size", *(scientific(each.with_sizes) for each in found)),
        ("including active satellites", *(scientific(each.with_working) for each in found)),
        ("including both", *(scientific(each.with_both) for each in found)),
    ]


def ranking_rows(hazards: Hazards, count: int) -> list[tuple[str, ...]]:
    """Return a header, and a row for each of the `count` most hazardous inactive objects."""
    top = hazards.ranking[:count]
    worst, total = hazards.population[top], hazards.fragment_years.sum() or 1.0
    rows = [
        (
            f"{place + 1}",
            f"{'' if worst.number[place] == NO_NUMBER else worst.number[place]} {worst.name[place][:24]}".strip(),
            KINDS[worst._kinds[place]],
            f"{worst.mass_kg[place]:,.0f}",
            f"{worst.perigee_km[place]:,.0f} x {worst.apogee_km[place]:,.0f}",
            f"{worst.i_deg[place]:.1f}",
            f"{hazards.fragment_years[index]:,.0f}",
            f"{hazards.fragment_years[top[: place + 1]].sum() / total:.1%}",
        )
        for place, index in enumerate(top)
    ]
    return [("", "object", "kind", "mass, kg", "orbit, km", "i, deg", "fragment-years", "cumulative share"), *rows]


_USUAL_LIMIT = 1e-3
_SHELLS_IN_BAR = 5
_MARKED = 50
_PAIR_LABELS = ("Both inactive", "One active", "Both active")


def draw_risk(risk: Risk) -> Figure:
    """Draw two panels: the cumulative collision probability for each size of object, and the satellite's altitude."""
    path, orbit = risk._exposure.path, risk._inputs.orbit
    unit_days, unit = time_unit(path.days[-1])
    time = path.days / unit_days
    with new_figure(6.2) as figure:
        probability, height = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        for found, colour in zip(risk.by_size.values(), (BLUE, RED, GREEN), strict=False):
            label = f"{size_words(found.smallest_m)} and larger: {scientific(found.probability)}"
            probability.plot(time, found._so_far, color=colour, label=f"{label} ({interval_words(found.interval)})")
            if found.probability and not risk.unassessed_years:
                low, high = np.minimum(np.outer(found.interval, found._so_far / found.probability), 1.0)
                probability.fill_between(time, low, high, color=colour, alpha=0.15, lw=0)
        probability.axhline(_USUAL_LIMIT, color=GREY, ls="--", lw=0.8, label="Common regulatory limit, 0.001")
        least = min((each.probability for each in risk.by_size.values() if each.probability), default=_USUAL_LIMIT)
        most = max(each.probability if risk.unassessed_years else each.interval[1] for each in risk.by_size.values())
        probability.set_ylim(min(least, _USUAL_LIMIT) / 100, 2 * max(most, _USUAL_LIMIT))
        probability.set(yscale="log", ylabel="Cumulative collision probability\n(on the satellite's own area)")
        plain_log(probability.yaxis)
        probability.yaxis.set_major_formatter(
            lambda value, _: f"{value:.0e}".replace("e-0", "e-") if value < 1 else "1"
        )
        legend_above(probability, ncols=2)
        height.plot(time, path.apogee_km, color=ORANGE, label="Apogee")
        height.plot(time, above_ground(path.perigee_km), color=BLUE, label="Perigee")
        height.set(xlabel=time_label(unit, orbit.epoch), ylabel="Mean altitude (km)")
        if path.apogee_km.max() > 5000:
            height.set_yscale("log")
            plain_log(height.yaxis)
        legend_above(height, ncols=2)
        set_title(figure, f"{display_name(orbit)[:60]}: risk of collision with inactive objects")
        figure.align_ylabels()
    return figure


def draw_hazards(hazards: Hazards) -> Figure:
    """Draw two panels against altitude: the collision rates, and each inactive object's expected fragment-years.

    Those are the years in orbit, summed over fragments, that the object's collisions are expected to add to LEO.
    """
    objects, top = hazards.population, hazards.ranking[:_MARKED]
    edges_km = np.append(hazards.altitude_km[::_SHELLS_IN_BAR], hazards.altitude_km[-1] + SHELL_KM) - SHELL_KM / 2
    bars = hazards._by_pair.reshape(len(_PAIR_LABELS), -1, _SHELLS_IN_BAR).sum(axis=2)
    with new_figure(6.6) as figure:
        rates, scores = figure.subplots(2, sharex=True)
        for pair, bar, colour in zip(_PAIR_LABELS, bars, (BLUE, ORANGE, GREY), strict=True):
            if bar.any():
                rates.stairs(bar, edges_km, color=colour, zorder=2, label=f"{pair}: {bar.sum():.2g}")
        rates.set_ylabel(f"Collisions per year per {_SHELLS_IN_BAR * SHELL_KM:g} km,\nwith no avoidance")
        altitude_km, score = (objects.perigee_km + objects.apogee_km) / 2, hazards.fragment_years
        scores.plot(altitude_km, score, ".", ms=2, color=GREY, alpha=0.5, rasterized=True, label="Inactive objects")
        scores.plot(altitude_km[top], score[top], "o", ms=4, color=RED, label=f"The {len(top)} most hazardous")
        scores.set(xlim=edges_km[[0, -1]], xlabel="Altitude (km)", ylabel="Expected fragment-years")
        for axes, values in ((rates, bars), (scores, score)):
            if values.any():
                axes.set(yscale="log", ylim=(values.max() / 1e5, 2 * values.max()))
                plain_log(axes.yaxis)
                legend_above(axes, ncols=3)
        set_title(figure, f"{len(objects):,} objects from {objects.source[:60]}")
        figure.align_ylabels()
    return figure


class RiskView(View[Risk]):
    """The collision probability of one satellite."""

    kind = Risk

    def record(self) -> dict[str, Any]:
        return risk_document(self.result)

    def table(self) -> Table:
        return Table(risk_header(self.result), risk_table(self.result))

    def summary(self) -> list[str]:
        return risk_lines(self.result)

    def figure(self) -> Figure:
        return draw_risk(self.result)

    def warnings(self) -> Sequence[str]:
        return self.result.warnings

    def notebook_table(self) -> str:
        risk = self.result
        header, *rows = risk_rows(risk)
        title = f"Collision risk of {describe(risk._inputs.orbit, where=False)}, in {risk.years:.1f} years"
        return html_table(title, rows, header, risk.warnings)


class HazardsView(View[Hazards]):
    """A population's collision rates, and its ranked inactive objects. The summary lists `top` of them."""

    kind = Hazards

    def record(self) -> dict[str, Any]:
        return hazards_document(self.result)

    def table(self) -> Table:
        return Table(RANKING_HEADER, ranking_table(self.result))

    def summary(self) -> list[str]:
        return hazards_lines(self.result, self.display.get("top", MAX_ROWS))

    def figure(self) -> Figure:
        return draw_hazards(self.result)

    def warnings(self) -> Sequence[str]:
        return self.result.warnings

    def notebook_table(self) -> str:
        header, *rows = ranking_rows(self.result, MAX_ROWS)
        return html_table(repr(self.result).strip("<>"), rows, header, self.result.warnings)


VIEWS = (RiskView, HazardsView)
