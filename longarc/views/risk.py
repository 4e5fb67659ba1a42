"""Collision risk as JSON documents and as rows: one satellite's, a disposal's, and a population's.

Collision risk, for a person: one satellite's, and a population's.

The figures of collision risk: one satellite's through time, and a population's by altitude.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.text.output import MAX_ROWS, html_table, section, text_table, time_label, time_unit
from longarc.core.version import __version__
from longarc.debris.exposure import Estimate
from longarc.debris.hazards import HORIZON_YEARS, PAIRS, Hazards
from longarc.debris.objects import INFERRED, KINDS, NO_NUMBER, Objects, is_shipped
from longarc.debris.rates import (
    SHELL_KM,
)
from longarc.debris.risk import Risk, interval_words, scientific, size_words
from longarc.propagator.final_descent import above_ground
from longarc.propagator.model.plan import plan_document
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.provenance import forces_document, inputs_document, row_epoch
from longarc.report.words import sentence_case
from longarc.views.style import BLUE, GREEN, GREY, ORANGE, RED, new_figure, plain_log
from longarc.views.view import Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RISK_FORMAT, HAZARDS_FORMAT, VERSION = "longarc-risk", "longarc-hazards", 1
_WAYS = ("smallest_m", "probability", "interval", "with_sizes", "with_working", "with_both")
_OF_OBJECT = ("name", "number", "kind", "mass_kg", "diameter_m", "perigee_km", "apogee_km", "i_deg")
RANKING_HEADER = ("rank", *_OF_OBJECT, "rate_per_year", "fragment_years")
_RANKED_IN_RECORD = 50


def risk_document(risk: Risk) -> dict[str, Any]:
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
    return {name: getattr(found, name) for name in _WAYS}


def population_summary(objects: Objects) -> dict[str, Any]:
    counts = {"objects": len(objects), "working": int(objects.active.sum())}
    inferred = {name: int(np.count_nonzero(objects._inferred & bit)) for name, bit in INFERRED.items()}
    return {"source": objects.source, **counts, "inferred": inferred}


def risk_header(risk: Risk) -> tuple[str, ...]:
    sizes = (f"probability_from_{100 * size_m:g}_cm" for size_m in risk.by_size)
    return ("epoch", "days", "perigee_km", "apogee_km", "area_m2", *sizes)


def risk_table(risk: Risk) -> Iterator[tuple[Any, ...]]:
    """The probability so far at each step, in the order of `risk_header`."""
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
    """Every derelict, the worst first, in the order of RANKING_HEADER."""
    order = hazards.ranking
    ranked = hazards.population[order]
    columns = {name: getattr(ranked, name) for name in _OF_OBJECT}
    columns["number"] = np.where(ranked.number == NO_NUMBER, None, ranked.number.astype(object))  # type: ignore[call-overload]
    every = (
        np.arange(1, len(order) + 1),
        *columns.values(),
        hazards.rate_per_year[order],
        hazards.fragment_years[order],
    )
    return zip(*(each.tolist() for each in every), strict=True)


_EDGES_KM = (100, 400, 500, 600, 700, 800, 900, 1000, 1200, 1400, 1600, 2000)
_INFERRED = {"kind": "kind", "diameter_m": "size", "mass_kg": "mass", "area_to_mass": "area over mass"}


def risk_lines(risk: Risk) -> list[str]:
    orbit, path, reentry = risk._inputs.orbit, risk._exposure.path, risk.result.reentry
    heights = f"{path.perigee_km[0]:,.0f} x {path.apogee_km[0]:,.0f} km"
    areas = " to ".join(dict.fromkeys(f"{area_m2:.3g}" for area_m2 in (path.area_m2.min(), path.area_m2.max())))
    return [
        f"{sentence_case(describe(orbit, where=False))}, from a mean {heights} on {orbit.epoch:%Y-%m-%d}",
        f"{areas} m² for {risk.years:.1f} years{f', to its re-entry on {reentry:%Y-%m-%d}' if reentry else ''}",
        "",
        *text_table(risk_rows(risk)),
        *section("Assumed", risk.assumptions),
    ]


def hazards_lines(hazards: Hazards, top: int) -> list[str]:
    about, band = population_summary(hazards.population), np.digitize(hazards.altitude_km, _EDGES_KM) - 1
    rates = np.array([np.bincount(band, each) for each in hazards._by_pair]).T
    rows = [(f"{low:,} to {high:,}", each) for low, high, each in zip(_EDGES_KM, _EDGES_KM[1:], rates, strict=False)]
    cells = [(label, *(f"{rate:.4f}" for rate in each)) for label, each in (*rows, ("all", rates.sum(axis=0)))]
    lines = [f"{about['objects']:,} objects from {about['source']}, {about['working']:,} of them working"]
    lines += ["", "Collisions a year, if nothing is avoided"]
    lines += text_table([("km", "two derelicts", "one is working", "both are working"), *cells])
    if len(hazards.ranking) and top:
        lines += ["", "The derelicts whose removal would help most", *text_table(ranking_rows(hazards, top), left=3)]
    notes = [
        "Nodes and perigees are taken as random. So nearly all collisions of two working satellites are false: the "
        "members of a constellation keep apart, and the parts of a station are docked.",
        f"A derelict's fragment-years are those expected of its collisions with derelicts in {HORIZON_YEARS:g} years, "
        "as it decays through the population as that is today.",
    ]
    if is_shipped(hazards.population):
        notes.append("These objects are drawn from bins, and none is real. To rank real ones, give a catalogue.")
    elif counts := [
        f"the {words} of {count:,}" for key, words in _INFERRED.items() if (count := about["inferred"][key])
    ]:
        unknown = about["inferred"]["everything"]
        typical = f" For {unknown:,} no size, mass or drag is known, so they are typical of their kind." * bool(unknown)
        notes.append(f"Inferred: {', '.join(counts)}.{typical}")
    return lines + section("Assumed", notes)


def risk_rows(risk: Risk) -> list[tuple[str, ...]]:
    """A header, and a row for each way of counting."""
    found = risk.by_size.values()
    return [
        ("Probability of a collision", *(f"from {size_words(each.smallest_m)}" for each in found)),
        ("own area, derelicts only (as DAS)", *(scientific(each.probability) for each in found)),
        ("  its interval", *(interval_words(each.interval) for each in found)),
        ("with the other object's size", *(scientific(each.with_sizes) for each in found)),
        ("with working satellites", *(scientific(each.with_working) for each in found)),
        ("with both", *(scientific(each.with_both) for each in found)),
    ]


def ranking_rows(hazards: Hazards, count: int) -> list[tuple[str, ...]]:
    """A header, and a row for each of the worst."""
    top = hazards.ranking[:count]
    worst, total = hazards.population[top], hazards.fragment_years.sum() or 1.0
    rows = [
        (
            f"{place + 1}",
            " ".join(
                filter(None, (f"{worst.number[place]}" * int(worst.number[place] != NO_NUMBER), worst.name[place][:24]))
            ),
            KINDS[worst._kinds[place]],
            f"{worst.mass_kg[place]:,.0f}",
            f"{worst.perigee_km[place]:,.0f} x {worst.apogee_km[place]:,.0f}",
            f"{worst.i_deg[place]:.1f}",
            f"{hazards.fragment_years[index]:,.0f}",
            f"{hazards.fragment_years[top[: place + 1]].sum() / total:.1%}",
        )
        for place, index in enumerate(top)
    ]
    return [("", "object", "kind", "kg", "km", "i, deg", "fragment-years", "of all, so far"), *rows]


_USUAL_LIMIT = 1e-3
_SHELLS_IN_BAR, _MARKED = 5, 50
_ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}


def draw_risk(risk: Risk) -> Figure:
    path, orbit = risk._exposure.path, risk._inputs.orbit
    unit_days, unit = time_unit(path.days[-1])
    time = path.days / unit_days
    with new_figure(6.2) as figure:
        chance, height = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        for found, colour in zip(risk.by_size.values(), (BLUE, RED, GREEN), strict=False):
            label = f"From {size_words(found.smallest_m)}: {scientific(found.probability)}"
            chance.plot(time, found._so_far, color=colour, label=f"{label} ({interval_words(found.interval)})")
            if found.probability and not risk.unassessed_years:
                low, high = np.minimum(np.outer(found.interval, found._so_far / found.probability), 1.0)
                chance.fill_between(time, low, high, color=colour, alpha=0.15, lw=0)
        chance.axhline(_USUAL_LIMIT, color=GREY, ls="--", lw=0.8, label="The usual limit, 0.001")
        least = min((each.probability for each in risk.by_size.values() if each.probability), default=_USUAL_LIMIT)
        most = max(each.probability if risk.unassessed_years else each.interval[1] for each in risk.by_size.values())
        chance.set_ylim(min(least, _USUAL_LIMIT) / 100, 2 * max(most, _USUAL_LIMIT))
        chance.set(yscale="log", ylabel="Probability of a collision so far")
        plain_log(chance.yaxis)
        chance.yaxis.set_major_formatter(lambda value, _: f"{value:.0e}".replace("e-0", "e-") if value < 1 else "1")
        chance.legend(ncols=2, **_ABOVE)
        height.plot(time, path.apogee_km, color=ORANGE, label="Apogee")
        height.plot(time, above_ground(path.perigee_km), color=BLUE, label="Perigee")
        height.set(xlabel=time_label(unit, orbit.epoch), ylabel="Mean altitude (km)")
        if path.apogee_km.max() > 5000:
            height.set_yscale("log")
            plain_log(height.yaxis)
        height.legend(ncols=2, **_ABOVE)
        name = describe(orbit, where=False)
        figure.suptitle(f"{name[:1].upper()}{name[1:60]}: risk from derelicts, on its own area", x=0.02, ha="left")
        figure.align_ylabels()
    return figure


def draw_hazards(hazards: Hazards) -> Figure:
    objects, top = hazards.population, hazards.ranking[:_MARKED]
    edges_km = np.append(hazards.altitude_km[::_SHELLS_IN_BAR], hazards.altitude_km[-1] + SHELL_KM) - SHELL_KM / 2
    bars = hazards._by_pair.reshape(len(PAIRS), -1, _SHELLS_IN_BAR).sum(axis=2)
    with new_figure(6.6) as figure:
        rates, scores = figure.subplots(2, sharex=True)
        for pair, bar, colour in zip(PAIRS, bars, (BLUE, ORANGE, GREY), strict=True):
            if bar.any():
                rates.stairs(bar, edges_km, color=colour, zorder=2, label=f"{pair.capitalize()}: {bar.sum():.2g}")
        rates.set_ylabel(f"Collisions a year in {_SHELLS_IN_BAR * SHELL_KM:g} km, unavoided")
        altitude_km, score = (objects.perigee_km + objects.apogee_km) / 2, hazards.fragment_years
        scores.plot(altitude_km, score, ".", ms=2, color=GREY, alpha=0.5, rasterized=True, label="Derelicts")
        scores.plot(altitude_km[top], score[top], "o", ms=4, color=RED, label=f"The worst {len(top)}")
        scores.set(xlim=edges_km[[0, -1]], xlabel="Altitude (km)", ylabel="Fragment-years expected")
        for axes, values in ((rates, bars), (scores, score)):
            if values.any():
                axes.set(yscale="log", ylim=(values.max() / 1e5, 2 * values.max()))
                plain_log(axes.yaxis)
                axes.legend(ncols=3, **_ABOVE)
        figure.suptitle(f"{len(objects):,} objects from {objects.source[:60]}", x=0.02, ha="left")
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
