"""The figure of a fit: the observations, the fitted craft flown through them, and its forecast."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.plots.style import BLUE, GREY, ORANGE, PURPLE, RED, Drawing, above_ground, new_figure
from longarc.propagator.fitting.estimate import Evidence, long_arcs
from longarc.propagator.fitting.fit import Fit
from longarc.propagator.fitting.screening import UNUSABLE
from longarc.propagator.forecast import forecast
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.result import Result

_MAX_SPANS_AHEAD = 8
_J2000 = np.datetime64("2000-01-01T12:00")


def draw_fit(fit: Fit) -> Figure:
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


DRAWINGS = [Drawing(Fit, draw_fit)]
