"""A whole catalogue for a century with drag, by the command and written to CSV, against heyoka on one core.

    python -m benchmarks.catalogue [CATALOGUE] [--objects N] [--workers N] [--scaling]

With no catalogue it makes a seeded population with the mix of regimes that the public one had in September 2024.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

import longarc
from benchmarks.peers import heyoka_gnss_year_s
from longarc.propagator.batch.workers import worker_count
from longarc.writers.formats.csv import write_csv_rows

YEARS, SCALING_YEARS, OBJECTS, COMPARED = 100.0, 1.0, 26_927, 100
HEADER = ("epoch", "perigee_km", "apogee_km", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "area_to_mass")
MIX = (  # share, and the ranges of perigee in km, of apogee above that, and of inclination
    (0.37, (380, 600), (0, 40), (43, 98)),
    (0.34, (600, 1000), (0, 200), (65, 100)),
    (0.12, (1000, 1550), (0, 300), (50, 102)),
    (0.05, (200, 700), (15_000, 36_000), (1, 30)),
    (0.01, (500, 2000), (37_000, 39_000), (62, 66)),
    (0.03, (19_000, 23_300), (0, 600), (54, 65)),
    (0.06, (35_500, 36_100), (0, 200), (0, 15)),
    (0.02, (2000, 15_000), (20_000, 40_000), (5, 65)),
)


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # the resident memory of all the processes together
    record: dict[str, Any]


def write_population(path: Path, count: int) -> None:
    """Each row gives its own A/m, so this leaves out the cost of inferring one from an element set."""
    random = np.random.default_rng(2024)
    ranges = np.array([kind[1:] for kind in MIX])[random.choice(len(MIX), count, p=[kind[0] for kind in MIX])]
    perigee_km, rise_km, i_deg = random.uniform(ranges[..., 0], ranges[..., 1]).T
    angles_deg, area_to_mass = random.uniform(0, 360, (3, count)), random.lognormal(np.log(0.012), 1.2, count)
    rows = np.array([perigee_km, perigee_km + rise_km, i_deg, *angles_deg, area_to_mass]).T.tolist()
    with path.open("w", newline="") as file:
        write_csv_rows(file, [HEADER, *(("2024-09-20", *row) for row in rows)])


def run(source: Path, years: float, workers: int, folder: Path) -> Cost:
    output = folder / "forecasts.csv"
    words: Sequence[Any] = ["forecast", source, "--years", years, "--workers", workers, "--output", output]
    before, started, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter(), 0
    with psutil.Popen([sys.executable, "-m", "longarc", *map(str, words)], stdout=subprocess.DEVNULL) as command:
        while command.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [command, *command.children(recursive=True)]))
            time.sleep(0.1)
    if command.returncode:
        raise SystemExit(f"longarc ended with status {command.returncode}.")
    wall_s, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Cost(wall_s, cpu_s, peak / 1e6, json.loads(Path(f"{output}.json").read_text()))


def century(source: Path, workers: int, folder: Path) -> None:
    cost, peer_rate = run(source, YEARS, workers, folder), 1 / heyoka_gnss_year_s()
    record = cost.record
    print(f"counts: {record['counts']}\nspacecraft: {record['craft_from']}")
    print(
        f"{workers} workers: {cost.wall_s:.0f} s, {cost.cpu_s:.0f} s of processor time, {cost.peak_mb:.0f} MB at most"
    )
    print(f"heyoka, one GNSS orbit with no drag on one core: {peer_rate:.1f} object-years a second")
    for name, years in (("asked for", YEARS * len(record["objects"])), ("simulated", record["simulated_years"])):
        rate, per_core = years / cost.wall_s, years / cost.cpu_s
        print(
            f"object-years {name}: {years:,.0f}, {rate:,.0f} a second, {rate / peer_rate:,.0f} times heyoka "
            f"({per_core / peer_rate:,.0f} times for the same processor time)"
        )
    orbits, notes = longarc.read(source), [note for note in record["objects"] if "final" in note]
    chosen = notes[:: max(1, len(notes) // COMPARED)]
    gaps = [abs(longarc.forecast(orbits[note["index"]], years=YEARS).e[-1] - note["final"]["e"]) for note in chosen]
    print(f"last e against {len(gaps)} single forecasts: median gap {np.median(gaps):.2g}, largest {max(gaps):.2g}")


def scaling(count: int, workers: int, folder: Path) -> None:
    costs, source = [], folder / "population.csv"
    for objects in (count, 10 * count):
        write_population(source, objects)
        costs.append(cost := run(source, SCALING_YEARS, workers, folder))
        print(
            f"{objects:,} objects, one year: {cost.wall_s:.0f} s, processor {cost.cpu_s:.0f} s, {cost.peak_mb:.0f} MB"
        )
    wall, cpu, memory = np.divide(costs[1][:3], costs[0][:3])
    print(f"ten times the objects: {wall:.1f} times the time, {cpu:.1f} the processor time, {memory:.2f} the memory")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("catalogue", nargs="?", type=Path)
    parser.add_argument("--objects", type=int, default=OBJECTS, help="the size of the seeded population")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scaling", action="store_true", help="instead, time that population and ten times as many")
    given = parser.parse_args()
    longarc.forecast(longarc.Orbit.from_altitudes("2024-09-20", 300, 300, 50), years=1)  # so that compiling is left out
    with tempfile.TemporaryDirectory() as name:
        folder, workers = Path(name), worker_count(given.workers)
        if given.scaling:
            scaling(given.objects, workers, folder)
            return
        if given.catalogue is None:
            write_population(folder / "population.csv", given.objects)
        century(given.catalogue or folder / "population.csv", workers, folder)


if __name__ == "__main__":
    main()
