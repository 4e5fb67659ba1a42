"""A forecast in words and a few figures, for a person."""

import math
from datetime import datetime

from longarc.cli.printing.output import section, table
from longarc.core.constants import YEAR_DAYS
from longarc.core.text.strings import clock, duration
from longarc.ephemeris.time import to_datetime
from longarc.propagator.assumptions import method_words
from longarc.propagator.compare import Comparison
from longarc.propagator.final_descent import in_final_descent
from longarc.propagator.orbits.orbit import describe, frame_of
from longarc.propagator.result import Result
from longarc.propagator.sensitivity import horizon_of

_ROWS = {
    "perigee_km": ("perigee, km", ".1f"),
    "apogee_km": ("apogee, km", ".1f"),
    "e": ("e", ".6f"),
    "i_deg": ("i, deg", ".3f"),
}
_REGION_NAMES = {"leo": "LEO", "meo": "12-hour band", "geo": "GEO"}
_MAX_EVENTS = 12
_UNDEFINED_IN_DESCENT = ("perigee_km", "e")
_DESCENT_NOTE = "  Perigee and e leave out the last minutes of the descent, when drag has put perigee underground."


def ending(result: Result) -> str:
    """How the forecast ended, in a sentence."""
    final = result.final
    when, after = f"{final.epoch:%Y-%m-%d}", duration(final.days)
    return {
        "completed": f"No re-entry in {after}, up to {when}.",
        "reentered": f"Re-enters on {when}, after {after}." if final.days else "Already below the re-entry height.",
        "escaped": f"Leaves Earth orbit on {when}, after {after}.",
        "lunar_impact": f"Strikes the Moon on {when}, after {after}.",
        "stopped": f"Stopped by a hook on {when}, after {after}.",
        "failed": f"The forecast could not go past {when}, after {after}.",
    }[result.outcome]


def summary(result: Result) -> list[str]:
    name, final = describe(result.orbit, where=False), result.final
    rows: list[tuple[str, ...]] = [
        (
            f"mean elements, {frame_of(result.orbit.central_body)}",
            f"{result.orbit.epoch:%Y-%m-%d}",
            f"{final.epoch:%Y-%m-%d}",
            "least",
            "greatest",
        )
    ]
    whole, before_descent = result._extremes
    for column, (label, form) in (_ROWS | {"i_of_date_deg": ("i of date, deg", ".3f")}).items():
        found = (before_descent if column in _UNDEFINED_IN_DESCENT else whole)[column]
        extremes = [format(value, form) for value in found.values()]
        rows.append((label, format(getattr(result, column)[0], form), _final_cell(result, column, form), *extremes))
    if result.orbit.regime == "geo":
        rows.append(("longitude east, deg", f"{result.longitude_deg[0]:.3f}", f"{final.longitude_deg:.3f}", "", ""))
    elif result.orbit.regime == "leo" and result.orbit.i_deg > 90:
        rows.append(
            (
                "node's local time",
                *(clock(round(60 * hours) / 60) for hours in (result.ltan_hours[0], final.ltan_hours)),
                "",
                "",
            )
        )
    return [
        f"{name[:1].upper()}{name[1:]}, by the {method_words(result.methods)}",
        ending(result),
        *_horizon(result),
        "",
        *table(rows),
        *([_DESCENT_NOTE] if in_final_descent(final)[0] else []),
        *section(f"Flown, {result.delta_v_m_s:.2f} m/s in all", _events(result)),
        *section("Not averaged", _handed_over(result)),
        *section("Protected regions", _regions(result)),
        *section("Assumed", result.assumptions),
    ]


def _final_cell(result: Result, column: str, form: str) -> str:
    if column in _UNDEFINED_IN_DESCENT and in_final_descent(result.final)[0]:
        return "-"
    return format(getattr(result.final, column), form)


def _horizon(result: Result) -> list[str]:
    if math.isinf(years := horizon_of(result)):
        return []
    days = years * YEAR_DAYS
    return [
        f"Horizon: {duration(days)}, to {_date(result, days):%Y}. By then small errors have grown to blur the orbit.",
        "What follows is one future of many. `longarc lifetime` gives the odds.",
    ]


def _date(result: Result, days: float) -> datetime:
    return to_datetime(result.orbit.tt_days + days)


def _events(result: Result) -> list[str]:
    lines = []
    for event in result._actions[:_MAX_EVENTS]:
        size = f" of {event.delta_v_m_s:.3f} m/s" if event.name in ("burn", "low thrust") else ""
        days = event.duration_days
        lasting = "" if not days else f" over {f'{days * 86400:.0f} s' if days < 0.1 else duration(days)}"
        lines.append(f"{event.epoch:%Y-%m-%d %H:%M:%S}: {event.name}{size}{lasting}")
    return lines + ([f"... and {len(result._actions) - len(lines)} more"] if len(result._actions) > len(lines) else [])


def _handed_over(result: Result) -> list[str]:
    lines = []
    for reason in dict.fromkeys(stretch.reason for stretch in result.methods if stretch.reason):
        flown = [stretch for stretch in result.methods if stretch.reason == reason]
        days = sum(stretch.last_days - stretch.first_days for stretch in flown)
        lines.append(f"{duration(days)} in all, from {_date(result, flown[0].first_days):%Y-%m-%d}: {reason}.")
    return lines


def _regions(result: Result) -> list[str]:
    lines = []
    for name, stay in result.regions.items():
        if stay.first_days is not None and stay.last_days is not None:
            span = f"from {_date(result, stay.first_days):%Y-%m-%d} to {_date(result, stay.last_days):%Y-%m-%d}"
            lines.append(f"{_REGION_NAMES[name]}: inside for {duration(stay.days)} in all, {span}.")
        elif stay.clearance_km < 5000:
            lines.append(f"{_REGION_NAMES[name]}: stays clear, by {stay.clearance_km:,.1f} km at the closest.")
    return lines or (["Stays over 5,000 km clear of them all."] if result.regions else [])


def comparison_lines(compared: Comparison) -> list[str]:
    result, other = compared.result, compared.reference
    rows: list[tuple[str, ...]] = [
        (f"at the end, {frame_of(result.orbit.central_body)}", result.method, other.method, "largest difference")
    ]
    for column, (label, form) in _ROWS.items():
        ends = (_final_cell(each, column, form) for each in (result, other))
        rows.append((label, *ends, f"{compared.largest_difference[column]:.2g}"))
    if result.reentry or other.reentry:
        dates = (f"{each.reentry:%Y-%m-%d}" if each.reentry else "none" for each in (result, other))
        gap = duration(abs(result.final.days - other.final.days)) if result.reentry and other.reentry else ""
        rows.append(("re-entry", *dates, gap))
    own_s, other_s = compared.seconds.values()
    rows.append(("run time, s", f"{own_s:.3g}", f"{other_s:.3g}", f"{other_s / own_s:,.0f} times"))
    return ["", "Compared", *table(rows)]
