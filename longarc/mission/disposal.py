"""Re-entry deadlines as the rules count them, and the planning of a disposal that meets them.

A disposal planner targets the lifetime of one nominal forecast. A rule may instead judge a percentile of Monte Carlo
samples, from many start dates, with a margin. So the target lifetime is adjusted until the rule's own measure is just
within its limit: first with a few samples, then with all of them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.maneuvers.disposal.plan import plan_for
from longarc.maneuvers.disposal.request import DESCENTS, check_applies, checked_request, strategies_for
from longarc.maneuvers.disposal.trials import highest_start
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
_DRAG_ACTS_BELOW_KM = 600.0  # of perigee altitude: above it, samples that differ only in drag stay together for years

_COARSE_SAMPLES = 100
_MAX_ITERATIONS = 7
# Fractions of the time allowed: the target of the search, and the least that its coarse and final passes accept.
_TARGET_FRACTION = 0.98
_MIN_COARSE_FRACTION = 0.94
_MIN_FINAL_FRACTION = 0.85
_MIN_TARGET_YEARS = 0.003


@dataclass(frozen=True)
class Deadline:
    """A disposal rule's limit on orbital lifetime, applied to one mission.

    Times are measured from the start of the `MissionTrajectory`. The rule counts the lifetime from `start_years`, which
    is negative if the count includes the station-keeping phase. Rule sets with the same requirement produce equal
    `Deadline` objects, so the search for a way to comply is run once for all of them.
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

    def adjusted_for(self, trajectory: MissionTrajectory) -> "Deadline":
        """Return the deadline with its start postponed to the end of a powered descent, if the rule allows that."""
        if not self.powered_descent:
            return self
        return replace(self, start_years=self.start_years + trajectory.descent_years, powered_descent=False)

    @property
    def due_years(self) -> float:
        """The latest re-entry time that meets the limit."""
        return self.start_years + self.limit_years / (1 + self.margin)

    def counted(self, reentry_years: float) -> float:
        """Convert a re-entry time into the lifetime that the rule judges: from `start_years`, with its margin."""
        return max(reentry_years - self.start_years, 0.0) * (1 + self.margin)

    def percentile_for(self, trajectory: MissionTrajectory) -> float | None:
        """Return the percentile of lifetime that the rule judges, or None if it judges the nominal forecast."""
        return self.eccentric_percentile if self._is_eccentric(trajectory) else self.percentile

    def _is_eccentric(self, trajectory: MissionTrajectory) -> bool:
        return trajectory.e_from(self.start_years) >= self.eccentric_from_e

    def applies_to_nominal(self, trajectory: MissionTrajectory) -> bool:
        """Whether the nominal forecast must meet the lifetime limit, and not only a percentile of the samples.

        A probability that the user adds to a rule on the nominal forecast does not waive that.
        """
        return self.percentile_for(trajectory) is None or (self.nominal_too and not self._is_eccentric(trajectory))

    def nominal_is_unreliable(self, trajectory: MissionTrajectory) -> bool:
        """Whether the nominal forecast meets the deadline only after grazing the atmosphere, which makes it chaotic."""
        return trajectory.grazes and years_of(trajectory.result) <= self._due_in(trajectory)

    def nominal_years(self, trajectory: MissionTrajectory) -> float:
        """Return the nominal re-entry time, or a conservative one if the orbit grazes the atmosphere and survives.

        The conservative time is the latest of three: the nominal one, that with the atmosphere model as published (with
        no density correction or CO₂ trend), and the 90th percentile of the perturbed samples in `confirming_years`.
        """
        if not self.nominal_is_unreliable(trajectory):
            return years_of(trajectory.result)
        sampled_years = percentile_of(np.array(self.confirming_years(trajectory)), 90)
        return max(years_of(trajectory.result), trajectory.propagations.published_years, sampled_years)

    def sampled_years(self, trajectory: MissionTrajectory, count: int | None = None) -> float | None:
        """Return the upper confidence bound on the rule's percentile of the re-entry time.

        It is None if the rule has no percentile, or if there are too few samples to bound it.
        """
        if (percentile := self.percentile_for(trajectory)) is None:
            return None
        samples = trajectory.propagations.sampling.samples
        if (passes := passes_needed(percentile / 100, samples)) > samples:
            return None
        count = min(count or samples, samples)
        return float(
            np.sort(trajectory.propagations.samples_years(count, self.sweep))[math.ceil(passes * count / samples) - 1]
        )

    def judged_years(self, trajectory: MissionTrajectory, count: int | None = None) -> float | None:
        """Return the re-entry time that is compared with the deadline, or None if there are too few samples.

        With `count`, the time is estimated from only that many samples.
        """
        sampled_years = self.sampled_years(trajectory, count)
        if not self.applies_to_nominal(trajectory):
            return sampled_years
        nominal_years = self.nominal_years(trajectory)
        if sampled_years is not None:
            return max(nominal_years, sampled_years)
        is_decided = self.percentile_for(trajectory) is None or nominal_years > self._due_in(trajectory)
        return nominal_years if is_decided else None

    def horizon_days(self, trajectory: MissionTrajectory) -> float | None:
        """Return the time at which chaos makes the nominal forecast unreliable, if that is before the deadline.

        Return None otherwise, and also if the rule judges only the Monte Carlo samples of an orbit that is subject to
        drag.
        """
        if not self.applies_to_nominal(trajectory) and lowest_km(trajectory.disposal_state) < _DRAG_ACTS_BELOW_KM:
            return None
        return trajectory.predictability.horizon_before(self._due_in(trajectory) * YEAR_DAYS)

    def confirming_years(self, trajectory: MissionTrajectory) -> list[float]:
        """Return the re-entry times of the perturbed samples that are used to confirm a chaotic nominal forecast.

        The samples are propagated beyond the deadline.
        """
        return trajectory.predictability.reentry_years(
            self._due_in(trajectory) + min(self.limit_years, _MAX_OVERRUN_YEARS)
        )

    def limiting_reentry_years(self, trajectory: MissionTrajectory, count: int | None = None) -> float | None:
        """Return the latest re-entry time that must meet the deadline.

        This is normally `judged_years`. If that meets the deadline but the forecast is chaotic, the re-entry times of
        the perturbed samples in `confirming_years` count too.
        """
        years = self.judged_years(trajectory, count)
        if years is None or years > self._due_in(trajectory) or self.horizon_days(trajectory) is None:
            return years
        return max(years, *self.confirming_years(trajectory))

    def _due_in(self, trajectory: MissionTrajectory) -> float:
        return self.adjusted_for(trajectory).due_years


class _LifetimeIterate(NamedTuple):
    """One iterate of the search for a compliant disposal: the target nominal lifetime, and its trajectory."""

    years: float
    trajectory: MissionTrajectory


def default_strategy(mission: Mission) -> str:
    """Return the disposal strategy that `plan_disposal` tries first for the mission's orbit. It is never "resonant"."""
    if lowest_km(mission.start) < REGIONS["leo"].highest_km:
        return "elliptic"
    craft = without_propellant_limit(mission.craft_after_station_keeping)
    return strategies_for(checked_request(mission.orbit_after_station_keeping, craft, forces=mission.forces))[0]


def expires_during_mission(deadline: Deadline, mission: Mission) -> bool:
    """Whether the deadline would require the spacecraft to re-enter before its mission ends."""
    return deadline.due_years <= mission.unmaintained_years


def plan_requested_disposal(
    mission: Mission,
    strategy: str,
    within_years: float | None,
    deadlines: Sequence[Deadline],
    sampling: SamplingSettings,
) -> tuple[MissionTrajectory, str]:
    """Plan the disposal strategy that the user asked for. Return the trajectory, and the reason if no plan exists."""
    strategy = default_strategy(mission) if strategy == "auto" else strategy
    if strategy == "sail" and mission.sail_m2 is not None:
        return MissionTrajectory(mission, Plan(strategy="sail"), sampling), ""
    possible = [deadline for deadline in deadlines if not expires_during_mission(deadline, mission)]

    def trajectory_of(mission: Mission) -> MissionTrajectory:
        if strategy in DESCENTS and within_years is None and possible:
            return plan_for_deadlines(mission, strategy, possible, sampling)
        return plan_with_strategy(mission, strategy, within_years, sampling)

    try:
        if mission.craft.propellant_kg == 0 and mission.craft.isp_s is None:
            return _without_propellant(mission, trajectory_of(mission.with_unlimited_propellant()).plan, sampling)
        return trajectory_of(mission), ""
    except NoPlanError as error:
        failure = error
    if mission.craft.propellant_kg is not None:
        # Plan with unlimited propellant, so that the budget shows the shortfall and the verdicts show its effect.
        try:
            return MissionTrajectory(mission, trajectory_of(mission.with_unlimited_propellant()).plan, sampling), ""
        except NoPlanError as error:
            failure = error
    reason = f'No "{strategy}" disposal was found: {cause_of(failure)} The other verdicts assume no disposal burn.'
    return MissionTrajectory(mission, Plan(), sampling), reason


def _without_propellant(mission: Mission, plan: Plan, sampling: SamplingSettings) -> tuple[MissionTrajectory, str]:
    """Return the trajectory of a spacecraft with no propellant, and the reason if the plan had to be dropped.

    A plan with burns is dropped because, with no specific impulse, a forecast would execute them in spite of the empty
    tank.
    """
    if all(isinstance(step, AreaChange) for step in plan.burns):
        return MissionTrajectory(mission, plan, sampling), ""
    return MissionTrajectory(
        mission, Plan(), sampling
    ), "The disposal needs a burn, but there is no propellant on board."


def cause_of(error: Exception) -> str:
    """Return a planner's error message without its sentence on the plan that comes closest.

    That sentence refers to the planner's own target, which is not the rule's limit.
    """
    return str(error).partition(" The plan that comes closest")[0]


def plan_with_strategy(
    mission: Mission, strategy: str, within_years: float | None, sampling: SamplingSettings
) -> MissionTrajectory:
    """Plan a disposal by one strategy, and return its trajectory. `within_years` counts from the end of the mission."""
    if mission.orbit_at_mission_end is None:
        return MissionTrajectory(
            mission,
            Plan(notes=["No disposal is planned, because the spacecraft re-enters during the mission."]),
            sampling,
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
    except InputError as error:  # the request is valid, so one of the planner's trial propagations failed
        raise NoPlanError(str(error)) from error


def plan_for_deadlines(
    mission: Mission, strategy: str, deadlines: Sequence[Deadline], sampling: SamplingSettings
) -> MissionTrajectory:
    """Plan the smallest descent by this strategy that meets every deadline, and return its trajectory."""
    return _meet_deadlines(
        lambda years: plan_with_strategy(mission, strategy, years, sampling), deadlines, mission.unmaintained_years
    )


def lower_for_deadline(mission: Mission, deadline: Deadline, sampling: SamplingSettings) -> MissionTrajectory:
    """Lower the mission's initial orbit until it decays by the deadline with no disposal, and return its trajectory.

    The perigee altitude is the highest whole number of km that meets the deadline.
    """

    def trajectory_for(years: float) -> MissionTrajectory:
        highest = highest_start(
            mission.orbit_after_station_keeping, mission.craft_with_sail, within_years=years, forces=mission.forces
        )
        # Station-keeping changes the orbit, so lower the initial orbit by as much as the final one must be lowered.
        lowered_km = (
            float(
                State(
                    start_of(mission.orbit_after_station_keeping, mission.craft_after_station_keeping, mission.forces)
                ).a_km
            )
            - highest.a_km
        )
        return MissionTrajectory(mission.moved(math.floor(mission.start.perigee_km - lowered_km)), Plan(), sampling)

    return _meet_deadlines(trajectory_for, [deadline], 0.0)


def _meet_deadlines(
    trajectory_for: Callable[[float], MissionTrajectory], deadlines: Sequence[Deadline], from_years: float
) -> MissionTrajectory:
    """Search for the trajectory that just meets the deadlines.

    `trajectory_for` builds a trajectory from a target for the nominal lifetime, counted from `from_years`.
    """
    allowed_years = min(deadline.due_years for deadline in deadlines) - from_years
    if allowed_years <= _MIN_TARGET_YEARS:
        raise NoPlanError("the time limit expires before the mission ends.")

    def fraction_used(trajectory: MissionTrajectory, count: int | None) -> float:
        reentries = (
            (each.limiting_reentry_years(trajectory, count), each.adjusted_for(trajectory).due_years)
            for each in deadlines
        )
        return max(
            ((reentry - from_years) / (due - from_years) for reentry, due in reentries if reentry is not None),
            default=_TARGET_FRACTION,
        )

    first = _TARGET_FRACTION * allowed_years
    coarse = _search_target(
        trajectory_for,
        partial(fraction_used, count=_COARSE_SAMPLES),
        _LifetimeIterate(first, trajectory_for(first)),
        _MIN_COARSE_FRACTION,
    )
    found = _search_target(trajectory_for, partial(fraction_used, count=None), coarse, _MIN_FINAL_FRACTION)
    if fraction_used(found.trajectory, None) > 1:
        raise NoPlanError("no solution was found that meets the time limit in enough of the Monte Carlo samples.")
    return found.trajectory


def _search_target(
    trajectory_for: Callable[[float], MissionTrajectory],
    fraction_used: Callable[[MissionTrajectory], float],
    current: _LifetimeIterate,
    min_fraction: float,
) -> _LifetimeIterate:
    """Find the longest target lifetime that meets the deadlines, by a safeguarded secant search.

    The search ends when the trajectory uses between `min_fraction` and all of the time allowed. If no iterate meets the
    deadlines, the last one is returned.
    """
    early: _LifetimeIterate | None = None
    early_fraction = 0.0
    late_years, late_fraction = math.inf, math.inf
    for _ in range(_MAX_ITERATIONS):
        fraction = fraction_used(current.trajectory)
        if fraction > 1:
            late_years, late_fraction = current.years, fraction
        elif fraction >= min_fraction or (early and _is_same_solution(early.trajectory, current.trajectory)):
            return current
        else:
            early, early_fraction = current, fraction
        if early is None or math.isinf(late_years):
            years = max(current.years * _TARGET_FRACTION / min(max(fraction, 0.4), 4.0), _MIN_TARGET_YEARS)
        elif early.years >= min_fraction * late_years:
            break
        else:
            part = min(max((_TARGET_FRACTION - early_fraction) / (late_fraction - early_fraction), 0.25), 0.75)
            years = early.years + part * (late_years - early.years)
        current = _LifetimeIterate(years, trajectory_for(years))
    return early or current


def _is_same_solution(one: MissionTrajectory, other: MissionTrajectory) -> bool:
    """Whether two trajectories have the same burns and initial orbit, as they do if natural decay meets the target."""
    return one.plan.burns == other.plan.burns and one.mission.orbit == other.mission.orbit
