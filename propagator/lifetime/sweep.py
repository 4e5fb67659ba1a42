"""The same orbit started at other dates, through one solar cycle."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from longarc.core.constants import TAU
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.ephemeris.weather.cycles import MEAN_CYCLE_DAYS
from longarc.propagator.forecast import start_of
from longarc.propagator.lifetime.probability import percentile_of
from longarc.propagator.lifetime.runs import LifetimeCase, Runner, years_of
from longarc.propagator.lifetime.samples import samples_of
from longarc.propagator.lifetime.spread import Spread
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import orbit_of_row

_TROPICAL_YEAR_DAYS = 365.24219


@dataclass(frozen=True, eq=False)
class Sweep:
    """The nominal lifetime, `years`, from each of `starts`. Samples are dealt out to the starts in turn."""

    starts: tuple[datetime, ...]
    years: np.ndarray
    samples_years: np.ndarray

    def percentile(self, percent: float) -> float:
        """Over all the starts: of the samples if there are any, and else of the nominal lifetimes."""
        return percentile_of(self.samples_years if len(self.samples_years) else self.years, percent)


def sweep_of(case: LifetimeCase, starts: int, spread: Spread, samples: int, runner: Runner) -> Sweep:
    """Starts are whole days apart, so that the orbit keeps its longitude over the Earth too."""
    spread = spread.with_errors_of(case.orbit)
    cases = [postponed(case, sweep_delay_days(number, starts)) for number in range(starts)]
    years = runner.map(lambda index: years_of(cases[index].propagate()), starts)
    sampled = (sample.years for sample in samples_of(cases, spread, samples, runner))
    return Sweep(tuple(each.orbit.epoch for each in cases), np.fromiter(years, float), np.fromiter(sampled, float))


def sweep_delay_days(number: int, starts: int) -> int:
    """How long after the epoch the start with this number is."""
    return round(MEAN_CYCLE_DAYS * number / starts)


def postponed(case: LifetimeCase, days: float) -> LifetimeCase:
    """The case and its plan this much later, with the same mean elements of date and the same local time of node."""
    if days == 0:
        return case
    orbit, tt_days = case.orbit, case.orbit._tt_days + days
    angle_rad = TAU * days / _TROPICAL_YEAR_DAYS
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    with_the_sun = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    rotation = rotation_to_gcrf("TOD", tt_days) @ with_the_sun @ rotation_to_gcrf("TOD", orbit._tt_days).T
    row = elements.rotated(start_of(orbit, case.craft, case.forces).mean()[0], rotation, orbit._body.gm_km3_s2)
    steps = [replace(step, epoch=to_datetime(to_tt_days(step.epoch) + days)) for step in case.plan.burns]
    return replace(case, orbit=orbit_of_row(tt_days, row, True, orbit._body), plan=Plan(steps))
