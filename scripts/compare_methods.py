"""Print the tables that compare the propagation methods:  python scripts/compare_methods.py

The first, in docs/theory/mean.md, is the mean method's error on either side of the limits at which the default method
stops averaging. The second, in docs/theory/unaveraged.md, is the error and CPU time of the two unaveraged methods.
"""

import time

import numpy as np
from hindcast_tables import print_header, print_row, short_exponent

import longarc
from longarc.core.constants import GEO_RADIUS_KM, YEAR_DAYS
from longarc.maneuvers.tour.costs import angle_deg, pole
from longarc.propagator.arcs import Method

EPOCH, WEATHER = "2027-03-01", "constant:140,15"
AVERAGING_YEARS = 30
PLANES_DEG = ((10, 0, 0), (25, 120, 90), (35, 240, 200))  # i, node and argument of perigee
# A title, a in km, e, and A/m in m²/kg.
NEAR_THE_LIMITS = (
    ("Apogee radius 56,000 km", 40_000, 0.4, 0.01),
    ("Apogee radius 70,000 km", 50_000, 0.4, 0.01),
    ("Apogee radius 91,000 km", 65_000, 0.4, 0.01),
    ("Apogee radius 140,000 km", 100_000, 0.4, 0.01),
    ("GEO, 1.5 m²/kg", GEO_RADIUS_KM, 0.001, 1.5),
    ("GEO, 4 m²/kg", GEO_RADIUS_KM, 0.001, 4),
    ("GEO, 20 m²/kg", GEO_RADIUS_KM, 0.001, 20),
)
# A title, the altitudes of perigee and apogee in km, i in degrees, A/m, and the span in days.
UNAVERAGED = (
    ("700 km, 98°", 700, 700, 98, 0.01, 10),
    ("212 x 36,031 km, 27°", 212, 36_031, 27, 0.01, 60),
    ("GEO", 35_786, 35_786, 0.1, 0.01, 400),
    ("GEO, foil of 20 m²/kg", 35_786, 35_786, 0.1, 20, 400),
    ("20,400 x 100,700 km, 65°", 20_400, 100_700, 65, 0.01, 700),
)


def averaging_row(a_km: float, e: float, area_to_mass: float) -> tuple[str, str, str]:
    """Return the methods that the default selects, and the mean method's largest errors over the orbit planes tried."""
    craft = longarc.Spacecraft(area_to_mass=area_to_mass)
    e_errors, plane_errors = [], []
    selected = set()
    for angles_deg in PLANES_DEG:
        orbit = longarc.Orbit.from_elements(EPOCH, a_km, e, *angles_deg, mean=True)
        mean, full = (
            longarc.forecast(orbit, craft, years=AVERAGING_YEARS, step_days=30, method=method)
            for method in ("mean", "revolution")
        )
        both = slice(min(len(mean.days), len(full.days)) - 1)
        poles = [pole(each.i_deg[both], each.raan_deg[both]) for each in (mean, full)]
        e_errors.append(np.abs(mean.e[both] - full.e[both]).max())
        plane_errors.append(angle_deg(*poles).max())
        selected.add(longarc.forecast(orbit, craft, at_days=[1]).methods[0].method)
    return " or ".join(sorted(selected)), short_exponent(max(e_errors)), f"{max(plane_errors):#.2g}"


def unaveraged_row(perigee_km: float, apogee_km: float, i_deg: float, area_to_mass: float, days: float) -> list[str]:
    orbit = longarc.Orbit.from_altitudes(EPOCH, perigee_km, apogee_km, i_deg)
    start = longarc.forecast(orbit, at_days=[0.0])
    orbit = longarc.Orbit.from_state(EPOCH, start.position_km[0], start.velocity_km_s[0])
    craft, at_days = longarc.Spacecraft(area_to_mass=area_to_mass), np.linspace(0, days, 11)

    def positions_km(method: Method, resolution: float = 1) -> np.ndarray:
        forces = longarc.Forces(weather=WEATHER, resolution=resolution)
        return longarc.forecast(orbit, craft, at_days=at_days, forces=forces, method=method).position_km

    reference_km, cells = positions_km("numerical", 2), []
    for method in ("revolution", "numerical"):
        error_m = 1000 * np.linalg.norm(positions_km(method) - reference_km, axis=1).max()
        started = time.process_time()
        positions_km(method)
        year_ms = 1000 * (time.process_time() - started) * YEAR_DAYS / days
        cells += [f"{float(f'{figure:.2g}'):,g}" for figure in (year_ms, error_m)]
    return cells


def main() -> None:
    print_header("Orbit", "Default method at the start", "Error in e", "In the plane, degrees")
    for title, *case in NEAR_THE_LIMITS:
        print_row(title, *averaging_row(*case))
    print_header("Orbit", "Days", "Revolution: ms a year", "Error, m", "Numerical: ms a year", "Error, m")
    for title, *case in UNAVERAGED:
        print_row(title, case[-1], *unaveraged_row(*case))


if __name__ == "__main__":
    main()
