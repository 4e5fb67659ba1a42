"""Print the comparison with NASA's DAS in docs/theory/lifetime.md:  python scripts/compare_das.py FOLDER

FOLDER holds das.csv, with a row for each DAS run in users' logs: start_year, perigee_km, apogee_km, i_deg, raan_deg,
area_to_mass and lifetime_years. The altitudes are taken as mean ones, and Cd as 2.2.
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from hindcast_tables import Row, print_header, print_row, read_rows

import longarc
from longarc.core.constants import YEAR_DAYS

SETTINGS = {
    "The default": longarc.Forces(),
    "With no CO₂ trend": longarc.Forces(co2=False),
    "NRLMSISE-00 as published": longarc.Forces(density_correction=False),
    "GOST as published": longarc.Forces(atmosphere="gost", co2=False),
}


def ratio(row: Row, forces: longarc.Forces) -> float:
    """Return longarc's lifetime for one DAS run, divided by the lifetime that DAS gave."""
    year, share = divmod(float(row["start_year"]), 1)
    epoch = datetime(int(year), 1, 1) + timedelta(share * YEAR_DAYS)
    elements = (float(row[name]) for name in ("perigee_km", "apogee_km", "i_deg", "raan_deg"))
    craft = longarc.Spacecraft(area_to_mass=float(row["area_to_mass"]))
    life = longarc.lifetime(longarc.Orbit.from_altitudes(epoch, *elements), craft, forces=forces)
    return life.years / float(row["lifetime_years"])


def main(folder: Path) -> None:
    rows = [row for row in read_rows(folder / "das.csv") if row["lifetime_years"]]
    is_short = np.array([float(row["lifetime_years"]) < 5 for row in rows])
    groups = f"The {is_short.sum()} under 5 years", f"The {(~is_short).sum()} longer"
    print_header("Our lifetime over DAS's", f"Median of {len(rows)}", "Range", *groups)
    for name, forces in SETTINGS.items():
        ratios = np.array([ratio(row, forces) for row in rows])
        medians = (f"{np.median(each):.2f}" for each in (ratios, ratios[is_short], ratios[~is_short]))
        print_row(name, next(medians), f"{ratios.min():.2f} to {ratios.max():.2f}", *medians)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
