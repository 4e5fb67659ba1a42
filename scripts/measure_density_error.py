"""Measure the density model's error on re-entered objects, for the sigmas in propagator/lifetime/dispersions.py.

    python scripts/measure_density_error.py reentries.csv [--no-density-correction]

The table has the columns earlier_line1, earlier_line2, line1, line2 and decay_date. Each object's drag is fitted to its
two element sets. The script then finds the scale factor on drag that reproduces the observed re-entry date, with the
observed space weather. Since the weather and the object's own drag are known, that factor is the error of the density
model, plus any change in the object's attitude.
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

MAX_LOG_FACTOR = 2.0  # a larger |ln(factor)| is clipped to this


def log_drag_factor(forces: longarc.Forces, row: dict[str, str]) -> tuple[float, float] | None:
    """Return ln(drag scale factor) and the observed lifetime in years, or None if the object's drag cannot
    be fitted.
    """
    earlier = longarc.Orbit.from_tle(row["earlier_line1"], row["earlier_line2"])
    later = longarc.Orbit.from_tle(row["line1"], row["line2"])
    real_days = to_tt_days(row["decay_date"] + "T12:00") - later.tt_days
    try:
        craft = longarc.fit([earlier, later], forces=forces)
    except longarc.InputError:
        return None

    def residual(logarithm: float) -> float:
        scaled = with_drag_scaled(craft, math.exp(logarithm))
        result = longarc.forecast(later, scaled, at_days=[3 * real_days], forces=forces)
        return math.log(result.final.days / real_days)

    try:
        logarithm = brentq(residual, -MAX_LOG_FACTOR, MAX_LOG_FACTOR, xtol=2e-3)
    except ValueError:
        logarithm = math.copysign(MAX_LOG_FACTOR, residual(0.0))
    return logarithm, real_days / YEAR_DAYS


def report(label: str, logarithms: np.ndarray) -> None:
    """Print the median and sigma of ln(factor).

    The tails are heavy, so sigma is that of the zero-mean normal distribution with the same 90th percentile of
    |ln(factor)|.
    """
    sigma = np.percentile(abs(logarithms), 90) / NormalDist().inv_cdf(0.95)
    print(f"{label:14} {len(logarithms):4} objects  median {np.median(logarithms):+.3f}  sigma {sigma:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("--density-correction", action=argparse.BooleanOptionalAction, default=True)
    arguments = parser.parse_args()
    measure = partial(log_drag_factor, longarc.Forces(density_correction=arguments.density_correction))
    with arguments.table.open(newline="", encoding="utf-8") as file, ThreadPoolExecutor(2) as pool:
        found = list(pool.map(measure, csv.DictReader(file)))
    logarithms, years = np.array([each for each in found if each]).T
    report("all", logarithms)
    for low, high in ((0, 2), (2, 5), (5, 20)):
        report(f"{low} to {high} years", logarithms[(low <= years) & (years < high)])
    print(f"Drag could not be fitted for {found.count(None)} objects.")


if __name__ == "__main__":
    main()
