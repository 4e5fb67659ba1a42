"""The figure of many forecasts: where the objects are over time, and how many re-enter.

The layout depends on whether most objects are in LEO, near GEO, or in other high orbits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, GEO_RADIUS_KM
from longarc.ephemeris.time import to_datetime
from longarc.propagator.final_descent import above_ground
from longarc.surveys.survey import Survey
from longarc.views.style import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    drift_deg_day,
    legend_above,
    new_figure,
    plain_log,
    set_title,
    shade_regions,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHELL_KM = 25
LOW_KM = 2000
_BANDS = {  # keyed by the band's upper altitude in km
    600: ("Below 600 km", SKY),
    1000: ("600 to 1,000 km", BLUE),
    LOW_KM: ("1,000 to 2,000 km", GREEN),
    35_000: ("2,000 to 35,000 km", ORANGE),
    np.inf: ("Above 35,000 km", PURPLE),
}
_MAX_TRACKS = 3000
_GEO_KM = GEO_RADIUS_KM - EARTH_RADIUS_KM
_PERIODS = ((3 * 365, "Y", "year"), (120, "M", "month"), (0, "D", "day"))  # (minimum span in days, NumPy unit, name)


class _AltitudeCensus:
    """Counts of objects by mean altitude at evenly spaced dates, and the element histories of objects above LEO."""

    def __init__(self, survey: Survey) -> None:
        assert survey.census_tt_days is not None
        self.dates = [to_datetime(tt_days) for tt_days in survey.census_tt_days]
        self.high: list[dict[str, Any]] = []
        self.bands = np.zeros((len(_BANDS), len(self.dates)), int)
        self.shells = np.zeros((LOW_KM // SHELL_KM, len(self.dates)), int)
        self.reentries: list[str] = []
        self.objects = self.above_leo = 0
        for answer in survey.run.journal.results():
            if answer.plot_data:
                self._add(answer.plot_data, answer.record["reentry"])

    def _add(self, track: dict[str, Any], reentry: str | None) -> None:
        heights_km, censuses = (
            np.array(track["altitude_km"], int).clip(0),
            track["first"] + np.arange(len(track["altitude_km"])),
        )
        if "regime" in track and len(self.high) < _MAX_TRACKS:
            self.high.append(track)
        self.above_leo += "regime" in track
        self.bands[np.searchsorted(list(_BANDS), heights_km, side="right"), censuses] += 1
        low = heights_km < LOW_KM
        self.shells[heights_km[low] // SHELL_KM, censuses[low]] += 1
        self.reentries += [reentry[:10]] if reentry else []
        self.objects += 1


def draw_population(survey: Survey) -> Figure:
    """Draw the forecasts of a catalogue in the layout that suits most of its objects."""
    population, source = _AltitudeCensus(survey), survey.run_settings["source"]
    title = f"{population.objects:,} objects" + (f" from {Path(source).name[:60]}" if source else "")
    if 2 * population.above_leo <= population.objects:
        return _by_altitude(population, f"{title}, by mean altitude")
    if len(population.high) < population.objects:
        title += f", showing {len(population.high):,} of those above LEO"
    is_geo = 2 * sum(track["regime"] == "geo" for track in population.high) > len(population.high)
    return (_near_geo if is_geo else _high_orbits)(population, f"{title}: mean elements")


def _by_altitude(population: _AltitudeCensus, title: str) -> Figure:
    """Draw the number of objects in each altitude band over time, and the re-entries."""
    has_low = bool(population.shells.any())
    with new_figure(7.6 if has_low else 5.2) as figure:
        panels = figure.subplots(2 + has_low, sharex=True, height_ratios=[1.2, 1.3, 1] if has_low else [1.2, 1])
        _draw_bands(panels[0], population)
        if has_low:
            _draw_shells(figure, panels[1], population)
        _draw_reentries(panels[-1], population.reentries, population.dates)
        _finish(figure, panels, population, title)
    return figure


def _high_orbits(population: _AltitudeCensus, title: str) -> Figure:
    """Draw each object's perigee and eccentricity over time, and the re-entries."""
    with new_figure(7.2) as figure:
        panels = figure.subplots(3, sharex=True, height_ratios=[1.5, 1.2, 0.6])
        _draw_tracks(panels[0], population, _perigee_km, "Perigee (km)")
        shade_regions(panels[0], reach_km=600)
        _draw_tracks(panels[1], population, lambda track: track["e"], "Eccentricity")
        _draw_reentries(panels[2], population.reentries, population.dates)
        legend_above(panels[0], ncols=4)
        _finish(figure, panels, population, title)
    return figure


def _near_geo(population: _AltitudeCensus, title: str) -> Figure:
    """Draw each object's final longitude and drift rate, and its perigee and inclination over time."""
    tracks = [track for track in population.high if track["regime"] == "geo"]
    with new_figure(7.6) as figure:
        ring, perigee, inclination = figure.subplots(3, height_ratios=[1.3, 1, 1])
        drifts = drift_deg_day(np.array([track["a_km"] for track in tracks]))
        ring.plot([track["longitude_deg"] for track in tracks], drifts, "o", ms=2.5, mew=0, alpha=0.7, color=BLUE)
        ring.set_yscale("symlog", linthresh=1)
        ring.set(
            xlabel="Final longitude (° east)",
            ylabel="Eastward drift (° per day)",
            xlim=(0, 360),
            xticks=range(0, 361, 45),
        )
        ring.set_yticks(
            [
                tick
                for size in (0.5, 1, 3, 10, 30)
                for tick in (-size, 0, size)
                if size < 1.5 * max(np.abs(drifts).max(), 0.4)
            ]
        )
        plain_log(ring.yaxis)
        population.high = tracks
        _draw_tracks(perigee, population, lambda track: _perigee_km(track) - _GEO_KM, "Perigee above GEO (km)")
        perigee.axhspan(-200, 200, color=GREEN, alpha=0.18, lw=0, label="GEO protected region")
        perigee.set_ylim(-1000, 1000)
        legend_above(perigee, ncols=2)
        _draw_tracks(inclination, population, lambda track: track["i_of_date_deg"], "Inclination of date (°)")
        perigee.sharex(inclination)
        _finish(figure, [perigee, inclination], population, title)
    return figure


def _perigee_km(track: dict[str, Any]) -> np.ndarray:
    a_km = np.array(track["altitude_km"]) + EARTH_RADIUS_KM
    return above_ground(a_km * (1 - np.array(track["e"])) - EARTH_RADIUS_KM)


def _draw_tracks(
    axes: Axes, population: _AltitudeCensus, values_of: Callable[[dict[str, Any]], Any], label: str
) -> None:
    """Draw a faint line for each object, and a bold line for the median of all of them."""
    from matplotlib.dates import date2num

    dates, values = date2num(population.dates), np.ma.masked_all((len(population.high), len(population.dates)))
    for row, track in zip(values, population.high, strict=True):
        row[track["first"] : track["first"] + len(track["e"])] = values_of(track)
    axes.plot(dates, values.T, color=BLUE, lw=0.6, alpha=min(1.0, 3 / len(values) ** 0.5), rasterized=True)
    axes.plot(dates, np.ma.median(values, axis=0), color=ORANGE, lw=1.6, label="Median")
    axes.set_ylabel(label)


def _finish(figure: Figure, panels: Sequence[Axes], population: _AltitudeCensus, title: str) -> None:
    """Set the date axis and the title of a figure of many forecasts."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

    if len(alive := np.flatnonzero(population.bands.any(axis=0))) and alive[-1] + 3 < len(population.dates):
        panels[-1].set_xlim(right=date2num(population.dates[alive[-1] + 3]))  # every object has re-entered by then
    locator = AutoDateLocator()
    panels[-1].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    set_title(figure, title)
    figure.align_ylabels(panels)


def _draw_bands(axes: Axes, population: _AltitudeCensus) -> None:
    from matplotlib.dates import date2num
    from matplotlib.ticker import MaxNLocator

    used = [(counts, *band) for counts, band in zip(population.bands, _BANDS.values(), strict=True) if counts.any()]
    if used:
        counts, labels, colours = zip(*used[::-1], strict=True)
        axes.stackplot(date2num(population.dates), counts, labels=labels, colors=colours, lw=0)
        legend_above(axes, ncols=3, reverse=True)
    axes.set(ylabel="Objects in orbit", axisbelow=True)
    axes.yaxis.set(major_locator=MaxNLocator(5, integer=True), major_formatter="{x:,.0f}")


def _draw_shells(figure: Figure, axes: Axes, population: _AltitudeCensus) -> None:
    from matplotlib.colors import LogNorm
    from matplotlib.dates import date2num

    counts, middles_km = population.shells, SHELL_KM * (np.arange(len(population.shells)) + 0.5)
    norm = LogNorm(1, max(counts.max(), 10))
    shown = np.ma.masked_equal(counts, 0)
    mesh = axes.pcolormesh(date2num(population.dates), middles_km, shown, norm=norm, cmap="viridis_r", rasterized=True)
    plain_log(figure.colorbar(mesh, ax=axes, label=f"Objects per {SHELL_KM} km", pad=0.015).ax.yaxis)
    axes.set(ylabel="Mean altitude (km)", ylim=(0, min(LOW_KM, middles_km[counts.any(axis=1)].max() + 100)))
    axes.grid(False)


def _draw_reentries(axes: Axes, reentries: Sequence[str], dates: Sequence[datetime]) -> None:
    from matplotlib.dates import date2num
    from matplotlib.ticker import MaxNLocator

    unit, period = next((unit, name) for days, unit, name in _PERIODS if (dates[-1] - dates[0]).days >= days)
    axes.set(ylabel=f"Re-entries per {period}", axisbelow=True)
    if not reentries:
        axes.text(0.5, 0.5, "No re-entries", transform=axes.transAxes, ha="center", va="center")
        axes.set_yticks([])
        return
    periods, counts = np.unique(np.array(reentries, "datetime64[D]").astype(f"datetime64[{unit}]"), return_counts=True)
    starts, ends = date2num(periods), date2num(periods + np.timedelta64(1, unit))  # type: ignore[call-overload]
    axes.bar(starts, counts, ends - starts, align="edge", color=RED, lw=0)
    if counts.max() > 100:  # on a linear scale, the years in which constellations re-enter would hide the others
        axes.set(yscale="log", ylim=(0.7, None))
        plain_log(axes.yaxis)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
