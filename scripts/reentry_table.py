"""Reading a table of objects that have come down, for the scripts that fit and judge re-entry forecasts.

Its columns are type, earlier_line1, earlier_line2, line1, line2 (two element sets) and decay_date.
"""

import csv
from pathlib import Path
from typing import NamedTuple

from longarc.ephemeris.time import to_tt_days
from longarc.propagator.orbits.orbit import Orbit


class Reentry(NamedTuple):
    kind: str
    earlier: Orbit
    later: Orbit
    days: float  # from the later element set to noon on the day of decay


def read_reentries(path: Path) -> list[Reentry]:
    with path.open(newline="", encoding="utf-8") as file:
        return [_reentry(row) for row in csv.DictReader(file)]


def _reentry(row: dict[str, str]) -> Reentry:
    earlier, later = (Orbit.from_tle(row[f"{prefix}line1"], row[f"{prefix}line2"]) for prefix in ("earlier_", ""))
    return Reentry(row["type"], earlier, later, to_tt_days(f"{row['decay_date']}T12:00") - later.tt_days)
