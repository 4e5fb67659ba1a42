"""A tour, for a person."""

from typing import Any

from longarc.cli.printing.output import section, table
from longarc.maneuvers.tour.tour import Tour, Visit


def _short(visit: Visit) -> str:
    """Many rocket bodies share a name, so the catalogue number is used where there is one."""
    return visit.name[:18] if visit.orbit.number is None else str(visit.orbit.number)


def tour_lines(planned: Tour) -> list[str]:
    figures: Any = planned.achieved
    flown_m_s, stay_days = planned.total_delta_v_m_s, figures["shortest_stay_days"]
    cost = f"{planned.delta_v_m_s:,.1f} m/s" if flown_m_s is None else f"{flown_m_s:,.1f} m/s as flown"
    return [
        f"Tour of {figures['objects']:,} object{'s' * (figures['objects'] > 1)}, by the scheme {planned.strategy}",
        f"The legs cost {cost}, and the collectors work for {planned.duration_days:,.0f} days in all.",
        f"The last arrival is on day {figures['last_days']:,.0f} from {figures['start'][:10]}."
        + (f" Arrivals are {stay_days:,.0f} days apart or more." if stay_days else ""),
        "",
        *_collector_lines(planned),
        "",
        "Not in that cost, m/s",
        *(_estimate_lines(planned) if flown_m_s is None else _rendezvous_lines(planned)),
        *section(
            "Notes", [*planned.notes, "Launch, delivery to each first object, approach and capture are not priced."]
        ),
    ]


def _collector_lines(planned: Tour) -> list[str]:
    rows = [("collector", "first object", "last object", "objects", "from", "to", "days", "m/s", "propellant, kg")]
    for number, collector in enumerate(planned.collectors, 1):
        first, last = collector.visits[0], collector.visits[-1]
        used_kg = collector.plan.achieved.get("propellant_kg") if collector.plan else None
        spent_m_s = collector.total_delta_v_m_s or collector.delta_v_m_s
        spent = f"{collector.duration_days:,.0f}", f"{spent_m_s:,.1f}", "" if used_kg is None else f"{used_kg:,.1f}"
        dates = f"{first.epoch:%Y-%m-%d}", f"{last.epoch:%Y-%m-%d}"
        rows.append((str(number), _short(first), _short(last), str(len(collector.visits)), *dates, *spent))
    return table(rows if rows[1][-1] else [row[:-1] for row in rows], left=3)


def _estimate_lines(planned: Tour) -> list[str]:
    figures: Any = planned.achieved
    labels = {
        "eccentricity_m_s": "matching eccentricity",
        "phasing_m_s": "phasing, on average",
        "disposal_m_s": "the collectors' own disposal",
        "kits_m_s": "the kits' climbs to the graveyard",
        "kits_low_thrust_m_s": "  or with low thrust",
    }
    flown = (
        f"Each leg's burn, flown from the object that it leaves, ends within {figures['worst_plane_miss_deg']:.3f}° of "
        f"the next one's plane and {figures['worst_a_miss_km']:.1f} km of its mean semi-major axis."
    )
    left_out = [(label, f"{figures['left_out'][name]:,.1f}") for name, label in labels.items()]
    return [*table(left_out), *section("Flown", [flown] if planned.legs else [])]


def _rendezvous_lines(planned: Tour) -> list[str]:
    figures: Any = planned.achieved
    labels = {
        "flown_disposal_m_s": "the collectors' own disposal",
        "flown_kits_m_s": "the kits' climbs to the graveyard",
    }
    flown = [
        f"Each collector's plan comes within {max(figures['worst_miss_km'], 0.01):.2f} km of each of its objects.",
        f"Planes and sizes alone, with one burn to a leg, would cost {planned.delta_v_m_s:,.1f} m/s.",
    ]
    left_out = [(label, f"{figures[name]:,.1f}") for name, label in labels.items()]
    return [*table(left_out), *section("Flown", flown if planned.legs else [])]
