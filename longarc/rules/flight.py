"""A mission and its disposal as flown: the orbit in which the satellite is left, and where it goes from there."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, MOON_NEAREST_KM, YEAR_DAYS
from longarc.debris.decays import other_decays
from longarc.debris.exposure import Exposure, Path
from longarc.ephemeris.time import ephemeris_span_tt_days, to_tt_days
from longarc.propagator.lifetime.runs import LifetimeCase
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import REGIONS, Region, Stay, osculating_extremes_km, stays
from longarc.propagator.result import Result
from longarc.rules.engine import by_own_engine
from longarc.rules.mission import Mission
from longarc.rules.runs import Runs, Sampling

FLOWN_YEARS = 300.0
_AFTER_DAYS = 1e-4  # a state at the instant of a burn shows the orbit before it
_MOON_HILL_KM = 66_000.0
_MEETS_THE_MOON_KM = MOON_NEAREST_KM - _MOON_HILL_KM - EARTH_RADIUS_KM  # of apogee
_LONGEST_PAUSE_DAYS = 30.0  # between the burns of one descent
_ENDINGS = {
    "escaped": "The satellite leaves the Earth on {}, and is followed no further.",
    "lunar_impact": "The satellite hits the Moon on {}, which these rules do not provide for.",
    "failed": "The forecast could not go on past {}.",
    "stopped": "A hook stopped the forecast on {}.",
}


class Zone(NamedTuple):
    title: str
    region: Region


ZONES = {
    "leo": Zone("the LEO region", REGIONS["leo"]),
    "meo": Zone("the band at 20,182 ± 300 km", REGIONS["meo"]),
    "geo": Zone("the GEO region", REGIONS["geo"]),
    "geo-and-above": Zone("the altitudes above 35,586 km", Region(REGIONS["geo"].lowest_km, math.inf)),
    "geo-and-below": Zone("the altitudes below 35,986 km", Region(-math.inf, REGIONS["geo"].highest_km)),
}


class Flight:
    """Days and years count from the orbit's release: the mission's end if it is held, and else the epoch."""

    def __init__(self, mission: Mission, plan: Plan, sampling: Sampling, runs: Runs | None = None) -> None:
        self.mission, self.plan = mission, mission.with_sail(plan)
        as_flown, self.engine_fault = by_own_engine(self.plan, mission.released, mission.craft_left)
        self.runs = runs or _runs_of(mission, as_flown, sampling)
        self._stays: dict[tuple[str, float, float], Stay] = {}
        self._means: dict[int, Segment] = {}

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
    def left(self) -> State:
        """The orbit once the mission and the plan are over. If it is down by then, the orbit after its last burn."""
        steps = (event for event in self.result.events if event.burn)
        burnt_days = max((event.days + event.duration_days + _AFTER_DAYS for event in steps), default=0.0)
        lasts = self.mission_end_days < self.end_days
        return self.result.state_at(min(max(burnt_days, self.mission_end_days * lasts), self.end_days))

    @cached_property
    def doubt(self) -> str:
        """Why no verdict can rest on the forecast, if that is so."""
        if self.result.outcome in _ENDINGS:
            return _ENDINGS[self.result.outcome].format(f"{self.result.final.epoch:%Y-%m-%d}")
        if self.result._trajectory.reach_km()[1] > _MEETS_THE_MOON_KM:
            return "The orbit can meet the Moon's sphere of influence, after which one forecast shows nothing."
        return "The engine cannot fly the plan that is given." if self.engine_fault else ""

    @property
    def grazes(self) -> bool:
        """Whether it outlasts its first dip by a year. The air met in that dip then sets the rest, chaotically."""
        dip = self.result.first_dip
        return dip is not None and self.end_days - dip.days > YEAR_DAYS

    @cached_property
    def descent_years(self) -> float:
        """How long after the mission the engine goes on working, with no long pause."""
        last_days = self.mission_end_days
        for event in self.result.events:
            if event.delta_v_m_s and event.days <= last_days + _LONGEST_PAUSE_DAYS:
                last_days = max(last_days, event.days + event.duration_days)
        return (last_days - self.mission_end_days) / YEAR_DAYS

    @cached_property
    def growth_in_e(self) -> float:
        """How far the mean eccentricity rises above that with which the orbit is left."""
        pieces = self._outlines(self.left.days, self.end_days)
        return float(max(elements.eccentricity(segment.mean()).max() for segment in pieces) - self.left.e)

    def stay(self, zone: str, from_days: float, years: float) -> Stay:
        """The dealings with a zone over so many years, or up to re-entry."""
        to_days = min(from_days + years * YEAR_DAYS, self.end_days)
        if (key := (zone, float(from_days), to_days)) not in self._stays:
            self._stays[key] = stays(self._outlines(from_days, to_days), {zone: ZONES[zone].region})[zone]
        return self._stays[key]

    @cached_property
    def path(self) -> Path:
        """The held years and the nominal forecast, for the flux. Its days count from the epoch."""
        return self.mission.path_with(self._whole_outline)

    @property
    def exposure(self) -> Exposure:
        held_days, known = self.mission.held_days, self.runs.exposures
        if held_days not in known:
            to_days = held_days + self.runs.case.max_years * YEAR_DAYS
            known[held_days] = Exposure(self.path, other_decays(self.result, self.path, held_days, to_days))
        return known[held_days]

    @cached_property
    def _whole_outline(self) -> list[Segment]:
        return list(self.result._trajectory.outlines())

    def _outlines(self, from_days: float, to_days: float) -> Iterator[Segment]:
        yield from self.result.state_at(from_days)._segments
        for index, segment in enumerate(self._whole_outline):
            if (inside := (segment.days > from_days) & (segment.days < to_days)).any():
                if index not in self._means:  # converting is slow, and each clause asks again
                    self._means[index] = segment._replace(rows=segment.mean(), is_mean=True)
                yield self._means[index].part(inside)
        yield from self.result.state_at(to_days)._segments


def lowest_km(state: State) -> float:
    """The lower of the mean perigee and the least osculating altitude on this revolution."""
    return float(np.minimum(state.perigee_km, osculating_extremes_km(state._segments[0])[0][0]))


def _runs_of(mission: Mission, plan: Plan, sampling: Sampling) -> Runs:
    orbit = mission.released
    steps_years = [(to_tt_days(step.epoch) - orbit._tt_days) / YEAR_DAYS for step in plan.burns]
    on_record_years = (ephemeris_span_tt_days()[1] - orbit._tt_days - 1) / YEAR_DAYS
    years = min(math.ceil(max([mission.free_years, *steps_years])) + FLOWN_YEARS, on_record_years)
    case = LifetimeCase(
        orbit, mission.craft_left, mission.forces, plan, years, () if mission.held_days else mission.hooks
    )
    return Runs(case, sampling, max([mission.free_years + sampling.years, *(each + 1 for each in steps_years)]))
