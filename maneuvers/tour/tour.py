"""The result of a debris-removal tour: its collectors (servicing spacecraft), their visits and the totals.

A leg is the transfer between two objects. `collector_of` builds a collector from its route.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.time import to_datetime, to_iso
from longarc.maneuvers.targeting.formulas import burn_duration_s
from longarc.maneuvers.targeting.trial import TrialPropagator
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

_CHECKED_AFTER_DAYS = 1.0  # the time after a leg's burn at which its residual is measured


@dataclass(frozen=True)
class Leg:
    """A transfer between two objects, modelled as one burn that changes the plane and the semi-major axis.

    It holds the burn's components, the ΔV that matching eccentricity and phase would add, and the residuals in plane
    and semi-major axis after the burn is propagated.
    """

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
    """A servicing spacecraft's arrival at the object `orbits[index]`, with the object's mean elements then.

    It also holds the ΔV with which the disposal kit (a propulsion unit fitted to the object) reaches a graveyard orbit.
    `leg` is the transfer from the previous object, so the first visit has none. `kit_low_thrust_days` requires a
    spacecraft with a mass and a thrust. A tour planned with `rendezvous=True` adds the transfer's propagated ΔV and
    miss distance, and the kit's plan `kit_plan`.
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
    """One servicing spacecraft's visits in order, and the ΔV of its own transfer to a graveyard orbit after the last.

    In a tour planned with `rendezvous=True` it starts on `orbit`, beside its first object. Its `plan` takes it to the
    other objects, and ends with the burns of its `disposal`.
    """

    visits: tuple[Visit, ...]
    disposal_m_s: float
    orbit: Orbit | None = None
    plan: PropagatedPlan | None = None
    disposal: PropagatedPlan | None = None

    @property
    def total_delta_v_m_s(self) -> float | None:
        """The propagated ΔV of this spacecraft's transfers, which match plane, eccentricity and phase.

        It excludes disposal, and is None unless the tour was planned with `rendezvous=True`.
        """
        return None if self.plan is None else float(sum(visit.transfer_m_s or 0.0 for visit in self.visits))

    @property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(visit.leg for visit in self.visits if visit.leg)

    @property
    def delta_v_m_s(self) -> float:
        return float(sum(leg.delta_v_m_s for leg in self.legs))

    @property
    def duration_days(self) -> float:
        """The time from the collector's arrival at its first object to its arrival at the last."""
        return self.visits[-1].days - self.visits[0].days


class Tour(PropagatedPlan):
    """A debris-removal plan for several servicing spacecraft, the `collectors`.

    Its `burns` are all their transfers between objects, in order of date. `achieved` holds the totals, the ΔV that
    those totals omit, and the table of visits, so `save` preserves all of these.
    """

    _view = "tour"

    collectors: tuple[Collector, ...]
    _tracks: ElementHistories
    _inputs: tuple[str | None, Forces]  # the file of orbits, and the forces

    def __init__(
        self,
        collectors: Iterable[Collector],
        histories: ElementHistories,
        *,
        strategy: str,
        settings: Mapping[str, Any],
        notes: Iterable[str],
        _inputs: tuple[str | None, Forces],
    ) -> None:
        self.__dict__.update(collectors=tuple(collectors), _tracks=histories, _inputs=_inputs)
        achieved = _figures(self.collectors, histories) | {"settings": dict(settings), "visits": _rows(self.collectors)}
        super().__init__([leg.burn for leg in self.legs], strategy=strategy, achieved=achieved, notes=notes)

    @property
    def legs(self) -> tuple[Leg, ...]:
        """Every transfer between two objects, grouped by servicing spacecraft."""
        return tuple(leg for collector in self.collectors for leg in collector.legs)

    @property
    def total_delta_v_m_s(self) -> float | None:
        """The propagated ΔV of all the transfers, which match plane, eccentricity and phase.

        It is None unless the tour was planned with `rendezvous=True`.
        """
        return self.achieved.get("total_delta_v_m_s")

    @property
    def duration_days(self) -> float:
        """The time from first arrival to last, summed over the servicing spacecraft."""
        return float(sum(collector.duration_days for collector in self.collectors))

    @classmethod
    def load(cls, path: Any) -> Plan:
        """Read a saved tour as an ordinary plan, with the tour's results in `achieved`.

        Parameters
        ----------
        path
            The file.
        """
        return Plan.load(path)

    def __repr__(self) -> str:
        propagated_m_s = self.total_delta_v_m_s
        cost = f"{self.delta_v_m_s:,.1f} m/s" if propagated_m_s is None else f"{propagated_m_s:,.1f} m/s as propagated"
        return (
            f"<Tour ({self.strategy}) of {self.achieved['objects']} objects by {len(self.collectors)} collectors: "
            f"{cost}, {self.duration_days:,.0f} collector-days>"
        )


def name_of(orbit: Orbit, index: int) -> str:
    """Return an object's name, or else its catalogue number, or else its position in the list, counted from 1."""
    return orbit.name or (f"orbit {index + 1}" if orbit.number is None else f"object {orbit.number}")


def _figures(collectors: tuple[Collector, ...], histories: ElementHistories) -> dict[str, Any]:
    visits = [visit for collector in collectors for visit in collector.visits]
    legs = [visit.leg for visit in visits if visit.leg]
    stays = [after.days - before.days for collector in collectors for before, after in pairwise(collector.visits)]
    return {
        "objects": len(visits),
        "start": to_iso(histories.start_tt_days),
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
        **_rendezvous_figures(collectors),
        "collectors": [
            {
                "objects": len(collector.visits),
                "first_days": collector.visits[0].days,
                "last_days": collector.visits[-1].days,
                "duration_days": collector.duration_days,
                "delta_v_m_s": collector.delta_v_m_s,
                "disposal_m_s": collector.disposal_m_s,
                **_rendezvous_figures((collector,)),
            }
            for collector in collectors
        ],
    }


def _rendezvous_figures(collectors: tuple[Collector, ...]) -> dict[str, Any]:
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


def _rendezvous_columns(visit: Visit) -> dict[str, Any]:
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
    """Return a table with one row for each visit and the transfer (leg) that leads to it.

    Leg 0 is a servicing spacecraft's delivery to its first object, whose ΔV is not counted.
    """
    return [
        {
            "collector": number,
            "leg": position,
            "from_name": origin and origin.name,
            "from_number": origin and origin.orbit.number,
            "to_name": visit.name,
            "to_number": visit.orbit.number,
            "days": visit.days,
            "date": f"{visit.epoch:%Y-%m-%d}",
            **{name: visit.leg and getattr(visit.leg, name) for name in _LEG_COLUMNS},
            "elements": "mean",
            **{name: getattr(visit, name) for name in _VISIT_COLUMNS},
            **_rendezvous_columns(visit),
        }
        for number, collector in enumerate(collectors, 1)
        for position, (origin, visit) in enumerate(pairwise((None, *collector.visits)))
        if visit
    ]


def collector_of(histories: ElementHistories, route: Route, forces: Forces) -> Collector:
    """Return the servicing spacecraft that follows this route, with each transfer modelled as one burn."""
    visits = []
    for position, (index, date) in enumerate(zip(*route, strict=True)):
        leg = None
        if position:
            stay_days = float(histories.days[date] - histories.days[route.dates[position - 1]])
            leg = _leg(histories, route.objects[position - 1], index, date, stay_days, forces)
        visits.append(_visit(histories, index, date, leg))
    return Collector(tuple(visits), disposal_m_s=visits[-1].kit_m_s)


def _visit(histories: ElementHistories, index: int, date: int, leg: Leg | None) -> Visit:
    a_km, e, i_deg, raan_deg = histories.elements[index, date, :4].tolist()
    craft = histories.crafts[index]
    days = float(histories.days[date])
    kit_m_s, low_thrust_m_s = costs.graveyard_m_s(a_km, e, craft)
    thrust_s = burn_duration_s(craft, low_thrust_m_s)
    return Visit(
        index=index,
        orbit=histories.orbits[index],
        days=days,
        epoch=to_datetime(histories.start_tt_days + days),
        a_km=a_km,
        e=e,
        i_deg=i_deg,
        raan_deg=raan_deg,
        leg=leg,
        kit_m_s=kit_m_s,
        kit_low_thrust_m_s=low_thrust_m_s,
        kit_low_thrust_days=None if thrust_s is None else thrust_s / DAY_S,
    )


def _leg(histories: ElementHistories, origin: int, target: int, date: int, stay_days: float, forces: Forces) -> Leg:
    """Design the burn that transfers between two objects, and propagate it to measure its errors in plane and a."""
    poles = histories.poles[origin, date], histories.poles[target, date]
    change_km = float(histories.a_km[target, date] - histories.a_km[origin, date])
    plane_change_m_s = float(out_of_plane_m_s(*poles))
    line = _line_of_nodes(*poles)
    change_e = _eccentricity_vector(histories, target, date) - _eccentricity_vector(histories, origin, date)
    e_along = float(change_e @ line)
    e_across = float(change_e @ np.cross(poles[0], line))

    earlier = max(date - 1, 0)
    start = histories.orbit_at(origin, earlier)
    goal = histories.orbit_at(target, earlier)
    burn_days, side = _crossing(start, float(histories.days[date] - histories.days[earlier]), line, forces)
    burn = Burn(to_datetime(start.tt_days + burn_days), _components_m_s(change_km, plane_change_m_s, side))
    check_days = burn_days + _CHECKED_AFTER_DAYS
    reached = TrialPropagator(start, histories.crafts[origin], forces).trial([burn], check_days).final
    wanted = TrialPropagator(goal, histories.crafts[target], forces).trial((), check_days).final
    return Leg(
        burn=burn,
        angle_deg=float(angle_deg(*poles)),
        along_track_m_s=float(along_track_m_s(change_km)),
        out_of_plane_m_s=plane_change_m_s,
        eccentricity_m_s=costs.eccentricity_m_s(change_km, plane_change_m_s, e_along, e_across),
        phasing_m_s=costs.phasing_m_s(change_km, plane_change_m_s, stay_days or _days_of_first_stay(histories, date)),
        plane_miss_deg=float(angle_deg(pole(reached.i_deg, reached.raan_deg), pole(wanted.i_deg, wanted.raan_deg))),
        a_miss_km=float(reached.a_km - wanted.a_km),
    )


def _days_of_first_stay(histories: ElementHistories, date: int) -> float:
    """Return the time available for phasing on a first transfer, for which the published schemes allow none.

    The servicing spacecraft can be at its first object from the start of the tour.
    """
    return max(float(histories.days[date]), STEP_DAYS)


def _line_of_nodes(from_pole: np.ndarray, to_pole: np.ndarray) -> np.ndarray:
    """Return the unit vector to the point at which a positive normal burn rotates the first plane into the second.

    If the planes coincide, any direction within them is returned.
    """
    line = np.cross(from_pole, to_pole)
    if np.linalg.norm(line) < 1e-12:
        line = np.cross(from_pole, np.eye(3)[np.abs(from_pole).argmin()])
    return line / np.linalg.norm(line)


def _eccentricity_vector(histories: ElementHistories, index: int, date: int) -> np.ndarray:
    e, _, raan_deg, argp_deg = histories.elements[index, date, 1:5]
    raan = math.radians(raan_deg)
    argp = math.radians(argp_deg)
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    return e * (math.cos(argp) * node + math.sin(argp) * np.cross(histories.poles[index, date], node))


def _crossing(orbit: Orbit, by_days: float, line: np.ndarray, forces: Forces) -> tuple[float, int]:
    """Return the last time up to `by_days` at which the spacecraft crosses a line through the Earth's centre.

    The second value is 1 if it is then in the direction `line`, and -1 if it is opposite.
    """
    period_days = float(elements.period_days(orbit.a_km, orbit.central_body.gm_km3_s2))
    result = forecast(orbit, at_days=[by_days + period_days], forces=forces)
    past = angle_past(line)
    days = by_days - past(result.state_at(by_days)) % math.pi / math.tau * period_days
    if days < 0.1 * period_days:  # on the tour's first day there is no earlier crossing
        days += period_days / 2 if days > -0.4 * period_days else period_days
    for _ in range(2):
        days -= math.remainder(past(result.state_at(days)), math.pi) / math.tau * period_days
    return float(days), 1 if math.cos(past(result.state_at(days))) > 0 else -1


def _components_m_s(change_km: float, plane_change_m_s: float, side: int) -> tuple[float, float, float]:
    """Return the RTN components of one burn that changes both the plane and the semi-major axis.

    Its magnitude is scaled to the root sum square of the two separate ΔVs, which is the transfer's estimated ΔV.
    """
    along_m_s = along_track_m_s(change_km)
    angle_rad = 2 * math.asin(min(1.0, plane_change_m_s / (2 * GEO_SPEED_M_S)))
    after_m_s = GEO_SPEED_M_S + along_m_s
    transverse = after_m_s * math.cos(angle_rad) - GEO_SPEED_M_S
    normal = side * after_m_s * math.sin(angle_rad)
    scale = math.hypot(along_m_s, plane_change_m_s) / (math.hypot(transverse, normal) or 1.0)
    return 0.0, scale * transverse, scale * normal
