"""Measure error against CPU time in each orbit regime, for the mean method at several resolutions and the secular
method.

The reference is the revolution method, which does not average the forces. The secular method's time is that of one
object in a large batch, because that is how it is used.

python -m benchmarks.error_cost [FIGURE.png]
"""

import sys
import time
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import longarc
from benchmarks.cases import CONSTANT_WEATHER, CRAFT, DECAY, EPOCH, GALILEO, GPS, min_cpu_s, plane_apart_deg
from benchmarks.release import machine
from longarc.core.constants import YEAR_DAYS
from longarc.views.style import new_figure, plain_log, save

RESOLUTIONS = (0.5, 0.7, 1, 2, 4)
BATCH_SIZE = 5000
REGIMES = {
    "Galileo": (GALILEO, 100),
    "GPS, resonant": (GPS, 50),
    "GEO, librating": (longarc.Orbit.from_elements(EPOCH, 42166, 0.0003, 1, 90, 150, 200), 100),
    "Molniya": (longarc.Orbit.from_elements(EPOCH, 26554, 0.68, 63.4, 140, 270, 180), 10),
    "Transfer": (longarc.Orbit.from_elements(EPOCH, 24500, 0.725, 20, 40, 180, 180), 10),
    "LEO, 1,200 km": (longarc.Orbit.from_elements(EPOCH, 7578, 0.003, 63, 20, 60, 0), 10),
    "LEO decay": (DECAY, 10),
}


class ErrorAndCost(NamedTuple):
    setting: str  # a resolution, or "secular"
    ms_per_year: float
    e: float
    plane_deg: float
    lifetime_percent: float | None


def measure(orbit: longarc.Orbit, years: float) -> list[ErrorAndCost]:
    forces = longarc.Forces(weather=CONSTANT_WEATHER)
    reference = longarc.forecast(orbit, CRAFT, years=years, step_days=years * 3.7, forces=forces, method="revolution")
    rows = slice(int(len(reference.days) * (0.8 if reference.reentry_days else 1)) - 1)

    def point(setting: str, result: longarc.Result, cost_s: float) -> ErrorAndCost:
        count = min(rows.stop, len(result.days) - 1)
        planes = (getattr(each, name)[:count] for each in (result, reference) for name in ("i_deg", "raan_deg"))
        lifetime_error = 100 * abs(result.final.days / reference.reentry_days - 1) if reference.reentry_days else None
        e_error = np.abs(result.e[:count] - reference.e[:count]).max()
        return ErrorAndCost(
            setting,
            1e3 * cost_s * YEAR_DAYS / result.final.days,
            e_error,
            plane_apart_deg(*planes).max(),
            lifetime_error,
        )

    points = []
    span: dict[str, Any] = {"years": years, "step_days": years * 3.7}
    for resolution in RESOLUTIONS:
        run = partial(longarc.forecast, orbit, CRAFT, forces=replace(forces, resolution=resolution), **span)
        points.append(point(f"{resolution:g}", run(), min_cpu_s(run)))
    start = longarc.forecast(orbit, CRAFT, forces=forces, method="secular", **span).state_at(0).orbit
    started_s = time.process_time()
    batch = longarc.forecast_many([start] * BATCH_SIZE, forces=forces, method="secular", workers=1, **span)
    return [*points, point("secular", batch[0], (time.process_time() - started_s) / BATCH_SIZE)]


def draw(measured: dict[str, list[ErrorAndCost]], path: str) -> None:
    with new_figure(3.8) as figure:
        panels = figure.subplots(1, 2, sharex=True)
        for panel, field, label in zip(panels, ("e", "plane_deg"), ("e", "the plane (°)"), strict=True):
            for name, points in measured.items():
                cost, error = [point.ms_per_year for point in points], [getattr(point, field) for point in points]
                (line,) = panel.loglog(cost[:-1], error[:-1], ".-", label=name)
                panel.plot(cost[-1], error[-1], "^", color=line.get_color())
                panel.plot(cost[RESOLUTIONS.index(1)], error[RESOLUTIONS.index(1)], "o", color=line.get_color())
            panel.set(xlabel="Milliseconds per simulated year", ylabel=f"Largest error in {label}")
            plain_log(panel.xaxis)
            plain_log(panel.yaxis)
        panels[0].plot([], [], "^", color="grey", label="Secular method")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    save(figure, path)


def main() -> None:
    print(machine())
    measured = {}
    print("| Regime | Years | Resolution | ms a year | e | Plane, degrees | Lifetime, % |\n" + "|---" * 7 + "|")
    for name, (orbit, years) in REGIMES.items():
        measured[name] = measure(orbit, years)
        for point in measured[name]:
            lifetime_error = "" if point.lifetime_percent is None else f"{point.lifetime_percent:.2f}"
            figures = f"{point.ms_per_year:.2g} | {point.e:.1e} | {point.plane_deg:.2g} | {lifetime_error}"
            print(f"| {name} | {years} | {point.setting} | {figures} |", flush=True)
    if len(sys.argv) > 1:
        draw(measured, sys.argv[1])


if __name__ == "__main__":
    main()
