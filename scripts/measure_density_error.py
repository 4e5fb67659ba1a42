"""Measure the density model's error, which propagator/lifetime/dispersions.py holds, on objects that have come down.

    python scripts/measure_density_error.py reentries.csv [--no-density-correction]

The table has the columns earlier_line1, earlier_line2, line1, line2 and decay_date. Each object's drag is fitted to its
two element sets. Then, in the weather as it was observed, we find the factor on drag that brings the object down on its
real date. With the weather known and the object's own drag taken out, that factor is the error of the density model,
plus any change in how the object flew.
"""

import argparse
import csv
import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import NormalDist

import numpy as np
from scipy.optimize import brentq

import longarc
from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.model.spacecraft import with_drag_scaled

LARGEST = 2.0  # of the logarithm; an object that needs more counts as needing this much


def needed_logarithm(forces: longarc.Forces, row: dict[str, str]) -> tuple[float, float] | None:
    """ln(factor) and the real lifetime in years, or None if the fit declines the object."""
    earlier = longarc.Orbit.from_tle(row["earlier_line1"], row["earlier_line2"])
    later = longarc.Orbit.from_tle(row["line1"], row["line2"])
    real_days = to_tt_days(row["decay_date"] + "T12:00") - later.tt_days
    try:
        craft = longarc.fit([earlier, later], forces=forces)
    except longarc.InputError:
        return None

    def lateness(logarithm: float) -> float:
        scaled = with_drag_scaled(craft, math.exp(logarithm))
        result = longarc.forecast(later, scaled, at_days=[3 * real_days], forces=forces)
        return math.log(result.final.days / real_days)

    try:
        logarithm = brentq(lateness, -LARGEST, LARGEST, xtol=2e-3)
    except ValueError:
        logarithm = math.copysign(LARGEST, lateness(0.0))
    return logarithm, real_days / YEAR_DAYS


def report(label: str, logarithms: np.ndarray) -> None:
    """The sigma is that of the centred normal law which holds 90% of the values, since the tails are heavy."""
    sigma = np.percentile(abs(logarithms), 90) / NormalDist().inv_cdf(0.95)
    print(f"{label:14} {len(logarithms):4} objects  median {np.median(logarithms):+.3f}  sigma {sigma:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("--density-correction", action=argparse.BooleanOptionalAction, default=True)
    arguments = parser.parse_args()
    measure = partial(needed_logarithm, longarc.Forces(density_correction=arguments.density_correction))
    with arguments.table.open(newline="", encoding="utf-8") as file, ThreadPoolExecutor(2) as pool:
        found = list(pool.map(measure, csv.DictReader(file)))
    logarithms, years = np.array([each for each in found if each]).T
    report("all", logarithms)
    for low, high in ((0, 2), (2, 5), (5, 20)):
        report(f"{low} to {high} years", logarithms[(low <= years) & (years < high)])
    print(f"The fit declined {found.count(None)}.")


if __name__ == "__main__":
    main()
