"""The figures of collision risk: one satellite's through time, and a population's by altitude."""

import numpy as np
from matplotlib.figure import Figure

from longarc.debris.hazards import PAIRS, Hazards
from longarc.debris.rates import SHELL_KM
from longarc.debris.risk import Risk, interval_words, scientific, size_words
from longarc.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Drawing,
    above_ground,
    new_figure,
    plain_log,
    time_label,
    time_unit,
)
from longarc.propagator.orbits.orbit import describe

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


DRAWINGS = [Drawing(Risk, draw_risk), Drawing(Hazards, draw_hazards)]
