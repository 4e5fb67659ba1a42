"""The secular method against the mean one, on random orbits of each regime: the table in docs/theory/secular.md.

python -m scripts.compare_secular [--count 70] [--seed 11]
"""

import argparse
from collections.abc import Callable

import numpy as np

import longarc
from longarc.core.constants import YEAR_DAYS

YEARS = 100
Draw = Callable[[np.random.Generator], tuple[float, float, float, float]]  # perigee, apogee, i and log10(A/m)


def _low(rng: np.random.Generator, i_deg: float, lightness: float = 0.0) -> tuple[float, float, float, float]:
    perigee_km = rng.uniform(350, 750) + 300 * bool(lightness)
    return perigee_km, perigee_km + 10 ** rng.uniform(0, 2.7), i_deg, rng.uniform(-2.5, -1) + lightness


def _sun_synchronous(rng: np.random.Generator) -> tuple[float, float, float, float]:
    perigee_km, apogee_km, _, lightness = _low(rng, 0)
    exact = longarc.Orbit.sun_synchronous("2027-03-01", (perigee_km + apogee_km) / 2, ltan=12).i_of_date_deg
    return perigee_km, apogee_km, exact + rng.normal(0, 0.1), lightness


def _between(*ranges: tuple[float, float]) -> Draw:
    """Perigee, the height of apogee above it, and i, each uniform."""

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


def flown(draw: Draw, rng: np.random.Generator) -> list[float]:
    """The error of the lifetime in percent (NaN if both stay up), of the last perigee and i, and any caution."""
    perigee_km, apogee_km, i_deg, lightness = draw(rng)
    epoch = np.datetime64("1990-01-01") + rng.integers(18_000)
    orbit = longarc.Orbit.from_altitudes(epoch, perigee_km, apogee_km, i_deg, *rng.uniform(0, 360, 3))
    craft = longarc.Spacecraft(area_to_mass=10**lightness)
    ours, truth = (longarc.forecast(orbit, craft, at_days=[YEARS * YEAR_DAYS], method=m) for m in ("secular", "mean"))
    warned = any('"auto" method' in warning for warning in ours.warnings)
    if ours.reentry_days is None and truth.reentry_days is None:
        return [np.nan, ours.final.perigee_km - truth.final.perigee_km, ours.final.i_deg - truth.final.i_deg, warned]
    return [100 * (ours.final.days / truth.final.days - 1), np.nan, np.nan, warned]


def _spread(errors: np.ndarray) -> str:
    known = np.abs(errors[np.isfinite(errors)])
    return ", ".join(f"{float(f'{x:.2g}'):,g}" for x in np.percentile(known, [50, 90])) if len(known) else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=70)
    parser.add_argument("--seed", type=int, default=11)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    print("| Regime | Came down | Lifetime, % | Worst with no warning, % | Warned | Perigee, km | i, deg |")
    print("|---|---|---|---|---|---|---|")
    for name, draw in REGIMES.items():
        lifetime, perigee, tilt, warned = np.array([flown(draw, rng) for _ in range(args.count)]).T
        silent = lifetime[np.isfinite(lifetime) & (warned == 0)]
        worst = f"{silent[np.abs(silent).argmax()]:+.1f}" if len(silent) else ""
        cells = (
            np.isfinite(lifetime).sum(),
            _spread(lifetime),
            worst,
            int(warned.sum()),
            *map(_spread, (perigee, tilt)),
        )
        print(f"| {name} | {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    main()
