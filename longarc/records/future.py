"""A study of the population's future, as a JSON document and as tables by year, by altitude and of break-ups."""

from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from longarc.core.version import __version__
from longarc.debris.evolution.bodies import KINDS
from longarc.debris.evolution.collisions import EVENT
from longarc.debris.evolution.future import MEASURES, Estimate, Future
from longarc.debris.evolution.run import LEDGER
from longarc.debris.objects import NO_NUMBER, Objects
from longarc.ephemeris.time import to_iso
from longarc.records.inputs import forces_document

FUTURE_FORMAT, FUTURE_VERSION = "longarc-future", 1
PERCENTILES = (5, 50, 95)
_SPREAD = ("", "_error", *(f"_p{each}" for each in PERCENTILES))
_CHANGE = ("_difference", "_difference_error")
ALTITUDE_HEADER = ("case", "years", "lowest_km", "highest_km", *(f"objects{end}" for end in _SPREAD), *KINDS)
EVENT_HEADER = ("case", "run", *(name for name in EVENT.names or ()), "name", "other_name")

Table = tuple[tuple[str, ...], Iterator[list[Any]]]


def future_opening(future: Future) -> dict[str, Any]:
    opening = {"format": FUTURE_FORMAT, "version": FUTURE_VERSION, "longarc": __version__}
    study = {"start": to_iso(future._case.start_tt_days), "years": future._case.years, "runs": len(future.runs)}
    return opening | study | {"seed": future.seed, "complete": future.complete}


def future_document(future: Future) -> dict[str, Any]:
    versus = [
        {"name": other.name, **_case_document(other), "difference": _difference(future, other)}
        for other in future.versus
    ]
    warnings = dict.fromkeys(warning for case in cases_of(future) for warning in case.warnings)
    return future_opening(future) | _case_document(future) | {"versus": versus, "warnings": list(warnings)}


def cases_of(future: Future) -> tuple[Future, ...]:
    return future, *future.versus


def _case_document(future: Future) -> dict[str, Any]:
    case = future._case
    traffic = {each.name: getattr(case.traffic, each.name) for each in fields(case.traffic)}
    traffic["constellations"] = list(map(asdict, case.traffic.constellations))
    if isinstance(case.traffic.launches, Objects):
        traffic["launches"] = case.traffic.launches.source
    names = ("mean", "standard_error", *(f"p{each}" for each in PERCENTILES))
    final = {name: dict(zip(names, _spread(getattr(future, name)[:, -1]), strict=True)) for name in MEASURES}
    by_kind = {kind: values[:, -1].mean() for kind, values in future.by_kind.items()}
    by_altitude = {"edges_km": future.shells_km, "objects": np.mean(sum(future.by_altitude.values()), axis=0)[-1]}
    each_run = {"run": future.runs, **{name: getattr(future, name)[:, -1] for name in (*MEASURES, "explosions")}}
    each_run |= {"start": future.ledger["in_orbit"][:, 0], **{key: each[:, -1] for key, each in future.ledger.items()}}
    return {
        "population": {"source": case.population.source, "objects": future.objects[:, 0].mean()},
        "traffic": traffic,
        "forces": forces_document(case.forces),
        "final": final | {"by_kind": by_kind, "by_altitude": by_altitude},
        "each_run": each_run,
        "assumptions": future.assumptions,
    }


def _difference(future: Future, other: Future) -> dict[str, Any]:
    found = {name: future.difference(other, name) for name in MEASURES}
    return {name: {"mean": mean[-1], "standard_error": error[-1]} for name, (mean, error) in found.items()}


def _spread(values: np.ndarray) -> list[Any]:
    """In the order of _SPREAD, over the runs."""
    return [*Estimate.of(values), *np.percentile(values, PERCENTILES, axis=0)]


def year_table(future: Future) -> Table:
    """Means over the runs. Differences are from the first case."""
    endings = (*_SPREAD, *_CHANGE * bool(future.versus))
    header = ("case", "years", "epoch", *(name + end for name in MEASURES for end in endings), *KINDS, "explosions")

    def rows(case: Future) -> Iterator[list[Any]]:
        columns = []
        for name in MEASURES:
            columns += [*_spread(getattr(case, name)), *(future.difference(case, name) if future.versus else ())]
        columns += [each.mean(axis=0) for each in (*case.by_kind.values(), case.explosions, *case.ledger.values())]
        for year, values in enumerate(np.transpose(columns)):
            yield [case.name, year, to_iso(case._case.tt_days(year)), *_cells(values)]

    return (*header, *LEDGER), (row for case in cases_of(future) for row in rows(case))


def altitude_table(future: Future) -> Table:
    def rows(case: Future) -> Iterator[list[Any]]:
        kinds, edges_km = np.array(list(case.by_altitude.values())), case.shells_km.tolist()
        columns = np.array([*_spread(kinds.sum(axis=0)), *kinds.mean(axis=1)])
        for time, shell in np.ndindex(columns.shape[1:]):
            place = int(case.profile_years[time]), *edges_km[shell : shell + 2]
            yield [case.name, *place, *_cells(columns[:, time, shell])]

    return ALTITUDE_HEADER, (row for case in cases_of(future) for row in rows(case))


def event_table(future: Future) -> Table:
    def rows(case: Future) -> Iterator[list[Any]]:
        events, population = case.events, case._case.population
        names = ([_called(population, index) for index in events[key]] for key in ("origin", "other_origin"))
        for values in zip(*(_cells(events[key]) for key in EVENT_HEADER[1:-2]), *names, strict=True):
            yield [case.name, *values]

    return EVENT_HEADER, (row for case in cases_of(future) for row in rows(case))


def _called(population: Objects, index: int) -> str:
    if index < 0:
        return ""
    number = population.number[index]
    return population.name[index] or ("" if number == NO_NUMBER else str(number))


def _cells(values: np.ndarray) -> list[Any]:
    """What is not known is left empty."""
    return [None if value != value else value for value in values.tolist()]
