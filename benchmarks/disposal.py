"""What a search for a low orbit's disposal costs, in forecasts of the same span, and how many flights it takes.

Run it as `python -m benchmarks.disposal`. Times are of the processor.
"""

from functools import partial

import numpy as np

import longarc
from benchmarks.cases import CRAFT, EPOCH, best_s
from benchmarks.release import machine

TARGET_FORECASTS, TARGET_FLIGHTS = 20, 15
RANDOM_CASES = 500
WORKING = longarc.Orbit.from_altitudes(EPOCH, 780, 800, 98.5)


def print_costs() -> None:
    """Against two forecasts: the orbit left alone, and the plan flown down to re-entry."""
    for years in (25, 5):
        for strategy in ("elliptic", "circular"):
            search = partial(longarc.plan_disposal, WORKING, CRAFT, strategy=strategy, within_years=years)
            plan, search_s = search(), best_s(search)
            coast = partial(longarc.forecast, WORKING, CRAFT, years=years)
            alone, flown = search_s / best_s(coast), search_s / best_s(partial(coast, plan=plan))
            print(
                f"{strategy}, {years} years: {1000 * search_s:.0f} ms, {plan.achieved['propagations']} propagations; "
                f"{flown:.1f} forecasts of the plan, or {alone:.1f} of the orbit left alone (target {TARGET_FORECASTS})"
            )


def print_flights() -> None:
    random, flights, early_days = np.random.default_rng(1), [], []
    while len(flights) < RANDOM_CASES:
        perigee_km, years = random.uniform(500, 1400), random.choice([1, 5, 10, 25])
        angles_deg = random.uniform(0, [105, 360, 360])
        epoch = f"{random.integers(1995, 2040)}-{random.integers(1, 13):02}-01"
        orbit = longarc.Orbit.from_altitudes(epoch, perigee_km, perigee_km + random.choice([0, 20, 300]), *angles_deg)
        craft = longarc.Spacecraft(area_to_mass=10 ** random.uniform(-2.5, -1))
        plan = longarc.plan_disposal(orbit, craft, strategy=random.choice(["elliptic", "circular"]), within_years=years)
        if plan.burns:
            flights.append(plan.achieved["propagations"])
            early_days.append(365.25 * years - plan.result.reentry_days)
    over, early = np.array(flights) > TARGET_FLIGHTS, np.array(early_days)
    print(
        f"{RANDOM_CASES} random searches: median {np.median(flights):.0f} propagations, most {max(flights)}", end="; "
    )
    print(f"{over.sum()} over the target of {TARGET_FLIGHTS}")
    print(f"late: {(early < 0).sum()}; over a day early: {(early > 1).sum()}; the earliest by {early.max():.1f} days")


if __name__ == "__main__":
    print(machine())
    print_costs()
    print_flights()
