"""Print the table of real high orbits in docs/theory/validation.md:  python scripts/measure_high_orbits.py TABLE.csv

A row holds an uncontrolled object's regime, an element set as line1 and line2, and the mean GCRF elements that were
seen `days` later: observed_e, observed_i_deg and observed_raan_deg. Each is forecast with the default forces.
"""

import math
import sys
from pathlib import Path

import numpy as np
from hindcast_tables import Row, orbit_in, print_header, print_row, read_rows, short_exponent

import longarc
from longarc.core.constants import YEAR_DAYS
from longarc.maneuvers.tour.costs import angle_deg, pole

CRAFT = longarc.Spacecraft(area_to_mass=0.01)
# Each regime's title, and whether its node is compared. Unknown drag makes the node of a low perigee unpredictable.
REGIMES = {
    "geo_graveyard": ("GEO graveyard", True),
    "geo_drifting": ("GEO, drifting", True),
    "geo_librating": ("GEO, librating", True),
    "gnss_meo": ("Navigation orbits", True),
    "meo_other": ("Other medium orbits", False),
    "molniya": ("Molniya", False),
    "gto": ("Transfer", False),
    "leo_high": ("High LEO", False),
}


def errors(row: Row, with_node: bool) -> tuple[float, float]:
    """Return the error in e, and the error in degrees of the orbit plane (or of i alone, without `with_node`).

    Both are infinite if the forecast wrongly predicts a re-entry.
    """
    result = longarc.forecast(orbit_in(row), CRAFT, at_days=[0.0, float(row["days"])])
    if result.reentry_days is not None:
        return math.inf, math.inf
    e, i_deg, raan_deg = (float(row[f"observed_{name}"]) for name in ("e", "i_deg", "raan_deg"))
    found = pole(result.i_deg[-1], result.raan_deg[-1] if with_node else raan_deg)
    return abs(result.e[-1] - e), float(angle_deg(found, pole(i_deg, raan_deg)))


def main(table: Path) -> None:
    rows = read_rows(table)
    print_header("Regime", "Objects", "Years", "e", "Plane, or i, in degrees", "Falsely re-entered")
    for regime, (title, with_node) in REGIMES.items():
        if chosen := [row for row in rows if row["regime"] == regime]:
            found = np.array([errors(row, with_node) for row in chosen])
            e, angle = np.array([np.median(found, axis=0), np.percentile(found, 90, axis=0, method="higher")]).T
            years = np.median([float(row["days"]) for row in chosen]) / YEAR_DAYS
            sizes = " / ".join(map(short_exponent, e))
            angles = f"{'' if with_node else 'i '}{angle[0]:#.2g} / {angle[1]:#.2g}"
            print_row(title, len(chosen), f"{years:.0f}", sizes, angles, np.isinf(found[:, 0]).sum())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
