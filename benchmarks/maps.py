"""Time large 200-year maps by the secular method, and grids of navigation orbits against heyoka's batch mode.

python -m benchmarks.maps [--side 500]
"""

import argparse

from benchmarks.peers import heyoka_batch_gnss_year_s
from benchmarks.release import machine, timed

YEARS = 200
GALILEO = [29_600, 0.02, 56]


def angles(side: int) -> dict[str, str]:
    return {"raan_deg": f"0:360:{side}", "argp_deg": f"0:360:{side}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--side", type=int, default=500)
    side = parser.parse_args().side
    print(machine())
    decay = {"altitude_km": f"400:1000:{side}", "area_to_mass": f"0.002:0.1:{side}:log"}
    for name, elements, vary in (
        ("Galileo's largest e", GALILEO, angles(side)),
        ("Lifetime in LEO", [7000, 0.001, 70], decay),
    ):
        cost = timed("grid", elements=elements, vary=vary, years=YEARS, method="secular")
        print(f"{name}, {side} x {side} cells: {cost}; {cost.summary['handed_over']:,} handed over", flush=True)
    peer_s, width = heyoka_batch_gnss_year_s()
    print(f"heyoka, {width} Galileo orbits at once on one core: {1 / peer_s:,.0f} object-years a second")
    for method, count in (("mean", 16), ("secular", 100)):
        cost = timed("grid", elements=GALILEO, vary=angles(count), years=YEARS, method=method)
        rate = cost.summary["cells"] * YEARS / cost.cpu_s
        print(f"{method}, {count} x {count} cells: {rate:,.0f} a second on one core, {rate * peer_s:,.0f} times heyoka")


if __name__ == "__main__":
    main()
