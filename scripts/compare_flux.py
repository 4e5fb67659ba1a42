"""Print the tables on flux, sizes and ranking in docs/theory/collisions.md:  python scripts/compare_flux.py FOLDER TLE

FOLDER holds flux.csv (users' runs of ORDEM and MASTER), density.csv (the curves of IADC-23-01, issue 4, figure 2), and
properties_2024.csv, with masses and areas for the objects in the catalogue file TLE.
"""

import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas
from hindcast_tables import print_header, print_row, read_rows

import longarc
from longarc.core.constants import EARTH_RADIUS_KM
from longarc.debris.exposure import SMALL_FACTORS
from longarc.debris.objects import INFERRED, KINDS
from longarc.debris.rates import share_between

ZONES_KM = (200, 400, 500, 600, 700, 800, 900, 1000, 1200, 1400, 1600, 1800, 2000)
MCKNIGHT = {22566: 1, 22220: 2, 31793: 3, 27386: 21}  # rank by catalogue number in McKnight et al. (2021)


def print_runs(folder: Path) -> None:
    shipped = longarc.Population()
    cells: dict[tuple[str, float, float], dict[float, float]] = defaultdict(dict)
    for row in read_rows(folder / "flux.csv"):
        orbit, size_m = (float(row["altitude_km"]), float(row["i_deg"])), float(row["smallest_m"])
        cells[row["model"].split()[0], *orbit][size_m] = float(row["per_m2_year"]) / shipped.flux(*orbit, size_m)
    print_header("Model", "km", "i", "Our flux, 10 cm and larger", "Theirs over ours", "Ratio for 1 cm and larger")
    for (model, *orbit), ratios in sorted(cells.items(), key=lambda item: item[0][1:]):
        theirs = (f"{ratios[size_m]:.2f}" if size_m in ratios else "" for size_m in (0.1, 0.01))
        print_row(model, f"{orbit[0]:,.0f}", f"{orbit[1]:.1f}°", f"{shipped.flux(*orbit):.1e}", *theirs)


def print_densities(folder: Path) -> None:
    curves = pandas.read_csv(folder / "density.csv")
    shipped = longarc.Population()
    inactive = shipped[~shipped.active]
    print_header("km", "A over ours, 10 cm", "B", "A over ours, 1 cm", "B")
    for low_km, high_km in pairwise(ZONES_KM):
        zone, cells = curves[curves.altitude_km.between(low_km, high_km)], []
        for (size_m, _), curve in zone.groupby(["smallest_m", "model"]):
            km = curve.altitude_km.to_numpy()
            counts = share_between(inactive.a_km[:, None], inactive.e[:, None], km - 12.5, km + 12.5).sum(axis=0)
            factor = np.interp(km, list(SMALL_FACTORS), list(SMALL_FACTORS.values())) if size_m < 0.1 else 1
            cells.append(curve.per_km3.sum() / (factor * counts / (100 * np.pi * (EARTH_RADIUS_KM + km) ** 2)).sum())
        print_row(f"{low_km:,} to {high_km:,}", *(f"{ratio:.1f}" for ratio in (*cells[2:], *cells[:2])))


def print_inference(catalogue: Path, table: pandas.DataFrame, known: longarc.Population) -> None:
    print_header("Withheld", "Kind", "Inactive objects", "Inferred / known size", "Inferred / known mass")
    is_known = ~known.active & (known._inferred & (INFERRED["diameter_m"] | INFERRED["mass_kg"]) == 0)
    for label, columns in (("Area", ["area_m2"]), ("Area and mass", ["area_m2", "mass_kg"])):
        inferred = longarc.Population.read(catalogue, table.drop(columns=columns))
        for kind in KINDS:
            which = is_known & (known.kind == kind)
            ratios = (
                getattr(inferred, name)[which] / getattr(known, name)[which] for name in ("diameter_m", "mass_kg")
            )
            size, mass = ("{1:.2f} ({0:.2f} to {2:.2f})".format(*np.percentile(each, (10, 50, 90))) for each in ratios)
            print_row(label, kind, f"{which.sum():,}", size, mass if len(columns) > 1 else "")


def print_ranking(population: longarc.Population) -> None:
    hazards = longarc.collision_hazards(population)
    by_rate = np.argsort(-hazards.rate_per_year * population.mass_kg * ~population.active, kind="stable")
    print_header("Ranked by", "SL-16 in the first 20", "In 50", "Stages in 50", *map(str, MCKNIGHT))
    print_row("McKnight et al.", 20, "", 39, *MCKNIGHT.values())
    for label, order in (("`fragment_years`", hazards.ranking), ("`rate_per_year` times mass", by_rate)):
        ranked = population[order]
        zenits = (sum(name.startswith("SL-16 R/B") for name in ranked.name[:count]) for count in (20, 50))
        ranks = (1 + ranked.number.tolist().index(number) for number in MCKNIGHT)
        print_row(label, *zenits, np.sum(ranked.kind[:50] == "stage"), *ranks)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    folder, catalogue = map(Path, sys.argv[1:])
    table = pandas.read_csv(folder / "properties_2024.csv")
    population = longarc.Population.read(catalogue, table)
    print_runs(folder)
    print_densities(folder)
    print_inference(catalogue, table, population)
    print_ranking(population)
