"""Planning a turn of the line of apsides at constant eccentricity, and flying it.

The two-body burns of [1] are the first guess. They are corrected until the mean orbit just after the last burn is the
one that the craft would have had without them, turned by the angle asked.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from collections.abc import Sequence
from typing import Any, Literal, get_args

from longarc.core.constants import ESCAPE_KM, YEAR_DAYS
from longarc.core.errors import InputError, checked_offset_km, one_of, within
from longarc.ephemeris.gravity import EARTH
from longarc.maneuvers.apsides import formulas
from longarc.maneuvers.apsides.transfer import ApsidesCase, corrected
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import (
    NEAR_CIRCULAR_E,
    Ellipse,
    Impulse,
    exact_two_burns,
    one_burn,
    one_burn_minima,
    two_burns,
)
from longarc.maneuvers.targeting.timing import JUST_AFTER_DAYS, ellipse_of, longitude_rad, period_days
from longarc.maneuvers.targeting.trial import body_notes, propagated_plan
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan

Scheme = Literal["auto", "two-burn", "raising", "lowering"]
_MIN_E = 1e-6
_EQUATORIAL_DEG = 1.0  # nearer the equator than this, perigee is not counted from the node
_TOLERANCE_DEG, _TOLERANCE_E = 0.1, 1e-6  # a plan must come within one of these


def plan_apsides(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    rotate_deg: float,
    forces: Forces | None = None,
    scheme: Scheme = "auto",
    delta_a_km: float | None = None,
    first_burn_deg: float | None = None,
) -> PropagatedPlan:
    """Turn the line of apsides, and keep e.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    rotate_deg
        How far to turn the mean perigee in the direction of motion, in degrees.
    scheme
        "two-burn" is a pair of transverse burns. "raising" and "lowering" are the cheapest single burns that move a up
        and down. "auto" makes two burns up to e = 0.1; beyond that it takes the cheaper single burn, and has all three
        schemes as its `alternatives`.
    delta_a_km
        A change of a to make in the same two burns, in km.
    first_burn_deg
        The argument of latitude of the first of two burns, in degrees. By default, the cheapest.
    """
    case = ApsidesCase.checked(orbit, craft, forces)
    rotate_deg = math.remainder(within("rotate_deg", rotate_deg, -360, 360), 360)
    one_of("scheme", scheme, get_args(Scheme))
    paired = delta_a_km is not None or first_burn_deg is not None
    if paired and scheme in ("raising", "lowering"):
        raise InputError(f"delta_a_km and first_burn_deg need two burns, and the {scheme} scheme has one.")
    delta_a_km = 0.0 if delta_a_km is None else checked_offset_km("delta_a_km", delta_a_km)
    if first_burn_deg is not None:
        first_burn_deg = within("first_burn_deg", first_burn_deg, -360, 360)

    turn = _Turn(case, rotate_deg, delta_a_km, first_burn_deg)
    if not rotate_deg and not delta_a_km:
        return propagated_plan([], case.flight([], 1 / YEAR_DAYS), "apsides", notes=["The orbit is already as asked."])
    if scheme != "auto":
        return case.affordable(turn.plan(scheme))
    if paired or round(turn.start.e, 2) <= NEAR_CIRCULAR_E:
        return case.affordable(turn.plan("two-burn"))
    return case.affordable(_cheaper_single_burn(turn))


def _cheaper_single_burn(turn: "_Turn") -> PropagatedPlan:
    plans, notes = {}, []
    for scheme in ("raising", "lowering", "two-burn"):
        try:
            plans[scheme] = turn.plan(scheme)
        except NoPlanError as error:
            notes.append(f"There is no {scheme} plan: {error}")
    if not plans:
        raise NoPlanError(f"no scheme can make this turn. {' '.join(notes)}")
    best = min(plans, key=lambda name: (_comes_down(plans[name]), name == "two-burn", plans[name].delta_v_m_s))
    costs = {f"{name}_burn_m_s": plans[name].delta_v_m_s for name in ("raising", "lowering") if name in plans}
    notes += [note for name, plan in plans.items() if name != best and _comes_down(plan) for note in plan.notes]
    chosen = plans[best]
    return Plan(
        chosen.burns,
        strategy=chosen.strategy,
        achieved={**chosen.achieved, **costs},
        notes=[*chosen.notes, *notes],
        result=chosen.result,
        alternatives=plans.values(),
    )


def _comes_down(plan: Plan) -> bool:
    return bool(plan.result and plan.achieved["perigee_km"] < plan.result.orbit.central_body.reentry_km)


class _Turn:
    """One request, which can be planned by each scheme."""

    def __init__(self, case: ApsidesCase, rotate_deg: float, delta_a_km: float, first_burn_deg: float | None) -> None:
        self._case, self._rotate_deg, self._delta_a_km = case, rotate_deg, delta_a_km
        self.central_body = case.orbit.central_body
        self.start = case.trial([], 0).final
        self._origin = ellipse_of(self.start)
        self._target = self._origin.turned(math.radians(rotate_deg), delta_a_km)
        self._first_rad = None if first_burn_deg is None else longitude_rad(self.start, first_burn_deg)
        if rotate_deg and self.start.e < _MIN_E:
            raise InputError(
                f"{describe(case.orbit)} is circular (mean e {self.start.e:.1g}): it has no apsides to turn."
            )
        if self._target.a_km < self.central_body.radius_km:
            inside = "the Earth" if self.central_body == EARTH else self.central_body.name
            raise InputError(f"delta_a_km {delta_a_km:g} leaves a at {self._target.a_km:,.0f} km, inside {inside}.")

    def plan(self, scheme: str) -> PropagatedPlan:
        place_rad = None
        if scheme != "two-burn":
            place_rad = one_burn_minima(self._origin, math.radians(self._rotate_deg))[scheme].angle_rad

        def miss(burns: list[Burn]) -> tuple[float, complex]:
            after, coasting = self._after(burns)
            reached = ellipse_of(after)
            goal = _from_node_of(after, coasting).turned(math.radians(self._rotate_deg), self._delta_a_km)
            return goal.a_km - reached.a_km if place_rad is None else 0.0, goal.e_vector - reached.e_vector

        burns = corrected(self.start, self._target, lambda aim: self._design(aim, place_rad), miss)
        plan = self._flown(burns, scheme)
        if abs(miss(burns)[1]) > max(self.start.e * math.radians(_TOLERANCE_DEG), _TOLERANCE_E):
            hint = " Choose another first_burn_deg, or leave it out." * (self._first_rad is not None)
            raise NoPlanError(f"the burns could not be brought to the turn asked under the full forces.{hint}", plan)
        return plan

    def _design(self, aim: Ellipse, place_rad: float | None) -> Sequence[Impulse]:
        """Two-body burns to an orbit: one, at this place, or else two."""
        impulses: Sequence[Impulse]
        if place_rad is not None:
            impulses = [one_burn(self._origin, aim.e_vector, place_rad)]
        elif self._first_rad is None:
            impulses = exact_two_burns(self._origin, aim)
        else:
            impulses = two_burns(self._origin, aim, self._first_rad)
        ellipse = self._origin
        for number, impulse in enumerate(impulses, 1):
            ellipse = ellipse.after(impulse)
            if not 0 < ellipse.a_km * (1 + ellipse.e) < ESCAPE_KM:
                raise NoPlanError(f"a burn of {impulse.delta_v_m_s:,.0f} m/s would throw the craft out of orbit.")
            height_km = ellipse.perigee_radius_km - self.central_body.radius_km
            if number < len(impulses) and height_km < self.central_body.reentry_km + 10:
                raise NoPlanError(f"between the burns perigee would be at {height_km:,.0f} km, too low to fly through.")
        return impulses

    def _after(self, burns: list[Burn]) -> tuple[State, State]:
        """The orbit just after the burns, and at the same time without them."""
        days = self._case.days_of(burns[-1]) + JUST_AFTER_DAYS
        coast = self._case.trial([], days)
        if coast.outcome != "completed":
            raise NoPlanError(f"the orbit ends on {coast.final.epoch:%Y-%m-%d %H:%M}, before the burns can be made.")
        return self._case.trial(burns, days).final, coast.final

    def _flown(self, burns: list[Burn], scheme: str) -> PropagatedPlan:
        after, coasting = self._after(burns)
        unturned = _from_node_of(after, coasting).e_vector
        turned_deg = math.degrees(cmath.phase(ellipse_of(after).e_vector * unturned.conjugate()))
        achieved: dict[str, Any] = {
            "rotated_deg": self._rotate_deg + math.remainder(turned_deg - self._rotate_deg, 360),
            "delta_a_km": after.a_km - coasting.a_km,
            **{name: getattr(after, name) for name in ("a_km", "e", "argp_deg", "perigee_km", "apogee_km")},
        }
        if coasting.e < _MIN_E:
            del achieved["rotated_deg"], achieved["argp_deg"]
        elif self.central_body == EARTH:  # the theory of the drift is the Earth's
            achieved |= {"drift": _drift_figures(coasting, after), "node": self._node_figures()}
        result = self._case.flight(burns, (after.days + 2 * period_days(ellipse_of(after))) / YEAR_DAYS)
        notes = []
        if after.perigee_km < self.central_body.reentry_km:
            height = (
                f"{-after.perigee_km:,.0f} km underground" if after.perigee_km < 0 else f"at {after.perigee_km:.0f} km"
            )
            ends = "re-enters" if self.central_body == EARTH else "hits the ground"
            notes.append(f"The {scheme} scheme puts perigee {height}: the craft {ends} on its way there.")
        notes += body_notes(self.central_body)
        return propagated_plan(burns, result, f"apsides, {scheme}", achieved, notes)

    def _node_figures(self) -> dict[str, Any]:
        start = self.start
        return formulas.node_turn(
            float(start.a_km), float(start.e), start.i_deg, start.argp_deg, self._rotate_deg
        )._asdict()


def _from_node_of(after: State, coasting: State) -> Ellipse:
    """The coasting orbit with its perigee counted from the other's node, which has precessed at another rate."""
    inclined = abs(coasting.i_deg - 90) < 90 - _EQUATORIAL_DEG
    return ellipse_of(coasting).turned(inclined * (longitude_rad(after, 0.0) - longitude_rad(coasting, 0.0)))


def _drift_figures(before: State, after: State) -> dict[str, Any]:
    """The five terms of de/dt, without the burns and with them."""
    figures: dict[str, Any] = {}
    for name, state in {"before": before, "after": after}.items():
        a_km, e, i_deg, *angles_deg = map(float, (state.a_km, state.e, state.i_deg, state.raan_deg, state.argp_deg))
        terms = formulas.terms(a_km, e, i_deg, *angles_deg)
        figures[name] = {
            "terms": [term._asdict() for term in terms],
            "e_rate_per_year": sum(term.e_rate_per_year for term in terms),
            "resonant_angle_rate_deg_year": formulas.resonant_angle_rate_deg_year(a_km, e, i_deg),
        }
    return figures
