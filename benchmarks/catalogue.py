"""Time a century's propagation of a catalogue with drag, by each method of `forecast_many` and by the first release.

    python -m benchmarks.catalogue [CATALOGUE] [--stride N] [--release CHECKOUT] [--scaling | --command]

If no catalogue is given, a seeded random population is used, with the public catalogue's mix of orbit regimes in
September 2024.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks.release import COMMIT, RunCost, add_release_flag, checkout, machine, timed
from longarc.writers.formats.csv import write_csv_rows

YEARS, OBJECTS = 100.0, 26_927
TARGET_SPEEDUPS = {"secular": 20, "mean": 2, "auto": 2}
HEADER = ("epoch", "perigee_km", "apogee_km", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "area_to_mass")
MIX = (  # fraction of objects; ranges of perigee altitude (km), apogee minus perigee (km) and inclination (degrees)
    (0.37, (380, 600), (0, 40), (43, 98)),
    (0.34, (600, 1000), (0, 200), (65, 100)),
    (0.12, (1000, 1550), (0, 300), (50, 102)),
    (0.05, (200, 700), (15_000, 36_000), (1, 30)),
    (0.01, (500, 2000), (37_000, 39_000), (62, 66)),
    (0.03, (19_000, 23_300), (0, 600), (54, 65)),
    (0.06, (35_500, 36_100), (0, 200), (0, 15)),
    (0.02, (2000, 15_000), (20_000, 40_000), (5, 65)),
)


def write_population(path: Path, count: int) -> None:
    """Write a seeded random population as CSV.

    Each row states its area-to-mass ratio, so timings exclude the cost of inferring that from an element set.
    """
    random = np.random.default_rng(2024)
    ranges = np.array([kind[1:] for kind in MIX])[random.choice(len(MIX), count, p=[kind[0] for kind in MIX])]
    perigee_km, rise_km, i_deg = random.uniform(ranges[..., 0], ranges[..., 1]).T
    angles_deg = random.uniform(0, 360, (3, count))
    area_to_mass = random.lognormal(np.log(0.012), 1.2, count)
    rows = np.array([perigee_km, perigee_km + rise_km, i_deg, *angles_deg, area_to_mass]).T.tolist()
    with path.open("w", newline="") as file:
        write_csv_rows(file, [HEADER, *(("2024-09-20", *row) for row in rows)])


def against_release(source: Path, stride: int, folder: Path) -> None:
    """Print each method's speed relative to the first release.

    The secular method always propagates the whole catalogue, and the release's time is scaled up to match.
    """
    release = timed("catalogue", folder, path=str(source), stride=stride, years=YEARS)
    print(f"release {COMMIT}: {release}; {release.summary}", flush=True)
    for method, target in TARGET_SPEEDUPS.items():
        cost = timed(
            "catalogue", path=str(source), stride=1 if method == "secular" else stride, years=YEARS, method=method
        )
        ratio = cost.against(release, release.summary["objects"] / cost.summary["objects"])
        print(f"{method}: {cost}; {cost.summary}\n  {ratio}; target {target}", flush=True)


def scaling(source: Path) -> None:
    costs = []
    for copies in (1, 10):
        costs.append(timed("catalogue", path=str(source), copies=copies, years=YEARS, method="secular"))
        print(f"{costs[-1].summary['objects']:,} objects, secular: {costs[-1]}", flush=True)
    wall, cpu, memory = np.divide(costs[1][:3], costs[0][:3])
    print(f"Ten times the objects multiply wall time by {wall:.1f}, CPU time by {cpu:.1f} and memory by {memory:.1f}")


def by_command(source: Path, method: str, output: Path) -> RunCost:
    """Time `longarc forecast` from start-up to its CSV output. Peak memory is summed over all of its processes."""
    words = ["forecast", source, "--years", YEARS, "--method", method, "--output", output]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    started = time.perf_counter()
    peak = 0
    with psutil.Popen([sys.executable, "-m", "longarc", *map(str, words)], stdout=subprocess.DEVNULL) as command:
        while command.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [command, *command.children(recursive=True)]))
            time.sleep(0.1)
    if command.returncode:
        raise SystemExit(f"longarc ended with status {command.returncode}.")
    wall_s = time.perf_counter() - started
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return RunCost(wall_s, cpu_s, peak / 1e6, json.loads(Path(f"{output}.json").read_text())["counts"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("catalogue", nargs="?", type=Path)
    parser.add_argument("--objects", type=int, default=OBJECTS, help="the size of the seeded population")
    parser.add_argument("--stride", type=int, default=1, help="propagate only every Nth object with the slower methods")
    add_release_flag(parser)
    parser.add_argument("--scaling", action="store_true", help="instead, time the catalogue and ten copies of it")
    parser.add_argument("--command", metavar="METHOD", help="instead, time `longarc forecast` to a CSV file")
    arguments = parser.parse_args()
    print(machine(), flush=True)
    with tempfile.TemporaryDirectory() as name:
        source = (arguments.catalogue or Path(name) / "population.csv").resolve()
        if arguments.catalogue is None:
            write_population(source, arguments.objects)
        if arguments.scaling:
            scaling(source)
            return
        if arguments.command:
            cost = by_command(source, arguments.command, Path(name) / "forecasts.csv")
            print(f"{arguments.command}, by the command: {cost}; {cost.summary}")
            return
        with checkout(arguments.release) as folder:
            against_release(source, arguments.stride, folder)


if __name__ == "__main__":
    main()
