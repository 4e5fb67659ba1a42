"""Refit ephemeris/data/density_cooling.json:  python scripts/fit_co2_cooling.py FACTORS.csv SCENARIOS.csv

FACTORS has the columns co2_ppm, f107, altitude_km and factor: density relative to the year 2000, from the data set of
Brown and others (2024). SCENARIOS has year, observed, and the ppm of each pathway under a name such as ssp245.
Neither is shipped. ephemeris/atmosphere/corrections.py gives the formula and the sources.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from longarc.ephemeris.atmosphere import corrections
from longarc.ephemeris.atmosphere.registry import normalised_name
from longarc.ephemeris.atmosphere.table import activity, in_python


def columns(path: Path) -> dict[str, np.ndarray]:
    table = np.genfromtxt(path, delimiter=",", names=True)
    return {normalised_name(name): table[name] for name in table.dtype.names or ()}


def report(name: str, residuals: np.ndarray) -> None:
    print(f"{name:14} residuals: {np.sqrt(np.mean(residuals**2)):.1%} rms, {np.abs(residuals).max():.1%} maximum")


def fit_factors(table: dict[str, np.ndarray]) -> dict[str, Any]:
    u = in_python(activity)(table["f107"], table["f107"], 0.0)[0]

    def residuals(parameters: np.ndarray) -> np.ndarray:
        a, b = (
            np.interp(table["altitudekm"], corrections.COOLING_KNOTS_KM, part) for part in np.split(parameters[1:], 2)
        )
        return corrections.strength(table["co2ppm"], parameters[0]) * (a + b * u) - np.log(table["factor"])

    solution = least_squares(residuals, np.full(1 + 2 * len(corrections.COOLING_KNOTS_KM), 0.1)).x.round(3)
    report("density", residuals(solution))
    a, b = np.split(solution[1:], 2)
    return {"k": solution[0], "heights_km": corrections.COOLING_KNOTS_KM, "A": a.tolist(), "B": b.tolist()}


def fit_paths(table: dict[str, np.ndarray]) -> dict[str, Any]:
    years, past = table["year"], table["year"] <= corrections.BRANCH_YEAR
    shared, own = corrections.history_terms(years), corrections.path_terms(years)
    history = np.linalg.lstsq(shared[past], np.log(table["observed"][past] / corrections.PPM_IN_2000))[0].round(4)
    paths = {}
    for name in corrections.SCENARIOS:
        target = np.log(table[normalised_name(name)] / corrections.PPM_IN_2000) - shared @ history
        paths[name] = np.linalg.lstsq(own, target)[0].round(4).tolist()
        report(name, own @ paths[name] - target)
    return {"history": history.tolist(), "paths": paths}


def main(factors: Path, scenarios: Path) -> None:
    source = "scripts/fit_co2_cooling.py, on Brown and others (2024) and Meinshausen and others (2020)"
    stored = {"source": source, **fit_factors(columns(factors)), **fit_paths(columns(scenarios))}
    corrections.COOLING_COEFFICIENTS_FILE.write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
