"""The trajectory of a mission from the end of station-keeping, through its disposal, to re-entry or storage.

It also decides which burns belong to the disposal and which are too late or too small, since the rules judge the orbit
in which the disposal leaves the spacecraft.
"""

import copy
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, MOON_NEAREST_KM, YEAR_DAYS
from longarc.debris.exposure import Exposure, OrbitHistory, alternative_decays
from longarc.ephemeris.time import ephemeris_span_tt_days, to_tt_days
from longarc.maneuvers.station_keeping.plan import propellant_depletion
from longarc.maneuvers.targeting.engine import with_finite_burns
from longarc.maneuvers.targeting.formulas import burn_duration_s, delta_v_aboard_m_s
from longarc.mission.mission import Mission, has_engine
from longarc.mission.samples import Predictability, Propagations, SamplingSettings, ZoneHistory
from longarc.propagator.lifetime.sampling import LifetimeCase
from longarc.propagator.lifetime.variants import sweep_delay_days
from longarc.propagator.model import elements
from longarc.propagator.model.burns import AreaChange, Burn, LowThrust
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import Stay
from longarc.propagator.result import Event, Result

AFTER_DAYS = 1e-4  # an offset, since the state at the instant of a burn is the one before the burn
MAX_PAUSE_DAYS = 30.0  # between the burns of one manoeuvre
MAX_WAIT_DAYS = YEAR_DAYS  # after the mission ends, since a disposal may have to wait for the right season
MIN_DESCENT_KM_YEAR = 12.0  # about one scale height in five years: a slower descent is mainly due to drag
_MIN_EARLY_M_S_YEAR = 1.0  # for burns within MAX_WAIT_DAYS of the end of the mission
_MIN_LATE_M_S_YEAR = 6.0  # for later burns: MIN_DESCENT_KM_YEAR, expressed as ΔV in LEO

PROPAGATED_YEARS = 300.0
_MOON_HILL_KM = 66_000.0
_MOON_ENCOUNTER_KM = MOON_NEAREST_KM - _MOON_HILL_KM - EARTH_RADIUS_KM  # lowest altitude of the Moon's Hill sphere
_MIN_ORBITING_KM = 120.0  # a mean perigee below this belongs to the final descent
_EARLY_ENDINGS = {
    "escaped": "The spacecraft escapes from Earth orbit on {}, and is not propagated further.",
    "lunar_impact": "The spacecraft hits the Moon on {}, which these rules do not cover.",
    "failed": "The propagation failed on {}.",
    "stopped": "A hook stopped the forecast on {}.",
}
_MASS_TOLERANCE = 1e-9  # a tolerance, as a fraction of the mass, since a plan may use exactly all of the propellant
# A lenient bound on one collision avoidance manoeuvre: 0.01 m/s moves a satellite in LEO 2.6 km along track in a day.
_MIN_AVOIDANCE_M_S = 0.01
_MAX_AVOIDANCE_DAYS = 3.0


def disposal_end_days(result: Result, mission_end_days: float) -> float:
    """Return the time at which the last burn of the disposal ends, or else the last burn of the mission, or zero.

    A burn belongs to the disposal if it starts within a year of the end of the mission, or within 30 days of the
    previous burn, and if the ΔV spent is not negligible for the time that has passed.
    """
    ends_days = (_end_days(event) for event in result.events if event.burn)
    found_days = max((days + AFTER_DAYS for days in ends_days if days <= mission_end_days), default=0.0)
    last_days = mission_end_days
    spent_m_s = 0.0
    for event in _burns_after(result, mission_end_days):
        if event.days > max(last_days + MAX_PAUSE_DAYS, mission_end_days + MAX_WAIT_DAYS):
            break
        is_early = _end_days(event) <= mission_end_days + MAX_WAIT_DAYS
        min_m_s_year = _MIN_EARLY_M_S_YEAR if is_early else _MIN_LATE_M_S_YEAR
        spent_m_s += event.delta_v_m_s
        if spent_m_s >= min_m_s_year * (_end_days(event) - last_days) / YEAR_DAYS:
            last_days = max(last_days, _end_days(event))
            spent_m_s = 0.0
            found_days = last_days + AFTER_DAYS
    return min(found_days, float(result.final.days))


def descent_end_days(result: Result, mission_end_days: float) -> float:
    """Return the time at which a powered descent ends, or the end of the mission if there is none.

    The descent lasts while burns lower the orbit by MIN_DESCENT_KM_YEAR or more, with no pause longer than 30 days.
    """
    last_days = mission_end_days
    lowered_km = 0.0
    for event in _burns_after(result, mission_end_days):
        if event.days > last_days + MAX_PAUSE_DAYS:
            break
        lowered_km += _lowered_km(result, event)
        if lowered_km >= MIN_DESCENT_KM_YEAR * (_end_days(event) - last_days) / YEAR_DAYS:
            last_days = max(last_days, _end_days(event))
            lowered_km = 0.0
    return last_days


def _burns_after(result: Result, days: float) -> Iterator[Event]:
    return (event for event in result.events if event.delta_v_m_s and _end_days(event) > days)


def _end_days(event: Event) -> float:
    return event.days + event.duration_days


def _lowered_km(result: Result, event: Event) -> float:
    """Return the decrease in mean semi-major axis during a burn, capped at what its ΔV can cause, to exclude drag."""
    a_km = float(event.state.a_km)
    after = result.state_at(min(_end_days(event) + AFTER_DAYS, float(result.final.days)))
    speed_m_s = 1000 * math.sqrt(EARTH_GM_KM3_S2 / abs(a_km))
    return min(a_km - float(after.a_km), 2 * a_km * event.delta_v_m_s / speed_m_s)  # Gauss's equation, circular orbit


class MissionTrajectory:
    """A mission with one disposal plan, and the propagations from which it is judged.

    Days and years count from the end of station-keeping, or from the epoch if there is no station-keeping.
    """

    def __init__(
        self, mission: Mission, plan: Plan, sampling: SamplingSettings, propagations: Propagations | None = None
    ) -> None:
        self.mission = mission
        self.plan = mission.with_sail(plan)
        executable, self.engine_failure = with_finite_burns(
            self.plan, mission.orbit_after_station_keeping, mission.craft_after_station_keeping
        )
        self.propagations = propagations or _propagations_of(mission, executable, sampling)

    def resampled(self, samples: int) -> "MissionTrajectory":
        """Return the same trajectory with another number of Monte Carlo samples."""
        propagations = self.propagations.resampled(samples)
        return MissionTrajectory(self.mission, self.plan, propagations.sampling, propagations)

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
    def history(self) -> ZoneHistory:
        return ZoneHistory(self.result)

    @cached_property
    def disposal_state(self) -> State:
        """The state that the rules judge as the disposal orbit: normally that once the mission and the plan are over.

        In the copy that `before_late_steps` returns, it is `after_disposal` instead.
        """
        return self.after_last_step

    @cached_property
    def after_last_step(self) -> State:
        """The state once the mission has ended and every burn and area change of the plan is complete.

        If the spacecraft re-enters during the mission, it is the state just after the last of those.
        """
        return self._state_after(self._last_step_days)

    @cached_property
    def after_disposal(self) -> State:
        """The state once the mission and its disposal burns are complete.

        It precedes any further burns that are too late or too small to count as disposal (see `disposal_end_days`).
        """
        return self._state_after(disposal_end_days(self.result, self.mission_end_days))

    def before_late_steps(self) -> "MissionTrajectory | None":
        """Return a copy whose disposal orbit is taken before any burns too late or too small to count as disposal.

        Its `disposal_state` is `after_disposal`. The result is None if no burn or area change follows the disposal.
        """
        if self.after_disposal.days >= self.after_last_step.days:
            return None
        if self.validity_violation:  # a late burn may be the cause, and the years before it must still be judged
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
        """When chaos makes the nominal forecast unreliable after the disposal, and perturbed samples to check it."""
        propagations = self.propagations
        start_days = disposal_end_days(self.result, self.mission_end_days)
        if start_days not in propagations.predictabilities:
            propagations.predictabilities[start_days] = Predictability(
                propagations.case,
                self.result,
                start_days,
                self._last_step_days,
                propagations.sampling.seed,
                propagations.sampling.workers,
            )
        return propagations.predictabilities[start_days]

    @cached_property
    def validity_violation(self) -> str:
        """The reason why the forecast cannot support any verdict, or "" if it can."""
        if self.result.outcome in _EARLY_ENDINGS:
            return _EARLY_ENDINGS[self.result.outcome].format(f"{self.result.final.epoch:%Y-%m-%d}")
        if self.result.trajectory.reach_km()[1] > _MOON_ENCOUNTER_KM:
            return "The orbit can enter the Moon's sphere of influence, after which a single forecast is not reliable."
        return "The engine cannot execute the given plan." if self.engine_failure else ""

    @cached_property
    def burns_after_reentry(self) -> list[Burn | LowThrust]:
        """The planned burns that are never started, because the spacecraft re-enters first."""
        if self.result.outcome != "reentered":
            return []
        started = {event.burn for event in self.result.events}
        has_propellant = not propellant_depletion(self.result)
        return [
            step
            for step in self.propagations.case.plan.burns
            if not isinstance(step, AreaChange) and step not in started
            if has_propellant or to_tt_days(step.epoch) > self.result.final.tt_days
        ]

    @property
    def grazes(self) -> bool:
        """Whether the orbit survives for over a year after its perigee first dips deep into the atmosphere.

        The remaining lifetime then depends chaotically on the density that was met during that dip.
        """
        dip = self.result.first_dip
        return dip is not None and self.end_days - dip.days > YEAR_DAYS

    @cached_property
    def descent_years(self) -> float:
        """The duration of the powered descent that follows the mission."""
        return (descent_end_days(self.result, self.mission_end_days) - self.mission_end_days) / YEAR_DAYS

    def e_from(self, start_years: float) -> float:
        """Return the eccentricity that decides whether a rule's lifetime percentile for eccentric orbits applies.

        It is that of the disposal orbit. If the rule counts the lifetime from a `start_years` before the mission ends,
        it is that of the initial orbit where that is larger.
        """
        if start_years < self.mission.unmaintained_years:
            return float(max(self.disposal_state.e, self.mission.start.e))
        return float(self.disposal_state.e)

    @cached_property
    def growth_in_e(self) -> float:
        """The largest increase in mean eccentricity over that of the disposal orbit, excluding the final descent."""
        equinoctial = np.vstack(
            [each.mean() for each in self.history.between(self.after_last_step.days, self.end_days)]
        )
        e = elements.eccentricity(equinoctial)
        is_orbiting = equinoctial[:, elements.A] * (1 - e) - EARTH_RADIUS_KM > _MIN_ORBITING_KM
        return float(e[is_orbiting].max(initial=0.0) - max(self.after_last_step.e, self.after_disposal.e))

    def stay(self, zone: str, from_days: float, years: float) -> Stay:
        """Return the time spent in a protected zone, and the clearance from it.

        The span starts at `from_days` and lasts for `years`, or until re-entry if that is sooner.
        """
        return self.history.stay(zone, from_days, from_days + years * YEAR_DAYS)

    @cached_property
    def path(self) -> OrbitHistory:
        """The orbit history along which the debris flux is integrated, in days from the epoch.

        It is the station-keeping phase followed by the nominal forecast.
        """
        return self.mission.path_with(self.history.outlines)

    @property
    def exposure(self) -> Exposure:
        """The orbit histories for the collision probability of the whole mission.

        They are the nominal one, and faster and slower decays that give its uncertainty.
        """
        maintained_days = self.mission.maintained_days
        cache = self.propagations.exposures
        if maintained_days not in cache:
            to_days = maintained_days + self.propagations.case.max_years * YEAR_DAYS
            cache[maintained_days] = Exposure(
                self.path, alternative_decays(self.result, self.path, maintained_days, to_days)
            )
        return cache[maintained_days]

    def swept_exposure(self, percentile: float) -> tuple[Exposure, float] | None:
        """Return the orbit histories for the collision probability, at a percentile of start dates over a solar cycle.

        The decay is repeated from each start date, and the one whose lifetime is at `percentile` is chosen. The delay
        of its start, in days, is returned too. The histories for the uncertainty interval include the shortest and
        longest decays. The result is None if the nominal decay or the chosen one outlasts the span for which samples
        are propagated.
        """
        if self.end_days > self.propagations.sampled_years * YEAR_DAYS:
            return None
        order = np.argsort(self.propagations.swept_years, kind="stable")
        chosen = int(order[math.ceil(percentile / 100 * (len(order) - 1))])
        if math.isinf(self.propagations.swept_years[chosen]):
            return None
        maintained_days = self.mission.maintained_days
        cache = self.propagations.swept_exposures
        if (maintained_days, chosen) not in cache:
            results = [self.propagations.swept_case(int(index)).propagate() for index in (chosen, order[0], order[-1])]
            path, *extremes = (self.mission.path_with(each.trajectory.outlines()) for each in results)
            others = alternative_decays(
                results[0], path, maintained_days, maintained_days + self.propagations.case.max_years * YEAR_DAYS
            )
            cache[maintained_days, chosen] = Exposure(path, [*others, *extremes])
        return cache[maintained_days, chosen], sweep_delay_days(chosen, len(order))


def _propagations_of(mission: Mission, plan: Plan, sampling: SamplingSettings) -> Propagations:
    """Set up a mission's nominal forecast and Monte Carlo samples.

    The forecast runs for PROPAGATED_YEARS past the mission and its last burn or area change, or to the end of the
    ephemeris.
    """
    orbit = mission.orbit_after_station_keeping
    steps_years = [(to_tt_days(step.epoch) - orbit.tt_days) / YEAR_DAYS for step in plan.burns]
    ephemeris_years = (ephemeris_span_tt_days()[1] - orbit.tt_days - 1) / YEAR_DAYS
    years = min(math.ceil(max([mission.unmaintained_years, *steps_years])) + PROPAGATED_YEARS, ephemeris_years)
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


def why_unable_to_manoeuvre(trajectory: MissionTrajectory, is_stated: bool) -> str:
    """Return the reason why a spacecraft that was assumed able to manoeuvre is not, or "" if it is able.

    `is_stated` is whether the user gave `manoeuvrable`.
    """
    mission = trajectory.mission
    craft = trajectory.mission.craft
    if not (mission.manoeuvrable and mission.years):
        return ""
    if depletion_date := mission.depletion_date:
        return f"its propellant runs out on {depletion_date:%Y-%m-%d}, before the mission ends"
    if (aboard_m_s := delta_v_aboard_m_s(craft)) < _MIN_AVOIDANCE_M_S:
        return f"its propellant provides only {aboard_m_s:.2g} m/s, which is too little to avoid a collision"
    if (burn_duration_s(craft, _MIN_AVOIDANCE_M_S) or 0.0) > _MAX_AVOIDANCE_DAYS * DAY_S:
        return (
            f"its engine needs more than {_MAX_AVOIDANCE_DAYS:g} days to deliver {_MIN_AVOIDANCE_M_S:g} m/s, which is "
            "too slow to avoid a collision"
        )
    if craft.propellant_kg and craft.mass_kg and trajectory.mission_end_days > 1:
        mass_kg = trajectory.result.state_at(trajectory.mission_end_days - 1).mass_kg or 0.0
        if mass_kg <= craft.mass_kg * (1 + _MASS_TOLERANCE) - craft.propellant_kg:
            return "its propellant runs out before the mission ends"
    if is_stated or has_engine(craft) or (mission.is_maintained and not mission.has_explicit_station_keeping):
        return ""
    if trajectory.result.delta_v_m_s or (mission.station_keeping_result and mission.station_keeping_result.delta_v_m_s):
        return ""
    return "no engine is specified and it makes no burn. If it can avoid collisions, set manoeuvrable"
