"""Make the shipped LEO population:  python scripts/make_population.py OBJECTS.csv DATE ELEMENT_SETS

OBJECTS.csv has a row for each object that reaches LEO on DATE. From CelesTrak's SATCAT: number, kind, active,
launch_date, perigee_km, apogee_km, i_deg and rcs_m2. From McDowell's GCAT: mass_kg, length_m, width_m and span_m.
ELEMENT_SETS is any recent catalogue, which gives the drag. It also prints the constants of debris/properties.py.
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
from hindcast_tables import read_rows

import longarc
from longarc.debris import objects as summary
from longarc.debris.objects import DEBRIS, KINDS
from longarc.debris.properties import StatedProperties, completed, radar_size_m
from longarc.propagator.many.secular import crafts_for
from longarc.propagator.model.spacecraft import measured_by
from longarc.readers.tables.published import outline_area_m2

CREDITS = (
    "Orbits, kinds, status, launch dates and radar cross-sections: CelesTrak's SATCAT, from the US space surveillance "
    "catalogue, whose element sets give the drag. Masses and sizes: J. C. McDowell, General Catalog of Artificial "
    "Space Objects (GCAT), CC BY 4.0. All are binned here, and what was missing is inferred."
)
MAX_APOGEE_KM = 100_000  # the few objects with higher apogees spend almost no time in LEO
RECENT_YEARS = 15  # older launches are grouped in five-year bins


def drag_by_number(element_sets: Path) -> dict[int | None, float]:
    orbits = longarc.read(element_sets)
    crafts = crafts_for(orbits, [None] * len(orbits), longarc.Forces())
    return {orbit.number: craft.area_to_mass for orbit, craft in zip(orbits, crafts, strict=True) if measured_by(craft)}


def print_constants(kinds: np.ndarray, active: np.ndarray, known: StatedProperties) -> None:
    for kind in range(DEBRIS):
        both = (kinds == kind) & np.isfinite(known.rcs_m2 * known.mass_kg)
        power, offset = np.polyfit(np.log(known.rcs_m2[both]), np.log(known.mass_kg[both]), 1)
        median_kg = np.nanmedian(known.mass_kg[(kinds == kind) & ~active])
        print(
            f"{KINDS[kind]}: {math.exp(offset):.0f} kg x RCS^{power:.2f}, from {both.sum()}; median {median_kg:.0f} kg"
        )
    size_m, ratio = (
        np.nanmedian(each[kinds == DEBRIS]) for each in (radar_size_m(known.rcs_m2), known.drag_area_to_mass)
    )
    print(f"debris: median size {size_m:.2f} m, median A/m {ratio:.2f} m²/kg")


def main(objects: Path, date: str, element_sets: Path) -> None:
    rows = [row for row in read_rows(objects) if float(row["apogee_km"]) <= MAX_APOGEE_KM]

    def column(name: str) -> np.ndarray:
        return np.array([float(row[name] or "nan") for row in rows])

    kinds = np.array([KINDS.index(row["kind"]) for row in rows])
    active = column("active") > 0
    drag = drag_by_number(element_sets)
    unknown = np.full(len(rows), np.nan)
    areas_m2 = outline_area_m2(column("length_m"), column("width_m"), column("span_m"))
    drags = np.where(active, np.nan, [drag.get(int(row["number"]), np.nan) for row in rows])
    # An area from GCAT's outline gives the size, but an inactive object's observed decay gives its drag better.
    known = StatedProperties(
        column("mass_kg"), np.sqrt(areas_m2 * 4 / math.pi), unknown, unknown, column("rcs_m2"), drags
    )
    print_constants(kinds, active, known)
    whole = completed(kinds, known)

    perigee_km, i_deg = column("perigee_km"), column("i_deg")
    spread_km = column("apogee_km") - perigee_km
    keys = [kinds, active, perigee_km // 100, i_deg // 10, np.digitize(spread_km, (100, 2000))]
    group = np.unique(np.array(keys, int), axis=1, return_inverse=True)[1].ravel()
    spread_bin = np.digitize(spread_km, summary.SPREAD_EDGES_KM) - 1
    step_km = summary.perigee_step_km(spread_bin)
    cells, counts = np.unique(
        np.array([group, perigee_km // step_km * step_km, spread_bin, i_deg], int), axis=1, return_counts=True
    )

    year = np.array([int(row["launch_date"][:4]) for row in rows])
    year = np.where(year >= int(date[:4]) - RECENT_YEARS, year, np.maximum(year - year % 5, 1958))
    values = np.array([whole.mass_kg, whole.diameter_m**2, np.log(whole.area_to_mass)])
    half_decades = np.floor(2 * np.log10([whole.mass_kg, whole.area_to_mass]))
    keys = [group, kinds, active, np.where(kinds == DEBRIS, 0, year), *half_decades]
    classes, which, members = np.unique(np.array(keys, int), axis=1, return_inverse=True, return_counts=True)
    mass_kg, square_m2, log_ratio = (np.bincount(which.ravel(), each) / members for each in values)
    means = [[float(f"{value:.2g}") for value in each] for each in (mass_kg, np.sqrt(square_m2), np.exp(log_ratio))]

    about = {"format": summary.FORMAT, "version": summary.VERSION, "date": date, "credits": CREDITS}
    summary.FILE.parent.mkdir(exist_ok=True)
    np.savez_compressed(
        summary.FILE,
        about=json.dumps(about),
        orbits=np.array([*cells, counts], np.int16),
        properties=np.array([*classes[:4], *means, members], np.float32),
    )
    size_kb = summary.FILE.stat().st_size / 1000
    print(
        f"{len(rows):,} objects in {len(counts):,} bins of orbit and {len(members):,} of properties: {size_kb:.0f} kB"
    )


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
