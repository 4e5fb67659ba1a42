"""Print the tables in docs/theory/lifetime.md that compare observed re-entry dates with the Monte Carlo 5 to 95% band.

    python scripts/measure_bands.py FOLDER [eccentric] [low]

FOLDER holds hindcast/eccentric.csv, whose orbits are forecast from one element set in the observed weather, and
reentry.csv. Every third object of the latter is forecast with drag fitted to two element sets, and with only the
weather known at the time.
"""

import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from hindcast_tables import days_to_decay, orbit_in, print_header, print_row, read_rows

import longarc
from longarc.core.constants import YEAR_DAYS

HALF_DAY_YEARS = 0.5 / YEAR_DAYS  # a decay is dated only to the day
Band = tuple[float, float, float]  # the 5th, 50th and 95th percentiles, divided by the observed lifetime


def band_of(life: longarc.Lifetime, real_years: float) -> Band:
    low, median, high = (min(life.percentile(percent), life.max_years) for percent in (5, 50, 95))
    return (low - HALF_DAY_YEARS) / real_years, median / real_years, (high + HALF_DAY_YEARS) / real_years


def eccentric(folder: Path) -> dict[str, list[Band]]:
    groups = defaultdict(list)
    for row in read_rows(folder / "hindcast" / "eccentric.csv"):
        real_years = days_to_decay(row, orbit := orbit_in(row)) / YEAR_DAYS
        life = longarc.lifetime(orbit, samples=60, seed=1, max_years=2 * real_years)
        groups[row["group"]].append(band_of(life, real_years))
    return groups


def low(folder: Path) -> dict[str, list[Band]]:
    groups: dict[str, list[Band]] = {"Under 2 years": [], "2 to 5 years": [], "Over 5 years": []}
    for row in read_rows(folder / "reentry.csv")[::3]:
        real_years = days_to_decay(row, orbit := orbit_in(row)) / YEAR_DAYS
        craft = longarc.fit([orbit_in(row, "earlier_"), orbit])
        forces = longarc.Forces(weather=longarc.Weather.known_until(orbit.epoch))
        life = longarc.lifetime(orbit, craft, forces=forces, samples=100, seed=1, max_years=60)
        list(groups.values())[np.searchsorted([2, 5], real_years)].append(band_of(life, real_years))
    return groups


def report(groups: dict[str, list[Band]]) -> None:
    print_header("", "Objects", "Re-entered before the band", "After it", "Band width", "Error")
    for name, bands in {"All": [band for each in groups.values() for band in each], **groups}.items():
        first, median, last = np.array(bands).T
        shares = np.mean(first > 1), np.mean(last < 1), np.median(last - first), np.median(np.abs(median - 1))
        print_row(name, len(bands), *(f"{share:.0%}" for share in shares))


if __name__ == "__main__":
    measures = {"eccentric": eccentric, "low": low}
    if len(sys.argv) < 2 or not measures.keys() >= set(sys.argv[2:]):
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    for chosen in sys.argv[2:] or measures:
        report(measures[chosen](Path(sys.argv[1])))
