"""The figure of how errors grow: a straight rise on its logarithmic scale is chaos."""

from matplotlib.figure import Figure

from longarc.plots.evolution import mark_horizon
from longarc.plots.style import BLUE, Drawing, new_figure, time_label, time_unit
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.sensitivity import Sensitivity


def draw_growth(found: Sensitivity) -> Figure:
    orbit, last_days = found.result.orbit, float(found.days[-1])
    unit_days, unit = time_unit(last_days)
    with new_figure(4.2) as figure:
        axes = figure.subplots()
        axes.semilogy(found.days / unit_days, found.error_growth, color=BLUE, label="In the five slow elements")
        mark_horizon([axes], found.horizon_years, last_days, unit_days)
        axes.set(xlabel=time_label(unit, orbit.epoch), ylabel="Greatest growth of an error (times)")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)
        name = describe(orbit, where=False)
        figure.suptitle(f"{name[:1].upper()}{name[1:60]}: fast Lyapunov indicator {found.fli:.2f}", x=0.02, ha="left")
    return figure


DRAWINGS = [Drawing(Sensitivity, draw_growth)]
