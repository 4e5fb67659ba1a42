"""Helpers that read the validation scripts' tables of real objects, and print their results as Markdown tables.

A row holds an element set as line1 and line2, and may hold another with the prefix earlier_ or later_. Its outcome is
a decay_date, or the mean semi-major axis observed_a_km `days` after the first set, or neither.
"""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from longarc.ephemeris.time import to_tt_days
from longarc.propagator.orbits.orbit import Orbit

Row = dict[str, str]


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def orbit_in(row: Row, prefix: str = "") -> Orbit:
    return Orbit.from_tle(row[f"{prefix}line1"], row[f"{prefix}line2"])


def days_to_decay(row: Row, orbit: Orbit) -> float:
    """Return the days from the orbit's epoch to noon on the row's decay date."""
    return to_tt_days(f"{row['decay_date']}T12:00") - orbit.tt_days


def error_cell(errors: Sequence[float] | np.ndarray) -> str:
    """Format the median absolute error, the 90th percentile of the absolute error, and the median signed error."""
    median, ninetieth = np.percentile(np.abs(errors), [50, 90])
    return f"{median:.1%} / {ninetieth:.0%} / {np.median(errors):+.1%}"


def short_exponent(value: float) -> str:
    return f"{value:.1e}".replace("e-0", "e-")


def print_header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
