"""The figure of a population's future: objects and collisions through time, and objects by altitude."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longarc.debris.evolution.future import Future
from longarc.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, Drawing, new_figure

_KINDS = {
    "stage": ("Stages", GREY),
    "payload": ("Dead satellites", BLUE),
    "working": ("Working satellites", GREEN),
    "debris": ("Old and released debris", SKY),
    "explosion_fragment": ("New, from explosions", ORANGE),
    "collision_fragment": ("New, from collisions", RED),
}
_CASE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)


def draw_future(future: Future) -> Figure:
    cases, start, runs = (future, *future.versus), future.epochs[0].astype("datetime64[D]"), len(future.runs)
    with new_figure(6.4) as figure:
        (objects, collisions), (detail, altitudes) = figure.subplots(2, 2)
        for number, case in enumerate(cases):
            colour = _CASE_COLOURS[number % len(_CASE_COLOURS)]
            label = textwrap.shorten(case.name or "First case", 50) if future.versus else None
            _spread(objects, case.years, case.objects, colour, label, banded=case is future)
            _spread(collisions, case.years, case.catastrophic, colour, None, banded=case is future)
            _profile(altitudes, case, -1, colour, f"After {case.years[-1]:g} years" if case is future else None)
            if case is not future:
                mean, error = future.difference(case)
                detail.plot(case.years, mean, color=colour)
                detail.fill_between(case.years, mean - 2 * error, mean + 2 * error, color=colour, alpha=0.2, lw=0)
        _profile(altitudes, future, 0, "black", "At the start")
        if future.versus:
            detail.axhline(0, color=BLUE)
            detail.set_title("Difference in objects, ± 2 standard errors")
            figure.legend(*objects.get_legend_handles_labels(), loc="outside lower center", ncols=min(len(cases), 2))
        else:
            _kinds(detail, future)
            figure.legend(*detail.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        objects.set(title="Objects of 10 cm and up", ylim=(0, None))
        collisions.set(title="Catastrophic collisions so far", ylim=(0, None))
        altitudes.set(title="By altitude", xlabel="Objects in each 50 km", ylabel="Altitude (km)", xlim=(0, None))
        altitudes.set_axisbelow(True)
        altitudes.locator_params(axis="x", nbins=5)
        for axis in (objects.yaxis, collisions.yaxis, detail.yaxis, altitudes.xaxis, altitudes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))
        altitudes.legend(loc="upper right")
        for axes in (objects, collisions, detail):
            axes.set_xlabel(f"Years from {start}")
        spread = f"the mean of {runs:,} runs, with a band that holds 90% of them" if runs > 1 else "one run"
        figure.suptitle(f"The future of LEO: {spread}", x=0.02, ha="left")
    return figure


def _spread(axes: Axes, years: np.ndarray, values: np.ndarray, colour: str, label: str | None, banded: bool) -> None:
    axes.plot(years, values.mean(axis=0), color=colour, label=label)
    if banded:
        axes.fill_between(years, *np.percentile(values, (5, 95), axis=0), color=colour, alpha=0.18, lw=0)


def _profile(axes: Axes, future: Future, time: int, colour: str, label: str | None) -> None:
    counts = np.mean(sum(future.by_altitude.values()), axis=0)[time]
    axes.stairs(counts, future.shells_km, orientation="horizontal", color=colour, label=label)


def _kinds(axes: Axes, future: Future) -> None:
    present = [kind for kind in _KINDS if future.by_kind[kind].any()]
    if present:
        labels, colours = zip(*map(_KINDS.get, present), strict=True)
        axes.stackplot(
            future.years, *(future.by_kind[each].mean(axis=0) for each in present), labels=labels, colors=colours
        )
    axes.set(title="By kind", axisbelow=True)


DRAWINGS = [Drawing(Future, draw_future)]
