"""Print the table in docs/theory/secular.md, which compares the secular and mean methods on random orbits.

python -m scripts.compare_secular [--count 70] [--seed 11]
"""

import argparse
from collections.abc import Callable

import numpy as np

import longarc
from longarc.core.constants import YEAR_DAYS

YEARS = 100
Draw = Callable[[np.random.Generator], tuple[float, float, float, float]]  # perigee, apogee, i and log10(A/m)


def _low(rng: np.random.Generator, i_deg: float, log_ratio_offset: float = 0.0) -> tuple[float, float, float, float]:
    perigee_km = rng.uniform(350, 750) + (300 if log_ratio_offset else 0)
    return perigee_km, perigee_km + 10 ** rng.uniform(0, 2.7), i_deg, rng.uniform(-2.5, -1) + log_ratio_offset


def _sun_synchronous(rng: np.random.Generator) -> tuple[float, float, float, float]:
    perigee_km, apogee_km, _, log_area_to_mass = _low(rng, 0)
    exact = longarc.Orbit.sun_synchronous("2027-03-01", (perigee_km + apogee_km) / 2, ltan=12).i_of_date_deg
    return perigee_km, apogee_km, exact + rng.normal(0, 0.1), log_area_to_mass


def _between(*ranges: tuple[float, float]) -> Draw:
    """Return a sampler that draws perigee altitude, apogee minus perigee, and inclination uniformly from `ranges`."""

    def draw(rng: np.random.Generator) -> tuple[float, float, float, float]:
        perigee_km, rise_km, i_deg = (rng.uniform(*each) for each in ranges)
        return perigee_km, perigee_km + rise_km, i_deg, rng.uniform(-2.5, -1)

    return draw


REGIMES: dict[str, Draw] = {
    "Low": lambda rng: _low(rng, rng.uniform(0, 140)),
    "Sun-synchronous": _sun_synchronous,
    "Critical inclination": lambda rng: _low(rng, 63.43 + rng.normal(0, 0.5)),
    "Low, 0.1 to 3 m²/kg": lambda rng: _low(rng, rng.uniform(0, 140), 1.5),
    "Apogee to 12,000 km": _between((200, 500), (1000, 11_500), (0, 110)),
    "Transfer": _between((150, 400), (20_000, 42_000), (0, 55)),
    "Molniya": _between((400, 2000), (37_000, 39_000), (61, 66)),
    "Navigation": _between((17_000, 24_000), (0, 2000), (52, 67)),
    "Near GEO": _between((35_500, 36_300), (0, 500), (0, 15)),
}


def secular_errors(draw: Draw, rng: np.random.Generator) -> list[float]:
    """Return the secular method's errors on one random orbit, and whether it warned of its accuracy.

    If either method re-enters, the error is that of the lifetime, in percent. Otherwise the errors are those of the
    final perigee and inclination. The errors that do not apply are NaN.
    """
    perigee_km, apogee_km, i_deg, log_area_to_mass = draw(rng)
    epoch = np.datetime64("1990-01-01") + rng.integers(18_000)
    orbit = longarc.Orbit.from_altitudes(epoch, perigee_km, apogee_km, i_deg, *rng.uniform(0, 360, 3))
    craft = longarc.Spacecraft(area_to_mass=10**log_area_to_mass)
    ours, reference = (
        longarc.forecast(orbit, craft, at_days=[YEARS * YEAR_DAYS], method=m) for m in ("secular", "mean")
    )
    warned = any('"auto" method' in warning for warning in ours.warnings)
    if ours.reentry_days is None and reference.reentry_days is None:
        return [
            np.nan,
            ours.final.perigee_km - reference.final.perigee_km,
            ours.final.i_deg - reference.final.i_deg,
            warned,
        ]
    return [100 * (ours.final.days / reference.final.days - 1), np.nan, np.nan, warned]


def _median_and_90th(errors: np.ndarray) -> str:
    known = np.abs(errors[np.isfinite(errors)])
    return ", ".join(f"{float(f'{x:.2g}'):,g}" for x in np.percentile(known, [50, 90])) if len(known) else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=70)
    parser.add_argument("--seed", type=int, default=11)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    print("| Regime | Re-entered | Lifetime, % | Worst with no warning, % | Warned | Perigee, km | i, deg |")
    print("|---|---|---|---|---|---|---|")
    for name, draw in REGIMES.items():
        lifetime, perigee, inclination, warned = np.array([secular_errors(draw, rng) for _ in range(args.count)]).T
        unwarned = lifetime[np.isfinite(lifetime) & (warned == 0)]
        worst = f"{unwarned[np.abs(unwarned).argmax()]:+.1f}" if len(unwarned) else ""
        cells = (
            np.isfinite(lifetime).sum(),
            _median_and_90th(lifetime),
            worst,
            int(warned.sum()),
            *map(_median_and_90th, (perigee, inclination)),
        )
        print(f"| {name} | {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    main()
