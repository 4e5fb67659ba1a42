"""The view of a debris-removal tour, in which servicing spacecraft (collectors) visit inactive objects near GEO.

Each object is fitted with a disposal kit, which moves it to a graveyard orbit.
"""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.text.output import counted, html_table, section, text_table, time_label, time_unit
from longarc.core.version import __version__
from longarc.maneuvers.tour.histories import STEP_DAYS, ElementHistories
from longarc.maneuvers.tour.tour import Collector, Tour, Visit
from longarc.propagator.provenance import forces_document
from longarc.views.style import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, new_figure, set_title
from longarc.views.view import Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _short_name(visit: Visit) -> str:
    """Return the object's catalogue number if it has one, since many rocket bodies share a name, and otherwise its
    name.
    """
    return visit.name[:18] if visit.orbit.number is None else str(visit.orbit.number)


def tour_lines(tour: Tour) -> list[str]:
    """Return the summary of a debris-removal tour: its totals, a row for each servicing spacecraft, and ΔV left out."""
    figures: Any = tour.achieved
    propagated_m_s, stay_days = tour.total_delta_v_m_s, figures["shortest_stay_days"]
    cost = f"{tour.delta_v_m_s:,.1f} m/s" if propagated_m_s is None else f"{propagated_m_s:,.1f} m/s as propagated"
    return [
        f"Tour of {counted(figures['objects'], 'object')}, planned by the scheme '{tour.strategy}'",
        f"The transfers need {cost}, and the collectors operate for {tour.duration_days:,.0f} days in total.",
        f"The last arrival is on day {figures['last_days']:,.0f} from {figures['start'][:10]}."
        + (f" Arrivals are at least {stay_days:,.0f} days apart." if stay_days else ""),
        "",
        *_collector_lines(tour),
        "",
        "ΔV not included above, m/s",
        *(_estimate_lines(tour) if propagated_m_s is None else _rendezvous_lines(tour)),
        *section(
            "Notes",
            [
                *tour.notes,
                "The ΔV of launch, delivery to the first objects, close approach and capture is not included.",
            ],
        ),
    ]


def _collector_lines(tour: Tour) -> list[str]:
    rows = [("collector", "first object", "last object", "objects", "from", "to", "days", "ΔV, m/s", "propellant, kg")]
    for number, collector in enumerate(tour.collectors, 1):
        first, last = collector.visits[0], collector.visits[-1]
        used_kg = collector.plan.achieved.get("propellant_kg") if collector.plan else None
        spent_m_s = collector.total_delta_v_m_s or collector.delta_v_m_s
        spent = f"{collector.duration_days:,.0f}", f"{spent_m_s:,.1f}", "" if used_kg is None else f"{used_kg:,.1f}"
        dates = f"{first.epoch:%Y-%m-%d}", f"{last.epoch:%Y-%m-%d}"
        rows.append((str(number), _short_name(first), _short_name(last), str(len(collector.visits)), *dates, *spent))
    return text_table(rows if rows[1][-1] else [row[:-1] for row in rows], left=3)


def _estimate_lines(tour: Tour) -> list[str]:
    """Return summary lines for a debris-removal tour that matches only each object's plane and semi-major axis.

    They estimate the ΔV that its totals exclude, such as phasing, and give the errors of its propagated transfers.
    """
    figures: Any = tour.achieved
    labels = {
        "eccentricity_m_s": "matching eccentricity",
        "phasing_m_s": "phasing, on average",
        "disposal_m_s": "the collectors' own disposal",
        "kits_m_s": "the kits' transfers to the graveyard orbit",
        "kits_low_thrust_m_s": "  or with low thrust",
    }
    check = (
        f"Propagated from the object that it leaves, each transfer ends within {figures['worst_plane_miss_deg']:.3f}° "
        f"of the next object's plane and {figures['worst_a_miss_km']:.1f} km of its mean semi-major axis."
    )
    left_out = [(label, f"{figures['left_out'][name]:,.1f}") for name, label in labels.items()]
    return [*text_table(left_out), *section("Checked by propagation", [check] if tour.legs else [])]


def _rendezvous_lines(tour: Tour) -> list[str]:
    """Return summary lines for a debris-removal tour that makes a full rendezvous with each object.

    They give the disposal ΔV that its totals exclude, and its largest miss distance.
    """
    figures: Any = tour.achieved
    labels = {
        "flown_disposal_m_s": "the collectors' own disposal",
        "flown_kits_m_s": "the kits' transfers to the graveyard orbit",
    }
    checks = [
        f"Each collector's plan comes within {max(figures['worst_miss_km'], 0.01):.2f} km of each of its objects.",
        f"Matching only the plane and semi-major axis, by single burns, would need {tour.delta_v_m_s:,.1f} m/s.",
    ]
    left_out = [(label, f"{figures[name]:,.1f}") for name, label in labels.items()]
    return [*text_table(left_out), *section("Checked by propagation", checks if tour.legs else [])]


def tour_document(tour: Tour) -> dict[str, Any]:
    """Return the tour's inputs and totals: everything but its table of visits."""
    (source, forces), figures = tour._inputs, {name: value for name, value in tour.achieved.items() if name != "visits"}
    made = {"format": "longarc-tour", "version": 1, "longarc": __version__, "source": source, "scheme": tour.strategy}
    return made | figures | {"frame": "GCRF", "forces": forces_document(forces), "notes": tour.notes}


_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "black")
_MARKERS = "os^Dv"
_MAX_LABELLED = 14
_MAX_POINTS = 400  # on each object's own path


def draw_tour(tour: Tour) -> Figure:
    """Draw a debris-removal tour: inclination against time, and the paths of the orbit poles.

    Each object is grey until it is reached. Each servicing spacecraft has a colour, and a marker at each arrival.
    """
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
        over_time.set_title("Mean inclination: objects are grey until reached, and markers show arrivals")
        poles.plot(0, 0, "+", color="black", ms=9)
        poles.set(xlabel="i cos Ω (°)", ylabel="i sin Ω (°)", title="Orbit poles (+ marks the Earth's pole)")
        poles.set_aspect("equal", adjustable="datalim")
        lines = over_time.get_legend_handles_labels()[0][:_MAX_LABELLED]
        title = f"Collectors (the first {_MAX_LABELLED})" if len(tour.collectors) > _MAX_LABELLED else "Collectors"
        panels["key"].legend(handles=lines, title=title, loc="upper left", alignment="left")
        panels["key"].axis("off")
        propagated_m_s = tour.total_delta_v_m_s
        cost = f"{tour.delta_v_m_s:,.0f} m/s" if propagated_m_s is None else f"{propagated_m_s:,.0f} m/s as propagated"
        totals = f"{cost}, {tour.duration_days:,.0f} days summed over collectors"
        set_title(figure, f"Tour ({tour.strategy}): {totals}")
    return figure


def _path(collector: Collector) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """Return the points at which to draw a servicing spacecraft, which follows the orbit of the object it last reached.

    The result is the object's index and the date's index for each point, and which points are arrivals.
    """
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
    """Draw one orbit history both as inclination against time and as the path of the orbit's pole."""
    i_deg, raan_rad = tracks.i_deg[objects, dates], np.radians(tracks.elements[objects, dates, 3])
    over_time.plot(tracks.days[dates] / unit_days, i_deg, **style)
    poles.plot(i_deg * np.cos(raan_rad), i_deg * np.sin(raan_rad), **style)


class TourView(View[Tour]):
    """A debris-removal tour. Its table has a row for each object visited."""

    kind = Tour

    def record(self) -> dict[str, Any]:
        return tour_document(self.result)

    def summary(self) -> list[str]:
        return tour_lines(self.result)

    def figure(self) -> Figure:
        return draw_tour(self.result)

    def table(self) -> Table:
        visits = self.result.achieved["visits"]
        return Table(list(visits[0]), [list(visit.values()) for visit in visits])

    def document(self) -> dict[str, Any]:
        return self.record() | {"visits": self.result.achieved["visits"]}

    def notebook_table(self) -> str:
        return html_table(*self.result._table())


VIEWS = (TourView,)
