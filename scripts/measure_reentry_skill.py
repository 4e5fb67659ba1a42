"""Print the tables of skill in docs/theory/fitting.md:  python scripts/measure_reentry_skill.py TABLE.csv

Each object's lifetime is forecast in the weather that was later observed, and set against the real one.
"""

import math
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from reentry_table import Reentry, read_reentries

import longarc
from longarc.core.constants import YEAR_DAYS

MAX_YEARS = 60
LEADS_YEARS = ((1, 2), (2, 4), (4, 8), (8, 16))


def error(case: Reentry, forces: longarc.Forces, both_sets: bool) -> float:
    """The forecast lifetime over the real one, less one. A refusal counts as the longest lifetime."""
    try:
        craft = longarc.fit([case.earlier, case.later], forces=forces) if both_sets else None
        years = longarc.lifetime(case.later, craft, forces=forces, max_years=MAX_YEARS).years
    except longarc.InputError:
        years = math.inf
    return min(years, MAX_YEARS) * YEAR_DAYS / case.days - 1


def cell(errors: np.ndarray) -> str:
    median, ninetieth = np.percentile(np.abs(errors), [50, 90])
    return f"{median:.1%} / {ninetieth:.0%} / {np.median(errors):+.1%}"


def main(table: Path) -> None:
    cases = read_reentries(table)
    groups: dict[str, Callable[[Reentry], bool]] = {"All": lambda case: True}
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
                print(f"| {name} | {chosen.sum()} | {' | '.join(cell(each[chosen]) for each in errors)} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
