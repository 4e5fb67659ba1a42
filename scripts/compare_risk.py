"""Print the tables on DAS and on the decay in docs/theory/collisions.md:  python scripts/compare_risk.py FOLDER

FOLDER holds das.csv, as for compare_das.py, with mass_kg, mission_years, mission_years_only and collision_probability.
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from hindcast_tables import print_header, print_row, read_rows

import longarc
from longarc.core.constants import YEAR_DAYS
from longarc.debris.exposure import Exposure, orbit_history_of
from longarc.debris.objects import shipped
from longarc.debris.risk import interval_words, scientific
from longarc.propagator.lifetime.dispersions import dispersions_of
from longarc.propagator.lifetime.sampling import LifetimeCase

SAMPLES = 80
DECAYS = (
    ("2027-03-01", 400, 400, 51.6),
    ("2031-03-01", 500, 500, 97.4),
    ("2034-03-01", 550, 550, 97.6),
    ("2027-03-01", 400, 1200, 88.0),
    ("2027-03-01", 200, 35786, 7.0),
)


def print_das(folder: Path) -> None:
    print_header("Run in", "km", "m²", "Years", "DAS", "Ours", "Interval", "Ours over DAS")
    for row in (row for row in read_rows(folder / "das.csv") if row["collision_probability"]):
        year, share = divmod(float(row["start_year"]), 1)
        epoch = datetime(int(year), 1, 1) + timedelta(share * YEAR_DAYS)
        orbit = longarc.Orbit.from_altitudes(
            epoch, *(float(row[name]) for name in ("perigee_km", "apogee_km", "i_deg"))
        )
        craft = longarc.Spacecraft(mass_kg=float(row["mass_kg"]), area_to_mass=float(row["area_to_mass"]))
        years = float(row["mission_years"])
        options: dict[str, Any] = {}
        if row["mission_years_only"] == "1":
            options = {"years": years, "mission_years": years, "mission": "held"}
        risk = longarc.collision_risk(orbit, craft, **options)
        theirs = float(row["collision_probability"])
        case = row["run_date"][:7], f"{orbit.altitude_km:.0f}", f"{craft.mass_kg * craft.area_to_mass:.4f}"
        found = scientific(theirs), scientific(risk.probability), interval_words(risk.interval)
        print_row(*case, f"{risk.years:.1f}", *found, f"{risk.probability / theirs:.2f}")


def print_decays() -> None:
    craft = longarc.Spacecraft(mass_kg=200, area_m2=2)
    print_header("From", "km", "The faster and slower decays", f"The middle 95% of {SAMPLES} samples")
    for epoch, *shape in DECAYS:
        orbit = longarc.Orbit.from_altitudes(epoch, *shape, 100, 270)
        risk = longarc.collision_risk(orbit, craft)
        case = LifetimeCase(orbit, craft, longarc.Forces(), longarc.Plan(), 100)
        dispersions = dispersions_of(risk.result.dynamics, 0, None, {})
        sampled = [
            orbit_history_of(case.sample(dispersions, index).propagate().trajectory.outlines())
            for index in range(SAMPLES)
        ]
        ours, theirs = (
            [Exposure(path).estimate(shipped(), 0.1).probability / risk.probability for path in paths]
            for paths in (risk._exposure.others, sampled)
        )
        spans = (
            "{:.2f} to {:.2f}".format(*ends) for ends in ((min(ours), max(ours)), np.percentile(theirs, (2.5, 97.5)))
        )
        print_row(epoch[:4], f"{shape[0]:,} x {shape[1]:,}", *spans)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print_das(Path(sys.argv[1]))
    print_decays()
