"""Refit ephemeris/data/density_correction.json, with the thinning by CO₂ in force.

    python scripts/fit_density_correction.py TABLE.csv --half TABLE.csv ... --except TABLE.csv

Each object gives its Cd·A/m twice: from the decay between its two element sets, and from what then became of it. The
spans differ in height and in weather, so they agree only if the density is right. The correction is the one that brings
them closest, and it leaves the mean density over whole solar cycles as it was. decay_spans.py describes the tables.
"""

import argparse
import json
import math
from datetime import date
from pathlib import Path

import numpy as np
import pymsis
from decay_spans import Case, Decay, read_cases
from scipy.linalg import null_space
from scipy.optimize import least_squares

from longarc.ephemeris.atmosphere.corrections import (
    COEFFICIENTS_FILE,
    KNOTS_KM,
    WEATHER_SHAPES,
    density_table_with_correction,
    weather_shapes,
)
from longarc.ephemeris.atmosphere.table import activity, in_python
from longarc.ephemeris.time import to_datetime
from longarc.ephemeris.weather.days import mjd_of
from longarc.ephemeris.weather.weather import CYCLE_STARTS, Weather

SHAPE = (len(KNOTS_KM) - 2, len(WEATHER_SHAPES))
SIZE = math.prod(SHAPE)
TYPICAL_MISS = 0.07  # in ln(Cd·A/m); larger misses count in proportion, not by their square
SIZE_PENALTY, ROUGHNESS_PENALTY = 0.03, 0.2
NUDGE = 0.02
LEVEL_KM = 850.0  # the level is pinned over the knots up to here, where the data are many
MIN_FALL_KM = 0.5  # a smaller one is too near the noise of element sets to be fitted


def table_of(coefficients: np.ndarray) -> np.ndarray:
    return density_table_with_correction(coefficients.reshape(SHAPE)).astype(np.float32)


def linearised(cases: list[Case]) -> tuple[np.ndarray, np.ndarray]:
    """For each span of each case, its ln(A/m) with no correction, and how much a unit of each coefficient lowers it."""
    plain, nudged = table_of(np.zeros(SIZE)), [table_of(NUDGE * unit) for unit in np.eye(SIZE)]

    def of(decay: Decay) -> list[float]:
        if math.isnan(found := decay.log_ratio(plain)):
            return [math.nan] * (1 + SIZE)
        before = decay.miss(plain, found)
        whole = decay.miss(plain, found + NUDGE) - before
        return [found, *((decay.miss(table, found) - before) / whole for table in nudged)]

    rows = np.array([[of(case.first), of(case.second)] for case in cases])
    return rows[..., 0], rows[..., 1:]


def disagreements(cases: list[Case], coefficients: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """The second span's ln(A/m) less the first's, as flown. It is negative where the first foretells too much drag."""
    table = table_of(coefficients)
    return np.array(
        [
            case.second.log_ratio(table, second, 0.03) - case.first.log_ratio(table, first, 0.03)
            for case, (first, second) in zip(cases, guesses, strict=True)
        ]
    )


def level_weights() -> np.ndarray:
    """What each coefficient adds, to first order, to ln(mean density over cycles 20 to 24), summed over the knots."""
    first, last = (date(*CYCLE_STARTS[number], 1) for number in (20, 25))
    flux, mean_flux, ap = Weather().daily(mjd_of(first), (last - first).days).T
    u, _, w = in_python(activity)(flux, mean_flux, ap)
    count = np.arange(len(flux))
    longitude_deg, latitude_deg = 137.5 * count % 360, np.degrees(np.arcsin(2 * (count * math.sqrt(2) % 1) - 1))
    weights = []
    for height_km in KNOTS_KM[1:-1]:
        place = (np.datetime64(first) + count, longitude_deg, latitude_deg, np.full(len(flux), height_km))
        density = pymsis.calculate(*place, flux, mean_flux, np.repeat(ap[:, None], 7, axis=1), version=0)
        mean = np.average(weather_shapes(u, w), axis=0, weights=density[:, pymsis.Variable.MASS_DENSITY])
        weights.append(mean * (height_km <= LEVEL_KM))
    return np.ravel(weights)


def best(design: np.ndarray, wanted: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The sum of the allowed columns that best gives what is wanted, while staying small and smooth in height."""
    steps = np.kron(np.diff(np.eye(SHAPE[0]), axis=0), np.eye(SHAPE[1]))
    penalty = np.vstack([math.sqrt(SIZE_PENALTY) * np.eye(SIZE), math.sqrt(ROUGHNESS_PENALTY) * steps])

    def misses(free: np.ndarray) -> np.ndarray:
        miss = design @ allowed @ free - wanted
        softened = miss * np.sqrt(2 / (1 + np.hypot(1, miss / TYPICAL_MISS)))
        return np.concatenate([softened, penalty @ allowed @ free])

    return allowed @ least_squares(misses, np.zeros(allowed.shape[1])).x


def report(name: str, misses: np.ndarray) -> None:
    median, ninetieth = np.percentile(np.abs(misses), [50, 90])
    print(f"| {name} | {len(misses)} | {-np.median(misses):+.3f} | {median:.3f} | {ninetieth:.3f} |", flush=True)


def fit(cases: list[Case], used: np.ndarray) -> None:
    log_ratios, shares = linearised(cases)
    plain, design = log_ratios[:, 1] - log_ratios[:, 0], shares[:, 1] - shares[:, 0]
    measured = np.isfinite(plain) & np.isfinite(design).all(axis=1)
    cases = [case for case, kept in zip(cases, measured, strict=True) if kept]
    log_ratios, shares, plain, design, used = (each[measured] for each in (log_ratios, shares, plain, design, used))

    allowed = null_space(level_weights()[None])
    first = best(design[used], plain[used], allowed)
    wanted = disagreements(cases, first, log_ratios - shares @ first) + design @ first  # takes out the curvature
    wanted = np.where(np.isfinite(wanted), wanted, plain)
    coefficients = best(design[used], wanted[used], allowed).round(3)

    print("| Objects | Count | Excess drag | Median miss | 90th percentile |\n|---|---:|---:|---:|---:|")
    misses, tables = wanted - design @ coefficients, np.array([case.table for case in cases])
    report("Fitted, before the correction", plain[used])
    report("Fitted", misses[used])
    years, unseen = np.array([case.second.orbit.epoch.year for case in cases]), misses.copy()
    for left_out in (years == year for year in np.unique(years)):
        others = used & ~left_out
        unseen[left_out] = wanted[left_out] - design[left_out] @ best(design[others], wanted[others], allowed)
    report("Fitted, with each year of element sets left out in turn", unseen[used])
    for table in np.unique(tables[~used]):
        report(f"{table}, kept out, before the correction", plain[~used & (tables == table)])
        report(f"{table}, kept out", misses[~used & (tables == table)])
    store(coefficients, [case.second for case, seen in zip(cases, used, strict=True) if seen])


def store(coefficients: np.ndarray, seen: list[Decay]) -> None:
    stored = {
        "source": f"scripts/fit_density_correction.py, on {len(seen)} objects of the US space surveillance catalogue",
        "last_day": f"{to_datetime(max(decay.orbit.tt_days + decay.days for decay in seen)):%Y-%m-%d}",
        "heights_km": KNOTS_KM[1:-1],
        "coefficients": dict(zip(WEATHER_SHAPES, coefficients.reshape(SHAPE).T.tolist(), strict=True)),
    }
    COEFFICIENTS_FILE.write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", type=Path, help="objects that are all fitted")
    parser.add_argument("--half", type=Path, nargs="*", default=[], help="only even catalogue numbers are fitted")
    parser.add_argument("--except", type=Path, dest="judges", help="objects that are left out, to judge the fit")
    arguments = parser.parse_args()
    judges = {case.norad for case in read_cases(arguments.judges)} if arguments.judges else set()
    whole = [case for case in read_cases(arguments.table) if case.norad not in judges]
    seen = {case.norad for case in whole}
    halved = [
        case
        for path in arguments.half
        for case in read_cases(path)
        if case.norad not in judges
        and not (case.norad % 2 and case.norad in seen)
        and min(case.first.fall_km, case.second.fall_km) > MIN_FALL_KM
    ]
    fit(whole + halved, np.array([True] * len(whole) + [case.norad % 2 == 0 for case in halved]))


if __name__ == "__main__":
    main()
