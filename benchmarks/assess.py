"""What a case with 1,000 samples takes on two cores, against the ten seconds aimed at and heyoka's GNSS year.

Run it as `python -m benchmarks.assess`, on a quiet machine: the first figure is wall time.
"""

import tempfile
import time
from pathlib import Path

import longarc
from benchmarks.peers import heyoka_gnss_year_s
from benchmarks.release import machine

TARGET_S, SAMPLES = 10.0, 1000
CUBESAT = longarc.Spacecraft.cubesat("3U", mass_kg=4)
IN_TIME = longarc.Orbit.from_altitudes("2027-03-01", 420, 420, 97.1)
TOO_HIGH = longarc.Orbit.from_altitudes("2027-03-01", 550, 550, 97.6)
CASES = {
    "420 km, FCC": (IN_TIME, "fcc", 1),
    "420 km, all rules": (IN_TIME, "all", 2),
    "550 km, FCC, with remedies": (TOO_HIGH, "fcc", 2),
    "550 km, all rules, with remedies": (TOO_HIGH, "all", 2),
}


def main() -> None:
    print(machine())
    peer_s = heyoka_gnss_year_s()
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.html"
        longarc.assess(TOO_HIGH, CUBESAT, rules="fcc", samples=4).save_report(report)
        print(f"{SAMPLES:,} samples and the report; the target for a case that passes is {TARGET_S:g} s")
        for name, (orbit, rules, mission_years) in CASES.items():
            started_s, started_cpu_s = time.perf_counter(), time.process_time()
            found = longarc.assess(orbit, CUBESAT, rules=rules, mission_years=mission_years, samples=SAMPLES, workers=2)
            found.save_report(report)
            wall_s, cpu_s = time.perf_counter() - started_s, time.process_time() - started_cpu_s
            remedies = sum(len(verdict.remedies) for verdict in found.verdicts)
            print(
                f"{name}: median life {found.nominal.lifetime.percentile(50):.1f} years, {remedies} remedies: "
                f"{wall_s:.1f} s, {cpu_s:.1f} s of processor; as long as {wall_s / peer_s:,.0f} of heyoka's GNSS years"
            )


if __name__ == "__main__":
    main()
