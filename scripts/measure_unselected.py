"""Print the table of unselected objects in docs/theory/fitting.md:  python scripts/measure_unselected.py FOLDER

FOLDER holds catalogue_2000.csv, catalogue_2012.csv and recent.csv: random draws from whole catalogues, regardless of
each object's fate. Objects that re-entered are scored on their lifetime, and those still in orbit on the decay of their
semi-major axis. Forecasts use the space weather that was later observed.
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

MIN_DECAY_KM = 0.5  # a smaller decay is lost in the element sets' noise
MAX_LIFETIME_RATIO = 3.0  # a longer forecast counts as this multiple of the observed lifetime
BAND_SIGMAS = NormalDist().inv_cdf(0.95)


class HindcastErrors(NamedTuple):
    lifetime: float = math.nan  # forecast / observed - 1
    decay: float = math.nan  # ln(forecast / observed) of the decrease in semi-major axis
    sigma: float = math.nan  # of ln(drag), as the Monte Carlo samples would disperse it


def errors_of(row: Row, orbit: longarc.Orbit) -> HindcastErrors:
    if row["decay_date"]:
        real_days = days_to_decay(row, orbit)
        if real_days <= 0:
            return HindcastErrors()
        return HindcastErrors(
            longarc.forecast(orbit, at_days=[MAX_LIFETIME_RATIO * real_days]).final.days / real_days - 1
        )
    days = float(row["days"]) - (orbit.tt_days - orbit_in(row).tt_days)
    result = longarc.forecast(orbit, at_days=[0, days])
    if (real_km := result.a_km[0] - float(row["observed_a_km"])) < MIN_DECAY_KM:
        return HindcastErrors()
    dispersions = dispersions_of(result.dynamics, 0, None, {})
    decay = math.log(max(result.a_km[0] - result.final.a_km, 1e-3) / real_km)
    return HindcastErrors(decay=decay, sigma=math.hypot(dispersions.drag_sigma, dispersions.density_sigma))


def report(label: str, found: list[HindcastErrors]) -> None:
    lifetimes, decays, sigmas = np.array(found).T
    lifetimes, sigmas, decays = lifetimes[~np.isnan(lifetimes)], sigmas[~np.isnan(decays)], decays[~np.isnan(decays)]
    outside = np.mean(np.abs(decays) > BAND_SIGMAS * sigmas)
    print_row(label, len(lifetimes), error_cell(lifetimes), len(decays), error_cell(np.expm1(decays)), f"{outside:.0%}")


def fitted_errors(rows: list[Row], earlier: str, later: str) -> list[HindcastErrors]:
    """Return the errors with drag from `fit_many`. An object that cannot be fitted is forecast from its later set."""
    orbits = longarc.fit_many(
        [orbit_in(row, earlier) for row in rows], [orbit_in(row, later) for row in rows], workers=1
    )
    return [errors_of(row, orbit) for row, orbit in zip(rows, orbits, strict=True)]


def main(folder: Path) -> None:
    tables = {
        year: [row for row in read_rows(folder / f"{name}.csv") if row["decay_date"] or row["days"]]
        for year, name in ((2000, "catalogue_2000"), (2012, "catalogue_2012"), (2024, "recent"))
    }
    print_header("Drag from", "Re-entered", "Error in lifetime", "In orbit", "Error in the decay", "Outside 5 to 95%")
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
