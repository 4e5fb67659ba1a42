"""From two-body impulses to dated burns that reach their goal under the full forces.

Angles here are true longitudes, the ones in which a row holds its eccentricity vector, so that an equatorial orbit is
no special case.

[1] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from longarc.core.constants import DAY_S, TAU
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim, move_ellipse
from longarc.maneuvers.targeting.engine import (
    MAX_BURNS,
    acceleration_m_s2,
    centred_burn,
    check_impulses_will_do,
    engine_in_words,
    has_engine,
    passes_needed,
)
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import (
    Ellipse,
    Impulse,
    delta_v_aboard_m_s,
    j2_rates,
    oblateness_of,
    without_propellant_limit,
)
from longarc.maneuvers.targeting.timing import JUST_AFTER_DAYS, dated, ellipse_of, mean_longitude_rad, period_days
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import Case, forecast
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan, Result

_CLOSE_ENOUGH = 1e-9  # in e, and in a over itself
_MAX_CORRECTIONS = 40


def checked_trial(result: Result) -> Result:
    if result.outcome == "failed":
        raise InputError("the propagator could not follow a trial, so it is not known whether a plan exists.")
    return result


@dataclass(frozen=True)
class ApsidesCase(Case):
    """The user's orbit, craft and forces, through which trial burns are flown."""

    def trial(self, burns: Iterable[Burn], days: float, hooks: Iterable[Hook] = ()) -> Result:
        """A flight with a single row, and propellant enough."""
        craft = without_propellant_limit(self.craft)
        return checked_trial(
            forecast(self.orbit, craft, at_days=[days], forces=self.forces, plan=Plan(burns), hooks=hooks)
        )

    def flight(self, burns: Iterable[Burn], years: float) -> Result:
        """The flight that a plan is shown with. If the propellant would run out, it is flown as if there were more."""
        plan = Plan(burns)
        enough = plan.delta_v_m_s <= delta_v_aboard_m_s(self.craft)
        craft = self.craft if enough else without_propellant_limit(self.craft)
        return forecast(self.orbit, craft, years=years, forces=self.forces, plan=plan)

    def days_of(self, burn: Burn) -> float:
        """By when it is over."""
        return to_tt_days(burn.epoch) - self.orbit.tt_days + burn.delta_v_m_s / acceleration_m_s2(self.craft) / DAY_S

    def affordable(self, plan: Plan) -> PropagatedPlan:
        """The plan, if the craft has the thrust and the propellant for it."""
        largest_m_s = max(burn.delta_v_m_s or 0.0 for burn in plan.burns)
        check_impulses_will_do(self.craft, largest_m_s, period_days(ellipse_of(self.trial([], 0).final)))
        aboard_m_s = delta_v_aboard_m_s(self.craft)
        if plan.delta_v_m_s > aboard_m_s:
            raise NoPlanError(
                f"the plan needs {plan.delta_v_m_s:.1f} m/s, or {plan.achieved['propellant_kg']:.4g} kg "
                f"of propellant. The {self.craft.propellant_kg:g} kg aboard give {aboard_m_s:.1f} m/s.",
                plan,
            )
        return plan


def _in_parts(state: State, impulses: Iterable[Impulse], counts: dict[int, int]) -> list[Burn]:
    """Each impulse as finite burns, on as many revolutions as the engine needs, and no fewer than in `counts`.

    A finite burn leaves another period than an impulse would, so each is flown before the next is dated. Its place
    moves on as J2 turns the apsides. `counts` is brought up to date, so that corrections cannot go to and fro.
    """
    craft, forces, turned_rad, burns = state.dynamics.craft, state.dynamics.forces, 0.0, []
    for number, impulse in enumerate(impulses):
        parts = counts[number] = max(counts.get(number, 1), _passes(craft, ellipse_of(state), impulse))
        dv_rtn_m_s = np.array([impulse.radial_m_s, impulse.transverse_m_s, 0.0]) / parts
        half_days = impulse.delta_v_m_s / parts / acceleration_m_s2(craft) / DAY_S / 2
        for _ in range(parts):
            orbit, ellipse = state.orbit, ellipse_of(state)
            anomaly_rad_day, apsides_rad_day = _rates_rad_day(state)
            place_rad = mean_longitude_rad(ellipse, impulse._replace(angle_rad=impulse.angle_rad + turned_rad))
            wait_days = (place_rad - state.mean_equinoctial[elements.LONGITUDE]) / anomaly_rad_day
            wait_days = half_days + (wait_days - half_days) % (TAU / anomaly_rad_day)
            burns.append(centred_burn(craft, orbit.tt_days + wait_days, dv_rtn_m_s))
            days = wait_days + half_days + JUST_AFTER_DAYS
            flown = _lasting(orbit, days, forces, burns[-1])
            state, turned_rad = flown.final, turned_rad + apsides_rad_day * days
    return burns


def _lasting(orbit: Orbit, days: float, forces: Forces, burn: Burn) -> Result:
    craft = orbit.craft and without_propellant_limit(orbit.craft)
    coast = checked_trial(forecast(orbit, craft, at_days=[days], forces=forces))
    if coast.outcome == "completed":
        flown = checked_trial(forecast(orbit, craft, at_days=[days], forces=forces, plan=Plan([burn])))
        if flown.outcome == "completed":
            return flown
    raise NoPlanError(f"the orbit ends by {to_datetime(orbit.tt_days + days):%Y-%m-%d %H:%M}, between the burns.")


def _passes(craft: Spacecraft, ellipse: Ellipse, impulse: Impulse) -> int:
    turning_rad_day = ellipse.velocity_m_s(impulse.angle_rad)[0] / 1000 / ellipse.radius_km(impulse.angle_rad) * DAY_S
    parts = passes_needed(craft, impulse.delta_v_m_s, turning_rad_day, period_days(ellipse))
    if parts > MAX_BURNS / 2:
        raise NoPlanError(
            f"with {engine_in_words(craft)} a burn of {impulse.delta_v_m_s:,.1f} m/s takes {parts:,} revolutions, and "
            f"one is shared among {MAX_BURNS // 2} at most. Give more thrust, or make the turn in several plans."
        )
    return parts


def _rates_rad_day(state: State) -> tuple[float, float]:
    """Of the mean anomaly and of the longitude of perigee, under J2 [1]."""
    ellipse = ellipse_of(state)
    cos_i = math.cos(math.radians(state.i_deg))
    rates = j2_rates(ellipse.a_km, ellipse.e, cos_i, ellipse.gm_km3_s2, oblateness_of(state.dynamics))
    return float(rates.anomaly), float(rates.perigee + state.mean_equinoctial[elements.SENSE] * rates.node)


def corrected(
    start: State,
    target: Ellipse,
    design: Callable[[Ellipse], Sequence[Impulse]],
    miss: Callable[[list[Burn]], tuple[float, complex]],
) -> list[Burn]:
    """The burns that a two-body `design` gives, once its aim is moved to cancel what they `miss` by when flown.

    A miss is the goal less what was reached, in a and in the eccentricity vector. The closest attempt is returned.
    """
    counts: dict[int, int] = {}

    def attempt_at(aim: Ellipse) -> Attempt[list[Burn]]:
        burns = _in_parts(start, design(aim), counts) if has_engine(start.dynamics.craft) else dated(start, design(aim))
        a_km, e_vector = miss(burns)
        residual = np.array([a_km, e_vector.real, e_vector.imag])
        return Attempt(burns, residual, math.hypot(a_km / target.a_km, abs(e_vector)))

    return correct_aim(
        attempt_at, target, move_ellipse, tolerance=_CLOSE_ENOUGH, max_iterations=_MAX_CORRECTIONS, max_growth=2
    ).solution
