"""Setting up a parallel run over a list of orbits: pairing each with its spacecraft, and running a task on
each pair.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from longarc.core.errors import InputError, expect
from longarc.core.parallel.journal import ItemResult
from longarc.core.parallel.map import BulkJob
from longarc.ephemeris.weather.weather import Weather, last_observed_mjd
from longarc.propagator.assumptions import handed_over_days
from longarc.propagator.many.run import HANDED_OVER, OBSERVED_WEATHER, Workload
from longarc.propagator.many.secular import crafts_for
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, element_set_of, equinoctial_of_orbits
from longarc.propagator.result import Result

Crafts = Spacecraft | Iterable[Spacecraft | None] | Callable[[Orbit], Spacecraft | None] | None
ObjectTask = Callable[
    [int, Orbit, Spacecraft | None], ItemResult
]  # called with the index, the orbit and the spacecraft
_Item = tuple[Orbit, Spacecraft | None]


class PreparedObject(NamedTuple):
    """An orbit with its position in the run's list, and with its spacecraft already given or inferred."""

    run_index: int
    orbit: Orbit
    craft: Spacecraft


def listed_orbits(orbits: Any) -> tuple[Orbit, ...]:
    """Return the user's `orbits` argument as a tuple, or raise InputError if it is text, a data frame or no list."""
    if not isinstance(orbits, Iterable) or isinstance(orbits, str | bytes) or hasattr(orbits, "columns"):
        raise InputError(f"orbits must be a list of orbits, such as longarc.read gives, not {type(orbits).__name__}.")
    return tuple(orbits)


def craft_of_each(craft: Crafts, orbits: Sequence[Orbit]) -> Sequence[Spacecraft | None]:
    """Return each orbit's spacecraft, given one for all the orbits, one for each, or a function of the orbit."""
    if callable(craft):
        return [craft(orbit) for orbit in orbits]
    if craft is None or not isinstance(craft, Iterable) or isinstance(craft, str):
        return [craft if craft is None else expect("craft", craft, Spacecraft)] * len(orbits)
    crafts = list(craft)
    if len(crafts) != len(orbits):
        raise InputError(
            f"craft holds {len(crafts):,} spacecraft for {len(orbits):,} orbits. Give one for all, or one each."
        )
    return crafts


def object_workload(
    orbits: Iterable[Orbit], craft: Crafts, task: ObjectTask, item_cost: float, settings: Mapping[str, Any]
) -> Workload:
    """Build the `Workload` that runs `task` on each orbit and its spacecraft, in the worker processes.

    If `craft` is a function, the workers call it to obtain each spacecraft. Spacecraft that are not given are inferred
    for a chunk of orbits at a time, using `settings["forces"]`. If `task` is a `BulkJob`, which handles many objects at
    once, it receives lists of `PreparedObject`.
    """
    listed = listed_orbits(orbits)
    craft_of = craft if callable(craft) else None
    items = list(zip(listed, craft_of_each(None if craft_of else craft, listed), strict=True))
    unread = [
        {"name": each.name, "source": f"{each.file}, {each.counting} {each.line}", "cause": each.cause}
        for each in getattr(orbits, "rejected", ())
    ]
    forces = settings["forces"]
    if last_observed_mjd(forces.weather) is None and any(map(_may_infer_drag, items)):
        settings = {**settings, OBSERVED_WEATHER: Weather().fingerprint}
    job = _ObjectJob(task, craft_of, forces)
    return Workload(items, job, _label, item_cost, {**settings, "craft": craft_of}, _content, unread)


def outcome_fields(result: Result) -> dict[str, Any]:
    """Return the fields of an object's record that say how its forecast ended."""
    fields = {"outcome": result.outcome, "reentry": result.reentry, "reentry_days": result.reentry_days}
    if result.outcome == "failed":
        fields["cause"] = f"the propagation could not go past day {result.final.days:.2f}; the earlier rows are kept."
    return fields | hand_over_fields(result)


def hand_over_fields(result: Result) -> dict[str, float]:
    """Return the record field for the day on which another method took over a secular forecast, if one did."""
    days = handed_over_days(result.methods) if result.method == "secular" else None
    return {} if days is None else {HANDED_OVER: days}


@dataclass(frozen=True)
class _ObjectJob:
    """The job that a worker runs: it finds each object's spacecraft, and then calls the task."""

    task: ObjectTask
    craft_of: Callable[[Orbit], Spacecraft | None] | None
    forces: Forces

    def __call__(self, item: tuple[int, _Item] | PreparedObject) -> ItemResult:
        if isinstance(item, PreparedObject):
            return self.task(*item)
        index, (orbit, craft) = item
        return self.task(index, orbit, self.craft_of(expect("orbit", orbit, Orbit)) if self.craft_of else craft)

    def prepare(self, items: Sequence[tuple[int, _Item]]) -> list[tuple[int, _Item] | PreparedObject]:
        """Infer the spacecraft of a group of orbits together. An invalid item is left as it is, to fail as it would
        alone.
        """
        orbits = {index: orbit for index, (orbit, _) in items if isinstance(orbit, Orbit)}
        is_valid = dict(zip(orbits, np.isfinite(equinoctial_of_orbits([*orbits.values()])[:, 0]).tolist(), strict=True))
        given = {}
        for index, (orbit, craft) in items:
            try:
                if is_valid.get(index):
                    given[index] = self.craft_of(orbit) if self.craft_of else craft
            except Exception:  # raised by the user's own function
                continue
        given = {index: craft for index, craft in given.items() if craft is None or isinstance(craft, Spacecraft)}
        valid_orbits = [orbits[index] for index in given]
        crafts = crafts_for(valid_orbits, [*given.values()], self.forces)
        prepared = dict(zip(given, map(PreparedObject, given, valid_orbits, crafts), strict=True))
        return [prepared.get(item[0], item) for item in items]

    def in_bulk(self, items: Sequence[Any]) -> dict[int, ItemResult]:
        if not isinstance(self.task, BulkJob):
            return {}
        positions = [position for position, item in enumerate(items) if isinstance(item, PreparedObject)]
        results = self.task.in_bulk([items[position] for position in positions])
        return {positions[index]: result for index, result in results.items()}


def _may_infer_drag(item: _Item) -> bool:
    orbit, craft = item
    return isinstance(orbit, Orbit) and element_set_of(orbit) is not None and not (craft or orbit.craft)


def _label(item: _Item) -> dict[str, Any]:
    orbit = item[0]
    return {
        "name": getattr(orbit, "name", ""),
        "number": getattr(orbit, "number", None),
        "source": getattr(orbit, "origin", ""),
    }


def _content(item: _Item) -> Any:
    """Return the values of an item that affect its result, which must be unchanged for a run to resume."""
    orbit, craft = item
    if not isinstance(orbit, Orbit):
        return item
    return (
        orbit.tt_days,
        orbit._given,
        orbit.elements,
        orbit.central_body,
        orbit.name,
        orbit.number,
        craft or orbit.craft,
        orbit.plan,
    )
