"""Refit ephemeris/data/density_correction.json, with the density trend from CO₂ cooling applied.

    python scripts/fit_density_correction.py TABLE.csv --half TABLE.csv ... --except TABLE.csv

Each object gives two estimates of its Cd·A/m: from the decay between its two element sets, and from its later decay.
The two spans differ in altitude and space weather, so the estimates agree only if the density model is right. The fit
minimises their differences, under the constraint that the mean density over whole solar cycles is unchanged.
decay_spans.py describes the input tables.
"""

import argparse
import json
import math
from datetime import date
from pathlib import Path

import numpy as np
import pymsis
from decay_spans import DecaySpan, SpanPair, read_cases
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
LOSS_SCALE = 0.07  # in ln(Cd·A/m); the loss is linear, not quadratic, in larger residuals
SIZE_PENALTY, ROUGHNESS_PENALTY = 0.03, 0.2
DIFFERENCE_STEP = 0.02
LEVEL_KM = 850.0  # the mean density is constrained at the knots up to here, where data are plentiful
MIN_DECAY_KM = 0.5  # a smaller decay is too close to the noise of element sets to be fitted


def table_of(coefficients: np.ndarray) -> np.ndarray:
    return density_table_with_correction(coefficients.reshape(SHAPE)).astype(np.float32)


def linearised(cases: list[SpanPair]) -> tuple[np.ndarray, np.ndarray]:
    """Return ln(A/m) for each span with no correction, and its negated partials with respect to each coefficient."""
    uncorrected, perturbed = table_of(np.zeros(SIZE)), [table_of(DIFFERENCE_STEP * unit) for unit in np.eye(SIZE)]

    def of(decay: DecaySpan) -> list[float]:
        if math.isnan(found := decay.log_ratio(uncorrected)):
            return [math.nan] * (1 + SIZE)
        before = decay.residual(uncorrected, found)
        whole = decay.residual(uncorrected, found + DIFFERENCE_STEP) - before
        return [found, *((decay.residual(table, found) - before) / whole for table in perturbed)]

    rows = np.array([[of(case.first), of(case.second)] for case in cases])
    return rows[..., 0], rows[..., 1:]


def disagreements(cases: list[SpanPair], coefficients: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """Return ln(A/m) of each second span minus that of the first, by propagation with the given correction.

    A negative value means that the first span predicts too much drag in the second.
    """
    table = table_of(coefficients)
    return np.array(
        [
            case.second.log_ratio(table, second, 0.03) - case.first.log_ratio(table, first, 0.03)
            for case, (first, second) in zip(cases, guesses, strict=True)
        ]
    )


def level_weights() -> np.ndarray:
    """Return the partials of ln(mean density over solar cycles 20 to 24), summed over the knots, by coefficient."""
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


def regularised_fit(design: np.ndarray, target: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Solve `design @ x = target` by robust least squares, with x in the span of the columns of `allowed`.

    Penalties keep the coefficients small, and smooth in altitude.
    """
    steps = np.kron(np.diff(np.eye(SHAPE[0]), axis=0), np.eye(SHAPE[1]))
    penalty = np.vstack([math.sqrt(SIZE_PENALTY) * np.eye(SIZE), math.sqrt(ROUGHNESS_PENALTY) * steps])

    def residuals(parameters: np.ndarray) -> np.ndarray:
        residual = design @ allowed @ parameters - target
        softened = residual * np.sqrt(2 / (1 + np.hypot(1, residual / LOSS_SCALE)))
        return np.concatenate([softened, penalty @ allowed @ parameters])

    return allowed @ least_squares(residuals, np.zeros(allowed.shape[1])).x


def report(name: str, residuals: np.ndarray) -> None:
    median, ninetieth = np.percentile(np.abs(residuals), [50, 90])
    print(f"| {name} | {len(residuals)} | {-np.median(residuals):+.3f} | {median:.3f} | {ninetieth:.3f} |", flush=True)


def fit(cases: list[SpanPair], used: np.ndarray) -> None:
    log_ratios, partials = linearised(cases)
    uncorrected, design = log_ratios[:, 1] - log_ratios[:, 0], partials[:, 1] - partials[:, 0]
    measured = np.isfinite(uncorrected) & np.isfinite(design).all(axis=1)
    cases = [case for case, kept in zip(cases, measured, strict=True) if kept]
    log_ratios, partials, uncorrected, design, used = (
        each[measured] for each in (log_ratios, partials, uncorrected, design, used)
    )

    allowed = null_space(level_weights()[None])
    first = regularised_fit(design[used], uncorrected[used], allowed)
    target = disagreements(cases, first, log_ratios - partials @ first) + design @ first  # relinearise
    target = np.where(np.isfinite(target), target, uncorrected)
    coefficients = regularised_fit(design[used], target[used], allowed).round(3)

    print("| Objects | Count | Excess drag | Median residual | 90th percentile |\n|---|---:|---:|---:|---:|")
    residuals, tables = target - design @ coefficients, np.array([case.table for case in cases])
    report("Fitted, before the correction", uncorrected[used])
    report("Fitted", residuals[used])
    years, cross_validated = np.array([case.second.orbit.epoch.year for case in cases]), residuals.copy()
    for left_out in (years == year for year in np.unique(years)):
        others = used & ~left_out
        cross_validated[left_out] = target[left_out] - design[left_out] @ regularised_fit(
            design[others], target[others], allowed
        )
    report("Fitted, with each year of element sets left out in turn", cross_validated[used])
    for table in np.unique(tables[~used]):
        report(f"{table}, kept out, before the correction", uncorrected[~used & (tables == table)])
        report(f"{table}, kept out", residuals[~used & (tables == table)])
    store(coefficients, [case.second for case, seen in zip(cases, used, strict=True) if seen])


def store(coefficients: np.ndarray, seen: list[DecaySpan]) -> None:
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
    parser.add_argument("--except", type=Path, dest="held_out", help="objects that are left out, to validate the fit")
    arguments = parser.parse_args()
    held_out = {case.norad for case in read_cases(arguments.held_out)} if arguments.held_out else set()
    whole = [case for case in read_cases(arguments.table) if case.norad not in held_out]
    seen = {case.norad for case in whole}
    halved = [
        case
        for path in arguments.half
        for case in read_cases(path)
        if case.norad not in held_out
        and not (case.norad % 2 and case.norad in seen)
        and min(case.first.decay_km, case.second.decay_km) > MIN_DECAY_KM
    ]
    fit(whole + halved, np.array([True] * len(whole) + [case.norad % 2 == 0 for case in halved]))


if __name__ == "__main__":
    main()
