"""Measure the time that ten event hooks, none of which triggers, add to a 300-year forecast."""

import longarc
from benchmarks.cases import CRAFT, EPOCH, GALILEO, min_cpu_s
from benchmarks.release import machine
from longarc import Hook, hooks

IDLE_HOOKS = [
    hooks.at_date("2400-01-01"),
    hooks.perigee_passes(100),
    hooks.apogee_passes(90_000),
    hooks.e_passes(0.95),
    hooks.angle_leaves(lambda s: s.i_deg, 60, 50),
    Hook(lambda s: s.a_km - 1000),
    Hook(lambda s: s.i_deg - 170),
    Hook(lambda s: s.raan_deg + 400),
    Hook(lambda s: 2 * s.argp_deg + s.raan_deg + 1200),
    Hook(lambda s: s.apogee_km - s.perigee_km + 1000),
]


def main() -> None:
    print(machine())
    for name, orbit in {"Galileo": GALILEO, "1,200 km": longarc.Orbit.from_altitudes(EPOCH, 1200, 1200, 53)}.items():
        bare_s, hooked_s = (
            min_cpu_s(
                lambda orbit=orbit, watch=watch: longarc.forecast(orbit, CRAFT, years=300, hooks=watch), repeats=25
            )
            for watch in ([], IDLE_HOOKS)
        )
        print(f"{name}: {1e3 * bare_s:.1f} ms, or {1e3 * hooked_s:.1f} ms with hooks: {hooked_s / bare_s - 1:+.0%}")


if __name__ == "__main__":
    main()
