"""From two-body impulses to dated burns that reach their goal under the full forces.

Angles here are true longitudes, the ones in which a row holds its eccentricity vector, so that an equatorial orbit is
no special case.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from longarc.core.constants import TAU
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.maneuvers.apsides.formulas import Ellipse, Impulse
from longarc.maneuvers.errors import NoPlanError
from longarc.maneuvers.impulses import delta_v_aboard_m_s, without_propellant_limit
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import Case, forecast
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.result import FlownPlan, Result

JUST_AFTER_DAYS = 1e-5
_CLOSE_ENOUGH = 1e-9  # in e, and in a over itself
_MOST_CORRECTIONS = 40


@dataclass(frozen=True)
class ApsidesCase(Case):
    """The user's orbit, craft and forces, through which trial burns are flown."""

    def trial(self, burns: Iterable[Burn], days: float, hooks: Iterable[Hook] = ()) -> Result:
        """A flight with a single row, and propellant enough."""
        craft = without_propellant_limit(self.craft)
        return forecast(self.orbit, craft, at_days=[days], forces=self.forces, plan=Plan(burns), hooks=hooks)

    def flight(self, burns: Iterable[Burn], years: float) -> Result:
        """The flight that a plan is shown with. If the propellant would run out, it is flown as if there were more."""
        plan = Plan(burns)
        enough = plan.delta_v_m_s <= delta_v_aboard_m_s(self.craft)
        craft = self.craft if enough else without_propellant_limit(self.craft)
        return forecast(self.orbit, craft, years=years, forces=self.forces, plan=plan)

    def days_of(self, burn: Burn) -> float:
        return to_tt_days(burn.epoch) - self.orbit._tt_days

    def affordable(self, plan: Plan) -> FlownPlan:
        """The plan, if the craft has the propellant for it."""
        aboard_m_s = delta_v_aboard_m_s(self.craft)
        if plan.delta_v_m_s > aboard_m_s:
            raise NoPlanError(
                f"the plan needs {plan.delta_v_m_s:.1f} m/s, or {plan.achieved['propellant_kg']:.4g} kg "
                f"of propellant. The {self.craft.propellant_kg:g} kg aboard give {aboard_m_s:.1f} m/s.",
                plan,
            )
        return plan


def ellipse_of(state: State) -> Ellipse:
    """The mean orbit within its plane."""
    row = state._mean
    return Ellipse(float(row[elements.A]), complex(row[elements.K], row[elements.H]), state._dynamics.gm_km3_s2)


def longitude_rad(state: State, latitude_argument_deg: float) -> float:
    """The true longitude of the place with this argument of latitude."""
    return math.radians(state._mean[elements.SENSE] * state.raan_deg + latitude_argument_deg)


def period_days(ellipse: Ellipse) -> float:
    return float(elements.period_days(ellipse.a_km, ellipse.gm_km3_s2))


def dated(state: State, impulses: Iterable[Impulse]) -> list[Burn]:
    """Each impulse as a burn on the date at which, after the one before, the satellite next gets to its place."""
    ellipse, tt_days = ellipse_of(state), state._dynamics.epoch_tt_days + state.days
    here_rad, burns = float(state._mean[elements.LONGITUDE]), []
    for impulse in impulses:
        tt_days += (_mean_longitude_rad(ellipse, impulse) - here_rad) % TAU / TAU * period_days(ellipse)
        burns.append(Burn(to_datetime(tt_days), (impulse.radial_m_s, impulse.transverse_m_s, 0.0)))
        ellipse = ellipse.after(impulse)
        here_rad = _mean_longitude_rad(ellipse, impulse)
    return burns


def _mean_longitude_rad(ellipse: Ellipse, impulse: Impulse) -> float:
    k, h, angle_rad = np.array([ellipse.e_vector.real, ellipse.e_vector.imag, impulse.angle_rad])
    return float(elements.mean_longitude(k, h, angle_rad))


def corrected(
    start: State,
    target: Ellipse,
    design: Callable[[Ellipse], Sequence[Impulse]],
    miss: Callable[[list[Burn]], tuple[float, complex]],
) -> list[Burn]:
    """The burns that a two-body `design` gives, once its aim is moved to cancel what they `miss` by when flown.

    A miss is the goal less what was reached, in a and in the eccentricity vector. The closest attempt is returned.
    """
    aim, attempts = target, list[tuple[float, list[Burn]]]()
    for _ in range(_MOST_CORRECTIONS):
        burns = dated(start, design(aim))
        a_km, e_vector = miss(burns)
        attempts.append((math.hypot(a_km / target.a_km, abs(e_vector)), burns))
        aim = Ellipse(aim.a_km + a_km, aim.e_vector + e_vector, aim.gm_km3_s2)
        diverging = attempts[-1][0] > 2 * attempts[0][0] or aim.e >= 1 or aim.a_km <= 0
        if attempts[-1][0] < _CLOSE_ENOUGH or diverging:
            break
    return min(attempts, key=lambda attempt: attempt[0])[1]
