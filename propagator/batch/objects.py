"""The objects of a run: each orbit with its spacecraft, and the job that is done for it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from longarc.core.errors import InputError, expect
from longarc.ephemeris.weather.weather import Weather, last_observed_mjd
from longarc.propagator.assumptions import handed_over_days
from longarc.propagator.batch.jobs import Preparing
from longarc.propagator.batch.journal import Answer
from longarc.propagator.batch.run import HANDED_OVER, OBSERVED_WEATHER, Work
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, element_set_of, rows_of
from longarc.propagator.result import Result
from longarc.propagator.starts import crafts_for

Crafts = Spacecraft | Iterable[Spacecraft | None] | Callable[[Orbit], Spacecraft | None] | None
Task = Callable[[int, Orbit, Spacecraft | None], Answer]
Item = tuple[Orbit, Spacecraft | None]


def listed_orbits(orbits: Any) -> tuple[Orbit, ...]:
    if not isinstance(orbits, Iterable) or isinstance(orbits, str | bytes) or hasattr(orbits, "columns"):
        raise InputError(f"orbits must be a list of orbits, such as longarc.read gives, not {type(orbits).__name__}.")
    return tuple(orbits)


def craft_of_each(craft: Crafts, orbits: Sequence[Orbit]) -> Sequence[Spacecraft | None]:
    """From one for all, one for each, or a function of the orbit."""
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


def work_on(orbits: Iterable[Orbit], craft: Crafts, task: Task, effort: float, settings: Mapping[str, Any]) -> Work:
    """The work of one task for each orbit. A function that gives the craft is left to the workers.

    Each chunk's crafts are inferred together, under the "forces" of the settings.
    """
    listed, craft_of = listed_orbits(orbits), craft if callable(craft) else None
    items = list(zip(listed, craft_of_each(None if craft_of else craft, listed), strict=True))
    unread = [
        {"name": each.name, "source": f"{each.file}, {each.counting} {each.line}", "cause": each.cause}
        for each in getattr(orbits, "rejected", ())
    ]
    if "forces" in settings and last_observed_mjd(settings["forces"].weather) is None and any(map(_may_infer, items)):
        settings = {**settings, OBSERVED_WEATHER: Weather().fingerprint}
    return Work(
        items,
        _Job(task, craft_of, settings.get("forces")),
        _label,
        effort,
        {**settings, "craft": craft_of},
        _content,
        unread,
    )


def outcome_note(result: Result) -> dict[str, Any]:
    note = {"outcome": result.outcome, "reentry": result.reentry, "reentry_days": result.reentry_days}
    if result.outcome == "failed":
        note["cause"] = f"the method could not go past day {result.final.days:.2f}; what came before that is kept."
    return note | hand_over_note(result)


def hand_over_note(result: Result) -> dict[str, float]:
    """From which day a secular forecast was first flown by another method, if it was."""
    days = handed_over_days(result.methods) if result.method == "secular" else None
    return {} if days is None else {HANDED_OVER: days}


class Ready(NamedTuple):
    """An item whose craft is settled."""

    place: int
    orbit: Orbit
    craft: Spacecraft


@dataclass(frozen=True)
class _Job:
    task: Task
    craft_of: Callable[[Orbit], Spacecraft | None] | None
    forces: Forces | None

    def __call__(self, numbered: tuple[int, Item] | Ready) -> Answer:
        if isinstance(numbered, Ready):
            return self.task(*numbered)
        index, (orbit, craft) = numbered
        return self.task(index, orbit, self.craft_of(expect("orbit", orbit, Orbit)) if self.craft_of else craft)

    def prepared(self, items: Sequence[tuple[int, Item]]) -> list[Any]:
        """An item that is at fault is left as it is, so that it fails as it would alone."""
        if self.forces is None:
            return list(items)
        orbits = {index: orbit for index, (orbit, _) in items if isinstance(orbit, Orbit)}
        usable = dict(zip(orbits, np.isfinite(rows_of([*orbits.values()])[:, 0]).tolist(), strict=True))
        given = {}
        for index, (orbit, craft) in items:
            try:
                if usable.get(index):
                    given[index] = self.craft_of(orbit) if self.craft_of else craft
            except Exception:  # the user's own function
                continue
        given = {index: craft for index, craft in given.items() if craft is None or isinstance(craft, Spacecraft)}
        chosen = [orbits[index] for index in given]
        ready: list[Any] = list(map(Ready, given, chosen, crafts_for(chosen, [*given.values()], self.forces)))
        done = dict(zip(given, self.task.prepared(ready) if isinstance(self.task, Preparing) else ready, strict=True))
        return [done.get(item[0], item) for item in items]


def _may_infer(item: Item) -> bool:
    orbit, craft = item
    return isinstance(orbit, Orbit) and element_set_of(orbit) is not None and not (craft or orbit.craft)


def _label(item: Item) -> dict[str, Any]:
    orbit = item[0]
    return {
        "name": getattr(orbit, "name", ""),
        "number": getattr(orbit, "number", None),
        "source": getattr(orbit, "origin", ""),
    }


def _content(item: Item) -> Any:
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
