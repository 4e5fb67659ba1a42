"""A tour, for a person."""

from typing import Any

from longarc.cli.printing.output import section, table
from longarc.maneuvers.tour.tour import Tour, Visit


def _short(visit: Visit) -> str:
    """Many rocket bodies share a name, so the catalogue number is used where there is one."""
    return visit.name[:18] if visit.orbit.number is None else str(visit.orbit.number)


def tour_lines(planned: Tour) -> list[str]:
    figures: Any = planned.achieved
    rows = [("collector", "first object", "last object", "objects", "from", "to", "days", "m/s")]
    for number, collector in enumerate(planned.collectors, 1):
        first, last = collector.visits[0], collector.visits[-1]
        spent = f"{collector.duration_days:,.0f}", f"{collector.delta_v_m_s:,.1f}"
        dates = f"{first.epoch:%Y-%m-%d}", f"{last.epoch:%Y-%m-%d}"
        rows.append((str(number), _short(first), _short(last), str(len(collector.visits)), *dates, *spent))
    labels = {
        "eccentricity_m_s": "matching eccentricity",
        "phasing_m_s": "phasing, on average",
        "disposal_m_s": "the collectors' own disposal",
        "kits_m_s": "the kits' climbs to the graveyard",
        "kits_low_thrust_m_s": "  or with low thrust",
    }
    left_out = [(label, f"{figures['left_out'][name]:,.1f}") for name, label in labels.items()]
    stay_days = figures["shortest_stay_days"]
    flown = (
        f"Each leg's burn, flown from the object that it leaves, ends within {figures['worst_plane_miss_deg']:.3f}° of "
        f"the next one's plane and {figures['worst_a_miss_km']:.1f} km of its mean semi-major axis."
    )
    return [
        f"Tour of {figures['objects']:,} object{'s' * (figures['objects'] > 1)}, by the scheme {planned.strategy}",
        f"The legs cost {planned.delta_v_m_s:,.1f} m/s, and the collectors work for {planned.duration_days:,.0f} days "
        "in all.",
        f"The last arrival is on day {figures['last_days']:,.0f} from {figures['start'][:10]}."
        + (f" The shortest stay is {stay_days:,.0f} days." if stay_days else ""),
        "",
        *table(rows, left=3),
        "",
        "Not in that cost, m/s",
        *table(left_out),
        *section("Flown", [flown] if planned.legs else []),
        *section(
            "Notes", [*planned.notes, "Launch, delivery to each first object, approach and capture are not priced."]
        ),
    ]
