"""A tour: the collectors, their visits and legs, and the totals."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.time import to_datetime, to_iso
from longarc.maneuvers.rendezvous.trials import checked_trial
from longarc.maneuvers.targeting.formulas import burn_duration_s, without_propellant_limit
from longarc.maneuvers.tour import costs
from longarc.maneuvers.tour.costs import GEO_SPEED_M_S, along_track_m_s, angle_deg, out_of_plane_m_s, pole
from longarc.maneuvers.tour.histories import STEP_DAYS, ElementHistories
from longarc.maneuvers.tour.scheduling import Route
from longarc.propagator.events.detection import angle_past
from longarc.propagator.forecast import forecast
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import PropagatedPlan


@dataclass(frozen=True)
class Leg:
    """One transfer: its burn, the burn's parts, what eccentricity and phasing would add, and its miss when flown."""

    burn: Burn
    angle_deg: float
    along_track_m_s: float
    out_of_plane_m_s: float
    eccentricity_m_s: float
    phasing_m_s: float
    plane_miss_deg: float
    a_miss_km: float

    @property
    def delta_v_m_s(self) -> float:
        return self.burn.delta_v_m_s


@dataclass(frozen=True)
class Visit:
    """An arrival at `orbits[index]`, with its mean elements then, and the cost of its kit's climb to the graveyard.

    A collector's first visit has no `leg`. `kit_low_thrust_days` needs a craft with a mass and a thrust. A tour that
    makes each rendezvous adds what the transfer here cost and missed by as flown, and the kit's flown `kit_plan`.
    """

    index: int
    orbit: Orbit
    days: float
    epoch: datetime
    a_km: float
    e: float
    i_deg: float
    raan_deg: float
    leg: Leg | None
    kit_m_s: float
    kit_low_thrust_m_s: float
    kit_low_thrust_days: float | None
    transfer_m_s: float | None = None
    miss_km: float | None = None
    kit_plan: PropagatedPlan | None = None

    @property
    def name(self) -> str:
        return name_of(self.orbit, self.index)


@dataclass(frozen=True)
class Collector:
    """One spacecraft's visits in order, and the cost of its own climb to the graveyard from the last.

    In a tour that makes each rendezvous it starts on `orbit`, beside its first object. Its `plan` takes it to the
    others, and ends with the burns of its `disposal`.
    """

    visits: tuple[Visit, ...]
    disposal_m_s: float
    orbit: Orbit | None = None
    plan: PropagatedPlan | None = None
    disposal: PropagatedPlan | None = None

    @property
    def total_delta_v_m_s(self) -> float | None:
        """Planes, eccentricity and phasing as flown, without its disposal. None if no rendezvous was planned."""
        return None if self.plan is None else float(sum(visit.transfer_m_s or 0.0 for visit in self.visits))

    @property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(visit.leg for visit in self.visits if visit.leg)

    @property
    def delta_v_m_s(self) -> float:
        return float(sum(leg.delta_v_m_s for leg in self.legs))

    @property
    def duration_days(self) -> float:
        """From its arrival at the first object to its last leg."""
        return self.visits[-1].days - self.visits[0].days


class Tour(PropagatedPlan):
    """A plan for several spacecraft. Its `burns` are the legs of all the `collectors`, in order of date.

    `achieved` holds the totals, what they leave out, and the table of visits; so `save` keeps them all.
    """

    _view = "tour"

    collectors: tuple[Collector, ...]
    _tracks: ElementHistories
    _inputs: tuple[str | None, Forces]  # the file of orbits, and the forces

    def __init__(
        self,
        collectors: Iterable[Collector],
        tracks: ElementHistories,
        *,
        strategy: str,
        settings: Mapping[str, Any],
        notes: Iterable[str],
        _inputs: tuple[str | None, Forces],
    ) -> None:
        self.__dict__.update(collectors=tuple(collectors), _tracks=tracks, _inputs=_inputs)
        achieved = _figures(self.collectors, tracks) | {"settings": dict(settings), "visits": _rows(self.collectors)}
        super().__init__([leg.burn for leg in self.legs], strategy=strategy, achieved=achieved, notes=notes)

    @property
    def legs(self) -> tuple[Leg, ...]:
        """Every leg, collector by collector."""
        return tuple(leg for collector in self.collectors for leg in collector.legs)

    @property
    def total_delta_v_m_s(self) -> float | None:
        """Planes, eccentricity and phasing of all the legs, as flown. None unless planned with `rendezvous=True`."""
        return self.achieved.get("total_delta_v_m_s")

    @property
    def duration_days(self) -> float:
        """The sum of the collectors' durations."""
        return float(sum(collector.duration_days for collector in self.collectors))

    @classmethod
    def load(cls, path: Any) -> Plan:
        """A saved tour reads back as a plain plan, with the tour's figures in `achieved`.

        Parameters
        ----------
        path
            The file.
        """
        return Plan.load(path)

    def __repr__(self) -> str:
        flown_m_s = self.total_delta_v_m_s
        cost = f"{self.delta_v_m_s:,.1f} m/s" if flown_m_s is None else f"{flown_m_s:,.1f} m/s as flown"
        return (
            f"<Tour ({self.strategy}) of {self.achieved['objects']} objects by {len(self.collectors)} collectors: "
            f"{cost}, {self.duration_days:,.0f} summed days>"
        )


def name_of(orbit: Orbit, index: int) -> str:
    """An object's name, else its number, else its place among the orbits, from 1."""
    return orbit.name or (f"orbit {index + 1}" if orbit.number is None else f"object {orbit.number}")


def _figures(collectors: tuple[Collector, ...], tracks: ElementHistories) -> dict[str, Any]:
    visits = [visit for collector in collectors for visit in collector.visits]
    legs = [visit.leg for visit in visits if visit.leg]
    stays = [after.days - before.days for collector in collectors for before, after in pairwise(collector.visits)]
    return {
        "objects": len(visits),
        "start": to_iso(tracks.start_tt_days),
        "delta_v_m_s": sum(collector.delta_v_m_s for collector in collectors),
        "duration_days": sum(collector.duration_days for collector in collectors),
        "last_days": max(visit.days for visit in visits),
        "shortest_stay_days": min(filter(None, stays), default=None),
        "left_out": {
            "eccentricity_m_s": sum(leg.eccentricity_m_s for leg in legs),
            "phasing_m_s": sum(leg.phasing_m_s for leg in legs),
            "disposal_m_s": sum(collector.disposal_m_s for collector in collectors),
            "kits_m_s": sum(visit.kit_m_s for visit in visits),
            "kits_low_thrust_m_s": sum(visit.kit_low_thrust_m_s for visit in visits),
        },
        "worst_plane_miss_deg": max((leg.plane_miss_deg for leg in legs), default=0.0),
        "worst_a_miss_km": max((abs(leg.a_miss_km) for leg in legs), default=0.0),
        **_flown_figures(collectors),
        "collectors": [
            {
                "objects": len(collector.visits),
                "first_days": collector.visits[0].days,
                "last_days": collector.visits[-1].days,
                "duration_days": collector.duration_days,
                "delta_v_m_s": collector.delta_v_m_s,
                "disposal_m_s": collector.disposal_m_s,
                **_flown_figures((collector,)),
            }
            for collector in collectors
        ],
    }


def _flown_figures(collectors: tuple[Collector, ...]) -> dict[str, Any]:
    if not all(collector.plan for collector in collectors):
        return {}
    visits = [visit for collector in collectors for visit in collector.visits]
    used_kg = [collector.plan.achieved.get("propellant_kg") for collector in collectors if collector.plan]
    return {
        "total_delta_v_m_s": sum(collector.total_delta_v_m_s or 0.0 for collector in collectors),
        "worst_miss_km": max(visit.miss_km or 0.0 for visit in visits),
        "flown_disposal_m_s": sum(_spent_m_s(collector.disposal) or 0.0 for collector in collectors),
        "flown_kits_m_s": sum(_spent_m_s(visit.kit_plan) or 0.0 for visit in visits),
        "propellant_kg": None if None in used_kg else sum(each or 0.0 for each in used_kg),
    }


def _spent_m_s(plan: Plan | None) -> float | None:
    return None if plan is None else float(plan.achieved["delta_v_m_s"])


def _flown_columns(visit: Visit) -> dict[str, Any]:
    if visit.miss_km is None:
        return {}
    return {"transfer_m_s": visit.transfer_m_s, "miss_km": visit.miss_km, "flown_kit_m_s": _spent_m_s(visit.kit_plan)}


_LEG_COLUMNS = (
    "angle_deg",
    "along_track_m_s",
    "out_of_plane_m_s",
    "delta_v_m_s",
    "eccentricity_m_s",
    "phasing_m_s",
    "plane_miss_deg",
    "a_miss_km",
)
_VISIT_COLUMNS = ("a_km", "e", "i_deg", "raan_deg", "kit_m_s", "kit_low_thrust_m_s", "kit_low_thrust_days")


def _rows(collectors: tuple[Collector, ...]) -> list[dict[str, Any]]:
    """The table of legs. Leg 0 is a collector's delivery to its first object, which is not priced."""
    return [
        {
            "collector": number,
            "leg": place,
            "from_name": origin and origin.name,
            "from_number": origin and origin.orbit.number,
            "to_name": visit.name,
            "to_number": visit.orbit.number,
            "days": visit.days,
            "date": f"{visit.epoch:%Y-%m-%d}",
            **{name: visit.leg and getattr(visit.leg, name) for name in _LEG_COLUMNS},
            "elements": "mean",
            **{name: getattr(visit, name) for name in _VISIT_COLUMNS},
            **_flown_columns(visit),
        }
        for number, collector in enumerate(collectors, 1)
        for place, (origin, visit) in enumerate(pairwise((None, *collector.visits)))
        if visit
    ]


_CHECKED_AFTER_DAYS = 1.0


def collector_of(tracks: ElementHistories, route: Route, forces: Forces) -> Collector:
    """The collector that follows this route."""
    visits = []
    for place, (index, date) in enumerate(zip(*route, strict=True)):
        leg = None
        if place:
            stay_days = float(tracks.days[date] - tracks.days[route.dates[place - 1]])
            leg = _leg(tracks, route.objects[place - 1], index, date, stay_days, forces)
        visits.append(_visit(tracks, index, date, leg))
    return Collector(tuple(visits), disposal_m_s=visits[-1].kit_m_s)


def _visit(tracks: ElementHistories, index: int, date: int, leg: Leg | None) -> Visit:
    a_km, e, i_deg, raan_deg = tracks.elements[index, date, :4].tolist()
    craft, days = tracks.crafts[index], float(tracks.days[date])
    kit_m_s, low_thrust_m_s = costs.graveyard_m_s(a_km, e, craft)
    thrust_s = burn_duration_s(craft, low_thrust_m_s)
    return Visit(
        index=index,
        orbit=tracks.orbits[index],
        days=days,
        epoch=to_datetime(tracks.start_tt_days + days),
        a_km=a_km,
        e=e,
        i_deg=i_deg,
        raan_deg=raan_deg,
        leg=leg,
        kit_m_s=kit_m_s,
        kit_low_thrust_m_s=low_thrust_m_s,
        kit_low_thrust_days=None if thrust_s is None else thrust_s / DAY_S,
    )


def _leg(tracks: ElementHistories, origin: int, target: int, date: int, stay_days: float, forces: Forces) -> Leg:
    poles = tracks.poles[origin, date], tracks.poles[target, date]
    change_km = float(tracks.a_km[target, date] - tracks.a_km[origin, date])
    turn_m_s, line = float(out_of_plane_m_s(*poles)), _line_of_nodes(*poles)
    change_e = _eccentricity_vector(tracks, target, date) - _eccentricity_vector(tracks, origin, date)
    e_along, e_across = float(change_e @ line), float(change_e @ np.cross(poles[0], line))

    earlier = max(date - 1, 0)
    start, goal = tracks.orbit_at(origin, earlier), tracks.orbit_at(target, earlier)
    burn_days, side = _crossing(start, float(tracks.days[date] - tracks.days[earlier]), line, forces)
    burn = Burn(to_datetime(start.tt_days + burn_days), _components_m_s(change_km, turn_m_s, side))
    times, craft = [burn_days + _CHECKED_AFTER_DAYS], without_propellant_limit(tracks.crafts[origin])
    flown = checked_trial(forecast(start, craft, at_days=times, forces=forces, plan=Plan([burn]))).final
    wanted = forecast(goal, at_days=times, forces=forces).final
    return Leg(
        burn=burn,
        angle_deg=float(angle_deg(*poles)),
        along_track_m_s=float(along_track_m_s(change_km)),
        out_of_plane_m_s=turn_m_s,
        eccentricity_m_s=costs.eccentricity_m_s(change_km, turn_m_s, e_along, e_across),
        phasing_m_s=costs.phasing_m_s(change_km, turn_m_s, stay_days or _days_of_first_stay(tracks, date)),
        plane_miss_deg=float(angle_deg(pole(flown.i_deg, flown.raan_deg), pole(wanted.i_deg, wanted.raan_deg))),
        a_miss_km=float(flown.a_km - wanted.a_km),
    )


def _days_of_first_stay(tracks: ElementHistories, date: int) -> float:
    """The published accounting gives the first object no stay. The collector can be there from the start."""
    return max(float(tracks.days[date]), STEP_DAYS)


def _line_of_nodes(from_pole: np.ndarray, to_pole: np.ndarray) -> np.ndarray:
    """Where a burn along the pole turns the first plane into the second. Any line will do if they are one."""
    line = np.cross(from_pole, to_pole)
    if np.linalg.norm(line) < 1e-12:
        line = np.cross(from_pole, np.eye(3)[np.abs(from_pole).argmin()])
    return line / np.linalg.norm(line)


def _eccentricity_vector(tracks: ElementHistories, index: int, date: int) -> np.ndarray:
    e, _, raan_deg, argp_deg = tracks.elements[index, date, 1:5]
    raan, argp = math.radians(raan_deg), math.radians(argp_deg)
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    return e * (math.cos(argp) * node + math.sin(argp) * np.cross(tracks.poles[index, date], node))


def _crossing(orbit: Orbit, by_days: float, line: np.ndarray, forces: Forces) -> tuple[float, int]:
    """The last time up to `by_days` at which the orbit crosses the line, and on which side: 1 or -1."""
    period_days = float(elements.period_days(orbit.a_km, orbit.central_body.gm_km3_s2))
    result, past = forecast(orbit, at_days=[by_days + period_days], forces=forces), angle_past(line)
    days = by_days - past(result.state_at(by_days)) % math.pi / math.tau * period_days
    if days < 0.1 * period_days:  # on the tour's first day there is no earlier crossing
        days += period_days / 2 if days > -0.4 * period_days else period_days
    for _ in range(2):
        days -= math.remainder(past(result.state_at(days)), math.pi) / math.tau * period_days
    return float(days), 1 if math.cos(past(result.state_at(days))) > 0 else -1


def _components_m_s(change_km: float, turn_m_s: float, side: int) -> tuple[float, float, float]:
    """The burn that turns the velocity and changes its size, scaled to the leg's first-order cost."""
    along_m_s, angle_rad = along_track_m_s(change_km), 2 * math.asin(min(1.0, turn_m_s / (2 * GEO_SPEED_M_S)))
    after_m_s = GEO_SPEED_M_S + along_m_s
    transverse, normal = after_m_s * math.cos(angle_rad) - GEO_SPEED_M_S, side * after_m_s * math.sin(angle_rad)
    scale = math.hypot(along_m_s, turn_m_s) / (math.hypot(transverse, normal) or 1.0)
    return 0.0, scale * transverse, scale * normal
