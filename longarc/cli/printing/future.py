"""A study of the population's future, for a person."""

import math

import numpy as np

from longarc.cli.printing.output import section, table
from longarc.debris.evolution.future import Estimate, Future

_KINDS = {
    "Working satellites": ("working",),
    "Dead satellites": ("payload",),
    "Stages": ("stage",),
    "Old and released debris": ("debris",),
    "New fragments": ("collision_fragment", "explosion_fragment"),
}
_BANDS_KM = (200, 600, 800, 1000, 1300, 2000)
_FLOWS = {"launched": "launched", "made": "made by break-ups", "reentered": "re-entered"}
_FLOWS |= {name: name for name in ("removed", "destroyed", "escaped")}
_HALF_NAME = 20
_STEPS_YEARS, _MAX_STEPS = (1, 2, 5, 10, 20, 50, 100, 200), 4


def future_lines(future: Future) -> list[str]:
    runs, years = len(future.runs), int(future.years[-1])
    title = (
        f"Objects of 10 cm and up in LEO: the mean of {runs:,} run{'s' * (runs != 1)} from "
        f"{future.epochs[0].astype('datetime64[D]')}, seed {future.seed}"
    )
    lines = [title, "", *_through_time(future, years), *section("An average run, in whole objects", [_ledger(future)])]
    if future.versus:
        lines += ["", f"In year {years}, under the same draws, ± one standard error", *_differences(future)]
    return lines + section("Assumptions", future.assumptions)


def _through_time(future: Future, years: int) -> list[str]:
    step = next(step for step in _STEPS_YEARS if years <= step * _MAX_STEPS)
    times = [*range(0, years, step), years]
    rows = [["Years on", *map(str, times)]]

    def add(label: str, values: np.ndarray, digits: int = 0) -> None:
        rows.append([label, *(f"{value:,.{digits}f}" for value in values[:, times].mean(axis=0))])

    def add_spread(values: np.ndarray, digits: int) -> None:
        if len(values) > 1:
            errors, bounds = Estimate.of(values[:, times])[1], np.percentile(values[:, times], (5, 95), axis=0)
            for label, each in zip(("standard error", "5% of runs below", "5% above"), (errors, *bounds), strict=True):
                rows.append([f"  {label}", *(f"{value:,.{digits}f}" for value in each)])

    add("Objects", future.objects)
    add_spread(future.objects, 0)
    for label, kinds in _KINDS.items():
        if (values := np.sum([future.by_kind[kind] for kind in kinds], axis=0)).any():
            add(label, values)
    edges = np.searchsorted(future.shells_km, _BANDS_KM[:-1])
    bands = np.add.reduceat(np.mean(sum(future.by_altitude.values()), axis=0), edges, axis=1)
    profiles = {int(year): place for place, year in enumerate(future.profile_years)}
    for low, high, band in zip(_BANDS_KM, _BANDS_KM[1:], bands.T, strict=False):
        cells = (f"{band[profiles[time]]:,.0f}" if time in profiles else "" for time in times)
        rows.append([f"At {low:,} to {high:,} km", *cells])
    add("Collisions so far", future.collisions, 1)
    add("Catastrophic ones", future.catastrophic, 1)
    add_spread(future.catastrophic, 1)
    return table(rows)


def _ledger(future: Future) -> str:
    flows = {words: future.ledger[name][:, -1].mean() for name, words in _FLOWS.items()}
    first, last = future.ledger["in_orbit"][:, [0, -1]].mean(axis=0)
    parts = [f"{count:,.0f} {words}" if count else "" for words, count in flows.items()]
    sides = [f"{first:,.0f} at the start", *parts[:2]], [f"{last:,.0f} at the end", *parts[2:]]
    return " = ".join(" + ".join(filter(None, side)) for side in sides) + "."


def _shortened(name: str) -> str:
    return name if len(name) <= 2 * _HALF_NAME else f"{name[:_HALF_NAME]}…{name[-_HALF_NAME:]}"


def _differences(future: Future) -> list[str]:
    rows = [["Case", "Objects", "Difference", "Catastrophic", "Difference"]]
    for case in (future, *future.versus):
        rows.append([_shortened(case.name) or "As above"])
        for measure, digits in (("objects", 0), ("catastrophic", 1)):
            mean, error = (each[-1] for each in future.difference(case, measure))
            change = f"{mean:+,.{digits}f}" + f" ± {error:,.{digits}f}" * math.isfinite(error)
            rows[-1] += [f"{getattr(case, measure)[:, -1].mean():,.{digits}f}", change * (case is not future)]
    return table(rows)
