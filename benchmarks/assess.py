"""Time an assessment with 1,000 Monte Carlo samples on two cores, against a target of ten seconds.

The time is also given as a multiple of heyoka's time to propagate a GNSS orbit for one year. Run
`python -m benchmarks.assess` on an idle machine, because the first figure is wall-clock time.
"""

import tempfile
import time
from pathlib import Path

import longarc
from benchmarks.peers import heyoka_gnss_year_s
from benchmarks.release import machine

TARGET_S, SAMPLES = 10.0, 1000
CUBESAT = longarc.Spacecraft.cubesat("3U", mass_kg=4)
COMPLIANT = longarc.Orbit.from_altitudes("2027-03-01", 420, 420, 97.1)
TOO_HIGH = longarc.Orbit.from_altitudes("2027-03-01", 550, 550, 97.6)
CASES = {
    "420 km, FCC": (COMPLIANT, "fcc", 1),
    "420 km, all rules": (COMPLIANT, "all", 2),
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
            assessment = longarc.assess(
                orbit, CUBESAT, rules=rules, mission_years=mission_years, samples=SAMPLES, workers=2
            )
            assessment.save_report(report)
            wall_s, cpu_s = time.perf_counter() - started_s, time.process_time() - started_cpu_s
            remedies = sum(len(verdict.remedies) for verdict in assessment.verdicts)
            print(
                f"{name}: median lifetime {assessment.nominal.lifetime.percentile(50):.1f} years, {remedies} remedies: "
                f"{wall_s:.1f} s, {cpu_s:.1f} s of CPU time; as long as {wall_s / peer_s:,.0f} of heyoka's GNSS years"
            )


if __name__ == "__main__":
    main()
