"""Variants of a lifetime case: other start dates through a solar cycle, and other atmosphere models.

They show how much of a predicted lifetime is due to the launch date and to the choice of model.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from longarc.core.constants import TAU
from longarc.core.errors import InputError
from longarc.ephemeris.atmosphere.registry import atmosphere_named, atmosphere_names
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.ephemeris.weather.cycles import MEAN_CYCLE_DAYS
from longarc.propagator.assumptions import atmosphere_phrase
from longarc.propagator.forecast import start_of
from longarc.propagator.inferred_craft import TRACKED_DAYS, unit_decay_km_day, with_observed_weather
from longarc.propagator.lifetime.dispersions import Dispersions
from longarc.propagator.lifetime.sampling import LifetimeCase, SampleRunner, samples_of, years_of
from longarc.propagator.lifetime.statistics import percentile_of
from longarc.propagator.model import elements
from longarc.propagator.model.forces import Forces, as_published, is_as_published
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import measured_by, with_drag_scaled
from longarc.propagator.orbits.orbit import orbit_from_equinoctial

_TROPICAL_YEAR_DAYS = 365.24219
# The days from the epoch on which decay rates are matched between atmospheres. A spacecraft does not record the span of
# its fit, so the year before the epoch stands in for that span.
_MATCHED_DAYS = {"inferred": TRACKED_DAYS, "fitted": np.arange(-365.0, 0, 3.1)}


@dataclass(frozen=True, eq=False)
class Sweep:
    """The lifetimes of one orbit from several start dates through a solar cycle.

    `years` holds the nominal lifetime from each of `starts`. The Monte Carlo samples in `samples_years` take the start
    dates in rotation.
    """

    starts: tuple[datetime, ...]
    years: np.ndarray
    samples_years: np.ndarray

    def percentile(self, percent: float) -> float:
        """Return a percentile over all start dates: of the samples if there are any, or else of the nominal
        lifetimes.
        """
        return percentile_of(self.samples_years if len(self.samples_years) else self.years, percent)


def sweep_of(case: LifetimeCase, starts: int, dispersions: Dispersions, samples: int, runner: SampleRunner) -> Sweep:
    """Compute the lifetime from each start date. The dates are whole days apart, so the orbit keeps its longitude."""
    dispersions = dispersions.with_errors_of(case.orbit)
    cases = [postponed(case, sweep_delay_days(number, starts)) for number in range(starts)]
    years = runner.map(lambda index: years_of(cases[index].propagate()), starts)
    sampled = (sample.years for sample in samples_of(cases, dispersions, samples, runner))
    return Sweep(tuple(each.orbit.epoch for each in cases), np.fromiter(years, float), np.fromiter(sampled, float))


def sweep_delay_days(number: int, starts: int) -> int:
    """Return the delay from the orbit's epoch to one start date of a solar-cycle sweep, in whole days.

    The sweep has `starts` dates, evenly spaced over a mean solar cycle. `number` selects one, counting from zero.
    """
    return round(MEAN_CYCLE_DAYS * number / starts)


def postponed(case: LifetimeCase, days: float) -> LifetimeCase:
    """Return the lifetime case and its plan delayed by `days`.

    The orbit keeps its mean elements relative to the equator of date, and the local time of its node.
    """
    if days == 0:
        return case
    orbit = case.orbit
    tt_days = orbit.tt_days + days
    angle_rad = TAU * days / _TROPICAL_YEAR_DAYS
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    solar_rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    rotation = rotation_to_gcrf("TOD", tt_days) @ solar_rotation @ rotation_to_gcrf("TOD", orbit.tt_days).T
    row = elements.rotated(start_of(orbit, case.craft, case.forces).mean()[0], rotation, orbit.central_body.gm_km3_s2)
    steps = [replace(step, epoch=to_datetime(to_tt_days(step.epoch) + days)) for step in case.plan.burns]
    return replace(case, orbit=orbit_from_equinoctial(tt_days, row, True, orbit.central_body), plan=Plan(steps))


@dataclass(frozen=True)
class AtmosphereLifetime:
    """The nominal lifetime in one atmosphere model.

    `drag_factor` is the factor applied to an inferred or fitted Cd·A/m, so that it gives the observed decay in this
    model.
    """

    atmosphere: str
    description: str
    years: float
    reentry: datetime | None
    drag_factor: float


def forces_to_compare(atmospheres: Any, forces: Forces) -> list[Forces]:
    """Return the sets of forces to compare, or none if no atmospheres were requested.

    They are the user's forces, then the same with the atmosphere as published if that differs, and then the same with
    each other atmosphere requested.
    """
    if atmospheres is None or atmospheres is False:
        return []
    asked = ["all"] if atmospheres is True else [atmospheres] if isinstance(atmospheres, str) else atmospheres
    if not isinstance(asked, Iterable):
        raise InputError(f'atmospheres must be "all", or names such as ["gost"], not {atmospheres!r}.')
    names: list[str] = []
    for name in asked:
        is_all = isinstance(name, str) and name.strip().lower() == "all"
        names += atmosphere_names(on_request=False) if is_all else [atmosphere_named(name).name]
    others = [replace(forces, atmosphere=name) for name in dict.fromkeys(names) if name != forces.atmosphere]
    published = [] if is_as_published(forces) else [as_published(forces)]
    return [forces, *published, *others] if names else []


def lifetimes_under(case: LifetimeCase, variants: list[Forces], runner: SampleRunner) -> tuple[AtmosphereLifetime, ...]:
    """Compute the nominal lifetime of the case under each of these sets of forces."""

    def under(index: int) -> AtmosphereLifetime:
        forces = variants[index]
        factor = _drag_factor(case, forces)
        result = replace(case, craft=with_drag_scaled(case.craft, factor), forces=forces).propagate()
        description = atmosphere_phrase(forces)
        return AtmosphereLifetime(forces.atmosphere, description, years_of(result), result.reentry, factor)

    return tuple(runner.map(under, len(variants)))


def _drag_factor(case: LifetimeCase, forces: Forces) -> float:
    """Return the factor on Cd·A/m that keeps the observed decay under these forces, or 1 if Cd·A/m was given.

    Observed decay measures density times Cd·A/m, so a model with a lower density implies a larger Cd·A/m.
    """
    if (how := measured_by(case.craft)) is None:
        return 1.0
    own, other = (
        unit_decay_km_day(case.orbit, with_observed_weather(each), _MATCHED_DAYS[how]) for each in (case.forces, forces)
    )
    return own / other
