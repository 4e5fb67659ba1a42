"""Print the table in docs/theory/navigation.md, which compares a stable graveyard orbit with re-entry by resonance.

Run it as `python scripts/compare_navigation.py`, optionally with constellations such as `GPS Galileo`. It takes
minutes.
"""

import argparse

import longarc
from longarc.core.constants import EARTH_RADIUS_KM
from longarc.maneuvers.navigation.resonant import plan_resonant
from longarc.maneuvers.navigation.stable import plan_stable
from longarc.propagator.regions import NAVIGATION_ALTITUDES_KM

EPOCH = "2027-03-01"
CRAFT, FORCES = longarc.Spacecraft(area_to_mass=0.01), longarc.Forces(reentry_km=120)
E_AND_I_DEG = {"GPS": (0.008, 55.0), "GLONASS": (0.001, 64.8), "Galileo": (0.0003, 56.0), "BeiDou": (0.001, 55.0)}
NODES_DEG = (0, 120, 240)
YEARS = 200
HEADINGS = (
    "Orbit",
    "Node",
    "Stable, m/s",
    "Δa, km",
    "Greatest e",
    "Resonant, m/s",
    "Wait, years",
    "Re-entry after, years",
    "In shells, years",
    "Closed loop, m/s",
)


def row(name: str, raan_deg: float) -> list[str]:
    orbit = longarc.Orbit.from_elements(
        EPOCH, EARTH_RADIUS_KM + NAVIGATION_ALTITUDES_KM[name], *E_AND_I_DEG[name], raan_deg, mean=True
    )
    stable = plan_stable(orbit, CRAFT, forces=FORCES, years=YEARS).achieved
    resonant = plan_resonant(orbit, CRAFT, forces=FORCES, within_years=YEARS).achieved
    loop = plan_resonant(orbit, CRAFT, forces=FORCES, within_years=YEARS, closed_loop=True)
    return [
        name,
        f"{raan_deg}°",
        f"{stable['delta_v_m_s']:.1f}",
        f"{stable['delta_a_km']:+.0f}",
        f"{stable['max_e']:.4f}",
        f"{resonant['delta_v_m_s']:.0f}",
        f"{resonant.get('wait_years', 0):.1f}",
        f"{resonant['reentry_years']:.0f}",
        f"{resonant['in_shells_years']:.0f}",
        f"{loop.delta_v_m_s:,.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(E_AND_I_DEG), help=", ".join(E_AND_I_DEG))
    names = parser.parse_args().names
    if unknown := set(names) - E_AND_I_DEG.keys():
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(E_AND_I_DEG)}")
    print("|", " | ".join(HEADINGS), "|")
    print("|---" + "|--:" * (len(HEADINGS) - 1) + "|")
    for name in names:
        for raan_deg in NODES_DEG:
            print("|", " | ".join(row(name, raan_deg)), "|", flush=True)


if __name__ == "__main__":
    main()
