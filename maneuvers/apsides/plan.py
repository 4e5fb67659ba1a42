"""Planning a rotation of the line of apsides at constant eccentricity.

The two-body impulses of [1] are the first guess. They are corrected until the mean orbit just after the last burn
equals the unmanoeuvred orbit rotated by the requested angle. Angles are true longitudes, as in the equinoctial
eccentricity vector, so an equatorial orbit is not a special case.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

from longarc.core.constants import DAY_S, ESCAPE_KM, TAU, YEAR_DAYS
from longarc.core.errors import InputError, checked_offset_km, one_of, within
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.apsides import formulas
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim, ellipse_attempt, move_ellipse
from longarc.maneuvers.targeting.engine import (
    MAX_BURNS,
    burn_days,
    centred_burn,
    check_impulses_will_do,
    check_propellant,
    engine_in_words,
    has_engine,
    passes_needed,
)
from longarc.maneuvers.targeting.errors import NoPlanError, TrialEndedEarly
from longarc.maneuvers.targeting.formulas import (
    NEAR_CIRCULAR_E,
    Ellipse,
    Impulse,
    exact_two_burns,
    j2_rates,
    oblateness_of,
    one_burn,
    one_burn_minima,
    two_burns,
)
from longarc.maneuvers.targeting.timing import (
    JUST_AFTER_DAYS,
    dated,
    ellipse_of,
    longitude_rad,
    mean_longitude_rad,
    period_days,
)
from longarc.maneuvers.targeting.trial import TrialPropagator, body_notes, propagated_plan
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan

Scheme = Literal["auto", "two-burn", "raising", "lowering"]
_MIN_E = 1e-6
_EQUATORIAL_DEG = 1.0  # at a lower inclination, perigee is measured in longitude and not from the node
# A plan is accepted if it meets either of these tolerances.
_TOLERANCE_DEG = 0.1
_TOLERANCE_E = 1e-6
_CORRECTOR_TOLERANCE = 1e-9  # on the eccentricity vector and the relative semi-major axis
_MAX_CORRECTIONS = 40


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
    """Plan a rotation of the line of apsides that preserves the eccentricity.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    rotate_deg
        The angle by which to rotate the mean perigee in the direction of motion, in degrees.
    scheme
        "two-burn" is a pair of transverse burns. "raising" and "lowering" are the cheapest single burns that increase
        and decrease the semi-major axis. "auto" uses two burns up to e = 0.1. Above that it takes the cheaper single
        burn, and lists all three schemes in `alternatives`.
    delta_a_km
        A change in semi-major axis to make with the same two burns, in km.
    first_burn_deg
        The argument of latitude of the first of two burns, in degrees. The default is the cheapest location.
    """
    propagator = TrialPropagator.checked(orbit, craft, forces)
    rotate_deg = math.remainder(within("rotate_deg", rotate_deg, -360, 360), 360)
    one_of("scheme", scheme, get_args(Scheme))
    paired = delta_a_km is not None or first_burn_deg is not None
    if paired and scheme in ("raising", "lowering"):
        raise InputError(f"delta_a_km and first_burn_deg need two burns, and the {scheme} scheme has one.")
    delta_a_km = 0.0 if delta_a_km is None else checked_offset_km("delta_a_km", delta_a_km)
    if first_burn_deg is not None:
        first_burn_deg = within("first_burn_deg", first_burn_deg, -360, 360)

    rotation = _ApsidesRotation(propagator, rotate_deg, delta_a_km, first_burn_deg)
    if not rotate_deg and not delta_a_km:
        return propagated_plan(
            [],
            propagator.trajectory(years=1 / YEAR_DAYS),
            "apsides",
            notes=["No change was requested, so no burn is needed."],
        )
    if scheme != "auto":
        plan = rotation.plan(scheme)
    elif paired or round(rotation.start.e, 2) <= NEAR_CIRCULAR_E:
        plan = rotation.plan("two-burn")
    else:
        plan = _cheaper_single_burn(rotation)
    largest_m_s = max(burn.delta_v_m_s or 0.0 for burn in plan.burns)
    check_impulses_will_do(propagator.craft, largest_m_s, period_days(ellipse_of(rotation.start)))
    return check_propellant(plan, propagator.craft)


def _cheaper_single_burn(rotation: "_ApsidesRotation") -> PropagatedPlan:
    """Return the cheaper of the single-burn rotations that raise and that lower the semi-major axis.

    Both, and the two-burn plan, are listed as its alternatives. A plan that re-enters is the last choice.
    """
    plans = {}
    notes = []
    for scheme in ("raising", "lowering", "two-burn"):
        try:
            plans[scheme] = rotation.plan(scheme)
        except NoPlanError as error:
            notes.append(f"There is no {scheme} plan: {error}")
    if not plans:
        raise NoPlanError(f"no scheme can make this rotation. {' '.join(notes)}")
    best = min(plans, key=lambda name: (_reenters(plans[name]), name == "two-burn", plans[name].delta_v_m_s))
    costs = {f"{name}_burn_m_s": plans[name].delta_v_m_s for name in ("raising", "lowering") if name in plans}
    notes += [note for name, plan in plans.items() if name != best and _reenters(plan) for note in plan.notes]
    chosen = plans[best]
    return Plan(
        chosen.burns,
        strategy=chosen.strategy,
        achieved={**chosen.achieved, **costs},
        notes=[*chosen.notes, *notes],
        result=chosen.result,
        alternatives=plans.values(),
    )


def _reenters(plan: Plan) -> bool:
    return bool(plan.result and plan.achieved["perigee_km"] < plan.result.orbit.central_body.reentry_km)


class _ApsidesRotation:
    """A requested rotation of the apsides, which can be planned with two burns or with one."""

    def __init__(
        self, propagator: TrialPropagator, rotate_deg: float, delta_a_km: float, first_burn_deg: float | None
    ) -> None:
        self._propagator = propagator
        self._rotate_deg = rotate_deg
        self._delta_a_km = delta_a_km
        self.central_body = propagator.orbit.central_body
        self.start = propagator.trial([], 0).final
        self._origin = ellipse_of(self.start)
        self._target = self._origin.turned(math.radians(rotate_deg), delta_a_km)
        self._first_rad = None if first_burn_deg is None else longitude_rad(self.start, first_burn_deg)
        if rotate_deg and self.start.e < _MIN_E:
            raise InputError(
                f"{describe(propagator.orbit)} is circular (mean e {self.start.e:.1g}): it has no apsides to rotate."
            )
        if self._target.a_km < self.central_body.radius_km:
            inside = "the Earth" if self.central_body == EARTH else self.central_body.name
            raise InputError(f"delta_a_km {delta_a_km:g} leaves a at {self._target.a_km:,.0f} km, inside {inside}.")

    def plan(self, scheme: str) -> PropagatedPlan:
        """Plan the rotation by the scheme "two-burn", "raising" or "lowering", or raise `NoPlanError`."""
        location_rad = None
        if scheme != "two-burn":
            location_rad = one_burn_minima(self._origin, math.radians(self._rotate_deg))[scheme].angle_rad

        part_counts: dict[int, int] = {}

        def attempt_at(aim: Ellipse) -> Attempt[list[Burn]]:
            impulses = self._design(aim, location_rad)
            if has_engine(self._propagator.craft):
                burns = _finite_burns(self._propagator, self.start, impulses, part_counts)
            else:
                burns = dated(self.start, impulses)
            after, coasting = self._after(burns)
            reached = ellipse_of(after)
            goal = _from_node_of(after, coasting).turned(math.radians(self._rotate_deg), self._delta_a_km)
            if location_rad is not None:  # a single burn leaves the semi-major axis free
                goal = replace(goal, a_km=reached.a_km)
            return ellipse_attempt(burns, goal, reached)

        best = correct_aim(
            attempt_at,
            self._target,
            move_ellipse,
            tolerance=_CORRECTOR_TOLERANCE,
            max_iterations=_MAX_CORRECTIONS,
            max_growth=2,
        )
        plan = self._propagated(best.solution, scheme)
        if math.hypot(*best.residual[1:]) > max(self.start.e * math.radians(_TOLERANCE_DEG), _TOLERANCE_E):
            hint = "" if self._first_rad is None else " Choose another first_burn_deg, or leave it out."
            raise NoPlanError(f"the burns did not converge on this rotation under the full force model.{hint}", plan)
        return plan

    def _design(self, aim: Ellipse, location_rad: float | None) -> Sequence[Impulse]:
        """Return the two-body impulses that reach the orbit `aim`: one at `location_rad`, or two if that is None."""
        impulses: Sequence[Impulse]
        if location_rad is not None:
            impulses = [one_burn(self._origin, aim.e_vector, location_rad)]
        elif self._first_rad is None:
            impulses = exact_two_burns(self._origin, aim)
        else:
            impulses = two_burns(self._origin, aim, self._first_rad)
        ellipse = self._origin
        for number, impulse in enumerate(impulses, 1):
            ellipse = ellipse.after(impulse)
            if not 0 < ellipse.a_km * (1 + ellipse.e) < ESCAPE_KM:
                raise NoPlanError(
                    f"a burn of {impulse.delta_v_m_s:,.0f} m/s would put the spacecraft on an escape orbit."
                )
            height_km = ellipse.perigee_radius_km - self.central_body.radius_km
            if number < len(impulses) and height_km < self.central_body.reentry_km + 10:
                raise NoPlanError(
                    f"between the burns perigee would be at {height_km:,.0f} km, where the orbit would end."
                )
        return impulses

    def _after(self, burns: list[Burn]) -> tuple[State, State]:
        """Return the state just after the burns, and the state at the same time without them."""
        days = (
            self._propagator.days_to(burns[-1])
            + burn_days(self._propagator.craft, burns[-1].delta_v_m_s)
            + JUST_AFTER_DAYS
        )
        coast = self._propagator.trial([], days)
        if coast.outcome != "completed":
            raise NoPlanError(f"the orbit ends on {coast.final.epoch:%Y-%m-%d %H:%M}, before the burns can be made.")
        return self._propagator.trial(burns, days).final, coast.final

    def _propagated(self, burns: list[Burn], scheme: str) -> PropagatedPlan:
        after, coasting = self._after(burns)
        unrotated = _from_node_of(after, coasting).e_vector
        rotated_deg = math.degrees(cmath.phase(ellipse_of(after).e_vector * unrotated.conjugate()))
        achieved: dict[str, Any] = {
            "rotated_deg": self._rotate_deg + math.remainder(rotated_deg - self._rotate_deg, 360),
            "delta_a_km": after.a_km - coasting.a_km,
            **{name: getattr(after, name) for name in ("a_km", "e", "argp_deg", "perigee_km", "apogee_km")},
        }
        if coasting.e < _MIN_E:
            del achieved["rotated_deg"], achieved["argp_deg"]
        elif self.central_body == EARTH:  # the lunisolar theory applies only to the Earth
            achieved |= {"drift": _drift_figures(coasting, after), "node": self._node_figures()}
        result = self._propagator.trajectory(burns, years=(after.days + 2 * period_days(ellipse_of(after))) / YEAR_DAYS)
        notes = []
        if after.perigee_km < self.central_body.reentry_km:
            height = (
                f"{-after.perigee_km:,.0f} km underground" if after.perigee_km < 0 else f"at {after.perigee_km:.0f} km"
            )
            ends = "re-enters" if self.central_body == EARTH else "hits the surface"
            notes.append(
                f"The {scheme} scheme puts perigee {height}, so the spacecraft {ends} before it reaches perigee."
            )
        notes += body_notes(self.central_body)
        return propagated_plan(burns, result, f"apsides, {scheme}", achieved, notes)

    def _node_figures(self) -> dict[str, Any]:
        start = self.start
        return formulas.node_turn(
            float(start.a_km), float(start.e), start.i_deg, start.argp_deg, self._rotate_deg
        )._asdict()


def _finite_burns(
    propagator: TrialPropagator, state: State, impulses: Sequence[Impulse], part_counts: dict[int, int]
) -> list[Burn]:
    """Convert each impulse to finite burns, one on each of as many revolutions as the engine needs.

    A finite burn leaves a different period from an impulse, so each is propagated before the next is timed, and its
    location follows the J2 precession of the apsides. `part_counts` records the number of parts for each impulse and
    never lets it fall, so that the corrector cannot oscillate between two counts.
    """
    craft = propagator.craft
    precessed_rad = 0.0
    burns = []
    for number, impulse in enumerate(impulses):
        parts = max(part_counts.get(number, 1), _passes(craft, ellipse_of(state), impulse))
        part_counts[number] = parts
        dv_rtn_m_s = (impulse.radial_m_s / parts, impulse.transverse_m_s / parts, 0.0)
        half_days = burn_days(craft, impulse.delta_v_m_s / parts) / 2
        for _ in range(parts):
            orbit = state.orbit
            ellipse = ellipse_of(state)
            cos_i = math.cos(math.radians(state.i_deg))
            rates = j2_rates(ellipse.a_km, ellipse.e, cos_i, ellipse.gm_km3_s2, oblateness_of(state.dynamics))
            location_rad = mean_longitude_rad(ellipse, impulse._replace(angle_rad=impulse.angle_rad + precessed_rad))
            wait_days = (location_rad - state.mean_equinoctial[elements.LONGITUDE]) / rates.anomaly
            wait_days = half_days + (wait_days - half_days) % (TAU / rates.anomaly)
            burns.append(centred_burn(craft, orbit.tt_days + wait_days, dv_rtn_m_s))
            days = wait_days + half_days + JUST_AFTER_DAYS
            precessed_rad += float(rates.perigee + state.mean_equinoctial[elements.SENSE] * rates.node) * days
            try:
                state = replace(propagator, orbit=orbit, craft=orbit.craft or craft).completed(burns[-1:], [days]).final
            except TrialEndedEarly:
                end = to_datetime(orbit.tt_days + days)
                raise NoPlanError(f"the orbit ends by {end:%Y-%m-%d %H:%M}, between the burns.") from None
    return burns


def _passes(craft: Spacecraft, ellipse: Ellipse, impulse: Impulse) -> int:
    """Return the number of revolutions over which to split an impulse, or raise `NoPlanError` if that is too many."""
    rate_rad_day = ellipse.velocity_m_s(impulse.angle_rad)[0] / 1000 / ellipse.radius_km(impulse.angle_rad) * DAY_S
    parts = passes_needed(craft, impulse.delta_v_m_s, rate_rad_day, period_days(ellipse))
    if parts > MAX_BURNS / 2:
        raise NoPlanError(
            f"with {engine_in_words(craft)} a burn of {impulse.delta_v_m_s:,.1f} m/s takes {parts:,} revolutions, but "
            f"it can be split over at most {MAX_BURNS // 2}. Give more thrust, or divide the rotation among several "
            "plans."
        )
    return parts


def _from_node_of(after: State, coasting: State) -> Ellipse:
    """Return the unmanoeuvred orbit with its perigee measured from the manoeuvred orbit's node.

    This removes the effect of the two nodes precessing at different rates.
    """
    inclined = abs(coasting.i_deg - 90) < 90 - _EQUATORIAL_DEG
    return ellipse_of(coasting).turned(inclined * (longitude_rad(after, 0.0) - longitude_rad(coasting, 0.0)))


def _drift_figures(before: State, after: State) -> dict[str, Any]:
    """Return the five lunisolar terms of de/dt, for the orbit without the burns and with them."""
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
