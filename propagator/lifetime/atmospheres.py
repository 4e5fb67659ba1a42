"""The nominal lifetime under other atmospheres, which shows how much of an answer is the choice of one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from longarc.core.errors import InputError
from longarc.ephemeris.atmosphere.registry import atmosphere_named, atmosphere_names
from longarc.propagator.assumptions import atmosphere_phrase
from longarc.propagator.inferred_craft import TRACKED_DAYS, as_it_was, unit_decay_km_day
from longarc.propagator.lifetime.runs import LifetimeCase, Runner, years_of
from longarc.propagator.model.forces import Forces, as_published, is_as_published
from longarc.propagator.model.spacecraft import measured_by, with_drag_scaled

# The days on which a measured drag is matched. A craft does not keep its fit's span, so the past year stands for it.
_MATCHED_DAYS = {"inferred": TRACKED_DAYS, "fitted": np.arange(-365.0, 0, 3.1)}


@dataclass(frozen=True)
class AtmosphereLifetime:
    """The nominal lifetime in one atmosphere. `drag_factor` is what a measured Cd·A/m was multiplied by, to suit it."""

    atmosphere: str
    description: str
    years: float
    reentry: datetime | None
    drag_factor: float


def forces_to_compare(atmospheres: Any, forces: Forces) -> list[Forces]:
    """The user's forces; the same as published, if that differs; and the same in each other atmosphere asked for."""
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
    return [forces, *[as_published(forces)] * (not is_as_published(forces)), *others] if names else []


def lifetimes_under(case: LifetimeCase, each: list[Forces], runner: Runner) -> tuple[AtmosphereLifetime, ...]:
    def under(index: int) -> AtmosphereLifetime:
        forces = each[index]
        factor = _drag_factor(case, forces)
        result = replace(case, craft=with_drag_scaled(case.craft, factor), forces=forces).propagate()
        description = atmosphere_phrase(forces)
        return AtmosphereLifetime(forces.atmosphere, description, years_of(result), result.reentry, factor)

    return tuple(runner.map(under, len(each)))


def _drag_factor(case: LifetimeCase, forces: Forces) -> float:
    """Orbits measure density times Cd·A/m. So in thinner air, the same measurement means more area."""
    if (how := measured_by(case.craft)) is None:
        return 1.0
    own, other = (unit_decay_km_day(case.orbit, as_it_was(each), _MATCHED_DAYS[how]) for each in (case.forces, forces))
    return own / other
