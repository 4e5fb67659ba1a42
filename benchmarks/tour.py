"""Compare longarc's best tour of the 83 objects of Baranov et al. with the published tour, and time it
against heyoka.
"""

import time

import longarc
from benchmarks.peers import heyoka_gnss_year_s
from benchmarks.release import machine
from longarc.core.constants import YEAR_DAYS
from tests.maneuvers.tour import paper

PAPER_M_S, PAPER_DAYS = 2565.21, 10705


def main() -> None:
    print(machine())
    orbits = paper.toured()
    longarc.plan_tour(orbits[:4], within_days=200, rendezvous=True)  # loads the kernels
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    tour = longarc.plan_tour(orbits, rendezvous=True, collectors=6, kits=15, within_days=paper.LAST_DAY)
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    peer_s = heyoka_gnss_year_s()
    print(f"propagated: {tour.total_delta_v_m_s:,.1f} m/s, largest miss {tour.achieved['worst_miss_km']:.2f} km")
    print(f"without phasing: {tour.delta_v_m_s:,.1f} m/s, {tour.delta_v_m_s / PAPER_M_S:.3f} of the paper's")
    print(f"summed duration: {tour.duration_days:,.0f} days, {tour.duration_days / PAPER_DAYS:.3f} of the paper's")
    print("disposal: {flown_disposal_m_s:,.0f} m/s; kits: {flown_kits_m_s:,.0f} m/s".format(**tour.achieved))
    print(f"time: {wall_s:.1f} s, and {cpu_s:.1f} s of CPU, including the forecasts and the propagated legs")
    years = len(orbits) * paper.LAST_DAY / YEAR_DAYS
    print(f"ratio: the CPU time of {cpu_s / peer_s:,.0f} heyoka GNSS years; the tour forecasts {years:,.0f} years")


if __name__ == "__main__":
    main()
