"""Planning the end of a mission so that it meets given deadlines, as the rules themselves count them.

The planners aim one nominal forecast at a date. A rule may count a percentile of samples, from many start dates, with a
margin. So the date aimed at is moved until the rule's own count is just in time: first on a few samples, then on all.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from longarc.core.errors import InputError
from longarc.maneuvers.disposal.ceiling import highest_start
from longarc.maneuvers.disposal.plan import plan_for
from longarc.maneuvers.disposal.request import DESCENTS, check_applies, checked_request, strategies_for
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import without_propellant_limit
from longarc.propagator.forecast import start_of
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import REGIONS
from longarc.rules.deadline import Deadline
from longarc.rules.flight import Flight, lowest_km
from longarc.rules.mission import Mission
from longarc.rules.runs import Sampling

_FIRST_SAMPLES, _MAX_TRIES = 100, 7
_AIM, _CLOSE, _CLOSE_ON_ALL = 0.98, 0.94, 0.85  # shares of the time allowed
_SHORTEST_YEARS = 0.003


class _Try(NamedTuple):
    years: float
    flight: Flight


def usual_strategy(mission: Mission) -> str:
    """The first that `plan_disposal` tries for the orbit, which is never the slow resonant search."""
    if lowest_km(mission.start) < REGIONS["leo"].highest_km:
        return "elliptic"
    craft = without_propellant_limit(mission.craft_left)
    return strategies_for(checked_request(mission.released, craft, forces=mission.forces))[0]


def out_of_reach(deadline: Deadline, mission: Mission) -> bool:
    """Whether the satellite would have to re-enter before its mission is over."""
    return deadline.due_years <= mission.free_years


def with_strategy(
    mission: Mission, strategy: str, within_years: float | None, deadlines: Sequence[Deadline], sampling: Sampling
) -> tuple[Flight, str]:
    """The mission, ended by the strategy that the user asked for, and the reason if no plan was found."""
    strategy = usual_strategy(mission) if strategy == "auto" else strategy
    if strategy == "sail" and mission.sail_m2 is not None:
        return Flight(mission, Plan(strategy="sail"), sampling), ""
    possible = [deadline for deadline in deadlines if not out_of_reach(deadline, mission)]

    def flight_of(mission: Mission) -> Flight:
        if strategy in DESCENTS and within_years is None and possible:
            return in_time(mission, strategy, possible, sampling)
        return planned(mission, strategy, within_years, sampling)

    try:
        if mission.craft.propellant_kg == 0 and mission.craft.isp_s is None:
            return _without_propellant(mission, flight_of(mission.with_endless_tank()).plan, sampling)
        return flight_of(mission), ""
    except NoPlanError as error:
        failure = error
    if mission.craft.propellant_kg is not None:
        # The budget must show what the propellant is too little for, and the verdicts what comes of that.
        try:
            return Flight(mission, flight_of(mission.with_endless_tank()).plan, sampling), ""
        except NoPlanError as error:
            failure = error
    reason = f'No "{strategy}" disposal was found: {cause_of(failure)} The other verdicts are for no disposal burn.'
    return Flight(mission, Plan(), sampling), reason


def _without_propellant(mission: Mission, plan: Plan, sampling: Sampling) -> tuple[Flight, str]:
    """With no specific impulse, a forecast would execute the burns in spite of the empty tank."""
    if all(isinstance(step, AreaChange) for step in plan.burns):
        return Flight(mission, plan, sampling), ""
    return Flight(mission, Plan(), sampling), "The disposal needs a burn, but there is no propellant aboard."


def cause_of(error: Exception) -> str:
    """A planner's message, without its nearest miss: that is measured against the date aimed at, not a rule's limit."""
    return str(error).partition(" The nearest miss")[0]


def planned(mission: Mission, strategy: str, within_years: float | None, sampling: Sampling) -> Flight:
    """The mission, ended by this strategy. `within_years` counts from its end."""
    if mission.ended is None:
        return Flight(mission, Plan(notes=["No disposal is planned: it re-enters during the mission."]), sampling)
    request = checked_request(
        mission.ended, mission.craft_with_sail, forces=mission.forces, within_years=within_years, seed=sampling.seed
    )
    check_applies(request, strategy)
    try:
        return Flight(mission, plan_for(request, strategy), sampling)
    except InputError as error:  # the request is valid, so it is one of the planner's own trials that failed
        raise NoPlanError(str(error)) from error


def in_time(mission: Mission, strategy: str, deadlines: Sequence[Deadline], sampling: Sampling) -> Flight:
    """The mission, ended by the least descent of this strategy that meets every deadline."""
    return _tuned(lambda years: planned(mission, strategy, years, sampling), deadlines, mission.free_years)


def started_lower(mission: Mission, deadline: Deadline, sampling: Sampling) -> Flight:
    """The mission with no disposal, from the highest whole kilometre of perigee that meets the deadline."""

    def flight_for(years: float) -> Flight:
        highest = highest_start(mission.released, mission.craft_with_sail, within_years=years, forces=mission.forces)
        # Station-keeping changes the orbit, so the start moves by as much as the end of the mission must.
        lowered_km = float(State(start_of(mission.released, mission.craft_left, mission.forces)).a_km) - highest.a_km
        return Flight(mission.moved(math.floor(mission.start.perigee_km - lowered_km)), Plan(), sampling)

    return _tuned(flight_for, [deadline], 0.0)


def _tuned(flight_for: Callable[[float], Flight], deadlines: Sequence[Deadline], from_years: float) -> Flight:
    """A flight that is just in time. `flight_for` takes the nominal lifetime to aim at, counted from `from_years`."""
    allowed_years = min(deadline.due_years for deadline in deadlines) - from_years
    if allowed_years <= _SHORTEST_YEARS:
        raise NoPlanError("the time allowed runs out before the mission ends.")

    def share_used(flight: Flight, count: int | None) -> float:
        downs = ((each.down_years(flight, count), each.in_flight(flight).due_years) for each in deadlines)
        return max(((down - from_years) / (due - from_years) for down, due in downs if down is not None), default=_AIM)

    first = _AIM * allowed_years
    rough = _searched(flight_for, partial(share_used, count=_FIRST_SAMPLES), _Try(first, flight_for(first)), _CLOSE)
    found = _searched(flight_for, partial(share_used, count=None), rough, _CLOSE_ON_ALL)
    if share_used(found.flight, None) > 1:
        raise NoPlanError("none was found that is in time in enough samples.")
    return found.flight


def _searched(
    flight_for: Callable[[float], Flight], share_used: Callable[[Flight], float], now: _Try, close: float
) -> _Try:
    """The longest aim found that is in time, or else the last tried. It ends once the share used is `close` to all."""
    early: _Try | None = None
    late_years, early_share, late_share = math.inf, 0.0, math.inf
    for _ in range(_MAX_TRIES):
        share = share_used(now.flight)
        if share > 1:
            late_years, late_share = now.years, share
        elif share >= close or (early and _same(early.flight, now.flight)):
            return now
        else:
            early, early_share = now, share
        if early is None or math.isinf(late_years):
            years = max(now.years * _AIM / min(max(share, 0.4), 4.0), _SHORTEST_YEARS)
        elif early.years >= close * late_years:
            break
        else:
            part = min(max((_AIM - early_share) / (late_share - early_share), 0.25), 0.75)
            years = early.years + part * (late_years - early.years)
        now = _Try(years, flight_for(years))
    return early or now


def _same(one: Flight, other: Flight) -> bool:
    """As when the orbit comes down in time by itself, so that a later aim changes nothing."""
    return one.plan.burns == other.plan.burns and one.mission.orbit == other.mission.orbit
