"""The figure of many disposals: what each costs, against where it starts."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from longarc.plots.style import Drawing, new_figure, plain_log
from longarc.surveys.survey import Survey


def draw_costs(survey: Survey) -> Figure:
    planned, objects = (note for note in survey if "strategy" in note), len(survey)
    costs = [(note["strategy"], note["orbit"]["perigee_km"], note["delta_v_m_s"]) for note in planned]
    with new_figure(4.4) as figure:
        axes = figure.subplots()
        for strategy in sorted({strategy for strategy, _, _ in costs}):
            perigees_km, sizes_m_s = zip(*(cost[1:] for cost in costs if cost[0] == strategy), strict=True)
            label = f"{'nothing needed' if strategy == 'none' else strategy} ({len(sizes_m_s):,})"
            axes.plot(perigees_km, sizes_m_s, "o", ms=4, mew=0, alpha=0.8, label=label)
        if costs:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2)
            if max(cost[1] for cost in costs) > 5000:
                axes.set_xscale("log")
                axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                plain_log(axes.xaxis)
        axes.set(xlabel="Perigee at the start (km)", ylabel="ΔV (m/s)", xmargin=0.05)
        figure.suptitle(f"Disposal plans for {len(costs):,} of {objects:,} objects", x=0.02, ha="left")
    return figure


DRAWINGS = [Drawing(Survey, draw_costs, lambda survey: "strategy" in survey.columns)]
