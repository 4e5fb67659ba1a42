"""Time the search for a resonant disposal, against heyoka propagating one orbit over the same span.

It also reports how many cores the search uses. Run `python -m benchmarks.resonant` on an idle machine, because the
figures are wall-clock times.
"""

import time

import longarc
from benchmarks.cases import CRAFT, GALILEO, GPS
from benchmarks.peers import heyoka_gnss_year_s
from benchmarks.release import machine
from longarc.maneuvers.navigation.resonant import plan_resonant

TARGET_S = 60


def main() -> None:
    print(machine())
    forces = longarc.Forces()
    peer_s = heyoka_gnss_year_s()
    plan_resonant(GPS, CRAFT, forces=forces, within_years=1, wait_years=0)
    for name, orbit, years in (("GPS", GPS, 100), ("Galileo", GALILEO, 200)):
        started_s, started_cpu_s = time.perf_counter(), time.process_time()
        plan = plan_resonant(orbit, CRAFT, forces=forces, within_years=years)
        wall_s, cpu_s = time.perf_counter() - started_s, time.process_time() - started_cpu_s
        print(f"{name} within {years} years: {plan.delta_v_m_s:.1f} m/s in {wall_s:.1f} s (target {TARGET_S} s)")
        print(f"  cores kept busy: {cpu_s / wall_s:.2f}")
        print(f"  ratio: the whole search takes {wall_s / (years * peer_s):.2f} of heyoka's time for one propagation")


if __name__ == "__main__":
    main()
