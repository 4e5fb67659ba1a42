"""Print the circular disposal altitudes of [1] beside those that longarc finds, as the manual shows them.

The paper gives neither its solar activity nor the meaning of S. Here S = Cd A / 2m, and the weather is a weak cycle
like the one under way in 2013: F10.7 = 70 + 70 sin²(π (t + 4.5) / 11), with t in years from mid-2013, and Ap 12.
The atmosphere is NRLMSISE-00 and then GOST, each as published, with re-entry at 120 km. Altitude is defined as in the
paper: the radius minus 6,371 km.

[1] Golikov, Baranov, Budyansky and Chernov, Choice of the low-altitude disposal orbits and transfer of obsolete
    spacecrafts to them, Herald of the Bauman Moscow State Technical University, Mechanical Engineering series (2015),
    no. 4, doi:10.18698/0236-3941-2015-4-4-19 (in Russian), tables 1 and 2.
"""

import math
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import longarc
from longarc.maneuvers.disposal.trials import highest_start

RADIUS_KM = 6371.0
START = "2013-06-22"
INCLINATIONS_DEG = (98.0, 51.6)
# Each entry holds the altitudes at the two inclinations.
BY_START = {  # table 1, for S = 0.03
    "2013-06-22": (687.029, 671.341),
    "2013-09-22": (685.351, 670.871),
    "2013-12-21": (685.512, 669.772),
    "2014-03-21": (683.213, 668.803),
    "2014-06-22": (683.164, 667.963),
    "2014-12-21": (680.951, 666.175),
    "2015-06-22": (679.167, 664.737),
}
BY_S = {0.18: (816.886, 802.061), 0.03: (687.029, 671.341), 0.005: (541.172, 540.094)}  # table 2


def weak_cycle() -> longarc.Forces:
    lines = ["DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE"]
    for days in range(-500, 40 * 365):
        flux = 70 + 70 * math.sin(math.pi * (days / 365.25 + 4.5) / 11) ** 2
        lines.append(f"{date(2013, 7, 1) + timedelta(days)},12,{flux:.1f},{'OBS' if days < 0 else 'PRD'}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "weak-cycle.csv")
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return longarc.Forces(weather=longarc.Weather.from_file(path), density_correction=False, reentry_km=120)


def altitude_km(start: str, i_deg: float, s_m2_kg: float, forces: longarc.Forces) -> float:
    """Return the altitude of the circular orbit whose lifetime is 25 years."""
    orbit = longarc.Orbit.from_altitudes(start, 700, 700, i_deg)
    craft = longarc.Spacecraft(area_to_mass=2 * s_m2_kg / 2.2, cd=2.2)
    return highest_start(orbit, craft, within_years=25, forces=forces).a_km - RADIUS_KM


def table(forces: longarc.Forces) -> str:
    cases = [(START, s_m2_kg, published) for s_m2_kg, published in BY_S.items()]
    cases += [(start, 0.03, published) for start, published in BY_START.items() if start != START]
    lines = ["| Start | S, m²/kg | Paper, 98° | longarc | Difference | Paper, 51.6° | longarc | Difference |"]
    lines.append("|---|" + "---:|" * 7)
    for start, s_m2_kg, published in cases:
        cells = []
        for i_deg, paper_km in zip(INCLINATIONS_DEG, published, strict=True):
            ours_km = altitude_km(start, i_deg, s_m2_kg, forces)
            cells += [f"{paper_km:.1f}", f"{ours_km:.1f}", f"{ours_km - paper_km:+.1f}"]
        lines.append(f"| {start} | {s_m2_kg:g} | {' | '.join(cells)} |")
    return "\n".join(lines)


def main() -> None:
    forces = weak_cycle()
    for atmosphere in ("nrlmsise00", "gost"):
        print(f"{atmosphere}, as published\n\n{table(replace(forces, atmosphere=atmosphere))}\n", flush=True)
    corrected = replace(forces, density_correction=True)
    differences_km = [
        altitude_km(START, i_deg, s_m2_kg, corrected) - paper_km
        for s_m2_kg, published in BY_S.items()
        for i_deg, paper_km in zip(INCLINATIONS_DEG, published, strict=True)
    ]
    print("With the density correction and the CO₂ trend, the first three rows differ by", end=" ")
    print(f"{min(differences_km):+.0f} to {max(differences_km):+.0f} km.")


if __name__ == "__main__":
    main()
