"""Print the comparison with Orekit in docs/theory/validation.md:  python scripts/compare_orekit.py FOLDER

FOLDER holds runs of Orekit's numerical propagator, with the settings in tests/data/README.md. cases.json gives each
case's initial osculating elements, spacecraft, `compare_days` and `reentry_days`. NAME.csv holds the case's elements,
averaged over the revolution centred on each of its `days`.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from hindcast_tables import print_header, print_row, short_exponent

import longarc
from longarc.core.constants import YEAR_DAYS
from longarc.maneuvers.tour.costs import angle_deg, pole

ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
TITLES = {
    "gnss_resonant": "Navigation orbit in resonance, e growing to re-entry",
    "gps_slot": "GPS slot",
    "geo_graveyard": "GEO graveyard",
    "geo_librating": "GEO, librating",
    "geo_hamr": "GEO, 1.5 m²/kg",
    "high_leo_i52": "1,400 km at 52°",
    "high_leo_i82": "1,400 km at 82°",
    "molniya": "Molniya",
    "gto_i6": "Transfer orbit at 6°",
    "gto_i27": "Transfer orbit at 27°",
    "leo_circular": "Circular decay",
    "leo_sso": "Sun-synchronous decay",
    "leo_elliptic": "Elliptical decay",
    "leo_observed": "Decay in the observed weather of 2011 to 2013",
}


def cells(case: dict[str, Any], reference: np.ndarray) -> list[str]:
    orbit = longarc.Orbit.from_elements(case["epoch"], **{name: case[name] for name in ELEMENTS})
    craft = longarc.Spacecraft(area_to_mass=case["area_to_mass"], cd=case["cd"], cr=case["cr"])
    forces = longarc.Forces(
        gravity_degree=8,
        tides=False,
        srp=case["srp"],
        drag=case["drag"] != "none",
        weather="constant:140,15" if case["drag"] == "constant" else "observed",
        density_correction=False,
        reentry_km=120,
    )
    reference = reference[reference["days"] <= case["compare_days"]]
    result = longarc.forecast(orbit, craft, forces=forces, at_days=reference["days"])
    plane_deg = angle_deg(pole(result.i_deg, result.raan_deg), pole(reference["i_deg"], reference["raan_deg"]))
    lifetime = ""
    if "lifetime_percent" in case["limits"]:
        years = longarc.lifetime(orbit, craft, forces=forces).years
        lifetime = f"{years * YEAR_DAYS / case['reentry_days'] - 1:+.3%}"
    return [
        f"{case['compare_days'] / YEAR_DAYS:.1f}".removesuffix(".0"),
        short_exponent(np.abs(result.e - reference["e"]).max()),
        f"{np.abs(result.i_deg - reference['i_deg']).max():.4f}",
        f"{plane_deg.max():#.2g}",
        lifetime,
    ]


def main(folder: Path) -> None:
    cases = {case["name"]: case for case in json.loads((folder / "cases.json").read_text())}
    print_header("Case", "Years compared", "e", "i, degrees", "Plane, degrees", "Lifetime")
    for name, title in TITLES.items():
        print_row(title, *cells(cases[name], np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
