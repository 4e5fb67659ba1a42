"""What each kind of result holds for a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from longarc.core.errors import InputError
from longarc.core.version import __version__
from longarc.debris.evolution.future import Future
from longarc.debris.hazards import Hazards
from longarc.debris.objects import Objects
from longarc.debris.risk import Risk
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_iso
from longarc.maneuvers.rendezvous.deployment import Deployment
from longarc.maneuvers.rendezvous.design import PhasingDesign
from longarc.maneuvers.tour.tour import Tour
from longarc.populations.cloud import Cloud, CloudDecay
from longarc.propagator.compare import Comparison
from longarc.propagator.fitting.fit import Fit
from longarc.propagator.forecast import craft_for, start_of
from longarc.propagator.grids.grid import Grid
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.many.batch import Batch
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import is_default
from longarc.propagator.orbits.orbit import Orbit, describe, element_set_of
from longarc.propagator.orbits.states import State
from longarc.propagator.result import COLUMNS, Result
from longarc.propagator.sensitivity import Sensitivity
from longarc.records import assessment, cloud, forecast, future, lifetime, plan, population, risk, runs, sensitivity
from longarc.records.fit import fit_document
from longarc.records.inputs import craft_document, forces_document
from longarc.rules.verdict import Findings
from longarc.surveys.forecasts import Encode, survey_of_batch
from longarc.surveys.survey import Survey
from longarc.writers.format import OF_ONE_OBJECT, Contents, Holding, Kind

TABLE: set[Holding] = {"record", "table"}
FORECAST: set[Holding] = {*TABLE, "states"}
EVOLUTION_TABLES = {"-altitudes": future.altitude_table, "-events": future.event_table}  # by the ending of their names


def _forecast(result: Result, _: object) -> Contents:
    record, rows = forecast.result_document(result), forecast.result_rows(result)
    return Contents(result, record, forecast.HEADER, rows, state=lambda: (result.orbit, result.final))


def _state(state: State, _: object) -> Contents:
    record = {"longarc": __version__, "forces": forces_document(state.dynamics.forces)}
    return Contents(state, record, state=lambda: (state.orbit, state))


def _with_start(contents: Contents, orbit: Orbit) -> Contents:
    """Mean elements become a state under the default forces, as they would in a forecast."""
    return replace(contents, state=lambda: (orbit, State(start_of(orbit, craft_for(orbit, None, Forces()), Forces()))))


def _comparison(comparison: Comparison, _: object) -> Contents:
    record = forecast.result_document(comparison.result) | {"comparison": forecast.comparison_document(comparison)}
    return Contents(comparison, record, forecast.HEADER, forecast.result_rows(comparison.result))


def _sensitivity(found: Sensitivity, _: object) -> Contents:
    return Contents(found, sensitivity.sensitivity_document(found), sensitivity.HEADER, sensitivity.matrix_rows(found))


def _lifetime(life: Lifetime, _: object) -> Contents:
    return Contents(life, lifetime.lifetime_document(life), lifetime.HEADER, lifetime.lifetime_rows(life))


def _assessment(found: Findings, _: object) -> Contents:
    record = assessment.assessment_document(found)
    return Contents(found, record, assessment.HEADER, assessment.verdict_rows(found), record_alone=True)


def _risk(found: Risk, _: object) -> Contents:
    return Contents(found, risk.risk_document(found), risk.risk_header(found), risk.risk_table(found))


def _hazards(found: Hazards, _: object) -> Contents:
    return Contents(found, risk.hazards_document(found), risk.RANKING_HEADER, risk.ranking_table(found))


def _tour(tour: Tour, _: object) -> Contents:
    rows = tour.achieved["visits"]
    return Contents(tour, plan.tour_document(tour), list(rows[0]), [list(row.values()) for row in rows])


def _deployment(deployment: Deployment, _: object) -> Contents:
    """Each plan is also saved by itself, as NAME-PLANE-SLOT."""
    record = plan.deployment_document(deployment)
    beside = {
        "-{plane}-{slot}".format(**each["achieved"]): Contents(None, each, record_alone=True)
        for each in record["plans"]
    }
    return Contents(deployment, record, record_alone=True, beside=beside)


def _grid(grid: Grid, _: object) -> Contents:
    header = runs.grid_header(grid)
    return Contents(grid, runs.grid_document(grid), header, runs.note_rows(grid.run, header))


def _future(study: Future, _: object) -> Contents:
    """The table by year, with two more beside it."""
    opening = future.future_opening(study)
    beside = {ending: Contents(None, opening, *table(study)) for ending, table in EVOLUTION_TABLES.items()}
    return Contents(study, future.future_document(study), *future.year_table(study), beside=beside)


def _survey(survey: Survey, _: object) -> Contents:
    run, objects = survey.run, runs.note_lines(survey.run)
    if survey.columns:
        return Contents(survey, survey._document, survey.columns, runs.note_rows(run, survey.columns), objects=objects)
    parts = (answer.rows for answer in run.journal.results(with_rows=True) if answer.rows)
    return Contents(survey, survey._document, forecast.MANY_HEADER, parts=parts, objects=objects)


def _batch(batch: Batch, encode: Encode | None) -> Contents:
    return _survey(survey_of_batch(batch, encode), encode)


def _population(objects: Objects, _: object) -> Contents:
    record = cloud.cloud_document(objects) if isinstance(objects, Cloud) else population.population_document(objects)
    return Contents(objects, record, population.HEADER, population.object_rows(objects))


def _cloud_decay(decay: CloudDecay, _: object) -> Contents:
    return Contents(decay, cloud.decay_document(decay), cloud.DECAY_HEADER, cloud.decay_rows(decay))


def _orbits(thing: Any, orbits: Sequence[Orbit], record: dict[str, Any]) -> Contents:
    """A table of elements in GCRF, with the spacecraft's columns, which `read` takes."""
    rows = []
    for orbit in orbits:
        if orbit.central_body != EARTH or (orbit.plan and orbit.plan.burns):
            raise InputError(f"{describe(orbit)}: a table of orbits holds neither another body nor a plan.")
        row = {"name": orbit.name, "number": orbit.number, "epoch": to_iso(orbit.tt_days), "elements": orbit.elements}
        row |= {name: getattr(orbit, name) for name in COLUMNS[1:7]}
        rows.append(row | (craft_document(orbit.craft) if orbit.craft else {}))
    header = [name for name in dict.fromkeys(name for row in rows for name in row) if name != "source"]
    return Contents(thing, record, header, [[row.get(name) for name in header] for row in rows])


def _listed_orbits(thing: Any, _: object) -> Contents:
    """An element set's drag would be lost with its B*, so it is written as the craft that it stands for."""
    orbits = [thing] if isinstance(thing, Orbit) else thing
    orbits = [each.labelled(craft=craft_for(each, None, Forces())) if element_set_of(each) else each for each in orbits]
    orbits = [each.labelled(craft=None) if each.craft and is_default(each.craft) else each for each in orbits]
    return _orbits(thing, orbits, {"longarc": __version__, "frame": "GCRF"})


def _is_orbits(thing: Any) -> bool:
    return isinstance(thing, Sequence) and bool(thing) and all(isinstance(each, Orbit) for each in thing)


def _is(kind: type) -> Any:
    return lambda thing: isinstance(thing, kind)


KINDS = (
    Kind(_is(Result), {*FORECAST, *OF_ONE_OBJECT, "figure"}, _forecast),
    Kind(_is(State), {"state"}, _state),
    Kind(_is(Comparison), {*TABLE, "figure"}, _comparison),
    Kind(_is(Sensitivity), {*TABLE, "figure"}, _sensitivity),
    Kind(_is(Batch), {*FORECAST, "figure"}, _batch),
    Kind(lambda thing: isinstance(thing, Survey) and not thing.columns, {*FORECAST, "figure"}, _survey),
    Kind(_is(Survey), {*TABLE, "figure"}, _survey),
    Kind(_is(Grid), {*TABLE, "figure"}, _grid),
    Kind(_is(Future), {*TABLE, "figure"}, _future),
    Kind(_is(Lifetime), {*TABLE, "figure"}, _lifetime),
    Kind(_is(Risk), {*TABLE, "figure"}, _risk),
    Kind(_is(Hazards), {*TABLE, "figure"}, _hazards),
    Kind(_is(Findings), {*TABLE, "report"}, _assessment),
    Kind(_is(Fit), {*TABLE, "figure"}, lambda fit, _: _orbits(fit, [fit.orbit], fit_document(fit))),
    Kind(_is(Tour), {*TABLE, "figure"}, _tour),
    Kind(_is(Plan), {"record", "figure"}, lambda each, _: Contents(each, plan.flown_document(each), record_alone=True)),
    Kind(_is(Deployment), {"record", "figure"}, _deployment),
    Kind(
        _is(PhasingDesign),
        {"record", "figure"},
        lambda each, _: Contents(each, plan.design_document(each), record_alone=True),
    ),
    Kind(_is(Cloud), {*TABLE, "figure"}, _population),
    Kind(_is(CloudDecay), {*TABLE, "figure"}, _cloud_decay),
    Kind(_is(Objects), TABLE, _population),
    Kind(_is(Orbit), {*TABLE, "state"}, lambda orbit, _: _with_start(_listed_orbits(orbit, None), orbit)),
    Kind(_is_orbits, TABLE, _listed_orbits),
)
