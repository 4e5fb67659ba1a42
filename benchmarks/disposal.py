"""Measure the cost of planning a disposal from LEO, in forecasts of the same span and in trial propagations.

Run it as `python -m benchmarks.disposal`. All times are CPU times.
"""

from functools import partial

import numpy as np

import longarc
from benchmarks.cases import CRAFT, EPOCH, min_cpu_s
from benchmarks.release import machine

TARGET_FORECASTS, TARGET_PROPAGATIONS = 20, 15
RANDOM_CASES = 500
OPERATIONAL = longarc.Orbit.from_altitudes(EPOCH, 780, 800, 98.5)


def print_costs() -> None:
    """Print the search time relative to two forecasts: of the orbit with no burns, and of the plan to re-entry."""
    for years in (25, 5):
        for strategy in ("elliptic", "circular"):
            search = partial(longarc.plan_disposal, OPERATIONAL, CRAFT, strategy=strategy, within_years=years)
            plan = search()
            search_s = min_cpu_s(search)
            coast = partial(longarc.forecast, OPERATIONAL, CRAFT, years=years)
            no_burns = search_s / min_cpu_s(coast)
            with_plan = search_s / min_cpu_s(partial(coast, plan=plan))
            print(
                f"{strategy}, {years} years: {1000 * search_s:.0f} ms, {plan.achieved['propagations']} propagations; "
                f"{with_plan:.1f} forecasts of the plan, or {no_burns:.1f} with no burns (target {TARGET_FORECASTS})"
            )


def print_propagations() -> None:
    random = np.random.default_rng(1)
    propagations: list[int] = []
    early_days = []
    while len(propagations) < RANDOM_CASES:
        perigee_km, years = random.uniform(500, 1400), random.choice([1, 5, 10, 25])
        angles_deg = random.uniform(0, [105, 360, 360])
        epoch = f"{random.integers(1995, 2040)}-{random.integers(1, 13):02}-01"
        orbit = longarc.Orbit.from_altitudes(epoch, perigee_km, perigee_km + random.choice([0, 20, 300]), *angles_deg)
        craft = longarc.Spacecraft(area_to_mass=10 ** random.uniform(-2.5, -1))
        plan = longarc.plan_disposal(orbit, craft, strategy=random.choice(["elliptic", "circular"]), within_years=years)
        if plan.burns:
            propagations.append(plan.achieved["propagations"])
            early_days.append(365.25 * years - plan.result.reentry_days)
    over, early = np.array(propagations) > TARGET_PROPAGATIONS, np.array(early_days)
    print(
        f"{RANDOM_CASES} searches: median {np.median(propagations):.0f} propagations, maximum {max(propagations)}",
        end="; ",
    )
    print(f"{over.sum()} over the target of {TARGET_PROPAGATIONS}")
    print(f"late: {(early < 0).sum()}; over a day early: {(early > 1).sum()}; the earliest by {early.max():.1f} days")


if __name__ == "__main__":
    print(machine())
    print_costs()
    print_propagations()
