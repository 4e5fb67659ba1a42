"""`longarc.evolve`: Monte Carlo projection of a debris population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from longarc.core.errors import InputError, whole
from longarc.core.parallel.journal import ItemResult
from longarc.core.parallel.map import AbortRun
from longarc.core.progress import Progress
from longarc.debris.evolution.bodies import Draws
from longarc.debris.evolution.case import EvolutionCase
from longarc.debris.evolution.future import Future
from longarc.debris.evolution.run import RunHistory, history_of
from longarc.debris.evolution.traffic import MAX_YEARS, Constellation, Traffic
from longarc.debris.objects import Objects
from longarc.propagator.many.run import BatchRun, ExecutionOptions, Workload, execute
from longarc.propagator.model.forces import Forces, checked_forces

Changes = Mapping[str, Any]
_MAX_RUNS = 10_000
_OBJECT_YEARS_IN_UNIT_EFFORT = 30_000
_MIN_EFFORT = 33  # over half the cost of a chunk, so that each run is sent alone and is checkpointed when it ends
_TRAFFIC = tuple(each.name for each in fields(Traffic))


def evolve(
    population: Objects,
    years: int = 200,
    runs: int = 100,
    seed: int = 0,
    forces: Forces | None = None,
    *,
    launches: Objects | str | None = None,
    repeat_years: float = 8,
    mission_years: float = 8,
    constellations: Sequence[Constellation] = (),
    disposal_success: float = 0.9,
    disposal_years: float = 25,
    avoidance: float = 1.0,
    explosions_per_year: float = 0,
    explosion_years: float | None = None,
    removals_per_year: float = 0,
    versus: Changes | Sequence[Changes] = (),
    max_objects: int = 2_000_000,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
) -> Future:
    """Project a population of objects 10 cm and larger into the future, with collisions, in many Monte Carlo runs.

    Parameters
    ----------
    population
        A `Population`. The runs start at its latest epoch.
    years, runs
        The span in whole years, and the number of runs. Each run has its own solar cycles and random events.
    seed
        The same seed gives the same answer, on any number of workers.
    forces
        The force model. By default, all forces.
    launches
        A `Population` of objects to launch, each on its `launch_date`, or else its epoch. Or "recent", for the
        payloads and stages of the population itself that were launched in the last `repeat_years`.
    repeat_years
        The launches are repeated with this period.
    mission_years
        The operational life of a payload. A stage is disposed of immediately after launch.
    constellations
        `Constellation` objects, which are launched in addition to `launches`.
    disposal_success, disposal_years
        The fraction of payloads and new stages whose disposal succeeds, and the lifetime of the disposal orbit. A
        lifetime of 0 means immediate re-entry.
    avoidance
        The share of its collisions that an active satellite avoids, if it has thrusters.
    explosions_per_year, explosion_years
        The mean rate of explosions, and the time in which it falls to none. By default it never falls.
    removals_per_year
        The number of inactive objects removed each year. Among those with a lifetime over 25 years, the ones with the
        greatest product of mass and collision rate are chosen.
    versus
        Another case to run with the same random draws, given as the arguments that differ: `{"disposal_years": 5}`.
        A list gives several cases, and each may have a "name". Their results are in the result's `versus`.
    max_objects
        A run with more objects than this raises a `RunawayError`, whose `partial` holds the runs that finished.
    workers, executor, checkpoint, progress
        As for `forecast_many`. A checkpoint keeps each run as it ends, and may be resumed with another `max_objects`.
    """
    missions = launches, repeat_years, mission_years, constellations, disposal_success, disposal_years, avoidance
    traffic = Traffic(*missions, explosions_per_year, explosion_years, removals_per_year)
    base = EvolutionCase("", population, traffic, checked_forces(forces), whole("years", years, 1, MAX_YEARS))
    listed: Any = () if versus is None else versus
    if not isinstance(listed, list | tuple):
        listed = [listed]
    cases = (base, *(_changed(base, changes, number) for number, changes in enumerate(listed, 1)))
    job = _Job(cases, whole("seed", seed, 0), whole("max_objects", max_objects, 1))
    if (count := max(int(case.is_counted.sum()) for case in cases)) > job.max_objects:
        raise InputError(
            f"the population has {count:,} objects, and max_objects is only {job.max_objects:,}.", field="max_objects"
        )
    items = [(run, case) for run in range(whole("runs", runs, 1, _MAX_RUNS)) for case in range(len(cases))]
    settings = {**base.identity, "seed": job.seed, "versus": [case.identity for case in cases[1:]]}
    effort = max(count * base.years / _OBJECT_YEARS_IN_UNIT_EFFORT, _MIN_EFFORT)
    work = Workload(items, job, lambda item: {"run": item[0], "case": item[1]}, effort, settings, noun="run")
    return cast(Future, execute(work, ExecutionOptions(workers, executor, checkpoint, progress), partial(_future, job)))


@dataclass(frozen=True)
class _Job:
    cases: tuple[EvolutionCase, ...]
    seed: int
    max_objects: int

    def __call__(self, indexed: tuple[int, tuple[int, int]]) -> ItemResult:
        run, case = indexed[1]
        try:
            history = history_of(self.cases[case], Draws(self.seed, run), self.max_objects)
        except MemoryError:
            raise AbortRun(f"run {run + 1} ran out of memory. Use fewer workers, or lower max_objects.") from None
        return ItemResult({"outcome": "finished"}, history.packed())


def _changed(base: EvolutionCase, changes: Changes, number: int) -> EvolutionCase:
    if not isinstance(changes, Mapping):
        raise InputError(
            f"versus takes the arguments that differ, as in {{'avoidance': 0.5}}, not {changes!r}.", field="versus"
        )
    if unknown := changes.keys() - {*_TRAFFIC, "population", "forces", "name"}:
        raise InputError(
            f"versus cannot change {', '.join(map(str, unknown))}. It takes population, forces, {', '.join(_TRAFFIC)}.",
            field="versus",
        )
    plain = (
        f"{key}={value}" if isinstance(value, int | float | str) else f"other {key}" for key, value in changes.items()
    )
    name = str(changes.get("name") or ", ".join(plain) or f"case {number}")
    try:
        traffic = replace(base.traffic, **{key: changes[key] for key in _TRAFFIC if key in changes})
        forces = checked_forces(changes.get("forces", base.forces))
        case = EvolutionCase(name, changes.get("population", base.population), traffic, forces, base.years)
    except InputError as error:
        raise InputError(f"versus {name}: {error}", field="versus") from None
    if case.start_tt_days != base.start_tt_days:
        raise InputError(
            f"versus {name}: its population has another latest epoch, so the years would not match.", field="versus"
        )
    return case


def _future(job: _Job, run: BatchRun) -> Future | None:
    """Assemble the result from the runs that finished in every case. Return None if there are none."""
    found: list[dict[int, RunHistory]] = [{} for _ in job.cases]
    for answer in run.journal.results(with_rows=True):
        if "cause" in answer.record:  # the run failed, and a mean that left it out would be biased
            raise InputError(f"run {answer.record['run'] + 1} failed: {answer.record['cause']}")
        found[answer.record["case"]][answer.record["run"]] = RunHistory.unpacked(answer.rows)
    if not (common := sorted(set.intersection(*map(set, found)))):
        return None
    base, *others = (
        Future(job.seed, run.complete, (), case, {number: histories[number] for number in common}, run)
        for case, histories in zip(job.cases, found, strict=True)
    )
    return replace(base, versus=tuple(others))
