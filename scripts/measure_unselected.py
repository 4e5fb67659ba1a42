"""Print the table of unselected objects in docs/theory/fitting.md:  python scripts/measure_unselected.py FOLDER

FOLDER holds catalogue_2000.csv, catalogue_2012.csv and recent.csv: random draws from whole catalogues, whatever became
of each object. Those that came down are judged on their lifetime, and those that stayed up on their fall in semi-major
axis. Forecasts use the weather that was later observed.
"""

import math
import sys
import warnings
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from hindcast_tables import Row, days_to_decay, error_cell, orbit_in, print_header, print_row, read_rows

import longarc
from longarc.propagator.lifetime.dispersions import dispersions_of

MIN_FALL_KM = 0.5  # a smaller one is lost in the element sets' noise
LONGEST = 3.0  # times the real lifetime; a forecast that is still up then counts as this long
BAND_SIGMAS = NormalDist().inv_cdf(0.95)


class Errors(NamedTuple):
    lifetime: float = math.nan  # forecast over real, less one
    fall: float = math.nan  # ln(forecast / real)
    sigma: float = math.nan  # of ln(drag), as the samples would spread it


def errors_of(row: Row, orbit: longarc.Orbit) -> Errors:
    if row["decay_date"]:
        real_days = days_to_decay(row, orbit)
        if real_days <= 0:
            return Errors()
        return Errors(longarc.forecast(orbit, at_days=[LONGEST * real_days]).final.days / real_days - 1)
    days = float(row["days"]) - (orbit.tt_days - orbit_in(row).tt_days)
    result = longarc.forecast(orbit, at_days=[0, days])
    if (real_km := result.a_km[0] - float(row["observed_a_km"])) < MIN_FALL_KM:
        return Errors()
    spread = dispersions_of(result.dynamics, 0, None, {})
    fall = math.log(max(result.a_km[0] - result.final.a_km, 1e-3) / real_km)
    return Errors(fall=fall, sigma=math.hypot(spread.drag_sigma, spread.density_sigma))


def report(label: str, found: list[Errors]) -> None:
    lifetimes, falls, sigmas = np.array(found).T
    lifetimes, sigmas, falls = lifetimes[~np.isnan(lifetimes)], sigmas[~np.isnan(falls)], falls[~np.isnan(falls)]
    outside = np.mean(np.abs(falls) > BAND_SIGMAS * sigmas)
    print_row(label, len(lifetimes), error_cell(lifetimes), len(falls), error_cell(np.expm1(falls)), f"{outside:.0%}")


def fitted_errors(rows: list[Row], earlier: str, later: str) -> list[Errors]:
    """As `fit_many` leaves them: one that it declines is forecast from its later set alone."""
    orbits = longarc.fit_many(
        [orbit_in(row, earlier) for row in rows], [orbit_in(row, later) for row in rows], workers=1
    )
    return [errors_of(row, orbit) for row, orbit in zip(rows, orbits, strict=True)]


def main(folder: Path) -> None:
    tables = {
        year: [row for row in read_rows(folder / f"{name}.csv") if row["decay_date"] or row["days"]]
        for year, name in ((2000, "catalogue_2000"), (2012, "catalogue_2012"), (2024, "recent"))
    }
    print_header("Drag from", "Came down", "Error in lifetime", "Stayed up", "Error in the fall", "Outside 5 to 95%")
    of_2013 = [row for row in tables[2012] if row["later_line1"][18:20] == "13"]
    report("Two sets, of 2012 and 2013", fitted_errors(of_2013, "", "later_"))
    of_2023 = [row for row in tables[2024] if row["earlier_line1"]]
    report("Two sets, of 2023 and 2024", fitted_errors(of_2023, "earlier_", ""))
    single = {year: [errors_of(row, orbit_in(row)) for row in rows] for year, rows in tables.items()}
    for year, found in single.items():
        report(f"One set, of {year}", found)
    report("One set, all three", [each for found in single.values() for each in found])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
