"""`fit_many`: fitting the drag of every object of a catalogue to its decay since an earlier catalogue."""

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
from longarc.propagator.inferred_craft import with_observed_weather
from longarc.propagator.many.objects import listed_orbits
from longarc.propagator.many.run import ExecutionOptions, Workload, execute, forecast_cost
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.readers.catalog import Catalog

_FORECASTS_IN_A_FIT = 12


class Unfitted(NamedTuple):
    """An orbit whose drag could not be fitted, and the reason."""

    orbit: Orbit
    cause: str


@dataclass(frozen=True, repr=False)
class FittedCatalog(Catalog):
    """The result of `fit_many`: the later orbits, each with its fitted spacecraft.

    `unfitted` holds the `orbit` and the `cause` of each object that could not be fitted. Such an object stays in the
    catalogue, with the spacecraft that it would have without a fit, and that spacecraft's `source` gives the cause too.

    Parameters
    ----------
    source, rejected, unmatched
        As in `Catalog`.
    """

    _view = "fit"

    _unfitted: tuple[Unfitted, ...] = field(default=(), compare=False)

    @property
    def unfitted(self) -> tuple[Unfitted, ...]:
        """The objects of this catalogue whose drag could not be fitted, each with the cause."""
        present = set(map(id, self))
        return tuple(each for each in self._unfitted if id(each.orbit) in present)


def fit_many(
    earlier: Iterable[Orbit],
    later: Iterable[Orbit],
    *,
    forces: Forces | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> FittedCatalog:
    """Fit each object's drag to its decay since an earlier catalogue, and return the later orbits with their
    spacecraft.

    No object is dropped: a warning counts those that could not be fitted, and `unfitted` gives each one's cause.

    Parameters
    ----------
    earlier
        Older orbits, preferably by a year or more. Objects are matched by catalogue number, or else by a unique name.
        If an object has several earlier orbits, all of them are used.
    later
        The orbits to forecast from. Any spacecraft properties in their file are kept, as in `fit`.
    forces
        The forces that later forecasts will use. The fits always use the observed space weather, even if the forces
        name a scenario.
    workers, executor, progress
        As in `forecast_many`.
    """
    forces = with_observed_weather(checked_forces(forces))
    orbits = _listed("later", later)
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
    """Return the earlier orbits of each later one, in order of epoch.

    Fragments of one parent share a name, so a name is used for matching only if it belongs to a single object.
    """
    by_key: dict[int | str | None, list[Orbit]] = {}
    for orbit in sorted(earlier, key=lambda orbit: orbit.tt_days):
        for key in (orbit.number, comparable(orbit.name)):
            by_key.setdefault(key, []).append(orbit)
    name_counts = Counter(comparable(orbit.name) for orbit in later)

    def matches_of(orbit: Orbit) -> list[Orbit]:
        if orbit.number is not None and orbit.number in by_key:
            return by_key[orbit.number]
        name = comparable(orbit.name)
        named = by_key.get(name, []) if name_counts[name] == 1 and (name or len(later) == 1) else []
        numbers = {each.number for each in (*named, orbit)} - {None}
        is_one_object = len(numbers) <= 1 and len({round(each.tt_days) for each in named}) == len(named)
        return named if is_one_object else []

    return [[each for each in matches_of(orbit) if each.tt_days <= orbit.tt_days - SAME_EPOCH_DAYS] for orbit in later]


def _fit_of(forces: Forces, item: tuple[int, tuple[list[Orbit], Orbit]]) -> ItemResult:
    """Fit one object, and return a record with its spacecraft and, if the fit was not possible, the cause."""
    earlier, later = item[1]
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
    """Return the warning that counts the unfitted objects by the kind of cause."""
    if len(unfitted) == 1:
        return f"{describe(unfitted[0].orbit)} is not fitted: {unfitted[0].cause}"
    return (
        f"{len(unfitted):,} of {total:,} objects are not fitted, and keep the drag that they would have without a fit: "
        f"{'; '.join(f'{count:,} {kind}' for kind, count in kinds.most_common())}. "
        "The source of each one's spacecraft gives the cause."
    )
