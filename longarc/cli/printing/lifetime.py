"""A lifetime, for a person."""

import math

from longarc.cli.printing.forecast import ending
from longarc.cli.printing.output import section, table
from longarc.core.constants import YEAR_DAYS
from longarc.core.text.strings import duration
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.lifetime.variants import Sweep
from longarc.propagator.orbits.orbit import describe


def lifetime_lines(life: Lifetime) -> list[str]:
    result = life.result
    name, first = describe(result.orbit, where=False), f"{result.perigee_km[0]:,.0f} x {result.apogee_km[0]:,.0f} km"
    lines = [f"{name[:1].upper()}{name[1:]}, from a mean {first} on {result.orbit.epoch:%Y-%m-%d}", ending(result)]
    if result.delta_v_m_s:
        lines.append(f"The plan is flown: {result.delta_v_m_s:.2f} m/s in all.")
    if len(life.samples_years):
        lines += ["", *_percentile_lines(life), "", *_probability_lines(life)]
    if life.atmospheres:
        lines += ["", *_atmosphere_lines(life)]
    if life.sweep:
        lines += _sweep_lines(life, life.sweep)
    return lines + section("Assumed", life.assumptions)


def _spoken(years: float, life: Lifetime) -> str:
    return duration(years * YEAR_DAYS) if math.isfinite(years) else f"over {life.max_years:g} years"


def _percentile_lines(life: Lifetime) -> list[str]:
    if math.isinf(life.percentile(0)):
        return [f"None of {len(life.samples_years):,} samples is down in {life.max_years:g} years."]
    rows = [(f"of {len(life.samples_years):,} samples", "are down after", "by")]
    for percent in (5, 25, 50, 75, 90, 95):
        date = life.percentile_date(percent)
        rows.append((f"{percent}%", _spoken(life.percentile(percent), life), f"{date:%Y-%m-%d}" if date else ""))
    return table(rows)


def _probability_lines(life: Lifetime) -> list[str]:
    rows = [("down within", "probability", "95% confidence")]
    for years in life.probability_spans_years:
        low, high = life.probability_interval(years)
        interval = f"{math.floor(1000 * low) / 10:.1f} to {math.ceil(1000 * high) / 10:.1f}%"
        rows.append((f"{years:g} year{'s' * (years != 1)}", f"{life.probability_within(years):.1%}", interval))
    return table(rows)


def _atmosphere_lines(life: Lifetime) -> list[str]:
    rows = [("atmosphere", "is down after", "on")]
    for each in life.atmospheres:
        rows.append((each.description, _spoken(each.years, life), f"{each.reentry:%Y-%m-%d}" if each.reentry else ""))
    return table(rows)


def _sweep_lines(life: Lifetime, sweep: Sweep) -> list[str]:
    ends = {"Shortest": sweep.years.argmin(), "Longest": sweep.years.argmax()}
    lines = [f"{end}: {_spoken(sweep.years[k], life)}, from {sweep.starts[k]:%Y-%m-%d}." for end, k in ends.items()]
    median, ninetieth = (_spoken(sweep.percentile(percent), life) for percent in (50, 90))
    among = "Samples from all starts" if len(sweep.samples_years) else "All starts"
    lines.append(f"{among}: median {median}, 90th percentile {ninetieth}.")
    return section(f"Started at {len(sweep.starts)} dates through a solar cycle", lines)
