"""A mission and its disposal as flown: the orbit in which the satellite is left, and where it goes from there."""

import copy
import math
from functools import cached_property

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, MOON_NEAREST_KM, YEAR_DAYS
from longarc.debris.exposure import Exposure, Path, other_decays
from longarc.ephemeris.time import ephemeris_span_tt_days, to_tt_days
from longarc.propagator.lifetime.sampling import LifetimeCase
from longarc.propagator.lifetime.variants import sweep_delay_days
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import Stay, osculating_extremes_km
from longarc.propagator.result import Result
from longarc.rules.chaos import Predictability
from longarc.rules.disposal_timing import AFTER_DAYS, descent_end_days, disposal_end_days
from longarc.rules.engine import by_own_engine
from longarc.rules.mission import Mission
from longarc.rules.runs import Runs, Sampling
from longarc.rules.zones import OrbitHistory

FLOWN_YEARS = 300.0
_MOON_HILL_KM = 66_000.0
_MEETS_THE_MOON_KM = MOON_NEAREST_KM - _MOON_HILL_KM - EARTH_RADIUS_KM  # of apogee
_MIN_ORBITING_KM = 120.0  # of mean perigee: below it, the elements are those of the final plunge
_ENDINGS = {
    "escaped": "The satellite leaves the Earth on {}, and is followed no further.",
    "lunar_impact": "The satellite hits the Moon on {}, which these rules do not provide for.",
    "failed": "The forecast could not go on past {}.",
    "stopped": "A hook stopped the forecast on {}.",
}


class Flight:
    """Days and years count from the orbit's release: the mission's end if it is held, and else the epoch."""

    def __init__(self, mission: Mission, plan: Plan, sampling: Sampling, runs: Runs | None = None) -> None:
        self.mission, self.plan = mission, mission.with_sail(plan)
        as_flown, self.engine_fault = by_own_engine(self.plan, mission.released, mission.craft_left)
        self.runs = runs or _runs_of(mission, as_flown, sampling)

    def resampled(self, samples: int) -> "Flight":
        runs = self.runs.resampled(samples)
        return Flight(self.mission, self.plan, runs.sampling, runs)

    @property
    def result(self) -> Result:
        return self.runs.nominal

    @property
    def end_days(self) -> float:
        return float(self.result.final.days)

    @property
    def mission_end_days(self) -> float:
        return min(self.mission.free_years * YEAR_DAYS, self.end_days)

    @cached_property
    def history(self) -> OrbitHistory:
        return OrbitHistory(self.result)

    @cached_property
    def left(self) -> State:
        """The orbit in which the satellite is judged to be left: that after the last step, unless a copy says not."""
        return self.after_last_step

    @cached_property
    def after_last_step(self) -> State:
        """The orbit once the mission and the plan are over, or after the last step if it re-enters in the mission."""
        return self._state_after(self._last_step_days)

    @cached_property
    def after_disposal(self) -> State:
        """The same, but before any steps that are too late or too small to be part of the disposal."""
        return self._state_after(disposal_end_days(self.result, self.mission_end_days))

    def before_late_steps(self) -> "Flight | None":
        """The same trajectory, taken to be left when the disposal ends. It is None if no step comes after that."""
        if self.after_disposal.days >= self.after_last_step.days:
            return None
        if self.doubt:  # a late step may be its cause, and must not leave the years before that step unjudged
            end_tt_days = self.after_disposal.tt_days
            steps = [step for step in self.plan.burns if to_tt_days(step.epoch) <= end_tt_days]
            if len(steps) < len(self.plan.burns):
                return Flight(self.mission, Plan(steps), self.runs.sampling)
        earlier = copy.copy(self)
        earlier.left = self.after_disposal
        return earlier

    @property
    def _last_step_days(self) -> float:
        ends_days = (event.days + event.duration_days + AFTER_DAYS for event in self.result.events if event.burn)
        return min(max(ends_days, default=0.0), self.end_days)

    def _state_after(self, days: float) -> State:
        if self.mission_end_days < self.end_days:
            days = max(days, self.mission_end_days)
        return self.result.state_at(days)

    @property
    def predictability(self) -> Predictability:
        runs, start_days = self.runs, disposal_end_days(self.result, self.mission_end_days)
        if start_days not in runs.predictabilities:
            runs.predictabilities[start_days] = Predictability(
                runs.case, self.result, start_days, self._last_step_days, runs.sampling.seed, runs.sampling.workers
            )
        return runs.predictabilities[start_days]

    @cached_property
    def doubt(self) -> str:
        """Why no verdict can rest on the forecast, if that is so."""
        if self.result.outcome in _ENDINGS:
            return _ENDINGS[self.result.outcome].format(f"{self.result.final.epoch:%Y-%m-%d}")
        if self.result.trajectory.reach_km()[1] > _MEETS_THE_MOON_KM:
            return "The orbit can meet the Moon's sphere of influence, after which one forecast shows nothing."
        return "The engine cannot fly the plan that is given." if self.engine_fault else ""

    @property
    def grazes(self) -> bool:
        """Whether it outlasts its first dip by a year. The air met in that dip then sets the rest, chaotically."""
        dip = self.result.first_dip
        return dip is not None and self.end_days - dip.days > YEAR_DAYS

    @cached_property
    def descent_years(self) -> float:
        """How long after the mission the engine goes on lowering the orbit."""
        return (descent_end_days(self.result, self.mission_end_days) - self.mission_end_days) / YEAR_DAYS

    def e_from(self, start_years: float) -> float:
        """The eccentricity that sets a rule's percentile. A clock that runs in the mission counts the first one too."""
        if start_years < self.mission.free_years:
            return float(max(self.left.e, self.mission.start.e))
        return float(self.left.e)

    @cached_property
    def growth_in_e(self) -> float:
        """How far the mean eccentricity rises above that with which the orbit is left, before the final plunge."""
        rows = np.vstack([each.mean() for each in self.history.between(self.after_last_step.days, self.end_days)])
        e = elements.eccentricity(rows)
        is_orbiting = rows[:, elements.A] * (1 - e) - EARTH_RADIUS_KM > _MIN_ORBITING_KM
        return float(e[is_orbiting].max(initial=0.0) - max(self.after_last_step.e, self.after_disposal.e))

    def stay(self, zone: str, from_days: float, years: float) -> Stay:
        """The time in a zone and the clearance from it, over so many years or up to re-entry."""
        return self.history.stay(zone, from_days, from_days + years * YEAR_DAYS)

    @cached_property
    def path(self) -> Path:
        """The held years and the nominal forecast, for the flux. Its days count from the epoch."""
        return self.mission.path_with(self.history.outlines)

    @property
    def exposure(self) -> Exposure:
        held_days, known = self.mission.held_days, self.runs.exposures
        if held_days not in known:
            to_days = held_days + self.runs.case.max_years * YEAR_DAYS
            known[held_days] = Exposure(self.path, other_decays(self.result, self.path, held_days, to_days))
        return known[held_days]

    def swept_exposure(self, percentile: float) -> tuple[Exposure, float] | None:
        """The exposure of the decay at a percentile of the solar-cycle sweep, and the days by which it starts later.

        The quickest and slowest starts count towards its interval. It is None if that decay outlasts the sweep.
        """
        if self.end_days > self.runs.sampled_years * YEAR_DAYS:
            return None
        order = np.argsort(self.runs.swept_years, kind="stable")
        chosen = int(order[math.ceil(percentile / 100 * (len(order) - 1))])
        if math.isinf(self.runs.swept_years[chosen]):
            return None
        held_days, known = self.mission.held_days, self.runs.swept_exposures
        if (held_days, chosen) not in known:
            results = [self.runs.swept_case(int(index)).propagate() for index in (chosen, order[0], order[-1])]
            path, *extremes = (self.mission.path_with(each.trajectory.outlines()) for each in results)
            others = other_decays(results[0], path, held_days, held_days + self.runs.case.max_years * YEAR_DAYS)
            known[held_days, chosen] = Exposure(path, [*others, *extremes])
        return known[held_days, chosen], sweep_delay_days(chosen, len(order))


def lowest_km(state: State) -> float:
    """The lower of the mean perigee and the least osculating altitude on this revolution."""
    return float(np.minimum(state.perigee_km, osculating_extremes_km(state.segments[0])[0][0]))


def _runs_of(mission: Mission, plan: Plan, sampling: Sampling) -> Runs:
    orbit = mission.released
    steps_years = [(to_tt_days(step.epoch) - orbit.tt_days) / YEAR_DAYS for step in plan.burns]
    on_record_years = (ephemeris_span_tt_days()[1] - orbit.tt_days - 1) / YEAR_DAYS
    years = min(math.ceil(max([mission.free_years, *steps_years])) + FLOWN_YEARS, on_record_years)
    case = LifetimeCase(
        orbit, mission.craft_left, mission.forces, plan, years, () if mission.held_days else mission.hooks
    )
    return Runs(case, sampling, max([mission.free_years + sampling.years, *(each + 1 for each in steps_years)]))
