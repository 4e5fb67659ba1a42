"""Compare the default method with numerical integration, on objects drawn from each orbit regime of a catalogue.

    python -m benchmarks.regimes [CATALOGUE] [--objects N] [--years Y] [--leo-years Y] [--seed S] [--against METHOD]

Each object is propagated by both methods from the same state, with the same forces and space weather. The errors are
the largest differences in mean elements over the span. If either trajectory re-enters, the last tenth of the lifetime
is excluded from them, and the error in the re-entry date is reported instead.
If no catalogue is given, objects are drawn from the seeded population of benchmarks.catalogue.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import longarc
from benchmarks.cases import plane_apart_deg
from benchmarks.catalogue import write_population
from benchmarks.release import machine
from longarc.core.constants import YEAR_DAYS
from longarc.propagator.arcs import METHODS, Method
from longarc.propagator.orbits.orbit import REGIMES, describe

_ROWS, _EXCLUDED_FRACTION = 100, 0.1


class MethodErrors(NamedTuple):
    name: str
    a_km: float
    e: float
    plane_deg: float
    reentry_percent: float  # NaN if neither trajectory re-enters; a lower bound if only one does
    unaveraged_share: float
    cpu_s: float
    reference_cpu_s: float


def timed_forecast(orbit: longarc.Orbit, years: float, method: Method) -> tuple[longarc.Result, float]:
    started = time.process_time()
    result = longarc.forecast(orbit, at_days=np.linspace(0, years * YEAR_DAYS, _ROWS + 1), method=method)
    return result, time.process_time() - started


def compare(orbit: longarc.Orbit, years: float, against: Method) -> MethodErrors:
    orbit = orbit.labelled(craft=longarc.forecast(orbit, years=0).craft)  # infer the spacecraft before timing
    ours, cpu_s = timed_forecast(orbit, years, "auto")
    other, other_cpu_s = timed_forecast(orbit, years, against)
    ends_early = ours.outcome != "completed" or other.outcome != "completed"
    last_days = min(ours.final.days, other.final.days)
    rows = slice(np.searchsorted(ours.days, last_days * (1 - _EXCLUDED_FRACTION * ends_early), side="right"))
    unaveraged_days = sum(each.last_days - each.first_days for each in ours.methods if each.method != "mean")
    return MethodErrors(
        describe(orbit, where=False),
        np.abs(ours.a_km[rows] - other.a_km[rows]).max(),
        np.abs(ours.e[rows] - other.e[rows]).max(),
        plane_apart_deg(ours.i_deg[rows], ours.raan_deg[rows], other.i_deg[rows], other.raan_deg[rows]).max(),
        100 * abs(ours.final.days / max(other.final.days, 1e-9) - 1) if ends_early else np.nan,
        unaveraged_days / max(ours.final.days, 1e-9),
        cpu_s,
        other_cpu_s,
    )


def compare_sample(
    orbits: Sequence[longarc.Orbit], count: int, years: float, against: Method, seed: int
) -> Iterator[MethodErrors]:
    for index in np.random.default_rng(seed).permutation(len(orbits))[:count]:
        try:
            yield compare(orbits[index], years, against)
        except longarc.InputError as error:
            print(f"Skipped: {error}")


def row(regime: str, years: float, found: list[MethodErrors]) -> str:
    a_km, e, plane_deg, percent, share, cpu_s, other_cpu_s = np.array([each[1:] for each in found]).T
    errors = [f"{np.median(each):.2g} / {each.max():.2g}" for each in (a_km, e, plane_deg)]
    dates = percent[np.isfinite(percent)]
    cells = [
        regime,
        str(len(found)),
        f"{years:g}",
        *errors,
        f"{dates.max():.2g} (of {len(dates)})" if len(dates) else "",
    ]
    cells += [f"{share.mean():.0%}", f"{np.median(other_cpu_s / cpu_s):,.0f}", max(found, key=_largest_error).name]
    return f"| {' | '.join(cells)} |"


def _largest_error(found: MethodErrors) -> float:
    return max(found.e, np.radians(found.plane_deg))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("catalogue", nargs="?", type=Path)
    parser.add_argument("--objects", type=int, default=12, help="from each regime")
    parser.add_argument("--years", type=float, default=10)
    parser.add_argument("--leo-years", type=float, default=1, help="low orbits cost far more to integrate")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--against", choices=[name for name in METHODS if not METHODS[name].is_mean], default="numerical"
    )
    parser.add_argument("--each", action="store_true", help="print every object too")
    arguments = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        if arguments.catalogue is None:
            write_population(Path(folder, "population.csv"), 3000)
        catalogue = longarc.read(arguments.catalogue or Path(folder, "population.csv"))
    compare(longarc.Orbit.from_altitudes("2024-09-20", 150, 150, 50), 0.01, arguments.against)  # compile before timing
    print("Errors are the median and the worst of the objects. Speed is the median ratio of CPU times.\n")
    print("| Regime | Objects | Years | a, km | e | Plane, ° | Re-entry, % | Not averaged | Times faster | Worst |")
    print("|---" * 10 + "|")
    for regime in REGIMES:
        years = arguments.leo_years if regime == "leo" else arguments.years
        orbits = [orbit for orbit in catalogue if orbit.regime == regime]
        if found := list(compare_sample(orbits, arguments.objects, years, arguments.against, arguments.seed)):
            print(row(regime, years, found), *(found if arguments.each else ()), sep="\n", flush=True)


if __name__ == "__main__":
    main()
