"""A break-up, for a person."""

import numpy as np

from longarc.cli.printing.output import section, table
from longarc.core.constants import YEAR_DAYS
from longarc.core.text.strings import duration
from longarc.populations.cloud import Cloud, CloudDecay
from longarc.records.cloud import counts_by_size

_YEARS = (0, 0.1, 1, 5, 10, 25, 50, 100, 200, 500)


def cloud_lines(cloud: Cloud) -> list[str]:
    return _event_lines(cloud) + section("Assumed", cloud.assumptions)


def decay_lines(decay: CloudDecay) -> list[str]:
    lines = _event_lines(decay.cloud)
    if len(decay.cloud):
        lines += ["", *_time_lines(decay), *_flux_lines(decay)]
    return lines + section("Assumed", decay.assumptions)


def _event_lines(cloud: Cloud) -> list[str]:
    event, orbit = cloud._event, cloud._event.orbit
    (smallest_m, count), *larger = counts_by_size(cloud).items()
    lines = [
        f"{event.title}, at a mean {orbit.perigee_km:,.0f} x {orbit.apogee_km:,.0f} km",
        f"In orbit: {count:,} fragment{'s' * (count != 1)} of {smallest_m:g} m and up, {cloud.mass_kg.sum():,.1f} kg.",
        *(f"  Of {size_m:g} m and up: {count:,}" for size_m, count in larger),
    ]
    if cloud.lost:
        lines.append(f"Fallen or escaped at once: {cloud.lost:,} more, {cloud.lost_kg:,.1f} kg.")
    if (unlisted_kg := event.mass_kg - cloud.mass_kg.sum() - cloud.lost_kg - cloud.remnant_kg) >= 0.05:
        lines.append(f"In smaller fragments, which are not made: {unlisted_kg:,.1f} kg.")
    if cloud.remnant_kg:
        lines.append(f"The parent survives, with {cloud.remnant_kg:,.1f} kg.")
    return lines


def _time_lines(decay: CloudDecay) -> list[str]:
    span_years, total = decay.years[-1], len(decay.cloud)
    times = [*(years for years in _YEARS if years < span_years), span_years]
    rows = [["years", "in orbit", "share", *["added flux, per m² and year"] * (decay.flux is not None)]]
    for years, count in zip(times, decay.in_orbit_after(times), strict=True):
        flux = [] if decay.flux is None else [f"{np.interp(years, decay.years, decay.flux):.1e}"]
        rows.append([f"{years:g}", f"{count:,}", f"{count / total:.0%}", *flux])
        if not count:
            break
    half_years = np.sort(decay.lifetime_years)[(total - 1) // 2]
    if np.isinf(half_years):
        return [*table(rows, left=0), f"Over half outlast the {span_years:g} years."]
    return [*table(rows, left=0), f"Half are gone after {duration(half_years * YEAR_DAYS)}."]


def _flux_lines(decay: CloudDecay) -> list[str]:
    if decay._target is None or decay.flux is None:
        return []
    sentences = [f"The cloud adds {decay.impacts_per_m2:.1e} impacts per m² in {decay.years[-1]:g} years."]
    if background := decay.background_flux:
        sentences.append(
            f"The shipped population's derelicts give {background:.1e} per m² and year. At its greatest, the cloud "
            f"adds {decay.flux.max() / background:,.1%} to that."
        )
    return section(
        f"On a circular orbit at {decay._target.altitude_km:,.0f} km and {decay._target.i_deg:g}°", sentences
    )
