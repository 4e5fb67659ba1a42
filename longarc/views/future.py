"""The view of a projection of the LEO population, with tables by year, by altitude, and of break-ups."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.text.output import counted, section, text_table
from longarc.core.version import __version__
from longarc.debris.evolution.bodies import KINDS
from longarc.debris.evolution.collisions import EVENT
from longarc.debris.evolution.future import MEASURES, Future, MeanEstimate
from longarc.debris.evolution.run import LEDGER
from longarc.debris.objects import NO_NUMBER, Objects
from longarc.ephemeris.time import to_iso
from longarc.propagator.provenance import forces_document
from longarc.views.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_figure, set_title
from longarc.views.view import Contents, Encode, Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FUTURE_FORMAT = "longarc-future"
FUTURE_VERSION = 1
PERCENTILES = (5, 50, 95)
_STATISTICS = ("", "_error", *(f"_p{each}" for each in PERCENTILES))
_DIFFERENCES = ("_difference", "_difference_error")
ALTITUDE_HEADER = ("case", "years", "lowest_km", "highest_km", *(f"objects{end}" for end in _STATISTICS), *KINDS)
EVENT_HEADER = ("case", "run", *(name for name in EVENT.names or ()), "name", "other_name")


def future_opening(future: Future) -> dict[str, Any]:
    """Return the fields that identify a population projection, which start the JSON of each of its tables."""
    opening = {"format": FUTURE_FORMAT, "version": FUTURE_VERSION, "longarc": __version__}
    study = {"start": to_iso(future._case.start_tt_days), "years": future._case.years, "runs": len(future.runs)}
    return opening | study | {"seed": future.seed, "complete": future.complete}


def future_document(future: Future) -> dict[str, Any]:
    """Return the JSON document of a projection of the LEO population.

    It has each scenario's settings and final numbers, and each further scenario's difference from the first.
    """
    versus = [
        {"name": other.name, **_case_document(other), "difference": _difference(future, other)}
        for other in future.versus
    ]
    warnings = dict.fromkeys(warning for case in cases_of(future) for warning in case.warnings)
    return future_opening(future) | _case_document(future) | {"versus": versus, "warnings": list(warnings)}


def cases_of(future: Future) -> tuple[Future, ...]:
    return future, *future.versus


def _case_document(future: Future) -> dict[str, Any]:
    case = future._case
    traffic = {each.name: getattr(case.traffic, each.name) for each in fields(case.traffic)}
    traffic["constellations"] = list(map(asdict, case.traffic.constellations))
    if isinstance(case.traffic.launches, Objects):
        traffic["launches"] = case.traffic.launches.source
    names = ("mean", "standard_error", *(f"p{each}" for each in PERCENTILES))
    final = {name: dict(zip(names, _statistics(getattr(future, name)[:, -1]), strict=True)) for name in MEASURES}
    by_kind = {kind: values[:, -1].mean() for kind, values in future.by_kind.items()}
    by_altitude = {"edges_km": future.shells_km, "objects": np.mean(sum(future.by_altitude.values()), axis=0)[-1]}
    each_run = {"run": future.runs, **{name: getattr(future, name)[:, -1] for name in (*MEASURES, "explosions")}}
    each_run |= {"start": future.ledger["in_orbit"][:, 0], **{key: each[:, -1] for key, each in future.ledger.items()}}
    return {
        "population": {"source": case.population.source, "objects": future.objects[:, 0].mean()},
        "traffic": traffic,
        "forces": forces_document(case.forces),
        "final": final | {"by_kind": by_kind, "by_altitude": by_altitude},
        "each_run": each_run,
        "assumptions": future.assumptions,
    }


def _difference(future: Future, other: Future) -> dict[str, Any]:
    found = {name: future.difference(other, name) for name in MEASURES}
    return {name: {"mean": mean[-1], "standard_error": error[-1]} for name, (mean, error) in found.items()}


def _statistics(values: np.ndarray) -> list[Any]:
    """Return the mean, its standard error and the percentiles over the Monte Carlo runs, in the order of
    _STATISTICS.
    """
    return [*MeanEstimate.of(values), *np.percentile(values, PERCENTILES, axis=0)]


def year_table(future: Future) -> Table:
    """Return a population projection's table, with a row of Monte Carlo statistics for each scenario and year.

    Differences are from the first scenario.
    """
    endings = (*_STATISTICS, *_DIFFERENCES) if future.versus else _STATISTICS
    header = ("case", "years", "epoch", *(name + end for name in MEASURES for end in endings), *KINDS, "explosions")

    def rows(case: Future) -> Iterator[list[Any]]:
        columns = []
        for name in MEASURES:
            columns += [*_statistics(getattr(case, name)), *(future.difference(case, name) if future.versus else ())]
        columns += [each.mean(axis=0) for each in (*case.by_kind.values(), case.explosions, *case.ledger.values())]
        for year, values in enumerate(np.transpose(columns)):
            yield [case.name, year, to_iso(case._case.tt_days(year)), *_cells(values)]

    return Table((*header, *LEDGER), (row for case in cases_of(future) for row in rows(case)))


def altitude_table(future: Future) -> Table:
    """Return a population projection's table by altitude, with statistics over the Monte Carlo runs.

    There is a row for each scenario, each year in which the altitude profile was recorded, and each altitude shell.
    """

    def rows(case: Future) -> Iterator[list[Any]]:
        kinds, edges_km = np.array(list(case.by_altitude.values())), case.shells_km.tolist()
        columns = np.array([*_statistics(kinds.sum(axis=0)), *kinds.mean(axis=1)])
        for time, shell in np.ndindex(columns.shape[1:]):
            place = int(case.profile_years[time]), *edges_km[shell : shell + 2]
            yield [case.name, *place, *_cells(columns[:, time, shell])]

    return Table(ALTITUDE_HEADER, (row for case in cases_of(future) for row in rows(case)))


def event_table(future: Future) -> Table:
    """Return a row for each collision or explosion in each Monte Carlo run of each scenario of a projection."""

    def rows(case: Future) -> Iterator[list[Any]]:
        events, population = case.events, case._case.population
        names = ([_object_name(population, index) for index in events[key]] for key in ("origin", "other_origin"))
        for values in zip(*(_cells(events[key]) for key in EVENT_HEADER[1:-2]), *names, strict=True):
            yield [case.name, *values]

    return Table(EVENT_HEADER, (row for case in cases_of(future) for row in rows(case)))


def _object_name(population: Objects, index: int) -> str:
    """Return the name or number of an object of the initial population, or an empty string for any other object."""
    if index < 0:
        return ""
    number = population.number[index]
    return population.name[index] or ("" if number == NO_NUMBER else str(number))


def _cells(values: np.ndarray) -> list[Any]:
    """Return the values as a list, with None in place of NaN."""
    return [None if value != value else value for value in values.tolist()]


_KIND_GROUPS = {
    "Active satellites": ("working",),
    "Inactive satellites": ("payload",),
    "Rocket stages": ("stage",),
    "Existing and released debris": ("debris",),
    "New fragments": ("collision_fragment", "explosion_fragment"),
}
_BANDS_KM = (200, 600, 800, 1000, 1300, 2000)
_FLOWS = {"launched": "launched", "made": "created by break-ups", "reentered": "re-entered"}
_FLOWS |= {name: name for name in ("removed", "destroyed", "escaped")}
_HALF_NAME = 20
_STEPS_YEARS = (1, 2, 5, 10, 20, 50, 100, 200)
_MAX_STEPS = 4


def future_lines(future: Future) -> list[str]:
    """Return the summary of a population projection: its numbers over time, gains and losses, and further scenarios."""
    runs, years = len(future.runs), int(future.years[-1])
    title = (
        f"Objects 10 cm and larger in LEO: the mean of {counted(runs, 'Monte Carlo run')} from "
        f"{future.epochs[0].astype('datetime64[D]')}, seed {future.seed}"
    )
    lines = [
        title,
        "",
        *_through_time(future, years),
        *section("Balance of objects in an average run (rounded)", [_ledger(future)]),
    ]
    if future.versus:
        lines += [
            "",
            f"Cases compared in year {years}, with the same random draws (± one standard error)",
            *_differences(future),
        ]
    return lines + section("Assumptions", future.assumptions)


def _through_time(future: Future, years: int) -> list[str]:
    """Return a table of the mean numbers of objects and collisions at a few evenly spaced years."""
    step = next(step for step in _STEPS_YEARS if years <= step * _MAX_STEPS)
    times = [*range(0, years, step), years]
    rows = [["Years from the start", *map(str, times)]]

    def add(label: str, values: np.ndarray, digits: int = 0) -> None:
        rows.append([label, *(f"{value:,.{digits}f}" for value in values[:, times].mean(axis=0))])

    def add_spread(values: np.ndarray, digits: int) -> None:
        if len(values) > 1:
            errors, bounds = MeanEstimate.of(values[:, times])[1], np.percentile(values[:, times], (5, 95), axis=0)
            for label, each in zip(
                ("standard error", "5th percentile", "95th percentile"), (errors, *bounds), strict=True
            ):
                rows.append([f"  {label}", *(f"{value:,.{digits}f}" for value in each)])

    add("Objects", future.objects)
    add_spread(future.objects, 0)
    for label, kinds in _KIND_GROUPS.items():
        if (values := np.sum([future.by_kind[kind] for kind in kinds], axis=0)).any():
            add(label, values)
    edges = np.searchsorted(future.shells_km, _BANDS_KM[:-1])
    bands = np.add.reduceat(np.mean(sum(future.by_altitude.values()), axis=0), edges, axis=1)
    profiles = {int(year): place for place, year in enumerate(future.profile_years)}
    for low, high, band in zip(_BANDS_KM, _BANDS_KM[1:], bands.T, strict=False):
        cells = (f"{band[profiles[time]]:,.0f}" if time in profiles else "" for time in times)
        rows.append([f"At {low:,} to {high:,} km", *cells])
    add("Cumulative collisions", future.collisions, 1)
    add("Catastrophic collisions", future.catastrophic, 1)
    add_spread(future.catastrophic, 1)
    return text_table(rows)


def _ledger(future: Future) -> str:
    """Return as text the balance of objects added to and removed from the population, averaged over the runs."""
    flows = {words: future.ledger[name][:, -1].mean() for name, words in _FLOWS.items()}
    first, last = future.ledger["in_orbit"][:, [0, -1]].mean(axis=0)
    parts = [f"{count:,.0f} {words}" if count else "" for words, count in flows.items()]
    sides = [f"{first:,.0f} at the start", *parts[:2]], [f"{last:,.0f} at the end", *parts[2:]]
    return " = ".join(" + ".join(filter(None, side)) for side in sides) + "."


def _shortened(name: str) -> str:
    return name if len(name) <= 2 * _HALF_NAME else f"{name[:_HALF_NAME]}…{name[-_HALF_NAME:]}"


def _differences(future: Future) -> list[str]:
    """Return a table of each scenario's final objects and catastrophic collisions, compared with the first's."""
    rows = [["Case", "Objects", "Difference", "Catastrophic collisions", "Difference"]]
    for case in (future, *future.versus):
        rows.append([_shortened(case.name) or "As above"])
        for measure, digits in (("objects", 0), ("catastrophic", 1)):
            mean, error = (each[-1] for each in future.difference(case, measure))
            change = f"{mean:+,.{digits}f}"
            if math.isfinite(error):
                change += f" ± {error:,.{digits}f}"
            rows[-1] += [f"{getattr(case, measure)[:, -1].mean():,.{digits}f}", "" if case is future else change]
    return text_table(rows)


_KIND_STYLES = {
    "stage": ("Rocket stages", GREY),
    "payload": ("Inactive satellites", BLUE),
    "working": ("Active satellites", GREEN),
    "debris": ("Existing and released debris", SKY),
    "explosion_fragment": ("New explosion fragments", ORANGE),
    "collision_fragment": ("New collision fragments", RED),
}
_CASE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)


def draw_future(future: Future) -> Figure:
    """Draw a projection of the population in four panels.

    They show the number of objects over time, the cumulative catastrophic collisions, the objects by kind (or each
    scenario's difference from the first, if there are several), and the objects by altitude.
    """
    cases, start, runs = (future, *future.versus), future.epochs[0].astype("datetime64[D]"), len(future.runs)
    with new_figure(6.4) as figure:
        (objects, collisions), (detail, altitudes) = figure.subplots(2, 2)
        for number, case in enumerate(cases):
            colour = _CASE_COLOURS[number % len(_CASE_COLOURS)]
            label = textwrap.shorten(case.name or "First case", 50) if future.versus else None
            _draw_mean_and_band(objects, case.years, case.objects, colour, label, banded=case is future)
            _draw_mean_and_band(collisions, case.years, case.catastrophic, colour, None, banded=case is future)
            _draw_altitude_profile(
                altitudes, case, -1, colour, f"After {case.years[-1]:g} years" if case is future else None
            )
            if case is not future:
                mean, error = future.difference(case)
                detail.plot(case.years, mean, color=colour)
                detail.fill_between(case.years, mean - 2 * error, mean + 2 * error, color=colour, alpha=0.2, lw=0)
        _draw_altitude_profile(altitudes, future, 0, "black", "At the start")
        if future.versus:
            detail.axhline(0, color=BLUE)
            detail.set_title("Difference in objects, ± 2 standard errors")
            figure.legend(*objects.get_legend_handles_labels(), loc="outside lower center", ncols=min(len(cases), 2))
        else:
            _draw_kinds(detail, future)
            figure.legend(*detail.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        objects.set(title="Objects 10 cm and larger", ylim=(0, None))
        collisions.set(title="Cumulative catastrophic collisions", ylim=(0, None))
        altitudes.set(title="By altitude", xlabel="Objects per 50 km", ylabel="Altitude (km)", xlim=(0, None))
        altitudes.set_axisbelow(True)
        altitudes.locator_params(axis="x", nbins=5)
        for axis in (objects.yaxis, collisions.yaxis, detail.yaxis, altitudes.xaxis, altitudes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))
        altitudes.legend(loc="upper right")
        for axes in (objects, collisions, detail):
            axes.set_xlabel(f"Years from {start}")
        spread = f"the mean of {runs:,} runs, with the 5th to 95th percentiles shaded" if runs > 1 else "one run"
        set_title(figure, f"Projected LEO population: {spread}")
    return figure


def _draw_mean_and_band(
    axes: Axes, years: np.ndarray, values: np.ndarray, colour: str, label: str | None, banded: bool
) -> None:
    axes.plot(years, values.mean(axis=0), color=colour, label=label)
    if banded:
        axes.fill_between(years, *np.percentile(values, (5, 95), axis=0), color=colour, alpha=0.18, lw=0)


def _draw_altitude_profile(axes: Axes, future: Future, time: int, colour: str, label: str | None) -> None:
    counts = np.mean(sum(future.by_altitude.values()), axis=0)[time]
    axes.stairs(counts, future.shells_km, orientation="horizontal", color=colour, label=label)


def _draw_kinds(axes: Axes, future: Future) -> None:
    present = [kind for kind in _KIND_STYLES if future.by_kind[kind].any()]
    if present:
        labels, colours = zip(*map(_KIND_STYLES.get, present), strict=True)
        axes.stackplot(
            future.years, *(future.by_kind[each].mean(axis=0) for each in present), labels=labels, colors=colours
        )
    axes.set(title="By kind", axisbelow=True)


EVOLUTION_TABLES = {"-altitudes": altitude_table, "-events": event_table}  # by the text appended to the file's stem


class FutureView(View[Future]):
    """A projection of the LEO population, with a table by year. Tables by altitude and of break-ups are saved too."""

    kind = Future

    def record(self) -> dict[str, Any]:
        return future_document(self.result)

    def table(self) -> Table:
        return year_table(self.result)

    def summary(self) -> list[str]:
        return future_lines(self.result)

    def figure(self) -> Figure:
        return draw_future(self.result)

    def contents(self, encode: Encode | None) -> Contents:
        opening = future_opening(self.result)
        beside = {ending: Contents(None, opening, *table(self.result)) for ending, table in EVOLUTION_TABLES.items()}
        return replace(super().contents(encode), beside=beside)


VIEWS = (FutureView,)
