"""`plan_disposal_many`: planning the disposal of every object of a catalogue."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, positive
from longarc.core.parallel.journal import ItemResult
from longarc.core.progress import Progress
from longarc.ephemeris.time import Epoch, to_iso, to_tt_days
from longarc.maneuvers.disposal.plan import plan_disposal
from longarc.maneuvers.disposal.request import Burns, Strategy
from longarc.maneuvers.navigation.stable import Side
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.propagator.many.objects import Crafts, object_workload
from longarc.propagator.many.run import BatchRun, ExecutionOptions, execute
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.plan import plan_document
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.surveys.survey import Survey, given_craft, input_fields, run_assumptions, run_settings_of

DISPOSALS_FORMAT, DISPOSALS_VERSION = "longarc-disposals", 1
_COLUMNS = ("name", "number", "index", "outcome", "strategy", "delta_v_m_s", "propellant_kg", "reentry", "cause")
_COST_PER_OBJECT = 100


class DisposalOptions(TypedDict, total=False):
    """The keyword arguments of `plan_disposal` that `plan_disposal_many` passes on for every object."""

    strategy: Strategy
    within_years: float | None
    probability: float | None
    samples: int | None
    seed: int
    burns: Burns
    split: int | None
    closed_loop: bool
    max_delta_v_m_s: float | None
    start: Epoch | None
    burn_sigma: float | None
    tolerance_days: float | None
    graveyard_side: Side
    min_clearance_km: float


def plan_disposal_many(
    orbits: Iterable[Orbit],
    craft: Crafts = None,
    *,
    forces: Forces | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
    **options: Unpack[DisposalOptions],
) -> Survey:
    """Plan and verify the disposal of each orbit. Each outcome is "planned", "complies", "no_plan" or "failed".

    Parameters
    ----------
    orbits, craft, workers, executor, checkpoint, progress
        As in `forecast_many`.
    forces, options
        As in `plan_disposal`.
    """
    if unknown := options.keys() - DisposalOptions.__annotations__.keys():
        raise InputError(f"plan_disposal has no option {', '.join(sorted(unknown))}.")
    forces = checked_forces(forces)
    settings = dict[str, Any](options)
    spans = [name for name in ("within_years", "tolerance_days") if settings.get(name) is not None]
    settings |= {name: positive(name, settings[name]) for name in spans}
    if settings.get("start") is not None:
        settings["start"] = to_iso(to_tt_days(settings["start"]))
    task_settings = settings | {"forces": forces}
    workload = object_workload(orbits, craft, partial(_disposal_of, task_settings), _COST_PER_OBJECT, task_settings)
    source = getattr(orbits, "source", None)
    run_settings = run_settings_of((DISPOSALS_FORMAT, DISPOSALS_VERSION), source, given_craft(craft), forces) | settings

    def survey_of(run: BatchRun) -> Survey:
        years = max((each.plot_data for each in run.journal.results() if each.plot_data), default=0.0)
        assumptions = run_assumptions([orbit for orbit, _ in workload.items], forces, years)
        return Survey(_COLUMNS, run, run_settings, assumptions, None)

    return execute(workload, ExecutionOptions(workers, executor, checkpoint, progress), survey_of)


def _disposal_of(settings: Mapping[str, Any], _: int, orbit: Orbit, craft: Spacecraft | None) -> ItemResult:
    """Plan one object's disposal, and return its record together with the years that were propagated."""
    try:
        plan = plan_disposal(orbit, craft, **settings)
    except NoPlanError as error:
        return ItemResult(
            {"outcome": "no_plan", "cause": str(error), "nearest": error.nearest and plan_document(error.nearest)}
        )
    result = plan.result
    assert result is not None  # a planner always propagates its plan
    record = {
        "outcome": "planned" if plan.burns else "complies",
        "strategy": plan.strategy if plan.burns else "none",
        "delta_v_m_s": result.delta_v_m_s,
        "propellant_kg": plan.achieved.get("propellant_kg"),
        "reentry": result.reentry,
        "plan": plan_document(plan),
    }
    return ItemResult(record | input_fields(result, result.warnings), plot_data=result.final.days / YEAR_DAYS)
