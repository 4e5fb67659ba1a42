"""Samples of a 25-year decay: against the first release and heyoka's GNSS year, and by the secular method.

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
    given = parser.parse_args()
    print(f"{machine()}\n{DECAY['count']:,} samples from {DECAY['altitude_km']} km")
    with checkout(given.release) as folder:
        release, ours = timed("samples", folder, **DECAY), timed("samples", **DECAY)
    for name, cost in ((f"release {COMMIT}", release), ("now", ours)):
        print(f"  {name}: {cost}; median {cost.found['median']:.1f} years, {cost.found['years']:,.0f} in all")
    print(f"  {ours.against(release)}; target {TARGET}")
    print(f"  for each year flown, {ours.against(release, release.found['years'] / ours.found['years'])}")
    peer_s = heyoka_gnss_year_s() * ours.found["years"]
    print(
        f"  a sampled year is 1/{peer_s / ours.wall_s:,.0f} of heyoka's GNSS year (target 1/{HEYOKA_TARGET}), or "
        f"1/{peer_s / ours.cpu_s:,.0f} by processor time",
        flush=True,
    )
    many = timed("samples", None, **DECAY | {"count": given.secular_samples}, method="secular")
    print(f"{given.secular_samples:,} samples by the secular method: {many}; median {many.found['median']:.1f} years")


if __name__ == "__main__":
    main()
