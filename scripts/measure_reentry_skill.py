"""Print the tables of lifetime errors in docs/theory/fitting.md:  python scripts/measure_reentry_skill.py TABLE.csv

The table's columns are type, earlier_line1, earlier_line2, line1, line2 (two element sets) and decay_date. Each
object's lifetime is forecast with the space weather that was later observed, and compared with its observed lifetime.
"""

import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from hindcast_tables import days_to_decay, error_cell, orbit_in, read_rows

import longarc
from longarc.core.constants import YEAR_DAYS

MAX_YEARS = 60
LEADS_YEARS = ((1, 2), (2, 4), (4, 8), (8, 16))


class ObservedReentry(NamedTuple):
    kind: str
    earlier: longarc.Orbit
    later: longarc.Orbit
    days: float  # from the later element set to noon on the day of decay


def read_reentries(path: Path) -> list[ObservedReentry]:
    reentries = []
    for row in read_rows(path):
        later = orbit_in(row)
        reentries.append(ObservedReentry(row["type"], orbit_in(row, "earlier_"), later, days_to_decay(row, later)))
    return reentries


def error(case: ObservedReentry, forces: longarc.Forces, both_sets: bool) -> float:
    """Return the relative error of the forecast lifetime. An object that is refused counts as lasting `MAX_YEARS`."""
    try:
        craft = longarc.fit([case.earlier, case.later], forces=forces) if both_sets else None
        years = longarc.lifetime(case.later, craft, forces=forces, max_years=MAX_YEARS).years
    except longarc.InputError:
        years = math.inf
    return min(years, MAX_YEARS) * YEAR_DAYS / case.days - 1


def main(table: Path) -> None:
    cases = read_reentries(table)
    groups: dict[str, Callable[[ObservedReentry], bool]] = {"All": lambda case: True}
    for kind in sorted({case.kind for case in cases}):
        groups[kind] = lambda case, kind=kind: case.kind == kind
    for low, high in LEADS_YEARS:
        groups[f"{low} to {high} years ahead"] = lambda case, low=low, high=high: low <= case.days / YEAR_DAYS < high
    for corrected in (True, False):
        forces = longarc.Forces(density_correction=corrected)
        errors = [np.array([error(case, forces, both_sets) for case in cases]) for both_sets in (True, False)]
        print(f"\ndensity_correction={corrected}: median error / 90th percentile / bias\n")
        print("| Objects | Count | Two element sets | One element set |\n|---|---|---|---|")
        for name, belongs in groups.items():
            if (chosen := np.array([belongs(case) for case in cases])).any():
                print(f"| {name} | {chosen.sum()} | {' | '.join(error_cell(each[chosen]) for each in errors)} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
