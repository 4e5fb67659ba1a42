"""Time Monte Carlo samples of a 25-year decay, by the default method and by the secular method.

The baselines are the first release, and heyoka's time to propagate a GNSS orbit for one year.

python -m benchmarks.lifetime [--release CHECKOUT] [--secular-samples N]
"""

import argparse

from benchmarks.peers import heyoka_gnss_year_s
from benchmarks.release import COMMIT, add_release_flag, checkout, machine, timed

TARGET, HEYOKA_TARGET = 1.5, 500
DECAY = {"altitude_km": 595, "count": 1000}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_release_flag(parser)
    parser.add_argument("--secular-samples", type=int, default=100_000)
    arguments = parser.parse_args()
    print(f"{machine()}\n{DECAY['count']:,} samples from {DECAY['altitude_km']} km")
    with checkout(arguments.release) as folder:
        release, current = timed("samples", folder, **DECAY), timed("samples", **DECAY)
    for name, cost in ((f"release {COMMIT}", release), ("current", current)):
        print(f"  {name}: {cost}; median {cost.summary['median']:.1f} years, {cost.summary['years']:,.0f} in all")
    print(f"  {current.against(release)}; target {TARGET}")
    print(f"  per simulated year, {current.against(release, release.summary['years'] / current.summary['years'])}")
    peer_s = heyoka_gnss_year_s() * current.summary["years"]
    print(
        f"  a sampled year is 1/{peer_s / current.wall_s:,.0f} of heyoka's GNSS year (target 1/{HEYOKA_TARGET}), or "
        f"1/{peer_s / current.cpu_s:,.0f} by CPU time",
        flush=True,
    )
    many = timed("samples", None, **DECAY | {"count": arguments.secular_samples}, method="secular")
    print(f"{arguments.secular_samples:,} samples, secular method: {many}; median {many.summary['median']:.1f} years")


if __name__ == "__main__":
    main()
