"""How long a resonant search takes, against heyoka flying one orbit for as long, and how well it uses the cores.

Run it as `python -m benchmarks.resonant`, on a quiet machine: its figures are wall time.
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
    forces, peer_s = longarc.Forces(), heyoka_gnss_year_s()
    plan_resonant(GPS, CRAFT, forces=forces, within_years=1, wait_years=0)
    for name, orbit, years in (("GPS", GPS, 100), ("Galileo", GALILEO, 200)):
        started_s, started_cpu_s = time.perf_counter(), time.process_time()
        plan = plan_resonant(orbit, CRAFT, forces=forces, within_years=years)
        wall_s, cpu_s = time.perf_counter() - started_s, time.process_time() - started_cpu_s
        print(f"{name} within {years} years: {plan.delta_v_m_s:.1f} m/s in {wall_s:.1f} s (target {TARGET_S} s)")
        print(f"  cores kept busy: {cpu_s / wall_s:.2f}")
        print(f"  ratio: the whole search takes {wall_s / (years * peer_s):.2f} of heyoka's time for one such flight")


if __name__ == "__main__":
    main()
