"""The look that every figure shares. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import io
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from longarc.core.constants import ROTATION_TURNS_DAY, YEAR_DAYS
from longarc.propagator.regions import REGIONS

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
WIDTH_IN = 7.2
_NOT_IN_XML = re.compile(
    "[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]"
)  # XML 1.0, section 2.2; no font has a tab either
_SYNCHRONOUS_KM = 42165.76  # the mean a of `Orbit.geostationary`
_REGION_NAMES = {"leo": "LEO protected region", "meo": "12-hour protected band", "geo": "GEO protected region"}
_SETTINGS: Any = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]),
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
    "text.parse_math": False,  # a name with dollar signs stays as typed; so log axes need `plain_log`
}


class Drawing(NamedTuple):
    """How to draw those things of a kind to which it `applies`. A fallback serves only if no other does."""

    kind: type
    draw: Callable[[Any], Figure]
    applies: Callable[[Any], object] = lambda _: True
    is_fallback: bool = False


_STYLE_LOCK = threading.RLock()


@contextmanager
def _styled() -> Iterator[None]:
    """Apply the style inside the block, and then restore the user's values of those settings alone.

    Matplotlib's settings belong to the whole process, so threads take turns. `rc_context` has no lock, and it would
    also undo any other setting that the program changed meanwhile.
    """
    with _STYLE_LOCK:
        own = {name: matplotlib.rcParams[name] for name in _SETTINGS}
        try:
            matplotlib.rcParams.update(_SETTINGS)
            yield
        finally:
            matplotlib.rcParams.update(own)


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it even if pyplot was never imported."""
        with _styled():
            self.savefig(image := io.BytesIO(), format="png", dpi=100)
        return image.getvalue()


@contextmanager
def new_figure(height_in: float) -> Iterator[Figure]:
    """A figure to draw on inside the block, with no window and no change to the user's own settings."""
    with _styled():
        yield (figure := _Figure(figsize=(WIDTH_IN, height_in)))
        for text in figure.findobj(Text):  # the name of a file or of a case may hold what would make SVG ill-formed
            text.set_text(_NOT_IN_XML.sub(" ", text.get_text()))


def save(figure: Figure, path: str | Path) -> None:
    with _styled():
        figure.savefig(path, dpi=160)


def drift_deg_day(a_km: Any) -> Any:
    """The eastward drift of a nearly geostationary orbit, from its mean a."""
    return 360 * ROTATION_TURNS_DAY * ((_SYNCHRONOUS_KM / a_km) ** 1.5 - 1)


def plain_log(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: "")


def time_unit(span_days: float) -> tuple[float, str]:
    """The days in the unit that suits a span, and its name."""
    return (YEAR_DAYS, "Years") if span_days > 2 * YEAR_DAYS else (1.0, "Days") if span_days > 2 else (1 / 24, "Hours")


def time_label(unit: str, origin: datetime) -> str:
    """The title of a time axis. One in hours gives the time of day of its origin, as does one in days if not 00:00."""
    needs_time = unit == "Hours" or (unit == "Days" and (origin.hour, origin.minute) != (0, 0))
    return f"{unit} from {origin:%Y-%m-%d %H:%M} UTC" if needs_time else f"{unit} from {origin:%Y-%m-%d}"


def above_ground(altitude_km: np.ndarray) -> np.ndarray:
    """Altitudes to draw. In the last minutes of a re-entry, perigee is thousands of km underground."""
    return np.maximum(altitude_km, 0.0)


def shade_regions(axes: Axes, reach_km: float = 0.0) -> None:
    """Shade the protected regions in view on axes of altitude, first widening the view to any within `reach_km`."""
    low_km, high_km = axes.get_ylim()
    for name, region in REGIONS.items():
        if region.lowest_km > high_km + reach_km or region.highest_km < low_km - reach_km:
            continue
        margin_km = 0.12 * max(reach_km, high_km - low_km)
        low_km, high_km = min(low_km, region.highest_km - margin_km), max(high_km, region.lowest_km + margin_km)
        colour = {"leo": SKY, "meo": PURPLE, "geo": GREEN}[name]
        axes.axhspan(
            max(region.lowest_km, 0), region.highest_km, color=colour, alpha=0.18, lw=0, label=_REGION_NAMES[name]
        )
    axes.set_ylim(max(low_km, 0), high_km)
