"""The style that every figure shares. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from __future__ import annotations

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from longarc.core.constants import ROTATION_TURNS_DAY
from longarc.propagator.regions import REGIONS

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"
WIDTH_IN = 7.2
# The characters that XML 1.0 forbids (section 2.2), and the tab, for which fonts have no glyph.
_NOT_IN_XML = re.compile("[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_SYNCHRONOUS_KM = 42165.76  # the mean semi-major axis of `Orbit.geostationary`
_REGION_NAMES = {"leo": "LEO protected region", "meo": "12-hour protected band", "geo": "GEO protected region"}
_REGION_COLOURS = {"leo": SKY, "meo": PURPLE, "geo": GREEN}
_SETTINGS: Any = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.xmargin": 0.01,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "grid.color": "#E5E5E5",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "text.parse_math": False,  # a name with dollar signs is shown as typed, so logarithmic axes need `plain_log`
}
_STYLE_LOCK = threading.RLock()


@contextmanager
def _styled() -> Iterator[None]:
    """Apply the Matplotlib style within a `with` statement, and then restore only the settings that it changed.

    Matplotlib's settings belong to the whole process, so threads take turns. `rc_context` has no lock, and it would
    also undo any other setting that the program changed meanwhile.
    """
    from matplotlib import rcParams

    with _STYLE_LOCK:
        users_settings = {name: rcParams[name] for name in _SETTINGS}
        try:
            rcParams.update(_SETTINGS)
            yield
        finally:
            rcParams.update(users_settings)


@cache
def _figure_class() -> type[Figure]:
    """Return a Figure class that a notebook can show even if pyplot was never imported."""
    from matplotlib.figure import Figure

    class NotebookFigure(Figure):
        def _repr_png_(self) -> bytes:
            image = io.BytesIO()
            with _styled():
                self.savefig(image, format="png", dpi=100)
            return image.getvalue()

    NotebookFigure.__qualname__ = NotebookFigure.__name__  # so that pickle finds it, through `__getattr__` below
    return NotebookFigure


def __getattr__(name: str) -> type[Figure]:
    if name != "NotebookFigure":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _figure_class()


@contextmanager
def new_figure(height_in: float) -> Iterator[Figure]:
    """Yield a figure to draw on within a `with` statement. No window opens, and the user's settings do not change."""
    from matplotlib.text import Text

    with _styled():
        figure = _figure_class()(figsize=(WIDTH_IN, height_in))
        yield figure
        for text in figure.findobj(Text):  # the name of a file or of a case could otherwise make an SVG ill-formed
            text.set_text(_NOT_IN_XML.sub(" ", text.get_text()))


def save(figure: Figure, path: str | Path) -> None:
    """Write the figure in the format that the path's extension names."""
    with _styled():
        figure.savefig(path, dpi=160)


def set_title(figure: Figure, title: str) -> None:
    """Give the figure a left-aligned title."""
    figure.suptitle(title, x=0.02, ha="left")


def legend_above(axes: Axes, ncols: int, **options: Any) -> None:
    """Put the legend above the axes, where it hides no data."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=ncols, borderaxespad=0.2, **options)


def drift_deg_day(a_km: np.ndarray) -> np.ndarray:
    """Return the eastward drift rate in longitude of a nearly geostationary orbit, from its mean semi-major axis."""
    return 360 * ROTATION_TURNS_DAY * ((_SYNCHRONOUS_KM / a_km) ** 1.5 - 1)


def plain_log(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: "")


def shade_regions(axes: Axes, reach_km: float = 0.0) -> None:
    """Shade the protected regions on a plot of altitude, widening its range to show any that is within `reach_km`."""
    low_km, high_km = axes.get_ylim()
    for name, region in REGIONS.items():
        if region.lowest_km > high_km + reach_km or region.highest_km < low_km - reach_km:
            continue
        margin_km = 0.12 * max(reach_km, high_km - low_km)
        low_km = min(low_km, region.highest_km - margin_km)
        high_km = max(high_km, region.lowest_km + margin_km)
        limits_km = max(region.lowest_km, 0), region.highest_km
        axes.axhspan(*limits_km, color=_REGION_COLOURS[name], alpha=0.18, lw=0, label=_REGION_NAMES[name])
    axes.set_ylim(max(low_km, 0), high_km)
