"""Flying the navigation planners' burns, and turning their impulses into what an engine can do."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from longarc.ephemeris.time import to_tt_days
from longarc.maneuvers.apsides.transfer import ApsidesCase
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import (
    Ellipse,
    Impulse,
    delta_v_aboard_m_s,
    exact_two_burns,
    without_propellant_limit,
)
from longarc.maneuvers.targeting.timing import ellipse_of, period_days
from longarc.maneuvers.targeting.trial import TrialPropagator
from longarc.propagator.model.burns import Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result

# Given a state and two transverse impulses half a revolution apart, the steps that make them.
Engine = Callable[[State, Sequence[Impulse]], Sequence[Step]]
_CLOSE_ENOUGH, _MAX_CORRECTIONS = 5e-7, 10  # in e, and in a over itself


def flights_of(case: ApsidesCase) -> TrialPropagator:
    return TrialPropagator(case.orbit, without_propellant_limit(case.craft), case.forces)


def without_thrust(case: ApsidesCase) -> ApsidesCase:
    """The case in which burns are designed as impulses. An `Engine` answers for the thrust."""
    return replace(case, craft=replace(case.craft, thrust_n=None))


def shown_flight(case: ApsidesCase, steps: Iterable[Step], years: float) -> Result:
    """The flight that a plan is shown with. If the propellant would run out, it is flown as if there were more."""
    plan, flights = Plan(steps), flights_of(case)
    enough = plan.delta_v_m_s <= delta_v_aboard_m_s(case.craft)
    return (replace(flights, craft=case.craft) if enough else flights).trajectory(plan.burns, years=years)


def made_by(engine: Engine, case: ApsidesCase, impulses: Sequence[Step]) -> Sequence[Step]:
    """The engine's steps, with their aim moved until they lead to the size and shape that the impulses do."""
    flights, origin = flights_of(case), ellipse_of(flights_of(case).trial((), 0.0).final)
    start = flights.trial((), max(_days_of(case, impulses[0]) - period_days(origin), 0.0)).final
    origin = ellipse_of(start)

    def reached(steps: Sequence[Step], days: float) -> Ellipse:
        result = flights.trial(steps, days)
        if result.outcome != "completed":
            raise NoPlanError('it re-enters almost as the burns end. For so direct a descent, use "elliptic".')
        return ellipse_of(result.final)

    aim = reached(impulses, _days_of(case, impulses[-1]) + period_days(origin))
    turn_days, attempts = max(period_days(origin), period_days(aim)), list[tuple[float, Sequence[Step]]]()
    for _ in range(_MAX_CORRECTIONS):
        steps = engine(start, exact_two_burns(origin, aim))
        days = _days_of(case, steps[-1]) + (getattr(steps[-1], "split", 1) + 2) * turn_days
        goal, flown = reached(impulses, days), reached(steps, days)
        short_km, short_e = goal.a_km - flown.a_km, goal.e_vector - flown.e_vector
        attempts.append((math.hypot(short_km / goal.a_km, abs(short_e)), steps))
        aim = Ellipse(aim.a_km + short_km, aim.e_vector + short_e, aim.gm_km3_s2)
        if attempts[-1][0] < _CLOSE_ENOUGH or attempts[-1][0] > 2 * attempts[0][0] or aim.e >= 1:
            break
    return min(attempts, key=lambda attempt: attempt[0])[1]


def _days_of(case: ApsidesCase, step: Step) -> float:
    return to_tt_days(step.epoch) - case.orbit.tt_days
