"""Time the mean method per simulated year, against heyoka and Orekit DSST, and as a function of the span."""

import resource
from datetime import datetime
from functools import partial

import longarc
from benchmarks import orekit
from benchmarks.cases import CRAFT, GALILEO, GPS, min_cpu_s, plane_apart_deg
from benchmarks.peers import DEFAULT_SETTINGS, GNSS_SETTINGS, MINIMAL_SETTINGS, heyoka_propagator
from benchmarks.release import machine
from longarc.core.constants import YEAR_DAYS

DECAY = longarc.Orbit.from_elements(datetime(2011, 3, 1), 6878, 0.001, 51.6, 120, 50, 0)


def year_s(orbit: longarc.Orbit, years: float) -> float:
    """Return longarc's CPU seconds per simulated year, through `longarc.forecast` with the default forces."""
    propagated_days = longarc.forecast(orbit, CRAFT, years=years).final.days
    return min_cpu_s(lambda: longarc.forecast(orbit, CRAFT, years=years), repeats=15) * YEAR_DAYS / propagated_days


def against_heyoka(name: str, orbit: longarc.Orbit, span_years: float, years: float = 50) -> None:
    """Print the speed and accuracy of longarc and of heyoka on one orbit.

    longarc is timed over `span_years`, and heyoka over the first two years. The errors of both are measured after
    `years`, against the revolution method.
    """
    own_s = year_s(orbit, span_years)
    reference = longarc.forecast(orbit, CRAFT, years=years, method="revolution").final

    def errors(state: longarc.State) -> str:
        plane_deg = plane_apart_deg(state.i_deg, state.raan_deg, reference.i_deg, reference.raan_deg)
        return f"after {years} years, errors of {abs(state.e - reference.e):.0e} in e and {plane_deg:.4f}° in plane"

    own = longarc.forecast(orbit, CRAFT, years=years).final
    print(f"{name}: {1e6 * own_s:.0f} µs a year over {span_years} years; {errors(own)}")
    for label, settings in {"default": DEFAULT_SETTINGS, "tuned": GNSS_SETTINGS, "minimal": MINIMAL_SETTINGS}.items():
        propagate = heyoka_propagator(orbit, settings)
        peer_s = min_cpu_s(partial(propagate, 2 * YEAR_DAYS), repeats=3) / 2
        state = propagate(years * YEAR_DAYS)
        end = longarc.forecast(
            longarc.Orbit.from_state(reference.epoch, state[:3], state[3:]), CRAFT, at_days=[0]
        ).final
        print(f"  heyoka, {label}: {peer_s:.3f} s a year, {peer_s / own_s:,.0f} times ours; {errors(end)}", flush=True)


def against_dsst(name: str, orbit: longarc.Orbit, degree: int, step_days: float, drag: bool) -> None:
    own_s = year_s(orbit, 300)
    propagate = orekit.dsst_propagator(orbit, degree, step_days, drag)
    years = 1 if drag else 5
    peer_s = min_cpu_s(lambda: propagate(years * YEAR_DAYS), repeats=2) / years
    a_km, e = propagate(years * YEAR_DAYS)
    own = longarc.forecast(orbit, CRAFT, years=years).final
    print(
        f"{name}: {1e3 * own_s:.3f} ms a year; DSST {peer_s:.2f} s, {peer_s / own_s:,.0f} times ours; "
        f"after {years} years they differ by {abs(a_km - own.a_km):.2f} km in a and {abs(e - own.e):.0e} in e",
        flush=True,
    )


def main() -> None:
    print(machine())
    costs = ", ".join(f"{1e6 * year_s(GALILEO, years):.0f} µs over {years}" for years in (30, 100, 300, 600))
    print(f"One simulated year of a Galileo orbit takes {costs} years")
    print(f"Peak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    against_heyoka("Galileo", GALILEO, 300)
    against_heyoka("GPS, in resonance", GPS, 100)  # the orbit stays near-circular, as it is while heyoka is timed
    print(f"  continued through e = 0.73 to re-entry: {1e6 * year_s(GPS, 300):.0f} µs a year")
    against_dsst("Galileo", GALILEO, degree=6, step_days=4, drag=False)
    against_dsst("Decay from 500 km", DECAY, degree=8, step_days=1, drag=True)


if __name__ == "__main__":
    main()
