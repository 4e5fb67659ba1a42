"""Print the tables in docs/theory/breakups.md, and draw its figure:  python scripts/compare_breakups.py FOLDER [FIGURE]

FOLDER holds breakups.csv, with a row for each event: event, epoch, kind (explosion or collision), parent,
parent_mass_kg, projectile_mass_kg, impact_km_s, the state as teme_x_km to teme_vz_km_s, and how many were catalogued.
Its breakup_survival.csv gives the fraction of each event's catalogued fragments that was in orbit at each date.
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from hindcast_tables import Row, print_header, print_row, read_rows

import longarc
from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.time import to_tt_days
from longarc.views import style

SEEDS = 10
FIRST_MONTH_YEARS = 30 / YEAR_DAYS  # counts start here: fragments that re-enter sooner are seldom catalogued
UNKNOWN_IMPACT = {"projectile_kg": 50.0, "impact_km_s": 10.0}  # catastrophic, where the data give no projectile
SCALES = 2.0 ** (np.arange(-4, 9) / 2)
STATE = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")


class SurvivalCurve(NamedTuple):
    years: np.ndarray
    fraction: np.ndarray


def observed(event: Row, rows: list[Row]) -> SurvivalCurve:
    """Return the fraction of an event's catalogued fragments in orbit over time, relative to the first month."""
    own = [row for row in rows if row["event"] == event["event"]]
    years = np.array([to_tt_days(row["date"]) - to_tt_days(event["epoch"]) for row in own]) / YEAR_DAYS
    fraction = np.array([float(row["fraction"]) for row in own])
    return SurvivalCurve(years, fraction / np.interp(FIRST_MONTH_YEARS, years, fraction))


def modelled(event: Row, years: np.ndarray, scale: float = 1.0) -> tuple[float, np.ndarray]:
    """Return the mean number of modelled fragments that survive a month, and the fraction of them in orbit
    at `years`.
    """
    state = [float(event[f"teme_{key}"]) for key in STATE]
    orbit = longarc.Orbit.from_state(event["epoch"], state[:3], state[3:], frame="TEME")
    options: dict[str, Any] = {"parent": event["parent"], "mass_kg": float(event["parent_mass_kg"])}
    if event["projectile_mass_kg"]:
        options |= {"projectile_kg": float(event["projectile_mass_kg"]), "impact_km_s": float(event["impact_km_s"])}
    elif event["kind"] == "collision":
        options |= UNKNOWN_IMPACT
    clouds = (longarc.breakup(orbit, **options, area_to_mass_scale=scale, seed=seed) for seed in range(SEEDS))
    counts = np.mean([cloud.decay(years[-1] + 1e-9).in_orbit_after([FIRST_MONTH_YEARS, *years]) for cloud in clouds], 0)
    return counts[0], np.minimum(counts[1:] / counts[0], 1)


def print_test_cases() -> None:
    orbit = longarc.Orbit.from_altitudes("2027-03-01", 20000, 20000, i_deg=56)
    cases: dict[str, dict[str, Any]] = {
        "A stage of 1,000 kg explodes: 1 cm and larger": {"smallest_m": 0.01},
        "10 cm and larger": {},
        "It is hit by 10 kg at 10 km/s: 10 cm and larger": {"projectile_kg": 10, "impact_km_s": 10},
    }
    print_header("Case", "longarc")
    for name, options in cases.items():
        clouds = [longarc.breakup(orbit, parent="stage", mass_kg=1000, **options, seed=seed) for seed in range(SEEDS)]
        print_row(name, f"{np.mean([len(cloud) + cloud.lost for cloud in clouds]):,.0f}")


def draw(curves: dict[str, tuple[SurvivalCurve, np.ndarray]], path: Path) -> None:
    with style.new_figure(4.2) as figure:
        panels = figure.subplots(2, (len(curves) + 1) // 2, sharey=True).ravel()
        for axes, (name, (real, fraction)) in zip(panels, curves.items(), strict=False):
            axes.plot(real.years, real.fraction, "k.", ms=4, label="Catalogued")
            axes.plot(real.years, fraction, label="Model, unscaled")
            axes.set(title=name, ylim=(-0.02, 1.03), xlim=(0, 1.04 * real.years[-1]))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
        figure.supxlabel("Years from the break-up", fontsize=9)
        figure.supylabel("Fraction in orbit", fontsize=9)
    style.save(figure, path)


def main(folder: Path, figure: Path | None = None) -> None:
    print_test_cases()
    rows = read_rows(folder / "breakup_survival.csv")
    curves = {}
    shares = ("In orbit at the end: real", "Model", "Largest gap", "Scale on A/m that fits best")
    print_header("Event", "Kind", "Catalogued", "Model", "Ratio", *shares)
    for event in read_rows(folder / "breakups.csv"):
        real, catalogued = observed(event, rows), int(event["catalogued"])
        count, fraction = modelled(event, real.years)
        best = min(SCALES, key=lambda scale: np.sum((modelled(event, real.years, scale)[1] - real.fraction) ** 2))
        kind = event["kind"]
        if kind == "collision" and not event["projectile_mass_kg"]:
            kind += "*"
        counts = f"{catalogued:,}", f"{count:,.0f}", f"{catalogued / count:.2f}"
        ends = f"{real.fraction[-1]:.2f}", f"{fraction[-1]:.2f}", f"{max(fraction - real.fraction, key=abs):+.2f}"
        edge = " or less" if best == SCALES[0] else " or more" if best == SCALES[-1] else ""
        print_row(f"{event['event']}, {event['epoch'][:4]}", kind, *counts, *ends, f"{best:.2g}{edge}")
        curves[event["event"]] = real, fraction
    if figure:
        draw(curves, figure)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
