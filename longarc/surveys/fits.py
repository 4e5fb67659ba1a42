"""Fitting the drag of a whole catalogue to an earlier one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, expect, warn_user
from longarc.core.parallel.journal import ItemResult
from longarc.core.progress import Progress
from longarc.core.text.strings import comparable
from longarc.propagator.fitting.fit import NO_FIT, NotFittedError, fit_to_earlier
from longarc.propagator.fitting.screening import SAME_EPOCH_DAYS
from longarc.propagator.forecast import craft_for
from longarc.propagator.inferred_craft import as_it_was
from longarc.propagator.many.objects import listed_orbits
from longarc.propagator.many.run import ExecutionOptions, Workload, execute, forecast_cost
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.readers.catalog import Catalog

_FORECASTS_IN_A_FIT = 12


class Unfitted(NamedTuple):
    orbit: Orbit
    cause: str


@dataclass(frozen=True, repr=False)
class FittedCatalog(Catalog):
    """The later orbits of `fit_many`, each with its craft.

    `unfitted` holds the `orbit` and the `cause` of each that could not be fitted. It is still in the catalogue, with
    the craft that it would have had with no earlier orbit, whose `source` gives the cause too.

    Parameters
    ----------
    source, rejected, unmatched
        As in `Catalog`.
    """

    _view = "fit"

    _unfitted: tuple[Unfitted, ...] = field(default=(), compare=False)

    @property
    def unfitted(self) -> tuple[Unfitted, ...]:
        held = set(map(id, self))
        return tuple(each for each in self._unfitted if id(each.orbit) in held)


def fit_many(
    earlier: Iterable[Orbit],
    later: Iterable[Orbit],
    *,
    forces: Forces | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> FittedCatalog:
    """Fit each object's drag to its fall from an earlier catalogue. Returns the later orbits, each with its craft.

    None is dropped: a warning counts those that could not be fitted, and `unfitted` gives each one's cause.

    Parameters
    ----------
    earlier
        Older orbits, best by a year or more. An object is found by its number, or else by a name that no other has.
        If there are several of it, all are used.
    later
        The orbits to forecast from. What their file says of the craft is kept, as in `fit`.
    forces
        Those of the forecasts to come. The fits are made in the weather that was observed, even if these name a
        scenario.
    workers, executor, progress
        As in `forecast_many`.
    """
    forces, orbits = as_it_was(checked_forces(forces)), _listed("later", later)
    items = list(zip(_earlier_of_each(_listed("earlier", earlier), orbits), orbits, strict=True))
    spans_days = [orbit.tt_days - before[0].tt_days for before, orbit in items if before]
    if not spans_days:
        raise InputError(
            "no object has an earlier orbit in the earlier catalogue. Are the two the wrong way round, or do they "
            "number their objects differently?"
        )
    cost = _FORECASTS_IN_A_FIT * forecast_cost(sum(spans_days) / len(items) / YEAR_DAYS) / 2
    workload = Workload(items, partial(_fit_of, forces), lambda _: {}, cost, {})
    options = ExecutionOptions(workers, executor, None, progress)
    records = execute(workload, options, lambda run: list(run.records()), may_all_fail=True)
    fitted = [
        orbit.labelled(craft=_craft_in(record) or orbit.craft) for orbit, record in zip(orbits, records, strict=True)
    ]
    unfitted = [
        Unfitted(orbit, record["cause"]) for orbit, record in zip(fitted, records, strict=True) if "cause" in record
    ]
    if unfitted:
        warn_user(
            _summary(
                Counter(record.get("kind", NO_FIT) for record in records if "cause" in record), unfitted, len(records)
            )
        )
    kept = {name: getattr(later, name) for name in ("rejected", "unmatched", "source") if isinstance(later, Catalog)}
    return FittedCatalog(tuple(fitted), **kept, _unfitted=tuple(unfitted))


def _listed(name: str, orbits: Any) -> list[Orbit]:
    try:
        listed = listed_orbits([orbits] if isinstance(orbits, Orbit) else orbits)
        return [expect("each orbit", orbit, Orbit) for orbit in listed]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _earlier_of_each(earlier: Sequence[Orbit], later: Sequence[Orbit]) -> list[list[Orbit]]:
    """Each one's earlier orbits, by date. Fragments share a name, so a name serves only where it is one object's."""
    holders: dict[int | str | None, list[Orbit]] = {}
    for orbit in sorted(earlier, key=lambda orbit: orbit.tt_days):
        for key in (orbit.number, comparable(orbit.name)):
            holders.setdefault(key, []).append(orbit)
    bearers = Counter(comparable(orbit.name) for orbit in later)

    def of(orbit: Orbit) -> list[Orbit]:
        if orbit.number is not None and orbit.number in holders:
            return holders[orbit.number]
        name = comparable(orbit.name)
        named = holders.get(name, []) if bearers[name] == 1 and (name or len(later) == 1) else []
        numbers = {each.number for each in (*named, orbit)} - {None}
        is_one = len(numbers) <= 1 and len({round(each.tt_days) for each in named}) == len(named)
        return named if is_one else []

    return [[each for each in of(orbit) if each.tt_days <= orbit.tt_days - SAME_EPOCH_DAYS] for orbit in later]


def _fit_of(forces: Forces, numbered: tuple[int, tuple[list[Orbit], Orbit]]) -> ItemResult:
    earlier, later = numbered[1]
    try:
        return ItemResult({"outcome": "fitted", "craft": asdict(fit_to_earlier(earlier, later, forces))})
    except NotFittedError as error:
        craft = craft_for(later, None, forces)
        craft = replace(craft, source=f"{craft.source}; not fitted: {str(error).rstrip('.')}")
        return ItemResult({"outcome": "unfitted", "craft": asdict(craft), "kind": error.kind, "cause": str(error)})


def _craft_in(record: dict[str, Any]) -> Spacecraft | None:
    values = record.get("craft")
    return Spacecraft(**values | {"warnings": tuple(values["warnings"])}) if values else None


def _summary(kinds: Counter[str], unfitted: Sequence[Unfitted], total: int) -> str:
    if len(unfitted) == 1:
        return f"{describe(unfitted[0].orbit)} is not fitted: {unfitted[0].cause}"
    return (
        f"{len(unfitted):,} of {total:,} objects are not fitted, and keep the drag that their own orbit gives: "
        f"{'; '.join(f'{count:,} {kind}' for kind, count in kinds.most_common())}. Each one's spacecraft says why."
    )
