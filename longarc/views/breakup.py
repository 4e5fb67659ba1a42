"""The views of a break-up: the fragments that it creates, and their decay over time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, YEAR_DAYS
from longarc.core.text.output import counted, section, text_table
from longarc.core.text.strings import duration
from longarc.core.version import __version__
from longarc.populations.cloud import Cloud, CloudDecay
from longarc.propagator.model.elements import period_days
from longarc.propagator.provenance import elements_document, forces_document
from longarc.readers.tables.structured import BREAKUP_FORMAT, BREAKUP_VERSION
from longarc.views.orbits import OBJECT_HEADER, object_rows, population_html
from longarc.views.style import BLUE, GREY, ORANGE, RED, new_figure, plain_log, set_title
from longarc.views.view import Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DECAY_HEADER = (*OBJECT_HEADER, "lifetime_years")
_SIZES_M = (0.001, 0.01, 0.1, 1.0)


def counts_by_size(cloud: Cloud) -> dict[float, int]:
    """Return how many fragments in orbit are at least the smallest size, and at least each power of ten above it."""
    smallest_m = cloud._event.sampling.smallest_m
    sizes_m = (smallest_m, *(size_m for size_m in _SIZES_M if size_m > smallest_m))
    return {size_m: int(np.count_nonzero(cloud.diameter_m >= size_m)) for size_m in sizes_m}


def cloud_document(cloud: Cloud) -> dict[str, Any]:
    """Return the break-up's inputs, and the number and mass of its fragments."""
    event, orbit = cloud._event, cloud._event.orbit
    return {
        "format": BREAKUP_FORMAT,
        "version": BREAKUP_VERSION,
        "longarc": __version__,
        "name": orbit.name,
        "number": orbit.number,
        "source": orbit.origin,
        "frame": "GCRF",
        "orbit": elements_document(orbit),
        "event": event.kind,
        **{name: getattr(event, name) for name in ("parent", "mass_kg", "projectile_kg", "impact_km_s", "energy_j_g")},
        **event.sampling._asdict(),
        "seed": event.seed,
        "fragments": len(cloud),
        "fragments_kg": float(cloud.mass_kg.sum()),
        "by_size": [{"smallest_m": size_m, "fragments": count} for size_m, count in counts_by_size(cloud).items()],
        **{name: getattr(cloud, name) for name in ("lost", "lost_kg", "remnant_kg", "assumptions", "warnings")},
    }


def decay_document(decay: CloudDecay) -> dict[str, Any]:
    """Return the JSON document of a break-up, with the number of fragments in orbit and their flux over time."""
    flux = decay._target and {
        **decay._target._asdict(),
        "per_m2_year": decay.flux,
        "impacts_per_m2": decay.impacts_per_m2,
        "background_per_m2_year": decay.background_flux,
    }
    return cloud_document(decay.cloud) | {
        "forces": forces_document(decay.forces),
        "decay": {"years": decay.years, "in_orbit": decay.in_orbit, "flux": flux},
        "assumptions": decay.assumptions,
        "warnings": decay.warnings,
    }


def decay_rows(decay: CloudDecay) -> Iterator[tuple[Any, ...]]:
    """Yield each fragment's initial orbit and its lifetime, which is empty if it is still in orbit at the end."""
    lifetimes = (None if math.isinf(years) else float(years) for years in decay.lifetime_years)
    return ((*row, years) for row, years in zip(object_rows(decay.cloud), lifetimes, strict=True))


_YEARS = (0, 0.1, 1, 5, 10, 25, 50, 100, 200, 500)


def cloud_lines(cloud: Cloud) -> list[str]:
    return _event_lines(cloud) + section("Assumptions", cloud.assumptions)


def decay_lines(decay: CloudDecay) -> list[str]:
    lines = _event_lines(decay.cloud)
    if len(decay.cloud):
        lines += ["", *_time_lines(decay), *_flux_lines(decay)]
    return lines + section("Assumptions", decay.assumptions)


def _event_lines(cloud: Cloud) -> list[str]:
    """Return a description of the break-up, and an account of where the parent's mass went."""
    event, orbit = cloud._event, cloud._event.orbit
    (smallest_m, count), *larger = counts_by_size(cloud).items()
    lines = [
        f"{event.title}, in a mean orbit of {orbit.perigee_km:,.0f} x {orbit.apogee_km:,.0f} km",
        f"In orbit: {counted(count, 'fragment')} {smallest_m:g} m and larger, totalling {cloud.mass_kg.sum():,.1f} kg.",
        *(f"  {size_m:g} m and larger: {count:,}" for size_m, count in larger),
    ]
    if cloud.lost:
        lines.append(f"Re-entered or escaped immediately: {cloud.lost:,} more, totalling {cloud.lost_kg:,.1f} kg.")
    if (unlisted_kg := event.mass_kg - cloud.mass_kg.sum() - cloud.lost_kg - cloud.remnant_kg) >= 0.05:
        lines.append(f"Mass in smaller fragments, which are not generated: {unlisted_kg:,.1f} kg.")
    if cloud.remnant_kg:
        lines.append(f"The parent object survives, with a mass of {cloud.remnant_kg:,.1f} kg.")
    return lines


def _time_lines(decay: CloudDecay) -> list[str]:
    """Return a table of the fragments that remain in orbit over time, and their median lifetime."""
    span_years, total = decay.years[-1], len(decay.cloud)
    times = [*(years for years in _YEARS if years < span_years), span_years]
    rows = [["years", "in orbit", "share"]]
    if decay.flux is not None:
        rows[0].append("added flux, per m² per year")
    for years, count in zip(times, decay.in_orbit_after(times), strict=True):
        flux = [] if decay.flux is None else [f"{np.interp(years, decay.years, decay.flux):.1e}"]
        rows.append([f"{years:g}", f"{count:,}", f"{count / total:.0%}", *flux])
        if not count:
            break
    half_years = np.sort(decay.lifetime_years)[(total - 1) // 2]
    if np.isinf(half_years):
        return [*text_table(rows, left=0), f"More than half are still in orbit after {span_years:g} years."]
    return [
        *text_table(rows, left=0),
        f"Half of the fragments have re-entered or escaped after {duration(half_years * YEAR_DAYS)}.",
    ]


def _flux_lines(decay: CloudDecay) -> list[str]:
    """Return the impacts that the fragments add on a given circular orbit, compared with the background flux."""
    if decay._target is None or decay.flux is None:
        return []
    sentences = [f"The fragments add {decay.impacts_per_m2:.1e} impacts per m² in {decay.years[-1]:g} years."]
    if background := decay.background_flux:
        sentences.append(
            f"Inactive objects in the built-in population give a flux of {background:.1e} per m² per year. At its "
            f"peak, the fragments' flux adds {decay.flux.max() / background:,.1%} to that."
        )
    return section(
        f"On a circular orbit at {decay._target.altitude_km:,.0f} km and {decay._target.i_deg:g}°", sentences
    )


_MAX_POINTS = 20_000
_SHOWN_PERCENT = 97  # the few fragments with the longest periods would otherwise set the scale
_MIN_FLUX_SHOWN = 1e-4  # as a fraction of the peak flux


def _draw_gabbard(axes: Axes, cloud: Cloud) -> None:
    """Draw a Gabbard diagram: each fragment's apogee and perigee altitudes against its period."""
    parent, shown = cloud._event.orbit, cloud[:: len(cloud) // _MAX_POINTS + 1]
    parent_min, periods_min = 1440 * float(period_days(parent.a_km, EARTH_GM_KM3_S2)), shown.period_min
    longest_min = np.percentile(periods_min, _SHOWN_PERCENT) if len(shown) > 100 else np.inf
    inside = periods_min <= longest_min
    style = {"marker": ".", "ls": "", "mew": 0, "ms": 5 if len(shown) < 2000 else 2, "alpha": 0.7, "rasterized": True}
    axes.plot(periods_min[inside], shown.apogee_km[inside], color=ORANGE, label="Apogee", **style)  # type: ignore[arg-type]
    axes.plot(periods_min[inside], shown.perigee_km[inside], color=BLUE, label="Perigee", **style)  # type: ignore[arg-type]
    axes.plot([parent_min] * 2, [parent.perigee_km, parent.apogee_km], "k+", ms=9, label="Parent")
    title = f"Gabbard diagram of {len(cloud):,} fragments {cloud._event.sampling.smallest_m:g} m and larger"
    if len(shown) < len(cloud):
        title += f", of which {len(shown):,} are drawn"
    beyond = "" if inside.all() else f"; the longest {100 - _SHOWN_PERCENT}% are not shown"
    axes.set(xlabel=f"Period (min){beyond}", ylabel="Mean altitude (km)", title=title)
    axes.legend(loc="upper left")


def _draw_flux(axes: Axes, decay: CloudDecay) -> None:
    """Draw the flux that the fragments add on a given circular orbit over time."""
    assert decay.flux is not None and decay._target
    altitude_km, i_deg = decay._target
    axes.set(ylabel="Flux (per m² per year)", title=f"On a circular orbit at {altitude_km:,.0f} km and {i_deg:g}°")
    if not decay.flux.any():
        axes.text(0.5, 0.5, "No fragment reaches this altitude", ha="center", transform=axes.transAxes)
        axes.set(yticks=[], xlim=(0, decay.years[-1]))
        return
    axes.semilogy(decay.years, np.where(decay.flux > 0, decay.flux, np.nan), color=RED, label="Added by the fragments")
    if background := decay.background_flux:
        axes.axhline(background, color=GREY, ls="--", label="Inactive objects in the built-in population")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], min(_MIN_FLUX_SHOWN * decay.flux.max(), (background or np.inf) / 2)))
    low, high = axes.get_ylim()
    axes.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
    plain_log(axes.yaxis)
    axes.yaxis.set_major_formatter("{x:.0e}")
    axes.legend()


def draw_cloud(cloud: Cloud) -> Figure:
    with new_figure(4.4) as figure:
        _draw_gabbard(figure.subplots(), cloud)
        set_title(figure, cloud._event.title[:100])
    return figure


def draw_decay(decay: CloudDecay) -> Figure:
    """Draw the Gabbard diagram, the number of fragments in orbit over time, and their flux if it was computed."""
    cloud, heights = decay.cloud, [3, 2] if decay.flux is None else [3, 2, 2]
    with new_figure(1.15 * sum(heights) + 0.4) as figure:
        gabbard, counts, *flux = figure.subplots(len(heights), height_ratios=heights)
        _draw_gabbard(gabbard, cloud)
        counts.plot(decay.years, decay.in_orbit, color=BLUE)
        counts.set(ylabel="Fragments in orbit", ylim=(0, 1.05 * max(len(cloud), 1)), title="Decay")
        for axes in flux:
            axes.sharex(counts)
            _draw_flux(axes, decay)
        [counts, *flux][-1].set_xlabel(f"Years from {cloud._event.orbit.epoch:%Y-%m-%d}")
        set_title(figure, cloud._event.title[:100])
    return figure


class CloudView(View[Cloud]):
    """The fragments of a break-up, at the moment of the break-up."""

    kind = Cloud

    def record(self) -> dict[str, Any]:
        return cloud_document(self.result)

    def table(self) -> Table:
        return Table(OBJECT_HEADER, object_rows(self.result))

    def summary(self) -> list[str]:
        return cloud_lines(self.result)

    def figure(self) -> Figure:
        return draw_cloud(self.result)

    def notebook_table(self) -> str:
        return population_html(self.result)


class CloudDecayView(View[CloudDecay]):
    """The decay of a break-up's fragments over time."""

    kind = CloudDecay

    def record(self) -> dict[str, Any]:
        return decay_document(self.result)

    def table(self) -> Table:
        return Table(DECAY_HEADER, decay_rows(self.result))

    def summary(self) -> list[str]:
        return decay_lines(self.result)

    def figure(self) -> Figure:
        return draw_decay(self.result)


VIEWS = (CloudView, CloudDecayView)
