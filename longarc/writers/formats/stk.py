"""One forecast's osculating states as an STK ephemeris file.

[1] Ansys, STK Help, Ephemeris File Format (*.e).
"""

from itertools import pairwise
from pathlib import Path

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import warn_user
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.propagator.model.elements import period_days
from longarc.propagator.result import Result
from longarc.records.inputs import row_name
from longarc.writers.format import Contents, Format
from longarc.writers.states import arcs, check_about_earth, check_has_rows, comments_on, in_ascii

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale
_ROWS_IN_A_REVOLUTION = 90  # what STK expects [1]
_INTERPOLATION_ORDER = 5


def _write(contents: Contents, scratch: Path) -> None:
    result: Result = contents.thing
    check_about_earth(result.orbit)
    check_has_rows(result)
    epoch = to_datetime(result.orbit._tt_days)
    inside_leap_s = round((to_tt_days(epoch) - result.orbit._tt_days) * DAY_S)
    tables = [table * (DAY_S, *[1000.0] * 6) - (inside_leap_s, *[0.0] * 6) for table in arcs(result)]
    for before, after in pairwise(tables):  # a boundary is two rows at one time [1]
        after[0, :4] = before[-1, :4]

    comments = [in_ascii(f"Object: {row_name(result.orbit) or 'unnamed'}"), *comments_on(contents.record)]
    comments += _sparseness(result)
    lines = ["stk.v.10.0", "", *(f"# {comment}" for comment in comments), "", "BEGIN Ephemeris", ""]
    lines += [
        f"NumberOfEphemerisPoints {sum(map(len, tables))}",
        f"ScenarioEpoch {epoch.day} {_MONTHS[epoch.month - 1]} {epoch:%Y %H:%M:%S.%f}",
        "InterpolationMethod Lagrange",
        f"InterpolationSamplesM1 {min(_INTERPOLATION_ORDER, max(max(map(len, tables)) - 1, 1))}",
        "CentralBody Earth",
        "CoordinateSystem ICRF",
        "DistanceUnit Meters",
    ]
    if len(tables) > 1:
        lines += ["", "BEGIN SegmentBoundaryTimes", *(f"{table[0, 0]:.15e}" for table in tables)]
        lines.append("END SegmentBoundaryTimes")
    lines += ["", "EphemerisTimePosVel"]
    for table in tables:
        lines += ["", *(" ".join(f"{value:.15e}" for value in row) for row in table.tolist())]
    scratch.write_bytes("\n".join([*lines, "", "END Ephemeris", ""]).encode())


def _sparseness(result: Result) -> list[str]:
    """A warning, given now and kept in the file, where STK would draw a false path between the rows."""
    needed_days = float(np.min(period_days(result.a_km, result._dynamics.gm_km3_s2))) / _ROWS_IN_A_REVOLUTION
    if np.diff(result.days).max(initial=0.0) <= 1.05 * needed_days:
        return []
    warning = (
        f"STK interpolates between rows, and expects {_ROWS_IN_A_REVOLUTION} in a revolution. These are fewer, so "
        f"trust only the rows themselves, or forecast with a step of {needed_days:.2g} days."
    )
    warn_user(warning)
    return [warning]


FORMAT = Format((".e",), "ephemeris", _write)
