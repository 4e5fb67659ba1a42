"""The figure of a tour: inclination against time with the transfers marked, and the paths of the orbit poles."""

from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longarc.maneuvers.tour.histories import STEP_DAYS, ElementHistories
from longarc.maneuvers.tour.tour import Collector, Tour
from longarc.plots.style import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Drawing,
    new_figure,
    time_label,
    time_unit,
)

_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "black")
_MARKERS = "os^Dv"
_MAX_LABELLED = 14
_MAX_POINTS = 400  # on each object's own path


def draw_tour(tour: Tour) -> Figure:
    """Each object is grey until it is reached. Each collector has a colour, and a mark at each arrival."""
    tracks = tour._tracks
    unit_days, unit = time_unit(tour.achieved["last_days"])
    with new_figure(8.6) as figure:
        panels = figure.subplot_mosaic(
            [["time", "time"], ["poles", "key"]], height_ratios=[1, 1.35], width_ratios=[2.3, 1]
        )
        over_time, poles = panels["time"], panels["poles"]
        for number, collector in enumerate(tour.collectors):
            for visit in collector.visits:
                last = round(visit.days / STEP_DAYS)
                dates = np.linspace(0, last, min(last + 1, _MAX_POINTS)).astype(int)
                _draw(over_time, poles, tracks, visit.index, dates, unit_days, color="#C8C8C8", lw=0.5, zorder=1)
            objects, dates, arrivals = _path(collector)
            spent_m_s = collector.total_delta_v_m_s or collector.delta_v_m_s
            label = f"{number + 1}: {len(collector.visits)} objects, {spent_m_s:,.0f} m/s"
            style = {
                "color": _COLOURS[number % len(_COLOURS)],
                "marker": _MARKERS[number // len(_COLOURS) % len(_MARKERS)],
            }
            _draw(over_time, poles, tracks, objects, dates, unit_days, ms=3, markevery=arrivals, label=label, **style)
        over_time.set(
            xlabel=time_label(unit, datetime.fromisoformat(tour.achieved["start"])),
            ylabel="Inclination (°)",
            ylim=(0, None),
        )
        over_time.set_title("Mean inclination: each object is grey until reached, and marks are arrivals")
        poles.plot(0, 0, "+", color="black", ms=9)
        poles.set(xlabel="i cos Ω (°)", ylabel="i sin Ω (°)", title="Orbit poles; + is the equator's")
        poles.set_aspect("equal", adjustable="datalim")
        lines = over_time.get_legend_handles_labels()[0][:_MAX_LABELLED]
        title = "Collectors" + f" (the first {_MAX_LABELLED})" * (len(tour.collectors) > _MAX_LABELLED)
        panels["key"].legend(handles=lines, title=title, loc="upper left", alignment="left")
        panels["key"].axis("off")
        flown_m_s = tour.total_delta_v_m_s
        cost = f"{tour.delta_v_m_s:,.0f} m/s" if flown_m_s is None else f"{flown_m_s:,.0f} m/s as flown"
        totals = f"{cost}, {tour.duration_days:,.0f} summed days"
        figure.suptitle(f"Tour ({tour.strategy}): {totals}", x=0.02, ha="left")
    return figure


def _path(collector: Collector) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The object and date at each point of the collector's path, and which points are arrivals."""
    reached = [round(visit.days / STEP_DAYS) for visit in collector.visits]
    objects: list[int] = []
    dates: list[int] = []
    arrivals = []
    for visit, first, last in zip(collector.visits, reached, [*reached[1:], reached[-1]], strict=True):
        arrivals.append(len(dates))
        objects += [visit.index] * (last - first + 1)
        dates += range(first, last + 1)
    return np.array(objects), np.array(dates), arrivals


def _draw(
    over_time: Axes,
    poles: Axes,
    tracks: ElementHistories,
    objects: np.ndarray | int,
    dates: np.ndarray,
    unit_days: float,
    **style: Any,
) -> None:
    i_deg, raan_rad = tracks.i_deg[objects, dates], np.radians(tracks.elements[objects, dates, 3])
    over_time.plot(tracks.days[dates] / unit_days, i_deg, **style)
    poles.plot(i_deg * np.cos(raan_rad), i_deg * np.sin(raan_rad), **style)


DRAWINGS = [Drawing(Tour, draw_tour)]
