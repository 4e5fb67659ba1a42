"""Time 100 Monte Carlo runs of a population's evolution over 200 years, with no launches.

The baseline is one forecast of the same population by the first release.

    python -m benchmarks.evolve [POPULATION] [--runs N] [--stride N] [--scaling]

If no file is given, the shipped population is used. Times measured with fewer runs, or with the release propagating
only every Nth object, are scaled up to the full job.
"""

import argparse
import tempfile
from pathlib import Path

import longarc
from benchmarks.release import add_release_flag, checkout, machine, timed

YEARS, RUNS = 200, 100
SCALING_YEARS, SIZES = 5, (30_000, 100_000, 300_000, 1_000_000)


def against_release(path: Path, release: Path, runs: int, stride: int, workers: int | None) -> None:
    current = timed("evolution", path=str(path), years=YEARS, runs=runs, workers=workers)
    print(f"{runs} runs of {current.summary['objects']:,} objects for {YEARS} years: {current}")
    rows = {"step_days": 36_525}  # very few output rows, which favours the release
    baseline = timed("catalogue", release, path=str(path), stride=stride, years=YEARS, workers=workers, **rows)
    print(f"the release, one forecast of {baseline.summary['objects']:,} of them: {baseline}")
    scale = RUNS / runs * baseline.summary["objects"] / current.summary["objects"]
    wall, cpu = scale * current.wall_s / baseline.wall_s, scale * current.cpu_s / baseline.cpu_s
    print(f"{RUNS} runs take {wall:.2f} of the time of one forecast by the release ({cpu:.2f} by CPU time)")


def scaling(path: Path) -> None:
    for count in SIZES:
        cost = timed("evolution", path=str(path), count=count, years=SCALING_YEARS, runs=1)
        each_us, collisions = 1e6 * cost.cpu_s / cost.summary["object_years"], cost.summary["collisions"]
        print(f"{count:>9,} objects, {collisions:,} collisions: {cost}; {each_us:.2f} µs per object-year")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("population", nargs="?", type=Path)
    parser.add_argument("--runs", type=int, default=RUNS)
    parser.add_argument("--stride", type=int, default=1, help="the release forecasts every Nth object")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scaling", action="store_true", help="instead, time one run with up to a million objects")
    add_release_flag(parser)
    arguments = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        path = arguments.population or Path(folder) / "population.csv"
        if arguments.population is None:
            longarc.write(longarc.Population(), path)
        if arguments.scaling:
            scaling(path)
            return
        with checkout(arguments.release) as release:
            against_release(path, release, arguments.runs, arguments.stride, arguments.workers)


if __name__ == "__main__":
    main()
