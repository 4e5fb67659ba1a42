"""When a disposal ends: which burns after the mission belong to it, and which are too late or too small to count.

A mission and its disposal as flown: the orbit in which the satellite is left, and where it goes from there.
"""

import copy
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, MOON_NEAREST_KM, YEAR_DAYS
from longarc.debris.exposure import Exposure, alternative_decays
from longarc.debris.exposure import OrbitHistory as Path
from longarc.ephemeris.time import ephemeris_span_tt_days, to_tt_days
from longarc.maneuvers.targeting.formulas import burn_duration_s, delta_v_aboard_m_s
from longarc.mission.engine import by_own_engine
from longarc.mission.mission import Mission, has_engine
from longarc.mission.samples import OrbitHistory, Predictability, Propagations, SamplingSettings
from longarc.propagator.lifetime.sampling import LifetimeCase
from longarc.propagator.lifetime.variants import sweep_delay_days
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import Stay
from longarc.propagator.result import Event, Result

AFTER_DAYS = 1e-4  # a state at the instant of a burn shows the orbit before it
MAX_PAUSE_DAYS = 30.0  # between the burns of one manoeuvre
MAX_WAIT_DAYS = YEAR_DAYS  # from the end of the mission, while a disposal may wait for its season
MIN_DESCENT_KM_YEAR = 12.0  # about one scale height in five years: any slower, and it is drag that does the work
_MIN_EARLY_M_S_YEAR, _MIN_LATE_M_S_YEAR = 1.0, 6.0  # the second is the descent rate above, as ΔV in LEO


def disposal_end_days(result: Result, mission_end_days: float) -> float:
    """The end of the last burn that belongs to the disposal, or else to the mission. It is zero if there is none.

    A burn belongs to the disposal if it starts within a year of the mission's end, or within 30 days of the burn
    before it, and if the ΔV spent is more than a token for the time that has passed.
    """
    ends_days = (_end_days(event) for event in result.events if event.burn)
    found_days = max((days + AFTER_DAYS for days in ends_days if days <= mission_end_days), default=0.0)
    last_days, spent_m_s = mission_end_days, 0.0
    for event in _burns_after(result, mission_end_days):
        if event.days > max(last_days + MAX_PAUSE_DAYS, mission_end_days + MAX_WAIT_DAYS):
            break
        is_early = _end_days(event) <= mission_end_days + MAX_WAIT_DAYS
        min_m_s_year = _MIN_EARLY_M_S_YEAR if is_early else _MIN_LATE_M_S_YEAR
        spent_m_s += event.delta_v_m_s
        if spent_m_s >= min_m_s_year * (_end_days(event) - last_days) / YEAR_DAYS:
            last_days, spent_m_s = max(last_days, _end_days(event)), 0.0
            found_days = last_days + AFTER_DAYS
    return min(found_days, float(result.final.days))


def descent_end_days(result: Result, mission_end_days: float) -> float:
    """The time until which the engine keeps lowering the orbit at the least rate, with no pause of over 30 days."""
    last_days, lowered_km = mission_end_days, 0.0
    for event in _burns_after(result, mission_end_days):
        if event.days > last_days + MAX_PAUSE_DAYS:
            break
        lowered_km += _lowered_km(result, event)
        if lowered_km >= MIN_DESCENT_KM_YEAR * (_end_days(event) - last_days) / YEAR_DAYS:
            last_days, lowered_km = max(last_days, _end_days(event)), 0.0
    return last_days


def _burns_after(result: Result, days: float) -> Iterator[Event]:
    return (event for event in result.events if event.delta_v_m_s and _end_days(event) > days)


def _end_days(event: Event) -> float:
    return event.days + event.duration_days


def _lowered_km(result: Result, event: Event) -> float:
    """The fall in the mean semi-major axis during a burn, but no more than its ΔV can cause: drag earns no credit."""
    a_km = float(event.state.a_km)
    after = result.state_at(min(_end_days(event) + AFTER_DAYS, float(result.final.days)))
    speed_m_s = 1000 * math.sqrt(EARTH_GM_KM3_S2 / abs(a_km))
    return min(a_km - float(after.a_km), 2 * a_km * event.delta_v_m_s / speed_m_s)  # Gauss's equation, for a circle


PROPAGATED_YEARS = 300.0
_MOON_HILL_KM = 66_000.0
_MEETS_THE_MOON_KM = MOON_NEAREST_KM - _MOON_HILL_KM - EARTH_RADIUS_KM  # of apogee
_MIN_ORBITING_KM = 120.0  # of mean perigee: below it, the elements are those of the final plunge
_ENDINGS = {
    "escaped": "The satellite leaves the Earth on {}, and is followed no further.",
    "lunar_impact": "The satellite hits the Moon on {}, which these rules do not provide for.",
    "failed": "The forecast could not go on past {}.",
    "stopped": "A hook stopped the forecast on {}.",
}


class MissionTrajectory:
    """Days and years count from the orbit's release: the mission's end if it is held, and else the epoch."""

    def __init__(
        self, mission: Mission, plan: Plan, sampling: SamplingSettings, runs: Propagations | None = None
    ) -> None:
        self.mission, self.plan = mission, mission.with_sail(plan)
        as_flown, self.engine_failure = by_own_engine(
            self.plan, mission.orbit_after_station_keeping, mission.craft_after_station_keeping
        )
        self.propagations = runs or _runs_of(mission, as_flown, sampling)

    def resampled(self, samples: int) -> "MissionTrajectory":
        runs = self.propagations.resampled(samples)
        return MissionTrajectory(self.mission, self.plan, runs.sampling, runs)

    @property
    def result(self) -> Result:
        return self.propagations.nominal

    @property
    def end_days(self) -> float:
        return float(self.result.final.days)

    @property
    def mission_end_days(self) -> float:
        return min(self.mission.unmaintained_years * YEAR_DAYS, self.end_days)

    @cached_property
    def history(self) -> OrbitHistory:
        return OrbitHistory(self.result)

    @cached_property
    def disposal_state(self) -> State:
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

    def before_late_steps(self) -> "MissionTrajectory | None":
        """The same trajectory, taken to be left when the disposal ends. It is None if no step comes after that."""
        if self.after_disposal.days >= self.after_last_step.days:
            return None
        if (
            self.validity_violation
        ):  # a late step may be its cause, and must not leave the years before that step unjudged
            end_tt_days = self.after_disposal.tt_days
            steps = [step for step in self.plan.burns if to_tt_days(step.epoch) <= end_tt_days]
            if len(steps) < len(self.plan.burns):
                return MissionTrajectory(self.mission, Plan(steps), self.propagations.sampling)
        earlier = copy.copy(self)
        earlier.disposal_state = self.after_disposal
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
        runs, start_days = self.propagations, disposal_end_days(self.result, self.mission_end_days)
        if start_days not in runs.predictabilities:
            runs.predictabilities[start_days] = Predictability(
                runs.case, self.result, start_days, self._last_step_days, runs.sampling.seed, runs.sampling.workers
            )
        return runs.predictabilities[start_days]

    @cached_property
    def validity_violation(self) -> str:
        """Why no verdict can rest on the forecast, if that is so."""
        if self.result.outcome in _ENDINGS:
            return _ENDINGS[self.result.outcome].format(f"{self.result.final.epoch:%Y-%m-%d}")
        if self.result.trajectory.reach_km()[1] > _MEETS_THE_MOON_KM:
            return "The orbit can meet the Moon's sphere of influence, after which one forecast shows nothing."
        return "The engine cannot fly the plan that is given." if self.engine_failure else ""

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
        if start_years < self.mission.unmaintained_years:
            return float(max(self.disposal_state.e, self.mission.start.e))
        return float(self.disposal_state.e)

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
        held_days, known = self.mission.maintained_days, self.propagations.exposures
        if held_days not in known:
            to_days = held_days + self.propagations.case.max_years * YEAR_DAYS
            known[held_days] = Exposure(self.path, alternative_decays(self.result, self.path, held_days, to_days))
        return known[held_days]

    def swept_exposure(self, percentile: float) -> tuple[Exposure, float] | None:
        """The exposure of the decay at a percentile of the solar-cycle sweep, and the days by which it starts later.

        The quickest and slowest starts count towards its interval. It is None if that decay outlasts the sweep.
        """
        if self.end_days > self.propagations.sampled_years * YEAR_DAYS:
            return None
        order = np.argsort(self.propagations.swept_years, kind="stable")
        chosen = int(order[math.ceil(percentile / 100 * (len(order) - 1))])
        if math.isinf(self.propagations.swept_years[chosen]):
            return None
        held_days, known = self.mission.maintained_days, self.propagations.swept_exposures
        if (held_days, chosen) not in known:
            results = [self.propagations.swept_case(int(index)).propagate() for index in (chosen, order[0], order[-1])]
            path, *extremes = (self.mission.path_with(each.trajectory.outlines()) for each in results)
            others = alternative_decays(
                results[0], path, held_days, held_days + self.propagations.case.max_years * YEAR_DAYS
            )
            known[held_days, chosen] = Exposure(path, [*others, *extremes])
        return known[held_days, chosen], sweep_delay_days(chosen, len(order))


def _runs_of(mission: Mission, plan: Plan, sampling: SamplingSettings) -> Propagations:
    orbit = mission.orbit_after_station_keeping
    steps_years = [(to_tt_days(step.epoch) - orbit.tt_days) / YEAR_DAYS for step in plan.burns]
    on_record_years = (ephemeris_span_tt_days()[1] - orbit.tt_days - 1) / YEAR_DAYS
    years = min(math.ceil(max([mission.unmaintained_years, *steps_years])) + PROPAGATED_YEARS, on_record_years)
    case = LifetimeCase(
        orbit,
        mission.craft_after_station_keeping,
        mission.forces,
        plan,
        years,
        () if mission.maintained_days else mission.hooks,
    )
    return Propagations(
        case, sampling, max([mission.unmaintained_years + sampling.years, *(each + 1 for each in steps_years)])
    )


_EMPTY = 1e-9  # of the mass: a plan may be made to burn the last of the propellant


_MIN_AVOIDANCE_M_S = 0.01


_MAX_AVOIDANCE_DAYS = 3.0


def why_unable_to_manoeuvre(flight: MissionTrajectory, is_stated: bool) -> str:
    """Why the propagation contradicts the mission's ability to manoeuvre, if it does.

    `is_stated` is whether the user gave `manoeuvrable`.
    """
    mission, craft = flight.mission, flight.mission.craft
    if not (mission.manoeuvrable and mission.years):
        return ""
    if empty := mission.depletion_date:
        return f"its propellant runs out on {empty:%Y-%m-%d}, before the mission ends"
    if (aboard_m_s := delta_v_aboard_m_s(craft)) < _MIN_AVOIDANCE_M_S:
        return f"its propellant gives {aboard_m_s:.2g} m/s, which is too little to avoid a collision"
    if (burn_duration_s(craft, _MIN_AVOIDANCE_M_S) or 0.0) > _MAX_AVOIDANCE_DAYS * DAY_S:
        return f"its engine takes over {_MAX_AVOIDANCE_DAYS:g} days to give {_MIN_AVOIDANCE_M_S:g} m/s"
    if craft.propellant_kg and craft.mass_kg and flight.mission_end_days > 1:
        mass_kg = flight.result.state_at(flight.mission_end_days - 1).mass_kg or 0.0
        if mass_kg <= craft.mass_kg * (1 + _EMPTY) - craft.propellant_kg:
            return "its propellant runs out before the mission ends"
    if is_stated or has_engine(craft) or (mission.is_maintained and not mission.has_explicit_station_keeping):
        return ""
    if flight.result.delta_v_m_s or (mission.station_keeping_result and mission.station_keeping_result.delta_v_m_s):
        return ""
    return "no engine is given and it makes no burn. If it can avoid collisions, give manoeuvrable"
