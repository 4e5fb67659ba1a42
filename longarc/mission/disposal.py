"""A limit on lifetime as it binds one mission, and the lifetime that counts against it.

Planning the end of a mission so that it meets given deadlines, as the rules themselves count them.

The planners aim one nominal forecast at a date. A rule may count a percentile of samples, from many start dates, with a
margin. So the date aimed at is moved until the rule's own count is just in time: first on a few samples, then on all.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.maneuvers.disposal.ceiling import highest_start
from longarc.maneuvers.disposal.plan import plan_for
from longarc.maneuvers.disposal.request import DESCENTS, check_applies, checked_request, strategies_for
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import without_propellant_limit
from longarc.mission.mission import Mission, lowest_km
from longarc.mission.samples import SamplingSettings, passes_needed
from longarc.mission.trajectory import MissionTrajectory
from longarc.propagator.forecast import start_of
from longarc.propagator.lifetime.sampling import years_of
from longarc.propagator.lifetime.statistics import percentile_of
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import REGIONS

_MAX_OVERRUN_YEARS = 25.0
_DRAG_ACTS_BELOW_KM = 600.0  # of perigee: above it, samples that differ only in drag stay together for years


@dataclass(frozen=True)
class Deadline:
    """The clock starts `start_years` after the orbit's release, which is negative if it runs through a held mission.

    Rule sets that ask the same thing have equal deadlines, and so share their remedies.
    """

    limit_years: float
    start_years: float
    margin: float
    percentile: float | None
    eccentric_percentile: float | None
    eccentric_from_e: float
    sweep: bool
    powered_descent: bool = False
    nominal_too: bool = False

    def adjusted_for(self, flight: MissionTrajectory) -> "Deadline":
        """With the clock put off to the end of a powered descent, if the rule allows that."""
        if not self.powered_descent:
            return self
        return replace(self, start_years=self.start_years + flight.descent_years, powered_descent=False)

    @property
    def due_years(self) -> float:
        """When the satellite must be down, counted from the orbit's release."""
        return self.start_years + self.limit_years / (1 + self.margin)

    def counted(self, down_years: float) -> float:
        """What the rule makes of a re-entry so long after the release."""
        return max(down_years - self.start_years, 0.0) * (1 + self.margin)

    def percentile_for(self, flight: MissionTrajectory) -> float | None:
        """None where the nominal forecast decides."""
        return self.eccentric_percentile if self._is_eccentric(flight) else self.percentile

    def _is_eccentric(self, flight: MissionTrajectory) -> bool:
        return flight.e_from(self.start_years) >= self.eccentric_from_e

    def applies_to_nominal(self, flight: MissionTrajectory) -> bool:
        """Whether the rule itself is on the nominal forecast. A probability that the user adds does not lift that."""
        return self.percentile_for(flight) is None or (self.nominal_too and not self._is_eccentric(flight))

    def nominal_is_unreliable(self, flight: MissionTrajectory) -> bool:
        """Whether the nominal forecast is in time only after a graze, which it may have survived more than it shows."""
        return flight.grazes and years_of(flight.result) <= self._due_in(flight)

    def nominal_years(self, flight: MissionTrajectory) -> float:
        """The nominal re-entry. After a graze, the latest of that, the published atmosphere's and the samples' 90%."""
        if not self.nominal_is_unreliable(flight):
            return years_of(flight.result)
        sampled_years = percentile_of(np.array(self.confirming_years(flight)), 90)
        return max(years_of(flight.result), flight.propagations.published_years, sampled_years)

    def sampled_years(self, flight: MissionTrajectory, count: int | None = None) -> float | None:
        """The upper confidence bound on the percentile of re-entry, or None if none is asked or samples are too few."""
        if (percentile := self.percentile_for(flight)) is None:
            return None
        samples = flight.propagations.sampling.samples
        if (passes := passes_needed(percentile / 100, samples)) > samples:
            return None
        count = min(count or samples, samples)
        return float(
            np.sort(flight.propagations.samples_years(count, self.sweep))[math.ceil(passes * count / samples) - 1]
        )

    def judged_years(self, flight: MissionTrajectory, count: int | None = None) -> float | None:
        """The re-entry that is judged, or None if there are too few samples. A smaller `count` gives an estimate."""
        sampled_years = self.sampled_years(flight, count)
        if not self.applies_to_nominal(flight):
            return sampled_years
        nominal_years = self.nominal_years(flight)
        if sampled_years is not None:
            return max(nominal_years, sampled_years)
        is_decided = self.percentile_for(flight) is None or nominal_years > self._due_in(flight)
        return nominal_years if is_decided else None

    def horizon_days(self, flight: MissionTrajectory) -> float | None:
        """The chaos horizon, if re-entry lies beyond it and the rule's own samples do not allow for that."""
        if not self.applies_to_nominal(flight) and lowest_km(flight.disposal_state) < _DRAG_ACTS_BELOW_KM:
            return None
        return flight.predictability.horizon_before(self._due_in(flight) * YEAR_DAYS)

    def confirming_years(self, flight: MissionTrajectory) -> list[float]:
        """The re-entries of the samples that confirm the nominal forecast, followed for some time past the deadline."""
        return flight.predictability.reentry_years(self._due_in(flight) + min(self.limit_years, _MAX_OVERRUN_YEARS))

    def limiting_reentry_years(self, flight: MissionTrajectory, count: int | None = None) -> float | None:
        """The re-entry that must be in time for a verdict of "met": the one judged, and any that must confirm it."""
        years = self.judged_years(flight, count)
        if years is None or years > self._due_in(flight) or self.horizon_days(flight) is None:
            return years
        return max(years, *self.confirming_years(flight))

    def _due_in(self, flight: MissionTrajectory) -> float:
        return self.adjusted_for(flight).due_years


_FIRST_SAMPLES, _MAX_TRIES = 100, 7
_AIM, _CLOSE, _CLOSE_ON_ALL = 0.98, 0.94, 0.85  # shares of the time allowed
_SHORTEST_YEARS = 0.003


class _Try(NamedTuple):
    years: float
    flight: MissionTrajectory


def default_strategy(mission: Mission) -> str:
    """The first that `plan_disposal` tries for the orbit, which is never the slow resonant search."""
    if lowest_km(mission.start) < REGIONS["leo"].highest_km:
        return "elliptic"
    craft = without_propellant_limit(mission.craft_after_station_keeping)
    return strategies_for(checked_request(mission.orbit_after_station_keeping, craft, forces=mission.forces))[0]


def expires_during_mission(deadline: Deadline, mission: Mission) -> bool:
    """Whether the satellite would have to re-enter before its mission is over."""
    return deadline.due_years <= mission.unmaintained_years


def plan_requested_disposal(
    mission: Mission,
    strategy: str,
    within_years: float | None,
    deadlines: Sequence[Deadline],
    sampling: SamplingSettings,
) -> tuple[MissionTrajectory, str]:
    """The mission, ended by the strategy that the user asked for, and the reason if no plan was found."""
    strategy = default_strategy(mission) if strategy == "auto" else strategy
    if strategy == "sail" and mission.sail_m2 is not None:
        return MissionTrajectory(mission, Plan(strategy="sail"), sampling), ""
    possible = [deadline for deadline in deadlines if not expires_during_mission(deadline, mission)]

    def flight_of(mission: Mission) -> MissionTrajectory:
        if strategy in DESCENTS and within_years is None and possible:
            return plan_for_deadlines(mission, strategy, possible, sampling)
        return plan_with_strategy(mission, strategy, within_years, sampling)

    try:
        if mission.craft.propellant_kg == 0 and mission.craft.isp_s is None:
            return _without_propellant(mission, flight_of(mission.with_unlimited_propellant()).plan, sampling)
        return flight_of(mission), ""
    except NoPlanError as error:
        failure = error
    if mission.craft.propellant_kg is not None:
        # The budget must show what the propellant is too little for, and the verdicts what comes of that.
        try:
            return MissionTrajectory(mission, flight_of(mission.with_unlimited_propellant()).plan, sampling), ""
        except NoPlanError as error:
            failure = error
    reason = f'No "{strategy}" disposal was found: {cause_of(failure)} The other verdicts are for no disposal burn.'
    return MissionTrajectory(mission, Plan(), sampling), reason


def _without_propellant(mission: Mission, plan: Plan, sampling: SamplingSettings) -> tuple[MissionTrajectory, str]:
    """With no specific impulse, a forecast would execute the burns in spite of the empty tank."""
    if all(isinstance(step, AreaChange) for step in plan.burns):
        return MissionTrajectory(mission, plan, sampling), ""
    return MissionTrajectory(mission, Plan(), sampling), "The disposal needs a burn, but there is no propellant aboard."


def cause_of(error: Exception) -> str:
    """A planner's message, without its nearest miss: that is measured against the date aimed at, not a rule's limit."""
    return str(error).partition(" The nearest miss")[0]


def plan_with_strategy(
    mission: Mission, strategy: str, within_years: float | None, sampling: SamplingSettings
) -> MissionTrajectory:
    """The mission, ended by this strategy. `within_years` counts from its end."""
    if mission.orbit_at_mission_end is None:
        return MissionTrajectory(
            mission, Plan(notes=["No disposal is planned: it re-enters during the mission."]), sampling
        )
    request = checked_request(
        mission.orbit_at_mission_end,
        mission.craft_with_sail,
        forces=mission.forces,
        within_years=within_years,
        seed=sampling.seed,
    )
    check_applies(request, strategy)
    try:
        return MissionTrajectory(mission, plan_for(request, strategy), sampling)
    except InputError as error:  # the request is valid, so it is one of the planner's own trials that failed
        raise NoPlanError(str(error)) from error


def plan_for_deadlines(
    mission: Mission, strategy: str, deadlines: Sequence[Deadline], sampling: SamplingSettings
) -> MissionTrajectory:
    """The mission, ended by the least descent of this strategy that meets every deadline."""
    return _tuned(
        lambda years: plan_with_strategy(mission, strategy, years, sampling), deadlines, mission.unmaintained_years
    )


def lower_for_deadline(mission: Mission, deadline: Deadline, sampling: SamplingSettings) -> MissionTrajectory:
    """The mission with no disposal, from the highest whole kilometre of perigee that meets the deadline."""

    def flight_for(years: float) -> MissionTrajectory:
        highest = highest_start(
            mission.orbit_after_station_keeping, mission.craft_with_sail, within_years=years, forces=mission.forces
        )
        # Station-keeping changes the orbit, so the start moves by as much as the end of the mission must.
        lowered_km = (
            float(
                State(
                    start_of(mission.orbit_after_station_keeping, mission.craft_after_station_keeping, mission.forces)
                ).a_km
            )
            - highest.a_km
        )
        return MissionTrajectory(mission.moved(math.floor(mission.start.perigee_km - lowered_km)), Plan(), sampling)

    return _tuned(flight_for, [deadline], 0.0)


def _tuned(
    flight_for: Callable[[float], MissionTrajectory], deadlines: Sequence[Deadline], from_years: float
) -> MissionTrajectory:
    """A flight that is just in time. `flight_for` takes the nominal lifetime to aim at, counted from `from_years`."""
    allowed_years = min(deadline.due_years for deadline in deadlines) - from_years
    if allowed_years <= _SHORTEST_YEARS:
        raise NoPlanError("the time allowed runs out before the mission ends.")

    def share_used(flight: MissionTrajectory, count: int | None) -> float:
        downs = (
            (each.limiting_reentry_years(flight, count), each.adjusted_for(flight).due_years) for each in deadlines
        )
        return max(((down - from_years) / (due - from_years) for down, due in downs if down is not None), default=_AIM)

    first = _AIM * allowed_years
    rough = _searched(flight_for, partial(share_used, count=_FIRST_SAMPLES), _Try(first, flight_for(first)), _CLOSE)
    found = _searched(flight_for, partial(share_used, count=None), rough, _CLOSE_ON_ALL)
    if share_used(found.flight, None) > 1:
        raise NoPlanError("none was found that is in time in enough samples.")
    return found.flight


def _searched(
    flight_for: Callable[[float], MissionTrajectory],
    share_used: Callable[[MissionTrajectory], float],
    now: _Try,
    close: float,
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


def _same(one: MissionTrajectory, other: MissionTrajectory) -> bool:
    """As when the orbit comes down in time by itself, so that a later aim changes nothing."""
    return one.plan.burns == other.plan.burns and one.mission.orbit == other.mission.orbit
