"""The figures of a break-up: its Gabbard diagram, its decay, and the flux that it adds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longarc.core.constants import EARTH_GM_KM3_S2
from longarc.plots.style import BLUE, GREY, ORANGE, RED, Drawing, new_figure, plain_log
from longarc.populations.cloud import Cloud, CloudDecay
from longarc.propagator.model.elements import period_days

_MAX_POINTS = 20_000
_SHOWN_PERCENT = 97  # the few fastest fragments would squeeze the rest into a corner
_MIN_FLUX_SHOWN = 1e-4  # as a share of the greatest


def _gabbard(axes: Axes, cloud: Cloud) -> None:
    """Each fragment's apogee and perigee against its period."""
    parent, shown = cloud._event.orbit, cloud[:: len(cloud) // _MAX_POINTS + 1]
    parent_min, periods_min = 1440 * float(period_days(parent.a_km, EARTH_GM_KM3_S2)), shown.period_min
    longest_min = np.percentile(periods_min, _SHOWN_PERCENT) if len(shown) > 100 else np.inf
    inside = periods_min <= longest_min
    style = {"marker": ".", "ls": "", "mew": 0, "ms": 5 if len(shown) < 2000 else 2, "alpha": 0.7, "rasterized": True}
    axes.plot(periods_min[inside], shown.apogee_km[inside], color=ORANGE, label="Apogee", **style)  # type: ignore[arg-type]
    axes.plot(periods_min[inside], shown.perigee_km[inside], color=BLUE, label="Perigee", **style)  # type: ignore[arg-type]
    axes.plot([parent_min] * 2, [parent.perigee_km, parent.apogee_km], "k+", ms=9, label="Parent")
    title = f"Gabbard diagram of {len(cloud):,} fragments from {cloud._event.sampling.smallest_m:g} m"
    title += f", of which {len(shown):,} are drawn" * (len(shown) < len(cloud))
    beyond = f"; the longest {100 - _SHOWN_PERCENT}% lie beyond the edge" * (not inside.all())
    axes.set(xlabel=f"Period (min){beyond}", ylabel="Mean altitude (km)", title=title)
    axes.legend(loc="upper left")


def _flux(axes: Axes, decay: CloudDecay) -> None:
    assert decay.flux is not None and decay._target
    altitude_km, i_deg = decay._target
    axes.set(ylabel="Flux (per m² and year)", title=f"On a circular orbit at {altitude_km:,.0f} km and {i_deg:g}°")
    if not decay.flux.any():
        axes.text(0.5, 0.5, "No fragment reaches this altitude", ha="center", transform=axes.transAxes)
        axes.set(yticks=[], xlim=(0, decay.years[-1]))
        return
    axes.semilogy(decay.years, np.where(decay.flux > 0, decay.flux, np.nan), color=RED, label="Added by the cloud")
    if background := decay.background_flux:
        axes.axhline(background, color=GREY, ls="--", label="The shipped population's derelicts")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], min(_MIN_FLUX_SHOWN * decay.flux.max(), (background or np.inf) / 2)))
    low, high = axes.get_ylim()
    axes.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    plain_log(axes.yaxis)
    axes.yaxis.set_major_formatter("{x:.0e}")
    axes.legend()


def draw_cloud(cloud: Cloud) -> Figure:
    with new_figure(4.4) as figure:
        _gabbard(figure.subplots(), cloud)
        figure.suptitle(cloud._event.title[:100], x=0.02, ha="left")
    return figure


def draw_decay(decay: CloudDecay) -> Figure:
    cloud, heights = decay.cloud, [3, 2] if decay.flux is None else [3, 2, 2]
    with new_figure(1.15 * sum(heights) + 0.4) as figure:
        gabbard, counts, *flux = figure.subplots(len(heights), height_ratios=heights)
        _gabbard(gabbard, cloud)
        counts.plot(decay.years, decay.in_orbit, color=BLUE)
        counts.set(ylabel="Fragments in orbit", ylim=(0, 1.05 * max(len(cloud), 1)), title="Decay")
        for axes in flux:
            axes.sharex(counts)
            _flux(axes, decay)
        [counts, *flux][-1].set_xlabel(f"Years from {cloud._event.orbit.epoch:%Y-%m-%d}")
        figure.suptitle(cloud._event.title[:100], x=0.02, ha="left")
    return figure


DRAWINGS = [Drawing(Cloud, draw_cloud), Drawing(CloudDecay, draw_decay)]
