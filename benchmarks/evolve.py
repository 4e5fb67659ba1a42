"""100 runs of a population's next 200 years, with no launches, against one forecast of it by the first release.

    python -m benchmarks.evolve [POPULATION] [--runs N] [--stride N] [--scaling]

With no file it takes the shipped population. Fewer runs, and a stride on the release's side, are scaled up.
"""

import argparse
import tempfile
from pathlib import Path

import longarc
from benchmarks.release import add_release_flag, checkout, machine, timed

YEARS, RUNS = 200, 100
SCALING_YEARS, SIZES = 5, (30_000, 100_000, 300_000, 1_000_000)


def against_release(path: Path, release: Path, runs: int, stride: int, workers: int | None) -> None:
    ours = timed("future", path=str(path), years=YEARS, runs=runs, workers=workers)
    print(f"{runs} runs of {ours.found['objects']:,} objects for {YEARS} years: {ours}")
    rows = {"step_days": 36_525}  # in the release's favour, it keeps hardly any
    theirs = timed("catalogue", release, path=str(path), stride=stride, years=YEARS, workers=workers, **rows)
    print(f"the release, one forecast of {theirs.found['objects']:,} of them: {theirs}")
    scale = RUNS / runs * theirs.found["objects"] / ours.found["objects"]
    wall, cpu = scale * ours.wall_s / theirs.wall_s, scale * ours.cpu_s / theirs.cpu_s
    print(f"{RUNS} runs take {wall:.2f} of the time of one forecast by the release ({cpu:.2f} by processor time)")


def scaling(path: Path) -> None:
    for count in SIZES:
        cost = timed("future", path=str(path), count=count, years=SCALING_YEARS, runs=1)
        each_us, collisions = 1e6 * cost.cpu_s / cost.found["object_years"], cost.found["collisions"]
        print(f"{count:>9,} objects, {collisions:,} collisions: {cost}; {each_us:.2f} µs an object and year")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("population", nargs="?", type=Path)
    parser.add_argument("--runs", type=int, default=RUNS)
    parser.add_argument("--stride", type=int, default=1, help="the release forecasts every Nth object")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scaling", action="store_true", help="instead, time one run with up to a million objects")
    add_release_flag(parser)
    given = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        path = given.population or Path(folder) / "population.csv"
        if given.population is None:
            longarc.write(longarc.Population(), path)
        if given.scaling:
            scaling(path)
            return
        with checkout(given.release) as release:
            against_release(path, release, given.runs, given.stride, given.workers)


if __name__ == "__main__":
    main()
